"""What each row of a log is: a failure, preventive work, the start or end of a record, or none of these."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bathtub.arguments import Bools, Floats
from bathtub.errors import DataError
from bathtub.records.reading import values
from bathtub.records.reading.dates import holds_dates
from bathtub.records.reading.files import Cell
from bathtub.records.reading.headings import every_word
from bathtub.records.reading.histories import words
from bathtub.records.reading.histories.log import Log, codes_of_cells
from bathtub.records.reading.histories.progress import describes_systems, holds_states, stated_states
from bathtub.records.reading.numbers import figures, is_gap, is_numeric
from bathtub.records.reading.questions import Choice, as_text, ask, counted, listed, quoted
from bathtub.records.reading.status_words import (
    NO,
    TICKS,
    YES,
    code,
    codes_of,
    is_flag,
    legend_in,
    speaks_of_survivors,
)
from bathtub.records.reading.statuses import read_statuses
from bathtub.records.reading.table import Column

Kinds = NDArray[np.int8]
FAILURE, PREVENTIVE, IGNORE, END, START, SUSPENSION = range(len(words.MEANINGS))
TITLES = ("Failures", "Preventive work", "Not counted as events", "Ends of records", "Starts of records")
MOST_TYPES = 40


def meaning_of(cell: Cell) -> str | None:
    """
    >>> [meaning_of(cell) for cell in ("CM", "Preventive maintenance", "PM - Planned", "PM01", "Not planned")]
    ['failure', 'preventive', 'preventive', None, None]
    """
    if (whole := code(cell)) in words.WORK_TYPES:
        return words.WORK_TYPES[whole]
    parts = [word for word in every_word(whole) if word not in words.FILLERS]
    meanings = {words.WORK_TYPES.get(word) if len(word) > 1 else None for word in parts}
    if parts[1:] == ["repair"] and parts[0] in ("unplanned", "unscheduled", "emergency", "corrective"):
        return "failure"
    return meanings.pop() if len(meanings) == 1 else None


def holds_work_types(column: Column) -> bool:
    """Whether its cells say by themselves that they tell failures from other rows."""
    if len(column.distinct) > MOST_TYPES:
        return False
    filled = [cell for cell in column.distinct if not is_gap(cell)]
    known = [
        cell
        for cell in filled
        if meaning_of(cell) in ("failure", "preventive", "end") and len(code(cell)) > 1
    ]
    return codes_of(column) == {"f", "s"} or (bool(known) and 3 * len(known) >= len(filled))


def _is_headed_as_type(column: Column) -> bool:
    said = values.words_of(column)
    is_type = bool(said & words.TYPE) and said <= words.TYPE_OF
    return is_type or "status" in column.heading.roles or (bool(said & words.PLANNED) and is_flag(column))


def _is_progress(column: Column) -> bool:
    """An order's own status, such as closed or cancelled."""
    is_mark = bool(values.words_of(column) & words.CANCELLED)
    return is_mark or (holds_states(column) and not holds_work_types(column))


def take_kinds(log: Log) -> None:
    """Give their roles to the columns that say what happened: the status, the mode and the count."""
    roles, name = log.roles, log.table.grid.name
    codes = [
        c for c in roles.free() if values.words_of(c) & words.CODE and values.words_of(c) <= words.CODE_OF
    ]
    if "mode" not in roles.choices and codes and not holds_work_types(codes[0]):
        roles.taken["mode"] = codes[0]
    _take_count(log)
    if "status" in roles.choices or "upper" in roles.taken:
        return
    free = [
        c
        for c in roles.free()
        if len(c.distinct) <= MOST_TYPES and not holds_dates(c) and not _is_progress(c)
    ]
    headed, spelt = list(filter(_is_headed_as_type, free)), list(filter(holds_work_types, free))
    # The state of an asset today, or a priority of Emergency, is no type of work.
    telling = [c for c in spelt if c in headed or not values.is_property(c)]
    telling += [c for c in headed if c not in spelt and (is_flag(c) or not spelt) and c.distinct != [""]]
    if log.has_repeats and "date" in roles.taken:
        telling = [c for c in telling if not (describes_systems(c) and log.is_steady(c))]
    found = [column for column in telling if not log.is_steady(column)] or telling
    found = [column for column in found if column in headed] or found
    if len(found) > 1:
        raise roles.rivals("status", found)
    if found:
        roles.taken["status"] = found[0]
        return
    suspects = [c for c in free if _may_be_types(log, c)]
    suspects += [c for c in roles.free() if _names_plans(c) and c not in suspects]
    if (mode := roles.taken.get("mode")) and values.has_gaps(mode):
        suspects.append(mode)
    remarks = [c for c in log.table.columns if not is_numeric(c) and _speaks_of_other_work(log, c)]
    if suspects or remarks:
        raise ask(
            f"{name}: no column is recognised as the type of event, but {[*suspects, *remarks][0].label} "
            "may tell failures from planned work or from the ends of records."
            + " If it does, add a column headed Type, with CM, PM or End on each row."
            * (not suspects),
            *roles.each("status", suspects),
            roles.choice("if every row is a failure", status=None),
        )


