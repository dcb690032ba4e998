"""The report on lifetimes: the records, their curve, and what can be said with no distribution."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

import bathtub as bt
from bathtub import plots
from bathtub.arguments import Floats
from bathtub.display import Table, format_value
from bathtub.inference.mle import Fit
from bathtub.inference.nonparametric import SurvivalCurve
from bathtub.records.lifetimes import Lifetimes
from bathtub.records.reading.warranty.record import WarrantyLifetimes
from bathtub.report import ageing, distributions
from bathtub.report.covariates import covariates
from bathtub.report.forecast import forecast
from bathtub.report.groups import columns_of_groups, groups, named_column, samples_that_differ
from bathtub.report.modes import modes
from bathtub.report.replacement import add_groups, replacement
from bathtub.report.requests import NO_REQUESTS, Requests
from bathtub.report.sections import (
    LEVEL,
    Chart,
    Progress,
    Section,
    counted,
    estimate,
    in_unit,
    rounded,
)
from bathtub.report.warranty import shipments

FEW_FAILURES = 10
WATCHING = {
    "complete": "all watched until they failed",
    "right censored": "of which {failed} failed and {others} were suspensions, still working when last seen",
    "inspected": "each inspected once (current status data): {failed} found failed and {others} sound",
    "interval censored": "of which {failed} failed, some or all between inspections, and {others} did not",
}


def analyse_lifetimes(
    data: Lifetimes, progress: Progress, requests: Requests = NO_REQUESTS, fleet: Floats | None = None
) -> list[Section]:
    """``fleet`` holds the ages to forecast from, if they are not those of all the suspensions."""
    group = None if requests.group is None else named_column(data, requests.group)
    candidates = []
    progress("Estimating the reliability curve")
    curve = bt.npmle(data)
    progress("Fitting four distributions")
    try:
        comparison = bt.compare_models(data)
    except bt.NoEstimateError as error:
        middle, leader, weibull = [_without_a_fit(data, str(error))], None, None
    else:
        candidates = distributions.examine(comparison, progress)
        leader, weibull = candidates[0], comparison.fits.get("Weibull")
        middle = [
            distributions.ranking(candidates, comparison, curve),
            distributions.lives(candidates, curve),
        ]
        progress("Testing for ageing")
        middle.append(ageing.evidence(data, weibull))
    progress("Looking at modes and other columns")
    opening, (compared, screening) = [_records(data, weibull)], _columns(data, group)
    if isinstance(data, WarrantyLifetimes):
        opening[0].findings.clear()
        opening.append(shipments(data, requests.horizon is not None))
    deciding, asked = distributions.for_decisions(candidates) if candidates else [], []
    if requests.horizon is not None:
        progress("Forecasting")
        asked.append(forecast(data, deciding, requests, fleet))
    if requests.preventive_cost is not None and requests.failure_cost is not None:
        progress("Looking for the best replacement age")
        asked.append(replacement(deciding, requests.preventive_cost, requests.failure_cost))
        if "age" in asked[-1].numbers and (samples := samples_that_differ(data, compared)):
            add_groups(asked[-1], samples)
    # What the user asked for comes first.
    rest = [compared, _curve(data, curve, leader), *middle, modes(data), screening]
    return [*opening, *asked, *filter(None, rest)]


def _columns(data: Lifetimes, group: str | None) -> list[Section | None]:
    others = dict(data.covariates)
    if isinstance(data, WarrantyLifetimes):
        del others["shipment"]
    screening = covariates(replace(data, covariates=others))
    screened = screening.numbers if screening else {"p_values": {}}
    names = [group] if group else columns_of_groups(data, screened["p_values"])
    return [groups(data, names, screened), screening]


def _records(data: Lifetimes, weibull: Fit | None) -> Section:
    kinds = {
        "exact": data.is_exact,
        "right_censored": data.is_right_censored,
        "left_censored": data.is_left_censored,
        "interval_censored": data.is_interval_censored,
        "entered_late": data.entry > 0,
    }
    numbers = {"kind": data.kind, "units": data.n_units, "failures": data.n_failures}
    counts = {name: int(data.count[rows].sum()) for name, rows in kinds.items()}
    section = Section("records", "The records", numbers | counts, [replace(data._table(), notes=())])
    watching = WATCHING[data.kind].format(
        failed=_number(data.n_failures), others=_number(data.n_units - data.n_failures)
    )
    section.findings.append(f"The file holds {counted(data.n_units, 'unit')}, {watching}.")
    if 0 < data.n_failures < FEW_FAILURES:
        section.cautions.append(
            f"With only {counted(data.n_failures, 'failure')}, the confidence intervals are approximate and "
            "tend to be too narrow, and only a gross misfit of a distribution can be detected."
        )
    elif weibull:
        section.cautions += _influential_record(weibull)
    if data.kind == "complete":
        section.cautions.append(
            "Every unit in the file failed. If others are still running, add them with their ages: without "
            "them every life here is too short (chapter 8)."
        )
    elif data.kind == "inspected":
        section.cautions.append(
            "A unit found failed is taken to have really failed. If some were scrapped as a precaution, "
            "the lives here are too short (chapter 13)."
        )
    if data.is_truncated:
        section.body.append(
            "A unit that entered late counts only from its entry age, in every estimate on this page."
        )
    section.body.append(
        "The file cannot show whether these assumptions hold: the units are independent and work in like "
        "conditions; none was withdrawn or inspected because it seemed about to fail; and no early failure "
        "is missing because the log began after the units did."
    )
    return section


def _influential_record(weibull: Fit) -> list[str]:
    """A caution if one unit moves the shape by more than a standard error."""
    data, shapes = weibull.data, {}
    for row in _extreme_rows(data):
        fewer = data.count - (np.arange(len(data)) == row)
        with suppress(bt.NoEstimateError):
            shapes[row] = bt.fit(replace(data, count=fewer)[fewer > 0], bt.Weibull).model.shape
    if not shapes:
        return []
    row, shape = max(shapes.items(), key=lambda item: abs(item[1] - weibull.model.shape))
    if abs(shape - weibull.model.shape) <= weibull.se["shape"]:
        return []
    return [
        f"One record has a large influence: without the {'failure' if data.failed[row] else 'survivor'} at "
        "the age "
        f"of {format_value(data.times[row])} {data.time_unit}".rstrip()
        + f", the Weibull shape moves from {rounded(weibull.model.shape)} to {rounded(shape)}. "
        "Check it against its source, and keep it if it is true (chapter 18)."
    ]


def _extreme_rows(data: Lifetimes) -> list[int]:
    """The first failure, the last, and the oldest unit: the ends of the data pull hardest on the shape."""
    latest_failure = np.where(data.failed, data.lower, -1).argmax()
    return sorted({int(data.upper.argmin()), int(latest_failure), int(data.lower.argmax())})


def _number(units: int) -> str:
    return f"{units:,}" if units else "none"


def _checkpoints(data: Lifetimes, curve: SurvivalCurve) -> Floats:
    """A few recorded ages, spread over the span of the records and ending with the last."""
    ages = np.unique(data.times[data.times > curve.start])
    return np.unique(ages[np.searchsorted(ages, np.linspace(ages[0], ages[-1], 6))])


def _curve(data: Lifetimes, curve: SurvivalCurve, leader: distributions.Candidate | None) -> Section:
    section = Section("curve", "Non-parametric estimate of reliability")
    if data.times.max() <= curve.start:
        section.body.append("No unit has run yet.")
        return section
    ages = _checkpoints(data, curve)
    points = list(zip(ages, curve.sf(ages), *curve.interval(ages, level=LEVEL), strict=True))
    section.numbers = {
        "method": curve.method,
        "given_survival_to": curve.start,
        "reliability": [{"age": age} | estimate(value, limits) for age, value, *limits in points],
    }

    def draw(figure: Figure) -> None:
        ax = plots.survival_curve(curve, level=LEVEL, label=curve.method, ax=figure.subplots())
        if leader:
            span, model = np.linspace(curve.start, data.times.max(), 200), leader.fit.model
            share = np.exp(model.logsf(span) - (model.logsf(curve.start) if curve.start else 0))
            ax.plot(span, share, "--", color=plots.COLOURS["red"], label=f"{leader.name} fit")
        if (lowest := points[-1][2]) > 0.7:  # rare failures would hug the top edge
            ax.set_ylim(1 - 1.5 * (1 - lowest), 1 + 0.03 * (1 - lowest))
        ax.legend(loc="lower left")

    rows = [
        [age, _percent(value), f"{_percent(low)} to {_percent(high)}"] for age, value, low, high in points
    ]
    section.body += [
        Chart(
            draw,
            f"The share of units still working at each age, with pointwise {LEVEL:.0%} confidence limits.",
        ),
        Table(
            in_unit("At some ages", data.time_unit),
            ["age", "still working", f"{LEVEL:.0%} confidence limits"],
            rows,
        ),
    ]
    if data.kind in ("inspected", "interval censored"):
        section.body.append(
            "These limits suit a few inspection ages with many units at each. With scattered ages they are "
            "only approximate."
        )
    if data.is_truncated:
        section.cautions += [f"About the non-parametric curve: {note}" for note in curve.notes]
    return section


def _percent(share: float) -> str:
    """With enough decimals that a share short of 1 does not read 100%."""
    decimals = max(1, int(np.ceil(-np.log10(1 - share))) - 2) if share < 1 else 0
    return f"{share:.{decimals}%}"


def _without_a_fit(data: Lifetimes, reason: str) -> Section:
    section = Section("no_estimate", "Why no distribution is fitted", {"reason": reason}, [reason])
    section.findings.append(
        "No distribution can be fitted, so there is no estimate of B10 or of the mean life."
    )
    unit = data.time_unit
    if data.n_failures:
        section.findings.append(
            f"Every unit had failed by the age of {rounded(data.times.max(), unit)}. To learn when they "
            "fail, inspect younger ones."
        )
    elif (data.lower > data.entry).any():
        rate = bt.rate_interval(data, level=LEVEL, side="upper").high
        bounds = {"rate_at_most": rate, "mean_at_least": 1 / rate, "b10_at_least": -np.log(0.9) / rate}
        section.numbers["if_rate_is_constant"] = bounds
        section.findings.append(
            f"If the failure rate is constant, then with {LEVEL:.0%} confidence the mean life (MTTF) is at "
            f"least {rounded(bounds['mean_at_least'], unit)}, "
            f"and B10 at least {rounded(bounds['b10_at_least'], unit)}."
        )
        section.cautions.append(
            f"No unit is older than {rounded(data.times.max(), unit)}. The records cannot rule out wear-out "
            "beyond that age, which would make these bounds false."
        )
        if not data.is_truncated:
            age = float(np.sort(data.lower[data.lower > 0])[(np.count_nonzero(data.lower) - 1) // 2])
            reached = int(data.count[data.lower >= age].sum())
            least = (1 - LEVEL) ** (1 / reached)
            section.numbers["whatever_the_law"] = {"age": age, "reliability_at_least": least}
            section.findings.append(
                f"Whatever the distribution, with {LEVEL:.0%} confidence at least {_percent(least)} of "
                f"units reach {rounded(age, unit)}, as {reached:,} of yours have."
            )
    return section
