"""The lives of parts, from the history of the systems in which each event put in a new one."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bathtub.errors import DataError
from bathtub.records.lifetimes import OWN_COLUMNS, Lifetimes
from bathtub.records.windows import LOG_OPENING

if TYPE_CHECKING:
    from bathtub.records.histories import Histories


def lives(histories: Histories, original_parts: bool) -> Lifetimes:
    """See ``Histories.lifetimes``."""
    closings = histories.n_systems
    system = np.r_[histories.system, np.arange(closings)]
    # The events are in order already, with failures first among ties. Each end goes after them.
    order = np.argsort(system, kind="stable")
    system, ages = system[order], np.r_[histories.ages, histories.end][order]
    failed = np.r_[histories.failed, np.zeros(closings, bool)][order]

    first = np.r_[True, system[1:] != system[:-1]]
    lengths = ages - np.where(first, 0, np.roll(ages, 1))
    entry = np.where(first, histories.start[system], 0)
    is_late = (entry > 0) | (first & (histories.origin == LOG_OPENING))
    unknown = is_late & (lengths > entry) & (not original_parts)
    kept = (lengths > entry) & ~unknown
    if not kept.any():
        raise DataError(
            "No life is seen from its beginning: every record starts late, and no part was then renewed and "
            "watched. If the parts in place were the first ones, say so with original_parts=True."
        )

    notes = [
        "Each event is taken to renew the part. Preventive work and the ends of records are suspensions."
    ]
    events = order < len(histories.ages)
    if merged := int(histories.count.sum()) - np.count_nonzero(events & (first | (lengths > 0))):
        notes.append(f"Events of one system at one age are one renewal, which leaves out {merged:,} of them.")
    if unknown.any():
        notes.append(
            f"Parts of unknown age, in place when a record started late, are left out: {unknown.sum():,}. "
            "If they were the systems' first parts, original_parts=True keeps them."
        )
    mode = None if histories.mode is None else np.r_[histories.mode, np.full(closings, "", object)][order]
    covariates = {"system": histories.names, **histories.covariates}
    data = Lifetimes.right_censored(
        lengths[kept],
        failed[kept],
        entry=entry[kept] if entry[kept].any() else None,
        time_unit=histories.time_unit,
        notes=[*histories.notes, *notes],
    )
    return replace(
        data,
        mode=None if mode is None else np.where(failed, mode, "")[kept],
        covariates={
            f"{name} of system" if name in OWN_COLUMNS else name: column[system[kept]]
            for name, column in covariates.items()
        },
    )
