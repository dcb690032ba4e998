"""The work to be timed. Each contender starts from bare arrays, and ends with an answer that can be scored.

An answer's score is its log-likelihood, computed here by one formula for all.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import lifelines
import numpy as np
import pandas as pd
import surpyval
from reliability.Fitters import Fit_Weibull_2P, Fit_Weibull_Mixture
from scipy import special, stats

import bathtub as bt

QUIETLY = {"show_probability_plot": False, "print_results": False}


@dataclass(frozen=True)
class Workload:
    name: str
    target: float  # how many times faster than the fastest other library
    contenders: dict[str, Callable[[], Any]]
    score: Callable[[Any], Any]


def _our_weibull(data: bt.Lifetimes) -> tuple[float, ...]:
    fit = bt.fit(data, bt.Weibull)
    return fit.model.shape, fit.model.scale, fit.se["shape"]


def _scipy_weibull(data: stats.CensoredData) -> tuple[float, float]:
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    return shape, scale


def right_censored(n: int, target: float) -> Workload:
    rng = np.random.default_rng(1)
    # With equal shapes, this scale for the censoring ages censors 30% of the lives.
    lives, ends = 1000 * rng.weibull(2, n), 1000 * (7 / 3) ** 0.5 * rng.weibull(2, n)
    times, failed = np.minimum(lives, ends), lives <= ends

    def with_lifelines() -> tuple[float, float]:
        fit = lifelines.WeibullFitter().fit(times, failed)
        return fit.rho_, fit.lambda_

    def with_reliability() -> tuple[float, float]:
        fit = Fit_Weibull_2P(times[failed], times[~failed], **QUIETLY)
        return fit.beta, fit.alpha

    def score(answer: Any) -> float:
        law = stats.weibull_min(answer[0], scale=answer[1])
        return law.logpdf(times[failed]).sum() + law.logsf(times[~failed]).sum()

    contenders: dict[str, Callable[[], Any]] = {
        "bathtub": lambda: _our_weibull(bt.Lifetimes.right_censored(times, failed)),
        "surpyval": lambda: surpyval.Weibull.fit(times, c=1 - failed).params[::-1],
        "lifelines": with_lifelines,
        "reliability": with_reliability,
        "SciPy": lambda: _scipy_weibull(stats.CensoredData.right_censored(times, ~failed)),
    }
    return Workload(f"Weibull, 30% right-censored, n = {n:,}", target, contenders, score)


def _inspections(size: Any, rng: np.random.Generator) -> tuple[Any, Any]:
    ages = rng.uniform(200, 1800, size)
    return ages, 1000 * rng.weibull(2, size) <= ages


def many_inspection_fits() -> Workload:
    ages, failed = _inspections((1000, 168), np.random.default_rng(2))
    samples = list(zip(ages, failed, strict=True))

    def ours() -> Any:
        fits = bt.fit_many([bt.Lifetimes.inspected(*sample) for sample in samples], bt.Weibull)
        return np.c_[fits.estimates["shape"], fits.estimates["scale"], fits.se["shape"]]

    def with_lifelines(age: Any, bad: Any) -> tuple[float, float]:
        fit = lifelines.WeibullFitter().fit_interval_censoring(age * ~bad, np.where(bad, age, np.inf))
        return fit.rho_, fit.lambda_

    def score(answers: Any) -> Any:
        hazard = (ages / np.array(answers)[:, [1]]) ** np.array(answers)[:, [0]]
        return np.where(failed, np.log(-np.expm1(-hazard)), -hazard).sum(axis=1)

    contenders: dict[str, Callable[[], Any]] = {
        "bathtub": ours,
        "surpyval": lambda: [surpyval.Weibull.fit(age, c=1 - 2 * bad).params[::-1] for age, bad in samples],
        "lifelines": lambda: [with_lifelines(*sample) for sample in samples],
        "SciPy": lambda: [
            _scipy_weibull(stats.CensoredData(left=age[bad], right=age[~bad])) for age, bad in samples
        ],
    }
    return Workload("1,000 Weibull fits, inspection data, n = 168", 200, contenders, score)


def _interval_score(lower: Any, upper: Any) -> Callable[[Any], float]:
    def score(curve: Any) -> float:
        def reliability(ages: Any) -> Any:
            inside = (ages > 0) & np.isfinite(ages)
            return np.where(inside, curve.sf(np.where(inside, ages, ages[inside][0])), ages == 0)

        return np.log(reliability(lower) - reliability(upper)).sum()

    return score


def nonparametric_inspections() -> Workload:
    ages, failed = _inspections(10_000, np.random.default_rng(3))
    contenders: dict[str, Callable[[], Any]] = {
        "bathtub": lambda: bt.npmle(bt.Lifetimes.inspected(ages, failed)),
        "surpyval": lambda: surpyval.Turnbull.fit(ages, c=1 - 2 * failed, turnbull_estimator="Kaplan-Meier"),
    }
    score = _interval_score(ages * ~failed, np.where(failed, ages, np.inf))
    return Workload("Non-parametric estimate, inspection data, n = 10,000", 5, contenders, score)


def nonparametric_intervals() -> Workload:
    rng = np.random.default_rng(4)
    lives = 1000 * rng.weibull(2, 1000)
    lower, upper = np.maximum(lives - rng.uniform(0, 300, 1000), 0), lives + rng.uniform(0, 300, 1000)
    contenders: dict[str, Callable[[], Any]] = {
        "bathtub": lambda: bt.npmle(bt.Lifetimes.intervals(lower, upper)),
        "surpyval": lambda: surpyval.Turnbull.fit(xl=lower, xr=upper, turnbull_estimator="Kaplan-Meier"),
    }
    name = "Non-parametric estimate, general intervals, n = 1,000"
    return Workload(name, 1, contenders, _interval_score(lower, upper))


def mixture() -> Workload:
    rng = np.random.default_rng(5)
    times = np.r_[200 * rng.weibull(1.5, 300), 1000 * rng.weibull(4, 700)]

    def ours() -> Any:
        fit = bt.fit_mixture(bt.Lifetimes.complete(times), [bt.Weibull, bt.Weibull])
        parts = zip(fit.model.weights, fit.model.components, strict=True)
        return fit.se and [(weight, law.scale, law.shape) for weight, law in parts]

    def with_surpyval() -> Any:
        fit = surpyval.MixtureModel.fit(times, dist=surpyval.Weibull, m=2)
        return np.c_[fit.w, fit.params]

    def with_reliability() -> Any:
        fit = Fit_Weibull_Mixture(times, **QUIETLY)
        return [(fit.proportion_1, fit.alpha_1, fit.beta_1), (fit.proportion_2, fit.alpha_2, fit.beta_2)]

    def score(parts: Any) -> float:
        terms = [
            np.log(weight) + stats.weibull_min.logpdf(times, shape, 0, scale)
            for weight, scale, shape in parts
        ]
        return special.logsumexp(terms, axis=0).sum()

    contenders = {"bathtub": ours, "surpyval": with_surpyval, "reliability": with_reliability}
    return Workload("Two-Weibull mixture, n = 1,000", 5, contenders, score)


def cox() -> Workload:
    rng, names = np.random.default_rng(6), list("abcde")
    stresses = rng.normal(size=(10_000, 5))
    lives = rng.exponential(np.exp(-stresses @ [0.5, -0.3, 0.2, 0, 0.1]))
    ends = rng.exponential(7 / 3, 10_000)
    times, failed, columns = np.minimum(lives, ends), lives <= ends, dict(zip(names, stresses.T, strict=True))

    def ours() -> Any:
        fit = bt.fit_cox(bt.Lifetimes.right_censored(times, failed, covariates=columns), names)
        return fit.se and [fit.coef[name] for name in names]

    def with_lifelines() -> Any:
        frame = pd.DataFrame(columns | {"time": times, "failed": failed})
        return lifelines.CoxPHFitter().fit(frame, "time", "failed").params_

    def score(coefficients: Any) -> float:
        order = np.argsort(-times)
        risk = (stresses @ np.asarray(coefficients))[order]
        return (risk - np.logaddexp.accumulate(risk))[failed[order]].sum()

    contenders: dict[str, Callable[[], Any]] = {
        "bathtub": ours,
        "surpyval": lambda: surpyval.CoxPH.fit(times, stresses, c=1 - failed).params,
        "lifelines": with_lifelines,
    }
    return Workload("Cox, n = 10,000, 5 covariates", 1, contenders, score)


def workloads() -> Iterator[Workload]:
    yield right_censored(100, target=20)
    yield right_censored(1_000_000, target=15)
    yield many_inspection_fits()
    yield nonparametric_inspections()
    yield nonparametric_intervals()
    yield mixture()
    yield cox()
