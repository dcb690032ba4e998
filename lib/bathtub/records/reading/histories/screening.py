"""Rows that may not belong in a history: those written twice, and those outside their system's window."""

import numpy as np

from bathtub.arguments import Bools, Floats
from bathtub.records.reading.histories.events import FAILURE, Kinds
from bathtub.records.reading.histories.log import Log
from bathtub.records.reading.histories.windows import Windows
from bathtub.records.reading.questions import Choice, ask, counted, listed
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


def without_duplicates(log: Log, when: Floats, kinds: Kinds, kept: Bools, duplicates: str | None) -> Bools:
    """Two failures can fall on one day. But a row that is the same in every cell may be an export's fault."""
    rows = np.flatnonzero(kept)
    rows = rows[np.lexsort((kinds[rows], when[rows], log.system[rows]))]
    is_tied = (np.diff(log.system[rows]) == 0) & (np.diff(when[rows]) == 0) & (np.diff(kinds[rows]) == 0)
    if not is_tied.any():
        return kept
    tied, copies, seen = np.zeros(len(kept), bool), np.zeros(len(kept), bool), set()
    tied[rows[1:][is_tied]] = True
    for row in np.union1d(rows[1:][is_tied], rows[:-1][is_tied]).tolist():
        cells = tuple(column.cells[row] for column in log.table.columns)
        copies[row] = cells in seen
        seen.add(cells)
    # With counts, or with gaps of 0, the file has its own way to say that there were two.
    if duplicates is None and copies.any() and not log.roles.taken.keys() & {"count", "gap"}:
        merge = Choice({"duplicates": "merge"}, "to count all of a system's like events at one time as one")
        raise ask(
            f"{log.table.grid.name}, {log.lines(copies)}: an earlier row is repeated in every cell.",
            Choice({"duplicates": "drop"}, "if the same event was written twice"),
            Choice({"duplicates": "keep"}, "if there were two events"),
            *[merge] * bool((tied & ~copies).any()),
        )
    dropped = tied if duplicates == "merge" else copies & (duplicates == "drop")
    if dropped.any():
        log.table.note(f"Left out as duplicates, as stated: {log.lines(dropped)}.")
    if (tied & ~dropped).any():
        log.table.note(f"Counted as further events at the time of another: {log.lines(tied & ~dropped)}.")
    return kept & ~dropped
