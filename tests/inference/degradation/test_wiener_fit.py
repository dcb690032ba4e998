import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bathtub as bt
from references import external_answer

SMALL = bt.Paths.from_readings([1, 1, 1, 2, 2], [0, 1, 3, 0, 1], [0, 3, 5, 0, 3])


def test_the_real_lasers(reference_folder):
    lasers = bt.Paths.from_frame(pd.read_csv(reference_folder / "gaas_laser.csv"))
    right = external_answer(reference_folder, "gaas_laser", "Wiener process with drift, MLE from increments")
    fit = bt.fit_wiener(lasers)
    assert (fit.model.drift, fit.model.variance) == pytest.approx((0.00203717, 1.60203e-4), rel=5e-6)
    assert (fit.se["drift"], fit.se["variance"]) == pytest.approx(
        (right["se_drift"], right["se_sigma2"]), rel=1e-5
    )
    assert fit.se["drift"] == pytest.approx(5.17e-5, abs=5e-8)
    assert fit.loglik == pytest.approx(45.568, abs=5e-4)
    assert bt.fit_wiener(lasers, unbiased=True).model.variance == pytest.approx(
        right["sigma2_divisor_n_minus_1"]
    )
    assert fit.model.first_passage(10).mean() == pytest.approx(
        right["inverse_gaussian_passage_to_10"]["mean"]
    )
    # What chapter 15 says of them: they differ from one another, and three failed where 1% were expected to.
    assert "units" in fit.check().failed
    assert lasers.crossings(10).n_failures == 3
    assert fit.model.first_passage(10).cdf(4000) == pytest.approx(0.01, abs=0.005)


@pytest.mark.parametrize(
    ("options", "drift", "variance"),
    [
        ({}, 2, 4 / 3),
        ({"unbiased": True}, 2, 2),
        ({"method": "moments"}, 7 / 3, 40 / 27),
        ({"method": "step_moments"}, 7 / 3, 40 / 27),
    ],
)
def test_each_estimator_by_hand(options, drift, variance):
    assert bt.fit_wiener(SMALL, **options).model.parameters == pytest.approx(
        {"drift": drift, "variance": variance}
    )


def test_the_two_moment_methods_weigh_units_and_steps():
    paths = bt.Paths.from_readings([1, 1, 1, 2, 2], [0, 1, 3, 0, 2], [0, 4, 6, 0, 2])
    assert bt.fit_wiener(paths, "moments").model.drift == pytest.approx((2 + 1) / 2)
    assert bt.fit_wiener(paths, "step_moments").model.drift == pytest.approx((4 + 1 + 1) / 3)


def test_exact_intervals_are_those_of_a_normal_sample():
    fit = bt.fit_wiener(bt.WienerProcess(3, 2).simulate(2, 4, rng=1))
    rises = fit.paths.increments.rise
    student = stats.ttest_1samp(rises, 0).confidence_interval(0.9)
    assert fit.interval("drift", 0.9) == pytest.approx(tuple(student))
    assert fit.interval("drift", 0.9, method="profile") == pytest.approx(tuple(student), rel=1e-4)
    assert fit.interval("variance") == pytest.approx(8 * rises.var() / stats.chi2.ppf([0.975, 0.025], 7))
    assert fit.passage_interval(10, level=0.9) == pytest.approx((10 / student.high, 10 / student.low))
    assert fit.passage_interval(10, reading=6) == pytest.approx(0.4 * np.array(fit.passage_interval(10)))


def test_the_b10_interval_agrees_with_a_direct_profile():
    fit = bt.fit_wiener(bt.WienerProcess(1, 0.5).simulate(3, 8, rng=2))
    rises = fit.paths.increments.rise

    def profile(b10):
        def depth(variance):
            drift = optimize.brentq(
                lambda drift: stats.invgauss.cdf(b10, variance / (10 * drift), scale=100 / variance) - 0.1,
                0.05,
                9,
            )
            return -stats.norm.logpdf(rises, drift, np.sqrt(variance)).sum()

        return -optimize.minimize_scalar(depth, bounds=(0.1, 2)).fun

    drop = 12 * np.log1p(stats.t.ppf(0.975, 23) ** 2 / 23)
    for limit in fit.passage_interval(10, percent=10):
        assert fit.loglik - profile(limit) == pytest.approx(drop, abs=2e-3)


def test_the_bootstrap_of_a_moment_fit_is_near_the_exact_interval():
    paths = bt.WienerProcess(1, 0.5).simulate(4, 10, rng=3)
    moments, exact = bt.fit_wiener(paths, "moments"), bt.fit_wiener(paths)
    for name in ("drift", "variance"):
        assert moments.interval(name, rng=1) == pytest.approx(exact.interval(name), rel=0.08)
    assert moments.passage_interval(10, rng=1) == pytest.approx(exact.passage_interval(10), rel=0.05)
    with pytest.raises(ValueError, match="bootstrap"):
        moments.interval("drift", method="profile")


@pytest.mark.parametrize("levels", [[0, 1, -1, 0], [0, -2, -1, -3]])
def test_a_drift_at_or_below_zero_is_reported(levels):
    fit = bt.fit_wiener(bt.Paths.from_readings([1] * 4, range(4), levels))
    assert "may never be reached" in " ".join(repr(fit).split())
    assert fit.model.first_passage(5).mean() == fit.passage_interval(5)[1] == np.inf
    low, high = fit.passage_interval(5, percent=10)
    assert 0 < low < high == np.inf


def test_passage_counts_from_the_level_when_new():
    paths = bt.WienerProcess(1, 0.01, start=5).simulate(5, 10, rng=4)
    assert bt.fit_wiener(paths).model.first_passage(15).mean() == pytest.approx(10, rel=0.05)
    late = paths[paths.time >= 3]
    assert bt.fit_wiener(late).model.start == pytest.approx(5, abs=0.3)
    from_zero = bt.fit_wiener(late.transformed(lambda level: level - 5))
    assert from_zero.model.start == 0
    assert "No unit was read at time 0" in from_zero.notes[0]


@pytest.mark.parametrize("fit", [bt.fit_wiener, bt.fit_gamma_process, bt.compare_processes])
def test_data_with_no_estimate_say_why(fit):
    with pytest.raises(bt.NoEstimateError, match="no scatter"):
        fit(bt.Paths.from_readings([1] * 4, [0, 1, 2, 4], [0.3, 0.4, 0.5, 0.7]))
    with pytest.raises(bt.NoEstimateError, match="starting_from"):
        fit(bt.Paths.from_readings([1, 2, 3], [5, 5, 5], [1, 2, 3]))
    with pytest.raises(bt.DataError, match="Expected Paths"):
        fit([1, 2, 3])


def test_a_fit_can_be_pickled():
    assert repr(pickle.loads(pickle.dumps(bt.fit_wiener(SMALL)))) == repr(bt.fit_wiener(SMALL))


def test_averaging_the_crossings_seen_is_biased_in_both_directions():
    process = bt.WienerProcess(1, 4)

    def mean_seen(n_readings):
        crossings = process.simulate(2000, n_readings, rng=5).crossings(10)
        return crossings.upper[crossings.failed].mean()

    assert mean_seen(100) > process.first_passage(10).mean() + 0.5
    assert mean_seen(10) < process.first_passage(10).mean() - 2
