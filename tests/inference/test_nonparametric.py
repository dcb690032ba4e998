import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bathtub as bt
from references import bundled_answer, case, external_answer, read_plain

INF = np.inf
# Unsorted, with tied failures, and a survivor tied with them.
BY_HAND = bt.Lifetimes.right_censored([9, 1, 6, 1, 8, 6, 6], [1, 1, 1, 0, 0, 1, 0])


def assert_matches(curve, answer):
    steps = answer["intervals"]
    assert curve.loglik == pytest.approx(answer["loglik"], abs=1e-6)
    assert curve.lower.tolist() == [step["lower"] for step in steps]
    assert curve.upper.tolist() == [step["upper"] or INF for step in steps]
    assert curve.mass == pytest.approx([step["mass"] for step in steps], abs=1e-6)
    assert curve.cdf(curve.upper) == pytest.approx([step["cdf_at_upper"] for step in steps], abs=1e-6)


def assert_is_the_maximum(data, curve):
    """Kuhn and Tucker's condition, tried at every age that could matter, without the solver's cells."""

    def holds(ages):
        lower, upper = data.lower[:, None], data.upper[:, None]
        return ((lower < ages) & (ages <= upper)) | ((lower == upper) & (ages == upper))

    chances = holds(curve.upper) @ curve.mass
    assert curve.mass.min() > 0
    assert curve.mass.sum() == pytest.approx(1)
    assert curve.loglik == pytest.approx(data.count @ np.log(chances), abs=1e-6)
    assert ((data.count / chances) @ holds(np.unique(data.upper))).max() <= data.n_units * (1 + 1e-6)


def test_kaplan_meier_and_nelson_aalen_by_hand():
    curve, hazard = bt.kaplan_meier(BY_HAND), bt.nelson_aalen(BY_HAND)
    assert (curve.at_risk.tolist(), curve.failures.tolist()) == ([7, 5, 1], [1, 2, 1])
    assert curve.sf([0.5, 1, 5.9, 6, 8.5, 9]) == pytest.approx([1, 6 / 7, 6 / 7, 18 / 35, 18 / 35, 0])
    assert curve.variance[1] == pytest.approx((18 / 35) ** 2 * (1 / 42 + 2 / 15))
    assert hazard.cumulative_hazard([1, 6, 9]) == pytest.approx(np.cumsum([1 / 7, 2 / 5, 1]))
    total, error = 1 / 7 + 2 / 5, np.sqrt(1 / 49 + 2 / 25)
    limits = total * np.exp(np.array([-1, 1]) * stats.norm.ppf(0.95) * error / total)
    assert hazard.interval(7, level=0.9, function="cumulative_hazard") == pytest.approx(limits)
    assert_is_the_maximum(BY_HAND, curve)


def test_the_band_is_scipys_log_log_band():
    fans = bt.datasets.load("generator_fans")
    units = fans.expanded()
    theirs = stats.ecdf(stats.CensoredData.right_censored(units.times, ~units.failed)).sf
    band, ages = theirs.confidence_interval(0.9, method="log-log"), theirs.quantiles
    curve = bt.kaplan_meier(fans)
    assert curve.sf(ages) == pytest.approx(theirs.probabilities)
    low, high = curve.interval(ages, level=0.9)
    assert (low, high) == (pytest.approx(band.low.probabilities), pytest.approx(band.high.probabilities))


def test_limits_do_not_claim_certainty_where_there_is_none():
    sound = bt.kaplan_meier(bt.Lifetimes.right_censored([50, 100], [0, 0], count=[13, 10]))
    assert sound.interval(40) == pytest.approx((0.025 ** (1 / 23), 1))
    assert sound.interval(70) == pytest.approx((0.025 ** (1 / 10), 1))
    assert sound.interval(101) == sound.sf_range(101) == (0, 1)
    assert sound.interval(0) == (1, 1)
    low, high = bt.kaplan_meier(BY_HAND).interval(9)
    assert low == 0 < high


def test_a_late_entrant_is_at_risk_only_after_its_entry():
    data = bt.Lifetimes.right_censored([2, 5, 4, 7], [1, 1, 0, 0], entry=[0, 0, 2, 3])
    curve = bt.npmle(data)
    assert curve.at_risk.tolist() == [2, 2]
    assert curve.sf(5) == 0.25
    assert curve.loglik == pytest.approx(4 * np.log(0.5))


