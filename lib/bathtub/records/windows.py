"""Which system each event belongs to, and the window of ages in which each system was watched."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bathtub.arguments import Bools, Floats, Ints
from bathtub.errors import DataError
from bathtub.records import columns
from bathtub.records.columns import refuse_rows
from bathtub.records.lifetimes import Lifetimes

Names = NDArray[np.object_]
LAST_EVENT = "last event"
# What age 0 is.
ORIGINS = NEW, FIRST_EVENT, LOG_OPENING = "new", "first event", "opening of the log"
MOST_COPIES = 2_000_000


def distinct(name: str, values: Any) -> tuple[Names, Ints]:
    """The names in order of first appearance, and each row's position among them."""
    given = columns.one_dimensional(name, values if hasattr(values, "dtype") else np.asarray(values, object))
    # One system's rows usually stand together, so only the first of each run is looked up.
    starts_run = np.ones(len(given), bool)
    if given.dtype != object:
        starts_run[1:] = given[1:] != given[:-1]
    firsts = given[starts_run].tolist()
    seen = {value: code for code, value in enumerate(dict.fromkeys(firsts))}
    of_runs = np.fromiter(map(seen.__getitem__, firsts), np.int64, len(firsts))
    codes = np.repeat(of_runs, np.diff(np.flatnonzero(starts_run), append=len(given)))
    # Only now are they made text, which is slow. 7 and "7" become one name.
    texts: dict[str, int] = {}
    merged = np.array([texts.setdefault(text, len(texts)) for text in columns.labels(name, list(seen))], int)
    if "" in texts:
        refuse_rows(merged[codes] == texts[""], lambda _: f"{name} is missing.")
    return np.array(list(texts), dtype=object), merged[codes]


def systems(system: Any, known: Any, *, listed: bool) -> tuple[Names, Ints]:
    """All the systems' names, and each event's position. ``known`` is a list of names, or else the ends."""
    names, positions = distinct("system", system)
    if listed or hasattr(known, "items"):
        source = "names" if listed else "end"
        everyone, places = distinct(source, known if listed else [name for name, _ in known.items()])
        if len(everyone) < len(places):
            raise DataError(f"System {everyone[np.bincount(places).argmax()]!r} is in {source} twice.")
        place = {name: at for at, name in enumerate(everyone)}
        found = np.array([place.get(name, -1) for name in names], np.int64)[positions]
        refuse_rows(found < 0, lambda row: f"system {names[positions[row]]!r} is not in {source}. Add it.")
        names, positions = everyone, found
    elif np.ndim(known) > 0 and len(names) > 1:
        raise DataError("A list of ends does not say whose each one is. Give a dict by name, or add names=.")
    if len(names) == 0:
        raise DataError("There is no system. For one with no event, give end as a dict, such as {'A': 1000}.")
    return names, positions


def lists_by_system(name: str, given: Any) -> tuple[Names, list[Floats]]:
    """One flat list, a list of lists, or a dict of lists, as names and a list for each."""
    if isinstance(given, str) or not hasattr(given, "__len__"):
        raise DataError(f"{name} must be a list, a list for each system, or a dict of lists by name.")
    if hasattr(given, "items") and not all(np.ndim(each) == 0 for _, each in given.items()):
        pairs = list(given.items())
    elif isinstance(given, dict):
        raise DataError(f"{name} must hold a list for each system, such as {{'A': [120, 300]}}.")
    elif any(isinstance(each, list | tuple) or getattr(each, "ndim", 0) for each in given):
        pairs = list(enumerate(given, start=1))
    else:
        pairs = [(1, given)]
    lists = []
    for label, each in pairs:
        try:
            lists.append(columns.ages(name, each))
        except DataError as error:
            raise DataError(f"System {str(label)!r}. {error}") from None
    return columns.labels("system", [label for label, _ in pairs]), lists


def by_system(name: str, given: Any, names: Names, default: Any = None) -> Any:
    """A value for each system, from one for all, a dict by name, or a list."""
    if hasattr(given, "items"):
        pairs = list(given.items())
        values = dict(
            zip(columns.labels(name, [key for key, _ in pairs]), (v for _, v in pairs), strict=True)
        )
        if unknown := values.keys() - set(names):
            raise DataError(f"{name} names a system {min(unknown)!r}, which is not among the others.")
        if default is None and len(values) < len(names):
            raise DataError(f"{name} has no value for system {next(n for n in names if n not in values)!r}.")
        return [values.get(each, default) for each in names]
    if np.ndim(given) == 0:
        return np.full(len(names), given)
    if len(given) != len(names):
        raise DataError(f"{name} has {len(given):,} values, but there are {len(names):,} systems.")
    return given


def ages_by_system(name: str, given: Any, names: Names, default: float | None = None) -> Floats:
    try:
        return columns.ages(name, by_system(name, given, names, default))
    except DataError as error:
        if error.row_index is None:
            raise
        raise DataError(f"System {names[error.row_index]!r}: {error.problem}") from None


def ends(end: Any, names: Names, positions: Ints, ages: Floats) -> Floats:
    if not isinstance(end, str):
        return ages_by_system("end", end, names)
    if end != LAST_EVENT:
        raise DataError(f"end must be an age, one for each system, or {LAST_EVENT!r}, not {end!r}.")
    last = np.full(len(names), -np.inf)
    np.maximum.at(last, positions, ages)
    if np.isinf(last).any():
        raise DataError(f"System {names[last.argmin()]!r} has no event to end its record. Give its end.")
    return last


