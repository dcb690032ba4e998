"""Maximum-likelihood fits of many samples at once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from bathtub.arguments import Bools, Floats, require_choice, require_positive, require_probability
from bathtub.display import Result, Table
from bathtub.errors import DataError
from bathtub.inference.likelihood import intervals, targets
from bathtub.inference.likelihood.batch import CACHE_SIZE, Batch
from bathtub.inference.likelihood.intervals import Interval
from bathtub.inference.likelihood.solution import Solution, solve
from bathtub.models.families import LocationScale, require_family
from bathtub.records.lifetimes import Lifetimes, require_lifetimes


@dataclass(frozen=True, repr=False, eq=False)
class Fits(Result):
    """One fit per sample, in the samples' order. A sample with no estimate keeps its place, as NaN.

    Attributes:
        family: The family fitted.
        estimates: An array for each parameter, by name.
        se: Their standard errors, likewise.
        loglik: The maximised log-likelihoods.
        exists: Whether each sample has an estimate.
        reasons: Why not, in a few words; empty where it has one.
    """

    family: type[LocationScale]
    estimates: Mapping[str, Floats]
    se: Mapping[str, Floats]
    loglik: Floats
    exists: Bools
    reasons: tuple[str, ...]
    _solutions: tuple[Solution, ...] = field(repr=False)

    def __len__(self) -> int:
        return len(self.exists)

    @property
    def n_without_estimate(self) -> int:
        """The number of samples that have no estimate."""
        return int((~self.exists).sum())

    @property
    def location_scale(self) -> tuple[Floats, Floats]:
        """Each fit's (mu, sigma): T or ln T equals mu + sigma Z."""
        pairs = [part.surface.location_scale(part.theta) for part in self._solutions]
        mu, sigma = (_scatter([pair[index] for pair in pairs], self.exists) for index in (0, 1))
        return mu, sigma

    def interval(
        self, name: str, level: float = 0.95, method: str = "profile", side: str = "both"
    ) -> Interval:
        """Arrays (low, high) for a parameter or the ``"mean"``, by ``"profile"`` or ``"wald"``."""
        return self._interval(targets.named(self.family, name), level, method, side)

    def quantile_interval(
        self, p: float, level: float = 0.95, method: str = "profile", side: str = "both"
    ) -> Interval:
        """The same for the age by which the fraction ``p`` has failed."""
        target = targets.quantile(self.family, np.array([require_probability("p", p)]))
        return self._interval(target, level, method, side)

    def reliability_interval(
        self, t: float, level: float = 0.95, method: str = "profile", side: str = "both"
    ) -> Interval:
        """The same for R(t)."""
        target = targets.reliability(self.family, np.array([require_positive("t", t)]))
        return self._interval(target, level, method, side)

    def _interval(self, target: targets.Target, level: float, method: str, side: str) -> Interval:
        require_choice("method", method, ("profile", "wald"))
        intervals.require_level_and_side(level, side)
        rule = intervals.wald if method == "wald" else intervals.profile
        pairs = [intervals.limits(rule(part, target), target, level, side) for part in self._solutions]
        return Interval(*(_scatter([pair[index] for pair in pairs], self.exists) for index in (0, 1)))

    def _table(self) -> Table:
        rows = [
            [name, *np.quantile(values[self.exists], [0.05, 0.5, 0.95])]
            for name, values in self.estimates.items()
            if self.exists.any()
        ]
        title = f"{self.family.__name__} fits of {len(self):,} samples"
        return Table(title, ["estimates of", "5% below", "median", "5% above"], rows, [self.missing_note()])

    def missing_note(self) -> str:
        """A sentence on how many samples have no estimate, and why."""
        counts = Counter(reason for reason in self.reasons if reason).most_common()
        if not counts:
            return "Every sample has an estimate."
        why = "; ".join(f"{reason}: {count:,}" for reason, count in counts)
        return f"No estimate in {self.n_without_estimate:,} of {len(self):,} samples ({why})."


def fit_many(samples: Iterable[Lifetimes], family: type[LocationScale]) -> Fits:
    """``fit`` for thousands of samples at once, of any sizes, and many times faster than a loop.

    A sample with no estimate raises no error: it is marked, and counted.

    >>> samples = [bt.Lifetimes.complete([90, 150, 260]), bt.Lifetimes.complete([120, 120])]
    >>> fits = bt.fit_many(samples, bt.Weibull)
    >>> fits.estimates["shape"].round(2), fits.reasons
    (array([2.6, nan]), ('', 'all failures tied'))
    """
    if isinstance(samples, Lifetimes):
        raise DataError("bt.fit_many takes a list of samples. For one sample, use bt.fit.")
    return fit_batches(_group(samples), require_family(family))


def fit_batches(batches: Iterable[Batch], family: type[LocationScale]) -> Fits:
    solved = [solve(piece, family) for batch in batches for piece in batch.pieces()]
    if not solved:
        raise DataError("There are no samples. Give at least one.")
    reasons = tuple(obstacle.label if obstacle else "" for _, found in solved for obstacle in found)
    exists = np.array([not reason for reason in reasons])
    solutions = tuple(solution for solution, _ in solved if solution is not None)
    parameters = [solution.parameters() for solution in solutions]
    estimates, se = (
        {
            name: _scatter([part[which][:, column] for part in parameters], exists)
            for column, name in enumerate(targets.PARAMETERS[family])
        }
        for which in (0, 1)
    )
    loglik = _scatter([solution.loglik for solution in solutions], exists)
    return Fits(family, estimates, se, loglik, exists, reasons, solutions)


def _group(samples: Iterable[Lifetimes]) -> Iterator[Batch]:
    """Consecutive samples, stacked for as long as the padded batch stays small."""
    group: list[Lifetimes] = []
    longest = 0
    for sample in samples:
        length = len(require_lifetimes(sample))
        if group and max(longest, length) * (len(group) + 1) > 2 * CACHE_SIZE:
            yield Batch.stack(group)
            group, longest = [], 0
        group.append(sample)
        longest = max(longest, length)
    if group:
        yield Batch.stack(group)


def _scatter(parts: list[Floats], exists: Bools) -> Floats:
    values = np.full(len(exists), np.nan)
    values[exists] = np.concatenate([np.empty(0), *parts])
    return values
