"""The power-law process: the failures of a system under minimal repair."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from bathtub.arguments import Floats, Rng, Values, as_numbers, require_count, require_positive, unwrap
from bathtub.display import format_value
from bathtub.records.histories import Histories

MOST_SIMULATED = 10_000_000


@dataclass(frozen=True, repr=False)
class PowerLawProcess:
    """A nonhomogeneous Poisson process with M(t) = (t / ``scale``) ** ``shape`` failures expected by age t.

    It is also called the Crow–AMSAA model, and written λ t ** shape, with λ = scale ** −shape. The age at the
    first failure is Weibull with these parameters. The later times between failures are not.

    >>> process = bt.PowerLawProcess(shape=2, scale=100)
    >>> round(process.mean_failures(300), 6), round(process.mtbf(250), 6)
    (9.0, 20.0)
    """

    shape: float
    scale: float
    _log_scale: float = field(init=False, compare=False)

    def __post_init__(self) -> None:
        for name in ("shape", "scale"):
            object.__setattr__(self, name, require_positive(name, getattr(self, name)))
        object.__setattr__(self, "_log_scale", float(np.log(self.scale)))

    @classmethod
    @np.errstate(over="ignore")
    def _from_log_scale(cls, shape: float, log_scale: float) -> PowerLawProcess:
        """A search may try a shape near 0. The scale then underflows, though the rate is an ordinary one."""
        process = cls(shape, 1.0)
        vars(process).update(scale=float(np.exp(log_scale)), _log_scale=float(log_scale))
        return process

    def __repr__(self) -> str:
        shape, scale = (format_value(value).replace(",", "") for value in (self.shape, self.scale))
        return f"PowerLawProcess(shape={shape}, scale={scale})"

    @np.errstate(divide="ignore", over="ignore")
    def mean_failures(self, t: ArrayLike) -> Values:
        """M(t), the mean cumulative function."""
        return unwrap(np.exp(self.shape * (np.log(_ages(t)) - self._log_scale)))

    def failures_between(self, start: ArrayLike, end: ArrayLike) -> Values:
        """M(end) − M(start). The count between those ages is Poisson, with this mean."""
        first, last = _ages(start), _ages(end)
        if np.any(last < first):
            raise ValueError("end must not come before start.")
        return unwrap(self.mean_failures(last) * self._share_after(first, last))

    @np.errstate(divide="ignore", over="ignore")
    def rate(self, t: ArrayLike) -> Values:
        """The rate of occurrence of failures, which is the slope of M."""
        ages = _ages(t)
        growth = np.zeros(ages.shape) if self.shape == 1 else (self.shape - 1) * np.log(ages)
        return unwrap(self.shape * np.exp(growth - self.shape * self._log_scale))

    @np.errstate(divide="ignore")
    def mtbf(self, t: ArrayLike) -> Values:
        """The instantaneous MTBF, 1 / rate. The cumulative MTBF, t / M(t), is ``shape`` times this."""
        return unwrap(np.divide(1, self.rate(t)))

    def simulate(
        self, n_systems: int = 1, *, until: ArrayLike, start: ArrayLike = 0, rng: Rng = None
    ) -> Histories:
        """The failures of ``n_systems``, each watched from the age ``start`` to the age ``until``.

        Each is one age for all, or an age for each system. The limit is 10 million systems or failures.

        >>> bt.PowerLawProcess(2, 100).simulate(5, until=300, rng=1).n_systems
        5
        """
        size, generator = require_count("n_systems", n_systems), np.random.default_rng(rng)
        if size > MOST_SIMULATED:
            raise ValueError(f"n_systems is limited to {MOST_SIMULATED:,}.")
        if any(np.ndim(ages) and np.shape(ages) != (size,) for ages in (start, until)):
            raise ValueError(f"Give start and until as one age, or as one for each of the {size:,} systems.")
        starts, ends = (np.broadcast_to(_ages(ages), size) for ages in (start, until))
        if not np.all(starts < ends):
            raise ValueError("until must come after start.")
        expected = self.failures_between(starts, ends)
        if not expected.sum() <= MOST_SIMULATED:
            raise ValueError(
                f"About {expected.sum():.3g} failures are expected, and the limit is {MOST_SIMULATED:,}."
            )
        names = np.arange(1, size + 1)
        systems = np.repeat(np.arange(size), generator.poisson(expected))
        ages = self._scatter(starts[systems], ends[systems], generator)
        return Histories.from_events(
            names[systems], ages, names=names, start=starts, end=ends, notes="Simulated data."
        )

    @np.errstate(all="ignore")
    def _share_after(self, starts: Floats, ends: Floats) -> Floats:
        """1 − M(start) / M(end), without the loss of digits in a difference."""
        return np.where(starts < ends, -np.expm1(-self.shape * np.log1p((ends - starts) / starts)), 0)

    def _scatter(self, starts: Floats, ends: Floats, generator: np.random.Generator) -> Floats:
        """One failure in each window. Given their number, failures are uniform on the scale of M."""
        later = generator.random(len(ends)) * self._share_after(starts, ends)
        # A failure within rounding error of the start would count as outside the window.
        earliest = np.minimum(np.maximum(starts * (1 + 1e-10), 1e-300), ends)
        return np.maximum(ends * np.exp(np.log1p(-later) / self.shape), earliest)

    @np.errstate(over="ignore", divide="ignore")
    def _age_at(self, failures: Floats) -> Floats:
        """The inverse of M."""
        return np.exp(self._log_scale + np.log(failures) / self.shape)


def _ages(t: ArrayLike) -> Floats:
    ages = as_numbers(t)
    if not np.all(ages >= 0):
        raise ValueError("An age must be a number that is not negative.")
    return ages
