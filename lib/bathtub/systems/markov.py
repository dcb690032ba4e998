"""Like units that share their repair crews: a Markov chain on the number that are down."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bathtub.arguments import (
    Floats,
    Values,
    as_numbers,
    require_choice,
    require_count,
    require_positive,
    unwrap,
)
from bathtub.display import Table
from bathtub.systems.availability import Availability

MOST_UNITS = 200


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class RepairableGroup(Availability):
    """The steady state of a k-out-of-n group under repair, and its start with every unit working.

    Attributes:
        mean_time_to_failure: The mean time from that start to the first failure of the group.
    """

    mean_time_to_failure: float
    _failure_rates: Floats  # from i units down to i + 1
    _repair_rates: Floats  # and back
    _spares: int

    def availability_at(self, t: ArrayLike) -> Values:
        """The probability that the group works at time ``t``: its point availability."""
        from scipy.linalg import expm

        times = as_numbers(t)
        if not np.all(times >= 0):
            raise ValueError("A time must be a number that is not negative.")
        rates = np.diag(self._failure_rates, 1) + np.diag(self._repair_rates, -1)
        generator = rates - np.diag(rates.sum(axis=1))
        # Long before this the start is forgotten, and beyond it the matrix exponential loses its digits.
        settled = 100 * len(rates) / (self._failure_rates.min() + self._repair_rates.min())
        states = [expm(generator * min(time, settled))[0] for time in times.flat]
        return unwrap(np.reshape([row[: self._spares + 1].sum() / row.sum() for row in states], times.shape))

    def _table(self) -> Table:
        rows: list[Any] = [*self._rows(), ["mean time to the first failure", self.mean_time_to_failure]]
        return Table("A group under repair", [], rows, ["Lives and repair times are exponential."])


def repairable_group(
    k: int, n: int, *, mttf: float, mttr: float, crews: int, standby: bool = False
) -> RepairableGroup:
    """The availability of ``n`` like units, of which ``k`` must work, with so many repair ``crews``.

    Lives and repair times are exponential, with the means ``mttf`` and ``mttr``. A failed unit waits until
    a crew is free. Every unit that is not down runs, even while the group is down. With ``standby=True``
    at most ``k`` run: the others cannot fail while they wait, and always start.

    >>> pair = bt.systems.repairable_group(1, 2, mttf=450, mttr=50, crews=1)
    >>> round(pair.availability, 4), round(pair.availability_at(24), 4), round(pair.mean_time_to_failure)
    (0.9802, 0.998, 2700)
    """
    needed, units = require_count("k", k), require_count("n", n)
    if not needed <= units <= MOST_UNITS:
        raise ValueError(f"n must be at least k, and at most {MOST_UNITS}. Here k is {k} and n is {n}.")
    require_choice("standby", standby, (False, True))
    down, spares = np.arange(units), units - needed
    failures = np.minimum(units - down, needed if standby else units) / require_positive("mttf", mttf)
    repairs = np.minimum(down + 1, min(require_count("crews", crews), units)) / require_positive("mttr", mttr)
    # In the steady state, the chain steps from i to i + 1 as often as it steps back.
    log_shares = np.append(0, np.cumsum(np.log(failures / repairs)))
    shares = special.softmax(log_shares)
    with np.errstate(over="ignore"):
        mean_times_to_next = np.exp(np.logaddexp.accumulate(log_shares) - log_shares)[:-1] / failures
    return RepairableGroup(
        availability=float(shares[: spares + 1].sum()),
        unavailability=float(shares[spares + 1 :].sum()),
        failure_frequency=float(shares[spares] * failures[spares]),
        mean_time_to_failure=float(mean_times_to_next[: spares + 1].sum()),
        _failure_rates=failures,
        _repair_rates=repairs,
        _spares=spares,
    )
