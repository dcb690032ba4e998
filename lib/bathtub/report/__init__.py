"""The ``report`` command: a user's file in, one page or its numbers out."""

import math
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from bathtub.errors import DataError
from bathtub.records.lifetimes import Lifetimes
from bathtub.records.paths import Paths
from bathtub.records.reading import read_records
from bathtub.records.reading.histories.recognising import ONE_SYSTEM
from bathtub.records.reading.histories.record import RepairLog
from bathtub.records.reading.outcomes import Records
from bathtub.records.reading.questions import AmbiguityError
from bathtub.records.reading.warranty.recognising import NotWarrantyTableError
from bathtub.records.reading.warranty.record import WarrantyLifetimes
from bathtub.report.degradation import analyse_paths
from bathtub.report.errors import ReportError
from bathtub.report.forecast import number_of_periods
from bathtub.report.histories import analyse_histories, question
from bathtub.report.lifetimes import analyse_lifetimes
from bathtub.report.options import as_option
from bathtub.report.page import as_html, as_json
from bathtub.report.repairs import analyse_repeats, cautions_on_separate_lives
from bathtub.report.requests import NO_REQUESTS, Requests, option
from bathtub.report.saving import choose_target, save, source_mark
from bathtub.report.sections import Progress, Section
from bathtub.report.spreadsheet import as_spreadsheet, require_replaceable

# Work on a smaller file than this is silent for its first seconds.
LARGE_BYTES, QUIET_SECONDS = 200_000, 3


def report(
    file: Path,
    *,
    out: Path | str | None,
    json: bool,
    threshold: float | None,
    separate_lives: bool = False,
    requests: Requests = NO_REQUESTS,
    repairs: str | None = None,
    **reading: Any,
) -> None:
    """With ``json``, print the numbers, and write a page only if ``out`` asks for one."""
    if threshold is not None and not math.isfinite(threshold):
        raise ReportError(f"--threshold must be a finite number, not {threshold}.")
    file, sheet = file.expanduser(), reading.get("sheet")
    progress = _progress(file)
    progress(f"Reading {file.name}")
    if repairs or reading.get("kind") == "histories":
        if separate_lives or reading.get("kind") not in (None, "histories"):
            other = "--separate-lives" if separate_lives else f"--kind {reading['kind']}"
            raise ReportError(f"A log of repairs cannot also be read with {other}. Give one or the other.")
        reading["kind"] = "histories"
    records = _read(file, threshold, reading | {"separate_lives": separate_lives}, requests.warranty)
    cautions = []
    if ONE_SYSTEM in records.notes:
        cautions.append(f"{ONE_SYSTEM} If they are, add --kind histories. If not, --separate-lives says so.")
    if separate_lives:
        if not isinstance(records, Lifetimes):
            raise ReportError(f"{file.name} is read as wear, to which --separate-lives does not apply.")
        cautions = cautions_on_separate_lives(records)
        records = records.as_separate_lives()
    if isinstance(records, RepairLog):
        _refuse_for_a_log(file, records, repairs, requests)
    else:
        _refuse_idle_requests(file, records, requests)
    target = choose_target(file, sheet, out) if out or not json else None
    if requests.spreadsheet:
        require_replaceable(requests.spreadsheet.expanduser(), target)
    sections = [_how_it_was_read(file, records)]
    sections[0].cautions += cautions
    if isinstance(records, RepairLog):
        sections += analyse_histories(records, repairs, file.name, progress, requests)
    elif isinstance(records, Lifetimes) and records.repeated_units:
        sections += analyse_repeats(records, _why_not_a_log(file, reading))
    elif isinstance(records, Lifetimes):
        sections += analyse_lifetimes(records, progress, requests)
    else:
        sections += analyse_paths(records, threshold, progress)
    if target:
        progress("Drawing the page")
        save(as_html(file.name, sections, source_mark(file, sheet, target)), target)
        print(
            f"The report is ready. Open {target.resolve().as_uri()}", file=sys.stderr if json else sys.stdout
        )
    if requests.spreadsheet:
        _save_forecast(sections, requests.spreadsheet.expanduser())
        print(f"The forecast by period is in {requests.spreadsheet}", file=sys.stderr if json else sys.stdout)
    for section in sections:
        if section.key == "repeated_units" and "question" in section.numbers:
            print(" ".join(section.numbers["question"].split()), file=sys.stderr if json else sys.stdout)
    if json:
        print(as_json(sections))


