"""The ``grade`` command."""

import contextlib
import os
import sys
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from tqdm import tqdm

from bathtub.course.folder import CourseError, find_course, original_course
from bathtub.course.grading.assignments import Assignment, recognise
from bathtub.course.grading.execution import Limits
from bathtub.course.grading.grades import borrowed_identifiers, grade_one, one_per_assignment
from bathtub.course.grading.reports import write_grades, write_pages
from bathtub.course.grading.submissions import Submission, collect

MOST_KERNELS = 4
WARNING = (
    "Grading runs the students' code with your rights. The guide for instructors says how to isolate it."
)


def _default_solutions() -> Path:
    with contextlib.suppress(CourseError):
        if (own := find_course() / "solutions").is_dir():
            return own
    return original_course() / "solutions"


def _assignments(solutions: Path | None) -> list[Assignment]:
    solutions = solutions or _default_solutions()
    if not (masters := sorted(solutions.glob("[0-9]*.md"))):
        raise CourseError(f"There is no master in {solutions}.")
    print(f"Using the checks in {solutions}. {WARNING}", file=sys.stderr)
    return [Assignment.from_master(master) for master in masters]


def _identify(submissions: list[Submission], assignments: list[Assignment]) -> list[Assignment | None]:
    found = [recognise(submission, assignments) for submission in submissions]
    handed_in = {assignment.name: assignment for assignment in found if assignment}
    # When the whole class handed in one assignment, a file that cannot be read was meant to be that one.
    only = handed_in.popitem()[1] if len(handed_in) == 1 else None
    return [
        only if item.cells is None and not own else own for item, own in zip(submissions, found, strict=True)
    ]


def grade_class(source: Path, out: Path, *, solutions: Path | None, timeout: int, memory_mb: int) -> None:
    """Grade every notebook under ``source`` and write grades.csv, feedback/ and summary.html into ``out``."""
    if timeout < 1 or memory_mb < 300:
        raise CourseError("--timeout must be at least 1 second, and --memory at least 300 MB.")
    if source.resolve() in (out.resolve(), out.resolve() / "feedback"):
        raise CourseError("--out must not be the folder of submissions, which grading never alters.")
    assignments = _assignments(solutions)
    handed_in = collect(source, out, [assignment.name for assignment in assignments])
    out.mkdir(parents=True, exist_ok=True)
    submissions, limits = handed_in.submissions, Limits(timeout, memory_mb)
    borrowed = borrowed_identifiers(submissions)
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_KERNELS))  # each thread waits on its own kernel
    try:
        jobs = [
            pool.submit(
                grade_one, item, assignment, (item.student, item.typed_identifier) in borrowed, limits
            )
            for item, assignment in zip(submissions, _identify(submissions, assignments), strict=True)
        ]
        for _ in tqdm(as_completed(jobs), "Grading", len(jobs), unit="notebook"):
            pass
    finally:
        pool.shutdown(cancel_futures=True)
    grades = one_per_assignment([job.result() for job in jobs], handed_in.students)
    write_grades(grades, out)
    write_pages(grades, handed_in.other_files, out)
    flagged = sum(grade.status != "ok" for grade in grades)
    print(
        f"Wrote {out / 'grades.csv'}. Rows to look at: {flagged} of {len(grades)}. See {out / 'summary.html'}"
    )
