"""Panels that hold only words. The site shows them as text, which stays readable on a phone."""

from weakref import WeakKeyDictionary

from matplotlib.axes import Axes
from matplotlib.figure import Figure

_texts: WeakKeyDictionary[Axes, str] = WeakKeyDictionary()


def offer_as_text(ax: Axes, html: str) -> None:
    """Add to what the site shows in place of this panel, which must be to the right of the plots or below."""
    _texts[ax] = _texts.get(ax, "") + html


def lift_text_panels(figure: Figure) -> tuple[str, float, float]:
    """Hide those panels. Gives their HTML, and the right and bottom edges of what is left, as fractions."""
    html, right, bottom = "", 1.0, 0.0
    for ax in figure.axes:
        if ax in _texts:
            html += _texts[ax]
            ax.set_visible(False)
            panel = ax.get_position()
            if panel.x0 > 0.5:
                right = panel.x0
            else:
                bottom = panel.y1
    return html, right, bottom
