"""Classes for tests of who gets which mark. The real checks mark them, but with no kernel."""

import contextlib
import csv
import io
import json
import zipfile
from functools import cache
from unittest import mock

from bs4 import BeautifulSoup

from bathtub.course.exercises import Workbook
from bathtub.course.grading import grade_class
from bathtub.course.grading.assignments import Assignment
from bathtub.course.grading.execution import Mark, Outcome
from sample_course import MASTER, SOLUTIONS, worked

FIRST, SECOND = "01-sample", "02-second"
POINTS = {"mean_life": 1, "reliability": 2, "own_rate": 4}


@cache
def notebook(identifier, score=7, assignment=FIRST):
    """The questions are worth 1, 2 and 4 points, so every score from 0 to 7 can be earned."""
    blank = {f"answer_{name}": "" for name, points in POINTS.items() if not score & points}
    work = worked(identifier, **blank)
    work.metadata.bathtub.assignment = assignment
    return json.dumps(work).encode()


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def hand_in(folder, files, *, as_zip=False):
    """`files` gives each path its bytes, or the identifier to type in a perfect notebook."""
    files = {name: notebook(data) if isinstance(data, str) else data for name, data in files.items()}
    source = folder / ("class.zip" if as_zip else "in")
    for path, data in (
        {source: zipped(files)} if as_zip else {source / n: d for n, d in files.items()}
    ).items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    return source


def _mark_here(submission, assignment, identifier, limits):
    variables = {}
    work = Workbook.unseal(identifier, assignment.checks, variables)
    variables["work"] = work
    for cell in submission.cells:
        if cell.label.startswith(("answer-", "given-")) and cell.source != "work.score()":
            exec(cell.source, variables)
    verdicts = {name: work.check(name) for name in assignment.points}
    return Outcome(
        {
            n: Mark(assignment.points[n] * (v.status == "right"), v.status, v.message)
            for n, v in verdicts.items()
        }
    )


@cache
def _assignments(_):
    first = Assignment.from_master(MASTER)
    return {FIRST: first, SECOND: Assignment(**vars(first) | {"name": SECOND})}


def grade(source, out=None, **options):
    """The rows of grades.csv, which is written in `out`, or in marks/ beside the source."""
    out = out or source.parent / "marks"
    with contextlib.ExitStack() as stack:
        for name, stand_in in [
            ("_assignments", _assignments),
            ("grades.mark", _mark_here),
            ("grades.MOST_KERNELS", 1),
        ]:
            stack.enter_context(mock.patch(f"bathtub.course.grading.{name}", stand_in))
        grade_class(source, out, solutions=SOLUTIONS, timeout=30, memory_mb=2000, **options)
    with (out / "grades.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def results(rows):
    assert len({row["student"] for row in rows}) == len(rows)
    return {row["student"]: (row["score"], row["status"]) for row in rows}


def every_file(out):
    """The summary's account of the files: path, owner, evidence and result."""
    page = (out / "summary.html").read_text(encoding="utf-8")
    table = BeautifulSoup(page[page.index('<h2 id="files">') :], "html.parser")
    return [[cell.text for cell in row("td")] for row in table("tr")[1:]]
