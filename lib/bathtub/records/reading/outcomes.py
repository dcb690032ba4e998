"""Trying each choice of a question before it is offered, so that it can say what it leads to."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from bathtub.errors import DataError
from bathtub.records.lifetimes import Lifetimes
from bathtub.records.paths import Paths
from bathtub.records.reading.histories.record import RepairLog, in_brief
from bathtub.records.reading.questions import AmbiguityError, Choice, ask, counted

Records = Lifetimes | Paths | RepairLog
Arguments = Mapping[str, Any]
Result = TypeVar("Result", bound=Records)

FURTHER_QUESTION = "a further question follows"
MOST_TRIES = 30  # of the questions that follow one choice


def read_or_ask(read: Callable[[Arguments], Result], arguments: Arguments) -> Result:
    """The records; or a question, less the choices that end in a refusal; or the refusal that all end in."""
    try:
        return read(arguments)
    except AmbiguityError as error:
        doubt = error.with_traceback(None)
    offers, spans, refusals = [], [], []
    for choice in doubt.choices:
        try:
            records, asked_again = _follow(read, arguments, choice)
        except DataError as refusal:
            refusals.append(str(refusal))
        else:
            offers.append(replace(choice, outcome=FURTHER_QUESTION if asked_again else outcome(records)))
            spans.append("" if asked_again else _span(records))
    if not offers:
        same_fault = len(refusals) > 1 and len(set(refusals)) == 1
        raise DataError(refusals[0] if same_fault else " ".join([doubt.question, *refusals[:1]]))
    # Two decimal marks give the same numbers of units, and only the ages tell them apart.
    times_said = Counter(offer.outcome for offer in offers)
    for index, (offer, span) in enumerate(zip(offers, spans, strict=True)):
        if times_said[offer.outcome] > 1 and len(set(spans) - {""}) > 1:
            offers[index] = replace(offer, outcome=offer.outcome + span)
    raise ask(doubt.question, *offers, template=doubt.template)


def _follow(
    read: Callable[[Arguments], Records], arguments: Arguments, choice: Choice
) -> tuple[Records, bool]:
    """The first records that the choice can lead to, and whether other answers were needed on the way."""
    waiting, tried, refusals = [choice.added_to(arguments)], [arguments], []
    while waiting and len(tried) <= MOST_TRIES:
        if (attempt := waiting.pop()) in tried:
            continue
        tried.append(attempt)
        try:
            return read(attempt), len(tried) > 2
        except AmbiguityError as doubt:
            waiting += [further.added_to(attempt) for further in reversed(doubt.choices)]
            if not doubt.choices:
                refusals.append(doubt.question)
        except DataError as refusal:
            refusals.append(str(refusal))
    raise DataError(refusals[0] if refusals else "No answer makes the file readable.")


def outcome(records: Records) -> str:
    """
    >>> outcome(bt.Lifetimes.right_censored([5, 7, 9], [True, False, True], count=[1, 3, 4]))
    '5 failed, 3 running'
    """
    if isinstance(records, Paths):
        return f"{counted(records.n_units, 'path')}, {counted(len(records), 'reading')}"
    if isinstance(records, RepairLog):
        return in_brief(records)
    parts = [f"{records.n_failures:,} failed, {records.n_units - records.n_failures:,} running"]
    if inexact := records.count[records.failed & ~records.is_exact].sum():
        parts.append(f"{inexact:,} found at an inspection")
    if late := records.count[records.entry > 0].sum():
        parts.append(f"{late:,} entered late")
    if records.repeated_units:
        parts.append("some units are on several rows")
    return "; ".join(parts)


def _span(records: Records) -> str:
    if isinstance(records, RepairLog):
        return f"; ages up to {records.end.max():.7g}"
    if isinstance(records, Paths):
        levels = f"levels from {records.level.min():.7g} to {records.level.max():.7g}"
        return f"; times up to {records.time.max():.7g}, {levels}"
    return f"; ages from {records.times.min():.7g} to {records.times.max():.7g}"
