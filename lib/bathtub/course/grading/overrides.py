"""overrides.csv, in which the instructor settles what the grader could not. Grading never rewrites it."""

import difflib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from bathtub.course.exercises.workbook import normalise_identifier
from bathtub.course.folder import CourseError
from bathtub.course.grading.assignments import Assignment, named
from bathtub.course.grading.roster import Roster
from bathtub.course.grading.students import Claim, Student
from bathtub.course.grading.submissions import Submission
from bathtub.course.grading.tables import as_number, figure, read_sheet, tidy

FILE_NAME = "overrides.csv"
COLUMNS = ("student", "assignment", "question", "score", "identifier", "file", "note")
NOBODY = "nobody"


@dataclass(frozen=True)
class Line:
    place: str
    student: str = ""
    assignment: str = ""
    question: str = ""
    score: str = ""
    identifier: str = ""
    file: str = ""
    note: str = ""

    def fault(self, problem: str) -> CourseError:
        return CourseError(f"{self.place}: {problem}")


@dataclass
class Overrides:
    """``scores`` is by student and assignment, then by question, with "" for the total."""

    owners: dict[str, set[Student]] = field(default_factory=lambda: defaultdict(set))
    scores: dict[tuple[Student, str], dict[str, float]] = field(default_factory=lambda: defaultdict(dict))
    notes: dict[tuple[Student, str], list[str]] = field(default_factory=lambda: defaultdict(list))
    set_aside: set[Submission] = field(default_factory=set)


def read_lines(out: Path) -> list[Line]:
    saved = [path for path in (out / FILE_NAME, (out / FILE_NAME).with_suffix(".xlsx")) if path.exists()]
    return [line for path in saved for line in _lines(path)]


def _lines(path: Path) -> list[Line]:
    sheet = read_sheet(path)
    rows = [sheet.tidy(row) for row in range(len(sheet.rows))]
    header = next((n for n, cells in enumerate(rows) if "student" in map(str.casefold, cells)), None)
    if header is None:
        if rows:
            raise CourseError(f"{sheet.name} must start with the line {','.join(COLUMNS)}.")
        return []
    headings, lines = [heading.casefold() for heading in rows[header]], []
    for row in range(header + 1, len(rows)):
        filled = [(heading, cell) for heading, cell in zip(headings, rows[row], strict=True) if cell]
        for heading, cell in filled:
            if heading not in COLUMNS or headings.count(heading) > 1:
                raise CourseError(
                    f"{sheet.place(row)}: “{cell}” is in none of the columns {', '.join(COLUMNS)}, which may "
                    "each appear once. Text that holds a comma needs double quotes around it."
                )
        if rows[row] != rows[header]:
            lines.append(Line(sheet.place(row), **dict(filled)))
    for line in lines:
        if not line.student or not (line.score or line.identifier or line.file):
            raise line.fault("give a student, and a score, an identifier or a file.")
        if line.question and not line.score:
            raise line.fault(f"give the score for {line.question}.")
        if line.score.isdigit() and (line.identifier or line.note).isdigit() and sheet.delimiter == ",":
            decimals = line.identifier or line.note
            if len(decimals) <= 2:
                raise line.fault(f"if the score is {line.score},{decimals}, write it with a point.")
    return lines


def _find(line: Line, students: Sequence[Student], roster: Roster) -> Student | None:
    wanted, people = normalise_identifier(line.student), roster.find(line.student)
    found = (
        [student for student in students if tidy(student.name) == line.student]
        or [student for student in students if normalise_identifier(student.name) == wanted]
        or [student for student in students if student.person in people]
        or [student for student in students if normalise_identifier(student.known_as) == wanted]
    )
    if len(found) > 1:
        raise line.fault(f"“{line.student}” could be {' or '.join(f'“{x.name}”' for x in found)}.")
    return found[0] if found else None


def _unknown(line: Line, students: Sequence[Student]) -> CourseError:
    close = difflib.get_close_matches(line.student, [student.name for student in students], 1)
    advice = f"Did you mean “{close[0]}”?" if close else "Write the name as grades.csv has it."
    return line.fault(f"no student is called “{line.student}”. {advice}")


