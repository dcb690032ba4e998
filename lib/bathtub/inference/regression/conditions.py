"""A regression seen from one set of conditions, where it is an ordinary fitted law."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bathtub.arguments import Floats, require_choice
from bathtub.display import Table
from bathtub.inference.covariates import Design
from bathtub.inference.likelihood.intervals import Interval
from bathtub.inference.likelihood.single import Fit
from bathtub.inference.likelihood.solution import Solution
from bathtub.inference.likelihood.surface import Likelihood
from bathtub.inference.likelihood.targets import Target
from bathtub.records.lifetimes import Lifetimes


def recentred(solution: Solution, data: Lifetimes, design: Design, point: Floats) -> Solution:
    """The same fit with covariates measured from ``point``, so that the intercept gives the law there."""
    surface = Likelihood.of(data, solution.surface.family, design.standardised.T - point)
    shift = np.eye(len(point) + 2)
    shift[0, 1:-1] = point
    return Solution(surface, solution.theta @ shift.T, solution.loglik, shift @ solution.covariance @ shift.T)


@dataclass(frozen=True, repr=False, eq=False)
class FitAtConditions(Fit):
    """A ``Fit`` whose ``model`` is the law under the ``conditions``.

    Its intervals, by ``"profile"`` or ``"wald"``, allow for the uncertainty in every coefficient. ``data``,
    ``loglik``, ``aic`` and ``bic`` are those of the whole regression.
    """

    conditions: dict[str, float]
    notes: tuple[str, ...]

    @property
    def aic(self) -> float:
        """Akaike's criterion for the whole regression."""
        return super().aic + 2 * len(self.conditions)

    @property
    def bic(self) -> float:
        """The Bayesian criterion for the whole regression."""
        per_parameter = (super().bic + 2 * self.loglik) / len(self.se)
        return super().bic + per_parameter * len(self.conditions)

    def _interval(
        self, target: Target, shape: tuple[int, ...], level: float, method: str, *rest: Any
    ) -> Interval:
        require_choice("method", method, ("profile", "wald"))
        return super()._interval(target, shape, level, method, *rest)

    def _table(self) -> Table:
        rows = [[name, value, *self.interval(name)] for name, value in self.model.parameters.items()]
        for name, fraction in (("B10", 0.1), ("median", 0.5)):
            rows.append([name, self.model.ppf(fraction), *self.quantile_interval(fraction)])
        where = ", ".join(f"{name} = {value:.5g}" for name, value in self.conditions.items())
        unit = f" Ages in {self.data.time_unit}." if self.data.time_unit else ""
        return Table(
            f"{type(self.model).__name__} law at {where}",
            ["quantity", "estimate", "95% from", "to"],
            rows,
            [f"Profile-likelihood intervals.{unit}", *self.notes],
        )
