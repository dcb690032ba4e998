import pickle

import numpy as np
import pandas as pd
import pytest

import bathtub as bt
from bathtub.records.histories import require_histories


def pumps():
    return bt.Histories.from_events(
        ["B", "A", "A", "A", "B"],
        [500, 900, 200, 700, 800],
        preventive=[0, 0, 0, 1, 0],
        mode=["leak", "wear", "leak", "", "wear"],
        end={"A": 1000, "B": 800, "C": 600},
        covariates={"site": {"A": "north", "B": "south", "C": "south"}},
        event_covariates={"cost": [1, 2, 3, 4, 5]},
        time_unit="h",
    )


def test_events_are_put_in_order_and_a_system_with_none_counts():
    data = pumps()
    assert data.ages.tolist() == [200, 700, 900, 500, 800]
    assert data.event_covariates["cost"].tolist() == [3, 4, 2, 1, 5]
    assert data.failures_by_system.tolist() == [2, 2, 0]
    assert data.failure_terminated.tolist() == [False, True, False]
    assert (data.n_failures, data.n_preventive, data.exposure, data.mtbf) == (4, 1, 2400, 600)
    assert data.failures().ages.tolist() == [200, 900, 500, 800]


def test_it_shows_itself_pickles_and_cannot_be_altered():
    data = pickle.loads(pickle.dumps(pumps()))
    assert data == pumps() and data != pumps().failures()
    assert "4 failures in 2,400 h: an MTBF of 600 h." in repr(data) and "<table" in data._repr_html_()
    assert data.to_frame()["event"].tolist()[:4] == ["failure", "preventive", "failure", "end"]
    for column in (data.ages, data.end, data.names, data.covariates["site"]):
        with pytest.raises(ValueError, match="read-only"):
            column[0] = 1
    with pytest.raises(TypeError):
        data.covariates["site"] = []


def test_lives_by_hand():
    lives = pumps().lifetimes()
    assert lives.times.tolist() == [200, 500, 200, 100, 500, 300, 600]
    assert lives.failed.tolist() == [True, False, True, False, True, True, False]
    assert lives.mode.tolist() == ["leak", "", "wear", "", "leak", "wear", ""]
    assert lives.covariates["site"].tolist() == ["north"] * 4 + ["south"] * 3
    assert lives.time_unit == "h" and not lives.repeated_units


def test_events_at_one_age_are_one_renewal():
    data = bt.Histories.from_events(
        [1] * 3, [0.3, 0.1 + 0.2, 1], preventive=[1, 0, 0], count=[1, 1, 3], end=2
    )
    lives = data.lifetimes()
    assert lives.failed.tolist() == [True, True, False] and "leaves out 3 of them" in lives.notes[-1]


def test_the_first_life_of_a_late_start():
    data = bt.Histories.from_ages({"A": [50, 70], "B": []}, start=40, end=100)
    assert data.lifetimes().times.tolist() == [20, 30] and "left out: 2" in data.lifetimes().notes[-1]
    kept = data.lifetimes(original_parts=True)
    assert (kept.times.tolist(), kept.entry.tolist()) == ([50, 20, 30, 100], [40, 0, 0, 40])
    with pytest.raises(bt.DataError, match="original_parts=True"):
        data.select("B").lifetimes()


def test_late_starts_do_not_bias_the_lives():
    ages = bt.Weibull(3, 100).ppf(np.random.default_rng(1).random((2000, 15))).cumsum(axis=1)
    data = bt.Histories.from_ages([row[(row > 250) & (row <= 500)] for row in ages], start=250, end=500)
    assert dict(bt.fit(data.lifetimes(), bt.Weibull).parameters) == pytest.approx(
        {"shape": 3, "scale": 100}, rel=0.04
    )


def test_the_constructors_agree():
    ages = bt.Histories.from_ages([[15, 40], [], [25]], start=[10, 0, 0], end=[50, 60, 70])
    assert ages == bt.Histories.from_gaps([[5, 25], [], [25]], start={1: 10}, end=[50, 60, 70])
    assert ages == bt.Histories.from_events([3, 1, 1], [25, 40, 15], start={1: 10}, end={1: 50, 2: 60, 3: 70})
    rows = bt.Lifetimes.right_censored(
        [15, 40, 50, 60, 25, 70],
        [1, 1, 0, 0, 1, 0],
        entry=[10] * 3 + [0] * 3,
        covariates={"unit": [1, 1, 1, 2, 3, 3]},
    )
    assert ages == require_histories(rows)
    assert ages.select([1, 3]) == ages.select(ages.failures_by_system > 0)
    assert ages.select(3) == bt.Histories.from_ages({3: pd.Series([25])}, end=70)
    assert bt.Histories.from_ages(pd.Series([15, 40]), end=50).n_systems == 1


def test_a_counted_end_is_that_many_systems():
    rows = bt.Lifetimes.right_censored([5, 9, 8], [1, 0, 0], count=[2, 1, 3], covariates={"unit": [1, 1, 2]})
    data = bt.Histories.from_lifetimes(rows)
    assert (data.n_systems, data.n_failures, data.exposure) == (4, 2, 33)


def test_no_failure_at_all():
    data = bt.Histories.from_ages([], end=10)
    assert (
        data.mtbf == np.inf and "0 failures in 10." in repr(data) and data.lifetimes().times.tolist() == [10]
    )


@pytest.mark.parametrize(
    ("ages", "details", "message"),
    [
        ([5, 20], {}, "Row 2: this event at 20 comes after the record of system '1' ends, at 10"),
        ([0, 2], {}, "failure at age 0"),
        ([3], {"start": 3}, "does not come after"),
        ([], {"start": 12}, "before its start"),
        ([[1], [np.nan]], {}, "System '2'. Row 1: ages is missing"),
        ([-1], {}, "negative"),
        (["soon"], {}, "not a number"),
        (5, {}, "must be a list"),
        ([1], {"end": np.nan}, "System '1': end is missing"),
        ([1], {"end": "never"}, "'last event'"),
        ([[1], []], {"end": "last event"}, "System '2' has no event"),
        ([[1], [2]], {"end": [3]}, "2 systems"),
        ([[1], [2]], {"end": {1: 3}}, "no value for system '2'"),
        ([1], {"start": {"Z": 3}}, "not among"),
        ([1], {"failure_terminated": True}, "no failure at its end"),
        ([1], {"count": [1, 2]}, "must match"),
    ],
)
def test_bad_input_is_refused(ages, details, message):
    with pytest.raises(bt.DataError, match=message):
        bt.Histories.from_ages(ages, **{"end": 10} | details)


def test_rows_in_any_order_and_with_any_kind_of_name_give_one_record():
    rng = np.random.default_rng(5)
    system, ages = np.repeat([1, 2, 3], 6), np.tile(np.arange(1.0, 7), 3)
    details = {"end": 9, "names": [1, 2, 3]}
    clean = bt.Histories.from_events(system, ages, **details)
    assert clean.system.tolist() == (system - 1).tolist() and clean.ages.tolist() == ages.tolist()
    for kind in (int, float, str, object):
        order = rng.permutation(len(ages))
        assert bt.Histories.from_events(system[order].astype(kind), ages[order], **details) == clean
