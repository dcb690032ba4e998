"""The general path model, against nlme, direct integration, exact normal theory and simulation."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bathtub as bt

HOURS = np.arange(0, 4001, 500.0)
CRACKS = bt.datasets.load("alloy_a_cracks")
TRUTH = bt.GeneralPath(0.001, 0.0003, 0.15)
SPREAD_OUT = replace(TRUTH, start=1, sd_start=0.6, correlation=-0.5, sd_error=0.4)
STUDY = TRUTH.simulate_at(HOURS, 12, rng=1)
FIT = bt.fit_general_path(STUDY)


def read(path):
    return bt.Paths.from_frame(pd.read_csv(path))


def answers(index, name):
    found = json.loads(index.read_text(encoding="utf-8"))["files"][name]["reference_answers"]
    return [answer["values"] for answer in found if "linear mixed model" in answer["what"]]


def assert_matches(fit, values, per):
    """``per`` is the reference's unit of time."""
    model, two = fit.model, len(values["fixed"]) == 2
    ours = [per * model.slope, per * fit.se["slope"], per * model.sd_slope, model.sd_error, fit.loglik]
    theirs = [values[key][-1] for key in ("fixed", "se_fixed", "sd_random")]
    assert ours == pytest.approx([*theirs, values["sd_error"], values["loglik"]], rel=1e-4)
    if two:
        theirs = [values[key][0] for key in ("fixed", "se_fixed", "sd_random")] + [values["correlation"]]
        ours = [model.start, fit.se["start"], model.sd_start, model.correlation]
        assert ours == pytest.approx(theirs, rel=1e-4)
    for p, life in values.get("life_quantiles_in_the_slope_time_unit", {}).items():
        assert fit.first_passage(values["threshold_on_y"]).ppf(float(p)) == pytest.approx(
            per * life, rel=1e-5
        )


def test_the_cracks_match_nlme():
    values = {"fixed": [0.34929994], "se_fixed": [0.0151266829], "sd_random": [0.0692095198]}
    values |= {"sd_error": 0.0091673548, "loglik": 728.120439, "threshold_on_y": 0.4375}
    values["life_quantiles_in_the_slope_time_unit"] = {0.01: 0.857329817, 0.1: 0.998868691, 0.5: 1.25250523}
    assert_matches(
        bt.fit_general_path(CRACKS.transformed(lambda x: 1 - 0.9 / x), slopes="normal"), values, 100
    )
    # The power -1 is the same scale, and its log-likelihood is that of the lengths.
    fit = bt.fit_general_path(CRACKS, slopes="normal", wear_scale=-1)
    assert fit.first_passage(1.6).b_life(10) == pytest.approx(99.8868691, rel=1e-6)
    assert fit.loglik == pytest.approx(728.120439 + np.log(0.9 / CRACKS.level[CRACKS.time > 0] ** 2).sum())


def test_the_lasers_and_the_batteries_match_nlme(reference_folder):
    [values] = answers(reference_folder.parent / "more_references.json", "check/gaas_laser.csv")
    assert_matches(
        bt.fit_general_path(read(reference_folder / "gaas_laser.csv"), slopes="normal"), values, 1000
    )
    folder = reference_folder / "part-5"
    [values] = answers(folder / "index.json", "nasa_batteries.csv")
    assert_matches(bt.fit_general_path(read(folder / "nasa_batteries.csv"), slopes="normal"), values, 100)


def test_the_resistors_match_nlme_with_a_search_for_the_effect_of_temperature(reference_folder):
    folder = reference_folder / "part-5"
    frame = pd.read_csv(folder / "carbon_film_resistors.csv")
    for slopes, values in zip(
        ("common", "normal"), answers(folder / "index.json", "carbon_film_resistors.csv"), strict=True
    ):

        def fit(effect, slopes=slopes):
            level = np.log(frame.level) - effect * 11605 / (frame.temp_c + 273.15)
            paths = bt.Paths.from_readings(frame.unit, frame.time, level)
            return bt.fit_general_path(paths, slopes=slopes, start="random", time_scale="log")

        effect = optimize.minimize_scalar(lambda effect: -fit(effect).loglik, (-0.3, -0.2), tol=1e-7).x
        best = fit(effect)
        model = best.model
        assert [model.start, model.slope, effect] == pytest.approx(values["fixed"], rel=1e-4)
        assert [model.sd_start, model.sd_slope] == pytest.approx([*values["sd_random"], 0][:2], rel=1e-4)
        theirs = [values["sd_error"], values["loglik"], values.get("correlation", 0)]
        assert [model.sd_error, best.loglik, model.correlation] == pytest.approx(theirs, rel=1e-4)


