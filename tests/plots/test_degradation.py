import numpy as np

import bathtub as bt


def test_each_unit_the_model_and_the_threshold_are_drawn():
    cracks, model = bt.datasets.load("alloy_a_cracks"), bt.WienerProcess(0.005, 1e-4, start=0.9)
    ax = bt.plots.paths(cracks, 1.6, model, until=200)
    segments = ax.collections[0].get_segments()
    assert len(segments) == 21
    np.testing.assert_array_equal(segments[0][-1], [90, 1.64])
    lines = {line.get_label(): line for line in ax.lines}
    np.testing.assert_allclose(lines["model: mean"].get_xydata()[-1], [200, 1.9])
    assert list(lines["threshold"].get_ydata()) == [1.6, 1.6]
    assert ax.get_xlabel() == "Age (thousands of cycles)"
