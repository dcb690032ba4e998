"""Telling a table of lifetimes from a table of degradation readings."""

import re

from bathtub.records.reading import lifetimes, paths
from bathtub.records.reading.numbers import is_numeric
from bathtub.records.reading.questions import ask
from bathtub.records.reading.roles import Choices, Roles
from bathtub.records.reading.statuses import is_spelt_out, may_be_status
from bathtub.records.reading.table import Table
from bathtub.records.reading.tallies import holds_tallies


def kind_of(table: Table, choices: Choices) -> str:
    """``"lifetimes"`` or ``"paths"``."""
    if choices.keys() - set(lifetimes.ROLES):
        return "paths"
    if choices.keys() - set(paths.ROLES):
        return "lifetimes"
    if holds_tallies(table):
        return "lifetimes"
    roles = Roles.chosen(table, choices, ["time"])
    bounds = roles.candidates("lower") and roles.candidates("upper")
    if bounds or roles.candidates("status") or any(map(is_spelt_out, table.columns)):
        return "lifetimes"
    times, units = roles.candidates("time"), roles.candidates("unit")
    others = [column for column in table.columns if column not in times + units and column.name]
    figures = [
        column for column in others if is_numeric(column) and not column.heading.roles & {"count", "entry"}
    ]
    if not times or not figures:
        return "paths" if not times and units and roles.candidates("level") else "lifetimes"
    repeated = any(len(unit.distinct) < len(unit.cells) for unit in units)
    stems = {re.sub(r"\d+|\b[A-Z]\b", "", column.name) for column in figures}
    from_new = bool(re.fullmatch(r"0([.,]0*)?", str(times[0].cells[0])))  # no life ends at age 0
    if (repeated and roles.candidates("level")) or from_new or (len(figures) > 1 and len(stems) == 1):
        return "paths"
    if (units and not repeated) or any(map(may_be_status, others)):
        return "lifetimes"
    raise ask(
        f"{table.grid.name}: column {figures[0].label} may hold readings of wear, or a property of units "
        "that all failed at their time.",
        ("kind", "paths", "for wear"),
        ("kind", "lifetimes", "for failures"),
    )
