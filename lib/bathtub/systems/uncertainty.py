"""Confidence limits for a system, from the joint likelihood of its components' fits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special
from scipy.linalg import block_diag

from bathtub.arguments import Floats, require_choice
from bathtub.errors import NoEstimateError
from bathtub.inference.ageing.delayed import DelayedAgeingFit
from bathtub.inference.core import intervals
from bathtub.inference.core.derivatives import Expansion
from bathtub.inference.core.optimise import Maximum
from bathtub.inference.core.problem import Problem
from bathtub.inference.core.quantities import Quantity
from bathtub.inference.core.results import LifetimeFit
from bathtub.systems.profile_limits import joint_limit

MOST_PROFILED = 16  # parameters


@dataclass(frozen=True)
class _JointProblem(Problem):
    """The parameters of independent studies, laid end to end. Each study is the fits that share them."""

    assembly: Any
    studies: Sequence[Sequence[LifetimeFit]]

    def _split(self, rows: Floats) -> list[Floats]:
        return np.split(rows, np.cumsum([fits[0].n_parameters for fits in self.studies[:-1]], dtype=int))

    def model(self, point: Floats) -> Any:
        models = {}
        for fits, own in zip(self.studies, self._split(point), strict=True):
            for fit in fits:
                models[id(fit)] = fit._maximum.problem.model(_carried(own, fits[0]._maximum, fit._maximum))
        return self.assembly._with_models(models)

    def loglik(self, point: Floats) -> float:
        pairs = zip(self.studies, self._split(point), strict=True)
        return sum(fits[0]._maximum.problem.loglik(own) for fits, own in pairs)

    def derivatives(self, point: Floats, axes: Floats) -> Expansion:
        each = [
            fits[0]._maximum.problem.derivatives(own, own_axes)
            for fits, own, own_axes in zip(self.studies, self._split(point), self._split(axes), strict=True)
        ]
        value, gradient, hessian = (np.sum(terms, axis=0) for terms in zip(*each, strict=True))
        return value, gradient, hessian


def _carried(point: Floats, source: Maximum, target: Maximum) -> Floats:
    """A regression's point at one set of conditions, as its point at another.

    Only the intercept, which comes first, differs. With that coordinate put last, the Cholesky factors of
    the two covariances give the same move the same scores.
    """
    if source is target:
        return point
    old, new = (np.linalg.cholesky(np.flip(maximum.covariance)) for maximum in (source, target))
    return target.point + np.flip(new @ np.linalg.solve(old, np.flip(point - source.point)))


def confidence_interval(
    assembly: Any, quantity: Quantity, level: float, method: str, side: str
) -> intervals.Interval:
    require_choice("method", method, ("profile", "wald"))
    intervals.require_level_and_side(level, side)
    maximum = _joint_maximum(assembly)
    if method == "wald":
        limits = intervals.wald(*maximum.estimate(quantity.working), quantity.report)
    elif len(maximum.point) <= MOST_PROFILED:
        limits = _profile(maximum, quantity)
    else:
        raise ValueError(
            f"A profile interval is limited to {MOST_PROFILED} fitted parameters, and this system has "
            f"{len(maximum.point)}. Use method='wald'."
        )
    return limits.interval(level, side, np.shape(quantity.argument))


def _profile(maximum: Maximum, quantity: Quantity) -> intervals.Limits:
    values = maximum.of_model(quantity.working)
    problem: Any = maximum.problem
    studies = problem._split(np.arange(len(maximum.point)))

    def one_limit(index: int, probability: float) -> float:
        return joint_limit(maximum, lambda point: values(point)[index], special.ndtri(probability), studies)

    count = len(values(maximum.point))
    return intervals.Limits(lambda q: np.array([one_limit(i, q) for i in range(count)]), quantity.report)


def _joint_maximum(assembly: Any) -> Maximum:
    by_records: dict[bytes, list[LifetimeFit]] = {}
    for fit in {id(fit): fit for fit in assembly._fits()}.values():
        _require_regular(fit)
        records = np.array([fit.data.lower, fit.data.upper, fit.data.count, fit.data.entry])
        by_records.setdefault(records.tobytes(), []).append(fit)
    studies = list(by_records.values())
    if not studies:
        raise NoEstimateError(
            "No component is a fit, so there is no uncertainty to carry through. Build the system from the "
            "results of bt.fit, not from their .model."
        )
    # One fit made twice, or one regression at two stresses, has one maximum.
    if any(len({(fit.loglik, *fit._maximum.point[1:]) for fit in fits}) > 1 for fits in studies):
        raise NoEstimateError(
            "Two different fits come from the same records, so their errors are neither the same nor "
            "independent. Use one fit for all the units that those records describe."
        )
    maxima = [fits[0]._maximum for fits in studies]
    return Maximum(
        _JointProblem(assembly, studies),
        np.concatenate([maximum.point for maximum in maxima]),
        sum(maximum.loglik for maximum in maxima),
        block_diag(*(maximum.covariance for maximum in maxima)),
    )


def _require_regular(fit: Any) -> None:
    if not isinstance(fit, LifetimeFit):
        reason = "maximises no likelihood"
    elif isinstance(fit, DelayedAgeingFit) and len(fit.onsets) > 1:
        reason = "has an estimated onset, in which the likelihood is not smooth"
    elif not (np.diag(fit._maximum.covariance) > 0).all():
        reason = "has a parameter with no standard error"
    else:
        return
    raise NoEstimateError(
        f"The fit that gave {fit.model} {reason}, so its uncertainty cannot be carried through. Use bt.fit, "
        "or pass its .model to take it as exactly known."
    )
