"""How many of the units still running will fail before the horizon."""

import math
from functools import partial
from typing import Any

from matplotlib.figure import Figure

import bathtub as bt
from bathtub import plots
from bathtub.arguments import Floats
from bathtub.decisions.forecasting.forecast import MOST_PERIODS
from bathtub.decisions.forecasting.result import Forecast
from bathtub.display import Table
from bathtub.records.lifetimes import Lifetimes
from bathtub.records.reading.warranty.record import WarrantyLifetimes
from bathtub.report.distributions import Candidate, spoken
from bathtub.report.errors import ReportError
from bathtub.report.requests import Requests
from bathtub.report.sections import SEED, Chart, Section, counted, rounded

# The library's default, at which its limits were checked by simulation.
PREDICTION_LEVEL = 0.9
LIMITS = f"{PREDICTION_LEVEL:.0%} prediction interval"
MOST_ROWS_SHOWN = 36
IN_PLACE = (
    "The forecast is for the part in each system at the end of its record, and for those that replace it "
    "when it fails. It allows for no preventive work, and for no retirement that the file does not date."
)


def number_of_periods(data: Lifetimes, requests: Requests) -> int:
    """A warranty table is forecast in its own periods."""
    horizon = requests.horizon or 0
    if requests.periods or not isinstance(data, WarrantyLifetimes):
        return requests.periods or 1
    if horizon != round(horizon) or horizon > MOST_PERIODS:
        raise ReportError(
            f"For this table, --horizon must be a whole number of {data.time_unit}, up to {MOST_PERIODS}. "
            "For any other horizon, add --periods."
        )
    return round(horizon)


def forecast(
    data: Lifetimes, candidates: list[Candidate], requests: Requests, fleet: Floats | None = None
) -> Section:
    """Under the first of the ``candidates``, with the others beside it. ``fleet`` replaces the survivors."""
    section = Section("forecast", "Forecast")
    try:
        if not candidates:
            raise bt.NoEstimateError("No distribution can be fitted.")
        if fleet is not None and len(fleet) == 0:
            raise bt.NoEstimateError("No part of known age is in service.")
        if fleet is None and data.failed.all() and not requests.shipments:
            raise bt.NoEstimateError("Every unit in the file has failed. For new units, add --shipments.")
        ahead = _ahead(data, candidates[0], requests, number_of_periods(data, requests), fleet)
    except (bt.DataError, bt.NoEstimateError) as error:
        section.findings.append(f"There is no forecast. {error}")
        section.body += section.findings
        return section
    totals, periods = {candidates[0].name: _total(ahead)}, _by_period(data, ahead)
    for other in candidates[1:]:
        try:
            totals[other.name] = _total(
                _ahead(data, other, requests, len(periods) if requests.shipments else 1, fleet)
            )
        except (bt.DataError, bt.NoEstimateError) as error:
            section.cautions.append(f"The {spoken(other)} distribution gives no forecast. {error}")
    section.numbers = _total(ahead) | {
        "distribution": candidates[0].name,
        "horizon": ahead.horizon,
        "level": PREDICTION_LEVEL,
        "method": ahead.method_name,
        "units": ahead.n_units,
        "shipped": ahead.n_shipped,
        "warranty": ahead.warranty,
        "replace": ahead.replace,
        "by_period": periods,
        "by_distribution": totals,
    }
    noun = "returns" if isinstance(data, WarrantyLifetimes) else "failures"
    section.findings.append(_finding(data, ahead, candidates[0], totals, noun))
    section.cautions += [
        *ahead.cautions,
        *(_cautions(data, ahead, requests) if fleet is None else [IN_PLACE]),
    ]
    shown = "in each period" if len(periods) > 1 else "in all"
    section.body += [
        section.findings[0],
        Chart(partial(_draw, ahead), f"The number of {noun} {shown}, with its {LIMITS}."),
    ]
    if len(periods) > 1:
        section.body.append(periods_table(periods, noun, data.time_unit))
    if len(totals) > 1:
        rows = [[name, mean_text(total["expected"]), span_text(total)] for name, total in totals.items()]
        header = ["distribution", f"expected {noun}", LIMITS]
        section.body.append(Table("Under each distribution that remains", header, rows))
    method = f"The limits include the uncertainty in the parameters ({ahead.method_name}, chapter 21)."
    section.body += [method, *ahead.notes]
    return section


