"""One sheet of an xlsx workbook as rows of cells."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime
from itertools import islice
from typing import Any

from bathtub.errors import DataError
from bathtub.records.reading.files import MOST_UNPACKED_BYTES, Cell, Grid, Row, too_large
from bathtub.records.reading.layout import HEADER_SEARCH_ROWS, is_value
from bathtub.records.reading.questions import ask, listed, quoted


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def workbook_grid(name: str, content: bytes, sheet: str | None) -> Grid:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # zipfile never gives more of a member than the size declared here.
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise too_large(name, f"{MOST_UNPACKED_BYTES // 10**6} MB once unpacked")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not data
            return _read(name, content, sheet)
    except DataError:
        raise
    except Exception as error:  # a damaged archive can fail anywhere in zlib, the XML parser or openpyxl
        raise DataError(f"{name} is damaged, or is not an xlsx workbook. Save it again as .xlsx.") from error


def _read(name: str, content: bytes, sheet: str | None) -> Grid:
    from openpyxl import load_workbook

    def sheets(*, results: bool) -> dict[str, Any]:
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=results, keep_links=False)
        return {page.title: page for page in book.worksheets}

    pages = sheets(results=False)
    title = _choose(name, pages, sheet)
    grid = Grid(f"{name}, sheet {title!r}", line_word="row")
    grid.fill(_rows(pages[title]))
    formulas = [
        (line, position)
        for line, row in zip(grid.lines, grid.rows, strict=True)
        for position, cell in enumerate(row)
        if isinstance(cell, _Formula)
    ]
    if formulas:
        grid = Grid(grid.name, line_word="row")
        grid.fill(_rows(sheets(results=True)[title]))
        rows = dict(zip(grid.lines, grid.rows, strict=True))
        if all(rows.get(line, ())[position : position + 1] in ((), ("",)) for line, position in formulas):
            raise DataError(
                f"{grid.place(formulas[0][0])}: a formula was saved without its result. "
                "Open the workbook in a spreadsheet program and save it again."
            )
    others = listed(quoted(other) for other in pages if other != title)
    grid.notes.append(f"Read from {grid.name}{f' (not from {others})' if others else ''}.")
    return grid


def _choose(name: str, pages: dict[str, Any], sheet: str | None) -> str:
    if sheet is not None:
        for title in sorted(pages, key=lambda title: title != sheet):
            if title.strip().casefold() == str(sheet).strip().casefold():
                return title
        raise DataError(f"{name} has no sheet {sheet!r}. It has {listed(map(repr, pages))}.")
    tables = [title for title, page in pages.items() if _holds_figures(page)] or list(pages)[:1]
    if len(tables) > 1:
        raise ask(
            f"{name} has figures on several sheets: {listed(map(repr, tables))}.",
            ("sheet", tables[0], "or another name to choose one"),
        )
    return tables[0]


def _holds_figures(page: Any) -> bool:
    rows = islice(_rows(page), 2 * HEADER_SEARCH_ROWS)
    return any(is_value(cell) or isinstance(cell, _Formula) for _, row in rows for cell in row)


def _rows(page: Any) -> Iterator[tuple[int, Row]]:
    page.reset_dimensions()  # the size that a sheet declares is often wrong
    for line, values in enumerate(page.iter_rows(), 1):
        cells = [_cell(value) for value in values]
        while cells and cells[-1] == "":
            cells.pop()
        yield line, tuple(cells)


class _Formula(str):
    """Stands for a cell whose result is still to be fetched."""


def _cell(cell: Any) -> Cell:
    value = cell.value
    if cell.data_type == "f":
        return _Formula("=")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return value if isinstance(value, datetime) else "" if value is None else str(value).strip()
