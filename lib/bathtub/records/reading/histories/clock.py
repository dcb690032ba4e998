"""Which columns place the events in time, and which open and close each system's record."""

import numpy as np

from bathtub.errors import DataError
from bathtub.records.reading import values, vocabulary
from bathtub.records.reading.ages import is_beginning, numeric
from bathtub.records.reading.dates import ROUGH_ROWS, holds_dates, rough_days
from bathtub.records.reading.histories import words
from bathtub.records.reading.histories.log import Log
from bathtub.records.reading.numbers import figures, is_gap
from bathtub.records.reading.questions import ask
from bathtub.records.reading.table import Column

CLOCKS = ("date", "time", "gap", "lower")
PLAIN = vocabulary.AGE | vocabulary.LINKS | words.WATCHING | words.METER | {"date", "of", "test", "reading"}


def take_clock(log: Log) -> None:
    roles, taken = log.roles, log.roles.taken
    # To read_lifetimes, the date of an event is the end of a life.
    if "end" in taken and holds_dates(taken["end"]) and "date" not in taken and not _event_dates(log):
        taken["date"] = taken.pop("end")
    if len(given := [role for role in CLOCKS if role in taken]) > 1:
        raise DataError(f"The events cannot be placed by both a {given[0]} and a {given[1]}. Name only one.")
    if not given and roles.candidates("lower") and roles.candidates("upper"):
        roles.take("lower")
    elif not given:
        _take_events(log)
    if "lower" in taken and not roles.take("upper"):
        raise roles.missing("upper", "", *roles.each("upper", numeric(roles)))
    if "date" in taken:
        _take_dated_window(log)
    else:
        _take_window_of_ages(log)


def dated_role(log: Log, column: Column) -> str:
    """``"start"``, ``"entry"`` or ``"end"`` if the heading says that the date is the system's own."""
    said = values.words_of(column)
    if ("entry" in said and "service" not in said) or (said & words.OPENS and said & words.WATCHING):
        return "entry"
    is_out = "service" in said and said & {"out", "end", "hors", "fin"}
    if (
        said & words.RETIRED
        or is_out
        or (said & words.CLOSES and said & words.WATCHING)
        or {"as", "of"} <= said
    ):
        return "end"
    if (
        said & words.INSTALLED
        or {"start", "up"} <= said
        or ("service" in said and said & {"in", "into", "en", "entry"})
    ):
        return "start"
    # A start or an end may also be that of the work.
    if log.has_repeats and log.is_steady(column):
        rest = said - {"date", "de"} - vocabulary.SYSTEM
        return "start" if rest in ({"start"}, {"debut"}) else "end" if rest in ({"end"}, {"fin"}) else ""
    return ""


def dates_in(log: Log) -> list[Column]:
    found = [c for c in log.roles.free() if holds_dates(c) and not all(map(is_gap, c.distinct))]
    return [column for column in found if not values.words_of(column) & words.CANCELLED]


def _event_dates(log: Log) -> list[Column]:
    found = [column for column in dates_in(log) if not dated_role(log, column)]
    return [column for column in found if not log.is_steady(column)] or found


def is_gap_heading(column: Column) -> bool:
    said = values.words_of(column)
    is_since = said & {"since", "depuis"} and said & words.PREVIOUS and said & vocabulary.AGE
    return bool(said & words.BETWEEN or is_since) and not said & (words.SPENT | {"mean", "pm"})


def _is_edge(log: Log, column: Column, marks: frozenset[str]) -> bool:
    said = values.words_of(column)
    return bool(said & marks) and said - marks <= PLAIN and log.is_steady(column)


def _clocks_in_figures(log: Log) -> list[Column]:
    found = []
    for column in log.roles.free():
        said = values.words_of(column)
        is_age = column.heading.roles & {"time", "other_time"} or said & words.METER or said == {"stop"}
        is_age = is_age or (said & vocabulary.AGE and said & {"at", "stop", "event"})
        is_other = said & words.SPENT or is_beginning(column) or "entry" in said or column.heading.is_physical
        is_wanted = is_gap_heading(column) or (is_age and not is_other)
        if is_wanted and values.holds_figures(column) and not holds_dates(column):
            found.append(column)
    found = [
        column
        for column in found
        if not values.is_calendar_year(column) or "year" not in column.heading.words
    ]
    return [column for column in found if not _is_edge(log, column, words.CLOSES)] or found


