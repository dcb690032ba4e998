"""The quantities that intervals are wanted for, each on a working scale u that runs over the whole line."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bathtub.arguments import Floats, require_choice
from bathtub.inference.likelihood.surface import Likelihood
from bathtub.inference.likelihood.terms import PerSample
from bathtub.models.families import Exponential, LocationScale, Lognormal, Normal, Weibull
from bathtub.models.standard import Derivatives

PARAMETERS = {
    Exponential: ("rate",),
    Weibull: ("shape", "scale"),
    Normal: ("mu", "sigma"),
    Lognormal: ("mu", "sigma"),
}


@dataclass(frozen=True)
class Target(PerSample):
    """A function u of (a, b), and ``report``, the monotone map from u to what the user asked for."""

    report: Callable[[Floats], Floats]

    def value(self, surface: Likelihood, a: Floats, b: Floats) -> Derivatives:
        """u, ∂u/∂a and ∂u/∂b."""
        raise NotImplementedError

    def level_curve(self, surface: Likelihood, u: Floats, b: Floats) -> Derivatives:
        """The a that gives the value u, and its first two derivatives in b."""
        raise NotImplementedError


class Spread(Target):
    """u = ln sigma."""

    def value(self, surface: Likelihood, a: Floats, b: Floats) -> Derivatives:
        return np.log(surface.spread / b), 0 * b, -1 / b


@dataclass(frozen=True)
class Quantile(Target):
    """u = mu + sigma·z."""

    z: Floats

    def value(self, surface: Likelihood, a: Floats, b: Floats) -> Derivatives:
        sigma = surface.spread / b
        return surface.centre + sigma * (a + self.z), sigma, -sigma * (a + self.z) / b

    def level_curve(self, surface: Likelihood, u: Floats, b: Floats) -> Derivatives:
        y = (u - surface.centre) / surface.spread
        return b * y - self.z, y, 0 * b


class LogMean(Target):
    """u = ln E[T] = mu + ln E[exp(sigma Z)]."""

    def value(self, surface: Likelihood, a: Floats, b: Floats) -> Derivatives:
        sigma = surface.spread / b
        excess, slope, _ = surface.family.standard.log_moment_derivatives(sigma)
        return surface.centre + sigma * a + excess, sigma, -sigma * (a + slope) / b

    def level_curve(self, surface: Likelihood, u: Floats, b: Floats) -> Derivatives:
        sigma = surface.spread / b
        excess, slope, curvature = surface.family.standard.log_moment_derivatives(sigma)
        a = (u - surface.centre - excess) / sigma
        return a, (a + slope) / b, -sigma * curvature / b**2


@dataclass(frozen=True)
class StandardisedAge(Target):
    """u = (y − mu) / sigma, which fixes the reliability at an age whose place on the family's axis is y."""

    y: Floats

    def value(self, surface: Likelihood, a: Floats, b: Floats) -> Derivatives:
        y = (self.y - surface.centre) / surface.spread
        return b * y - a, -np.ones_like(a), y + 0 * b

    def level_curve(self, surface: Likelihood, u: Floats, b: Floats) -> Derivatives:
        y = (self.y - surface.centre) / surface.spread
        return b * y - u, y, 0 * b


def _reciprocal_exp(u: Floats) -> Floats:
    return np.exp(-u)


def named(family: type[LocationScale], name: str) -> Target:
    """A parameter of the family, or ``"mean"``."""
    require_choice("name", name, (*PARAMETERS[family], "mean"))
    if name in ("shape", "sigma"):
        return Spread(_reciprocal_exp if name == "shape" else np.exp)
    if name == "mean" and family.log_time:
        return LogMean(np.exp)
    reports: dict[str, Any] = {"rate": _reciprocal_exp, "scale": np.exp}
    return Quantile(reports.get(name, np.asarray), np.zeros(1))


def quantile(family: type[LocationScale], fractions: Floats) -> Target:
    if not np.all((fractions > 0) & (fractions < 1)):
        raise ValueError("A fraction failed must lie strictly between 0 and 1 (write 10% as 0.1).")
    return Quantile(np.exp if family.log_time else np.asarray, family.standard.ppf(fractions))


def reliability(family: type[LocationScale], ages: Floats) -> Target:
    """For finite ages, which must be positive if the family's axis is ln t."""
    return StandardisedAge(
        lambda z: np.exp(family.standard.logsf(z)), np.log(ages) if family.log_time else ages
    )
