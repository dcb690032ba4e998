"""What grading reports: the table of grades, a page per student, and a summary of the class."""

import hashlib
import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import jinja2

from bathtub.course.grading.gradebooks import Upload
from bathtub.course.grading.grades import Grade
from bathtub.course.grading.students import Student
from bathtub.course.grading.submissions import Submission
from bathtub.course.grading.tables import as_csv, as_text, figure
from bathtub.course.grading.unpacking import is_litter, is_zip

PAGES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)
PAGES.filters["figure"] = figure
COLUMNS = ("student", "assignment", "score", "max_score", "status")
DETAILS = ("roster_id", "identifier", "score_if_own", "score_if_copied", "file", "note")
COMMONEST = 10
MOST_LITTER_LISTED = 20


@dataclass(frozen=True)
class Fate:
    """What became of one file."""

    path: str
    owner: str
    reason: str
    result: str
    is_stray: bool = False  # it may be the work of a student who has no row


def _row(grade: Grade) -> list[str]:
    student, file = grade.student, grade.file
    roster_id = student.person.ids[0] if student.person and student.person.ids else ""
    return [
        as_text(student.name),
        grade.assignment_name,
        figure(grade.score),
        figure(grade.max_score),
        grade.status,
        as_text(roster_id),
        as_text(file.identifier if file else ""),
        figure(grade.score_if_own),
        figure(grade.score_if_copied),
        as_text(str(file.path) if file else ""),
        as_text(grade.note),
    ]


def grades_table(grades: Sequence[Grade]) -> bytes:
    return as_csv([COLUMNS + DETAILS, *map(_row, grades)])


def _result(own: Grade, counted: set[tuple[Student, Submission | None]]) -> str:
    if own.score is None:
        return f"Set aside: {own.status}. {own.note}"
    score = f"{figure(own.score)} / {figure(own.max_score)} on {own.assignment_name}"
    return f"Graded: {score}." if (own.student, own.file) in counted else f"Superseded: {score}."


def fates(
    submissions: Sequence[Submission],
    students: Sequence[Student],
    by_file: Sequence[Grade],
    grades: Sequence[Grade],
    set_aside: set[Submission],
) -> list[Fate]:
    """Every file, the notebooks first. A hidden folder of many files, such as .git, takes one row."""
    counted = {(grade.student, grade.file) for grade in grades}
    found = [
        Fate(str(own.file.path), own.student.name, own.student.files[own.file].reason, _result(own, counted))
        for own in by_file
        if own.file
    ]
    found.sort(key=lambda fate: fate.path)
    owners = {
        item: (student.name, claim.reason) for student in students for item, claim in student.files.items()
    }
    graded, parents = {own.file for own in by_file}, {item.path.parent for item in submissions}
    litter = defaultdict[PurePosixPath, list[Submission]](list)
    for item in submissions:
        if (
            item.is_folder
            and is_zip(item.path.name)
            and item.path not in parents
            and not _holds(item, submissions)
        ):
            found.append(Fate(str(item.path), *owners.get(item, ("", "")), "Set aside. It is empty."))
        elif is_litter(item.path) and not item.is_folder:
            litter[
                next(path for path in [*reversed(item.path.parents), item.path] if is_litter(path))
            ].append(item)
        elif not item.is_folder and item not in graded:
            why = "overrides.csv gives it to nobody." if item in set_aside else item.why
            is_stray = item not in owners and item not in set_aside
            found.append(Fate(str(item.path), *owners.get(item, ("", "")), f"Set aside. {why}", is_stray))
    for folder, items in litter.items():
        many = len(items) > MOST_LITTER_LISTED
        paths = [f"{folder}/ ({len(items):,} files)"] if many else [str(item.path) for item in items]
        found += [Fate(path, "", "", f"Set aside. {items[0].why}") for path in paths]
    return found


def _holds(folder: Submission, submissions: Sequence[Submission]) -> bool:
    return any(folder.path in item.path.parents for item in submissions)


def page_names(students: Sequence[Student]) -> dict[Student, str]:
    """File names that are safe, and distinct even where case is ignored."""
    plain = {student: re.sub(r"[^\w-]+", "_", student.name).strip("_-")[:60] for student in students}
    uses = Counter(name.casefold() for name in plain.values())
    return {
        student: f"feedback/{name}.html"
        if name and uses[name.casefold()] == 1
        else f"feedback/{name}_{hashlib.sha256(student.name.encode()).hexdigest()[:6]}.html"
        for student, name in plain.items()
    }


def feedback_page(student: Student, grades: Sequence[Grade]) -> bytes:
    page = PAGES.get_template("feedback.html").render(student=student.name, grades=grades)
    return page.encode(errors="replace")


def _statistics(grades: list[Grade]) -> dict[str, Any]:
    assignment = grades[0].assignment
    assert assignment is not None
    questions, mistakes = [], Counter[tuple[str, str]]()
    for number, (name, points) in enumerate(assignment.points.items(), 1):
        marks = [mark for grade in grades if (mark := (grade.outcome.marks or {}).get(name))]
        statuses = Counter(mark.status for mark in marks)
        right = statuses["right"] + sum(
            mark.status == "overridden" and mark.points == points for mark in marks
        )
        questions.append((f"{number}. {name}", right, statuses["did not run"], statuses["unanswered"]))
        mistakes.update((f"{number}. {name}", mark.message) for mark in marks if mark.status == "wrong")
    return {
        "graded": len(grades),
        "median": statistics.median(grade.score or 0 for grade in grades),
        "max_score": grades[0].max_score,
        "questions": sorted(questions, key=lambda question: question[1]),
        "mistakes": mistakes.most_common(COMMONEST),
    }


def summary_page(
    grades: Sequence[Grade], files: Sequence[Fate], pages: dict[Student, str], upload: Upload
) -> bytes:
    by_assignment = defaultdict(list)
    for grade in grades:
        if grade.outcome.marks is not None:
            by_assignment[grade.assignment_name].append(grade)
    assignments = {name: _statistics(graded) for name, graded in sorted(by_assignment.items())}
    strays = [file.path for file in files if file.is_stray]
    page = PAGES.get_template("summary.html").render(
        assignments=assignments, grades=grades, pages=pages, files=files, strays=strays, upload=upload
    )
    return page.encode(errors="replace")