def _why_not_a_log(file: Path, reading: dict[str, Any]) -> str:
    as_a_log: dict[str, Any] = reading | {"kind": "histories"}
    try:
        read_records(file, **as_a_log)
    except DataError as error:
        return error.worded(as_option) if isinstance(error, AmbiguityError) else str(error)
    return ""


def _refuse_for_a_log(file: Path, log: RepairLog, repairs: str | None, requests: Requests) -> None:
    if repairs is None and requests.given:
        raise ReportError(question(log, file.name, requests).worded(as_option))
    idle = ("shipments", "warranty", *(("group", "replace") if repairs == "minimal" else ()))
    for name in requests.given:
        if name in idle:
            raise ReportError(f"{option(name)} does not apply to a log of repairs with --repairs {repairs}.")


def _refuse_idle_requests(file: Path, records: Lifetimes | Paths, requests: Requests) -> None:
    if not requests.given:
        return
    first = option(requests.given[0])
    if isinstance(records, Paths):
        raise ReportError(f"{file.name} is read as wear, to which {first} does not apply.")
    if records.repeated_units:
        raise ReportError(
            f"{file.name} has units on several rows, so no distribution is fitted and {first} does not "
            "apply. If each row is the life of a separate part, add --separate-lives. If the rows are "
            "repairs, add --repairs minimal, or --repairs renew if each puts in a new part."
        )
    if requests.horizon is not None:
        number_of_periods(records, requests)
    elif requests.warranty is not None and not isinstance(records, WarrantyLifetimes):
        raise ReportError("--warranty is for a warranty table or a forecast. Add --horizon, or leave it out.")


def _save_forecast(sections: list[Section], target: Path) -> None:
    [found] = [section for section in sections if section.key == "forecast"]
    if found.numbers is None:
        raise ReportError(f"{target} is not written. {found.findings[0]}")
    save(as_spreadsheet(found.numbers["by_period"], target.suffix), target, "--spreadsheet")


def _progress(file: Path) -> Progress:
    large = file.is_file() and file.stat().st_size > LARGE_BYTES
    quiet_until = time.monotonic() + (0 if large else QUIET_SECONDS)

    def announce(step: str) -> None:
        if time.monotonic() >= quiet_until:
            print(f"{step}...", file=sys.stderr, flush=True)

    return announce


def _read(file: Path, threshold: float | None, reading: dict[str, Any], warranty: float | None) -> Records:
    try:
        records = _with_warranty(file, reading, warranty)
    except AmbiguityError as doubt:
        may_be_wear = any(choice.arguments == {"kind": "paths"} for choice in doubt.choices)
        if threshold is not None and may_be_wear and not reading.get("kind"):  # only wear has a threshold
            return _read(file, threshold, reading | {"kind": "paths"}, warranty)
        raise ReportError(doubt.worded(as_option)) from None
    if threshold is not None and not isinstance(records, Paths):
        kind = "lifetimes" if isinstance(records, Lifetimes) else "repairs"
        raise ReportError(
            f"{file.name} is read as {kind}, which have no threshold. Leave out --threshold, or add "
            "--kind paths if the file holds readings of wear."
        )
    return records


def _with_warranty(file: Path, reading: dict[str, Any], warranty: float | None) -> Records:
    """The warranty's length serves any forecast, but bears on the reading only of a warranty table."""
    if warranty is not None:
        with suppress(NotWarrantyTableError):
            return read_records(file, **reading, warranty=warranty)
    return read_records(file, **reading)


def _how_it_was_read(file: Path, records: Records) -> Section:
    kind = "lifetimes" if isinstance(records, Lifetimes) else "paths"
    if isinstance(records, Lifetimes) and records.repeated_units:
        kind = "repeated units"
    elif isinstance(records, WarrantyLifetimes):
        kind = "warranty"
    elif isinstance(records, RepairLog):
        kind = "histories"
    numbers = {"file": file.name, "kind": kind, "time_unit": records.time_unit, "notes": list(records.notes)}
    return Section("reading", "How the file was read", numbers, list(records.notes))
