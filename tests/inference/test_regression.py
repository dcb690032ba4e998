import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import bathtub as bt
from references import bundled_answer, external_answer, read_plain

ARRHENIUS = "Arrhenius, x = 11605/(temp_c+273.15)"
LOG_FAMILIES = pytest.mark.parametrize("family", [bt.Weibull, bt.Lognormal])


def arrhenius(data):
    return data.with_covariates(x=11605 / (data.covariates["temp_c"] + 273.15))


MOTORS = arrhenius(bt.datasets.load("motorettes"))


def assert_matches(fit, answer):
    assert fit.coef == pytest.approx(answer["coef"], rel=1e-6)
    assert fit.se == pytest.approx(answer["se_coef"], rel=1e-5)
    assert (fit.sigma, fit.sigma_se) == pytest.approx((answer["sigma"], answer["se_sigma"]), rel=1e-5)
    assert fit.loglik == pytest.approx(answer["loglik"], abs=1e-6)


def by_definition(data, family, intercept, slope, sigma):
    x = data.covariates["x"]
    return sum(
        bt.loglikelihood(data[x == value], family.from_location_scale(intercept + slope * value, sigma))
        for value in np.unique(x)
    )


def mixed_records():
    rng, x = np.random.default_rng(0), np.repeat([0.0, 1, 3], 20)
    lives, kind = 100 * np.exp(-0.2 * x) * rng.weibull(4, 60), np.arange(60) % 4
    lower = np.choose(kind, [lives, 0.8 * lives, 0 * lives, 0.9 * lives])
    upper = np.choose(kind, [lives, 1.1 * lives, 1.3 * lives, np.inf * lives])
    entry = lower * (rng.random(60) < 0.3) / 2
    return bt.Lifetimes.intervals(
        lower, upper, count=rng.integers(1, 3, 60), entry=entry, covariates={"x": x}
    )


@LOG_FAMILIES
def test_motorettes_match_r(family):
    warm = MOTORS[MOTORS.covariates["temp_c"] > 150]
    warm = warm.with_covariates(x=1000 / (warm.covariates["temp_c"] + 273.2))
    for data, name, what in (
        (MOTORS, "temp_c", "temperature"),
        (MOTORS, "x", ARRHENIUS),
        (warm, "x", "150 C left out, x = 1000/(temp_c+273.2)"),
    ):
        answer = bundled_answer("motorettes", f"{family.__name__.lower()} regression: {what}")
        assert_matches(bt.fit_regression(data, [name], family), answer)


@LOG_FAMILIES
def test_external_references(reference_folder, family):
    def check(name, what, covariate, make):
        data = read_plain(reference_folder / f"{name}.csv")
        fit = bt.fit_regression(
            data.with_covariates(**{covariate: make(data.covariates)}), [covariate], family
        )
        assert_matches(
            fit, external_answer(reference_folder, name, f"{family.__name__.lower()} regression: {what}")
        )

    check("device_a", ARRHENIUS, "x", lambda columns: 11605 / (columns["temp_c"] + 273.15))
    check(
        "breast_cosmesis", "chemotherapy indicator", "chemo", lambda columns: columns["treatment"] != "radio"
    )
    check(
        "power_transformers_hong",
        "newer design indicator (group ends in _New)",
        "new",
        lambda columns: [group.endswith("_New") for group in columns["group"]],
    )


@pytest.mark.parametrize("family", [bt.Weibull, bt.Lognormal, bt.Normal])
def test_every_censoring_at_once_against_the_definition(family):
    data = mixed_records()
    fit = bt.fit_regression(data, ["x"], family)
    best = np.array([*fit.coef.values(), fit.sigma])
    assert fit.loglik == pytest.approx(by_definition(data, family, *best), abs=1e-9)
    for step in 1e-4 * np.diag(np.sqrt(np.diag(fit.covariance))):
        rise = by_definition(data, family, *(best + step)) - by_definition(data, family, *(best - step))
        assert rise == pytest.approx(0, abs=1e-9)