def slopes_of(model, z):
    if model.slopes == "normal":
        return model.slope + model.sd_slope * z
    sigma = np.sqrt(np.log1p((model.sd_slope / model.slope) ** 2))
    return model.slope * np.exp(sigma * z - sigma**2 / 2)


def draw_lines(model, size):
    z, w = np.random.default_rng(0).standard_normal((2, size))
    slopes = slopes_of(model, z)
    lean = model.correlation * (slopes - model.slope) / model.sd_slope
    return model.start + model.sd_start * (lean + np.sqrt(1 - model.correlation**2) * w), slopes


def integrated_loglik(model, paths, increments=False):
    z = np.linspace(-8, 8, 4001)
    slopes, total = slopes_of(model, z), 0
    starts = model.start + model.sd_start * model.correlation * (slopes - model.slope) / model.sd_slope
    for _, t, y in paths:
        covariance = model.sd_error**2 * np.eye(len(t)) + model.sd_start**2 * (1 - model.correlation**2)
        view = np.diff(np.eye(len(t)), axis=0) if increments else np.eye(len(t))
        misses = (y - starts[:, None] - slopes[:, None] * t) @ view.T
        density = stats.multivariate_normal(cov=view @ covariance @ view.T).pdf(misses)
        total += np.log(np.trapezoid(density * stats.norm.pdf(z), z))
    return total


@pytest.mark.parametrize("slopes", ["lognormal", "normal"])
def test_unbalanced_readings_give_the_maximum_of_the_integrated_likelihood(slopes):
    paths = SPREAD_OUT.simulate_at(HOURS, 14, rng=2)
    paths = paths[
        (np.random.default_rng(3).random(len(paths)) < 0.6) & ((paths.unit != "1") | (paths.time < 1))
    ]
    fit = bt.fit_general_path(paths, slopes=slopes, start="random")
    assert fit.loglik == pytest.approx(integrated_loglik(fit.model, paths), abs=1e-5)
    for name, value in fit.parameters.items():
        for move in (-0.03, 0.03):
            assert (
                integrated_loglik(replace(fit.model, **{name: value + move * fit.se[name]}), paths)
                < fit.loglik
            )


@pytest.mark.parametrize(
    "model",
    [
        TRUTH,
        SPREAD_OUT,
        replace(SPREAD_OUT, sd_slope=0.00002),
        replace(SPREAD_OUT, slopes="normal", sd_slope=0.001, sd_start=4),
        replace(SPREAD_OUT, slope=-0.001, start=15),
    ],
)
def test_the_lifetime_distribution_is_that_of_simulated_lines(model):
    starts, slopes = draw_lines(model, 200_000)
    lives = np.where(slopes * model.slope > 0, (8 - starts) / slopes, np.inf)
    life, shares = model.first_passage(8), np.array([0.05, 0.3, 0.7])
    ages = life.ppf(shares)
    assert (lives[:, None] <= ages).mean(axis=0) == pytest.approx(shares, abs=0.004)
    grid = np.linspace(ages[0], ages[2], 400)
    assert np.trapezoid(life.pdf(grid), grid) == pytest.approx(0.65, abs=1e-4)
    assert life.mean() == pytest.approx(lives.mean(), rel=0.003)
    assert model.quantile(3000, 0.9) == pytest.approx(np.quantile(starts + 3000 * slopes, 0.9), rel=0.004)


@pytest.mark.parametrize("n", [3, 6, 40])
def test_with_a_nearly_perfect_gauge_the_limits_are_those_of_normal_theory(n):
    fit = bt.fit_general_path(bt.GeneralPath(1, 0.25, 1e-5).simulate_at([1, 2, 3], n, rng=n), start=0)
    logs = np.log(8 / np.array(list(fit.unit_slopes.values())))
    mean, sd = logs.mean(), logs.std(ddof=1)
    factors = stats.nct.ppf([0.025, 0.975], n - 1, stats.norm.ppf(0.1) * np.sqrt(n)) / np.sqrt(n)
    assert fit.model.slopes == "lognormal"
    assert fit.passage_interval(8, 10) == pytest.approx(np.exp(mean + factors * sd), rel=1e-3)
    if n > 3:
        expected = np.exp(mean + stats.t.ppf([0.05, 0.95], n - 1) * sd * np.sqrt(1 + 1 / n))
        assert fit.remaining_life(8, reading=0, age=0).interval(0.9) == pytest.approx(expected, rel=0.02)


