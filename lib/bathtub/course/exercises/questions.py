"""The three kinds of question, and how each judges an answer."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from bathtub.arguments import Floats
from bathtub.course.exercises.calling import Arguments, Forbidden, call, forbidden_call, show, spoken_name
from bathtub.course.exercises.comparing import (
    THREE_FIGURES,
    agree,
    agree_to_figures,
    could_be,
    flat,
    is_rather,
    off_by_a_unit,
)
from bathtub.course.exercises.forms import fault_of_form, flatten, is_placeholder, items_named, parts
from bathtub.course.exercises.verdict import Verdict

PRACTICE_CASES = 8
WATCHED_CASES = 4  # watching for a forbidden call slows a function down
GRADING_CASES = 12
LONGEST_RESULT = 300
FAILS_HIDDEN = "It passes the notebook's check, but not on the further inputs used for grading."
CLOSE = "That is close. If you rounded along the way, keep more digits; if not, check the method."
OR_ROUNDING = "The right value is close to yours. If your method was right, keep more digits."


def _every_one_of(messages: list[str]) -> str:
    """The result alone cannot show which of several mistakes was made, so the student is told them all."""
    if len(messages) == 1:
        return messages[0]
    numbered = " ".join(f"({number}) {message}" for number, message in enumerate(messages, 1))
    return f"More than one known mistake gives that result. Which is yours? {numbered}"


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
    points: float = 1
    personal: bool = False

    def judge(self, given: Any, hidden_seed: int | None = None) -> Verdict:
        if (invitation := self._invitation(given)) is not None:
            return Verdict("unanswered", invitation, self.hints)
        if (fault := self._fault(given, hidden_seed)) is not None:
            return Verdict("wrong", fault, self.hints)
        return Verdict("right", f"{self.points:g} point{'s' * (self.points != 1)}.")

    def _invitation(self, given: Any) -> str | None:
        """What remains to be filled in, or None if the answer is complete."""
        blank = [part is None or is_placeholder(part) for part in parts(given)]
        if all(blank):
            return f"Give {self.name} a value in the cell above, run that cell, then run this one."
        if any(blank):
            missing = items_named([position for position, empty in enumerate(blank) if empty])
            return f"{self.name} is partly answered. Give {missing} a value, then run that cell again."
        return None

    @abstractmethod
    def _fault(self, given: Any, hidden_seed: int | None) -> str | None:
        """What is wrong with the answer, or None if it is right."""


@dataclass(frozen=True, kw_only=True)
class Number(Question):
    """A number, or several in a tuple. The default tolerance accepts three significant figures.

    A listed mistake is refused even inside the tolerance, if the digits given are not the answer's too.
    ``figures=3`` narrows the tolerance to one unit of the third figure, for a method with close neighbours.
    """

    rtol: float = THREE_FIGURES
    atol: float = 0.0
    figures: int | None = None

    def _fault(self, given: Any, hidden_seed: int | None) -> str | None:
        expected = flat(self.answer)
        if (fault := fault_of_form(self.name, given, np.shape(self.answer))) is not None:
            # A known mistake may itself have the wrong number of items.
            known = [text for text, slip in self.mistakes.items() if agree(given, slip, self.rtol, self.atol)]
            return _every_one_of(known) if known and not isinstance(given, bool) else fault
        numbers = flatten(given)
        near = {text: flat(slip) for text, slip in self.mistakes.items() if self._near(numbers, flat(slip))}
        if self._near(numbers, expected):
            made = [text for text, slip in near.items() if is_rather(numbers, slip, expected)]
            if made:
                return f"{_every_one_of(made)} {OR_ROUNDING}"
            return None if not self.figures or agree_to_figures(numbers, expected, self.figures) else CLOSE
        if near:
            exactly = [text for text, slip in near.items() if could_be(numbers, slip).all()]
            return _every_one_of(exactly or list(near))
        return self._unknown_mistake(numbers, expected)

    def _near(self, numbers: Floats, value: Floats) -> bool:
        return agree(numbers, value, self.rtol, self.atol)

    def _unknown_mistake(self, numbers: Floats, expected: Floats) -> str:
        right = np.isclose(numbers, expected, self.rtol, self.atol)
        percentage = (np.abs(expected) <= 1) & np.isclose(numbers / 100, expected, self.rtol, self.atol)
        if expected.size > 1 and self._near(numbers[::-1], expected):
            return "Check the order in which the question asks for the numbers."
        if np.isnan(numbers).any():
            advice = "That is nan, 'not a number'. Look for 0/0, or the logarithm of a negative number."
        elif np.all(right | percentage):
            advice = "That looks like a percentage. Give a fraction: 0.25 for 25%."
        elif np.all(right | off_by_a_unit(numbers, expected)):
            advice = "That is wrong by a factor that often comes from a change of unit. Check the units."
        elif agree(numbers, expected, 4 * self.rtol, 4 * self.atol):
            advice = CLOSE
        else:
            advice = "That is not the value, nor a mistake that we know. Check each step, or open a hint."
        if right.any():
            return f"Look again at {items_named(np.flatnonzero(~right).tolist())} only. {advice}"
        return advice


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
    ``forbidden`` lists modules and Python functions that the answer may not call, such as ``[bt]``.
    """

    example: Arguments
    inputs: Callable[[np.random.Generator], Arguments]
    rtol: float = 1e-6
    atol: float = 1e-12
    forbidden: Sequence[Forbidden] = ()

    def _example(self) -> str:
        result = show(call(self.answer, self.example))
        return f"For example, {self.name}{show(self.example)} should return {result}"

    def _invitation(self, given: Any) -> str | None:
        if callable(given):
            try:
                blank = [part is Ellipsis for part in parts(call(given, self.example))]
            except Exception as error:
                blank = [isinstance(error, TypeError) and "'ellipsis'" in str(error)]  # arithmetic on ...
        else:
            blank = [super()._invitation(given) is not None]
        if not any(blank):
            return None
        partly = "" if all(blank) else "Your function is partly written: its result still holds three dots. "
        return f"{partly}Complete the function above and run its cell. {self._example()}."

    def _fault(self, given: Any, hidden_seed: int | None) -> str | None:
        if not callable(given):
            return f"{self.name} should be a function, but it is of type {type(given).__name__}."
        practice = [self.example, *self._cases(0, PRACTICE_CASES)]
        # This comes first so that imports are done with: loading a module is not calling it.
        fault = self._fault_on(practice, given)
        for case in practice[:WATCHED_CASES] if self.forbidden else []:
            if (used := forbidden_call(given, case, self.forbidden)) is not None:
                return (
                    f"Your function calls {spoken_name(used)}, directly or through another function. "
                    "This question does not allow that. Write the calculation yourself."
                )
        if fault is None and hidden_seed is not None:
            cases = self._cases(hidden_seed, GRADING_CASES)
            # The description of a fault would show the hidden arguments.
            if self._fault_on([self.example, *cases], given) is not None:
                return FAILS_HIDDEN
        return fault

    def _cases(self, seed: int, count: int) -> list[Arguments]:
        rng = np.random.default_rng(seed)
        return [self.inputs(rng) for _ in range(count)]

    def _fault_on(self, cases: list[Arguments], given: Callable[..., Any]) -> str | None:
        results: list[Any] = []
        for case in cases:
            try:
                results.append(call(given, case))
            except Exception as error:
                raised = f"raised {type(error).__name__}: {error}."
                if isinstance(error, NameError):
                    raised += " Check the spelling. After a restart, run the cells above again."
                if results:
                    failure = self._failure(case, "raises that error")
                    return f"Your function runs on the example, but on other inputs it {raised} {failure}"
                return f"Your function {raised} {self._example()}."

        def matches(function: Callable[..., Any]) -> Iterator[bool]:
            pairs = zip(results, cases, strict=True)
            return (agree(result, call(function, case), self.rtol, self.atol) for result, case in pairs)

        if all(right := list(matches(self.answer))):
            return None
        known = [message for message, mistake in self.mistakes.items() if all(matches(mistake))]
        if right[0]:
            failed = [position for position, passed in enumerate(right) if not passed]
            shortest = min(failed, key=lambda position: len(show(cases[position])))
            fault = _every_one_of(known) if known else "It is right on the example, but not on other inputs."
            yours = self._yours(results[shortest], cases[shortest])
            return f"{fault} {self._failure(cases[shortest], yours)}"
        if known:
            return _every_one_of(known)
        if results[0] is None:
            return "Your function returns nothing. Does it end with a return statement?"
        return f"{self._example()}, but yours {self._yours(results[0], self.example)}."

    def _yours(self, result: Any, case: Arguments) -> str:
        looks_right = show(result) == show(call(self.answer, case))
        text = show(result, exact=looks_right)
        cut = text if len(text) <= LONGEST_RESULT else f"{text[:LONGEST_RESULT]} and so on"
        return f"returns {cut}{', which is not precise enough' * looks_right}"

    def _failure(self, case: Arguments, yours: str) -> str:
        """The call has a line of its own, with every digit, so that it can be pasted into a cell."""
        expected = show(call(self.answer, case))
        return f"This call should return {expected}, but yours {yours}:\n{self.name}{show(case, exact=True)}"
