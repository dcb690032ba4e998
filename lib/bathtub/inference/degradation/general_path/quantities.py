"""What limits are wanted for, as smooth and finite functions of many points at once."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import special

from bathtub.arguments import Floats
from bathtub.errors import NoEstimateError
from bathtub.inference.degradation.general_path.limits import OfPoints
from bathtub.inference.degradation.general_path.problem import PathProblem
from bathtub.models.processes.general_path import GeneralPath
from bathtub.models.processes.general_path.lines import COARSE, Lines
from bathtub.models.processes.general_path.sums import UnitSums

Map = Callable[[Any], Any]


def parameter_scale(name: str, model: GeneralPath, *, wald: bool) -> tuple[Map, Map]:
    """To the working scale, and back."""
    if name == "correlation":
        return (np.arctanh, np.tanh) if wald else (np.asarray, lambda value: np.clip(value, -1, 1))
    if not name.startswith("sd_"):
        return np.asarray, np.asarray
    if wald or name == "sd_error":
        return np.log, np.exp
    size = getattr(model, name) or (abs(model.slope) if name == "sd_slope" else model.sd_error)

    def report(value: Floats) -> Floats:
        return np.where(value < 1e-3 * (getattr(model, name) > 0), 0.0, size * np.sinh(np.maximum(value, 0)))

    return lambda value: np.arcsinh(value / size), report


@dataclass(frozen=True)
class Lives:
    """The time to ``threshold``: of new units, or from ``age`` for a unit whose readings gave ``sums``."""

    model: GeneralPath
    threshold: float
    typical_age: float
    sums: UnitSums | None = None
    age: float = 0.0

    def given(self, sums: UnitSums, age: float) -> Self:
        return replace(self, sums=sums, age=age)

    @cached_property
    def _towards(self) -> tuple[float, float]:
        return self.model._towards(self.threshold)

    def _lines(self, problem: PathProblem, points: Floats) -> Lines:
        lines, sd_error = problem.lines(points)
        return (lines if self.sums is None else lines.given(self.sums, sd_error)[1]).facing(self._towards[0])

    def _quantile(self, lines: Lines, p: Any) -> Floats:
        level, time = self._towards[1], self.model._time
        if self.sums is not None:
            p = p + (1 - p) * lines.reached(level, time.apply(self.age))
        return np.maximum(time.invert(lines.passage_quantile(level, p)) - self.age, 0)

    def _mean(self, lines: Lines) -> Floats:
        nodes, weights = COARSE
        u, w = lines.u_at(nodes[:, None, None]), nodes[:, None]
        margin = self._towards[1] - lines.start - lines.shared * u - lines.own * w
        slope = lines.slope + lines.spread * u
        ages = np.where(slope > 0, np.maximum(self.model._time.invert(margin / slope), 0), np.inf)
        return np.einsum("i,j,ijk->k", weights, weights, ages)

    def rates(self, problem: PathProblem, score: float | None, reference: float) -> OfPoints:
        """asinh(reference / life): 0 or less for an infinite life and like −ln(life) for a short one.

        The life is the quantile of this normal score, or the mean.
        """

        typical_slope = np.hypot(self.model.slope, self.model.sd_slope)

        @np.errstate(all="ignore")
        def rate(points: Floats) -> Floats:
            lines = self._lines(problem, points)
            life = self._mean(lines) if score is None else self._quantile(lines, special.ndtr(score))
            # Where the life is infinite, the slope that falls short shows a search the way back.
            short = (lines.slope - (score or 0) * np.abs(lines.spread)) / typical_slope
            return np.arcsinh(
                np.where(life == np.inf, np.minimum(short, 0), np.minimum(reference / life, 1e12))
            )

        return rate

    def scale(
        self, problem: PathProblem, best: Floats, percent: float | None, *, wald: bool
    ) -> tuple[Map, Map]:
        """A life on its working scale, as a function of the problem, and the way back."""
        if percent is None and (self.sums is not None or problem.slopes == "normal"):
            why = "With normal slopes some units never fail, so the mean life is infinite."
            why = why if self.sums is None else "A used unit has limits only for its quantiles."
            raise NoEstimateError(f"{why} Ask for the median, with percent=50.")
        score = None if percent is None else float(special.ndtri(percent / 100))
        rate = np.sinh(self.rates(problem, score, self.typical_age)(best[None])[0])
        if wald and not 0 < rate < 1e11:
            raise NoEstimateError(
                "The estimate is 0 or infinite, so it has no Wald interval. Use the profile."
            )
        reference = self.typical_age / rate if 0 < rate < 1e11 else self.typical_age

        def report(value: Floats) -> Floats:
            return np.where(value > 27, 0.0, reference / np.sinh(np.where(value < 1e-9, 0, value)))

        return lambda any_problem: self.rates(any_problem, score, reference), report

    def scores(self, ages: Floats) -> Map:
        """The normal scores of the shares failed by ``ages``, as a function of the problem."""
        level, x = self._towards[1], self.model._time.apply(ages)

        def of(problem: PathProblem) -> OfPoints:
            return lambda points: np.clip(
                special.ndtri(self._lines(problem, points)[:, None].reached(level, x)), -38, 8
            )

        return of
