"""The distribution of the time at which a random straight line reaches a threshold."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from bathtub.arguments import Floats, require_probability
from bathtub.models.distribution import Distribution
from bathtub.models.processes.general_path.lines import Lines
from bathtub.models.processes.general_path.scales import Scale

AGES_AT_ONCE = 20_000  # times the number of populations: it bounds the memory


@dataclass(frozen=True, repr=False, eq=False)
class LinePassage(Distribution):
    """The time from ``age`` to ``threshold``, for rising lines from a mixture of populations.

    There is one population if the parameters are taken as known, and else one for each plausible value of
    them. ``already`` is the share past the threshold at ``age``, which is left out.
    """

    lines: Lines
    weights: Floats
    threshold: float
    time_scale: Scale
    description: str
    age: float = 0.0
    already: float = 0.0
    caution: str = ""
    time_unit: str = ""

    def __repr__(self) -> str:
        median, (low, high) = self.median(), self.interval()
        never = 1 - self._share(np.array(np.inf))
        rest = f" The chance of never reaching it is {never:.2g}." if never > 1e-4 else ""
        rest += f" {self.caution}".rstrip()
        return f"{self.description}: median {median:.6g}, 90% between {low:.6g} and {high:.6g}.{rest}"

    def interval(self, level: float = 0.9) -> tuple[float, float]:
        """The central range that holds one unit's life with probability ``level``."""
        tail = (1 - require_probability("level", level)) / 2
        low, high = self.ppf([tail, 1 - tail])
        return float(low), float(high)

    def _share(self, t: Floats) -> Floats:
        x = self.time_scale.apply(self.age + np.maximum(t, 0)).reshape(-1, 1)
        pieces = np.array_split(x, 1 + x.size * len(self.weights) // AGES_AT_ONCE)
        reached = np.concatenate([self.lines.reached(self.threshold, part) @ self.weights for part in pieces])
        share = np.clip((reached.reshape(np.shape(t)) - self.already) / (1 - self.already), 0, 1)
        return np.where(np.isnan(t), np.nan, np.where(t < 0, 0.0, share))

    def log_reliability(self, t: Floats) -> Floats:
        return np.log1p(-self._share(t))

    @cached_property
    def _step(self) -> float:
        early, late = self.ppf(self._share(np.array(np.inf)) * np.array([0.25, 0.75]))
        return float(np.clip(np.nan_to_num(1e-4 * np.log(late / early), nan=1), 1e-10, 1e-4))

    def log_density(self, t: Floats) -> Floats:
        rise = self._share(t * (1 + self._step)) - self._share(t * (1 - self._step))
        return np.where(t <= 0, -np.inf, np.log(np.maximum(rise, 0) / (2 * self._step * t)))

    def _moment(self, order: int) -> float:
        # The mean of the quantiles over their normal scores, which also serves if every life is the same.
        scores = np.linspace(-7, 7, 141)
        weights = np.exp(-(scores**2) / 2)
        return float(self.ppf(special.ndtr(scores)) ** order @ weights / weights.sum())
