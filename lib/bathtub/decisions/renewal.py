"""The integrals and sums of R(t) from which the mean cost and length of a cycle are made."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bathtub.arguments import Floats
from bathtub.decisions.inputs import model_of
from bathtub.decisions.predictive import Interpolated, priors_behind
from bathtub.errors import NoEstimateError
from bathtub.models.distribution import Distribution
from bathtub.models.processes.general_path.passage import LinePassage
from bathtub.records.repeats import advice_for_repairs

# From 1e-12 to 1 − 1e-12, closest together in the middle.
_FRACTIONS = special.expit(np.sinh(np.linspace(-4, 4, 161)))
_NODES, _WEIGHTS = special.roots_sh_legendre(8)
_TERMS_SUMMED = 128


def distribution_of(name: str, given: object) -> Distribution:
    """The distribution itself, or that of a fit or a posterior."""
    model = model_of(given)
    if isinstance(model, Distribution):
        return model
    if hasattr(model, "first_passage"):
        raise ValueError(f"{name} describes wear, not a life. Pass the process's first_passage(threshold).")
    if hasattr(given, "at"):
        raise ValueError(f"{name} depends on covariates. Say at which values to plan: pass its at(...).")
    raise ValueError(
        f"{name} must be a lifetime distribution such as bt.Weibull(2, 1000), a fit that holds one as "
        f".model, or a posterior, not {type(given).__name__}. {advice_for_repairs(given)}".strip()
    )


class Life:
    """A distribution with the area under R tabulated. A life that it makes negative counts as 0."""

    def __init__(self, model: Distribution) -> None:
        ever_fail = model.cdf(np.inf)
        priors = " and ".join(priors_behind(model)) if ever_fail == 1 else ""
        self.model = Interpolated(model) if priors else model
        quantiles = self.model.ppf(_FRACTIONS * ever_fail)
        self.quantiles: Floats = quantiles[(quantiles > 1e-290) & (quantiles < 1e290)]
        if len(self.quantiles) == 0:
            raise NoEstimateError(f"Under {model} no unit fails in service, so there is nothing to plan.")
        # Equal ratios fill the gaps that quantiles leave between the humps of a mixture, and in the tails.
        ratios = np.geomspace(self.quantiles[0] / 1e3, self.quantiles[-1] * 1e4, 400)
        self.ages: Floats = np.unique(np.r_[self.quantiles, ratios])
        self._edges = np.r_[0, self.ages]
        self._areas = np.r_[0, np.cumsum(self._between(self._edges[:-1], self._edges[1:]))]
        # A long tail, such as the log-logistic's, holds area beyond the table.
        self.mean = max(model.mean(), float(self._areas[-1])) if ever_fail == 1 else math.inf
        self.notes: tuple[str, ...] = ()
        if priors:
            self._set_aside_far_tail(model.mean(), priors)

    def _set_aside_far_tail(self, exact_mean: float, priors: str) -> None:
        """A prior that allows shapes near 0 makes the mean infinite, however firmly the data reject them."""
        self.mean = math.inf
        ends = np.minimum(self.model.ppf([1 - 1e-4, 1 - 1e-9]), self.ages[-1])
        bulk, nearly_all = self.area(ends).tolist()
        if exact_mean < 2 * bulk:
            self.mean = exact_mean
        elif nearly_all < 1.02 * bulk:
            self.mean = nearly_all
            self.notes = (
                f"The prior ({priors}) allows lives so long that they dominate the mean life. The longest "
                f"one life in a billion is cut short, which gives a mean of {nearly_all:.4g}.",
            )
        else:
            raise NoEstimateError(
                f"The prior ({priors}) and these data do not rule out extremely long lives. They make the "
                "mean life infinite or enormous, so there is no long-run cost rate to minimise. Give the "
                "prior limits: a lowest shape, and a highest scale or a lowest rate, as bt.bayes.ScaledBeta "
                "does."
            )

    def _between(self, start: Floats, end: Floats) -> Floats:
        width = end - start
        return width * (self.model.sf(start[..., None] + width[..., None] * _NODES) @ _WEIGHTS)

    def area(self, age: ArrayLike) -> Floats:
        """E[min(T, age)], the area under R up to a finite age."""
        ages = np.asarray(age, dtype=float)
        cell = np.searchsorted(self._edges, ages, side="right") - 1
        return np.minimum(self._areas[cell] + self._between(np.asarray(self._edges[cell]), ages), self.mean)

    def looks(self, period: ArrayLike, offset: ArrayLike = 0.0) -> Floats:
        """Σ R(offset + k · period) over k ≥ 0. With no offset: the mean number of inspections."""
        step, start = np.broadcast_arrays(np.asarray(period, dtype=float), np.asarray(offset, dtype=float))
        terms = math.ceil(min(_TERMS_SUMMED, self.quantiles[-1] / step.min() + 1))
        ages = start[..., None] + step[..., None] * np.arange(terms)
        head = np.where(ages == 0, 1.0, self.model.sf(ages)).sum(axis=-1)
        # The rest by the Euler–Maclaurin formula, so that a short period costs no more than a long one.
        cut = start + step * terms
        rest = (self.mean - self.area(cut)) / step + self.model.sf(cut) / 2 + step * self.model.pdf(cut) / 12
        return head + rest


def why_endless(model: Distribution) -> str:
    """Why an infinite mean life leaves nothing to minimise, and what to do."""
    if isinstance(model, LinePassage) and not model.lines.lognormal:
        return (
            "With normal slopes a few units hardly wear, or never fail, so the mean life is infinite and "
            "there is no long-run cost rate. If every unit does wear, fit with slopes='lognormal'."
        )
    if (never := model.sf(np.inf)) > 0:
        cause = f"{100 * never:.3g}% of the units never fail"
        remedy = "Plan with the distribution of those that do, or add wear-out with bt.CompetingRisks."
    else:
        cause = "its tail is so long"
        remedy = "Data seldom reach that tail: try another family, or add wear-out with bt.CompetingRisks."
    return (
        f"Under {model} the mean life is infinite, because {cause}. The long-run cost is then set by a few "
        f"units that outlast any plant, and its cost rate says nothing about yours. {remedy}"
    )


def finite_life(name: str, given: object) -> Life:
    life = Life(distribution_of(name, given))
    if math.isinf(life.mean):
        raise NoEstimateError(why_endless(life.model))
    return life
