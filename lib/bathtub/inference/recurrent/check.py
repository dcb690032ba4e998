"""Whether a power-law process fits: the ages at failure, and the scatter between the systems."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from bathtub.arguments import Floats, Rng, require_count, require_risk
from bathtub.display import Table
from bathtub.errors import NoEstimateError
from bathtub.inference.core.results import HypothesisTest
from bathtub.inference.recurrent.events import Events
from bathtub.inference.recurrent.likelihood import SMALLEST_SHAPE, truncated_exponential
from bathtub.models.power_law import PowerLawProcess

FEWEST_FAILURES = 3
# The statistic's distribution hardly changes beyond this many failures, so no more are simulated.
MOST_SIMULATED = 100
MOST_SIMULATIONS = 20_000
MOST_STEPS = 60


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class PowerLawCheck(HypothesisTest):
    """The Cramér–von Mises test of a power-law process. A large ``statistic`` means a bad fit."""

    n_simulations: int

    def _table(self) -> Table:
        verdict = "reject" if self.rejected else "do not reject"
        note = (
            f"At a risk of {100 * self.alpha:g}%, the data {verdict} the power-law process. The largest "
            f"departure is that {self.direction}. The p-value comes from {self.n_simulations:,} simulations."
        )
        rows = [("statistic", self.statistic), ("p-value", self.p_value)]
        return Table("Cramér–von Mises test of the power-law process", ["quantity", "value"], rows, [note])


def cramer_von_mises(free: Events, alpha: float, n_simulations: int, rng: Rng) -> PowerLawCheck:
    """``free`` holds the failures that could have come anywhere in their records."""
    require_risk("alpha", alpha)
    n_simulations = require_count("n_simulations", n_simulations, int(np.ceil(1 / alpha)) - 1)
    if n_simulations > MOST_SIMULATIONS:
        raise ValueError(f"n_simulations is limited to {MOST_SIMULATIONS:,}.")
    if free.n_failures < FEWEST_FAILURES:
        raise NoEstimateError(
            f"A test of fit needs {FEWEST_FAILURES} failures, besides any that end a record."
        )
    starts, ends = free.windows
    with np.errstate(divide="ignore"):
        depths, widths = np.log(ends / free.ages), np.log1p((ends - starts) / starts)
    if not depths.any():
        raise NoEstimateError("Every failure is at the end of its record, so there is no shape to test.")
    shape = _unbiased_shapes(depths[None], widths, free.counts)
    shares = _shares(shape, depths, widths)[0]
    order = np.argsort(shares)
    statistic, misses = _statistic(shares[order], free.counts[order])

    generator = np.random.default_rng(rng)
    if free.n_failures > MOST_SIMULATED:
        some = generator.choice(widths, MOST_SIMULATED, p=free.counts / free.counts.sum())
    else:
        some = np.repeat(widths, free.counts.astype(int))
    ones = np.ones(len(some))
    drawn = -np.log1p(generator.random((n_simulations, len(some))) * np.expm1(-shape * some)) / shape
    by_chance, _ = _statistic(np.sort(_shares(_unbiased_shapes(drawn, some, ones), drawn, some)), ones)

    worst = np.abs(misses).argmax()
    row = order[worst]
    if np.ptp(starts) == np.ptp(ends) == 0:
        when = f"by age {free.ages[row]:g}"
    else:
        when = f"in about the first {(free.ages - starts)[row] / (ends - starts)[row]:.0%} of each record"
    return PowerLawCheck(
        statistic=float(statistic),
        p_value=float((1 + np.sum(by_chance >= statistic)) / (1 + n_simulations)),
        alpha=alpha,
        direction=f"{'fewer' if misses[worst] > 0 else 'more'} failures than expected came {when}",
        time_unit=free.time_unit,
        n_simulations=n_simulations,
    )


def _unbiased_shapes(depths: Floats, widths: Floats, counts: Floats) -> Floats:
    """For each row of ln(end / age): (m − 1) / m times the MLE given each system's count, as a column."""
    m, totals = counts.sum(), (depths @ counts)[:, None]
    if np.isinf(widths).all():
        return (m - 1) / totals
    # The expected total is convex and falls as the shape rises, so Newton from below cannot overshoot.
    shapes = np.full(totals.shape, SMALLEST_SHAPE)
    for _ in range(MOST_STEPS):
        _, mean, variance = truncated_exponential(shapes * widths)
        excess = (mean @ counts)[:, None] - shapes * totals
        growth = np.maximum(excess / (variance @ counts)[:, None], 0)
        shapes = shapes * (1 + growth)
        if growth.max() < 1e-6:
            break
    return (m - 1) / m * shapes


def _shares(shapes: Floats, depths: Floats, widths: Floats) -> Floats:
    """The share of its system's expected failures that came before each one: uniform, if the model holds."""
    return 1 - np.expm1(-shapes * depths) / np.expm1(-shapes * widths)


def _statistic(shares: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """1 / 12m + Σ (share − (2j − 1) / 2m)² over the sorted shares, and those differences."""
    m = counts.sum()
    misses = shares - (counts.cumsum() - counts / 2) / m
    return misses**2 @ counts + np.sum(counts**3) / (12 * m**2), misses


def chance_of_such_scatter(events: Events, model: PowerLawProcess) -> float:
    """The p-value of Pearson's statistic for the systems' counts, if all follow one process.

    Most systems may expect less than one failure. So the chi-square is scaled to the exact variance.
    """
    expected = model.failures_between(events.starts, events.ends)
    kept = expected > 0
    seen, expected = events.failures_by_system[kept], expected[kept]
    k, n = len(seen), seen.sum()
    variance = 2 * (k - 1) + np.sum(1 / expected) - (k**2 + 2 * k - 2) / n
    if k < 2 or n < 2 or variance <= 0:
        return 1.0
    scale = variance / (2 * (k - 1))
    return float(special.chdtrc((k - 1) / scale, np.sum((seen - expected) ** 2 / expected) / scale))
