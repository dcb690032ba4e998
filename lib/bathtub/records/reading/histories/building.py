"""From a table to histories: give the columns their roles, account for every row, and build the record."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bathtub.arguments import Bools, Floats, Ints
from bathtub.errors import DataError
from bathtub.records.histories import OWN_COLUMNS, Histories
from bathtub.records.reading.dates import to_days, without_stand_ins
from bathtub.records.reading.headings import unit_name
from bathtub.records.reading.histories import events, gaps, progress, screening, wide, windows
from bathtub.records.reading.histories.clock import CLOCKS, take_clock
from bathtub.records.reading.histories.events import END, FAILURE, IGNORE, PREVENTIVE, Kinds
from bathtub.records.reading.histories.log import (
    Log,
    codes_of_cells,
    question_names,
    question_spellings,
    share_out,
    with_joined_names,
)
from bathtub.records.reading.histories.record import RepairLog
from bathtub.records.reading.numbers import decimal_mark, is_numeric, to_numbers, without_unit
from bathtub.records.reading.questions import as_text, listed, quoted
from bathtub.records.reading.roles import Choices, Roles
from bathtub.records.reading.status_words import YES, code
from bathtub.records.reading.table import Column, Table
from bathtub.records.reading.totals import refuse_bare_total
from bathtub.records.windows import FIRST_EVENT, NEW, ORIGINS, with_copies

ROLES = ("unit", *CLOCKS, "upper", "start", "entry", "end", "status", "count", "mode")
OPTIONS = ("events", "end", "since", "duplicates", "outside")
AGES_SINCE = (None, NEW, FIRST_EVENT)


def table_to_histories(table: Table, choices: Choices, options: Mapping[str, Any]) -> RepairLog:
    """``options`` are the other arguments of ``read_histories``."""
    table, choices = wide.stacked(table, choices)
    roles = Roles.chosen(with_joined_names(table, choices), choices, ROLES)
    # As Histories.to_frame writes them.
    roles.taken |= {c.name: c for c in roles.free() if c.name in ("failure_terminated", "origin")}
    if "origin" in roles.taken and roles.taken["origin"].cells[0] not in ORIGINS:
        del roles.taken["origin"]
    log = share_out(roles)
    question_spellings(log)
    question_names(log)
    take_clock(log)
    wide.split_end_marks(roles)
    events.take_kinds(log)
    _refuse_idle_arguments(log, options)
    roles.describe()
    numbers, mark, unit = _numbers(log, options)
    when, kinds = _events(log, numbers, options)
    if "date" in numbers:
        days = {role: found for role, found in numbers.items() if role != "count"}
        spans = windows.of_dates(log, when, kinds, days, options)
    else:
        spans = windows.of_ages(log, when, kinds, numbers, options.get("end"))
    kept = np.isin(kinds, (FAILURE, PREVENTIVE))
    if "count" in numbers and (empty := kept & (numbers["count"] == 0)).any():
        table.note(f"Skipped for a count of 0: {log.lines(empty)}.")
        kept &= ~empty
    kept = screening.inside(log, when, kinds, kept, spans, options.get("outside"))
    kept = screening.without_duplicates(log, when, kinds, kept, options.get("duplicates"), spans)
    return _assembled(log, when, kinds, kept, spans, numbers.get("count"), mark, unit)


def _refuse_idle_arguments(log: Log, options: Mapping[str, Any]) -> None:
    name, is_dated = log.table.grid.name, "date" in log.roles.taken
    if is_dated and options.get("end") is not None:
        raise DataError(f"{name} gives dates, so its records end on a closing date, and not at an age.")
    if not is_dated and (options.get("as_of") is not None or options.get("since") not in AGES_SINCE):
        raise DataError(
            f"{name} is read by ages, not dates like 2020-04-03, so an opening or closing date has no use."
        )


def _numbers(log: Log, options: Mapping[str, Any]) -> tuple[dict[str, Floats], str, str]:
    """The figures or the days in each role, the decimal mark, and the time unit."""
    table, taken = log.table, log.roles.taken
    timed = [role for role in (*CLOCKS, "upper", "entry", "end") if role in taken]
    main = {role: without_unit(taken[role]) for role in ("count", *timed) if role in taken}
    numbers, units = {}, {"days"}
    if "date" in taken:
        dated = {role: taken[role] for role in (*timed, "start") if role in taken}
        dated = {
            role: c if role in ("start", "date") else without_stand_ins(table, c) for role, c in dated.items()
        }
        numbers = dict(zip(dated, to_days(table, list(dated.values()), options.get("dates")), strict=True))
        main = {role: column for role, column in main.items() if role == "count"}
    else:
        units = {column.heading.unit for role, column in main.items() if role != "count"}
        units = {*units, unit_name(table.stated_units.get("time", ""))} - {""}
    if len(units) > 1:
        raise DataError(f"{table.grid.name} gives ages in {listed(sorted(units))}. Use one unit.")
    others = list(filter(is_numeric, log.roles.free()))
    mark = decimal_mark(table, list(main.values()), others, options.get("decimal"))
    for role, column in main.items():
        found = numbers[role] = to_numbers(table, column, mark)
        if role in ("end", "upper"):
            found[np.isposinf(found)] = np.nan
        if (wrong := (found < 0) | np.isinf(found)).any():
            row = int(wrong.argmax())
            raise DataError(
                f"{table.place(column, row)}: {quoted(column.cells[row])} is negative or infinite."
            )
        if role in ("time", "gap"):
            refuse_bare_total(table, column, found)
    stated = table.stated_units.get("time", "") if "date" not in taken else ""
    return numbers, mark, stated or min(units, default="")


def _events(log: Log, numbers: dict[str, Floats], options: Mapping[str, Any]) -> tuple[Floats, Kinds]:
    """Each row's age or day, and its kind."""
    when, stated = next(numbers[role] for role in CLOCKS if role in numbers), options.get("events") or {}
    if "upper" in numbers:
        if (inexact := np.isfinite(numbers["upper"]) & (numbers["upper"] != when)).any():
            place = log.table.place(log.roles.taken["upper"], int(inexact.argmax()))
            raise DataError(f"{place}: the age at this failure is not exact. Give each one's age.")
        log.table.note("A row with no upper bound ends its system's record. The others are failures.")
        kinds = np.where(np.isnan(numbers["upper"]), END, FAILURE).astype(np.int8)
        if (twice := (kinds == END) & (when < log.greatest(when, kinds == END)[log.system])).any():
            place = log.table.place(log.roles.taken["lower"], int(twice.argmax()))
            raise DataError(f"{place}: this system's record has two ends. It can have only one.")
        return when, kinds
    kinds = events.read_kinds(log, when, options.get("failed"), stated)
    kinds[progress.never_done(log, np.isin(kinds, (FAILURE, PREVENTIVE)) & np.isfinite(when), stated)] = (
        IGNORE
    )
    if "time" in numbers:
        gaps.question_meter(log, when, kinds, options.get("dates"))
        gaps.question_ages(log, when, kinds)
    elif "gap" in numbers:
        entry = log.roles.taken.get("entry")
        starts = log.one_each(entry, numbers["entry"]) if entry else np.zeros(len(log.names))
        when = gaps.added_up(log, when, kinds, starts, options.get("dates"))
    events.refuse_second_starts(log, when, kinds)
    kinds = events.settle_suspensions(log, when, kinds, stated)
    return when, kinds if "date" in numbers else windows.with_edge_rows(log, when, kinds, options)


