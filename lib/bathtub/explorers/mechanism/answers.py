"""A reader's file with the answers given so far, and what comes of reading it with them."""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

from bathtub.errors import DataError
from bathtub.records import repeats
from bathtub.records.lifetimes import Lifetimes
from bathtub.records.paths import Paths
from bathtub.records.reading import HISTORY_OPTIONS, WARRANTY_OPTIONS, read_records
from bathtub.records.reading.histories.record import MINIMAL, RENEW, RepairLog, do_repairs_renew
from bathtub.records.reading.outcomes import Records, outcome
from bathtub.records.reading.questions import AmbiguityError, Choice, ask

FOR_LIFETIMES = ("dates", "failed", "inspected", "as_of", *WARRANTY_OPTIONS)
ARGUMENTS = ("sheet", "columns", "decimal", *FOR_LIFETIMES, *HISTORY_OPTIONS, "kind", "repairs")
# By the kind of record that is wanted: what to say of a file of the other kind, and how to insist.
OTHER_KIND = {
    "lifetimes": (
        "seems to hold readings of wear, not lifetimes. Use the data screen of chapter 16.",
        Choice({"kind": "lifetimes"}, "No, each row is a lifetime"),
    ),
    "paths": (
        "seems to hold lifetimes, not readings of wear. Use the explorer of chapter 18.",
        Choice({"kind": "paths"}, "No, these are readings of wear"),
    ),
}
SEPARATE_LIVES = Choice({"separate_lives": True}, "Each row is the life of a separate part")
A_LOG = Choice({"kind": "histories"}, "The rows are repairs of the same systems")


@dataclass(frozen=True)
class Reading:
    """The records as they were understood, and any ``problem`` that stands between them and a fit."""

    records: Records | None = None
    problem: str = ""
    choices: Sequence[Choice] = ()
    template: Choice | None = None  # an answer with a blank that only the user can fill, such as a date
    in_python: str = ""  # the reader's own wording, for someone who has no buttons

    @property
    def is_question(self) -> bool:
        return bool(self.choices or self.template)


@dataclass(frozen=True, eq=False, repr=False)
class AnsweredFile:
    """``kind`` is what the explorer needs: ``"lifetimes"`` or ``"paths"``."""

    name: str
    content: bytes
    kind: str
    answers: tuple[Choice, ...] = ()
    has_buttons: bool = True

    def __repr__(self) -> str:
        return f"<{self.name}, {hash(self.content)}, with {self.arguments}>"

    @property
    def arguments(self) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        for answer in self.answers:
            columns = {**merged.get("columns", {}), **answer.arguments.get("columns", {})}
            merged |= answer.arguments
            if columns:
                merged["columns"] = columns
        return merged

    def answered(self, choice: Choice) -> "AnsweredFile":
        return replace(self, answers=(*self.answers, choice))

    @cached_property
    def reading(self) -> Reading:
        return self._read(self.arguments)

    def records(self) -> Any:
        """Records of the kind that is needed, or else a ``DataError`` with the sentence to show."""
        reading = self.reading
        if not reading.problem:
            return reading.records
        if self.has_buttons and reading.is_question:
            raise DataError(f"Nothing is fitted yet. {reading.problem}")
        raise DataError(reading.in_python or reading.problem)

    def _read(self, arguments: dict[str, Any]) -> Reading:
        options = {name: value for name, value in arguments.items() if name != "repairs"}
        if arguments.get("repairs"):
            options["kind"] = "histories"
        try:
            records = read_records((self.name, self.content), **options)
        except AmbiguityError as doubt:
            template = doubt.template
            offers = [*doubt.choices, template] if template else doubt.choices
            if self.kind == "paths" and not arguments.get("kind"):
                # Whoever brings a file to a screen for wear has said which of the two it is.
                if any(choice.arguments == {"kind": "paths"} for choice in doubt.choices):
                    return self._read(arguments | {"kind": "paths"})
                if any(name in FOR_LIFETIMES for offer in offers for name in offer.arguments):
                    return self._other_kind(None)
            return Reading(None, doubt.question, doubt.choices, template, str(doubt))
        except ValueError as fault:  # a DataError, or a typed answer that is none of those allowed
            # The fault may come only from taking the file for the other kind.
            if not arguments.get("kind") and self._read(arguments | {"kind": self.kind}).records is not None:
                return Reading(None, str(fault), [OTHER_KIND[self.kind][1]])
            return Reading(None, str(fault))
        if isinstance(records, Paths) != (self.kind == "paths"):
            return self._other_kind(records)
        if isinstance(records, RepairLog):
            return self._repairs(records, arguments.get("repairs"))
        if isinstance(records, Lifetimes) and records.repeated_units:
            if arguments.get("separate_lives"):
                return Reading(records.as_separate_lives())
            problem = f"{repeats.described(records.repeated_units)} For repairs, see chapter 22."
            return Reading(records, problem, [A_LOG, SEPARATE_LIVES])
        return Reading(records)

    def _repairs(self, log: RepairLog, repairs: str | None) -> Reading:
        """The lives of the parts if repairs renew, and the log itself if they are minimal."""
        if repairs == "minimal":
            return Reading(log)
        choices = [replace(MINIMAL, outcome="a power-law process")]
        try:
            lives = log.lifetimes()
        except DataError as fault:
            if repairs == "renew":
                return Reading(log, str(fault))
        else:
            if repairs == "renew":
                return Reading(lives)
            choices.append(replace(RENEW, outcome=outcome(lives)))
        doubt = ask(do_repairs_renew(self.name, log), *choices)
        return Reading(log, doubt.question, choices + [SEPARATE_LIVES] * (not log.is_dated), None, str(doubt))

    def _other_kind(self, records: Records | None) -> Reading:
        sentence, insist = OTHER_KIND[self.kind]
        return Reading(records, f"{self.name} {sentence}", [insist])


