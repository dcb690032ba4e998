"""The lecture's worked examples, with the values that they ought to have."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import bathtub as bt

WORN = bt.datasets.load("wear_out_sample")
GROUPED = bt.datasets.load("grouped_failures")


def test_two_failures():
    test = bt.rate_test(bt.datasets.load("two_failures"), rate=1.2e-6)
    assert test.estimate == approx(8.4567e-6, rel=1e-5)
    assert test.p_value == approx(0.0334, abs=5e-5)


def test_ten_pumps():
    pumps = bt.datasets.load("safety_pumps")
    test = bt.rate_test(pumps, rate=1.2e-6)
    assert (test.statistic, *test.critical) == approx((6.7254, 10.8508, np.inf), abs=5e-5)
    assert test.p_value == approx(0.002507, abs=5e-7)
    assert test.rejected
    assert (test.estimate, *bt.rate_interval(pumps)) == approx((3.5686e-6, 1.7113e-6, 6.0968e-6), rel=3e-5)


def test_navigation_computers():
    interval = bt.rate_interval(bt.datasets.load("navigation_computers"))
    assert (interval.estimate, *interval) == approx((1.23723e-4, 7.5573e-5, 1.83548e-4), rel=1e-5)
    a_year = 20 * 8760
    assert interval.estimate * a_year == approx(21.676, abs=5e-4)
    # The rate that gives nine failures or fewer with a probability of 80% is their 20% upper bound.
    needed = bt.rate_interval(failures=9, exposure=a_year, level=0.2, side="upper").high
    assert needed == approx(4.1605e-5, rel=2e-5)
    year = bt.rate_test(failures=9, exposure=a_year, rate=interval.estimate, alternative="lower")
    assert year.p_value == approx(0.001836, abs=5e-7)  # the chance of nine failures or fewer
    assert stats.binom.cdf(9, 20, bt.Exponential(interval.estimate).cdf(8760)) == approx(0.04185, abs=5e-6)


def test_the_bands_need_fishers_quantiles():
    positions, i, n = bt.plotting_positions(WORN), np.arange(1, 20), 20
    assert (positions.low[4], positions.high[4]) == approx((0.08657, 0.49105), abs=5e-6)
    below, above = stats.f.ppf(0.975, 2 * (n - i + 1), 2 * i), stats.f.ppf(0.975, 2 * (i + 1), 2 * (n - i))
    assert positions.low[:-1] == approx(i / (i + (n - i + 1) * below))
    assert positions.high[:-1] == approx((i + 1) * above / (n - i + (i + 1) * above))


@pytest.mark.parametrize(("n", "first"), [(20, 0.7 / 20.4), (21, 1 / 22), (50, 1 / 51), (51, 1 / 51)])
def test_the_plotting_position_for_each_size(n, first):
    positions = bt.plotting_positions(bt.Lifetimes.complete(np.arange(1, n + 1)), rule="by_size")
    assert positions.fraction[0] == approx(first)


def test_the_linearisation_tables():
    fraction = bt.plotting_positions(WORN, rule="by_size").fraction
    assert fraction[[0, 1, 9, 19]] == approx([0.034, 0.083, 0.48, 0.97], abs=0.005)
    hazard = -np.log1p(-fraction)
    assert hazard[[0, -1]] == approx([0.0349, 3.3722], abs=5e-5)
    assert np.log(hazard[[0, -1]]) == approx([-3.3548, 1.2156], abs=5e-5)
    # The printed Weibull column, from −3.38 to −0.03, is ln F.
    assert np.log(fraction[[0, -1]]) == approx([-3.38, -0.03], abs=0.01)


def test_the_wear_out_sample_by_regression_and_by_likelihood():
    line, fit = bt.rank_regression(WORN, bt.Weibull).model, bt.fit(WORN, bt.Weibull)
    assert (line.shape, line.scale) == approx((3.43587, 248.502), rel=2e-6)
    assert (fit.model.shape, fit.model.scale) == approx((3.36457, 248.363), rel=2e-6)
    assert fit.loglik == approx(-113.49922, abs=5e-6)


def test_the_chi_square_example_as_printed():
    def statistic(law, n):
        expected = n * (law.cdf(GROUPED.upper) - law.cdf(GROUPED.lower))
        return ((GROUPED.count - expected) ** 2 / expected).sum()

    assert GROUPED.n_units == 45
    printed = statistic(bt.Weibull(3.43, 246.78), 50)
    assert printed == approx(13.58, abs=0.005)
    assert stats.chi2.sf(printed, 6 - 2 - 1) == approx(0.0035, abs=5e-5)
    # Neither sample size gives the printed 207.
    assert [statistic(bt.Exponential(5e-3), n) for n in (45, 50)] == approx([84.0, 71.1], abs=0.05)


def test_the_chi_square_example_pooled_and_refitted():
    test = bt.chi_square_test(GROUPED, bt.Weibull, edges=[150, 200, 250, 300])
    assert (test.model.shape, test.model.scale) == approx((3.7398, 283.23), rel=2e-5)
    assert (test.statistic, test.degrees_of_freedom, test.p_value) == approx((5.2839, 2, 0.0712), abs=5e-5)


def test_kolmogorovs_threshold_holds_only_for_a_law_fixed_in_advance():
    data, threshold = bt.Exponential(1).simulate(50, rng=1), 1.36 / np.sqrt(50)
    options = {"test": "kolmogorov-smirnov", "n_simulations": 40_000, "rng": 2}
    assert bt.goodness_of_fit(data, bt.Exponential(1), **options).critical == approx(threshold, rel=0.025)
    fitted = bt.goodness_of_fit(data, bt.Exponential, **options)
    lives = np.sort(np.random.default_rng(3).exponential(size=(100_000, 50)), axis=1)
    gap = np.arange(1, 51) / 50 + np.expm1(-lives / lives.mean(axis=1, keepdims=True))
    # The lecture measures to the top of each step only. The full distance looks at its foot as well.
    assert np.mean(np.abs(gap).max(axis=1) > threshold) == approx(0.0025, abs=0.0005)
    full = np.mean(np.maximum(gap, 1 / 50 - gap).max(axis=1) > threshold)
    assert (full, np.mean(fitted.simulated > threshold)) == approx((0.0043, 0.0043), abs=0.001)


def test_the_anderson_darling_sum_has_2i_minus_1():
    computers, i = bt.datasets.load("navigation_computers"), np.arange(1, 21)
    u = -np.expm1(-np.sort(computers.times) / computers.times.mean())
    summed = -20 + np.mean((2 * i - 1 - 40) * np.log(1 - u) - (2 * i - 1) * np.log(u))
    test = bt.goodness_of_fit(computers, bt.Exponential, rng=1)
    assert (test.statistic, test.modified) == approx((summed, summed * (1 + 0.3 / 20)))
