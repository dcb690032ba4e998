"""The uncertainty of fitted components, carried through to a system."""

import dataclasses
import pickle

import numpy as np
import pytest
from scipy import stats

import bathtub as bt
from bathtub.systems import parallel, series, standby

FANS, COOLERS = bt.datasets.load("generator_fans"), bt.datasets.load("air_conditioning")
FAN, STEADY, COOLER = bt.fit(FANS, bt.Weibull), bt.fit(FANS, bt.Exponential), bt.fit(COOLERS, bt.Exponential)


def close(value):
    return pytest.approx(value, rel=1e-5)


def test_one_fit_for_two_units_is_one_error():
    # The pair's reliability rises with the fan's, so the profile limits carry over.
    one = np.array(FAN.reliability_interval(8000))
    again = bt.fit(FANS, bt.Weibull)
    for pair in (parallel(FAN, FAN), pickle.loads(pickle.dumps(parallel(FAN, again)))):
        assert pair.reliability_interval(8000) == close(1 - (1 - one) ** 2)
    assert series(FAN, {"inner": series(FAN, FAN)}).reliability_interval(8000) == close(one**3)
    low, _ = FAN.reliability_interval(8000, side="lower")
    shared = parallel(FAN, FAN).with_common_cause(0.1).reliability_interval(8000, side="lower")
    assert shared == close((low**0.1 * (1 - (1 - low**0.9) ** 2), 1))


def test_the_mean_and_quantiles_of_exponential_units():
    mean = np.array(STEADY.interval("mean", method="wald"))
    assert parallel(STEADY, STEADY).interval("mean", method="wald") == close(1.5 * mean)
    assert standby(STEADY, STEADY).interval("mean") == close(2 * np.array(STEADY.interval("mean")))
    assert series(STEADY, STEADY).interval("B10") == close(np.array(STEADY.interval("B10")) / 2)


def test_two_independent_fits_by_hand():
    rates, failures = np.array([STEADY.model.rate, COOLER.model.rate]), np.array([12, 24])
    units = np.array([20, 1])
    system, total = series(*[STEADY] * 20, COOLER), units @ rates
    error = np.sqrt(np.sum((units * rates) ** 2 / failures)) / total
    wald = np.exp(-50 * total * np.exp(stats.norm.ppf([0.975, 0.025]) * error))
    low, high = system.reliability_interval([0, 50], method="wald")
    assert [low[1], high[1]] == close(wald) and low[0] == high[0] == 1

    def fall(ratio, r):
        return r * (ratio - 1 - np.log(ratio))

    ratios = np.linspace(0.3, 2.5, 1500)
    first, second = np.meshgrid(ratios, ratios, sparse=True)
    plausible = 2 * (fall(first, 12) + fall(second, 24)) <= stats.chi2.ppf(0.95, 1)
    totals = (20 * rates[0] * first + rates[1] * second)[plausible]
    on_grid = np.exp(-50 * np.array([totals.max(), totals.min()]))
    assert system.reliability_interval(50) == pytest.approx(on_grid, rel=1e-3)


def test_one_regression_at_two_stresses_is_one_study():
    motors = bt.fit_regression(bt.datasets.load("motorettes"), ["temp_c"], bt.Weibull)
    both = series({"cool": motors.at(temp_c=140), "hot": motors.at(temp_c=160)})

    def midway(system):  # ln(scale) is linear in the temperature
        return np.sqrt(system.components["cool"].scale * system.components["hot"].scale)

    assert both.interval(midway) == close(motors.at(temp_c=150).interval("scale"))


def test_limits_that_cannot_be_given():
    days = bt.fit(dataclasses.replace(FANS, time_unit="days"), bt.Weibull)
    with pytest.raises(bt.DataError, match="different time units"):
        series(FAN, standby(days, days))
    for system, message in [
        (series(FAN.model), "No component is a fit"),
        (series(FAN, bt.rank_regression(COOLERS, bt.Weibull)), "maximises no likelihood"),
        (series(FAN, STEADY), "same records"),
    ]:
        with pytest.raises(bt.NoEstimateError, match=message):
            system.reliability_interval(100)
    many = series(bt.fit(FAN.model.simulate(9, rng=seed), bt.Weibull) for seed in range(9))
    with pytest.raises(ValueError, match="method='wald'"):
        many.reliability_interval(100)
    with pytest.raises(bt.NoEstimateError, match="finite positive"):
        parallel(FAN, bt.systems.fixed(reliability=0.5)).interval("mean")


def test_a_little_known_component_can_set_the_limit():
    # At the estimate the second component hardly matters. Against a grid over both likelihoods.
    fits = [
        bt.fit(bt.Lifetimes.complete(bt.Weibull(shape, scale).rvs(n, rng=seed)), bt.Weibull)
        for shape, scale, n, seed in [(2, 1000, 40, 2), (4, 2500, 4, 11)]
    ]

    def highest_hazards(fit):
        shapes = fit.model.shape * np.geomspace(0.15, 2, 300)[:, None]
        scales = fit.model.scale * np.geomspace(0.6, 1.6, 200)
        drop = fit.loglik - sum(stats.weibull_min.logpdf(t, shapes, scale=scales) for t in fit.data.times)
        hazards = (150 / scales) ** shapes
        return np.array([hazards[drop <= part].max() for part in np.linspace(1e-3, 1.9197, 60)])

    lowest = np.exp(-np.max(highest_hazards(fits[0]) + highest_hazards(fits[1])[::-1]))
    low = series(fits).reliability_interval(150).low
    assert low == pytest.approx(lowest, abs=5e-4)
    assert series(fits).quantile_interval(1 - low, 0.975, side="lower").low == pytest.approx(150, rel=1e-4)


def test_the_hazard_is_right_far_into_the_tail():
    unit, ages = bt.Weibull(2, 1000), np.array([1e5, 1e9, 1e12])
    assert parallel(unit, unit).hazard(ages) == close(2 * ages / 1000**2)
    assert parallel(unit, unit).hazard(1e12) == close(2e6)


def test_a_wrong_guess_is_told_the_right_call():
    wear = bt.fit_wiener(bt.simulated.lasers())
    with pytest.raises(ValueError, match=r"its first_passage\(threshold\)"):
        series(wear, FAN)
    with pytest.raises(ValueError, match=r"its at\("):
        series(bt.fit_regression(bt.datasets.load("motorettes"), ["temp_c"], bt.Weibull), FAN)
    with pytest.raises(ValueError, match=r"k_out_of_n\(2, \[unit\] \* 3\)"):
        bt.systems.k_out_of_n(2, 3, FAN)
    with pytest.raises(bt.NoEstimateError, match=r"0\.1 of these systems fail at age 0"):
        series(FAN, bt.systems.fixed(reliability=0.9)).interval("B5")
