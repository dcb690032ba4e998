"""Profile-likelihood limits for a function of several independent studies.

A limit is the function's extreme among the points whose ℓ is within deviate² / 2 of the top. Seeking it
directly needs no second derivatives, and so far fewer values of the function than a walk along the profile.
Points are given by their scores: moves from the estimate, in standard errors.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

import numpy as np

from bathtub.arguments import Floats, Ints
from bathtub.inference.core.derivatives import slopes
from bathtub.inference.core.optimise import Maximum
from bathtub.inference.core.profile import profile_limit

FURTHEST = 100
# A study gets a search of its own if it alone can move the function by this share of the way to the limit.
RIVAL = 0.5


class _Region:
    def __init__(self, maximum: Maximum, function: Callable[[Floats], float], deviate: float) -> None:
        self.maximum, self.function, self.deviate = maximum, function, deviate
        self.axes, self.estimate = maximum.axes, function(maximum.point)
        self.slope = slopes(function, maximum.point, self.axes)
        self.error = np.linalg.norm(self.slope)

    def value(self, scores: Floats) -> float:
        return self.function(self.maximum.point + self.axes @ scores)

    def gain(self, scores: Floats) -> float:
        """How far the function has moved towards the limit, in standard errors."""
        try:
            move = (self.value(scores) - self.estimate) / self.error
        except (ValueError, ArithmeticError):  # a trial step can reach a negative shape
            return 0.0
        return np.sign(self.deviate) * np.clip(np.nan_to_num(move), -1e6, 1e6)

    def room(self, scores: Floats) -> float:
        """Positive inside the region, and 0 on its edge."""
        loglik = self.maximum.problem.loglik_or_impossible(self.maximum.point + self.axes @ scores)
        return abs(self.deviate) - np.sqrt(2 * np.clip(self.maximum.loglik - loglik, 0, 1e6))

    def edge(self, direction: Floats) -> Floats:
        from scipy.optimize import brentq

        far = FURTHEST * direction / np.linalg.norm(direction)
        return far if self.room(far) >= 0 else far * brentq(lambda s: self.room(s * far), 0, 1, rtol=1e-3)

    def extreme(self, start: Floats) -> Floats | None:
        from scipy.optimize import minimize

        for share in (1, 0.5, 0.1):
            found = minimize(
                lambda scores: -self.gain(scores),
                share * start,
                method="SLSQP",
                bounds=[(-FURTHEST, FURTHEST)] * len(start),
                constraints={"type": "ineq", "fun": self.room},
                options={"ftol": 1e-8, "eps": 1e-6, "maxiter": 60},
            )
            on_edge = abs(self.room(found.x)) < 1e-6 and np.abs(found.x).max() < 0.99 * FURTHEST
            if found.success and on_edge and found.fun < 0:
                return found.x
        return None


def _directions(axes: Floats) -> Iterator[Floats]:
    """Both ways along each of these rows, and along each diagonal between two of them."""
    diagonals = [one + sign * other for one, other in combinations(axes, 2) for sign in (1, -1)]
    return (sign * direction for direction in [*axes, *diagonals] for sign in (1, -1))


@np.errstate(all="ignore")
def joint_limit(
    maximum: Maximum, function: Callable[[Floats], float], deviate: float, studies: Sequence[Ints]
) -> float:
    """``studies`` lists the coordinates of each. The walk takes over if the limit seems infinite."""
    region = _Region(maximum, function, deviate)
    usable = deviate != 0 and 0 < region.error < np.inf
    best = region.extreme(region.edge(deviate * region.slope)) if usable else None
    if best is None:
        return profile_limit(maximum, function, deviate)
    # A component that hardly matters at the estimate can still set the limit, if little is known about it.
    for own in studies:
        if np.linalg.norm(best[own]) > 0.7 * np.linalg.norm(best):
            continue
        start = max(map(region.edge, _directions(np.eye(len(best))[own])), key=region.gain)
        if region.gain(start) > RIVAL * region.gain(best):
            rival = region.extreme(start)
            best = max(best, start if rival is None else rival, key=region.gain)
    return region.value(best)
