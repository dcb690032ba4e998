"""A fitted process, with its intervals and its checks."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from bathtub.arguments import Floats, Rng, require_choice
from bathtub.display import Table, read_only
from bathtub.errors import NoEstimateError
from bathtub.inference.core import intervals, quantities
from bathtub.inference.core.contour import contour_limit
from bathtub.inference.core.derivatives import slopes
from bathtub.inference.core.intervals import Interval, Limits
from bathtub.inference.core.optimise import Maximum, maximum_at
from bathtub.inference.core.profile import profile_limit
from bathtub.inference.core.quantities import Quantity
from bathtub.inference.core.results import PARAMETER_HEADER, LikelihoodFit, StandardErrors
from bathtub.inference.degradation.arguments import require_level_and_reading
from bathtub.inference.degradation.calibration import signed_roots
from bathtub.inference.degradation.checks import ResidualChecks, check_residuals
from bathtub.inference.degradation.problems import ProcessProblem
from bathtub.models.parameters import IDENTITY, LOG
from bathtub.models.processes import WienerProcess
from bathtub.records.paths import Paths

METHODS = {
    "likelihood": "maximum likelihood",
    "moments": "moments",
    "step_moments": "moments of single steps",
}
NO_MAXIMUM = "a fit by moments does not maximise the likelihood. Fit with method='likelihood'."


@dataclass(frozen=True, init=False, repr=False, eq=False)
class ProcessFit(LikelihoodFit):
    """What ``fit_wiener`` and ``fit_gamma_process`` return.

    ``model`` is the fitted process, ``data`` (or ``paths``) the readings, ``method`` the estimator's name,
    and ``notes`` whatever a reader of the estimates should know. ``loglik`` is that of the increments under
    ``model``, and ``bic`` counts increments. A fit by moments has no ``se``, ``covariance`` or ``bic``.

    >>> fit = bt.fit_wiener(bt.simulated.lasers())
    >>> low, high = fit.passage_interval(10, percent=10)
    >>> low < fit.model.first_passage(10).b_life(10) < high
    True
    """

    model: Any
    paths: Paths
    method: str
    notes: tuple[str, ...]
    _problem: ProcessProblem
    _point: Floats  # the estimate, before any correction of its bias
    _refit: Callable[[Paths], "ProcessFit"]

    # The rest is computed when asked for, since a simulation needs only the model.
    def __init__(self, model: Any, paths: Paths, method: str, notes: Iterable[str], **private: Any) -> None:
        parameters = {name: getattr(model, name) for name in private["_problem"].names}
        public = {"model": model, "data": paths, "paths": paths, "method": method, "notes": tuple(notes)}
        self.__setstate__({**public, "parameters": parameters, **private})

    @cached_property  # type: ignore[misc]
    def _maximum(self) -> Maximum:
        if self.method != "likelihood":
            raise NoEstimateError(f"There is no covariance or BIC: {NO_MAXIMUM}")
        return maximum_at(self._problem, self._point)

    @property  # type: ignore[misc]
    def loglik(self) -> float:
        return self._problem.loglik_of(self.model)

    @property
    def aic(self) -> float:
        return 2 * len(self.parameters) - 2 * self.loglik

    @property
    def _sample_size(self) -> int:
        return len(self._problem.increments)

    @cached_property  # type: ignore[misc]
    def covariance(self) -> Floats:
        values = self._maximum.of_model(lambda model: [getattr(model, name) for name in self.parameters])
        if not np.isfinite(self._maximum.axes).all():
            return read_only(self._maximum.covariance)
        moves = slopes(values, self._point, self._maximum.axes)
        return read_only(moves.T @ moves)

    @cached_property  # type: ignore[misc]
    def se(self) -> StandardErrors:
        if self.method != "likelihood":
            return StandardErrors({}, without=dict.fromkeys(self.parameters, NO_MAXIMUM))
        return StandardErrors(
            dict(zip(self.parameters, np.sqrt(self.covariance.diagonal()).tolist(), strict=True))
        )

    @property
    def residuals(self) -> Floats:
        """One per increment: Φ⁻¹ of its fitted distribution function. Standard normal under the model."""
        return read_only(self._problem.residuals(self.model))

    def check(self) -> ResidualChecks:
        """Test the residuals for shape, trend, memory, and differences between units."""
        return check_residuals(self._problem, self.residuals, self.time_unit)

    def interval(
        self,
        name: str,
        level: float = 0.95,
        method: str | None = None,
        side: str = "both",
        *,
        replicates: int = 1000,
        rng: Rng = None,
    ) -> Interval:
        """A confidence interval for one parameter, or with ``side="lower"`` or ``"upper"`` one bound.

        ``"exact"`` (Student and chi-square) is the default for a Wiener fit by likelihood. ``"profile"`` is
        the default for a gamma one. With N increments and p parameters, twice the fall in the log-likelihood
        may reach N ln(1 + t²/(N − p + 1)), where t is Student's quantile for N − p + 1 degrees of freedom.
        That cut-off is exact for a Wiener drift, and tends to the usual chi-square one as N grows.
        ``"wald"`` is estimate ± z·se, on the log scale for a positive parameter. ``"bootstrap"`` is the
        basic bootstrap, from simulated copies of the study, and is the only method for moments.
        """
        require_choice("name", name, self.parameters)
        intervals.require_level_and_side(level, side)
        quantity = quantities.parameter(name, IDENTITY if name == "drift" else LOG)
        return self._limits(quantity, self._choose(method, exact=True), replicates, rng).interval(level, side)

    def passage_interval(
        self,
        threshold: float,
        percent: float | None = None,
        *,
        level: float = 0.95,
        reading: float | None = None,
        age: float | None = None,
        method: str | None = None,
        rng: Rng = None,
        side: str = "both",
        replicates: int = 1000,
    ) -> Interval:
        """A confidence interval for the mean time to ``threshold``, or with ``percent=10`` for its B10.

        ``level`` is the confidence level. The unit is new, unless its wear stands at ``reading`` at this
        ``age``. The methods are those of ``interval``, but the bootstrap is by percentiles. The upper limit
        is infinite if the threshold may never be reached. This is the uncertainty of the parameters: for the
        scatter of one unit's life, take quantiles of ``model.first_passage``.

        With few increments, the profile's lower bound on an early percentile is too high: from six, a 95%
        bound on B5 covers about 93% of the time. ``method="calibrated"`` corrects this. It takes each cut-off
        from the signed root of the likelihood ratio in ``replicates`` studies simulated from the fit. For a
        gamma process it needs a fixed power, and readings that are neither rounded nor equal.
        """
        require_level_and_reading(level, reading, age)
        origin, age = (self.model.start, 0) if reading is None else (reading, age)
        if percent is not None and not 0 < percent < 100:
            raise ValueError(f"percent must lie strictly between 0 and 100, not {percent!r}.")

        def life(model: Any) -> float:
            passage = model.remaining_life(threshold, reading=origin, age=age)
            return passage.mean() if percent is None else passage.b_life(percent)

        def lateness(model: Any) -> float:
            passage = model.remaining_life(threshold, reading=origin, age=age)
            return (
                1 - most_likely / passage.mean()
                if percent is None
                else percent / 100 - passage.cdf(most_likely)
            )

        estimate = life(self.model)  # refuses a threshold already reached
        method = self._choose(method, exact=percent is None, extra=("calibrated",))
        # The reciprocal of a life stays finite where the threshold goes out of reach.
        quantity = Quantity(lambda model: np.divide(1, life(model)), lambda value: 1 / np.maximum(value, 0))
        if method == "wald" and np.isinf(estimate):
            raise NoEstimateError("The estimate is infinite, so it has no Wald interval. Use the profile.")
        if method == "calibrated":
            if np.isinf(most_likely := life(self._problem.model(self._point))):
                raise NoEstimateError(
                    "The estimate is infinite, so it cannot be calibrated. Use the profile."
                )
            limits = self._profile(quantity, self._calibrated(lateness, replicates, rng))
        elif method == "bootstrap":
            limits = self._percentiles(Quantity(life, np.asarray), replicates, rng)
        elif method == "exact":
            limits = Limits(lambda q: self._exact("drift").at(q) / (threshold - origin), quantity.report)
        else:
            limits = self._limits(quantity, method, replicates, rng)
        return limits.interval(level, side)

    def _choose(self, method: str | None, *, exact: bool, extra: tuple[str, ...] = ()) -> str:
        offered = (*self._methods, *extra) if self.method == "likelihood" else ("bootstrap",)
        if exact and self.method == "likelihood" and isinstance(self.model, WienerProcess):
            offered = ("exact", *offered)
        require_choice("For this fit, method", method or offered[0], offered)
        return method or offered[0]

    def _limits(self, quantity: Quantity, method: str, replicates: int, rng: Rng) -> Limits:
        if method == "bootstrap":
            # Reflected about the estimate, so that the estimator's bias is taken out and not counted twice.
            simulated, estimate = self._percentiles(quantity, replicates, rng), quantity.working(self.model)
            return simulated._replace(report=lambda value: quantity.report(2 * estimate - value))
        if method == "exact":
            return self._exact(quantity.argument)
        if method == "wald":
            self._require_curvature()
            return super()._limits(quantity, method, replicates, rng)
        return self._profile(quantity, self._widened)

    def _require_curvature(self) -> None:
        if not np.isfinite(self._maximum.covariance).all():
            raise NoEstimateError("The likelihood is too flat for an interval. More readings are needed.")

    def _profile(self, quantity: Quantity, deviate: Callable[[float], float]) -> Limits:
        """Likelihood-ratio limits, at which ±√(2 × fall in ℓ) equals ``deviate(probability)``."""
        self._require_curvature()
        # A passage time is costly to compute, and the contour asks for it a tenth as often.
        limit = profile_limit if quantity.kind == "parameter" else contour_limit

        def at_point(point: Floats) -> float:
            return quantity.working(self._problem.model(point))

        return Limits(lambda q: limit(self._maximum, at_point, deviate(q)), quantity.report)

    def _calibrated(
        self, lateness: Callable[[Any], float], replicates: int, rng: Rng
    ) -> Callable[[float], float]:
        """The quantiles of the signed root, by simulation."""
        roots = signed_roots(
            self._problem, self._point, lateness, intervals.require_replicates(replicates), rng
        )

        def deviate(probability: float) -> float:
            if (replicates + 1) * (tail := min(probability, 1 - probability)) < 1 - 1e-9:
                raise ValueError(
                    f"{replicates:,} simulated studies are too few for a limit with a risk of {tail:.2g}. "
                    f"Raise replicates to {10 / tail:,.0f} or more."
                )
            return float(np.quantile(roots, probability, method="weibull"))

        return deviate

    def _widened(self, probability: float) -> float:
        """The √(2 × fall in ℓ) that gives Student's exact limit on a normal mean. It tends to Φ⁻¹."""
        freedom = max(self._sample_size - len(self.parameters) + 1, 1)
        student = special.stdtrit(freedom, probability)
        return float(np.sign(student) * np.sqrt(self._sample_size * np.log1p(student**2 / freedom)))

    def _exact(self, name: str) -> Limits:
        best, steps = self._problem.model(self._point), self._problem.increments.step
        squares, freedom = len(steps) * best.variance, len(steps) - 1
        if name == "variance":
            return Limits(lambda q: np.log(squares / special.chdtri(freedom, q)), np.exp)
        error = np.sqrt(squares / freedom / steps.sum())
        return Limits(lambda q: best.drift + special.stdtrit(freedom, q) * error, np.asarray)

    def _percentiles(self, quantity: Quantity, replicates: int, rng: Rng) -> Limits:
        """The core's bootstrap-t needs a maximum and a finite estimate, and here there may be neither."""
        generator, values = np.random.default_rng(rng), []
        for _ in range(intervals.require_replicates(replicates)):
            copy = self._problem.simulate_like(self.data, self.model, generator)
            with suppress(NoEstimateError):
                values.append(quantity.working(self._refit(copy).model))

        def limit(probability: float) -> float:
            if len(values) < max(probability, 1 - probability) * replicates - 1e-9:
                raise NoEstimateError(
                    f"Only {len(values):,} of {replicates:,} simulated copies of this study have an "
                    "estimate, too few for a bootstrap interval. More readings are needed."
                )
            return float(np.quantile(values, probability, method="inverted_cdf"))

        return Limits(limit, quantity.report, replicates - len(values))

    def _table(self) -> Table:
        kind = "Wiener" if isinstance(self.model, WienerProcess) else "Gamma"
        title = f"{kind} process by {METHODS[self.method]}, from {self._sample_size:,} increments"
        if self.method != "likelihood" or not np.isfinite(self.covariance).all():
            return Table(title, PARAMETER_HEADER[:2], list(self.parameters.items()), self.notes)
        summary = self._summary("Exact intervals.") if kind == "Wiener" else self._summary()
        return Table(title, PARAMETER_HEADER, self._rows(), [summary, *self.notes])
