"""A maintenance log as a depot might keep it, with the faults that such logs have."""

import io
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from bathtub.arguments import Rng
from bathtub.models.families import Weibull
from bathtub.records.lifetimes import Lifetimes

TRUE_LAW = Weibull(shape=2.8, scale=2200)
TRAMS, DOORS = 10, 8
FIRST_DELIVERY, DAYS_BETWEEN_DELIVERIES = date(2013, 3, 1), 120
LOG_OPENS, NEW_SUPPLIER, LOG_CLOSES = date(2020, 1, 1), date(2020, 7, 1), date(2024, 12, 31)
MEAN_DAYS_TO_COLLISION = 25_000
FAILURES = ("failed", "jammed")
READ_ME = (
    "Door motors of the tram fleet. SIMULATED DATA, made for the Bathtub course.",
    "The log opened on 1 January 2020, with the motors then on the trams.",
    "Paper job cards from before that day were not typed in.",
    "It was exported on 31 December 2024. Dates are day first.",
    "Jammed: the motor seized. Collision: a sound one, lost with its door.",
    "Each motor removed is replaced by a new one on the same day.",
)


@dataclass(frozen=True)
class Motor:
    door: str
    supplier: str
    fitted: date
    removed: date | None
    status: str


def true_log(rng: Rng) -> list[Motor]:
    """Every motor that served while the log was open, door by door."""
    generator, log = np.random.default_rng(rng), []
    for tram, door in np.ndindex(TRAMS, DOORS):
        fitted = FIRST_DELIVERY + timedelta(DAYS_BETWEEN_DELIVERIES * tram)
        while fitted < LOG_CLOSES:
            life, collision = TRUE_LAW.ppf(generator.random()), generator.exponential(MEAN_DAYS_TO_COLLISION)
            removed = fitted + timedelta(int(np.ceil(min(life, collision))))
            status = "collision" if collision < life else FAILURES[generator.random() < 0.3]
            ending = (None, "in service") if removed > LOG_CLOSES else (removed, status)
            if removed > LOG_OPENS:
                supplier = "old" if fitted < NEW_SUPPLIER else "new"
                log.append(Motor(f"T{tram + 1}-{door + 1}", supplier, fitted, *ending))
            fitted = removed
    return log


def typed_log(rng: Rng) -> list[Motor]:
    """The same with one slip: the day of one motor's fault report is typed as the day it was fitted."""
    log = true_log(rng)
    for place, (before, unit) in enumerate(pairwise(log), 1):
        if before.door == unit.door and unit.removed and unit.status in FAILURES:
            log[place] = replace(unit, fitted=max(unit.fitted, unit.removed - timedelta(3)))
            break
    return log


def lifetimes_of(log: list[Motor]) -> Lifetimes:
    return Lifetimes.right_censored(
        [((unit.removed or LOG_CLOSES) - unit.fitted).days for unit in log],
        [unit.status in FAILURES for unit in log],
        entry=[max((LOG_OPENS - unit.fitted).days, 0) for unit in log],
        time_unit="days",
    )


def tram_door_workbook(*, rng: Rng = 18) -> tuple[str, bytes]:
    """A simulated and untidy maintenance log of tram door motors: the name and content of an xlsx file.

    Lives are Weibull, with a shape of 2.8 and a scale of 2,200 days for both suppliers. The log opens years
    after the trams were delivered, and one date in it is wrong. The default ``rng`` gives the book's file.

    >>> workbook = bt.simulated.tram_door_workbook()
    >>> answers = {"failed": ["failed", "jammed"], "dates": "day-first", "as_of": "2024-12-31"}
    >>> bt.read_lifetimes(workbook, sheet="Log", **answers).time_unit
    'days'
    """
    from openpyxl import Workbook

    log = typed_log(rng)
    records = [
        [f"M{101 + place}", unit.door, unit.supplier, unit.fitted, _typed(unit.removed), unit.status]
        for place, unit in enumerate(log)
    ]
    header = ["Serial", "Door", "Supplier", "Fitted", "Removed", "Status"]
    sheets: dict[str, list] = {
        "Read me": [[line] for line in READ_ME],
        "Log": [["Door motors (simulated)"], [], header, *records, [], ["Total", len(log)]],
        "Costs": [["Job", "Euros"], ["planned replacement", 900], ["failure in service", 4500]],
    }
    book, content = Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for column in "ABCDEF":
            sheet.column_dimensions[column].width = 20 if title == "Costs" else 13
    book.save(content)
    return "tram-doors.xlsx", content.getvalue()


def _typed(day: date | None) -> date | str | None:
    """A spreadsheet keeps as text a date that was typed in a form it did not expect."""
    return f"{day:%d.%m.%Y}" if day and day.day <= 4 else day