def _may_be_types(log: Log, column: Column) -> bool:
    is_numbered = values.is_whole(column) and len(column.distinct) <= min(4, len(column.cells) / 5)
    is_coded = not is_numeric(column) or is_flag(column) or values.has_gaps(column) or is_numbered
    is_few = 1 < len(column.distinct) <= 12 and len(column.distinct) < len(column.cells)
    return is_coded and is_few and not values.is_explained(column) and _varies(log, column)


def _varies(log: Log, column: Column) -> bool:
    """Within a system. A tick on some of its rows does, but a site written on its first row does not."""
    if not log.is_steady(column):
        return True
    is_filled = codes_of_cells(column) >= 0
    has_empty = log.first_rows(~is_filled) >= 0
    is_later = log.first_rows(log.system >= 0)[log.system] != np.arange(len(log.system))
    return bool((is_filled & is_later & has_empty[log.system]).any())


def _names_plans(column: Column) -> bool:
    """Such as Maximo's PMNUM, which is filled in only for preventive work."""
    is_headed = code(column.name) in ("pmnum", "pm number", "pm no", "pm id", "maintenance plan")
    return is_headed and values.has_gaps(column)


def _speaks_of_other_work(log: Log, column: Column) -> bool:
    cells = column.distinct[:500]
    if "date" in log.roles.taken and describes_systems(column) and log.is_steady(column):
        return False  # that is asked about with the closing day
    if any(map(speaks_of_survivors, cells)):
        return True
    is_routine = (words.ROUTINE.intersection(every_word(as_text(cell))) for cell in cells)
    return any(is_routine) and not log.is_steady(column)


def _take_count(log: Log) -> None:
    roles = log.roles
    if "count" in roles.choices:
        return
    for column in roles.free():
        is_tally = bool(values.words_of(column) & {"failures", "repairs", "events", "replacements", "pannes"})
        if column.name.casefold() == "count":
            roles.taken["count"] = column
            return
        is_headed = is_tally or ("count" in column.heading.roles and not values.is_running_number(column))
        if (
            is_headed
            and values.is_whole(column)
            and np.nanmax(figures(column)) > 1
            and not _numbers_events(log, column)
        ):
            raise ask(
                f"{log.table.grid.name}: column {column.label} may count the events on each row.",
                roles.choice("if it does", count=column),
                roles.choice("if each row is one event", count=None),
            )


def _numbers_events(log: Log, column: Column) -> bool:
    steps = log.steps(figures(column))
    return len(steps) > 3 and bool((steps == 1).all())


