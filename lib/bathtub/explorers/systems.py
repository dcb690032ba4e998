"""Chapter 23: which component to improve, and how far redundancy can go."""

from functools import cache

import numpy as np
from matplotlib.figure import Figure

from bathtub.explorers.mechanism import Choice, Slider, explorer
from bathtub.inference.fitting import fit
from bathtub.inference.regression import fit_regression
from bathtub.models.families import Exponential, Weibull
from bathtub.plots.style import COLOURS, plain_log_ticks
from bathtub.records import datasets
from bathtub.systems import System, fixed, k_out_of_n, parallel, series

MOST_UNITS = 6
SHOWN = ("supply", "fan 1", "pump A")


@cache
def _plant() -> System:
    """The chapter's invented cooling plant."""
    fan, motors = fit(datasets.load("generator_fans"), Weibull), datasets.load("motorettes")
    motors = motors.with_covariates(x=1 / (motors.covariates["temp_c"] + 273.15))
    pump = fit_regression(motors, ["x"], Weibull).at(x=1 / (170 + 273.15))
    return series(
        {"supply": Exponential(1 / 60_000)},
        parallel({"pump A": pump, "pump B": pump}),
        k_out_of_n(2, {"fan 1": fan, "fan 2": fan, "fan 3": fan}),
    )


@explorer(
    improved=Choice("Halve the risk of", SHOWN),
    mission=Slider("Mission (h)", 500, 6000, step=250, value=2000, grid=(500, 1000, 2000, 3000, 4000, 6000)),
)
def which_component_to_improve(figure: Figure, improved: str, mission: int) -> str:
    """Whose improvement does most for the plant, and does that change with the length of the mission?"""
    plant = _plant()
    found = plant.importance(mission)
    measures = {
        "Its own risk": found.failure_probability,
        "Birnbaum importance": found.birnbaum,
        "Criticality importance": found.criticality,
    }
    shades = [COLOURS["blue" if name == improved else "sky"] for name in SHOWN]
    for ax, (title, values) in zip(figure.subplots(1, 3, sharey=True), measures.items(), strict=True):
        bars = ax.bar(SHOWN, [values[name] for name in SHOWN], color=shades)
        ax.bar_label(bars, fmt="{:.2g}", padding=2)
        ax.set(title=title, ylim=(0, 1.08), xlabel="Component")
        ax.grid(axis="x", visible=False)
    figure.axes[0].set_ylabel("Probability")
    before, share = plant.cdf(mission), found.criticality[improved] / 2
    return (
        f"With half the risk for {'the ' * (improved == 'supply')}{improved}, the plant's risk goes from "
        f"{before:.2%} to {before * (1 - share):.2%}: {share:.1%} of it is removed."
    )


@cache
def _redundant(n: int, risk: float) -> System:
    return parallel([fixed(failure_probability=risk)] * n)


@explorer(
    beta_factor=Slider("Beta factor", 0, 0.3, step=0.01, value=0.1, grid=(0, 0.01, 0.05, 0.1, 0.2)),
    risk=Slider("Risk of one unit", 0.01, 0.3, step=0.01, value=0.05, grid=(0.01, 0.05, 0.1, 0.3)),
)
def redundancy_against_common_cause(figure: Figure, beta_factor: float, risk: float) -> str:
    """How much does each further unit in parallel gain, when some failures stop them all?"""
    counts = np.arange(1, MOST_UNITS + 1)
    independent = risk**counts
    dependent = [risk, *(_redundant(n, risk).with_common_cause(beta_factor).cdf(0) for n in counts[1:])]
    ax = figure.subplots()
    ax.plot(counts, independent, "s--", color=COLOURS["grey"], label="independent units")
    ax.plot(counts, dependent, "o-", color=COLOURS["red"], label=f"beta factor {beta_factor:g}")
    if beta_factor > 0:
        floor = 1 - (1 - risk) ** beta_factor
        ax.axhline(floor, color=COLOURS["black"], linestyle=":", linewidth=1.2, label="common cause alone")
    ax.set(yscale="log", ylim=(5e-13, 1), xlabel="Units in parallel", ylabel="Probability that all fail")
    plain_log_ticks(ax.yaxis)
    ax.legend(loc="lower left")
    second, third = (dependent[n - 1] / dependent[n] for n in (1, 2))
    return f"A second unit divides the risk by {second:.3g}, and a third by a further {third:.3g}."
