"""The failures still to come under a fitted power-law process, with the parameters' uncertainty."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from bathtub.arguments import Floats
from bathtub.display import Result, Table, format_value
from bathtub.inference.core import intervals
from bathtub.inference.core.intervals import Interval
from bathtub.inference.core.optimise import Maximum
from bathtub.inference.core.quantities import Quantity
from bathtub.inference.recurrent.likelihood import PowerLawProblem, Windows

# Shapes whose weight is below exp(−NEGLIGIBLE) of the estimate's are left out.
NEGLIGIBLE = 14
LARGEST_COUNT = 2**62


@dataclass(frozen=True, repr=False, eq=False)
class RepairForecast(Result):
    """The ``expected`` number of failures of ``n_systems`` systems, if each runs for ``horizon`` more."""

    expected: float
    horizon: float
    n_systems: int
    time_unit: str
    cautions: tuple[str, ...]
    _problem: PowerLawProblem
    _maximum: Maximum
    _future: Windows

    def expected_interval(self, level: float = 0.9, side: str = "both") -> Interval:
        """Profile-likelihood confidence limits for the mean count. They leave out chance."""
        oldest, future = self._problem.oldest, self._future
        quantity = Quantity(
            lambda model: np.log(oldest * model.rate(oldest)) + future.moments(model.shape)[0], np.exp
        )
        return intervals.profile(self._maximum, quantity).interval(level, side)

    def interval(self, level: float = 0.9, side: str = "both") -> Interval:
        """Prediction limits for the count itself, which allow for chance and for the parameters.

        Given the shape, the count is negative binomial. That distribution is averaged over the shapes, each
        weighted by its likelihood and Jeffreys's prior.
        """
        intervals.require_level_and_side(level, side)
        risk = (1 - level) / (2 if side == "both" else 1)
        return Interval(
            0 if side == "upper" else self._quantile(risk),
            np.inf if side == "lower" else self._quantile(1 - risk),
        )

    def _log_weight_and_odds(self, log_shape: float) -> tuple[float, float]:
        """The odds are those that a failure falls in the future, and not in the records."""
        problem, shape = self._problem, np.exp(log_shape)
        past, _, variance = problem.windows.moments(shape)
        weight = shape * problem.log_ages - problem.n_failures * past + np.log(variance) / 2
        return weight, self._future.moments(shape)[0] - past

    @cached_property
    def _mixture(self) -> tuple[Floats, Floats]:
        """The weight of each shape, and its negative binomial's probability of success."""
        from scipy.interpolate import CubicSpline

        centre, step = self._maximum.point[0], min(np.sqrt(self._maximum.covariance[0, 0]), 1) / 2
        found = {centre: self._log_weight_and_odds(centre)}
        for move in (-step, step):
            at = centre
            while found[at][0] > found[centre][0] - NEGLIGIBLE and abs(at - centre) < 30:
                at += move
                found[at] = self._log_weight_and_odds(at)
        knots = sorted(found)
        spline = CubicSpline(knots, [found[knot] for knot in knots])
        log_weights, log_odds = spline(np.linspace(knots[0], knots[-1], 2000)).T
        return special.softmax(log_weights), special.expit(-log_odds)

    def _quantile(self, p: float) -> float:
        """The smallest count whose cumulative probability is at least p."""
        weights, success = self._mixture

        def reaches(count: int) -> bool:
            return bool(weights @ special.betainc(self._problem.n_failures, count + 1.0, success) >= p)

        low, high = -1, 1
        while not reaches(high):
            if high > LARGEST_COUNT:
                return np.inf
            low, high = high, 2 * high
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if reaches(middle) else (middle, high)
        return high

    def _table(self) -> Table:
        systems = "1 system" if self.n_systems == 1 else f"{self.n_systems:,} systems"
        title = f"Failures of {systems} in the next {format_value(self.horizon)} {self.time_unit}".rstrip()
        rows = [
            ["mean count (confidence limits)", self.expected, *self.expected_interval()],
            ["count (prediction limits)", self.expected, *self.interval()],
        ]
        notes = [f"Caution. {caution}" for caution in self.cautions]
        return Table(title, ["", "expected", "90% from", "to"], rows, notes)
