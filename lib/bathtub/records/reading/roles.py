"""Deciding which column plays which role."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from bathtub.errors import DataError
from bathtub.records.reading.dates import holds_dates
from bathtub.records.reading.headings import BRACKETS, VOCABULARY, plain
from bathtub.records.reading.questions import ask, listed
from bathtub.records.reading.table import Column, Table

DATE_ROLES = ("start", "end", "last_seen")
Choices = Mapping[str, str | None]


@dataclass
class Roles:
    """The columns given a role so far, beginning with those that the user named."""

    table: Table
    choices: Choices
    taken: dict[str, Column]

    @classmethod
    def chosen(cls, table: Table, choices: Choices, allowed: Sequence[str]) -> "Roles":
        taken: dict[str, Column] = {}
        for role, name in choices.items():
            if role not in allowed:
                raise DataError(f"A column cannot be the {role!r} here. The roles are {listed(allowed, 12)}.")
            if name is not None:
                column = _named(table, str(name))
                if column in taken.values():
                    raise DataError(f"{table.grid.name}: column {column.label} cannot have two roles.")
                taken[role] = column
        return cls(table, choices, taken)

    def free(self) -> list[Column]:
        return [column for column in self.table.columns if column not in self.taken.values()]

    def candidates(self, role: str) -> list[Column]:
        if role in self.choices:
            return [self.taken[role]] if role in self.taken else []
        found = [
            column
            for column in self.free()
            if role in column.heading.roles and holds_dates(column) == (role in DATE_ROLES)
        ]
        # "hours" and "age" are rivals, but "count" has precedence over a covariate called "n".
        exact = [column for column in found if column.heading.words == {role}]
        rivals = role in ("time", "status") and not all(len(column.name) == 1 for column in found[1:])
        return found if rivals else exact or found

    def take(self, role: str) -> Column | None:
        found = self.candidates(role)
        if len(found) > 1:
            names, rivals = [column.name for column in found], " or ".join(c.label for c in found[:6])
            if len(set(map(plain, names))) < len(names):
                raise DataError(
                    f"{self.table.grid.name}: two columns are headed {found[0].label}. Rename one."
                )
            raise ask(
                f"{self.table.grid.name}: the {role} could be column {rivals}.",
                ("columns", {role: names[0]}, "or another heading to choose one"),
            )
        if found:
            self.taken[role] = found[0]
        return self.taken.get(role)

    def missing(self, role: str, advice: str = "") -> DataError:
        columns, hints = self.table.columns, VOCABULARY[role][0]
        likely = [column.name for column in self.free() if column.heading.words & hints]
        return ask(
            f"{self.table.grid.name}: no column is recognised as the {role}. "
            f"The columns are {listed((column.label for column in columns), 12)}. {advice}".strip(),
            ("columns", {role: likely[0]}, "if that is the one")
            if len(likely) == 1
            else ("columns", {role: "its heading"}, "to name it"),
        )

    def describe(self) -> None:
        named = (f"{role.replace('_', ' ')} from {column.label}" for role, column in self.taken.items())
        if self.table.has_header:
            self.table.note(f"{len(self.table.lines):,} rows, with {listed(named, 12)}.")
        else:
            self.table.note(f"{len(self.table.lines):,} rows, with no header.")

    def describe_unused(self, columns: Sequence[Column]) -> None:
        if columns:
            self.table.note(f"Not used: column{'s' * (len(columns) > 1)} {listed(c.label for c in columns)}.")


def _named(table: Table, name: str) -> Column:
    """By its heading, with or without the unit; failing that, by its number from 1."""
    for spelling in (
        lambda column: column.name,
        lambda column: BRACKETS.sub("", column.name),
        lambda column: str(column.position + 1),
    ):
        found = [column for column in table.columns if plain(spelling(column)) == plain(name)]
        if len(found) == 1:
            return found[0]
    headings = listed((column.label for column in table.columns), 12)
    raise DataError(f"{table.grid.name}: no single column is headed {name!r}. The columns are {headings}.")
