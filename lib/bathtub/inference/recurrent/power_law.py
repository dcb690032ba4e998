"""The power-law process (Crow–AMSAA), fitted to one repaired system or to a fleet."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bathtub.arguments import Rng, as_numbers, require_choice, require_positive
from bathtub.display import Table, format_value
from bathtub.errors import NoEstimateError
from bathtub.inference.core import quantities
from bathtub.inference.core.intervals import Interval, Limits
from bathtub.inference.core.quantities import Quantity
from bathtub.inference.core.results import PARAMETER_HEADER, LikelihoodFit, StandardErrors
from bathtub.inference.recurrent import exact
from bathtub.inference.recurrent.check import PowerLawCheck, chance_of_such_scatter, cramer_von_mises
from bathtub.inference.recurrent.events import Events, events_of
from bathtub.inference.recurrent.likelihood import PowerLawProblem, Windows
from bathtub.inference.recurrent.prediction import RepairForecast
from bathtub.models.parameters import LOG
from bathtub.models.power_law import PowerLawProcess
from bathtub.records.histories import Histories, require_histories
from bathtub.records.lifetimes import Lifetimes

# The systems are said to differ if chance would scatter their counts so much less often than this.
SCATTER_RISK = 0.01
# So large a share of failures that repeat their system's age is more than rounding explains.
MANY_TIES = 0.1


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class PowerLawFit(LikelihoodFit):
    """A fitted power-law process.

    Attributes:
        model: The ``PowerLawProcess``, with the maximum-likelihood ``shape`` and ``scale``.
        terminated: What ended the records: ``"time"``, ``"failure"``, or ``"mixed"`` for some of each.
        n_systems: The number of systems, with those that never failed.
        n_failures: The number of failures.
        end: The oldest age watched.
        overall_mtbf: The total time watched, over the number of failures. It hides any trend.
    """

    model: PowerLawProcess
    terminated: str
    n_systems: int
    n_failures: int
    end: float
    overall_mtbf: float
    _histories: Histories
    _problem: PowerLawProblem
    _notes: tuple[str, ...]

    _methods = ("exact", "profile", "wald", "bootstrap")

    @property
    def current_mtbf(self) -> float:
        """The instantaneous MTBF of one system at the age ``end``: 1 / rate. See also ``model.mtbf``."""
        return self.model.mtbf(self.end)

    @property
    def unbiased_shape(self) -> float:
        """(m − 1) / Σ ln(end / age), over the m failures that did not end a failure-terminated record.

        It is unbiased given each system's count. It needs records that start from new.
        """
        if (why := self._why_not_exact("shape")) or self._free.n_failures < 2:
            why = why or "it needs two failures, besides any that end a record."
            raise NoEstimateError(f"There is no unbiased shape: {why}")
        return (self._free.n_failures - 1) / self._log_ratios

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """A sentence for each sign that the records are not those of one Poisson process."""
        events, found = self._problem.events, []
        if chance_of_such_scatter(events, self.model) < SCATTER_RISK:
            found.append(
                "The systems differ in their numbers of failures by more than chance explains. So these "
                "limits are too narrow. Those of bt.mean_cumulative_function allow for it."
            )
        if (ties := events.n_ties) > MANY_TIES * self.n_failures:
            found.append(
                f"{ties:,} of the failures came at the same age as another of the same system. If such "
                "failures have one cause, count them once, or else these limits are too narrow."
            )
        return tuple(found)

    def interval(
        self,
        name: Any,
        level: float = 0.95,
        method: str | None = None,
        side: str = "both",
        *,
        replicates: int = 2000,
        rng: Rng = None,
    ) -> Interval:
        """A confidence interval for ``"shape"``, ``"scale"``, ``"current_mtbf"`` or a function of the model.

        If every record runs from new to the same age, the default ``method`` is ``"exact"`` where that
        exists: chi-square limits for the shape, and Crow's for the current MTBF. Otherwise it is
        ``"profile"``. ``"wald"`` and ``"bootstrap"`` are as for any fit.

        Records from new with different ends also have exact limits for the shape, on request. They use only
        the ages within each record, so they hold even if each system has its own scale.

        >>> fit = bt.fit_power_law(bt.datasets.load("growth_test_nist"))
        >>> fit.interval("current_mtbf", level=0.9)
        132.8 to 718.9
        """
        method = self._default_method(name) if method is None else method
        return self._interval(self._quantity(name), level, method, side, replicates, rng)

    def check(self, *, alpha: float = 0.05, n_simulations: int = 1999, rng: Rng = None) -> PowerLawCheck:
        """The Cramér–von Mises test of fit, in Crow's form, with a simulated p-value.

        If the model holds, each failure's (age / end) ** shape is uniform on (0, 1), and likewise after a
        late start. The statistic is 1 / 12m + Σ (z − (2j − 1) / 2m)², over those values z in order, with the
        unbiased shape.

        >>> round(bt.fit_power_law(bt.datasets.load("growth_test_nist")).check(rng=1).statistic, 4)
        0.0538
        """
        return cramer_von_mises(self._free, alpha, n_simulations, rng)

    def forecast(self, horizon: float, *, ages: ArrayLike | None = None) -> RepairForecast:
        """The failures to come if each system runs for ``horizon`` more: Σ M(age + horizon) − M(age).

        ``ages`` lists the systems' ages today. By default they are the fitted systems, each at the end of
        its record. The result has ``expected``, ``expected_interval()`` and, for the count, ``interval()``.

        >>> ahead = bt.fit_power_law(bt.datasets.load("valve_seats")).forecast(100, ages=[400] * 60)
        >>> round(ahead.expected, 1), ahead.interval(level=0.9)
        (14.0, 7 to 21)
        """
        horizon, events = require_positive("horizon", horizon), self._problem.events
        today = events.ends if ages is None else np.ravel(as_numbers(ages))
        if len(today) == 0 or not np.all(np.isfinite(today) & (today >= 0)):
            raise ValueError("ages must hold one age or more, each finite and not negative.")
        if not np.all(today + horizon > today):
            raise ValueError(f"A horizon of {horizon:g} is lost in rounding beside these ages.")
        expected = float(self.model.failures_between(today, today + horizon).sum())
        if not np.isfinite(expected):
            raise NoEstimateError("The expected count is too large to compute. Choose a shorter horizon.")
        cautions = self.cautions
        if (oldest := today.max() + horizon) > self.end:
            cautions += (
                f"No system was seen beyond age {format_value(self.end)}. The forecast takes the power law "
                f"to hold up to {format_value(oldest)}.",
            )
        future = Windows.between(today, today + horizon, self.end)
        return RepairForecast(
            expected, horizon, len(today), self.time_unit, cautions, self._problem, self._maximum, future
        )

    @property
    def _sample_size(self) -> int:
        return self.n_failures

    @cached_property
    def _free(self) -> Events:
        return self._problem.events.free_failures()

    @property
    def _log_ratios(self) -> float:
        return float(self._free.counts @ np.log(self._free.windows[1] / self._free.ages))

    def _why_not_exact(self, name: Any) -> str:
        windows = self._problem.windows
        if name not in ("shape", "current_mtbf"):
            return "they exist only for the shape and the current MTBF."
        if np.isfinite(windows.widths).any():
            return "some records start late."
        if self._log_ratios == 0:
            return "every failure is at the end of its record."
        if name == "current_mtbf":
            if len(windows.tops) > 1 or (self.terminated != "time" and self.n_systems > 1):
                return "they need one system, or records that all end at one set age."
            if self.n_failures > exact.MOST_FAILURES:
                return f"they are limited to {exact.MOST_FAILURES:,} failures."
        return ""

    def _default_method(self, name: Any) -> str:
        return (
            "exact" if len(self._problem.windows.tops) == 1 and not self._why_not_exact(name) else "profile"
        )

    def _quantity(self, name: Any) -> Quantity:
        if callable(name):
            if not (np.ndim(value := name(self.model)) == 0 and 0 < value < np.inf):
                raise NoEstimateError("An interval needs a function that gives one finite positive number.")
            return quantities.positive(name)
        require_choice("name", name, ("shape", "scale", "current_mtbf"))
        if name == "scale":
            return Quantity(lambda model: model._log_scale, np.exp, "parameter", name)
        return quantities.parameter(
            name, LOG, None if name == "shape" else lambda model: model.mtbf(self.end)
        )

    def _limits(self, quantity: Quantity, method: str, replicates: int, rng: Rng) -> Limits:
        if method != "exact":
            return super()._limits(quantity, method, replicates, rng)
        if why := self._why_not_exact(quantity.argument):
            raise NoEstimateError(f"There are no exact limits: {why} Use method='profile'.")
        if quantity.argument == "shape":
            return exact.shape_limits(self._free.n_failures, self._log_ratios)
        return exact.mtbf_limits(self.current_mtbf, self.n_failures, self.terminated)

    def _table(self) -> Table:
        shape, scale = self._rows()
        has_unbiased = not self._why_not_exact("shape") and self._free.n_failures > 1
        rows = [
            shape,
            *([["unbiased shape", self.unbiased_shape, None, None, None]] if has_unbiased else []),
            scale,
            ["current MTBF", self.current_mtbf, None, *self.interval("current_mtbf")],
            ["overall MTBF", self.overall_mtbf, None, None, None],
        ]
        trend = "rises" if shape[3] > 1 else "falls" if shape[4] < 1 else "may be constant"
        if self.cautions and trend in ("rises", "falls"):
            trend = f"seems to {trend.removesuffix('s')}, but see the caution"
        names = {"shape": "the shape", "current_mtbf": "the current MTBF"}
        exactly = " and ".join(
            words for name, words in names.items() if self._default_method(name) == "exact"
        )
        notes = [
            f"The rate of failures {trend}. The current MTBF is that of one system at age "
            f"{format_value(self.end)}.",
            self._summary(f"Exact limits for {exactly}; otherwise profile likelihood.")
            if exactly
            else self._summary(),
            *self._notes,
            *(f"Caution. {caution}" for caution in self.cautions),
        ]
        systems = f"{self.n_systems:,} system{'s' * (self.n_systems > 1)}"
        failures = f"{self.n_failures:,} failure{'s' * (self.n_failures > 1)}"
        ended = "" if self.terminated == "mixed" else f", {self.terminated}-terminated"
        title = f"Power-law process: {systems}, {failures}{ended}"
        return Table(title, PARAMETER_HEADER, rows, notes)


def fit_power_law(
    data: Histories | Lifetimes, *, unit: str = "unit", terminated: str | None = None
) -> PowerLawFit:
    """The power-law process (Crow–AMSAA), M(t) = (t / scale) ** shape, by maximum likelihood::

        ℓ = Σ over failures of ln(rate(t)) − Σ over systems of [M(end) − M(start)]

    It takes the records of ``mean_cumulative_function``: one system or a fleet, with late starts. All the
    systems share both parameters, and each repair is minimal. A shape above 1 means deterioration, and one
    below 1 reliability growth. The BIC takes the number of failures as the sample size.

    ``terminated`` is ``"time"`` if the records end at set ages, and ``"failure"`` if they end because of a
    failure. By default each record is as ``Histories.failure_terminated`` says. It changes the exact limits,
    the unbiased shape and the test of fit, but not the estimates.

    >>> fit = bt.fit_power_law(bt.datasets.load("valve_seats"))
    >>> round(fit.model.shape, 3), round(fit.model.scale), fit.interval("shape")
    (1.4, 554, 1.042 to 1.83)
    """
    histories = require_histories(data, unit)
    events = events_of(histories, unit, terminated)
    if len(events.ages) == 0:
        raise NoEstimateError(
            "No system failed, so there is no power law to fit. bt.rate_interval bounds a constant rate."
        )
    notes = list(events.notes)
    if terminated is None and events.stopped.any():
        notes.append(
            f"Failures at the very end of a record ({events.stopped.sum():,}) are taken to have stopped the "
            "watching. If they did not, pass terminated='time'."
        )
    problem = PowerLawProblem.of(events)
    maximum = problem.maximum()
    model = problem.model(maximum.point)
    if not 0 < model.scale < np.inf:
        raise NoEstimateError(
            f"The best shape, {model.shape:.2g}, is so near 0 that the scale cannot be computed. The rate "
            "falls about as 1 / age. Draw bt.mean_cumulative_function instead."
        )
    # The delta method, with ln scale = ln end + (point[0] − point[1]) / shape.
    log_scale_slopes = np.array([1 / model.shape - np.log(model.scale / problem.oldest), -1 / model.shape])
    slopes = np.array([[model.shape, 0], log_scale_slopes])
    covariance, sizes = slopes @ maximum.covariance @ slopes.T, np.array([1, model.scale])
    errors = sizes * np.sqrt(np.diag(covariance))
    with np.errstate(over="ignore"):
        covariance = covariance * np.outer(sizes, sizes)
    return PowerLawFit(
        data=data,
        parameters={"shape": model.shape, "scale": model.scale},
        se=StandardErrors({"shape": float(errors[0]), "scale": float(errors[1])}),
        covariance=covariance,
        loglik=maximum.loglik,
        model=model,
        terminated="failure" if events.stopped.all() else "mixed" if events.stopped.any() else "time",
        n_systems=len(events.ends),
        n_failures=events.n_failures,
        end=problem.oldest,
        overall_mtbf=float(np.sum(events.ends - events.starts)) / events.n_failures,
        _maximum=maximum,
        _histories=histories,
        _problem=problem,
        _notes=tuple(notes),
    )
