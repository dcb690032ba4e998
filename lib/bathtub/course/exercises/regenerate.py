"""Writing the student notebooks, without ever replacing one that somebody has worked in."""

from pathlib import Path

import nbformat

from bathtub.course.exercises.masters import student_notebook
from bathtub.course.exercises.reading import MasterError
from bathtub.course.exercises.trial import try_out
from bathtub.course.fingerprints import is_untouched
from bathtub.course.folder import CourseError

FAULTY = "not generated"


def regenerate(course: Path, number: int | None = None) -> dict[Path, str]:
    """Bring exercises/ up to date, and say of each notebook whether it was written, unchanged or kept.

    A faulty master leaves its notebook as it is. Its outcome starts with ``FAULTY``, and names the fault.
    """
    masters = sorted(course.glob("solutions/*.md" if number is None else f"solutions/{number:02}-*.md"))
    if not masters:
        raise CourseError("No such master is in solutions/. `bathtub init --solutions` copies the masters.")
    outcomes = {}
    for master in masters:
        target = course / "exercises" / f"{master.stem}.ipynb"
        try:
            try_out(master)
        except MasterError as fault:
            outcomes[target] = f"{FAULTY}. {fault}"
            continue
        text = nbformat.writes(student_notebook(master)) + "\n"
        if target.exists() and not is_untouched(target):
            outcomes[target] = "kept, because it has been edited (rename it to get a fresh copy)"
        elif target.exists() and target.read_text(encoding="utf-8") == text:
            outcomes[target] = "unchanged"
        else:
            target.parent.mkdir(exist_ok=True)
            target.write_text(text, encoding="utf-8", newline="\n")
            outcomes[target] = "written"
    return outcomes
