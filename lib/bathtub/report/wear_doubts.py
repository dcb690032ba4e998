"""A second estimate of B10, for readings that the report's models describe badly or cannot check."""

from contextlib import suppress

import numpy as np

import bathtub as bt
from bathtub.errors import DataError, NoEstimateError
from bathtub.inference.degradation.general_path.fitting import increments_loglik
from bathtub.inference.degradation.general_path.readings import Readings
from bathtub.models.processes.general_path.scales import Scale
from bathtub.records.paths import Paths
from bathtub.report.sections import LEVEL, estimate, with_limits
from bathtub.report.wear_model import CLEAR_LEAD, WearModel

POWERS = (0.25, 0.33, 0.5, 0.67, 0.75, 1, 1.25, 1.5, 2, 2.5, 3, 4)
# With fewer units than this, a check on the differences between them finds little.
FEW_UNITS = 5


def doubts(paths: Paths, threshold: float, chosen: WearModel) -> list[str]:
    found = []
    with suppress(DataError, NoEstimateError):
        found += _if_lines_are_exact(paths, threshold) if chosen.no_lines else []
    with suppress(DataError, NoEstimateError):
        found += _if_paths_bend(paths, threshold, chosen)
    if not (found or chosen.general_path) and 1 < paths.n_units < FEW_UNITS:
        found.append(
            f"{paths.n_units} units say little about how much units differ. The {chosen.name} process gives "
            "them all one rate. If their rates do differ, the true B10 may lie well below its limits."
        )
    return found


def _readings(paths: Paths, power: float) -> Readings:
    scales = Scale.named("wear_scale", "linear"), Scale.named("time_scale", power)
    return Readings.of(paths, np.ones(len(paths), bool), *scales)


def _if_lines_are_exact(paths: Paths, threshold: float) -> list[str]:
    """A perfect gauge, or two readings of each unit: the general path model has no error to estimate."""
    sums = _readings(paths, 1).sums
    sloping = sums.count > 1
    if sloping.sum() < 2 or np.sqrt(sums.residual_squares.mean()) > 1e-6 * np.ptp(paths.level):
        return []
    doubt = ""  # a perfect gauge has its caution with the models
    if sums.count.max() == 2:
        doubt = (
            "Two readings of each unit cannot show whether it keeps its own rate. If it does, the B10 of a "
            "process can be far too optimistic. "
        )
    with np.errstate(all="ignore"):
        lives = (sums.x_mean + (threshold - sums.y_mean) / sums.slope)[sloping]
    if not np.all((sums.slope[sloping] > 0) & (lives > 0)) or np.ptp(lives) < 1e-9 * lives.max():
        return [doubt.strip()] if doubt else []
    fit = bt.fit(bt.Lifetimes.complete(lives), bt.Lognormal)
    b10 = estimate(fit.model.b_life(10), fit.quantile_interval(0.1, LEVEL))
    return [
        f"{doubt}Extending each line to the threshold, and fitting a lognormal distribution to those lives, "
        f"gives a B10 of {with_limits(b10, paths.time_unit)}."
    ]


def _if_paths_bend(paths: Paths, threshold: float, chosen: WearModel) -> list[str]:
    power = min(POWERS, key=lambda power: _readings(paths, power).sums.residual_squares.sum())
    if power == 1 or chosen.no_lines:
        return []
    fit = bt.fit_general_path(paths, time_scale=power)
    loglik, n_parameters = increments_loglik(fit)
    # The power was chosen to suit the readings, so it counts as a parameter.
    lead = min(chosen.comparison.aics.values()) - 2 * (n_parameters + 1 - loglik)
    if lead < 3 * CLEAR_LEAD:
        return []
    b10 = estimate(fit.first_passage(threshold).b_life(10), fit.passage_interval(threshold, 10, level=LEVEL))
    return [
        f"The paths bend. A line for each unit against age to the power {power:g} fits better than the model "
        f"used, with an AIC lower by {lead:,.1f}. It gives a B10 of {with_limits(b10, paths.time_unit)}. To "
        f"pursue this in Python, use bt.fit_general_path(paths, time_scale={power:g}), as in chapter 24."
    ]
