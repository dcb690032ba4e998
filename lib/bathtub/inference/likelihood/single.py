"""The maximum-likelihood fit of one sample."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bathtub.arguments import Floats, Rng, Values, require_choice, unwrap
from bathtub.display import Result, Table
from bathtub.errors import NoEstimateError
from bathtub.inference.likelihood import intervals, targets
from bathtub.inference.likelihood.batch import CACHE_SIZE, Batch
from bathtub.inference.likelihood.intervals import Interval
from bathtub.inference.likelihood.solution import Solution, parameter_map, solve
from bathtub.inference.likelihood.surface import Likelihood
from bathtub.models.families import require_family
from bathtub.models.law import Law, require_law
from bathtub.records.lifetimes import Lifetimes, require_lifetimes


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Result):
    """A law fitted by maximum likelihood.

    Attributes:
        model: The fitted law.
        data: The records that it was fitted to.
        loglik: The log-likelihood at the maximum, with densities per unit of the data's time.
        se: The standard error of each parameter, by name, from the observed information.
        covariance: The inverse of the observed information, in the order of ``model.parameters``.
    """

    model: Any
    data: Lifetimes
    loglik: float
    se: Mapping[str, float]
    covariance: Floats
    _solution: Solution = field(repr=False)

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2k − 2ℓ for k parameters. Lower is better."""
        return 2 * len(self.se) - 2 * self.loglik

    @property
    def bic(self) -> float:
        """The Bayesian criterion, k ln n − 2ℓ, where n counts the units observed, failed or not."""
        return bayesian_criterion(self.data, self.loglik, len(self.se))

    def loglik_at(self, mu: ArrayLike, sigma: ArrayLike) -> Values:
        """ℓ of the same data at other locations and scales, a whole grid at a time.

        For a Weibull law, mu = ln(scale) and sigma = 1/shape.

        >>> fit = bt.fit(bt.datasets.load("ball_bearings"), bt.Weibull)
        >>> fit.loglik_at(np.log(80), [1, 0.5]).round(1)
        array([-121.6, -113.7])
        """
        locations, scales = np.broadcast_arrays(np.asarray(mu, float), np.asarray(sigma, float))
        if not np.all(np.isfinite(locations + scales) & (scales > 0)):
            raise ValueError("mu must be finite, and sigma finite and greater than 0.")
        surface = self._solution.surface
        if surface.has_fixed_spread and (scales != 1).any():
            raise ValueError("The exponential law has sigma = 1.")
        theta = surface.theta_of(locations.ravel(), scales.ravel())
        pieces = np.array_split(theta, min(len(theta), len(theta) * len(self.data) // CACHE_SIZE) + 1)
        with np.errstate(all="ignore"):
            values = np.concatenate([surface.evaluate(piece)[0] for piece in pieces])
        # NaN is one overflowed tail minus another: the data are as good as impossible there.
        return unwrap(np.where(np.isnan(values), -np.inf, values).reshape(locations.shape))

    def interval(
        self,
        name: str,
        level: float = 0.95,
        method: str = "profile",
        side: str = "both",
        *,
        replicates: int = 2000,
        rng: Rng = None,
    ) -> Interval:
        """A confidence interval (low, high) for a parameter, or for the ``"mean"`` life.

        ``"profile"`` keeps the values that a likelihood-ratio test does not reject; a limit that the data
        do not set is 0 or infinite. ``"wald"`` is estimate ± z·se, on the log scale for a positive quantity.
        ``"bootstrap"`` replaces Wald's z by quantiles of (estimate − truth) / se in ``replicates`` samples,
        simulated from the fit and censored like the data.

        With ``side="lower"`` or ``"upper"`` all the risk is on that side, and the other end is left open.

        >>> fit = bt.fit(bt.datasets.load("ball_bearings"), bt.Weibull)
        >>> fit.interval("shape", method="wald")
        1.547 to 2.856
        """
        target = targets.named(type(self.model), name)
        return self._interval(target, (), level, method, side, replicates, rng)

    def quantile_interval(
        self,
        p: ArrayLike,
        level: float = 0.95,
        method: str = "profile",
        side: str = "both",
        *,
        replicates: int = 2000,
        rng: Rng = None,
    ) -> Interval:
        """The same for the age by which the fraction ``p`` has failed: B10 is ``p=0.1``.

        >>> fit = bt.fit(bt.datasets.load("ball_bearings"), bt.Weibull)
        >>> round(fit.quantile_interval(0.1, side="lower").low)
        18
        """
        fractions = np.asarray(p, dtype=float)
        target = targets.quantile(type(self.model), fractions.ravel())
        return self._interval(target, fractions.shape, level, method, side, replicates, rng)

    def reliability_interval(
        self,
        t: ArrayLike,
        level: float = 0.95,
        method: str = "profile",
        side: str = "both",
        *,
        replicates: int = 2000,
        rng: Rng = None,
    ) -> Interval:
        """The same for R(t). An array of ages gives a pointwise band, which stays inside [0, 1].

        Wald's interval is built on z = (ln t − mu) / sigma, which for a Weibull law is ln(−ln R).

        >>> fit = bt.fit(bt.datasets.load("ball_bearings"), bt.Weibull)
        >>> fit.reliability_interval([0, 50]).low.round(2)
        array([1.  , 0.53])
        """
        ages, family = np.asarray(t, dtype=float), type(self.model)
        if not np.all(ages >= 0):
            raise ValueError("An age must be a number that is not negative.")
        certain = np.isinf(ages) | ((ages == 0) & family.log_time)
        target = targets.reliability(family, np.where(certain, self.data.times.max(), ages).ravel())
        found = self._interval(target, ages.shape, level, method, side, replicates, rng)
        interval = Interval(*(unwrap(np.where(certain, ages == 0, end)) for end in found))
        interval.n_without_estimate = found.n_without_estimate
        return interval

    def _interval(
        self,
        target: targets.Target,
        shape: tuple[int, ...],
        level: float,
        method: str,
        side: str,
        replicates: int,
        rng: Rng,
    ) -> Interval:
        require_choice("method", method, ("profile", "wald", "bootstrap"))
        intervals.require_level_and_side(level, side)
        if method == "bootstrap":
            limit, missing = intervals.bootstrap(
                self._solution, target, self.data, self.model, replicates, rng
            )
        else:
            rule = intervals.wald if method == "wald" else intervals.profile
            limit, missing = rule(self._solution, target), 0
        interval = Interval(
            *(unwrap(end.reshape(shape)) for end in intervals.limits(limit, target, level, side))
        )
        interval.n_without_estimate = missing
        return interval

    def _table(self) -> Table:
        rows = [
            [name, value, self.se[name], *self.interval(name)]
            for name, value in self.model.parameters.items()
        ]
        unit = f" Ages in {self.data.time_unit}." if self.data.time_unit else ""
        return Table(
            f"{type(self.model).__name__} fit: {self.data.n_units:,} units, {self.data.n_failures:,} failed",
            ["parameter", "estimate", "std. error", "95% from", "to"],
            rows,
            [f"Log-likelihood {self.loglik:.2f}, AIC {self.aic:.2f}. Profile-likelihood intervals.{unit}"],
        )


def bayesian_criterion(data: Lifetimes, loglik: float, n_parameters: int) -> float:
    observed = data.failed | (data.lower > data.entry)
    return float(n_parameters * np.log(data.count[observed].sum()) - 2 * loglik)


def fit(data: Lifetimes, family: type[Law]) -> Fit:
    """Fit ``bt.Exponential``, ``bt.Weibull``, ``bt.Normal``, ``bt.Lognormal`` or ``bt.Weibull3``.

    Maximises ``loglikelihood``, under any censoring, with counts and late entry. Modes and covariates are
    pooled. Raises ``NoEstimateError``, with the reason, if the likelihood has no maximum.

    >>> fit = bt.fit(bt.datasets.load("generator_fans"), bt.Weibull)
    >>> round(fit.model.shape, 3), round(fit.se["shape"], 3), round(fit.loglik, 2)
    (1.058, 0.268, -135.15)
    """
    require_lifetimes(data)
    if getattr(family, "__name__", None) == "Weibull3":
        # Imported late: that fit is itself built on this one.
        return import_module("bathtub.inference.weibull3").fit_weibull3(data)
    chosen = require_family(family)
    solution, [obstacle] = solve(Batch.of(data), chosen)
    if solution is None:
        raise NoEstimateError(f"These data have no {chosen.__name__} estimate. {obstacle.explanation}")
    [values], [errors], [covariance] = solution.parameters()
    se = dict(zip(targets.PARAMETERS[chosen], errors.tolist(), strict=True))
    return Fit(chosen(*values.tolist()), data, float(solution.loglik[0]), se, covariance, solution)


def loglikelihood(data: Lifetimes, law: Law) -> float:
    """ℓ = Σ count · ln(probability of the record), for any law.

    An exact failure counts f(t), a survivor R(t), a unit found failed F(t), and a failure between two looks
    R(lower) − R(upper). Each is divided by R(entry) if the unit came under observation late.

    >>> data = bt.Lifetimes.right_censored([100, 300], [True, False])
    >>> round(bt.loglikelihood(data, bt.Exponential(rate=0.01)), 4)  # ln 0.01 − 1 − 3
    -8.6052
    """
    require_lifetimes(data)
    require_law("law", law)
    terms = row_logliks(data, law)
    if not data.is_truncated:
        return float(data.count @ terms)
    if np.isneginf(terms).any():
        return -np.inf
    return float(data.count @ (terms - np.where(data.entry > 0, law.logsf(data.entry), 0.0)))


@np.errstate(all="ignore")
def row_logliks(data: Lifetimes, law: Law) -> Floats:
    """ln(probability or density) of one unit of each row, before any division by R(entry)."""
    terms = np.zeros(len(data))
    for rows, function, ages in (
        (data.is_exact, law.logpdf, data.lower),
        (data.is_right_censored & (data.lower > 0), law.logsf, data.lower),
        (data.is_left_censored, law.logcdf, data.upper),
    ):
        if rows.any():
            terms[rows] = function(ages[rows])
    if (rows := data.is_interval_censored).any():
        terms[rows] = _log_probability_between(law, data.lower[rows], data.upper[rows])
    return terms


def _log_probability_between(law: Law, lower: Floats, upper: Floats) -> Floats:
    # Subtract the two small tails. If even they share most of their digits, use density × width.
    logsf = law.logsf(upper)
    early = logsf > -0.5
    larger = np.where(early, np.asarray(law.logcdf(upper)), np.asarray(law.logsf(lower)))
    drop = larger - np.where(early, law.logcdf(lower), logsf)
    narrow = (drop < 1e-6) & (upper - lower < 1e-5 * upper)
    by_density = law.logpdf((lower + upper) / 2) + np.log(upper - lower)
    by_difference = np.where(larger == -np.inf, -np.inf, larger + np.log(-np.expm1(-np.maximum(drop, 0))))
    return np.where(narrow, by_density, by_difference)


def row_scores(data: Lifetimes, law: Any) -> Floats:
    """∂ℓ/∂parameter for one unit of each row, late entry included, as (rows, parameters)."""
    surface = Likelihood.of(data, type(law))
    theta = surface.theta_of(*law.location_scale)
    _, [units], [jacobian] = parameter_map(surface, theta)
    free = len(units)
    return surface.scores(theta, len(data))[:, :free] @ np.linalg.inv(jacobian[:, :free]) / units
