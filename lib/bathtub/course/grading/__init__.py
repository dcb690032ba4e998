"""The ``grade`` command: read the files, tell whose they are, mark them, and report."""

import contextlib
import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from bathtub.course.exercises.trial import try_out
from bathtub.course.folder import CourseError, find_course, original_course
from bathtub.course.grading import gradebooks, overrides, reports
from bathtub.course.grading.assignments import Assignment, named, recognise_all
from bathtub.course.grading.class_lists import Gradebook, read_class_list
from bathtub.course.grading.execution import Limits
from bathtub.course.grading.grades import Grade, grade_files, one_per_assignment
from bathtub.course.grading.identifiers import shared_identifiers
from bathtub.course.grading.roster import Roster
from bathtub.course.grading.saving import save
from bathtub.course.grading.students import identify
from bathtub.course.grading.submissions import collect
from bathtub.course.grading.tables import as_csv

MOST_NOTES_PRINTED = 10
WARNING = (
    "Grading runs the students' code with your rights. The guide for instructors says how to isolate it."
)


def _default_solutions() -> Path:
    with contextlib.suppress(CourseError):
        if (own := find_course() / "solutions").is_dir():
            return own
    return original_course() / "solutions"


def _assignments(solutions: Path | None) -> dict[str, Assignment]:
    solutions = solutions or _default_solutions()
    if not (masters := sorted(solutions.glob("[0-9]*.md"))):
        raise CourseError(f"There is no master in {solutions}.")
    print(f"Using the checks in {solutions}. {WARNING}", file=sys.stderr)
    return {master.stem: Assignment.from_master(master) for master in masters}


def _chosen(wanted: Sequence[str], assignments: Mapping[str, Assignment]) -> list[Assignment]:
    chosen = {}
    for text in wanted:
        if (assignment := named(text, assignments)) is None:
            raise CourseError(f"--assignment {text} is neither the number nor the name of a master.")
        chosen[assignment.name] = assignment
    return list(chosen.values())


def _upload(
    book: Gradebook, platform: str, places: gradebooks.Plan, grades: list[Grade]
) -> gradebooks.Upload:
    pages = {
        student.person: reports.feedback_page(student, own)
        for student, own in gradebooks.grades_in(places, grades).items()
        if student.person
    }
    return gradebooks.fill(book, platform, places, grades, pages)


def _write(out: Path, grades: list[Grade], fates: list[reports.Fate], upload: gradebooks.Upload) -> None:
    by_student = defaultdict(list)
    for grade in grades:
        by_student[grade.student].append(grade)
    pages = reports.page_names(list(by_student))
    files = {"grades.csv": reports.grades_table(grades), **upload.files}
    files["summary.html"] = reports.summary_page(grades, fates, pages, upload)
    files |= {pages[student]: reports.feedback_page(student, own) for student, own in by_student.items()}
    save(out, files)
    with contextlib.suppress(FileExistsError), (out / overrides.FILE_NAME).open("xb") as blank:
        blank.write(as_csv([overrides.COLUMNS]))


def _announce(out: Path, grades: list[Grade], upload: gradebooks.Upload) -> None:
    lines = [f"To import: {' and '.join(str(out / name) for name in upload.files)}"] if upload.files else []
    lines += upload.notes[:MOST_NOTES_PRINTED]
    if len(upload.notes) > MOST_NOTES_PRINTED:
        lines.append(f"The summary has {len(upload.notes) - MOST_NOTES_PRINTED} more notes on the import.")
    flagged = sum(grade.status != "ok" for grade in grades)
    lines.append(
        f"Wrote {out / 'grades.csv'}. Rows to look at: {flagged} of {len(grades)}. See {out / 'summary.html'}"
    )
    encoding = sys.stdout.encoding or "utf-8"  # a console may lack the letters of a student's name
    print("\n".join(lines).encode(encoding, errors="replace").decode(encoding))


def grade_class(
    source: Path,
    out: Path,
    *,
    solutions: Path | None,
    timeout: int,
    memory_mb: int,
    roster: Path | None = None,
    assignment: Sequence[str] = (),
    column: str | None = None,
) -> None:
    """Grade every notebook under ``source`` and write grades.csv, feedback/ and summary.html into ``out``.

    If ``roster`` is a platform's file it is filled in too, with the marks of ``assignment`` in ``column``.
    """
    if timeout < 1 or memory_mb < 300:
        raise CourseError("--timeout must be at least 1 second, and --memory at least 300 MB.")
    if source.resolve() == out.resolve() or source.resolve().is_relative_to(out.resolve() / "feedback"):
        raise CourseError("--out must not be the folder of submissions, which grading never alters.")
    people, book = read_class_list(roster) if roster else (Roster(), None)
    if (assignment or column) and book is None:
        raise CourseError("--assignment and --column need a --roster downloaded from Moodle or Canvas.")
    lines, assignments = overrides.read_lines(out), _assignments(solutions)
    chosen = _chosen(assignment, assignments)
    if roster:
        kind = f"{people.platform}'s file" if people.platform else "a plain class list"
        print(f"Read {roster.name} as {kind}. Students: {len(people.people)}.", file=sys.stderr)

    submissions = collect(source, out)
    for item in submissions:
        if item.fault == "too large":
            print(f"Refused {item.path}. {item.why}", file=sys.stderr)
    recognise_all(submissions, list(assignments.values()))
    for name in sorted({item.assignment for item in submissions} - {""}):
        try_out(assignments[name].master)  # a faulty check would cost the whole class its marks
    students = identify(submissions, list(assignments), people)
    decided = overrides.apply(lines, students, submissions, assignments, people)
    places, upload = gradebooks.Plan(), gradebooks.Upload()
    if book:
        try:
            places = gradebooks.plan(
                book, people.platform, students, assignments, chosen=chosen, column=column
            )
        except gradebooks.Unplaced as doubt:
            upload.notes.append(f"{book.sheet.name} was not filled in. {doubt}")
            print(upload.notes[0], file=sys.stderr)

    out.mkdir(parents=True, exist_ok=True)
    shared = shared_identifiers(students, people, decided.owners)
    by_file = grade_files(students, assignments, shared, Limits(timeout, memory_mb))
    grades = one_per_assignment(by_file, students, assignments, decided)
    if book and places:
        upload = _upload(book, people.platform, places, grades)
    _write(out, grades, reports.fates(submissions, students, by_file, grades, decided.set_aside), upload)
    _announce(out, grades, upload)
