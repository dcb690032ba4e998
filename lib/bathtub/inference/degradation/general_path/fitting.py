"""Fitting the general path model, and choosing its form."""

from dataclasses import replace

import numpy as np

from bathtub.arguments import require_choice, require_finite
from bathtub.errors import NoEstimateError
from bathtub.inference.core.optimise import Maximum
from bathtub.inference.degradation.general_path.problem import PathProblem
from bathtub.inference.degradation.general_path.readings import Readings
from bathtub.inference.degradation.general_path.result import GeneralPathFit
from bathtub.models.processes.general_path.scales import Scale
from bathtub.records.paths import Paths, require_paths

# The gain in log-likelihood at which a default gives way.
FOR_RANDOM_STARTS, FOR_NORMAL_SLOPES = 3.0, 2.0
PERFECT_GAUGE = "Each unit's readings lie exactly on a straight line"


def fit_general_path(
    paths: Paths,
    *,
    slopes: str | None = None,
    start: str | float | None = None,
    wear_scale: str | float = "linear",
    time_scale: str | float = "linear",
) -> GeneralPathFit:
    """Fit a straight line per unit, with random coefficients and a noisy gauge, by maximum likelihood.

        reading of unit i at age t = aᵢ + bᵢ t + error

    Wear may rise or fall, and each unit may have its own schedule. The fit's notes state every choice made.

    Args:
        paths: The readings.
        slopes: The distribution of the bᵢ: ``"lognormal"``, ``"normal"`` (the linear mixed model), or
            ``"common"`` for one slope. By default they are lognormal, unless normal slopes raise the
            log-likelihood by more than 2. A small study cannot tell the two apart, and lognormal slopes
            give the more cautious early lives.
        start: The aᵢ: a known reading at age 0, ``"common"`` for one unknown level, or ``"random"``. By
            default it is known if the units all read the same at age 0. Otherwise it is common, unless
            random starts raise the log-likelihood by more than 3. Readings at age 0 that are all equal are
            taken as set and not measured, and are left out of the likelihood.
        wear_scale: ``"log"`` or a power, if the paths are straight on that scale. Thresholds stay in the unit
            of the readings. So does the log-likelihood, which can therefore be compared between scales.
        time_scale: ``"log"``, or a power such as 0.5.

    >>> fit = bt.fit_general_path(bt.datasets.load("alloy_a_cracks"), wear_scale=-1.5)
    >>> round(fit.first_passage(1.6).b_life(10)), [round(end) for end in fit.passage_interval(1.6, 10)]
    (96, [82, 105])
    """
    require_paths(paths)
    require_choice("slopes", slopes, (None, "lognormal", "normal", "common"))
    wear, time = Scale.named("wear_scale", wear_scale), Scale.named("time_scale", time_scale)
    if isinstance(start, str):
        require_choice("start, if it is not a number,", start, ("common", "random"))
    elif start is not None and time.power == 0:
        raise ValueError("On a log scale of time the lines have no level at age 0. Leave start out.")
    elif start is not None:
        start = require_finite("start", start)
    new, notes = paths.level[paths.time == 0], []
    is_set = len(new) > 0 and np.ptp(new) == 0 and (len(new) > 1 or new[0] in (0, start))
    if time.power == 0 and len(new):
        notes.append("Readings at age 0 have no place on a log scale of time, and are left out.")
    elif is_set:
        start = new[0] if start is None else start
        notes.append(f"Every reading at age 0 is {new[0]:g}: these are taken as set, and not as measured.")
    skips_new = bool(is_set or time.power == 0)
    used = (paths.time > 0) | (not skips_new)
    if not used.any():
        raise NoEstimateError("No unit has been read after age 0, so there is no wear to measure.")
    if not (start is None or isinstance(start, str)):
        start = float(wear.checked("A start", start))
    readings = Readings.of(paths, used, wear, time)
    problem = PathProblem(readings, "common" if start is None else start, "normal", wear_scale, time_scale)
    problem = replace(problem, slopes=slopes or "normal")
    best = _with_best_start(problem, notes) if start is None else _maximum(problem)
    if slopes is None:
        best = _with_best_slopes(best, notes)
    return GeneralPathFit.at(best, paths, notes, wear.log_jacobian(paths.level[used]), skips_new)


