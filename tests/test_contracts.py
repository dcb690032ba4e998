"""What every result, likelihood fit, lifetime fit, test and policy offers, tried on each public function."""

import dataclasses
import functools
import inspect
import pickle
from collections.abc import Mapping
from numbers import Real

import numpy as np
import pytest
from matplotlib.figure import Figure

import bathtub as bt
from bathtub.course.site.reference import public_objects
from bathtub.display import Result

SETUP = """
def load(name):
    return dataclasses.replace(bt.datasets.load(name), time_unit="hours")

def hours(data):
    return dataclasses.replace(data, time_unit="hours")

fans, bearings, wheels = map(load, ["generator_fans", "ball_bearings", "turbine_wheels"])
motors, wear = load("motorettes"), hours(bt.GammaProcess(2, 2).simulate_at(np.arange(21), 10, rng=1))
modes, cracks, valves, pumps = map(load, ["two_modes", "alloy_a_cracks", "valve_seats", "safety_pumps"])
masked = hours(bt.CompetingRisks([bt.Exponential(0.05), bt.Weibull(4, 10)]).simulate(300, rng=1))
delayed = hours(bt.DelayedAgeing(0.02, 10, 2, 5).simulate(200, until=20, rng=1))
scraps, early = bt.simulated.cautious_scrapping(700, precaution=0.3)
wear_out, steady = bt.fit(bearings, bt.Weibull), bt.fit(fans, bt.Exponential)
prior = {"rate": bt.bayes.Gamma(shape=2, rate=500)}
costs = {"inspection_cost": 1, "replacement_cost": 400, "downtime_cost": 2}
"""
LIFETIME_FITS = [
    *(f"bt.fit(fans, bt.{name})" for name in ("Exponential", "Weibull", "Lognormal", "Gamma")),
    *(
        f"bt.fit(bearings, bt.{name})"
        for name in ("Normal", "LogLogistic", "SmallestExtremeValue", "Weibull3")
    ),
    "bt.fit(fans, bt.Weibull, fixed={'shape': 2})",
    "bt.fit_regression(motors, ['temp_c'], bt.LogLogistic).at(temp_c=150)",
    "bt.fit_mixture(modes, [bt.Exponential, bt.Exponential])",
    "bt.fit_limited_failure(hours(bt.LimitedFailure(bt.Weibull(2, 5), 0.7).simulate(150, until=20, rng=1)))",
    "bt.fit_competing_risks(modes, bt.Exponential)",
    "bt.fit_masked_risks(masked, {'shock': bt.Exponential, 'wear': bt.Weibull})",
    "bt.fit_precaution(hours(scraps), early)",
    "bt.fit_delayed_ageing(delayed, onset=10)",
]
LIKELIHOOD_FITS = [
    *LIFETIME_FITS,
    "bt.fit_regression(motors, ['temp_c'], bt.Weibull)",
    "bt.fit_regression(motors, ['temp_c'], bt.Exponential)",
    "bt.fit_cox(motors, ['temp_c'])",
    "bt.fit_wiener(cracks)",
    "bt.fit_gamma_process(cracks)",
    "bt.fit_power_law(valves)",
    "bt.fit_power_law(load('growth_test_nist'))",
    "bt.fit_general_path(cracks, wear_scale=-1.5)",
]
TESTS = [
    "bt.ageing_test(wheels)",
    "bt.ageing_test(delayed, n_simulations=19, rng=1)",
    "bt.chi_square_test(load('grouped_failures'), bt.Gamma, edges=[150, 200, 250, 300])",
    "bt.goodness_of_fit(bearings, bt.LogLogistic, n_simulations=99, rng=1)",
    "bt.goodness_of_fit(bearings, wear_out, n_simulations=99, rng=1)",
    "bt.rate_test(pumps, rate=1.2e-6)",
    "bt.trend_test(valves)",
    "bt.fit_power_law(valves).check(n_simulations=99, rng=1)",
    "bt.fit_cox(motors, ['temp_c']).check()",
    "bt.compare_groups(motors, 'temp_c').log_rank",
    "bt.compare_groups(motors, 'temp_c', n_simulations=99, rng=1).equal_shapes",
]
POLICIES = [
    "bt.decisions.overhaul_interval(bt.fit_power_law(valves), overhaul_cost=1, repair_cost=2)",
    "bt.decisions.age_replacement(wear_out, preventive_cost=100, failure_cost=1000)",
    "bt.decisions.periodic_inspection(steady, **costs)",
    "bt.decisions.grouped_visits({'seal': steady}, visit_cost=300, **costs)",
    "bt.decisions.three_state_inspection(steady, bt.Weibull(2, 2000), inspection_cost=50, "
    "preventive_cost=400, failure_cost=9000)",
    "bt.decisions.wear_threshold(bt.fit_gamma_process(wear), "
    "failure_level=10, period=2, inspection_cost=1, preventive_cost=10, failure_cost=100, downtime_cost=20)",
]
OTHERS = [
    "bt.bayes.posterior(fans, bt.Exponential, prior)",
    "bt.bayes.monte_carlo(fans, bt.Exponential, prior, rng=1)",
    "bt.compare_groups(motors, 'temp_c')",
    "bt.compare_groups(motors, 'temp_c').tests",
    "bt.compare_groups(motors, 'temp_c').pairwise()",
    "bt.compare_groups(motors, 'temp_c').b_life_ratio(170, 190)",
    "bt.compare_models(bearings)",
    "bt.compare_processes(cracks)",
    "bt.fit_delayed_ageing(delayed)",
    "bt.fit_many([fans, bearings], bt.Weibull)",
    "bt.fit_moments(bearings, bt.Weibull)",
    "bt.fit_wiener(cracks).check()",
    "bt.fit_power_law(valves).forecast(100)",
    "bt.fit_general_path(cracks).check()",
    "bt.fit_cox(motors, ['temp_c']).at(temp_c=200)",
    "bt.forecast(steady, 2000, periods=2)",
    "bt.informations(wear_out)",
    "bt.inspection.crude_curve(wheels)",
    "bt.inspection.four_estimators(wheels, bt.Weibull, repeats=20, rng=1)",
    "bt.inspection.turnbull(wheels)",
    "bt.kaplan_meier(fans)",
    "bt.mean_cumulative_function(valves)",
    "bt.nelson_aalen(fans)",
    "bt.npmle(wheels)",
    "bt.plan_accelerated_test(wear_out, use=1, exponent=3, highest=3, test_time=10, n_units=40)",
    "bt.plan_life_test(wear_out, n_units=40, test_time=60)",
    "bt.plan_life_test(wear_out, n_units=40, test_time=60).simulate(20, rng=1)",
    "bt.plotting_positions(bearings)",
    "bt.systems.parallel(wear_out, steady).availability(5)",
    "bt.systems.parallel(wear_out, steady).importance(50)",
    "bt.weibayes(fans, shape=2)",
    "bt.weibayes(fans[~fans.failed], shape=2)",
    "bt.rank_regression(bearings, bt.Weibull)",
    "bt.rate_interval(pumps)",
    "bt.sample_masked_risks(fans, n_draws=200, rng=1, scales={'shock': 3e4, 'wear': 3e4}, "
    "shapes={'shock': 1, 'wear': (2, 5)})",
]
# These are given no records, so they cannot know a time unit.
UNITLESS = [
    "bt.fit_least_squares([0, 1, 2, 3], [1, 3, 5, 8])",
    "bt.plan_demonstration(rate=0.001)",
    "bt.plan_weibull_demonstration(reliability=0.9, age=1000, shape=2, n_units=10)",
    "bt.simulation_study(wear_out, n=10, replicates=20, rng=1)",
    "bt.simulation_study(wear_out, n=10, replicates=20, rng=1).coverage('B10')",
    "bt.systems.repairable_group(1, 2, mttf=450, mttr=50, crews=1)",
]
RECORDS = ["bt.Histories.from_lifetimes(valves)", "bt.read_histories(valves.to_frame())"]
RESULTS = [*LIKELIHOOD_FITS, *TESTS, *POLICIES, *OTHERS, *UNITLESS]


