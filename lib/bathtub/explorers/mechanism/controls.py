"""The controls of an explorer. Each knows its live widget and its few settings on the static site."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any, ClassVar

import ipywidgets as widgets
import numpy as np

# A widget, and a function that reads its present value.
Live = tuple[widgets.Widget, Callable[[], Any]]


def labelled(label: str) -> dict[str, Any]:
    width = f"{max(340, 220 + 7 * len(label))}px"  # a long label must leave room for its slider
    return {
        "description": label,
        "style": {"description_width": "initial"},
        "layout": {"width": width},
    }


def select_html(name: str, label: str, options: Sequence[str]) -> str:
    items = "".join(f"<option>{escape(option)}</option>" for option in options)
    return f'<label><span>{escape(label)}</span><select data-control="{name}">{items}</select></label>'


class Control(ABC):
    # Whether a change may call for other axes, and so for a new layout of the figure.
    changes_layout: ClassVar[bool] = True

    @abstractmethod
    def site_values(self) -> list[Any]:
        """The settings drawn for the site. With a single one, the control is left off the page."""

    def default(self) -> Any:
        return self.site_values()[0]

    def default_position(self) -> int:
        return 0

    @abstractmethod
    def html(self, name: str) -> str: ...

    @abstractmethod
    def live(self, changed: Callable[..., None]) -> Live: ...


@dataclass(frozen=True)
class Slider(Control):
    """A number from ``low`` to ``high``: whole if they are, and in equal ratios if ``step`` is ``"log"``.

    ``grid`` lists the values offered on the site, and must hold ``value``. With none, it is live only.
    """

    label: str
    low: float
    high: float
    step: float | str
    value: float
    grid: Sequence[float] = ()
    changes_layout = False

    def __post_init__(self) -> None:
        values = self.site_values()
        if self.value not in values or not self.low <= values[0] <= values[-1] <= self.high:
            raise ValueError(
                f"Slider {self.label!r}: the grid must hold the value, and lie within the range."
            )

    def site_values(self) -> list[Any]:
        return sorted(self.grid) or [self.value]

    def default(self) -> float:
        return self.value

    def default_position(self) -> int:
        return self.site_values().index(self.value)

    def html(self, name: str) -> str:
        texts, start = [f"{value:,g}" for value in self.site_values()], self.default_position()
        return (
            f'<label><span>{escape(self.label)}</span><input type="range" data-control="{name}" min="0" '
            f'max="{len(texts) - 1}" value="{start}" data-texts="{escape(json.dumps(texts))}">'
            f'<span class="explorer-value" aria-hidden="true">{texts[start]}</span></label>'
        )

    def live(self, changed: Callable[..., None]) -> Live:
        whole = not any(isinstance(number, float) for number in (self.low, self.high, self.step, self.value))
        common = {"value": self.value, **labelled(self.label)}
        if self.step == "log":
            rounded = [float(f"{value:.2g}") for value in np.geomspace(self.low, self.high, 60)[1:-1]]
            values = {self.low, self.high, *self.site_values(), *(map(round, rounded) if whole else rounded)}
            slider = widgets.SelectionSlider(options=[(f"{v:,g}", v) for v in sorted(values)], **common)
        elif whole:
            slider = widgets.IntSlider(min=self.low, max=self.high, step=self.step, **common)
        else:
            span = {"min": self.low, "max": self.high, "step": self.step}
            slider = widgets.FloatSlider(readout_format=".4g", **span, **common)
        slider.observe(changed, "value")
        return slider, lambda: slider.value


@dataclass(frozen=True)
class Choice(Control):
    """One of several options, the first by default. A dict maps what is shown to what is passed."""

    label: str
    options: Sequence[str] | Mapping[str, Any]
    on_site: bool = True

    def _values(self) -> list[Any]:
        return list(self.options.values() if isinstance(self.options, Mapping) else self.options)

    def site_values(self) -> list[Any]:
        return self._values() if self.on_site else self._values()[:1]

    def html(self, name: str) -> str:
        return select_html(name, self.label, list(self.options))

    def live(self, changed: Callable[..., None]) -> Live:
        menu = widgets.Dropdown(options=list(self.options), **labelled(self.label))
        menu.observe(changed, "value")
        return menu, lambda: self._values()[menu.index]


@dataclass(frozen=True)
class Toggle(Control):
    """On or off."""

    label: str
    value: bool = False
    on_site: bool = True

    def site_values(self) -> list[Any]:
        return [self.value, not self.value] if self.on_site else [self.value]

    def html(self, name: str) -> str:
        box = f'<input type="checkbox" data-control="{name}"{" checked" * self.value}>'
        return f"<label>{box}<span>{escape(self.label)}</span></label>"

    def live(self, changed: Callable[..., None]) -> Live:
        box = widgets.Checkbox(self.value, indent=False, **labelled(self.label))
        box.observe(changed, "value")
        return box, lambda: box.value


@dataclass(frozen=True)
class NewSample(Control):
    """A seed, 0 at first, that changes when the button is pressed.

    The site cycles through ``on_site``: so many seeds from 0, or a list of seeds that starts with 0. A few
    seeds can all err on one side, so list seeds whose results spread as those of many seeds do. The page
    then says that they were chosen.
    """

    on_site: int | Sequence[int] = 3
    changes_layout = False

    def __post_init__(self) -> None:
        if self.site_values()[:1] != [0]:
            raise ValueError("NewSample: the first seed must be 0, with which JupyterLab and the PDF start.")

    def site_values(self) -> list[Any]:
        return list(self.on_site if isinstance(self.on_site, Sequence) else range(self.on_site))

    def html(self, name: str) -> str:
        chosen = ", chosen to show the usual spread" if isinstance(self.on_site, Sequence) else ""
        return (
            f'<span class="explorer-sample"><button type="button" data-control="{name}" value="0">'
            f'New sample</button><span aria-live="polite" aria-atomic="true">Sample <span>1</span> of '
            f"{len(self.site_values())}{chosen}</span></span>"
        )

    def live(self, changed: Callable[..., None]) -> Live:
        button, seed = widgets.Button(description="New sample"), 0

        def press(_: widgets.Button) -> None:
            nonlocal seed
            seed += 1
            changed()

        button.on_click(press)
        return button, lambda: seed
