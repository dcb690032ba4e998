import pickle

import numpy as np
import pytest
from scipy import special, stats

import bathtub as bt
from bathtub.inference.bayes import (
    Gamma,
    InverseGamma,
    Jeffreys,
    ScaledBeta,
    monte_carlo,
    posterior,
    semi_informative,
)

seals = bt.simulated.pump_seals
RATE = {"rate": InverseGamma.from_mean_sd(1.6e-5, 0.4e-5)}
WEIBULL = {"shape": ScaledBeta(3.6, 14.6, 0.5, 4), "scale": InverseGamma.from_mean_sd(30_000, 30_000)}
EVERY_KIND = bt.Lifetimes.intervals(
    [9e3, 2e4, 0, 1.5e4, 3e4, 2.5e4],
    [9e3, 2e4, 1.2e4, 2.8e4, np.inf, np.inf],
    count=[1, 2, 1, 2, 3, 1],
    entry=[0, 5e3, 0, 1e4, 0, 2e4],
)


def midpoints(low, high, n):
    return low + (high - low) * (np.arange(n) + 0.5) / n


def on_a_grid(data, shapes, scales):
    """The likelihood from its definition."""
    total = 1.0
    for lower, upper, count, entry in zip(data.lower, data.upper, data.count, data.entry, strict=True):
        law = stats.weibull_min(shapes, scale=scales)
        chance = law.pdf(lower) if lower == upper else law.sf(lower) - law.sf(upper)
        total = total * (chance / np.maximum(law.sf(entry), 1e-300)) ** count
    return total


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("copies", [1, 100_000])
def test_a_gamma_prior_is_conjugate_for_right_censored_lives(unit, copies):
    data = bt.Lifetimes.right_censored(
        unit * np.array([300, 700, 250]), [1, 0, 1], entry=[0, 200 * unit, 0], count=[copies] * 3
    )
    belief = posterior(data, bt.Exponential, {"rate": Gamma(1.5, 400 * unit)})
    shape, time = 1.5 + 2 * copies, (400 + 1050 * copies) * unit
    exact, life = stats.gamma(shape, scale=1 / time), stats.lomax(shape, scale=time)
    close = {"rel": 1e-5, "abs": 0}
    assert (belief.mean("rate"), belief.median("rate")) == pytest.approx(
        (exact.mean(), exact.median()), **close
    )
    assert belief.sd("rate") == pytest.approx(exact.std(), rel=1e-3, abs=0)
    assert belief.interval("rate", level=0.9) == pytest.approx(exact.interval(0.9), **close)
    assert belief.pdf("rate", exact.mean()) == pytest.approx(exact.pdf(exact.mean()), rel=1e-3, abs=0)
    assert belief.interval("B10", side="lower").low == pytest.approx(-np.log(0.9) / exact.ppf(0.95), **close)
    limits = np.exp(-100 * unit * exact.ppf([0.975, 0.025]))
    assert belief.reliability_interval(100 * unit) == pytest.approx(limits, **close)
    assert belief.predictive.ppf([0.025, 0.975]) == pytest.approx(life.interval(0.95), **close)
    assert belief.predictive.pdf(500 * unit) == pytest.approx(life.pdf(500 * unit), **close)
    assert (belief.predictive.mean(), belief.predictive.std()) == pytest.approx(
        (life.mean(), life.std()), **close
    )


def test_jeffreys_prior_gives_the_exact_confidence_interval_for_complete_lives():
    belief = posterior(bt.datasets.load("navigation_computers"), bt.Exponential, {"rate": Jeffreys()})
    assert belief.interval("rate") == pytest.approx((7.5573e-5, 1.83548e-4), rel=1e-5)


def test_no_scrap_at_all_still_moves_the_prior():
    data, prior = seals("c6"), InverseGamma.from_mean_sd(1e-6, 0.5e-6)
    time = data.times.sum()
    # Inverse gamma × exp(−rate × time) is a generalised inverse Gaussian law.
    exact = stats.geninvgauss(
        -prior.shape, 2 * np.sqrt(prior.scale * time), scale=np.sqrt(prior.scale / time)
    )
    belief = posterior(data, bt.Exponential, {"rate": prior})
    assert (belief.mean("rate"), belief.sd("rate")) == pytest.approx(
        (exact.mean(), exact.std()), rel=1e-6, abs=0
    )
    assert belief.mean("rate") < 0.9e-6


