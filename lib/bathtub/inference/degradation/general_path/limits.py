"""Likelihood-ratio limits for the general path model, where a spread between units may be 0.

A limit is the extreme of a quantity over the points whose ℓ is within a cut-off of the maximum. The core's
profile assumes that this extreme is not on an edge, so a constrained search is used in its place.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from bathtub.arguments import Floats
from bathtub.errors import NoEstimateError
from bathtub.inference.core.optimise import Maximum
from bathtub.inference.degradation.general_path.problem import PathProblem

# A quantity for each row of an array of points.
OfPoints = Callable[[Floats], Floats]
STEP = 1e-4  # of a standard error


def cut_off(probability: float, n: int, z: float = 0.0) -> float:
    """The signed root √(2 × fall in ℓ) that gives the exact limit on mean + z·sd from n normal values.

    With a perfect gauge the units' slopes, or their logarithms, are such a sample. The exact limit comes from
    the noncentral t distribution. As n grows, the root tends to Φ⁻¹(probability).
    """
    if n > 100_000:
        return float(special.ndtri(probability))
    # In units of the estimated sd, the limit lies d from the mean. The best sd that puts it there is 1 / v.
    d = special.nctdtrit(n - 1, z * np.sqrt(n), probability) / np.sqrt(n - 1)
    v = (d * z + np.sqrt((d * z) ** 2 + 4 * (1 + d**2))) / (2 * (1 + d**2))
    fall = n * ((v**2 + (d * v - z) ** 2 - 1) / 2 - np.log(v))
    return float(np.sign(d - z) * np.sqrt(2 * max(fall, 0)))


@np.errstate(all="ignore")
def extreme(maximum: Maximum, quantity: OfPoints, root: float) -> float:
    """The largest value (the smallest, if ``root`` is negative) where ℓ has fallen by at most root² / 2."""
    from scipy.optimize import minimize

    problem: PathProblem = maximum.problem  # type: ignore[assignment]
    size, sign, estimate = len(maximum.point), np.sign(root), quantity(maximum.point[None])[0]
    if abs(root) < 1e-4:
        return float(estimate)
    # A move of length 1 reaches the cut-off if ℓ is quadratic. A flat ℓ must not make the first steps wild.
    errors = np.sqrt(maximum.covariance.diagonal())
    axes = abs(root) * maximum.axes / np.maximum(errors, 1)[:, None]
    probes = STEP * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
    best = [estimate, np.zeros(size)]

    @lru_cache(maxsize=4)
    def around(move: tuple[float, ...]) -> tuple[Floats, Floats]:
        """The quantity, and the share of the allowed fall that is left, at the move and just beside it."""
        points = maximum.point + (np.array(move) + probes) @ axes.T
        fall = np.minimum(maximum.loglik - problem.logliks(points), 1e12)
        values, left = quantity(points), np.log(2) - np.log1p(np.maximum(2 * fall / root**2, -0.5))
        if left[0] > -1e-6 and sign * values[0] > sign * best[0]:
            best[:] = values[0], np.array(move)
        return np.nan_to_num(values, nan=estimate), left

    def slope(values: Floats) -> Floats:
        return (values[1 : size + 1] - values[size + 1 :]) / (2 * STEP)

    # A spread of 0 is a stationary point of ℓ, so the search begins a little way off it.
    nudge = np.zeros(size)
    nudge[problem.spreads] = 0.1 * np.minimum(errors, 1)[problem.spreads] * abs(root)
    move = np.linalg.solve(axes, nudge)
    uphill = sign * slope(around(tuple(move))[0])
    unit = np.linalg.norm(uphill) or 1.0
    constraints = [
        {
            "type": "ineq",
            "fun": lambda m: around(tuple(m))[1][0],
            "jac": lambda m: slope(around(tuple(m))[1]),
        },
        {
            "type": "ineq",
            "fun": lambda m: (maximum.point + axes @ m)[problem.spreads] - 2 * STEP * nudge[problem.spreads],
            "jac": lambda m: axes[problem.spreads],
        },
    ][: 1 + bool(problem.spreads)]
    move = move + (0.7 * uphill / unit if uphill.any() else 10 * move)
    for _ in range(6):
        before = best[0]
        found = minimize(
            lambda m: -sign * (around(tuple(m))[0][0] - estimate) / unit,
            move,
            jac=lambda m: -sign * slope(around(tuple(m))[0]) / unit,
            method="SLSQP",
            constraints=constraints,
            options={"ftol": 1e-7, "maxiter": 40},
        )
        arrived = found.success and sign * (best[0] - around(tuple(found.x))[0][0]) < 1e-4 * unit
        if arrived or (before != estimate and abs(best[0] - before) < 1e-3 * abs(before - estimate)):
            break
        move = (best[1] + move / 10) * 0.9  # begin again, near the best point so far
    else:
        if around(tuple(best[1]))[1][0] > 0.1 and abs(best[0] - estimate) < 0.3 * unit:
            raise NoEstimateError("The search for this limit did not settle. Try method='bootstrap'.")
    return float(best[0])
