"""The age at which new units reach a threshold of wear, and the remaining life of those nearest to it."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bathtub import plots
from bathtub.display import Table
from bathtub.errors import DataError, NoEstimateError
from bathtub.inference.degradation import GeneralPathFit, ProcessFit
from bathtub.records.lifetimes import Lifetimes
from bathtub.records.paths import Paths
from bathtub.report.sections import (
    INTERVAL,
    LEVEL,
    Chart,
    Section,
    cells,
    counted,
    estimate,
    in_unit,
    rounded,
    with_limits,
)
from bathtub.report.wear_doubts import doubts
from bathtub.report.wear_model import UNKNOWN, WearModel, title_of

Fit = ProcessFit | GeneralPathFit
# The number of units whose remaining life is listed.
NEAREST = 5
NO_DRIFT = "The readings do not drift towards the threshold, which may never be reached."


def _life(fit: Fit, threshold: float, percent: float | None) -> dict[str, float]:
    life = fit.model.first_passage(threshold)
    value = life.mean() if percent is None else life.b_life(percent)
    try:
        return estimate(value, fit.passage_interval(threshold, percent, level=LEVEL))
    except NoEstimateError:
        return estimate(value, UNKNOWN)


def _predicts(fit: Fit, threshold: float) -> bool:
    if fit.model.start >= threshold:
        return False
    try:
        fit.model.first_passage(threshold)
    except DataError:  # its lines lead away from the threshold
        return False
    return True


def passage_section(paths: Paths, threshold: float, stated: str, chosen: WearModel | None) -> Section:
    crossings, unit = paths.crossings(threshold), paths.time_unit
    section = Section(
        "passage", f"First-passage time to the threshold of {stated}", {"crossed": crossings.n_failures}
    )
    units = counted(paths.n_units, "unit")
    seen = f"Seen to reach the threshold of {stated}: {crossings.n_failures:,} of {units}."
    section.findings.append(seen)
    section.body.append(seen)
    if chosen is None:
        return section
    in_order = {chosen.name: chosen.comparison.fits[chosen.name]} | dict(chosen.comparison.fits)
    fits = {name: fit for name, fit in in_order.items() if _predicts(fit, threshold)}
    if chosen.general_path and chosen.name not in fits and chosen.general_path.model.start < threshold:
        section.findings.append(NO_DRIFT)
        return section
    if not fits:
        section.findings.append("New units seem to start beyond the threshold, so no life is predicted.")
        return section
    lives = {
        name: {"b10": _life(fit, threshold, 10), "mean": _life(fit, threshold, None)}
        for name, fit in fits.items()
    }
    name, best = next(iter(fits.items()))
    b10, mean = lives[name]["b10"], lives[name]["mean"]
    remaining = _remaining(paths, threshold, best, crossings)
    section.numbers |= {"process": name, "b10": b10, "mean": mean, "by_process": lives, "nearest": remaining}
    rows = [[label, *cells(life["b10"]), *cells(life["mean"])] for label, life in lives.items()]
    header = ["model", "B10", INTERVAL, "mean", INTERVAL]
    note = "B10 is the age by which one new unit in ten has reached the threshold."
    section.body.append(Table(in_unit("For a new unit", unit), header, rows, [note]))
    # With normal slopes a few units never fail. The mean is then infinite, and the median says more.
    average, typical = "mean", mean
    if isinstance(best, GeneralPathFit) and best.model.slopes == "normal":
        average, typical = "median", _life(best, threshold, 50)
        section.numbers["median"] = typical
    if np.isinf(typical["estimate"]):
        section.findings.append(NO_DRIFT)
        return section
    section.findings.append(
        f"Under the {title_of(name)}, a new unit reaches {stated} at a {average} age of "
        f"{with_limits(typical, unit)}, and one in ten by {with_limits(b10, unit)}."
    )
    section.cautions += doubts(paths, threshold, chosen)
    caption = "The share of new units that have reached the threshold by each age."
    section.body.append(Chart(partial(_draw_passage, fits, threshold, crossings), caption))
    if remaining:
        rows = [[row["unit"], row["age"], rounded(row["b10"]), rounded(row["median"])] for row in remaining]
        header = ["unit", "age at last reading", "10% chance within", "50% chance within"]
        title = in_unit("Remaining useful life of the units nearest to the threshold", unit)
        note = f"These take the fitted {name} process as true."
        if isinstance(best, GeneralPathFit):
            note = (
                "These use all of a unit's readings, and include the uncertainty of the parameters. A life "
                "of 0 means that the unit's line has probably reached the threshold already."
            )
        section.body.append(Table(title, header, rows, [note]))
    if typical["estimate"] > paths.time.max():
        section.cautions.append(
            f"The readings stop at {rounded(paths.time.max(), unit)}, before the {average} time to the "
            "threshold. The prediction assumes that wear goes on as it began."
        )
    return section


def _remaining(paths: Paths, threshold: float, fit: Fit, crossings: Lifetimes) -> list[dict[str, Any]]:
    latest = np.flatnonzero(paths.is_last)[~crossings.failed]
    rows = []
    for row in latest[np.argsort(-paths.level[latest], kind="stable")][:NEAREST]:
        b10 = median = 0.0
        if isinstance(fit, ProcessFit):
            b10, median = fit.model.remaining_life(threshold, paths.level[row], paths.time[row]).ppf(
                [0.1, 0.5]
            )
        else:
            with suppress(DataError):  # its line is past the threshold, although no reading is
                b10, median = fit.remaining_life(threshold, paths.unit[row]).ppf([0.1, 0.5])
        rows.append({"unit": str(paths.unit[row]), "age": paths.time[row], "b10": b10, "median": median})
    return rows


def _draw_passage(fits: dict[str, Fit], threshold: float, crossings: Lifetimes, figure: Figure) -> None:
    lives = {name: fit.model.first_passage(threshold) for name, fit in fits.items()}
    ax = plots.survival_curve(
        crossings, "cdf", color=plots.COLOURS["black"], label="seen in the readings", ax=figure.subplots()
    )
    median, late = next(iter(lives.values())).ppf([0.5, 0.99])
    ages = np.linspace(0, max(min(1.1 * late, 5 * median), crossings.times.max()), 200)
    for (name, life), dash in zip(lives.items(), ("-", "--", "-.", ":"), strict=False):
        ax.plot(ages, life.cdf(ages), dash, label=name)
    ax.set_ylabel("Share that has reached the threshold")
    ax.legend(loc="upper left")
