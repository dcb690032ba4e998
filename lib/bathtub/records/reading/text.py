"""Delimited text: its encoding, its separator and its rows."""

import codecs
import csv
import io
import re
from collections.abc import Collection, Iterator
from itertools import islice

from bathtub.errors import DataError
from bathtub.records.reading.files import MOST_CELLS, MOST_ROWS, Grid, Row, too_large
from bathtub.records.reading.layout import HEADER_SEARCH_ROWS, find_header, is_time_and_status, recognised
from bathtub.records.reading.numbers import is_number

DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "vertical bars", " ": "spaces"}
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}
OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one locked by a password",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a compressed file",
}
INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")
UTF8_ACCENT = re.compile(rb"\xc3[\x80-\xbf]")
SAMPLE_CHARACTERS = 1_000_000


def text_grid(name: str, content: bytes, chosen: Collection[str]) -> Grid:
    """``chosen`` holds the headings that the user named: they help to find the header."""
    text, encoding = _decode(name, content)
    text = re.sub("\r+\n|\r", "\n", text) if "\r\r\n" in text else text.replace("\r\n", "\n")
    text = INVISIBLE.sub("", text.replace("\r", "\n"))
    if text.count("\n") > MOST_ROWS:
        raise too_large(name, f"{MOST_ROWS:,} rows")
    if declared := re.match(r'"?sep=([\t;,|])"?[\t;,]*(?=\n)', text):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = _find_delimiter(name, text[:SAMPLE_CHARACTERS], chosen)
    if text.count(delimiter) > MOST_CELLS:
        raise too_large(name, f"{MOST_CELLS:,} cells")
    grid = Grid(name, delimiter=delimiter)
    grid.fill(_rows(name, text, delimiter, careful=True))
    several = any(len(row) > 1 for row in grid.rows)
    form = f"separated by {DELIMITERS[delimiter]}" if several else "in one column"
    grid.notes.append(f"Read from {name}: {encoding} text, {form}.")
    return grid


def _decode(name: str, content: bytes) -> tuple[str, str]:
    for start, kind in OTHER_FORMATS.items():
        if content.startswith(start):
            raise DataError(f"{name} is {kind}. Save the table as .xlsx or as CSV.")
    marked = [encoding for mark, encoding in BYTE_ORDER_MARKS.items() if content.startswith(mark)]
    even, odd = content[0:200:2], content[1:200:2]
    if marked:
        candidates = marked[:1]
    elif 2 * odd.count(0) > len(odd) or 2 * even.count(0) > len(even):
        candidates = ["UTF-16-LE" if odd.count(0) > even.count(0) else "UTF-16-BE"]
    else:
        candidates = ["UTF-8", "Windows-1252"]
    for encoding in candidates:
        try:
            text = content.decode(encoding).rstrip("\0")
        except UnicodeDecodeError as error:
            if encoding == "UTF-8" and UTF8_ACCENT.search(content):  # read otherwise, its é would be Ã©
                line = content.count(b"\n", 0, error.start) + 1
                raise DataError(
                    f"{name}, line {line}: the file is in UTF-8, but a character here is not. Type it again."
                ) from None
            continue
        if "\0" not in text:
            return text, encoding
        if text.count("\0") < text.count("\n"):
            line = text.count("\n", 0, text.index("\0")) + 1
            raise DataError(f"{name}, line {line} holds a null character. Type that line again.")
    raise DataError(f"{name} is not text in UTF-8, UTF-16 or Windows-1252. Save it as .xlsx or as UTF-8 CSV.")


def _rows(name: str, text: str, delimiter: str, *, careful: bool) -> Iterator[tuple[int, Row]]:
    reader, line = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if careful and reader.line_num > line and _swallows_a_record(cells, delimiter):
                raise csv.Error
            yield line, tuple(map(str.strip, cells))
            line = reader.line_num + 1
    except csv.Error:
        if careful:
            raise DataError(
                f"{name}, line {line}: a cell runs on far past its end. Is a quotation mark left open?"
            ) from None


def _swallows_a_record(cells: list[str], delimiter: str) -> bool:
    """An open quotation mark makes the following lines part of one cell, and they would be lost."""
    inner = (line.split(delimiter) for cell in cells for line in cell.split("\n")[1:])
    return any(len(parts) >= len(cells) and any(map(is_number, parts)) for parts in inner)


def _find_delimiter(name: str, sample: str, chosen: Collection[str]) -> str:
    """The one under which the header makes most sense. Counting commas would mistake 12,5 for two cells."""

    def merit(delimiter: str) -> tuple[int, bool, float]:
        filled = (row for _, row in _rows(name, sample, delimiter, careful=False) if any(row))
        rows = list(islice(filled, 2 * HEADER_SEARCH_ROWS))
        header = find_header(rows, chosen)
        if header is None:
            figures = sum(is_number(next(filter(None, row))) or is_time_and_status(row) for row in rows)
            return 0, bool(rows) and is_time_and_status(rows[0]), figures / max(len(rows), 1)
        width, body = len(rows[header]), rows[header + 1 :]
        regular = sum(len(row) == width for row in body) / max(len(body), 1)
        return recognised(rows[header], chosen), width > 1 and regular > 0, regular

    merits = {delimiter: merit(delimiter) for delimiter in DELIMITERS if delimiter != " "}
    best = max(merits, key=merits.__getitem__)
    # Spaces also stand inside headings and numbers, so they are a last resort.
    return " " if merits[best][0] == 0 and merit(" ") >= (2, True, 1.0) and merit(" ")[2] == 1 else best
