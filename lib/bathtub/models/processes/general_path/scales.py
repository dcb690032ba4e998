"""The scales of time and of wear on which the paths are straight."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np

from bathtub.arguments import Floats
from bathtub.errors import DataError


@dataclass(frozen=True)
class Scale:
    """A rising function: value ** power, with a minus sign if the power is negative, and ln for 0."""

    power: float

    @classmethod
    def named(cls, argument: str, scale: Any) -> Self:
        power = {"linear": 1, "log": 0}.get(scale) if isinstance(scale, str) else scale
        if not isinstance(power, Real) or not np.isfinite(float(power)):
            raise ValueError(f"{argument} must be 'linear', 'log' or a power such as 0.5, not {scale!r}.")
        if argument == "time_scale" and float(power) < 0:
            raise ValueError(f"A power of time cannot be negative, and is {scale!r}.")
        return cls(float(power))

    @np.errstate(all="ignore")
    def apply(self, values: Any) -> Floats:
        values = np.asarray(values, float)
        return np.log(values) if self.power == 0 else np.sign(self.power) * values**self.power

    @np.errstate(all="ignore")
    def invert(self, values: Any) -> Floats:
        if self.power == 1:
            return np.asarray(values, float)
        if self.power == 0:
            return np.exp(values)
        return np.maximum(np.sign(self.power) * values, 0) ** (1 / self.power)

    def checked(self, what: str, values: Any) -> Floats:
        """``apply``, for values that a user gave."""
        values, scaled = np.asarray(values, float), self.apply(values)
        outside = ~np.isfinite(scaled) | ((values < 0) & (self.power != 1))
        if outside.any():
            raise DataError(
                f"{what} of {values[outside].flat[0]:g} has no value on the scale {self.formula('wear')}. "
                "Choose another wear_scale, or add a constant to the readings and to the threshold."
            )
        return scaled

    def log_jacobian(self, values: Floats) -> float:
        """What turns a log-likelihood of the scaled values into one of the values themselves."""
        if self.power == 1:
            return 0.0
        with np.errstate(divide="ignore"):
            return float(np.sum(np.log(abs(self.power) or 1) + (self.power - 1) * np.log(values)))

    def formula(self, name: str) -> str:
        if self.power in (0, 1):
            return name if self.power else f"ln({name})"
        return f"{'-' * (self.power < 0)}{name}^{self.power:g}"
