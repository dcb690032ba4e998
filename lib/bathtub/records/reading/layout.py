"""Finding the table in a grid: its header, its records, and the titles, totals and notes around them."""

import re
from collections.abc import Collection, Sequence
from itertools import zip_longest

from bathtub.errors import DataError
from bathtub.records.reading.files import Cell, Grid, Row
from bathtub.records.reading.headings import BRACKETS, plain, read_heading
from bathtub.records.reading.numbers import MISSING, is_number
from bathtub.records.reading.questions import as_text, counted, listed, quoted
from bathtub.records.reading.status_words import WORDS, is_spelt_out
from bathtub.records.reading.table import Column, Table
from bathtub.records.reading.totals import MAY_BE_A_NAME, TOTAL, without_totals
from bathtub.records.reading.vocabulary import NUMBERING, UNITS

HEADER_SEARCH_ROWS = 100
FIGURE = re.compile(r"[-+−<>≤≥~]?=? ?[.,]?\d")
REMARK = re.compile(
    r"(?i)# |\*|```|(notes?|nb|sources?|remar\w+|export\w*|generated|printed)\b|[^\d:]+:( |$)"
)


def is_value(cell: Cell) -> bool:
    """A number or a date, or something meant for one."""
    return not isinstance(cell, str) or bool(FIGURE.match(cell))


def _filled(row: Row) -> list[Cell]:
    return [cell for cell in row if cell != ""]


def recognised(row: Row, chosen: Collection[str]) -> int:
    """How many cells of the row are headings that we know, or that the user named."""
    texts = {cell for cell in row if isinstance(cell, str) and cell}
    return sum(plain(text) in chosen or bool(read_heading(text).roles) for text in texts)


def _is_units(row: Row) -> bool:
    cells = [as_text(cell) for cell in _filled(row)]
    sure = any(BRACKETS.fullmatch(cell) or plain(cell) in UNITS for cell in cells)
    unitless = len(row) > 1 and set(cells) == {"-"}
    return unitless or (sure and not any(map(is_value, row)))


def _may_head_figures(cell: Cell, chosen: Collection[str]) -> bool:
    """Paths may be headed by numbers, after a time. But "A, 120" is a record."""
    text = as_text(cell)
    return plain(text) in chosen or bool(read_heading(text).roles - {"lower", "upper", "level"})


def is_time_and_status(row: Row) -> bool:
    cells = _filled(row)
    return len(cells) == 2 and any(map(is_number, cells)) and any(plain(as_text(c)) in WORDS for c in cells)


def find_header(rows: Sequence[Row], chosen: Collection[str]) -> int | None:
    """The row near the top that is most like a header. No record may stand above it."""
    merits: dict[int, tuple[int, bool, int]] = {}
    for index, row in enumerate(rows[:HEADER_SEARCH_ROWS]):
        cells, below = _filled(row), rows[index + 1 : index + 2]
        if is_time_and_status(row) or (
            is_number(cells[0]) and (len(cells) > 1 or all(len(_filled(other)) == 1 for other in below))
        ):
            break
        known, figures = recognised(row, chosen), any(map(is_value, cells))
        if is_value(cells[0]) or (figures and not _may_head_figures(cells[0], chosen)):
            continue
        # Under the names of some machines, "Installed" opens a row of their dates.
        is_under_names = index - 1 in merits and merits[index - 1][2] >= max(len(cells) - 1, 2)
        if figures and is_under_names and read_heading(as_text(cells[0])).roles == {"start"}:
            continue
        followed = any(is_value(cell) for other in below for cell in other) or any(map(_is_units, below))
        one_word = len(as_text(cells[0]).split()) == 1
        if plain(as_text(cells[0])) not in MISSING and (followed or known > 1 or (known and one_word)):
            merits[index] = (known, followed, len(cells))
    return max(merits, key=merits.__getitem__, default=None)


