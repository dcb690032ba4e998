"""From a master in solutions/ to the instructor's nbgrader notebook, and from that to the student's.

Cell tags in a master: ``setup`` (creates ``work``), ``given`` (data that checks need too), ``answer``,
``check`` (one ``work.ask(...)``) and ``explanation`` (for the solution only).
"""

import ast
from pathlib import Path
from typing import Any

import jupytext
from nbformat import NotebookNode, v4
from nbgrader.preprocessors import CheckCellMetadata, ClearHiddenTests, ClearSolutions, ComputeChecksums

from bathtub.course.exercises.workbook import seal
from bathtub.course.fingerprints import fingerprint
from bathtub.course.folder import CourseError
from bathtub.course.kernels import KERNEL

FORMAT = 1
STUB = "<stub>"
HOW_TO_WORK = (
    "**How to work.** Type your student number or your name between the quotes below: some data are drawn "
    "from it. Then run the cells in order with Shift+Enter. Replace each `...` with your answer and run the "
    "check beneath it, as often as you like. Hints cost nothing. Unless a question says otherwise, three "
    "significant figures are enough."
)
IDENTITY = 'student_id = ""  # your student number or name'
SEALED = '''\
# Run this cell: it loads the checks. There is nothing to read or change in it.
from bathtub.course.exercises import Workbook

work = Workbook.unseal(student_id, """
{}
""")'''


def role(cell: NotebookNode) -> str:
    roles = {"setup", "given", "answer", "check", "explanation"} & set(cell.metadata.get("tags", []))
    return min(roles, default="")


def _name_and_points(check: NotebookNode, master: Path) -> tuple[str, int]:
    match ast.parse(check.source).body[-1:]:
        case [
            ast.Expr(
                ast.Call(ast.Attribute(attr="ask"), [ast.Call(_, [ast.Constant(str(name)), *_], options)])
            )
        ]:
            points = [ast.literal_eval(option.value) for option in options if option.arg == "points"]
            return name, points[0] if points else 1
    raise CourseError(f'{master.name}: a check cell must end with work.ask(Number("name", ...)) or the like.')


def _graded(source: str, cell_id: str, *, solution: bool = False, points: int | None = None) -> NotebookNode:
    marks: dict[str, Any] = {"grade": points is not None, "grade_id": cell_id, "locked": not solution}
    marks |= {"schema_version": 3, "solution": solution, "task": False}
    if points is not None:
        marks["points"] = points
    metadata = {"nbgrader": marks, "deletable": False, "editable": solution}
    return v4.new_code_cell(source, id=cell_id, metadata=metadata)


def instructor_notebook(master: Path) -> NotebookNode:
    """The student's layout with the solutions and the hidden checks still in it: nbgrader's "source"."""
    original = jupytext.read(master)
    by_role = {
        name: [cell for cell in original.cells if role(cell) == name] for name in ("setup", "answer", "check")
    }
    order = [role(cell) for cell in original.cells if role(cell) in by_role]
    if order != ["setup"] + ["answer", "check"] * max(len(by_role["check"]), 1):
        raise CourseError(
            f"{master.name}: there must be one setup cell, then answer and check cells in turn."
        )
    questions = [_name_and_points(check, master) for check in by_role["check"]]
    if len(dict(questions)) < len(questions):
        raise CourseError(f"{master.name}: two questions have the same name.")
    checks = "\n\n".join(cell.source for cell in original.cells if role(cell) in ("given", "check"))
    # The seed depends on the solutions, which students do not have.
    hidden_seed = int(fingerprint(original)[:8], 16)
    cells, remaining = [], iter(questions)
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
            hidden = f'### BEGIN HIDDEN TESTS\nwork.grade("{name}", {hidden_seed})\n### END HIDDEN TESTS'
            cells.append(_graded(f'work.check("{name}")\n{hidden}', f"check-{name}", points=points))
        elif cell.cell_type == "code" and role(cell) != "explanation":
            cells.append(_graded(cell.source, f"given-{number}"))
        elif role(cell) != "explanation":
            cells.append(v4.new_markdown_cell(cell.source, id=f"text-{number}"))
    about = {"format": FORMAT, "assignment": master.stem}
    about["private"] = {"checks": seal(checks), "hidden_seed": hidden_seed}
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
