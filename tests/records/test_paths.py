import pickle

import numpy as np
import pandas as pd
import pytest

import bathtub as bt

UNEVEN = bt.Paths.from_readings([10, 2, 2, 10, 2, 7], [5, 3, 0, 9, 1, 4], [1, 6, 2, 0.5, 3, 8])


def test_unequal_schedules_and_starts_give_the_increments_within_each_unit():
    increments = UNEVEN.increments
    assert UNEVEN.units == ["2", "7", "10"]
    assert increments.unit.tolist() == ["2", "2", "10"]
    assert increments.step.tolist() == [1, 2, 4]
    assert increments.rise.tolist() == [1, 3, -0.5]


def test_row_order_does_not_matter_and_frames_round_trip():
    assert bt.Paths.from_frame(UNEVEN.to_frame().sample(frac=1, random_state=1)) == UNEVEN
    assert pickle.loads(pickle.dumps(UNEVEN)) == UNEVEN
    assert UNEVEN[UNEVEN.time < 9] != UNEVEN


def test_a_missing_reading_joins_two_steps_and_is_noted():
    paths = bt.Paths.from_readings(["A", "A", "A"], [0, 1, 3], [0, None, 4])
    assert (paths.increments.step.tolist(), paths.increments.rise.tolist()) == ([3], [4])
    assert "unit A at time 1" in paths.notes[0]


def test_a_repeated_time_names_the_unit_the_time_and_the_row():
    with pytest.raises(bt.DataError, match="unit B has two readings at time 250") as caught:
        bt.Paths.from_readings(["B", "A", "B", "B"], [250, 250, 0, 250], [1, 1, 0, 2])
    assert caught.value.row_index == 3
    assert caught.value.problem.startswith("unit B")


@pytest.mark.parametrize(
    ("unit", "time", "level", "message"),
    [
        ([1, None], [0, 1], [0, 1], "Row 2: unit is missing"),
        ([1, 1], [0, np.nan], [0, 1], "Row 2: time is missing"),
        ([1, 1], [-1, 1], [0, 1], "Row 1: time is -1"),
        ([1, 1], [0, 1], [0, np.inf], "Row 2: .* infinite"),
        ([1, 1], [0, 1], [0, "high"], "Row 2: level is 'high'"),
        ([1, 1], [0, 1], [0], "must match"),
        ([], [], [], "no readings"),
    ],
)
def test_unusable_readings_are_refused(unit, time, level, message):
    with pytest.raises(bt.DataError, match=message):
        bt.Paths.from_readings(unit, time, level)


def test_a_frame_with_other_columns_is_refused():
    with pytest.raises(bt.DataError, match="unit, time and level"):
        bt.Paths.from_frame(pd.DataFrame({"unit": [1], "age": [0], "level": [0]}))


def test_crossings_are_censored_between_readings():
    assert UNEVEN.crossings(5) == bt.Lifetimes.intervals([1, 0, 9], [3, 4, np.inf])
    with pytest.raises(bt.DataError, match="Unit 2 starts at 2"):
        UNEVEN.crossings(2)


def test_an_origin_is_added_only_where_there_is_none():
    paths = UNEVEN.starting_from(0)
    assert paths.level[paths.time == 0].tolist() == [2, 0, 0]


def test_a_transformation_with_no_value_names_the_reading():
    assert UNEVEN.transformed(np.log).level[0] == np.log(2)
    with pytest.raises(bt.DataError, match="unit 10 at time 5"):
        UNEVEN.transformed(lambda level: np.log(level - 1))


def test_the_cracks_load_as_paths():
    cracks = bt.datasets.load("alloy_a_cracks")
    assert (cracks.n_units, len(cracks), cracks.crossings(1.6).n_failures) == (21, 262, 12)
