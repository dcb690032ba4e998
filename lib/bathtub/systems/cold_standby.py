"""Cold standby: units that run one after another, so that their lives add."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from bathtub.arguments import Floats, Rng
from bathtub.models.distribution import Distribution
from bathtub.systems.assembly import Assembly, common_time_unit, from_both_tails, model_of
from bathtub.systems.building import Named, component, listed
from bathtub.systems.convolution import Tabulated, landmarks, log_convolution
from bathtub.systems.parts import require_share
from bathtub.systems.system import require_no_hidden_sharing

MOST_UNITS = 20


@dataclass(frozen=True, repr=False)
class Standby(Assembly):
    """The life of the first of the ``units``, plus that of all the others if the ``switch`` works."""

    units: tuple[Any, ...]
    switch: float

    _kind = "standby group"

    def __repr__(self) -> str:
        switch = f", switch={self.switch:g}" if self.switch < 1 else ""
        return f"standby({', '.join(repr(model_of(unit)) for unit in self.units)}{switch})"

    @property
    def _parts(self) -> tuple[Any, ...]:
        return self.units

    def _with_parts(self, change: Callable[[Any], Any]) -> Self:
        return replace(self, units=tuple(map(change, self.units)))

    @cached_property
    def _first(self) -> Distribution:
        return _quick(model_of(self.units[0]))

    @cached_property
    def _rest(self) -> Distribution:
        spares = self.units[1:]
        return _quick(Standby(spares, self.switch) if len(spares) > 1 else model_of(spares[0]))

    @cached_property
    def _marks(self) -> tuple[Floats, Floats]:
        return landmarks(self._first), landmarks(self._rest)

    def _after_first(self, of_rest: Callable[[Floats], Floats], t: Floats) -> Floats:
        """ln E[g(t − T₁); T₁ ≤ t], where ``of_rest`` is ln g."""
        found = np.array(self._first.logcdf(0) + of_rest(t))  # the first unit may fail at once
        found[np.isnan(found) & (t == 0)] = -np.inf
        running = (t > 0) & (t < np.inf)
        later = log_convolution(self._first.logpdf, of_rest, self._marks, t[running])
        found[running] = np.logaddexp(found[running], later)
        return np.where(t == np.inf, self._first.logcdf(np.inf) + of_rest(t), found)

    def log_reliability(self, t: Floats) -> Floats:
        ages, works, sticks = t.ravel(), np.log(self.switch), np.log1p(-self.switch)
        log_f = np.logaddexp(
            sticks + self._first.logcdf(ages), works + self._after_first(self._rest.logcdf, ages)
        )
        log_r, late = np.zeros(len(ages)), ~(log_f < -1)
        log_r[late] = np.logaddexp(
            self._first.logsf(ages[late]), works + self._after_first(self._rest.logsf, ages[late])
        )
        return np.where(t < 0, 0.0, from_both_tails(log_r, log_f).reshape(t.shape))

    def log_density(self, t: Floats) -> Floats:
        ages = t.ravel()
        no_spare = np.log(1 - self.switch + self.switch * self._rest.cdf(0))
        with_first = no_spare + self._first.logpdf(ages) if no_spare > -np.inf else no_spare
        later = np.log(self.switch) + self._after_first(self._rest.logpdf, ages)
        return np.where(t < 0, -np.inf, np.logaddexp(with_first, later).reshape(t.shape))

    def mean(self) -> float:
        models = [model_of(unit) for unit in self.units]
        if not all(model.log_time for model in models):
            return super().mean()  # their own means count negative lives
        return sum(self.switch**used * model.mean() for used, model in enumerate(models))

    def rvs(self, size: int | tuple[int, ...], *, rng: Rng = None) -> Floats:
        generator = np.random.default_rng(rng)
        total = np.maximum(model_of(self.units[-1]).rvs(size, rng=generator), 0)
        for unit in reversed(self.units[:-1]):
            switched = generator.random(total.shape) < self.switch
            total = np.maximum(model_of(unit).rvs(size, rng=generator), 0) + np.where(switched, total, 0)
        return total


def _quick(model: Distribution) -> Distribution:
    """An integral inside an integral would take minutes, so the inner one is tabulated."""
    if not _holds_standby(model) or model.logsf(0) == model.logsf(np.inf):
        return model
    if not isinstance(model, Standby):
        return Tabulated(model, landmarks(model))
    first, rest = model._marks
    return Tabulated(model, np.r_[first, rest, first + rest])


def _holds_standby(part: Any) -> bool:
    return isinstance(part, Standby) or (isinstance(part, Assembly) and any(map(_holds_standby, part._parts)))


def standby(*units: Any, switch: float = 1.0) -> Assembly:
    """Cold standby: the first unit runs, and each of the others starts when the one before it fails.

    A waiting unit neither ages nor fails, so the lives add. Each changeover succeeds with the probability
    ``switch``, and one that does not ends the life of the group. For two units::

        R(t) = R₁(t) + switch · ∫ f₁(u) R₂(t − u) du, from 0 to t

    The units are given as to ``series``. The result is a distribution, with the confidence intervals of a
    system, and counts as one component in a larger system. The integrals are numerical.

    >>> pump = bt.Exponential(0.01)
    >>> round(bt.systems.standby(pump, pump).sf(100), 4), bt.systems.standby(pump, pump, switch=0.9).mean()
    (0.7358, 190.0)
    """
    parts = tuple(component(*unit) if isinstance(unit, Named) else unit for unit in listed(units))
    if not 2 <= len(parts) <= MOST_UNITS:
        raise ValueError(f"A standby group has from 2 to {MOST_UNITS} units, not {len(parts):,}.")
    if require_share("switch", switch) == 0:
        raise ValueError("switch is the probability that a changeover succeeds. At 0, no spare is ever used.")
    common_time_unit(parts)
    require_no_hidden_sharing(parts)
    return Standby(parts, float(switch))
