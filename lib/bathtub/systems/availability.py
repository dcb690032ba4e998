"""The long-run availability of a system whose components are repaired independently."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from bathtub.arguments import require_non_negative
from bathtub.display import Formatted, Result, Table
from bathtub.errors import NoEstimateError
from bathtub.models.distribution import Distribution, require_distribution
from bathtub.systems.assembly import Assembly, common_time_unit
from bathtub.systems.decision_diagram import FAILED, WORKING, DecisionDiagram
from bathtub.systems.parts import Fixed
from bathtub.systems.structure import Name


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Availability(Result):
    """A repaired system in its steady state. The means are taken as exactly known.

    Attributes:
        availability: The share of time for which it works.
        unavailability: The share for which it does not, with all its digits however small.
        failure_frequency: The mean number of system failures per unit of time. It is NaN if a component has
            a fixed probability, which does not say how often that component fails.
    """

    availability: float
    unavailability: float
    failure_frequency: float
    time_unit: str = ""

    @property
    def mean_up_time(self) -> float:
        """The mean time from the end of one outage to the start of the next."""
        return self._per_failure(self.availability)

    @property
    def mean_down_time(self) -> float:
        """The mean length of an outage."""
        return self._per_failure(self.unavailability)

    @np.errstate(all="ignore")
    def _per_failure(self, share: float) -> float:
        return float(np.divide(share, self.failure_frequency))

    def _rows(self) -> list[list[Any]]:
        return [
            ["availability", Formatted(self.availability, f"{self.availability:.6f}")],
            ["unavailability", self.unavailability],
            ["failures per unit of time", self.failure_frequency],
            ["mean up time", self.mean_up_time],
            ["mean down time", self.mean_down_time],
        ]

    def _table(self) -> Table:
        unit = f" Times in {self.time_unit}." if self.time_unit else ""
        note = f"Each component has its own repair crew, and is as good as new after repair.{unit}"
        return Table("Steady-state availability", [], self._rows(), [note])


@np.errstate(divide="ignore")
def steady_state(
    diagram: DecisionDiagram, components: Mapping[Name, Distribution], repair_time: Any, system: Assembly
) -> Availability:
    repairs = repair_time if isinstance(repair_time, Mapping) else dict.fromkeys(components, repair_time)
    if unknown := [name for name in repairs if name not in components]:
        raise ValueError(f"{unknown[0]!r} has a repair time, but is not a component of {system}.")
    time_unit = common_time_unit([system, *repairs.values()])
    cycles = [_cycle(name, model, repairs.get(name)) for name, model in components.items()]
    up, down, frequencies = np.array(cycles).T
    log_p, log_q = np.log(up)[:, None], np.log(down)[:, None]
    # The system fails whenever a component fails while it is critical.
    critical = np.exp(diagram.log_birnbaum(log_p, log_q))[:, 0]
    return Availability(
        availability=np.exp(diagram.log_probabilities(log_p, log_q, WORKING)).item(),
        unavailability=np.exp(diagram.log_probabilities(log_p, log_q, FAILED)).item(),
        failure_frequency=float(critical @ frequencies),
        time_unit=time_unit,
    )


def _cycle(name: Name, life: Distribution, repair: Any) -> tuple[float, float, float]:
    """A component's shares of time up and down, and its failures per unit of time."""
    if isinstance(life, Fixed):
        return life.reliability, life.failure_probability, np.nan
    if isinstance(life, Assembly):
        raise NoEstimateError(
            f"{name!r} is a named subsystem, a standby group or part of a common cause, so its availability "
            "is not MTTF / (MTTF + MTTR). Give a subsystem no name, so that its units are repaired one by "
            "one. For standby, use bt.systems.repairable_group. Add a common cause as a component in series."
        )
    if repair is None:
        raise ValueError(f"Give a repair time for {name!r}.")
    what = f"The repair time of {name!r}"
    mttr = repair if isinstance(repair, Real) else require_distribution(what, repair).mean()
    mttf, mttr = life.mean(), require_non_negative(what, mttr)
    if not 0 < mttf < np.inf:
        raise NoEstimateError(f"The mean life of {name!r} is {mttf:g}, so it has no steady state of repairs.")
    return mttf / (mttf + mttr), mttr / (mttf + mttr), 1 / (mttf + mttr)
