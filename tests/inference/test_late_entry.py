"""The law-free curve when failures lie in intervals and units enter late."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bathtub as bt

INF = np.inf
LAW = bt.Weibull(2, 100)


def inspected_fleet(n, rng, *, youngest=-40, period=None):
    """Units found at various ages, and then inspected four times, each at its own pace or all at one."""
    lives, entry = LAW.rvs(n, rng=rng), rng.uniform(youngest, 100, n).clip(0)
    pace = rng.uniform(5, 25, n) if period is None else np.full(n, period)
    entry = entry if period is None else period * (entry // period)
    passed = np.minimum((lives - entry) // pace, 4)
    lower, upper = entry + passed * pace, np.where(passed < 4, entry + (passed + 1) * pace, INF)
    seen = lives > entry
    return bt.Lifetimes.intervals(lower[seen], upper[seen], entry=entry[seen])


def assert_is_the_maximum(data, curve):
    """No hazard added at any age can raise ℓ, which is concave in the hazards. Written with no cells."""
    ages = np.setdiff1d(np.r_[data.upper, data.entry, data.lower], [0, INF])
    lower, upper, entry = data.lower[:, None], data.upper[:, None], data.entry[:, None]
    holds = ((lower < ages) & (ages <= upper)) | ((lower == upper) & (ages == upper))
    passes = (entry < ages) & (ages <= lower) & ~holds
    chances = curve.sf(np.where(data.is_exact, np.nextafter(data.lower, 0), data.lower)) - curve.sf(
        data.upper
    )
    assert curve.loglik == pytest.approx(data.count @ np.log(chances / curve.sf(data.entry)), abs=1e-6)
    slope = (data.count * curve.sf(data.upper) / chances) @ holds - data.count @ passes
    assert slope.max(initial=0) < 1e-5 * data.n_units
    assert np.abs(slope[np.isin(ages, curve.upper[:-1])]).max(initial=0) < 1e-5 * data.n_units


def test_a_common_schedule_gives_the_life_table():
    # In (0, 1], 2 of 10 fail. Four join the other 8, and in (1, 2] 3 of these 12 fail.
    data = bt.Lifetimes.intervals(
        [0, 1, 1, 2, 2], [1, 2, 2, INF, INF], count=[2, 2, 1, 6, 3], entry=[0, 0, 1, 0, 1]
    )
    curve = bt.npmle(data)
    assert curve.sf([1, 2]) == pytest.approx([0.8, 0.6])
    assert curve.variance[:2] == pytest.approx([0.8**2 * 2 / 80, 0.6**2 * (2 / 80 + 3 / 108)])
    assert curve.sf_range(3) == pytest.approx((0, 0.6))


def test_hazard_can_sit_just_before_an_entry():
    # Between 0 and 4, the failure is cheapest before the 50 entrants arrive at age 2.
    curve = bt.npmle(bt.Lifetimes.intervals([0, 5, 5], [4, INF, INF], count=[1, 3, 50], entry=[0, 0, 2]))
    assert (curve.lower[0], curve.upper[0], curve.sf(2)) == pytest.approx((0, 2, 0.75))


def test_narrow_brackets_give_kaplan_meier():
    exact = bt.datasets.load("relife_power_transformers_simulated")
    lower = exact.lower - 1e-6 * exact.failed
    curve = bt.npmle(bt.Lifetimes.intervals(lower, exact.upper, count=exact.count, entry=exact.entry))
    wanted = bt.kaplan_meier(exact)
    assert curve.reliability == pytest.approx(wanted.reliability, abs=1e-7)
    assert curve.variance == pytest.approx(wanted.variance, rel=0.05)
    assert curve.loglik == pytest.approx(wanted.loglik, abs=1e-6)


def test_a_shared_entry_age_only_moves_the_origin():
    plain = bt.datasets.load("turbine_wheels")
    late = bt.Lifetimes.intervals(
        plain.lower + 7, plain.upper + 7, count=plain.count, entry=np.full(len(plain), 7)
    )
    curve, wanted = bt.npmle(late), bt.npmle(plain)
    assert (curve.start, curve.loglik) == pytest.approx((7, wanted.loglik))
    assert curve.upper.tolist() == (wanted.upper + 7).tolist()
    assert curve.variance == pytest.approx(wanted.variance, rel=1e-4)
    assert bt.plotting_positions(late).start == 7


@pytest.mark.parametrize("n", [100, 2000])
def test_scattered_records_reach_the_maximum(n):
    data = inspected_fleet(n, np.random.default_rng(0))
    assert_is_the_maximum(data, bt.npmle(data))


def test_a_large_fleet_gives_back_its_law():
    data, ages = inspected_fleet(20_000, np.random.default_rng(0), period=20), np.arange(20, 180, 20)
    assert bt.npmle(data).sf(ages) == pytest.approx(LAW.sf(ages), abs=0.015)


ROWS = st.tuples(
    st.integers(0, 8), st.integers(0, 6), st.sampled_from([0, 1, 2, 5, INF]), st.sampled_from([1, 2, 7, 5000])
)


@given(st.lists(ROWS.filter(lambda row: row[1] + row[2] > 0), min_size=1, max_size=20))
def test_any_records_reach_the_maximum(rows):
    # One unit that outlives the rest keeps the curve above 0, where every probability can be checked.
    entry, watched, width, count = np.array([*rows, (0, 30, INF, 1), (1, 0, 1, 1)], dtype=float).T
    data = bt.Lifetimes.intervals(entry + watched, entry + watched + width, count=count, entry=entry)
    curve = bt.npmle(data)
    assert_is_the_maximum(data, curve)
    assert np.all(curve.variance >= 0)


@pytest.mark.parametrize("seed", range(3))
def test_counts_of_very_different_sizes_do_not_stall_the_search(seed):
    rng = np.random.default_rng(seed)
    for _ in range(40):
        entry, watched = np.r_[0, rng.integers(1, 9, 15)], np.r_[30, rng.integers(1, 7, 15)]
        width, count = np.r_[INF, rng.choice([0, 1, 2, 5, INF], 15)], rng.choice([1, 2, 7, 5000], 16)
        data = bt.Lifetimes.intervals(entry + watched, entry + watched + width, count=count, entry=entry)
        assert_is_the_maximum(data, bt.npmle(data))


def test_a_risk_set_that_dies_out_is_reported():
    curve = bt.npmle(bt.Lifetimes.intervals([1, 6, 8], [2, 7, INF], entry=[0, 5, 5]))
    assert (curve.sf(2), curve.loglik) == pytest.approx((0, 2 * np.log(0.5)))
    assert "Every unit at risk at age 2 failed" in repr(curve)


def test_the_curve_is_not_wiped_out_sooner_than_it_must_be():
    curve = bt.npmle(bt.Lifetimes.intervals([0, 5], [10, 10], entry=[0, 5]))
    assert (curve.lower.tolist(), curve.upper.tolist(), curve.loglik) == ([5], [10], 0)