File = AnsweredFile | tuple[str, bytes]


@lru_cache(maxsize=4)
def with_answers(file: File, kind: str, typed: str = "") -> AnsweredFile:
    """The control's file as it is, or a plain ``(name, content)``. Either takes further answers as text."""
    answered = file if isinstance(file, AnsweredFile) else AnsweredFile(*file, kind, has_buttons=False)
    return answered.answered(typed_answer(typed)) if typed.strip() else answered


def typed_answer(text: str) -> Choice:
    """What was typed, read as literal values and never run."""
    try:
        call = ast.parse(f"read({text})", mode="eval").body
        if isinstance(call, ast.Call) and not call.args and all(k.arg in ARGUMENTS for k in call.keywords):
            arguments = {str(keyword.arg): ast.literal_eval(keyword.value) for keyword in call.keywords}
            if arguments and isinstance(arguments.get("columns", {}), dict):
                return Choice(arguments, "")
    except (SyntaxError, ValueError, TypeError):
        pass
    raise DataError(
        f"Write the answers as in Python, with commas between them: failed=1, sheet='Log'. "
        f"Their names are {', '.join(ARGUMENTS)}."
    )


def filled_in(template: Choice, text: str) -> Choice:
    """
    >>> filled_in(Choice({"columns": {"time": "its heading"}}, "to name it"), "Meter").arguments
    {'columns': {'time': 'Meter'}}
    """
    (argument, blank), *others = template.arguments.items()
    value: Any = text
    if isinstance(blank, Mapping):
        value = {**blank, next(iter(blank)): text}
    elif isinstance(blank, list):
        value = [part.strip() for part in text.split(",")]
    return Choice({argument: value, **dict(others)}, "")


def in_python(arguments: Mapping[str, Any]) -> str:
    """
    >>> in_python({"failed": 1, "sheet": "Log"}), in_python(SEPARATE_LIVES.arguments)
    ("failed=1, sheet='Log'", '.as_separate_lives()')
    """
    if arguments == SEPARATE_LIVES.arguments:
        return ".as_separate_lives()"
    return ", ".join(f"{name}={value!r}" for name, value in arguments.items())
