"""The report on systems that each repair leaves as old as they were: the power law, and what follows."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import bathtub as bt
from bathtub import plots
from bathtub.arguments import Floats
from bathtub.decisions.overhaul import Overhaul
from bathtub.display import Table
from bathtub.inference.recurrent import PowerLawFit
from bathtub.plots.style import literal
from bathtub.records.reading.histories.record import RepairLog
from bathtub.records.windows import NEW
from bathtub.report.ageing import FEWEST_FAILURES
from bathtub.report.errors import ReportError
from bathtub.report.forecast import LIMITS, PREDICTION_LEVEL, mean_text, periods_table, span_text
from bathtub.report.requests import Requests
from bathtub.report.sections import (
    INTERVAL,
    LEVEL,
    RISK,
    SEED,
    Chart,
    Progress,
    Section,
    cells,
    counted,
    estimate,
    in_unit,
    limits_text,
    p_text,
    percent_text,
    rounded,
    with_limits,
)

FEW_FAILURES = 10


def analyse_minimal_repair(
    log: RepairLog, pace: Section, progress: Progress, requests: Requests
) -> list[Section]:
    progress("Fitting the power-law process")
    try:
        fit = bt.fit_power_law(log)
    except bt.NoEstimateError as error:
        return [pace, *_without_a_fit(str(error), requests)]
    process, asked = _power_law(log, fit), []
    if requests.horizon is not None:
        progress("Forecasting")
        asked.append(_forecast(log, fit, requests.horizon, requests.periods or 1))
    if requests.preventive_cost is not None and requests.failure_cost is not None:
        asked.append(_overhaul(log, fit, process.numbers, requests.preventive_cost, requests.failure_cost))
    return [*asked, pace, process]


def _said(section: Section, sentence: str) -> Section:
    section.findings.append(sentence)
    section.body.append(sentence)
    return section


def _without_a_fit(reason: str, requests: Requests) -> list[Section]:
    sections = [_said(Section("no_estimate", "Why no process is fitted", {"reason": reason}), reason)]
    if requests.horizon is not None:
        sections.append(
            _said(Section("forecast", "Forecast"), "There is no forecast without a fitted process.")
        )
    if requests.preventive_cost is not None:
        section = Section("overhaul", "Overhaul", {"verdict": "cannot tell"})
        sections.append(_said(section, "The records cannot tell whether overhauls pay."))
    return sections


def _power_law(log: RepairLog, fit: PowerLawFit) -> Section:
    unit = log.time_unit
    values = {"shape": fit.model.shape, "scale": fit.model.scale, "current_mtbf": fit.current_mtbf}
    found = {name: estimate(value, fit.interval(name, LEVEL)) for name, value in values.items()}
    shape = found["shape"]
    trend = "rises" if shape["low"] > 1 else "falls" if shape["high"] < 1 else "may be constant"
    numbers = {**found, "age": fit.end, "overall_mtbf": fit.overall_mtbf, "rate": trend, "p_value": None}
    section = Section("power_law", "The power-law process (Crow–AMSAA)", numbers)
    _said(
        section,
        f"Under minimal repair, the power-law process has a shape of {rounded(shape['estimate'], figures=4)} "
        f"({INTERVAL} {limits_text(shape)}), so the rate of failures {trend}. At the age of "
        f"{rounded(fit.end, unit)}, a system's current MTBF is {with_limits(found['current_mtbf'], unit)}.",
    )
    section.body.append(
        Chart(partial(_draw_fit, fit), "The fitted process, beside the mean cumulative function.")
    )
    rows = [
        ["shape", *cells(shape)],
        [in_unit("scale", unit), *cells(found["scale"])],
        [in_unit("current MTBF", unit), *cells(found["current_mtbf"])],
        [in_unit("overall MTBF", unit), rounded(fit.overall_mtbf, figures=4), "–"],
    ]
    note = "The mean number of failures by age t is (t / scale) to the power of the shape (chapter 22)."
    section.body.append(Table("The estimates", ["", "estimate", INTERVAL], rows, [note]))
    try:
        check = fit.check(alpha=RISK, rng=SEED)
    except bt.NoEstimateError as error:
        section.body.append(f"The fit is not tested. {error}")
    else:
        numbers["p_value"] = check.p_value
        test = f"the Cramér–von Mises test of fit at the {percent_text(RISK)} level"
        test += f" (p-value {p_text(check.p_value)})"
        section.body.append(f"The process {'fails' if check.rejected else 'passes'} {test}.")
        if check.rejected:
            section.cautions.append(
                f"The power-law process fails {test}: {check.direction}. Trust the mean cumulative function "
                "more than the figures that rest on the process."
            )
    section.cautions += fit.cautions
    if fit.n_failures < FEW_FAILURES:
        section.cautions.append(
            f"With only {counted(fit.n_failures, 'failure')}, the shape tends to be too high, and only a "
            "gross misfit can be detected."
        )
    if log.n_preventive:
        section.cautions.append(
            "Preventive work is taken to leave a system as old as it was. If it is an overhaul that makes "
            "the system new, give the time after each one a new name, with ages from 0."
        )
    return section


def _count(fit: PowerLawFit, ages: Floats, horizon: float, prefix: str = "") -> dict[str, Any]:
    ahead = fit.forecast(horizon, ages=ages)
    low, high = (int(limit) if np.isfinite(limit) else limit for limit in ahead.interval(PREDICTION_LEVEL))
    return {f"{prefix}expected": ahead.expected, f"{prefix}low": low, f"{prefix}high": high}


def _forecast(log: RepairLog, fit: PowerLawFit, horizon: float, periods: int) -> Section:
    section, ages = Section("forecast", "Forecast"), log.end[log.in_service]
    if len(ages) == 0:
        return _said(section, "There is no forecast. Every system has been retired.")
    ends = np.linspace(0, horizon, periods + 1)
    try:
        total = _count(fit, ages, horizon)
        by_period = [
            {"period": str(index + 1), "ends_after": float(ends[index + 1])}
            | _count(fit, ages + ends[index], horizon / periods)
            | _count(fit, ages, ends[index + 1], "total_")
            for index in range(periods)
        ]
    except bt.NoEstimateError as error:
        return _said(section, f"There is no forecast. {error}")
    except ValueError as error:
        raise ReportError(f"There is no forecast with these options. {error}") from None
    details = {"horizon": horizon, "level": PREDICTION_LEVEL, "units": len(ages), "by_period": by_period}
    section.numbers = total | details
    _said(
        section,
        f"In the next {rounded(horizon, log.time_unit or 'units of time', 7)}, expect "
        f"{mean_text(total['expected'])} failures ({LIMITS} {span_text(total)}) among the "
        f"{counted(len(ages), 'system')} in service, under the power-law process.",
    )
    if periods > 1:
        section.body.append(periods_table(by_period, "failures", log.time_unit))
    section.body.append("The limits allow for chance, and for the uncertainty in the parameters.")
    section.cautions += [
        text for text in fit.forecast(horizon, ages=ages).cautions if text not in fit.cautions
    ]
    if not log.is_dated:
        section.cautions.append(
            "The forecast takes every system to be in service today, at the age when its record ends. If "
            "some were retired, or will not run for the whole horizon, it is too high."
        )
    return section


def _overhaul(
    log: RepairLog, fit: PowerLawFit, process: dict[str, Any], overhaul_cost: float, repair_cost: float
) -> Section:
    plan = bt.decisions.overhaul_interval(fit, overhaul_cost=overhaul_cost, repair_cost=repair_cost)
    period = estimate(plan.period, plan.period_interval)
    verdict, sentence = _verdict(log, plan, period, process)
    numbers = {"verdict": verdict, "preventive_cost": overhaul_cost, "failure_cost": repair_cost}
    section = _said(Section("overhaul", "The best overhaul interval", numbers), sentence)
    section.numbers |= {"period": period, "repairs": plan.repairs, "cost_rate": float(plan.cost_rate)}
    if plan.pays and np.isfinite(plan.period):
        section.body.append(
            Chart(partial(_draw_costs, plan), "The cost per unit of time, for each interval.")
        )
    if verdict == "pays":
        section.cautions += [
            f"About the overhaul: {text}" for text in plan.cautions if text not in fit.cautions
        ]
    section.body.append(
        f"An overhaul costs {rounded(overhaul_cost, figures=7)} (--preventive-cost), and makes the whole "
        f"system as good as new. A repair costs {rounded(repair_cost, figures=7)} (--failure-cost), and "
        "leaves it as old as it was. Neither takes time (chapter 22)."
    )
    return section


def _verdict(
    log: RepairLog, plan: Overhaul, period: dict[str, float], process: dict[str, Any]
) -> tuple[str, str]:
    unsure = "The records cannot tell whether overhauls pay"
    if log.n_failures < FEWEST_FAILURES:
        return "cannot tell", f"{unsure}: they hold only {counted(log.n_failures, 'failure')}."
    if log.origin != NEW:
        return "cannot tell", f"{unsure}: they do not give the systems' ages since new."
    if process["rate"] == "falls":
        return "does not pay", plan.reason
    if not plan.pays:
        return "cannot tell", f"{unsure}. The best estimate is that they save nothing."
    every = f"every {with_limits(period, log.time_unit)}"
    if process["rate"] != "rises":
        return (
            "cannot tell",
            f"{unsure}. The best estimate is {every}, but the rate of failures may not rise.",
        )
    if process["p_value"] is not None and process["p_value"] <= RISK:
        return "cannot tell", f"{unsure}. The power-law process says {every}, but it fails its test of fit."
    return "pays", (
        f"Overhauls pay. Overhaul each system {every}, with {mean_text(plan.repairs)} repairs expected "
        "between two overhauls."
    )


def _draw_fit(fit: PowerLawFit, figure: Figure) -> None:
    plots.mean_cumulative_function(fit, level=None, ax=figure.subplots())


def _draw_costs(plan: Overhaul, figure: Figure) -> None:
    ax, periods = figure.subplots(), np.linspace(0, 3 * plan.period, 201)[1:]
    ax.plot(periods, plan.cost_rate_at(periods))
    low, high = np.minimum(plan.period_interval, periods[-1])
    ax.axvspan(low, high, alpha=0.12, linewidth=0, label=f"best interval, {INTERVAL}")
    ax.plot(plan.period, plan.cost_rate, "o", color=plots.COLOURS["black"])
    unit = f" ({literal(plan.time_unit)})" if plan.time_unit else ""
    ax.set(xlabel=f"Time between overhauls{unit}", ylabel="Cost per unit of time")
    ax.set(xlim=(0, periods[-1]), ylim=(0, 2.5 * plan.cost_rate))
    ax.legend(loc="lower right")
