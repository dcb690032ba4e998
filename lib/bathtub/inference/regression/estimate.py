"""``fit_regression`` and its result."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bathtub.arguments import Floats, require_choice
from bathtub.display import Result, Table
from bathtub.errors import DataError
from bathtub.inference.covariates import Design
from bathtub.inference.likelihood import intervals, targets
from bathtub.inference.likelihood.intervals import Interval
from bathtub.inference.likelihood.solution import Solution
from bathtub.inference.likelihood.surface import Likelihood, representable
from bathtub.inference.regression.conditions import FitAtConditions, recentred
from bathtub.inference.regression.existence import require_evidence, require_maximum, require_summit
from bathtub.models.families import Exponential, LocationScale, Weibull, require_family
from bathtub.records.lifetimes import Lifetimes, require_lifetimes


@dataclass(frozen=True, repr=False, eq=False)
class RegressionFit(Result):
    """The fit of ln T = intercept + Σ coefficient × covariate + sigma Z. For ``bt.Normal``, read T for ln T.

    Attributes:
        family: The family, which fixes the law of Z.
        coef: The ``"intercept"``, then each covariate's coefficient. A positive one lengthens life.
        se: Their standard errors, from the observed information.
        sigma: The scatter, the same under all conditions. The Weibull shape is 1 / sigma.
        sigma_se: Its standard error; 0 for the exponential, whose sigma is 1.
        covariance: That of the coefficients, in their order, and then sigma.
        loglik: The log-likelihood at the maximum, with densities per unit of the data's time.
        data: The records.
    """

    family: type[LocationScale]
    coef: Mapping[str, float]
    se: Mapping[str, float]
    sigma: float
    sigma_se: float
    covariance: Floats
    loglik: float
    data: Lifetimes
    _design: Design
    _solution: Solution

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2k − 2ℓ for k parameters. Lower is better."""
        return 2 * (len(self.coef) + (self.family is not Exponential)) - 2 * self.loglik

    def at(self, /, **conditions: float) -> FitAtConditions:
        """The fitted law under these conditions, as a result like that of ``bt.fit``.

        It has ``model``, ``interval``, ``quantile_interval`` and ``reliability_interval``.

        >>> fit = bt.fit_regression(bt.datasets.load("motorettes"), ["temp_c"], bt.Weibull)
        >>> round(fit.at(temp_c=170).model.scale)
        5521
        """
        point = self._design.point(conditions)
        solution = recentred(self._solution, self.data, self._design, point)
        if not representable(self.family, *solution.surface.location_scale(solution.theta))[0]:
            raise ValueError(
                "These conditions are absurdly far from those tested. Are they in the same units?"
            )
        ends = [0, -1]
        own = replace(
            solution, theta=solution.theta[:, ends], covariance=solution.covariance[:, ends][:, :, ends]
        )
        [values], [errors], [covariance] = own.parameters()
        return FitAtConditions(
            self.family(*values.tolist()),
            self.data,
            self.loglik,
            dict(zip(targets.PARAMETERS[self.family], errors.tolist(), strict=True)),
            covariance,
            solution,
            conditions,
            self._design.extrapolation_notes(point),
        )

    def adjusted_to(self, /, **conditions: float) -> Lifetimes:
        """The records as they would have been under these conditions, each age times its acceleration factor.

        If the model is right they are one sample from ``at(...).model``, so a probability plot checks it.

        >>> fit = bt.fit_regression(bt.datasets.load("motorettes"), ["temp_c"], bt.Weibull)
        >>> round(float(fit.adjusted_to(temp_c=150).lower[1]))  # it failed after 1,764 hours at 170 °C
        4365
        """
        if not self.family.log_time:
            raise ValueError(
                "Under the normal law covariates shift lives, so there is no acceleration factor."
            )
        slopes = self.sigma * self._solution.theta[0, 1:-1]
        factor, data = (
            np.exp((self._design.point(conditions) - self._design.standardised.T) @ slopes),
            self.data,
        )
        return Lifetimes.intervals(
            data.lower * factor,
            data.upper * factor,
            count=data.count,
            entry=data.entry * factor,
            time_unit=data.time_unit,
            notes=["Ages adjusted to other conditions by a fitted regression: they were not observed."],
        )

    @property
    def _scatter_names(self) -> list[str]:
        return (
            [] if self.family is Exponential else ["shape", "sigma"] if self.family is Weibull else ["sigma"]
        )

    def interval(
        self, name: str, level: float = 0.95, method: str = "profile", side: str = "both"
    ) -> Interval:
        """A confidence interval for a coefficient, ``"sigma"`` or the Weibull ``"shape"``, as for ``bt.fit``.

        >>> fit = bt.fit_regression(bt.datasets.load("motorettes"), ["temp_c"], bt.Weibull)
        >>> fit.interval("temp_c", method="wald")
        -0.05155 to -0.03906
        """
        require_choice("name", name, [*self.coef, *self._scatter_names])
        require_choice("method", method, ("profile", "wald"))
        intervals.require_level_and_side(level, side)
        solution, target = self._posed_for(name)
        rule = intervals.wald if method == "wald" else intervals.profile
        return Interval(
            *(float(end[0]) for end in intervals.limits(rule(solution, target), target, level, side))
        )

    def _posed_for(self, name: str) -> tuple[Solution, targets.Target]:
        """The engine gives limits on centre + sigma·theta[0], so move the coefficient wanted there."""
        solution, design, surface = self._solution, self._design, self._solution.surface
        if name not in self.coef:
            return solution, targets.named(Weibull, name) if name == "shape" else targets.Spread(np.exp)
        if name == "intercept":
            origin = recentred(solution, self.data, design, -design.centre / design.spread)
            return origin, targets.Quantile(np.asarray, np.zeros(1))
        index = design.names.index(name)
        order: Any = np.arange(len(self.coef) + 1)
        order[[0, index + 1]] = index + 1, 0
        terms = tuple(replace(part, features=part.features[:, order]) for part in surface.terms)
        swapped = Solution(
            replace(surface, terms=terms),
            solution.theta[:, order],
            solution.loglik,
            solution.covariance[:, order][:, :, order],
        )
        return swapped, targets.Quantile(lambda u: (u - surface.centre) / design.spread[index], np.zeros(1))

    def _table(self) -> Table:
        rows = [[name, value, self.se[name], *self.interval(name)] for name, value in self.coef.items()]
        for name in self._scatter_names[:1]:
            value = 1 / self.sigma if name == "shape" else self.sigma
            rows.append([name, value, value * self.sigma_se / self.sigma, *self.interval(name)])
        response = "ln T" if self.family.log_time else "T"
        return Table(
            f"{self.family.__name__} regression of {response}: "
            f"{self.data.n_units:,} units, {self.data.n_failures:,} failed",
            ["parameter", "estimate", "std. error", "95% from", "to"],
            rows,
            [f"Log-likelihood {self.loglik:.2f}, AIC {self.aic:.2f}. Profile-likelihood intervals."],
        )


