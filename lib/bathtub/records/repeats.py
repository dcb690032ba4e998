"""Units that are on several rows. Such rows are a history of each unit, and not separate lives."""

import inspect
import warnings
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bathtub.arguments import Bools

LIBRARY = Path(__file__).parents[1]
ANALYSIS = tuple(str(LIBRARY / folder) for folder in ("records", "models", "inference", "decisions", "plots"))
# These packages put a line of their own between a decorated function and its caller.
DECORATORS = ("numpy.", "contextlib", "functools")


def is_named(labels: NDArray[Any]) -> Bools:
    """Per row: the label is not blank."""
    return labels != "" if labels.dtype == object else ~np.isnan(labels)


def has_repeats(labels: NDArray[Any]) -> bool:
    named = labels[is_named(labels)].tolist()
    return len(set(named)) < len(named)


def described(column: str) -> str:
    return (
        f"Some units in column {column!r} are on several rows, as in a log of repairs or of meter readings. "
        "Such rows are not separate lives."
    )


def advice(column: str) -> str:
    return (
        f"{described(column)} For repairs, read the file with bt.read_histories, or use "
        f"bt.Histories.from_lifetimes(data, unit={column!r}). "
        "If each row is the life of a new part, say so with data.as_separate_lives()."
    )


def warn_once(message: str) -> None:
    """Warn at the line that called the library, once however many fits that call makes."""
    stack: list[FrameType] = []
    frame = inspect.currentframe()
    while frame is not None:
        stack.append(frame)
        frame = frame.f_back
    inside = [depth for depth, frame in enumerate(stack) if frame.f_code.co_filename.startswith(ANALYSIS)]
    outermost = max(inside, default=0)
    # The mark is kept among the variables of that call, so it ends when the call does.
    if stack[outermost].f_locals.get("__warned__") == message:
        return
    stack[outermost].f_locals["__warned__"] = message
    caller = outermost + 1
    while caller < len(stack) and stack[caller].f_globals.get("__name__", "").startswith(DECORATORS):
        caller += 1
    warnings.warn(message, stacklevel=caller + 1)


def advice_for_repairs(given: object) -> str:
    """The right calls, if histories or their process were given where lifetimes belong. Otherwise empty."""
    if hasattr(given, "failures_by_system"):
        return (
            "These are histories of repaired systems. If each repair puts in a new part, fit the parts' "
            "lives: bt.fit(histories.lifetimes(), bt.Weibull). Otherwise use bt.fit_power_law(histories) or "
            "bt.mean_cumulative_function(histories)."
        )
    if hasattr(getattr(given, "model", given), "mean_failures"):
        return (
            "A power-law process describes a repaired system, not a life. Forecast with the fit's own "
            "forecast(horizon), and plan with bt.decisions.overhaul_interval. For parts that each repair "
            "renews, start from histories.lifetimes()."
        )
    return ""
