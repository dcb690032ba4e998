"""Are the paths straight, with independent normal errors, and are the slopes distributed as assumed?"""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from bathtub.arguments import Floats, Ints
from bathtub.inference.degradation.checks import FEWEST_INCREMENTS, ResidualChecks
from bathtub.inference.degradation.general_path.problem import PathProblem
from bathtub.models.processes.general_path import GeneralPath


@dataclass(frozen=True, repr=False)
class PathChecks(ResidualChecks):
    """Four tests of a general path fit. A test that the data cannot support is left out.

    The keys are ``"shape"`` (Shapiro–Wilk on the residuals), ``"trend"`` (Student's test of their mean, which
    is not 0 if the paths bend), ``"memory"`` (correlation between a unit's successive residuals) and
    ``"units"`` (Shapiro–Wilk on the units' slopes, or on their logarithms).
    """

    _checks = {  # noqa: RUF012
        "shape": (
            "normal errors",
            "The errors are not normal: look for wrong readings, or try another scale.",
        ),
        "trend": ("straight paths", "The paths bend: try another scale of wear or of time."),
        "memory": (
            "successive errors independent",
            "Paths stay on one side of their lines, so a unit's remaining life is less sure than predicted.",
        ),
        "units": (
            "right distribution of slopes",
            "The slopes do not have this distribution: look for a unit or a batch unlike the rest.",
        ),
    }


def recursive_residuals(problem: PathProblem) -> tuple[Ints, Floats]:
    """Each reading's unit, and its scaled error as predicted by the line through that unit's earlier ones.

    Unlike the distances from the final line, these are independent, with the gauge's variance.
    """
    readings, sums = problem.readings, problem.readings.sums
    unit, first = readings.unit, np.searchsorted(readings.unit, readings.unit)
    earlier = np.arange(len(unit)) - first

    def before(values: Floats) -> Floats:
        running = np.cumsum(values) - values
        return running - running[first]

    # Taking a unit's own line from its readings changes no residual, and keeps the running sums small.
    with np.errstate(all="ignore"):
        if not isinstance(problem.start, str):
            x = readings.x / readings.x.max()
            y = readings.y - problem.start - readings.own_lines(problem.start).slopes[unit] * readings.x
            residuals = (y - x * before(x * y) / before(x * x)) / np.sqrt(1 + x**2 / before(x * x))
        else:
            x = (readings.x - readings.x[first]) / np.ptp(readings.x)
            y = readings.y - sums.y_mean[unit] - sums.slope[unit] * (readings.x - sums.x_mean[unit])
            x_mean, y_mean = before(x) / earlier, before(y) / earlier
            squares = before(x * x) - earlier * x_mean**2
            slope = (before(x * y) - earlier * x_mean * y_mean) / squares
            leverage = 1 / earlier + (x - x_mean) ** 2 / squares
            residuals = (y - y_mean - slope * (x - x_mean)) / np.sqrt(1 + leverage)
    usable = np.isfinite(residuals) & (earlier >= 1 + isinstance(problem.start, str))
    return unit[usable], residuals[usable]


def check_paths(problem: PathProblem, model: GeneralPath, time_unit: str) -> PathChecks:
    from scipy import stats

    def normality(values: Floats) -> tuple[Any, str]:
        # The test's p-value is not calibrated beyond 5,000 values: take evenly spaced ones.
        test = stats.shapiro(values[:: math.ceil(len(values) / 5000)])
        return test, "skewed to high values" if stats.skew(values) > 0 else "skewed to low values"

    (unit, residuals), found = recursive_residuals(problem), {}
    residuals, same_unit = residuals / model.sd_error, unit[1:] == unit[:-1]
    with warnings.catch_warnings(action="ignore"):
        if len(residuals) >= FEWEST_INCREMENTS:
            found["shape"] = normality(residuals)
            test = stats.ttest_1samp(residuals, 0)
            found["trend"] = test, "wear speeds up" if test.statistic * model.slope > 0 else "wear slows down"
        if same_unit.sum() >= FEWEST_INCREMENTS:
            test = stats.pearsonr(residuals[:-1][same_unit], residuals[1:][same_unit])
            found["memory"] = test, "high follows high" if test.statistic > 0 else "low follows high"
        own = problem.readings.own_lines(problem.start)
        # Only a slope that is well measured says something about the distribution of the true ones.
        clear = own.slopes[model.sd_slope * np.sqrt(own.information) > 3 * model.sd_error] / model.slope
        if len(clear) >= FEWEST_INCREMENTS:
            found["units"] = normality(np.log(clear[clear > 0]) if model.slopes == "lognormal" else clear)
    return PathChecks._from_tests(found, time_unit)