def fit_regression(
    data: Lifetimes, covariates: Iterable[str], family: type[LocationScale] = Weibull
) -> RegressionFit:
    """Fit ln T = intercept + Σ coefficient × covariate + sigma Z by maximum likelihood.

    ``family`` is ``bt.Weibull``, ``bt.Lognormal``, ``bt.Exponential`` or ``bt.Normal`` (for which T replaces
    ln T). The records may have any censoring, counts and entry ages. Transform a stress first, with
    ``data.with_covariates``: 11605 / kelvins for Arrhenius's law, and its logarithm for a power law.

    ``NoEstimateError`` says when a covariate is constant, when covariates are collinear, or when the
    likelihood has no maximum. The result has ``coef``, ``se``, ``sigma``, ``loglik``, ``aic``,
    ``interval(name)``, ``at(**conditions)`` and ``adjusted_to(**conditions)``.

    >>> motors = bt.datasets.load("motorettes")
    >>> motors = motors.with_covariates(x=11605 / (motors.covariates["temp_c"] + 273.15))
    >>> fit = bt.fit_regression(motors, ["x"], bt.Weibull)
    >>> round(fit.coef["x"], 4), round(fit.loglik, 3)
    (0.8379, -146.254)
    """
    require_lifetimes(data)
    family, design = require_family(family), Design.of(data, covariates)
    if taken := {"intercept", "shape", "sigma"} & set(design.names):
        raise DataError(
            f"{min(taken)!r} is the name of one of the model's own parameters. Rename that covariate."
        )
    require_evidence(data, design)
    surface = Likelihood.of(data, family, design.standardised.T)
    require_maximum(data, design, surface)
    top = surface.maximise()
    require_summit(top, data)
    solution = Solution(surface, top.theta, top.value, surface.covariance(top.hessian))
    values, covariance = _in_natural_units(solution, design)
    names, errors = ("intercept", *design.names), np.sqrt(np.diag(covariance)).tolist()
    coef, se = (dict(zip(names, numbers[:-1], strict=True)) for numbers in (values, errors))
    return RegressionFit(
        family, coef, se, values[-1], errors[-1], covariance, float(top.value[0]), data, design, solution
    )


def _in_natural_units(solution: Solution, design: Design) -> tuple[list[float], Floats]:
    """(intercept, coefficients, sigma), and their covariance by the delta method."""
    theta, surface = solution.theta[0], solution.surface
    sigma = surface.spread[0] / theta[-1]
    values = sigma * np.r_[theta[:-1], 1]
    jacobian = np.diag(np.r_[np.full(len(theta) - 1, sigma), 0])
    jacobian[:, -1] = -values / theta[-1]
    unstandardise = np.diag(np.r_[1, 1 / design.spread, 1])
    unstandardise[0, 1:-1] = -design.centre / design.spread
    values[0] += surface.centre[0]
    jacobian = unstandardise @ jacobian
    return (unstandardise @ values).tolist(), jacobian @ solution.covariance[0] @ jacobian.T