@functools.cache
def names():
    known = {"bt": bt, "np": np, "dataclasses": dataclasses}
    exec(SETUP, known)
    return known


@functools.cache
def result_of(call):
    return eval(call, names())


def test_no_public_analysis_is_left_out():
    giving_records_or_numbers = {"loglikelihood", "rate_test_power", "impute", "smooth", "semi_informative"}
    analyses = {
        name.replace("bathtub.", "bt.")
        for name, item in public_objects()
        if inspect.isfunction(item)
        and item.__module__.startswith(("bathtub.inference", "bathtub.decisions"))
        and item.__name__ not in giving_records_or_numbers
    }
    assert analyses == {call.split("(")[0] for call in RESULTS if not call.startswith("bt.systems.")}


@pytest.mark.parametrize("call", [*RESULTS, *RECORDS])
def test_a_result_shows_itself_and_survives_pickling(call):
    result = result_of(call)
    copy = pickle.loads(pickle.dumps(result))
    assert repr(copy) == repr(result) and "object at 0x" not in repr(result)
    assert "<table" in result._repr_html_()
    frame = copy.to_frame()
    assert frame.equals(result.to_frame())
    assert any(isinstance(cell, Real) for cell in frame.to_numpy(object).ravel())
    assert result.time_unit == ("" if call in UNITLESS else "hours")


def alterable_parts(item, place):
    if isinstance(item, np.ndarray):
        return [place] if item.flags.writeable else []
    if type(item) in (dict, list, set):
        return [place]
    if isinstance(item, Result):
        with pytest.raises(AttributeError):
            item.anything = 0
        parts = {name: value for name, value in vars(item).items() if not name.startswith("_")}
    elif isinstance(item, Mapping | tuple):
        parts = dict(item) if isinstance(item, Mapping) else dict(enumerate(item))
    else:
        return []
    return [found for name, part in parts.items() for found in alterable_parts(part, f"{place}.{name}")]


