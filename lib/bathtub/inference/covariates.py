"""The checks on covariates that Cox's model and the parametric regressions share."""

import difflib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bathtub.arguments import Floats, Ints, require_finite
from bathtub.errors import DataError, NoEstimateError
from bathtub.records.columns import refuse_rows
from bathtub.records.lifetimes import Lifetimes

# A combination of standardised covariates whose variance is below this is rounding error.
DEPENDENT = 1e-12
# In the search for a runaway direction, constraints and gains smaller than this count as zero.
SLACK = 1e-9


@dataclass(frozen=True)
class Design:
    """Covariates, as ``standardised`` = (value − centre) / spread, with one row for each covariate."""

    names: tuple[str, ...]
    centre: Floats
    spread: Floats
    standardised: Floats

    @classmethod
    def of(cls, data: Lifetimes, covariates: str | Iterable[str]) -> "Design":
        single = isinstance(covariates, str) or not isinstance(covariates, Iterable)
        names: tuple[Any, ...] = (covariates,) if single else tuple(covariates)
        if not names or not all(isinstance(name, str) for name in names):
            raise DataError(f"Give a list of one or more names of covariates. {_available(data)}")
        if repeated := [name for name in names if names.count(name) > 1]:
            raise DataError(f"{repeated[0]!r} is listed twice, so the two are collinear. List it once.")
        values = np.array([_column(data, name) for name in names])
        for name, column in zip(names, values, strict=True):
            if np.ptp(column) <= 1e-14 * abs(column[0]):
                raise NoEstimateError(
                    f"{name} is constant: every unit has {column[0]:g}, so its effect cannot be measured. "
                    "Leave it out, or add units tested at another value."
                )
        shares = data.count / data.n_units
        centre = values @ shares
        values -= centre[:, None]
        largest = np.abs(values).max(axis=1)
        spread = largest * np.sqrt((values / largest[:, None]) ** 2 @ shares)
        values /= spread[:, None]
        require_independent((values * shares) @ values.T, names)
        return cls(names, centre, spread, values)

    def point(self, conditions: Mapping[str, Any]) -> Floats:
        """One set of conditions, standardised."""
        if conditions.keys() != set(self.names):
            wanted = ", ".join(f"{name}=..." for name in self.names)
            raise ValueError(f"Give one value for each covariate, and no other: {wanted}.")
        values = np.array([require_finite(name, conditions[name]) for name in self.names])
        return (values - self.centre) / self.spread

    def extrapolation_notes(self, point: Floats) -> tuple[str, ...]:
        """A warning for each covariate in which this point lies outside the range of the data."""
        low, high = self.standardised.min(axis=1), self.standardised.max(axis=1)
        return tuple(
            f"This {self.names[index]} is outside the range tested. "
            "The intervals assume that the model holds there."
            for index in np.flatnonzero((point < low - SLACK) | (point > high + SLACK))
        )

    def describe_runaway(self, direction: Floats) -> str:
        """For example: "the coefficient of volts runs to +infinity"."""
        moving = np.flatnonzero(np.abs(direction) > 1e-6 * np.abs(direction).max())
        ends = [
            f"{self.names[index]} runs to {'+' if direction[index] > 0 else '−'}infinity" for index in moving
        ]
        return "the coefficient of " + " and that of ".join(ends)


def _available(data: Lifetimes) -> str:
    if data.covariates:
        return f"These records have {', '.join(map(repr, data.covariates))}."
    return "These records have none: add some with data.with_covariates(name=values)."


def _column(data: Lifetimes, name: str) -> Floats:
    if name not in data.covariates:
        close = difflib.get_close_matches(name, data.covariates, n=1)
        guess = f" Did you mean {close[0]!r}?" if close else ""
        raise DataError(f"There is no covariate called {name!r}. {_available(data)}{guess}")
    column = data.covariates[name]
    if column.dtype.kind != "f":
        raise DataError(
            f"{name} does not hold numbers. If it names groups, make a column of 0 and 1 for each group "
            f"but one, as in data.with_covariates(in_group=data.covariates[{name!r}] == {str(column[0])!r})."
        )
    refuse_rows(
        ~np.isfinite(column),
        lambda row: (
            f"{name} is {'missing' if np.isnan(column[row]) else 'infinite'}. "
            "Fill it in, or leave the row out on purpose."
        ),
    )
    return column


def require_independent(covariance: Floats, names: Sequence[str], among: str = "") -> None:
    """Refuse standardised covariates of which some combination does not vary."""
    variances, combinations = np.linalg.eigh(covariance)
    if variances[0] > DEPENDENT:
        return
    involved = [name for name, weight in zip(names, combinations[:, 0], strict=True) if abs(weight) > 1e-4]
    if len(involved) == 1:
        raise NoEstimateError(
            f"{involved[0]} is constant{among}, so its effect cannot be measured. Leave it out."
        )
    raise NoEstimateError(
        f"{', '.join(involved[:-1])} and {involved[-1]} are collinear{among}: one is a linear function of "
        "the rest, so their effects cannot be told apart. "
        "Leave one out, or vary them separately in a new test."
    )


def runaway_direction(gain: Floats, broken_by: Callable[[Floats], Floats]) -> Floats | None:
    """A direction d along which no term of a likelihood falls and some term rises, or None if there is none.

    Each term asks that a·d ≥ 0 for its own vector a, and ``gain`` sums all these with positive weights.
    There can be millions, so the linear programme is given only those that ``broken_by(d)`` finds.
    """
    from scipy.optimize import linprog

    constraints = np.zeros((1, len(gain)))
    while True:
        best = linprog(
            -gain,
            A_ub=-constraints,
            b_ub=np.zeros(len(constraints)),
            bounds=(-1, 1),
            options={"primal_feasibility_tolerance": SLACK / 10, "dual_feasibility_tolerance": SLACK / 10},
        )
        if best.x is None or -best.fun <= SLACK * np.abs(gain).sum():
            return None
        broken = broken_by(best.x)
        if len(broken) == 0:
            return best.x
        extended = np.unique(np.vstack([constraints, broken]), axis=0)
        if len(extended) == len(constraints):
            return None
        constraints = extended


def worst(margins: Floats, most: int = 40) -> Ints:
    """The positions of the most negative margins."""
    negative = np.flatnonzero(margins < -SLACK)
    return negative[np.argsort(margins[negative])[:most]]