def _take_events(log: Log) -> None:
    roles = log.roles
    dates = [] if "date" in roles.choices else _event_dates(log)
    ages = _clocks_in_figures(log)
    if dates:
        # Hours that fall from one order to the next are those of the work, and no meter.
        days = np.full(len(log.system), np.nan)
        days[:ROUGH_ROWS] = rough_days(dates[0])
        ages = [c for c in ages if values.words_of(c) & words.METER or not _falls_often(log, c, days)]
    if len(roles.table.columns) == 1 and not dates:
        ages = roles.table.columns
    offers = [roles.choice("to count days by that date", date=column) for column in dates[:4]]
    for column in ages[:4] or ([] if dates else numeric(roles)[:4]):
        if is_gap_heading(column) or not ages:
            offers.append(roles.choice("if that is the time since the event before", gap=column))
        if not is_gap_heading(column):
            offers.append(roles.choice("if that is the system's age", time=column))
    if not dates and not ages:
        advice = "Each event needs the system's age, the time since the event before, or a date."
        raise roles.missing("time", advice, *offers)
    if len(dates) + len(ages) > 1:
        labels = " or ".join(column.label for column in [*dates, *ages][:6])
        raise ask(f"{log.table.grid.name}: the events could be placed in time by column {labels}.", *offers)
    roles.taken["date" if dates else "gap" if is_gap_heading(ages[0]) else "time"] = [*dates, *ages][0]


def _falls_often(log: Log, column: Column, days: np.ndarray) -> bool:
    steps = log.steps(figures(column), days)
    return len(steps) > 3 and (steps <= 0).mean() > 0.3


def _take(log: Log, role: str, found: list[Column]) -> None:
    if role not in log.roles.choices and found:
        if len(found) > 1:
            raise log.roles.rivals(role, found)
        log.roles.taken[role] = found[0]


def _take_dated_window(log: Log) -> None:
    roles = log.roles
    for role in ("start", "entry", "end"):
        _take(log, role, [column for column in dates_in(log) if dated_role(log, column) == role])
    meanings = {
        "start": "if the system was new on that day",
        "entry": "if its log opened on that day",
        "end": "if its record ended on that day",
    }
    open_roles = [role for role in meanings if role not in roles.taken and role not in roles.choices]
    for column in dates_in(log):
        if open_roles and log.is_steady(column) and not dated_role(log, column):
            raise ask(
                f"{log.table.grid.name}: column {column.label} gives each system one date, whose meaning "
                "we do not know.",
                *(roles.choice(meanings[role], **{role: column}) for role in open_roles),
                roles.choice("if it is something else", **dict.fromkeys(open_roles)),
            )


def _take_window_of_ages(log: Log) -> None:
    roles = log.roles
    if "start" in roles.taken and not holds_dates(roles.taken["start"]):
        roles.taken["entry"] = roles.taken.pop("start")

    def unused() -> list[Column]:
        return [c for c in roles.free() if values.holds_figures(c) and not holds_dates(c)]

    def opens(column: Column) -> bool:
        said, marks = values.words_of(column), words.OPENS - {"since", "first"} | {"entry"}
        return bool(said & marks) and said - marks <= PLAIN

    _take(log, "entry", list(filter(opens, unused())))
    _take(log, "end", [column for column in unused() if _is_edge(log, column, words.CLOSES)])
    if "entry" in roles.taken or "entry" in roles.choices or "time" not in roles.taken:
        return
    for column in unused():
        is_an_age = is_beginning(column) or values.words_of(column) & (vocabulary.AGE - {"year"})
        is_below = (
            not (figures(column) > figures(roles.taken["time"])).any()
            and np.nanmax(figures(column), initial=0) > 0
        )
        if is_an_age and is_below and log.is_steady(column) and not values.words_of(column) & words.SPENT:
            raise ask(
                f"{log.table.grid.name}: column {column.label} may be the age at which each record starts.",
                roles.choice("if it is", entry=column),
                roles.choice("if every system was watched from new", entry=None),
            )
