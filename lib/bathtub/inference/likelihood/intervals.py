"""Wald, profile and bootstrap limits for any target."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bathtub.arguments import Floats, Rng, Values, require_choice, require_count, require_probability, unwrap
from bathtub.display import format_value
from bathtub.errors import NoEstimateError
from bathtub.inference.likelihood.profile import profile_limit
from bathtub.inference.likelihood.schemes import simulate_like
from bathtub.inference.likelihood.solution import Solution, solve
from bathtub.inference.likelihood.targets import Target
from bathtub.models.families import LocationScale
from bathtub.records.lifetimes import Lifetimes

# Given a probability q: the limit, on the working scale, that lies above the truth with probability q.
Limit = Callable[[float], Floats]


class _Limits(NamedTuple):
    low: Values
    high: Values


class Interval(_Limits):
    """The pair (low, high). After a bootstrap, ``n_without_estimate`` counts the samples that had no fit."""

    n_without_estimate: int = 0

    def __repr__(self) -> str:
        low, high = (repr(end) if np.ndim(end) else format_value(end) for end in self)
        missing = self.n_without_estimate
        note = f" (leaving out {missing:,} simulated samples with no estimate)" if missing else ""
        return f"{low} to {high}{note}"


def wald(solution: Solution, target: Target) -> Limit:
    estimate, error = solution.estimate(target)
    return lambda probability: estimate + special.ndtri(probability) * error


def profile(solution: Solution, target: Target) -> Limit:
    return lambda probability: profile_limit(solution, target, special.ndtri(probability))


def bootstrap(
    solution: Solution, target: Target, data: Lifetimes, law: LocationScale, replicates: int, rng: Rng
) -> tuple[Limit, int]:
    """Wald's interval, with the normal law of (û − u) / se replaced by its law in simulated samples."""
    estimate, error = solution.estimate(target)
    pivots = []
    for batch in simulate_like(data, law, require_count("replicates", replicates, 100), rng):
        if (refit := solve(batch, type(law))[0]) is not None:
            again = [refit.estimate(target.select([index])) for index in range(len(estimate))]
            errors = [(u - truth) / se for (u, se), truth in zip(again, estimate, strict=True)]
            pivots.append(np.reshape(errors, (len(estimate), len(refit.theta))))
    usable = sum(part.shape[1] for part in pivots)
    if usable < replicates / 2:
        raise NoEstimateError(
            f"Only {usable:,} of {replicates:,} samples simulated from this fit have an estimate, too few "
            "for a bootstrap. Use method='profile'."
        )

    def limit(probability: float) -> Floats:
        # Beyond the most extreme sample, the quantile would stop short and the interval be too narrow.
        if (usable + 1) * (tail := min(probability, 1 - probability)) < 1 - 1e-9:
            raise ValueError(
                f"{usable:,} simulated samples are too few for a limit with a risk of {tail:.2g}. "
                f"Raise replicates to {10 / tail:,.0f} or more."
            )
        return estimate - error * np.quantile(np.hstack(pivots), 1 - probability, axis=1, method="weibull")

    return limit, replicates - usable


def require_level_and_side(level: float, side: str) -> None:
    require_probability("level", level)
    require_choice("side", side, ("both", "lower", "upper"))


def require_outward_limits(level: float, side: str) -> None:
    """For methods that can only look for a limit on its own side of the estimate."""
    require_level_and_side(level, side)
    if side != "both" and level <= 0.5:
        raise ValueError(f"A one-sided bound needs a level above 0.5, not {level:g}.")


def one_or_both(low: ArrayLike, high: ArrayLike, side: str, ceiling: float) -> Interval:
    return Interval(
        unwrap(np.where(side == "upper", 0.0, low)), unwrap(np.where(side == "lower", ceiling, high))
    )


@np.errstate(over="ignore")
def limits(limit: Limit, target: Target, level: float, side: str) -> tuple[Floats, Floats]:
    """Both ends on the user's scale. A one-sided interval stays open to the end of the target's range."""
    bottom, top = target.report(np.array([-np.inf, np.inf]))
    risk = (1 - level) / (2 if side == "both" else 1)
    below, above = (risk, 1 - risk) if bottom < top else (1 - risk, risk)
    if side == "upper":
        high = target.report(limit(above))
        return np.full_like(high, min(bottom, top)), high
    low = target.report(limit(below))
    return low, np.full_like(low, max(bottom, top)) if side == "lower" else target.report(limit(above))
