"""What a report is made of. The page and the JSON are two views of the same sections."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from matplotlib.figure import Figure

from bathtub.display import Table

LEVEL = 0.95
# One seed for every simulated p-value, so that a file always gives the same report.
SEED = 0
Progress = Callable[[str], None]


@dataclass(frozen=True)
class Chart:
    """Drawn only if a page is wanted."""

    draw: Callable[[Figure], object]
    caption: str
    height: float = 3.8


@dataclass
class Section:
    """``findings`` and ``cautions`` go to the top of the page, and ``numbers`` to the JSON under ``key``."""

    key: str
    title: str
    numbers: Any = None
    body: list[str | Table | Chart] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)


def estimate(value: float, limits: Sequence[float]) -> dict[str, float]:
    low, high = limits
    return {"estimate": float(value), "low": float(low), "high": float(high)}


def rounded(value: float, unit: str = "") -> str:
    """Three significant figures: a life is seldom known to more.

    >>> rounded(26296.8, "hours"), rounded(1.0584), rounded(float("inf"), "hours")
    ('26,300 hours', '1.06', 'no limit')
    """
    if not math.isfinite(value):
        return "no limit"
    short = float(f"{value:.3g}")
    return f"{f'{short:,.0f}' if 100 <= abs(short) < 1e9 else f'{short:.3g}'} {unit}".strip()


def limits_text(found: Mapping[str, float]) -> str:
    if math.isinf(found["high"]) and math.isfinite(found["low"]):
        return f"{rounded(found['low'])} or more"
    return f"{rounded(found['low'])} to {rounded(found['high'])}"


def with_limits(found: Mapping[str, float], unit: str = "") -> str:
    return f"{rounded(found['estimate'], unit)} ({LEVEL:.0%} interval {limits_text(found)})"


def cells(found: Mapping[str, float]) -> list[str]:
    """For the two columns of an estimate and its interval."""
    return [rounded(found["estimate"]), limits_text(found)]


def p_text(p: float) -> str:
    return "0.001 or less" if p <= 0.001 else f"{p:.2g}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def in_unit(title: str, unit: str) -> str:
    return f"{title}, in {unit}" if unit else title