def increments_loglik(fit: GeneralPathFit) -> tuple[float, int]:
    """The highest log-likelihood of the increments alone, and the number of parameters that it needs.

    Wiener and gamma processes say nothing of a unit's first reading, so only this can be compared with them.
    """
    problem, paths = fit._problem, fit.data
    if fit._skips_new and (paths.time[paths.is_first] == 0).all():
        return fit.loglik, fit.n_parameters  # from a set start, the readings and the increments are one
    readings = Readings.of(paths, np.ones(len(paths), bool), fit.model._wear, fit.model._time)
    best = _maximum(replace(problem, readings=readings, start="random", increments=True))
    return best.loglik, len(best.point)


def _maximum(problem: PathProblem) -> Maximum:
    _require_enough(problem)
    best = problem.maximum()
    if best is None:
        advice = "Try slopes='normal'" if problem.slopes == "lognormal" else "Try a known start"
        raise NoEstimateError(
            "The likelihood has no maximum: these readings cannot separate the differences between units "
            f"from the error of the gauge. {advice}, or read more units more often."
        )
    return best


def _require_enough(problem: PathProblem) -> None:
    readings = problem.readings
    own = readings.own_lines(problem.start)
    with_slope = int(np.sum(own.information > 0))
    if readings.n_units == 1 and (problem.slopes != "common" or problem.start == "random"):
        raise NoEstimateError(
            "One unit cannot show how much units differ. Fit its own line with slopes='common', or fit "
            "other units and give these readings to that fit's remaining_life."
        )
    if own.freedom < 1 or with_slope < min(2, readings.n_units):
        raise NoEstimateError(
            "There are too few readings to tell the gauge's error from the differences between units. At "
            "least two units need a slope of their own, and one of them more readings than its line needs."
        )
    if np.sqrt(own.squares / own.freedom) <= 1e-9 * np.ptp(readings.y) + 1e-13 * np.abs(readings.y).max():
        raise NoEstimateError(
            f"{PERFECT_GAUGE}, so the gauge has no error and the "
            "likelihood no maximum. No model of the paths is needed: extend each line to the threshold, and "
            "fit those lives with bt.fit(bt.Lifetimes.complete(lives), bt.Lognormal)."
        )


def _with_best_start(problem: PathProblem, notes: list[str]) -> Maximum:
    found, refusals = {}, []
    for start in ("common", "random"):
        try:
            found[start] = _maximum(replace(problem, start=start))
        except NoEstimateError as refusal:
            refusals.append(refusal)
    # A perfect gauge is refused with either start: a common one would take the units' differences for error.
    if not found or any(PERFECT_GAUGE in str(refusal) for refusal in refusals):
        raise refusals[-1] if found else refusals[0]
    if len(found) == 1:
        [(start, best)] = found.items()
        notes.append(f"The start is taken as {start}, since the readings support no other fit.")
        return best
    gain = found["random"].loglik - found["common"].loglik
    if gain > FOR_RANDOM_STARTS:
        notes.append(f"Each unit has its own start, which raises the log-likelihood by {gain:,.1f}.")
        return found["random"]
    notes.append("The units share one start, since the readings show no clear difference in it.")
    return found["common"]


def _with_best_slopes(normal: Maximum, notes: list[str]) -> Maximum:
    problem: PathProblem = normal.problem  # type: ignore[assignment]
    model, own = problem.model(normal.point), problem.readings.own_lines(problem.start)
    backwards = -np.sign(model.slope) * own.slopes * np.sqrt(own.information) / model.sd_error
    error = normal.estimate(lambda fitted: fitted.slope)[1][0]
    if backwards.max() > 5 or abs(model.slope) < error:
        notes.append("The slopes are taken as normal, since the units do not all clearly wear one way.")
        return normal
    lognormal = replace(problem, slopes="lognormal").maximum()
    if lognormal is None or normal.loglik - lognormal.loglik > FOR_NORMAL_SLOPES:
        notes.append("The slopes are taken as normal, which fits clearly better than lognormal.")
        return normal
    notes.append(
        "The slopes are taken as lognormal. With slopes='normal' the log-likelihood changes by "
        f"{normal.loglik - lognormal.loglik:+,.1f}."
    )
    return lognormal
