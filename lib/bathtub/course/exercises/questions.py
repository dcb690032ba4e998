"""The three kinds of question, and how each judges an answer."""

import contextlib
import copy
import io
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from bathtub.arguments import Floats
from bathtub.course.exercises.verdict import Verdict

PRACTICE_CASES = 8
GRADING_CASES = 12
FAILS_HIDDEN = "It passes the notebook's check, but not on the further inputs used for grading."


def _is_blank(value: object) -> bool:
    return value is None or value is Ellipsis


def _as_numbers(value: Any) -> Floats | None:
    try:
        array = np.asarray(value)
        return None if array.dtype.kind in "USc" else array.astype(float)
    except (TypeError, ValueError, OverflowError):
        return None


def _agree(given: Any, expected: Any, rtol: float, atol: float) -> bool:
    if isinstance(expected, str):
        return isinstance(given, str) and given == expected
    if isinstance(expected, tuple) and any(np.ndim(part) for part in expected):
        same_length = isinstance(given, tuple | list | np.ndarray) and len(given) == len(expected)
        return same_length and all(_agree(a, b, rtol, atol) for a, b in zip(given, expected, strict=True))
    numbers, target = _as_numbers(given), np.squeeze(np.asarray(expected, dtype=float))
    if numbers is None or np.squeeze(numbers).shape != target.shape:
        return False
    return bool(np.allclose(np.squeeze(numbers), target, rtol, atol, equal_nan=True))


def _show(value: Any) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(_show, value))})"
    if isinstance(value, np.ndarray) and value.ndim:
        return f"np.array({_show(value.tolist())})"
    if isinstance(value, list):
        return f"[{', '.join(map(_show, value))}]"
    if isinstance(value, np.generic | np.ndarray):
        value = value.item()
    return f"{value:.6g}" if isinstance(value, float) else repr(value)


@dataclass(frozen=True)
class Question(ABC):
    """``name`` is the variable or function that the student defines, and ``answer`` what it should be.

    ``mistakes`` maps each message to the wrong answer that earns it. ``personal`` marks a question whose
    data come from ``Workbook.personal_rng``.
    """

    name: str
    answer: Any
    _: KW_ONLY
    mistakes: Mapping[str, Any] = field(default_factory=dict)
    hints: Sequence[str] = ()
    points: int = 1
    personal: bool = False

    def judge(self, given: Any, hidden_seed: int | None = None) -> Verdict:
        if self._unanswered(given):
            return Verdict("unanswered", self._invitation(), self.hints)
        if (fault := self._fault(given, hidden_seed)) is not None:
            return Verdict("wrong", fault, self.hints)
        return Verdict("right", f"{self.points} point{'s' * (self.points != 1)}.")

    def _unanswered(self, given: Any) -> bool:
        return _is_blank(given)

    def _invitation(self) -> str:
        return f"Give {self.name} a value in the cell above, run that cell, then run this one."

    @abstractmethod
    def _fault(self, given: Any, hidden_seed: int | None) -> str | None:
        """What is wrong with the answer, or None if it is right."""


@dataclass(frozen=True, kw_only=True)
class Number(Question):
    """A number, or several in a tuple. The default tolerance accepts three significant figures."""

    rtol: float = 0.006
    atol: float = 0.0

    def _fault(self, given: Any, hidden_seed: int | None) -> str | None:
        numbers, expected = _as_numbers(given), np.asarray(self.answer, dtype=float)
        wanted = "one number" if expected.size == 1 else f"{expected.size} numbers"
        if numbers is None or isinstance(given, bool):
            return f"{self.name} should be {wanted}, but it is of type {type(given).__name__}."
        if _agree(numbers, expected, self.rtol, self.atol):
            return None
        for message, mistake in self.mistakes.items():
            if _agree(numbers, mistake, self.rtol, self.atol):
                return message
        if numbers.size != expected.size:
            return f"{self.name} should be {wanted}, but it holds {numbers.size}. Is there a stray comma?"
        if np.isnan(numbers).any():
            return "That is nan, 'not a number'. Look for 0/0, or the logarithm of a negative number."
        if np.all(np.abs(expected) <= 1) and _agree(numbers / 100, expected, self.rtol, self.atol):
            return "That looks like a percentage. Give a fraction: 0.25 for 25%."
        if expected.size > 1 and _agree(numbers.ravel()[::-1], expected, self.rtol, self.atol):
            return "Check the order in which the question asks for the numbers."
        if _agree(numbers, expected, 4 * self.rtol, 4 * self.atol):
            return "That is close. If you rounded along the way, keep more digits; if not, check the method."
        return "That is not the value, nor a mistake that we know. Check the units, then open a hint."


