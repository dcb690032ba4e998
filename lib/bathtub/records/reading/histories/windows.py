"""When each system was new, and between which moments it was watched. All on the scale of the file."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np

from bathtub.arguments import Bools, Floats
from bathtub.errors import DataError
from bathtub.records.reading import values
from bathtub.records.reading.dates import as_date, closing_day
from bathtub.records.reading.histories import words
from bathtub.records.reading.histories.events import END, FAILURE, PREVENTIVE, START, Kinds
from bathtub.records.reading.histories.log import Log
from bathtub.records.reading.histories.progress import retired_undated
from bathtub.records.reading.numbers import figures, is_numeric
from bathtub.records.reading.questions import Choice, ask, counted, listed, quoted
from bathtub.records.windows import FIRST_EVENT, LAST_EVENT, LOG_OPENING, NEW, by_system

# Silence before a log's first order is doubted once this many events would be expected in it.
SILENT_EVENTS = 7
# The value of end by which each system's greatest age is the end of its record, and no failure.
LAST_ROW = "last row"


@dataclass(frozen=True)
class Windows:
    """Per system."""

    zero: Floats  # the moment of age 0
    opens: Floats
    closes: Floats
    is_timed: Bools  # the record was closed at a set time, even if a failure fell on it
    origin: str = NEW
    is_retired: Bools | None = None  # only dates can tell


def _some(log: Log, systems: Bools) -> str:
    if len(log.names) == 1:
        return "the system"
    return listed(map(quoted, log.names[systems]), 4) if not systems.all() else "each system"


def _own(log: Log, role: str, numbers: Mapping[str, Floats], advice: str = "") -> Floats:
    if role not in numbers:
        return np.full(len(log.names), np.nan)
    return log.one_each(log.roles.taken[role], numbers[role], advice)


def _is_last_row(end: Any) -> bool:
    return isinstance(end, str) and end == LAST_ROW


def with_edge_rows(log: Log, when: Floats, kinds: Kinds, options: Mapping[str, Any]) -> Kinds:
    """In a log of ages, the rows that the user says are the starts and the ends of the records."""
    kinds, is_event = kinds.copy(), np.isin(kinds, (FAILURE, PREVENTIVE)) & np.isfinite(when)
    if _is_last_row(options.get("end")):
        if (kinds == END).any() or "end" in log.roles.taken:
            raise DataError(f"{log.table.grid.name} says where records end, so its last rows are events.")
        rows = log.first_rows(is_event & (when == log.greatest(when, is_event)[log.system]))
        kinds[rows[rows >= 0]], is_event[rows[rows >= 0]] = END, False
        log.table.note("Each system's greatest age is the end of its record, and no failure, as stated.")
    first = -log.greatest(-when, is_event)
    has_starts = "entry" in log.roles.taken or (kinds == START).any()
    if options.get("since") == FIRST_EVENT:
        if has_starts:
            raise DataError(f"{log.table.grid.name} says where records start, so no other start has a use.")
        kinds[is_event & (when == first[log.system])] = START
        log.table.note("Each record starts at the age of its first event, which is not counted, as stated.")
    elif options.get("since") is None and not has_starts and "entry" not in log.roles.choices:
        _question_first_readings(log, first, log.greatest(when, np.isfinite(when)), int(is_event.sum()))
    return kinds


def _question_first_readings(log: Log, first: Floats, last: Floats, n_events: int) -> None:
    """A meter runs from new, but its log may open when the machine is old, or is bought used."""
    column, seen = log.roles.taken.get("time"), np.isfinite(first)
    if column is None or not values.words_of(column) & words.READ_OFF or n_events < seen.sum() + 5:
        return
    gap = (last - first)[seen].sum() / (n_events - seen.sum())
    # Wear also makes the first gap long, so each system is allowed four mean gaps.
    if gap > 0 and np.maximum(first[seen] - 4 * gap, 0).sum() > SILENT_EVENTS * gap:
        late = int(np.nanargmax(first))
        raise ask(
            f"{log.table.grid.name}: {quoted(log.names[late])} has no event before {first[late]:,.7g} in "
            f"{column.label}, although events come about every {gap:,.0f} after the first. Its log may have "
            "opened late. Add a column headed Entry, with the reading at which each record starts, or say "
            "where they start.",
            Choice({"since": FIRST_EVENT}, "to start each record at its first event"),
            Choice({"since": NEW}, "if the log holds every event since each system was new"),
        )


def of_ages(log: Log, when: Floats, kinds: Kinds, numbers: Mapping[str, Floats], end: Any) -> Windows:
    opens = np.nan_to_num(np.fmax(entries(log, when, numbers), log.greatest(when, kinds == START)))
    closes = np.fmin(_own(log, "end", numbers), log.greatest(when, kinds == END))
    lacking, last = np.isnan(closes), log.greatest(when, np.isfinite(when))
    if not lacking.any():
        if end is not None and not _is_last_row(end):
            raise DataError(f"{log.table.grid.name} says where each record ends, so no other end has a use.")
    elif end is None:
        raise _end_question(log, lacking, last)
    elif isinstance(end, str):
        if np.isnan(last[lacking]).any():
            raise DataError(f"{log.table.grid.name}: {_some(log, lacking & np.isnan(last))} has no event.")
        closes = np.where(lacking, last, closes)
        log.table.note(f"The record of {_some(log, lacking)} ends at its last row, as stated.")
    else:
        closes = np.where(lacking, np.asarray(by_system("end", end, log.names, np.nan), float), closes)
        if not (known := np.isfinite(closes)).all():
            raise DataError(f"end gives no age for {_some(log, ~known)}.")
        log.table.note(f"The record of {_some(log, lacking)} ends at the age stated.")
    is_timed = lacking & (not isinstance(end, str))
    return Windows(np.zeros(len(opens)), opens, closes, is_timed)


def entries(log: Log, when: Floats, numbers: Mapping[str, Floats]) -> Floats:
    """The age at which each record starts. In R's counting form, a row starts where the last stopped."""
    if "entry" not in numbers or log.is_steady(column := log.roles.taken["entry"]):
        return _own(log, "entry", numbers)
    order = np.lexsort((numbers["entry"], when, log.system))
    follows = np.diff(log.system[order]) == 0
    if (broken := follows & (numbers["entry"][order][1:] != when[order][:-1])).any():
        raise DataError(
            f"{log.table.place(column, int(order[1:][broken.argmax()]))}: this is neither the start on the "
            "system's other rows, nor the age on its row before. A record must run without a break."
        )
    return -log.greatest(-numbers["entry"], np.isfinite(when))


