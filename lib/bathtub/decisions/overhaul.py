"""Overhauling a repairable system at a fixed interval, with minimal repairs in between."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bathtub.arguments import Floats, Values, require_positive
from bathtub.decisions.inputs import Inputs, model_of
from bathtub.decisions.policy import Policy, or_never, rates_at
from bathtub.decisions.renewal import Life
from bathtub.display import Table, format_value
from bathtub.inference.core.intervals import Interval
from bathtub.inference.recurrent import PowerLawFit
from bathtub.models.power_law import PowerLawProcess


@dataclass(frozen=True)
class _System:
    process: PowerLawProcess
    overhaul_cost: float
    repair_cost: float

    def rate(self, periods: Floats) -> Floats:
        return (self.overhaul_cost + self.repair_cost * self.process.mean_failures(periods)) / periods

    def rate_at(self, period: ArrayLike) -> Values:
        """With no overhaul, the cost rate follows the rate of failures to its limit."""
        return rates_at("period", period, self.rate, self.repair_cost * self.process.rate(math.inf))


@dataclass(frozen=True, repr=False, eq=False)
class Overhaul(Policy):
    """The best ``period`` between overhauls, its ``cost_rate``, and the mean number of ``repairs`` in it.

    ``baseline_rate`` is the cost rate at the ``current_period``, and ``saving`` the share of it saved. If
    that period is infinite and the rate of failures rises, the baseline is infinite and the saving is 1.
    If the rate does not rise, ``pays`` is False, ``period`` is infinite and ``reason`` says why.
    """

    period: float
    repairs: float
    current_period: float
    _system: _System

    _baseline = "under the current plan"
    _budget = 120

    @property
    def period_interval(self) -> Interval:
        """The best periods of the plausible models. It reaches ``np.inf`` if no overhaul may be best."""
        return self._interval("period")

    @property
    def cautions(self) -> tuple[str, ...]:
        fit, found = self._inputs.given["model"], []
        if not isinstance(fit, PowerLawFit):
            return ()
        if not self.pays:
            if any(outcome.pays for outcome in self._outcomes):
                found.append("The data do not settle this: under some plausible models, overhauls would pay.")
        elif math.isinf(self.period_interval.high):
            found.append("The data do not show that overhauls pay: the rate of failures may not rise at all.")
        elif self.saving_interval.low < 0:
            found.append("Under some plausible models, the current period is the cheaper of the two.")
        if self.pays and self.period > fit.end:
            found.append(
                f"No system was seen beyond age {format_value(fit.end)}, so this period is an extrapolation."
            )
        return (*found, *fit.cautions, *self._inputs.cautions())

    def cost_rate_at(self, period: ArrayLike) -> Values:
        """The cost rate at any other period. ``np.inf`` is never overhauling."""
        return self._system.rate_at(period)

    @property
    def _lives(self) -> Sequence[Life]:
        return []

    def _planned_for(self, models: Mapping[str, Any]) -> "Overhaul":
        return overhaul_interval(
            models["model"],
            overhaul_cost=self._system.overhaul_cost,
            repair_cost=self._system.repair_cost,
            current_period=self.current_period,
        )

    def _table(self) -> Table:
        settings = [self._row("overhaul every", "period", or_never)]
        table = self._summary("Periodic overhaul", settings, [["repairs between overhauls", self.repairs]])
        if self.pays and math.isfinite(self.current_period):
            return table
        # Without a finite baseline and a finite plan, the last two rows would compare nothing.
        rows = table.rows[: -2 if self.pays else -3] or [["shape", self._system.process.shape]]
        notes = [note.partition(" That of the saving")[0] for note in table.notes]
        return Table(table.title, table.header, rows, notes)


def overhaul_interval(
    model: object, *, overhaul_cost: float, repair_cost: float, current_period: float = math.inf
) -> Overhaul:
    """The period T between overhauls that costs least per unit of time, under minimal repair::

        C(T) = [overhaul_cost + repair_cost · M(T)] / T
        best T = scale · [overhaul_cost / (repair_cost · (shape − 1))] ** (1 / shape)

    ``model`` is a ``PowerLawProcess``, or the result of ``fit_power_law``. An overhaul, or a replacement of
    the whole system, makes it as good as new. A repair leaves it as old as it was. Neither takes time, and
    costs are not discounted. Give the ``current_period`` to see what a change would save.

    Given a fit, the result also has ``period_interval``, ``saving_interval`` and ``cautions``.

    >>> process = bt.PowerLawProcess(shape=2, scale=1000)
    >>> plan = bt.decisions.overhaul_interval(process, overhaul_cost=900, repair_cost=100)
    >>> round(plan.period), round(plan.repairs, 1), round(plan.cost_rate, 2)
    (3000, 9.0, 0.6)
    """
    process = model_of(model)
    if not isinstance(process, PowerLawProcess):
        raise ValueError(
            "model must be the result of bt.fit_power_law, or a bt.PowerLawProcess(shape, scale), not "
            f"{type(model).__name__}. For a part that each failure renews, use bt.decisions.age_replacement."
        )
    system = _System(
        process,
        require_positive("overhaul_cost", overhaul_cost),
        require_positive("repair_cost", repair_cost),
    )
    current = math.inf if current_period == math.inf else require_positive("current_period", current_period)
    baseline, inputs = system.rate_at(current), Inputs({"model": model})
    if process.shape > 1:
        # The best period is the one in which so many repairs are expected.
        repairs = system.overhaul_cost / (system.repair_cost * (process.shape - 1))
        period = float(process._age_at(np.array(repairs)))
        return Overhaul(
            system.rate_at(period), baseline, "", period, repairs, current, system, _inputs=inputs
        )
    reason = (
        "Overhauls do not pay: the rate of failures does not rise with age, so an overhauled system is no "
        "better than an old one. Repair each failure."
    )
    return Overhaul(
        system.rate_at(math.inf), baseline, reason, math.inf, math.inf, current, system, _inputs=inputs
    )
