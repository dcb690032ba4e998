import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import bathtub as bt

LAWS = [
    bt.WienerProcess(1, 20).first_passage(10),
    bt.WienerProcess(0.002, 1e-7).first_passage(10),
    bt.WienerProcess(-0.1, 2).first_passage(3),
    bt.GammaProcess(0.5, 2).first_passage(1),
    bt.GammaProcess(3, 0.01).first_passage(1),
    bt.GammaProcess(1e4, 1e4).first_passage(10),
    bt.GammaProcess(0.1, 100, power=1.4).remaining_life(1.6, level=1.2, age=60),
]


@pytest.mark.parametrize(("a", "b", "threshold", "mean"), [(1, 0.1, 100, 10.5), (0.5, 2, 1, 4.992216)])
def test_the_gamma_passage_time_has_the_known_means(a, b, threshold, mean):
    assert bt.GammaProcess(a, b).first_passage(threshold).mean() == pytest.approx(mean, abs=1e-6)


def test_the_wiener_passage_time_is_inverse_gaussian():
    law, ages = bt.WienerProcess(2, 3, start=1).first_passage(9), np.geomspace(0.1, 200, 30)
    reference = stats.invgauss(4 / (64 / 3), scale=64 / 3)
    for function in ("logsf", "logcdf", "logpdf"):
        np.testing.assert_allclose(
            getattr(law, function)(ages), getattr(reference, function)(ages), rtol=1e-8
        )
    assert (law.mean(), law.std()) == pytest.approx((reference.mean(), reference.std()))


@pytest.mark.parametrize("law", LAWS, ids=range(len(LAWS)))
def test_each_density_integrates_to_its_distribution_function(law):
    early, late = law.ppf(np.array([0.01, 0.95]) * law.cdf(np.inf))
    assert integrate.quad(law.pdf, early, late)[0] == pytest.approx(0.94 * law.cdf(np.inf), rel=1e-6)
    assert law.sf([-1, 0]).tolist() == [1, 1]
    assert law.pdf([-1, np.inf]).tolist() == [0, 0]


@pytest.mark.parametrize("law", LAWS[3:], ids=range(4))
def test_the_gamma_moments_agree_with_adaptive_quadrature(law):
    assert law.mean() == pytest.approx(bt.Law._moment(law, 1), rel=1e-6)
    assert law.std() ** 2 + law.mean() ** 2 == pytest.approx(bt.Law._moment(law, 2), rel=1e-6)


@pytest.mark.parametrize("drift", [1, 0, -0.3])
def test_the_wiener_passage_law_agrees_with_simulated_paths(drift):
    rng, step, variance, threshold = np.random.default_rng(1), 0.05, 2, 3
    levels = np.pad(rng.normal(drift * step, np.sqrt(variance * step), (5000, 200)), ((0, 0), (1, 0))).cumsum(
        1
    )
    margins = np.maximum(threshold - levels, 0)
    # Between two readings below the threshold, a Brownian bridge touches it with this chance.
    touched = rng.random((5000, 200)) < np.exp(-2 * margins[:, :-1] * margins[:, 1:] / (variance * step))
    expected = bt.WienerProcess(drift, variance).first_passage(threshold).cdf(step * np.arange(1, 201))
    assert np.abs(np.maximum.accumulate(touched, axis=1).mean(axis=0) - expected).max() < 1.63 / np.sqrt(5000)


@pytest.mark.parametrize(("power", "age"), [(1, 0), (1.5, 0), (1.5, 4), (0.7, 4)])
def test_the_gamma_remaining_life_agrees_with_simulated_paths(power, age):
    ages = age + np.linspace(0, 30, 151)
    gains = np.random.default_rng(2).gamma(np.diff(0.8 * ages**power), 1 / 2, (5000, 150)).cumsum(axis=1)
    expected = bt.GammaProcess(0.8, 2, power).remaining_life(4, level=1.5, age=age).cdf(ages[1:] - age)
    assert np.abs((gains >= 2.5).mean(axis=0) - expected).max() < 1.63 / np.sqrt(5000)


