"""Every test against R's survdiff and survreg."""

import json

import numpy as np
import pytest

import bathtub as bt
from references import DATA, read_plain

BUNDLED = json.loads((DATA / "group_references.json").read_text(encoding="utf-8"))


def close(expected):
    return pytest.approx(expected, rel=1e-5, abs=0)


def assert_matches(data, answer):
    what, values = answer["what"], answer["values"]
    by = what.split(" by ")[1].split(";")[0]
    data = data[np.isin(data.covariates[by], values["groups"])]
    groups = bt.compare_groups(data, by, bt.Lognormal if what.startswith("lognormal") else bt.Weibull)
    assert list(groups.samples) == values["groups"]
    if "log-rank" in what:
        test, weighted = groups.log_rank, groups.weighted_log_rank(rho=1)
        assert list(test.observed.values()) == values["observed"]
        assert list(test.expected.values()) == close(values["expected"])
        assert np.diag(test.covariance) == close(values["variance_diagonal"])
        assert (test.statistic, test.df, test.p_value) == close((values["chisq"], values["df"], values["p"]))
        assert (weighted.statistic, weighted.p_value) == close((values["chisq_rho_1"], values["p_rho_1"]))
        return
    mu, sigma = np.transpose([fit.model.location_scale for fit in groups.fits.values()])
    assert mu == pytest.approx(values["separate_mu"], abs=1e-6) and sigma == close(values["separate_sigma"])
    mu, sigma = np.transpose([model.location_scale for model in groups.common_shape.values()])
    assert mu == close(values["common_sigma_mu"]) and sigma == close(values["common_sigma"])
    assert groups.pooled.loglik == close(values["loglik_pooled"])
    for test, name in [
        (groups.equal_shapes, "equal_shape"),
        (groups.equal_scales, "equal_scale_given_equal_shape"),
        (groups.same_distribution, "same_distribution"),
    ]:
        assert {"chisq": test.statistic, "df": test.df, "p": test.p_value} == close(values[name])


@pytest.mark.parametrize(
    "name, answer",
    [
        pytest.param(name, answer, id=f"{name}: {answer['what']}")
        for name in BUNDLED
        for answer in BUNDLED[name]
    ],
)
def test_bundled_data(name, answer):
    assert_matches(bt.datasets.load(name), answer)


@pytest.mark.parametrize("name, n_answers", [("bearing_steels.csv", 4), ("toaster_snubbers.csv", 3)])
def test_published_data(reference_folder, name, n_answers):
    folder = reference_folder / "part-5"
    answers = json.loads((folder / "index.json").read_text(encoding="utf-8"))["files"][name][
        "reference_answers"
    ]
    answers = [answer for answer in answers if answer["label"] == "computed" and " by " in answer["what"]]
    assert len(answers) == n_answers
    for answer in answers:
        assert_matches(read_plain(folder / name), answer)


def test_fourteen_runs_of_air_conditioners():
    groups = bt.compare_groups(bt.datasets.load("air_conditioning_histories").lifetimes(), "system")
    assert (groups.log_rank.statistic, groups.log_rank.df) == close((26.9334352, 13))
    assert groups.weighted_log_rank().statistic == close(20.6707024)


@pytest.mark.parametrize(
    "name, stress, slope, loglik",
    [
        ("insulating_fluid", "kv", -17.8696581, -160.820197),
        ("pet_film", "kv", -6.87638751, -240.182599),
        ("glass_capacitors", "volts", -1.62333795, -243.628474),
    ],
)
def test_the_same_data_under_a_power_law(name, stress, slope, loglik):
    data = bt.datasets.load(name)
    stresses = {"x": np.log(data.covariates[stress])}
    if "temp_c" in data.covariates:
        stresses["heat"] = 11605 / (data.covariates["temp_c"] + 273.15)
    fit = bt.fit_regression(data.with_covariates(**stresses), list(stresses))
    assert (fit.coef["x"], fit.loglik) == close((slope, loglik))
