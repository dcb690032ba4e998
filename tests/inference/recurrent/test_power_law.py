"""The power-law fit: a likelihood written separately, simulations with a known truth, and awkward records."""

import numpy as np
import pytest
from scipy import optimize, stats

import bathtub as bt

TRUTH = bt.PowerLawProcess(shape=2, scale=100)
STARTS, ENDS = np.array([0, 50, 100, 150, 200, 250.0]), np.array([200, 300, 250, 400, 300, 450.0])


def as_often_as(share, hits):
    return stats.binomtest(int(np.sum(hits)), len(hits), share).pvalue > 0.005


def holds(interval, truth):
    return interval.low <= truth <= interval.high


def plain_loglik(data, shape, scale):
    rates = shape / scale * (data.ages / scale) ** (shape - 1)
    return np.log(rates).sum() - np.sum((data.end / scale) ** shape - (data.start / scale) ** shape)


def test_simulated_counts_are_poisson_and_the_first_failure_is_weibull():
    fleet = TRUTH.simulate(2000, until=400, rng=1)
    firsts = fleet.ages[np.searchsorted(fleet.system, np.arange(2000))]
    assert stats.kstest(firsts, stats.weibull_min(2, scale=100).cdf).pvalue > 0.005
    counts = TRUTH.simulate(2000, start=100, until=300, rng=2).failures_by_system
    assert (counts.mean(), counts.var()) == pytest.approx((8, 8), rel=0.1)


def test_late_starts_against_a_plain_likelihood():
    data = TRUTH.simulate(6, start=STARTS + 20, until=ENDS, rng=1)
    fit = bt.fit_power_law(data)
    best = optimize.minimize(
        lambda u: -plain_loglik(data, *np.exp(u)), [0, 4], method="Nelder-Mead", tol=1e-9
    )
    assert [*fit.parameters.values(), fit.loglik] == pytest.approx([*np.exp(best.x), -best.fun], rel=1e-6)

    def drop(scale_given):
        at = lambda shape: -plain_loglik(data, shape, scale_given(shape))  # noqa: E731
        return 2 * (fit.loglik + optimize.minimize_scalar(at, bounds=(0.3, 6)).fun)

    for scale in fit.interval("scale"):
        assert drop(lambda _, scale=scale: scale) == pytest.approx(3.8415, abs=1e-3)
    for mtbf in fit.interval("current_mtbf"):
        given = lambda shape, mtbf=mtbf: 450 * (shape * mtbf / 450) ** (1 / shape)  # noqa: E731
        assert drop(given) == pytest.approx(3.8415, abs=1e-3)
    with pytest.raises(bt.NoEstimateError, match="start late"):
        fit.interval("shape", method="exact")


def test_exact_limits_and_the_unbiased_shape_after_five_failures():
    rng = np.random.default_rng(1)
    ages = 100 * np.sqrt(rng.exponential(size=(150, 5)).cumsum(axis=1))
    fits = [bt.fit_power_law(bt.Histories.from_ages(row, end="last event")) for row in ages]
    assert as_often_as(0.8, [holds(fit.interval("shape", 0.8), 2) for fit in fits])
    assert as_often_as(0.8, [holds(fit.interval("current_mtbf", 0.8), TRUTH.mtbf(fit.end)) for fit in fits])
    assert stats.ttest_1samp([fit.unbiased_shape for fit in fits], 2).pvalue > 0.005


def test_systems_that_end_together_are_one_system_with_all_their_failures():
    fleet = TRUTH.simulate(4, until=200, rng=1)
    pooled = bt.fit_power_law(bt.Histories.from_ages(fleet.ages, end=200))
    limits = bt.fit_power_law(fleet).interval("current_mtbf")
    assert limits == pytest.approx(4 * np.array(pooled.interval("current_mtbf", method="exact")))


@pytest.mark.parametrize("end", [450, "last event"])
def test_the_bootstrap_comes_near_the_exact_limits(end):
    fit = bt.fit_power_law(bt.Histories.from_ages(TRUTH.simulate(until=450, rng=1).ages, end=end))
    simulated = fit.interval("shape", 0.8, "bootstrap", replicates=300, rng=1)
    assert simulated == pytest.approx(fit.interval("shape", 0.8, "exact"), rel=0.08)


def test_prediction_limits_and_the_test_of_fit_keep_their_levels_with_late_starts():
    rng, held, rejected = np.random.default_rng(1), [], []
    for _ in range(80):
        fit = bt.fit_power_law(TRUTH.simulate(6, start=STARTS, until=ENDS, rng=rng))
        future = rng.poisson(np.sum((ENDS + 400) ** 2 - ENDS**2) / 100**2)
        held.append(holds(fit.forecast(400).interval(0.8), future))
        rejected.append(fit.check(alpha=0.2, n_simulations=19, rng=rng).rejected)
    assert as_often_as(0.8, held) and as_often_as(0.2, rejected)


