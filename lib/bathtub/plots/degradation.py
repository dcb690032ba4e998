"""Degradation paths."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from bathtub.arguments import require_finite, require_positive
from bathtub.models.processes import GeneralPath, Process
from bathtub.plots.style import COLOURS, age_label, axes_or_new, literal
from bathtub.records.paths import Paths, require_paths

# With more readings than this, a dot on each would hide the lines.
MOST_DOTS = 400


def paths(
    data: Paths,
    threshold: float | None = None,
    model: object = None,
    *,
    until: float | None = None,
    ax: Axes | None = None,
    **line: Any,
) -> Axes:
    """Draw each unit's readings, with a ``threshold`` and a ``model`` if given.

    The model (a process, a general path model or a fit) appears as its mean and the band that holds 90% of
    units at each age, up to ``until``. Other keywords style the paths.

    >>> bt.plots.paths(bt.datasets.load("alloy_a_cracks"), threshold=1.6).get_ylabel()
    'Level (inches)'
    """
    lines = [np.column_stack([times, levels]) for _, times, levels in require_paths(data)]
    style: dict[str, Any] = {
        "color": COLOURS["blue"],
        "linewidth": 1,
        "alpha": 0.7 if len(lines) <= 40 else 0.25,
    } | line
    ax = axes_or_new(ax)
    ax.add_collection(LineCollection(lines, **style))
    if len(data) <= MOST_DOTS:
        ax.plot(data.time, data.level, ".", markersize=3, color=style["color"])
    if model is not None:
        process = getattr(model, "model", model)
        if not isinstance(process, Process | GeneralPath):
            raise ValueError(f"model must be a degradation process or its fit, not {type(model).__name__}.")
        ages = np.linspace(0, data.time.max() if until is None else require_positive("until", until), 101)
        low, high = process.quantile(ages, 0.05), process.quantile(ages, 0.95)
        ax.plot(ages, process.mean(ages), "--", color=COLOURS["black"], linewidth=1.5, label="model: mean")
        ax.fill_between(ages, low, high, color=COLOURS["grey"], alpha=0.2, lw=0, label="model: 90% of units")
    if threshold is not None:
        ax.axhline(require_finite("threshold", threshold), color=COLOURS["red"], lw=1.5, label="threshold")
    ax.autoscale_view()
    ax.set_xlabel(age_label(data.time_unit))
    ax.set_ylabel(f"Level ({literal(data.level_unit)})" if data.level_unit else "Level")
    return ax
