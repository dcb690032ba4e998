"""What every lifetime law can do, given its reliability and its density."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from bathtub.arguments import Floats, Rng, Values, require_count, require_fractions, require_percents, unwrap
from bathtub.records.lifetimes import Lifetimes

# Quantiles that cut an integral over age into pieces on which quadrature sees the law's shape.
_PIECES = np.array([1e-6, 1e-3, 0.05, 0.25, 0.5, 0.75, 0.95, 1 - 1e-3, 1 - 1e-6, 1 - 1e-12])


class Law(ABC):
    """The distribution of a lifetime T. Methods take a number or an array, and use SciPy's names.

    A subclass gives ``_logsf`` and ``_logpdf``, and overrides whatever else has a closed form.

    >>> law = bt.Weibull(shape=2, scale=1000)
    >>> isinstance(law, bt.Law), round(law.sf(500), 4), round(law.b_life(10), 1)
    (True, 0.7788, 324.6)
    """

    @abstractmethod
    def _logsf(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _logpdf(self, t: Floats) -> Floats: ...

    def _logcdf(self, t: Floats) -> Floats:
        logsf = self._logsf(t)
        return np.where(logsf < -1, np.log1p(-np.exp(logsf)), np.log(-np.expm1(logsf)))

    def _hazard(self, t: Floats) -> Floats:
        return np.exp(self._logpdf(t) - self._logsf(t))

    def _ppf(self, p: Floats) -> Floats:
        # Bisection on ln t covers every time unit, and all quantiles at once.
        low, high = np.full(p.shape, -700.0), np.full(p.shape, 700.0)
        target = np.log1p(-p)
        for _ in range(62):
            middle = (low + high) / 2
            early = self._logsf(np.exp(middle)) > target
            low, high = np.where(early, middle, low), np.where(early, high, middle)
        return np.where(p == 0, 0.0, np.where((high == 700) | (p == 1), np.inf, np.exp(high)))

    def _evaluate(self, function: str, t: ArrayLike) -> Floats:
        # ln 0 and exp(huge) are the right answers at the two ends of the age axis.
        with np.errstate(all="ignore"):
            return getattr(self, function)(np.asarray(t, dtype=float))

    def logsf(self, t: ArrayLike) -> Values:
        """ln R(t), accurate far into the tail."""
        return unwrap(self._evaluate("_logsf", t))

    def logcdf(self, t: ArrayLike) -> Values:
        """ln F(t)."""
        return unwrap(self._evaluate("_logcdf", t))

    def logpdf(self, t: ArrayLike) -> Values:
        """ln f(t)."""
        return unwrap(self._evaluate("_logpdf", t))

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
        return unwrap(self._evaluate("_hazard", t))

    def cumulative_hazard(self, t: ArrayLike) -> Values:
        """The cumulative hazard H(t) = −ln R(t)."""
        return 0.0 - self.logsf(t)

    def ppf(self, p: ArrayLike) -> Values:
        """The quantile: the age by which the fraction ``p`` has failed."""
        return unwrap(self._evaluate("_ppf", require_fractions(p)))

    def b_life(self, percent: ArrayLike) -> Values:
        """The age by which ``percent`` units in a hundred have failed: B10 is ``b_life(10)``."""
        return self.ppf(require_percents(percent) / 100)

    def median(self) -> float:
        """The age by which half have failed."""
        return self.ppf(0.5)

    def mean(self) -> float:
        """The mean life: the area under R. Infinite if some units never fail."""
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

        area, _ = quad(integrand, edges[0] - 40, edges[-1] + 5, points=edges, limit=200)
        return float(area * unit**order)

    def rvs(self, size: int | tuple[int, ...], *, rng: Rng = None) -> Floats:
        """An array of simulated lives."""
        shape = [require_count("size", length, 0) for length in np.atleast_1d(size).tolist()]
        return self.ppf(np.random.default_rng(rng).random(shape))

    def simulate(self, n: int, *, until: ArrayLike = np.inf, rng: Rng = None) -> Lifetimes:
        """Simulated records of ``n`` units, right censored at ``until`` (one age, or one per unit)."""
        lives = self.rvs(require_count("n", n), rng=rng)
        ends = np.asarray(until, dtype=float)
        if ends.shape not in ((), (1,), lives.shape) or not (ends >= 0).all():
            raise ValueError(f"until must be one age, or one for each of the {n} units, and not negative.")
        if (lives <= 0).any():
            raise ValueError(f"{self} gave a life that is not positive, so it cannot describe these units.")
        if np.isinf(np.minimum(lives, ends)).any():
            raise ValueError(f"Under {self} some units never fail. Say when the test ends, with until=.")
        return Lifetimes.right_censored(np.minimum(lives, ends), lives <= ends, notes=["Simulated data."])

    def simulate_inspections(self, ages: ArrayLike, *, rng: Rng = None) -> Lifetimes:
        """Simulated records of one unit inspected at each of ``ages``."""
        looks = np.asarray(ages, dtype=float)
        failed = np.random.default_rng(rng).random(looks.shape) < self.cdf(looks)
        return Lifetimes.inspected(looks, failed, notes=["Simulated data."])


def require_law(name: str, value: object) -> Law:
    if not isinstance(value, Law):
        given = f"the family {value.__name__}" if isinstance(value, type) else type(value).__name__
        raise ValueError(
            f"{name} must be a law with its parameters, such as bt.Weibull(2, 1000) or a fit's .model, "
            f"not {given}."
        )
    return value
