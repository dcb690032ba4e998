"""Families ranked by AIC and BIC."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import bathtub as bt

BEARINGS = bt.datasets.load("ball_bearings")


def test_criteria_by_hand():
    lives, found = BEARINGS.expanded().times, bt.compare_models(BEARINGS)
    exponential = stats.expon.logpdf(lives, scale=lives.mean()).sum()
    lognormal = stats.lognorm.logpdf(lives, *stats.lognorm.fit(lives, floc=0)).sum()
    assert found.aic["Exponential"] == approx(2 - 2 * exponential)
    assert found.bic["Lognormal"] == approx(2 * np.log(23) - 2 * lognormal)
    assert list(found.aic.values()) == sorted(found.aic.values())
    assert found.best is found.fits["Lognormal"]
    assert sum(found.weights.values()) == approx(1)
    ratio = found.weights["Lognormal"] / found.weights["Exponential"]
    assert ratio == approx(np.exp(lognormal - exponential - 1))


@pytest.mark.parametrize("law", [bt.Weibull(2, 100), bt.Lognormal(4, 0.7), bt.Normal(100, 20)])
def test_a_large_censored_sample_finds_its_own_family(law):
    assert type(bt.compare_models(law.simulate(3000, until=130, rng=1)).best.model) is type(law)


def test_the_time_unit_moves_no_gap():
    minutes = bt.Lifetimes.complete(BEARINGS.times * 60, count=BEARINGS.count)
    assert bt.compare_models(minutes).weights == approx(bt.compare_models(BEARINGS).weights)


def test_a_family_without_an_estimate_is_listed_with_its_reason():
    found = bt.compare_models(bt.Lifetimes.complete([5, 5, 5]))
    assert (list(found.fits), list(found.refused)) == (["Exponential"], ["Weibull", "Normal", "Lognormal"])
    assert "no Weibull estimate" in repr(found)


def test_refusals():
    with pytest.raises(bt.NoEstimateError, match="No family"):
        bt.compare_models(bt.Lifetimes.right_censored([5], [False]))
    with pytest.raises(ValueError, match="a list"):
        bt.compare_models(BEARINGS, bt.Weibull)
