"""Units that stand on several rows: repairs of one machine, or readings of one meter.

A supplier repeats too. The heading tells the two apart where it can, and otherwise the pattern of the rows.
"""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bathtub.arguments import Ints
from bathtub.records.lifetimes import Lifetimes
from bathtub.records.reading import values, vocabulary
from bathtub.records.reading.dates import holds_dates
from bathtub.records.reading.headings import every_word
from bathtub.records.reading.numbers import is_gap, is_numeric
from bathtub.records.reading.questions import as_text, ask, counted, quoted
from bathtub.records.reading.roles import Roles
from bathtub.records.reading.status_words import is_flag
from bathtub.records.reading.table import Column

BY_CHANCE = 0.05
NO_NAME = {"unknown", "inconnu", "?", "tbd"}
NOT_A_NAME = vocabulary.GROUP | vocabulary.MEASURE | vocabulary.REMARK | vocabulary.AGE | values.FATE


class Units:
    """The rows that share each value of a column."""

    def __init__(self, column: Column, rows: Ints, data: Lifetimes) -> None:
        names = {cell: " ".join(as_text(cell).casefold().split()) for cell in column.distinct}
        numbers = {name: number for number, name in enumerate(dict.fromkeys(names.values()))}
        codes = {c: -1 if is_gap(c) or name in NO_NAME else numbers[name] for c, name in names.items()}
        every = np.fromiter(map(codes.__getitem__, column.cells), int, len(column.cells))[rows]
        # A row with no name is a unit by itself.
        every = np.where(every < 0, len(numbers) + np.arange(len(every)), every)
        self.code = np.unique(every, return_inverse=True)[1]
        self.sizes, self.data = np.bincount(self.code), data
        self.repeats = self.sizes > 1
        self.failures = np.bincount(self.code, data.failed)
        self.survivors = self.sizes - self.failures
        self.in_file_order = np.argsort(self.code, kind="stable")
        self.ends = self.sizes.cumsum() - 1
        self.oldest = np.lexsort((~data.failed, data.times, self.code))[self.ends]

    def steps(self) -> np.ndarray:
        """The change of age from each row of a unit to its next."""
        order = self.in_file_order
        return np.diff(self.data.times[order])[np.diff(self.code[order]) == 0]

    def are_in_order(self) -> bool:
        """A log runs from the first event of each unit to its last, or the other way."""
        return bool((self.steps() >= 0).all() or (self.steps() <= 0).all())

    def chance_of_order(self, units: np.ndarray) -> float:
        """That one given row would be the last in each of these units."""
        return float(np.prod(1 / self.sizes[units]))

    def close_once(self) -> bool:
        """A repair history has failures, then one row that is still running."""
        closed = self.repeats & (self.survivors > 0)
        if self.survivors.max() > 1 or 2 * closed.sum() < self.repeats.sum():
            return False
        last_rows = (self.oldest, self.in_file_order[self.ends])
        is_last = any(not self.data.failed[rows][closed].any() for rows in last_rows)
        return is_last and (closed.sum() > 1 or (len(self.sizes) > 1 and self.chance_of_order(closed) < 0.2))

    def are_meter_readings(self) -> bool:
        """Each unit is logged as running at ever greater ages, and fails at most once, at the last."""
        ends_failed = self.data.failed[self.oldest]
        is_monotonic = (self.steps() > 0).all() or (self.steps() < 0).all()
        is_plain = not self.data.is_truncated and (self.data.count == 1).all()
        return bool(is_plain and is_monotonic and (self.failures == ends_failed).all())

    def grow_older(self) -> bool:
        """Each unit's ages rise down the file, though the file as a whole is not in order of age."""
        is_designed = np.ptp(self.sizes) == 0  # a test puts as many units in each group
        is_sorted = (np.diff(self.data.times) >= 0).all()
        return len(self.steps()) > 3 and bool((self.steps() > 0).all()) and not is_designed and not is_sorted


def with_repeats(roles: Roles, data: Lifetimes, covariates: Mapping[str, Column], rows: Ints) -> Lifetimes:
    """The records, told which column names a unit on several rows, or reduced to each unit's last reading."""
    if "unit" in roles.choices:
        suspects = [roles.taken["unit"]] if "unit" in roles.taken else []
    elif any(is_serial(c) and len(c.distinct) == len(c.cells) for c in covariates.values()):
        suspects = []  # each row has a serial number of its own, so a truck is only where it served
    else:
        suspects = sorted(filter(may_name_units, covariates.values()), key=lambda c: not names_units(c))
    # The reader itself may have split each line of the file into several rows.
    if suspects and (lines := len(set(roles.table.lines))) < len(roles.table.lines):
        suspects = [column for column in suspects if len(column.distinct) < lines]
    for column in suspects:
        units, is_named = Units(column, rows, data), "unit" in roles.taken
        is_sure = is_named or (names_units(column) and not _restarts_in_each_group(column, roles))
        if not units.repeats.any() or (names_units(column) and not is_sure):
            continue
        ends_in_failure = units.repeats & (units.failures > 0)
        if units.are_meter_readings() and (is_sure or units.chance_of_order(ends_in_failure) < BY_CHANCE):
            if is_named:
                return _last_readings(column, units)
            raise ask(
                f"{roles.table.grid.name}: column {column.label} has the same name on several rows, at "
                "rising ages, as when a meter is read from time to time.",
                roles.choice("to keep the last row of each unit", unit=column),
                roles.choice("if each row is a separate life", unit=None),
            )
        are_kinds = is_sure and not is_named and _are_kinds(column, units)
        if not are_kinds and (is_sure or _looks_like_a_history(column, units)):
            return _flagged(data, column, units, rows, is_sure)
        is_possible = (units.steps() > 0).all() or _are_group_codes(column, units)
        if are_kinds or (len(units.sizes) > 1 and is_possible and units.survivors.max() <= 1):
            note = f"Column {column.label} is taken to name groups. If it names units, give it that role."
            data = replace(data, notes=(*data.notes, note))
    return data


