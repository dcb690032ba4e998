"""A right model must be rejected as often as the stated risk, however the units were observed."""

import numpy as np
import pytest
from scipy import stats

import bathtub as bt

TRUTH = bt.Weibull(2, 100)
RISK = 0.1


def complete(rng, n=20):
    return TRUTH.simulate(n, rng=rng)


def stopped_together(rng, n=40):
    return TRUTH.simulate(n, until=80, rng=rng)


def stopped_at_random(rng, n=40):
    return TRUTH.simulate(n, until=rng.uniform(20, 160, n), rng=rng)


def one_look(rng, n=80):
    return TRUTH.simulate_inspections(rng.uniform(20, 160, n), rng=rng)


def common_schedule(rng, n=60):
    lower = np.minimum(TRUTH.rvs(n, rng=rng) // 25 * 25, 150)
    return bt.Lifetimes.intervals(lower, np.where(lower < 150, lower + 25, np.inf))


def own_schedules(rng, n=40):
    pace = rng.uniform(10, 40, n)
    lower = TRUTH.rvs(n, rng=rng) // pace * pace
    return bt.Lifetimes.intervals(lower, lower + pace)


def late_entry(rng, n=40):
    entry = rng.uniform(0, 80, n)
    lives = TRUTH.ppf(1 - TRUTH.sf(entry) * rng.random(n))
    return bt.Lifetimes.right_censored(np.minimum(lives, entry + 70), lives < entry + 70, entry=entry)


def assert_size(results):
    rejections = sum(result.rejected for result in results)
    assert stats.binomtest(rejections, len(results), RISK).pvalue > 0.001, rejections / len(results)


@pytest.mark.parametrize("test", ["anderson-darling", "kolmogorov-smirnov"])
@pytest.mark.parametrize(
    "observe",
    [complete, stopped_together, stopped_at_random, one_look, common_schedule, own_schedules, late_entry],
)
def test_size_with_estimated_parameters(observe, test):
    rng = np.random.default_rng(1)
    options = {"test": test, "alpha": RISK, "n_simulations": 19, "rng": rng}
    assert_size([bt.goodness_of_fit(observe(rng), bt.Weibull, **options) for _ in range(300)])


@pytest.mark.parametrize("observe", [complete, stopped_at_random, one_look])
def test_size_with_a_law_fixed_in_advance(observe):
    rng = np.random.default_rng(2)
    options = {"alpha": RISK, "n_simulations": 19, "rng": rng}
    assert_size([bt.goodness_of_fit(observe(rng), TRUTH, **options) for _ in range(300)])


@pytest.mark.parametrize("law", [bt.Exponential(0.01), bt.Lognormal(4.4, 0.6), bt.Normal(100, 18)])
def test_size_in_the_other_families(law):
    rng = np.random.default_rng(3)
    samples = [law.simulate(30, until=110, rng=rng) for _ in range(300)]
    options = {"alpha": RISK, "n_simulations": 19, "rng": rng}
    assert_size([bt.goodness_of_fit(sample, type(law), **options) for sample in samples])


@pytest.mark.parametrize("observe", [stopped_at_random, late_entry])
def test_size_of_the_large_sample_shortcut(observe):
    rng = np.random.default_rng(4)
    options = {"alpha": RISK, "n_simulations": 99, "rng": rng}
    results = [bt.goodness_of_fit(observe(rng, 2100), bt.Weibull, **options) for _ in range(80)]
    assert "large-sample" in results[0].notes[0]
    assert_size(results)
    assert bt.goodness_of_fit(observe(rng, 2100), bt.Lognormal, **options).rejected


@pytest.mark.parametrize("observe", [complete, stopped_together, common_schedule])
@pytest.mark.parametrize("model", [bt.Weibull, TRUTH], ids=["family", "law"])
def test_size_of_the_chi_square_test(observe, model):
    rng = np.random.default_rng(5)
    assert_size([bt.chi_square_test(observe(rng, 100), model, alpha=RISK) for _ in range(300)])
