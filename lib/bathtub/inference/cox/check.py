"""Do the hazards stay proportional as the units age?"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from bathtub.arguments import Floats
from bathtub.display import Result, Table
from bathtub.errors import NoEstimateError
from bathtub.inference.covariates import Design
from bathtub.inference.cox.maximum import Summit
from bathtub.inference.cox.partial import RiskSets


@dataclass(frozen=True, repr=False, eq=False)
class ProportionalityCheck(Result):
    """Score tests that a coefficient drifts with the rank of the failure.

    ``statistics`` and ``p_values`` test each covariate, and ``statistic`` and ``p_value`` all at once.
    ``residuals`` holds Schoenfeld's residuals: at each of the ``times`` of failure, the covariate of the unit
    that failed (the mean, if several did) minus what the model expected. They should show no trend.
    """

    statistics: Mapping[str, float]
    statistic: float
    times: Floats
    residuals: Mapping[str, Floats]

    @property
    def p_values(self) -> dict[str, float]:
        """For each covariate, from the chi-square law with one degree of freedom."""
        return {name: float(special.chdtrc(1, value)) for name, value in self.statistics.items()}

    @property
    def p_value(self) -> float:
        """For all covariates together, with one degree of freedom for each."""
        return float(special.chdtrc(len(self.statistics), self.statistic))

    def _table(self) -> Table:
        rows = [[name, value, self.p_values[name]] for name, value in self.statistics.items()]
        together = [["all together", self.statistic, self.p_value]] * (len(rows) > 1)
        return Table(
            "Test of proportional hazards",
            ["covariate", "chi-square", "p-value"],
            rows + together,
            ["A small p-value says that the effect changes with age. With few failures the test is weak."],
        )


def check_proportionality(sets: RiskSets, design: Design, summit: Summit) -> ProportionalityCheck:
    """Add the covariates g(t) x to the model, g being the failure's rank, and test their score at 0."""
    total = sets.failures.sum()
    rank = (np.cumsum(sets.failures) - sets.failures / 2) / total - 0.5
    drift, drift_squared = (sets.evaluate(summit.coef, weights) for weights in (rank, rank**2))
    information = summit.terms.information
    variance = drift_squared.information - drift.information @ np.linalg.solve(information, drift.information)
    if np.linalg.eigvalsh(variance)[0] <= 1e-9 * np.linalg.eigvalsh(information)[0]:
        raise NoEstimateError(
            "There are too few ages of failure at which the covariates vary among the units at risk, so no "
            "change with age can be measured. Proportional hazards remain an assumption."
        )
    observed = sets.among_failures(sets.x * sets.count) / sets.failures
    residuals = (observed - summit.terms.expected) * design.spread[:, None]
    return ProportionalityCheck(
        dict(zip(design.names, (drift.score**2 / np.diag(variance)).tolist(), strict=True)),
        float(drift.score @ np.linalg.solve(variance, drift.score)),
        sets.times,
        dict(zip(design.names, residuals, strict=True)),
    )