def _assembled(
    log: Log,
    when: Floats,
    kinds: Kinds,
    kept: Bools,
    spans: windows.Windows,
    counts: Floats | None,
    mark: str,
    unit: str,
) -> RepairLog:
    table, taken, rows = log.table, log.roles.taken, np.flatnonzero(kept)
    watched = spans.closes >= spans.opens
    if not watched.all():
        absent = listed(map(quoted, log.names[~watched]))
        table.note(f"Left out, since they were not watched between the start and the end: {absent}.")
    if not watched.any():
        raise DataError(f"{table.grid.name}: every record ends before it starts. Check the dates or ages.")
    names, copies = with_copies(log.names, _like_systems(log, kinds, counts) * watched)
    by_system, by_event = _other_columns(log, mark)
    at_end = kept & (kinds == FAILURE) & (when == spans.closes[log.system])
    stopped = (log.first_rows(at_end) >= 0) & ~spans.is_timed
    if flags := taken.get("failure_terminated"):
        stopped &= np.array([code(flags.cells[row]) in YES for row in log.first_rows(log.system >= 0)])
    if "date" in taken:
        table.note("Ages are in days. A system with no event counts only if it has a row.")
    clock = next(taken[role] for role in CLOCKS if role in taken)
    with table.restating({"ages": clock} | taken, rows.tolist()):
        data = Histories.from_events(
            log.names[log.system[rows]],
            (when - spans.zero[log.system])[rows],
            names=names,
            start=(spans.opens - spans.zero)[copies],
            end=(spans.closes - spans.zero)[copies],
            preventive=kinds[rows] == PREVENTIVE,
            count=None if counts is None else counts[rows],
            mode=taken["mode"].labels()[rows] if "mode" in taken else None,
            failure_terminated=stopped[copies],
            covariates={name: column[copies] for name, column in by_system.items()},
            event_covariates={name: column[rows] for name, column in by_event.items()},
            time_unit=unit,
            notes=table.notes,
        )
    origin = as_text(taken["origin"].cells[0]) if "origin" in taken else spans.origin
    return RepairLog(
        **vars(replace(data, origin=origin)),
        named_by=taken["unit"].name if "unit" in taken else "",
        is_dated="date" in taken,
        retired=tuple(log.names[spans.is_retired]) if spans.is_retired is not None else (),
    )


def _like_systems(log: Log, kinds: Kinds, counts: Floats | None) -> Ints:
    """A lone end with a count stands for that many systems with no event."""
    number = np.ones(len(log.names), np.int64)
    if counts is None:
        return number
    many = (kinds == END) & (counts > 1)
    if (
        wrong := many & ((np.bincount(log.system)[log.system] > 1) | (counts % 1 > 0) | (counts > 1e15))
    ).any():
        place = log.table.place(log.roles.taken["count"], int(wrong.argmax()))
        raise DataError(
            f"{place}: the end of a record can have a count only for whole systems with no event."
        )
    if many.any():
        number[log.system[many]] = counts[many]
        log.table.note(f"An end with a count stands for that many systems with no event: {log.lines(many)}.")
    return number


def _other_columns(log: Log, mark: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those that describe the systems, and those that describe the events."""
    by_system: dict[str, Any] = {}
    by_event: dict[str, Any] = {}
    unused: list[Column] = []
    for column in log.roles.free():
        if not column.is_named or column.name in (*OWN_COLUMNS, *by_system, *by_event):
            unused.append(column)
            continue
        cells = to_numbers(log.table, column, mark) if is_numeric(column) else column.labels()
        first = log.first_rows(codes_of_cells(column) >= 0) if log.is_steady(column) else None
        # A note on one event alone is also one value to a system.
        if first is not None and (first >= 0).all():
            by_system[column.name] = cells[first]
        else:
            by_event[column.name] = cells
    for whose, found in (("system", by_system), ("event", by_event)):
        if found:
            log.table.note(f"Kept with each {whose}: {listed(map(quoted, found))}.")
    log.roles.describe_unused(unused)
    return by_system, by_event
