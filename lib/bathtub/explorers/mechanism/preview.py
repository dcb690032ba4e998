"""The first rows of a file as they were understood, so that a misreading can be seen."""

from html import escape
from typing import Any

import numpy as np

from bathtub.display import Table
from bathtub.records.lifetimes import Lifetimes
from bathtub.records.paths import Paths
from bathtub.records.reading.histories.record import RepairLog, in_brief
from bathtub.records.reading.outcomes import Records

FIRST_ROWS = 5
LONGEST_CELL = 40


def preview_html(records: Records) -> str:
    if isinstance(records, RepairLog):
        return _repairs(records)._repr_html_() + notes_html(records)
    table = _lifetimes(records) if isinstance(records, Lifetimes) else _paths(records)
    return table._repr_html_() + notes_html(records)


def notes_html(records: Records) -> str:
    return f"<ul>{''.join(f'<li>{escape(note)}</li>' for note in records.notes)}</ul>"


def _cell(value: Any) -> str:
    """Numbers are not rounded: they are there to be compared with the file."""
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.10g}"
    text = str(value)
    return text if len(text) <= LONGEST_CELL else text[: LONGEST_CELL - 1] + "…"


def _headed(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _table(summary: str, length: int, columns: list[tuple[str, Any]]) -> Table:
    header, values = zip(*columns, strict=True)
    rows = [list(map(_cell, row)) for row in zip(*(column[:FIRST_ROWS] for column in values), strict=True)]
    shown = f"The first {FIRST_ROWS} of {length:,} rows" if length > FIRST_ROWS else "The rows"
    return Table(f"{summary}. {shown}, as understood:", header, rows)


def _what_happened(lower: float, upper: float) -> str:
    if lower == upper:
        return f"failed at {_cell(upper)}"
    if upper == np.inf:
        return f"still running at {_cell(lower)}"
    return f"failed between {_cell(lower)} and {_cell(upper)}" if lower else f"failed before {_cell(upper)}"


def _lifetimes(data: Lifetimes) -> Table:
    events = list(map(_what_happened, data.lower[:FIRST_ROWS], data.upper[:FIRST_ROWS]))
    columns: list[tuple[str, Any]] = [(_headed("record", data.time_unit), events), ("count", data.count)]
    if data.is_truncated:
        columns.append(("watched from", data.entry))
    if data.mode is not None:
        columns.append(("mode", data.mode))
    summary = f"{data.n_failures:,} failed, {data.n_units - data.n_failures:,} running"
    return _table(summary, len(data), [*columns, *data.covariates.items()])


def _paths(paths: Paths) -> Table:
    columns = [
        ("unit", paths.unit),
        (_headed("time", paths.time_unit), paths.time),
        (_headed("level", paths.level_unit), paths.level),
    ]
    return _table(f"Readings of {paths.n_units:,} unit{'s' * (paths.n_units > 1)}", len(paths), columns)


def _repairs(log: RepairLog) -> Table:
    system = log.system[:FIRST_ROWS]
    columns = [
        ("system", log.names[system]),
        (_headed("age", log.time_unit), log.ages[:FIRST_ROWS]),
        ("event", np.where(log.preventive[:FIRST_ROWS], "preventive", "failure")),
        ("watched from", log.start[system]),
        ("to", log.end[system]),
    ]
    return _table(in_brief(log), len(log.ages), columns)
