"""A record whose units are on several rows."""

import pickle
from dataclasses import replace

import pytest

import bathtub as bt

pytestmark = pytest.mark.filterwarnings("error")
LOG = bt.datasets.load("valve_seats")
SEATS = replace(LOG, repeated_units="")


def trucks(*names):
    ages = range(1, len(names) + 1)
    return bt.Lifetimes.complete(ages, covariates={"Truck": names}, repeated_units="Truck")


def test_the_record_remembers_for_as_long_as_a_unit_repeats():
    log = trucks("A", "B", "A", "", "")
    for same in (
        log,
        log[:3],
        log.expanded(),
        bt.Lifetimes.from_frame(log.to_frame()),
        log.with_covariates(x=range(5)),
        pickle.loads(pickle.dumps(log)),
    ):
        assert same.repeated_units == "Truck"
        assert (
            "'Truck' are on several rows" in repr(same) and "records of repeated units" in same._repr_html_()
        )
    assert log[1:].repeated_units == trucks(1, 2, None, None).repeated_units == ""
    with pytest.raises(bt.DataError, match="must name a covariate"):
        bt.Lifetimes.complete([1, 2], repeated_units="Truck")


@pytest.mark.parametrize(
    "analyse",
    [
        lambda data: bt.fit(data, bt.Weibull),
        lambda data: bt.compare_models(data),
        lambda data: bt.kaplan_meier(data),
        lambda data: bt.npmle(data),
        lambda data: bt.rank_regression(data, bt.Weibull),
        lambda data: bt.fit_cox(data, ["unit"]),
        lambda data: bt.fit_regression(data, ["unit"]),
        lambda data: bt.rate_interval(data),
        lambda data: bt.plots.probability_plot(data, bt.Weibull),
    ],
)
def test_each_analysis_of_lives_warns_once_at_the_callers_line(analyse):
    with pytest.warns(UserWarning, match="not separate lives") as caught:
        analyse(LOG)
        analyse(LOG)
    assert [(each.filename, each.lineno) for each in caught] == [
        (__file__, analyse.__code__.co_firstlineno)
    ] * 2


def test_the_methods_for_repairs_do_not_warn():
    assert bt.mean_cumulative_function(LOG)(600) == bt.mean_cumulative_function(SEATS)(600)
    assert bt.trend_test(LOG).statistic == bt.trend_test(SEATS).statistic


def test_the_user_can_say_that_the_rows_are_separate_lives():
    lives = trucks("A", "A", "B").as_separate_lives()
    assert bt.fit(lives, bt.Exponential).model.rate == pytest.approx(3 / 6)
    assert "as stated" in lives.notes[-1]
