"""Histories that remember what their file said, and the question that no log can answer."""

from dataclasses import dataclass

import numpy as np

from bathtub.arguments import Bools
from bathtub.display import format_value
from bathtub.records.histories import Histories
from bathtub.records.reading.questions import Choice, counted

MINIMAL = Choice({"repairs": "minimal"}, "if a repair leaves the system as old as it was")
RENEW = Choice({"repairs": "renew"}, "if each repair puts in a new part")


@dataclass(frozen=True, repr=False, eq=False)
class RepairLog(Histories):
    named_by: str = ""  # the heading of the systems' names
    is_dated: bool = False
    retired: tuple[str, ...] = ()  # the systems whose records end before a dated log closes

    @property
    def in_service(self) -> Bools:
        """Per system: it is not known to have been retired."""
        retired = set(self.retired)
        return np.array([name not in retired for name in self.names])


def in_brief(log: Histories) -> str:
    parts = [counted(log.n_systems, "system"), counted(log.n_failures, "failure")]
    parts += [f"{log.n_preventive:,} preventive"] * bool(log.n_preventive)
    parts += [f"MTBF {format_value(log.mtbf)} {log.time_unit}".strip()] * bool(log.n_failures)
    return ", ".join(parts)


def do_repairs_renew(name: str, histories: Histories) -> str:
    return (
        f"{name} is a log of repairs ({in_brief(histories)}), so its rows are not separate lives. "
        "Does a repair renew the part?"
    )
