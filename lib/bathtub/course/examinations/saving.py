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
MOST_LISTED = 5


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

    def write(self, out: Path) -> None:
        _write(out / RECORD, json.dumps(asdict(self), indent=1, sort_keys=True).encode())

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
    remarks = []
    if left:
        listed = ", ".join(Path(name).stem for name in left[:MOST_LISTED]) + ", …" * (len(left) > MOST_LISTED)
        remarks.append(
            f"Earlier papers whose students are not on this list, or now have other numbers: {len(left)} "
            f"({listed}). They and their mark schemes are kept. Delete those that nobody has sat."
        )
    if changed:
        remarks.append(f"Papers that differ from the last run's: {len(changed)}. Print them again.")
    if any(
        name.endswith(".pdf") and name not in now and (out / name).exists()
        for name in before
        if name not in left
    ):
        remarks.append("The folder has PDF files from an earlier run, which this one has not renewed.")
    return remarks


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(".draft")  # half a file would pass for an edited one
    draft.write_bytes(content)
    draft.replace(path)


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
    problems = [problem.name for problem in examination.problems]
    # The seed is kept first, so that a run which is interrupted can be given again.
    Record(examination.seed, problems, before).write(out)
    for name in due:
        _write(out / name, files[name])
    Record(examination.seed, problems, before | now).write(out)
    return remarks
