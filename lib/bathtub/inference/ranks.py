"""Plotting positions with their exact bands, and the straight line through them."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from bathtub.arguments import Bools, Floats, require_choice, require_probability
from bathtub.display import Result, Table
from bathtub.errors import DataError, NoEstimateError
from bathtub.models.families import Exponential, LocationScale, require_family
from bathtub.models.law import Law
from bathtub.records.lifetimes import Lifetimes, require_lifetimes

# Each rule places the i-th of n failures at (i − a) / (n + b).
RULES = {"median": (0.3, 0.4), "mean": (0.0, 1.0), "proportion": (0.0, 0.0)}


@dataclass(frozen=True, repr=False, eq=False)
class Positions(Result):
    """For each failure in order: its age, the estimated ``fraction`` failed, and limits ``low`` and ``high``."""

    times: Floats
    fraction: Floats
    low: Floats
    high: Floats
    rule: str
    level: float
    time_unit: str

    def missed_by(self, law: Law) -> Bools:
        """Per failure: whether the law's F(t) falls outside the limits."""
        fraction = law.cdf(self.times)
        return (fraction < self.low) | (fraction > self.high)

    def _table(self) -> Table:
        columns = (range(1, len(self.times) + 1), self.times, self.fraction, self.low, self.high)
        return Table(
            f"Plotting positions ({self.rule} rule) with pointwise {100 * self.level:g}% limits",
            ["failure", "age", "fraction failed", "low", "high"],
            list(zip(*columns, strict=True)),
        )


def plotting_positions(data: Lifetimes, *, rule: str = "median", level: float = 0.95) -> Positions:
    """Estimate F at each failure from its rank i among n units.

    ``rule`` is ``"median"``, (i − 0.3)/(n + 0.4); ``"mean"``, i/(n + 1); ``"proportion"``, i/n; or
    ``"by_size"``, which takes the first up to n = 20, the second up to 50 and the third beyond.
    The limits are Clopper and Pearson's for i failures out of n. They hold at each age, not at all at once.

    >>> bt.plotting_positions(bt.Lifetimes.complete([30, 10, 20]), rule="mean").fraction
    array([0.25, 0.5 , 0.75])
    """
    require_choice("rule", rule, [*RULES, "by_size"])
    tail = (1 - require_probability("level", level)) / 2
    if require_lifetimes(data).kind != "complete" or data.is_truncated:
        raise DataError("Plotting positions need every unit's age at failure, and some here are censored.")
    times, n = np.sort(np.repeat(data.lower, data.count)), data.n_units
    ranks = np.arange(1.0, n + 1)
    if rule == "by_size":
        rule = "median" if n <= 20 else "mean" if n <= 50 else "proportion"
    a, b = RULES[rule]
    low = special.betaincinv(ranks, n - ranks + 1, tail)
    high = np.where(ranks < n, special.betaincinv(ranks + 1, n - ranks, 1 - tail), 1.0)
    return Positions(times, (ranks - a) / (n + b), low, high, rule, level, data.time_unit)


def paper_height(family: type[LocationScale], fraction: Floats) -> Floats:
    """The vertical coordinate that makes the family's F a straight line."""
    return -np.log1p(-fraction) if family is Exponential else family.standard.ppf(fraction)


def paper_has_log_ages(family: type[LocationScale]) -> bool:
    return family.log_time and family is not Exponential


@dataclass(frozen=True, repr=False, eq=False)
class RankFit(Result):
    """The law (``model``) whose line fits the ``positions`` best, and the ``r_squared`` of that line."""

    model: LocationScale
    r_squared: float
    positions: Positions

    def _table(self) -> Table:
        off_paper = self.positions.fraction[-1] == 1
        return Table(
            f"{type(self.model).__name__} law by rank regression, {len(self.positions.times):,} failures",
            ["quantity", "value"],
            [*self.model.parameters.items(), ("R²", self.r_squared)],
            ["The last failure, at 100%, is off the paper and was not used."] if off_paper else [],
        )


def rank_regression(
    data: Lifetimes, family: type[LocationScale], *, rule: str = "median", regress: str = "y_on_x"
) -> RankFit:
    """Fit the least-squares line through the points on the family's probability paper.

    On Weibull paper x = ln t and y = ln(−ln(1 − F)); the slope is the shape, and the line crosses
    y = 0 at the scale. The exponential's line goes through the origin. ``regress="x_on_y"``
    minimises horizontal distances instead of vertical ones. ``rule`` is as in ``plotting_positions``.

    >>> bt.rank_regression(bt.datasets.load("wear_out_sample"), bt.Weibull).model
    Weibull(shape=3.43587, scale=248.502)
    """
    require_family(family)
    require_choice("regress", regress, ["y_on_x", "x_on_y"])
    positions = plotting_positions(data, rule=rule)
    on_paper = positions.fraction < 1
    times, y = positions.times[on_paper], paper_height(family, positions.fraction[on_paper])
    if len(np.unique(times)) < 2:
        raise NoEstimateError(
            "A line needs failures at two different ages on the paper. "
            "If the hazard is constant, bt.rate_interval can still bound it."
        )
    x = np.log(times) if paper_has_log_ages(family) else times
    x_pivot, y_pivot = (0.0, 0.0) if family is Exponential else (x.mean(), y.mean())
    dx, dy = x - x_pivot, y - y_pivot
    slope = dx @ dy / (dx @ dx) if regress == "y_on_x" else dy @ dy / (dx @ dy)
    residual, total = (
        (dy - slope * dx, y - y.mean()) if regress == "y_on_x" else (dx - dy / slope, x - x.mean())
    )
    model: LocationScale = (
        Exponential(slope)
        if family is Exponential
        else family.from_location_scale(x_pivot - y_pivot / slope, 1 / slope)
    )
    return RankFit(model, float(1 - residual @ residual / (total @ total)), positions)
