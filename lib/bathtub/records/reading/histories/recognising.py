"""Recognising a log of repairs, in which no row is a life."""

import numpy as np

from bathtub.errors import DataError
from bathtub.records.lifetimes import Lifetimes
from bathtub.records.reading import values
from bathtub.records.reading.histories.building import ROLES
from bathtub.records.reading.histories.clock import dated_role, dates_in, is_gap_heading
from bathtub.records.reading.histories.events import holds_work_types, meaning_of
from bathtub.records.reading.histories.log import headed_as_systems, share_out, with_joined_names
from bathtub.records.reading.histories.wide import side_by_side
from bathtub.records.reading.numbers import is_numeric
from bathtub.records.reading.repeats import is_serial
from bathtub.records.reading.roles import Choices, Roles
from bathtub.records.reading.status_words import WORDS, code
from bathtub.records.reading.table import Column, Table

POINTER = "It looks like a log of repairs, which bt.read_histories reads."
ONE_SYSTEM = (
    "Each row is taken as a separate life, but the rows could be the successive failures of one system."
)


def signs_of_a_log(table: Table, choices: Choices) -> set[str]:
    """Where a system is on several rows: ``"dated"`` events after one installation, or lesser ``"words"``."""
    if not choices.keys() <= set(ROLES) or choices.get("unit", "") is None:
        return set()
    if any(is_serial(column) and len(column.distinct) == len(table.lines) for column in table.columns):
        return set()  # each row is a part of its own, and a truck is only where it served
    try:
        table = with_joined_names(table, choices)
        roles = Roles.chosen(table, {"unit": choices["unit"]} if "unit" in choices else {}, ROLES)
        units = [*roles.taken.values(), *headed_as_systems(roles)]
        units += [column for column in table.columns[:3] if not is_numeric(column) and _is_place(column.name)]
        if not units or len(units[0].distinct) == len(table.lines):
            return set()
        log = share_out(Roles.chosen(table, {"unit": table.key(units[0])}, ROLES))
    except DataError:
        return set()
    dates, signs = dates_in(log), set[str]()
    installed = [column for column in dates if dated_role(log, column) == "start"]
    has_events = any(not dated_role(log, column) and not log.is_steady(column) for column in dates)
    is_measured = any("level" in column.heading.roles and is_numeric(column) for column in table.columns)
    if not all(map(log.is_steady, installed)):  # each row has a part of its own
        return signs
    for column in log.roles.free():
        if _holds_jobs(column) or (is_gap_heading(column) and is_numeric(column)):
            signs.add("words")
    if has_events and (signs or not is_measured):
        is_read_twice = any(
            WORDS.get(code(cell)) in ("either", "accepted")
            for c in log.roles.free()
            for cell in c.distinct[:5]
        )
        signs.add("dated" if installed and (signs or not is_read_twice) else "words")
    return signs


def may_be_a_log(table: Table) -> bool:
    """Less than a sign: enough to offer that reading beside the others, when there is a question anyway."""
    roles = Roles(table, {}, {})
    has_repeats = any(len(column.distinct) < len(column.cells) for column in headed_as_systems(roles))
    return has_repeats or bool(side_by_side(table)) or any(map(_holds_jobs, table.columns))


def may_be_one_system(table: Table, data: Lifetimes) -> bool:
    """With no names: times between failures, running totals, or ages that rise to one last suspension."""
    is_named = any(len(c.distinct) > 1 for c in headed_as_systems(Roles(table, {}, {})))
    if is_named or len(data) < 3 or (data.count > 1).any() or not data.is_exact[:-1].all():
        return False
    is_total = any(values.words_of(column) & {"cumulative", "cum", "cumul"} for column in table.columns)
    rises = bool((np.diff(data.times) > 0).all())
    return any(map(is_gap_heading, table.columns)) or (rises and (is_total or not data.failed[-1]))


def _holds_jobs(column: Column) -> bool:
    """Failed and running are also the words of lifetimes."""
    return holds_work_types(column) and any(
        meaning_of(cell) and code(cell) not in WORDS for cell in column.distinct
    )


def _is_place(heading: str) -> bool:
    """Maintenance software names an asset by where it stands."""
    return "".join(heading.casefold().split()) in ("functionallocation", "floc")
