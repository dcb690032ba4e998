"""The chi-square test."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import bathtub as bt

GROUPED = bt.datasets.load("grouped_failures")
BEARINGS = bt.datasets.load("ball_bearings")


def test_a_given_law_agrees_with_scipy_and_an_age_on_an_edge_goes_below():
    data, law = bt.Lifetimes.complete([1, 2, 3, 9], count=[10, 12, 9, 9]), bt.Exponential(0.3)
    found = bt.chi_square_test(data, law, edges=[0, 1, 2, 4, np.inf])
    expected = stats.chisquare([10, 12, 9, 9], 40 * np.diff(law.cdf([0, 1, 2, 4, np.inf])))
    assert (found.statistic, found.p_value, found.degrees_of_freedom) == approx((*expected, 3))


def test_a_family_is_fitted_to_the_counts_and_not_to_the_lives():
    ends, counts = np.array([0, 45, 68, 95, np.inf]), np.array([5, 7, 5, 6])

    def shares(logs):
        return np.diff(stats.weibull_min.cdf(ends, np.exp(logs[0]), scale=np.exp(logs[1])))

    best = optimize.minimize(
        lambda logs: -counts @ np.log(shares(logs)), [1, 4], method="Nelder-Mead", tol=1e-10
    )
    found = bt.chi_square_test(BEARINGS, bt.Weibull, edges=ends)
    assert found.observed.tolist() == counts.tolist()
    assert found.p_value == approx(stats.chisquare(counts, 23 * shares(best.x), ddof=2).pvalue, rel=1e-5)


def test_default_classes_are_equally_likely():
    law = bt.Weibull(2, 100)
    assert bt.chi_square_test(law.simulate(40, rng=1), law).expected == approx([5] * 8)


def test_thin_classes_are_pooled_unless_the_edges_were_given():
    edges = np.arange(50, 401, 50)
    kept = bt.chi_square_test(GROUPED, bt.Weibull, edges=edges)
    pooled = bt.chi_square_test(GROUPED, bt.Weibull, edges=edges, min_expected=5)
    assert len(kept.observed) == 9 and "min_expected=5" in repr(kept)
    assert pooled.expected.min() >= 5 and pooled.observed.sum() == 45
    assert bt.chi_square_test(GROUPED, bt.Weibull).expected.min() >= 5


def test_survivors_fill_the_last_class():
    data = bt.Weibull(2, 100).simulate(100, until=90, rng=2)
    found = bt.chi_square_test(data, bt.Weibull)
    assert (found.edges[-1], found.observed[-1]) == (90, 100 - data.n_failures)


def test_a_class_that_the_law_forbids():
    edges = [10, 40, 70]
    assert bt.chi_square_test(BEARINGS, bt.Weibull3(2, 70, 15), edges=edges).statistic < 10
    assert bt.chi_square_test(BEARINGS, bt.Weibull3(2, 70, 50), edges=edges).p_value == 0


@pytest.mark.parametrize(
    ("data", "options", "error", "words"),
    [
        (GROUPED, {"edges": [175, 250, 300]}, bt.DataError, "Row .*edge 175"),
        (GROUPED, {"edges": [300, 200]}, ValueError, "increasing"),
        (GROUPED, {"edges": [200, 300]}, bt.NoEstimateError, "at least 4 classes"),
        (bt.datasets.load("safety_pumps"), {}, bt.NoEstimateError, "needs no classes"),
        (bt.datasets.load("turbine_wheels"), {}, ValueError, "goodness_of_fit"),
        (bt.datasets.load("generator_fans"), {}, ValueError, "goodness_of_fit"),
        (bt.Lifetimes.complete([5, 6], entry=[1, 2]), {}, bt.DataError, "entered late"),
    ],
)
def test_refusals(data, options, error, words):
    with pytest.raises(error, match=words):
        bt.chi_square_test(data, bt.Weibull, **options)


def test_edges_in_the_wrong_unit_are_blamed_on_the_edges():
    with pytest.raises(bt.NoEstimateError, match=r"1 of the 4 classes.*Choose edges among the lives"):
        bt.chi_square_test(bt.datasets.load("ball_bearings"), bt.Weibull, edges=[4e7, 6e7, 9e7])
