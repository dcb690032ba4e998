"""Quantiles and moments of a distribution whose R is costly, and may have a step at age 0 or corners."""

import numpy as np
from scipy import special

from bathtub.arguments import Floats
from bathtub.models.distribution import Distribution, falling_logsf

FRACTIONS = special.expit(np.sinh(np.linspace(-4, 4, 25)))  # from 1e-12 to 1 − 1e-12
NODES, WEIGHTS = special.roots_sh_legendre(8)
# Close together over the ages that ordinary time units give.
_LOG_AGES = np.r_[-700, -200, -50, -20, np.arange(-10.0, 24), 30, 50, 200, 700]
_INTO_A_TAIL = 2.0 ** np.arange(9)


@np.errstate(all="ignore")
def moment(model: Distribution, order: int) -> float:
    """E[T^k] = ∫ k t^k R(t) d(ln t), by Gauss's rule on pieces that are halved until their halves agree."""
    at_start, at_end = model.logsf([0, np.inf])
    if at_start == -np.inf:
        return 0.0
    if at_end > -np.inf:
        return np.inf
    marks = np.log(age_at(model, -at_start - np.log1p(-FRACTIONS))).clip(-700, 690)
    edges = np.unique(np.r_[marks[0] - _INTO_A_TAIL, marks, marks[-1] + _INTO_A_TAIL].clip(-740, 700))
    middle = np.median(marks)

    def log_height(x: Floats) -> Floats:
        found = order * (x - middle) + model.logsf(np.exp(x))
        return np.where(np.isnan(found), -np.inf, found)  # a plain formula overflows far beyond the lives

    def areas(starts: Floats, widths: Floats) -> Floats:
        return np.exp(log_height(starts[:, None] + widths[:, None] * NODES)) @ WEIGHTS * widths

    # A tail that has lasted so far goes on as a power of age.
    before, last = log_height(edges[-1] - np.array([1, 0]))
    if last > -700 and before - last < 1e-9:
        return np.inf
    total = np.exp(last) / (before - last) if last > -700 else 0.0
    starts, widths = edges[:-1], np.diff(edges)
    wholes = areas(starts, widths)
    for _ in range(12):
        starts, widths = np.r_[starts, starts + widths / 2], np.r_[widths, widths] / 2
        halves = areas(starts, widths)
        change = abs(halves.reshape(2, -1).sum(axis=0) - wholes)
        unsure = np.tile(change > 1e-10 * (total + halves.sum()), 2)
        total += halves[~unsure].sum()
        starts, widths, wholes = starts[unsure], widths[unsure], halves[unsure]
        if not unsure.any():
            break
    return float(order * (total + wholes.sum()) * np.exp(order * middle))


@np.errstate(all="ignore")
def age_at(model: Distribution, hazards: Floats) -> Floats:
    """Where H reaches each of these. A grid of ln t brackets it, and false position (Illinois) closes in.

    This needs far fewer evaluations than bisection alone.
    """
    targets = np.log(hazards)
    on_grid = np.log(-falling_logsf(model, np.exp(_LOG_AGES)) + 0.0)
    passed = np.searchsorted(on_grid, targets).clip(1, len(_LOG_AGES) - 1)
    bracket = np.array([passed - 1, passed])
    ends, misses = _LOG_AGES[bracket], on_grid[bracket] - targets
    found, last_moved = np.zeros(len(targets)), np.zeros(len(targets), dtype=int)
    unsolved = np.arange(len(targets))
    for step in range(100):
        if not len(unsolved):
            break
        (low, high), (below, above) = ends[:, unsolved], misses[:, unsolved]
        share = below / (below - above)
        straight = (share > 0) & (share < 1) & (above - below < 30) & (step < 40)
        found[unsolved] = trial = low + (high - low) * np.where(straight, share, 0.5)
        distinct, index = np.unique(trial, return_inverse=True)
        miss = np.log(-model.logsf(np.exp(distinct)))[index] - targets[unsolved]
        moved = np.where(miss < 0, 0, 1)
        misses[1 - moved, unsolved] /= np.where(straight & (moved == last_moved[unsolved]), 2, 1)
        ends[moved, unsolved], misses[moved, unsolved], last_moved[unsolved] = trial, miss, moved
        unsolved = unsolved[~(abs(miss) < 1e-13) & (high - low > 1e-15 * (1 + abs(trial)))]
    return np.where(found > _LOG_AGES[-1] - 0.1, np.inf, np.exp(found))