def find_table(grid: Grid, chosen: Collection[str]) -> Table:
    if not grid.rows:
        raise DataError(f"{grid.name} is empty.")
    found = find_header(grid.rows, chosen)
    if found is None:
        header, first, skipped = _no_header(grid), 0, {}
    else:
        header, first = _headings(grid.rows[found], grid.delimiter), found + 1
        skipped = dict.fromkeys(range(found), "above the header")
        _refuse_records_above(grid, found)
        if first < len(grid.rows) and _is_units(grid.rows[first]):
            units = (as_text(cell).strip("()[]") for cell in grid.rows[first])
            pairs = zip_longest(header, units, fillvalue="")
            header = [f"{name} ({unit})" if name and unit not in MISSING else name for name, unit in pairs]
            first += 1
        skipped |= _asides(grid, found, first)
    last = len(grid.rows)
    # Once the notes have begun, their later lines may be as short as a name.
    for index in reversed(range(first, last)):
        if index not in skipped and not _may_be_note(grid.rows[index], header):
            break
        if index in skipped or _opens_notes(grid, index):
            last = index
    if last > first:
        skipped = dict.fromkeys(range(last, len(grid.rows)), "beneath the table") | skipped
    kept = [index for index in range(first, last) if index not in skipped]
    if not kept:
        raise DataError(f"{grid.name} has no records beneath its header.")
    rows, lines = [grid.rows[index] for index in kept], [grid.lines[index] for index in kept]
    if found is not None and _has_row_names(grid, header, rows):
        header = ["", *header]
    _refuse_misfits(grid, rows, lines, len(header))
    cells, top = list(zip_longest(*rows, fillvalue="")), grid.lines[found or 0]
    columns = [
        Column(name, position, values or ("",) * len(rows), span=grid.spans.get((top, position), 1))
        for position, (name, values) in enumerate(zip_longest(header, cells, fillvalue=""))
        if name or values.count("") < len(values)
    ]
    asides = [_text(grid.rows[index]) for index, reason in skipped.items() if "repeated" not in reason]
    notes = [*grid.notes, *_skipped_notes(grid, skipped)]
    return without_totals(Table(grid, columns, lines, found is not None, notes, asides))


def _text(row: Row) -> str:
    return " ".join(map(as_text, _filled(row)))


def _headings(row: Row, delimiter: str) -> list[str]:
    """A legend such as (1 = failed, 0 = running) is often typed with no quotation marks round it."""
    names: list[str] = []
    for cell in row:
        name = " ".join(as_text(cell).split())
        if names and delimiter and re.search(r"\([^)]*=[^)]*$", names[-1]) and "=" in name.split("(")[0]:
            names[-1] += f", {name}"
        else:
            names.append(name)
    return names


def _has_row_names(grid: Grid, header: list[str], rows: list[Row]) -> bool:
    """R names each row in a first column that has no heading, so its header is one cell short."""
    if not grid.delimiter or any(len(row) != len(header) + 1 for row in rows):
        return False
    names = [row[0] for row in rows]
    if not any(row[-1] for row in rows) or len(set(names)) < len(names):
        return False
    if grid.has_quoted_names or grid.delimiter == " ":
        return True
    # Under a heading such as No, it is the last column that has none. And 1,5 may be one number.
    first = read_heading(header[0])
    is_numbered = names == [str(number + 1) for number in range(len(names))]
    has_its_heading = "unit" in first.roles or first.words <= NUMBERING
    return is_numbered and not has_its_heading and len(rows) > (4 if grid.delimiter == "," else 1)


def _no_header(grid: Grid) -> list[str]:
    row = grid.rows[0]
    words = [cell for other in grid.rows[:20] for cell in _filled(other) if not is_value(cell)]
    if is_time_and_status(row) and is_spelt_out(Column("", 0, words)):
        return [""] * len(row)
    # Alone on its line, 120 340 560 is more likely three ages than one.
    spaced = len(grid.rows) == 1 and len(as_text(row[0]).split()) > 2
    if (
        spaced
        or len(_filled(row)) > 1
        or not any(is_value(cell) for other in grid.rows[:9] for cell in other)
    ):
        raise DataError(
            f"{grid.place(grid.lines[0])}: no header was found above the figures. "
            "Put one value on each line, or name the columns in a first row, such as time and status."
        )
    return [""] * len(row)


def _refuse_records_above(grid: Grid, header: int) -> None:
    """A first table with unknown headings must not pass for the title of a second one."""
    width = len(_filled(grid.rows[header]))
    for index in range(header):
        row = grid.rows[index]
        if width > 1 and any(map(is_number, row)) and any(plain(as_text(cell)) in WORDS for cell in row):
            raise DataError(
                f"{grid.place(grid.lines[index])} looks like a record, but it stands above the header on "
                f"{grid.line_word} {grid.lines[header]}. Keep one table, with its header on top."
            )


