"""The failures of repaired systems, as the estimators need them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from bathtub.arguments import Bools, Floats, Ints, require_choice
from bathtub.errors import DataError
from bathtub.records.histories import require_histories


@dataclass(frozen=True, eq=False)
class Events:
    """Per failure row: its age, count and system. Per system: its window, and whether a failure ended it.

    The rows are in order of system, and then of age.
    """

    ages: Floats
    counts: Floats
    systems: Ints
    starts: Floats
    ends: Floats
    stopped: Bools
    time_unit: str
    notes: tuple[str, ...]

    @property
    def n_failures(self) -> int:
        return int(self.counts.sum())

    @property
    def failures_by_system(self) -> Floats:
        return np.bincount(self.systems, self.counts, len(self.ends)).astype(float)

    @property
    def n_ties(self) -> int:
        """The failures that came at the same age as an earlier one of their system."""
        distinct = 1 + np.count_nonzero((np.diff(self.ages) != 0) | (np.diff(self.systems) != 0))
        return self.n_failures - int(distinct)

    @property
    def windows(self) -> tuple[Floats, Floats]:
        """Per failure row: the start and the end of its system's record."""
        return self.starts[self.systems], self.ends[self.systems]

    @property
    def end_at_a_failure(self) -> Bools:
        return np.bincount(self.systems, self.ages == self.ends[self.systems], len(self.ends)) > 0

    def free_failures(self) -> Events:
        """Those that could have come anywhere in their records: all but any that stopped the watching."""
        is_last = np.diff(self.systems, append=-1) != 0
        counts = self.counts - (is_last & self.stopped[self.systems])
        kept = counts > 0
        return replace(self, ages=self.ages[kept], counts=counts[kept], systems=self.systems[kept])


def events_of(data: object, unit: str, terminated: str | None = None) -> Events:
    """``terminated`` overrules what the records say of how they ended."""
    require_choice("terminated", terminated, (None, "time", "failure"))
    histories = require_histories(data, unit)
    notes = []
    if planned := histories.n_preventive:
        notes.append(
            f"Preventive events ({planned:,}) are not counted, and are taken not to reset a system's age."
        )
    failures = histories.failures()
    events = Events(
        failures.ages,
        failures.count.astype(float),
        failures.system,
        failures.start,
        failures.end,
        failures.failure_terminated,
        failures.time_unit,
        tuple(notes),
    )
    if terminated is None:
        return events
    stopped = events.end_at_a_failure & (terminated == "failure")
    if terminated == "failure" and not stopped.any():
        raise DataError("No record ends at the age of a failure, so none is failure-terminated.")
    return replace(events, stopped=stopped)
