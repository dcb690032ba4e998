"""Finding the maximum of the partial likelihood, and deciding whether there is one."""

from dataclasses import dataclass

import numpy as np

from bathtub.arguments import Floats
from bathtub.errors import NoEstimateError
from bathtub.inference.covariates import Design, runaway_direction, worst
from bathtub.inference.cox.partial import RiskSets, Terms

MOST_STEPS = 200
# Newton's step, squared, in standard errors. One more step is taken after it falls below this.
CONVERGED = 1e-9


@dataclass(frozen=True)
class Summit:
    coef: Floats
    terms: Terms


def climb(sets: RiskSets, start: Summit, free: list[int], most_steps: int = MOST_STEPS) -> Summit:
    """Newton's method on the ``free`` coefficients, halving any step that does not go up."""
    coef, terms = start.coef, start.terms
    for _ in range(most_steps if free else 0):
        step = np.zeros(len(coef))
        curvatures, axes = np.linalg.eigh(terms.information[np.ix_(free, free)])
        step[free] = axes @ (axes.T @ terms.score[free] / np.maximum(curvatures, 1e-13))
        last = step @ terms.score < CONVERGED
        # Far out the curvature vanishes, and Newton's step would be absurd.
        step /= max(1, np.abs(step).max() / (5 + np.abs(coef).max()))
        floor = terms.loglik - 1e-12 * (1 + abs(terms.loglik))
        for _ in range(50):
            if (trial := sets.evaluate(coef + step)).loglik >= floor:
                break
            step /= 2
        else:
            break
        coef, terms = coef + step, trial
        if last:
            break
    return Summit(coef, terms)


def find_summit(sets: RiskSets, design: Design, origin: Summit) -> Summit:
    """The maximum. The linear programme that settles its existence is skipped when a cheap proof will do."""
    free = list(range(len(design.names)))
    summit = climb(sets, origin, free, most_steps=12)
    if not _must_have_maximum(sets, summit.terms):
        gain = origin.terms.score / sets.failures.sum()
        direction = runaway_direction(gain, lambda trial: _pairs_out_of_order(sets, trial))
        if direction is not None:
            raise NoEstimateError(
                f"The partial likelihood has no maximum: {design.describe_runaway(direction)}. "
                "The covariates foretell the order perfectly: no unit failed while a more exposed one was "
                "still at risk. "
                "The order of failures shows the sign of the effect and puts no upper limit on its size. "
                "Test more units or, if you have the ages, use bt.fit_regression."
            )
        return climb(sets, summit, free)
    return summit if _step_squared(summit.terms) < CONVERGED**2 else climb(sets, summit, free)


def _step_squared(terms: Terms) -> float:
    return float(terms.score @ np.linalg.solve(terms.information, terms.score))


def _must_have_maximum(sets: RiskSets, terms: Terms) -> bool:
    """Whether the curvature here is bound to turn the likelihood down in every direction.

    Along a direction d, the curvature shrinks no faster than exp(−distance × the range of d·x). So the slope
    reaches zero if it is below curvature / range. This asks that it be fifty times below, for every d.
    """
    if np.linalg.eigvalsh(terms.information)[0] < 1e-7 * sets.failures.sum():
        return False
    reach_squared = (sets.x * (np.linalg.inv(terms.information) @ sets.x)).sum(axis=0).max()
    return bool(_step_squared(terms) * reach_squared < 1e-4)


def _pairs_out_of_order(sets: RiskSets, direction: Floats) -> Floats:
    """x(failure) − x(unit at risk), for some pairs in which the failure has the lower d·x."""
    height = direction @ sets.x
    failures = np.flatnonzero(sets.failed)
    failures = failures[np.lexsort((height[failures], sets.stop[failures]))]
    lowest = failures[np.unique(sets.stop[failures], return_index=True)[1]]  # at each event
    floors = height[lowest]
    if sets.first.any():
        spans = np.column_stack([sets.first, sets.stop]).ravel()
        floor_met = np.minimum.reduceat(np.r_[floors, np.inf], spans)[::2]
    else:
        floor_met = np.minimum.accumulate(floors)[sets.stop - 1]
    rows = worst(floor_met - height)
    events = [sets.first[row] + floors[sets.first[row] : sets.stop[row]].argmin() for row in rows]
    return (sets.x[:, lowest[events]] - sets.x[:, rows]).T