def test_the_band_covers_the_truth_under_truncation_and_censoring():
    rng, law, covered = np.random.default_rng(0), bt.Weibull(2, 100), []
    for _ in range(400):
        lives, entry = law.rvs(200, rng=rng), rng.uniform(-60, 100, 200).clip(0)
        lives, entry = lives[lives > entry], entry[lives > entry]
        data = bt.Lifetimes.right_censored(np.minimum(lives, entry + 60), lives <= entry + 60, entry=entry)
        low, high = bt.kaplan_meier(data).interval(90)
        covered.append(low < law.sf(90) < high)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.03)


def test_a_thin_early_risk_set_is_reported_and_can_be_stepped_over():
    data = bt.Lifetimes.right_censored([2, 8, 9, 10], [1, 1, 0, 0], entry=[1, 5, 5, 6])
    notes = " ".join(bt.kaplan_meier(data).notes)
    assert "reach age 1" in notes and "given_survival_to" in notes and "between ages 2 and 5" in notes
    assert bt.kaplan_meier(data, given_survival_to=5).sf(8) == pytest.approx(2 / 3)
    with pytest.raises(bt.NoEstimateError, match="beyond age 10"):
        bt.kaplan_meier(data, given_survival_to=10)


@pytest.mark.parametrize("name", ["turbine_wheels", "turbine_part_cracks"])
def test_bundled_references(name):
    assert_matches(bt.npmle(bt.datasets.load(name)), bundled_answer(name, "NPMLE: all rows pooled"))


@pytest.mark.parametrize("name", ["heat_exchanger_tubes", "marijuana_first_use", "breast_cosmesis"])
def test_external_references(reference_folder, name):
    data = read_plain(reference_folder / f"{name}.csv")
    assert_matches(bt.npmle(data), external_answer(reference_folder, name, "NPMLE: all rows pooled"))


@pytest.mark.parametrize("group", ["radio", "radio_chemo"])
def test_external_references_by_treatment(reference_folder, group):
    data = read_plain(reference_folder / "breast_cosmesis.csv")
    [treatment] = data.covariates.values()
    answer = external_answer(reference_folder, "breast_cosmesis", f"NPMLE: {group}")
    curve = bt.npmle(data[treatment == group])
    assert_matches(curve, answer)
    index = json.loads((reference_folder / "index.json").read_text(encoding="utf-8"))
    [published] = [
        entry["values"]["masses"]
        for entry in index["files"]["breast_cosmesis.csv"]["reference_answers"]
        if entry["label"] == "published" and entry["what"].endswith(group)
    ]
    assert np.c_[curve.lower, curve.upper, curve.mass] == pytest.approx(np.array(published), abs=5e-5)


def test_touching_intervals_do_not_overlap():
    data, expected = case("touching_intervals")
    ages = [float(age) for age in expected["survival"]]
    assert bt.npmle(data).sf(ages) == pytest.approx(list(expected["survival"].values()), abs=1e-9)


def test_a_common_schedule_has_binomial_variances_and_open_steps():
    curve = bt.npmle(bt.datasets.load("turbine_part_cracks"))
    assert curve.variance == pytest.approx(curve.reliability * (1 - curve.reliability) / 167)
    assert curve.sf_range(400) == pytest.approx((146 / 167, 162 / 167))
    assert curve.sf_range(606) == pytest.approx((146 / 167, 146 / 167))
    assert pickle.loads(pickle.dumps(curve)).interval(606) == curve.interval(606)


def test_the_variance_of_a_long_curve_is_greenwoods():
    rng = np.random.default_rng(1)
    data = bt.Weibull(2, 100).simulate(600, until=rng.uniform(50, 300, 600), rng=rng)
    # A bracket too narrow to hold any other record says as much as an exact age.
    bracketed = bt.npmle(bt.Lifetimes.intervals(data.lower * (1 - 1e-12 * data.failed), data.upper))
    assert bracketed.method.startswith("Turnbull")
    assert bracketed.variance == pytest.approx(bt.kaplan_meier(data).variance, rel=0.1)


ROWS = st.tuples(st.integers(0, 12), st.sampled_from([0, 1, 2, 5, INF]), st.sampled_from([1, 2, 7, 5000]))


