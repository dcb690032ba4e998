"""The explorers of chapters 8 and 10 show what those chapters say that they show."""

import re

import pytest

from bathtub.explorers.inspections import hidden_lives, turnbull_step_by_step
from bathtub.explorers.survivors import end_of_the_study, three_treatments


def numbers(explorer, **settings):
    headline = re.sub(r"B\d+|(?<=\d),(?=\d)", "", explorer.picture(**settings).headline)
    return [float(text) for text in re.findall(r"-?\d+(?:\.\d+)?", headline)]


def test_both_shortcuts_shorten_life_and_more_survivors_make_them_worse():
    (_, failed, truth, *few), (*_, dropped, counted, censored) = (
        numbers(three_treatments, running=share) for share in (20, 80)
    )
    assert failed == 4000
    assert dropped < few[0] < truth and counted < few[1] < truth
    assert censored == pytest.approx(truth, rel=0.06)


@pytest.mark.parametrize("seed", range(3))
def test_a_longer_study_does_little_for_b10_and_much_for_b90(seed):
    short, long = (numbers(end_of_the_study, end=end, seed=seed)[-2:] for end in (450, 2000))
    assert short[0] / long[0] < 1.5 and short[1] / long[1] > 2.5


@pytest.mark.parametrize("shape", [1.0, 3.0])
def test_failures_put_at_the_inspection_overstate_the_shape(shape):
    *_, at_inspection, by_likelihood = numbers(hidden_lives, shape=shape)
    assert at_inspection - shape > 1.5 > abs(by_likelihood - shape)


def test_turnbull_is_far_from_its_limit_after_twenty_steps_and_close_after_a_thousand():
    early, late = (numbers(turnbull_step_by_step, steps=steps) for steps in (20, 1000))
    assert early[1] < late[1] <= late[2]
    assert late[3] < 0.01 < 0.05 < early[3]
