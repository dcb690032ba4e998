"""The best overhaul interval: against a simulated history, and against the fit's own profile limits."""

import numpy as np
import pytest

import bathtub as bt

PROCESS, COSTS = bt.PowerLawProcess(shape=2.5, scale=100), {"overhaul_cost": 6000, "repair_cost": 500}


def simulated_cost_rate(period, rng, cycles=40_000):
    """After each minimal repair, draw a Weibull life given survival to the present age."""
    ages, repairs = np.zeros(cycles), 0
    while len(ages):
        ages = 100 * ((ages / 100) ** 2.5 - np.log(rng.random(len(ages)))) ** (1 / 2.5)
        ages = ages[ages < period]
        repairs += len(ages)
    return (6000 * cycles + 500 * repairs) / (cycles * period)


def test_the_plan_is_the_cheapest_in_a_simulation():
    plan, rng = bt.decisions.overhaul_interval(PROCESS, **COSTS, current_period=400), np.random.default_rng(1)
    periods = [0.85 * plan.period, plan.period, 1.15 * plan.period, 400]
    rates = [simulated_cost_rate(period, rng) for period in periods]
    assert plan.cost_rate_at(periods) == pytest.approx(rates, rel=0.003) and np.argmin(rates) == 1
    assert plan.saving == pytest.approx(1 - rates[1] / rates[3], abs=0.003)
    assert plan.repairs == pytest.approx(8)


def test_the_limits_are_those_of_the_profile_likelihood():
    fit = bt.fit_power_law(PROCESS.simulate(5, until=[200, 250, 300, 350, 400], rng=1))
    plan = bt.decisions.overhaul_interval(fit, **COSTS, current_period=400)
    profile = fit.interval(lambda model: model.scale * np.power(12 / (model.shape - 1), 1 / model.shape))
    assert plan.period_interval == pytest.approx(profile, rel=2e-3)
    assert 0 < plan.saving_interval.low < plan.saving < plan.saving_interval.high and not plan.cautions
    assert "saving" in repr(plan) and "saving" not in repr(bt.decisions.overhaul_interval(fit, **COSTS))


@pytest.mark.parametrize(("shape", "rate"), [(1, 5), (0.7, 0)])
def test_no_overhaul_pays_unless_the_rate_rises(shape, rate):
    plan = bt.decisions.overhaul_interval(bt.PowerLawProcess(shape, 100), **COSTS)
    assert not plan.pays and plan.period == np.inf and plan.cost_rate == pytest.approx(rate)
    assert "do not pay" in repr(plan)


@pytest.mark.parametrize(
    ("ages", "caution"), [([30, 55, 80, 95], "may not rise at all"), ([5, 20, 50, 90], "do not settle")]
)
def test_a_weak_trend_is_flagged(ages, caution):
    plan = bt.decisions.overhaul_interval(bt.fit_power_law(bt.Histories.from_ages(ages, end=100)), **COSTS)
    assert caution in plan.cautions[0] and plan.period_interval.high == np.inf
    assert caution in " ".join(repr(plan).split())


def test_a_life_distribution_is_not_a_process():
    with pytest.raises(ValueError, match="age_replacement"):
        bt.decisions.overhaul_interval(bt.Weibull(2, 100), **COSTS)