def test_a_precise_gauge_with_starts_tied_to_slopes():
    truth = bt.GeneralPath(1, 0.2, 1e-5, start=5, sd_start=0.5, correlation=-1, slopes="normal")
    fit = bt.fit_general_path(truth.simulate_at([0, 1, 2], 10, rng=1), slopes="normal")
    slopes = np.array(list(fit.unit_slopes.values()))
    factors = stats.nct.ppf([0.975, 0.025], 9, stats.norm.ppf(0.9) * np.sqrt(10)) / np.sqrt(10)
    fast = slopes.mean() + factors * slopes.std(ddof=1)
    assert fit.passage_interval(20, 10) == pytest.approx((15 + 2.5 * (fast - 1)) / fast, rel=1e-3)


def test_reliability_limits_are_the_quantile_limits_read_the_other_way():
    low, high = FIT.passage_interval(8, 10)
    band = FIT.reliability_interval(8, [0, low, high])
    assert (band.low[0], band.high[0]) == (1, 1)
    assert [band.low[1], band.high[2]] == pytest.approx([0.9, 0.9], abs=1e-4)
    assert FIT.passage_interval(8, 10, level=0.975, side="lower") == pytest.approx((low, np.inf))


def test_the_methods_agree_in_a_large_study():
    fit = bt.fit_general_path(TRUTH.simulate_at(HOURS[::2], 150, rng=4))
    for percent in (10, None):
        assert fit.passage_interval(8, percent, method="wald") == pytest.approx(
            fit.passage_interval(8, percent), rel=0.01
        )
    assert np.mean(fit.passage_interval(8)) == pytest.approx(fit.first_passage(8).mean(), rel=0.01)
    fit = bt.fit_general_path(fit.paths, slopes="normal", start=0)
    simulated = fit.passage_interval(8, 10, level=0.8, method="bootstrap", replicates=100, rng=1)
    assert simulated == pytest.approx(fit.passage_interval(8, 10, level=0.8), rel=0.02)
    assert fit.reliability_interval(8, 7000, method="wald") == pytest.approx(
        fit.reliability_interval(8, 7000), abs=0.01
    )


# With lognormal slopes the unit's own distribution is approximate, and worst with weak readings like these.
@pytest.mark.parametrize(("slopes", "tolerance"), [("lognormal", 0.015), ("normal", 0.005)])
def test_remaining_life_is_bayes_rule_over_simulated_lines(slopes, tolerance):
    fit = bt.fit_general_path(SPREAD_OUT.simulate_at(HOURS, 20, rng=5), slopes=slopes, start="random")
    t, y = np.array([500, 1500]), np.array([1.2, 3.0])
    starts, rates = draw_lines(fit.model, 300_000)
    weights = stats.norm.pdf(y, starts[:, None] + rates[:, None] * t, fit.model.sd_error).prod(axis=1)
    new = bt.Paths.from_readings(["N", "N"], t, y)
    known = fit.remaining_life(8, new, plug_in=True)
    for share in (0.05, 0.5, 0.95):
        failed = starts + rates * (1500 + known.ppf(share)) >= 8
        assert np.average(failed, weights=weights) == pytest.approx(share, abs=tolerance)
    assert np.ptp(fit.remaining_life(8, new).interval()) > np.ptp(known.interval())
    low, high = fit.passage_interval(8, 50, reading=3, age=1500)
    assert low < fit.remaining_life(8, reading=3, age=1500, plug_in=True).median() < high


def test_readings_that_no_line_explains_are_flagged():
    with pytest.warns(UserWarning, match="far from any line"):
        assert "far from any line" in repr(FIT.remaining_life(8, reading=-3, age=2000))
    assert not FIT.remaining_life(8, reading=3, age=2000).caution and not FIT.remaining_life(8, 1).caution


def test_a_slope_is_shrunk_by_the_textbook_weight():
    fit = bt.fit_general_path(STUDY[STUDY.time <= 1000], slopes="normal", start=0)
    model, (_, t, y) = fit.model, next(iter(fit.paths))
    weight = model.sd_slope**2 / (model.sd_slope**2 + model.sd_error**2 / (t @ t))
    assert fit.unit_slopes["1"] == pytest.approx(weight * (t @ y) / (t @ t) + (1 - weight) * model.slope)


