"""The report on parts that each event renews: their lives, and whether later parts are like the first."""

from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import bathtub as bt
from bathtub import plots
from bathtub.arguments import Bools, Floats, Ints
from bathtub.display import Table
from bathtub.records.histories import Histories
from bathtub.records.lifetimes import Lifetimes
from bathtub.records.reading.histories.record import RepairLog
from bathtub.report.errors import ReportError
from bathtub.report.lifetimes import analyse_lifetimes
from bathtub.report.requests import Requests
from bathtub.report.sections import RISK, Chart, Progress, Section, counted, p_text, percent_text, with_limits

FEWEST_FAILURES, MOST_COMPARED = 8, 6
# For each check: its question, and what it means if the hazard rises or falls with the quantity.
CHECKS = {
    "age_of_system": (
        "Does a life depend on the system's age when the part went in?",
        "parts fail sooner in older systems",
        "parts last longer in older systems",
    ),
    "previous_life": (
        "Does it depend on the life before it?",
        "long and short lives tend to alternate",
        "a short life tends to follow a short one, as when some systems are harder on their parts",
    ),
}


def analyse_renewals(log: RepairLog, progress: Progress, requests: Requests) -> list[Section]:
    try:
        lives = log.lifetimes()
    except bt.DataError:
        raise ReportError(
            "No part's life is seen from its beginning: every record starts late, and has no renewal. Give "
            "--repairs minimal for the rate of failures."
        ) from None
    progress("Checking that repairs renew")
    check = check_renewal(log)
    if requests.horizon is not None:
        requests = replace(requests, replace=True)
    fleet = _parts_in_place(log, lives)
    if not 1 < log.n_systems <= MOST_COMPARED and requests.group is None:
        lives = replace(
            lives, covariates={k: column for k, column in lives.covariates.items() if k != "system"}
        )
    sections = analyse_lifetimes(lives, progress, requests, fleet)
    shapes = [part.numbers["weibull_shape"] for part in sections if part.key == "ageing"]
    shape = f" Their Weibull shape is {with_limits(shapes[0])}." if any(shapes) else ""
    sections[0].title = "The lives of the parts"
    sections[0].findings[:1] = [
        f"Each event is taken to put in a new part. That gives {lives_text(lives)}: "
        f"{lives.n_failures:,} ended in failure, and the others are suspensions.{shape}"
    ]
    sections[0].body[:0] = [note.partition(" If they were")[0] for note in lives.notes[len(log.notes) :]]
    if requests.horizon is not None and (unknown := int(log.in_service.sum()) - len(fleet)):
        check.cautions.append(f"The forecast leaves out {counted(unknown, 'part')} of unknown age.")
    if lives.mode is not None and len(set(lives.mode) - {""}) > 1:
        check.cautions.append(
            "The failures have several codes, and each is taken to renew the same part. If they concern "
            "different parts, keep the orders of one part at a time."
        )
    if check.numbers["verdict"] == "doubtful":
        _cast_doubt(sections)
    return [*sections, check]


def _cast_doubt(sections: list[Section]) -> None:
    """Times between repairs that shorten with age can pass for infant mortality, among other things."""
    sections[0].findings.append(
        "But the records speak against renewal (see the cautions), so the findings below may mislead."
    )
    for section in sections:
        if section.key == "replacement" and section.numbers["verdict"] != "cannot tell":
            section.numbers["verdict"] = "cannot tell"
            section.findings[0] = section.body[0] = f"Only if repairs renew: {section.findings[0]}"


def lives_text(lives: Lifetimes) -> str:
    return "1 life" if lives.n_units == 1 else f"{lives.n_units:,} lives"


def _systems_of(log: Histories, lives: Lifetimes) -> Ints:
    place = {name: at for at, name in enumerate(log.names)}
    return np.array([place[name] for name in lives.covariates["system"]])


def _parts_in_place(log: RepairLog, lives: Lifetimes) -> Floats:
    """The age of the part in each system that is still in service, where it is known."""
    ages = np.full(log.n_systems, np.nan)
    ages[_systems_of(log, lives)] = lives.times  # the last of each is kept
    ages[log.system[log.ages == log.end[log.system]]] = 0
    return ages[log.in_service & np.isfinite(ages)]


