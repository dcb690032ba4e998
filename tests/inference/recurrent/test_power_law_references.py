"""The power-law process against values from R and surpyval, and against two handbooks."""

import json

import numpy as np
import pytest

import bathtub as bt
from references import DATA, read_plain

BUNDLED = json.loads((DATA / "repair_references.json").read_text(encoding="utf-8"))["files"]


def results(data, terminated):
    fit = bt.fit_power_law(data, terminated=terminated)
    laplace, handbook = (
        bt.trend_test(data, method=method, terminated=terminated) for method in ("laplace", "mil-hdbk-189")
    )
    found = {
        "n_events": fit.n_failures,
        "n_systems": fit.n_systems,
        **fit.parameters,
        **{f"se_{name}": error for name, error in fit.se.items()},
        "lambda": fit.model.mean_failures(1),
        "loglik": fit.loglik,
        "loglik_constant_rate": -fit.n_failures * (np.log(fit.overall_mtbf) + 1),
        "laplace": laplace.statistic,
        "laplace_p_two_sided": laplace.p_value,
        "mil_hdbk_chisq": handbook.statistic,
        "mil_hdbk_df": handbook.df,
        "mil_hdbk_p_two_sided": handbook.p_value,
    }
    if fit.n_systems > 1:
        return found
    ages, limits = np.repeat(data.ages, data.count), np.array(fit.interval("current_mtbf", 0.9))
    slope, intercept = np.polyfit(np.log(ages), np.log(ages / np.arange(1, len(ages) + 1)), 1)
    return found | {
        "end": fit.end,
        "shape_unbiased": fit.unbiased_shape,
        "mtbf_at_end": fit.current_mtbf,
        "shape_exact_90": list(fit.interval("shape", 0.9)),
        "cramer_von_mises": fit.check(n_simulations=19, rng=1).statistic,
        "duane_slope": slope,
        "duane_intercept": intercept,
        "limits": list(limits),
        "factors": list(limits / fit.current_mtbf),
    }


def assert_matches(data, answers):
    """Crow's limits follow the answer for the same records."""
    answers = [answer for answer in answers if answer["label"] == "computed"]
    assert answers
    for answer in answers:
        if answer["what"].startswith("power-law"):
            heading, _, selection = answer["what"].partition("; ")
            column, _, value = selection.replace("'", "").partition("==")
            chosen = data
            if column:
                chosen = data.select(value if column == "unit" else data.covariates[column] == float(value))
            found = results(chosen, heading.split()[-2])
        for name, value in answer["values"].items():
            assert found[name] == pytest.approx(value, rel=1e-6, abs=0), (answer["what"], name)


@pytest.mark.parametrize("name", BUNDLED)
def test_bundled_records(name):
    data = bt.datasets.load(name.removesuffix(".csv"))
    data = data if isinstance(data, bt.Histories) else bt.Histories.from_lifetimes(data)
    assert_matches(data, BUNDLED[name]["reference_answers"])


@pytest.mark.parametrize("name", ["braking_grids", "excavator_repairs", "gm_transmitter_claims", "halfbeak"])
def test_published_records(name, reference_folder):
    folder = reference_folder / "part-5"
    entry = json.loads((folder / "index.json").read_text(encoding="utf-8"))["files"][f"{name}.csv"]
    assert_matches(
        bt.Histories.from_lifetimes(read_plain(folder / f"{name}.csv")), entry["reference_answers"]
    )


def test_the_figures_that_the_handbooks_print():
    military = bt.fit_power_law(bt.datasets.load("growth_test_mil_hdbk_189a"))
    assert (round(military.model.shape, 4), round(military.unbiased_shape, 5)) == (0.9268, 0.91026)
    nist = bt.fit_power_law(bt.datasets.load("growth_test_nist"))
    assert round(nist.unbiased_shape, 6) == 0.483506
    assert round(nist.overall_mtbf / nist.unbiased_shape, 3) == 310.234


def test_six_simulated_trucks():
    rows = np.genfromtxt(DATA / "files" / "truck_repairs.csv", str, delimiter=",", skip_header=1)
    trucks = bt.Lifetimes.right_censored(
        rows[:, 1].astype(float), rows[:, 2] == "F", covariates={"truck": rows[:, 0]}
    )
    fit = bt.fit_power_law(trucks, unit="truck")
    assert (fit.n_systems, round(fit.model.shape, 3), round(fit.overall_mtbf)) == (6, 1.945, 1338)
