"""Simulate, fit and repeat, keeping count of the samples that have no estimate."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bathtub.arguments import Floats, Rng, require_count
from bathtub.display import Result, Table
from bathtub.errors import DataError
from bathtub.inference.likelihood import Fits
from bathtub.inference.likelihood.batch import CACHE_SIZE, Batch
from bathtub.inference.likelihood.many import fit_batches
from bathtub.inference.likelihood.schemes import simulate_like
from bathtub.inference.studies.information import follow_up_information, inspection_information, invert
from bathtub.models.families import Exponential, LocationScale, Weibull, require_family
from bathtub.models.law import Law, require_law
from bathtub.records import columns
from bathtub.records.lifetimes import Lifetimes


@dataclass(frozen=True, repr=False)
class Coverage(Result):
    """What became of an interval, as shares of all the samples. The four add up to 1.

    Attributes:
        covered: It held the true value.
        too_low: It lay wholly below it.
        too_high: It lay wholly above it.
        no_estimate: The sample had no estimate, and so no interval.
    """

    covered: float
    too_low: float
    too_high: float
    no_estimate: float

    def _table(self) -> Table:
        rows = [[name.replace("_", " "), f"{share:.1%}"] for name, share in vars(self).items()]
        return Table("What became of the intervals", ["outcome", "share of all samples"], rows)


@dataclass(frozen=True, repr=False, eq=False)
class Study(Result):
    """The fits of many samples simulated from one law.

    Attributes:
        law: The true law.
        fits: What ``fit_many`` gives for the samples: ``estimates``, ``se``, ``exists`` and ``reasons``.
        fraction_failed: The share of units that failed, in each sample.
        covariance: What large-sample theory predicts for the estimates: the inverse of the expected
            information at the true law. None if the family fitted is not the true one.
    """

    law: Law
    fits: Fits
    fraction_failed: Floats
    covariance: Floats | None

    @property
    def asymptotic_se(self) -> dict[str, float]:
        """The standard deviation that theory predicts for each estimate. NaN if the family is wrong."""
        names = self.fits.estimates
        if self.covariance is None:
            return dict.fromkeys(names, np.nan)
        return dict(zip(names, np.sqrt(self.covariance.diagonal()).tolist(), strict=True))

    def coverage(
        self, name: str, level: float = 0.95, method: str = "profile", side: str = "both"
    ) -> Coverage:
        """How the ``"profile"`` or ``"wald"`` interval for a parameter, or for the ``"mean"``, fared."""
        low, high = self.fits.interval(name, level, method, side)
        truth = self.law.mean() if name == "mean" else self._true_value(name)
        if np.isnan(truth):
            raise ValueError(
                f"The true law is not a {self.fits.family.__name__} law, so it has no true {name}. "
                "Ask about the 'mean'."
            )
        outcomes = (low <= truth) & (truth <= high), high < truth, low > truth, ~self.fits.exists
        return Coverage(*(float(outcome.mean()) for outcome in outcomes))

    def _true_value(self, name: str) -> float:
        return getattr(_as_member(self.law, self.fits.family), name, np.nan)

    def _table(self) -> Table:
        exists, predicted = self.fits.exists, self.asymptotic_se
        rows = [
            [name, self._true_value(name), np.median(found), *mean_and_spread(found), predicted[name]]
            for name, values in self.fits.estimates.items()
            if (found := values[exists]).size
        ]
        notes = [
            f"On average {self.fraction_failed.mean():.1%} of the units failed.",
            self.fits.missing_note(),
        ]
        if rows and not exists.all():
            notes[-1] += " The table describes the others."
        return Table(
            f"{self.fits.family.__name__} fits of {len(self.fits):,} samples simulated from {self.law}",
            ["parameter", "truth", "median", "mean", "std. dev.", "in theory"],
            rows,
            notes,
        )


def mean_and_spread(values: Floats) -> tuple[float, float]:
    """The mean and standard deviation. A nearly flat likelihood gives scales whose squares would overflow."""
    size = np.abs(values).max()
    spread = size * np.std(values / size, ddof=1) if len(values) > 1 else np.nan
    return size * np.mean(values / size), spread


def _as_member(law: Law, family: type[LocationScale]) -> LocationScale | None:
    """The law in that family's parameters, or None if it is not of the family."""
    if isinstance(law, Exponential) and family is Weibull:
        return Weibull(1, 1 / law.rate)
    if isinstance(law, Weibull) and law.shape == 1 and family is Exponential:
        return Exponential(1 / law.scale)
    return law if isinstance(law, family) else None


def simulation_study(
    law: Law,
    *,
    ages: ArrayLike | None = None,
    n: int | None = None,
    until: float = np.inf,
    family: type[LocationScale] | None = None,
    replicates: int = 1000,
    rng: Rng = None,
) -> Study:
    """Simulate ``replicates`` samples from ``law``, and fit each by maximum likelihood.

    A sample is either one unit inspected at each of ``ages``, or ``n`` units watched until they fail or reach
    the age ``until``. ``family`` is by default that of the law. A sample with no estimate is never dropped or
    drawn again: it is counted, with its reason.

    >>> study = bt.simulation_study(bt.Exponential(rate=0.01), ages=[10] * 10, rng=1)
    >>> round(study.coverage("rate").no_estimate, 1)  # no failure, with probability exp(−1)
    0.4
    """
    require_law("law", law)
    if family is None and not isinstance(law, LocationScale):
        raise ValueError(
            f"A {type(law).__name__} law cannot be fitted here. Say what to fit: family=bt.Weibull."
        )
    chosen = require_family(type(law) if family is None else family)
    replicates = require_count("replicates", replicates)
    if (ages is None) == (n is None) or (n is None and np.any(until != np.inf)):
        raise ValueError(
            "Give either ages, to inspect one unit at each, or n and perhaps until, to watch n units."
        )
    truth = _as_member(law, chosen)
    if ages is not None:
        looks = columns.ages("ages", ages)
        if not (len(looks) and looks.all()):
            raise DataError("Give at least one age, and none of 0: a new unit is sound for certain.")
        batches = simulate_like(Lifetimes.inspected(looks, np.zeros(len(looks), bool)), law, replicates, rng)
        information = inspection_information(truth, *np.unique(looks, return_counts=True)) if truth else None
    else:
        units = require_count("n", n)
        if np.ndim(until) or not until > 0:
            raise ValueError(f"until must be one age, greater than 0, not {until!r}.")
        batches = _watch(law, units, until, replicates, np.random.default_rng(rng))
        information = (
            follow_up_information(truth, np.array([until], float), np.array([units])) if truth else None
        )
    shares: list[Floats] = []
    fits = fit_batches(_noting_failures(batches, shares), chosen)
    return Study(law, fits, np.concatenate(shares), None if information is None else invert(information))


def _watch(
    law: Law, n: int, until: float, replicates: int, generator: np.random.Generator
) -> Iterator[Batch]:
    size = max(1, 2 * CACHE_SIZE // n)
    for first in range(0, replicates, size):
        units = law.simulate(n * min(size, replicates - first), until=until, rng=generator)
        yield Batch(*(np.reshape(part, (-1, n)) for part in vars(Batch.of(units)).values()))


def _noting_failures(batches: Iterable[Batch], shares: list[Floats]) -> Iterator[Batch]:
    for batch in batches:
        shares.append(np.vecdot(batch.weight, batch.failed) / batch.weight.sum(axis=1))
        yield batch
