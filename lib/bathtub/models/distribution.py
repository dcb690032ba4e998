"""What every lifetime distribution can do, given its reliability and its density."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from bathtub.arguments import (
    Floats,
    Rng,
    Values,
    as_numbers,
    require_count,
    require_fractions,
    require_non_negative,
    require_percents,
    unwrap,
)
from bathtub.records.lifetimes import Lifetimes

# Quantiles that cut an integral over age into pieces on which quadrature sees the distribution's shape.
_PIECES = np.array([1e-6, 1e-3, 0.05, 0.25, 0.5, 0.75, 0.95, 1 - 1e-3, 1 - 1e-6, 1 - 1e-12])


def _evaluate(function: Callable[[Floats], Floats], t: ArrayLike) -> Values:
    # ln 0 and exp(huge) are the right answers at the two ends of the age axis.
    with np.errstate(all="ignore"):
        return unwrap(function(as_numbers(t)))


class Distribution(ABC):
    """The distribution of a lifetime T. Methods take a number or an array, and use SciPy's names.

    A subclass gives ``log_reliability`` and ``log_density``, and the rest follows. To be fitted, it must
    be a ``bt.ParametricDistribution``. ``bt.Law`` is another name for this class.

    >>> model = bt.Weibull(shape=2, scale=1000)
    >>> isinstance(model, bt.Distribution), round(model.sf(500), 4), round(model.b_life(10), 1)
    (True, 0.7788, 324.6)
    """

    # Whether ages are best handled as ln t. It is False for a family with some negative lives.
    log_time: ClassVar[bool] = True
    # If R costs about as much at a hundred ages as at one, a quantile's search may try them all at once.
    _bits_per_step: ClassVar[int] = 1

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # Each hook has a second name. A subclass may give either, and call either on any distribution.
        for names in (("log_reliability", "_logsf"), ("log_density", "_logpdf")):
            owner = next(base for base in cls.__mro__ if vars(base).keys() & names)
            given = [name for name in names if name in vars(owner)]
            if owner is not Distribution and len(given) == 1:
                for name in names:
                    setattr(cls, name, vars(owner)[given[0]])

    @abstractmethod
    def log_reliability(self, t: Floats) -> Floats:
        """ln R(t) for an array of ages: for a subclass to give. Call ``logsf``, which takes any ages."""

    @abstractmethod
    def log_density(self, t: Floats) -> Floats:
        """ln f(t) for an array of ages: for a subclass to give. Call ``logpdf``, which takes any ages."""

    def _logcdf(self, t: Floats) -> Floats:
        logsf = self.logsf(t)
        return np.where(logsf < -1, np.log1p(-np.exp(logsf)), np.log(-np.expm1(logsf)))

    def _hazard(self, t: Floats) -> Floats:
        return np.exp(self.logpdf(t) - self.logsf(t))

    def _ppf(self, p: Floats) -> Floats:
        # Bisection on ln t covers every time unit, and all quantiles at once.
        bits = self._bits_per_step if p.size <= 16 else 1
        target = np.log1p(-p)
        low, width = self._bracket(target)
        while width > 4e-16:
            width /= 2**bits
            cuts = np.add.outer(width * np.arange(1, 2**bits), low)
            low = low + width * np.sum(self.log_reliability(np.exp(cuts)) > target, axis=0)
        high = low + width
        return np.where(p == 0, 0.0, np.where((high > 699.9) | (p == 1), np.inf, np.exp(high)))

    def _bracket(self, target: Floats) -> tuple[Floats, float]:
        """The start and the width of a range of ln t in which ln R falls to each target."""
        return np.full(target.shape, -700.0), 1400.0

    def logsf(self, t: ArrayLike) -> Values:
        """ln R(t), accurate far into the tail."""
        return _evaluate(self.log_reliability, t)

    def logcdf(self, t: ArrayLike) -> Values:
        """ln F(t)."""
        return _evaluate(self._logcdf, t)

    def logpdf(self, t: ArrayLike) -> Values:
        """ln f(t)."""
        return _evaluate(self.log_density, t)

    def sf(self, t: ArrayLike) -> Values:
        """The reliability R(t) = P(T > t)."""
        return unwrap(np.exp(self.logsf(t)))

    def cdf(self, t: ArrayLike) -> Values:
        """The fraction failed F(t) = P(T ≤ t)."""
        return unwrap(0.0 - np.expm1(self.logsf(t)))

    def pdf(self, t: ArrayLike) -> Values:
        """The density f(t) = F′(t)."""
        return unwrap(np.exp(self.logpdf(t)))

    def hazard(self, t: ArrayLike) -> Values:
        """The hazard h(t) = f(t) / R(t)."""
        return _evaluate(self._hazard, t)

    def cumulative_hazard(self, t: ArrayLike) -> Values:
        """The cumulative hazard H(t) = −ln R(t)."""
        return 0.0 - self.logsf(t)

    def ppf(self, p: ArrayLike) -> Values:
        """The quantile: the age by which the fraction ``p`` has failed."""
        return _evaluate(self._ppf, require_fractions(p))

    def b_life(self, percent: ArrayLike) -> Values:
        """The age by which ``percent`` units in a hundred have failed: B10 is ``b_life(10)``."""
        return self.ppf(require_percents(percent) / 100)

    def median(self) -> float:
        """The age by which half have failed."""
        return self.ppf(0.5)

    def mean(self) -> float:
        """The mean time to failure (MTTF), or mean life: the area under R. It may be infinite."""
        return self._moment(1)

    def std(self) -> float:
        """The standard deviation of the life."""
        mean = self.mean()
        return float(np.sqrt(max(self._moment(2) - mean**2, 0))) if np.isfinite(mean) else np.inf

    def _moment(self, order: int) -> float:
        """E[T^k] = ∫ k t^k R(t) d(ln t)."""
        from scipy.integrate import quad

        ages = self.ppf(_PIECES)
        if not np.isfinite(ages).all():
            return np.inf
        unit = self.median()
        edges = np.log(ages / unit)

        def integrand(u: float) -> float:
            return order * np.exp(order * u + self.logsf(unit * np.exp(u)))

        end = edges[-1] + 5
        area, _ = quad(integrand, edges[0] - 40, end, points=edges, limit=200)
        # A long tail, such as the log-logistic's, holds a share of the area far beyond the last quantile.
        while integrand(end) > 1e-10 * area:
            if end > 300:
                return np.inf
            area += quad(integrand, end, end + 20)[0]
            end += 20
        return float(area * unit**order)

    def given_survival_to(self, age: float) -> Distribution:
        """The distribution of the remaining life of a unit that is still running at ``age``.

        Its ages are counted from ``age``, so its reliability is R(age + t) / R(age).

        >>> used = bt.Weibull(shape=2, scale=1000).given_survival_to(800)
        >>> round(used.sf(200), 3), round(used.mean())
        (0.698, 433)
        """
        if self.logsf(require_non_negative("age", age)) == -np.inf:
            raise ValueError(f"Under {self} no unit survives to age {age:g}.")
        return RemainingLife(self, float(age))

    def rvs(self, size: int | tuple[int, ...], *, rng: Rng = None) -> Floats:
        """An array of simulated lives."""
        shape = [require_count("size", length, 0) for length in np.atleast_1d(size).tolist()]
        return self.ppf(np.random.default_rng(rng).random(shape))

    def simulate(self, n: int, *, until: ArrayLike = np.inf, rng: Rng = None) -> Lifetimes:
        """Simulated records of ``n`` units, right censored at ``until`` (one age, or one per unit)."""
        lives = self.rvs(require_count("n", n), rng=rng)
        ends = as_numbers(until)
        if ends.shape not in ((), (1,), lives.shape) or not (ends >= 0).all():
            raise ValueError(f"until must be one age, or one for each of the {n} units, and not negative.")
        if (lives <= 0).any():
            raise ValueError(f"{self} gave a life that is not positive, so it cannot describe these units.")
        if np.isinf(np.minimum(lives, ends)).any():
            raise ValueError(f"Under {self} some units never fail. Say when the test ends, with until=.")
        return Lifetimes.right_censored(np.minimum(lives, ends), lives <= ends, notes=["Simulated data."])

    def simulate_inspections(self, ages: ArrayLike, *, rng: Rng = None) -> Lifetimes:
        """Simulated records of one unit inspected at each of ``ages``."""
        looks = as_numbers(ages)
        failed = np.random.default_rng(rng).random(looks.shape) < self.cdf(looks)
        return Lifetimes.inspected(looks, failed, notes=["Simulated data."])


Law = Distribution


@dataclass(frozen=True, repr=False)
class RemainingLife(Distribution):
    """The further life of a unit that is still running at ``age``: R(age + t) / R(age)."""

    from_new: Distribution
    age: float

    def __repr__(self) -> str:
        return f"{self.from_new}.given_survival_to({self.age:g})"

    def log_reliability(self, t: Floats) -> Floats:
        later = self.from_new.logsf(self.age + np.maximum(t, 0))
        return np.minimum(later - self.from_new.logsf(self.age), 0.0)

    def log_density(self, t: Floats) -> Floats:
        return np.where(t < 0, -np.inf, self.from_new.logpdf(self.age + t) - self.from_new.logsf(self.age))

    def _hazard(self, t: Floats) -> Floats:
        return np.where(t < 0, 0.0, self.from_new.hazard(self.age + t))

    def _moment(self, order: int) -> float:
        return smooth_moment(self, order)

    def mean(self) -> float:
        return super().mean() if np.isfinite(self.from_new.mean()) else np.inf

    def std(self) -> float:
        return super().std() if np.isfinite(self.from_new.std()) else np.inf


def falling_logsf(model: Distribution, ages: Floats) -> Floats:
    """ln R at ages that rise over the whole range of floats, at whose two ends a plain formula overflows."""
    logsf = model.logsf(ages)
    begun = np.logical_or.accumulate(np.isfinite(logsf))
    return np.minimum.accumulate(np.where(logsf < np.inf, logsf, np.where(begun, -np.inf, 0.0)))


@np.errstate(all="ignore")
def smooth_moment(model: Distribution, order: int) -> float:
    """E[T^k] by a sum over a grid of ln t, which converges very fast if R is smooth. Else by quadrature."""
    early, median, late = model.ppf([0.25, 0.5, 0.75])
    if early < 1e-290 or late == np.inf:
        return Distribution._moment(model, order)
    # The points u = ln(t / median) are close together among the lives, and ever further apart in the tails.
    step, spread = 1 / 100, np.log(late / early)
    even = step * np.arange(-1400, 1400)
    u, widths = spread * np.sinh(even), spread * np.cosh(even) * step
    logsf = falling_logsf(model, median * np.exp(u))
    # Ages soon overflow. A tail that has lasted so far goes on as a power of age.
    last = np.searchsorted(u, 300) - 1
    slope = (logsf[last] - logsf[last - 1]) / (u[last] - u[last - 1])
    if u[-1] > 300 and order * u[last] + logsf[last] > -700:
        logsf[last:] = logsf[last] + slope * (u[last:] - u[last])
        if slope > -order * (1 + 1e-9):
            return np.inf
    areas = order * np.exp(order * u + logsf) * widths
    total, from_every_other = areas.sum(), 2 * areas[::2].sum()
    if abs(from_every_other - total) + areas[0] + areas[-1] < 1e-11 * total:
        return float(total * median**order)
    return Distribution._moment(model, order)


def require_distribution(name: str, value: object) -> Distribution:
    """The distribution itself, or that of a fit."""
    model = value if isinstance(value, Distribution) else getattr(value, "model", None)
    if not isinstance(model, Distribution):
        given = f"the family {value.__name__}" if isinstance(value, type) else type(value).__name__
        advice = ""
        if hasattr(model or value, "first_passage"):
            advice = " That describes wear: its first_passage(threshold) is the life."
        elif hasattr(value, "at") and not hasattr(value, "model"):
            advice = " That depends on covariates: give their values with its at(...)."
        raise ValueError(
            f"{name} must be a distribution with its parameters, such as bt.Weibull(2, 1000), or a fit of "
            f"one, not {given}.{advice}"
        )
    return model
