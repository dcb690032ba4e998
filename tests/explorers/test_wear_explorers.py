"""The numbers on chapter 24's explorers, against the library's own models."""

import numpy as np
import pytest

import bathtub as bt
from bathtub.explorers import general_path


def test_the_true_distribution_has_its_two_limiting_cases():
    lines = bt.GeneralPath(0.001, 0.0003, 0).first_passage(8).cdf(general_path.AGES)
    assert general_path._true_cdf(0.3, 0) == pytest.approx(lines, abs=1e-9)
    assert general_path._true_cdf(0.3, 1e-5) == pytest.approx(lines, abs=0.01)
    wiener = bt.WienerProcess(0.001, 1e-4).first_passage(8).cdf(general_path.AGES)
    assert general_path._true_cdf(0, 1e-4) == pytest.approx(wiener)


def test_the_wiener_figure_is_that_of_a_large_study():
    paths = bt.GeneralPath(0.001, 0.0003, 0.15).simulate_at(np.arange(0, 4001, 250), 3000, rng=1)
    headline = general_path.three_sources_of_scatter.picture(units=30, process=0, gauge=0.15).headline
    stated = float(headline.split("gives ")[1].split()[0].replace(",", ""))
    assert stated == pytest.approx(bt.fit_wiener(paths).model.first_passage(8).b_life(10), rel=0.02)