@pytest.mark.parametrize(("clock", "gauge"), [(1, -1), (1e-12, 1e9), (1e12, -1e-9)])
def test_neither_the_units_nor_the_direction_of_wear_matter(clock, gauge):
    fit = bt.fit_general_path(replace(STUDY, time=clock * STUDY.time, level=gauge * (STUDY.level - 100)))
    threshold = gauge * (8 - 100)
    assert fit.passage_interval(threshold, 10) == pytest.approx(clock * np.array(FIT.passage_interval(8, 10)))
    expected = clock * np.array(FIT.remaining_life(8, 3).interval())
    assert fit.remaining_life(threshold, "3").interval() == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(("scale", "clock"), [(0.5, np.sqrt), ("log", np.log)])
def test_scales_are_the_same_as_transforming_by_hand(scale, clock):
    model = bt.GeneralPath(0.5, 0.05, 0.05, start=0.2, wear_scale="log", time_scale=scale)
    paths = model.simulate_at([2, 4, 8, 16], 10, rng=6)
    fit = bt.fit_general_path(paths, wear_scale="log", time_scale=scale)
    plain = bt.fit_general_path(replace(paths, time=clock(paths.time), level=np.log(paths.level)))
    assert clock(fit.passage_interval(20, 10)) == pytest.approx(plain.passage_interval(np.log(20), 10))
    ours, theirs = fit.remaining_life(20, 1).median(), plain.remaining_life(np.log(20), 1).median()
    assert clock(16 + ours) == pytest.approx(clock(16) + theirs)


def test_one_unit_alone_gets_students_limits_with_a_common_slope():
    alone = STUDY[STUDY.unit == "1"]
    with pytest.raises(bt.NoEstimateError, match=r"One unit cannot.*slopes='common'"):
        bt.fit_general_path(alone)
    line, fit = stats.linregress(alone.time, alone.level), bt.fit_general_path(alone, slopes="common")
    half = stats.t.ppf(0.975, len(alone) - 2) * line.stderr
    assert fit.interval("slope") == pytest.approx((line.slope - half, line.slope + half), rel=0.01)
    low, high = fit.remaining_life(8, 1).interval()
    assert low < (8 - line.intercept) / line.slope - 4000 < high


def test_no_scatter_between_units():
    errors = np.random.default_rng(7).normal(0, 0.15, (8, len(HOURS)))
    errors -= np.outer(errors @ HOURS, HOURS) / (HOURS @ HOURS)  # every unit's own slope is the same
    paths = bt.Paths.from_readings(np.arange(8).repeat(9), np.tile(HOURS, 8), (HOURS / 1000 + errors).ravel())
    fit = bt.fit_general_path(paths, start=0)
    assert fit.model.sd_slope == 0 and "estimated as 0" in repr(fit)
    with pytest.raises(bt.NoEstimateError, match="edge of its range"):
        fit.se["sd_slope"]
    assert fit.interval("sd_slope").low == 0 < fit.interval("sd_slope").high < 1e-4
    assert fit.first_passage(8).ppf([0.1, 0.9]) == pytest.approx(8000)
    for (low, high), truth in (
        (fit.passage_interval(8, 10), 8000),
        (fit.remaining_life(8, 1).interval(), 4000),
    ):
        assert truth - 500 < low < truth - 50 and truth + 50 < high < truth + 500