def read_kinds(log: Log, when: Floats, failed: object, answers: Mapping[str, str]) -> Kinds:
    """Per row. One with no type and no time only says that its system exists."""
    table, column, states = log.table, log.roles.taken.get("status"), stated_states(log, answers)
    events = {name: meaning for name, meaning in answers.items() if name not in states}
    if column is None:
        if failed is not None or events:
            likely = [other for other in log.roles.free() if len(other.distinct) <= MOST_TYPES]
            raise log.roles.missing("status", "", *log.roles.each("status", likely))
        table.note("There is no type of event, so every row is taken as a failure.")
        _note_bare_rows(log, np.isnan(when))
        return np.where(np.isnan(when), IGNORE, FAILURE).astype(np.int8)
    is_bare = np.isnan(when) & np.fromiter(map(is_gap, column.cells), bool)
    _note_bare_rows(log, is_bare)
    rows = np.flatnonzero(~is_bare)
    kinds = np.full(len(when), IGNORE, np.int8)
    if len(rows) == 0:
        return kinds
    written = column.rows(rows.tolist()) if is_bare.any() else column
    stated = _stated(log, written, failed, events)
    meanings = _known(log, written, rows, failed, stated) | stated
    if unknown := [cell for cell in written.distinct if code(cell) not in meanings]:
        raise _question(log, column, unknown, answers)
    numbers = {cell: words.MEANINGS.index(meanings[code(cell)]) for cell in written.distinct}
    kinds[rows] = np.fromiter(map(numbers.__getitem__, written.cells), np.int8)
    tally = Counter(written.cells)
    for kind, title in enumerate([*TITLES, "Preventive work, or the end if it is a system's last row"]):
        cells = [cell for cell in numbers if numbers[cell] == kind]
        if texts := [f"{_shown(cell)} ({counted(tally[cell], 'row')})" for cell in cells]:
            table.note(f"{title}: {listed(texts)}.")
    return kinds


def _note_bare_rows(log: Log, rows: Bools) -> None:
    if rows.any():
        log.table.note(f"Taken to name a system, with no event: {log.lines(rows)}.")


def _shown(cell: Cell) -> str:
    return quoted(cell) if cell != "" else "an empty cell"


def _stated(log: Log, column: Column, failed: object, events: Mapping[str, str]) -> dict[str, str]:
    several = isinstance(failed, Collection) and not isinstance(failed, str)
    failures = [] if failed is None else list(failed) if several else [failed]  # type: ignore[call-overload]
    present = {code(cell) for cell in column.distinct}
    for named in ([failures] if failures and not is_flag(column) else []) + [[name] for name in events]:
        if not present & set(map(code, named)):
            raise DataError(
                f"{log.table.grid.name}, column {column.label}: no row is {named[0]!r}. "
                f"The column holds {listed(map(quoted, column.distinct))}."
            )
    if kept := [name for name, meaning in events.items() if meaning == words.KEEP]:
        raise DataError(
            f"{log.table.grid.name}, column {column.label}: {kept[0]!r} is a type of event, so say whether "
            "it is a failure or preventive work."
        )
    return dict.fromkeys(map(code, failures), "failure") | {code(k): meaning for k, meaning in events.items()}


def _known(
    log: Log, column: Column, rows: np.ndarray, failed: object, stated: Collection[str]
) -> dict[str, str]:
    """The meanings that the words, or the heading, leave in no doubt."""
    present = {code(cell): cell for cell in column.distinct}
    if present.keys() <= set(stated):
        return {}
    if _names_plans(column):
        return {item: "preventive" for item, cell in present.items() if not is_gap(cell)}
    if is_flag(column) and values.words_of(column) & words.PLANNED and failed is None:
        if values.words_of(column) <= words.PLANNED | words.FILLERS | {"is", "flag"}:
            return dict.fromkeys(YES, "preventive") | dict.fromkeys(NO, "failure")
        return {}
    if "date" in log.roles.taken and is_flag(column) and _each_recurs(log, column, rows):
        # Neither mark can be the end of a record, so the orders that are no failure need a meaning.
        is_plain = values.words_of(column) - {"flag", "indicator", "is"} in ({"breakdown"}, {"failure"})
        return dict.fromkeys(YES | TICKS, "failure") if is_plain and failed is None else {}
    is_coded = (is_flag(column) and present.keys() != {"f"}) or legend_in(column.name)
    if is_coded and not values.words_of(column) & (words.PLANNED | {"cm", "corrective"}):
        table = replace(log.table, lines=[log.table.lines[row] for row in rows], notes=[])
        failing = read_statuses(table, column, failed, False, has_bounds=False, is_mode=False).failed
        return {item: "failure" if failing[column.cells.index(c)] else "end" for item, c in present.items()}
    known = {item: meaning for item, cell in present.items() if (meaning := meaning_of(cell))}
    if column is log.roles.taken.get("mode"):
        known = {item: "failure" for item, cell in present.items() if not is_gap(cell)} | known
    # Beside F, an S or a C is a suspension. Beside P, a C is corrective.
    if "f" in present or "failure" in known.values():
        known |= {item: "end" for item in ("s", "c") if item in present and not {"p", "u"} & present.keys()}
    elif {"c", "p"} <= present.keys():
        known |= {"c": "failure", "p": "preventive"}
    # Beside a failure, a repair may be the same event again.
    if len({item for item in known if known[item] == "failure"}) > 1:
        known = {
            item: meaning
            for item, meaning in known.items()
            if item not in ("repair", "repaired", "reparation")
        }
    if "event" in present and "failure" not in known.values():
        known["event"] = "failure"
    # Once the failures are named, no other word is one.
    return {item: meaning for item, meaning in known.items() if failed is None or meaning != "failure"}