def test_a_forecast_by_hand():
    fit = bt.fit_power_law(bt.Histories.from_ages([20, 50, 90], end=100))
    shape = 3 / np.log(100**3 / (20 * 50 * 90))
    assert fit.forecast(100).expected == pytest.approx(3 * (2**shape - 1))
    # A new system that runs as long has a Poisson mean, estimated by a count of 3.
    for mean in fit.forecast(100, ages=[0]).expected_interval(0.95):
        assert 2 * (3 * np.log(3 / mean) - 3 + mean) == pytest.approx(3.8415, abs=1e-3)
    assert fit.forecast(100, ages=[0]).interval(0.9) == tuple(stats.nbinom(3, 0.5).ppf([0.05, 0.95]))


def test_a_bathtub_curve_is_no_power_law():
    bathtub = np.r_[np.linspace(1, 50, 15), np.linspace(900, 999, 15)]
    assert bt.fit_power_law(bt.Histories.from_ages(bathtub, end=1000)).check(rng=1).p_value < 0.01


def test_cautions_on_unlike_systems_and_on_ties():
    rng = np.random.default_rng(1)
    unlike = bt.Histories.from_ages([rng.uniform(0, 9, n) for n in (2, 3, 40, 5)], end=9)
    assert "seems to rise" in repr(bt.fit_power_law(bt.datasets.load("air_conditioning_histories")))
    assert "systems differ" in bt.fit_power_law(unlike).cautions[0]
    assert "same age" in bt.fit_power_law(bt.Histories.from_ages([1, 1, 4, 4, 7], end=9)).cautions[0]
    sparse = [bt.fit_power_law(TRUTH.simulate(50, until=60, rng=rng)).cautions for _ in range(100)]
    assert sum(map(bool, sparse)) <= 5


@pytest.mark.parametrize("unit", [1e-150, 1e150])
def test_the_time_unit_does_not_matter(unit):
    data = TRUTH.simulate(6, start=STARTS, until=ENDS, rng=1)
    scaled = bt.Histories.from_events(
        data.names[data.system], data.ages * unit, names=data.names, start=STARTS * unit, end=ENDS * unit
    )
    plain, other = bt.fit_power_law(data), bt.fit_power_law(scaled)
    assert np.array(other.interval("scale")) / unit == pytest.approx(plain.interval("scale"), rel=1e-4)
    assert other.forecast(50 * unit).interval() == plain.forecast(50).interval()


def test_one_failure_and_a_billion():
    one = bt.fit_power_law(bt.Histories.from_ages([[30], []], end=100))
    assert one.model.shape == pytest.approx(1 / np.log(100 / 30)) and one.overall_mtbf == 200
    assert one.interval("current_mtbf").high == np.inf and "may be constant" in repr(one)
    with pytest.raises(bt.NoEstimateError, match="needs two failures"):
        one.unbiased_shape  # noqa: B018
    with pytest.raises(bt.NoEstimateError, match="needs 3 failures"):
        one.check()
    many = bt.fit_power_law(bt.Histories.from_events([1, 1], [20, 80], count=[10**9] * 2, end=100))
    assert many.interval("shape") == pytest.approx([2 / np.log(100**2 / 1600)] * 2, rel=1e-4)
    assert many.check(n_simulations=99, rng=1).rejected and "same age" in repr(many.forecast(10))


def test_a_short_late_window_leaves_the_shape_open_but_not_the_rate():
    fit = bt.fit_power_law(bt.Histories.from_ages(np.linspace(1003, 1099, 20), start=1000, end=1100))
    assert fit.interval("shape").low == 0 and fit.interval("shape").high > 10
    assert 2 < fit.interval("current_mtbf").low < 5 < fit.interval("current_mtbf").high < 9
    assert holds(fit.forecast(100).interval(), 20)


@pytest.mark.parametrize(
    ("ages", "window", "message"),
    [
        ([], {"end": 10}, "No system failed"),
        ([10], {"end": 10}, "rises for ever"),
        ([10, 10], {"end": "last event"}, "rises for ever"),
        ([101, 102, 103], {"start": 100, "end": 200}, "faster than 1 / age"),
    ],
)
def test_records_with_no_estimate(ages, window, message):
    with pytest.raises(bt.NoEstimateError, match=message):
        bt.fit_power_law(bt.Histories.from_ages(ages, **window))


def test_bad_requests():
    data = bt.Histories.from_ages([2, 5, 7], end=10)
    with pytest.raises(bt.DataError, match="age 0"):
        bt.fit_power_law(bt.Histories.from_ages([0, 5], end=10))
    with pytest.raises(bt.DataError, match="none is failure-terminated"):
        bt.fit_power_law(data, terminated="failure")
    with pytest.raises(ValueError, match="finite and not negative"):
        bt.fit_power_law(data).forecast(5, ages=[np.nan])
    with pytest.raises(ValueError, match="limit is 10,000,000"):
        TRUTH.simulate(until=1e9)