def check_renewal(log: Histories) -> Section:
    """Both quantities are known when a life begins, so Cox's test is fair in spite of the censoring."""
    lives = log.lifetimes()
    system, total = _systems_of(log, lives), lives.times.cumsum()
    # A system's lives follow one another up to the end of its record.
    to_come = total[np.searchsorted(system, system, "right") - 1] - total + lives.times
    # Rounded, so that the error of these sums cannot put parts of one age in an order.
    fitted_at = ((log.end[system] - to_come) / total[-1]).round(11)
    follows_a_failure = np.r_[False, (system[1:] == system[:-1]) & lives.failed[:-1]]
    found = {
        "age_of_system": _cox_test(lives, fitted_at, np.ones(len(lives), bool)),
        "previous_life": _cox_test(lives, np.roll(lives.times, 1), follows_a_failure),
    }
    tests, level = {name: test for name, test in found.items() if test}, RISK / len(CHECKS)
    signs = [CHECKS[name][1 if rises else 2] for name, (p_value, rises) in tests.items() if p_value <= level]
    verdict = "doubtful" if signs else "no sign against" if tests else "unknown"
    p_values = {name: p_value for name, (p_value, _) in tests.items()}
    section = Section(
        "renewal", "Do repairs really renew?", {"verdict": verdict, "p_values": p_values, "level": level}
    )
    if signs:
        sentence = (
            f"The records speak against renewal: {', and '.join(signs)}. So the lives are not alike, and no "
            "one distribution describes them. If repairs leave the system as old as it was, give --repairs "
            "minimal."
        )
    elif tests:
        sentence = "The records agree with renewal: later parts show no sign of differing from earlier ones."
    else:
        sentence = "There are too few successive lives to check that repairs renew."
    (section.findings if verdict == "no sign against" else section.cautions).append(sentence)
    section.body.append(sentence)
    if tests:
        rows = [[CHECKS[name][0], p_text(p_value)] for name, p_value in p_values.items()]
        note = f"Cox's score test, on the ranks of each quantity. Each test is at {percent_text(level)}."
        section.body.append(Table("Checks of renewal", ["question", "p-value"], rows, [note]))
    if "age_of_system" in tests:
        is_early = fitted_at <= np.median(fitted_at[lives.failed])
        if lives.failed[~is_early].any():
            caption = "The reliability of earlier and later parts. If repairs renew, the two curves agree."
            section.body.append(Chart(partial(_draw, lives, is_early), caption))
    return section


def _cox_test(lives: Lifetimes, quantity: Floats, rows: Bools) -> tuple[float, bool] | None:
    """The p-value, and whether the hazard rises with the quantity.

    It is the score test, since the model has no estimate when the lives are in perfect order.
    """
    times, failed = lives.times[rows], lives.failed[rows]
    if failed.sum() < FEWEST_FAILURES or np.ptp(quantity[rows]) == 0:
        return None
    ranks, longest_first = stats.rankdata(quantity[rows]) / len(times) - 0.5, np.argsort(-times)
    at_risk = np.searchsorted(-times[longest_first], -times[failed], "right")
    mean, square = ((ranks[longest_first] ** power).cumsum()[at_risk - 1] / at_risk for power in (1, 2))
    score, variance = np.sum(ranks[failed] - mean), np.sum(square - mean**2)
    return (float(stats.chi2.sf(score**2 / variance, 1)), bool(score > 0)) if variance > 1e-12 else None


def _draw(lives: Lifetimes, is_early: Bools, figure: Figure) -> None:
    ax = figure.subplots()
    for rows, label, colour in (
        (is_early, "in younger systems", "blue"),
        (~is_early, "in older systems", "red"),
    ):
        plots.survival_curve(lives[rows], label=f"parts put {label}", color=plots.COLOURS[colour], ax=ax)
    ax.legend(loc="upper right")
