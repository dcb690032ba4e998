"""Tables that count, on one row for each age, both the failures and the other units."""

from collections.abc import Collection
from dataclasses import replace

from bathtub.errors import DataError
from bathtub.records.reading.headings import COUNT, FAILURE_TALLY, INSPECTED_TALLY, SURVIVOR_TALLY
from bathtub.records.reading.roles import Choices
from bathtub.records.reading.statuses import code
from bathtub.records.reading.table import Column, Table

INSPECTION_WORDS = {
    "scrapped",
    "rejected",
    "accepted",
    "sound",
    "rebutes",
    "rebutees",
    "acceptes",
    "acceptees",
}


def holds_tallies(table: Table) -> bool:
    failures, survivors, inspected = _tallies(table)
    return bool(failures and (survivors or inspected))


def split_tallies(table: Table, choices: Choices) -> Table:
    """The same records with a status and a count, two rows for each age. Any other table is left alone."""
    failures, survivors, inspected = _tallies(table)
    others = survivors or inspected
    if not (failures and others) or choices.keys() & {"status", "count"}:
        return table
    failed, rest = _counts(failures), _counts(others)
    if max(failed + rest) < 2:  # two columns of 0 and 1 are flags
        return table
    if inspected:
        sound = [total - part for total, part in zip(_counts(inspected), failed, strict=True)]
        for index, number in enumerate(sound):
            if number < 0 or (survivors and number != rest[index]):
                raise DataError(f"{table.place(inspected, index)}: the counts on this row do not add up.")
        rest = sound
    looks = inspected or (failures.heading.words | others.heading.words) & INSPECTION_WORDS
    words = ("found failed", "sound") if looks else ("failed", "running")
    table.note(
        f"Each of the {len(table.lines):,} rows was split by status: {failures.label} counts its failures, "
        f"and {others.label} gives its other units."
    )
    rows = [
        (index, word, float(number))
        for index, pair in enumerate(zip(failed, rest, strict=True))
        for word, number in zip(words, pair, strict=True)
        if number
    ]
    indices, statuses, counts = zip(*rows, strict=True)
    columns = [
        replace(column, cells=[column.cells[index] for index in indices])
        for column in table.columns
        if column not in (failures, survivors, inspected)
    ]
    columns += [Column("status", failures.position, statuses), Column("count", others.position, counts)]
    return replace(table, columns=columns, lines=[table.lines[index] for index in indices])


def _tallies(table: Table) -> list[Column | None]:
    """The columns that count the failures, the survivors and the units inspected."""
    if len(table.columns) <= 2:  # no room for an age
        return [None, None, None]
    return [_tally(table, words) for words in (FAILURE_TALLY, SURVIVOR_TALLY, INSPECTED_TALLY)]


def _tally(table: Table, vocabulary: Collection[str]) -> Column | None:
    found = [
        column
        for column in table.columns
        if (words := column.heading.words - COUNT - {"no", "total"})
        and words.issubset(vocabulary)
        and all(code(cell).isdecimal() or cell == "" for cell in column.distinct)
    ]
    return found[0] if len(found) == 1 else None


def _counts(column: Column) -> list[int]:
    return [int(code(cell) or 0) for cell in column.cells]
