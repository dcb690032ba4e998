"""Two kinds of component that are not ordinary lives: a fixed probability, and a share of a hazard."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bathtub.arguments import Floats, require_finite, require_fractions
from bathtub.models.distribution import Distribution
from bathtub.systems.assembly import Assembly, model_of


@dataclass(frozen=True, repr=False)
class Fixed(Distribution):
    """It fails at age 0, or never. Both probabilities are kept, since either may be tiny."""

    reliability: float
    failure_probability: float

    def __repr__(self) -> str:
        if self.failure_probability < 1e-3:
            return f"fixed(failure_probability={self.failure_probability:.6g})"
        return f"fixed(reliability={self.reliability:.6g})"

    def log_reliability(self, t: Floats) -> Floats:
        small = self.failure_probability < 0.5
        log_r = np.log1p(-self.failure_probability) if small else np.log(self.reliability)
        return np.select([t < 0, t >= 0], [0.0, log_r], np.nan)

    def log_density(self, t: Floats) -> Floats:
        return np.where(np.isnan(t), np.nan, -np.inf)

    def _ppf(self, p: Floats) -> Floats:
        return np.where(p <= self.failure_probability, 0.0, np.inf)

    def _moment(self, order: int) -> float:
        return np.inf if self.reliability > 0 else 0.0


def fixed(*, reliability: float | None = None, failure_probability: float | None = None) -> Distribution:
    """A component whose probability of working is the same at every age. Give that, or its complement.

    It suits a failure on demand, such as an engine that may not start, or a mission of one given length.

    >>> valve = bt.systems.fixed(reliability=0.9)
    >>> round(bt.systems.parallel(valve, valve).sf(0), 4)
    0.99
    """
    if (reliability is None) == (failure_probability is None):
        raise ValueError("Give either reliability= or failure_probability=.")
    if reliability is not None:
        works = require_share("reliability", reliability)
        return Fixed(works, 1 - works)
    fails = require_share("failure_probability", failure_probability)
    return Fixed(1 - fails, fails)


def require_share(name: str, value: Any) -> float:
    return float(require_fractions(require_finite(name, value), name))


@dataclass(frozen=True, repr=False)
class HazardShare(Assembly):
    """A cause that carries a ``share`` of the hazard of ``whole``, so that R(t) = R_whole(t) ** share."""

    whole: Any
    share: float
    _kind: str = "unit"

    def __repr__(self) -> str:
        return f"{self.share:.6g} of the hazard of {model_of(self.whole)}"

    @property
    def _parts(self) -> list[Any]:
        return [self.whole]

    def _with_parts(self, change: Callable[[Any], Any]) -> Self:
        return replace(self, whole=change(self.whole))

    def log_reliability(self, t: Floats) -> Floats:
        if self.share == 0:
            return np.zeros(t.shape)
        return np.where(t < 0, 0.0, self.share * model_of(self.whole).logsf(t))

    def log_density(self, t: Floats) -> Floats:
        log_r = self.log_reliability(t)
        impossible = (t < 0) | (log_r == -np.inf) | (self.share == 0)
        return np.where(impossible, -np.inf, np.log(self.share * model_of(self.whole).hazard(t)) + log_r)
