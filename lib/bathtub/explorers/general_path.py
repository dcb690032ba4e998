"""Chapter 24: what makes readings of wear scatter, and how far to trust one unit's own slope."""

import numpy as np
from matplotlib.figure import Figure
from scipy import special

from bathtub.arguments import Floats
from bathtub.errors import DataError
from bathtub.explorers.mechanism import NewSample, Slider, explorer
from bathtub.models.processes import WienerProcess
from bathtub.plots.style import COLOURS

SLOPE, SD_SLOPE, THRESHOLD, STEP = 0.001, 0.0003, 8, 250
HOURS = STEP * np.arange(17)
AGES = np.linspace(2000, 12_000, 1001)


def _lognormal_slopes(cv: float, scores: Floats) -> Floats:
    sigma = np.sqrt(np.log1p(cv**2))
    return SLOPE * np.exp(sigma * scores - sigma**2 / 2)


def _true_cdf(cv: float, variance: float) -> Floats:
    """Of Wiener processes whose drifts are lognormal. The gauge has no part in it."""
    if variance == 0:
        sigma = max(np.sqrt(np.log1p(cv**2)), 1e-9)
        return special.ndtr(np.log(AGES * SLOPE / THRESHOLD) / sigma - sigma / 2)
    drifts = _lognormal_slopes(cv, special.ndtri((np.arange(100) + 0.5) / 100))
    return np.mean([WienerProcess(drift, variance).first_passage(THRESHOLD).cdf(AGES) for drift in drifts], 0)


@explorer(
    units=Slider("Scatter of the slopes (%)", 0, 40, step=5, value=30, grid=(0, 15, 30)),
    process=Slider("Process noise in 1,000 h (mm)", 0, 0.6, step=0.1, value=0, grid=(0, 0.4)),
    gauge=Slider("Gauge error (mm)", 0, 0.4, step=0.05, value=0, grid=(0, 0.15, 0.4)),
    seed=NewSample(on_site=1),
)
def three_sources_of_scatter(figure: Figure, units: int, process: float, gauge: float, seed: int) -> str:
    """What does each source of scatter do to the true B10, and to that of a Wiener fit?"""
    if units == process == gauge == 0:
        raise DataError("With no scatter at all, every unit fails at 8,000 h. Raise one of the sliders.")
    rng, cv, variance = np.random.default_rng(seed), units / 100, process**2 / 1000
    slopes = _lognormal_slopes(cv, rng.standard_normal((10, 1)))
    steps, errors = rng.standard_normal((2, 10, len(HOURS)))
    steps[:, 0] = 0
    readings = slopes * HOURS + np.sqrt(variance * STEP) * steps.cumsum(axis=1) + gauge * errors
    # What a Wiener fit tends to in a very large study: it takes every kind of scatter for its own.
    fitted = WienerProcess(SLOPE, (cv * SLOPE) ** 2 * STEP + variance + 2 * gauge**2 / STEP)
    truth, believed = _true_cdf(cv, variance), fitted.first_passage(THRESHOLD)
    true_b10, believed_b10 = AGES[np.searchsorted(truth, 0.1)], believed.b_life(10)

    left, right = figure.subplots(1, 2)
    left.plot(HOURS, readings.T, color=COLOURS["blue"], linewidth=1, alpha=0.7)
    left.set(xlim=(0, 4000), ylim=(-1, 8), xlabel="Age (hours)", ylabel="Simulated readings (mm)")
    right.plot(AGES, truth, color=COLOURS["black"], label="true")
    right.plot(AGES, believed.cdf(AGES), "--", color=COLOURS["orange"], label="Wiener fit")
    right.axhline(0.1, color=COLOURS["grey"], linestyle=":")
    right.set(xlim=(2000, 12_000), ylim=(0, 1), xlabel="Age (hours)", ylabel="Fraction worn to 8 mm")
    right.set_xticks([4000, 8000, 12_000])
    right.legend(loc="upper left", fontsize=9)
    error = believed_b10 / true_b10 - 1
    verdict = (
        "about right" if abs(error) < 0.02 else f"{abs(error):.0%} too {'long' if error > 0 else 'short'}"
    )
    return (
        f"The true B10 is {round(true_b10, -1):,.0f} h.\n"
        f"A Wiener fit to very many units gives {round(believed_b10, -1):,.0f} h, which is {verdict}."
    )


@explorer(
    readings=Slider("Readings so far", 1, 16, step=1, value=1, grid=(1, 2, 4, 8, 16)),
    gauge=Slider("Gauge error (mm)", 0.05, 1, step=0.05, value=0.15, grid=(0.05, 0.15, 0.5, 1)),
    seed=NewSample(on_site=1),
)
def shrinkage_as_readings_arrive(figure: Figure, readings: int, gauge: float, seed: int) -> str:
    """How many readings does a unit need before its own slope counts for more than the fleet's?"""
    true_slope, hours = SLOPE + 1.5 * SD_SLOPE, HOURS[1 : readings + 1]
    wear = true_slope * hours + gauge * np.random.default_rng(seed).standard_normal(16)[:readings]
    own, error = float(hours @ wear / (hours @ hours)), gauge / np.sqrt(hours @ hours)
    weight = SD_SLOPE**2 / (SD_SLOPE**2 + error**2)
    shrunk, sd = weight * own + (1 - weight) * SLOPE, np.sqrt(weight) * error
    slow, fast = shrunk + sd * special.ndtri([0.05, 0.95])

    (left, right), ends = figure.subplots(1, 2), np.array([0, 12_000])
    grid = np.linspace(0, 2.5 * SLOPE, 1500)
    beliefs: list[tuple[str, float, float, str, str]] = [
        ("the fleet", SLOPE, SD_SLOPE, "orange", "--"),
        ("its readings", own, error, "green", ":"),
        ("both", shrunk, sd, "blue", "-"),
    ]
    for name, mean, spread, colour, dash in beliefs:
        left.plot(ends, mean * ends, dash, color=COLOURS[colour])
        right.plot(
            1000 * grid, np.exp(-(((grid - mean) / spread) ** 2) / 2), dash, color=COLOURS[colour], label=name
        )
    left.fill_between(ends, slow * ends, fast * ends, color=COLOURS["blue"], alpha=0.15, linewidth=0)
    left.plot(hours, wear, "o", color=COLOURS["black"], markersize=4)
    left.axhline(THRESHOLD, color=COLOURS["red"], linewidth=1.5)
    left.set(
        xlim=ends, ylim=(-2, 9), xlabel="Age (hours)", ylabel="Simulated wear (mm)", xticks=[0, 4000, 8000]
    )
    right.axvline(1000 * true_slope, ymax=0.74, color=COLOURS["black"], linewidth=1, label="true slope")
    right.set(
        xlim=(0, 2.5), ylim=(0, 1.4), xlabel="Slope (mm per 1,000 h)", ylabel="Density, relative to its peak"
    )
    right.set_yticks([0, 0.5, 1])
    right.legend(loc="upper center", ncols=2, fontsize=9, columnspacing=0.8)
    early, late = (round(THRESHOLD / max(slope, 1e-6), -1) for slope in (fast, slow))
    return (
        f"The unit's own slope has a weight of {weight:.1%}.\n"
        f"90% prediction of its life: {early:,.0f} to {late:,.0f} h. "
        f"The truth is {round(THRESHOLD / true_slope, -1):,.0f} h."
    )
