"""One record type for every kind of censoring."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from numbers import Real
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bathtub.arguments import Bools, Floats, Ints
from bathtub.display import Result, Table
from bathtub.errors import DataError
from bathtub.records import columns, frames, repeats, ties
from bathtub.records.columns import refuse_rows

if TYPE_CHECKING:
    import pandas as pd

OWN_COLUMNS = ("lower", "upper", "count", "entry", "mode")
# One row per unit takes about 50 bytes, so this many take a gigabyte.
MOST_EXPANDED_UNITS = 20_000_000


@dataclass(frozen=True, repr=False, eq=False)
class Lifetimes(Result):
    """Rows that each say: ``count`` units failed at an age in ``(lower, upper]``.

    ==================  =================================
    exact failure       ``lower == upper``
    right censored      ``upper`` is infinite
    left censored       ``lower`` is 0
    interval censored   anything else
    ==================  =================================

    Build one with ``complete``, ``right_censored``, ``inspected``, ``intervals`` or ``from_frame``.
    All take ``count`` (units per row), ``entry`` (the age at which observation began: one per row, or one
    for all), ``mode`` (a label per row), ``covariates`` (a dict of columns) and ``time_unit`` (for axis
    labels). A row whose count is 0 is left out, with a note. The arrays are read-only. Errors count rows
    from 1.

    ``repeated_units`` names the covariate that identifies units, if some unit is on several rows, as in a
    log of repairs. A lifetime fit or curve of such a record warns: see ``as_separate_lives``.

    >>> fans = bt.Lifetimes.right_censored([450, 460, 1150], [True, False, True], count=[1, 5, 2])
    >>> len(fans), fans.n_units, fans.n_failures
    (3, 8, 3)
    """

    lower: Floats
    upper: Floats
    count: Ints
    entry: Floats
    mode: NDArray[np.object_] | None = None
    covariates: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    time_unit: str = ""
    notes: tuple[str, ...] = ()  # where the records come from, or how their file was read
    repeated_units: str = ""  # the column that names units, if some unit is on several rows

    def __post_init__(self) -> None:
        if not isinstance(self.lower, np.ndarray):
            raise DataError("Build Lifetimes with bt.Lifetimes.complete, .right_censored or .intervals.")
        object.__setattr__(self, "covariates", MappingProxyType(dict(self.covariates)))
        for column in self._columns().values():
            column.flags.writeable = False

    def __reduce__(self) -> tuple[Any, ...]:
        # A mapping proxy cannot be pickled or copied.
        state = {item.name: getattr(self, item.name) for item in fields(self)}
        return type(self), tuple((state | {"covariates": dict(self.covariates)}).values())

    @classmethod
    def complete(cls, times: ArrayLike, **details: Any) -> Lifetimes:
        """Every unit was watched until it failed."""
        ages = columns.ages("times", times)
        return cls._assemble(ages, ages, **details)

    @classmethod
    def right_censored(cls, times: ArrayLike, failed: ArrayLike, **details: Any) -> Lifetimes:
        """Each unit failed at its time, or was still running then: a suspension, or survivor."""
        ages, failures = columns.ages("times", times), columns.flags("failed", failed)
        columns.require_same_length({"times": ages, "failed": failures})
        return cls._assemble(ages, np.where(failures, ages, np.inf), **details)

    @classmethod
    def inspected(cls, ages: ArrayLike, failed: ArrayLike, **details: Any) -> Lifetimes:
        """Current status data: at its one inspection, each unit had already failed, or had not."""
        looks, failures = columns.ages("ages", ages), columns.flags("failed", failed)
        columns.require_same_length({"ages": looks, "failed": failures})
        return cls._assemble(np.where(failures, 0.0, looks), np.where(failures, looks, np.inf), **details)

    @classmethod
    def intervals(cls, lower: ArrayLike, upper: ArrayLike, **details: Any) -> Lifetimes:
        """Each unit failed in ``(lower, upper]``. A missing lower is 0; a missing upper is infinity."""
        low, high = columns.numbers("lower", lower), columns.numbers("upper", upper)
        columns.require_same_length({"lower": low, "upper": high})
        columns.refuse_negative("upper", high)
        high[np.isnan(high)] = np.inf
        refuse_rows(
            np.isnan(low) & np.isinf(high), lambda _: "lower and upper are both missing. Give at least one."
        )
        low = columns.ages("lower", np.where(np.isnan(low), 0.0, low))
        high = np.where(high < low, ties.snapped(high, low), ties.snapped(high, low, ties.NARROWEST_INTERVAL))
        refuse_rows(
            low > high, lambda row: f"lower ({low[row]:g}) is above upper ({high[row]:g}). Are they swapped?"
        )
        return cls._assemble(low, high, **details)

    @classmethod
    def _assemble(
        cls,
        lower: Floats,
        upper: Floats,
        *,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        mode: Sequence[Any] | NDArray[Any] | None = None,
        covariates: Mapping[str, Any] | None = None,
        time_unit: str = "",
        notes: Sequence[str] = (),
        repeated_units: str = "",
        **unknown: Any,
    ) -> Lifetimes:
        if unknown:
            known = "count, entry, mode, covariates, time_unit and notes"
            raise TypeError(f"Lifetimes have no {next(iter(unknown))!r}. The keywords are {known}.")
        if isinstance(entry, Real):
            entry = np.full(len(lower), float(entry))
        if len(lower) == 0:
            raise DataError("There are no rows. Give at least one unit.")
        units = np.ones(len(lower), np.int64) if count is None else columns.counts("count", count)
        start = np.zeros(len(lower)) if entry is None else columns.ages("entry", entry)
        modes = None if mode is None else columns.labels("mode", mode)
        extras = _covariate_columns({} if covariates is None else covariates)
        given = {"the times": lower, "count": units, "entry": start, **extras}
        columns.require_same_length(given if modes is None else given | {"mode": modes})
        # Empty rows stay until the checks are done, so that an error gives the caller's row number.
        occupied = units > 0
        refuse_rows(
            (upper == 0) & occupied,
            lambda _: (
                "a failure at age 0 is not a lifetime. Count units dead on arrival separately, or, "
                "if the age was rounded down, give the interval from 0 to the first reading."
            ),
        )
        if entry is not None:
            start = ties.snapped(ties.snapped(start, lower), upper)
            # A unit found failed was still alive when it entered observation.
            lower = np.where((lower == 0) & np.isfinite(upper), np.minimum(start, upper), lower)
            refuse_rows(
                ((start > lower) | (start >= upper)) & occupied,
                lambda row: (
                    f"entry ({start[row]:g}) must come before the age recorded ({lower[row]:g}). "
                    "Both are ages since new, not time since entry."
                ),
            )
        if repeated_units and repeated_units not in extras:
            raise DataError(f"repeated_units must name a covariate, and there is no {repeated_units!r}.")
        remarks = (notes,) if isinstance(notes, str) else tuple(notes)
        repeated = _if_repeated(repeated_units, extras)
        data = cls(lower, upper, units, start, modes, extras, time_unit, remarks, repeated)
        return data if count is None else data._without_empty_rows()

    def _without_empty_rows(self) -> Lifetimes:
        empty = np.flatnonzero(self.count == 0)
        if len(empty) == 0:
            return self
        if len(empty) == len(self):
            raise DataError("Every count is 0. Give at least one unit.")
        more = f" and {len(empty) - 1:,} more" if len(empty) > 1 else ""
        note = f"Left out for a count of 0: row {empty[0] + 1}{more}. The rows that remain are renumbered."
        return replace(self._rows(np.flatnonzero(self.count)), notes=(*self.notes, note))

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, *, time_unit: str = "") -> Lifetimes:
        """From columns ``lower`` and ``upper``, or ``time`` and (optionally) ``failed``.

        ``count``, ``entry``, ``mode`` and ``time_unit`` are used when present. Case and spaces in these
        names do not matter. Other columns become covariates, with a warning if one looks like a count or an
        entry age. A dict of columns serves as well as a DataFrame.
        """
        rest = columns.named("frame", frame)
        if len(rest) < len(list(frame)):
            raise DataError("Two columns have the same name. Rename one.")
        own = frames.own_headings(rest)
        parts = {part: rest.pop(heading) for part, heading in own.items()}
        notes = [f"Column {own[part]!r} is taken as {part}." for part in own if own[part] != part]
        if "time_unit" in parts:
            stated = frames.single_unit(own["time_unit"], parts.pop("time_unit"))
            if time_unit and stated and time_unit != stated:
                notes.append(f"The frame's time unit is {stated!r}. The ages are relabelled, not converted.")
            time_unit = time_unit or stated
        details: dict[str, Any] = {"covariates": rest, "time_unit": time_unit, "notes": notes}
        if (repeated := getattr(frame, "attrs", {}).get("repeated_units")) in rest:
            details["repeated_units"] = repeated
        if "upper" in parts:
            data = cls.intervals(**parts, **details)
        elif "failed" in parts:
            data = cls.right_censored(parts.pop("time"), **parts, **details)
        else:
            data = cls.complete(parts.pop("time"), **parts, **details)
        if doubts := frames.doubts(own, rest, has_survivors=not data.failed.all()):
            warnings.warn(" ".join(doubts), stacklevel=2)
        return replace(data, notes=(*data.notes, *doubts))

    def to_frame(self) -> pd.DataFrame:
        """The rows as a DataFrame, with NaN for the open end of a censored row.

        If there is a time unit, a last column ``time_unit`` holds it, so that it survives in a saved file.
        The frame's ``attrs`` remember ``repeated_units``, for ``from_frame``.
        """
        import pandas as pd

        table = self._columns()
        table["lower"] = np.where(self.is_left_censored, np.nan, self.lower)
        table["upper"] = np.where(self.is_right_censored, np.nan, self.upper)
        if not self.is_truncated:
            del table["entry"]
        if self.time_unit and "time_unit" not in table:
            table["time_unit"] = np.full(len(self), self.time_unit, dtype=object)
        frame = pd.DataFrame(table)
        if self.repeated_units:
            frame.attrs["repeated_units"] = self.repeated_units
        return frame

    def _columns(self) -> dict[str, NDArray[Any]]:
        own = {name: getattr(self, name) for name in OWN_COLUMNS}
        return {name: column for name, column in own.items() if column is not None} | dict(self.covariates)

    def __len__(self) -> int:
        return len(self.lower)

    def __array__(self, *_: object, **__: object) -> NoReturn:
        raise DataError(
            "Lifetimes are records, not plain numbers: a row may hold several units, or a suspension. "
            "For one age per unit, use .expanded().times, with .expanded().failed beside it."
        )

    def __eq__(self, other: object) -> bool:
        """The same rows in the same order. The time unit, notes and ``repeated_units`` are not compared."""
        if not isinstance(other, Lifetimes):
            return NotImplemented
        mine, theirs = self._columns(), other._columns()
        return mine.keys() == theirs.keys() and all(
            np.array_equal(column, theirs[name], equal_nan=column.dtype == theirs[name].dtype == float)
            for name, column in mine.items()
        )

    def __getitem__(self, rows: Any) -> Lifetimes:
        """The rows chosen by a boolean mask, a slice or row numbers."""
        if isinstance(rows, str):
            raise TypeError(f"Brackets select rows. For a column, use .times or .covariates[{rows!r}].")
        chosen = np.atleast_1d(np.arange(len(self))[rows])
        if len(chosen) == 0:
            raise DataError("The selection holds no row.")
        if _may_be_a_mask(rows, len(self)):
            warnings.warn(
                "These 0s and 1s are taken as row numbers, so only the first two rows can be chosen. "
                "To choose the rows that hold 1, write data[column == 1].",
                stacklevel=2,
            )
        return self._rows(chosen)

    def _rows(self, chosen: Ints) -> Lifetimes:
        covariates = {name: column[chosen] for name, column in self.covariates.items()}
        return replace(
            self,
            lower=self.lower[chosen],
            upper=self.upper[chosen],
            count=self.count[chosen],
            entry=self.entry[chosen],
            mode=None if self.mode is None else self.mode[chosen],
            covariates=covariates,
            repeated_units=_if_repeated(self.repeated_units, covariates),
        )

    def expanded(self) -> Lifetimes:
        """The same units, one per row. The limit is 20 million units."""
        if (units := self.count.sum(dtype=float)) > max(MOST_EXPANDED_UNITS, len(self)):
            raise DataError(
                f"This needs one row per unit, and {units:,.0f} units are beyond the limit of "
                f"{MOST_EXPANDED_UNITS:,}. bt.fit and bt.npmle work on the counts, however large."
            )
        rows = self._rows(np.repeat(np.arange(len(self)), self.count))
        return replace(rows, count=np.ones(len(rows), np.int64))

    def tied(self) -> Lifetimes:
        """The same rows, with ages that agree to 11 significant figures made equal.

        Estimators that depend on the order of the ages begin with this, so that rounding error cannot put a
        suspension before a failure of the same age.

        >>> bt.Lifetimes.complete([0.3, 0.1 + 0.2]).tied().times.tolist()
        [0.3, 0.3]
        """
        if self._tied_ages is None:
            return self
        lower, upper, entry = self._tied_ages
        closed = (lower == upper) & ~self.is_exact  # an interval stays one, however narrow
        lower, upper = np.where(closed, self.lower, lower), np.where(closed, self.upper, upper)
        return replace(self, lower=lower, upper=upper, entry=entry)

    @cached_property
    def _tied_ages(self) -> list[Floats] | None:
        # Not done on construction: it needs a sort, which a parametric fit can do without.
        one_age_each = not (self.is_truncated or self.is_interval_censored.any())
        if one_age_each and ties.tie(self.times) is None:  # a third of the sorting
            return None
        return ties.tie(self.lower, self.upper, self.entry)

    def as_separate_lives(self) -> Lifetimes:
        """A copy in which each row counts as a life of its own, although ``repeated_units`` were found.

        That is right if the column names a socket, a site or a batch, and each age runs from a new part.
        """
        if not self.repeated_units:
            return self
        note = f"Each row is taken as a separate life, as stated, although {self.repeated_units!r} repeats."
        return replace(self, repeated_units="", notes=(*self.notes, note))

    def with_covariates(self, **new: ArrayLike) -> Lifetimes:
        """A copy with these columns added, such as a transformed stress."""
        added = _covariate_columns(new)
        columns.require_same_length({"the times": self.lower, **added})
        covariates = {**self.covariates, **added}
        repeated = _if_repeated(self.repeated_units, covariates)
        return replace(self, covariates=covariates, repeated_units=repeated)

    @property
    def is_exact(self) -> Bools:
        """Per row: the age at failure is known."""
        return self.lower == self.upper

    @property
    def is_right_censored(self) -> Bools:
        """Per row: the unit was still running at ``lower``."""
        return np.isinf(self.upper)

    @property
    def is_left_censored(self) -> Bools:
        """Per row: the unit had failed by ``upper``, and nothing more is known."""
        return (self.lower == 0) & self.failed

    @property
    def is_interval_censored(self) -> Bools:
        """Per row: the unit failed between two known ages."""
        return (self.lower > 0) & (self.lower < self.upper) & self.failed

    @property
    def failed(self) -> Bools:
        """Per row: the unit is known to have failed, at a known age or not."""
        return np.isfinite(self.upper)

    @property
    def times(self) -> Floats:
        """Per row: the age at failure, or else at the last inspection. Rows are not repeated by ``count``."""
        return np.where(self.failed, self.upper, self.lower)

    @property
    def is_truncated(self) -> bool:
        """Whether any unit came under observation after age 0."""
        return bool(self.entry.any())

    @property
    def n_units(self) -> int:
        """The number of units, counts included."""
        return int(self.count.sum())

    @property
    def n_failures(self) -> int:
        """The number of units known to have failed."""
        return int(self.count[self.failed].sum())

    @property
    def kind(self) -> str:
        """``"complete"``, ``"right censored"``, ``"inspected"`` or ``"interval censored"``."""
        exact, running = self.is_exact, self.is_right_censored
        if exact.all():
            return "complete"
        if (exact | running).all():
            return "right censored"
        return "inspected" if (running | self.is_left_censored).all() else "interval censored"

    def _table(self) -> Table:
        groups = {
            "failed at a known age": self.is_exact,
            "still running (right censored)": self.is_right_censored,
            "found failed (left censored)": self.is_left_censored,
            "failed between two inspections": self.is_interval_censored,
            "of all these, entered late": self.entry > 0,
        }
        times = self.times
        rows = [
            [name, int(self.count[rows].sum()), times[rows].min(), times[rows].max()]
            for name, rows in groups.items()
            if rows.any()
        ]
        unit = f", ages in {self.time_unit}" if self.time_unit else ""
        covariates = [f"Covariates: {', '.join(self.covariates)}."] if self.covariates else []
        title = f"Lifetimes of {self.n_units:,} unit{'s' * (self.n_units > 1)}{unit}"
        header, notes = ["record", "units", "youngest", "oldest"], [*covariates, *self.notes]
        if self.repeated_units:
            title = f"{self.n_units:,} records of repeated units{unit}"
            header[1] = "number"
            notes.insert(0, repeats.advice(self.repeated_units))
        return Table(title, header, rows, notes)


def _if_repeated(name: str, covariates: Mapping[str, NDArray[Any]]) -> str:
    return name if name and name in covariates and repeats.has_repeats(covariates[name]) else ""


def _may_be_a_mask(rows: Any, length: int) -> bool:
    """Whole numbers, one per row, and all 0 or 1: far more likely a status than row numbers."""
    # With two rows, [1, 0] is also their order, unless it comes as a DataFrame's named column.
    if isinstance(rows, slice) or length < (2 if hasattr(rows, "name") else 3):
        return False
    numbers = np.asarray(rows)
    if numbers.dtype.kind not in "iu" or numbers.shape != (length,):
        return False
    return bool(numbers.min() >= 0 and numbers.max() <= 1)


def _covariate_columns(given: Mapping[str, Any]) -> dict[str, NDArray[Any]]:
    given = columns.named("covariates", given)
    for name in given:
        if name in OWN_COLUMNS:
            raise DataError(f"A covariate cannot be called {name!r}. Rename it.")
    return {name: columns.numbers_or_labels(name, values) for name, values in given.items()}


def require_lifetimes(data: object, *, histories: bool = False) -> Lifetimes:
    """Refuse bare arrays: they do not say whether their values are failures.

    Warn if units repeat, unless the caller is a method for the ``histories`` of repaired systems.
    """
    if not isinstance(data, Lifetimes):
        advice = repeats.advice_for_repairs(data) or (
            "Say what the numbers are, for example with bt.Lifetimes.complete(times) or "
            "bt.Lifetimes.right_censored(times, failed)."
        )
        raise DataError(f"Expected Lifetimes, not {type(data).__name__}. {advice}")
    if data.repeated_units and not histories:
        repeats.warn_once(repeats.advice(data.repeated_units))
    return data
