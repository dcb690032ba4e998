"""A DataFrame as rows of cells, so that it is read as a workbook is."""

from datetime import date, datetime, time
from numbers import Real
from typing import Any

import numpy as np

from bathtub.records.columns import is_missing
from bathtub.records.reading.files import Cell, Grid
from bathtub.records.reading.opening import File


class Frame(File):
    def __init__(self, frame: Any) -> None:
        self.name, self.tables = "the DataFrame", {}
        if any(frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        header, columns = [], []
        for name, column in frame.items():
            is_duration = column.dtype.kind == "m"
            header.append(f"{name} (days)" if is_duration else str(name))
            columns.append(map(_cell, (column / np.timedelta64(1, "D") if is_duration else column).tolist()))
        self._grid = Grid(self.name, "row")
        self._grid.fill(enumerate([tuple(header), *zip(*columns, strict=True)]))

    def grid(self, sheet: str | None, chosen: set[str]) -> Grid:
        return self._grid


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if is_missing(value):
        return ""
    if isinstance(value, datetime):
        return datetime.combine(value.date(), value.time())
    if isinstance(value, date):
        return datetime.combine(value, time())
    # A long serial number would lose its last digits as a float.
    is_figure = (
        isinstance(value, Real)
        and not isinstance(value, bool)
        and not (isinstance(value, int) and value > 2**53)
    )
    return float(value) if is_figure else str(value)  # type: ignore[arg-type]
