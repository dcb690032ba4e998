"""What must hold for every explorer, found by looking through the package."""

import pytest

from bathtub.explorers.mechanism import Slider, every_explorer

EXPLORERS = every_explorer()
each = pytest.mark.parametrize("explorer", EXPLORERS.values(), ids=list(EXPLORERS))


@each
def test_the_live_widget_draws_the_same_picture_each_time(explorer):
    picture = explorer.picture()
    assert picture.headline
    assert explorer.widget().children[-1].value == picture.png()


@each
def test_the_ends_of_every_slider_give_a_picture_or_a_sentence(explorer):
    sliders = {name: control for name, control in explorer.controls.items() if isinstance(control, Slider)}
    for end in ("low", "high"):
        settings = {name: getattr(slider, end) for name, slider in sliders.items()}
        headline = explorer.live_picture(**settings).headline
        assert len(headline.split()) > 3
        assert "nan" not in headline.lower().replace("%", " ").replace(".", " ").replace(",", " ").split()