@dataclass(frozen=True)
class Choice(Question):
    """A letter or a word. Every wrong option should have its message in ``mistakes``."""

    def _fault(self, given: Any, hidden_seed: int | None) -> str | None:
        options = {option.casefold(): message for message, option in self.mistakes.items()}
        messages: dict[str, str | None] = {**options, self.answer.casefold(): None}
        listed = ", ".join(f'"{option}"' for option in sorted(messages))
        chosen = given.strip(" ().").casefold() if isinstance(given, str) else ""
        return messages.get(chosen, f"{self.name} should be one of {listed}, with the quotes.")


@dataclass(frozen=True, kw_only=True)
class Function(Question):
    """A function, compared with ``answer`` on unseen arguments that ``inputs(rng)`` draws.

    ``example`` is the one tuple of arguments that is shown, with its result. Mistakes are wrong functions.
    """

    example: tuple[Any, ...]
    inputs: Callable[[np.random.Generator], tuple[Any, ...]]
    rtol: float = 1e-6
    atol: float = 1e-12

    def _invitation(self) -> str:
        return f"Complete the function above and run its cell. {self._example()}."

    def _example(self) -> str:
        call = f"{self.name}({', '.join(map(_show, self.example))})"
        return f"For example, {call} should return {_show(_call(self.answer, self.example))}"

    def _unanswered(self, given: Any) -> bool:
        try:
            return _is_blank(given) or _call(given, self.example) is Ellipsis
        except Exception:
            return False

    def _fault(self, given: Any, hidden_seed: int | None) -> str | None:
        if not callable(given):
            return f"{self.name} should be a function, but it is of type {type(given).__name__}."
        fault = self._fault_on([self.example, *self._cases(0, PRACTICE_CASES)], given)
        if fault is None and hidden_seed is not None:
            cases = self._cases(hidden_seed, GRADING_CASES)
            # A student's exception could carry the hidden arguments out in its text.
            if self._fault_on([self.example, *cases], given) is not None:
                return FAILS_HIDDEN
        return fault

    def _cases(self, seed: int, count: int) -> list[tuple[Any, ...]]:
        rng = np.random.default_rng(seed)
        return [self.inputs(rng) for _ in range(count)]

    def _fault_on(self, cases: list[tuple[Any, ...]], given: Callable[..., Any]) -> str | None:
        results: list[Any] = []
        for case in cases:
            try:
                results.append(_call(given, case))
            except Exception as error:
                raised = f"raised {type(error).__name__}: {error}."
                if results:
                    return f"Your function runs on the example, but on other inputs it {raised}"
                return f"Your function {raised} {self._example()}."

        def matches(function: Callable[..., Any]) -> list[bool]:
            pairs = zip(results, cases, strict=True)
            return [_agree(result, _call(function, case), self.rtol, self.atol) for result, case in pairs]

        if all(right := matches(self.answer)):
            return None
        for message, mistake in self.mistakes.items():
            if all(matches(mistake)):
                return message
        if results[0] is None:
            return "Your function returns nothing. Does it end with a return statement?"
        if right[0]:
            return (
                "It is right on the example, but not on other inputs. Does it use each of its arguments, "
                "and assume nothing that holds only for the example?"
            )
        return f"{self._example()}, but yours returns {_show(results[0])[:200]}."


def _call(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Call quietly and on copies: a function that prints, or sorts in place, must not disturb the check."""
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        return function(*copy.deepcopy(arguments))
