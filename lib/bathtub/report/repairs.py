"""The report on a file whose units are on several rows, and which is not plainly a log of repairs."""

import numpy as np
from scipy.special import gammaln

import bathtub as bt
from bathtub.display import Table
from bathtub.records import repeats
from bathtub.records.lifetimes import Lifetimes
from bathtub.records.reading.questions import quoted
from bathtub.report.histories import pace
from bathtub.report.sections import RISK, Section, counted

WHAT_TO_DO = [
    "If the rows are repairs of the same machines, add --repairs minimal if a repair leaves the machine as "
    "old as it was, or --repairs renew if it puts in a new part (chapter 22).",
    "If the rows are successive readings of a meter, keep only the last row of each unit.",
    "If each row is already the life of a separate part, and the column names a socket, a site or a batch, "
    "add --separate-lives.",
]


def analyse_repeats(data: Lifetimes, obstacle: str) -> list[Section]:
    """``obstacle`` is what the reader says when it takes the file for a log of repairs."""
    column = data.repeated_units
    labels = data.covariates[column]
    _, rows = np.unique(labels[repeats.is_named(labels)], return_counts=True)
    numbers = {
        "column": column,
        "units": len(rows),
        "units_on_several_rows": int((rows > 1).sum()),
        "rows": len(data),
        "failures": data.n_failures,
    }
    table = Table(
        "The records", ["", "number"], [[key.replace("_", " "), numbers[key]] for key in list(numbers)[1:]]
    )
    section = Section("repeated_units", "What to do with this file", numbers, [table, *WHAT_TO_DO])
    section.findings += [
        f"The file holds {counted(len(data), 'row')} on {counted(len(rows), 'unit')} named in column "
        f"{quoted(column)}, with {counted(data.n_failures, 'failure')}. That looks like a repair history, or "
        "a log of readings, and not a list of separate lives.",
        "So no distribution is fitted, and no B10 or mean life is given. If each row is the life of a "
        "separate part, add --separate-lives. For the other cases, see “What to do with this file”.",
    ]
    if obstacle:
        numbers["question"] = f"If the rows are repairs: {obstacle}"
        section.findings.append(str(numbers["question"]))
    try:
        repairs = pace(bt.Histories.from_lifetimes(data, unit=column))
    except bt.DataError:
        repairs = Section("repairs", "If the rows are repairs", None, [obstacle])
    repairs.findings = [f"If the rows are repairs: {text}" for text in repairs.findings]
    return [section, repairs]


def cautions_on_separate_lives(data: Lifetimes) -> list[str]:
    """The lives of successive parts come in any order. The age of the machine only rises."""
    if not data.repeated_units:
        return []
    labels = data.covariates[data.repeated_units]
    named = repeats.is_named(labels)
    _, units, rows = np.unique(labels[named], return_inverse=True, return_counts=True)
    order = np.argsort(units, kind="stable")
    steps = np.diff(data.times[named][order])[np.diff(units[order]) == 0]
    is_in_order = (steps >= 0).all() or (steps <= 0).all()
    overall = np.diff(data.times)
    is_sorted = (overall >= 0).all() or (overall <= 0).all()
    # A unit's n rows are in order by a chance of 1 in n factorial.
    if is_sorted or not is_in_order or gammaln(rows + 1).sum() < -np.log(RISK / 2):
        return []
    return [
        f"The ages of each unit in {quoted(data.repeated_units)} are in order, as they are when they count "
        "from the day the machine was new. If they do, every life here is too long: give --repairs renew in "
        "place of --separate-lives, to count each from the replacement before."
    ]
