"""The data sets that come with the course, each with its credit."""

from __future__ import annotations

import csv
import difflib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from bathtub.display import Result, Table
from bathtub.errors import DataError
from bathtub.records.lifetimes import Lifetimes

__all__ = ["catalogue", "load"]

FOLDER = Path(__file__).parent
ORIGINS = {"real": "Real data", "simulated": "Simulated data", "teaching": "Teaching data, not field records"}


@dataclass(frozen=True)
class Entry:
    """What a data set is and where it comes from."""

    kind: str
    origin: str  # a key of ORIGINS
    description: str
    time_unit: str
    level_unit: str
    credit: str
    copied_from: str  # the package whose copy we ship, with its licence


@dataclass(frozen=True, repr=False)
class Catalogue(Result, Mapping[str, Entry]):
    """The entries by name."""

    _entries: Mapping[str, Entry]

    def __getitem__(self, name: str) -> Entry:
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def _table(self) -> Table:
        rows = [[name, entry.kind, entry.origin, entry.credit] for name, entry in self.items()]
        return Table("Bundled data sets", ["name", "kind", "origin", "credit"], rows)


@cache
def catalogue() -> Catalogue:
    """Every bundled data set, with its description, origin (real, simulated or teaching) and credit.

    >>> bt.datasets.catalogue()["generator_fans"].credit
    'Nelson (1982), Applied Life Data Analysis, Wiley'
    """
    entries = json.loads((FOLDER / "catalogue.json").read_text(encoding="utf-8"))
    return Catalogue({name: Entry(**entry) for name, entry in entries.items()})


def load(name: str) -> Any:
    """A bundled data set: ``Lifetimes``, ``Paths`` for degradation readings, or ``Histories`` of repairs.

    >>> bt.datasets.load("generator_fans").n_failures
    12
    """
    if name not in catalogue():
        close = difflib.get_close_matches(str(name), catalogue(), n=1)
        advice = f"Did you mean {close[0]!r}?" if close else "bt.datasets.catalogue() lists them."
        raise DataError(f"There is no data set called {name!r}. {advice}")
    entry = catalogue()[name]
    with (FOLDER / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    table: dict[str, Any] = {
        column: [float(row[position] or "nan") for row in rows] for position, column in enumerate(header)
    }
    notes = [entry.description, f"{ORIGINS[entry.origin]}. Source: {entry.credit}."]
    if entry.kind == "degradation":
        from bathtub.records.paths import Paths

        return Paths.from_readings(
            table["unit"],
            table["time"],
            table["level"],
            time_unit=entry.time_unit,
            level_unit=entry.level_unit,
            notes=notes,
        )
    if entry.kind == "repair histories":
        from bathtub.records.histories import Histories

        units = {"unit": table.pop("unit")}
        return Histories.from_lifetimes(
            Lifetimes.intervals(**table, covariates=units, time_unit=entry.time_unit, notes=notes)
        )
    own = {column: table.pop(column, None) for column in ("lower", "upper", "count", "entry", "mode")}
    repeated = "unit" if entry.kind == "recurrent events" else ""
    return Lifetimes.intervals(
        **own, covariates=table, time_unit=entry.time_unit, notes=notes, repeated_units=repeated
    )
