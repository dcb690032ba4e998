"""Chapter 18: a reader's own file, and the weight of one record."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.figure import Figure

from bathtub import plots
from bathtub.arguments import Floats
from bathtub.explorers.mechanism import Choice, RecordsUpload, Slider, explorer
from bathtub.explorers.mechanism.answers import File, with_answers
from bathtub.explorers.mechanism.controls import Control, Live
from bathtub.explorers.mechanism.lettering import offer_as_text
from bathtub.explorers.mechanism.preview import notes_html
from bathtub.explorers.screens.readouts import write_table
from bathtub.inference.fitting import fit
from bathtub.inference.mle import Fit
from bathtub.inference.recurrent import fit_power_law
from bathtub.models.families import Exponential, Lognormal, Normal, Weibull
from bathtub.models.location_scale import LocationScale
from bathtub.models.simulated import tram_doors
from bathtub.plots.style import COLOURS, age_label
from bathtub.records import datasets
from bathtub.records.lifetimes import Lifetimes
from bathtub.records.reading.histories.record import RepairLog, in_brief

MOST_RANK = 20


class Answers(Control):
    """Lets a program answer as text: ``picture(answers="failed=1")``. A person uses the upload's buttons."""

    def site_values(self) -> list[Any]:
        return [""]

    def html(self, name: str) -> str:
        return ""

    def live(self, changed: Callable[..., None]) -> Live:
        return widgets.Box(layout={"display": "none"}), lambda: ""


def _saved(name: str, header: str, words: tuple[str, str], separator: str, encoding: str) -> bytes:
    """A bundled data set, as somebody's spreadsheet would save it."""
    data = datasets.load(name)
    rows = [
        separator.join([f"{time:,g}".replace(",", " "), words[not failed], str(count)])
        for time, failed, count in zip(data.times, data.failed, data.count, strict=True)
    ]
    return "\r\n".join([header, *rows]).encode(encoding)


def _pasted_bearings() -> bytes:
    lives = datasets.load("ball_bearings").expanded().times
    return "\n".join(
        ["Life (million revolutions)", *(f"{life:g}".replace(".", ",") for life in lives)]
    ).encode()


EXAMPLES: dict[str, Callable[[], bytes]] = {
    "fans-in-french.csv": partial(
        _saved, "generator_fans", "Durée (h);État;Effectif", ("en panne", "en service"), ";", "cp1252"
    ),
    "turbine-wheels.tsv": partial(
        _saved, "turbine_wheels", "Age (100 h)\tResult\tQty", ("scrapped", "accepted"), "\t", "utf-16"
    ),
    "bearings-one-column.txt": _pasted_bearings,
    "fans-ambiguous.csv": partial(_saved, "generator_fans", "hours,status,count", ("1", "0"), ",", "utf-8"),
}


def _brief(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}" if np.isfinite(value) else "no limit"


def _minimal_repair(figure: Figure, log: RepairLog) -> str:
    found = fit_power_law(log)
    axes = figure.subplot_mosaic([["curve"], ["table"]], height_ratios=[4.2, 1])
    plots.mean_cumulative_function(found, ax=axes["curve"])
    rows = [[name, value, *found.interval(name)] for name, value in found.parameters.items()]
    write_table(axes["table"], 0.75, ["Power law", "estimate", "95% from", "to"], rows, line_height=0.3)
    offer_as_text(axes["table"], notes_html(log))
    return (
        f"{in_brief(log)}. The current MTBF is {_brief(found.current_mtbf)}.\n"
        "Minimal repairs have no lifetime distribution: see chapter 22."
    )


