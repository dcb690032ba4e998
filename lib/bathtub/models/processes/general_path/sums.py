"""Each unit's own least-squares line, which holds all that its readings say about its true line."""

from typing import NamedTuple

import numpy as np

from bathtub.arguments import Floats, Ints


class UnitSums(NamedTuple):
    """One entry per unit. x is the time and y the wear, on the scales on which the paths are straight."""

    count: Floats  # type: ignore[assignment]
    x_mean: Floats
    y_mean: Floats
    x_squares: Floats  # Σ(x − x_mean)²
    slope: Floats  # 0 for a unit with fewer than two readings
    residual_squares: Floats


def unit_sums(unit: Ints, x: Floats, y: Floats, n_units: int) -> UnitSums:
    """``unit`` numbers the readings' units from 0. A unit may have no reading."""

    def total(values: Floats) -> Floats:
        return np.bincount(unit, values, n_units).astype(float)

    count = total(np.ones(len(x)))
    x_mean, y_mean = total(x) / np.maximum(count, 1), total(y) / np.maximum(count, 1)
    dx, dy = x - x_mean[unit], y - y_mean[unit]
    x_squares = total(dx**2)
    slope = total(dx * dy) / np.where(x_squares > 0, x_squares, 1)
    return UnitSums(count, x_mean, y_mean, x_squares, slope, total((dy - slope[unit] * dx) ** 2))
