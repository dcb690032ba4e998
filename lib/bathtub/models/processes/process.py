"""What every degradation process can do, given the distribution of its increments."""

from abc import ABC, abstractmethod
from dataclasses import fields

import numpy as np
from numpy.typing import ArrayLike

from bathtub.arguments import (
    Floats,
    Rng,
    Values,
    as_numbers,
    reading_or_level,
    require_count,
    require_finite,
    require_probability,
    unwrap,
)
from bathtub.errors import DataError
from bathtub.models.distribution import Distribution
from bathtub.models.processes.schedules import draw_steps
from bathtub.records.paths import Paths


class Process(ABC):
    """The level of wear X(t) of a unit, which is ``start`` when the unit is new."""

    start: float

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters by name, without those left at their defaults."""
        return {
            item.name: getattr(self, item.name)
            for item in fields(self)  # type: ignore[arg-type]
            if getattr(self, item.name) != item.default
        }

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.6g}" for name, value in self.parameters.items())
        return f"{type(self).__name__}({values})"

    @abstractmethod
    def _moments(self, t: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance of the wear gained by age t."""

    @abstractmethod
    def _quantile(self, t: Floats, p: float) -> Floats:
        """Of the wear gained by age t."""

    @abstractmethod
    def _draw_rises(self, start: Floats, end: Floats, rng: np.random.Generator) -> Floats: ...

    @abstractmethod
    def _passage(self, margin: float, age: float) -> Distribution: ...

    def mean(self, t: ArrayLike) -> Values:
        """The mean level at age t."""
        return unwrap(self.start + self._moments(checked_ages(t))[0])

    def std(self, t: ArrayLike) -> Values:
        """The standard deviation of the level at age t."""
        return unwrap(np.sqrt(self._moments(checked_ages(t))[1]))

    def quantile(self, t: ArrayLike, p: float) -> Values:
        """The level below which the fraction ``p`` of units lie at age t."""
        return unwrap(self.start + self._quantile(checked_ages(t), require_probability("p", p)))

    def first_passage(self, threshold: float) -> Distribution:
        """The distribution of the first-passage time: the age at which a new unit reaches ``threshold``."""
        return self.remaining_life(threshold, reading=self.start, age=0)

    def remaining_life(
        self,
        threshold: float,
        level: float | None = None,
        age: float | None = None,
        *,
        reading: float | None = None,
    ) -> Distribution:
        """The distribution of the remaining useful life to ``threshold``, given a ``reading`` at ``age``.

        Increments are independent, so earlier readings add nothing. Only a power law needs the age.
        ``level`` is another name for ``reading``: it is not a confidence level.

        >>> bt.WienerProcess(drift=2, variance=1).remaining_life(10, reading=4).mean()
        3.0
        """
        wear = require_finite("reading", reading_or_level(reading, level))
        margin = require_finite("threshold", threshold) - wear
        if margin <= 0:
            raise DataError(
                f"The level, {wear:g}, has already reached the threshold of {threshold:g}. If wear makes "
                "your readings fall, change the sign of the readings and of the threshold."
            )
        if age is None and "power" in self.parameters:
            raise ValueError("Under a power law the rate of wear depends on the unit's age. Give it as age=.")
        return self._passage(margin, float(checked_ages(0 if age is None else age)))

    def simulate(
        self,
        n_paths: int,
        n_readings: int,
        *,
        step: float = 1.0,
        schedule: str = "periodic",
        spread: float = 0.5,
        shared: bool = True,
        rng: Rng = None,
    ) -> Paths:
        """Simulated paths, each read when new and ``n_readings`` times after that.

        The time between readings is ``step`` on the ``"periodic"`` schedule. On the ``"exponential"``,
        ``"gamma"`` and ``"normal"`` schedules it is drawn from that distribution, with mean ``step`` and,
        for the last two, standard deviation ``spread * step``. A normal draw below zero is drawn again.

        With ``shared=False`` each path has its own times. Periodic paths after the first then draw
        their period uniformly between ``step / 100`` and ``step``.
        """
        generator = np.random.default_rng(rng)
        [steps] = draw_steps(
            n_paths, n_readings, step=step, schedule=schedule, spread=spread, shared=shared, rng=generator
        )
        return self._paths(np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0))), generator)

    def simulate_at(self, times: ArrayLike, n_paths: int, *, rng: Rng = None) -> Paths:
        """Simulated paths, all read when new and at each of ``times``."""
        readings = np.union1d(0.0, checked_ages(times))
        return self._paths(
            np.tile(readings, (require_count("n_paths", n_paths), 1)), np.random.default_rng(rng)
        )

    def _paths(self, times: Floats, rng: np.random.Generator) -> Paths:
        rises = self._draw_rises(times[:, :-1], times[:, 1:], rng)
        levels = np.pad(rises, ((0, 0), (1, 0)), constant_values=self.start).cumsum(axis=1)
        names = np.array([str(number + 1) for number in range(len(times))], dtype=object)
        return Paths(names.repeat(times.shape[1]), times.ravel(), levels.ravel(), notes=("Simulated data.",))


def checked_ages(t: ArrayLike) -> Floats:
    ages = as_numbers(t)
    if not np.all(np.isfinite(ages) & (ages >= 0)):
        raise ValueError("An age must be a finite number, 0 or more.")
    return ages
