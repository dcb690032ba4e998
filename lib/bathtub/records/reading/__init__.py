"""Reading files as people really save them. Nothing is guessed or dropped without a word."""

from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

from bathtub.arguments import require_choice
from bathtub.errors import DataError
from bathtub.records.lifetimes import Lifetimes
from bathtub.records.paths import Paths
from bathtub.records.reading.dates import ORDERS
from bathtub.records.reading.files import Source, load
from bathtub.records.reading.headings import plain
from bathtub.records.reading.kinds import kind_of
from bathtub.records.reading.layout import find_table
from bathtub.records.reading.lifetimes import table_to_lifetimes
from bathtub.records.reading.paths import table_to_paths
from bathtub.records.reading.roles import Choices
from bathtub.records.reading.table import Table
from bathtub.records.reading.text import text_grid
from bathtub.records.reading.workbooks import is_workbook, workbook_grid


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

    Begin with no other argument: where the file could mean two things, a ``DataError`` says which to add.

    ==============  ======================================================================================
    ``sheet``       The name of a workbook's sheet.
    ``columns``     Headings by role, as in ``{"time": "Meter"}``; None for a role that no column has.
    ``decimal``     ``"."`` or ``","``, when 1,234 could be read either way.
    ``dates``       ``"day-first"`` or ``"month-first"``, when 03/04/2020 could.
    ``failed``      The status, or list of statuses, that means failed.
    ``inspected``   True if each time is the age at a look. Scrapped and accepted statuses imply it.
    ``as_of``       The day on which the records stop, for running units that have no end date.
    ==============  ======================================================================================

    The limits are 100 MB (300 MB for a workbook once unpacked), 2 million rows and 20 million cells.

    >>> data = bt.read_lifetimes('''Durée (h);État
    ... 1 250,5;en panne
    ... 2 000;en service''')
    >>> data.times, data.failed, data.time_unit
    (array([1250.5, 2000. ]), array([ True, False]), 'hours')
    """
    require_choice("dates", dates, (None, *ORDERS))
    require_choice("inspected", inspected, (None, True, False))
    table = _table(source, sheet, columns, decimal)
    options: dict[str, Any] = {"dates": dates, "failed": failed, "inspected": inspected, "as_of": as_of}
    return table_to_lifetimes(table, columns or {}, decimal=decimal, **options)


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
    return table_to_paths(_table(source, sheet, columns, decimal), columns or {}, decimal=decimal)


def read_records(
    source: Source,
    *,
    kind: str | None = None,
    sheet: str | None = None,
    columns: Choices | None = None,
    decimal: str | None = None,
    **lifetime_options: Any,
) -> Lifetimes | Paths:
    """Whichever the file holds, unless ``kind`` says ``"lifetimes"`` or ``"paths"``."""
    require_choice("kind", kind, (None, "lifetimes", "paths"))
    table, choices = _table(source, sheet, columns, decimal), columns or {}
    stated = [name for name, value in lifetime_options.items() if value is not None]
    if (kind or ("lifetimes" if stated else kind_of(table, choices))) == "lifetimes":
        return table_to_lifetimes(table, choices, decimal=decimal, **lifetime_options)
    if stated:
        raise DataError(
            f"{table.grid.name} is read as degradation paths, to which {stated[0]} does not apply."
        )
    return table_to_paths(table, choices, decimal=decimal)


def _table(source: Source, sheet: str | None, columns: Choices | None, decimal: str | None) -> Table:
    require_choice("decimal", decimal, (None, ".", ","))
    if not isinstance(columns, Mapping | None):
        raise ValueError(f"columns must map roles to headings, as in {{'time': 'Meter'}}, not {columns!r}.")
    name, content = load(source)
    chosen = {plain(str(heading)) for heading in (columns or {}).values() if heading is not None}
    if is_workbook(content):
        return find_table(workbook_grid(name, content, sheet), chosen)
    if sheet is not None:
        raise DataError(f"{name} is a text file, so it has no sheet {sheet!r}.")
    return find_table(text_grid(name, content, chosen), chosen)
