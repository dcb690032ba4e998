"""A table whose rows have been shared out among systems."""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bathtub.arguments import Bools, Floats, Ints
from bathtub.errors import DataError
from bathtub.records.reading import values, vocabulary
from bathtub.records.reading.dates import holds_dates
from bathtub.records.reading.histories import words
from bathtub.records.reading.numbers import is_gap
from bathtub.records.reading.questions import Choice, as_text, ask, by_columns, listed, quoted
from bathtub.records.reading.repeats import may_name_units, names_units
from bathtub.records.reading.roles import Choices, Roles, named
from bathtub.records.reading.table import Column, Table

NUMBERS_ROWS = vocabulary.words("wo order ticket job record event row ot notification")
PARTS = vocabulary.words("part component position subsystem composant piece organe")
SITES = vocabulary.words("site plant factory depot line station building usine")
JOIN = " + "


@dataclass(frozen=True)
class Log:
    roles: Roles
    names: NDArray[np.object_]
    system: Ints  # per row

    @property
    def table(self) -> Table:
        return self.roles.table

    @property
    def has_repeats(self) -> bool:
        return len(self.names) < len(self.system)

    def first_rows(self, rows: Bools) -> Ints:
        """For each system, the first of these rows that is its own, or -1."""
        first, chosen = np.full(len(self.names), -1), np.flatnonzero(rows)[::-1]
        first[self.system[chosen]] = chosen
        return first

    def is_steady(self, column: Column) -> bool:
        """Whether each system has one value at most. It need not be written on every row."""
        # The longest history settles most columns, and is far quicker to look at.
        longest = np.flatnonzero(self.system == np.bincount(self.system).argmax())[:100]
        if codes_of_cells(column.rows(longest.tolist())).max() > 0:
            return False
        codes = codes_of_cells(column)
        return bool(((codes < 0) | (codes == codes[self.first_rows(codes >= 0)][self.system])).all())

    def one_each(self, column: Column, numbers: Floats, advice: str = "") -> Floats:
        """Each system's value, or NaN."""
        first = self.first_rows(np.isfinite(numbers))
        found = np.where(first < 0, np.nan, numbers[first])
        if (differs := np.isfinite(numbers) & (numbers != found[self.system])).any():
            row = int(differs.argmax())
            other = first[self.system[row]]
            raise DataError(
                f"{self.table.place(column, row)}: {quoted(self.names[self.system[row]])} has "
                f"{quoted(column.cells[row])} here, but {quoted(column.cells[other])} on "
                f"{self.table.grid.line_word} {self.table.lines[other]}. "
                + f"A system can have only one. {advice}".strip()
            )
        return found

    def greatest(self, numbers: Floats, rows: Bools) -> Floats:
        """For each system, the greatest on these rows, or NaN."""
        found = np.full(len(self.names), np.nan)
        np.fmax.at(found, self.system[rows], numbers[rows])
        return found

    def steps(self, numbers: Floats, order: Floats | None = None) -> Floats:
        """The change from each row of a system to its next, in the file's order or in another."""
        rows = np.flatnonzero(np.isfinite(numbers) & (True if order is None else np.isfinite(order)))
        keys = (rows,) if order is None else (numbers[rows], order[rows])
        rows = rows[np.lexsort((*keys, self.system[rows]))]
        return np.diff(numbers[rows])[np.diff(self.system[rows]) == 0]

    def lines(self, rows: Bools) -> str:
        numbers = [str(self.table.lines[row]) for row in np.flatnonzero(rows)]
        return f"{self.table.grid.line_word}{'s' * (len(numbers) > 1)} {listed(numbers, 6)}"


def codes_of_cells(column: Column) -> Ints:
    """A number for each value, whatever its case and spaces, in order of appearance. -1 for an empty cell."""
    seen: dict[str, int] = {}
    codes = {
        cell: -1 if is_gap(cell) else seen.setdefault(" ".join(as_text(cell).casefold().split()), len(seen))
        for cell in column.distinct
    }
    return np.fromiter(map(codes.__getitem__, column.cells), np.int64, len(column.cells))


def share_out(roles: Roles) -> Log:
    table, column = roles.table, _unit_column(roles)
    if column is None:
        table.note("No column names the systems, so the rows are the history of one.")
        return Log(roles, np.array(["1"], dtype=object), np.zeros(len(table.lines), np.int64))
    roles.taken["unit"] = column
    system = codes_of_cells(column)
    if (system < 0).any():
        raise DataError(f"{table.place(column, int(system.argmin()))}: the system has no name. Fill it in.")
    first = np.unique(system, return_index=True)[1]
    if len(first) < len(column.distinct):
        table.note(f"Names in {column.label} that differ only in case or spaces are taken as one system.")
    return Log(roles, np.array([as_text(column.cells[row]) for row in first], dtype=object), system)


