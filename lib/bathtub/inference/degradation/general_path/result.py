"""A fitted general path model, with its intervals, its predictions and its checks."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bathtub.arguments import Floats, Rng, require_choice, require_finite, require_non_negative
from bathtub.display import Table, read_only
from bathtub.errors import DataError, NoEstimateError
from bathtub.inference.core import intervals
from bathtub.inference.core.derivatives import slopes
from bathtub.inference.core.intervals import Interval, Limits
from bathtub.inference.core.optimise import Maximum
from bathtub.inference.core.results import PARAMETER_HEADER, LikelihoodFit, StandardErrors
from bathtub.inference.degradation.arguments import require_level_and_reading
from bathtub.inference.degradation.general_path import prediction
from bathtub.inference.degradation.general_path.checks import PathChecks, check_paths, recursive_residuals
from bathtub.inference.degradation.general_path.limits import OfPoints, cut_off, extreme
from bathtub.inference.degradation.general_path.problem import PathProblem
from bathtub.inference.degradation.general_path.quantities import Lives, parameter_scale
from bathtub.inference.degradation.general_path.readings import Readings
from bathtub.models.processes.general_path import GeneralPath
from bathtub.models.processes.general_path.passage import LinePassage
from bathtub.models.processes.general_path.sums import UnitSums
from bathtub.models.processes.process import checked_ages
from bathtub.records.paths import Paths

ON_EDGE = "its estimate is on the edge of its range. Its interval still shows what the readings allow."


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class GeneralPathFit(LikelihoodFit):
    """What ``fit_general_path`` returns.

    ``model`` is the fitted ``GeneralPath``, ``data`` (or ``paths``) the readings, and ``notes`` the choices
    made. ``loglik`` is that of the readings in their own unit, and ``bic`` counts readings.

    Limits come by ``method="profile"``, ``"wald"`` or ``"bootstrap"`` (percentiles of ``replicates`` refits).
    The profile is the default, and the only one to trust with few units. Its cut-offs are calibrated so that
    the limits on a life are exact for a perfect gauge and a known start, so ``"calibrated"`` means the same.
    All take the chosen scales and distribution of slopes as right.
    """

    model: GeneralPath
    notes: tuple[str, ...]
    _skips_new: bool  # readings at age 0 are left out

    _methods = ("profile", "wald", "bootstrap", "calibrated")

    @classmethod
    def at(cls, best: Maximum, paths: Paths, notes: list[str], log_jacobian: float, skips_new: bool) -> Self:
        problem: PathProblem = best.problem  # type: ignore[assignment]
        model = problem.model(best.point)
        parameters = {name: getattr(model, name) for name in problem.coordinates}
        edge = [name for name in ("sd_slope", "sd_start") if parameters.get(name) == 0]
        if "correlation" in parameters and (edge or abs(model.correlation) == 1):
            edge.append("correlation")
        regular = [name for name in parameters if name not in edge]
        moves = slopes(
            lambda at: np.array([problem.values(at)[name] for name in regular]), best.point, best.axes
        )
        errors = dict(zip(regular, np.linalg.norm(moves, axis=0).tolist(), strict=True))
        if "sd_slope" in edge:
            notes.append(
                "The slopes differ no more than the gauge explains, so sd_slope is estimated as 0. They may "
                "still differ a little: the intervals and the remaining lives allow for that."
            )
        return cls(
            data=paths,
            model=model,
            parameters=parameters,
            se=StandardErrors(errors, without=dict.fromkeys(edge, ON_EDGE)),
            covariance=moves.T @ moves,
            loglik=best.loglik + log_jacobian,
            notes=tuple(notes),
            _maximum=best,
            _skips_new=skips_new,
        )

    @property
    def paths(self) -> Paths:
        """The readings."""
        return self.data

    @property
    def _problem(self) -> PathProblem:
        return self._maximum.problem  # type: ignore[return-value]

    @property
    def _sample_size(self) -> int:
        return len(self._problem.readings.x)

    @property
    def unit_slopes(self) -> dict[str, float]:
        """Each unit's expected slope given its readings: its own slope, shrunk towards the fleet's."""
        _, lines = self.model._lines.given(self._problem.readings.sums, self.model.sd_error)
        return read_only(dict(zip(self.data.units, lines.slope.tolist(), strict=True)))

    @property
    def residuals(self) -> Floats:
        """Each reading's error as predicted from its unit's earlier ones. Standard normal under the model."""
        return read_only(recursive_residuals(self._problem)[1] / self.model.sd_error)

    def check(self) -> PathChecks:
        """Test for normal errors, straight paths, independent errors, and the distribution of the slopes."""
        return check_paths(self._problem, self.model, self.time_unit)

    def first_passage(self, threshold: float) -> LinePassage:
        """The fitted distribution of the age at which a new unit's true wear reaches ``threshold``."""
        return replace(self.model.first_passage(threshold), time_unit=self.time_unit)

    def remaining_life(
        self,
        threshold: float,
        unit: str | int | Paths | None = None,
        *,
        reading: float | None = None,
        age: float | None = None,
        plug_in: bool = False,
    ) -> LinePassage:
        """The distribution of one unit's further life, from its latest reading until ``threshold``.

        ``unit`` is the name of a unit in the study, or the ``Paths`` of one new unit. For a new unit with a
        single reading, give ``reading`` and ``age``. The unit's line is shrunk towards the fleet's, and the
        unit is taken not to have failed yet. The result's ``interval(0.9)`` is a prediction interval. It
        includes the uncertainty of the parameters, unless ``plug_in=True``. A new unit that is far outside
        the range of the study's units gets a warning.

        >>> cracks = bt.datasets.load("alloy_a_cracks")
        >>> fit = bt.fit_general_path(cracks[cracks.time <= 60], wear_scale=-1.5)
        >>> [round(end) for end in fit.remaining_life(1.6, "1").interval(0.9)]
        [23, 26]
        """
        if (unit is None) == (reading is None):
            raise ValueError("Give a unit's name or its Paths, or else its reading= and age=.")
        if unit is not None and age is not None:
            raise ValueError("The remaining life counts from the unit's latest reading. Leave age out.")
        if unit is None or isinstance(unit, Paths):
            paths = self._one_reading(reading, age) if unit is None else unit
            name, latest, sums = "the new unit", float(paths.time[-1]), self._sums_of_new(paths)
        elif str(unit) in (names := self.data.units):
            place = names.index(str(unit))
            name, latest = f"unit {unit}", float(self.data.time[self.data.is_last][place])
            sums = UnitSums(*(column[[place]] for column in self._problem.readings.sums))
        else:
            raise DataError(
                f"No unit of the study is named {unit!r}: the names are like {names[0]!r}. For a new unit, "
                "give its Paths, or its reading= and age=."
            )
        points, log_weights = (self._maximum.point[None], np.zeros(1)) if plug_in else self._plausible
        fleet, sd_error = self._problem.lines(points)
        loglik, lines = fleet.given(sums, sd_error)
        caution = prediction.caution(self.model, sums)
        if name == "the new unit":  # its readings say something about the parameters too
            caution = caution or prediction.unlike_the_study(fleet, sd_error, log_weights, sums)
            log_weights = log_weights + loglik
        life = prediction.remaining_life(self.model, threshold, name, latest, lines, log_weights)
        if caution and name == "the new unit":  # its quantiles are plain numbers, which cannot carry it
            warnings.warn(caution, stacklevel=2)
        return replace(life, caution=caution, time_unit=self.time_unit)

    @cached_property
    def _plausible(self) -> tuple[Floats, Floats]:
        return prediction.plausible_points(self._maximum)

    def _one_reading(self, reading: Any, age: Any) -> Paths:
        if age is None:
            raise ValueError("A reading says how fast a unit wears only with its age. Give it as age=.")
        time, level = require_non_negative("age", age), require_finite("reading", reading)
        return Paths.from_readings(["new"], [time], [level])

    def _sums_of_new(self, paths: Paths) -> UnitSums:
        if paths.n_units > 1:
            raise DataError(
                f"These are the readings of {paths.n_units:,} units. Choose one, as in "
                f"paths[paths.unit == {paths.units[0]!r}]."
            )
        for ours, theirs in ((self.time_unit, paths.time_unit), (self.data.level_unit, paths.level_unit)):
            if ours and theirs and ours != theirs:
                raise DataError(f"The fit is in {ours}, and these readings are in {theirs}. Convert them.")
        used = (paths.time > 0) | (not self._skips_new)
        return Readings.of(paths, used, self.model._wear, self.model._time).sums

    def interval(
        self,
        name: str,
        level: float = 0.95,
        method: str | None = None,
        side: str = "both",
        *,
        replicates: int = 1000,
        rng: Rng = None,
    ) -> Interval:
        """A confidence interval for one parameter, or with ``side="lower"`` or ``"upper"`` one bound."""
        require_choice("name", name, self.parameters)
        if method == "wald":
            self.se[name]  # refuses an estimate on the edge
        working, report = parameter_scale(name, self.model, wald=method == "wald")
        # The gauge is known from the readings, and everything else from the units.
        n = self._sample_size if name == "sd_error" else self._effective_size

        def of_points(problem: PathProblem) -> OfPoints:
            return lambda points: working(problem.values(points)[name])

        return self._limits_of(of_points, report, method, replicates, rng, n).interval(level, side)

    def passage_interval(
        self,
        threshold: float,
        percent: float | None = None,
        *,
        level: float = 0.95,
        reading: float | None = None,
        age: float | None = None,
        method: str | None = None,
        rng: Rng = None,
        side: str = "both",
        replicates: int = 1000,
    ) -> Interval:
        """A confidence interval for the mean time to ``threshold``, or with ``percent=10`` for its B10.

        ``level`` is the confidence level. The unit is new, unless it has one ``reading`` at this ``age``. The
        upper limit is infinite if so many units may never reach the threshold. This is the uncertainty of the
        parameters: for one unit's life, use ``remaining_life``.
        """
        require_level_and_reading(level, reading, age)
        if percent is not None and not 0 < require_finite("percent", percent) < 100:
            raise ValueError(f"percent must lie strictly between 0 and 100, not {percent!r}.")
        lives = Lives(self.model, threshold, self.data.time.max())
        if reading is not None:
            self.remaining_life(threshold, reading=reading, age=age, plug_in=True)  # refuses a worn unit
            lives = lives.given(self._sums_of_new(self._one_reading(reading, age)), float(age or 0))
        working, report = lives.scale(self._problem, self._maximum.point, percent, wald=method == "wald")
        z = 0.0 if percent is None or reading is not None else -special.ndtri(percent / 100)
        return self._limits_of(working, report, method, replicates, rng, self._effective_size, z).interval(
            level, side
        )

    def reliability_interval(
        self,
        threshold: float,
        t: ArrayLike,
        *,
        level: float = 0.95,
        method: str | None = None,
        rng: Rng = None,
        side: str = "both",
        replicates: int = 1000,
    ) -> Interval:
        """As ``passage_interval``, for the share R(t) of new units that are short of ``threshold`` at age t.

        The profile's limits are those of the quantiles, read the other way: if the lower limit on B10 is
        5,000, the lower limit on R(5,000) is 0.9. An array of ages gives a pointwise band.
        """
        ages, lives = checked_ages(t), Lives(self.model, threshold, self.data.time.max())

        def report(score: Floats) -> Floats:
            return special.ndtr(-score)

        if method in (None, "profile", "calibrated"):
            limits = Limits(
                lambda q: np.array([self._score_at(lives, t, q) for t in ages.ravel().tolist()]), report
            )
        else:
            limits = self._limits_of(lives.scores(ages.ravel()), report, method, replicates, rng, 0)
        return limits.interval(level, side, ages.shape)

    def _score_at(self, lives: Lives, age: float, probability: float) -> float:
        """The normal score of the share failed whose quantile has its confidence limit at ``age``."""
        from scipy.optimize import brentq

        def lateness(score: float) -> float:
            root = cut_off(probability, self._effective_size, -score * self._random_slopes)
            return np.arcsinh(1) - extreme(self._maximum, lives.rates(self._problem, score, age), root)

        if age == 0 or lateness(-5) > 0:
            return -np.inf if probability < 0.5 or age == 0 else -5.0
        if lateness(5) < 0:
            return np.inf if probability > 0.5 else 5.0
        return brentq(lateness, -5, 5, xtol=1e-4)

    @property
    def _random_slopes(self) -> bool:
        return "sd_slope" in self.parameters

    @property
    def _effective_size(self) -> int:
        """How many independent values the fleet's line rests on."""
        if self._random_slopes or "sd_start" in self.parameters:
            return max(int(np.count_nonzero(self._problem.readings.sums.count)), 2)
        return max(self._sample_size - self.n_parameters + 2, 2)

    def _limits_of(
        self, working: Any, report: Any, method: str | None, replicates: int, rng: Rng, n: int, z: float = 0.0
    ) -> Limits:
        """``working(problem)`` gives the quantity as a function of that problem's points."""
        require_choice("method", method or "profile", self._methods)
        best: Maximum = self._maximum
        quantity: OfPoints = working(self._problem)
        if method == "wald":
            moves = slopes(lambda point: quantity(point[None])[0], best.point, best.axes)
            return intervals.wald(quantity(best.point[None])[0], np.linalg.norm(moves, axis=0), report)
        if method == "bootstrap":
            return self._percentiles(working, report, intervals.require_replicates(replicates), rng)
        return Limits(lambda q: extreme(best, quantity, cut_off(q, n, z * self._random_slopes)), report)

    def _percentiles(self, working: Any, report: Any, replicates: int, rng: Rng) -> Limits:
        generator, values = np.random.default_rng(rng), []
        for _ in range(replicates):
            copy = self._problem.simulated(self.model, generator)
            if (refit := copy.maximum()) is not None:
                values.append(working(copy)(refit.point[None])[0])
        if len(values) < 0.9 * replicates:
            raise NoEstimateError(
                f"Only {len(values):,} of {replicates:,} simulated copies of this study have an estimate, "
                "too few for a bootstrap interval. Use the profile."
            )
        return Limits(lambda q: np.quantile(values, q, axis=0), report, replicates - len(values))

    @cached_property
    def _table_rows(self) -> list[list[Any]]:
        # With many units Wald's limits are as good as the profile's, which would keep the reader waiting.
        rows = []
        for name, value in self.parameters.items():
            error = self.se.get(name)
            method = "wald" if self._is_large and error is not None else "profile"
            rows.append([name, value, error, *self.interval(name, method=method)])
        return rows

    @property
    def _is_large(self) -> bool:
        return self.data.n_units > 1000

    def _table(self) -> Table:
        wear, time = self.model._wear.formula("wear"), self.model._time.formula("age")
        kind = "one slope" if self._problem.slopes == "common" else f"{self._problem.slopes} slopes"
        units = f"{self.data.n_units:,} unit{'s' * (self.data.n_units > 1)}"
        title = f"General path model with {kind}: {units}, {self._sample_size:,} readings"
        summary = self._summary("Wald confidence intervals.") if self._is_large else self._summary()
        scales = [] if (wear, time) == ("wear", "age") else [f"The lines are of {wear} against {time}."]
        notes = [summary, *scales, *self.notes]
        if "trend" in (checks := self.check()).failed:
            notes.append(
                f"Caution: the paths bend ({checks.tests['trend'].direction}), so the lives from these lines "
                "may be far out. Try another wear_scale or time_scale, and see check()."
            )
        return Table(title, PARAMETER_HEADER, self._table_rows, notes)
