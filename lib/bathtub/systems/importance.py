"""Which component matters most: the four usual measures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bathtub.arguments import Floats
from bathtub.display import Result, Table, format_value
from bathtub.systems.decision_diagram import FAILED, DecisionDiagram
from bathtub.systems.structure import Name


@dataclass(frozen=True, repr=False, eq=False)
class Importance(Result):
    """The importance of each component at one ``age``, by name. F is the system's probability of failure.

    Attributes:
        failure_probability: The component's own, q.
        birnbaum: F with the component failed, less F with it working: the probability that it is critical.
        criticality: Birnbaum's measure times q / F: the share of F that a perfect component would remove.
        risk_achievement_worth: F with the component failed, over F.
        risk_reduction_worth: F, over F with the component working.

    The last three are NaN if the system cannot have failed by this age.
    """

    age: float
    failure_probability: Mapping[Name, float]
    birnbaum: Mapping[Name, float]
    criticality: Mapping[Name, float]
    risk_achievement_worth: Mapping[Name, float]
    risk_reduction_worth: Mapping[Name, float]
    time_unit: str = ""

    def _table(self) -> Table:
        columns = {
            "P(failed)": self.failure_probability,
            "Birnbaum": self.birnbaum,
            "criticality": self.criticality,
            "RAW": self.risk_achievement_worth,
            "RRW": self.risk_reduction_worth,
        }
        return Table(
            f"Importance at age {format_value(self.age)} {self.time_unit}".rstrip(),
            ["component", *columns],
            [[str(name), *(column[name] for column in columns.values())] for name in self.birnbaum],
            ["RAW and RRW are the risk achievement worth and the risk reduction worth."],
        )


@np.errstate(all="ignore")
def importance_at(
    diagram: DecisionDiagram, names: Sequence[Name], log_p: Floats, log_q: Floats, age: float, time_unit: str
) -> Importance:
    [[log_f]] = diagram.log_probabilities(log_p, log_q, FAILED)
    log_birnbaum = diagram.log_birnbaum(log_p, log_q)
    perfect = np.eye(len(names), dtype=bool)  # a column for each component, in which it cannot fail
    if_perfect = diagram.log_probabilities(
        np.where(perfect, 0, log_p), np.where(perfect, -np.inf, log_q), FAILED
    )
    measures = (
        np.exp(log_q),
        np.exp(log_birnbaum),
        np.exp(log_birnbaum + log_q - log_f),
        1 + np.exp(log_birnbaum + log_p - log_f) if log_f > -np.inf else np.full(len(names), np.nan),
        np.exp(log_f - if_perfect),
    )
    failed, birnbaum, criticality, achievement, reduction = (
        dict(zip(names, values.ravel().tolist(), strict=True)) for values in measures
    )
    return Importance(age, failed, birnbaum, criticality, achievement, reduction, time_unit)
