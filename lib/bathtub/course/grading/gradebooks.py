"""Filling in the instructor's own download from Moodle or Canvas, so that it can be imported again."""

import io
import re
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from bathtub.course.folder import CourseError
from bathtub.course.grading import names
from bathtub.course.grading.assignments import Assignment
from bathtub.course.grading.class_lists import CANVAS_ASSIGNMENT, Gradebook
from bathtub.course.grading.grades import Grade
from bathtub.course.grading.roster import Person
from bathtub.course.grading.students import Student
from bathtub.course.grading.tables import as_csv, as_number, figure

FORMULA = re.compile(r'\s*(=(?!"[^"]*"$)|@|[+-]\s*[^\W\d]|[+-].*[(|!])')
LOCKED = ("no", "non", "nein", "nao", "nee")
# The assignments whose scores are added up in each column of marks.
Plan = dict[int, list[Assignment]]


class Unplaced(CourseError):
    """It is not clear which marks go in which column."""


@dataclass
class Upload:
    """The files to send to the platform, and what the instructor should know before sending them."""

    files: dict[str, bytes] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def _usual_assignments(students: Sequence[Student], platform: str) -> list[str]:
    """Those of the download that the roster belongs to, leaving out a chapter that a few sent by mistake."""
    every, numbered = Counter[str](), Counter[str]()
    for student in students:
        every.update({item.assignment for item in student.files} - {""})
        if platform == "Moodle" and student.person:
            own = [
                item
                for item, x in student.files.items()
                if x.account and x.account.number == student.person.number
            ]
            numbered.update({item.assignment for item in own} - {""})
    counts = numbered or every
    return sorted(name for name, count in counts.items() if 4 * count > max(counts.values()))


def _has_other_number(student: Student) -> bool:
    """Whether Moodle's folders in their own name all lack the number that the worksheet gives them."""
    person, accounts = student.person, [claim.account for claim in student.files.values()]
    if person is None:
        return False
    own = {x.number for x in accounts if x and x.platform == "Moodle" and person.is_called(x.name)} - {""}
    return bool(own) and person.number not in own


def _title(heading: str) -> str:
    return match["title"] if (match := CANVAS_ASSIGNMENT.fullmatch(heading)) else heading


def _is_titled_after(heading: str, assignment: str) -> bool:
    title, (number, *own) = " ".join(names.words(_title(heading))), names.words(assignment)
    chapter = rf".*\b(chapter|ch|exercises?|notebook) ?0*{number.lstrip('0')}( \D*)?"
    return bool(own and f" {' '.join(own)} " in f" {title} ") or bool(re.fullmatch(chapter, title))


def _refuse_another_assignments_file(
    heading: str, platform: str, students: Sequence[Student], graded: str, assignments: Iterable[str]
) -> None:
    """Last week's download looks just like this week's, and would put the marks in last week's place."""
    from_moodle = [x for x in students if x.person and any(claim.account for claim in x.files.values())]
    if platform == "Moodle" and 2 * sum(map(_has_other_number, from_moodle)) > len(from_moodle):
        raise Unplaced(
            "Its participants' numbers are not those of the submissions, so it may be another assignment's. "
            f"Download this one's, or add --assignment {graded} to fill it in all the same."
        )
    if (titled := [name for name in assignments if _is_titled_after(heading, name)]) and graded not in titled:
        raise Unplaced(
            f"“{heading}” seems to be for {titled[0]}, but the class handed in {graded}. "
            f"Export it again, or add --assignment {graded} to fill it in all the same."
        )


def _chosen_column(book: Gradebook, column: str) -> int:
    headings = book.sheet.tidy(book.header)
    wanted = " ".join(column.casefold().split())
    found = [n for n in book.columns if wanted in (headings[n].casefold(), _title(headings[n]).casefold())]
    if len(found) != 1:
        listed = ", ".join(f"“{headings[n]}”" for n in book.columns) or "none"
        raise CourseError(f"--column must be one column of marks in {book.sheet.name}. It has {listed}.")
    return found[0]


def plan(
    book: Gradebook,
    platform: str,
    students: Sequence[Student],
    assignments: Mapping[str, Assignment],
    *,
    chosen: Sequence[Assignment],
    column: str | None,
) -> Plan:
    """Raises ``Unplaced``, with the option that would settle it, where it would have to guess."""
    headings = book.sheet.tidy(book.header)
    graded = list(chosen) or [assignments[name] for name in _usual_assignments(students, platform)]
    columns = [_chosen_column(book, column)] if column else list(book.columns)
    if not graded:
        raise Unplaced("No notebook is one of the assignments.")
    if not columns:
        raise Unplaced(
            "It has no assignment's column. Publish the assignment in Canvas, and export it again."
        )
    if len(columns) == 1 and (chosen or len(graded) == 1):
        if platform == "Moodle" and not book.columns[columns[0]]:
            raise Unplaced(
                "It has no maximum grade. Set the assignment's grade type to Point, and download it again."
            )
        if not (chosen or column):
            _refuse_another_assignments_file(
                headings[columns[0]], platform, students, graded[0].name, assignments
            )
        return {columns[0]: graded}
    fits = [[n for n in columns if _is_titled_after(headings[n], assignment.name)] for assignment in graded]
    if all(len(found) == 1 for found in fits) and len({found[0] for found in fits}) == len(fits):
        return {found[0]: [assignment] for found, assignment in zip(fits, graded, strict=True)}
    advice = []
    if len(graded) > 1 and not chosen:
        numbers = " ".join(assignment.name for assignment in graded)
        advice.append(
            f"Say which marks go in: --assignment {graded[0].name}, or --assignment {numbers} for their sum."
        )
    if len(columns) > 1:
        listed = ", ".join(f"“{headings[n]}”" for n in columns)
        advice.append(f'Say where they go, as in --column "{_title(headings[columns[0]])}". It has {listed}.')
    raise Unplaced(" ".join(advice))


