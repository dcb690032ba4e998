"""Other ways to lay a log out, each turned into a row for each event: columns side by side, and 120+."""

import re
from dataclasses import replace
from string import ascii_lowercase

import numpy as np

from bathtub.errors import DataError
from bathtub.records.reading import values, vocabulary
from bathtub.records.reading.dates import holds_dates
from bathtub.records.reading.files import Cell
from bathtub.records.reading.headings import BRACKETS, plain
from bathtub.records.reading.numbers import figures, is_gap
from bathtub.records.reading.questions import as_text, ask, by_columns, listed, quoted
from bathtub.records.reading.repeats import names_units
from bathtub.records.reading.reshaping import RIGHT, refuse_two_units
from bathtub.records.reading.roles import Choices, Roles
from bathtub.records.reading.status_words import is_flag
from bathtub.records.reading.table import Column, Table

MEANINGS = {
    "time": "if each figure is the system's age at a failure",
    "gap": "if each is the time since the failure before",
    "date": "if each is the date of a failure",
}
NUMBERED = re.compile(r"\d+(st|nd|rd|th|er|re|e)?|\b[a-z]\b|\b(first|second|third|[a-z]{3,6}th)\b")
EVENT = vocabulary.FAILED | vocabulary.words("repair breakdown tbf reparation no number")


def _stem(text: Cell) -> frozenset[str]:
    """What is left of Pump 12, P-101 or 3rd failure without its number."""
    return frozenset(re.findall(r"[a-z]+", NUMBERED.sub(" ", plain(BRACKETS.sub(" ", as_text(text))))))


def side_by_side(table: Table) -> list[Column]:
    """Neighbouring columns of ages or dates whose headings differ only by a number or a letter."""
    runs: list[list[Column]] = [[]]
    for column in table.columns:
        is_empty = all(map(is_gap, column.distinct))
        if not column.is_named or not (is_empty or values.holds_figures(column) or holds_dates(column)):
            runs.append([])
        elif runs[-1] and _stem(runs[-1][0].name) == _stem(column.name):
            runs[-1].append(column)
        else:
            runs.append([column])
    block = max(runs, key=len)
    if len(block) > 1 and 2 * len(block) >= len(table.columns):
        # Not time1 and time2, nor L, U and T. But A, B and C may be machines.
        letters = "".join(column.name.lower() for column in block)
        if len(letters) == len(block) and letters not in ascii_lowercase:
            return []
        is_coded = any(is_flag(column) and len(column.distinct) < 3 for column in block)
        is_pair = len(block) == 2 and _stem(block[0].name) <= vocabulary.TIME and block[0].name[0] in "tT"
        return [] if is_coded or is_pair else block
    # Machines with names of their own have histories of different lengths, or ages that all rise.
    block = [c for c in table.columns if values.holds_figures(c) or holds_dates(c)]
    block = block[1:] if block and values.is_running_number(block[0]) else block
    is_ragged = any(is_gap(column.cells[-1]) for column in block)
    is_ragged = is_ragged or all((np.diff(figures(column)) > 0).all() for column in block)
    is_plain = not any(column.heading.roles - {"unit"} or values.is_property(column) for column in block)
    is_whole = (
        len(block) > 1 and block == table.columns[-len(block) :] and len(table.columns) - len(block) < 2
    )
    return block if is_ragged and is_plain and is_whole else []


def stacked(table: Table, choices: Choices) -> tuple[Table, Choices]:
    """``columns={"time": "2:9"}`` reads a column for each system; with a ``unit``, a row for each."""
    for role in MEANINGS:
        span = re.fullmatch(r"(\d+):(\d+)", name := str(choices.get(role)))
        if span and all(column.name != name for column in table.columns):
            block = [c for c in table.columns if int(span[1]) <= c.position + 1 <= int(span[2])]
            if not block:
                raise DataError(f"{table.grid.name} has no columns {name}. They are numbered from 1.")
            refuse_two_units(table, block)
            return _stack(table, choices, role, block)
    if not (block := side_by_side(table)):
        return table, choices
    if not choices.keys() & {*MEANINGS, "lower"}:
        _question(table, choices, block)
    # Once one machine's column is chosen, its neighbour Pump 2 is no column of names.
    is_one_machine = any(choices.get(role) == column.name for role in MEANINGS for column in block)
    return table, {"unit": None, **choices} if is_one_machine and any(map(names_units, block)) else choices


