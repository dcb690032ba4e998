"""A three-question master, and students' copies of it, for tests of the exercise and grading tools."""

import copy
from pathlib import Path

import nbformat

from bathtub.course.exercises import Workbook

SOLUTIONS = Path(__file__).parent / "data" / "course" / "solutions"
MASTER = SOLUTIONS / "01-sample.md"
# A notebook as format 1 handed it out. Never regenerate it: it stands for the work that students have stored.
STORED = nbformat.read(Path(__file__).parent / "data" / "course" / "format-1.ipynb", as_version=4)


def worked(identifier, **sources):
    """A student's notebook with every answer right, except for the cells named in `sources`."""
    life = Workbook(identifier).personal_rng("life").uniform(100, 1e5)
    answers = {
        "identity": f"student_id = {identifier!r}",
        "answer_mean_life": "mean_life = 1 / 0.002",
        "answer_reliability": "def reliability(t, rate):\n    return math.exp(-rate * t)",
        "answer_own_rate": f"own_rate = {1 / life}",
    } | sources
    notebook = copy.deepcopy(STORED)
    for cell in notebook.cells:
        cell.source = answers.get(cell.id.replace("-", "_"), cell.source)
    notebook.cells = [cell for cell in notebook.cells if cell.source is not None]
    return notebook


def save(notebook, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(nbformat.v4.writes(notebook), encoding="utf-8")
