"""The report's cautions on readings of wear."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import bathtub as bt
from bathtub.inference.degradation.checks import ResidualChecks
from bathtub.report.degradation import analyse_paths
from bathtub.report.drops import sudden_drops

FILES = Path(__file__).parents[1] / "data" / "report"
LASERS = bt.simulated.lasers()
NOISY = bt.read_paths(FILES / "noisy_wear.csv")


def analyse(paths, threshold=None):
    sections = analyse_paths(paths, threshold, [].append)
    return sections, " ".join(text for section in sections for text in section.findings + section.cautions)


def changed(paths, rows, levels):
    level = paths.level.copy()
    level[rows] = levels
    return replace(paths, level=level)


def test_a_noisy_gauge_is_named_with_the_threshold_and_the_level():
    (_, processes, _), words = analyse(NOISY, 8)
    assert "A noisy gauge is the usual cause" in words and "too optimistic" in words
    assert "threshold of 8:" in words and "each at the 1.25% level" in words
    level = processes.numbers["check_level"]
    assert ResidualChecks({"trend": 0.99 * level, "shape": 1.01 * level}).failed == ["trend"]


def test_units_with_their_own_pace_are_not_blamed_on_the_gauge():
    paths = bt.WienerProcess(1, 0.1).simulate(10, 12, rng=1)
    extra = np.cumsum(paths.is_first) * paths.time / 3
    assert "at their own rate" in analyse(replace(paths, level=paths.level + extra))[1]


@pytest.mark.parametrize(("unit", "stated"), [("%", "0.008%"), ("fraction", "0.008 (fraction)")])
def test_the_scale_is_on_the_axis_and_beside_the_threshold(unit, stated):
    paths = bt.Paths.from_readings(["A"] * 4, range(4), [0, 0.004, 0.003, 0.009], level_unit=unit)
    (records, _, passage), words = analyse(paths, 0.008)
    figure = Figure()
    records.body[1].draw(figure)
    [ax] = figure.axes
    assert unit in ax.get_ylabel() and ax.get_legend().get_texts()[0].get_text() == f"threshold: {stated}"
    assert stated in passage.title and f"threshold of {stated}" in words and "same scale" not in words
    assert "same scale" in analyse(paths, 0.8)[1]


@pytest.mark.parametrize(
    ("paths", "rows", "levels"),
    [
        (LASERS, [10], 0),
        (LASERS, [2], 0),
        (LASERS, [16], -999),
        (LASERS, slice(12, 17), LASERS.level[12:17] - LASERS.level[11]),
        (LASERS.transformed(lambda level: 50 - level), [10], 0),
        (LASERS.transformed(lambda level: 50 - level), [16], 50),
        (NOISY, [10], 0),
    ],
)
def test_a_zero_or_a_replacement_is_found(paths, rows, levels):
    assert not sudden_drops(paths).any()
    found = np.flatnonzero(sudden_drops(changed(paths, rows, levels)))
    assert found.tolist() == [np.arange(len(paths))[rows][0]]


def test_noise_near_zero_is_not_a_drop():
    studies = [bt.WienerProcess(0.5, 1).simulate(8, 10, rng=seed) for seed in range(200)]
    assert np.mean([sudden_drops(paths.transformed(np.round)).any() for paths in studies]) < 0.05


def test_a_last_zero_is_pointed_out_and_does_not_turn_the_readings_over():
    paths = bt.Paths.from_readings(["A"] * 5, range(5), [5, 6, 6.5, 8, 0])
    (records, *_), words = analyse(paths)
    assert "unit 'A' drops from 8 to zero at the age of 4" in words
    assert not records.numbers["sign_changed"]


@pytest.mark.parametrize(("paths", "threshold"), [(NOISY, 8), (NOISY.transformed(lambda x: 100 - x), 92)])
def test_a_noisy_gauge_gets_the_general_path_model_for_rising_or_falling_wear(paths, threshold):
    (_, model, passage), words = analyse(paths, threshold)
    fit, numbers = bt.fit_general_path(NOISY), passage.numbers
    assert model.numbers["leader"] == numbers["process"] == "general path" and not model.cautions
    assert "is used, because it fits better than the Wiener process" in words
    assert [numbers["b10"]["low"], numbers["b10"]["high"]] == pytest.approx(fit.passage_interval(8, 10))
    assert (
        numbers["b10"]["low"] < 5807 < numbers["b10"]["high"] < numbers["by_process"]["Wiener"]["b10"]["high"]
    )
    nearest = numbers["nearest"][0]
    assert nearest["b10"] == pytest.approx(fit.remaining_life(8, nearest["unit"]).ppf(0.1), rel=1e-3)
    passage.body[2].draw(Figure())


def test_true_processes_and_bent_paths_keep_a_process():
    wiener = bt.WienerProcess(1, 1).simulate(10, 12, rng=1)
    for paths in (LASERS, wiener, bt.datasets.load("alloy_a_cracks")):
        assert "general path" not in analyse(paths)[1]


def test_units_that_differ_get_their_own_lines_even_if_the_steps_are_a_process():
    paths = bt.WienerProcess(1, 0.5).simulate(12, 30, rng=1)
    extra = np.cumsum(paths.is_first) * paths.time / 15
    _, words = analyse(replace(paths, level=paths.level + extra), 100)
    assert "fails its check on units" in words and "less sure than predicted" in words


def test_normal_slopes_give_a_median_and_lines_that_lead_away_give_no_life():
    paths = bt.GeneralPath(1, 1, 0.3, slopes="normal").simulate_at(range(6), 20, rng=1)
    (*_, passage), words = analyse(paths, 30)
    assert "at a median age of" in words and passage.numbers["median"]["high"] < np.inf
    passage.body[2].draw(Figure())
    assert "may never be reached" in analyse(NOISY.transformed(np.negative), 8)[1]


def test_a_perfect_gauge_is_sent_to_pseudo_failure_times():
    paths = bt.GeneralPath(1, 0.3, 0).simulate_at(range(4), 5, rng=1)
    assert "analyse those ages as lifetimes" in analyse(paths)[1]


def second_b10(words):
    return [float(x) for x in re.search(r"gives a B10 of (\S+) \(.*? (\S+) to ([\d.]+)\)", words).groups()]


def test_bending_paths_get_a_second_b10():
    truth = bt.GeneralPath(0.25, 0.05, 0.15, time_scale=2)
    words = analyse(truth.simulate_at(np.linspace(0, 4, 9), 12, rng=1), 8)[1]
    _, low, high = second_b10(words)
    assert "time_scale=2)" in words and low < truth.first_passage(8).b_life(10) < high


@pytest.mark.parametrize("ages", [[0, 4], [0, 1, 2, 4]])
def test_lines_without_scatter_are_extended_to_the_threshold(ages):
    paths = bt.GeneralPath(1, 0.25, 0).simulate_at(ages, 8, rng=1)
    logs = np.log(8 * 4 / paths.level[paths.is_last])
    words = analyse(paths, 8)[1]
    assert second_b10(words)[0] == pytest.approx(np.exp(logs.mean() - 1.2816 * logs.std()), abs=0.006)
    assert "too optimistic" in words


def test_a_process_fitted_to_few_units_is_doubted():
    assert "2 units say little" in analyse(bt.WienerProcess(1, 0.3).simulate(2, 10, rng=1), 20)[1]


def test_a_falling_unit_that_starts_past_the_threshold_is_named_in_the_users_signs():
    paths = bt.Paths.from_readings(list("aabb"), [0, 1, 0, 1], [100, 98, 94, 91])
    with pytest.raises(bt.DataError, match="starts at 94, which is not above the threshold of 95"):
        analyse(paths, 95)