def _each_recurs(log: Log, column: Column, rows: np.ndarray) -> bool:
    """Whether it has two values, each of which stands on two rows of some system."""
    codes = codes_of_cells(column)
    return len(set(codes)) == 2 and all(
        np.bincount(log.system[rows][codes == c]).max() > 1 for c in set(codes)
    )


def _question(log: Log, column: Column, unknown: list[Cell], events: Mapping[str, str]) -> DataError:
    first, name = unknown[0], as_text(unknown[0])
    offers = {
        "failure": "if that is a failure",
        "preventive": "if it is preventive work",
        "ignore": "if it is neither, and changes nothing",
    }
    rows = np.array([cell == first for cell in column.cells])
    if np.bincount(log.system[rows]).max() == 1:
        offers["end"] = "if it ends the system's record"
    choices = [Choice({"events": {**events, name: meaning}}, text) for meaning, text in offers.items()]
    if 1 < len(unknown) <= 12:
        for meaning, text in (("ignore", "if none of them is an event"), ("failure", "if all are failures")):
            choices.append(
                Choice({"events": {**events, **dict.fromkeys(map(as_text, unknown), meaning)}}, text)
            )
    if len(unknown) == len(column.distinct) and not events:
        choices.append(log.roles.choice("if every row is a failure", status=None))
    rest = f" Nor do we know {listed(map(_shown, unknown[1:]))}." if unknown[1:] else ""
    return ask(
        f"{log.table.place_of(column, first)}: we do not know what kind of event {_shown(first)} is "
        f"({counted(int(rows.sum()), 'row')}).{rest}",
        *choices,
    )


def refuse_second_starts(log: Log, when: Floats, kinds: Kinds) -> None:
    again = (kinds == START) & (-when < log.greatest(-when, kinds == START)[log.system])
    if again.any():
        column, row = log.roles.taken["status"], int(again.argmax())
        raise DataError(
            f"{log.table.place(column, row)}: {quoted(log.names[log.system[row]])} is started or installed "
            "for a second time. If a part was put in after a failure, remove the row. If the work was "
            "planned, call it preventive."
        )


def settle_suspensions(log: Log, when: Floats, kinds: Kinds, events: Mapping[str, str]) -> Kinds:
    """A system has one end. A row that says still running, and is not its last, is something else."""
    column = log.roles.taken.get("status")
    is_early: Bools = when < log.greatest(when, kinds != IGNORE)[log.system]
    kinds = np.where(kinds == SUSPENSION, np.where(is_early, PREVENTIVE, END), kinds)
    if column is None:
        return kinds
    before_the_end = (kinds == END) & (when < log.greatest(when, kinds == END)[log.system])
    is_closed = np.isfinite(log.greatest(when, (kinds == END) & ~is_early))[log.system]
    for row in np.flatnonzero((kinds == END) & is_early)[:1000]:
        cell = column.cells[row]
        is_final = code(cell) in ("retired", "retirement", "decommissioned", "sold") or code(cell).startswith(
            "end"
        )
        if code(cell) not in set(map(code, events)) and (
            before_the_end[row] or not (is_final or is_closed[row])
        ):
            raise ask(
                f"{log.table.place(column, int(row))}: {quoted(cell)} seems to end the record of "
                f"{quoted(log.names[log.system[row]])}, which has later rows.",
                Choice(
                    {"events": {**events, as_text(cell): "suspension"}}, "if such rows are preventive work"
                ),
                Choice(
                    {"events": {**events, as_text(cell): "end"}},
                    "if only the last of them counts, as the end",
                ),
            )
    return kinds