def _question(table: Table, choices: Choices, block: list[Column]) -> None:
    span, first = f"{block[0].position + 1}:{block[-1].position + 1}", table.columns[0]
    may_be_names = first not in block and len(first.distinct) == len(first.cells)
    numbers_events = (
        _stem(block[0].name) & (EVENT | vocabulary.TIME) and not _stem(block[0].name) & vocabulary.SYSTEM
    )
    by_row = may_be_names and (numbers_events or _stem(first.name) & vocabulary.SYSTEM)
    unit = {"unit": table.key(first)} if by_row and "unit" not in choices else {}
    ages = np.array([figures(column) for column in block])
    falls = np.count_nonzero(np.diff(ages, axis=0 if by_row else 1) < 0) > ages.size / 10
    roles = ["date"] if holds_dates(block[0]) else ["gap", "time"] if falls else ["time", "gap"]
    raise ask(
        f"{table.grid.name} seems to have a {'row' if by_row else 'column'} for each system, with its "
        f"failures in columns {block[0].label} to {block[-1].label}.",
        *(by_columns(MEANINGS[role], **unit, **{role: span}) for role in roles),
        template=by_columns("if one column alone places the events", **{roles[0]: "its heading"}),
    )


def _stack(table: Table, choices: Choices, role: str, block: list[Column]) -> tuple[Table, Choices]:
    others, by_row = [c for c in table.columns if c not in block], choices.get("unit") is not None
    places = [(c, row) for c in block for row, cell in enumerate(c.cells) if not is_gap(cell)]
    # A system with no failure keeps one empty cell, which names it.
    if by_row:
        bare = set(range(len(table.lines))) - {row for _, row in places}
        places = sorted(places + [(block[0], row) for row in bare], key=lambda place: place[1])
    else:
        places += [(column, 0) for column in block if all(map(is_gap, column.distinct))]
    rows, last = [row for _, row in places], table.columns[-1].position
    unit = next(filter(None, (column.heading.unit for column in block)), "")
    heading = f"{block[0].name} to {block[-1].name}"
    added = {role: Column(heading, last + 1, [column.cells[row] for column, row in places], is_derived=True)}
    kept = [column.rows(rows) for column in others]
    if not by_row:
        names = [BRACKETS.sub("", column.name).strip() if unit else column.name for column, _ in places]
        added["unit"] = Column(
            "the headings",
            last + 2,
            [name or str(c.position + 1) for name, (c, _) in zip(names, places, strict=True)],
            is_derived=True,
        )
        labels = [column for column in kept if not values.is_whole(column)]
        if labels and labels[0].position < block[0].position:
            # A row headed Installed or End is no failure.
            kinds = ["failure" if _stem(cell) <= EVENT else cell for cell in labels[0].cells]
            kinds = [
                "" if is_gap(cell) else kind for cell, kind in zip(added[role].cells, kinds, strict=True)
            ]
            if set(kinds) - {"failure", ""}:
                added["status"] = Column(labels[0].name or "the labels", labels[0].position, kinds)
        if unused := [c.label for c in kept if c.position != added.get("status", added[role]).position]:
            table.note(f"Not used: {listed(unused)}.")
        kept = []
    table.note(f"Each {'row' if by_row else 'column'} of {quoted(heading)} is the history of one system.")
    table = replace(
        table,
        columns=[*kept, *added.values()],
        lines=[table.lines[row] for row in rows],
        stated_units={"time": unit} if unit else table.stated_units,
    )
    return table, {**choices, **{name: table.key(column) for name, column in added.items()}}


def split_end_marks(roles: Roles) -> None:
    """With no type of event, 120+ or >120 is the end of a record, and every other row is a failure."""
    role = "time" if "time" in roles.taken else "gap"
    if role not in roles.taken or "status" in roles.taken:
        return
    column = roles.taken[role]
    if not re.search("[+>≥]", column.text):
        return
    ends = {cell: "".join(m.groups("")) for cell in column.distinct if (m := RIGHT.fullmatch(str(cell)))}
    if ends:
        kinds = ["running" if c in ends else "" if is_gap(c) else "failure" for c in column.cells]
        ages = roles.taken[role] = replace(column, cells=[ends.get(cell, cell) for cell in column.cells])
        roles.taken["status"] = Column(column.name, column.position, kinds, is_derived=True)
        roles.table = replace(roles.table, columns=[ages if c is column else c for c in roles.table.columns])
        roles.table.note(f"In {column.label}, a figure such as {quoted(next(iter(ends)))} is no failure.")
