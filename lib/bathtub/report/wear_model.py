"""Which model of wear the report uses: a process, or a straight line for each unit."""

from dataclasses import dataclass, replace

import numpy as np

import bathtub as bt
from bathtub.display import Table
from bathtub.errors import NoEstimateError
from bathtub.inference.degradation import GeneralPathFit, ProcessComparison, ProcessFit
from bathtub.inference.degradation.comparison import GENERAL_PATH
from bathtub.inference.degradation.general_path.fitting import PERFECT_GAUGE
from bathtub.records.paths import Paths
from bathtub.report.sections import (
    INTERVAL,
    LEVEL,
    RISK,
    Chart,
    Section,
    cells,
    estimate,
    p_text,
    percent_text,
)

UNKNOWN = (np.nan, np.nan)
# The four residual checks share the risk.
CHECK_LEVEL = RISK / 4
# By how much the general path model's AIC must lead.
CLEAR_LEAD = 2.0


@dataclass(frozen=True)
class WearModel:
    """The ``comparison`` holds the general path model only if it is used, and ``reason`` then says why.

    ``no_lines`` is true if that model could not be fitted.
    """

    comparison: ProcessComparison
    reason: str = ""
    no_lines: bool = False

    @property
    def general_path(self) -> GeneralPathFit | None:
        return self.comparison.fits.get(GENERAL_PATH)

    @property
    def name(self) -> str:
        return GENERAL_PATH if self.general_path else next(iter(self.comparison.fits))


def title_of(name: str) -> str:
    return f"{name} {'model' if name == GENERAL_PATH else 'process'}"


def choose_model(paths: Paths) -> WearModel:
    everything = bt.compare_processes(paths, general_path=True)
    processes = {name: fit for name, fit in everything.fits.items() if name != GENERAL_PATH}
    if GENERAL_PATH in everything.fits and (reason := _why_lines(everything, processes)):
        return WearModel(everything, reason)
    notes = tuple(note for note in everything.notes if GENERAL_PATH not in note or PERFECT_GAUGE in note)
    aics = {name: everything.aics[name] for name in processes}
    others = replace(everything, fits=processes, aics=aics, notes=notes)
    return WearModel(others, no_lines=GENERAL_PATH not in everything.fits)


def _why_lines(comparison: ProcessComparison, processes: dict[str, ProcessFit]) -> str:
    if not processes:
        return "no process can be fitted."
    rival, fit = next(iter(processes.items()))
    lead, checks = comparison.aics[rival] - comparison.aics[GENERAL_PATH], fit.check()
    signs = []
    if "memory" in checks.failed and (correlation := _memory(fit)) < 0:
        signs.append(
            f"A large step tends to be followed by a small one (correlation {correlation:.2f}). A noisy "
            "gauge is the usual cause. A process takes that noise for wear, and can then miss the "
            "differences between units, so that its confidence limits are too optimistic."
        )
    if "units" in checks.failed:
        signs.append(
            f"The units each wear at their own rate (p-value {p_text(checks.p_values['units'])}). A process "
            "gives them all one rate, so that its B10 is too optimistic."
        )
    if lead > CLEAR_LEAD:
        better = f"it fits better than the {rival} process, with an AIC lower by {lead:,.1f}."
        failing = f"That process does not pass all its checks, each at the {percent_text(CHECK_LEVEL)} level."
        return " ".join([better, *([failing] if checks.failed else []), *signs])
    # Differences between units govern the early lives, even where a process describes single steps better.
    straight = "Wiener" in processes and "trend" not in processes["Wiener"].check().failed
    if "units" in checks.failed and straight:
        return " ".join(
            [f"the paths are straight, and the {rival} process fails its check on units.", *signs]
        )
    return ""


def _memory(fit: ProcessFit) -> float:
    """An error in one reading lengthens one step and shortens the next, so its correlation is negative."""
    units = fit.paths.increments.unit
    same_unit = units[1:] == units[:-1]
    return float(np.corrcoef(fit.residuals[:-1][same_unit], fit.residuals[1:][same_unit])[0, 1])