def _ahead(
    data: Lifetimes, candidate: Candidate, requests: Requests, periods: int, fleet: Floats | None
) -> Forecast:
    assert requests.horizon is not None
    warranty = min(requests.warranty or math.inf, getattr(data, "warranty", math.inf))
    try:
        return bt.forecast(
            candidate.fit,
            requests.horizon,
            fleet=fleet,
            replace=requests.replace,
            periods=periods,
            shipments=requests.shipments,
            warranty=warranty if math.isfinite(warranty) else None,
            rng=SEED,
        )
    except (bt.DataError, bt.NoEstimateError):
        raise
    except ValueError as error:
        raise ReportError(f"There is no forecast with these options. {error}") from None


def _total(ahead: Forecast) -> dict[str, float]:
    low, high = ahead.interval(PREDICTION_LEVEL)
    return {"expected": ahead.expected, "low": int(low), "high": int(high)}


def _by_period(data: Lifetimes, ahead: Forecast) -> list[dict[str, Any]]:
    count, each = len(ahead.ends), ahead.expected_by_period
    limits = ahead._limits(range(2 * count), PREDICTION_LEVEL)
    calendar = data if isinstance(data, WarrantyLifetimes) and count == ahead.horizon else None
    return [
        {
            "period": calendar.period_name(index + 1) if calendar else str(index + 1),
            "ends_after": float(ahead.ends[index]),
            "expected": float(each[index]),
            "low": int(limits[index][0]),
            "high": int(limits[index][1]),
            "total_expected": float(each[: index + 1].sum()),
            "total_low": int(limits[count + index][0]),
            "total_high": int(limits[count + index][1]),
        }
        for index in range(count)
    ]


def mean_text(count: float) -> str:
    return f"{count:,.0f}" if count >= 100 else f"{count:.1f}" if count >= 1 else f"{count:.2g}"


def span_text(found: dict[str, Any], prefix: str = "") -> str:
    return f"{found[prefix + 'low']:,} to {found[prefix + 'high']:,}"


def _finding(data: Lifetimes, ahead: Forecast, leader: Candidate, totals: dict[str, Any], noun: str) -> str:
    total = totals[leader.name]
    fleet = f"the {counted(ahead.n_units, 'unit')} {'under warranty' if ahead.warranty else 'still running'}"
    fleet += f" and the {ahead.n_shipped:,} to be shipped" if ahead.n_shipped else ""
    horizon = rounded(ahead.horizon, data.time_unit or "units of time", 7)
    sentence = (
        f"In the next {horizon}, expect {mean_text(ahead.expected)} {noun} ({LIMITS} {span_text(total)}) "
        f"among {fleet}, under the {spoken(leader)} distribution."
    )
    widest = {
        "low": min(one["low"] for one in totals.values()),
        "high": max(one["high"] for one in totals.values()),
    }
    if span_text(widest) != span_text(total):
        sentence += f" Allowing for the other distributions that remain: {span_text(widest)}."
    return sentence


def _cautions(data: Lifetimes, ahead: Forecast, requests: Requests) -> list[str]:
    if not isinstance(data, WarrantyLifetimes):
        return [
            "The forecast takes every suspension to be in service today, at the age in the file. If some "
            "were retired or sold, or will not run for the whole horizon, it is too high."
        ]
    cautions = []
    if not ahead.warranty:
        cautions.append("The forecast counts returns at any age. If the warranty ends, add --warranty.")
    elif ahead.warranty == data.warranty != requests.warranty:
        cautions.append(
            f"The table records no return after an age of {rounded(data.warranty, data.time_unit, 7)}, so "
            f"the forecast counts none after it{', in spite of --warranty' if requests.warranty else ''}."
        )
    if not ahead.n_shipped:
        cautions.append("The forecast leaves out future shipments. To include them, add --shipments.")
    return cautions


def periods_table(periods: list[dict[str, Any]], noun: str, unit: str) -> Table:
    is_numbered = periods[0]["period"] == "1"
    rows = [
        [
            f"to {rounded(row['ends_after'], unit, 4)}" if is_numbered else row["period"],
            *(
                mean_text(row["expected"]),
                span_text(row),
                mean_text(row["total_expected"]),
                span_text(row, "total_"),
            ),
        ]
        for row in periods[:MOST_ROWS_SHOWN]
    ]
    notes = ["The limits of the periods do not add up to those of the total. --spreadsheet saves this table."]
    if len(periods) > MOST_ROWS_SHOWN:
        notes.append(f"These are the first {MOST_ROWS_SHOWN} of {len(periods)} periods.")
    return Table(
        f"{noun.capitalize()} by period", ["period", "expected", LIMITS, "total so far", LIMITS], rows, notes
    )


def _draw(ahead: Forecast, figure: Figure) -> None:
    ax = plots.forecast(ahead, level=PREDICTION_LEVEL, ax=figure.subplots())
    ax.set_ylim(0, 1.15 * ax.get_ylim()[1])  # room for the legend
    ax.legend(loc="upper left", ncols=2)
