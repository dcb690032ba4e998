"""Repaired systems: their events, the mean cumulative function, and Duane's plot."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from bathtub.errors import DataError, NoEstimateError
from bathtub.inference import recurrent
from bathtub.inference.recurrent import MeanCumulativeFunction, PowerLawFit
from bathtub.plots.style import COLOURS, age_label, axes_or_new, literal, plain_log_ticks
from bathtub.records.histories import Histories, require_histories
from bathtub.records.lifetimes import Lifetimes

MOST_POINTS = 2000
MOST_SYSTEMS, MOST_NAMED, MOST_EVENTS = 200, 16, 50_000

Repairs = Histories | Lifetimes | PowerLawFit


def _thinned(length: int) -> np.ndarray:
    """The positions to draw. More would not show, on either a plain or a logarithmic axis."""
    if length <= MOST_POINTS:
        return np.arange(length)
    both = np.r_[np.linspace(1, length, MOST_POINTS // 2), np.geomspace(1, length, MOST_POINTS // 2)]
    return np.unique(both.round().astype(int)) - 1


def _histories(data: Repairs, unit: str) -> Histories:
    return data._histories if isinstance(data, PowerLawFit) else require_histories(data, unit)


def event_plot(data: Histories | Lifetimes, *, unit: str = "unit", ax: Axes | None = None) -> Axes:
    """A line for each system while it was watched, with a cross at each failure, and a ring at planned work.

    It draws up to 200 systems and 50,000 events: choose some with ``histories.select``.

    >>> len(bt.plots.event_plot(bt.datasets.load("growth_test_nist")).lines[0].get_xdata())
    10
    """
    histories = _histories(data, unit)
    if histories.n_systems > MOST_SYSTEMS or len(histories.ages) > MOST_EVENTS:
        raise DataError(
            f"An event plot is limited to {MOST_SYSTEMS} systems and {MOST_EVENTS:,} events. Choose some "
            "systems with histories.select, or draw the mean cumulative function."
        )
    ax, rows, failed = axes_or_new(ax), np.arange(histories.n_systems) + 1, histories.failed
    ax.hlines(rows, histories.start, histories.end, color=COLOURS["grey"], linewidth=0.8)
    ages, heights = histories.ages, rows[histories.system]
    ax.plot(ages[failed], heights[failed], "x", color=COLOURS["red"], markeredgewidth=1.5, label="Failure")
    if not failed.all():
        ax.plot(ages[~failed], heights[~failed], "o", color=COLOURS["blue"], mfc="white", label="Preventive")
        ax.legend()
    if len(rows) <= MOST_NAMED:
        ax.set_yticks(rows, [literal(name) for name in histories.names])
    else:
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(
        xlabel=age_label(histories.time_unit), ylabel="System", xlim=(0, None), ylim=(len(rows) + 0.7, 0.3)
    )
    ax.grid(False, axis="y")
    return ax


def mean_cumulative_function(
    data: Repairs | MeanCumulativeFunction,
    *,
    unit: str = "unit",
    level: float | None = 0.95,
    color: str = COLOURS["blue"],
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The mean cumulative function, with pointwise confidence limits at ``level``, or none for None.

    ``data`` are the records, or the result of ``bt.mean_cumulative_function``. Given the result of
    ``bt.fit_power_law``, it adds the fitted curve, counted from the age at which the first record starts.

    >>> bt.plots.mean_cumulative_function(bt.datasets.load("valve_seats")).get_ylabel()
    'Mean failures per system'
    """
    if isinstance(data, MeanCumulativeFunction):
        curve = data
    else:
        curve = recurrent.mean_cumulative_function(_histories(data, unit))
    ax, ages = axes_or_new(ax), np.r_[0, curve.times[_thinned(len(curve.times))], curve.end]
    ax.step(ages, curve(ages), where="post", color=color, label=label or "Mean cumulative function")
    if level is not None:
        low, high = curve.interval(ages, level=level)
        ax.fill_between(ages, low, high, step="post", color=color, alpha=0.18, linewidth=0)
    if isinstance(data, PowerLawFit):
        first = data._histories.start.min()
        ages = np.linspace(first, data.end, 200)
        fitted = data.model.failures_between(first, ages)
        ax.plot(ages, fitted, "--", color=COLOURS["black"], linewidth=1.5, label="Power-law process")
    if label or isinstance(data, PowerLawFit):
        ax.legend(loc="upper left")
    ax.set(xlabel=age_label(curve.time_unit), ylabel="Mean failures per system")
    # Unlike fixed limits, these leave room for a further curve.
    ax.lines[-1].sticky_edges.x.append(0)
    ax.lines[-1].sticky_edges.y.append(0)
    return ax


def duane(data: Repairs, *, unit: str = "unit", ax: Axes | None = None) -> Axes:
    """Duane's plot: the cumulative MTBF, t / M(t), at each failure, on logarithmic axes.

    A power law is a straight line whose slope, the growth rate, is 1 − shape. Given the result of
    ``bt.fit_power_law``, it adds that line and the instantaneous MTBF. Some record must start from new.

    >>> bt.plots.duane(bt.fit_power_law(bt.datasets.load("growth_test_nist"))).get_ylabel()
    'MTBF (hours)'
    """
    histories = _histories(data, unit)
    if histories.start.min() > 0:
        raise DataError(
            "A Duane plot needs the number of failures since new, and every record starts late. Draw the "
            "mean cumulative function instead."
        )
    curve = recurrent.mean_cumulative_function(histories)
    if len(curve.times) == 0:
        raise NoEstimateError("No system failed, so there is no MTBF to draw.")
    ax, drawn = axes_or_new(ax), _thinned(len(curve.times))
    ages = curve.times[drawn]
    ax.loglog(ages, ages / curve.mean[drawn], "o", color=COLOURS["blue"], label="Cumulative, observed")
    if isinstance(data, PowerLawFit):
        ends = np.array([ages[0], data.end])
        ax.plot(
            ends, ends / data.model.mean_failures(ends), color=COLOURS["blue"], label="Cumulative, fitted"
        )
        ax.plot(ends, data.model.mtbf(ends), "--", color=COLOURS["red"], label="Instantaneous, fitted")
        ax.legend()
    unit_text = f" ({literal(curve.time_unit)})" if curve.time_unit else ""
    what = "MTBF" if isinstance(data, PowerLawFit) else "Cumulative MTBF"
    ax.set(xlabel=age_label(curve.time_unit), ylabel=what + unit_text)
    plain_log_ticks(ax.xaxis)
    plain_log_ticks(ax.yaxis)
    return ax
