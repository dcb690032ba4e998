"""From submissions to one grade per student and assignment."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

from bathtub.course.exercises.workbook import normalise_identifier
from bathtub.course.grading.assignments import Assignment
from bathtub.course.grading.execution import Limits, Outcome, run
from bathtub.course.grading.submissions import Submission


@dataclass(frozen=True)
class Grade:
    student: str
    assignment: Assignment | None
    file: str = ""
    identifier: str = ""
    flags: tuple[str, ...] = ()
    outcome: Outcome = field(default_factory=Outcome)

    @property
    def score(self) -> int | None:
        """None when nothing could be graded: that is not a zero."""
        marks = self.outcome.marks
        return None if marks is None else sum(mark.points for mark in marks.values())

    @property
    def max_score(self) -> int | None:
        return sum(self.assignment.points.values()) if self.assignment else None

    @property
    def assignment_name(self) -> str:
        return self.assignment.name if self.assignment else ""

    @property
    def status(self) -> str:
        return "; ".join(dict.fromkeys([*self.outcome.troubles, *self.flags])) or "ok"


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", normalise_identifier(text)))


def borrowed_identifiers(submissions: list[Submission]) -> set[tuple[str, str]]:
    """The (student, identifier) pairs in which the identifier is, or may be, another student's."""
    users = defaultdict(set)
    for submission in submissions:
        users[submission.typed_identifier].add(submission.student)
    students, borrowed = {submission.student for submission in submissions}, set()
    for identifier, typists in users.items():
        if identifier and (len(typists) > 1 or identifier in map(normalise_identifier, students - typists)):
            owners = {name for name in typists if normalise_identifier(name) == identifier}
            owners = owners or {name for name in typists if _words(identifier) <= _words(name)}
            borrowed |= {(name, identifier) for name in typists - owners}
    return borrowed


def grade_one(submission: Submission, assignment: Assignment | None, borrowed: bool, limits: Limits) -> Grade:
    grade = Grade(submission.student, assignment, str(submission.path))
    if submission.cells is None or assignment is None:
        return replace(grade, flags=("unreadable" if submission.cells is None else "unrecognised",))
    flags = ["shared identifier"] * borrowed + ["deleted cell"] * assignment.lacks_cells(submission.cells)
    identifier = ("" if borrowed else submission.typed_identifier) or normalise_identifier(submission.student)
    try:
        outcome = run(assignment.merged(submission.cells, identifier), limits)
    except Exception as error:  # whatever one notebook does, the others are still graded
        outcome = Outcome(troubles=["could not run"], cell_errors=[("", f"{type(error).__name__}: {error}")])
    return replace(grade, identifier=identifier, flags=tuple(flags), outcome=outcome)


def one_per_assignment(grades: list[Grade], students: set[str]) -> list[Grade]:
    """Keep the best of several files, and add a row wherever a student handed in nothing."""
    files = defaultdict(list)
    for grade in grades:
        files[grade.student, grade.assignment_name or grade.file].append(grade)
    kept = []
    for versions in files.values():
        best = max(versions, key=lambda grade: -1 if grade.score is None else grade.score)
        kept.append(replace(best, flags=(*best.flags, "several files")) if len(versions) > 1 else best)
    for name, assignment in {grade.assignment_name: grade.assignment for grade in grades}.items():
        absent = [student for student in students if name and (student, name) not in files]
        kept += [Grade(student, assignment, flags=("missing",)) for student in absent]
    return sorted(kept, key=lambda grade: (grade.student.casefold(), grade.student, grade.assignment_name))
