"""Comparing an answer with a value: within a tolerance, to the digits given, or but for a unit."""

from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bathtub.arguments import Floats

THREE_FIGURES = 0.006
SOLVER_NOISE = 5e-5  # two sound programs for one method can differ by this share
# Prefixes, then minutes, seconds, days, months and years. Ten is absent: it is usually a misplaced point.
UNIT_FACTORS = np.array([100, 1e3, 1e6, 1e9, 60, 3600, 24, 12, 365, 8760])


def as_numbers(value: Any) -> Floats | None:
    """The value as an array of real numbers, or None if it is anything else."""
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O":  # astype would turn None into nan
            return np.array([float(item) for item in array.flat]).reshape(array.shape)
        return array.astype(float) if array.dtype.kind in "biuf" else None
    except (TypeError, ValueError, OverflowError):
        return None


def is_sequence(value: object) -> bool:
    return isinstance(value, tuple | list) or (isinstance(value, np.ndarray) and value.ndim > 0)


def agree(given: Any, expected: Any, rtol: float, atol: float) -> bool:
    if isinstance(expected, str):
        return isinstance(given, str) and given == expected
    if isinstance(expected, tuple) and any(np.ndim(part) for part in expected):
        same_length = is_sequence(given) and len(given) == len(expected)
        return same_length and all(agree(a, b, rtol, atol) for a, b in zip(given, expected, strict=True))
    numbers, target = as_numbers(given), np.squeeze(np.asarray(expected, dtype=float))
    if numbers is None or np.squeeze(numbers).shape != target.shape:
        return False
    return bool(np.allclose(np.squeeze(numbers), target, rtol, atol, equal_nan=True))


def flat(value: Any) -> Floats:
    return np.asarray(value, dtype=float).ravel()


def _last_place(number: float) -> float:
    """The worth of a number's last digit: 0.01 for 3.14, and 10 for 2,600, which is read as three figures."""
    if number == 0 or not np.isfinite(number):
        return 0.0
    written = Decimal(f"{number:.12g}").normalize()
    last = int(written.as_tuple().exponent)
    return 10.0 ** (min(last, written.adjusted() - 2) if abs(number) >= 1 else last)


def could_be(given: Floats, value: Floats) -> NDArray[np.bool_]:
    """For each given number, whether it is the value once rounded, or cut short, to the digits given."""
    place = np.array([_last_place(number) for number in given])
    cut_off = np.abs(value) - np.abs(given)
    return np.isclose(given, value, SOLVER_NOISE, place / 2) | ((cut_off >= 0) & (cut_off < place))


def is_rather(given: Floats, mistake: Floats, answer: Floats) -> bool:
    """Whether the digits given are those of the mistake, and cannot be those of the answer."""
    telling = ~np.isclose(mistake, answer, SOLVER_NOISE, 0)
    return bool(could_be(given, mistake)[telling].all() and not could_be(given, answer)[telling].all())


def agree_to_figures(given: Floats, expected: Floats, figures: int) -> bool:
    """Whether each number is within one unit of that significant figure."""
    exponents = np.array([Decimal(number).adjusted() for number in expected])
    return bool(np.all(np.abs(given - expected) <= 10.0 ** (exponents + 1 - figures)))


def off_by_a_unit(given: Floats, expected: Floats) -> NDArray[np.bool_]:
    """For each given number, whether a common change of unit would make it the expected one."""
    converted = np.outer(given, [*UNIT_FACTORS, *(1 / UNIT_FACTORS)])
    return np.asarray(np.isclose(converted, expected[:, None], THREE_FIGURES, 0).any(axis=1))
