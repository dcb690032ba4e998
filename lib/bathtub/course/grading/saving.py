"""Replacing the results of an earlier run, so that neither a full disk nor a regrade loses anything."""

import hashlib
import itertools
import json
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from bathtub.course.folder import CourseError

RECORD = ".written.json"  # a digest of each file that the last run wrote
UPLOADS = ("moodle-grades.csv", "moodle-feedback.zip", "canvas-grades.csv")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _last_written(out: Path) -> dict[str, str]:
    try:
        return dict(json.loads((out / RECORD).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _earlier_results(out: Path) -> list[str]:
    """Feedback pages are known by their title, so that the instructor's other files there are left alone."""
    pages = [
        page for page in sorted(out.glob("feedback/*.html")) if b"<title>Feedback for " in page.read_bytes()
    ]
    return [f"feedback/{page.name}" for page in pages] + [name for name in UPLOADS if (out / name).is_file()]


def _place_to_keep(out: Path, name: str) -> Path:
    """grades.csv is kept as grades-before-1.csv, and feedback/ann.html as feedback-before-1/ann.html."""
    top, *rest = map(PurePosixPath, name.split("/"))
    places = (out.joinpath(f"{top.stem}-before-{number}{top.suffix}", *rest) for number in itertools.count(1))
    return next(place for place in places if not place.exists())


def _write(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())  # some disks report that they are full only now


def _put_in_place(out: Path, staged: Mapping[str, Path], files: Mapping[str, bytes]) -> None:
    written = _last_written(out)
    (out / "feedback").mkdir(exist_ok=True)
    for name in dict.fromkeys([*files, *_earlier_results(out)]):
        if (
            name == RECORD
            or not (out / name).is_file()
            or (old := (out / name).read_bytes()) == files.get(name)
        ):
            continue
        if name.endswith(".csv") or written.get(name) != _digest(old):  # marks, or something edited by hand
            (kept := _place_to_keep(out, name)).parent.mkdir(exist_ok=True)
            (out / name).rename(kept)
        elif name not in files:
            (out / name).unlink()
    for name, path in staged.items():
        path.replace(out / name)


def save(out: Path, files: Mapping[str, bytes]) -> None:
    """Write everything aside first. Only then is anything moved, and moving takes no space."""
    record = json.dumps({name: _digest(content) for name, content in files.items()}, indent=0)
    files = {**files, RECORD: record.encode()}
    problem = "The earlier results are as they were."
    try:
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=out) as folder:
            staged = {name: Path(folder) / str(number) for number, name in enumerate(files)}
            for name, content in files.items():
                _write(staged[name], content)
            problem = "Close any file there that is open in another program, and grade again."
            _put_in_place(out, staged, files)
    except OSError as error:
        raise CourseError(f"The results could not be written to {out}: {error.strerror}. {problem}") from None
