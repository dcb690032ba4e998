"""From a table to lifetimes: bounds, a time and a status, or two dates."""

from datetime import date
from typing import Any

import numpy as np

from bathtub.arguments import Bools, Floats
from bathtub.errors import DataError
from bathtub.records.lifetimes import OWN_COLUMNS, Lifetimes
from bathtub.records.reading import doubts, headings
from bathtub.records.reading.dates import closing_day, holds_dates, to_days
from bathtub.records.reading.numbers import MISSING, decimal_mark, is_numeric, to_numbers, without_unit
from bathtub.records.reading.questions import ask, listed
from bathtub.records.reading.roles import DATE_ROLES, Choices, Roles
from bathtub.records.reading.statuses import is_spelt_out, read_statuses
from bathtub.records.reading.table import Column, Table
from bathtub.records.reading.tallies import split_tallies

AGE_ROLES = ("time", "lower", "upper", "entry")
ROLES = ("time", "status", "lower", "upper", *DATE_ROLES, "count", "entry", "mode")


def table_to_lifetimes(
    table: Table,
    choices: Choices,
    *,
    decimal: str | None = None,
    dates: str | None = None,
    failed: object = None,
    inspected: bool | None = None,
    as_of: str | date | None = None,
) -> Lifetimes:
    table = split_tallies(table, choices)
    roles = _assign(table, choices)
    taken, extras = roles.taken, _covariate_columns(roles)
    _refuse_idle_arguments(roles, failed, inspected, as_of)
    roles.describe()
    figures = {role: without_unit(taken[role]) for role in (*AGE_ROLES, "count") if role in taken}
    numeric = [column for column in extras if is_numeric(column)]
    mark = decimal_mark(table, list(figures.values()), numeric, decimal)
    values = {role: to_numbers(table, column, mark) for role, column in figures.items()}
    if "time" in values:
        doubts.refuse_bare_total(table, taken["time"], values["time"])
    failures = None
    if "status" in taken:
        failures, inspected = read_statuses(table, taken["status"], failed, inspected)
    elif "time" in taken and "end" in taken:
        failures = np.array([text.lower() not in MISSING for text in taken["end"].texts()])
        table.note(f"A date in {taken['end'].label} is a failure, and a unit with none is still running.")
    if "start" in taken:
        values["time"], failures = _ages_from_dates(roles, failures, dates, as_of)
    build, main = _form(roles, values, failures, bool(inspected))
    rows = _rows_with_units(table, values.get("count"))
    details: dict[str, Any] = {role: values[role][rows] for role in ("count", "entry") if role in values}
    if "mode" in taken:
        details["mode"] = np.array(taken["mode"].texts(), object)[rows]
    covariates = {
        column.name: (
            to_numbers(table, column, mark) if column in numeric else np.array(column.texts(), object)
        )
        for column in extras
    }
    roles.describe_unused([column for column in roles.free() if column not in extras])
    if texts := [column.label for column in extras if column not in numeric]:
        table.note(f"Kept as text: {listed(texts)}.")
    unit = _time_unit(roles, figures)
    with table.restating(taken, rows.tolist()):
        return build(
            *(column[rows] for column in main),
            covariates={name: column[rows] for name, column in covariates.items()},
            time_unit=unit,
            notes=table.grid.notes,
            **details,
        )


