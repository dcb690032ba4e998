"""Exact confidence limits for a power-law process that was watched from new."""

import numpy as np
from scipy import special

from bathtub.inference.core.intervals import Limits

# The sums below have about 20 √n terms, and lose digits as n grows.
MOST_FAILURES = 10_000_000


def shape_limits(n_free: int, log_ratios: float) -> Limits:
    """Given the counts, shape × Σ ln(end / age) is gamma, with the number of terms as its shape."""
    return Limits(lambda q: np.log(special.gammaincinv(n_free, q) / log_ratios), np.exp)


def mtbf_limits(estimate: float, n: int, terminated: str) -> Limits:
    """Crow's limits for the MTBF at the end. Both kinds are about x = n² × estimate / truth."""
    from scipy.optimize import brentq

    def limit(q: float) -> float:
        """The MTBF that lies above the truth with probability q."""
        if terminated == "failure":
            chance = lambda log_x: _product_above(n, log_x)  # noqa: E731
        else:
            # The count is discrete, so the count seen belongs to the tail on either side.
            most = n if q < 0.5 else n - 1
            if most == 0:
                return np.inf
            chance = lambda log_x: _count_at_most(most, log_x)  # noqa: E731
        centre, reach = 2 * np.log(n), 60 / np.sqrt(n)
        log_x = brentq(lambda log_x: chance(log_x) - q, centre - reach, centre + min(reach, 9), xtol=1e-12)
        return float(np.log(estimate) + centre - log_x)

    return Limits(limit, np.exp)


def _product_above(n: int, log_x: float) -> float:
    """In a test that ends at failure n, x is the product of gamma variables with the shapes n and n − 1."""
    logs = np.log(n) + np.linspace(-30, 10, 801) / np.sqrt(n)
    density = special.softmax(n * logs - np.exp(logs))
    return float(density @ special.gammaincc(n - 1, np.exp(log_x - logs)))


def _count_at_most(most: int, log_x: float) -> float:
    """In a test that ends at a set age, and given Σ ln(end / age), P(N = k) ∝ xᵏ / (k! (k − 1)!)."""
    middle = np.exp(log_x / 2)
    reach = 10 * np.sqrt(middle) + 20
    counts = np.arange(max(1, int(middle - reach)), int(middle + reach))
    chances = special.softmax(counts * log_x - special.gammaln(counts + 1) - special.gammaln(counts))
    return float(chances[counts <= most].sum())
