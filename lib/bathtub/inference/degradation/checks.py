"""Do the increments behave as the model says: one shape, no trend, no memory, every unit alike?"""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from bathtub.arguments import Floats
from bathtub.display import Formatted, Result, Table
from bathtub.inference.core.results import HypothesisTest
from bathtub.inference.degradation.problems import ProcessProblem

FEWEST_INCREMENTS = 5
# Each check's hypothesis, and what a small p-value suggests.
CHECKS = {
    "shape": ("right distribution", "The increments do not have this distribution: compare other models."),
    "trend": ("no trend with age", "The wear rate changes with age: try a power law or another scale."),
    "memory": (
        "successive steps independent",
        "Successive increments are correlated, which the model ignores.",
    ),
    "units": ("all units alike", "Units wear at their own rates, so lives scatter more than predicted."),
}
ALPHA = 0.05 / len(CHECKS)
HEADER = ("assumption", "p-value", "verdict", "direction")


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ResidualTest(HypothesisTest):
    """One test on the residuals, of the ``assumption``."""

    assumption: str

    def _table(self) -> Table:
        verdict = "doubtful" if self.rejected else "no objection"
        row = [self.assumption, Formatted(self.p_value, f"{self.p_value:.2g}"), verdict, self.direction]
        return Table("Residual check", HEADER, [row])


@dataclass(frozen=True, repr=False)
class ResidualChecks(Result):
    """Four approximate tests on a fit's residuals. A test that the data cannot support is left out.

    ``tests`` and their ``p_values`` have the keys ``"shape"`` (Shapiro–Wilk), ``"trend"`` (correlation with
    age), ``"memory"`` (correlation between a unit's successive residuals) and ``"units"`` (analysis of
    variance between units).
    """

    p_values: Mapping[str, float]
    tests: Mapping[str, ResidualTest] = field(default_factory=dict)
    time_unit: str = ""

    _checks: ClassVar[Mapping[str, tuple[str, str]]] = CHECKS

    @classmethod
    def _from_tests(cls, found: Mapping[str, tuple[Any, str]], time_unit: str) -> Self:
        """From SciPy's results, each with its direction in words."""
        tests = {
            name: ResidualTest(
                statistic=float(test.statistic),
                p_value=float(test.pvalue),
                alpha=ALPHA,
                direction=direction,
                time_unit=time_unit,
                assumption=cls._checks[name][0],
            )
            for name, (test, direction) in found.items()
            if not np.isnan(test.pvalue)  # a correlation with something constant
        }
        return cls({name: test.p_value for name, test in tests.items()}, tests, time_unit)

    @property
    def failed(self) -> list[str]:
        """The checks with p below 0.05 / 4, so that a right model fails any of them about 5% of the time."""
        return [name for name, p_value in self.p_values.items() if p_value <= ALPHA]

    @property
    def advice(self) -> list[str]:
        """A sentence for each failed check."""
        return [self._checks[name][1] for name in self.failed]

    def _table(self) -> Table:
        missing = ", ".join(
            assumption for name, (assumption, _) in self._checks.items() if name not in self.tests
        )
        untested = [f"These readings cannot test: {missing}."] if missing else []
        rows = [test._table().rows[0] for test in self.tests.values()]
        return Table("Residual checks", HEADER, rows, self.advice + untested)


def check_residuals(problem: ProcessProblem, residuals: Floats, time_unit: str) -> ResidualChecks:
    from scipy import stats

    if len(residuals) < FEWEST_INCREMENTS or np.ptp(residuals) == 0:
        return ResidualChecks({}, {}, time_unit)
    increments, found = problem.increments, {}
    same_unit = increments.unit[1:] == increments.unit[:-1]
    by_unit = np.split(residuals, np.flatnonzero(~same_unit) + 1)
    with warnings.catch_warnings(action="ignore", category=stats.DegenerateDataWarning):
        if not problem.has_ties:
            # The test's p-value is not calibrated beyond 5,000 values: take evenly spaced ones.
            test = stats.shapiro(residuals[:: math.ceil(len(residuals) / 5000)])
            found["shape"] = (
                test,
                "skewed to large rises" if stats.skew(residuals) > 0 else "skewed to small rises",
            )
        test = stats.pearsonr((increments.start + increments.end) / 2, residuals)
        found["trend"] = test, "wear speeds up" if test.statistic > 0 else "wear slows down"
        if same_unit.sum() >= FEWEST_INCREMENTS:
            test = stats.pearsonr(residuals[:-1][same_unit], residuals[1:][same_unit])
            found["memory"] = test, "large follows large" if test.statistic > 0 else "small follows large"
        if 1 < len(by_unit) < len(residuals):
            test = stats.f_oneway(*by_unit)
            found["units"] = test, "units differ more" if test.statistic > 1 else "units differ less"
    return ResidualChecks._from_tests(found, time_unit)