def test_complete_normal_lives_give_least_squares():
    rng = np.random.default_rng(1)
    x = rng.normal(size=(40, 2)) * [1, 50] + [0, 300]
    lives = 100 + x @ [3, 0.1] + rng.normal(size=40)
    fit = bt.fit_regression(
        bt.Lifetimes.complete(lives, covariates={"u": x[:, 0], "v": x[:, 1]}), ["u", "v"], bt.Normal
    )
    matrix = np.column_stack([np.ones(40), x])
    coef, [squares], *_ = np.linalg.lstsq(matrix, lives)
    assert list(fit.coef.values()) == pytest.approx(coef)
    assert fit.covariance[:3, :3] == pytest.approx(squares / 40 * np.linalg.inv(matrix.T @ matrix))
    for name in fit.coef:
        half = fit.se[name] * np.sqrt(40 * np.expm1(stats.chi2.ppf(0.95, 1) / 40))
        assert fit.interval(name) == pytest.approx((fit.coef[name] - half, fit.coef[name] + half), rel=1e-6)


def test_two_exponential_groups_by_hand():
    data = bt.Lifetimes.right_censored(
        [10, 30, 60, 5, 15], [1, 1, 0, 1, 0], covariates={"x": [0, 0, 0, 1, 1]}
    )
    fit = bt.fit_regression(data, ["x"], bt.Exponential)
    assert fit.coef == pytest.approx({"intercept": np.log(50), "x": np.log(20 / 50)})
    assert (fit.se["x"], fit.sigma, fit.sigma_se) == pytest.approx((np.sqrt(1 / 2 + 1), 1, 0))
    assert fit.at(x=1).interval("rate") == pytest.approx(bt.fit(data[3:], bt.Exponential).interval("rate"))
    assert fit.aic == fit.at(x=1).aic == 4 - 2 * fit.loglik
    assert fit.at(x=1).bic == pytest.approx(2 * np.log(5) - 2 * fit.loglik)
    assert "sigma" not in repr(fit)


@LOG_FAMILIES
def test_limits_on_an_extrapolated_life(family):
    fit, service = bt.fit_regression(MOTORS, ["x"], family), 11605 / 403.15
    there, z = fit.at(x=service), float(family.standard.ppf(np.array(0.1)))
    lever = np.array([1, service, z])
    centre, error = lever @ [*fit.coef.values(), fit.sigma], np.sqrt(lever @ fit.covariance @ lever)
    assert there.model.b_life(10) == pytest.approx(np.exp(centre))
    assert there.quantile_interval(0.1, method="wald") == pytest.approx(
        np.exp(stats.norm.interval(0.95, centre, error))
    )
    low = there.quantile_interval(0.1).low

    def loss(free):
        slope, sigma = free
        return -by_definition(MOTORS, family, np.log(low) - slope * service - z * sigma, slope, sigma)

    best = optimize.minimize(loss, [fit.coef["x"] - 0.1, fit.sigma], method="Nelder-Mead")
    assert 2 * (fit.loglik + best.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)
    assert there.reliability_interval(low).low == pytest.approx(0.9)
    assert "outside the range" in repr(there)
    scatter = "shape" if family is bt.Weibull else "sigma"
    assert fit.interval(scatter) == pytest.approx(there.interval(scatter))


def test_units_order_and_counts_do_not_matter():
    fit, units = bt.fit_regression(MOTORS, ["x"]), MOTORS.expanded()[::-1]
    seconds = bt.Lifetimes.intervals(
        3600 * units.lower, 3600 * units.upper, covariates={"x": 1e-7 * units.covariates["x"]}
    )
    other = bt.fit_regression(seconds, ["x"])
    assert np.array(other.interval("x")) * 1e-7 == pytest.approx(fit.interval("x"))
    assert np.array(other.at(x=28e-7).interval("mean")) / 3600 == pytest.approx(fit.at(x=28).interval("mean"))
    assert pickle.loads(pickle.dumps(fit)).coef == fit.coef


