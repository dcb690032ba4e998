"""The faults of a master that can be found without running it."""

import ast
import inspect
import io
import itertools
import math
import re
import tokenize
import warnings
from pathlib import Path

from bathtub.course.exercises.questions import Choice, Function, Number
from bathtub.course.exercises.reading import MasterCell, MasterError

KINDS = {"Choice": Choice, "Function": Function, "Number": Number}
IPYTHON_COMMAND = re.compile(r"^( *)(?:%time +(?=\S)|([%!].*))", re.MULTILINE)
QUESTION_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]{0,56}")  # it becomes part of a cell's id
IN_TURN = "There must be one setup cell, then answer and check cells in turn."


def as_python(cell: MasterCell) -> str:
    """The cell at its own lines. A cell that only the notebook runs may hold commands such as %matplotlib."""
    if cell.role not in ("given", "check"):
        try:
            ast.parse(cell.source)
        except SyntaxError:
            return IPYTHON_COMMAND.sub(lambda found: found[1] + ("pass" if found[2] else ""), cell.in_place)
    return cell.in_place


def _check_syntax(master: Path, cell: MasterCell) -> None:
    for number, line in enumerate(cell.source.split("\n"), cell.starts):
        if line.startswith("```{code-cell}"):
            raise MasterError(master, cell.opens, f"this cell is not closed with ``` before line {number}.")
    try:
        with warnings.catch_warnings(action="ignore"):
            compile(as_python(cell), "<master>", "exec")
    except SyntaxError as error:
        raise MasterError(master, error.lineno or cell.starts, f"{error.msg.rstrip('.')}") from None


def _check_markers(master: Path, cell: MasterCell) -> None:
    begun = None
    for number, line in enumerate(cell.source.split("\n"), cell.starts):
        begins, ends = "BEGIN SOLUTION" in line, "END SOLUTION" in line
        if cell.role != "answer" and (begins or ends) and line.lstrip().startswith("#"):
            raise MasterError(master, number, "students would see this solution. Tag its cell as an answer.")
        if begins and begun:
            break
        if ends and not begun and cell.role == "answer":
            raise MasterError(master, number, "this END SOLUTION has no ### BEGIN SOLUTION before it.")
        if begins or ends:
            begun = number if begins else None
    if begun and cell.role == "answer":
        raise MasterError(master, begun, "this BEGIN SOLUTION has no ### END SOLUTION after it.")


def _check_order(master: Path, cells: list[MasterCell]) -> None:
    ordered = [cell for cell in cells if cell.role in ("setup", "answer", "check")]
    due = itertools.chain(["setup"], itertools.cycle(["answer", "check"]))
    for cell, role in zip(ordered, due, strict=False):
        if cell.role != role:
            fault = f"this cell is tagged {cell.role}, but one tagged {role} must come first. {IN_TURN}"
            raise MasterError(master, cell.opens, fault)
    if not ordered or ordered[-1].role != "check":
        line = ordered[-1].opens if ordered else 1
        raise MasterError(master, line, f"no check cell follows. {IN_TURN}")


def _check_explanations(master: Path, cells: list[MasterCell]) -> None:
    """An explanation that is not closed takes the next question's wording away from the students."""
    for cell, following in itertools.pairwise(cells):
        if cell.role == "explanation" and not cell.is_code and following.is_code:
            heading = re.search(r"^## ", cell.in_place, re.MULTILINE)
            if heading and following.role != "explanation":
                line = cell.in_place.count("\n", 0, heading.start()) + 1
                raise MasterError(master, line, "close the explanation with +++ before this heading.")


def _check_commas(master: Path, check: MasterCell) -> None:
    """Python joins two strings that lack a comma between them, so two hints would silently become one."""
    tokens = tokenize.generate_tokens(io.StringIO(check.in_place).readline)
    code = [token for token in tokens if token.type not in (tokenize.NL, tokenize.COMMENT)]
    for first, second in itertools.pairwise(code):
        if first.type == second.type == tokenize.STRING and re.search(
            r"""[.?!]["']{2}\w""", first.string + second.string
        ):
            raise MasterError(master, first.end[0], "two sentences run together. Is a comma missing?")


def _lines_that_ask(tree: ast.AST) -> list[int]:
    calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
    return sorted(call.lineno for call in calls if ast.unparse(call.func) == "work.ask")


def _check_arguments(master: Path, question: ast.Call) -> None:
    kind = ast.unparse(question.func)
    options = {option.arg: None for option in question.keywords if option.arg}
    unpacks = len(options) < len(question.keywords) or any(isinstance(a, ast.Starred) for a in question.args)
    if kind in KINDS and not unpacks:
        try:
            inspect.signature(KINDS[kind]).bind(*question.args, **options)
        except TypeError as error:
            lines = [option.lineno for option in question.keywords if repr(option.arg) in str(error)]
            raise MasterError(master, min(lines, default=question.lineno), f"{kind}: {error}.") from None


def _points(master: Path, question: ast.Call) -> float:
    for option in question.keywords:
        if option.arg == "points":
            points = option.value.value if isinstance(option.value, ast.Constant) else None
            if isinstance(points, bool) or not isinstance(points, int | float) or not math.isfinite(points):
                fault = "points must be a plain number that is not negative, such as 2 or 0.5."
                raise MasterError(master, option.lineno, fault)
            return points
    return 1


def _name_and_points(master: Path, check: MasterCell) -> tuple[str, float]:
    tree = ast.parse(check.in_place)
    if len(asks := _lines_that_ask(tree)) > 1:
        raise MasterError(master, asks[1], "a check cell can ask only one question.")
    match tree.body[-1:]:
        case [
            ast.Expr(
                ast.Call(ast.Attribute(attr="ask"), [ast.Call(_, [ast.Constant(str(name)), *_]) as question])
            )
        ]:
            if not QUESTION_NAME.fullmatch(name):
                fault = f'"{name}" cannot name a question. Use a short variable name in plain letters.'
                raise MasterError(master, question.args[0].lineno, fault)
            _check_arguments(master, question)
            return name, _points(master, question)
    line = tree.body[-1].lineno if tree.body else check.opens
    raise MasterError(master, line, 'a check cell must end with work.ask(Number("name", ...)) or the like.')


def proofread(master: Path, cells: list[MasterCell]) -> dict[str, float]:
    """Each question's points by its name, in order. The first fault raises a ``MasterError``."""
    for cell in cells:
        if cell.is_code:
            _check_syntax(master, cell)
        if cell.role != "explanation":
            _check_markers(master, cell)
        if cell.is_code and cell.role in ("", "given") and re.search(r"^work\.ask\(", cell.source, re.M):
            raise MasterError(master, cell.opens, "students would see this check. Tag its cell as a check.")
    _check_order(master, cells)
    _check_explanations(master, cells)
    questions: dict[str, float] = {}
    for check in (cell for cell in cells if cell.role == "check"):
        _check_commas(master, check)
        name, points = _name_and_points(master, check)
        if name in questions:
            raise MasterError(master, check.opens, f"two questions have the same name, {name}.")
        questions[name] = points
    return questions
