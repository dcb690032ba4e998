"""Answering the file reader's questions in every way, and checking each answer against what it announces."""

import re
from collections import Counter

import bathtub as bt
from bathtub.records.reading.histories.record import in_brief
from bathtub.records.reading.outcomes import FURTHER_QUESTION
from bathtub.records.reading.questions import AmbiguityError


def units(data):
    """How many units have each record, whatever the order and grouping of the rows."""
    tally = Counter()
    for *record, count in zip(data.lower, data.upper, data.entry, data.count, strict=True):
        tally[tuple(round(float(age), 6) for age in record)] += int(count)
    return tally


def readings(source, read=bt.read_lifetimes, arguments=None, depth=4):
    """Every result that answers can lead to, with the number of questions on the way."""
    arguments = arguments or {}
    try:
        return [(read(source, **arguments), 0)]
    except AmbiguityError as doubt:
        choices = doubt.choices
    assert choices
    found = []
    for choice in choices if depth else ():
        # A choice that ended in a refusal would raise here.
        results = readings(source, read, choice.added_to(arguments), depth - 1)
        if results and results[0][1] == 0:
            assert re.match(re.escape(_announcement(results[0][0])) + "(;|$)", choice.outcome), choice
        else:
            assert choice.outcome == FURTHER_QUESTION, choice
        found += [(records, questions + 1) for records, questions in results]
    return found


def _announcement(records):
    if isinstance(records, bt.Histories):
        return in_brief(records)
    if isinstance(records, bt.Paths):
        paths, rows = records.n_units, len(records)
        return f"{paths:,} path{'s' * (paths > 1)}, {rows:,} reading{'s' * (rows > 1)}"
    return f"{records.count[records.failed].sum():,} failed, {records.count[~records.failed].sum():,} running"


def questions_before(truth, source, read=bt.read_lifetimes, **arguments):
    """The fewest questions on the way to these records. Fails on a misreading, or if no answer is right."""
    results = readings(source, read, arguments)
    right = [n for data, n in results if isinstance(data, bt.Lifetimes) and units(data) == units(truth)]
    assert right, f"{'misread' if results[0][1] == 0 else 'no right answer'}:\n{source}\n{results[0][0]}"
    return min(right)
