"""A table of named columns that remembers where each cell came from."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from bathtub.errors import DataError
from bathtub.records.reading.files import Cell, Grid
from bathtub.records.reading.headings import Heading, read_heading
from bathtub.records.reading.questions import as_text, quoted


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    position: int
    cells: Sequence[Cell]

    @property
    def heading(self) -> Heading:
        return read_heading(self.name)

    @property
    def label(self) -> str:
        return quoted(self.name) if self.name else str(self.position + 1)

    @cached_property
    def distinct(self) -> list[Cell]:
        """Each value once, in order of first appearance: the first at fault is then the earliest."""
        return list(dict.fromkeys(self.cells))

    def texts(self) -> list[str]:
        return [as_text(cell) for cell in self.cells]


@dataclass(frozen=True)
class Table:
    grid: Grid
    columns: list[Column]
    lines: list[int]
    has_header: bool

    def note(self, sentence: str) -> None:
        self.grid.notes.append(sentence)

    def place(self, column: Column, index: int) -> str:
        return f"{self.grid.place(self.lines[index])}, column {column.label}"

    def place_of(self, column: Column, cell: Cell) -> str:
        return self.place(column, column.cells.index(cell))

    @contextmanager
    def restating(self, columns: Mapping[str, Column], rows: Sequence[int]) -> Iterator[None]:
        """Turn an error about a row of arrays into one about a line and column of the file.

        Such errors open with the name of the array at fault. ``rows`` leads from the arrays to the table.
        """
        try:
            yield
        except DataError as error:
            if error.row_index is None:
                raise DataError(f"{self.grid.name}: {error}") from None
            column = columns.get(error.problem.split()[0], next(iter(columns.values())))
            problem = re.sub("^(times|ages) is", "the age is", error.problem).replace(
                " is nan,", " is missing,"
            )
            raise DataError(f"{self.place(column, rows[error.row_index])}: {problem}") from None
