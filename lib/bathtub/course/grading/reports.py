"""What grading writes: the table of grades, a page per student, and a summary of the class."""

import csv
import hashlib
import io
import re
import statistics
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import jinja2

from bathtub.course.grading.grades import Grade

PAGES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)
COLUMNS = ("student", "assignment", "score", "max_score", "status")
COMMONEST = 10
# A spreadsheet would take these for a formula, a date, a truth value, or a number whose digits it may change.
NOT_TEXT = re.compile(
    r"\s*[=+\-@].*|[\t\r].*|(?!(0|[1-9]\d{0,10})$)\d[\d\s.,:/eE%+-]*|true|false", re.S | re.I
)


def as_text(name: str) -> str:
    return f"'{name}" if NOT_TEXT.fullmatch(name) else name


def write_grades(grades: list[Grade], out: Path) -> None:
    text = io.StringIO()
    rows = [[as_text(g.student), g.assignment_name, g.score, g.max_score, g.status] for g in grades]
    csv.writer(text).writerows([COLUMNS, *rows])
    # Excel needs the byte-order mark to read accents, and some importers trip over it.
    content = text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")
    target = out / "grades.csv"
    if target.exists() and target.read_bytes() != content:  # the instructor may have adjusted it by hand
        number = 1
        while (earlier := out / f"grades-before-{number}.csv").exists():
            number += 1
        target.rename(earlier)
    target.write_bytes(content)


def _page_names(students: list[str]) -> dict[str, str]:
    """File names that are safe, and distinct even where case is ignored."""
    plain = {student: re.sub(r"[^\w-]+", "_", student).strip("_-")[:60] for student in students}
    uses = Counter(name.casefold() for name in plain.values())
    return {
        student: name
        if name and uses[name.casefold()] == 1
        else f"{name}_{hashlib.sha256(student.encode()).hexdigest()[:6]}"
        for student, name in plain.items()
    }


def _statistics(grades: list[Grade]) -> dict[str, Any]:
    assignment = grades[0].assignment
    assert assignment is not None
    questions, mistakes = [], Counter[tuple[str, str]]()
    for number, name in enumerate(assignment.points, 1):
        marks = [mark for grade in grades if (mark := (grade.outcome.marks or {}).get(name))]
        statuses = Counter(mark.status for mark in marks)
        questions.append((f"{number}. {name}", statuses["right"], statuses["unanswered"]))
        mistakes.update((f"{number}. {name}", mark.message) for mark in marks if mark.status == "wrong")
    return {
        "graded": len(grades),
        "median": statistics.median(grade.score or 0 for grade in grades),
        "max_score": grades[0].max_score,
        "questions": sorted(questions, key=lambda question: question[1]),
        "mistakes": mistakes.most_common(COMMONEST),
    }


def write_pages(grades: list[Grade], other_files: list[str], out: Path) -> None:
    by_student, by_assignment = defaultdict(list), defaultdict(list)
    for grade in grades:
        by_student[grade.student].append(grade)
        if grade.score is not None:
            by_assignment[grade.assignment_name].append(grade)
    names = _page_names(list(by_student))
    (out / "feedback").mkdir(exist_ok=True)
    for student, own in by_student.items():
        page = PAGES.get_template("feedback.html").render(student=student, grades=own)
        (out / "feedback" / f"{names[student]}.html").write_text(page, "utf-8", errors="replace")
    assignments = {name: _statistics(graded) for name, graded in sorted(by_assignment.items())}
    summary = PAGES.get_template("summary.html").render(
        assignments=assignments, grades=grades, pages=names, other_files=other_files
    )
    (out / "summary.html").write_text(summary, "utf-8", errors="replace")