def is_serial(column: Column) -> bool:
    return bool(values.words_of(column) & vocabulary.SERIAL)


def may_name_units(column: Column) -> bool:
    words = every_word(column.name)
    has_purpose = len(words) > 1 and words[0] in vocabulary.PURPOSE and not set(words[1:]) & NOT_A_NAME
    if ("fleet" in column.heading.words or (has_purpose and "type" not in words)) and names_units(column):
        return True
    if column.heading.is_physical or (values.words_of(column) & NOT_A_NAME and not is_serial(column)):
        return False
    if values.is_property(column) and not values.words_of(column) & vocabulary.PLACE:
        return False
    if "type" in column.heading.words or ("part" in column.heading.words and not is_serial(column)):
        return False
    if is_numeric(column):
        return values.is_whole(column) and (names_units(column) or not is_flag(column))
    is_measure = {as_text(cell).lower() for cell in column.distinct[:5]} <= vocabulary.UNITS.keys()
    return not (is_flag(column) or holds_dates(column) or is_measure)


def names_units(column: Column) -> bool:
    """By its heading alone."""
    words = values.words_of(column)
    is_part = bool(words & vocabulary.KIND_OF_THING and words & {"id", "ident"})
    is_name = words in ({"id"}, {"name"}, {"nom"}, {"fleet", "no"}, {"fleet", "number"})
    return is_serial(column) or bool(words & vocabulary.SYSTEM) or is_name or is_part


def _restarts_in_each_group(column: Column, roles: Roles) -> bool:
    """As when the specimens are numbered 1, 2, 3 afresh at each temperature."""
    for group in filter(values.is_property, roles.free()):
        if 1 < len(group.distinct) <= len(group.cells) / 2:
            seen = dict.fromkeys(group.distinct, 0)
            for name, cell in zip(column.cells, group.cells, strict=True):
                seen[cell] += 1
                if as_text(name) != str(seen[cell]):
                    break
            else:
                return True
    return False


def _looks_like_a_history(column: Column, units: Units) -> bool:
    data = units.data
    if (data.count[~data.failed] > 1).any() or (data.failed & ~data.is_exact).any():
        return False  # a history has one unit, and gives the age at each repair
    if units.close_once():
        return True
    if values.words_of(column) & vocabulary.PLACE or (data.count > 1).any():
        return False
    # Many names with a few rows each are units. A few names with many suspensions each are groups.
    are_names = values.look_like_names(column) and max(len(str(cell)) for cell in column.distinct[:50]) > 1
    if units.survivors.max() > 1:
        return are_names and len(units.sizes) > 8
    if len(units.sizes) == 1:
        return are_names and len(data) > 3 and not data.failed[-1] and bool((units.steps() > 0).all())
    if _are_group_codes(column, units) and not units.are_in_order():
        return False
    return are_names or units.grow_older()


def _are_group_codes(column: Column, units: Units) -> bool:
    """A few codes such as V1 and V2, with several rows to each."""
    is_few = len(units.sizes) <= min(4, len(units.code) / 2)
    return is_few and all(re.fullmatch(r"[A-Za-z]\d", str(cell)) for cell in column.distinct[:20])


def _are_kinds(column: Column, units: Units) -> bool:
    """Under Motor, AC and DC are kinds: each has several suspensions, and the ages are in no order."""
    words = values.words_of(column)
    is_thing = len(words) == 1 and not words & (vocabulary.SERIAL | vocabulary.THING | vocabulary.IDENTIFIER)
    are_words = all(re.fullmatch(r"[^\W\d]{2,}", str(cell)) for cell in column.distinct[:20])
    is_mixed = units.survivors.max() > 1 and not units.are_in_order()
    return is_thing and are_words and 1 < len(units.sizes) <= 4 and is_mixed


def _flagged(data: Lifetimes, column: Column, units: Units, rows: Ints, is_sure: bool) -> Lifetimes:
    example = column.cells[rows[units.oldest[units.sizes.argmax()]]]
    note = (
        f"Column {column.label} {'names' if is_sure else 'seems to name'} "
        f"{counted(len(units.sizes), 'unit')} on {len(data):,} rows: {quoted(example)} is on "
        f"{units.sizes.max():,}. Repairs of the same unit are not separate lives."
    )
    return replace(data, repeated_units=column.name, notes=(*data.notes, note))


def _last_readings(column: Column, units: Units) -> Lifetimes:
    data = units.data
    # A unit that was found failed was still sound at the reading before.
    sound_until = np.zeros(len(units.sizes))
    np.maximum.at(sound_until, units.code[~data.failed], data.times[~data.failed])
    lower = np.where(data.is_left_censored, sound_until[units.code], data.lower)
    note = f"Of the {len(data):,} rows, only the oldest of each unit in {column.label} is kept."
    return replace(data, lower=lower, notes=(*data.notes, note))[np.sort(units.oldest)]
