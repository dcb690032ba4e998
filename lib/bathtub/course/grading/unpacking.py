"""Listing every file in a folder or a zip, and in the zips inside it, within limits. Nothing here writes."""

import io
import os
import re
import unicodedata
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path, PurePosixPath
from typing import IO

from bathtub.course.folder import CourseError

MB = 10**6
MOST_FILE_BYTES = 100 * MB
MOST_INNER_ZIP_BYTES = 500 * MB
MOST_UNPACKED_BYTES = 2000 * MB
MOST_ZIP_MEMBERS = 20_000
DEEPEST_ZIP = 3
UTF8_FLAG = 0x800
# A damaged, locked or oddly compressed file can fail anywhere in zipfile and its decompressors.
READING_FAULTS = Exception


@dataclass(frozen=True)
class File:
    """``content`` is read only if it may be a notebook. A ``fault`` is a status, and ``why`` explains it."""

    path: PurePosixPath
    content: bytes = b""
    fault: str = ""
    why: str = ""
    is_folder: bool = False


@dataclass(frozen=True)
class _Entry:
    path: PurePosixPath
    size: int
    open: Callable[[], IO[bytes]]


def is_litter(path: PurePosixPath) -> bool:
    """What operating systems and editors leave behind."""
    names = ("__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini", "site-packages")
    return any(part.startswith(".") or part in names for part in path.parts)


def is_zip(name: str) -> bool:
    return name.lower().endswith(".zip")


def _is_promising(path: PurePosixPath) -> bool:
    return not is_litter(path) and (is_zip(path.name) or ".ipynb" in path.name.lower())


def decode_name(raw: bytes) -> str:
    """UTF-8 if it can be, else whichever Western code page of Windows reads most like a name."""
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        readings = [raw.decode(page, errors="replace") for page in ("cp850", "cp1252")]

    def plausibility(text: str) -> int:
        capitals_inside = sum(a.islower() and b.isupper() for a, b in pairwise(text))
        return sum(letter.isalpha() and ord(letter) < 256 for letter in text) - capitals_inside

    return max(readings, key=plausibility)


def _as_path(name: str) -> PurePosixPath:
    parts = re.split(r"[/\\]", unicodedata.normalize("NFC", name))  # macOS stores é as e and an accent
    return PurePosixPath(*(part for part in parts if part not in ("", ".", "..")))


def _member_path(member: zipfile.ZipInfo) -> PurePosixPath:
    # Without the flag zipfile assumes code page 437, but macOS and `zip -r` write UTF-8 and leave it out.
    if member.flag_bits & UTF8_FLAG or member.filename != member.orig_filename:
        return _as_path(member.filename)
    return _as_path(decode_name(member.filename.encode("cp437")))


def _too_large(path: PurePosixPath, size: int, limit: int) -> File:
    why = f"It unpacks to {size / MB:,.0f} MB, and the limit for it is {limit / MB:,.0f} MB."
    return File(path, fault="too large", why=why)


class _Unpacker:
    def __init__(self) -> None:
        self.unpacked = 0

    def allowance(self, limit: int) -> int:
        """Nothing may take over half of what is left, so that the files after it still have room."""
        return min(limit, (MOST_UNPACKED_BYTES - self.unpacked) // 2)

    def in_folder(self, folder: Path, out: Path) -> Iterator[File]:
        def relative(path: Path) -> PurePosixPath:
            return _as_path(decode_name(os.fsencode(path.relative_to(folder))))

        for path in sorted(folder.rglob("*")):
            if folder.resolve() in out.parents and path.resolve().is_relative_to(out):
                continue
            if path.is_file():
                yield from self._read(
                    _Entry(relative(path), path.stat().st_size, partial(io.FileIO, path)), 0
                )
            elif path.is_dir() and not path.is_symlink() and os.access(path, os.R_OK):
                yield File(relative(path), is_folder=True)
            else:
                why = "It is a link, or may not be read."
                yield File(relative(path), fault="unreadable", why=why, is_folder=path.is_dir())

    def in_zip(self, archive: zipfile.ZipFile, place: PurePosixPath, depth: int) -> Iterator[File]:
        for member in sorted(archive.infolist(), key=lambda member: member.file_size):
            path = place / _member_path(member)
            if member.filename.endswith(("/", "\\")):
                yield File(path, is_folder=True)
            else:
                yield from self._read(_Entry(path, member.file_size, partial(archive.open, member)), depth)

    def _read(self, entry: _Entry, depth: int) -> Iterator[File]:
        """``depth`` counts the zips around the entry."""
        path, limit = entry.path, self.allowance(MOST_FILE_BYTES) if depth else MOST_FILE_BYTES
        on_disk_zip = is_zip(path.name) and not depth
        try:
            if is_litter(path):
                yield File(path)
            elif entry.size > limit and not on_disk_zip:
                yield _too_large(path, entry.size, limit) if _is_promising(path) else File(path)
            elif on_disk_zip:
                with entry.open() as stream:
                    yield from self._inner_zip(path, stream, depth)
            elif is_zip(path.name):
                yield from self._inner_zip(path, io.BytesIO(self._content(entry, depth)), depth)
            else:
                yield File(path, self._content(entry, depth))
        except READING_FAULTS:
            yield File(path, fault="unreadable", why="It is damaged, or locked by a password.")

    def _content(self, entry: _Entry, depth: int) -> bytes:
        with entry.open() as stream:
            start = stream.read(64)
            if not (_is_promising(entry.path) or b"{" in start):
                return b""
            self.unpacked += entry.size if depth else 0
            return start + stream.read(entry.size)

    def _inner_zip(self, path: PurePosixPath, stream: IO[bytes], depth: int) -> Iterator[File]:
        with zipfile.ZipFile(stream) as archive:
            # zipfile never gives more of a member than the size declared here.
            members, limit = archive.infolist(), self.allowance(MOST_INNER_ZIP_BYTES)
            if (size := sum(member.file_size for member in members)) > limit:
                yield _too_large(path, size, limit)
            elif len(members) > MOST_ZIP_MEMBERS:
                yield File(path, fault="too large", why=f"It holds over {MOST_ZIP_MEMBERS:,} files.")
            elif depth >= DEEPEST_ZIP:
                yield File(path, fault="too large", why=f"It lies inside {DEEPEST_ZIP} other zips.")
            else:
                yield File(path, is_folder=True)
                yield from self.in_zip(archive, path, depth + 1)


def files_in(source: Path, out: Path) -> Iterator[File]:
    """One at a time, so that the class is never all in memory. The folder ``out`` is left out."""
    if source.is_dir():
        yield from _Unpacker().in_folder(source, out.resolve())
        return
    try:
        archive = zipfile.ZipFile(source)
    except READING_FAULTS:
        raise CourseError(f"{source} is neither a folder nor a zip file that can be opened.") from None
    with archive:
        yield from _Unpacker().in_zip(archive, PurePosixPath(), 1)
