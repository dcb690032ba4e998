"""What every policy reports, and the search for its cheapest setting."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from bathtub.arguments import Floats, Values, require_finite, unwrap
from bathtub.display import Result, Table

# A smaller share of the cost rate than this is rounding, not a saving.
SMALLEST_SAVING = 1e-6
_VALLEYS_REFINED = 3


@dataclass(frozen=True, repr=False, eq=False)
class Policy(Result):
    """The cheapest setting of a policy, beside the cost of doing without it."""

    cost_rate: float
    baseline_rate: float
    reason: str

    @property
    def pays(self) -> bool:
        """Whether the policy beats the baseline. If not, ``reason`` says why."""
        return not self.reason

    @property
    def saving(self) -> float:
        """The share of the baseline's cost rate that the policy saves."""
        return 1 - self.cost_rate / self.baseline_rate if self.pays else 0.0

    def _summary(self, title: str, settings: Sequence[Sequence[object]], baseline: str) -> Table:
        rows = [
            *(settings if self.pays else []),
            ["cost per unit of time", self.cost_rate],
            [f"the same, {baseline}", self.baseline_rate],
            ["saving", f"{self.saving:.1%}"],
        ]
        return Table(title, [], rows, [self.reason] if self.reason else [])


def beats(cost_rate: float, baseline_rate: float) -> bool:
    return cost_rate < baseline_rate * (1 - SMALLEST_SAVING)


def require_cost(name: str, value: object) -> float:
    cost = require_finite(name, value)
    if cost < 0:
        raise ValueError(f"{name} cannot be negative, and is {cost:g}.")
    return cost


def rates_at(name: str, setting: ArrayLike, rate: Callable[[Floats], Floats], never: float) -> Values:
    """``rate`` at each finite setting, and ``never`` at infinity."""
    settings = np.asarray(setting, dtype=float)
    if not np.all(settings > 0):
        raise ValueError(f"{name} must be greater than 0 (np.inf means never).")
    finite, rates = np.isfinite(settings), np.full(settings.shape, never)
    if finite.any():
        rates[finite] = rate(settings[finite])
    return unwrap(rates)


def valleys(rates: Floats, most: int = _VALLEYS_REFINED) -> list[int]:
    """The positions of the lowest local minima."""
    walled = np.r_[np.inf, rates, np.inf]
    found = np.flatnonzero((rates <= walled[:-2]) & (rates < walled[2:]))
    return found[np.argsort(rates[found])][:most].tolist()


def refine(
    rate: Callable[[Floats], Floats], low: float, high: float, precision: float
) -> tuple[float, float]:
    """(cost rate, setting) at the bottom of one valley. Searching over ratios keeps the time unit out."""
    best = minimize_scalar(
        lambda log_ratio: rate(np.array([low * np.exp(log_ratio)]))[0],
        bounds=(0, np.log(high / low)),
        options={"xatol": precision},
    )
    return float(best.fun), float(low * np.exp(best.x))


def cheapest(
    rate: Callable[[Floats], Floats], grid: Floats, rates: Floats | None = None, precision: float = 1e-8
) -> tuple[float, float]:
    """(cost rate, setting) at the lowest point. There may be several valleys: a grid comes first."""
    rates = rate(grid) if rates is None else rates
    last = len(grid) - 1
    found = [refine(rate, grid[max(at - 1, 0)], grid[min(at + 1, last)], precision) for at in valleys(rates)]
    return min([*found, (float(rates.min()), float(grid[rates.argmin()]))])