def _may_be_misspelt(line: Line, known: Sequence[str]) -> dict[str, str]:
    """With no roster a file may go to a new student, so a slip of the finger can only be flagged."""
    by_spelling = {name.casefold(): name for name in [*known, NOBODY]}
    close = difflib.get_close_matches(line.student.casefold(), by_spelling, 1, cutoff=0.8)
    note = f"{line.place} adds this student. Did you mean “{by_spelling[close[0]]}”?" if close else ""
    return {"unsure whose": note} if note else {}


def _files(line: Line, submissions: Sequence[Submission]) -> list[Submission]:
    """The file at that path, or all in the folder at that path."""
    wanted = PurePosixPath(line.file.replace("\\", "/"))
    found = [item for item in submissions if PurePosixPath(tidy(str(item.path))).is_relative_to(wanted)]
    if not found or not wanted.parts:
        raise line.fault(f"nothing was handed in as “{line.file}”. Write the path as summary.html has it.")
    return found


def _move_files(
    lines: Sequence[Line], students: list[Student], submissions: Sequence[Submission], roster: Roster
) -> set[Submission]:
    """Give files to the students named, and return those that go to nobody."""
    accounts = {item: claim.account for student in students for item, claim in student.files.items()}
    moves = [(line, _files(line, submissions)) for line in lines if line.file]
    moved = {item for _, files in moves for item in files}
    for student in students:
        student.files = {item: claim for item, claim in student.files.items() if item not in moved}
    known, doubts = [student.name for student in students if student.files], {}
    for line, files in moves:
        if line.student.casefold() != NOBODY:
            if (owner := _find(line, students, roster)) is None:
                if roster:
                    raise _unknown(line, students)
                students.append(owner := Student(line.student, line.student))
                doubts[owner] = _may_be_misspelt(line, known)
            for item in files:
                owner.files[item] = Claim(
                    line.place, doubts.get(owner, {}), accounts.get(item), is_by_hand=True
                )
    students[:] = [student for student in students if student.files or student.person]
    for student in students:
        if sum(other.known_as == student.known_as for other in students) == 1 and moved:
            for item, claim in student.files.items():
                left = {status: why for status, why in claim.doubts.items() if status != "same name"}
                student.files[item] = replace(claim, doubts=left)
    return moved - {item for student in students for item in student.files}


def _assignment(line: Line, assignments: Mapping[str, Assignment], handed_in: set[str]) -> Assignment:
    if not line.assignment and len(handed_in) == 1:
        return assignments[min(handed_in)]
    if found := named(line.assignment, assignments):
        return found
    raise line.fault(f"name the assignment, as in {' or '.join(sorted(handed_in or assignments)[:3])}.")


def _score(line: Line, assignment: Assignment) -> tuple[str, float]:
    questions = list(assignment.points)
    numbers = {str(number): name for number, name in enumerate(questions, 1)}
    question = numbers.get(line.question, line.question)
    if question and question not in questions:
        raise line.fault(f"the questions of {assignment.name} are {', '.join(questions)}.")
    score, most = as_number(line.score), assignment.points[question] if question else assignment.max_score
    if score is None or score > most:
        raise line.fault(f"the score must be a number from 0 to {figure(most)}, not “{line.score}”.")
    return question, score


def apply(
    lines: Sequence[Line],
    students: list[Student],
    submissions: Sequence[Submission],
    assignments: Mapping[str, Assignment],
    roster: Roster,
) -> Overrides:
    """Move files between ``students``, and return the other decisions. A line must fit something."""
    overrides = Overrides(set_aside=_move_files(lines, students, submissions, roster))
    handed_in = {item.assignment for item in submissions} - {""}
    for line in (line for line in lines if line.score or line.identifier):
        if (student := _find(line, students, roster)) is None:
            raise _unknown(line, students)
        if identifier := normalise_identifier(line.identifier):
            # A spreadsheet drops the leading zeros of what is typed into it.
            typed = {item.identifier for item in submissions}
            fits = {identifier} & typed or {text for text in typed if text.lstrip("0") == identifier}
            if not fits:
                raise line.fault(f"nobody typed the identifier “{line.identifier}”.")
            for text in fits:
                overrides.owners[text].add(student)
        if line.score:
            assignment = _assignment(line, assignments, handed_in)
            question, score = _score(line, assignment)
            if overrides.scores[student, assignment.name].setdefault(question, score) != score:
                raise line.fault(f"an earlier line gives {student.name} another score for the same thing.")
            overrides.notes[student, assignment.name] += [line.note] if line.note else []
    return overrides