@pytest.mark.parametrize("call", [*RESULTS, *RECORDS])
def test_a_result_cannot_be_altered(call):
    result = result_of(call)
    repr(result)  # so that whatever it caches is there
    assert alterable_parts(result, "result") == []
    assert alterable_parts(pickle.loads(pickle.dumps(result)), "copy") == []


def assert_brackets(ask, estimate):
    """Each method's limits hold the estimate, and one-sided ones are those of twice the risk."""
    for method in ("wald", "profile"):
        low, high = ask(level=0.8, method=method, side="both")
        assert low < estimate < high
    low, high = ask(level=0.8, method="wald")
    assert ask(level=0.9, method="wald", side="lower").low == pytest.approx(low)
    assert ask(level=0.9, method="wald", side="upper").high == pytest.approx(high)
    with pytest.raises(ValueError, match="between 0 and 1"):
        ask(level=95)


@pytest.mark.parametrize("call", LIKELIHOOD_FITS)
def test_a_likelihood_fit(call):
    fit = result_of(call)
    assert isinstance(fit.data, bt.Lifetimes | bt.Paths | bt.Histories)
    assert fit.aic == pytest.approx(2 * fit.n_parameters - 2 * fit.loglik) and fit.bic > fit.aic
    errors = {}
    for name in fit.parameters:
        try:
            errors[name] = fit.se[name]
        except bt.NoEstimateError as error:
            assert f"{name} has no standard error: " in str(error)
    variances = np.diag(fit.covariance)
    assert np.sqrt(variances[variances != 0]) == pytest.approx(list(errors.values()), rel=1e-4)
    for name in errors:
        assert_brackets(functools.partial(fit.interval, name), fit.parameters[name])
    with pytest.raises(TypeError, match="cannot be altered"):
        fit.se[next(iter(errors))] = 0
    with pytest.raises(ValueError, match="must be one of"):
        fit.interval("nonsense")


@pytest.mark.parametrize("call", LIFETIME_FITS)
def test_a_fit_of_one_lifetime_distribution(call):
    fit = result_of(call)
    model, age = fit.model, fit.model.ppf(0.3)
    assert_brackets(functools.partial(fit.interval, "B10"), model.b_life(10))
    assert_brackets(functools.partial(fit.reliability_interval, age), 0.7)
    assert fit.quantile_interval(0.1, method="wald") == pytest.approx(fit.interval("B10", method="wald"))
    if np.isfinite(model.mean()):
        low, high = fit.interval("mean", method="wald")
        assert low < model.mean() < high
    else:
        with pytest.raises(ValueError, match="infinite"):
            fit.interval("mean")
    assert bt.loglikelihood(names()["bearings"], fit) == bt.loglikelihood(names()["bearings"], model)
    assert bt.plots.fitted_curve(fit, ages=[0, age], ax=Figure().subplots()).collections


@pytest.mark.parametrize("call", TESTS)
def test_a_test(call):
    test = result_of(call)
    assert np.isfinite(test.statistic) and 0 <= test.p_value <= 1
    assert test.rejected is (test.p_value <= test.alpha)
    assert len(test.direction) > 3
    assert test.direction.lower().rstrip(".") in " ".join(repr(test).lower().split())


TAKING_A_DISTRIBUTION = [
    "bt.Mixture([given, bt.Exponential(1)], [0.5, 0.5]).sf(50)",
    "bt.CompetingRisks([given, given]).sf(50)",
    "bt.LimitedFailure(given, 0.5).sf(50)",
    "bt.systems.k_out_of_n(2, [given] * 3).sf(50)",
    "bt.systems.standby(given, given).sf(50)",
    "bt.plan_life_test(given, n_units=40, test_time=60).se",
    "bt.plan_weibull_demonstration(reliability=0.9, age=20, shape=2, n_units=10).pass_probability(given)",
    "bt.simulated.actuators(law=given).times.sum()",
    "bt.simulated.cautious_scrapping(law=given)[0].n_failures",
    "bt.simulation_study(given, n=10, replicates=5, rng=1).fits.loglik.sum()",
    "bt.goodness_of_fit(fans, given, n_simulations=19, rng=1).statistic",
    "bt.decisions.age_replacement(given, preventive_cost=1, failure_cost=10).cost_rate",
    "bt.plots.distribution(given, ax=Figure().subplots()).lines[0].get_ydata().sum()",
    "bt.plots.probability_plot(bearings, bt.Weibull, line=given, ax=Figure().subplots())"
    ".lines[-1].get_ydata().sum()",
]


@pytest.mark.parametrize("call", TAKING_A_DISTRIBUTION)
def test_a_fit_stands_for_its_distribution(call):
    fit, known = names()["wear_out"], names() | {"Figure": Figure}
    assert eval(call, known | {"given": fit}) == eval(call, known | {"given": fit.model})
