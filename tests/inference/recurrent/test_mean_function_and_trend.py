"""Repaired systems: the valve seats' reference values, records worked by hand, and simulated fleets."""

import numpy as np
import pytest
from scipy import stats

import bathtub as bt
from references import bundled_answer


def histories(*systems, starts=None):
    """Each system is (ages at failure, end of its record)."""
    rows = [
        (age, position < len(ages), unit)
        for unit, (ages, end) in enumerate(systems)
        for position, age in enumerate([*ages, end])
    ]
    times, failed, unit = map(np.array, zip(*rows, strict=True))
    entry = None if starts is None else np.array(starts)[unit]
    return bt.Lifetimes.right_censored(times, failed, entry=entry, covariates={"unit": unit})


def poisson_fleet(rng, power=1, cluster=1):
    """Forty systems, each with its own rate: on average M(t) = cluster · (t / 5)^power."""
    ends = rng.uniform(5, 15, 40)
    counts = rng.poisson(rng.gamma(2, 1 / 2, 40) * (ends / 5) ** power)
    ages = [
        np.repeat(end * rng.random(n) ** (1 / power), cluster) for n, end in zip(counts, ends, strict=True)
    ]
    return histories(*zip(ages, ends, strict=True))


def test_the_valve_seats_match_the_reference_table():
    what = "mean cumulative function with Lawless-Nadeau standard errors"
    table = bundled_answer("valve_seats", what)["table"]
    curve = bt.mean_cumulative_function(bt.datasets.load("valve_seats"))
    for key, column in {
        "time": curve.times,
        "at_risk": curve.at_risk,
        "mcf": curve.mean,
        "se": curve.se,
    }.items():
        assert column == pytest.approx([row[key] for row in table], rel=1e-7)


def test_three_systems_by_hand():
    data = histories(([2, 7], 10), ([7, 7], 8), ([], 4))
    curve = bt.mean_cumulative_function(data)
    assert curve([1, 2, 7, 10]) == pytest.approx([0, 1 / 3, 1 / 3 + 3 / 2, 1 / 3 + 3 / 2])
    assert np.isnan(curve(11))
    assert curve.se[0] == pytest.approx(np.sqrt(4 + 1 + 1) / 9)
    assert bt.trend_test(data).statistic == pytest.approx((-3 + 2 + 3 + 3) / np.sqrt((200 + 128) / 12))
    assert bt.trend_test(data, robust=True).statistic == pytest.approx(5 / np.sqrt(1 + 36))


def test_a_system_counts_only_while_it_is_watched():
    data = histories(([2, 9], 10), ([9], 12), starts=[0, 4])
    assert bt.mean_cumulative_function(data).at_risk.tolist() == [1, 2]
    assert bt.trend_test(data).statistic == pytest.approx((-3 + 4 + 1) / np.sqrt((200 + 64) / 12))


def test_the_limits_cover_the_truth_when_systems_differ():
    rng = np.random.default_rng(1)
    limits = np.array([bt.mean_cumulative_function(poisson_fleet(rng)).interval(8) for _ in range(300)])
    assert np.mean((limits[:, 0] < 1.6) & (limits[:, 1] > 1.6)) == pytest.approx(0.95, abs=0.04)


@pytest.mark.parametrize(("cluster", "robust"), [(1, False), (1, True), (3, True)])
def test_a_steady_rate_is_rejected_as_often_as_stated(cluster, robust):
    rng = np.random.default_rng(2)
    rejected = sum(bt.trend_test(poisson_fleet(rng, 1, cluster), robust=robust).rejected for _ in range(500))
    assert stats.binomtest(rejected, 500, 0.05).pvalue > 0.005


def test_the_direction_of_a_trend():
    data = poisson_fleet(np.random.default_rng(3), power=2)
    rising, falling = (bt.trend_test(data, alternative=way) for way in ("rising", "falling"))
    assert rising.rejected and not falling.rejected and "rate is rising" in repr(rising)
    assert bt.trend_test(data).p_value == pytest.approx(2 * rising.p_value)