def _reason_to_leave(cells: list[str], column: int, mark: float, platform: str, overridden: bool) -> str:
    """What is already there is the instructor's work, and only overrides.csv outranks it."""
    present = cells[column]
    if platform == "Moodle" and any(
        "".join(names.words(x)) in LOCKED for x in cells[column + 2 : column + 4]
    ):
        return "the grade is locked"
    if present in ("", "-") or as_number(present) == mark or (overridden and as_number(present) is not None):
        return ""
    return f"it already has {present}"


def _feedback_zip(pages: Mapping[Person, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for person, page in pages.items():
            # Moodle splits the folder's name at underscores, and reads only the number.
            name = " ".join(re.sub(r'[_/\\:*?"<>|.]', " ", person.name).split()) or "Participant"
            member = zipfile.ZipInfo(f"{name}_{person.number}_assignsubmission_file/feedback.html")
            member.external_attr = 0o644 << 16
            archive.writestr(member, page, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def grades_in(places: Plan, grades: Sequence[Grade]) -> dict[Student, list[Grade]]:
    """Each student's grades on the assignments that go to the platform."""
    wanted = {assignment.name for assignments in places.values() for assignment in assignments}
    found = defaultdict(list)
    for grade in grades:
        if grade.assignment_name in wanted and (grade.file or grade.score is not None):
            found[grade.student].append(grade)
    return found


def _fill_column(
    book: Gradebook, platform: str, places: Plan, grades: Sequence[Grade], rows: list[list[str]]
) -> list[str]:
    [(column, assignments)] = places.items()
    ours = sum(assignment.max_score for assignment in assignments)
    theirs, filled, notes = book.columns[column] or ours, 0, []
    # Moodle reads a point in every language, and a comma only in some.
    has_commas = platform == "Canvas" and any(re.fullmatch(r"\d+,\d\d?", row[column].strip()) for row in rows)
    for student, own in grades_in(places, grades).items():
        scores = [grade.score for grade in own if grade.score is not None]
        if student.person is None:
            notes.append(f"{student.name} is not on the roster, and has no row to fill in.")
            continue
        if (len(scores) < len(own) and not any(grade.set_by_hand is not None for grade in own)) or not scores:
            notes.append(f"{student.name} is left as it was: a file could not be graded.")
            continue
        mark = min(round(sum(scores) * theirs / (ours or 1), 2), theirs)
        overridden = any("overridden" in grade.flags for grade in own)
        if reason := _reason_to_leave(
            book.sheet.tidy(student.person.row), column, mark, platform, overridden
        ):
            notes.append(f"{student.name} would get {figure(mark)}, but is left as it was: {reason}.")
            continue
        rows[student.person.row][column] = figure(mark).replace(".", "," if has_commas else ".")
        filled += 1
        if (
            any("shared identifier" in x.flags and x.score != x.score_if_copied for x in own)
            and not overridden
        ):
            notes.append(f"{student.name} gets the benefit of the doubt about a shared identifier.")
        if platform == "Moodle" and _has_other_number(student):
            notes.append(f"{student.name} is matched by name: their folder's number is not the worksheet's.")
        if len(own) < len(assignments):
            notes.append(f"{student.name} handed in only {' and '.join(x.assignment_name for x in own)}.")
    scaling = f", scaled from {figure(ours)} to {figure(theirs)} points" if ours != theirs else ""
    scaling = scaling if book.columns[column] else f", out of {figure(ours)}, since the file gives no maximum"
    source = " + ".join(assignment.name for assignment in assignments)
    heading = book.sheet.tidy(book.header)[column]
    return [f"“{heading}” has the marks of {source}{scaling}. Students filled in: {filled}.", *notes]


def fill(
    book: Gradebook, platform: str, places: Plan, grades: Sequence[Grade], pages: Mapping[Person, bytes]
) -> Upload:
    """A student with no mark keeps what the file had. ``pages`` go into Moodle's feedback zip."""
    rows, upload = [list(row) for row in book.sheet.rows], Upload()
    for column, assignments in places.items():
        upload.notes += _fill_column(book, platform, {column: assignments}, grades, rows)
    placed = {assignment.name for assignments in places.values() for assignment in assignments}
    if left_out := sorted({grade.assignment_name for grade in grades if grade.score is not None} - placed):
        upload.notes.append(f"The marks of {', '.join(left_out)} are in grades.csv only.")
    # The platform imports marks and comments, which come last. Names and students' own text it ignores.
    ignored = len(rows[0]) - 1 if platform == "Moodle" else min(book.columns)
    for row in rows:
        row[:ignored] = [f"'{cell}" if FORMULA.match(cell) else cell for cell in row[:ignored]]
    if platform == "Moodle":
        upload.files = {
            "moodle-grades.csv": as_csv(rows[book.header :]),
            "moodle-feedback.zip": _feedback_zip(pages),
        }
    else:
        delimiter = ";" if book.sheet.delimiter == ";" else ","
        upload.files = {"canvas-grades.csv": as_csv(rows[book.header :], delimiter, for_excel=False)}
    return upload
