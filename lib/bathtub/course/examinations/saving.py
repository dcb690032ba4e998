"""Writing an examination's folder. Nothing is replaced but this command's own, unedited files."""

import hashlib
import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

from bathtub.course.examinations.selection import Examination
from bathtub.course.folder import CourseError

RECORD = "marking/examination.json"
FORMAT = 1


def _fingerprint(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@dataclass(frozen=True)
class Record:
    """What an earlier run wrote in the folder."""

    seed: int
    problems: list[str]
    files: dict[str, str]
    format: int = FORMAT

    @classmethod
    def read(cls, out: Path) -> Self | None:
        if out.exists() and not out.is_dir():
            raise CourseError(f"{out} is a file. Give --out a folder.")
        if not (out / RECORD).exists():
            return None
        try:
            stored = json.loads((out / RECORD).read_bytes())
            return cls(int(stored["seed"]), list(stored["problems"]), dict(stored["files"]))
        except (ValueError, LookupError, TypeError):
            raise CourseError(f"{out / RECORD} is damaged. Give --out a new folder.") from None

    def require_same(self, examination: Examination) -> None:
        if (self.seed, self.problems) != (examination.seed, [one.name for one in examination.problems]):
            raise CourseError(
                f"That folder holds another examination, with seed {self.seed} and problems "
                f"{' '.join(self.problems)}. Students may have sat it, so it is kept. "
                "Give --out a new folder, or delete that one."
            )


def _remarks(out: Path, now: dict[str, str], before: dict[str, str]) -> list[str]:
    papers = [name for name in before if name.startswith("papers/") and name.endswith(".html")]
    left = [name for name in papers if name not in now and (out / name).exists()]
    changed = [name for name in papers if name in now and now[name] != before[name]]
    remarks = [f"{out / name} is kept, although its student is not on this list." for name in left]
    if changed:
        remarks.append(f"Papers that differ from the last run's: {len(changed)}. Print them again.")
    if any(
        name.endswith(".pdf") and name not in now and (out / name).exists()
        for name in before
        if name not in left
    ):
        remarks.append("The folder has PDF files from an earlier run, which this one has not renewed.")
    return remarks


def save(out: Path, files: dict[str, bytes], examination: Examination, earlier: Record | None) -> list[str]:
    """Returns what the instructor should know about the files that were there."""
    before = earlier.files if earlier else {}
    now = {name: _fingerprint(content) for name, content in files.items()}
    # A file that this run would not change may hold the marker's own notes, and is left alone.
    due = [name for name in files if now[name] != before.get(name) or not (out / name).exists()]
    for name in due:
        if (out / name).exists() and _fingerprint((out / name).read_bytes()) not in (
            before.get(name),
            now[name],
        ):
            raise CourseError(
                f"{out / name} has been edited, or was not written by this command, so nothing was changed. "
                "Rename it, or give --out a new folder."
            )
    remarks = _remarks(out, now, before)
    record = Record(examination.seed, [problem.name for problem in examination.problems], before | now)
    files = files | {RECORD: json.dumps(asdict(record), indent=1, sort_keys=True).encode()}
    for name in [*due, RECORD]:
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        draft = (out / name).with_name(".draft")  # half a file would pass for an edited one
        draft.write_bytes(files[name])
        draft.replace(out / name)
    return remarks
