"""Calling a student's function, watching what it calls, and writing a call as Python."""

import contextlib
import copy
import inspect
import io
import sys
import warnings
from collections.abc import Callable, Sequence
from types import FrameType, ModuleType
from typing import Any

import numpy as np

import bathtub

Arguments = tuple[Any, ...]
Forbidden = ModuleType | Callable[..., Any]


def call(function: Callable[..., Any], arguments: Arguments) -> Any:
    """Call quietly and on copies: a function that prints, or sorts in place, must not disturb the check."""
    with (
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()),
        warnings.catch_warnings(action="ignore"),
    ):
        return function(*copy.deepcopy(arguments))


def _runs(frame: FrameType, forbidden: Forbidden) -> bool:
    if isinstance(forbidden, ModuleType):
        return f"{frame.f_globals.get('__name__')}.".startswith(f"{forbidden.__name__}.")
    return frame.f_code is inspect.unwrap(forbidden).__code__


def forbidden_call(
    function: Callable[..., Any], arguments: Arguments, forbidden: Sequence[Forbidden]
) -> Forbidden | None:
    """The first of these modules and functions whose code runs during the call, under whatever name."""
    found: list[Forbidden] = []

    def notice(frame: FrameType, event: str, _: object) -> None:
        if event == "call" and not found:
            found.extend(item for item in forbidden if _runs(frame, item))

    def watched(*copies: Any) -> None:
        previous = sys.getprofile()
        sys.setprofile(notice)
        try:
            function(*copies)
        finally:
            sys.setprofile(previous if callable(previous) else None)

    with contextlib.suppress(Exception):  # the check of its results reports an error
        call(watched, arguments)
    return found[0] if found else None


def spoken_name(forbidden: Forbidden) -> str:
    if forbidden is bathtub:
        return "the library"
    if isinstance(forbidden, ModuleType):
        return forbidden.__name__.replace("bathtub.", "bt.")
    return f"bt.{forbidden.__name__}" if forbidden.__name__ in dir(bathtub) else forbidden.__name__


def show(value: Any, *, exact: bool = False) -> str:
    """A value as Python. With ``exact``, pasting the text gives the same value again."""
    if isinstance(value, tuple | list):
        items = ", ".join(show(item, exact=exact) for item in value)
        return f"({items})" if isinstance(value, tuple) else f"[{items}]"
    if isinstance(value, np.ndarray) and value.ndim:
        return f"np.array({show(value.tolist(), exact=exact)})"
    if isinstance(value, np.generic | np.ndarray):
        value = value.item()
    if isinstance(value, float) and not np.isfinite(value):
        return str(value).replace("inf", "np.inf").replace("nan", "np.nan")
    if isinstance(value, bathtub.Weibull | bathtub.Exponential | bathtub.Lognormal | bathtub.Normal):
        return f"bt.{type(value).__name__}{show(tuple(value.parameters.values()), exact=exact)}"
    return f"{value:.6g}" if isinstance(value, float) and not exact else repr(value)
