"""From a batch of samples to their maxima, or to the reasons why they have none."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bathtub.arguments import Floats
from bathtub.inference.likelihood.batch import Batch
from bathtub.inference.likelihood.existence import Obstacle, obstacles
from bathtub.inference.likelihood.newton import Maximum
from bathtub.inference.likelihood.surface import Likelihood, representable
from bathtub.inference.likelihood.targets import Target
from bathtub.inference.likelihood.terms import take
from bathtub.models.families import Exponential, LocationScale, Weibull

PILOT_ROWS = 10_000


@dataclass(frozen=True)
class Solution:
    """Per sample: the estimate of theta, the log-likelihood there and the covariance of theta."""

    surface: Likelihood
    theta: Floats
    loglik: Floats
    covariance: Floats

    def select(self, samples: Any) -> Solution:
        arrays = (take(values, samples) for values in (self.theta, self.loglik, self.covariance))
        return Solution(self.surface.select(samples), *arrays)

    def estimate(self, target: Target) -> tuple[Floats, Floats]:
        """The target on its working scale, and its standard error by the delta method."""
        value, by_a, by_b = target.value(self.surface, self.theta[:, 0], self.theta[:, -1])
        spread = self.covariance
        variance = (
            by_a**2 * spread[:, 0, 0] + 2 * by_a * by_b * spread[:, 0, -1] + by_b**2 * spread[:, -1, -1]
        )
        return value, np.sqrt(variance)

    @np.errstate(over="ignore", invalid="ignore")
    def parameters(self) -> tuple[Floats, Floats, Floats]:
        """The family's own parameters, their standard errors and their covariance."""
        values, units, jacobian = parameter_map(self.surface, self.theta)
        relative = jacobian @ self.covariance @ jacobian.mT
        errors = units * np.sqrt(relative.diagonal(axis1=1, axis2=2))
        return values, errors, relative * units[:, None] * units[:, :, None]


def parameter_map(surface: Likelihood, theta: Floats) -> tuple[Floats, Floats, Floats]:
    """The family's parameters at theta, and their Jacobian as ``units[:, :, None] * jacobian``.

    The factor is kept apart so that a huge scale does not overflow when it is squared.
    """
    (mu, sigma), a, b = surface.location_scale(theta), theta[:, 0], theta[:, -1]
    # The derivatives of mu and of ln sigma.
    jacobian = np.zeros((len(theta), 2, 2))
    jacobian[:, 0, 0], jacobian[:, 0, 1], jacobian[:, 1, 1] = sigma, -sigma * a / b, -1 / b
    if surface.family is Exponential:
        rate = np.exp(-mu)[:, None]
        return rate, rate, -jacobian[:, :1]
    if surface.family is Weibull:
        values = np.array([1 / sigma, np.exp(mu)]).T
        jacobian[:, 1] *= -1
        return values, values, jacobian[:, ::-1]
    return np.array([mu, sigma]).T, np.array([np.ones_like(mu), sigma]).T, jacobian


def _climb(batch: Batch, family: type[LocationScale]) -> tuple[Likelihood, Maximum]:
    """A very long sample starts from the fit to a few of its rows, which saves half of the steps."""
    if len(batch) == 1 and (stride := batch.lower.shape[1] // PILOT_ROWS) >= 8:
        pilot, _ = solve(batch.some_rows(slice(None, None, stride)), family)
        if pilot is not None:
            surface = pilot.surface.extended_to(batch, pilot.theta)
            if (top := surface.maximise()).converged.all():
                return surface, top
    surface = Likelihood.of_batch(batch, family)
    return surface, surface.maximise()


def solve(batch: Batch, family: type[LocationScale]) -> tuple[Solution | None, NDArray[np.object_]]:
    """The solution for those samples that have one, and each sample's ``Obstacle`` or None."""
    found, bar = obstacles(batch, family)
    clear = ~found.astype(bool)
    tried = clear | (bar < np.inf)
    if not tried.any():
        return None, found
    surface, top = _climb(batch if tried.all() else batch.select(tried), family)
    good = top.converged & representable(family, *surface.location_scale(top.theta))
    good &= (np.linalg.eigvalsh(top.hessian)[:, -1] < 0) & (clear[tried] | (top.value > bar[tried] + 1e-6))
    if good.all():
        found[tried] = None
        return Solution(surface, top.theta, top.value, surface.covariance(top.hessian)), found
    found[tried] = np.where(good, None, np.where(clear[tried], Obstacle.OUT_OF_RANGE, found[tried]))  # type: ignore[call-overload]
    if not good.any():
        return None, found
    return Solution(
        surface.select(good), top.theta[good], top.value[good], surface.covariance(top.hessian[good])
    ), found
