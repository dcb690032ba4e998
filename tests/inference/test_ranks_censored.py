import numpy as np
import pytest
from scipy import stats

import bathtub as bt

LAW = bt.Weibull(2, 100)


def test_adjusted_ranks_follow_johnsons_recursion():
    fans = bt.datasets.load("generator_fans")
    units = fans.expanded()
    n, rank, ranks = fans.n_units, 0, []
    for place, row in enumerate(np.lexsort([~units.failed, units.times])):
        if units.failed[row]:
            rank += (n + 1 - rank) / (n - place + 1)
            ranks.append(rank)
    assert bt.plotting_positions(fans).fraction == pytest.approx((np.array(ranks) - 0.3) / (n + 0.4))
    last_of_ties = bt.plotting_positions(fans, rule="proportion").fraction[-1]
    assert last_of_ties == pytest.approx(bt.kaplan_meier(fans).cdf(8750))


def test_survivors_older_than_every_failure_leave_the_limits_exact():
    points = bt.plotting_positions(
        bt.Lifetimes.right_censored([1, 2, 3, 9], [1, 1, 1, 0], count=[1, 1, 1, 17])
    )
    exact = np.array([tuple(stats.binomtest(i, 20).proportion_ci()) for i in (1, 2, 3)])
    assert np.c_[points.low, points.high] == pytest.approx(exact)
    assert points.fraction == pytest.approx((np.arange(1, 4) - 0.3) / 20.4)


def test_limits_cover_the_truth_under_censoring():
    rng = np.random.default_rng(0)
    samples = [LAW.simulate(30, until=rng.uniform(20, 200, 30), rng=rng) for _ in range(300)]
    assert np.concatenate([bt.plotting_positions(data).missed_by(LAW) for data in samples]).mean() < 0.05


@pytest.mark.parametrize("kind", ["right censored", "truncated", "never seen new", "inspected", "intervals"])
def test_the_line_finds_the_true_law(kind):
    rng = np.random.default_rng(1)
    lives, ages = LAW.rvs(20_000, rng=rng), rng.uniform(20, 180, 20_000)
    entry = (ages - 60).clip(0) if kind == "truncated" else 50 + ages / 4
    seen = lives > entry
    if kind == "right censored":
        data = bt.Lifetimes.right_censored(np.minimum(lives, ages), lives <= ages)
    elif kind == "inspected":
        data = bt.Lifetimes.inspected(ages, lives <= ages)
    elif kind == "intervals":
        data = bt.Lifetimes.intervals(lives // 25 * 25, lives // 25 * 25 + 25)
    else:
        data = bt.Lifetimes.complete(lives[seen], entry=entry[seen])
    line = bt.rank_regression(data, bt.Weibull)
    assert line.model.shape == pytest.approx(2, rel=0.1)
    assert line.model.scale == pytest.approx(100, rel=0.05)


def test_pooled_inspections_are_plotted_at_the_middle_of_their_pool():
    points = bt.plotting_positions(bt.datasets.load("turbine_wheels"))
    assert points.times.tolist() == [12, 18, 22, 28, 34, 40, 46]
    assert points.fraction[0] == pytest.approx(6 / 86)


def test_nothing_to_plot_and_rules_without_ranks_are_refused():
    with pytest.raises(bt.NoEstimateError, match="No unit failed"):
        bt.plotting_positions(bt.Lifetimes.right_censored([5, 6], [0, 0]))
    with pytest.raises(bt.NoEstimateError, match="two different ages"):
        bt.rank_regression(bt.Lifetimes.inspected([1, 2, 3, 4], [1, 1, 0, 0]), bt.Weibull)
    with pytest.raises(ValueError, match="needs ranks"):
        bt.plotting_positions(bt.datasets.load("turbine_wheels"), rule="mean")
