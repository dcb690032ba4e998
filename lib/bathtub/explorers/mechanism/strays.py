"""Axes stay still, so a point may fall outside them. An arrowhead on the frame then says where it went."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from bathtub.arguments import Floats

# Small dots are the readings along a path, which runs out of the frame for all to see.
UNMARKED = ("None", "", ".")
SLACK = 0.005  # of a panel's side: a point on the frame is still seen


def _points(ax: Axes) -> Iterator[tuple[Floats, ColorType]]:
    """The markers, and the ends of the bars, with their colours."""
    for line in ax.lines:
        if line.get_marker() not in UNMARKED and line.get_transform() == ax.transData:
            points, marked = np.asarray(line.get_xydata()), line.get_markevery()
            yield points[marked] if isinstance(marked, list) else points, line.get_color()
    for bars in ax.collections:
        if isinstance(bars, LineCollection) and bars.get_transform() == ax.transData:
            ends = [np.asarray(path.vertices) for path in bars.get_paths()]
            if ends and all(len(pair) == 2 for pair in ends):
                yield np.vstack(ends), tuple(np.asarray(bars.get_edgecolor())[0])


def point_to_strays(ax: Axes) -> None:
    ax.get_xlim()  # settles any limits that were left to Matplotlib
    for points, colour in list(_points(ax)):
        places = (ax.transScale + ax.transLimits).transform(points)
        across, up = places.T
        sides = {"<": across < -SLACK, ">": across > 1 + SLACK, "v": up < -SLACK, "^": up > 1 + SLACK}
        for arrowhead, beyond in sides.items():
            if beyond.any():
                x, y = places[beyond].clip(0, 1).T
                marks = Line2D(x, y, linestyle="", marker=arrowhead, markersize=6, color=colour, zorder=5)
                marks.set(markerfacecolor="white", transform=ax.transAxes, clip_on=False, in_layout=False)
                ax.add_artist(marks)
