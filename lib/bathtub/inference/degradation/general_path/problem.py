"""The likelihood of the general path model, with each unit's unknown line integrated out."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from bathtub.arguments import Floats
from bathtub.inference.core.derivatives import Expansion
from bathtub.inference.core.optimise import Maximum, maximise
from bathtub.inference.core.problem import Problem
from bathtub.inference.degradation.general_path.readings import Readings
from bathtub.models.processes.general_path import GeneralPath
from bathtub.models.processes.general_path.lines import Lines

UNITS_AT_ONCE = 4000  # times the number of points: it keeps the arrays in the processor's cache
# Lognormal slopes with a sigma above 5 are beyond the precision of the quadrature, and of any real wear.
LARGEST_CV = np.exp(5**2 / 2)


@dataclass(frozen=True, eq=False)
class PathProblem(Problem):
    """``start`` is a known level, ``"common"`` or ``"random"``, and ``slopes`` names their distribution.

    Each coordinate is measured from a least-squares guess. A standard deviation between units is c·sinh(v),
    where c is the least that the gauge could detect. So it is like a logarithm when it is large, and yet 0
    is an ordinary value, about which ℓ is symmetric. With ``increments`` only the differences between a
    unit's readings count, and the start does not appear.
    """

    readings: Readings
    start: str | float
    slopes: str
    wear_scale: str | float = "linear"
    time_scale: str | float = "linear"
    increments: bool = False

    @cached_property
    def coordinates(self) -> tuple[str, ...]:
        random_slope = self.slopes != "common"
        random_start = self.start == "random" and not self.increments
        wanted = {
            "slope": True,
            "sd_slope": random_slope,
            "start": isinstance(self.start, str) and not self.increments,
            "sd_start": random_start,
            "correlation": random_start and random_slope,
            "sd_error": True,
        }
        return tuple(name for name in wanted if wanted[name])

    @cached_property
    def spreads(self) -> list[int]:
        """The coordinates whose sign is of no account."""
        return [place for place, name in enumerate(self.coordinates) if name in ("sd_slope", "sd_start")]

    @cached_property
    def _guess(self) -> dict[str, float]:
        own, sums = self.readings.own_lines(self.start), self.readings.sums
        error = np.sqrt(own.squares / own.freedom)
        slopes, information = own.slopes[own.information > 0], own.information[own.information > 0]
        least = error / np.sqrt(np.median(information))
        weights = np.minimum(information, np.median(information))
        slope = np.average(slopes, weights=weights)
        spread = np.hypot(np.sqrt(np.average((slopes - slope) ** 2, weights=weights)), least / 2)
        # Random starts are described at the middle of the readings, where they are best known.
        x = self.readings.x.mean() if self.start == "random" else 0.0
        level, shared, apart = own.start, 0.0, 0.0
        if self.start == "random":
            seen = own.information > 0
            levels, u = (sums.y_mean + sums.slope * (x - sums.x_mean))[seen], (slopes - slope) / spread
            level = float(np.average(levels, weights=weights))
            shared = np.average((levels - level) * u, weights=weights) * (self.slopes != "common")
            apart = np.sqrt(np.average((levels - level - shared * u) ** 2, weights=weights))
        least_level = error / np.sqrt(sums.count.max())
        guess = {"error": error, "least": least, "slope": slope, "spread": spread, "x": x, "level": level}
        apart, scale = np.hypot(apart, least_level / 2), np.hypot(spread, least)
        guess |= {"least_level": least_level, "apart": apart, "mean_slope": slope, "least_slope": least}
        guess |= {"lean": shared / scale, "lean_step": apart / scale}
        if self.slopes == "lognormal":
            size = max(abs(slope), least)
            logs = np.log(np.maximum(np.sign(slope) * slopes, error / np.sqrt(information) / 2))
            centre = np.average(logs, weights=weights)
            sigma = np.sqrt(np.average((logs - centre) ** 2, weights=weights))
            guess |= {"slope": np.copysign(np.exp(centre), slope), "least": min(least / size, 0.5)}
            guess["spread"] = np.hypot(sigma, guess["least"] / 2)
        return guess

    @cached_property
    def first_point(self) -> Floats:
        guess = self._guess
        values = {
            "sd_slope": np.arcsinh(guess["spread"] / guess["least"]),
            "sd_start": np.arcsinh(guess["apart"] / guess["least_level"]),
        }
        return np.array([values.get(name, 0.0) for name in self.coordinates])

    def lines(self, points: Floats) -> tuple[Lines, Floats]:
        """The population of lines and the gauge's standard deviation, for a point or for rows of points."""
        guess, zero = self._guess, np.zeros(points.shape[:-1])
        at = dict(zip(self.coordinates, points.T, strict=True))
        spread = guess["least"] * np.sinh(at.get("sd_slope", zero))
        if self.slopes == "lognormal":  # the coordinates are then those of ln slope
            slope = guess["slope"] * np.exp(guess["spread"] * at["slope"] + spread**2 / 2)
            spread = np.copysign(slope * np.sqrt(np.expm1(spread**2)), spread)
        else:
            slope = guess["slope"] + guess["spread"] * at["slope"]
        level, shared = guess["level"] + guess["apart"] * at.get("start", zero), zero
        if "correlation" in at:
            # The coordinate is the regression of level on slope, which a precise gauge fixes closely.
            lean = guess["lean"] + guess["lean_step"] * at["correlation"]
            level = level + guess["lean"] * (slope - guess["mean_slope"])
            shared = lean * np.hypot(spread, guess["least_slope"]) - spread * guess["x"]
        own = guess["least_level"] * np.sinh(at.get("sd_start", zero))
        lines = Lines(level - slope * guess["x"], slope, spread, shared, own, self.slopes == "lognormal")
        return lines, guess["error"] * np.exp(at["sd_error"])

    def values(self, points: Floats) -> dict[str, Any]:
        """All the parameters of ``GeneralPath``."""
        lines, error = self.lines(points)
        sd_start = np.hypot(lines.shared, lines.own)
        correlation = lines.shared * np.sign(lines.spread) / np.where(sd_start > 0, sd_start, 1)
        of_slope = {"slope": lines.slope, "sd_slope": np.abs(lines.spread), "sd_error": error}
        return of_slope | {"start": lines.start, "sd_start": sd_start, "correlation": correlation}

    def model(self, point: Floats) -> GeneralPath:
        return GeneralPath(
            **{name: float(value) for name, value in self.values(point).items()},
            slopes="lognormal" if self.slopes == "lognormal" else "normal",
            wear_scale=self.wear_scale,
            time_scale=self.time_scale,
        )

    @np.errstate(all="ignore")
    def logliks(self, points: Floats) -> Floats:
        """ℓ for each row."""
        found, rows = [], max(UNITS_AT_ONCE // self.readings.n_units, 1)
        for first in range(0, len(points), rows):
            lines, error = self.lines(points[first : first + rows])
            each, _ = lines[:, None].given(self.readings.sums, error[:, None], use_level=not self.increments)
            too_skewed = lines.lognormal & (np.abs(lines.spread) > LARGEST_CV * np.abs(lines.slope))
            found.append(np.where(too_skewed, -np.inf, each.sum(axis=1)))
        values = np.concatenate(found)
        return np.where(values < np.inf, values, -np.inf)

    def loglik(self, point: Floats) -> float:
        return float(self.logliks(point[None])[0])

    @np.errstate(all="ignore")
    def derivatives(self, point: Floats, axes: Floats) -> Expansion:
        """Central differences, with all the points in one call."""
        size, step = axes.shape[1], max(0.002, 1e-4 * len(self.readings.x) ** (1 / 3))
        moves, rows, columns = _stencil(size)
        values = self.logliks(point + step * np.vstack([np.zeros(size), moves, -moves]) @ axes.T)
        ahead, behind = np.split(values[1:] - values[0], 2)
        bends = ahead + behind
        hessian = np.diag(bends[:size])
        hessian[rows, columns] = hessian[columns, rows] = (bends[size:] - bends[rows] - bends[columns]) / 2
        return values[0], (ahead - behind)[:size] / (2 * step), hessian / step**2

    def maximum(self) -> Maximum | None:
        """With each spread made positive, and exactly 0 if that is where ℓ is highest."""
        axes = np.eye(len(self.coordinates)) / np.sqrt(self.readings.n_units)
        found = maximise(self, self.first_point, axes)
        if found is None and self.readings.n_units <= 1000:  # the simplex is too slow for more
            found = maximise(self, self.first_point)
        if found is None:
            return None
        point, signs = found.point.copy(), np.ones(len(found.point))
        signs[self.spreads] = np.where(point[self.spreads] < 0, -1, 1)
        point *= signs
        if signs[1] < 0 and "correlation" in self.coordinates:  # u has changed its sign too
            place, guess = self.coordinates.index("correlation"), self._guess
            point[place] = -point[place] - 2 * guess["lean"] / guess["lean_step"]
            signs[place] = -1
        for place in self.spreads:
            if point[place] < 1e-4 * np.sqrt(found.covariance[place, place]):
                point[place] = 0
        return replace(found, point=point, covariance=found.covariance * np.outer(signs, signs))

    def simulated(self, model: GeneralPath, rng: np.random.Generator) -> "PathProblem":
        """The same problem, for other units read at the same ages."""
        levels = model._draw(self.readings.unit, self.readings.x, rng)
        return replace(self, readings=replace(self.readings, y=levels))


@cache
def _stencil(size: int) -> tuple[Floats, Any, Any]:
    """A move along each axis, then along each pair of axes together."""
    single, (rows, columns) = np.eye(size), np.triu_indices(size, 1)
    return np.vstack([single, single[rows] + single[columns]]), rows, columns
