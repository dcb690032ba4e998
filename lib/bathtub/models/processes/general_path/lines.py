"""A population of straight lines: what readings say about one of them, and when they reach a threshold.

A unit's line is (start + shared·u + own·w) + (slope + spread·u)·x. Here w is standard normal, and u has mean
0 and variance 1, and is normal or a shifted lognormal. Every field may be an array, so that many values of
the parameters are tried at once.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import special

from bathtub.arguments import Floats
from bathtub.models.processes.general_path.sums import UnitSums


def _normal_rule(size: int) -> tuple[Floats, Floats]:
    """Gauss–Hermite nodes and weights, for the mean of a function of a standard normal variable."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(size)
    return nodes, weights / weights.sum()


COARSE, FINE = _normal_rule(15), _normal_rule(40)
# Stands for an infinite x, and can still be multiplied by a slope.
FAR = 1e150


@dataclass(frozen=True)
class Lines:
    start: Any
    slope: Any
    spread: Any
    shared: Any
    own: Any
    lognormal: bool

    def _each(self, change: Any) -> Self:
        fields = np.broadcast_arrays(self.start, self.slope, self.spread, self.shared, self.own)
        return type(self)(*map(change, fields), self.lognormal)  # type: ignore[call-arg]

    def __getitem__(self, index: Any) -> Self:
        return self._each(lambda field: field[index])

    def facing(self, direction: float) -> Self:
        """Upside down if ``direction`` is −1, so that falling wear can be treated as rising wear."""
        return replace(self, start=direction * self.start, slope=direction * self.slope)

    @cached_property
    def _cv(self) -> Floats:
        """The slopes' coefficient of variation. It is kept off 0, where the formulas below are 0/0."""
        ratio = np.divide(self.spread, self.slope)
        return np.copysign(np.maximum(np.abs(ratio), 1e-9), ratio)

    @cached_property
    def _sigma(self) -> Floats:
        """The standard deviation of ln|slope|, with the sign that makes u rise with z."""
        return np.copysign(np.sqrt(np.log1p(self._cv**2)), self._cv)

    def u_at(self, z: Any) -> Floats:
        """The u whose normal score is z."""
        return np.expm1(self._sigma * (z - self._sigma / 2)) / self._cv if self.lognormal else z

    def _score_of(self, u: Floats) -> Floats:
        return np.log1p(np.maximum(self._cv * u, -1)) / self._sigma + self._sigma / 2

    @np.errstate(all="ignore")
    def given(self, sums: UnitSums, sd_error: Any, *, use_level: bool = True) -> tuple[Floats, Self]:
        """Each unit's log-likelihood, and the distribution of its line given its readings.

        Without ``use_level`` only the differences between a unit's readings count. With lognormal slopes
        the unit's slope is given the lognormal distribution that has the right mean and variance of ln slope.
        """
        noise = sd_error**2
        # The readings measure u twice: through the unit's mean level, and through its own slope.
        level_miss = sums.y_mean - self.start - self.slope * sums.x_mean
        level_load = self.shared + self.spread * sums.x_mean
        level_weight = use_level * sums.count / (noise + sums.count * self.own**2)
        slope_miss, slope_weight = sums.slope - self.slope, sums.x_squares / noise
        precision = level_weight * level_load**2 + slope_weight * self.spread**2
        pull = level_weight * level_load * level_miss + slope_weight * self.spread * slope_miss
        u = pull / (1 + precision)
        misfit = level_weight * (level_miss - level_load * u) ** 2
        misfit = misfit + slope_weight * (slope_miss - self.spread * u) ** 2 + sums.residual_squares / noise
        if self.lognormal:
            log_mean, u, sd_u = self._lognormal_posterior(u, precision)
        else:
            log_mean, sd_u = -(u**2 + np.log1p(precision)) / 2, 1 / np.sqrt(1 + precision)
        if use_level:
            sizes = sums.count * np.log(2 * np.pi * noise) + np.log1p(sums.count * self.own**2 / noise)
        else:
            sizes = (sums.count - 1) * np.log(2 * np.pi * noise) + np.log(sums.count)
        learnt = self.own**2 * level_weight
        posterior = type(self)(
            start=self.start + self.shared * u + learnt * (level_miss - level_load * u),
            slope=self.slope + self.spread * u,
            spread=self.spread * sd_u,
            shared=(self.shared - learnt * level_load) * sd_u,
            own=self.own * np.sqrt(noise / (noise + sums.count * self.own**2)),
            lognormal=self.lognormal,
        )
        return log_mean - (sizes + misfit) / 2, posterior

    def _lognormal_posterior(self, centre: Floats, precision: Floats) -> tuple[Floats, Floats, Floats]:
        """Adaptive quadrature over z, of the likelihood relative to its value at u = ``centre``.

        ``centre`` is the posterior mean for normal slopes, so ln likelihood has the derivative ``centre``
        there. Gives ln of the integral, and the posterior mean and standard deviation of u.
        """
        cv, sigma = self._cv, self._sigma
        # Begin at the normal answer, moved smoothly to the side of zero on which the slopes lie. Where the
        # readings are weak and the slopes very skewed, that is far above the mode: move towards the median.
        ratio = 1 + cv * centre
        ratio = (ratio + np.sqrt(ratio**2 + cv**2 / (1 + precision))) / 2
        z = self._score_of((ratio - 1) / cv)
        z = z * (1 - sigma**2 / (1 + sigma**2) / (1 + precision * (sigma * ratio / cv) ** 2))
        for _ in range(5):  # Gauss–Newton. A fixed number of steps keeps the result smooth in the parameters.
            u = self.u_at(z)
            du = sigma * (u + 1 / cv)
            curvature = 1 + precision * du**2
            step = ((centre - precision * (u - centre)) * du - z) / curvature
            z = z + step / np.hypot(1, sigma * step)
        width = 1 / np.sqrt(curvature)
        nodes, weights = (part.reshape(-1, *[1] * np.ndim(z)) for part in COARSE)
        scores = z + width * nodes
        gap = self.u_at(scores) - centre
        heights = gap * (centre - precision / 2 * gap) + (nodes**2 - scores**2) / 2
        top = heights.max(axis=0)
        masses = weights * np.exp(heights - top)
        total = masses.sum(axis=0)
        first, second = (np.tensordot(COARSE[0] ** power, masses, 1) / total for power in (1, 2))
        log_variance = (sigma * width) ** 2 * np.maximum(second - first**2, 0)
        u = np.expm1(sigma * (z + width * first - sigma / 2) + log_variance / 2) / cv
        return top + np.log(total * width), u, np.abs(u + 1 / cv) * np.sqrt(np.expm1(log_variance))

    @np.errstate(all="ignore")
    def above(self, level: Any, x: Any) -> Floats:
        """The share of the lines that are at or above ``level`` at x."""
        x = np.clip(x, -FAR, FAR)
        margin, load = level - self.start - self.slope * x, self.shared + self.spread * x
        if not self.lognormal:
            share = special.ndtr(-margin / np.hypot(load, self.own))
        elif not np.any(self.own):
            share = special.ndtr(-np.sign(load) * self._score_of(margin / load))
        else:
            # Integrate numerically over the variable that matters less, so that the integrand is smooth.
            nodes = FINE[0].reshape(-1, *[1] * np.broadcast(margin, load, self.own).ndim)
            over_w = -np.sign(load) * self._score_of((margin - self.own * nodes) / load)
            over_z = (load * self.u_at(nodes) - margin) / np.abs(self.own)
            slope_matters = np.abs(load) * (self.u_at(0.5) - self.u_at(-0.5)) > np.abs(self.own)
            share = np.tensordot(FINE[1], special.ndtr(np.where(slope_matters, over_w, over_z)), 1)
        return np.where((load == 0) & (self.own == 0), margin <= 0, share)

    @np.errstate(all="ignore")
    def reached(self, threshold: float, x: Any) -> Floats:
        """The share of the lines that rise, and have reached ``threshold`` by x. The others never fail."""
        share = self.above(threshold, x)
        if self.lognormal:
            return np.clip(share * (self.slope > 0), 0, 1)
        x = np.clip(x, -FAR, FAR)
        load = (self.shared + self.spread * x) * np.copysign(1, self.spread)
        sd = np.hypot(load, self.own)
        high, falling = special.ndtri(share), -self.slope / np.abs(self.spread)
        both = _bivariate_normal(high, falling, -load / sd, np.abs(self.own) / sd)
        return np.clip(share - np.where(sd > 0, both, share * (self.slope <= 0)), 0, 1)

    @np.errstate(all="ignore")
    def passage_quantile(self, threshold: float, p: Any) -> Floats:
        """The x by which the share ``p`` has reached ``threshold``, or infinity. The fields have one axis."""
        if not (np.any(self.own) or np.any(self.shared)):
            slope = self.slope + np.abs(self.spread) * replace(self, spread=np.abs(self.spread)).u_at(
                -special.ndtri(p)
            )
            return np.where(slope > 0, (threshold - self.start) / slope, np.inf)
        margin = np.hypot(threshold - self.start, np.hypot(self.shared, self.own))
        size = margin / np.hypot(self.slope, self.spread)
        found = solve_rising(lambda v: self.reached(threshold, size * np.sinh(v)), p, size.shape)
        return np.where(found > 29, np.inf, size * np.sinh(found))


def solve_rising(function: Any, target: Any, shape: tuple[int, ...]) -> Floats:
    """Where, between −30 and 30, a rising function meets ``target``. Each step tries seven places at once."""
    low, width = np.full(shape, -30.0), 60.0
    cuts = np.arange(1, 8).reshape(-1, *[1] * len(shape))
    while width > 1e-12:
        width /= 8
        low = low + width * np.sum(function(low + width * cuts) < target, axis=0)
    return low


def _bivariate_normal(h: Floats, k: Floats, rho: Floats, root: Floats) -> Floats:
    """P(X < h, Y < k) for standard normals of correlation rho, by Owen's T. ``root`` is √(1 − rho²)."""
    h, k = (np.where(end == 0, 1e-100, np.clip(end, -38, 38)) for end in (h, k))
    root = np.maximum(root, 1e-100)
    owen = special.owens_t(h, (k - rho * h) / (h * root)) + special.owens_t(k, (h - rho * k) / (k * root))
    both = (special.ndtr(h) + special.ndtr(k)) / 2 - owen - (h * k < 0) / 2
    return np.clip(both, 0, special.ndtr(np.minimum(h, k)))
