"""The likelihood of the power-law process, and its maximum."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bathtub.arguments import Floats, Ints, Rng
from bathtub.errors import DataError, NoEstimateError
from bathtub.inference.core.derivatives import Expansion
from bathtub.inference.core.optimise import Maximum
from bathtub.inference.core.problem import Problem
from bathtub.inference.recurrent.events import Events
from bathtub.models.power_law import PowerLawProcess

SMALLEST_SHAPE, LARGEST_SHAPE = 1e-4, 1e6
MOST_SIMULATED = 100_000


@np.errstate(all="ignore")
def truncated_exponential(width: Floats) -> tuple[Floats, Floats, Floats]:
    """For a standard exponential variable below ``width``: that probability, its mean and its variance.

    A failure's shape × ln(end / age) is such a variable, with a width of shape × ln(end / start).
    """
    width = np.minimum(width, 700)
    mean, variance = 1 - width / np.expm1(width), 1 - (width / 2 / np.sinh(width / 2)) ** 2
    narrow = width < 1e-3  # where those differences lose their digits
    return (
        -np.expm1(-width),
        np.where(narrow, width / 2 - width**2 / 12, mean),
        np.where(narrow, width**2 / 12, variance),
    )


@dataclass(frozen=True, eq=False)
class Windows:
    """The ages at which systems are watched, as u = ln(age / a reference age), with like windows merged."""

    tops: Floats  # u at the end
    widths: Floats  # ln(end / start), which is infinite for a system watched from new
    copies: Ints

    @classmethod
    def between(cls, starts: Floats, ends: Floats, reference: float) -> Windows:
        kept = np.flatnonzero(ends > starts)
        kept = kept[np.lexsort((starts[kept], ends[kept]))]
        starts, ends = starts[kept], ends[kept]
        firsts = np.flatnonzero(np.r_[True, (np.diff(starts) != 0) | (np.diff(ends) != 0)])
        starts, ends = starts[firsts], ends[firsts]
        with np.errstate(divide="ignore"):
            widths = np.log1p((ends - starts) / starts)
        return cls(np.log(ends / reference), widths, np.diff(firsts, append=len(kept)))

    def moments(self, shape: float) -> tuple[float, float, float]:
        """ln ∫ exp(shape × u) du over the windows; the mean and variance of shape × u at a failure."""
        tops = shape * self.tops
        weights = self.copies * np.exp(tops - tops[-1])
        if np.isinf(self.widths).all():
            means, variances = tops - 1, np.ones_like(tops)
        else:
            share, below, variances = truncated_exponential(shape * self.widths)
            weights, means = weights * share, tops - below
        total = weights.sum()
        mean = weights @ means / total
        variance = weights @ (variances + (means - mean) ** 2) / total
        return float(tops[-1] + np.log(total / shape)), float(mean), float(variance)


@dataclass(frozen=True, eq=False)
class PowerLawProblem(Problem):
    """ℓ = Σ ln(rate at each failure) − Σ (M(end) − M(start)), however the records were terminated.

    A point is (ln shape, ln(age × rate) at the ``oldest`` age watched). The scale would serve badly: it
    falls to 0 with the shape, even where the rate stays the same.
    """

    events: Events
    oldest: float
    windows: Windows
    n_failures: int
    log_ages: float  # Σ ln(age / oldest), which is all that ℓ needs of the ages

    @classmethod
    def of(cls, events: Events) -> PowerLawProblem:
        oldest = float(events.ends.max())
        windows = Windows.between(events.starts, events.ends, oldest)
        log_ages = float(events.counts @ np.log(events.ages / oldest))
        return cls(events, oldest, windows, events.n_failures, log_ages)

    def model(self, point: Floats) -> Any:
        shape = float(np.exp(point[0]))
        return PowerLawProcess._from_log_scale(shape, np.log(self.oldest) + (point[0] - point[1]) / shape)

    def loglik(self, point: Floats) -> float:
        return self.derivatives(point, np.eye(2))[0]

    @np.errstate(all="ignore")
    def derivatives(self, point: Floats, axes: Floats) -> Expansion:
        shape, n = np.exp(point[0]), self.n_failures
        log_exposure, mean, variance = self.windows.moments(shape)
        expected = np.exp(point[1] + log_exposure)
        value = n * (point[1] - np.log(self.oldest)) + (shape - 1) * self.log_ages - expected
        if not np.isfinite(value):
            return -np.inf, np.zeros(axes.shape[1]), np.zeros((axes.shape[1], axes.shape[1]))
        slope = shape * self.log_ages - expected * mean
        bend = slope - expected * (variance + mean**2)
        hessian = np.array([[bend, -expected * mean], [-expected * mean, -expected]])
        return float(value), np.array([slope, n - expected]) @ axes, axes.T @ hessian @ axes

    def point_at(self, log_shape: float) -> Floats:
        """The best point with this shape: that which expects as many failures as were seen."""
        return np.array([log_shape, np.log(self.n_failures) - self.windows.moments(np.exp(log_shape))[0]])

    def maximum(self) -> Maximum:
        """The profile of the shape is concave, so its slope has one root at most."""
        from scipy.optimize import brentq

        def slope(log_shape: float) -> float:
            shape = np.exp(log_shape)
            return self.log_ages / self.n_failures - self.windows.moments(shape)[1] / shape

        low, high = np.log([SMALLEST_SHAPE, LARGEST_SHAPE])
        if slope(high) >= 0:
            raise NoEstimateError(
                "Every failure is at the oldest age watched, so the likelihood rises for ever with the "
                "shape. If the systems were watched for longer, give the age at which each record ends."
            )
        if slope(low) <= 0:
            raise NoEstimateError(
                "In these late records the rate falls faster than 1 / age, which no power-law process can "
                "do. Draw bt.mean_cumulative_function instead."
            )
        point = self.point_at(brentq(slope, low, high, xtol=1e-13))
        _, mean, variance = self.windows.moments(np.exp(point[0]))
        covariance = np.array([[1, -mean], [-mean, variance + mean**2]]) / (self.n_failures * variance)
        return Maximum(self, point, self.loglik(point), covariance)

    def resamples(self, point: Floats, replicates: int, rng: Rng) -> Iterator[Problem]:
        """A record that a failure ended keeps its number of failures, and any other keeps its end."""
        events, model, generator = self.events, self.model(point), np.random.default_rng(rng)
        if self.n_failures > MOST_SIMULATED:
            raise DataError(
                f"The bootstrap is limited to {MOST_SIMULATED:,} failures. With more, a profile interval is "
                "as good."
            )
        stopped = events.stopped
        seen = events.failures_by_system.astype(np.int64)
        at_start = model.mean_failures(events.starts)
        expected = model.failures_between(events.starts, events.ends)
        for _ in range(replicates):
            ends = events.ends.copy()
            ends[stopped] = model._age_at(at_start[stopped] + generator.gamma(seen[stopped]))
            free = np.where(stopped, seen - 1, generator.poisson(expected))
            systems = np.repeat(np.arange(len(ends)), free)
            ages = np.r_[model._scatter(events.starts[systems], ends[systems], generator), ends[stopped]]
            systems = np.r_[systems, np.flatnonzero(stopped)]
            again = replace(events, ages=ages, counts=np.ones(len(ages)), systems=systems, ends=ends)
            if len(ages):
                yield _about(PowerLawProblem.of(again), self.oldest)


def _about(problem: PowerLawProblem, oldest: float) -> PowerLawProblem:
    """The same likelihood with another reference age, so that a point means the same in every sample."""
    shift = np.log(problem.oldest / oldest)
    return replace(
        problem,
        oldest=oldest,
        windows=replace(problem.windows, tops=problem.windows.tops + shift),
        log_ages=problem.log_ages + problem.n_failures * shift,
    )
