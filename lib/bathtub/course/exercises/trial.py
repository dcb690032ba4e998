"""Running a master as a student's notebook would run, to find the faults that reading cannot."""

import contextlib
import io
import traceback
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
from IPython.display import display
from matplotlib import pyplot

from bathtub.course.exercises.calling import call
from bathtub.course.exercises.comparing import as_numbers
from bathtub.course.exercises.masters import hidden_seed
from bathtub.course.exercises.proofreading import as_python, proofread
from bathtub.course.exercises.questions import Choice, Function, Question
from bathtub.course.exercises.reading import MasterCell, MasterError, read_master
from bathtub.course.exercises.workbook import SEALED_FILE, Workbook, seal

STUDENT = "instructor"
CELL_FILE = "<master>"


@contextlib.contextmanager
def _unseen() -> Iterator[None]:
    """No printing, and no window that would wait to be closed."""
    matplotlib.use("agg")
    with (
        contextlib.redirect_stdout(io.StringIO()),
        warnings.catch_warnings(action="ignore"),
        matplotlib.rc_context(),
    ):
        try:
            yield
        finally:
            pyplot.close("all")


@contextlib.contextmanager
def _placing_errors(master: Path, line: int) -> Iterator[None]:
    """Report an error at the master's deepest line in its traceback, or else at ``line``."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if frame.filename in (SEALED_FILE, CELL_FILE)]
        fault = f"{type(error).__name__}: {str(error).rstrip('.')}."
        if isinstance(error, NameError) and own and own[-1].filename == SEALED_FILE:
            fault += " A check sees only what the given and check cells define."
        raise MasterError(master, (own[-1].lineno if own else None) or line, fault) from None


def _run(master: Path, cell: MasterCell, variables: dict[str, Any]) -> None:
    with _placing_errors(master, cell.opens):
        exec(compile(as_python(cell), CELL_FILE, "exec"), variables)


def _checks_in_place(cells: list[MasterCell]) -> str:
    source = ""
    for cell in cells:
        if cell.role in ("given", "check"):
            source += "\n" * (cell.starts - 1 - source.count("\n")) + cell.source
    return source


def _try_mistakes(question: Question) -> None:
    """A faulty mistake would otherwise come to light only when a student gave a wrong answer."""
    if isinstance(question.hints, str) or not all(isinstance(hint, str) for hint in question.hints):
        raise TypeError("hints must be a list of sentences")
    for message, mistake in question.mistakes.items():
        if isinstance(question, Function):
            suits = callable(mistake)
        else:
            suits = (
                isinstance(mistake, str) if isinstance(question, Choice) else as_numbers(mistake) is not None
            )
        if not (suits and isinstance(message, str)):
            raise TypeError(
                f"each mistake is a message, then a wrong answer of the right kind: see {message!r}"
            )
        if isinstance(question, Function):
            call(mistake, question.example)


def try_out(master: Path) -> None:
    """Raise a ``MasterError`` unless every cell runs and every solution passes its check."""
    original, cells = read_master(master)
    names = iter(proofread(master, cells))
    variables: dict[str, Any] = {"__name__": "__main__", "display": display}
    with _unseen():
        with _placing_errors(master, 1):
            work = Workbook.unseal(STUDENT, seal(_checks_in_place(cells)), variables)
        for cell in cells:
            if cell.role == "setup":
                # Students get another cell in its place, so what it defines is not kept.
                _run(master, cell, dict(variables))
                variables.update(student_id=STUDENT, work=work)
            elif cell.role == "check":
                with _placing_errors(master, cell.opens):
                    question = work.questions[next(names)]
                    _try_mistakes(question)
                    verdict = question.judge(variables.get(question.name), hidden_seed(original))
                if verdict.status != "right":
                    answer = max(c.opens for c in cells if c.role == "answer" and c.opens < cell.opens)
                    reason = verdict.message if question.name in variables else "It does not set that name."
                    fault = f"the solution fails the check of {question.name} at line {cell.opens}. {reason}"
                    raise MasterError(master, answer, fault)
            elif cell.is_code and cell.role != "explanation":
                _run(master, cell, variables)
