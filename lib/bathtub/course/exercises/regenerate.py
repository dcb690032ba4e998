"""Writing the student notebooks, without ever replacing one that somebody has worked in."""

from pathlib import Path

import nbformat

from bathtub.course.exercises.masters import student_notebook
from bathtub.course.exercises.reading import MasterError
from bathtub.course.exercises.trial import try_out
from bathtub.course.fingerprints import is_untouched
from bathtub.course.folder import CourseError
from bathtub.course.projects import briefs, starter_notebook, starter_path

FAULTY = "not generated"


def _write(notebook: nbformat.NotebookNode, target: Path) -> str:
    text = nbformat.writes(notebook) + "\n"
    if target.exists() and not is_untouched(target):
        return "kept, because it has been edited (rename it to get a fresh copy)"
    if target.exists() and target.read_text(encoding="utf-8") == text:
        return "unchanged"
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text(text, encoding="utf-8", newline="\n")
    return "written"


def regenerate(course: Path, number: int | None = None) -> dict[Path, str]:
    """Bring exercises/ up to date, and say of each notebook whether it was written, unchanged or kept.

    A faulty master leaves its notebook as it is. Its outcome starts with ``FAULTY``, and names the fault.
    Without a chapter's number, the projects' starters are made too.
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
        outcomes[target] = _write(student_notebook(master), target)
    for brief in briefs(course) if number is None else []:
        target = course / starter_path(brief)
        try:
            outcomes[target] = _write(starter_notebook(brief), target)
        except CourseError as fault:
            outcomes[target] = f"{FAULTY}. {fault}"
    return outcomes
