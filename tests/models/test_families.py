"""The four basic laws against SciPy, and what ``Law`` derives from R and f alone."""

import numpy as np
import pytest
from scipy import stats

import bathtub as bt

PAIRS = [
    (bt.Exponential(0.02), stats.expon(scale=50)),
    (bt.Weibull(0.5, 70), stats.weibull_min(0.5, scale=70)),
    (bt.Weibull(1, 70), stats.weibull_min(1, scale=70)),
    (bt.Weibull(3.4, 250), stats.weibull_min(3.4, scale=250)),
    (bt.Normal(200, 30), stats.norm(200, 30)),
    (bt.Lognormal(4, 0.8), stats.lognorm(0.8, scale=np.exp(4))),
]
each = pytest.mark.parametrize(("law", "theirs"), PAIRS, ids=[repr(law) for law, _ in PAIRS])
FRACTIONS = np.array([1e-10, 1e-4, 0.1, 0.5, 0.9, 1 - 1e-6])


class Gamma(bt.Law):
    """A law that gives nothing but the two required methods."""

    def _logsf(self, t):
        return np.log1p(t) - t

    def _logpdf(self, t):
        return np.log(t) - t


@each
def test_functions_agree_far_into_both_tails(law, theirs):
    ages = np.r_[theirs.ppf(FRACTIONS), theirs.isf(1e-100)]
    for name in ("sf", "cdf", "pdf", "logsf", "logcdf", "logpdf"):
        np.testing.assert_allclose(getattr(law, name)(ages), getattr(theirs, name)(ages), rtol=1e-9)
    np.testing.assert_allclose(law.hazard(ages), theirs.pdf(ages) / theirs.sf(ages), rtol=1e-9)
    np.testing.assert_allclose(law.cumulative_hazard(ages), -theirs.logsf(ages), rtol=1e-9)
    np.testing.assert_allclose(law.b_life(100 * FRACTIONS), theirs.ppf(FRACTIONS), rtol=1e-9)
    assert (law.mean(), law.std(), law.median()) == pytest.approx(
        (theirs.mean(), theirs.std(), theirs.median())
    )


@each
def test_the_ends_of_the_axis(law, theirs):
    ages = [-1, 0]
    with np.errstate(divide="ignore"):
        assert law.pdf(ages) == pytest.approx(theirs.pdf(ages))
    assert law.sf([*ages, np.inf]) == pytest.approx(theirs.sf([*ages, np.inf]))
    assert law.ppf([0, 1]) == pytest.approx(theirs.ppf([0, 1]))


@each
def test_simulated_lives_follow_the_law(law, theirs):
    assert stats.kstest(law.rvs(5000, rng=0), theirs.cdf).pvalue > 0.001
    age = theirs.ppf(0.3)
    assert law.simulate(5000, until=age, rng=1).n_failures == pytest.approx(1500, abs=110)
    assert law.simulate_inspections(np.full(5000, age), rng=2).n_failures == pytest.approx(1500, abs=110)


def test_a_new_law_needs_only_its_reliability_and_density():
    law, theirs = Gamma(), stats.gamma(2)
    assert law.ppf(FRACTIONS[1:]) == pytest.approx(theirs.ppf(FRACTIONS[1:]))
    assert (law.mean(), law.std(), law.hazard(3)) == pytest.approx((2, np.sqrt(2), 0.75))


@pytest.mark.parametrize("parameters", [(0, 1), (1, -1), (np.nan, 1), (1, np.inf), ("2", 1)])
def test_impossible_parameters_are_refused(parameters):
    with pytest.raises(ValueError, match="must be"):
        bt.Weibull(*parameters)


def test_the_size_and_the_end_of_a_simulation_are_checked():
    law = bt.Weibull(2, 100)
    assert law.rvs(1e3, rng=1).shape == (1000,) and law.rvs((2, 3), rng=1).shape == (2, 3)
    with pytest.raises(ValueError, match="size must be a whole number"):
        law.rvs(2.5)
    for until in ([50, 60], -1, np.nan):
        with pytest.raises(ValueError, match="until must be"):
            law.simulate(5, until=until)
