"""Reading files as people really save them. Nothing is guessed or dropped silently."""

import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial
from numbers import Real
from typing import Any

from bathtub.arguments import require_choice
from bathtub.errors import DataError
from bathtub.records.histories import Histories
from bathtub.records.lifetimes import Lifetimes
from bathtub.records.paths import Paths
from bathtub.records.reading.dates import ORDERS
from bathtub.records.reading.files import Source
from bathtub.records.reading.frames import Frame
from bathtub.records.reading.histories.building import OPTIONS as HISTORY_OPTIONS
from bathtub.records.reading.histories.building import table_to_histories
from bathtub.records.reading.histories.recognising import (
    ONE_SYSTEM,
    POINTER,
    may_be_a_log,
    may_be_one_system,
    signs_of_a_log,
)
from bathtub.records.reading.histories.record import RepairLog
from bathtub.records.reading.histories.screening import DUPLICATES
from bathtub.records.reading.histories.windows import LAST_ROW
from bathtub.records.reading.histories.words import KEEP, MEANINGS
from bathtub.records.reading.kinds import kind_of
from bathtub.records.reading.lifetimes import table_to_lifetimes
from bathtub.records.reading.opening import File
from bathtub.records.reading.outcomes import Arguments, Records, read_or_ask
from bathtub.records.reading.paths import table_to_paths
from bathtub.records.reading.questions import AmbiguityError, Choice, ask
from bathtub.records.reading.roles import Choices
from bathtub.records.reading.warranty.lives import GAPS, grid_to_warranty
from bathtub.records.reading.warranty.recognising import NotWarrantyTableError, WarrantyTableError
from bathtub.records.reading.warranty.watch import HEAD_STARTS
from bathtub.records.windows import FIRST_EVENT, LAST_EVENT

LIFETIME_OPTIONS = ("dates", "failed", "inspected", "as_of")
WARRANTY_OPTIONS = ("returns_by", "cumulative", "in_service", "gaps", "warranty")
KINDS = ("lifetimes", "paths", "warranty", "histories")
AS_A_LOG = Choice({"kind": "histories"}, "if the file is a log of repairs")


def read_lifetimes(
    source: Source,
    *,
    sheet: str | None = None,
    columns: Choices | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    failed: str | int | Collection[str | int] | None = None,
    inspected: bool | None = None,
    as_of: str | date | None = None,
) -> Lifetimes:
    """Read lifetimes from CSV, TSV, an xlsx workbook or pasted lines, headed in English or French.

    ``source`` is a path, an open file, ``(name, bytes)`` from an upload, or text of several lines. The ages
    are a time and a status, a time alone (all failures), ``lower`` and ``upper``, or in-service and event
    dates. ``count``, ``entry`` and ``mode`` are used when present, and other columns become covariates.
    The result's ``notes`` say how the file was read and quote whatever was skipped.

    Begin with no other argument: where the file could mean two things, a ``DataError`` lists the answers
    and what each leads to. A log with a unit on several rows is read, and ``repeated_units`` then says so.
    For a log of repairs, use ``read_histories``.

    ==============  ======================================================================================
    ``sheet``       The name of a workbook's sheet.
    ``columns``     Headings by role, as in ``{"time": "Meter"}``; None for a role that no column has.
    ``decimal``     ``"."`` or ``","``, when 1,234 could be read either way.
    ``dates``       ``"day-first"`` or ``"month-first"``, when 03/04/2020 could.
    ``failed``      The status, or list of statuses, that means failed.
    ``inspected``   True if each time is the age at an inspection. Scrapped and accepted statuses imply it.
    ``as_of``       The day on which the records stop, for running units that have no end date.
    ==============  ======================================================================================

    The limits are 100 MB (300 MB for a workbook once unpacked), 2 million rows and 20 million cells.

    >>> data = bt.read_lifetimes('''Durée (h);État
    ... 1 250,5;en panne
    ... 2 000;en service''')
    >>> data.times, data.failed, data.time_unit
    (array([1250.5, 2000. ]), array([ True, False]), 'hours')
    """
    arguments = {"sheet": sheet, "columns": columns, "decimal": decimal}
    options = {"dates": dates, "failed": failed, "inspected": inspected, "as_of": as_of}
    _check(arguments | options)
    file = File(source)
    try:
        return read_or_ask(partial(_lifetimes, file), arguments | options)
    except DataError as error:
        if not _signs_of_a_log(file, arguments):
            raise
        if isinstance(error, AmbiguityError):
            raise ask(f"{error.question} {POINTER}", *error.choices, template=error.template) from None
        raise DataError(f"{error} {POINTER}") from None


