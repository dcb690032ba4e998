import numpy as np
import pytest
from scipy import stats

import bathtub as bt
from bathtub.explorers.own_data import EXAMPLES, drop_one_record, upload_and_fit


@pytest.mark.parametrize(
    ("name", "answers", "source"),
    [
        ("fans-in-french.csv", {}, "generator_fans"),
        ("turbine-wheels.tsv", {}, "turbine_wheels"),
        ("bearings-one-column.txt", {}, "ball_bearings"),
        ("fans-ambiguous.csv", {"failed": 1}, "generator_fans"),
    ],
)
def test_each_example_is_a_bundled_data_set(name, answers, source):
    assert bt.read_lifetimes(EXAMPLES[name](), **answers).expanded() == bt.datasets.load(source).expanded()


def test_a_question_is_answered_in_the_box():
    def headline(answers):
        file = ("mine.csv", b"time,status\n5,1\n7,0\n9,0")
        return upload_and_fit.live_picture(file=file, family=bt.Exponential, answers=answers).headline

    assert "Pass failed=1" in headline("")
    assert headline("failed=0").startswith("3 units, 2 failed")
    assert f"B10 = {-21 * np.log(0.9):.3g}," in headline("failed=1")
    assert all("as in Python" in headline(text) for text in ("failed", "failed=yes", "colour=1", "failed='"))


def test_the_longest_bearing_matters_most():
    lives = np.sort(bt.datasets.load("ball_bearings").expanded().times)
    shape = stats.weibull_min.fit(lives[:-1], floc=0)[0]
    headline = drop_one_record.picture(sample="ball bearings (real)").headline
    assert f"at age 173.4, the shape goes from 2.10 to {shape:.2f}" in headline
    assert "failure at age 450," in drop_one_record.picture(sample="generator fans (real)").headline