def test_adjusted_records_are_one_sample_from_the_law_there():
    fit = bt.fit_regression(mixed_records(), ["x"])
    pooled = bt.fit(fit.adjusted_to(x=-2), bt.Weibull)
    assert pooled.model.parameters == pytest.approx(fit.at(x=-2).model.parameters)


@pytest.mark.parametrize(
    ("data", "x", "message"),
    [
        (bt.Lifetimes.right_censored([1, 2, 9, 9], [1, 1, 0, 0]), [1, 1, 0, 0], "x runs to −infinity"),
        (bt.Lifetimes.intervals([1, 2, 0, 0], [1, 2, 5, 6]), [1, 1, 0, 0], r"x runs to \+infinity"),
        (bt.Lifetimes.complete([10, 100, 1000]), [1, 2, 3], "shrinking to 0"),
        (bt.Lifetimes.inspected([5, 5, 9, 9], [0, 1, 0, 1]), [0, 0, 1, 1], "shrinking to 0"),
        (bt.Lifetimes.inspected([1, 2, 3] * 2, [1, 0, 1, 1, 0, 0]), [0, 0, 0, 1, 1, 1], "falls with age"),
        (bt.Lifetimes.right_censored([1, 2], [0, 0]), [0, 1], "No unit failed"),
        (bt.Lifetimes.inspected([1, 2], [1, 1]), [0, 1], "already failed"),
        (bt.Lifetimes.complete([1, 2, 3]), [4, 4, 4], "x is constant"),
        (bt.Lifetimes.right_censored([1, 2, 0], [1, 1, 0]), [0, 0, 1], "constant among the units that ran"),
        (bt.Lifetimes.complete([1.01, 1.02, 1.1, 900] * 2, entry=[1] * 8), [0] * 4 + [1] * 4, "hazard falls"),
    ],
)
@LOG_FAMILIES
def test_no_estimate(data, x, message, family):
    with pytest.raises(bt.NoEstimateError, match=message):
        bt.fit_regression(data.with_covariates(x=x), ["x"], family)


@pytest.mark.parametrize(
    ("data", "x"),
    [
        (bt.Lifetimes.right_censored([1, 2, 9, 9], [1, 1, 0, 0]), [1, 1, 0, 2]),
        (bt.Lifetimes.right_censored([10, 100, 20], [1, 1, 0]), [1, 2, 1]),
        (bt.Lifetimes.inspected([1, 2, 3, 4] * 2, [0, 1, 0, 1, 0, 1, 1, 1]), [0] * 4 + [1] * 4),
    ],
)
def test_barely_enough_is_not_refused(data, x):
    data = data.with_covariates(x=x)
    fit = bt.fit_regression(data, ["x"])
    start = np.array([*fit.coef.values(), fit.sigma])
    nearby = start * (1 + 0.01 * np.random.default_rng(0).normal(size=(10, 3)))
    assert fit.loglik > max(by_definition(data, bt.Weibull, *other) for other in nearby)
    assert fit.interval("x").low < fit.coef["x"] < fit.interval("x").high


def test_other_refusals():
    with pytest.raises(bt.NoEstimateError, match="temp_c and kelvins are collinear"):
        bt.fit_regression(
            MOTORS.with_covariates(kelvins=MOTORS.covariates["temp_c"] + 273), ["temp_c", "kelvins"]
        )
    with pytest.raises(bt.DataError, match="Rename"):
        bt.fit_regression(MOTORS.with_covariates(shape=MOTORS.covariates["x"]), ["shape"])
    with pytest.raises(bt.DataError, match="names of covariates"):
        bt.fit_regression(MOTORS, bt.Weibull)
    fit = bt.fit_regression(MOTORS, ["x"])
    with pytest.raises(ValueError, match="'profile', 'wald'"):
        fit.at(x=28).quantile_interval(0.1, method="bootstrap")
    with pytest.raises(ValueError, match="same units"):
        fit.at(x=1e6)
