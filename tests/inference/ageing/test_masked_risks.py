"""Masked competing risks: EM against a direct optimiser, and Gibbs sampling against quadrature."""

import numpy as np
import pytest
from scipy import optimize, signal, stats

import bathtub as bt
from bathtub.inference.ageing.chains import effective_size, r_hat

CAUSES = {"shock": bt.Exponential, "wear": bt.Weibull}
PRIOR = {"scales": {"shock": 25, "wear": 12}, "shapes": {"shock": 1, "wear": (2, 6)}}


def records(n, known, seed, first=None):
    """Shocks and wear in series, watched up to age 12, with a share ``known`` of the causes recorded."""
    rng = np.random.default_rng(seed)
    lives = np.array([(first or bt.Exponential(0.05)).rvs(n, rng=rng), bt.Weibull(4, 10).rvs(n, rng=rng)])
    failed = lives.min(axis=0) < 12
    modes = np.where(failed & (rng.random(n) < known), np.array(list(CAUSES))[lives.argmin(axis=0)], "")
    return bt.Lifetimes.right_censored(np.minimum(lives.min(axis=0), 12), failed, mode=modes)


def loglik(data, shock_scale, shape, scale, shock_shape=1, onset=0):
    """Parameters broadcast, with the records along the last axis."""
    ages, since = data.times, np.maximum(data.times - onset, 0)
    shock = shock_shape / shock_scale * (ages / shock_scale) ** (shock_shape - 1)
    wear = shape / scale * (since / scale) ** (shape - 1)
    hazard = np.where(data.failed, shock * (data.mode != "wear") + wear * (data.mode != "shock"), 1)
    return np.sum(np.log(hazard) - (ages / shock_scale) ** shock_shape - (since / scale) ** shape, axis=-1)


@pytest.mark.parametrize("known", [0, 0.3, 1])
@pytest.mark.parametrize("first", [bt.Exponential(0.05), bt.Weibull(0.6, 40)], ids=["constant", "falling"])
def test_em_never_falls_and_matches_a_direct_optimiser(first, known):
    data, shaped = records(400, known, 1, first), isinstance(first, bt.Weibull)
    fit = bt.fit_masked_risks(data, CAUSES | {"shock": type(first)})
    start = np.log([20, 4, 10, 0.7][: 3 + shaped])
    direct = optimize.minimize(lambda x: -loglik(data, *np.exp(x)), start, tol=1e-10)
    assert all(np.diff(run.logliks).min() > -1e-9 for run in fit.runs)
    assert fit.loglik == pytest.approx(-direct.fun, abs=1e-6)
    assert (fit.laws["wear"].shape, fit.laws["wear"].scale) == pytest.approx(np.exp(direct.x[1:3]), rel=1e-4)
    assert sum(fit.failures.values()) == pytest.approx(data.n_failures)


def test_with_every_cause_known_each_is_a_censored_fit():
    data = records(200, 1, 2)
    fit = bt.fit_masked_risks(data, CAUSES)
    for name, family in CAUSES.items():
        alone = bt.fit(bt.Lifetimes.right_censored(data.times, data.mode == name), family)
        assert fit.laws[name].parameters == pytest.approx(alone.model.parameters, rel=1e-6)
        assert fit.se[name] == pytest.approx(dict(alone.se), rel=1e-3)


@pytest.mark.parametrize(("unit", "shape"), [(1, 4), (1e-6, 4), (1e9, 4), (1, 40)])
def test_with_every_cause_known_it_is_fit_competing_risks(unit, shape):
    rng, laws = np.random.default_rng(1), [bt.Exponential(0.03), bt.Weibull(0.7, 30), bt.Weibull(shape, 10)]
    lives = np.array([law.rvs(300, rng=rng) for law in laws])
    ages = np.minimum(lives.min(axis=0), rng.uniform(5, 20, 300))
    failed = ages == lives.min(axis=0)
    data = bt.Lifetimes.right_censored(
        unit * ages,
        failed,
        mode=np.where(failed, np.array(list("abc"))[lives.argmin(axis=0)], ""),
        entry=unit * ages * rng.choice([0, 0.2], 300),
        count=rng.integers(1, 4, 300),
    )
    causes = dict(zip("abc", map(type, laws), strict=True))
    masked, known = bt.fit_masked_risks(data, causes), bt.fit_competing_risks(data, causes)
    assert (masked.loglik, masked.aic) == pytest.approx((known.loglik, known.aic), abs=1e-6)
    for name, alone in known.fits.items():
        assert masked.laws[name].parameters == pytest.approx(alone.model.parameters, rel=1e-6, abs=0)
        assert masked.se[name] == pytest.approx(dict(alone.se), rel=1e-3, abs=0)


def test_masked_estimates_scatter_about_the_truth_as_their_errors_say():
    fits = [bt.fit_masked_risks(records(500, 0, seed), CAUSES) for seed in range(60)]
    scores = [(fit.laws["wear"].shape - 4) / fit.se["wear"]["shape"] for fit in fits]
    assert abs(np.mean(scores)) < 0.45 and 0.7 < np.std(scores) < 1.3


