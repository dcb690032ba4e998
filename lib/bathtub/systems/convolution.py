"""The numerical work behind a sum of two lives: the convolution integral, and a table of its result."""

from collections.abc import Callable

import numpy as np

from bathtub.arguments import Floats
from bathtub.models.distribution import Distribution
from bathtub.systems.numerics import FRACTIONS, NODES, WEIGHTS

_EVEN = np.arange(1, 9) / 8
_TOWARDS_ZERO = np.exp(-(1.6 ** np.arange(12, 1, -1)))  # where a density may be infinite
_AGES_AT_ONCE = 200

LogFunction = Callable[[Floats], Floats]


def landmarks(model: Distribution) -> Floats:
    """Ages that cut a distribution into pieces, on each of which it is smooth."""
    at_once, ever = model.cdf([0, np.inf])
    ages = model.ppf(np.minimum(at_once + (ever - at_once) * FRACTIONS, 1))
    return np.clip(ages, 0, 1e300)


def log_convolution(
    first: LogFunction, second: LogFunction, marks: tuple[Floats, Floats], ages: Floats
) -> Floats:
    """ln ∫ g(u) h(t − u) du from 0 to each age t, given ln g and ln h, and the landmarks of each."""
    found = [
        np.logaddexp(_first_half(first, second, marks, t), _first_half(second, first, marks[::-1], t))
        for t in np.array_split(ages[:, None], 1 + len(ages) // _AGES_AT_ONCE)
    ]
    return np.concatenate(found)


def _first_half(near: LogFunction, far: LogFunction, marks: tuple[Floats, ...], t: Floats) -> Floats:
    """The integral up to t / 2, by Gauss's rule in ln u on each piece."""
    own, other = marks
    early = np.minimum(t / 2, np.median(own)) * _TOWARDS_ZERO
    cuts = np.hstack([early, t / 2 * _EVEN, np.broadcast_to(own, (len(t), len(own))), t - other])
    edges = np.log(np.sort(np.clip(cuts, np.maximum(early[:, :1], 1e-307), t / 2), axis=1))
    widths = np.diff(edges, axis=1)
    age, piece = np.nonzero(widths > 0)
    width = widths[age, piece, None]
    log_u = edges[age, piece, None] + width * NODES
    u = np.exp(log_u)
    terms = near(u) + far(t[age] - u) + log_u + np.log(width * WEIGHTS)
    terms = np.where(np.isnan(terms), -np.inf, terms)  # a plain formula overflows far beyond the lives
    largest = np.full(len(t), -1e308)
    np.maximum.at(largest, age, terms.max(axis=1))
    return largest + np.log(np.bincount(age, np.exp(terms - largest[age, None]).sum(axis=1), len(t)))


class Tabulated(Distribution):
    """A costly distribution as a cubic spline of ln H against ln t, which goes on straight at both ends."""

    _bits_per_step = 7
    _TOLERANCE, _ROUNDS, _MOST_POINTS = 1e-7, 24, 3000

    @np.errstate(all="ignore")
    def __init__(self, model: Distribution, marks: Floats) -> None:
        """``marks`` are ages that span the lives."""
        self._at_ends = model.logsf([0, np.inf])
        known = np.log(marks[(marks > 0) & (marks < 1e290)])
        x = np.unique(
            np.r_[known, np.median(known) + 60 * np.sinh(np.linspace(-2, 2, 25))].clip(-700, 700).round(9)
        )
        points = self._points(model, x)
        unsure = np.ones(len(x), dtype=bool)
        for _ in range(self._ROUNDS):
            self._fit(points)
            usable = np.isfinite(points[1])
            halved = (unsure[:-1] | unsure[1:]) & (usable[:-1] | usable[1:])
            if not halved.any() or points.shape[1] > self._MOST_POINTS:
                break
            new = self._points(model, (points[0, :-1] + points[0, 1:])[halved] / 2)
            wrong = ~(abs(self._spline(new[0]) - new[1]) < self._TOLERANCE)
            points, unsure = np.hstack([points, new]), np.r_[np.zeros_like(unsure), wrong]
            order = np.argsort(points[0])
            points, unsure = points[:, order], unsure[order]
        self._fit(points)

    @staticmethod
    def _points(model: Distribution, x: Floats) -> Floats:
        """Rows of ln t, ln H and its slope. ln H is NaN in the far tails, which the table leaves out."""
        log_r = model.logsf(np.exp(x))
        y = np.log(-log_r)
        slope = np.exp(x + model.logpdf(np.exp(x)) - log_r - y)
        return np.array([x, np.where((y > -100) & (y < 5) & np.isfinite(slope), y, np.nan), slope])

    def _fit(self, points: Floats) -> None:
        from scipy.interpolate import CubicHermiteSpline

        self._spline = CubicHermiteSpline(*points[:, np.isfinite(points[1])])

    def _curve(self, t: Floats) -> tuple[Floats, Floats]:
        x = np.log(np.clip(t, 1e-307, 1e307))
        inside = np.clip(x, *self._spline.x[[0, -1]])
        slope = np.maximum(self._spline(inside, 1), 0)
        return self._spline(inside) + slope * (x - inside), slope

    def log_reliability(self, t: Floats) -> Floats:
        return np.select([t <= 0, t == np.inf], list(self._at_ends), -np.exp(self._curve(t)[0]))

    def log_density(self, t: Floats) -> Floats:
        y, slope = self._curve(t)
        return np.where(t > 0, y - np.exp(y) + np.log(slope / t), -np.inf)
