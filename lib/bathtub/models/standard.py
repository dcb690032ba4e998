"""The two standard laws of Z from which every location-scale family is made."""

from typing import Protocol

import numpy as np
from scipy import special

from bathtub.arguments import Floats


class StandardLaw(Protocol):
    def logsf(self, z: Floats) -> Floats: ...
    def logpdf(self, z: Floats) -> Floats: ...
    def hazard(self, z: Floats) -> Floats: ...
    def ppf(self, p: Floats) -> Floats: ...


class SmallestExtremeValue:
    """R(z) = exp(−eᶻ): the law of ln T, standardised, when T is Weibull."""

    def logsf(self, z: Floats) -> Floats:
        return -np.exp(z)

    def logpdf(self, z: Floats) -> Floats:
        return z - np.exp(z)

    def hazard(self, z: Floats) -> Floats:
        return np.exp(z)

    def ppf(self, p: Floats) -> Floats:
        return np.log(-np.log1p(-p))


class StandardNormal:
    """R(z) = Φ(−z)."""

    def logsf(self, z: Floats) -> Floats:
        return special.log_ndtr(-z)

    def logpdf(self, z: Floats) -> Floats:
        return -(z**2 + np.log(2 * np.pi)) / 2

    def hazard(self, z: Floats) -> Floats:
        return np.sqrt(2 / np.pi) / special.erfcx(z / np.sqrt(2))

    def ppf(self, p: Floats) -> Floats:
        return special.ndtri(p)
