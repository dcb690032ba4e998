"""The report on degradation readings: the processes, and the age at which a threshold is reached."""

from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from bathtub import plots
from bathtub.arguments import Bools
from bathtub.errors import DataError, NoEstimateError
from bathtub.plots.style import literal
from bathtub.records.levels import level_text
from bathtub.records.paths import Paths
from bathtub.records.reading.questions import listed, quoted
from bathtub.report.drops import net_change, sudden_drops
from bathtub.report.sections import (
    Chart,
    Progress,
    Section,
    counted,
    rounded,
)
from bathtub.report.wear_lives import passage_section
from bathtub.report.wear_model import choose_model, model_section

MOST_DRAWN = 300
MOST_DROPS_NAMED = 3
# A threshold this many times further than any unit has worn may be on another scale than the readings.
FAR_THRESHOLD = 20


def analyse_paths(paths: Paths, threshold: float | None, progress: Progress) -> list[Section]:
    records, drops = _records(paths, threshold), sudden_drops(paths)
    _point_out(records, paths, drops)
    start, total = float(paths.level[paths.is_first].mean()), net_change(paths, drops)
    # Worded before any change of sign, so that the page gives the threshold that was typed.
    stated = "" if threshold is None else level_text(threshold, paths.level_unit)
    if threshold is not None and threshold <= start and total >= 0:
        raise DataError(
            f"The threshold of {stated} is not above the first readings, which average {start:g}, and "
            "the readings do not fall. Give --threshold in the unit of the readings."
        )
    if threshold is not None and abs(threshold - start) > FAR_THRESHOLD * np.ptp(paths.level) > 0:
        records.cautions.append(
            f"The threshold of {stated} lies far beyond the readings, which run from "
            f"{paths.level.min():g} to {paths.level.max():g}. Check that both are on the same scale: 5% is "
            "also written 0.05."
        )
    if total < 0 and (threshold is None or threshold < start):
        if threshold is not None and (worn := (paths.time == 0) & (paths.level <= threshold)).any():
            raise DataError(
                f"Unit {quoted(paths.unit[worn][0])} starts at {paths.level[worn][0]:g}, which is not above "
                f"the threshold of {stated}. These readings fall, so the threshold must lie below them."
            )
        records.numbers["sign_changed"] = True
        records.body.append(
            "The readings fall as the units wear. From here on their sign is changed, and the "
            "threshold's too, since the processes describe a rise."
        )
        paths, threshold = paths.transformed(np.negative), None if threshold is None else -threshold
    progress("Fitting the Wiener and gamma processes, and the general path model")
    try:
        chosen = choose_model(paths)
        fitted = model_section(chosen)
    except NoEstimateError as error:
        fitted = Section("no_estimate", "Why no process is fitted", {"reason": str(error)}, [str(error)])
        fitted.findings.append(f"No process can be fitted. {error}")
        chosen = None
    if threshold is None:
        fitted.findings.append("To predict lives, add --threshold with the level at which a unit has failed.")
        return [records, fitted]
    progress("Finding the time to the threshold")
    return [records, fitted, passage_section(paths, threshold, stated, chosen)]


def _point_out(section: Section, paths: Paths, drops: Bools) -> None:
    rows = np.flatnonzero(drops)
    section.numbers["sudden_drops"] = [
        {
            "unit": paths.unit[row],
            "age": paths.time[row],
            "from": paths.level[row - 1],
            "to": paths.level[row],
        }
        for row in rows
    ]
    if len(rows) == 0:
        return
    places = [
        f"unit {quoted(drop['unit'])} {'drops' if drop['to'] < drop['from'] else 'jumps'} from "
        f"{drop['from']:g} to {'zero' if drop['to'] == 0 else format(drop['to'], 'g')} at the age of "
        f"{rounded(drop['age'], paths.time_unit, figures=10)}"
        for drop in section.numbers["sudden_drops"]
    ]
    section.cautions.append(
        f"Wear does not explain {counted(len(rows), 'reading')}: {listed(places, MOST_DROPS_NAMED + 1)}. "
        "If a reading was not taken, leave its cell empty. If the part was replaced, give the new one its "
        "own name and count its age from 0. Until then, every figure here takes these readings as true."
    )


def _records(paths: Paths, threshold: float | None) -> Section:
    numbers = {
        "units": paths.n_units,
        "readings": len(paths),
        "threshold": threshold,
        "level_unit": paths.level_unit,
        "sign_changed": False,
    }
    shown = paths[np.cumsum(paths.is_first) <= MOST_DRAWN]
    caption = "The readings of " + (
        "each unit." if len(shown) == len(paths) else f"{MOST_DRAWN} of the units."
    )
    chart = Chart(partial(_draw_paths, shown, threshold), caption)
    section = Section("records", "The readings", numbers, [replace(paths._table(), notes=()), chart])
    section.findings.append(
        f"The file holds {counted(len(paths), 'reading')} of {counted(paths.n_units, 'unit')}, "
        f"up to the age of {rounded(paths.time.max(), paths.time_unit)}."
    )
    if paths.n_units == 1:
        section.cautions.append("One unit cannot show how much units differ from each other.")
    return section


def _draw_paths(paths: Paths, threshold: float | None, figure: Figure) -> None:
    ax = plots.paths(paths, threshold, ax=figure.subplots())
    if threshold is not None:
        label = literal(f"threshold: {level_text(threshold, paths.level_unit)}")
        ax.legend(ax.lines[-1:], [label], loc="best")