@given(st.lists(ROWS.filter(lambda row: row[0] + row[1] > 0), min_size=1, max_size=25))
def test_any_records_reach_the_maximum_in_any_order_and_unit(rows):
    lower, width, count = np.array(rows, dtype=float).T
    data = bt.Lifetimes.intervals(lower, lower + width, count=count)
    curve = bt.npmle(data)
    assert_is_the_maximum(data, curve)
    other = bt.npmle(
        bt.Lifetimes.intervals(lower / 1024, (lower + width) / 1024, count=count)[::-1].expanded()
    )
    assert other.sf(np.arange(20) / 1024) == pytest.approx(curve.sf(np.arange(20)), abs=1e-7)
    low, high = curve.interval(np.arange(20))
    assert np.all((low <= curve.sf(np.arange(20)) + 1e-12) & (curve.sf(np.arange(20)) <= high + 1e-12))


@given(st.lists(st.tuples(st.integers(1, 9), st.booleans()), min_size=1, max_size=30))
def test_inspections_always_have_a_maximum(rows):
    data = bt.Lifetimes.inspected(*zip(*rows, strict=True))
    assert_is_the_maximum(data, bt.npmle(data))


@pytest.mark.parametrize(("spread", "exact"), [(0.03, 0), (0.5, 0), (0.7, 0.5)])
def test_a_thousand_scattered_intervals_reach_the_maximum(spread, exact):
    rng = np.random.default_rng(2)
    lives, widths = rng.weibull(1.5, 1000), spread * rng.random((2, 1000)) * (rng.random(1000) >= exact)
    data = bt.Lifetimes.intervals(lives * (1 - widths[0]), lives * (1 + widths[1]))
    assert_is_the_maximum(data, bt.npmle(data))


def test_what_cannot_be_honoured_is_refused():
    with pytest.raises(bt.DataError, match=r"Row 1.*bt\.npmle"):
        bt.kaplan_meier(bt.datasets.load("turbine_wheels"))
    with pytest.raises(bt.DataError, match=r"Row 2 has an entry age.*bt\.npmle"):
        bt.inspection.turnbull(bt.Lifetimes.intervals([1, 3], [2, 4], entry=[0, 1]))
    with pytest.raises(bt.DataError, match="Expected Lifetimes"):
        bt.npmle([1, 2])
    with pytest.raises(ValueError, match="nan"):
        bt.npmle(BY_HAND).sf(np.nan)


@pytest.mark.parametrize("estimate", [bt.kaplan_meier, bt.nelson_aalen])
def test_curves_show_their_risk_sets(estimate):
    assert "at risk" in repr(estimate(BY_HAND))
    assert "No unit failed" in repr(estimate(bt.Lifetimes.right_censored([5], [False])))


def test_quantiles_of_complete_lives_are_order_statistics():
    lives, fractions = np.random.default_rng(0).weibull(2, 40), np.arange(1, 41) / 40
    curve = bt.kaplan_meier(bt.Lifetimes.complete(lives))
    assert np.array_equal(curve.ppf(fractions), np.sort(lives))
    assert np.array_equal(curve.ppf(fractions - 0.01), np.sort(lives))
    assert (curve.b_life(0), curve.b_life(10), curve.median()) == (0, *np.sort(lives)[[3, 19]])


def test_a_quantile_beyond_the_records_is_refused():
    curve = bt.kaplan_meier(bt.Lifetimes.right_censored([10, 20, 30, 40], [True, False, False, False]))
    assert curve.b_life(25) == 10
    with pytest.raises(bt.NoEstimateError, match=r"end at age 40 with 25\.0% failed, short of 50\.0%"):
        curve.median()
    with pytest.raises(ValueError, match="between 0 and 1"):
        curve.ppf(10)
    with pytest.raises(ValueError, match="between 0 and 100"):
        curve.b_life(-1)


@pytest.mark.parametrize(("function", "ceiling"), [("sf", 1), ("cdf", 1), ("cumulative_hazard", np.inf)])
def test_a_bound_is_one_end_of_an_interval_with_twice_the_risk(function, ceiling):
    curve = bt.kaplan_meier(bt.datasets.load("generator_fans"))
    both = curve.interval(8000, 0.8, function=function)
    assert curve.interval(8000, 0.9, side="lower", function=function) == pytest.approx((both.low, ceiling))
    assert curve.interval(8000, 0.9, side="upper", function=function) == pytest.approx((0, both.high))
