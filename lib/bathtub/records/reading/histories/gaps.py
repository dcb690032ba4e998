"""Ages at events against times between events: telling them apart, and adding up the second."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from bathtub.arguments import Floats
from bathtub.errors import DataError
from bathtub.records.reading import values
from bathtub.records.reading.dates import to_days
from bathtub.records.reading.histories import words
from bathtub.records.reading.histories.clock import dated_role, dates_in
from bathtub.records.reading.histories.events import END, IGNORE, Kinds
from bathtub.records.reading.histories.log import Log
from bathtub.records.reading.numbers import figures
from bathtub.records.reading.questions import ask, quoted

BY_CHANCE = 0.01


def question_meter(log: Log, ages: Floats, kinds: Kinds, dates: str | None) -> None:
    """A meter that was replaced, or a reading that was mistyped, goes back while the dates go on."""
    roles, column = log.roles, log.roles.taken["time"]
    dated = [c for c in dates_in(log) if not dated_role(log, c) and not log.is_steady(c)]
    days = None
    if dated and "date" not in roles.choices:
        with suppress(DataError):  # the dates are not needed, so they may stay unclear
            days = to_days(replace(log.table, notes=[]), dated[:1], dates)[0]
    if days is None and ("time" in roles.choices or not values.words_of(column) & words.READ_OFF):
        return
    order = np.arange(len(ages), dtype=float) if days is None else days
    rows = np.flatnonzero(np.isfinite(ages) & np.isfinite(order) & (kinds != IGNORE))
    rows = rows[np.lexsort((ages[rows], order[rows], log.system[rows]))]
    follows = np.diff(log.system[rows]) == 0
    falls = follows & (np.diff(ages[rows]) < 0)
    # Many falls are rows in no order, or times between events.
    if not falls.any() or falls.sum() > 0.2 * follows.sum():
        return
    before, row = rows[falls.argmax()], rows[falls.argmax() + 1]
    raise ask(
        f"{log.table.place(column, row)}: the age of {quoted(log.names[log.system[row]])} goes back from "
        f"{quoted(column.cells[before])} to {quoted(column.cells[row])}. If its meter was replaced, add the "
        "old meter's last reading to the later ones. If a figure is mistyped, correct it.",
        roles.choice("if the ages are right, and the rows are out of order", time=column)
        if days is None
        else roles.choice("if the ages are right, and the dates are not", time=column, date=None),
    )


def question_ages(log: Log, ages: Floats, kinds: Kinds) -> None:
    """Under a heading such as Hours, ages rise within each system, or peak at its end. Gaps do not."""
    roles, column = log.roles, log.roles.taken["time"]
    if "time" in roles.choices or values.words_of(column) & words.METER or "entry" in roles.taken:
        return
    steps, sizes = log.steps(ages), np.bincount(log.system)
    ends, oldest = log.greatest(ages, kinds == END), log.greatest(ages, np.isfinite(ages))
    closed = np.isfinite(ends)
    peaks_at_end = (ends == oldest)[closed].all() and np.log(sizes[closed]).sum() > -np.log(BY_CHANCE)
    # The order of the events alone, so that one mistyped end is found as such.
    between, events = log.steps(np.where(kinds == END, np.nan, ages)), np.bincount(log.system, kinds != END)
    is_ordered = (between >= 0).all() or (between <= 0).all()
    is_ordered = is_ordered and sum(map(math.lgamma, events + 1)) > -np.log(BY_CHANCE)
    if (steps >= 0).all() or peaks_at_end or is_ordered:
        log.table.note(f"{column.label} is taken as the system's age, not as the time since its last event.")
        return
    is_beyond = (between >= 0).all() and (oldest > ends).any()
    raise ask(
        f"{log.table.grid.name}: the figures in {column.label} do not rise within each system."
        + " If they are ages, an event comes after the end of its record." * bool(is_beyond),
        roles.choice("if each is the time since the event before", gap=column),
        roles.choice("if each is the system's age, and the rows are in no order", time=column),
    )


def added_up(log: Log, gaps: Floats, kinds: Kinds, starts: Floats, dates: str | None) -> Floats:
    """The ages. Each system's first gap counts from the start of its record."""
    table, column = log.table, log.roles.taken["gap"]
    if (missing := np.isnan(gaps) & (np.bincount(log.system)[log.system] > 1)).any():
        raise DataError(
            f"{table.place(column, int(missing.argmax()))}: the time is missing, so the system's later ages "
            "are unknown. Fill it in. If this event only starts the record, remove its row."
        )
    order = np.lexsort((_sequence(log, dates), kinds == END, log.system))
    ages = np.empty(len(gaps))
    # System by system, so that one's rounding error does not pass to the next.
    parts = np.split(gaps[order], np.bincount(log.system).cumsum()[:-1])
    ages[order] = np.concatenate([part.cumsum() for part in parts])
    return ages + np.nan_to_num(starts)[log.system]


def _sequence(log: Log, dates: str | None) -> Floats:
    """What puts each system's gaps in order: a date, the events' own numbers, or else their place."""
    sizes = np.bincount(log.system)
    for column in log.roles.free():
        if column in dates_in(log) and not dated_role(log, column) and not log.is_steady(column):
            order = to_days(log.table, [column], dates)[0]
        elif values.is_whole(column) and (log.greatest(figures(column), log.system >= 0) == sizes).all():
            order = figures(column)
            if not (log.steps(order, order) == 1).all():
                continue
        else:
            continue
        log.table.note(f"Ages are the sums of the times between events, in the order of {column.label}.")
        return order
    log.table.note("Ages are the sums of the times between events, in the order of the rows.")
    return np.arange(len(log.system), dtype=float)