def _end_question(log: Log, lacking: Bools, last: Floats) -> DataError:
    roles = log.roles
    columns = [
        column
        for column in roles.free()
        if is_numeric(column) and not values.is_label(column) and "end" not in roles.taken
        if not (figures(column) < last[log.system]).any() and log.is_steady(column)
    ]
    return ask(
        f"{log.table.grid.name} does not say until what age {_some(log, lacking)} was watched. The time "
        "since the last failure counts too. Add a row that ends each record, or say where they end.",
        *(roles.choice("if that is the age at the end", end=column) for column in columns[:3]),
        Choice({"end": LAST_EVENT}, "if watching stopped at the last event"),
        *[Choice({"end": LAST_ROW}, "if each system's last row is that age, and no failure")]
        * bool(lacking.all() and "status" not in roles.taken),
        template=Choice({"end": "AGE"}, "with the age at which it stopped"),
    )


def of_dates(
    log: Log, when: Floats, kinds: Kinds, days: Mapping[str, Floats], options: Mapping[str, Any]
) -> Windows:
    as_of, since = options.get("as_of"), options.get("since")
    table, is_event = log.table, np.isin(kinds, (FAILURE, PREVENTIVE)) & np.isfinite(when)
    advice = "If each row is the life of a separate part, read the file as lifetimes."
    zero = np.fmin(_own(log, "start", days, advice), -log.greatest(-when, kinds == START))
    opens, origin = _own(log, "entry", days), NEW
    closes = np.fmin(_own(log, "end", days), log.greatest(when, kinds == END))
    retired = retired_undated(log, np.isnan(closes), options.get("events") or {})
    closes = np.where(retired, np.fmax(zero, log.greatest(when, np.isfinite(when))), closes)
    first = -log.greatest(-when, is_event)
    if since not in (None, NEW, FIRST_EVENT):
        opens = np.fmax(opens, _day(since, "opening"))
        table.note(f"The log opened on {since}, as stated.")
    # A failure on the day when the log opened is in it.
    opens = np.where(first == opens, opens - 1, opens)
    if since == FIRST_EVENT:
        zero, opens, origin = first, first, FIRST_EVENT
        table.note(
            "Ages count from each system's first event, which is not counted. They are not ages since new."
        )
    elif np.isnan(zero).all() and np.isfinite(opens).all():
        zero, origin = opens, LOG_OPENING
        table.note("There is no date of installation. Ages count from the opening of the log, not from new.")
    elif np.isnan(zero).all():
        raise ask(
            f"{table.grid.name} does not say when each system was new, or when its log opened. Add a column "
            "of installation dates, or say where the clock starts.",
            Choice({"since": FIRST_EVENT}, "to start it at each system's first event"),
            template=Choice({"since": "YYYY-MM-DD"}, "with the day on which the log opened"),
        )
    elif np.isnan(zero).any():
        column = log.roles.taken.get("start") or log.roles.taken["date"]
        raise DataError(
            f"{table.place(column, int(np.isnan(zero)[log.system].argmax()))}: the date of installation of "
            f"{_some(log, np.isnan(zero))} is missing. Fill it in."
        )
    is_open, latest = np.isnan(closes), float(np.nanmax([*days.values()]))
    if as_of is not None:
        closing = _day(as_of, "closing")
        # Where events have a time of day, the closing day lasts until midnight.
        closing += bool((when[is_event] % 1).any() and closing % 1 == 0 and (when // 1 == closing).any())
        is_open, closes = is_open | (closes > closing), np.fmin(closes, closing)
        table.note(
            f"{counted(int(is_open.sum()), 'system')} still in service on {as_of}, when the log closes."
        )
    elif is_open.any():
        raise ask(
            f"{table.grid.name} is a log of {counted(int(is_event.sum()), 'event')} on "
            f"{counted(len(log.names), 'system')}, but it does not say on what day it closes. The time since "
            "each system's last event counts too.",
            Choice({"as_of": as_date(latest)}, "if the records stop on the latest date in the file"),
            template=Choice({"as_of": "YYYY-MM-DD"}, "with the day on which they really stop"),
        )
    if since is None and origin == NEW and "entry" not in days and is_event.any():
        _question_silence(log, zero, closes, when[is_event])
    is_last_day = closes == (closes.max() if as_of is None else closing)
    return Windows(zero, np.fmax(zero, opens), closes, is_open | is_last_day, origin, ~is_open & ~is_last_day)


def _day(given: str | date, which: str) -> float:
    try:
        datetime.fromisoformat(str(given))
    except ValueError:
        raise DataError(f"The {which} date must be written year-month-day, not {given!r}.") from None
    return closing_day(given)


def _question_silence(log: Log, zero: Floats, closes: Floats, events: Floats) -> None:
    """A log often opens years after its systems were installed, and does not say so."""
    first = events.min()
    gap = np.maximum(closes - np.maximum(zero, first), 0).sum() / len(events)
    # New systems may be quiet for a while, so each is allowed two mean gaps.
    if gap > 0 and np.maximum(np.minimum(first, closes) - zero - 2 * gap, 0).sum() > SILENT_EVENTS * gap:
        raise ask(
            f"{log.table.grid.name} has no event before {as_date(first)}, although systems were in service "
            f"from {as_date(zero.min())}. The log may have opened late.",
            Choice({"since": as_date(first)}, "if it opened on the day of its first event"),
            Choice({"since": NEW}, "if it holds every event since each system was new"),
            template=Choice({"since": "YYYY-MM-DD"}, "with the day on which it really opened"),
        )
    log.table.note(f"Each system is taken to be logged from new. The first event is on {as_date(first)}.")