@pytest.mark.parametrize(
    ("data", "causes", "error", "message"),
    [
        (records(50, 0, 1), dict.fromkeys(CAUSES, bt.Exponential), bt.NoEstimateError, "their sum"),
        (bt.Lifetimes.complete([3, 5]), CAUSES, bt.NoEstimateError, "fewer different ages"),
        (bt.Lifetimes.right_censored([3], [False]), CAUSES, bt.NoEstimateError, "No unit failed"),
        (bt.datasets.load("generator_fans"), CAUSES, bt.NoEstimateError, "Fewer than 2 causes"),
        (records(50, 1, 1), {"shock": bt.Exponential, "rust": bt.Weibull}, bt.DataError, "'wear'"),
        (records(50, 1, 1), CAUSES | {"rust": bt.Weibull}, bt.NoEstimateError, "none is 'rust'"),
        (records(50, 0, 1), {"wear": bt.Weibull}, ValueError, "at least two"),
        (records(50, 0, 1), CAUSES | {"wear": bt.Lognormal}, ValueError, "Each cause"),
    ],
)
def test_em_refusals_give_the_reason(data, causes, error, message):
    with pytest.raises(error, match=message):
        bt.fit_masked_risks(data, causes)


@pytest.mark.parametrize(("known", "onsets"), [(0, None), (0.4, None), (0, {"wear": (0, 6)})])
def test_gibbs_matches_quadrature(known, onsets):
    data = records(25, known, 3)
    posterior = bt.sample_masked_risks(data, **PRIOR, onsets=onsets, weight=2, rng=1)
    middles = (np.arange(16) + 0.5) / 16
    shock, shape, scale, onset = np.meshgrid(
        np.geomspace(5, 400, 24),
        2 + 4 * middles,
        np.geomspace(3, 30, 60),
        6 * middles[::2] + 6 / 32 if onsets else [0],
        sparse=True,
    )
    # On a grid of logarithms, u = (guess / scale)^shape brings the Jacobian u · shape.
    prior = shape * np.prod(
        np.broadcast_arrays(
            *(u * stats.gamma.pdf(u, 2, scale=0.5) for u in (25 / shock, (12 / scale) ** shape))
        ),
        axis=0,
    )
    logs = loglik(data, shock[..., None], shape[..., None], scale[..., None], onset=onset[..., None])
    mass = prior * np.exp(logs - logs.max())
    mass /= mass.sum()
    assert posterior.converged and "pass the checks" in repr(posterior)
    grids = {"shock scale": shock, "wear shape": shape, "wear scale": scale, "wear onset": onset}
    for name, draws in posterior.draws.items():
        error = draws.std() / np.sqrt(posterior.effective_size[name])
        assert draws.mean() == pytest.approx(np.sum(mass * grids[name]), abs=4 * error)
    survival = np.exp(-9 / shock - ((9 - onset) / scale) ** shape)
    assert posterior.sf(9) == pytest.approx(np.sum(mass * survival), abs=0.005)


def test_with_causes_known_the_posterior_of_a_rate_is_gamma():
    data = records(40, 1, 4)
    posterior = bt.sample_masked_risks(data, **PRIOR, rng=1, n_draws=500)
    exact = stats.gamma(1 + np.sum(data.mode == "shock"), scale=1 / (25 + data.times.sum()))
    assert stats.kstest(1 / posterior.draws["shock scale"].ravel(), exact.cdf).pvalue > 0.001


def test_short_chains_fail_the_checks_and_a_seed_repeats_them():
    one, other = (bt.sample_masked_risks(records(300, 0, 5), **PRIOR, n_draws=20, rng=1) for _ in range(2))
    assert not one.converged and "FAIL" in repr(one)
    assert one.interval("wear shape") == other.interval("wear shape")


@pytest.mark.parametrize("memory", [0, 0.5, 0.9])
def test_the_effective_size_of_an_autoregression(memory):
    chains = signal.lfilter([1], [1, -memory], np.random.default_rng(1).normal(size=(4, 20_000)))
    assert effective_size(chains) == pytest.approx(80_000 * (1 - memory) / (1 + memory), rel=0.12)
    assert r_hat(chains) < 1.01


def test_r_hat_sees_chains_that_disagree_or_drift():
    chains = np.random.default_rng(1).normal(size=(4, 1000))
    assert r_hat(chains + np.c_[[0, 0, 0, 1]]) > 1.05
    assert r_hat(chains + np.linspace(0, 2, 1000)) > 1.05


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weight": 0}, "no posterior"),
        ({"shapes": {"shock": 1, "rust": 2}}, "same causes"),
        ({"shapes": {"shock": 1, "wear": (5, 2)}}, "low < high"),
        ({"shapes": {"shock": 1, "wear": (0.5, 2)}, "onsets": {"wear": 3}}, "spike"),
        ({"onsets": {"shock": 11, "wear": 11}}, "before the earliest onset"),
    ],
)
def test_gibbs_refusals_give_the_reason(options, message):
    with pytest.raises(ValueError, match=message):
        bt.sample_masked_risks(records(30, 0, 1), **PRIOR | options)
