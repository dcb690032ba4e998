"""An explorer with many controls, of which only those that apply are shown."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import ipywidgets as widgets

from bathtub.arguments import require_choice, require_finite
from bathtub.explorers.mechanism import Choice, Explorer, Slider, Toggle
from bathtub.explorers.mechanism.controls import Control, Live
from bathtub.models.processes import GammaProcess, Process, WienerProcess
from bathtub.models.processes.schedules import SCHEDULES


class Menu(Choice):
    """A choice that leaves the axes where they are, which spares a new layout."""

    changes_layout = False


class Switch(Toggle):
    changes_layout = False


# The controls that describe a simulated study. A larger one can be asked for by calling the screen.
STUDY: dict[str, Control] = {
    "process": Menu("Process", ["Wiener", "Gamma"], on_site=False),
    "drift": Slider("Drift μ", -1.0, 10.0, step=0.05, value=1.0),
    "variance": Slider("Variance σ²", 0.05, 50.0, step=0.05, value=1.0),
    "shape": Slider("Shape a", 0.05, 50.0, step=0.05, value=1.0),
    "rate": Slider("Rate b", 0.05, 20.0, step=0.05, value=1.0),
    "n_paths": Slider("Paths", 1, 300, step=1, value=10),
    "n_readings": Slider("Readings per path", 2, 100, step=1, value=10),
    "schedule": Menu("Schedule", SCHEDULES),
    "step": Slider("Mean step", 0.05, 10.0, step=0.05, value=1.0),
    "spread": Slider("Step's s.d. ÷ mean", 0.05, 2.0, step=0.05, value=0.5),
    "own_times": Switch("Own times per path", on_site=False),
}
# A control is shown while another has one of these settings.
SHOWN_WHEN = {
    "drift": ("process", {"Wiener"}),
    "variance": ("process", {"Wiener"}),
    "shape": ("process", {"Gamma"}),
    "rate": ("process", {"Gamma"}),
    "spread": ("schedule", {"gamma", "normal"}),
}


def true_process(process: str, drift: float, variance: float, shape: float, rate: float) -> Process:
    # A browser's slider reports its zero as ±1e-16.
    return WienerProcess(round(drift, 14), variance) if process == "Wiener" else GammaProcess(shape, rate)


def on_grid(name: str, value: float, *others: float) -> Control:
    """One of the study's sliders, starting at ``value`` and offered on the site at the others too."""
    slider = STUDY[name]
    assert isinstance(slider, Slider)
    return replace(slider, value=value, grid=(value, *others))


@dataclass(frozen=True)
class NumberBox(Slider):
    """A slider on the site. Live, a number of any size is typed in."""

    def live(self, changed: Callable[..., None]) -> Live:
        box = widgets.FloatText(
            self.value,
            description=self.label,
            style={"description_width": "initial"},
            layout={"width": "340px"},
        )
        box.observe(changed, "value")
        return box, lambda: box.value


class Screen(Explorer):
    def __init__(self, draw: Callable[..., str], controls: dict[str, Control], height: float) -> None:
        super().__init__(draw, controls, height)
        self._draw, self._height = draw, height

    def variant(self, name: str, **controls: Control) -> "Screen":
        """The same screen, with some controls replaced."""
        screen = Screen(self._draw, self.controls | controls, self._height)
        screen.name = name
        return screen

    def __call__(self, **settings: Any) -> "Screen":
        """The same screen, with its controls starting at these settings."""
        for name in settings:
            require_choice("A control's name", name, self.controls)
        moved = {name: _starting_at(name, self.controls[name], value) for name, value in settings.items()}
        return self.variant(self.name, **moved)

    def widget(self) -> widgets.VBox:
        whole = super().widget()
        panel = whole.children[0]
        # On a slide the controls stand in one column, which must not outgrow the screen.
        panel.layout.grid_gap, panel.layout.max_height, panel.layout.overflow = "0", "80vh", "hidden auto"
        live = dict(zip(self.controls, panel.children, strict=True))

        def show_what_applies(_: object = None) -> None:
            panel.children = [
                control
                for name, control in live.items()
                if name not in SHOWN_WHEN or live[SHOWN_WHEN[name][0]].value in SHOWN_WHEN[name][1]
            ]

        for other in {other for other, _ in SHOWN_WHEN.values()} & live.keys():
            live[other].observe(show_what_applies, "value")
        show_what_applies()
        return whole


def _number_at(slider: Slider, value: float) -> Slider:
    """A browser moves a slider's value to the nearest notch, so a value between notches gets a box."""
    low, high = min(slider.low, value), max(slider.high, value)
    if isinstance(slider.step, int):
        if not value.is_integer():
            raise ValueError(f"{slider.label} must be a whole number, not {value:g}.")
        step = 1 if value % slider.step else slider.step
        return replace(slider, low=int(low), high=int(high), step=step, value=int(value), grid=())
    notches = (value - slider.low) / float(slider.step)
    on_scale = slider.low <= value <= slider.high and abs(notches - round(notches)) < 1e-9
    return (type(slider) if on_scale else NumberBox)(slider.label, low, high, slider.step, value)


def _starting_at(name: str, control: Control, value: Any) -> Control:
    if isinstance(control, Slider):
        return _number_at(control, require_finite(name, value))
    if isinstance(control, Toggle):
        return replace(control, value=bool(value))
    if isinstance(control, Choice) and not isinstance(control.options, Mapping):
        require_choice(name, value, control.options)
        return replace(control, options=sorted(control.options, key=lambda option: option != value))
    raise ValueError(f"{name} is set on the screen itself, with its button.")