@pytest.mark.parametrize(("drift", "chance"), [(0, 1), (-0.1, np.exp(-1))])
def test_without_a_positive_drift_the_threshold_may_never_be_reached(drift, chance):
    law = bt.WienerProcess(drift, 2).first_passage(10)
    assert law.cdf(np.inf) == pytest.approx(chance)
    assert law.mean() == law.std() == np.inf
    assert "may never be reached" in repr(law)


def test_a_threshold_already_reached_is_refused():
    with pytest.raises(bt.DataError, match="already reached"):
        bt.GammaProcess(1, 1, start=2).first_passage(2)


@given(st.floats(-3, 3), st.floats(-3, 3), st.floats(-6, 6))
def test_passage_times_follow_a_change_of_time_unit(log_first, log_second, log_unit):
    first, second, unit = 10.0**log_first, 10.0**log_second, 10.0**log_unit
    for one, other in [
        (bt.GammaProcess(first, second), bt.GammaProcess(first / unit, second)),
        (bt.WienerProcess(first, second), bt.WienerProcess(first / unit, second / unit)),
    ]:
        law, rescaled = one.first_passage(1), other.first_passage(1)
        assert rescaled.mean() == pytest.approx(unit * law.mean(), rel=1e-8)
        assert rescaled.cdf(unit * law.b_life(10)) == pytest.approx(0.1, rel=1e-6)


@pytest.mark.parametrize(
    "process", [bt.WienerProcess(2, 3, start=1), bt.GammaProcess(2, 3, power=1.5, start=1)]
)
def test_simulated_levels_have_the_stated_mean_spread_and_quantiles(process):
    paths = process.simulate_at([4, 1, 2.5], 4000, rng=3)
    last = paths.level[paths.is_last]
    assert last.mean() == pytest.approx(process.mean(4), abs=4 * process.std(4) / np.sqrt(4000))
    assert last.std() == pytest.approx(process.std(4), rel=0.05)
    assert np.mean(last < process.quantile(4, 0.2)) == pytest.approx(0.2, abs=0.025)


@pytest.mark.parametrize(
    ("schedule", "law"),
    [
        ("exponential", stats.expon(scale=2)),
        ("gamma", stats.gamma(1 / 0.64, scale=2 * 0.64)),
        ("normal", stats.truncnorm(-1 / 0.8, np.inf, 2, 1.6)),
    ],
)
def test_random_schedules_draw_their_steps_from_the_named_law(schedule, law):
    process, options = bt.WienerProcess(1, 1), {"step": 2, "schedule": schedule, "spread": 0.8, "rng": 4}
    assert (
        stats.kstest(process.simulate(50, 40, shared=False, **options).increments.step, law.cdf).pvalue
        > 0.001
    )
    assert len(np.unique(process.simulate(50, 40, **options).time)) == 41


def test_unshared_periods_lie_between_a_hundredth_of_the_first_and_the_first():
    steps = (
        bt.GammaProcess(1, 1).simulate(300, 3, step=5, shared=False, rng=5).increments.step.reshape(300, 3)
    )
    np.testing.assert_allclose(steps, steps[:, :1].repeat(3, axis=1))
    assert steps[0, 0] == 5
    assert stats.kstest(steps[1:, 0], stats.uniform(0.05, 4.95).cdf).pvalue > 0.001


@pytest.mark.parametrize(
    "make",
    [
        lambda: bt.WienerProcess(1, 0),
        lambda: bt.GammaProcess(1, 1, power=-1),
        lambda: bt.GammaProcess(1, 1).simulate(2, 2, schedule="weekly"),
        lambda: bt.GammaProcess(1, 1).simulate(0, 2),
        lambda: bt.GammaProcess(1, 1).remaining_life(2, level=1, age=-1),
    ],
)
def test_impossible_settings_are_refused(make):
    with pytest.raises(ValueError, match="must be"):
        make()
