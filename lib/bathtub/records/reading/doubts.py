"""Tables that would read without error as lifetimes, but may mean something else."""

import numpy as np

from bathtub.arguments import Floats
from bathtub.errors import DataError
from bathtub.records.reading import headings
from bathtub.records.reading.dates import holds_dates
from bathtub.records.reading.questions import ask, listed, quoted
from bathtub.records.reading.roles import Roles
from bathtub.records.reading.statuses import WORDS, code, may_be_status
from bathtub.records.reading.table import Column, Table


def refuse_doubtful_count(roles: Roles) -> None:
    column = roles.taken.get("count")
    if column is None or "count" in roles.choices or not column.heading.words <= {"n", "number", "units"}:
        return
    steps = len(column.cells) > 2 and column.texts() == [str(row + 1) for row in range(len(column.cells))]
    if steps or (column.heading.words != {"n"} and len(column.distinct) == len(column.cells) > 2):
        raise ask(
            f"{roles.table.grid.name}: column {column.label} may count units, or only number them.",
            ("columns", {"count": column.name}, "if it counts them"),
            ("columns", {"count": None}, "if not"),
        )


def refuse_possible_count(roles: Roles) -> None:
    """Rows that each stand for several units must not pass for one unit each."""
    if "count" in roles.choices:
        return
    for column in roles.free():
        words = column.heading.words
        tallies = words & headings.TALLIES or (words & headings.COUNT and "count" not in roles.taken)
        numbering = column.name.casefold().endswith(" number")  # as in "Engine number"
        if tallies and not numbering and not words & headings.NOT_A_TALLY and _holds_counts(column):
            raise ask(
                f"{roles.table.grid.name}: column {column.label} may count units. A row holds one kind of "
                "record, so failures and survivors need rows of their own, with a status and a count.",
                ("columns", {"count": column.name}, "if it counts the units on each row"),
                ("columns", {"count": getattr(roles.taken.get("count"), "name", None)}, "if not"),
            )


def _holds_counts(column: Column) -> bool:
    codes = {code(cell) for cell in column.distinct[:50]} - {""}
    return all(item.isdigit() for item in codes) and not codes <= {"0", "1"}


def refuse_possible_status(roles: Roles) -> None:
    """Taking survivors for failures is the costliest misreading, so it needs the user's word."""
    suspects = [column for column in roles.free() if _may_tell_survivors(column)]
    mode = roles.taken.get("mode")
    if mode and ("" in mode.distinct or any(map(_is_survivor_word, mode.distinct[:50]))):
        suspects.append(mode)
    if suspects:
        column, time = suspects[0], roles.taken.get("time")
        answer = {"status": column.name or str(column.position + 1)}, "if it is"
        if time and holds_dates(column):
            answer = {"time": time.name, "end": column.name}, "if a date marks a failure"
        raise ask(
            f"{roles.table.grid.name}: no column is headed status, but column {column.label} holds "
            f"{listed(map(quoted, column.distinct), 4)} and may be one.",
            ("columns", *answer),
            ("columns", {"status": None}, "if every row is a failure"),
        )


def _may_tell_survivors(column: Column) -> bool:
    partly_empty = "" in column.distinct and len(column.distinct) > 1
    if holds_dates(column):
        return partly_empty
    if partly_empty and column.heading.words & headings.FAILED:  # such as a description of each failure
        return True
    return may_be_status(column) and bool(column.name or column.position)


def _is_survivor_word(cell: object) -> bool:
    word = code(cell)
    return word in ("0", "none", "aucun") or (len(word) > 1 and WORDS.get(word) in ("running", "either"))


def refuse_bare_total(table: Table, column: Column, ages: Floats) -> None:
    """A spreadsheet's sum or average is often typed beneath its column, with no label."""
    if len(ages) < 4 or not np.isfinite(ages).all():
        return
    set_apart = table.lines[-1] - table.lines[-2] > 1 and table.lines[1] - table.lines[0] == 1
    bare = all(other.cells[-1] == "" for other in table.columns if other.position != column.position)
    # Whole ages can add up by chance, as in 10, 20, 30, 60: a short list must also be set apart.
    for name, value in (("sum", ages[:-1].sum()), ("average", ages[:-1].mean())):
        suspect = set_apart or (name == "sum" and len(ages) > 5)
        if bare and suspect and np.isclose(ages[-1], value, rtol=2e-3, atol=0):
            raise DataError(
                f"{table.place(column, len(ages) - 1)}: {quoted(column.cells[-1])} is the {name} of the ages "
                "above it. Delete it, or if it is a real age, move it up among the others."
            )
