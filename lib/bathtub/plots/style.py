"""The one look of every figure."""

import sys
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

#: Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = {
    "blue": "#0072B2",
    "red": "#D55E00",
    "green": "#009E73",
    "purple": "#CC79A7",
    "orange": "#E69F00",
    "sky": "#56B4E9",
    "grey": "#666666",
    "black": "#222222",
}

STYLE: dict[Any, Any] = {
    "figure.figsize": (7.0, 3.8),
    "figure.dpi": 100,
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "font.size": 11,
    "axes.prop_cycle": cycler(color=list(COLOURS.values())),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": COLOURS["grey"],
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "#E6E6E6",
    "xtick.labelsize": 10,
    "ytick.labelsize": 10,
    "lines.linewidth": 2,
    "lines.markersize": 5,
    "legend.fontsize": 10,
    "legend.framealpha": 0.85,
    "legend.edgecolor": "none",
}


def use_style() -> None:
    """Give every later figure the book's look.

    >>> bt.plots.use_style()
    """
    mpl.rcParams.update(STYLE)
    if "ipykernel" in sys.modules:
        from matplotlib_inline.backend_inline import set_matplotlib_formats

        set_matplotlib_formats("retina")


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots()[1]


def literal(text: str) -> str:
    """A user's text, safe from being read as Matplotlib maths."""
    return text.replace("$", r"\$")


def age_label(time_unit: str) -> str:
    return f"Age ({literal(time_unit)})" if time_unit else "Age"


class _RoundLogLocator(LogLocator):
    """As many round numbers as fit, whether the axis spans ten decades or half of one."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        ratio = max(vmin, vmax) / max(min(vmin, vmax), 1e-300)
        if ratio < 6:
            return MaxNLocator(4).tick_values(vmin, vmax)
        steps = (1, 2, 5) if ratio < 120 else (1, 3) if ratio < 1500 else (1,)
        return LogLocator(subs=steps, numticks=7).tick_values(vmin, vmax)


def _tick_label(value: float, _: object) -> str:
    digits, _, exponent = f"{value:,g}".partition("e")
    if not exponent:
        return digits
    power = "10" + str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return power if digits == "1" else f"{digits}×{power}"


def plain_log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis 100, 200, 500 rather than in powers. It also draws several times faster."""
    axis.set_major_locator(_RoundLogLocator())
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(_tick_label))