def _parameters(fit: ProcessFit | GeneralPathFit) -> dict[str, dict[str, float]]:
    try:
        if isinstance(fit, GeneralPathFit):
            return {name: estimate(value, limits) for name, value, _, *limits in fit._table_rows}
        return {name: estimate(getattr(fit.model, name), fit.interval(name, LEVEL)) for name in fit.se}
    except NoEstimateError:
        return {name: estimate(value, UNKNOWN) for name, value in fit.parameters.items()}


def model_section(chosen: WearModel) -> Section:
    comparison, best, title = chosen.comparison, chosen.name, title_of(chosen.name)
    checks = {name: fit.check() for name, fit in comparison.fits.items()}
    parameters = {name: _parameters(fit) for name, fit in comparison.fits.items()}
    ranked = [
        {"name": name, "loglik": comparison.logliks[name], "aic": comparison.aics[name]}
        | {"parameters": parameters[name], "checks": dict(checks[name].p_values)}
        for name in comparison.fits
    ]
    numbers = {
        "leader": best,
        "ranked": ranked,
        "check_level": CHECK_LEVEL,
        "no_estimate": list(comparison.notes),
    }
    rows = [
        [f"{name}: {label.replace('_', ' ')}", *cells(found)]
        for name, estimates in parameters.items()
        for label, found in estimates.items()
    ]
    residuals = checks[best]._table()
    level = (
        f"Each check is at the {percent_text(CHECK_LEVEL)} level, so that a right model fails one of the "
        f"four about {percent_text(RISK)} of the time."
    )
    body: list[str | Table | Chart] = [
        "A Wiener process rises on average, but can also fall (chapter 15). A gamma process only rises, at a "
        "steady rate or, with a power law, at one that changes with age (chapter 16). A lower AIC is better.",
        comparison._table(),
        Table("Parameters", ["", "estimate", INTERVAL], rows, comparison.fits[best].notes),
        replace(residuals, title=f"Residual checks of the {title}", notes=[level, *residuals.notes]),
    ]
    section = Section("processes", "Which degradation model?", numbers, body)
    if lines := chosen.general_path:
        why = f"The general path model is used, because {chosen.reason}"
        section.numbers |= {"reason": why, "slopes": lines.model.slopes}
        section.findings.append(why)
        body.insert(
            1,
            "In the general path model each unit wears along its own straight line, and the gauge adds an "
            f"error to each reading (chapter 24). All are compared on the same increments. {why}",
        )
    else:
        section.findings.append(f"The {best} process has the best AIC of the processes that can be fitted.")
    if advice := checks[best].advice:
        section.cautions.append(
            f"The {title} does not pass all its checks, each at the "
            f"{percent_text(CHECK_LEVEL)} level. {' '.join(advice)}"
        )
    if "memory" in checks[best].failed and not lines:
        section.cautions.append(_why_steps_are_linked(_memory(comparison.best)))
    if any(PERFECT_GAUGE in note for note in comparison.notes):
        section.cautions.append(
            f"{PERFECT_GAUGE}, which no process describes: its B10 is too optimistic. Extend each line to "
            "the threshold, and analyse those ages as lifetimes (chapter 24)."
        )
    if not checks[best].p_values:
        section.cautions.append(f"There are too few readings to check the {title.split()[-1]}.")
    return section


def _why_steps_are_linked(correlation: float) -> str:
    if correlation < 0:
        return (
            f"A large step tends to be followed by a small one (correlation {correlation:.2f}). A noisy "
            "gauge is the usual cause. The process takes that noise for wear, and can then miss the "
            "differences between units. So the confidence limits are too optimistic: the true B10 may well "
            "lie below them."
        )
    return (
        "When steps are correlated, a noisy gauge is the usual cause, but here a large step tends to be "
        f"followed by another (correlation {correlation:.2f}). That points to units that each wear at their "
        "own rate, or to paths that bend. The confidence limits are too optimistic in either case."
    )
