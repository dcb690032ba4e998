"""Rows that may not belong in a history: those written twice, and those outside their system's window."""

import re

import numpy as np

from bathtub.arguments import Bools, Floats, Ints
from bathtub.records.reading import values, vocabulary
from bathtub.records.reading.histories import words
from bathtub.records.reading.histories.events import FAILURE, Kinds
from bathtub.records.reading.histories.log import Log, codes_of_cells
from bathtub.records.reading.histories.windows import Windows
from bathtub.records.reading.numbers import is_gap
from bathtub.records.reading.questions import Choice, ask, counted, listed
from bathtub.records.reading.table import Column
from bathtub.records.windows import FIRST_EVENT

DUPLICATES = ("keep", "drop", "merge")


def inside(log: Log, when: Floats, kinds: Kinds, kept: Bools, windows: Windows, outside: str | None) -> Bools:
    """The events that lie in their systems' windows."""
    zero, opens, closes = (each[log.system] for each in (windows.zero, windows.opens, windows.closes))
    if windows.origin == FIRST_EVENT:
        kept = kept & (when != zero)
    is_dated = "date" in log.roles.taken
    is_early = (when < opens) | ((when == opens) & (kinds == FAILURE))
    faults = {
        f"with no {'date' if is_dated else 'age'}": np.isnan(when),
        "before the system was installed": when < zero,
        f"{'on the day of installation, ' * is_dated}at age 0": (when == zero) & (kinds == FAILURE),
        "before the system's record starts": is_early & (when >= zero) & (opens > zero),
        "after the system's record ends": when > closes,
    }
    found = {fault: rows & kept for fault, rows in faults.items() if (rows & kept).any()}
    if not found:
        return kept
    texts = listed(
        f"{counted(int(rows.sum()), 'event')} {fault} ({log.lines(rows)})" for fault, rows in found.items()
    )
    if outside is None:
        raise ask(
            f"{log.table.grid.name} has {texts}. Correct the file or the limits of the record, unless such "
            "events do not belong in it.",
            Choice({"outside": "drop"}, "to leave them out"),
        )
    log.table.note(f"Left out, as stated: {texts}.")
    return kept & ~np.any(list(found.values()), axis=0)


def without_duplicates(
    log: Log, when: Floats, kinds: Kinds, kept: Bools, duplicates: str | None, windows: Windows
) -> Bools:
    """Two failures can fall on one day. But an export may repeat a row, or give an order several lines."""
    rows = np.flatnonzero(kept)
    rows = rows[np.lexsort((kinds[rows], when[rows], log.system[rows]))]
    is_tied = (np.diff(log.system[rows]) == 0) & (np.diff(when[rows]) == 0) & (np.diff(kinds[rows]) == 0)
    tied, copies, seen = np.zeros(len(kept), bool), np.zeros(len(kept), bool), set()
    tied[rows[1:][is_tied]] = True
    for row in np.union1d(rows[1:][is_tied], rows[:-1][is_tied]).tolist():
        cells = tuple(column.cells[row] for column in log.table.columns)
        copies[row] = cells in seen
        seen.add(cells)
    fault = "an earlier row is repeated in every cell"
    if (column := _order_numbers(log)) and (
        (again := _later_lines(log, column, rows, kinds)) & ~copies
    ).any():
        copies, fault = copies | again, f"the number in {column.label} is that of an earlier row"
    # With counts, or with gaps of 0, the file has its own way to say that there were two.
    if duplicates is None and not log.roles.taken.keys() & {"count", "gap"}:
        keep = Choice({"duplicates": "keep"}, "if there were two events")
        merge = Choice({"duplicates": "merge"}, "to count all of a system's like events at one time as one")
        if copies.any():
            raise ask(
                f"{log.table.grid.name}, {log.lines(copies)}: {fault}.",
                Choice({"duplicates": "drop"}, "if the same event was written twice"),
                keep,
                *[merge] * bool((tied & ~copies).any()),
            )
        if "date" in log.roles.taken and _are_too_many(log, kept, tied, windows):
            raise ask(
                f"{log.table.grid.name}, {log.lines(tied)}: a system has several events of one kind on one "
                "day, more often than chance would explain. One job may have a row for each part or trade.",
                merge,
                keep,
            )
    dropped = (copies | (tied & (duplicates == "merge"))) & (duplicates in ("drop", "merge"))
    if dropped.any():
        log.table.note(f"Left out as duplicates, as stated: {log.lines(dropped)}.")
    if (tied & ~dropped).any():
        log.table.note(f"Counted as further events at the time of another: {log.lines(tied & ~dropped)}.")
    return kept & ~dropped


def _order_numbers(log: Log) -> Column | None:
    """The column that numbers the orders, if it repeats one."""
    for column in log.roles.free():
        said = values.words_of(column)
        is_headed = said & words.ORDER and said <= words.ORDER | vocabulary.IDENTIFIER | {"work", "num"}
        if is_headed and len(column.cells) / 10 < len(column.distinct) < len(column.cells):
            return (
                column if all(is_gap(c) or re.search(r"\d", str(c)) for c in column.distinct[:50]) else None
            )
    return None


def _later_lines(log: Log, orders: Column, rows: Ints, kinds: Kinds) -> Bools:
    """Among ``rows``, in order of time, those whose system has had the same order before."""
    numbers = codes_of_cells(orders)
    rows = rows[numbers[rows] >= 0]
    keys = (numbers[rows] * len(log.names) + log.system[rows]) * len(words.MEANINGS) + kinds[rows]
    again = np.zeros(len(kinds), bool)
    again[np.delete(rows, np.unique(keys, return_index=True)[1])] = True
    return again


def _are_too_many(log: Log, kept: Bools, tied: Bools, windows: Windows) -> bool:
    """Of n events that fall at random on d days, about n squared over 2d share a day."""
    events = np.bincount(log.system[kept], minlength=len(log.names))
    by_chance = np.nansum(events**2 / (2 * np.maximum(windows.closes - windows.opens, 1)))
    return bool(tied.sum() > 3 + 4 * by_chance)