@pytest.mark.parametrize("data", [seals("c7"), seals("c6"), EVERY_KIND], ids=["c7", "c6", "every kind"])
def test_weibull_quadrature_against_a_plain_grid(data):
    shapes, logs = midpoints(0.5, 4, 140)[:, None], midpoints(np.log(3e3), np.log(3e9), 600)
    scales = np.exp(logs)
    prior = stats.beta.pdf(shapes, 3.6, 14.6, 0.5, 3.5) * stats.invgamma.pdf(scales, 3, scale=6e4) * scales
    weights = prior * on_a_grid(data, shapes, scales)
    weights /= weights.sum()
    belief = posterior(data, bt.Weibull, WEIBULL)
    assert belief.mean("shape") == pytest.approx((weights * shapes).sum(), rel=1e-5)
    assert belief.mean("scale") == pytest.approx((weights * scales).sum(), rel=1e-5)
    assert belief.sd("shape") ** 2 == pytest.approx(
        (weights * (shapes - belief.mean("shape")) ** 2).sum(), rel=1e-4
    )
    assert belief.cdf("shape", 1.2) == pytest.approx(weights[:28].sum(), abs=1e-3)
    b10 = scales * (-np.log(0.9)) ** (1 / shapes)
    assert weights[b10 < belief.median("B10")].sum() == pytest.approx(0.5, abs=5e-3)
    assert belief.reliability_interval(belief.interval("B10").low).low == pytest.approx(0.9)
    assert belief.predictive.sf(2e4) == pytest.approx(
        (weights * np.exp(-((2e4 / scales) ** shapes))).sum(), rel=1e-5
    )
    assert belief.predictive.mean() == pytest.approx(
        (weights * scales * special.gamma(1 + 1 / shapes)).sum(), rel=1e-5
    )


@pytest.mark.parametrize(
    ("family", "prior", "proposal"),
    [
        (bt.Exponential, RATE, None),
        (bt.Exponential, {"rate": Jeffreys()}, {"rate": InverseGamma.from_mean_sd(2e-5, 2e-5)}),
        (bt.Weibull, WEIBULL, None),
        (bt.Weibull, semi_informative(), {"scale": InverseGamma(1.5, 8e4)}),
    ],
    ids=["informative rate", "Jeffreys", "informative Weibull", "semi-informative"],
)
def test_monte_carlo_agrees_with_quadrature_within_its_stated_error(family, prior, proposal):
    data = seals("c2")
    exact = posterior(data, family, prior)
    runs = [monte_carlo(data, family, prior, proposal=proposal, rng=seed) for seed in range(100)]
    for name in prior:
        scores = np.array([(run.mean(name) - exact.mean(name)) / run.error(name) for run in runs])
        assert abs(scores.mean()) < 0.4
        assert 0.75 < scores.std() < 1.25
        assert np.mean([run.median(name) for run in runs]) == pytest.approx(exact.median(name), rel=0.01)
    assert np.mean([run.predictive.sf(2e4) for run in runs]) == pytest.approx(
        exact.predictive.sf(2e4), abs=1e-3
    )


def test_weights_are_likelihoods_and_their_effective_size_warns_of_a_conflict():
    sample = monte_carlo(EVERY_KIND, bt.Weibull, WEIBULL, draws=50, rng=0)
    likelihoods = on_a_grid(EVERY_KIND, sample.draws["shape"], sample.draws["scale"])
    assert sample.weights == pytest.approx(likelihoods / likelihoods.sum())
    assert sample.effective_size == pytest.approx(likelihoods.sum() ** 2 / (likelihoods**2).sum())
    assert "too few" in repr(monte_carlo(seals("c3"), bt.Exponential, RATE, rng=0))
    assert "too few" not in repr(monte_carlo(seals("c2"), bt.Exponential, RATE, rng=0))


def test_credible_intervals_are_calibrated_when_the_truth_comes_from_the_prior():
    rng, ages, places = np.random.default_rng(0), seals("c7").times, []
    for shape, scale in zip(*(prior.rvs(120, rng=rng) for prior in WEIBULL.values()), strict=True):
        law = bt.Weibull(shape, scale)
        belief = posterior(law.simulate_inspections(ages, rng=rng), bt.Weibull, WEIBULL)
        places.append([belief.cdf("shape", shape), belief.cdf("B10", law.b_life(10))])
    assert (stats.kstest(places, "uniform").pvalue > 0.01).all()


@pytest.mark.parametrize("component", ["c1", "c2", "c3", "c4", "c5", "c7"])
def test_jeffreys_mean_rate_stays_beside_the_likelihoods(component):
    data = seals(component)
    mean = posterior(data, bt.Exponential, {"rate": Jeffreys()}).mean("rate")
    assert mean == pytest.approx(bt.fit(data, bt.Exponential).model.rate, rel=0.02)


@pytest.mark.parametrize("method", [posterior, monte_carlo])
@pytest.mark.parametrize(
    ("data", "prior", "reason"),
    [
        (seals("c6"), {"rate": Jeffreys()}, "no unit has failed"),
        (seals("c6"), semi_informative(), "no unit has failed"),
        (bt.Lifetimes.inspected([1, 2], [1, 1]), {"rate": Jeffreys()}, "no unit was ever seen sound"),
        (bt.Lifetimes.inspected([1, 2], [1, 1]), semi_informative(), "no unit was ever seen sound"),
        (seals("c3"), {"rate": Jeffreys(power=2)}, "with 1 failure"),
        (seals("c1"), {"shape": Jeffreys(), "scale": Jeffreys()}, "shapes near 0"),
        (seals("c1"), semi_informative(low=0), "shapes near 0"),
        (
            bt.Lifetimes.inspected([1, 2], [0, 1]),
            {"shape": Jeffreys(low=1), "scale": Jeffreys()},
            "upper limit",
        ),
        (bt.Lifetimes.complete([5]), {"shape": Jeffreys(low=1), "scale": Jeffreys()}, "upper limit"),
    ],
)
def test_an_improper_posterior_is_refused_with_its_reason(method, data, prior, reason):
    with pytest.raises(bt.NoEstimateError, match=f"improper.*{reason}"):
        method(data, bt.Exponential if "rate" in prior else bt.Weibull, prior)


