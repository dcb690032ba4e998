import numpy as np
import pytest
from matplotlib.figure import Figure

import bathtub as bt

ONE = bt.Histories.from_ages([10, 40, 90], end=100)
LATE = bt.Histories.from_ages([[60, 90], [95]], start=50, end=100)


def test_duanes_points_and_lines():
    fit = bt.fit_power_law(ONE)
    points, cumulative, instantaneous = bt.plots.duane(fit, ax=Figure().subplots()).lines
    assert points.get_ydata() == pytest.approx([10, 20, 30])
    assert cumulative.get_ydata()[-1] == pytest.approx(100 / 3)
    assert instantaneous.get_ydata()[-1] == pytest.approx(100 / 3 / fit.model.shape)
    with pytest.raises(bt.DataError, match="starts late"):
        bt.plots.duane(LATE)


def test_a_fitted_curve_counts_from_the_first_start_as_the_steps_do():
    steps, fitted = bt.plots.mean_cumulative_function(bt.fit_power_law(LATE), ax=Figure().subplots()).lines
    assert steps.get_ydata().tolist() == [0, 0.5, 1, 1.5, 1.5]
    assert fitted.get_ydata()[[0, -1]] == pytest.approx([0, 1.5])


def test_a_long_record_is_thinned_and_a_large_fleet_is_refused():
    fleet = bt.PowerLawProcess(1, 1).simulate(300, until=30, rng=1)
    [steps] = bt.plots.mean_cumulative_function(fleet, ax=Figure().subplots()).lines
    assert len(steps.get_xdata()) < 2003 and steps.get_ydata()[-1] == pytest.approx(fleet.n_failures / 300)
    with pytest.raises(bt.DataError, match="limited to 200 systems"):
        bt.plots.event_plot(fleet)


def test_an_event_plot_shows_each_window():
    ax = bt.plots.event_plot(LATE, ax=Figure().subplots())
    assert ax.lines[0].get_xydata().tolist() == [[60, 1], [90, 1], [95, 2]]
    assert np.array(ax.collections[0].get_segments())[:, :, 0].tolist() == [[50, 100], [50, 100]]