def test_slopes_that_never_reach_the_threshold():
    with pytest.raises(bt.DataError, match="rise, so they never reach a threshold of -5"):
        FIT.first_passage(-5)
    fit = bt.fit_general_path(
        bt.GeneralPath(0.0003, 0.001, 0.15, slopes="normal").simulate_at(HOURS, 12, rng=8)
    )
    life = fit.first_passage(8)
    assert fit.model.slopes == "normal" and life.mean() == np.inf and "never reaching" in repr(life)
    assert life.sf(np.inf) == pytest.approx(stats.norm.cdf(-fit.model.slope / fit.model.sd_slope))
    low, high = fit.passage_interval(8, 50)
    assert 0 < low < np.inf and life.median() == high == np.inf
    with pytest.raises(bt.NoEstimateError, match="percent=50"):
        fit.passage_interval(8)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (
            lambda: bt.fit_general_path(replace(TRUTH, sd_error=0).simulate_at(HOURS, 5)),
            "exactly on a straight",
        ),
        (lambda: bt.fit_general_path(replace(SPREAD_OUT, sd_error=0).simulate_at(HOURS, 5)), "exactly on a"),
        (lambda: bt.fit_general_path(STUDY.transformed(np.zeros_like)), "exactly on a straight"),
        (lambda: bt.fit_general_path(STUDY[STUDY.time == 500]), "too few readings"),
        (lambda: bt.fit_general_path(CRACKS[CRACKS.time == 0]), "after age 0"),
        (
            lambda: bt.fit_general_path(STUDY.transformed(np.negative), wear_scale="log"),
            "no value on the scale",
        ),
        (lambda: bt.fit_general_path(STUDY, time_scale="root"), "'linear', 'log' or a power"),
        (lambda: bt.fit_general_path(STUDY, time_scale="log", start=0), "no level at age 0"),
        (lambda: bt.fit_general_path(STUDY, start=np.nan), "finite number"),
        (lambda: bt.fit_general_path(STUDY.to_frame()), "Expected Paths"),
        (lambda: FIT.remaining_life(1, "1"), "already reached"),
        (lambda: FIT.remaining_life(8, "99"), "No unit of the study"),
        (lambda: FIT.remaining_life(8, STUDY), "Choose one"),
        (lambda: FIT.remaining_life(8, reading=2), "age="),
        (lambda: FIT.remaining_life(8), "Give a unit's name"),
        (lambda: FIT.passage_interval(8, 10, level=4), "reading="),
        (lambda: FIT.first_passage(np.nan), "finite number"),
    ],
)
def test_a_clear_refusal(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_the_checks_pass_a_right_model_and_name_a_wrong_one():
    for start in (0, "common"):
        fit = bt.fit_general_path(TRUTH.simulate_at(HOURS, 400, rng=9), start=start, slopes="lognormal")
        assert fit.check().failed == [] and fit.residuals.std() == pytest.approx(1, abs=0.03)
    assert bt.fit_general_path(CRACKS).check().tests["trend"].direction == "wear speeds up"
    assert "trend" in bt.fit_general_path(CRACKS).check().failed
    assert "memory" in bt.fit_general_path(bt.simulated.lasers()).check().failed
    assert "units" in bt.fit_general_path(fit.paths, slopes="normal").check().failed


def test_the_comparison_is_of_the_increments():
    assert list(bt.compare_processes(STUDY).fits) == ["Wiener", "Gamma", "power-law Gamma"]
    comparison = bt.compare_processes(STUDY, general_path=True)
    assert list(comparison.fits) == ["general path", "Wiener", "Gamma", "power-law Gamma"]
    assert 0 < comparison.logliks["general path"] - integrated_loglik(FIT.model, STUDY, increments=True) < 0.5
    assert comparison.aics["general path"] == 6 - 2 * comparison.logliks["general path"]
    assert list(bt.compare_processes(bt.simulated.lasers(), general_path=True).fits)[-1] == "general path"


def test_the_table_says_when_the_paths_bend():
    curved = bt.GeneralPath(0.25, 0.05, 0.15, time_scale=2).simulate_at(HOURS / 1000, 8, rng=1)
    assert "paths bend (wear speeds up)" in " ".join(repr(bt.fit_general_path(curved, start=0)).split())
    assert "bend" not in repr(FIT)


@pytest.mark.parametrize("slope", [-0.001, 0.05])
def test_a_new_unit_unlike_the_study_gets_a_warning(slope):
    with pytest.warns(UserWarning, match="Check them before you use this"):
        FIT.remaining_life(800, reading=slope * 3000, age=3000)
    assert not FIT.remaining_life(800, reading=5, age=3000).caution


def test_lives_keep_their_time_unit_and_a_policy_gives_advice_that_works():
    paths = replace(STUDY, time_unit="days")
    life = bt.fit_general_path(paths).first_passage(8)
    with pytest.raises(bt.DataError, match="different time units"):
        bt.systems.series(life, bt.fit(bt.datasets.load("generator_fans"), bt.Weibull))
    costs = {"preventive_cost": 1, "failure_cost": 10}
    endless = bt.fit_general_path(paths, slopes="normal").first_passage(8)
    assert "slopes='lognormal'" in repr(bt.decisions.age_replacement(endless, **costs))
    assert 0 < bt.decisions.age_replacement(life, **costs).age < life.median()
