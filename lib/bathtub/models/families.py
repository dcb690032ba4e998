"""The exponential, Weibull, normal and lognormal laws. For each, T or ln T equals mu + sigma Z."""

from abc import abstractmethod
from dataclasses import dataclass, fields
from typing import ClassVar, Self

import numpy as np
from scipy import special

from bathtub.arguments import Floats, require_finite, require_positive
from bathtub.models.law import Law
from bathtub.models.standard import SmallestExtremeValue, StandardLaw, StandardNormal


class LocationScale(Law):
    """A law for which (y − mu) / sigma follows ``standard``, y being ln t if ``log_time``, else t."""

    standard: ClassVar[StandardLaw]
    log_time: ClassVar[bool] = True

    @classmethod
    @abstractmethod
    def from_location_scale(cls, mu: float, sigma: float) -> Self:
        """The member of the family with this location and scale."""

    @property
    @abstractmethod
    def location_scale(self) -> tuple[float, float]:
        """(mu, sigma)."""

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters by name."""
        return {item.name: getattr(self, item.name) for item in fields(self)}  # type: ignore[arg-type]

    def __post_init__(self) -> None:
        for name, value in self.parameters.items():
            check = require_finite if name == "mu" else require_positive
            object.__setattr__(self, name, check(name, value))

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.6g}" for name, value in self.parameters.items())
        return f"{type(self).__name__}({values})"

    def _standardise(self, t: Floats) -> Floats:
        mu, sigma = self.location_scale
        return ((np.log(np.maximum(t, 0)) if self.log_time else t) - mu) / sigma

    def _logsf(self, t: Floats) -> Floats:
        return self.standard.logsf(self._standardise(t))

    def _logcdf(self, t: Floats) -> Floats:
        return self.standard.logcdf(self._standardise(t))

    def _logpdf(self, t: Floats) -> Floats:
        logpdf = self.standard.logpdf(self._standardise(t)) - np.log(self.location_scale[1])
        if not self.log_time:
            return logpdf
        at_ends = np.where(t == 0, np.log(self._density_at_zero()), -np.inf)
        return np.where((t <= 0) | np.isinf(t), at_ends, logpdf - np.log(t))

    def _density_at_zero(self) -> float:
        return 0.0

    def _hazard(self, t: Floats) -> Floats:
        hazard = self.standard.hazard(self._standardise(t)) / self.location_scale[1]
        return np.where((t <= 0) | np.isinf(t), 0.0, hazard / t) if self.log_time else hazard

    def _ppf(self, p: Floats) -> Floats:
        mu, sigma = self.location_scale
        y = mu + sigma * self.standard.ppf(p)
        return np.exp(y) if self.log_time else y


@dataclass(frozen=True, repr=False)
class Exponential(LocationScale):
    """A constant hazard: R(t) = exp(−rate · t).

    >>> bt.Exponential(rate=0.001).mean()
    1000.0
    """

    rate: float
    standard: ClassVar[StandardLaw] = SmallestExtremeValue()

    @classmethod
    def from_location_scale(cls, mu: float, sigma: float = 1.0) -> Self:
        if sigma != 1:
            raise ValueError(f"The exponential law has sigma = 1, not {sigma:g}.")
        return cls(np.exp(-mu))

    @property
    def location_scale(self) -> tuple[float, float]:
        return float(-np.log(self.rate)), 1.0

    def _density_at_zero(self) -> float:
        return self.rate

    def _hazard(self, t: Floats) -> Floats:
        return self.rate * np.heaviside(t, 1)

    def mean(self) -> float:
        return 1 / self.rate

    def std(self) -> float:
        return 1 / self.rate


@dataclass(frozen=True, repr=False)
class Weibull(LocationScale):
    """A hazard that is a power of age: R(t) = exp(−(t / scale)^shape).

    The hazard falls if shape < 1 and rises if shape > 1. By age ``scale``, 63.2% have failed.

    >>> round(bt.Weibull(shape=2, scale=1000).cdf(1000), 3)
    0.632
    """

    shape: float
    scale: float
    standard: ClassVar[StandardLaw] = SmallestExtremeValue()

    @classmethod
    def from_location_scale(cls, mu: float, sigma: float) -> Self:
        return cls(1 / sigma, np.exp(mu))

    @property
    def location_scale(self) -> tuple[float, float]:
        return float(np.log(self.scale)), 1 / self.shape

    def _density_at_zero(self) -> float:
        return self.hazard(0)

    def _hazard(self, t: Floats) -> Floats:
        return np.where(t < 0, 0.0, self.shape / self.scale * (t / self.scale) ** (self.shape - 1))

    def mean(self) -> float:
        return self.scale * float(special.gamma(1 + 1 / self.shape))

    def std(self) -> float:
        sigma = 1 / self.shape
        if sigma < 1e-4:  # the two log-gammas below would cancel, so use their series
            log_ratio = sigma**2 * (special.zeta(2) - 2 * special.zeta(3) * sigma)
        else:
            log_ratio = special.gammaln(1 + 2 * sigma) - 2 * special.gammaln(1 + sigma)
        return self.mean() * float(np.sqrt(special.expm1(log_ratio)))


@dataclass(frozen=True, repr=False)
class _Gaussian(LocationScale):
    mu: float
    sigma: float
    standard: ClassVar[StandardLaw] = StandardNormal()

    @classmethod
    def from_location_scale(cls, mu: float, sigma: float) -> Self:
        return cls(mu, sigma)

    @property
    def location_scale(self) -> tuple[float, float]:
        return self.mu, self.sigma


class Normal(_Gaussian):
    """F(t) = Φ((t − mu) / sigma). Some of its lives are negative, so use it only if mu ≫ sigma.

    >>> bt.Normal(mu=200, sigma=20).sf(200)
    0.5
    """

    log_time = False

    def mean(self) -> float:
        return self.mu

    def std(self) -> float:
        return self.sigma


class Lognormal(_Gaussian):
    """F(t) = Φ((ln t − mu) / sigma): ``mu`` and ``sigma`` describe ln T, and the median is exp(mu).

    >>> round(bt.Lognormal(mu=np.log(500), sigma=0.8).median())
    500
    """

    def mean(self) -> float:
        with np.errstate(over="ignore"):
            return float(np.exp(self.mu + self.sigma**2 / 2))

    def std(self) -> float:
        return self.mean() * float(np.sqrt(special.expm1(self.sigma**2)))


FAMILIES: tuple[type[LocationScale], ...] = (Exponential, Weibull, Normal, Lognormal)


def require_family(family: object) -> type[LocationScale]:
    if not (isinstance(family, type) and issubclass(family, LocationScale)):
        raise ValueError(
            "The family must be bt.Exponential, bt.Weibull, bt.Normal or bt.Lognormal "
            f"(without brackets or quotes), not {family!r}."
        )
    return family
