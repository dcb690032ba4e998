"""What each file that was handed in holds. Nothing here runs a student's code."""

import ast
import contextlib
import json
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from bathtub.course.exercises.workbook import normalise_identifier
from bathtub.course.folder import CourseError
from bathtub.course.grading.unpacking import MB, File, files_in, is_litter, is_zip

MOST_CODE = 5 * MB
LONGEST_TEXT_CELL = 20_000
PARSING_FAULTS = (ValueError, SyntaxError, KeyError, TypeError, AttributeError, RecursionError, MemoryError)


@dataclass(frozen=True)
class Cell:
    """``label`` is the one that it was handed out with, if it still has it."""

    label: str
    source: str
    kind: str = "code"
    run_order: int | None = field(default=None, compare=False)


@dataclass(eq=False)
class Submission:
    """One file or folder. ``cells`` is its code, or None if it cannot be read as a notebook."""

    path: PurePosixPath
    cells: tuple[Cell, ...] | None = None
    text_cells: tuple[Cell, ...] = ()
    assignment: str = ""
    identifier: str = ""
    identifier_unclear: bool = False
    fault: str = ""  # the status of something that was meant to be graded, and cannot be
    why: str = ""
    is_folder: bool = False

    @property
    def is_work(self) -> bool:
        return self.cells is not None or bool(self.fault)


def _statements(source: str) -> Iterator[ast.stmt]:
    """A cell that is not plain Python, such as one with a %magic, is read line by line."""
    with warnings.catch_warnings(action="ignore"):
        try:
            yield from ast.parse(source).body
        except PARSING_FAULTS:
            for line in source.splitlines():
                with contextlib.suppress(*PARSING_FAULTS):
                    yield from ast.parse(line).body


def _value(node: ast.expr | None, known: dict[str, Any]) -> Any:
    """The value of the simple expressions in which people write an identifier, or None."""
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name):
            return known.get(name)
        case ast.Call(ast.Name("str"), [inner]) | ast.FormattedValue(inner, -1, None):
            return None if (value := _value(inner, known)) is None else str(value)
        case ast.Call(ast.Attribute(inner, "strip" | "lower" | "upper"), []):
            return _value(inner, known)  # case and spaces make no difference to the data
        case ast.JoinedStr(parts):
            return _joined(parts, known)
        case ast.BinOp(left, ast.Add(), right):
            return _joined([left, right], known)
    with contextlib.suppress(*PARSING_FAULTS):
        return ast.literal_eval(node or "")
    return None


def _joined(parts: list[ast.expr], known: dict[str, Any]) -> str | None:
    values = [_value(part, known) for part in parts]
    return "".join(values)[:1000] if all(isinstance(value, str) for value in values) else None


def _as_run(cells: tuple[Cell, ...]) -> tuple[list[Cell], list[Cell]]:
    """The cells that ran before the checks were loaded, in the order that they ran, and then the others."""
    loading = next((n for n, cell in enumerate(cells) if "Workbook.unseal(" in cell.source), None)
    if loading is None:
        return list(cells), []
    above, below, loaded_at = list(cells[: loading + 1]), list(cells[loading + 1 :]), cells[loading].run_order
    setters = [cell for cell in above if re.search(r"student_id\s*[:=]", cell.source)]
    # If a cell above was run again afterwards, the counts no longer tell what the checks were loaded with.
    if loaded_at is None or any((cell.run_order or 0) > loaded_at for cell in setters):
        return above, below
    earlier = [cell for cell in below if cell.run_order and cell.run_order < loaded_at]
    return sorted(above + earlier, key=lambda cell: cell.run_order or 0), below


def typed_identifier(cells: tuple[Cell, ...]) -> str | None:
    """What ``student_id`` held when the student's data were drawn. None if only running it could tell."""
    known: dict[str, Any] = {}
    unclear = False
    for stretch in _as_run(cells):
        values: list[Any] = []
        for cell in stretch:
            count = len(values)
            for statement in _statements(cell.source):
                match statement:
                    case ast.Assign(targets, expression):
                        names = [target.id for target in targets if isinstance(target, ast.Name)]
                    case ast.AnnAssign(ast.Name(name), _, ast.expr() as expression):
                        names = [name]
                    case _:
                        continue
                with contextlib.suppress(RecursionError):
                    known |= dict.fromkeys(names, _value(expression, known))
                values += [known.get("student_id")] if "student_id" in names else []
            if len(values) == count and re.search(r"^\s*student_id\s*=", cell.source, re.MULTILINE):
                values.append(None)
        typed = [value for value in values if value is None or normalise_identifier(value)]
        if typed and typed[-1] is not None:
            return normalise_identifier(typed[-1]).encode(errors="replace").decode()
        unclear = unclear or bool(typed)
    return None if unclear else ""


def _cell(cell: dict[str, Any]) -> Cell:
    label = (cell.get("metadata") or {}).get("nbgrader", {}).get("grade_id") or cell.get("id", "")
    source, count = "".join(cell["source"]).encode(errors="replace").decode(), cell.get("execution_count")
    return Cell(str(label), source, str(cell["cell_type"]), count if isinstance(count, int) else None)


def _read(file: File) -> Submission:
    path = file.path
    if is_litter(path):
        return Submission(path, why="It is a hidden or system file.", is_folder=file.is_folder)
    try:
        notebook = json.loads(file.content)
        cells = [_cell(cell) for cell in notebook["cells"]]
        declared = str(notebook.get("metadata", {}).get("bathtub", {}).get("assignment", ""))
    except PARSING_FAULTS:
        if file.is_folder and not file.fault:
            return Submission(path, is_folder=True)
        if (
            file.fault == "too large"
            or file.is_folder
            or path.suffix.lower() == ".ipynb"
            or is_zip(path.name)
        ):
            return Submission(
                path, fault=file.fault or "unreadable", why=file.why or "It is damaged or empty."
            )
        return Submission(path, why="It is not a notebook.")
    code = tuple(cell for cell in cells if cell.kind == "code")
    if sum(len(cell.source) for cell in code) > MOST_CODE:
        return Submission(path, fault="too large", why=f"It holds over {MOST_CODE // MB} MB of code.")
    text = tuple(cell for cell in cells if cell.kind != "code" and len(cell.source) <= LONGEST_TEXT_CELL)
    identifier = typed_identifier(code)
    return Submission(path, code, text, declared, identifier or "", identifier_unclear=identifier is None)


def collect(source: Path, out: Path) -> list[Submission]:
    """Every file and folder in ``source``, in the order of their paths."""
    found = [_read(file) for file in files_in(source, out) if file.path.parts]
    if not any(submission.is_work for submission in found):
        raise CourseError(f"There is no notebook in {source}.")
    return sorted(found, key=lambda submission: submission.path)