def read_histories(
    source: Any,
    *,
    sheet: str | None = None,
    columns: Choices | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    failed: str | int | Collection[str | int] | None = None,
    events: Mapping[str, str] | None = None,
    as_of: str | date | None = None,
    since: str | date | None = None,
    end: float | str | Mapping[Any, float] | None = None,
    duplicates: str | None = None,
    outside: str | None = None,
) -> Histories:
    """Read a log of repairs, from the same kinds of file as ``read_lifetimes``, or from a DataFrame.

    Each row names a system and places one event: by the system's age, by the time since its event before,
    or by a date beside the date of installation, as in an export of work orders. A type such as CM or PM
    tells failures from preventive work. A record ends at a row or in a column that says so, or on ``as_of``.
    Give a system with no event a row too. A column for each system is read as well. The result's ``notes``
    say how the file was read.

    Begin with no other argument: where the log could mean two things, a ``DataError`` lists the answers.

    ==============  ======================================================================================
    ``columns``     Headings for unit, time, gap, date, start (installed), entry, end, status, count, mode.
    ``failed``      The type, or list of types, that means a failure.
    ``events``      What types mean: ``{"MOD": "ignore"}``, or ``"failure"``, ``"preventive"``, ``"end"``.
    ``as_of``       The day on which a dated log closes.
    ``since``       The day on which it opened, or ``"new"``, or ``"first event"`` to count ages from that.
    ``end``         The age at which records with no end stop, a dict, ``"last event"`` or ``"last row"``.
    ``duplicates``  ``"keep"`` or ``"drop"`` repeated rows, or ``"merge"`` like events at one time.
    ``outside``     ``"drop"`` leaves out events that have no date, or lie outside their system's record.
    ==============  ======================================================================================

    >>> pumps = bt.read_histories('''Asset,Installed,Completed,Work type
    ... P-1,2024-01-01,2024-03-01,CM
    ... P-1,2024-01-01,2024-07-19,PM
    ... P-2,2024-02-01,,''', as_of="2024-12-31")
    >>> pumps.ages, pumps.preventive, pumps.end
    (array([ 60., 200.]), array([False,  True]), array([365., 334.]))
    """
    arguments = {"sheet": sheet, "columns": columns, "decimal": decimal, "dates": dates, "failed": failed}
    options = dict(zip(HISTORY_OPTIONS, (events, end, since, duplicates, outside), strict=True))
    given: Arguments = {**arguments, **options, "as_of": as_of}
    _check(given)
    file = Frame(source) if hasattr(source, "columns") else File(source)
    return read_or_ask(partial(_histories, file), given)


def read_paths(
    source: Source, *, sheet: str | None = None, columns: Choices | None = None, decimal: str | None = None
) -> Paths:
    """Read degradation paths from the same kinds of file as ``read_lifetimes``, with the same arguments.

    The table has a row per reading, headed ``unit, time, level`` (or ``indice, T, X``, or the like), or
    else a time and then one column per path. An empty level is a reading that was not taken.

    >>> paths = bt.read_paths('''hours,A,B
    ... 0,0.0,0.0
    ... 250,0.4,0.7
    ... 500,0.9,''')
    >>> paths.units, len(paths)
    (['A', 'B'], 5)
    """
    arguments = {"sheet": sheet, "columns": columns, "decimal": decimal}
    _check(arguments)
    return read_or_ask(partial(_paths, File(source)), arguments)


