"""A surface that remembers what stays still: ticks, grids and labels are half the cost of a frame."""

import functools
from collections.abc import Hashable

import numpy as np
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from numpy.typing import NDArray

MOST_LAYERS = 64

# Pictures of one axis each, by appearance, with the pixel at which the lower left corner belongs.
_layers: dict[Hashable, tuple[int, int, NDArray[np.uint8]]] = {}


@functools.cache
def _renderer(width: int, height: int, dpi: float, purpose: str) -> RendererAgg:
    # Matplotlib remembers the size of each text per renderer, so sharing one saves measuring them again.
    return RendererAgg(width, height, dpi)


def _appearance(axis: Axis) -> Hashable:
    ticks = []
    for ticker, style in (
        (axis.major, axis.get_tick_params("major")),
        (axis.minor, axis.get_tick_params("minor")),
    ):
        places = np.asarray(ticker.locator() if ticker.locator else [], dtype=float)
        labels = ticker.formatter.format_ticks(list(places)) if ticker.formatter else []
        ticks += [axis.get_transform().transform(places).tolist(), labels, style]
    view = axis.get_transform().transform(axis.get_view_interval()).tolist()
    label = (
        axis.get_label_text(),
        axis.label.get_color(),
        axis.label.get_fontsize(),
        axis.get_label_position(),
    )
    offset = axis.get_major_formatter().get_offset()
    return repr((type(axis), axis.figure.bbox.bounds, axis.axes.bbox.bounds, view, ticks, label, offset))


def _draw_layer(axis: Axis, renderer: RendererAgg) -> None:
    if (key := _appearance(axis)) not in _layers:
        scratch = _renderer(int(renderer.width), int(renderer.height), renderer.dpi, "one axis")
        scratch.clear()
        type(axis).draw(axis, scratch)
        pixels = np.asarray(scratch.buffer_rgba())[::-1]
        rows, columns = (np.flatnonzero(pixels[..., 3].any(axis=across)) for across in (1, 0))
        if len(rows) == 0:
            return
        if len(_layers) >= MOST_LAYERS:
            del _layers[next(iter(_layers))]
        _layers[key] = (
            columns[0],
            rows[0],
            pixels[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1].copy(),
        )
    renderer.draw_image(renderer.new_gc(), *_layers[key])


class Surface(FigureCanvasAgg):
    def get_renderer(self) -> RendererAgg:
        return _renderer(*self.get_width_height(physical=True), self.figure.dpi, "the figure")

    def draw(self) -> None:
        for ax in self.figure.axes:
            for axis in (ax.xaxis, ax.yaxis):
                if axis.get_visible():
                    axis.draw = functools.partial(_draw_layer, axis)  # type: ignore[method-assign]
        super().draw()