def _assign(table: Table, choices: Choices) -> Roles:
    roles = Roles.chosen(table, choices, ROLES)
    named = {role for role in ("time", "lower", "upper", *DATE_ROLES) if role in roles.taken}
    if len(table.columns) == 1 and not roles.taken and _may_be_ages_alone(table.columns[0]):
        roles.taken["time"] = table.columns[0]
    elif not table.has_header and not roles.taken:  # then it is a time and a status, in either order
        roles.taken["time"] = next(column for column in table.columns if not is_spelt_out(column))
    elif named & {"lower", "upper"} or (
        not named and roles.candidates("lower") and roles.candidates("upper")
    ):
        _require(roles, "lower", "upper")
    elif named == {"time", "end"}:
        pass  # the dates only say which units failed
    elif named & set(DATE_ROLES) or (not roles.candidates("time") and roles.candidates("start")):
        seen = roles.take("last_seen")
        _require(roles, "start")
        if not roles.take("end") and not seen:
            raise roles.missing("end", "An age needs the date of the failure or of the last look.")
    elif not roles.take("time"):
        raise _no_ages(roles)
    # The ages come first: an error that names no array is theirs.
    first = next(role for role in ("time", "lower", "end", "last_seen") if role in roles.taken)
    roles.taken = {first: roles.taken[first]} | roles.taken
    if (
        "lower" not in roles.taken
        or "status" in choices
        or any(map(is_spelt_out, roles.candidates("status")))
    ):
        _take_status(roles)
    for role in ("count", "entry", "mode"):
        roles.take(role)
    doubts.refuse_doubtful_count(roles)
    doubts.refuse_possible_count(roles)
    if "lower" not in roles.taken and "status" not in roles.taken and "status" not in choices:
        dated = [column for column in roles.candidates("end") if _marks_failures(column)]
        if "time" in roles.taken and len(dated) == 1:
            roles.taken["end"] = dated[0]
        end = roles.taken.get("end")
        if not end or not ("time" in roles.taken or _marks_failures(end)):
            doubts.refuse_possible_status(roles)
    return roles


def _no_ages(roles: Roles) -> DataError:
    start, end = ([c for c in roles.free() if role in c.heading.roles] for role in ("start", "end"))
    if start and end and is_numeric(start[0]) and is_numeric(end[0]):
        return ask(
            f"{roles.table.grid.name}: {start[0].label} and {end[0].label} hold numbers, not dates. Format "
            "them as dates, or add a column of ages.",
            ("columns", {"lower": start[0].name, "upper": end[0].name}, "if each failure lies between them"),
        )
    if start and not holds_dates(start[0]):
        return roles.missing("time", f"{start[0].label} does not hold whole dates, such as 2020-04-03.")
    return roles.missing("time", "Ages need a time, or lower and upper, or start and end dates.")


def _may_be_ages_alone(column: Column) -> bool:
    roles = column.heading.roles
    return not roles or "time" in roles or bool(column.heading.words & {"failures", "value", "x", "pannes"})


def _require(roles: Roles, *names: str) -> None:
    for name in names:
        if not roles.take(name):
            raise roles.missing(name)


def _take_status(roles: Roles) -> None:
    if not roles.take("status") and "status" not in roles.choices:
        spelt_out = [column for column in roles.free() if is_spelt_out(column)]
        if len(spelt_out) == 1:
            roles.taken["status"] = spelt_out[0]


def _marks_failures(end: Column) -> bool:
    return bool(end.heading.words & headings.FAILED)


def _covariate_columns(roles: Roles) -> list[Column]:
    """The columns left over that can be kept under their own heading."""
    kept: dict[str, Column] = {}
    for column in roles.free():
        if column.name and column.name not in OWN_COLUMNS and not column.name.startswith("Unnamed: "):
            kept.setdefault(column.name, column)
    return list(kept.values())


def _refuse_idle_arguments(roles: Roles, failed: object, inspected: bool | None, as_of: object) -> None:
    name, taken = roles.table.grid.name, roles.taken
    if inspected and "lower" in taken:
        raise DataError(f"{name} gives lower and upper bounds, which already say what each look found.")
    if (failed is not None or inspected) and "status" not in taken:
        raise roles.missing("status")
    if as_of is not None and "start" not in taken:
        raise DataError(f"{name} gives ages, not dates, so a closing date has no use.")


