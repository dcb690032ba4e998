"""Four measures of the information in a sample, and the sandwich that is made of two of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bathtub.arguments import Floats
from bathtub.display import Result, Table
from bathtub.errors import DataError
from bathtub.inference.likelihood import Fit
from bathtub.inference.likelihood.single import row_scores
from bathtub.models.families import LocationScale
from bathtub.records import columns
from bathtub.records.lifetimes import Lifetimes

# Tanh-sinh quadrature on (0, 1). Its points crowd towards the ends, where a score grows without limit.
_STEPS = np.linspace(-3, 3, 49)
_POINTS = special.expit(np.pi * np.sinh(_STEPS))
_WEIGHTS = _POINTS * (1 - _POINTS) * np.pi * np.cosh(_STEPS) * (_STEPS[1] - _STEPS[0])


@dataclass(frozen=True, repr=False, eq=False)
class Informations(Result):
    """Matrices at the estimate, with rows and columns in the order of ``parameters``.

    A unit's score s is the gradient of its own term in the log-likelihood ℓ.

    Attributes:
        parameters: The parameters' names.
        observed: Minus the second derivatives of ℓ. ``fit.se`` comes from it.
        incremental: Σ s sᵀ, over the records as they turned out.
        conditional: Σ E[s sᵀ], over the outcomes that the same inspections might have had.
        expected: The same, averaged also over the ages that might have been chosen.
        sandwich: observed⁻¹ · incremental · observed⁻¹. This one is a covariance, not an information.
    """

    parameters: tuple[str, ...]
    observed: Floats
    incremental: Floats
    conditional: Floats | None
    expected: Floats | None
    sandwich: Floats

    @property
    def se(self) -> dict[str, dict[str, float]]:
        """The standard errors that each matrix gives, as in ``se["sandwich"]["shape"]``."""
        four = {name: getattr(self, name) for name in ("observed", "incremental", "conditional", "expected")}
        covariances = {name: invert(matrix) for name, matrix in four.items() if matrix is not None}
        return {
            name: dict(zip(self.parameters, np.sqrt(np.abs(matrix.diagonal())).tolist(), strict=True))
            for name, matrix in (covariances | {"sandwich": self.sandwich}).items()
        }

    def _table(self) -> Table:
        rows = [[name, *errors.values()] for name, errors in self.se.items()]
        missing = (
            "The conditional and expected informations are left out: they are computed for complete lives "
            "and for single inspections, with no late entry."
        )
        notes = [missing] if self.expected is None else []
        return Table("Standard errors, by the matrix used", ["matrix", *self.parameters], rows, notes)


def informations(fit: Fit, *, possible_ages: ArrayLike | None = None) -> Informations:
    """The observed, incremental, conditional and expected informations of a fit, and the sandwich.

    If the family is right, all give the same standard errors in a large sample. If it is wrong, only the
    sandwich still measures how the estimate varies between samples.

    The inspection ages are taken as fixed, so that the expected information is the conditional one. If they
    fell at random, give as ``possible_ages`` the equally likely ages from which they were drawn.
    Those two are None unless the lives are complete, or each unit was inspected once, with no late entry.

    >>> errors = bt.informations(bt.fit(bt.datasets.load("turbine_wheels"), bt.Weibull)).se
    >>> round(errors["observed"]["shape"], 3), round(errors["sandwich"]["shape"], 2)
    (0.271, 0.28)
    """
    if not isinstance(fit, Fit):
        raise ValueError(
            f"Expected what bt.fit returns for a law of one or two parameters, not {type(fit).__name__}."
        )
    data, law = fit.data, fit.model
    incremental = _sum_of_squared_scores(data, law, data.count)
    scheme = None if data.is_truncated else data.kind
    conditional = None
    if scheme == "inspected":
        conditional = inspection_information(law, data.times, data.count)
    elif scheme == "complete":
        conditional = follow_up_information(law, np.array([np.inf]), np.array([data.n_units]))
    expected = conditional
    if possible_ages is not None:
        if scheme != "inspected":
            raise DataError("possible_ages applies to units inspected once each, with no late entry.")
        ages = columns.ages("possible_ages", possible_ages)
        if not ages.any():
            raise DataError("possible_ages must hold at least one age above 0.")
        expected = inspection_information(law, ages, np.full(len(ages), data.n_units / len(ages)))
    sandwich = fit.covariance @ incremental @ fit.covariance
    return Informations(tuple(fit.se), invert(fit.covariance), incremental, conditional, expected, sandwich)


def inspection_information(law: LocationScale, ages: Floats, counts: ArrayLike) -> Floats:
    """Σ E[s sᵀ] for ``counts`` units inspected at each age: both outcomes, weighted by their chances."""
    seen = ages > 0
    ages, units = ages[seen], np.asarray(counts)[seen]
    outcomes = Lifetimes.inspected(np.tile(ages, 2), np.repeat([True, False], len(ages)))
    return _sum_of_squared_scores(outcomes, law, np.r_[units * law.cdf(ages), units * law.sf(ages)])


def follow_up_information(law: LocationScale, ends: Floats, counts: ArrayLike) -> Floats:
    """The same for units watched until they fail or reach ``ends``: an integral, and the survivors' term."""
    failing = law.cdf(ends)
    lives = law.ppf(np.outer(failing, _POINTS)).ravel()
    weights = np.r_[np.outer(counts * failing, _WEIGHTS).ravel(), counts * law.sf(ends)]
    lower, upper = np.r_[lives, ends], np.r_[lives, np.full(len(ends), np.inf)]
    rows = (weights > 0) & (lower != 0)
    # Not a named constructor, which would refuse the negative lives of a normal law.
    outcomes = Lifetimes(lower[rows], upper[rows], np.ones(rows.sum(), np.int64), np.zeros(rows.sum()))
    return _sum_of_squared_scores(outcomes, law, weights[rows])


def _sum_of_squared_scores(records: Lifetimes, law: LocationScale, weights: ArrayLike) -> Floats:
    units = np.asarray(weights)[:, None]
    # An outcome too rare for a float may have an infinite score.
    scores = np.where(units > 0, row_scores(records, law), 0.0)
    return (units * scores).T @ scores


def invert(matrix: Floats) -> Floats:
    """The inverse, whatever the time unit. Infinite if the parameters cannot all be told apart."""
    units = np.outer(*[np.sqrt(matrix.diagonal())] * 2)
    if not units.all() or np.linalg.det(matrix / units) < 1e-13:
        return np.full(matrix.shape, np.inf)
    return np.linalg.inv(matrix / units) / units
