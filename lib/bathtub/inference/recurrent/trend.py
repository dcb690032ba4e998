"""Tests of whether the failures of repaired systems come at a steady rate."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from bathtub.arguments import require_choice, require_risk
from bathtub.display import Table
from bathtub.errors import NoEstimateError
from bathtub.inference.core.results import HypothesisTest
from bathtub.inference.recurrent.events import Events, events_of
from bathtub.records.histories import Histories
from bathtub.records.lifetimes import Lifetimes

TITLES = {"laplace": "Laplace's trend test", "mil-hdbk-189": "The trend test of MIL-HDBK-189"}


@dataclass(frozen=True, repr=False, kw_only=True)
class TrendTest(HypothesisTest):
    """A test of a steady rate of failures. Laplace's ``statistic`` is positive if they come faster with age.

    The steady rate is ``rejected`` in favour of the ``alternative`` when ``p_value`` is at most ``alpha``.
    ``direction`` says whether the rate in these records rises or falls. ``df`` is the degrees of freedom of
    a chi-square statistic, and None for Laplace's.
    """

    alternative: str
    robust: bool
    method: str = "laplace"
    df: int | None = None
    notes: tuple[str, ...] = ()

    def _table(self) -> Table:
        title = TITLES[self.method] + (", with the variance taken from the systems" if self.robust else "")
        verdict = "show" if self.rejected else "do not show"
        note = (
            f"At a risk of {100 * self.alpha:g}%, the data {verdict} that the rate is {self.alternative}. "
            f"In these records, {self.direction}."
        )
        freedom = [("degrees of freedom", self.df)] if self.df else []
        rows = [("statistic", self.statistic), *freedom, ("p-value", self.p_value)]
        return Table(title, ["quantity", "value"], rows, [note, *self.notes])


def trend_test(
    data: Histories | Lifetimes,
    *,
    unit: str = "unit",
    alternative: str = "changing",
    robust: bool = False,
    alpha: float = 0.05,
    method: str = "laplace",
    terminated: str | None = None,
) -> TrendTest:
    """Laplace's test, on the records that ``mean_cumulative_function`` takes.

    At a steady rate, a system's failures fall uniformly over the ages (a, b) at which it was watched. So::

        z = Σ (t − (a + b)/2) / √(Σ (b − a)²/12),

    summed over all failures, is nearly standard normal, even if each system has its own rate. That variance
    assumes that failures come one at a time. With ``robust``, it is instead the sum of the squares of each
    system's own total, which allows for clusters but needs a few dozen systems. ``alternative`` is
    ``"changing"``, ``"rising"`` or ``"falling"``.

    ``method="mil-hdbk-189"`` uses 2 Σ ln((b − a)/(t − a)), which is exactly chi-square with two degrees of
    freedom for each failure. It is small if the rate rises, and is the better test against a power law.

    A failure that stopped the watching is left out, since it had to come last. ``Histories`` say which did.
    For ``Lifetimes``, pass ``terminated="failure"``. With ``terminated="time"``, every failure counts.

    >>> round(bt.trend_test(bt.datasets.load("valve_seats")).statistic, 2)
    2.38
    """
    require_choice("alternative", alternative, ("changing", "rising", "falling"))
    require_choice("method", method, TITLES)
    require_risk("alpha", alpha)
    if robust and method != "laplace":
        raise ValueError("Only Laplace's test has a robust variance.")
    assumed = terminated is None and isinstance(data, Lifetimes)
    events = events_of(data, unit, "time" if assumed else terminated)
    if len(events.ages) == 0:
        raise NoEstimateError(
            "No system failed, so there is no trend to test. bt.rate_interval bounds the rate."
        )
    free, notes = events.free_failures(), list(events.notes)
    if events.stopped.any():
        notes.append(f"Failures that end a record ({events.stopped.sum():,}) are left out.")
    elif assumed and (ending := events.end_at_a_failure.sum()):
        notes.append(
            f"Caution. Failures at the very end of a record ({ending:,}) are counted. If watching stopped "
            "because of them, they make the rate seem to rise: pass terminated='failure'."
        )
    if len(free.ages) == 0:
        raise NoEstimateError(
            "Each record ends at its only failure, so there is no trend to test. If the systems were watched "
            "for longer, give the age at which each record ends."
        )
    if method == "laplace":
        statistic, df = _laplace(free, robust), None
        rising, falling = special.ndtr(-statistic), special.ndtr(statistic)
    else:
        statistic, df = _chi_square(free), 2 * free.n_failures
        rising, falling = special.chdtr(df, statistic), special.chdtrc(df, statistic)
    trend = "rises" if rising < falling else "falls" if falling < rising else "neither rises nor falls"
    return TrendTest(
        statistic=statistic,
        p_value=float({"rising": rising, "falling": falling}.get(alternative, 2 * min(rising, falling))),
        alpha=alpha,
        direction=f"the rate of failures {trend} with age",
        time_unit=events.time_unit,
        alternative=alternative,
        robust=robust,
        method=method,
        df=df,
        notes=tuple(notes),
    )


def _laplace(events: Events, robust: bool) -> float:
    starts, ends = events.windows
    longest = (ends - starts).max()  # the unit of time, so that no square can overflow
    totals = np.bincount(events.systems, events.counts * (events.ages - (starts + ends) / 2) / longest)
    if robust and np.count_nonzero(totals) < 2:
        raise NoEstimateError("The robust variance needs failures on several systems. Use robust=False.")
    variance = totals @ totals if robust else events.counts @ ((ends - starts) / longest) ** 2 / 12
    return float(totals.sum() / np.sqrt(variance))


def _chi_square(events: Events) -> float:
    starts, ends = events.windows
    return float(2 * events.counts @ np.log((ends - starts) / (events.ages - starts)))
