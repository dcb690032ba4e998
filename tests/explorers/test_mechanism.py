import io

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

import bathtub as bt
from bathtub.explorers.mechanism import Choice, NewSample, Slider, Toggle, explorer
from bathtub.explorers.mechanism.surface import Surface
from bathtub.plots.style import STYLE


@pytest.fixture
def sample():
    @explorer(
        shape=Slider("Shape", 0.0, 4.0, step=0.5, value=2.0, grid=(1.0, 2.0)),
        view=Choice("View", {"<reliability>": "sf", "hazard": "hazard"}),
        grid=Toggle("Grid"),
        seed=NewSample(on_site=2),
    )
    def sample(figure, shape, view, grid, seed):
        """What does the shape do?"""
        bt.plots.law(bt.Weibull(shape, 1), view, ax=figure.subplots()).grid(grid)
        return f"</script> {shape} {view} {grid} {seed}"

    return sample


def test_each_live_control_reaches_the_drawing_function(sample):
    panel, _, image = sample.widget().children
    slider, menu, box, button = panel.children
    slider.value, menu.index, box.value = 3.5, 1, True
    button.click()
    assert image.value == sample.picture(shape=3.5, view="hazard", grid=True, seed=1).png()


def test_a_setting_that_no_model_accepts_gives_a_sentence(sample):
    panel, spoken, image = sample.widget().children
    panel.children[0].value = 0
    assert "shape" in spoken.value
    assert Image.open(io.BytesIO(image.value)).size == sample.picture().image.size


def test_the_site_holds_every_combination_and_text_stays_text(sample):
    html = sample.html()
    assert html.count("\\u003c/script>") == 2 * 2 * 2 * 2
    assert html.count("</script>") == 1 and "<reliability>" not in html


def test_a_grid_must_hold_the_opening_value():
    with pytest.raises(ValueError, match="grid must hold"):
        Slider("Shape", 1, 4, step=1, value=2, grid=(1, 3))


@pytest.mark.parametrize(
    ("top", "scale", "label"), [(1, "linear", "a"), (2, "linear", "a"), (2, "log", "a"), (2, "log", "b")]
)
def test_remembered_axes_look_as_matplotlib_draws_them(top, scale, label):
    def pixels(canvas):
        with mpl.rc_context(STYLE):
            figure = Figure(layout="none")
            figure.subplots().set(ylim=(0.1, top), yscale=scale, ylabel=label)
            surface = canvas(figure)
            surface.draw()
            return np.array(surface.buffer_rgba(), dtype=int)

    for _ in ("drawn", "remembered"):
        assert np.abs(pixels(Surface) - pixels(FigureCanvasAgg)).max() <= 3


def test_opening_an_explorer_shows_it_and_then_draws_each_choice_unseen(monkeypatch):
    events = []

    @explorer(size=Slider("Size", 1, 3, step=1, value=2, grid=(1, 2)), view=Choice("View", ["a", "b"]))
    def sample(figure, size, view):
        """What is drawn?"""
        figure.subplots()
        events.append((size, view))
        return f"view {view}"

    monkeypatch.setattr("bathtub.explorers.mechanism.core.display", events.append)
    sample._ipython_display_()
    opening, shown, *unseen = events
    assert (opening, unseen) == ((2, "a"), [(2, "a"), (2, "b")])
    assert "view a" in shown.children[1].value
