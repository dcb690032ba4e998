import numpy as np
import pytest

import bathtub as bt

COSTS = {"inspection_cost": 1, "preventive_cost": 10, "failure_cost": 50, "downtime_cost": 20}
PROCESSES = {
    "ordinary": bt.GammaProcess(2, 2),
    "jumpy": bt.GammaProcess(0.15, 0.15),
    "steady": bt.GammaProcess(60, 60),
    "speeding up, not from 0": bt.GammaProcess(0.2, 2, power=2, start=1),
    "slowing down": bt.GammaProcess(9, 3, power=0.5),
}


def simulate(process, threshold, period, units=20_000, steps=10):
    """Follow each unit in small steps. Downtime is counted from the middle of the step in which it fails."""
    rng = np.random.default_rng(1)
    level, (looks, downtime) = np.full(units, process.start), np.zeros((2, units))
    running, look = np.arange(units), 0
    while len(running):
        ages = period * (look + np.linspace(0, 1, steps + 1))
        shapes = process.shape_per_time * np.diff(ages**process.power)
        paths = level[running, None] + rng.gamma(shapes, 1 / process.rate, (len(running), steps)).cumsum(
            axis=1
        )
        level[running], looks[running] = paths[:, -1], (look := look + 1)
        downtime[running] = period / steps * np.maximum((paths >= 10).sum(axis=1) - 0.5, 0)
        running = running[level[running] < threshold]
    costs = looks + np.where(level >= 10, 50, 10) + 20 * downtime
    rate = costs.sum() / (period * looks.sum())
    return rate, np.std(costs - rate * period * looks) / (period * looks.mean() * np.sqrt(units))


@pytest.mark.parametrize("process", PROCESSES.values(), ids=PROCESSES)
def test_cost_rates_match_simulation(process):
    plan = bt.decisions.wear_threshold(process, failure_level=10, period=2.5, **COSTS)
    for threshold, period, rate in [(plan.threshold, 2.5, plan.cost_rate), (9, 4, plan.cost_rate_at(9, 4))]:
        simulated, error = simulate(process, threshold, period)
        assert rate == pytest.approx(simulated, abs=4 * error)


@pytest.mark.parametrize("process", PROCESSES.values(), ids=PROCESSES)
def test_the_highest_threshold_is_periodic_inspection_of_the_passage_law(process):
    plan = bt.decisions.wear_threshold(process, failure_level=10, period=2.5, **COSTS)
    hidden = bt.decisions.periodic_inspection(
        process.first_passage(10), inspection_cost=1, replacement_cost=50, downtime_cost=20
    )
    periods = np.array([0.5, 3, 11, 400, np.inf])
    assert plan.cost_rate_at(10, periods) == pytest.approx(hidden.cost_rate_at(periods), rel=1e-3)


def test_no_other_setting_is_cheaper_and_units_do_not_matter():
    plan = bt.decisions.wear_threshold(PROCESSES["ordinary"], failure_level=10, **COSTS)
    others = plan.cost_rate_at(np.linspace(0, 10, 41)[:, None], np.linspace(0.5, 12, 47))
    assert plan.cost_rate <= others.min() * (1 + 1e-5)
    assert plan.cost_rate == pytest.approx(plan.cost_rate_at(plan.threshold, plan.period), rel=1e-5)
    costs = COSTS | {"downtime_cost": 20 / 3600}
    scaled = bt.decisions.wear_threshold(bt.GammaProcess(2 / 3600, 2000), failure_level=0.01, **costs)
    assert (scaled.period / 3600, scaled.threshold * 1000) == pytest.approx(
        (plan.period, plan.threshold), rel=1e-5
    )


def test_the_answer_says_when_a_threshold_does_not_pay():
    costs = COSTS | {"preventive_cost": 50, "failure_cost": 20}
    plan = bt.decisions.wear_threshold(PROCESSES["ordinary"], failure_level=10, **costs)
    assert (plan.pays, plan.threshold) == (False, 10) and "does not pay" in repr(plan)
    assert plan.cost_rate == pytest.approx(plan.cost_rate_at(10, plan.period), rel=1e-3)


def test_a_fit_stands_for_its_process_and_bad_settings_are_explained():
    fit = bt.fit_gamma_process(PROCESSES["ordinary"].simulate(20, 10, rng=1))
    plan = bt.decisions.wear_threshold(fit, failure_level=10, period=2, **COSTS)
    assert plan.pays
    with pytest.raises(ValueError, match="threshold must lie"):
        plan.cost_rate_at(11, 2)
    with pytest.raises(ValueError, match="same unit"):
        plan.cost_rate_at(5, 1e-6)
    with pytest.raises(ValueError, match="fit_gamma_process"):
        bt.decisions.wear_threshold(bt.WienerProcess(1, 1), failure_level=10, **COSTS)
