"""The readings on the scales of the straight lines, and least-squares lines through them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from bathtub.arguments import Bools, Floats, Ints
from bathtub.models.processes.general_path.scales import Scale
from bathtub.models.processes.general_path.sums import UnitSums, unit_sums
from bathtub.records.paths import Paths


class OwnLines(NamedTuple):
    """Least squares with a slope for every unit."""

    start: float  # or the mean of the units' starts
    slopes: Floats
    information: Floats  # the gauge's variance over that of the slope; 0 if the readings give no slope
    squares: float
    freedom: int


@dataclass(frozen=True, eq=False)
class Readings:
    """x is the scaled time and y the scaled wear. Units are numbered from 0, and may have no reading."""

    unit: Ints
    x: Floats
    y: Floats
    n_units: int

    @classmethod
    def of(cls, paths: Paths, used: Bools, wear: Scale, time: Scale) -> Self:
        unit = np.cumsum(paths.is_first)[used] - 1
        return cls(
            unit, time.apply(paths.time[used]), wear.checked("A reading", paths.level[used]), paths.n_units
        )

    @cached_property
    def sums(self) -> UnitSums:
        return unit_sums(self.unit, self.x, self.y, self.n_units)

    def own_lines(self, start: str | float) -> OwnLines:
        """From one known ``start``, from one that is ``"common"``, or each from its own (``"random"``)."""
        count, x_mean, y_mean, x_squares, slope, squares = self.sums
        starts = y_mean - slope * x_mean
        if start == "random":
            freedom = int(np.maximum(count - 2, 0).sum())
            return OwnLines(np.average(starts, weights=count), slope, x_squares, squares.sum(), freedom)
        about_zero = x_squares + count * x_mean**2
        divisor = np.where(about_zero > 0, about_zero, 1)
        weights = np.where(about_zero > 0, count * x_squares / divisor, count)
        freedom = len(self.x) - int(np.sum(about_zero > 0)) - (start == "common")
        level = float(weights @ starts / (weights.sum() or 1) if start == "common" else start)
        slopes = (x_squares * slope + count * x_mean * (y_mean - level)) / divisor
        return OwnLines(level, slopes, about_zero, squares.sum() + weights @ (starts - level) ** 2, freedom)
