"""The general path model with known parameters."""

from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bathtub.arguments import (
    Floats,
    Rng,
    Values,
    require_choice,
    require_count,
    require_finite,
    require_non_negative,
    require_probability,
    unwrap,
)
from bathtub.errors import DataError
from bathtub.models.processes.general_path.lines import Lines, solve_rising
from bathtub.models.processes.general_path.passage import LinePassage
from bathtub.models.processes.general_path.scales import Scale
from bathtub.models.processes.process import checked_ages
from bathtub.records.paths import Paths

# If a smaller share of the units ever reaches a threshold, the threshold is taken for a mistake.
FEWEST_REACHING = 1e-3


@dataclass(frozen=True, repr=False)
class GeneralPath:
    """Each unit wears along its own straight line, and each reading has an independent normal error.

        reading of unit i at age t = aᵢ + bᵢ t + error

    The slopes bᵢ have mean ``slope`` and standard deviation ``sd_slope``, and are ``"lognormal"`` or
    ``"normal"``. They are negative if wear makes the readings fall. The levels when new, aᵢ, have mean
    ``start``, standard deviation ``sd_start`` and this ``correlation`` with the slopes. Given its slope, a
    unit's start is normal, with a mean that is linear in the slope.

    ``wear_scale`` and ``time_scale`` are ``"linear"``, ``"log"`` or a power. The lines and the parameters are
    on those scales. Readings, thresholds and ages are always given and returned on their own.

    >>> model = bt.GeneralPath(slope=0.001, sd_slope=0.0002, sd_error=0.15, slopes="normal")
    >>> round(model.first_passage(8).median()), round(model.first_passage(8).b_life(10))
    (8000, 6368)
    """

    slope: float
    sd_slope: float
    sd_error: float
    _: KW_ONLY
    start: float = 0.0
    sd_start: float = 0.0
    correlation: float = 0.0
    slopes: str = "lognormal"
    wear_scale: str | float = "linear"
    time_scale: str | float = "linear"

    def __post_init__(self) -> None:
        for name in ("slope", "start", "correlation"):
            object.__setattr__(self, name, require_finite(name, getattr(self, name)))
        for name in ("sd_slope", "sd_error", "sd_start"):
            object.__setattr__(self, name, require_non_negative(name, getattr(self, name)))
        require_choice("slopes", self.slopes, ("lognormal", "normal"))
        if abs(self.correlation) > 1:
            raise ValueError(f"correlation must lie between -1 and 1, not {self.correlation:g}.")
        if self.slope == 0 and self.slopes == "lognormal":
            raise ValueError("Lognormal slopes cannot have a mean of 0. Give slopes='normal'.")
        Scale.named("wear_scale", self.wear_scale), Scale.named("time_scale", self.time_scale)

    def __repr__(self) -> str:
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        shown = (
            f"{item.name}={values[item.name]!r}"
            if isinstance(values[item.name], str)
            else f"{item.name}={values[item.name]:.6g}"
            for item in fields(self)
            if values[item.name] != item.default or item.name == "slopes"
        )
        return f"GeneralPath({', '.join(shown)})"

    @property
    def _wear(self) -> Scale:
        return Scale.named("wear_scale", self.wear_scale)

    @property
    def _time(self) -> Scale:
        return Scale.named("time_scale", self.time_scale)

    @property
    def _lines(self) -> Lines:
        shared, own = self.sd_start * self.correlation, self.sd_start * np.sqrt(1 - self.correlation**2)
        values = np.array([self.start, self.slope, self.sd_slope, shared, own])
        return Lines(*values, self.slopes == "lognormal")  # type: ignore[call-arg]

    def mean(self, t: ArrayLike) -> Values:
        """The level of the mean line at age t. On a transformed scale of wear it is not the mean level."""
        return unwrap(self._wear.invert(self.start + self.slope * self._time.apply(checked_ages(t))))

    def quantile(self, t: ArrayLike, p: float) -> Values:
        """The true level, without the gauge's error, below which the fraction ``p`` of units lie at age t."""
        x, lines = np.maximum(self._time.apply(checked_ages(t)), -700), self._lines
        centre, sd = self.start + self.slope * x, np.hypot(lines.shared + lines.spread * x, lines.own)
        target = require_probability("p", p)
        found = solve_rising(lambda v: 1 - lines.above(centre + sd * np.sinh(v), x), target, x.shape)
        return unwrap(self._wear.invert(centre + sd * np.sinh(found)))

    def first_passage(self, threshold: float) -> LinePassage:
        """The distribution of the age at which a new unit's true wear reaches ``threshold``.

        Wear may rise or fall to it. With normal slopes some lines lead away from it. Those units never fail,
        so the highest quantiles and the mean may be infinite.
        """
        direction, level = self._towards(threshold)
        lines = self._lines.facing(direction)[None]
        return LinePassage(lines, np.ones(1), level, self._time, f"Age at the threshold of {threshold:g}")

    def _towards(self, threshold: float) -> tuple[float, float]:
        """1 if wear rises to the threshold and −1 if it falls, and the scaled threshold times that sign."""
        level = float(self._wear.checked("A threshold", require_finite("threshold", threshold)))
        # On a log scale of time the lines have no level at age 0.
        direction = float(np.sign(self.slope if self._time.power == 0 else level - self.start))
        ever = self._lines.facing(direction).reached(direction * level, np.inf) if direction else 0
        if ever < FEWEST_REACHING:
            raise DataError(
                f"The paths start at {self.mean(0):.4g} and {'rise' if self.slope > 0 else 'fall'}, so they "
                f"never reach a threshold of {threshold:g}. Give the threshold in the unit of the readings. "
                "If it is in that unit, the readings show no wear towards it so far."
            )
        return direction, direction * level

    def simulate_at(self, times: ArrayLike, n_paths: int, *, rng: Rng = None) -> Paths:
        """Simulated readings of ``n_paths`` units, all read at each of ``times`` and at no other age."""
        ages, count = np.unique(checked_ages(times)), require_count("n_paths", n_paths)
        unit, time = np.arange(count).repeat(len(ages)), np.tile(ages, count)
        scaled = self._draw(unit, self._time.apply(time), np.random.default_rng(rng))
        levels = self._wear.invert(scaled)
        if not np.isfinite(scaled + levels).all():
            raise ValueError("Some of these ages give no finite reading on the model's scales.")
        return Paths.from_readings(unit + 1, time, levels, notes=["Simulated data."])

    def _draw(self, unit: Any, x: Floats, rng: np.random.Generator) -> Floats:
        """Scaled readings, for units numbered from 0."""
        lines, (z, w) = self._lines, rng.standard_normal((2, unit.max(initial=0) + 1))
        u = lines.u_at(z)
        starts, slopes = lines.start + lines.shared * u + lines.own * w, lines.slope + lines.spread * u
        return starts[unit] + slopes[unit] * x + self.sd_error * rng.standard_normal(len(x))
