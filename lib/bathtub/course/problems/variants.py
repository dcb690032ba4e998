"""A problem with its numbers drawn and its answers computed."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from numbers import Integral
from types import CodeType
from typing import Any

import numpy as np

import bathtub
from bathtub.course.problems.blanks import digits, filled, table, written
from bathtub.course.problems.files import PartText, Problem, ProblemError
from bathtub.course.problems.tables import NotInTable, Tables

ATTEMPTS = 300
TOLERANCE = 0.01  # work with a calculator and printed tables is seldom closer
PRINTED_NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?")


@dataclass(frozen=True)
class Answer:
    """A final answer: a number, or a few words. ``check`` finds it again by another route, for the tests."""

    label: str
    value: float | str
    unit: str
    within: float
    mistakes: Mapping[str, float]
    check: Callable[[], Any] | None

    def accepts(self, given: Any) -> bool:
        if isinstance(self.value, str):
            return bool(given == self.value)
        return bool(abs(given - self.value) <= self.within + 1e-12 * abs(self.value))

    def __str__(self) -> str:
        return f"{written(self.value)}{'' if self.unit == '%' else ' '}{self.unit}".strip()


@dataclass(frozen=True)
class Part:
    letter: str
    question: str
    solution: str
    scheme: tuple[tuple[int, str], ...]
    answers: tuple[Answer, ...]
    mistakes: tuple[str, ...]

    @property
    def marks(self) -> int:
        return sum(marks for marks, _ in self.scheme)


@dataclass(frozen=True)
class Variant:
    """``flaws`` is empty unless no draw could be found without one."""

    problem: Problem
    statement: str
    parts: tuple[Part, ...]
    tables: frozenset[str]
    flaws: tuple[str, ...] = ()

    @property
    def answers(self) -> list[Answer]:
        return [answer for part in self.parts for answer in part.answers]

    @property
    def wording(self) -> str:
        """All that the student is given."""
        return "\n\n".join([self.statement, *(part.question for part in self.parts)])

    @property
    def printed_numbers(self) -> list[float]:
        found = PRINTED_NUMBER.findall(self.wording.replace("{,}", ","))
        return [float(text.replace(",", "")) for text in found]


class _Redraw(Exception):
    """The numbers do not meet one of the problem's own requirements."""


def _require(condition: bool, reason: str = "one of its requirements is not met") -> None:
    if not condition:
        raise _Redraw(reason)


@cache
def _compiled(code: str, heading: str) -> CodeType:
    return compile(code, heading, "exec")


def _part(text: PartText, names: dict[str, Any]) -> Part:
    answers = []

    def answer(
        label: str,
        value: Any,
        unit: str = "",
        *,
        within: float | None = None,
        mistakes: Mapping[str, float] | None = None,
        check: Callable[[], Any] | None = None,
    ) -> None:
        if not (isinstance(label, str) and isinstance(unit, str)):
            raise TypeError('write the label, the value and then the unit, as in answer("MTBF", 240.0, "h")')
        exact = isinstance(value, str | Integral)
        if not isinstance(value, str):
            value = int(value) if exact else float(value)
            _require(math.isfinite(value), f"'{label}' is {value}")
        if within is None:
            within = 0 if exact else TOLERANCE * abs(value)
        slips = {message: float(slip) for message, slip in (mistakes or {}).items() if math.isfinite(slip)}
        answers.append(Answer(label, value, unit, float(within), slips, check))

    names["answer"] = answer
    exec(_compiled(text.answers, f"Answers of part {text.letter}"), names)
    return Part(
        text.letter,
        filled(text.question, names),
        filled(text.solution, names),
        tuple((marks, filled(earned_by, names)) for marks, earned_by in text.marks),
        tuple(answers),
        tuple(filled(mistake, names) for mistake in text.mistakes),
    )


@np.errstate(all="ignore")  # a result that is not finite is refused, or drawn again
def _draw(problem: Problem, rng: np.random.Generator, in_book: bool) -> Variant:
    def vary(books_value: Any, others: Iterable[Any] | Callable[[], Any]) -> Any:
        if in_book:
            return books_value
        if callable(others):
            return others()
        choices = list(others)
        return choices[rng.integers(len(choices))]

    tables = Tables()
    names = {"np": np, "bt": bathtub, "rng": rng, "vary": vary, "require": _require}
    names |= {"tables": tables, "table": table, "written": written}
    exec(_compiled(problem.numbers, "Numbers"), names)
    parts = tuple(_part(text, names) for text in problem.parts)
    return Variant(problem, filled(problem.statement, names), parts, frozenset(tables.opened))


def _flaws(variant: Variant, book: Variant | None) -> Iterator[str]:
    printed = variant.printed_numbers
    for answer in variant.answers:
        if isinstance(answer.value, str):
            continue
        for slip in answer.mistakes.values():
            if abs(slip - answer.value) <= 2 * answer.within:
                yield f"a known mistake in '{answer.label}' gives {digits(slip)}, too near the answer"
        if answer.within and any(math.isclose(abs(answer.value), one, rel_tol=1e-3) for one in printed):
            yield f"the answer to '{answer.label}' is printed in the problem"
    if book and variant.answers:
        pairs = zip(book.answers, variant.answers, strict=False)
        if all(public.accepts(answer.value) for public, answer in pairs):
            yield "its answers are those that the book prints"


def _line_of(error: BaseException) -> str:
    trace, place = error.__traceback__, ""
    while trace:
        if trace.tb_frame.f_code.co_filename.startswith(("Numbers", "Answers")):
            place = f" in line {trace.tb_lineno} of its {trace.tb_frame.f_code.co_filename}"
        trace = trace.tb_next
    return place


def draw_variant(problem: Problem, seed: int | None = None, *, unlike: Variant | None = None) -> Variant:
    """The book's variant if there is no seed. Numbers are drawn again until the problem has no flaw."""
    rng, flawed, refusal = np.random.default_rng(seed or 0), None, ""
    for _ in range(ATTEMPTS):
        before = rng.bit_generator.state
        try:
            variant = _draw(problem, rng, in_book=seed is None)
            if not (flaws := tuple(_flaws(variant, unlike))):
                return variant
            flawed = flawed or replace(variant, flaws=flaws)
        except (_Redraw, NotInTable) as reason:
            refusal = f"{reason}{_line_of(reason)}"
        except Exception as error:
            fault = f"{type(error).__name__}{_line_of(error)}: {error}"
            fault = re.sub(r"\w+\.<locals>\.", "", fault)  # the author knows it as plain vary or answer
            raise ProblemError(f"{problem.path} cannot be worked out. {fault}") from None
        if rng.bit_generator.state == before:  # nothing varies, so another draw would be the same
            break
    if flawed is None:
        raise ProblemError(f"No numbers were found for {problem.path}: {refusal}.")
    return flawed