def read_warranty(
    source: Source,
    *,
    sheet: str | None = None,
    columns: Choices | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    as_of: str | date | None = None,
    returns_by: str | None = None,
    cumulative: bool | None = None,
    in_service: str | None = None,
    gaps: str | None = None,
    warranty: float | None = None,
) -> Lifetimes:
    """Read a warranty table (a Nevada chart) as interval-censored lifetimes, with ages in its periods.

    The table has a row for each shipment: its period, the units shipped, and the returns in each calendar
    period or at each age. It may be transposed. The files are those of ``read_lifetimes``.

    **Ages.** Units enter service at the end of their period of shipment. So a return k periods later failed
    at an age in (k - 1, k], and a unit not returned is a suspension, at its age when the records end. If the
    table has returns in the period of shipment, service begins at the start of that period, and every age
    is 1 greater. The ``notes`` say which, and the covariate ``shipment`` holds each row's label.

    Begin with no other argument: where the table could mean two things, a ``DataError`` lists the answers.

    ===============  =====================================================================================
    ``columns``      Headings for the roles ``"shipment"`` (its period) and ``"shipped"`` (its units).
    ``as_of``        The last period of the records, such as ``"2025-01"``. Later figures are left out.
    ``returns_by``   ``"calendar"`` or ``"age"``, for headings that are plain numbers.
    ``cumulative``   True if each figure includes the shipment's earlier returns.
    ``in_service``   ``"start"``, ``"middle"`` or ``"end"`` of the period of shipment.
    ``gaps``         A period with no figure is ``"zero"``, ``"merged"`` with the next, or ``"unrecorded"``.
    ``warranty``     The age after which returns are not recorded. Older units are suspended at that age.
    ===============  =====================================================================================

    >>> data = bt.read_warranty('''Month,Shipped,Feb-24,Mar-24
    ... Jan-24,100,3,1
    ... Feb-24,150,,2''')
    >>> data.lower, data.upper, data.count
    (array([0., 1., 2., 0., 1.]), array([ 1.,  2., inf,  1., inf]), array([  3,   1,  96,   2, 148]))
    """
    arguments = {"sheet": sheet, "columns": columns, "decimal": decimal, "dates": dates, "as_of": as_of}
    options = dict(zip(WARRANTY_OPTIONS, (returns_by, cumulative, in_service, gaps, warranty), strict=True))
    _check(arguments | options)
    return read_or_ask(partial(_warranty, File(source)), arguments | options)


def read_records(
    source: Source,
    *,
    kind: str | None = None,
    sheet: str | None = None,
    columns: Choices | None = None,
    decimal: str | None = None,
    separate_lives: bool = False,
    **lifetime_options: Any,
) -> Records:
    """Whichever the file holds, unless ``kind`` names one of the ``KINDS``.

    With ``separate_lives``, a unit on several rows is no reason to read the file as a log of repairs.
    """
    arguments = {"kind": kind, "sheet": sheet, "columns": columns, "decimal": decimal} | lifetime_options
    _check(arguments)
    return read_or_ask(partial(_lives_or_wear if separate_lives else _either, File(source)), arguments)


def _check(arguments: Arguments) -> None:
    if unknown := arguments.keys() - {
        "kind",
        "sheet",
        "columns",
        "decimal",
        *LIFETIME_OPTIONS,
        *WARRANTY_OPTIONS,
        *HISTORY_OPTIONS,
    }:
        raise TypeError(f"The reader has no argument {min(unknown)!r}.")
    require_choice("kind", arguments.get("kind"), (None, *KINDS))
    require_choice("returns_by", arguments.get("returns_by"), (None, "calendar", "age"))
    require_choice("cumulative", arguments.get("cumulative"), (None, True, False))
    require_choice("in_service", arguments.get("in_service"), (None, *HEAD_STARTS))
    require_choice("gaps", arguments.get("gaps"), (None, *GAPS))
    warranty = arguments.get("warranty")
    if warranty is not None and (
        isinstance(warranty, bool) or not (isinstance(warranty, Real) and float(warranty) > 0)
    ):
        raise ValueError(f"warranty must be an age above 0, in the table's periods, not {warranty!r}.")
    require_choice("duplicates", arguments.get("duplicates"), (None, *DUPLICATES))
    require_choice("outside", arguments.get("outside"), (None, "drop"))
    if not isinstance(events := arguments.get("events") or {}, Mapping):
        raise ValueError(f"events must give each type's meaning, as in {{'MOD': 'ignore'}}, not {events!r}.")
    for meaning in events.values():
        require_choice("The meaning of a type of event", meaning, (*MEANINGS, KEEP))
    require_choice("dates", arguments.get("dates"), (None, *ORDERS))
    require_choice("inspected", arguments.get("inspected"), (None, True, False))
    require_choice("decimal", arguments["decimal"], (None, ".", ","))
    if not isinstance(columns := arguments["columns"], Mapping | None):
        raise ValueError(f"columns must map roles to headings, as in {{'time': 'Meter'}}, not {columns!r}.")


def _lifetimes(file: File, arguments: Arguments) -> Lifetimes:
    choices = arguments["columns"] or {}
    options = {name: arguments.get(name) for name in ("decimal", *LIFETIME_OPTIONS)}
    table = file.table(arguments["sheet"], choices)
    return table_to_lifetimes(table, choices, may_be_wear=not arguments.get("kind"), **options)


def _histories(file: File, arguments: Arguments) -> RepairLog:
    choices = arguments["columns"] or {}
    table = file.table(arguments["sheet"], choices)
    for name in ("inspected", *WARRANTY_OPTIONS):
        if arguments.get(name) is not None:
            raise DataError(f"{table.grid.name} is read as a log of repairs, to which {name} does not apply.")
    since = FIRST_EVENT if arguments.get("since") == "first-event" else arguments.get("since")
    return table_to_histories(
        table, choices, {**arguments, "since": since, "end": _as_end(arguments.get("end"))}
    )


