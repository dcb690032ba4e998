"""The report on a log of repairs: what holds in any case, and whether repairs renew."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.figure import Figure

import bathtub as bt
from bathtub import plots
from bathtub.display import Table
from bathtub.inference.recurrent import MeanCumulativeFunction
from bathtub.records.histories import Histories
from bathtub.records.reading.histories.record import MINIMAL, RENEW, RepairLog, do_repairs_renew
from bathtub.records.reading.questions import AmbiguityError, Choice, ask
from bathtub.records.windows import NEW
from bathtub.report.minimal_repair import analyse_minimal_repair
from bathtub.report.options import as_option
from bathtub.report.renewal import analyse_renewals, check_renewal, lives_text
from bathtub.report.requests import NO_REQUESTS, Requests
from bathtub.report.sections import (
    LEVEL,
    RISK,
    SEED,
    Chart,
    Progress,
    Section,
    counted,
    estimate,
    in_unit,
    p_text,
    percent_text,
    rounded,
)

SEPARATE_LIVES = Choice({"separate_lives": True}, "if each row is already the life of a separate part")
MOST_DRAWN, MOST_LISTED = 60, 20
EXPLANATIONS = [
    "The file cannot say what a repair does, and the rest of the analysis depends on it (chapter 22).",
    "A repair is minimal if it mends a small piece of a large system, such as a truck, which is then as old "
    "as it was. The report then fits a power-law process, and can forecast repairs and plan overhauls.",
    "A repair renews if the log follows one part, such as a seal, and each event puts in a new one. The "
    "report then analyses the lives of those parts, and can forecast spares and give a replacement age.",
]


def analyse_histories(
    log: RepairLog, repairs: str | None, name: str, progress: Progress, requests: Requests
) -> list[Section]:
    progress("Counting the repairs")
    opening = _systems(log)
    if repairs == "renew":
        return [opening, *analyse_renewals(log, progress, requests)]
    if repairs == "minimal":
        return [opening, *analyse_minimal_repair(log, pace(log), progress, requests)]
    return [opening, pace(log), _undecided(log, question(log, name))]


def question(log: RepairLog, name: str, requests: Requests = NO_REQUESTS) -> AmbiguityError:
    """With what each answer leads to."""
    planned, failure = requests.preventive_cost, requests.failure_cost
    minimal = renewed = "no estimate"
    with suppress(bt.NoEstimateError):
        process = bt.fit_power_law(log)
        minimal = f"a power-law process of shape {rounded(process.model.shape, figures=4)}"
        if process.check(alpha=RISK, rng=SEED).rejected:
            minimal += ", which fails its test of fit"
    with suppress(bt.DataError, bt.NoEstimateError):
        lives = log.lifetimes()
        model = bt.fit(lives, bt.Weibull).model
        renewed = f"{lives_text(lives)}, of Weibull shape {rounded(model.shape, figures=4)}"
        if check_renewal(log).numbers["verdict"] == "doubtful":
            renewed += ", but the records speak against renewal"
        elif planned and failure and failure > planned:
            plan = bt.decisions.age_replacement(model, preventive_cost=planned, failure_cost=failure)
            renewed += f", best replaced at {rounded(plan.age, log.time_unit)}" * bool(plan.pays)
    # In a dated log, a row's age counts from the installation of the system, and so is no part's life.
    others = [] if log.is_dated else [SEPARATE_LIVES]
    choices = [replace(MINIMAL, outcome=minimal), replace(RENEW, outcome=renewed), *others]
    return ask(do_repairs_renew(name, log), *choices)


def _undecided(log: RepairLog, doubt: AmbiguityError) -> Section:
    choices = [
        {
            "option": as_option(*next(iter(choice.arguments.items()))),
            "meaning": choice.meaning,
            "outcome": choice.outcome,
        }
        for choice in doubt.choices
    ]
    numbers = {
        "column": log.named_by,
        "units": log.n_systems,
        "failures": log.n_failures,
        "question": doubt.worded(as_option),
        "choices": choices,
    }
    offers = [choice.worded(as_option) for choice in doubt.choices]
    section = Section("repeated_units", "Do repairs renew?", numbers, [*EXPLANATIONS])
    section.body += [f"Add {offer}." for offer in offers]
    section.findings.append(
        f"To go further, say whether a repair renews the part. Add {', or '.join(offers)}."
    )
    return section


def _systems(log: RepairLog) -> Section:
    unit = log.time_unit
    numbers = {
        "systems": log.n_systems,
        "failures": log.n_failures,
        "preventive": log.n_preventive,
        "systems_with_no_failure": int((log.failures_by_system == 0).sum()),
        "started_late": int((log.start > 0).sum()),
        "exposure": log.exposure,
        "mtbf": log.mtbf,
    }
    section = Section("systems", "The systems and their repairs", numbers)
    planned = f" and {counted(log.n_preventive, 'preventive event')}" if log.n_preventive else ""
    sentence = (
        f"The file is a log of repairs, not a list of separate lives: {counted(log.n_systems, 'system')}, "
        f"with {counted(log.n_failures, 'failure')}{planned} in "
        f"{rounded(log.exposure, unit or 'units of time', 6)}."
    )
    if log.n_failures:
        sentence += f" The overall mean time between failures (MTBF) is {rounded(log.mtbf, unit, 4)}."
    else:
        numbers["mtbf_at_least"] = least = -log.exposure / np.log(1 - LEVEL)
        sentence += (
            f" At a steady rate, the MTBF is at least {rounded(least, unit)}, with {LEVEL:.0%} confidence."
        )
    section.findings.append(sentence)
    if log.n_systems > 1 and log.is_dated and len(np.unique(log.system)) == log.n_systems:
        section.cautions.append(
            "Every system in the file has an event. If others have had none, give each a row with its date "
            "of installation: without them, failures seem more frequent than they are."
        )
    if log.origin != NEW:
        section.cautions.append(
            f"Ages count from the {log.origin}, and not from new. So a trend with age is a trend with time "
            "since then."
        )
    with suppress(bt.DataError):
        drawn = log.select(np.arange(log.n_systems) < MOST_DRAWN)
        if len(drawn.ages) <= 100 * MOST_DRAWN:
            which = "each system" if drawn.n_systems == log.n_systems else f"the first {MOST_DRAWN} systems"
            caption = f"The events of {which}, along the ages at which it was watched."
            height = float(np.clip(1.3 + 0.22 * drawn.n_systems, 2, 6))
            section.body.append(Chart(partial(_draw_events, drawn), caption, height))
    section.body.append(_most_failures(log))
    return section


def _most_failures(log: Histories) -> Table:
    failures, watched = log.failures_by_system, log.end - log.start
    rows = [
        [log.names[at], watched[at], int(failures[at]), watched[at] / failures[at] if failures[at] else "–"]
        for at in np.argsort(-failures, kind="stable")[: MOST_LISTED if log.n_systems <= MOST_LISTED else 10]
    ]
    title = "Each system" if len(rows) == log.n_systems else f"The {len(rows)} systems with the most failures"
    return Table(in_unit(title, log.time_unit), ["system", "time watched", "failures", "MTBF"], rows)


def pace(log: Histories) -> Section:
    """The mean cumulative function and the trend test, which assume nothing about what a repair does."""
    section = Section("repairs", "Do failures come faster with age?")
    if not log.n_failures:
        section.body.append("No system has failed, so there is no trend to look for.")
        return section
    curve = bt.mean_cumulative_function(log)
    mean = estimate(float(curve(curve.end)), np.array(curve.interval(curve.end, level=LEVEL)).tolist())
    section.numbers = {"age": curve.end, "mean_failures": mean, "trend": None}
    sentence = (
        f"A system averages {rounded(mean['estimate'])} failure{'s' * (mean['estimate'] != 1)} from the "
        f"start of the records to the age of {rounded(curve.end, log.time_unit)}."
    )
    try:
        trend = bt.trend_test(log, alpha=RISK)
    except bt.NoEstimateError as error:
        sentence += f" {error}"
    else:
        section.numbers["trend"] = {"statistic": trend.statistic, "p_value": trend.p_value, "level": RISK}
        change = f"come {'faster' if trend.statistic > 0 else 'more slowly'} with age"
        sentence += (
            f" The failures {change if trend.rejected else 'show no trend with age'} (Laplace's test at the "
            f"{percent_text(RISK)} level: p-value {p_text(trend.p_value)})."
        )
    limits = f", with pointwise {LEVEL:.0%} confidence limits" if log.n_systems > 1 else ""
    caption = f"The mean cumulative function{limits}. A steady rate would give a straight line."
    section.findings.append(sentence)
    section.body += [sentence, Chart(partial(_draw_curve, curve), caption)]
    return section


def _draw_events(log: Histories, figure: Figure) -> None:
    ax = plots.event_plot(log, ax=figure.subplots())
    if ax.get_legend():
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)


def _draw_curve(curve: MeanCumulativeFunction, figure: Figure) -> None:
    plots.mean_cumulative_function(curve, level=LEVEL, ax=figure.subplots())
