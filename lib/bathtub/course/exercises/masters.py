"""From a master in solutions/ to the instructor's nbgrader notebook, and from that to the student's.

Cell tags in a master: ``setup`` (creates ``work``), ``given`` (data that checks need too), ``answer``,
``check`` (one ``work.ask(...)``) and ``explanation`` (for the solution only).
"""

from pathlib import Path
from typing import Any

from nbformat import NotebookNode, v4
from nbgrader.preprocessors import CheckCellMetadata, ClearHiddenTests, ClearSolutions, ComputeChecksums

from bathtub.course.exercises.proofreading import proofread
from bathtub.course.exercises.reading import read_master, role
from bathtub.course.exercises.workbook import seal
from bathtub.course.fingerprints import fingerprint
from bathtub.course.kernels import KERNEL

FORMAT = 1
STUB = "<stub>"
HOW_TO_WORK = (
    "**How to work.** Type your student number or your name between the quotes below: some data are drawn "
    "from it. Then run the cells in order with Shift+Enter. Replace each `...` with your answer and run the "
    "check beneath it, as often as you like. Hints cost nothing. Unless a question says otherwise, three "
    "significant figures are enough. After you change `student_id` or restart the kernel, run all the cells "
    "again from the top. If a check says `name 'work' is not defined`, do the same."
)
NEEDS_THE_LIBRARY = (
    "This notebook needs the course's library. If its first code cell stops with `ModuleNotFoundError`, see "
    'the "Get started" page of the book\'s website. It gives the student edition, `bathtub-student.zip`, in '
    "whose folder `python run.py lab` opens this notebook."
)
IDENTITY = 'student_id = ""  # your student number or name'
SEALED = '''\
# Run this cell: it loads the checks. There is nothing to read or change in it.
from bathtub.course.exercises import Workbook

work = Workbook.unseal(globals().get("student_id"), """
{}
""")'''


def hidden_seed(original: NotebookNode) -> int:
    """It depends on the solutions, which students do not have."""
    return int(fingerprint(original)[:8], 16)


def _say_what_it_needs(cells: list[NotebookNode]) -> None:
    if cells[0].cell_type == "markdown":
        cells[0].source += f"\n\n{NEEDS_THE_LIBRARY}"
    else:
        cells.insert(0, v4.new_markdown_cell(NEEDS_THE_LIBRARY, id="needs-the-library"))


def _graded(
    source: str, cell_id: str, *, solution: bool = False, points: float | None = None
) -> NotebookNode:
    marks: dict[str, Any] = {"grade": points is not None, "grade_id": cell_id, "locked": not solution}
    marks |= {"schema_version": 3, "solution": solution, "task": False}
    if points is not None:
        marks["points"] = points
    metadata = {"nbgrader": marks, "deletable": False, "editable": solution}
    return v4.new_code_cell(source, id=cell_id, metadata=metadata)


def instructor_notebook(master: Path) -> NotebookNode:
    """The student's layout with the solutions and the hidden checks still in it: nbgrader's "source".

    A fault that can be seen without running the master raises a ``CourseError`` with its file and line.
    """
    original, placed = read_master(master)
    questions = proofread(master, placed)
    checks = "\n\n".join(cell.source for cell in original.cells if role(cell) in ("given", "check"))
    seed = hidden_seed(original)
    cells, remaining = [], iter(questions.items())
    for number, cell in enumerate(original.cells):
        if role(cell) == "setup":
            sealed = _graded(SEALED.format(seal(checks)), "load-checks")
            sealed.metadata["jupyter"] = {"source_hidden": True}
            introduction = v4.new_markdown_cell(HOW_TO_WORK, id="how-to-work")
            cells += [introduction, _graded(IDENTITY, "identity", solution=True), sealed]
        elif role(cell) == "answer":
            name, points = next(remaining)
            cells.append(_graded(cell.source, f"answer-{name}", solution=True))
        elif role(cell) == "check":
            hidden = f'### BEGIN HIDDEN TESTS\nwork.grade("{name}", {seed})\n### END HIDDEN TESTS'
            cells.append(_graded(f'work.check("{name}")\n{hidden}', f"check-{name}", points=points))
        elif cell.cell_type == "code" and role(cell) != "explanation":
            cells.append(_graded(cell.source, f"given-{number}"))
        elif role(cell) != "explanation":
            cells.append(v4.new_markdown_cell(cell.source, id=f"text-{number}"))
    _say_what_it_needs(cells)
    about = {"format": FORMAT, "assignment": master.stem}
    about["private"] = {"checks": seal(checks), "hidden_seed": seed}
    return v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL, "bathtub": about})


def student_notebook(master: Path) -> NotebookNode:
    """The notebook to hand out: nbgrader removes the solutions and the hidden checks."""
    notebook = instructor_notebook(master)
    del notebook.metadata.bathtub["private"]
    identity = next(cell for cell in notebook.cells if cell.id == "identity")
    ClearSolutions(code_stub={"python": STUB}).preprocess(notebook, {})
    identity.source = IDENTITY  # nbgrader empties an answer cell that has no solution markers
    for cell in notebook.cells:
        if cell.id.startswith("answer-"):
            name = cell.id.removeprefix("answer-")
            # nbgrader's own stub raises an error; ours lets the check say "not answered yet".
            cell.source = cell.source.replace(f" {STUB}", " return ...  # replace the dots with your code")
            cell.source = cell.source.replace(STUB, f"{name} = ...  # replace the dots with your answer")
    for step in (ClearHiddenTests(), ComputeChecksums(), CheckCellMetadata()):
        step.preprocess(notebook, {})
    notebook.metadata.bathtub["fingerprint"] = fingerprint(notebook)
    return notebook
