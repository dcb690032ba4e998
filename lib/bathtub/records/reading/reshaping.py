"""Other ways to lay ages out, each turned into a row per record: marks, ranges and columns side by side."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bathtub.errors import DataError
from bathtub.records.reading import values, vocabulary
from bathtub.records.reading.files import Cell
from bathtub.records.reading.headings import Heading, plain, read_heading, unit_name
from bathtub.records.reading.numbers import figures, is_gap, is_number
from bathtub.records.reading.questions import as_text, ask, listed, quoted
from bathtub.records.reading.roles import Choices, Roles
from bathtub.records.reading.status_words import is_flag, is_spelt_out
from bathtub.records.reading.table import Column, Table

RIGHT = re.compile(r"(?:>=?|≥) ?(.+)|(.*\d) ?\+( ?[a-z]*)|(.+[a-z])\+")
LEFT = re.compile(r"(?:<=?|≤) ?(.+)")
RANGE = re.compile(r"((?:0|0[.,]\d+|[1-9][\d.,' ]*?)) ?(?:-|–|to|à) ?((?:0[.,]|[1-9])[\d.,' ]*)")
UNIT_HEADINGS = {"unit", "units", "unite", "unites", "uom", "time unit", "time units", "unit of time"}


def without_unit_columns(table: Table) -> Table:
    """Take the unit from a column that states it on every row, as ``to_frame`` writes ``time_unit``."""
    stated, kept = {}, []
    for column in table.columns:
        if column.name in ("time_unit", "level_unit"):
            role, units = column.name.removesuffix("_unit"), set(map(as_text, column.distinct))
        else:
            kept.append(column)
            texts = {plain(as_text(cell)) for cell in column.distinct[:20]}
            is_unit = texts <= vocabulary.UNITS.keys() and texts - {"h"} != {"j"}
            if plain(column.name) not in UNIT_HEADINGS or not is_unit:
                continue
            role, units = "time", set(map(unit_name, texts))
        if len({unit_name(unit) for unit in units}) > 1:
            shown = listed(map(quoted, sorted(units)))
            raise DataError(f"{table.grid.name}: column {column.label} holds {shown}. Use one unit.")
        stated[role] = min(units)
    return replace(table, columns=kept, stated_units=stated) if stated and kept else table


def rebuild(roles: Roles, rows: Sequence[int], dropped: Sequence[Column], **added: Column) -> None:
    """Put these rows in the table's place, with new columns in some roles."""
    old = roles.table
    kept = {column: column.rows(rows) for column in old.columns if column not in dropped}
    lines = [old.lines[index] for index in rows]
    roles.table = replace(old, columns=[*added.values(), *kept.values()], lines=lines)
    roles.taken = added | {role: kept[column] for role, column in roles.taken.items() if column in kept}


def stack_columns(table: Table, choices: Choices) -> tuple[Table, Choices]:
    """Ages that fill several columns, under one merged heading or as ``columns={"time": "2:4"}`` says."""
    name = str(choices.get("time"))
    merged = [c for c in table.columns if c.span > 1 and ("time" in c.heading.roles or c.name == name)]
    if (span := re.fullmatch(r"(\d+):(\d+)", name)) and all(c.name != name for c in table.columns):
        block = [column for column in table.columns if int(span[1]) <= column.position + 1 <= int(span[2])]
    elif len(merged) == 1 and name in ("None", merged[0].name):
        block = [c for c in table.columns if 0 <= c.position - merged[0].position < merged[0].span]
        if len(block) < 2 or not all(map(values.holds_figures, block)) or any(map(is_flag, block)):
            return table, choices
        if len(block) == 2 and values.are_ordered(*block):  # they may be bounds, so this is asked later
            return table, choices
    else:
        return table, choices
    if not block:
        raise DataError(f"{table.grid.name} has no columns {name}. They are numbered from 1.")
    refuse_two_units(table, block)
    places = [(c, index) for c in block for index, cell in enumerate(c.cells) if not is_gap(cell)]
    roles = Roles(table, choices, {})
    added = {"time": Column(block[0].name, block[0].position, [c.cells[index] for c, index in places])}
    if len({column.name for column in block if column.is_named}) > 1:
        added["group"] = Column("group", block[1].position, [column.name for column, _ in places])
    rebuild(roles, [index for _, index in places], block, **added)
    table.note(f"Each cell of columns {listed(column.label for column in block)} is one record.")
    return roles.table, {**choices, "time": roles.table.key(added["time"])}


def refuse_two_units(table: Table, columns: Sequence[Column]) -> None:
    if len(units := {column.heading.unit for column in columns} - {""}) > 1:
        raise DataError(f"{table.grid.name} gives ages in {listed(sorted(units))}. Use one unit.")


