"""Cold standby and availability, against closed forms, reference values and simulation."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bathtub as bt
from bathtub.systems import fixed, k_out_of_n, parallel, repairable_group, series, standby
from references import DATA, external_answer, read_plain

REFERENCES = json.loads((DATA / "system_references.json").read_text(encoding="utf-8"))
WEAR = bt.Weibull(2, 1000)


def close(value, rel=1e-6):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize(("shape", "n"), [(0.2, 2), (1, 2), (200, 2), (0.5, 3), (5, 4)])
def test_gamma_lives_add_to_a_gamma_life(shape, n):
    group, exact = standby([bt.Gamma(shape, 7)] * n), stats.gamma(n * shape, scale=7)
    ages = np.r_[exact.ppf([1e-15, 0.1, 0.5]), exact.isf([1e-3, 1e-15])]
    for function in ("sf", "cdf", "pdf"):
        assert getattr(group, function)(ages) == close(getattr(exact, function)(ages))
    assert [group.mean(), group.median()] == close([exact.mean(), exact.median()])
    assert group.sf([-1, 0, 1e250, np.inf]).tolist() == [1, 1, 0, 0]


def test_unlike_units_with_a_switch_that_can_fail():
    a, b, ages = 1.0, 1e-6, np.array([1e-9, 1, 1e6, 1e7])
    group = standby(bt.Exponential(a), bt.Exponential(b), switch=0.9)
    first, second = np.exp(-a * ages), np.exp(-b * ages)
    assert group.sf(ages) == close(first + 0.9 * a / (a - b) * (second - first))
    assert group.pdf(ages) == close(a * first + 0.9 * a / (a - b) * (b * second - a * first))
    assert series(group).mean() == close(group.mean()) and group.mean() == close(1 / a + 0.9 / b)


def test_standby_against_a_simulation():
    rng, n = np.random.default_rng(4), 100_000
    first = np.where(rng.random(n) < 0.8, 1000 * rng.weibull(2, n), 0)
    second, third = 500 + 100 * rng.weibull(0.7, n), rng.lognormal(6, 1, n)
    lives = first + (rng.random(n) < 0.9) * (second + (rng.random(n) < 0.9) * third)
    units = series(fixed(reliability=0.8), WEAR), bt.Weibull3(0.7, 100, 500), bt.Lognormal(6, 1)
    group, ages = standby(units, switch=0.9), np.array([0, 400, 600, 1500, 3000])
    for sample in (lives, group.rvs(n, rng=rng)):
        assert group.cdf(ages) == pytest.approx((sample[:, None] <= ages).mean(axis=0), abs=2 / math.sqrt(n))
    assert abs(group.mean() - lives.mean()) < 4 * stats.sem(lives)


@pytest.mark.parametrize("crews", [1, 2])
def test_the_reference_pair_under_repair(crews):
    [values] = [item["values"] for item in REFERENCES if f"{crews} repair crew" in item["what"]]
    pair = repairable_group(1, 2, mttf=450, mttr=50, crews=crews)
    found = [*pair.availability_at([24, 100]), pair.availability, pair.mean_time_to_failure]
    assert found == close(list(values.values()))
    assert pair.availability_at([0, np.inf]) == close([1, pair.availability])


def test_a_chain_agrees_with_independent_repairs_and_with_algebra():
    chain = repairable_group(3, 5, mttf=450, mttr=50, crews=10**9)
    exact = k_out_of_n(3, [bt.Exponential(1 / 450)] * 5).availability(50)
    assert [chain.unavailability, chain.mean_up_time] == close([exact.unavailability, exact.mean_up_time])
    cold, ratio = repairable_group(1, 2, mttf=1e9, mttr=1, crews=1, standby=True), 1e-9
    assert cold.unavailability == close(ratio**2 / (1 + ratio + ratio**2), 1e-12)
    assert cold.mean_time_to_failure == close(2e9 + 1e18, 1e-12)


def test_availability_against_a_simulated_history():
    rng, cycles = np.random.default_rng(5), 40_000
    spells = np.stack([1000 * rng.weibull(2, (3, cycles)), rng.lognormal(5, 0.8, (3, cycles))], axis=2)
    changes = spells.reshape(3, -1).cumsum(axis=1)
    moments = np.sort(changes[changes < changes[:, -1].min()])
    a, b, c = (np.searchsorted(row, moments, side="right") % 2 == 0 for row in changes)
    works = a & (b | c)
    found = series(WEAR, parallel(WEAR, WEAR)).availability(bt.Lognormal(5, 0.8))
    assert found.unavailability == close(np.average(~works[:-1], weights=np.diff(moments)), 0.02)
    assert found.failure_frequency == close(np.sum(works[:-1] & ~works[1:]) / moments[-1], 0.02)


def test_a_power_system(reference_folder):
    what = "steady-state availability, independent units each with its own repair"
    values = external_answer(reference_folder / "part-5", "rts_generators", what)
    table = pd.read_csv(reference_folder / "part-5" / "rts_generators.csv")
    for row, one, group in zip(
        table.itertuples(), values["unit_availability"], values["at_most_one_down"], strict=True
    ):
        unit = bt.Exponential(1 / row.mttf)
        assert series(unit).availability(row.mttr).availability == close(one)
        if row.units > 1:
            assert k_out_of_n(row.units - 1, [unit] * row.units).availability(row.mttr).availability == close(
                group
            )
    units = table.loc[table.index.repeat(table.units)].reset_index()
    lives = {index: bt.Exponential(1 / mttf) for index, mttf in units.mttf.items()}
    for lost, chance in values["prob_mw_out_at_least"].items():
        grid = k_out_of_n(units.mw.sum() - int(lost) + 1, lives, weights=units.mw)
        assert grid.availability(units.mttr.to_dict()).unavailability == close(chance)


def test_fitted_repair_times(reference_folder):
    values = external_answer(reference_folder / "part-5", "repair_times", "lognormal MLE: all rows pooled")
    repair = bt.fit(read_plain(reference_folder / "part-5" / "repair_times.csv"), bt.Lognormal)
    mttr = math.exp(values["mu"] + values["sigma"] ** 2 / 2)
    assert parallel(WEAR, WEAR).availability(repair).mean_down_time == close(mttr / 2)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: standby(WEAR), "from 2 to 20"),
        (lambda: standby(WEAR, WEAR, switch=0), "no spare"),
        (lambda: standby(WEAR, WEAR, switch=95), "between 0 and 1"),
        (lambda: standby([bt.systems.component("pump", WEAR)] * 2), "'pump'"),
        (lambda: series(standby(WEAR, WEAR)).availability(5), "repairable_group"),
        (lambda: series({"a": WEAR, "b": WEAR}).availability({"a": 5}), "repair time for 'b'"),
        (lambda: series({"a": WEAR}).availability({"a": 5, "A": 5}), "'A' has a repair time"),
        (lambda: series(WEAR).availability(-5), "negative"),
        (lambda: series(bt.LimitedFailure(WEAR, 0.5)).availability(5), "no steady state"),
        (lambda: repairable_group(3, 2, mttf=9, mttr=1, crews=1), "at least k"),
        (lambda: repairable_group(1, 10**9, mttf=9, mttr=1, crews=1), "at most 200"),
        (lambda: repairable_group(1, 2, mttf=9, mttr=1, crews=0), "crews"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
