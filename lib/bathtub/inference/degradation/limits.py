"""The range of any quantity over the parameters that the likelihood does not rule out."""

from collections.abc import Callable

import numpy as np
from scipy import special

from bathtub.arguments import Floats

# In standard errors. A likelihood that has not dropped by then is taken never to drop.
FARTHEST = 200.0


def student_quantile(level: float, freedom: int) -> float:
    return float(special.stdtrit(freedom, (1 + level) / 2))


def allowed_drop(level: float, n: int, n_parameters: int) -> float:
    """The fall in log-likelihood that gives Student's exact interval for a normal mean.

    It tends to the usual half of a chi-square quantile (1.92 at 95%), and is larger in small samples.
    """
    freedom = max(n - n_parameters + 1, 1)
    return float(n / 2 * np.log1p(student_quantile(level, freedom) ** 2 / freedom))


def gradient(function: Callable[[Floats], float], at: Floats, moves: Floats) -> Floats:
    """The change of ``function`` along each column of ``moves``, by central differences."""
    return np.array([(function(at + 1e-3 * move) - function(at - 1e-3 * move)) / 2e-3 for move in moves.T])


def likelihood_range(
    quantity: Callable[[Floats], float],
    height: Callable[[Floats], float],
    top: Floats,
    covariance: Floats,
    drop: float,
) -> tuple[float, float]:
    """The least and the greatest ``quantity`` on the contour ``drop`` below the ``top`` of ``height``.

    These are the profile-likelihood limits. The contour is followed by its bearing from the top,
    beginning where the limit would be if it were an ellipse.
    """
    from scipy.optimize import brentq, minimize

    whiten, floor = np.linalg.cholesky(covariance), height(top) - drop
    slope = gradient(quantity, top, whiten)
    ahead, *sideways = np.linalg.svd(slope[None])[2]
    ahead = -ahead if ahead @ slope < 0 else ahead

    def on_contour(bearing: Floats) -> Floats:
        ray = whiten @ bearing / np.linalg.norm(bearing)
        near, far = 0.0, np.sqrt(2 * drop)
        while height(top + far * ray) > floor:
            if far > FARTHEST:
                return top + far * ray
            near, far = far, 1.5 * far
        reach = brentq(lambda radius: max(height(top + radius * ray) - floor, -1e3), near, far, xtol=1e-6)
        return top + max(reach - 2e-6, 0) * ray

    def extreme(sign: int) -> float:
        simplex = np.vstack([np.zeros(len(sideways)), 0.2 * np.eye(len(sideways))])
        search = minimize(
            lambda aside: -sign * quantity(on_contour(sign * ahead + aside @ sideways)),
            simplex[0],
            method="Nelder-Mead",
            options={"initial_simplex": simplex, "xatol": 0.01, "fatol": np.inf, "maxfev": 120},
        )
        return float(-sign * search.fun)

    return extreme(-1), extreme(1)