def check(
    names: Names, start: Floats, end: Floats, positions: Ints, ages: Floats, *, failed: Bools, kept: Bools
) -> None:
    """Every window has a length, and holds its system's events. Preventive work may open a window."""
    refuse_rows(
        kept & (ages > end[positions]),
        lambda row: (
            f"this event at {ages[row]:g} comes after the record of system {names[positions[row]]!r} ends, "
            f"at {end[positions[row]]:g}. Correct the end, or leave the event out."
        ),
    )
    refuse_rows(
        failed & (ages == 0),
        lambda _: "a failure at age 0 came before any service. Leave it out, or give its exact age.",
    )
    refuse_rows(
        (kept & (ages < start[positions])) | (failed & (ages == start[positions])),
        lambda row: (
            f"this event at {ages[row]:g} does not come after the record of system "
            f"{names[positions[row]]!r} starts, at {start[positions[row]]:g}. Both are ages since new."
        ),
    )
    if (end < start).any():
        at = (end < start).argmax()
        raise DataError(
            f"System {names[at]!r}: its record ends at {end[at]:g}, before its start, {start[at]:g}."
        )
    if (end == start).all():
        raise DataError("No system was watched for any time: every record ends where it starts.")


def in_order(positions: Ints, ages: Floats, planned: Bools) -> Ints:
    """The rows by system and then by age, with a failure before preventive work of the same age."""
    next_system = np.diff(positions)
    if np.all((next_system > 0) | ((next_system == 0) & (np.diff(ages) > 0))):
        return np.arange(len(ages))
    return np.lexsort((planned, ages, positions))


def terminations(given: Any, names: Names, failed_at_end: Ints) -> Bools:
    possible = np.bincount(failed_at_end, minlength=len(names)) > 0
    if given is None:
        return possible
    stated = columns.flags("failure_terminated", by_system("failure_terminated", given, names, False))
    if (wrong := stated & ~possible).any():
        raise DataError(
            f"System {names[wrong.argmax()]!r} cannot be failure terminated: it has no failure at its end."
        )
    return stated


def chosen(wanted: Any, names: Names) -> Bools:
    given = np.atleast_1d(wanted)
    if given.dtype == bool:
        if given.shape != names.shape:
            raise DataError(f"The mask has {given.size:,} values, but there are {len(names):,} systems.")
        mask = given
    else:
        labels = set(columns.labels("systems", given))
        if unknown := labels - set(names):
            raise DataError(f"There is no system {min(unknown)!r}. The first is called {names[0]!r}.")
        mask = np.array([name in labels for name in names])
    if not mask.any():
        raise DataError("The selection holds no system.")
    return mask


def same(first: NDArray[Any], second: NDArray[Any]) -> Bools:
    """Row by row: equal, or both missing."""
    return np.asarray((first == second) | ((first != first) & (second != second)))


def systems_of_rows(data: Lifetimes, unit: str) -> tuple[str, Names, Ints]:
    """The covariate that names the systems, their names, and each row's position among them."""
    if unit == "unit" and unit not in data.covariates and data.repeated_units:
        unit = data.repeated_units
    if unit in data.covariates:
        return unit, *distinct(unit, data.covariates[unit])
    if data.is_right_censored.sum() == 1 and not data.covariates:
        return unit, np.array(["1"], dtype=object), np.zeros(len(data), np.int64)
    raise DataError(
        f"There is no covariate {unit!r} to say which system each row belongs to. Add it, or "
        "name yours with unit=. Each system needs a row per failure, and one right-censored "
        "row for the end of its record."
    )


def closing_rows(data: Lifetimes, systems: Ints) -> Ints:
    """For each system, the right-censored row that ends its record."""
    closing = data.is_right_censored
    # A lone row with a count stands for that many systems with no failure.
    alone = np.bincount(systems)[systems] == 1
    closings = np.bincount(systems, np.where(alone, 1, data.count) * closing)
    refuse_rows(
        closings[systems] != 1,
        lambda row: (
            f"this system's record has {closings[systems[row]]:g} ends. It needs exactly one "
            "right-censored row, at the age when it was last watched. If watching stopped "
            "because of a failure, add that row at the same age."
        ),
    )
    last = np.zeros(len(closings), np.int64)
    last[systems[closing]] = np.flatnonzero(closing)
    refuse_rows(
        data.entry != data.entry[last][systems],
        lambda _: (
            "entry differs from that of the system's last row. Give all its rows the age when watching began."
        ),
    )
    end = data.lower[last][systems]
    refuse_rows(
        data.lower > end,
        lambda row: (
            f"this failure at {data.lower[row]:g} comes after its system's record ends, at "
            f"{end[row]:g}. Ages count from new, not from the last repair."
        ),
    )
    return last


def with_copies(names: Names, counts: Ints) -> tuple[Names, Ints]:
    """A name for each of ``counts`` like systems, and the position of the system that each one copies."""
    if (extra := counts.sum(dtype=float) - len(names)) > MOST_COPIES:
        raise DataError(
            f"The counts stand for {extra:,.0f} more systems, beyond the limit of {MOST_COPIES:,}."
        )
    copies = np.repeat(np.arange(len(names)), counts)
    if extra == 0:
        return names, copies
    listed = [
        name if count == 1 else f"{name} ({copy + 1} of {count})"
        for name, count in zip(names, counts.tolist(), strict=True)
        for copy in range(count)
    ]
    return np.array(listed, dtype=object), copies