def join_survivors(roles: Roles) -> None:
    """The ages of the failures in one column, and those of the units still running in another."""
    if "survivor_time" in roles.taken:
        failures, survivors = roles.take("time"), roles.taken["survivor_time"]
        if failures is None:
            raise roles.missing(
                "time", "", *roles.each("time", list(filter(values.holds_figures, roles.free())))
            )
    elif pair := _failures_and_survivors(roles):
        failures, survivors = pair
    else:
        return
    refuse_two_units(roles.table, [failures, survivors])
    records = [
        (index, column.cells[index], word)
        for index in range(len(roles.table.lines))
        for column, word in ((failures, "failed"), (survivors, "running"))
        if not is_gap(column.cells[index])
    ]
    if not records:
        raise DataError(f"{roles.table.grid.name} has no ages in {failures.label} or {survivors.label}.")
    rows, ages, statuses = zip(*records, strict=True)
    others = [column for column in roles.table.columns if column not in (failures, survivors)]
    for index in sorted(set(range(len(roles.table.lines))) - set(rows)):
        if any(column.cells[index] != "" for column in others):
            raise DataError(f"{roles.table.place(failures, index)}: the age is missing. Fill it in.")
    roles.table.note(f"{failures.label} lists the failures, and {survivors.label} the units still running.")
    name = failures.name if failures.heading.unit or not survivors.heading.unit else survivors.name
    time, status = Column(name, failures.position, ages), Column("status", survivors.position, statuses)
    rebuild(roles, rows, [failures, survivors], time=time, status=status)


def _without_at(column: Column) -> Heading:
    """In a pair of columns, "Failed at" says no more than "Failed"."""
    return read_heading(re.sub(r"(?i) (at|after|[àa]|apr[èe]s)(?= ?[(\[]|$)", "", column.name))


def _failures_and_survivors(roles: Roles) -> tuple[Column, Column] | None:
    if roles.choices.keys() & {"status", "survivor_time", "lower", "upper", "start", "end", "survivors"}:
        return None
    columns = [c for c in roles.table.columns if values.holds_figures(c) and not is_flag(c)]
    survivors = [
        column
        for column in columns
        if "survivor_time" in _without_at(column).roles
        or _without_at(column).words in ({"running"}, {"still", "running"})
    ]
    failures = [
        column
        for column in columns
        if column.heading.words & vocabulary.FAILED | column.heading.words & {"ttf"}
        and _without_at(column).roles & {"time", "status"}
        and column not in survivors
    ]
    if len(failures) != 1 or len(survivors) != 1 or roles.taken.get("time", failures[0]) is not failures[0]:
        return None
    pair = failures[0], survivors[0]
    others = [column for column in roles.table.columns if column not in pair]
    if (
        set(roles.candidates("time")) - set(pair)
        or roles.candidates("lower")
        or any(map(is_spelt_out, others))
    ):
        return None
    if any("status" in column.heading.roles for column in others):
        return None
    on_one_row = any(not is_gap(a) and not is_gap(b) for a, b in zip(*(c.cells for c in pair), strict=True))
    # A "censoring time" beside each failure time may be when that same unit would have been taken off test.
    is_per_unit = pair[1].heading.words & vocabulary.CENSORING and not any(map(values.has_gaps, pair))
    if on_one_row and (is_per_unit or any(column.is_named for column in others)):
        if not pair[0].heading.words & (vocabulary.AGE | {"ttf"}):
            return None  # they may be counts
        raise ask(
            f"{roles.table.grid.name}: some rows have an age in both {pair[0].label} and {pair[1].label}.",
            roles.choice("if each age is a unit of its own", time=pair[0], survivor_time=pair[1]),
            roles.choice("if the second column is something else", time=pair[0], survivor_time=None),
        )
    return pair


def split_marks(roles: Roles) -> None:
    """Turn 120+, >120, <50 and 50-120 into the bounds that they stand for."""
    time = roles.taken.get("time")
    if time is None or "lower" in roles.taken:
        return
    unread = {time.cells[index] for index in np.flatnonzero(np.isnan(figures(time))).tolist()}
    bounds = {cell: found for cell in time.distinct if cell in unread and (found := _bounds(cell))}
    if not bounds:
        return
    examples = {(low == "", high == ""): cell for cell, (low, high) in reversed(bounds.items())}
    meanings = {(False, True): "is still running", (True, False): "had failed by that age"}
    told = (f"{quoted(cell)} {meanings.get(kind, 'failed in that range')}" for kind, cell in examples.items())
    roles.table.note(f"In {time.label}, a unit such as {listed(told)}.")
    pairs = [bounds.get(cell) or (cell, cell) for cell in time.cells]
    lower, upper = (
        Column(time.name, time.position, cells, is_derived=True) for cells in zip(*pairs, strict=True)
    )
    roles.table = replace(
        roles.table, columns=[column for column in roles.table.columns if column is not time]
    )
    del roles.taken["time"]
    roles.taken = {"lower": lower, "upper": upper} | roles.taken


def _bounds(cell: Cell) -> tuple[str, str] | None:
    text = str(cell)
    if match := RIGHT.fullmatch(text):
        return "".join(match.groups("")), ""
    if match := LEFT.fullmatch(text):
        return "", match[1]
    match = RANGE.fullmatch(text)
    return (match[1], match[2]) if match and all(map(is_number, match.groups())) else None