def _ages_from_dates(
    roles: Roles, failures: Bools | None, order: str | None, as_of: str | date | None
) -> tuple[Floats, Bools | None]:
    table, columns = roles.table, {role: roles.taken[role] for role in DATE_ROLES if role in roles.taken}
    days = dict(zip(columns, to_days(table, list(columns.values()), order), strict=True))
    closing = columns.get("end") or columns["last_seen"]
    start, end = days["start"], days.get("end", days.get("last_seen", days["start"]))
    if failures is None and "end" in days and (np.isnan(end).any() or _marks_failures(closing)):
        failures = ~np.isnan(end)
        table.note(f"A date in {closing.label} is a failure, and a unit with none is still running.")
    elif failures is None and "end" not in days and "status" not in roles.choices:
        raise roles.missing("status", "The date of a last look does not say what was found.")

    def refuse(bad: Bools, column: Column, problem: str) -> None:
        if bad.any():
            raise DataError(f"{table.place(column, int(bad.argmax()))}: {problem}")

    refuse(np.isnan(start), columns["start"], "the date of entry into service is missing. Fill it in.")
    refuse(np.isnan(end) & (True if failures is None else failures), closing, "the failure has no date.")
    end = np.where(np.isnan(end), days.get("last_seen", np.nan), end)
    if (still_open := np.isnan(end)).any():
        if as_of is None:
            raise ask(
                f"{table.place(closing, int(still_open.argmax()))}: there is no date, so the unit is still "
                "running, but the file does not say until when.",
                ("as_of", "YYYY-MM-DD", "with the day on which the records stop"),
            )
        end = np.where(still_open, closing_day(as_of), end)
        table.note(f"{still_open.sum():,} rows with no end date were still running on {as_of}.")
    if as_of is not None:
        refuse(end > closing_day(as_of) + 1, closing, f"the date is after the closing date, {as_of}.")
    refuse(end < start, closing, f"the record ends before the date in {columns['start'].label}. Check both.")
    table.note("Ages are the days between the two dates.")
    return end - start, failures


def _form(
    roles: Roles, values: dict[str, Floats], failures: Bools | None, inspected: bool
) -> tuple[Any, list[Any]]:
    """The constructor and its main arguments."""
    table = roles.table
    if "lower" in values:
        if failures is not None and (clash := failures != np.isfinite(values["upper"])).any():
            raise ask(
                f"{table.place(roles.taken['status'], int(clash.argmax()))}: the status disagrees with the "
                "bounds. A unit still running has an empty upper bound, and a failed unit has one.",
                ("columns", {"status": None}, "to go by the bounds alone"),
            )
        table.note("Each failure lies between its bounds. No upper bound means still running.")
        return Lifetimes.intervals, [values["lower"], values["upper"]]
    if failures is None:
        table.note("There is no status, so every row is taken as a failure at its time.")
        return Lifetimes.complete, [values["time"]]
    if inspected:
        table.note("The rows are inspections: a failure happened at some unknown age before its time.")
        return Lifetimes.inspected, [values["time"], failures]
    table.note("The rows are right-censored lives, not inspections: a failure happened at its time.")
    if "time" in roles.taken and roles.taken["time"].heading.words & {"inspection", "controle", "visite"}:
        table.note("But the time's heading speaks of inspection. If failures were only found then, say so.")
    return Lifetimes.right_censored, [values["time"], failures]


def _rows_with_units(table: Table, counts: Floats | None) -> Any:
    """A grouped table often lists classes in which nothing happened."""
    if counts is None or not (counts == 0).any():
        return np.arange(len(table.lines))
    lines = (str(table.lines[index]) for index in np.flatnonzero(counts == 0))
    table.note(f"Skipped for a count of 0: {table.grid.line_word} {listed(lines)}.")
    return np.flatnonzero(counts != 0)


def _time_unit(roles: Roles, figures: dict[str, Column]) -> str:
    units = {figures[role].heading.unit for role in AGE_ROLES if role in figures} - {""}
    units |= {"days"} if "start" in roles.taken else set()
    if len(units) > 1:
        raise DataError(f"{roles.table.grid.name} gives ages in {listed(sorted(units))}. Use one unit.")
    return min(units, default="")
