"""From a table to degradation paths: a row per reading, or a column per path."""

import numpy as np

from bathtub.errors import DataError
from bathtub.records.paths import Paths
from bathtub.records.reading.headings import BRACKETS
from bathtub.records.reading.numbers import decimal_mark, is_number, is_numeric, to_numbers, without_unit
from bathtub.records.reading.questions import ask, listed
from bathtub.records.reading.roles import Choices, Roles
from bathtub.records.reading.table import Column, Table

ROLES = ("unit", "time", "level")
# Columns that stand beside the paths for the sake of a chart, or number the rows.
NOT_A_PATH = {
    *("mean", "average", "avg", "median", "min", "max", "sd", "std", "dev", "total", "threshold", "limit"),
    *("failure", "no", "row", "moyenne", "mediane", "ecart", "type", "seuil", "limite", "ligne"),
}


def table_to_paths(table: Table, choices: Choices, *, decimal: str | None = None) -> Paths:
    roles = Roles.chosen(table, choices, ROLES)
    if not roles.take("time"):
        raise roles.missing(
            "time", "Each reading needs the age of its unit, as a number in a column of ages."
        )
    if not roles.take("unit") and "level" not in choices:
        _refuse_doubtful_level(roles)
    level = roles.take("level")
    series = [level] if level else [column for column in roles.free() if _holds_readings(column)]
    if "unit" in roles.taken and len(series) == 1:
        roles.taken["level"] = series[0]
    elif "unit" in roles.taken or not series:
        raise roles.missing("level")
    roles.describe()
    time = without_unit(roles.taken["time"])
    unused = [column for column in roles.free() if column not in series]
    series = [without_unit(column) for column in series]
    mark = decimal_mark(table, [time, *series], [], decimal)
    times = to_numbers(table, time, mark)
    if "unit" in roles.taken:
        names = np.array(roles.taken["unit"].texts(), object)
    else:
        names = np.repeat(np.array(_path_names(roles, series), object), len(times))
    roles.describe_unused(unused)
    levels = np.concatenate([to_numbers(table, column, mark) for column in series])
    units = {column.heading.unit for column in series} - {""}
    if len(units) > 1:
        raise DataError(f"{table.grid.name} gives levels in {listed(sorted(units))}. Use one unit.")
    blame = {"time": time, **({"unit": roles.taken["unit"]} if "unit" in roles.taken else {})}
    with table.restating(blame, list(range(len(times))) * len(series)):
        return Paths.from_readings(
            names,
            np.tile(times, len(series)),
            levels,
            time_unit=time.heading.unit,
            level_unit=min(units, default=""),
            notes=table.grid.notes,
        )


def _refuse_doubtful_level(roles: Roles) -> None:
    """Among columns that each hold a path, one may happen to be called X."""
    levels, series = roles.candidates("level"), list(filter(_holds_readings, roles.free()))
    time = roles.taken["time"]
    if levels and len(series) > 1 and len(time.distinct) == len(time.cells):
        raise ask(
            f"{roles.table.grid.name}: column {levels[0].label} may be the only path, or one of several.",
            ("columns", {"level": levels[0].name}, "for that column alone"),
            ("columns", {"level": None}, "if each column is a path"),
        )


def _holds_readings(column: Column) -> bool:
    """One mistyped cell must be refused, not cost its whole path."""
    if column.heading.words and column.heading.words <= NOT_A_PATH:
        return False
    figures = sum(map(is_number, without_unit(column).distinct[:20]))
    named = bool(column.name) and not column.name.startswith("Unnamed: ")
    return named and (is_numeric(column) or 2 * figures >= len(column.distinct[:20]))


def _path_names(roles: Roles, series: list[Column]) -> list[str]:
    table, time = roles.table, roles.taken["time"]
    if len(time.distinct) < len(time.cells) and "unit" not in roles.choices and len(table.columns) > 2:
        raise ask(
            f"{table.grid.name}: times repeat in column {time.label}, but no column is recognised as the "
            f"unit. The columns are {listed((column.label for column in table.columns), 12)}.",
            ("columns", {"unit": "its heading"}, "to name it"),
        )
    names = [BRACKETS.sub("", column.name).strip() or column.name for column in series]
    if len(set(names)) < len(names):
        raise DataError(f"{table.grid.name}: two paths have the same heading. Rename one.")
    table.note(f"One column for each path: {listed(column.label for column in series)}.")
    return names
