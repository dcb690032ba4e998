"""Columns that say what became of an order or of a system: closed, cancelled, decommissioned."""

from collections.abc import Iterable, Mapping

import numpy as np

from bathtub.arguments import Bools
from bathtub.errors import DataError
from bathtub.records.reading import values
from bathtub.records.reading.dates import holds_dates
from bathtub.records.reading.files import Cell
from bathtub.records.reading.headings import every_word
from bathtub.records.reading.histories import words
from bathtub.records.reading.histories.log import Log
from bathtub.records.reading.numbers import is_gap
from bathtub.records.reading.questions import Choice, as_text, ask, counted, listed, quoted
from bathtub.records.reading.status_words import NO, code, is_flag
from bathtub.records.reading.table import Column

MOST_STATES = 40


def state_of(cell: Cell) -> str | None:
    """SAP writes several states in one cell.

    >>> [state_of(cell) for cell in ("TECO CNF", "CLSD DLFL", "Rejected", "Not completed", "Can wait")]
    ['done', 'cancelled', 'cancelled', None, None]
    """
    said = set(every_word(code(cell)))
    if said & {"not", "non", "no", "nicht"}:
        return None
    if said == {"can"} or said & words.CANCELLED or "ncmp" in said:
        return "cancelled"
    return "done" if said & words.DONE else None


def holds_states(column: Column) -> bool:
    """By cells such as Closed, which are short, unlike a remark that a valve stuck closed."""
    return len(column.distinct) <= MOST_STATES and any(
        code(cell) in words.DONE | {"open"} or code(cell).startswith(("teco ", "clsd "))
        for cell in column.distinct
    )


def _state_columns(log: Log) -> list[Column]:
    return [
        column
        for column in log.roles.free()
        if len(column.distinct) <= MOST_STATES and not holds_dates(column)
        if values.words_of(column) & words.STATE
        or (holds_states(column) and not values.words_of(column) & words.CODE)
    ]


def stated_states(log: Log, events: Mapping[str, str]) -> dict[str, str]:
    """The entries of ``events`` that speak of such a column, and not of the type of work."""
    if not events:
        return {}
    states = {code(cell) for column in _state_columns(log) for cell in column.distinct}
    types = log.roles.taken["status"].distinct if "status" in log.roles.taken else []
    found = {
        name: meaning for name, meaning in events.items() if code(name) in states - set(map(code, types))
    }
    for name, meaning in found.items():
        if meaning not in (words.KEEP, "ignore", "end"):
            raise DataError(
                f"{log.table.grid.name}: {name!r} is a state and no type of event, so its meaning can be "
                f"keep, ignore or end, but not {meaning}."
            )
    return found


def _rows_with(column: Column, cells: Iterable[Cell]) -> Bools:
    return np.fromiter(map(set(cells).__contains__, column.cells), bool, len(column.cells))


def never_done(log: Log, is_event: Bools, events: Mapping[str, str]) -> Bools:
    """Per row: its order was cancelled, or the user says that orders in its state do not count."""
    stated = {code(name): meaning for name, meaning in stated_states(log, events).items()}
    left_out, doubtful = np.zeros(len(is_event), bool), _state_columns(log)
    for column in log.roles.free():
        said = values.words_of(column)
        if said & words.CANCELLED and (is_flag(column) or holds_dates(column)):
            cells = [cell for cell in column.distinct if not is_gap(cell) and code(cell) not in NO]
        elif column in doubtful:
            is_state = {cell: state_of(cell) == "cancelled" for cell in column.distinct}
            cells = [c for c in is_state if stated.get(code(c), "ignore" if is_state[c] else "") == "ignore"]
        elif said & words.TYPE:
            cells = [cell for cell in column.distinct[:MOST_STATES] if code(cell) in words.CANCELLED]
        else:
            continue
        if cells:
            rows = _rows_with(column, cells)
            reason = "as stated" if any(code(cell) in stated for cell in cells) else "as cancelled"
            log.table.note(f"Left out {reason}, in {column.label}: {log.lines(rows)}.")
            left_out |= rows
    for column in doubtful:
        if not log.is_steady(column) and not describes_systems(column):
            _question_states(log, column, is_event & ~left_out, events)
    return left_out


def describes_systems(column: Column) -> bool:
    return any(code(cell) in words.OUT_OF_SERVICE for cell in column.distinct)


def _question_states(log: Log, column: Column, is_event: Bools, events: Mapping[str, str]) -> None:
    """An order that is neither closed nor cancelled may be a failure, or work that is only foreseen."""
    present = column.rows(np.flatnonzero(is_event).tolist()).distinct
    answered = set(map(code, events))
    unknown = [c for c in present if not is_gap(c) and not state_of(c) and code(c) not in answered]
    if not unknown:
        return

    def answer(cells: list[Cell], meaning: str, text: str) -> Choice:
        return Choice({"events": {**events, **dict.fromkeys(map(as_text, cells), meaning)}}, text)

    rows = counted(int((_rows_with(column, unknown[:1]) & is_event).sum()), "row")
    rest = f" Nor do we know {listed(map(quoted, unknown[1:]))}." if unknown[1:] else ""
    raise ask(
        f"{log.table.place_of(column, unknown[0])}: we do not know whether an event that is marked "
        f"{quoted(unknown[0])} took place ({rows}).{rest}",
        answer(unknown[:1], "keep", "if it did"),
        answer(unknown[:1], "ignore", "to leave such rows out"),
        *[answer(unknown, "keep", "if all of them did")] * bool(rest),
    )


def retired_undated(log: Log, is_open: Bools, events: Mapping[str, str]) -> Bools:
    """Per system: a column says that it is out of service, and its record is to end at its last row."""
    stated = {code(name): meaning for name, meaning in stated_states(log, events).items()}
    retired = np.zeros(len(log.names), bool)
    for column in _state_columns(log):
        for cell in column.distinct:
            meaning = stated.get(code(cell))
            if meaning != "end" and (meaning or code(cell) not in words.OUT_OF_SERVICE):
                continue
            systems = (log.first_rows(_rows_with(column, [cell])) >= 0) & is_open
            if not systems.any():
                continue
            names = listed(map(quoted, log.names[systems]), 4)
            if meaning is None:
                raise ask(
                    f"{log.table.place_of(column, cell)}: {quoted(cell)} is said of {names}, but no date "
                    "says since when. Add a column of dates of retirement, or say where such records end.",
                    Choice({"events": {**events, as_text(cell): "end"}}, "to end each at its last row"),
                    Choice({"events": {**events, as_text(cell): "keep"}}, "if they ran until the log closed"),
                )
            log.table.note(f"The record of {names} ends at its last row, as stated.")
            retired |= systems
    return retired
