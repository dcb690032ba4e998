"""The Kolmogorov–Smirnov and Anderson–Darling distances, for any censoring and for many samples at once.

Each age t becomes U = 1 − R(t) / R(entry), which is uniform on (0, 1) if the law is right. A failure is a
step in the empirical distribution of U. A censored unit is a ramp across the values that its U might have.
Under the right law the steps and ramps add up, on average, to the diagonal; the distances measure the gap.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bathtub.arguments import Floats
from bathtub.inference.likelihood.batch import Batch

ANDERSON_DARLING, KOLMOGOROV_SMIRNOV = "anderson-darling", "kolmogorov-smirnov"
EDGE = 1e-12
# A narrower ramp counts as a step: its slope would swamp the others in rounding error.
NARROWEST_RAMP = 1e-9


@dataclass(frozen=True)
class Transformed:
    """Each record's cumulative hazard since entry, at its two ends. Arrays are (samples, rows)."""

    low: Floats
    high: Floats
    weight: Floats

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, batch: Batch, logsf: Callable[[Floats], Floats]) -> "Transformed":
        at_entry = np.where(batch.entry > 0, logsf(batch.entry), 0.0) if batch.entry.any() else 0.0
        # fmin turns the NaN of a unit that entered beyond the law's reach into "impossibly late".
        low = np.where(batch.lower > batch.entry, np.fmin(at_entry - logsf(batch.lower), np.inf), 0.0)
        high = np.where(batch.upper < np.inf, np.fmin(at_entry - logsf(batch.upper), np.inf), np.inf)
        # A unit that was never observed says nothing, and must not count towards n.
        return cls(low, high, batch.weight * (batch.failed | batch.seen_running))

    def fractions(self) -> tuple[Floats, Floats]:
        """The two ends on the scale of U."""
        low, high = (np.clip(-np.expm1(-end), EDGE, 1 - EDGE) for end in (self.low, self.high))
        return low, high


def distance(records: Transformed, test: str) -> Floats:
    """D or A², one for each sample."""
    return (_of_steps if np.array_equal(records.low, records.high) else _of_ramps)(records, test)


@np.errstate(divide="ignore")
def _of_steps(records: Transformed, test: str) -> Floats:
    """The textbook formulas, with the terms of tied lives added together."""
    order = np.argsort(records.low, axis=1)
    hazard, weight = (np.take_along_axis(column, order, axis=1) for column in (records.low, records.weight))
    n = weight.sum(axis=1, keepdims=True)
    after = np.cumsum(weight, axis=1) / n
    before, fraction = after - weight / n, -np.expm1(-hazard)
    if test == KOLMOGOROV_SMIRNOV:
        return np.maximum(after - fraction, fraction - before).max(axis=1)
    terms = (before + after) * np.log(fraction) - (2 - before - after) * hazard
    return -np.vecdot(weight, 1 + terms)


def _of_ramps(records: Transformed, test: str) -> Floats:
    low, high = records.fractions()
    n = records.weight.sum(axis=1)
    share, is_step = records.weight / n[:, None], high - low < NARROWEST_RAMP
    rise = np.where(is_step, 0.0, share / np.maximum(high - low, NARROWEST_RAMP))
    ends = np.full((len(n), 1), EDGE)
    knots = np.hstack([ends, low, high, 1 - ends])
    order = np.argsort(knots, axis=1)

    def accumulate(at_low: Floats, at_high: Floats) -> Floats:
        changes = np.hstack([0 * ends, at_low, at_high, 0 * ends])
        return np.cumsum(np.take_along_axis(changes, order, axis=1), axis=1)[:, :-1]

    # Between two knots, the gap to the diagonal is a straight line.
    knots = np.take_along_axis(knots, order, axis=1)
    width, slope = np.diff(knots, axis=1), accumulate(rise, -rise) - 1
    gap_at_end = accumulate(share * is_step, 0 * share) + np.cumsum(slope * width, axis=1) - EDGE
    gap_at_start = gap_at_end - slope * width
    if test == KOLMOGOROV_SMIRNOV:
        return np.maximum(np.abs(gap_at_start), np.abs(gap_at_end)).max(axis=1)
    # The integral of (a + b·u)² / (u·(1 − u)) is a²·ln u − (a + b)²·ln(1 − u) − b²·u.
    intercept = gap_at_start - slope * knots[:, :-1]
    areas = (
        intercept**2 * np.log1p(width / knots[:, :-1])
        + (intercept + slope) ** 2 * np.log1p(width / (1 - knots[:, 1:]))
        - slope**2 * width
    )
    return n * np.maximum(areas.sum(axis=1), 0)
