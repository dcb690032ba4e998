"""The fitted distributions: their ranking, their fit, and the lives that they give."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import bathtub as bt
from bathtub import plots
from bathtub.decisions.forecasting.uncertainty import has_negative_lives
from bathtub.display import Table
from bathtub.inference.goodness.comparison import Comparison
from bathtub.inference.mle import Fit
from bathtub.inference.nonparametric import SurvivalCurve
from bathtub.models.location_scale import LocationScale
from bathtub.records.reading.questions import listed
from bathtub.report.sections import (
    INTERVAL,
    LEVEL,
    RISK,
    SEED,
    Chart,
    Progress,
    Section,
    cells,
    estimate,
    in_unit,
    limits_text,
    p_text,
    percent_text,
    rounded,
    with_limits,
)

# A distribution whose AIC is within this of the leader's has not been ruled out.
CLOSE_AIC = 4
MOST_NEGATIVE_LIVES = 0.01
# Plausible distributions disagree when their answers are further apart than this ratio.
DISAGREEMENT = 1.25
# A life beyond this multiple of the oldest record stays out of the findings.
FARTHEST = 10
# With more failures than this, a point for each is slow to place and impossible to see.
MOST_POINTS = 5000


@dataclass(frozen=True)
class Candidate:
    name: str
    fit: Fit
    p_value: float | None
    parameters: dict[str, dict[str, float]]
    b10: dict[str, float]
    mean: dict[str, float]

    @property
    def impossible(self) -> bool:
        # Where few units have failed, a small share of negative lives is already a large part of F.
        model = self.fit.model
        return model.cdf(0) > MOST_NEGATIVE_LIVES or has_negative_lives(model, self.fit.data)

    @property
    def rejected(self) -> bool:
        return self.p_value is not None and self.p_value <= RISK

    @property
    def verdict(self) -> str:
        if self.impossible:
            return f"set aside: {100 * self.fit.model.cdf(0):.2g}% of its lives are negative"
        return "cannot be tested" if self.p_value is None else "rejected" if self.rejected else "not rejected"


def examine(comparison: Comparison, progress: Progress) -> list[Candidate]:
    """In order of AIC, except that the leader comes first: the best with nothing against it, if any."""
    candidates = []
    for name, fit in comparison.fits.items():
        progress(f"Testing the {name} distribution")
        try:
            p_value = bt.goodness_of_fit(fit.data, type(fit.model), rng=SEED).p_value
        except bt.NoEstimateError:
            p_value = None
        parameters = {
            label: estimate(value, fit.interval(label, LEVEL))
            for label, value in fit.model.parameters.items()
        }
        b10 = estimate(fit.model.b_life(10), fit.quantile_interval(0.1, LEVEL))
        mean = estimate(fit.model.mean(), fit.interval("mean", LEVEL))
        for life in (b10, mean):  # the normal distribution's limits can be negative
            life["low"] = max(life["low"], min(life["estimate"], 0.0))
        candidates.append(Candidate(name, fit, p_value, parameters, b10, mean))
    possible = [candidate for candidate in candidates if not candidate.impossible] or candidates
    # Passing a test of low power does not make up for a much worse likelihood.
    close = [candidate for candidate in possible if candidate.fit.aic <= possible[0].fit.aic + CLOSE_AIC]
    leader = min(close, key=lambda candidate: candidate.rejected)
    return sorted(candidates, key=lambda candidate: candidate is not leader)


def _plausible(candidates: list[Candidate]) -> list[Candidate]:
    leader, *others = candidates
    close = [other for other in others if other.fit.aic <= leader.fit.aic + CLOSE_AIC]
    return [leader, *(other for other in close if not other.impossible and not other.rejected)]


def for_decisions(candidates: list[Candidate]) -> list[Candidate]:
    """Those that remain, with the Weibull for the exponential, which would rule out ageing by assumption."""
    weibull = [candidate for candidate in candidates if candidate.name == "Weibull"]
    chosen = (weibull[0] if weibull and one.name == "Exponential" else one for one in _plausible(candidates))
    return list({candidate.name: candidate for candidate in chosen}.values())


def ranking(candidates: list[Candidate], comparison: Comparison, curve: SurvivalCurve) -> Section:
    leader, *rivals = _plausible(candidates)
    ranked = sorted(candidates, key=lambda candidate: candidate.fit.aic)
    numbers = {
        "leader": leader.name,
        "plausible": [candidate.name for candidate in (leader, *rivals) if not candidate.rejected],
        "ranked": [
            {
                "name": candidate.name,
                "loglik": candidate.fit.loglik,
                "aic": candidate.fit.aic,
                "fit_p_value": candidate.p_value,
            }
            | {"parameters": candidate.parameters, "b10": candidate.b10, "mean": candidate.mean}
            for candidate in ranked
        ],
        "level": RISK,
        "no_estimate": dict(comparison.refused),
    }
    # The JSON's keys are those that scripts already read.
    section = Section("laws", "Which distribution? AIC and goodness of fit", numbers)
    rows = [
        [
            candidate.name,
            f"{candidate.fit.aic - ranked[0].fit.aic:,.1f}",
            "–" if candidate.p_value is None else p_text(candidate.p_value),
            candidate.verdict,
        ]
        for candidate in ranked
    ]
    explanation = (
        f"A distribution within {CLOSE_AIC} of the best AIC has not been ruled out. The test of fit is "
        "Anderson–Darling's, with a simulated p-value that allows for fitting and censoring (chapter 4). "
        f"It rejects at the {percent_text(RISK)} level."
    )
    header = ["distribution", "AIC above best", "p-value of fit", "verdict"]
    section.body.append(Table("Ranking", header, rows, [explanation, *comparison.refused.values()]))
    section.body.append(_papers(ranked, curve))
    rows = [
        [f"{candidate.name} {name}", *cells(found)]
        for candidate in ranked
        for name, found in candidate.parameters.items()
    ]
    note = "The intervals are by profile likelihood. The lognormal's mu and sigma are those of ln(age)."
    section.body.append(Table("Parameters", ["", "estimate", INTERVAL], rows, [note]))
    if leader.rejected:
        section.findings.append(f"No distribution fits well. The best of them is the {spoken(leader)}.")
        section.cautions.append(
            f"The {spoken(leader)} distribution fails its test of fit at the {percent_text(RISK)} level, so "
            "its lives and their intervals may mislead: prefer the non-parametric curve. Look for mixed "
            "populations (chapter 7) or rounded ages. With thousands of failures, a misfit too small to "
            "matter also fails; the plots show its size."
        )
    elif len(candidates) == 1:
        section.findings.append(f"Only the {spoken(leader)} distribution can be fitted.")
        section.cautions.append(f"The {spoken(leader)} distribution is an assumption here, not a finding.")
    else:
        names = listed(map(spoken, rivals)).replace(" and ", " or ")
        doubt = f", but the records do not rule out the {names}" if rivals else ""
        section.findings.append(f"The {spoken(leader)} distribution describes the lives best{doubt}.")
    return section


def spoken(candidate: Candidate) -> str:
    return candidate.name if candidate.name == "Weibull" else candidate.name.lower()


def _papers(candidates: list[Candidate], curve: SurvivalCurve) -> Chart | str:
    data, rows = candidates[0].fit.data, (len(candidates) + 1) // 2
    crowded = data.count[data.is_exact].sum() > MOST_POINTS
    if not crowded:
        try:
            highest = bt.plotting_positions(data).fraction.max()
        except (bt.DataError, bt.NoEstimateError) as error:
            return f"There are no probability plots. {error}"

    def draw(figure: Figure) -> None:
        for place, candidate in enumerate(candidates, 1):
            ax, model = figure.add_subplot(rows, min(len(candidates), 2), place), candidate.fit.model
            if crowded:
                _draw_steps(curve, model, ax)
            else:
                plots.probability_plot(data, type(model), line=model, ax=ax)
                if highest < 0.4:  # on the whole sheet, rare failures would hug the bottom edge
                    ax.set_ylim(top=2 * highest)

    points = "Points of the non-parametric curve" if crowded else "The failures"
    caption = f"{points} on each distribution's paper, with the fitted line. A good fit has no steady bend."
    return Chart(draw, caption, 3 * rows)


def _draw_steps(curve: SurvivalCurve, model: LocationScale, ax: Axes) -> None:
    """The middles of a few hundred steps, closest together in the two tails, which the paper magnifies."""
    last = np.isfinite(curve.upper).sum() - 1
    from_the_end = np.geomspace(1, last + 1, 150).round().astype(int) - 1
    steps = np.union1d(from_the_end, last - from_the_end)
    unseen = model.sf(curve.start) if curve.start else 1
    ages, fractions = curve.upper[steps], 1 - unseen * (curve.reliability + curve.mass / 2)[steps]
    plots.probability_paper(type(model), time_unit=curve.time_unit, ax=ax)
    ax.plot(ages, fractions, "o", markersize=3)
    span = np.geomspace(ages[0] / 1.3, ages[-1] * 1.1, 100)
    ax.plot(span, model.cdf(span), color=plots.COLOURS["red"], linewidth=1.5)
    ax.set_ylim(fractions[0] / 2, min(2 * fractions[-1], (1 + fractions[-1]) / 2))


def lives(candidates: list[Candidate], curve: SurvivalCurve) -> Section:
    plausible = _plausible(candidates)
    leader, data = plausible[0], plausible[0].fit.data
    unit, oldest = data.time_unit, data.times.max()
    section = Section(
        "life", "B10 life and MTTF", {"law": leader.name, "b10": leader.b10, "mean": leader.mean}
    )
    rows = [[candidate.name, *cells(candidate.b10), *cells(candidate.mean)] for candidate in plausible]
    header = ["distribution", "B10", INTERVAL, "MTTF", INTERVAL]
    note = (
        "Each interval takes its distribution as true. Any gap between distributions adds to the uncertainty."
    )
    section.body += [
        "B10 is the age by which one unit in ten has failed. The mean life is also called the mean time to "
        "failure (MTTF).",
        Table(in_unit("Under each distribution that remains", unit), header, rows, [note]),
    ]
    _state(section, "B10", [candidate.b10 for candidate in plausible], leader)
    _state(section, "the mean life (MTTF)", [candidate.mean for candidate in plausible], leader)
    seen = leader.fit.model.cdf(oldest) if curve.start else curve.cdf(oldest)
    if seen < 0.5:
        beyond = "B10 and the mean life rest" if seen < 0.1 else "The mean life rests"
        section.cautions.append(
            f"The records stop at the age of {rounded(oldest, unit)}, when about {100 * seen:.2g}% of units "
            f"have failed. {beyond} on extrapolation: on the distribution more than on the records."
        )
    if leader.b10["estimate"] < data.entry.min():
        section.cautions.append("No unit was watched at an age as young as B10, so it is an extrapolation.")
    return section


def _state(section: Section, label: str, by_candidate: list[dict[str, float]], leader: Candidate) -> None:
    """One life, under the leading distribution, with the doubt that the other plausible distributions add."""
    data, name = leader.fit.data, spoken(leader)
    leading, unit = by_candidate[0], data.time_unit
    if leading["estimate"] > FARTHEST * data.times.max():
        section.findings.append(
            f"The {name} distribution puts {label} at over {FARTHEST} times the oldest age on file: "
            "too far to be trusted."
        )
        return
    sentence = f"Under the {name} distribution, {label} is {with_limits(leading, unit)}."
    widest = {
        "low": min(life["low"] for life in by_candidate),
        "high": max(life["high"] for life in by_candidate),
    }
    if limits_text(widest) != limits_text(leading):
        sentence += f" Allowing for the other distributions that remain: {limits_text(widest)}."
    section.findings.append(sentence)
    values = [life["estimate"] for life in by_candidate]
    if max(values) > DISAGREEMENT * min(values):
        section.cautions.append(
            f"Distributions that fit about equally well put {label} anywhere from {rounded(min(values))} to "
            f"{rounded(max(values), unit)}."
        )
