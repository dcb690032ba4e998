"""Chapter 22: what the order of the gaps says, and what an overhaul interval costs."""

from functools import cache

import numpy as np
from matplotlib.figure import Figure

from bathtub.arguments import Floats
from bathtub.decisions.overhaul import overhaul_interval
from bathtub.explorers.mechanism import Choice, Slider, explorer
from bathtub.inference.fitting import fit
from bathtub.inference.recurrent import trend_test
from bathtub.models.families import Weibull
from bathtub.models.power_law import PowerLawProcess
from bathtub.plots.style import COLOURS
from bathtub.records import datasets
from bathtub.records.histories import Histories

# The chapter's trucks: the fitted scale in hours, and the two costs in euros.
SCALE, OVERHAUL_COST, REPAIR_COST = 4700, 40_000, 5000


@cache
def _aircraft_gaps() -> Floats:
    return np.diff(datasets.load("air_conditioning_histories").select("10").ages, prepend=0)


@explorer(
    order=Choice(
        "Order", {"as recorded": "recorded", "longest first": "longest", "shortest first": "shortest"}
    ),
    number=Slider("Gaps used", 4, 24, step=1, value=24, grid=(4, 8, 12, 18, 24)),
)
def same_gaps_three_orders(figure: Figure, order: str, number: int) -> str:
    """What changes when the same times between failures come in another order?"""
    recorded = _aircraft_gaps()[:number]
    orders = {"recorded": recorded, "shortest": np.sort(recorded), "longest": np.sort(recorded)[::-1]}
    history = Histories.from_gaps(orders[order], end="last event")
    life, trend = fit(history.lifetimes(), Weibull).model, trend_test(history)

    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    counts, ages = np.arange(number + 1), np.r_[0, history.ages]
    left.plot([0, ages[-1]], [0, number], "--", color=COLOURS["grey"], linewidth=1.2, label="constant rate")
    left.step(ages, counts, where="post", color=COLOURS["blue"], label="failures so far")
    left.plot(history.ages, np.full(number, -1), "|", color=COLOURS["red"], markersize=9)
    left.set(title="The history", xlabel="Age (hours)", ylabel="Failures", xlim=(0, 1600), ylim=(-2, 30))
    left.legend(loc="upper left", ncols=2, columnspacing=1)
    grid = np.linspace(0, 250, 100)
    right.step(np.r_[0, orders["shortest"], 250], np.r_[counts / number, 1], where="post", label="gaps")
    right.plot(grid, life.cdf(grid), "--", color=COLOURS["black"], linewidth=1.2, label="Weibull")
    right.set(
        title="Its gaps", xlabel="Gap (hours)", ylabel="Fraction shorter", xlim=(0, 250), ylim=(0, 1.05)
    )
    right.legend(loc="lower right")

    way = "deteriorating" if trend.statistic > 0 else "improving"
    verdict = f"the system is {way}" if trend.rejected else "no clear trend"
    return (
        f"In any order: MTBF {history.mtbf:.0f} h, and a Weibull shape of {life.shape:.2f}.\n"
        f"In this order: {verdict} (Laplace's z = {trend.statistic:.1f})."
    )


@explorer(
    period=Slider("Overhaul every (1,000 h)", 3, 40, step=1, value=24, grid=(5, 9, 14, 19, 24, 36)),
    shape=Slider("Shape", 0.8, 3.0, step=0.05, value=1.95, grid=(1.0, 1.55, 1.95, 2.4)),
)
def cost_against_overhaul(figure: Figure, period: int, shape: float) -> str:
    """What does it cost to overhaul too early, or too late?"""
    # Every shape expects as many failures by 17,000 h, the trucks' mean age: the data know that number best.
    scale = 17_000 * (SCALE / 17_000) ** (1.95 / shape)
    plan = overhaul_interval(
        PowerLawProcess(shape, scale), overhaul_cost=OVERHAUL_COST, repair_cost=REPAIR_COST
    )
    periods = np.linspace(1000, 40_000, 157)
    total, overhauls, chosen = (
        plan.cost_rate_at(periods),
        OVERHAUL_COST / periods,
        plan.cost_rate_at(1000 * period),
    )

    ax = figure.subplots()
    ax.plot(periods / 1000, total, color=COLOURS["blue"], label="total")
    ax.plot(periods / 1000, overhauls, ":", color=COLOURS["green"], label="overhauls")
    ax.plot(periods / 1000, total - overhauls, "--", color=COLOURS["red"], linewidth=1.5, label="repairs")
    ax.plot(period, chosen, "o", color=COLOURS["black"], markersize=9, label="your choice")
    if plan.pays:
        ax.plot(plan.period / 1000, plan.cost_rate, "*", color=COLOURS["orange"], markersize=15, label="best")
    ax.set(
        xlabel="Overhaul interval (thousands of hours)",
        ylabel="Cost (€ per hour)",
        xlim=(0, 40.5),
        ylim=(0, 17),
    )
    ax.legend(loc="upper center", ncols=3, columnspacing=1)

    cost = f"An overhaul every {1000 * period:,} h costs €{chosen:.2f} an hour in all.\n"
    if not plan.pays:
        return cost + "The rate of failures does not rise, so a longer interval is always cheaper."
    extra, best = chosen / plan.cost_rate - 1, round(plan.period, -2)
    return cost + f"That is {extra:.0%} more than at the best interval, {best:,.0f} h."
