"""Small tables that instructors keep in spreadsheets: reading them as text, and writing text safely."""

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from bathtub.course.folder import CourseError
from bathtub.records.reading.text import BYTE_ORDER_MARKS, INVISIBLE, OTHER_FORMATS
from bathtub.records.reading.workbooks import is_workbook, workbook_grid

MOST_BYTES = 20_000_000
MOST_ROWS = 20_000
# A spreadsheet would take these for a formula, a date, a truth value, or a number whose digits it may change.
NOT_TEXT = re.compile(
    r"\s*[=+\-@].*|[\t\r].*|(?!(0|[1-9]\d{0,10})$)\d[\d\s.,:/eE%+-]*|true|false", re.S | re.I
)


@dataclass(frozen=True)
class Sheet:
    """The rows that hold something, all of one length, with their cells as they were written."""

    name: str
    rows: list[list[str]]
    lines: list[int]
    delimiter: str = ","

    def place(self, row: int) -> str:
        return f"{self.name}, line {self.lines[row]}"

    def tidy(self, row: int) -> list[str]:
        return [tidy(cell) for cell in self.rows[row]]


def as_text(name: str) -> str:
    return f"'{name}" if NOT_TEXT.fullmatch(name) else name


def tidy(cell: str) -> str:
    """Without stray spaces, and without the marks that keep a spreadsheet from changing it."""
    text = " ".join(INVISIBLE.sub("", unicodedata.normalize("NFC", cell)).split())
    if quoted := re.fullmatch(r'="(.*)"', text):
        return quoted[1]
    return text[1:] if text.startswith("'") and (NOT_TEXT.fullmatch(text[1:]) or text[1:].isdigit()) else text


def as_number(cell: str) -> float | None:
    """With either decimal mark. Marks are small, so only 1,000.00 and 1.000,00 hold a thousands separator."""
    plain = unicodedata.normalize("NFKC", tidy(cell))
    text = re.sub(r"^(\d{1,3})[., ](\d{3}[.,]\d+)$", r"\1\2", plain).replace(",", ".")
    return float(text) if re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][+-]?\d\d?)?", text) else None


def figure(points: float | None) -> str:
    """
    >>> figure(7.0), figure(0.1 + 0.2), figure(None)
    ('7', '0.3', '')
    """
    return "" if points is None else f"{points:.6f}".rstrip("0").rstrip(".")


def as_csv(rows: Iterable[Sequence[str]], delimiter: str = ",", *, for_excel: bool = True) -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    # Excel needs the byte-order mark to read accents, and some importers trip over it.
    mark = codecs.BOM_UTF8 if for_excel and not text.getvalue().isascii() else b""
    return mark + text.getvalue().encode(errors="replace")


def _decode(name: str, content: bytes) -> str:
    for start, kind in OTHER_FORMATS.items():
        if content.startswith(start):
            raise CourseError(f"{name} is {kind}. Save the table as .xlsx or as CSV.")
    marked = [encoding for mark, encoding in BYTE_ORDER_MARKS.items() if content.startswith(mark)]
    # Read otherwise, a file that is mostly UTF-8 would turn each é into Ã©.
    unmarked = ["UTF-8"] if re.search(rb"\xc3[\x80-\xbf]", content) else ["UTF-8", "Windows-1252"]
    for encoding in marked[:1] or unmarked:
        try:
            if "\0" not in (text := content.decode(encoding).rstrip("\0\x1a")):
                return text.lstrip("\ufeff")
        except UnicodeDecodeError:
            continue
    raise CourseError(f"{name} is not text in UTF-8, UTF-16 or Windows-1252. Save it as .xlsx or UTF-8 CSV.")


def _split(name: str, text: str, delimiter: str, *, strict: bool) -> dict[int, list[str]]:
    csv.field_size_limit(MOST_BYTES)  # a worksheet can hold a student's whole essay
    is_spaced = f'{delimiter} "' in text
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=is_spaced)
    rows, line = {}, 1
    for cells in reader:
        swallowed = [
            row for cell in cells for row in cell.splitlines()[1:] if row.count(delimiter) >= len(cells) - 1
        ]
        if strict and swallowed and text.count('"') % 2:
            raise CourseError(f"{name}, line {line}: a quotation mark is left open.")
        if any(map(tidy, cells)):
            rows[line] = cells
        if len(rows) > MOST_ROWS:
            break
        line = reader.line_num + 1
    return rows


def _delimiter(name: str, text: str) -> str:
    """The one that cuts most rows into the same number of cells. Commas come last, since names hold them."""

    def merit(delimiter: str) -> tuple[int, int]:
        widths = [len(row) for row in _split(name, text[:200_000], delimiter, strict=False).values()]
        commonest = Counter(width for width in widths if width > 1).most_common(1)
        return sum(width > 1 for width in widths), commonest[0][1] if commonest else 0

    best = max("\t;|,", key=merit)
    return best if merit(best)[0] else ","


def _first_sheet(name: str, content: bytes) -> dict[int, list[str]]:
    from openpyxl.reader.excel import ExcelReader

    try:
        book = ExcelReader(io.BytesIO(content), read_only=True)
        book.read_manifest()
        book.read_workbook()
        titles = [sheet.name for sheet in book.parser.sheets if sheet.state == "visible"]
    except Exception:  # a damaged archive can fail anywhere in zlib, the XML parser or openpyxl
        raise CourseError(f"{name} is damaged, or is not an xlsx workbook. Save it again as .xlsx.") from None
    grids = [grid for title in titles if (grid := workbook_grid(name, content, title)).rows]
    tables = [grid for grid in grids if max(map(len, grid.rows)) > 1 and len(grid.rows) > 1] or grids
    if len(tables) > 1:
        raise CourseError(
            f"{name} has tables on several sheets. Save the one that you mean as a file of its own."
        )
    return {
        line: [figure(cell) if isinstance(cell, float) else str(cell) for cell in row]
        for grid in tables
        for line, row in zip(grid.lines, grid.rows, strict=True)
    }


def read_sheet(path: Path) -> Sheet:
    """From CSV with any usual separator and encoding, or from xlsx."""
    if not path.is_file():
        raise CourseError(f"There is no file {path}.")
    if path.stat().st_size > MOST_BYTES:
        raise CourseError(f"{path.name} is over the limit of {MOST_BYTES // 10**6} MB.")
    content, delimiter = path.read_bytes(), ","
    if is_workbook(content):
        rows = _first_sheet(path.name, content)
    else:
        text = _decode(path.name, content)
        if declared := re.match(r'"?sep=([\t;,|])"?[\t;,]*(?=[\r\n])', text):
            text, delimiter = text[declared.end() :], declared[1]
        else:
            delimiter = _delimiter(path.name, text)
        rows = _split(path.name, text, delimiter, strict=True)
    if len(rows) > MOST_ROWS:
        raise CourseError(f"{path.name} is over the limit of {MOST_ROWS:,} rows.")
    width = max(map(len, rows.values()), default=0)
    if width * len(rows) > MOST_BYTES:
        raise CourseError(f"{path.name} is over the limit of {MOST_BYTES:,} cells.")
    return Sheet(path.name, [row + [""] * (width - len(row)) for row in rows.values()], list(rows), delimiter)
