"""Reading what a class handed in, and telling whose each file is. Nothing here writes."""

import ast
import io
import json
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from bathtub.course.exercises.workbook import normalise_identifier
from bathtub.course.folder import CourseError

MOST_BYTES = 100_000_000
# How learning platforms name what they export. The number tells namesakes apart.
PLATFORMS = {
    "Moodle": r"(?P<name>.+?)_(?P<number>\d+)_assignsubmission_",
    "Blackboard": r".+_(?P<name>[^_]+)(?P<number>)_attempt_\d{4}-\d\d-\d\d",
    "Brightspace": r"(?P<number>\d+)-\d+ ?- (?P<name>.+?) ?- ",
    "Canvas": r"(?P<name>\D+?)_(?:(?i:late)_)?(?P<number>\d{3,})_\d{3,}_",
}
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, RuntimeError, OSError, EOFError)


@dataclass(frozen=True)
class Cell:
    """A code cell. ``label`` is the one that it was handed out with, if it still has it."""

    label: str
    source: str


@dataclass(frozen=True)
class Submission:
    """One file. ``cells`` is None if it cannot be read as a notebook."""

    path: PurePosixPath
    cells: list[Cell] | None = None
    declared_assignment: str = ""
    student: str = ""

    @property
    def typed_identifier(self) -> str:
        """The first value given to ``student_id``, found without running anything."""
        for cell in self.cells or []:
            for value in re.findall(r"^student_id\s*=(.+)", cell.source, re.MULTILINE):
                try:
                    if identifier := normalise_identifier(ast.literal_eval(value.strip())):
                        return identifier
                except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
                    continue
        return ""


@dataclass
class Class:
    submissions: list[Submission] = field(default_factory=list)
    students: set[str] = field(default_factory=set)  # those with no notebook too
    other_files: list[str] = field(default_factory=list)


def _is_litter(path: PurePosixPath) -> bool:
    return any(part.startswith(".") or part in ("__MACOSX", "__pycache__") for part in path.parts)


def _in_zip(archive: Path | io.BytesIO) -> Iterator[tuple[PurePosixPath, bytes]]:
    with zipfile.ZipFile(archive) as opened:
        for member in opened.infolist():
            parts = [part for part in re.split(r"[/\\]", member.filename) if part not in ("", ".", "..")]
            try:
                wanted = not member.is_dir() and member.file_size <= MOST_BYTES
                yield PurePosixPath(*parts), opened.read(member) if wanted else b""
            except ZIP_FAULTS:
                yield PurePosixPath(*parts), b""


def _in_folder(folder: Path, out: Path) -> Iterator[tuple[PurePosixPath, bytes]]:
    for path in sorted(folder.rglob("*")):
        if not (folder.resolve() in out.parents and path.resolve().is_relative_to(out)):
            wanted = path.is_file() and os.access(path, os.R_OK) and path.stat().st_size <= MOST_BYTES
            name = os.fsencode(path.relative_to(folder).as_posix()).decode(errors="replace")
            yield PurePosixPath(name), path.read_bytes() if wanted else b""


def _parse(path: PurePosixPath, content: bytes) -> Submission:
    try:
        notebook = json.loads(content)
        cells = [
            Cell(
                str(cell.get("metadata", {}).get("nbgrader", {}).get("grade_id") or cell.get("id", "")),
                "".join(cell["source"]).encode(errors="replace").decode(),
            )
            for cell in notebook["cells"]
            if cell["cell_type"] == "code"
        ]
        return Submission(
            path, cells, str(notebook.get("metadata", {}).get("bathtub", {}).get("assignment", ""))
        )
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return Submission(path)


def _notebooks(path: PurePosixPath, content: bytes) -> list[Submission]:
    if path.suffix.lower() == ".zip":
        try:
            inside = [
                (name, data) for name, data in _in_zip(io.BytesIO(content)) if ".ipynb" in name.name.lower()
            ]
        except ZIP_FAULTS:
            return [Submission(path)]
        return [_parse(path / name, data) for name, data in inside if not _is_litter(name)]
    submission = _parse(path, content)
    return [submission] if submission.cells is not None or path.suffix.lower() == ".ipynb" else []


def _wrapper_depth(submissions: list[Submission], assignments: list[str]) -> int:
    """1 if one folder wraps the whole class, as it does in a zipped folder."""
    if len({submission.path.parts[0] for submission in submissions}) != 1:
        return 0
    inner = {item.path.parts[1] for item in submissions if len(item.path.parts) > 2} - set(assignments)
    identifiers = {submission.typed_identifier for submission in submissions} - {""}
    return int((len(inner) > 1 or len(identifiers) > 1) and len(submissions[0].path.parts) > 1)


def _platform_owner(name: str) -> tuple[str, str] | None:
    for pattern in PLATFORMS.values():
        if match := re.match(pattern, name):
            return match["name"], match["number"]
    return None


def _owner(submission: Submission, depth: int, assignments: list[str]) -> tuple[str, str]:
    top, *rest = submission.path.parts[depth:]
    if owner := _platform_owner(top):
        return owner
    if rest and not top.lower().endswith(".zip"):
        return top, ""
    stem = name = PurePosixPath(top).stem
    for assignment in assignments:
        name = re.sub(rf"[ _-]*{re.escape(assignment)}( ?\(\d+\))?[ _-]*", "", name)
    return name or submission.typed_identifier or stem, ""


def collect(source: Path, out: Path, assignments: list[str]) -> Class:
    """Find the notebooks in a folder per student, a flat folder or a zip, leaving out the folder ``out``."""
    if not source.is_dir() and not zipfile.is_zipfile(source):
        raise CourseError(f"{source} is neither a folder nor a zip file.")
    found, others = [], []
    for path, content in _in_folder(source, out.resolve()) if source.is_dir() else _in_zip(source):
        if path.parts and not _is_litter(path):
            found += (notebooks := _notebooks(path, content))
            others += [] if notebooks else [(path, bool(content or path.suffix))]
    if not found:
        raise CourseError(f"There is no notebook in {source}.")
    depth = _wrapper_depth(found, assignments)
    owners = [_owner(submission, depth, assignments) for submission in found]
    everyone = set(owners)
    for path, is_file in others:
        top, *rest = path.parts[depth:] or [""]
        if top and (_platform_owner(top) or rest or not is_file):
            everyone.add(_platform_owner(top) or (top, ""))
    namesakes = {name for name, number in everyone if any(name == n and number != m for n, m in everyone)}
    names = {(name, number): f"{name} ({number})" if name in namesakes else name for name, number in everyone}
    submissions = [replace(item, student=names[owner]) for item, owner in zip(found, owners, strict=True)]
    return Class(submissions, set(names.values()), [str(path) for path, _ in others if path.suffix])