def question_spellings(log: Log) -> None:
    """P-101 and P101, or 0042 and 42, would halve one system's failures and double its time in service."""
    unit, seen = log.roles.taken.get("unit"), dict[tuple[str, ...], str]()
    for name in log.names if unit else ():
        parts = tuple(part.lstrip("0") for part in re.findall(r"\d+|[^\W\d_]+", name.casefold()))
        if unit and (other := seen.setdefault(parts, name)) != name:
            alike = f"{quoted(other)} and {quoted(name)} in {unit.label}"
            if "unit" not in log.roles.choices:
                raise ask(
                    f"{log.table.grid.name}: {alike} may be one system. If so, spell each name in one way.",
                    log.roles.choice("if they are different systems", unit=unit),
                )
            log.table.note(f"Names such as {alike} are taken as different systems.")
            return


def with_joined_names(table: Table, choices: Choices) -> Table:
    """``columns={"unit": "Site + Pump"}`` names each system by two columns together."""
    name = str(choices.get("unit"))
    if JOIN not in name or any(column.name == name for column in table.columns):
        return table
    parts = [named(table, heading).labels() for heading in name.split(JOIN)]
    cells = [" ".join(labels).strip() for labels in zip(*parts, strict=True)]
    joined = Column(name, max(column.position for column in table.columns) + 1, cells, is_derived=True)
    return replace(table, columns=[*table.columns, joined])


def question_names(log: Log) -> None:
    """Pump 1 may be another pump at each site, and each part of a pump has a history of its own."""
    roles, unit = log.roles, log.roles.taken.get("unit")
    for column in roles.free() if unit and "unit" not in roles.choices else ():
        said = column.heading.words - vocabulary.IDENTIFIER
        if unit and said and said <= PARTS | SITES and not log.is_steady(column):
            both = JOIN.join(map(log.table.key, (unit, column)))
            raise ask(
                f"{log.table.grid.name}: some names in {unit.label} have several values in {column.label}.",
                roles.choice("if each name is one system all the same", unit=unit),
                by_columns("to follow each pair as a system of its own", unit=both),
            )


def headed_as_systems(roles: Roles) -> list[Column]:
    """The columns whose headings name systems. If some repeat a name, only those."""
    found = [
        column
        for column in roles.free()
        if (names_units(column) or "unit" in column.heading.roles)
        and not values.words_of(column) & (NUMBERS_ROWS | words.METER)
        and (column.name == "system" or may_name_units(column) or len(column.distinct) < 3)
        and not (
            holds_dates(column)
            or values.words_of(column) & {"type", "status", "description", *vocabulary.AGE}
        )
        and not set(map(as_text, column.distinct[:3])) <= vocabulary.UNITS.keys() - {"h", "j"}
    ]
    return [column for column in found if len(column.distinct) < len(column.cells)] or found


def _unit_column(roles: Roles) -> Column | None:
    if "unit" in roles.choices:
        return roles.taken.get("unit")
    found = headed_as_systems(roles)
    found = [column for column in found if not values.words_of(column) & PARTS] or found
    if any(not np.array_equal(codes_of_cells(found[0]), codes_of_cells(other)) for other in found[1:]):
        raise _which(roles, found, [])
    is_row_number = found and len(found[0].distinct) == len(found[0].cells) > 1
    others = [
        column
        for column in roles.free()
        if 1 < len(column.distinct) < len(column.cells)
        and not holds_dates(column)
        and not (column.heading.roles - {"unit"} or values.has_gaps(column))
        and not values.words_of(column) & (words.TYPE | words.CODE | words.BETWEEN | words.PLANNED)
        and (may_name_units(column) or values.look_like_names(column))
    ]
    if found and not (is_row_number and (others or found[0].heading.words <= vocabulary.IDENTIFIER)):
        return found[0]
    if others or found:
        raise _which(roles, [*others, *found], [roles.choice("if the rows are all of one system", unit=None)])
    return None


def _which(roles: Roles, columns: list[Column], others: list[Choice]) -> DataError:
    return ask(
        f"{roles.table.grid.name}: the systems may be named in column "
        f"{' or '.join(column.label for column in columns[:6])}.",
        *roles.each("unit", columns),
        *others,
    )
