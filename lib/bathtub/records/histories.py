"""Systems that are repaired and go on: each one's events, and the ages at which it was watched."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bathtub.arguments import Bools, Floats, Ints
from bathtub.display import Result, Table, format_value
from bathtub.errors import DataError
from bathtub.records import columns, renewals, ties, windows
from bathtub.records.columns import refuse_rows
from bathtub.records.lifetimes import Lifetimes, require_lifetimes

if TYPE_CHECKING:
    import pandas as pd

OWN_COLUMNS = ("system", "age", "event", "count", "start", "mode", "failure_terminated", "time_unit")


@dataclass(frozen=True, repr=False, eq=False)
class Histories(Result):
    """Recurrence data: the events of each system, and its window of observation ``(start, end]``.

    All ages count from when the system was new, not from its last repair. Build a record with ``from_ages``,
    ``from_gaps``, ``from_events`` or ``from_lifetimes``, or read one with ``bt.read_histories``.

    For each system there are ``names``, ``start``, ``end``, ``failure_terminated`` (watching stopped because
    of its last failure) and ``covariates``. A system may have no event.

    For each event, in order of system and then of age, there are ``system`` (a position in ``names``),
    ``ages``, ``count``, ``preventive`` (planned work, not a failure), ``mode`` (a failure code, if any was
    given) and ``event_covariates``. The arrays are read-only. ``origin`` says what age 0 is: ``"new"``,
    unless a dated log gave no date of installation.

    >>> pumps = bt.Histories.from_ages({"A": [200, 700, 900], "B": [500], "C": []}, end=1000)
    >>> pumps.n_systems, pumps.n_failures, pumps.mtbf
    (3, 4, 750.0)
    >>> pumps.lifetimes().times.tolist()
    [200.0, 500.0, 200.0, 100.0, 500.0, 500.0, 1000.0]
    """

    names: NDArray[np.object_]
    start: Floats
    end: Floats
    failure_terminated: Bools
    system: Ints
    ages: Floats
    count: Ints
    preventive: Bools
    mode: NDArray[np.object_] | None = None
    covariates: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    event_covariates: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    time_unit: str = ""
    notes: tuple[str, ...] = ()
    origin: str = windows.NEW

    def __post_init__(self) -> None:
        if not isinstance(self.names, np.ndarray):
            raise DataError("Build Histories with bt.Histories.from_ages, .from_gaps or .from_events.")
        super().__post_init__()

    @classmethod
    def from_events(
        cls,
        system: ArrayLike,
        ages: ArrayLike,
        *,
        end: Any,
        start: Any = 0,
        names: ArrayLike | None = None,
        preventive: ArrayLike | None = None,
        count: ArrayLike | None = None,
        mode: ArrayLike | None = None,
        failure_terminated: Any = None,
        covariates: Mapping[str, Any] | None = None,
        event_covariates: Mapping[str, Any] | None = None,
        time_unit: str = "",
        notes: Sequence[str] = (),
    ) -> Histories:
        """From a row for each event, in any order: its system's name, and the system's age.

        ``end``, ``start``, ``failure_terminated`` and each of the ``covariates`` are one value for all
        systems, or a dict by name, or a list in the order of ``names``. A system with no event must be in
        ``names`` or in the dict ``end``. ``end="last event"`` ends each record at its last event. Unless you
        say otherwise, a record that ends at the very age of a failure is failure terminated.

        >>> bt.Histories.from_events(["A", "A"], [30, 80], end={"A": 100, "B": 60}).exposure
        160.0
        """
        times = columns.ages("ages", ages)
        labels, positions = windows.systems(system, end if names is None else names, listed=names is not None)
        counts = np.ones(len(times), np.int64) if count is None else columns.counts("count", count)
        planned = (
            np.zeros(len(times), bool) if preventive is None else columns.flags("preventive", preventive)
        )
        modes = None if mode is None else columns.labels("mode", mode)
        extras = _named_columns("event_covariates", event_covariates)
        given = {"ages": times, "system": positions, "count": counts, "preventive": planned, **extras}
        columns.require_same_length(given if modes is None else given | {"mode": modes})

        kept = counts > 0
        starts = windows.ages_by_system("start", start, labels, default=0)
        ends = windows.ends(end, labels, positions[kept], times[kept])
        times, starts, ends = ties.tie(times, starts, ends) or (times, starts, ends)
        windows.check(labels, starts, ends, positions, times, failed=kept & ~planned, kept=kept)
        at_end = positions[kept & ~planned & (times == ends[positions])]
        order = windows.in_order(positions, times, planned)
        order = order[kept[order]]
        remarks = (notes,) if isinstance(notes, str) else tuple(notes)
        if not kept.all():
            remarks += (f"Rows left out for a count of 0: {np.count_nonzero(~kept):,}.",)
        by_system = {
            name: windows.by_system(name, values, labels)
            for name, values in columns.named("covariates", {} if covariates is None else covariates).items()
        }
        return cls(
            labels,
            starts,
            ends,
            windows.terminations(failure_terminated, labels, at_end),
            positions[order],
            times[order],
            counts[order],
            planned[order],
            None if modes is None else modes[order],
            _named_columns("covariates", by_system),
            {name: column[order] for name, column in extras.items()},
            time_unit,
            remarks,
        )

    @classmethod
    def from_ages(cls, ages: Any, *, end: Any, **details: Any) -> Histories:
        """From the ages at failure: one system's list, a list for each system, or a dict of lists by name.

        The keywords are those of ``from_events``.

        >>> bt.Histories.from_ages([5, 40, 43], end="last event").failure_terminated.tolist()
        [True]
        """
        names, lists = windows.lists_by_system("ages", ages)
        system = np.repeat(names, [len(each) for each in lists])
        return cls.from_events(system, np.concatenate(lists), names=names, end=end, **details)

    @classmethod
    def from_gaps(cls, gaps: Any, *, end: Any, start: Any = 0, **details: Any) -> Histories:
        """As ``from_ages``, from the times between failures, in order. The first counts from ``start``.

        >>> bt.Histories.from_gaps([5, 35, 3], end=50).ages.tolist()
        [5.0, 40.0, 43.0]
        """
        names, lists = windows.lists_by_system("gaps", gaps)
        starts = windows.ages_by_system("start", start, names, default=0)
        ages = {name: first + each.cumsum() for name, first, each in zip(names, starts, lists, strict=True)}
        return cls.from_ages(ages, end=end, start=starts, **details)

    @classmethod
    def from_lifetimes(cls, data: Lifetimes, *, unit: str = "unit") -> Histories:
        """From ``Lifetimes`` with an exact row per failure, and a right-censored row for each system's end.

        The covariate named by ``unit`` tells the systems apart, and ``entry`` is the start of observation.
        A right-censored row with a count, under a name that has no failure, is that many systems.

        >>> bt.Histories.from_lifetimes(bt.datasets.load("valve_seats")).n_systems
        41
        """
        data = require_lifetimes(data, histories=True).tied()
        closing, failing = data.is_right_censored, data.failed
        refuse_rows(
            failing & ~data.is_exact, lambda _: "the age at this failure is not exact. Give each one's age."
        )
        unit, names, systems = windows.systems_of_rows(data, unit)
        last = windows.closing_rows(data, systems)
        others = {
            name: column for name, column in data.covariates.items() if name not in (unit, *OWN_COLUMNS)
        }
        steady = {
            name for name, column in others.items() if windows.same(column, column[last][systems]).all()
        }
        all_names, copies = windows.with_copies(names, data.count[last])
        return cls.from_events(
            names[systems[~closing]],
            data.lower[failing],
            names=all_names,
            start=data.entry[last][copies],
            end=data.lower[last][copies],
            count=data.count[failing],
            mode=None if data.mode is None else data.mode[failing],
            covariates={name: column[last][copies] for name, column in others.items() if name in steady},
            event_covariates={name: column[failing] for name, column in others.items() if name not in steady},
            time_unit=data.time_unit,
            notes=data.notes,
        )

    def lifetimes(self, *, original_parts: bool = False) -> Lifetimes:
        """The lives of the parts, if every event puts in a new one.

        A failure ends a life. Preventive work and the end of observation are suspensions. Events at one age
        are one renewal, which is a failure if any of them is. The covariate ``system`` says whose.

        When watching began late, the age of the part then in place is unknown, so that life is left out. If
        you know that no part was replaced before then, ``original_parts=True`` keeps it, as a late entry.
        """
        return renewals.lives(self, original_parts)

    def select(self, systems: Any) -> Histories:
        """Some of the systems, in their present order: a name, a list of names, or a mask over ``names``."""
        chosen = windows.chosen(systems, self.names)
        kept = self._events(chosen[self.system])
        return replace(
            kept,
            names=self.names[chosen],
            start=self.start[chosen],
            end=self.end[chosen],
            failure_terminated=self.failure_terminated[chosen],
            system=(chosen.cumsum() - 1)[kept.system],
            covariates={name: column[chosen] for name, column in self.covariates.items()},
        )

    def failures(self) -> Histories:
        """The same systems and windows, without the preventive events."""
        return self._events(self.failed) if self.preventive.any() else self

    def _events(self, kept: Bools) -> Histories:
        return replace(
            self,
            system=self.system[kept],
            ages=self.ages[kept],
            count=self.count[kept],
            preventive=self.preventive[kept],
            mode=None if self.mode is None else self.mode[kept],
            event_covariates={name: column[kept] for name, column in self.event_covariates.items()},
        )

    @property
    def failed(self) -> Bools:
        """Per event: it is a failure, which corrective work put right."""
        return ~self.preventive

    @property
    def n_systems(self) -> int:
        """The number of systems, with or without an event."""
        return len(self.names)

    @property
    def n_failures(self) -> int:
        """The number of failures, counts included."""
        return int(self.count[self.failed].sum())

    @property
    def n_preventive(self) -> int:
        """The number of preventive events, counts included."""
        return int(self.count[self.preventive].sum())

    @property
    def failures_by_system(self) -> Ints:
        """Per system: its number of failures."""
        return np.bincount(self.system, self.count * self.failed, self.n_systems).astype(np.int64)

    @property
    def exposure(self) -> float:
        """The total time for which the systems were watched."""
        return float((self.end - self.start).sum())

    @property
    def mtbf(self) -> float:
        """The overall mean time between failures: exposure / failures. Infinite if none failed."""
        return self.exposure / self.n_failures if self.n_failures else np.inf

    def __eq__(self, other: object) -> bool:
        """The same systems and events in the same order. The time unit and notes are not compared."""
        if not isinstance(other, Histories):
            return NotImplemented
        return (
            self.to_frame()
            .drop(columns="time_unit", errors="ignore")
            .equals(other.to_frame().drop(columns="time_unit", errors="ignore"))
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each event, and one for the end of each record. ``bt.read_histories`` reads it back.

        The column ``event`` says failure, preventive or end. Columns that would say nothing are left out.
        """
        import pandas as pd

        system = np.r_[self.system, np.arange(self.n_systems)]
        kinds = np.array(["failure", "preventive", "end"], dtype=object)
        table = {
            "system": self.names[system],
            "age": np.r_[self.ages, self.end],
            "event": kinds[np.r_[self.preventive, np.full(self.n_systems, 2)]],
        }
        has_ties = ((np.diff(self.ages) == 0) & (np.diff(self.system) == 0)).any()
        if has_ties or (self.count > 1).any():
            table["count"] = np.r_[self.count, np.ones(self.n_systems, np.int64)]
        if self.start.any():
            table["start"] = self.start[system]
        at_end = self.system[self.failed & (self.ages == self.end[self.system])]
        if not self.failure_terminated[at_end].all():
            table["failure_terminated"] = self.failure_terminated[system]
        table |= {name: column[system] for name, column in self.covariates.items()}
        for name, column in {
            **({} if self.mode is None else {"mode": self.mode}),
            **self.event_covariates,
        }.items():
            blank = {"O": "", "f": np.nan}.get(column.dtype.kind, "NaT")
            table[name] = np.r_[column, np.full(self.n_systems, blank, column.dtype)]
        if self.origin != windows.NEW:
            table["origin"] = np.full(len(system), self.origin, dtype=object)
        if self.time_unit:
            table["time_unit"] = np.full(len(system), self.time_unit, dtype=object)
        order = np.argsort(system, kind="stable")
        return pd.DataFrame({name: column[order] for name, column in table.items()})

    def _table(self) -> Table:
        table: dict[str, NDArray[Any]] = {"system": self.names, "start": self.start, "end": self.end}
        table["failures"] = self.failures_by_system
        if self.preventive.any():
            planned = np.bincount(self.system, self.count * self.preventive, self.n_systems)
            table["preventive"] = planned.astype(np.int64)
        if not self.start.any():
            del table["start"]
        unit = f" {self.time_unit}" if self.time_unit else ""
        summary = f"{self.n_failures:,} failure{'s' * (self.n_failures != 1)}"
        summary += f" in {format_value(self.exposure)}{unit}"
        notes = [summary + (f": an MTBF of {format_value(self.mtbf)}{unit}." if self.n_failures else ".")]
        if stopped := int(self.failure_terminated.sum()):
            which = "Every record" if stopped == self.n_systems else f"Of these records, {stopped:,}"
            notes.append(f"{which} stopped at a failure (failure terminated).")
        if self.covariates:
            notes.append(f"Covariates: {', '.join(self.covariates)}.")
        title = f"Histories of {self.n_systems:,} system{'s' * (self.n_systems > 1)}"
        rows = list(zip(*(column.tolist() for column in table.values()), strict=True))
        return Table(title + (f", ages in{unit}" if unit else ""), list(table), rows, [*notes, *self.notes])


def _named_columns(what: str, given: Mapping[str, Any] | None) -> dict[str, NDArray[Any]]:
    table = columns.named(what, {} if given is None else given)
    for name in table:
        if name in OWN_COLUMNS:
            raise DataError(f"A covariate cannot be called {name!r}. Rename it.")
    return {name: columns.numbers_or_labels(name, values) for name, values in table.items()}


def require_histories(data: object, unit: str = "unit") -> Histories:
    """``Histories`` as they are, or those that ``Lifetimes`` hold under the covariate ``unit``."""
    if isinstance(data, Histories):
        return data
    if isinstance(data, Lifetimes):
        return Histories.from_lifetimes(data, unit=unit)
    raise DataError(
        f"Expected Histories, not {type(data).__name__}. Say what the numbers are, for example with "
        "bt.Histories.from_ages(ages, end=1000), or read a file with bt.read_histories."
    )