def test_what_is_barely_proper_is_not_refused():
    # With two exact lives and the prior 1/(ηβ), tanh(β ln(t₂/t₁) / 2) is the shape's distribution function.
    belief = posterior(
        bt.Lifetimes.complete([1, np.e]), bt.Weibull, {"shape": Jeffreys(), "scale": Jeffreys()}
    )
    assert belief.cdf("shape", [0.1, 1, 5]) == pytest.approx(np.tanh([0.05, 0.5, 2.5]), abs=1e-5)
    flat = posterior(seals("c6"), bt.Exponential, {"rate": Jeffreys(power=0)})
    assert flat.mean("rate") == pytest.approx(1 / seals("c6").times.sum(), rel=1e-6, abs=0)


def test_the_mass_near_a_shape_of_zero_grows_tenfold_with_each_decade():
    belief = posterior(seals("c7"), bt.Weibull, {"shape": Jeffreys(1e-5, 4), "scale": Jeffreys()})
    decades = np.diff(belief.cdf("shape", [1e-5, 1e-4, 1e-3, 1e-2]))
    assert decades[:-1] / decades[1:] == pytest.approx(10, rel=0.02)


def test_one_scrapped_unit_leaves_the_mean_scale_infinite():
    data = seals("c3")
    exact = posterior(data, bt.Weibull, semi_informative())
    sample = monte_carlo(
        data, bt.Weibull, semi_informative(), proposal={"scale": InverseGamma(0.5, 5e4)}, rng=0
    )
    for belief in (exact, sample):
        with pytest.raises(
            bt.NoEstimateError, match=r"mean of the scale is infinite: with 1 failure.*median"
        ):
            belief.mean("scale")
        assert belief.predictive.mean() == np.inf
        assert "infinite" in repr(belief)
    assert sample.median("scale") == pytest.approx(exact.median("scale"), rel=0.15)
    assert posterior(data, bt.Weibull, semi_informative(low=1.1)).mean("scale") < 1e7


@pytest.mark.parametrize("component", ["c1", "c6"])
def test_a_prior_in_the_wrong_unit_is_pointed_out(component):
    per_million = {"rate": InverseGamma.from_mean_sd(16, 4)}
    in_thousands = WEIBULL | {"scale": Gamma.from_mean_sd(30, 10)}
    assert "disagree" in repr(posterior(seals(component), bt.Exponential, per_million))
    assert "disagree" in repr(posterior(seals(component), bt.Weibull, in_thousands))


@pytest.mark.parametrize("data", [*(seals(f"c{k}") for k in range(1, 8)), EVERY_KIND])
def test_a_reasonable_prior_raises_no_alarm(data):
    assert "disagree" not in repr(posterior(data, bt.Weibull, WEIBULL))


def test_a_level_is_given_as_it_is_to_a_fit():
    belief = posterior(seals("c2"), bt.Exponential, RATE)
    assert belief.interval("rate", 0.9).low == pytest.approx(belief.interval("rate", side="lower").low)


def test_a_posterior_survives_pickling():
    belief = posterior(seals("c7"), bt.Weibull, WEIBULL)
    belief.predictive.sf(1e4)
    assert repr(pickle.loads(pickle.dumps(belief))) == repr(belief)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda data: posterior(data, bt.Lognormal, RATE), "bt.Exponential and bt.Weibull"),
        (lambda data: posterior(data, bt.Weibull, RATE), '"shape": ..., "scale": ...'),
        (lambda data: posterior(data, bt.Exponential, RATE["rate"]), "must be a dict"),
        (lambda data: posterior(data, bt.Exponential, {"rate": stats.gamma(2)}), "a prior from bt.bayes"),
        (lambda data: posterior(data.times, bt.Exponential, RATE), "Expected Lifetimes"),
        (lambda data: posterior(data, bt.Exponential, RATE).median("shape"), "B-life such as"),
        (lambda data: posterior(data, bt.Exponential, RATE).interval("rate", level=95), "0.95"),
        (lambda data: monte_carlo(data, bt.Exponential, {"rate": Jeffreys()}), "proposal="),
        (
            lambda data: monte_carlo(data, bt.Exponential, RATE, proposal={"rate": Jeffreys(1, 2)}),
            "never draws",
        ),
        (lambda data: monte_carlo(data, bt.Exponential, RATE, draws=0), "draws must be"),
    ],
)
def test_misuse_is_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call(seals("c7"))
