"""A reliability curve made of steps, and its limits."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bathtub.arguments import Floats, Values, require_choice, require_probability, unwrap
from bathtub.display import Result, Table

FROM_CUMULATIVE_HAZARD: dict[str, Callable[[Floats], Floats]] = {
    "sf": lambda hazard: np.exp(-hazard),
    "cdf": lambda hazard: 0.0 - np.expm1(-hazard),
    "cumulative_hazard": lambda hazard: hazard,
}


def as_ages(t: ArrayLike) -> Floats:
    ages = np.asarray(t, dtype=float)
    if np.isnan(ages).any():
        raise ValueError("An age must be a number, not nan.")
    return ages


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class SurvivalCurve(Result):
    """A staircase: R drops to ``reliability[j]`` somewhere in ``(lower[j], upper[j]]``.

    A step with ``lower == upper`` is at a known age. A last step with an infinite ``upper`` holds the units
    that outlive the records. ``loglik`` is the sum of the logarithms of the records' probabilities. It has
    no density in it, so it can be compared with a fitted law's only when no age at failure is exact.
    If ``start`` is above 0, the curve is conditional on reaching that age.
    """

    lower: Floats
    upper: Floats
    reliability: Floats
    loglik: float
    method: str
    time_unit: str = ""
    start: float = 0.0
    notes: tuple[str, ...] = ()
    # The variance of each reliability. It can cost more than the estimate, so it waits until asked for.
    _find_variance: Callable[[], Floats] | None = None

    @property
    def mass(self) -> Floats:
        """The fraction of the population that fails in each step."""
        return -np.diff(self.reliability, prepend=1.0)

    @cached_property
    def variance(self) -> Floats:
        """The estimated variance of each value in ``reliability``."""
        if self._find_variance is None:
            raise ValueError(f"{self.method} has no confidence limits. Those of bt.npmle(data) can be used.")
        return self._find_variance()

    def _steps_done(self, ages: Floats) -> Values:
        return np.searchsorted(self.upper, ages, side="right")

    def _steps_begun(self, ages: Floats) -> Values:
        return np.maximum(np.searchsorted(self.lower, ages), self._steps_done(ages))

    def sf(self, t: ArrayLike) -> Values:
        """R(t), taking each step at its upper end. See ``sf_range`` for ages inside a step."""
        return unwrap(np.r_[1.0, self.reliability][self._steps_done(as_ages(t))])

    def cdf(self, t: ArrayLike) -> Values:
        """F(t) = 1 − R(t)."""
        return 1 - self.sf(t)

    def cumulative_hazard(self, t: ArrayLike) -> Values:
        """H(t) = −ln R(t)."""
        with np.errstate(divide="ignore"):
            return unwrap(0.0 - np.log(self.sf(t)))

    def sf_range(self, t: ArrayLike) -> tuple[Values, Values]:
        """The lowest and highest R(t) among curves that fit equally well. They differ only inside a step."""
        return unwrap(np.r_[1.0, self.reliability][self._steps_begun(as_ages(t))]), self.sf(t)

    def interval(self, t: ArrayLike, *, level: float = 0.95, function: str = "sf") -> tuple[Values, Values]:
        """Pointwise limits on ``"sf"``, ``"cdf"`` or ``"cumulative_hazard"`` at the ages ``t``.

        They are normal limits on ln H, so they never leave [0, 1]. Inside a step they cover both of its
        ends, so the lower limit on R is 0 beyond the last record.
        """
        require_choice("function", function, FROM_CUMULATIVE_HAZARD)
        tail = (1 - require_probability("level", level)) / 2
        ends = [FROM_CUMULATIVE_HAZARD[function](limit) for limit in self._hazard_limits(as_ages(t), tail)]
        return unwrap(np.minimum(*ends)), unwrap(np.maximum(*ends))

    def _hazard_limits(self, ages: Floats, tail: float) -> tuple[Floats, Floats]:
        alive = self.reliability > 0
        reliability = self.reliability[alive]
        hazard = -np.log(reliability)
        with np.errstate(over="ignore"):
            factor = np.exp(-special.ndtri(tail) * np.sqrt(self.variance[alive]) / (reliability * hazard))
        # Where R is 1 or 0 the variance says nothing. H never falls, so the next step's limit holds there.
        low, high = np.r_[0.0, hazard / factor], np.r_[hazard * factor, np.inf]
        return (
            low[np.minimum(self._steps_done(ages), len(hazard))],
            np.where(ages > self.start, high[np.clip(self._steps_begun(ages) - 1, 0, len(hazard))], 0.0),
        )

    def _table(self) -> Table:
        unit = f", ages in {self.time_unit}" if self.time_unit else ""
        return Table(
            f"{self.method}{unit}",
            ["from", "to", "share failing", "reliability after"],
            list(zip(self.lower, self.upper, self.mass, self.reliability, strict=True)),
            [f"Log-likelihood {self.loglik:.4f}.", *self.notes],
        )