def test_a_fleet_with_no_failure_has_a_flat_curve_and_no_test():
    data = histories(([], 5), ([], 6))
    assert bt.mean_cumulative_function(data)(4) == 0
    with pytest.raises(bt.NoEstimateError, match="No system failed"):
        bt.trend_test(data)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (bt.datasets.load("generator_fans"), "no covariate 'unit'"),
        (histories(([12], 10), ([3], 5)), "after its system's record ends"),
        (bt.Lifetimes.complete([1, 2], covariates={"unit": [1, 2]}), "0 ends"),
        (bt.Lifetimes.inspected([1, 2], [1, 0], covariates={"unit": [1, 1]}), "not exact"),
    ],
)
def test_unusable_records_are_explained(data, message):
    for analysis in (bt.mean_cumulative_function, bt.trend_test):
        with pytest.raises(bt.DataError, match=message):
            analysis(data)


@pytest.mark.parametrize(("ages", "trend"), [([7, 8, 9, 9.5], "rises"), ([0.5, 1, 2, 3], "falls")])
def test_a_two_sided_trend_test_says_which_way(ages, trend):
    test = bt.trend_test(bt.Lifetimes.right_censored([*ages, 10], [1, 1, 1, 1, 0], time_unit="days"))
    assert trend in test.direction and trend in repr(test)
    assert test.time_unit == "days"


def test_either_form_of_the_records_gives_the_same_results():
    seats = bt.datasets.load("valve_seats")
    record = bt.Histories.from_lifetimes(seats)
    assert (
        bt.mean_cumulative_function(record).to_frame().equals(bt.mean_cumulative_function(seats).to_frame())
    )
    assert bt.trend_test(record).statistic == bt.trend_test(seats).statistic
    assert bt.fit_power_law(record).parameters == bt.fit_power_law(seats).parameters


@pytest.mark.parametrize("seed", range(5))
def test_the_variance_is_its_definition_with_ties_and_late_starts(seed):
    rng = np.random.default_rng(seed)
    starts = np.r_[0, 0, rng.integers(0, 15, 10)]
    ends = np.r_[40, 40, starts[2:] + rng.integers(1, 20, 10)]
    ages = [rng.integers(start + 1, end + 1, rng.poisson(3)) for start, end in zip(starts, ends, strict=True)]
    curve = bt.mean_cumulative_function(bt.Histories.from_ages(ages, start=starts, end=ends))
    failures = np.array([[np.sum(own == t) for t in curve.times] for own in ages])
    watched = (starts[:, None] < curve.times) & (curve.times <= ends[:, None])
    steps = failures.sum(axis=0) / watched.sum(axis=0)
    residuals = np.cumsum(watched * (failures - steps) / watched.sum(axis=0), axis=1)
    assert curve.mean == pytest.approx(steps.cumsum())
    assert curve.se**2 == pytest.approx(np.sum(residuals**2, axis=0), abs=1e-12)


def test_ages_that_nobody_watched_and_planned_work_are_pointed_out():
    data = bt.Histories.from_events(
        ["A", "A", "B"], [2, 3, 9], start={"B": 7}, end={"A": 4, "B": 10}, preventive=[0, 1, 0]
    )
    curve = bt.mean_cumulative_function(data)
    shown = " ".join(repr(curve).split())
    assert curve(10) == 2 and "between the ages 4 and 7" in shown and "Preventive events (1)" in shown


def test_a_failure_that_ends_a_record_is_left_out_or_flagged():
    rows = histories(([1, 2, 10], 10))
    counted, left_out = (-4 - 3 + 5) / np.sqrt(300 / 12), (-4 - 3) / np.sqrt(200 / 12)
    assert bt.trend_test(rows).statistic == pytest.approx(counted)
    assert "terminated='failure'" in repr(bt.trend_test(rows))
    assert bt.trend_test(rows, terminated="failure").statistic == pytest.approx(left_out)
    record = bt.Histories.from_ages([1, 2, 10], end="last event")
    assert bt.trend_test(record).statistic == pytest.approx(left_out)
    assert bt.trend_test(record, terminated="time").statistic == pytest.approx(counted)
    with pytest.raises(bt.NoEstimateError, match="its only failure"):
        bt.trend_test(bt.Histories.from_ages([5], end="last event"))
