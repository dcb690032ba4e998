"""What systems and standby groups share: they are distributions made of parts, which may be fits."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from bathtub.arguments import Floats, as_numbers, require_choice
from bathtub.errors import DataError, NoEstimateError
from bathtub.inference.core import quantities
from bathtub.inference.core.intervals import Interval
from bathtub.models.distribution import (
    Distribution,
    require_distribution,
)
from bathtub.systems.numerics import age_at, moment
from bathtub.systems.uncertainty import confidence_interval


class Assembly(Distribution):
    """What a system and a standby group both offer, besides the methods of a distribution.

    Whatever a part, such as a normal one, puts below age 0 counts as a failure at age 0.
    """

    _kind = "unit"  # what to call it, if it is given no name

    @property
    @abstractmethod
    def _parts(self) -> Iterable[Any]:
        """As they were given: distributions, fits or other assemblies."""

    @abstractmethod
    def _with_parts(self, change: Callable[[Any], Any]) -> Self:
        """A copy in which each part is replaced by ``change(part)``."""

    def _fits(self) -> Iterator[Any]:
        for part in self._parts:
            if isinstance(part, Assembly):
                yield from part._fits()
            elif not isinstance(part, Distribution):
                yield part

    def _with_models(self, models: dict[int, Distribution]) -> Self:
        """A copy in which each fit gives way to the model listed under its ``id``."""
        changed = dict(models)

        def change(part: Any) -> Any:
            if isinstance(part, Assembly) and id(part) not in changed and is_fitted(part):
                changed[id(part)] = part._with_models(models)
            return changed.get(id(part), part)

        return self._with_parts(change)

    @property
    def time_unit(self) -> str:
        """That of the fitted components. It is empty if none has one."""
        return common_time_unit(self._parts)

    def _ppf(self, p: Floats) -> Floats:
        at_once, ever = self.cdf([0, np.inf])
        ages = np.where(p <= at_once, 0.0, np.inf)
        between = (p > at_once) & (p < ever)
        ages[between] = age_at(self, -np.log1p(-p[between]))
        return ages

    def _hazard(self, t: Floats) -> Floats:
        log_r = np.asarray(self.logsf(t))
        hazard = np.array(np.exp(self.logpdf(t) - log_r))
        # So far into the tail, ln f − ln R has lost its digits. The slope of H has not.
        if (far := np.isfinite(log_r) & (log_r < -1e7)).any():
            ages = t[far]
            hazard[far] = (self.logsf(ages * (1 - 1e-6)) - self.logsf(ages * (1 + 1e-6))) / (2e-6 * ages)
        return hazard

    def _moment(self, order: int) -> float:
        return moment(self, order)

    def reliability_interval(
        self, t: ArrayLike, level: float = 0.95, method: str = "profile", side: str = "both"
    ) -> Interval:
        """A confidence interval for R(t), from the uncertainty of the fitted components.

        The fits' log-likelihoods add. A fit that describes several units counts once: the units fail
        independently, but an error in its parameters is the same for all. A plain distribution, the
        structure and any beta factor are taken as exactly known.

        ``method`` is ``"profile"``, or ``"wald"`` for the delta method on ln(−ln R), which is much quicker.

        >>> fan = bt.fit(bt.datasets.load("generator_fans"), bt.Weibull)
        >>> bt.systems.parallel(fan, fan).reliability_interval(8000)
        0.8511 to 0.9808
        """
        ages = as_numbers(t)
        if not np.all(ages >= 0):
            raise ValueError("An age must be a number that is not negative.")
        return confidence_interval(self, quantities.reliability(type(self), ages), level, method, side)

    def quantile_interval(
        self, p: ArrayLike, level: float = 0.95, method: str = "profile", side: str = "both"
    ) -> Interval:
        """As ``reliability_interval``, for the age by which the fraction ``p`` has failed."""
        return self._positive_interval(quantities.quantile(type(self), p), level, method, side)

    def interval(
        self, name: Any, level: float = 0.95, method: str = "profile", side: str = "both"
    ) -> Interval:
        """As ``reliability_interval``, for ``"mean"``, ``"median"`` or a B-life such as ``"B10"``.

        ``name`` may also be a function that turns the system into a positive number.
        """
        if callable(name):
            return self._positive_interval(quantities.positive(name), level, method, side)
        if (fraction := quantities.fraction_named(name)) is not None:
            return self.quantile_interval(fraction, level, method, side)
        require_choice("name", name, ("mean", "median", "B10"))
        return self._positive_interval(quantities.mean(type(self)), level, method, side)

    def _positive_interval(self, quantity: quantities.Quantity, *options: Any) -> Interval:
        with np.errstate(all="ignore"):
            if not np.isfinite(quantity.working(self)).all():
                raise NoEstimateError(
                    "An interval needs a finite positive number, and this is not one. The share "
                    f"{self.cdf(0):.3g} of these systems fail at age 0, and {self.sf(np.inf):.3g} never fail."
                )
        return confidence_interval(self, quantity, *options)


def model_of(part: Any) -> Distribution:
    return require_distribution("A component", part)


def is_fitted(part: Any) -> bool:
    return (
        any(map(is_fitted, part._parts)) if isinstance(part, Assembly) else not isinstance(part, Distribution)
    )


def common_time_unit(parts: Iterable[Any]) -> str:
    units = sorted({getattr(part, "time_unit", "") for part in parts} - {""})
    if len(units) > 1:
        raise DataError(
            f"The fits have different time units ({', '.join(units)}). Convert the records to one unit, and "
            "fit them again."
        )
    return units[0] if units else ""


def from_both_tails(log_r: Floats, log_f: Floats) -> Floats:
    """ln R. While few have failed, 1 − F keeps digits that R itself has lost."""
    return np.where(log_f < -1, np.log1p(-np.exp(log_f)), log_r)
