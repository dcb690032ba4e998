"""The mean cumulative function, which assumes nothing about what a repair does."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bathtub.arguments import Floats, Ints, Values, as_numbers, unwrap
from bathtub.display import Result, Table
from bathtub.inference.core.intervals import Interval, wald
from bathtub.inference.recurrent.events import Events, events_of
from bathtub.records.histories import Histories
from bathtub.records.lifetimes import Lifetimes


@dataclass(frozen=True, repr=False, eq=False)
class MeanCumulativeFunction(Result):
    """At each of the ``times`` of a failure: the systems ``at_risk``, the estimate ``mean`` and its ``se``.

    Call it with any ages to read the step function. It is NaN beyond ``end``, the oldest age watched.
    """

    times: Floats
    at_risk: Ints
    mean: Floats
    se: Floats
    end: float
    time_unit: str
    _notes: tuple[str, ...]

    def _read(self, column: Floats, t: ArrayLike) -> Floats:
        ages = as_numbers(t)
        return np.where(
            ages <= self.end, np.r_[0, column][np.searchsorted(self.times, ages, "right")], np.nan
        )

    def __call__(self, t: ArrayLike) -> Values:
        return unwrap(self._read(self.mean, t))

    @np.errstate(divide="ignore", invalid="ignore")
    def interval(self, t: ArrayLike, *, level: float = 0.95) -> Interval:
        """Pointwise confidence limits, from a normal ln M(t). NaN before the first failure."""
        mean, error = self._read(self.mean, t), self._read(self.se, t)
        return wald(np.log(mean), error / mean, np.exp).interval(level, "both", mean.shape)

    def _table(self) -> Table:
        rows = list(zip(self.times, self.at_risk, self.mean, *self.interval(self.times), strict=True))
        title = "Mean failures per system, with pointwise 95% confidence limits"
        return Table(title, ["age", "systems", "mean", "low", "high"], rows, self._notes)


def mean_cumulative_function(data: Histories | Lifetimes, *, unit: str = "unit") -> MeanCumulativeFunction:
    """M(t), the mean number of failures of a repaired system by age t: Σ d/n, where n systems had d failures.

    A system counts in n only between the start and the end of its record. The standard error is Lawless and
    Nadeau's, which lets some systems be worse than others. It needs at least two systems.

    ``data`` are ``Histories``, or ``Lifetimes`` in this form: each system has an exact row per failure, at
    its age since new, and one right-censored row for the end of its record. The covariate named by ``unit``
    tells the systems apart.

    >>> round(bt.mean_cumulative_function(bt.datasets.load("valve_seats"))(600), 3)
    1.014
    """
    events = events_of(data, unit)
    times, position = np.unique(events.ages, return_inverse=True)
    # A system is watched at the failure times whose positions run from `first` up to, but not with, `after`.
    first, after = np.searchsorted(times, [events.starts, events.ends], "right")
    at_risk = _running_total(first, len(times)) - _running_total(after, len(times))
    steps = np.bincount(position, events.counts, len(times)) / at_risk
    variance = _variance(events, position, first, after, at_risk, steps)
    notes = list(events.notes)
    if len(lonely := np.flatnonzero(at_risk < 2)):
        variance[lonely[0] :] = np.nan
        notes.append(
            f"Only one system was watched at age {times[lonely[0]]:g}, so there are no limits from there."
        )
    if events.starts.min() > 0:
        notes.append(f"Failures are counted from age {events.starts.min():g}, when the first record begins.")
    return MeanCumulativeFunction(
        times,
        at_risk.astype(np.int64),
        steps.cumsum(),
        np.sqrt(variance),
        float(events.ends.max()),
        events.time_unit,
        (*notes, *_unwatched_ages(events)),
    )


def _running_total(positions: Ints, length: int, amounts: Floats | None = None) -> Floats:
    """At each position, the sum of the amounts placed there or before. By default each is 1."""
    return np.bincount(positions, amounts, length + 1).cumsum()[:length]


def _variance(
    events: Events, position: Ints, first: Ints, after: Ints, at_risk: Floats, steps: Floats
) -> Floats:
    """The sum of the systems' squared residuals, at each failure time.

    While a system is watched, its residual moves by (its own failures − the step of M) / n at each time.
    To move every residual would take systems × times. But the residuals add up to 0, so the change in the
    sum of their squares needs only those of the systems that fail then, and of those that have left.
    """
    length = len(steps)
    # One entry for each system and time at which it failed, in order of system and then of time.
    pairs, pair_of_row = np.unique(events.systems * length + position, return_inverse=True)
    system, time = np.divmod(pairs, max(length, 1))
    failures = np.bincount(pair_of_row, events.counts)
    own = failures / at_risk[time]
    own_before = own.cumsum() - own
    own_before -= own_before[np.searchsorted(system, system)]
    average_before = np.r_[0, np.cumsum(steps / at_risk)]
    residual_before = own_before - (average_before[time] - average_before[first[system]])
    last_residual = np.bincount(system, own, len(first)) - (average_before[after] - average_before[first])
    of_those_watched = -_running_total(after, length, last_residual)
    products = (np.bincount(time, failures * residual_before, length) - steps * of_those_watched) / at_risk
    squares = np.bincount(time, own**2, length) - steps**2 / at_risk
    return np.maximum(np.cumsum(2 * products + squares), 0)


def _unwatched_ages(events: Events) -> list[str]:
    starts, ends = np.sort(events.starts), np.sort(events.ends)
    gaps = np.flatnonzero(starts[1:] > ends[:-1])
    if len(gaps) == 0:
        return []
    return [
        f"No system was watched between the ages {ends[gaps[0]]:g} and {starts[gaps[0] + 1]:g}, so the "
        "failures at those ages are missing from the curve."
    ]
