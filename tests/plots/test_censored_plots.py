import numpy as np
import pytest

import bathtub as bt

NAMES = ["generator_fans", "ball_bearings", "turbine_wheels", "relife_power_transformers_simulated"]


@pytest.mark.parametrize("function", ["sf", "cdf", "cumulative_hazard"])
@pytest.mark.parametrize("name", NAMES)
def test_the_curve_runs_from_new_to_the_last_record(name, function):
    data = bt.datasets.load(name)
    ax = bt.plots.survival_curve(data, function, level=0.9)
    ages, heights = ax.lines[0].get_data()
    assert (ages[0], ages[-1]) == (0, data.times.max())
    assert heights[-1] == getattr(bt.npmle(data), function)(ages[-1])
    assert np.isfinite(ax.get_ylim()).all()


def test_a_step_of_unknown_age_is_not_drawn_solid():
    solid, dotted = bt.plots.survival_curve(bt.Lifetimes.inspected([10, 20], [0, 1])).lines
    np.testing.assert_array_equal(solid.get_xdata(), [0, 10, np.nan, 20])
    assert dotted.get_xydata().tolist() == [[0, 1], [10, 1], [20, 0]]


@pytest.mark.parametrize("name", [*NAMES, "ic_limited_failure", "turbine_part_cracks"])
def test_the_paper_shows_every_point(name):
    ax = bt.plots.probability_plot(bt.datasets.load(name), bt.Weibull, level=0.95)
    bottom, top = ax.get_ylim()
    fraction = ax.lines[0].get_ydata()
    assert bottom < fraction.min() < fraction.max() < top <= 5 * fraction.max()


def test_the_law_supplies_the_share_that_failed_before_any_entry():
    data, law = bt.Lifetimes.complete([60, 80, 90], entry=[50, 50, 50]), bt.Weibull(2, 100)
    drawn = bt.plots.probability_plot(data, bt.Weibull, line=law).lines[0].get_ydata()
    assert drawn == pytest.approx(1 - law.sf(50) * np.array([0.75, 0.5, 0.25]))
    assert "reaching 50" in bt.plots.probability_plot(data, bt.Weibull, line=False).get_ylabel()
