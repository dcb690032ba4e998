"""Replacing a unit at a fixed age, or at failure if that comes first."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bathtub.arguments import Floats, Values, require_positive
from bathtub.decisions.policy import Policy, beats, cheapest, rates_at
from bathtub.decisions.renewal import Life, law_of
from bathtub.display import Table


@dataclass(frozen=True, repr=False, eq=False)
class AgeReplacement(Policy):
    """The best replacement ``age``, its ``cost_rate``, and the ``failure_share`` of units that fail first.

    ``baseline_rate`` is the cost rate of running to failure, and ``saving`` the share of it saved. When no
    age beats it, ``pays`` is False, ``age`` is infinite and ``reason`` says why.
    """

    age: float
    failure_share: float
    _rate: Callable[[Floats], Floats]

    def cost_rate_at(self, age: ArrayLike) -> Values:
        """The cost rate at any other replacement age. ``np.inf`` is running to failure."""
        return rates_at("age", age, self._rate, self.baseline_rate)

    def _table(self) -> Table:
        settings: list[list[object]] = [
            ["replace at age", self.age],
            ["units that fail first", f"{self.failure_share:.1%}"],
        ]
        return self._summary("Age replacement", settings, "running to failure")


def age_replacement(model: object, *, preventive_cost: float, failure_cost: float) -> AgeReplacement:
    """The replacement age a that costs least per unit of time in the long run::

        C(a) = [preventive_cost · R(a) + failure_cost · F(a)] / (area under R from 0 to a)

    ``model`` is a lifetime law, or a fit that holds one. A failure is noticed at once, and ``failure_cost``
    is all that it costs, the new unit included. Replacement takes no time, and costs are not discounted.

    >>> plan = bt.decisions.age_replacement(bt.Weibull(3, 1000), preventive_cost=100, failure_cost=1000)
    >>> round(plan.age), round(plan.cost_rate, 3), round(plan.cost_rate_at(600), 3)
    (382, 0.395, 0.483)
    >>> bt.decisions.age_replacement(bt.Weibull(0.9, 1000), preventive_cost=100, failure_cost=1000).pays
    False
    """
    law = law_of("model", model)
    planned = require_positive("preventive_cost", preventive_cost)
    unplanned = require_positive("failure_cost", failure_cost)
    life = Life(law)

    def rate(ages: Floats) -> Floats:
        return (planned * law.sf(ages) + unplanned * law.cdf(ages)) / life.area(ages)

    baseline = unplanned / life.mean
    cost_rate, age = cheapest(rate, life.ages)
    if beats(cost_rate, baseline):
        return AgeReplacement(cost_rate, baseline, "", age, law.cdf(age), rate)
    reason = f"Preventive replacement does not pay: {_obstacle(life, planned, unplanned)}. Run to failure."
    return AgeReplacement(baseline, baseline, reason, math.inf, law.cdf(np.inf), rate)


def _obstacle(life: Life, planned: float, unplanned: float) -> str:
    if unplanned <= planned:
        return "a failure costs no more than a planned replacement"
    if math.isinf(life.mean):
        return "the mean life is infinite, and replacing would throw away the units that last"
    hazards = life.law.hazard(life.quantiles)
    if np.all(hazards[1:] <= hazards[:-1] * (1 + 1e-9)):
        return "the hazard does not rise with age, so a new unit is no safer than an old one"
    return "the hazard does not rise enough to make up for the life thrown away"