def _as_end(end: Any) -> Any:
    """A command or a text box gives an age as text."""
    if end is None or hasattr(end, "items"):
        return end
    if (word := str(end).replace("-", " ")) in (LAST_EVENT, LAST_ROW):
        return word
    with suppress(TypeError, ValueError):
        if 0 < float(end) < math.inf:
            return float(end)
    raise DataError(
        f"The end of the records must be an age above 0, or {LAST_EVENT!r}, or {LAST_ROW!r}, not {end!r}."
    )


def _signs_of_a_log(file: File, arguments: Arguments) -> set[str]:
    choices = arguments["columns"] or {}
    try:
        return signs_of_a_log(file.table(arguments["sheet"], choices), choices)
    except DataError:
        return set()


def _paths(file: File, arguments: Arguments) -> Paths:
    choices = arguments["columns"] or {}
    return table_to_paths(file.table(arguments["sheet"], choices), choices, decimal=arguments["decimal"])


def _warranty(file: File, arguments: Arguments) -> Lifetimes:
    grid = file.grid(arguments["sheet"], set())
    for name in ("failed", "inspected"):
        if arguments.get(name) is not None:
            raise DataError(f"{grid.name} is read as a warranty table, to which {name} does not apply.")
    options = {name: arguments.get(name) for name in ("decimal", "dates", "as_of", *WARRANTY_OPTIONS)}
    return grid_to_warranty(grid, arguments["columns"] or {}, **options)


def _either(file: File, arguments: Arguments) -> Records:
    kind, choices = arguments["kind"], arguments["columns"] or {}
    is_stated = choices.keys() & {"gap", "date"} or any(arguments.get(n) is not None for n in HISTORY_OPTIONS)
    signs = set() if kind else _signs_of_a_log(file, arguments)
    if kind == "histories" or (not kind and (is_stated or "dated" in signs)):
        return _histories(file, arguments)
    try:
        records = _lives_or_wear(file, arguments)
    except DataError as error:
        if signs:
            return _histories(file, arguments)
        if isinstance(error, AmbiguityError) and _may_be_a_log(file, arguments):
            raise ask(error.question, *error.choices, AS_A_LOG, template=error.template) from None
        raise
    if not kind and isinstance(records, Paths) and set(records.level[:100]) == {-1, 1}:
        raise ask(
            f"{file.name} has only readings of 1 and -1, which may mark repairs and the ends of records.",
            AS_A_LOG,
            Choice({"kind": "paths"}, "for wear"),
        )
    if not kind and isinstance(records, Lifetimes) and records.repeated_units:
        # If that needs a question, the caller first asks whether the file is a log at all.
        with suppress(DataError):
            return _histories(file, {**arguments, "columns": {**choices, "unit": records.repeated_units}})
    elif not kind and type(records) is Lifetimes:
        is_doubtful = may_be_one_system(file.table(arguments["sheet"], choices), records)
        return replace(records, notes=(*records.notes, ONE_SYSTEM)) if is_doubtful else records
    return records


def _may_be_a_log(file: File, arguments: Arguments) -> bool:
    """It is offered once, with the first question on what the columns mean."""
    if any(arguments.get(name) for name in ("kind", "columns", "failed", "inspected")):
        return False
    try:
        return may_be_a_log(file.table(arguments["sheet"], {}))
    except DataError:
        return False


def _lives_or_wear(file: File, arguments: Arguments) -> Lifetimes | Paths:
    choices = arguments["columns"] or {}
    for name in HISTORY_OPTIONS:
        if arguments.get(name) is not None:
            raise DataError(f"{file.name} is not read as a log of repairs, so {name} does not apply.")
    if arguments["kind"] == "warranty":
        return _warranty(file, arguments)
    try:
        table = file.table(arguments["sheet"], choices)
    except WarrantyTableError:
        if arguments["kind"]:
            raise
        return _warranty(file, arguments)
    for name in WARRANTY_OPTIONS:
        if arguments.get(name) is not None:
            raise NotWarrantyTableError(
                f"{table.grid.name} is not read as a warranty table, so {name} does not apply."
            )
    stated = [name for name in LIFETIME_OPTIONS if arguments.get(name) is not None]
    if (arguments["kind"] or ("lifetimes" if stated else kind_of(table, choices))) == "lifetimes":
        return _lifetimes(file, arguments)
    if stated:
        raise DataError(
            f"{table.grid.name} is read as degradation paths, to which {stated[0]} does not apply."
        )
    return _paths(file, arguments)