def _asides(grid: Grid, header: int, first: int) -> dict[int, str]:
    """Rows among the records that are not records."""
    asides, one_column = {}, all(len(row) - row.count("") == 1 for row in grid.rows[header:])
    for index in range(first, len(grid.rows)):
        row = grid.rows[index]
        label = row[0] or next((cell for cell in row if cell != ""), "")
        if isinstance(label, str) and not label[0].isdigit():
            if row == grid.rows[header]:
                asides[index] = "as a repeated header"
            elif TOTAL.fullmatch(label) and not any(plain(as_text(cell)) in WORDS for cell in row):
                if one_column or not _may_be_a_record(grid, index, first):
                    asides[index] = "as a total"
                # In a single column, the figure stands on the line beneath its label.
                if one_column and not re.search(r"\d", label) and index + 1 < len(grid.rows):
                    asides[index + 1] = "as a total"
            elif label[0] in "-=:_" and all(re.fullmatch(r"[-=:_]{3,}", str(cell)) for cell in _filled(row)):
                asides[index] = "as a ruled line"
            elif label.startswith("# ") and not any(map(is_value, row)):
                asides[index] = "as a comment"
    return asides


def _may_be_a_record(grid: Grid, index: int, first: int) -> bool:
    """Max is also a name, and Total a firm. Only the figures can tell, unless the row closes the table."""
    label = _filled(grid.rows[index])[0]
    place, opening = grid.rows[index].index(label), grid.rows[first : first + 4]
    if label not in MAY_BE_A_NAME or any(is_number(cell) for row in opening for cell in row[place:][:1]):
        return False
    nearby = grid.rows[max(first, index - 200) : index + 200]
    is_repeated = sum(row[place:][:1] == (label,) for row in nearby) > 1
    is_followed = any(
        any(map(is_value, row)) and not TOTAL.fullmatch(str(row[0])) and not REMARK.match(str(row[0]))
        for row in grid.rows[index + 1 : index + 2]
    )
    is_full = 2 < len(_filled(grid.rows[index])) >= len(_filled(grid.rows[index - 1]))
    is_first_of_its_kind = (is_full or label in ("Max", "Min")) and not TOTAL.fullmatch(
        str(grid.rows[index - 1][0])
    )
    return (
        is_repeated
        or is_followed
        or (is_first_of_its_kind and grid.lines[index - 1] + 1 == grid.lines[index])
    )


def _may_be_note(row: Row, header: list[str]) -> bool:
    """Whether a closing row may be prose. One that may be a faulty record is kept, so that it is refused."""
    cells = _filled(row)
    label = as_text(cells[0])
    if is_value(cells[0]) or plain(label) in MISSING or any(plain(as_text(cell)) in WORDS for cell in cells):
        return False
    return not any(map(is_value, cells)) or (
        bool(REMARK.match(label)) and len(cells) <= max(2, len(header) - 1)
    )


def _opens_notes(grid: Grid, index: int) -> bool:
    label = as_text(_filled(grid.rows[index])[0])
    after_gap = index > 0 and grid.lines[index] > grid.lines[index - 1] + 1
    return after_gap or bool(REMARK.match(label)) or len(label.split()) > 2


def _skipped_notes(grid: Grid, skipped: dict[int, str]) -> list[str]:
    places: dict[str, list[str]] = {}
    for index, reason in sorted(skipped.items()):
        text = quoted(_text(grid.rows[index]), 60)
        places.setdefault(reason, []).append(f"{grid.line_word} {grid.lines[index]} ({text})")
    return [f"Skipped {reason}: {listed(texts)}." for reason, texts in places.items()]


def _refuse_misfits(grid: Grid, rows: list[Row], lines: list[int], width: int) -> None:
    """A stray comma, or a blank among spaces, would move cells under the wrong heading."""
    if grid.delimiter not in (",", " ") or set(map(len, rows)) == {width}:
        return
    for row, line in zip(rows, lines, strict=True):
        if len(row) != width and (grid.delimiter == " " or any(row[width:])):
            advice = (
                "Write NA in an empty cell, and put quotation marks round a text that holds a space"
                if grid.delimiter == " "
                else "Put quotation marks round a number or a text that holds a comma"
            )
            raise DataError(
                f"{grid.place(line)} has {counted(len(row), 'cell')}, but the header has {width}. {advice}, "
                "or separate the columns with semicolons."
            )
