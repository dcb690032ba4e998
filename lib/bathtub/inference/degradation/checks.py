"""Do the increments behave as the model says: one shape, no trend, no memory, every unit alike?"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from bathtub.arguments import Floats, Ints
from bathtub.display import Result, Table
from bathtub.records.paths import Increments

FEWEST_INCREMENTS = 5
# Each check's question, and what a small p-value suggests.
CHECKS = {
    "shape": ("right shape of law", "The increments do not have this law's shape: compare other models."),
    "trend": ("no trend with age", "The pace of wear changes with age: try a power law or another scale."),
    "memory": ("successive steps independent", "One step foretells the next, which the model ignores."),
    "units": ("all units alike", "Units wear at their own rates, so lives scatter more than predicted."),
}


@dataclass(frozen=True, repr=False)
class ResidualChecks(Result):
    """Four approximate tests on a fit's residuals. A test that the data cannot support is left out.

    ``p_values`` has the keys ``"shape"`` (Shapiro–Wilk), ``"trend"`` (correlation with age), ``"memory"``
    (correlation between a unit's successive residuals) and ``"units"`` (analysis of variance between units).
    """

    p_values: Mapping[str, float]

    @property
    def failed(self) -> list[str]:
        """The checks with p below 0.05 / 4, so that a right model fails any of them about 5% of the time."""
        return [name for name, p in self.p_values.items() if p < 0.05 / len(CHECKS)]

    @property
    def advice(self) -> list[str]:
        """A sentence for each failed check."""
        return [CHECKS[name][1] for name in self.failed]

    def _table(self) -> Table:
        rows = [
            [CHECKS[name][0], f"{p:.2g}", "doubtful" if name in self.failed else "no objection"]
            for name, p in self.p_values.items()
        ]
        missing = ", ".join(question for name, (question, _) in CHECKS.items() if name not in self.p_values)
        untested = [f"These readings cannot test: {missing}."] if missing else []
        return Table("Residual checks", ["assumption", "p-value", "verdict"], rows, self.advice + untested)


def check_residuals(increments: Increments, residuals: Floats, *, tied: bool) -> ResidualChecks:
    from scipy.stats import shapiro

    if len(residuals) < FEWEST_INCREMENTS or np.ptp(residuals) == 0:
        return ResidualChecks({})
    same_unit = increments.unit[1:] == increments.unit[:-1]
    # The test's p-value is not calibrated beyond 5,000 values: take evenly spaced ones.
    thinned = residuals[:: -(-len(residuals) // 5000)]
    p_values = {
        "shape": None if tied else float(shapiro(thinned).pvalue),
        "trend": _uncorrelated((increments.start + increments.end) / 2, residuals),
        "memory": _uncorrelated(residuals[:-1][same_unit], residuals[1:][same_unit]),
        "units": _equal_means(np.append(0, np.cumsum(~same_unit)), residuals),
    }
    return ResidualChecks({name: p for name, p in p_values.items() if p is not None})


def _uncorrelated(first: Floats, second: Floats) -> float | None:
    if len(first) < FEWEST_INCREMENTS or np.ptp(first) == 0 or np.ptp(second) == 0:
        return None
    unexplained = max(1 - np.corrcoef(first, second)[0, 1] ** 2, 0)
    return float(special.betainc((len(first) - 2) / 2, 0.5, unexplained))


def _equal_means(groups: Ints, residuals: Floats) -> float | None:
    sizes = np.bincount(groups)
    if not 1 < len(sizes) < len(residuals):
        return None
    within = np.sum((residuals - (np.bincount(groups, residuals) / sizes)[groups]) ** 2)
    unexplained = min(within / np.sum((residuals - residuals.mean()) ** 2), 1)
    return float(special.betainc((len(residuals) - len(sizes)) / 2, (len(sizes) - 1) / 2, unexplained))
