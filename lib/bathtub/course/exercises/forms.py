"""The form of an answer, whatever its value: placeholders left in it, and things that are not numbers."""

import math
from typing import Any

import numpy as np

from bathtub.arguments import Floats
from bathtub.course.exercises.comparing import as_numbers, is_sequence


def parts(value: Any) -> list[Any]:
    """Everything in a value, with nested tuples, lists and sets opened."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "O":
        return parts(value.tolist())
    if isinstance(value, tuple | list | set):
        return [part for item in value for part in parts(item)]
    return [value]


def is_placeholder(value: object) -> bool:
    return value is Ellipsis or (isinstance(value, str) and value.strip() in ("...", "…"))


def items_named(positions: list[int]) -> str:
    """'item 2', or 'items 1, 2 and 4', from positions that count from 0."""
    *others, last = (str(position + 1) for position in positions)
    return f"items {', '.join(others)} and {last}" if others else f"item {last}"


def _kind(value: object) -> str:
    if isinstance(value, str):
        return "is of type str. Write a number without quotes"
    if isinstance(value, set):
        return "is of type set, which has no order. Use round brackets"
    if callable(value) and hasattr(value, "__name__"):
        return "is a function. Call it, with brackets and its arguments"
    return f"is of type {type(value).__name__}"


def _is_numeric(value: object) -> bool:
    return as_numbers(value) is not None and not isinstance(value, bool | np.bool_)


def fault_of_form(name: str, given: Any, shape: tuple[int, ...]) -> str | None:
    """Why ``given`` is not as many numbers as an answer of this shape holds, or None if it is."""
    if _is_numeric(given) and np.shape(given) == shape:
        return None
    size = math.prod(shape)
    should = f"{name} should be {'one number' if size == 1 else f'{size} numbers'}"
    if is_sequence(given):
        for position, item in enumerate(given, 1):
            if not _is_numeric(item):
                return f"{should}, but item {position} {_kind(item)}."
            if np.size(item) != 1 and not (np.size(item) == size and len(given) == 1):
                return f"{should}, but item {position} holds {np.size(item)} numbers of its own."
    elif not _is_numeric(given):
        return f"{should}, but it {_kind(given)}."
    if (held := flatten(given).size) == size:
        return None
    stray = " Is there a stray comma?" if isinstance(given, tuple) and held > size else ""
    return f"{should}, but it holds {held}.{stray}"


def flatten(given: Any) -> Floats:
    """The numbers of an answer in one row, even if some of them sit in arrays of their own."""
    items = given if is_sequence(given) else [given]
    return np.array([number for item in items for number in np.asarray(item, dtype=float).flat])
