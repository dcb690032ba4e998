"""Numbers as people write them: either decimal mark, with or without thousands separators."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from bathtub.arguments import Floats
from bathtub.errors import DataError
from bathtub.records.reading.files import Cell
from bathtub.records.reading.headings import UNITS
from bathtub.records.reading.questions import ask, quoted
from bathtub.records.reading.table import Column, Table

MISSING = {"", "na", "n/a", "nan", "null", "none", "-", "–", "—", "<na>", "n.a.", "nd", "*"}
INFINITE = {"inf", "+inf", "infinity", "infini", "∞"}
MARK_NAMES = {".": "point", ",": "comma"}
WITH_UNIT = re.compile(r"(.*\d)\s*([a-zµ%]+)")
CELL_UNITS = UNITS | {unit: unit for unit in ("%", "mm", "µm")}


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{other}\s'’])\d{{3}}(?:(?P=gap)\d{{3}})*"
    return re.compile(rf"[-+−]?(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?")


PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _marks(text: str) -> list[str]:
    """The decimal marks under which the text is a number."""
    return [mark for mark, pattern in PATTERNS.items() if pattern.fullmatch(text)]


def is_number(cell: Cell) -> bool:
    return bool(_marks(cell.strip())) if isinstance(cell, str) else isinstance(cell, float)


def _is_gap(cell: Cell) -> bool:
    return isinstance(cell, str) and (cell.lower() in MISSING or cell.lower() in INFINITE)


def is_numeric(column: Column) -> bool:
    figures = [cell for cell in column.distinct if not _is_gap(cell)]
    return bool(figures) and all(map(is_number, figures))


def without_unit(column: Column) -> Column:
    """Move a unit that is written in every cell, as in "120 h", to the heading."""
    figures, units = {}, set()
    for cell in column.distinct:
        if not _is_gap(cell):
            match = WITH_UNIT.fullmatch(cell.lower()) if isinstance(cell, str) else None
            if not match or match[2] not in CELL_UNITS:
                return column
            figures[cell] = match[1]
            units.add(CELL_UNITS[match[2]])
    if len(units) != 1 or column.heading.unit not in ("", *units):
        return column
    name = column.name if column.heading.unit else f"{column.name} ({units.pop()})".strip()
    return Column(name, column.position, [figures.get(cell, cell) for cell in column.cells])


def _marked(columns: Sequence[Column]) -> Iterator[tuple[Column, str]]:
    for column in columns:
        for cell in column.distinct:
            if isinstance(cell, str) and ("," in cell or "." in cell):
                yield column, cell


def decimal_mark(table: Table, main: Sequence[Column], others: Sequence[Column], given: str | None) -> str:
    """One mark for the whole file, proved by a number that can be read in one way only."""
    if given:
        table.note(f"Numbers have a decimal {MARK_NAMES[given]}, as stated.")
        return given
    doubts = []
    for columns in (main, others):
        for column, cell in _marked(columns):
            marks = _marks(cell)
            if len(marks) == 1:
                _refuse_two_columns(table)
                table.note(f"Numbers have a decimal {MARK_NAMES[marks[0]]}, as in {quoted(cell)}.")
                return marks[0]
            if marks:
                doubts.append((column, cell))
    # Where commas separate the columns, 1.234 is how every program writes a decimal.
    if table.grid.delimiter == "," and doubts and not any("," in cell for _, cell in doubts):
        table.note("Numbers have a decimal point, since commas separate the columns.")
    elif doubts:
        column, cell = next((doubt for doubt in doubts if "," in doubt[1]), doubts[0])
        mark, other = (",", ".") if "," in cell else (".", ",")
        raise ask(
            f"{table.place_of(column, cell)}: {quoted(cell)} is ambiguous, since its "
            f"{MARK_NAMES[mark]} may mark decimals or thousands.",
            ("decimal", mark, "for decimals"),
            ("decimal", other, f"if it means {cell.replace(mark, '')}"),
        )
    return "."


def _refuse_two_columns(table: Table) -> None:
    first = table.columns[0]
    if not table.has_header and all(re.fullmatch(r"\d+,[01]", str(cell)) for cell in first.distinct):
        raise ask(
            f"{table.place(first, 0)}: {quoted(first.cells[0])} may be one number, or a time and a status. "
            "For two columns, add the header time,failed.",
            ("decimal", ",", "for one number"),
        )


def to_numbers(table: Table, column: Column, mark: str) -> Floats:
    """NaN where a cell is empty."""
    matches, other = PATTERNS[mark].fullmatch, "," if mark == "." else "."

    def parse(cell: Cell) -> float:
        if isinstance(cell, float):
            return cell
        if isinstance(cell, str) and (match := matches(cell)):
            digits = cell.replace(match["gap"], "") if match["gap"] else cell
            return float(digits.replace(",", ".").replace("−", "-"))
        if _is_gap(cell):
            return np.inf if str(cell).lower() in INFINITE else np.nan
        if is_number(cell):
            problem = (
                f"has a decimal {MARK_NAMES[other]}, but this file is read with a decimal "
                f"{MARK_NAMES[mark]}. Use one mark throughout"
            )
        elif is_number(str(cell).strip("<>≤≥=+* ")):
            problem = (
                "is not a number. If its mark means censored, keep the row, and say so with a status "
                "column or with columns lower and upper"
            )
        elif (match := WITH_UNIT.fullmatch(str(cell).lower())) and match[2] in CELL_UNITS:
            problem = "has a unit that the rest of its column does not share. Give plain numbers in one unit"
        else:
            problem = "is not a number. Correct it, or remove the row on purpose"
        raise DataError(f"{table.place_of(column, cell)}: {quoted(cell)} {problem}.")

    values = {cell: parse(cell) for cell in column.distinct}
    return np.fromiter(map(values.__getitem__, column.cells), float, len(column.cells))