@explorer(
    file=RecordsUpload("File", EXAMPLES, "lifetimes"),
    family=Choice(
        "Distribution", {family.__name__: family for family in (Weibull, Lognormal, Exponential, Normal)}
    ),
    answers=Answers(),
    height=4.8,
)
def upload_and_fit(figure: Figure, file: File, family: type[LocationScale], answers: str) -> str:
    """How was this file read, and does the distribution follow it?"""
    data = with_answers(file, "lifetimes", answers).records()
    if isinstance(data, RepairLog):
        return _minimal_repair(figure, data)
    found = fit(data, family)
    axes = figure.subplot_mosaic([["curve", "paper"], ["table", "table"]], height_ratios=[4.2, 1])
    ax = axes["curve"]
    plots.survival_curve(data, level=0.95, label="non-parametric", ax=ax)
    plots.probability_plot(data, family, line=found.model, ax=axes["paper"])
    start = data.entry.min()
    ages = np.linspace(start, data.times.max(), 100)
    reliability = found.model.sf(ages) / (found.model.sf(start) if start else 1)
    ax.plot(ages, reliability, "--", color=COLOURS["red"], label=f"{family.__name__} fit")
    ax.legend(loc="lower left", fontsize=8)
    rows = [[name, value, *found.interval(name)] for name, value in found.model.parameters.items()]
    write_table(axes["table"], 0.75, [family.__name__, "estimate", "95% from", "to"], rows, line_height=0.3)
    offer_as_text(axes["table"], notes_html(data))  # in JupyterLab, the upload shows them
    low, high = found.quantile_interval(0.1)
    return (
        f"{data.n_units:,} units, {data.n_failures:,} failed ({data.kind}). "
        f"AIC: {found.aic:,.1f}.\n"
        f"B10 = {_brief(found.model.b_life(10))}, 95% confidence interval {_brief(low)} to {_brief(high)}."
    )


SAMPLES: dict[str, Callable[[], Lifetimes]] = {
    "door motors, as typed (simulated)": lambda: tram_doors.lifetimes_of(tram_doors.typed_log(18)),
    "generator fans (real)": partial(datasets.load, "generator_fans"),
    "ball bearings (real)": partial(datasets.load, "ball_bearings"),
}


@cache
def _without_each(sample: str) -> tuple[Fit, list[Weibull], Floats]:
    """The fit, the distribution without each unit, and the change in the shape in standard errors."""
    data = SAMPLES[sample]().expanded()
    whole, rows = fit(data, Weibull), np.arange(len(data))
    models = [fit(data[rows != row], Weibull).model for row in rows]
    return (
        whole,
        models,
        (np.array([model.shape for model in models]) - whole.model.shape) / whole.se["shape"],
    )


@explorer(
    sample=Choice("Sample", list(SAMPLES)),
    rank=Slider("Rank by influence", 1, MOST_RANK, step=1, value=1, grid=(1, 2, 3, 5, 10, 20)),
)
def drop_one_record(figure: Figure, sample: str, rank: int) -> str:
    """How much of the answer rests on one record?"""
    whole, models, moves = _without_each(sample)
    data, before = whole.data, whole.model
    row = np.argsort(-np.abs(moves), kind="stable")[rank - 1]
    after, age = models[row], data.times[row]
    left, right = figure.subplots(1, 2)
    for rows, marker, colour, label in (
        (data.failed, "x", "blue", "failed"),
        (~data.failed, ">", "grey", "still running"),
    ):
        if rows.any():
            left.plot(data.times[rows], moves[rows], marker, color=COLOURS[colour], markersize=4, label=label)
    left.plot(age, moves[row], "o", markersize=13, fillstyle="none", color=COLOURS["red"], mew=2)
    left.set(xlabel=age_label(data.time_unit), ylabel="Change in shape (std. errors)", ylim=(-0.5, 2.1))
    left.locator_params(nbins=5)
    left.legend(loc="upper center", fontsize=9)
    ages = np.linspace(0.02, 1, 100) * data.times.max()
    scale = 1000 if before.hazard(ages[-1]) < 0.01 else 1
    right.plot(ages, scale * before.hazard(ages), color=COLOURS["blue"], label="all records")
    right.plot(ages, scale * after.hazard(ages), "--", color=COLOURS["red"], label="without the one circled")
    right.set(xlabel=age_label(data.time_unit), ylabel="Hazard" + " × 1,000" * (scale > 1))
    right.set_ylim(0, 1.7 * scale * before.hazard(ages).max())
    right.locator_params(nbins=5)
    right.legend(loc="upper left", fontsize=9)
    record = "failure" if data.failed[row] else "survivor"
    return (
        f"Without the {record} at age {age:,g}, the shape goes from {before.shape:.2f} to "
        f"{after.shape:.2f}\n({moves[row]:+.2f} standard errors), and B10 from {_brief(before.b_life(10))} "
        f"to {_brief(after.b_life(10))}."
    )
