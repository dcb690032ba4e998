"""From students' files to one grade per student and assignment."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field, replace

from tqdm import tqdm

from bathtub.course.exercises.workbook import normalise_identifier
from bathtub.course.grading.assignments import Assignment
from bathtub.course.grading.execution import Limits, Mark, Outcome
from bathtub.course.grading.identifiers import Sharing
from bathtub.course.grading.marking import explain_borrowing, mark
from bathtub.course.grading.overrides import Overrides
from bathtub.course.grading.students import Student
from bathtub.course.grading.submissions import Submission
from bathtub.course.grading.tables import figure

MOST_KERNELS = 4
TROUBLES = {
    "timeout": "A cell ran for too long, and was left out.",
    "memory limit": "A cell used too much memory.",
    "kernel died": "A cell stopped the kernel, and was left out.",
    "could not run": "The feedback page has the error.",
    "answer not code": "An answer is in a Markdown or raw cell. The feedback page says which.",
}


@dataclass(frozen=True)
class Grade:
    """``flags`` maps each status to what the instructor should know of it."""

    student: Student
    assignment: Assignment | None
    file: Submission | None = None
    identifier: str = ""  # whose data the score is on
    flags: dict[str, str] = field(default_factory=dict)
    outcome: Outcome = field(default_factory=Outcome)
    score_if_own: float | None = None  # both are given only where the identifier is shared
    score_if_copied: float | None = None
    set_by_hand: float | None = None
    comment: str = ""  # from the instructor, for the student

    @property
    def score(self) -> float | None:
        """None when nothing could be graded: that is not a zero."""
        return self.outcome.score if self.set_by_hand is None else self.set_by_hand

    @property
    def max_score(self) -> float | None:
        return self.assignment.max_score if self.assignment else None

    @property
    def assignment_name(self) -> str:
        return self.assignment.name if self.assignment else ""

    @property
    def status(self) -> str:
        return "; ".join(dict.fromkeys([*self.outcome.troubles, *self.flags])) or "ok"

    @property
    def note(self) -> str:
        notes = [TROUBLES[trouble] for trouble in dict.fromkeys(self.outcome.troubles)]
        return " ".join(filter(None, [*notes, *self.flags.values()]))

    def flagged(self, status: str, note: str) -> "Grade":
        return replace(self, flags=self.flags | {status: note})


def _identifiers(student: Student, item: Submission, sharing: Sharing | None) -> list[str]:
    """Those to run a notebook with: the one typed, and if that is shared, the student's name too."""
    own = normalise_identifier(student.name)
    if sharing and own == item.identifier:
        own = f"{own} (own data)"
    return [item.identifier, own] if sharing else [item.identifier or own]


def _grade(
    grade: Grade, item: Submission, sharing: Sharing | None, outcomes: Sequence[tuple[str, Outcome]]
) -> Grade:
    assignment = grade.assignment
    if not outcomes or assignment is None:
        return grade.flagged(item.fault or "unrecognised", item.why or "It is none of the assignments.")
    identifier, outcome = outcomes[0]
    if sharing:
        own_identifier, on_own_data = outcomes[1]
        grade = replace(grade, score_if_own=outcome.score, score_if_copied=on_own_data.score)
        grade = grade.flagged("shared identifier", sharing.note)
        if sharing.is_borrowed:
            identifier, outcome = own_identifier, explain_borrowing(on_own_data, outcome)
    if item.identifier_unclear and outcome.score != grade.max_score:
        grade = grade.flagged(
            "identifier unclear", "student_id is not plain text, so the name was used instead."
        )
    if assignment.lacks_cells(item):
        grade = grade.flagged("deleted cell", "A cell that was handed out is gone.")
    return replace(grade, identifier=identifier, outcome=outcome)


def grade_files(
    students: Sequence[Student],
    assignments: Mapping[str, Assignment],
    shared: Mapping[tuple[Student, Submission], Sharing],
    limits: Limits,
) -> list[Grade]:
    """A grade for each notebook of each student. The same code on the same data is run once."""
    work = [(student, item) for student in students for item in student.files if item.is_work]
    jobs: dict[object, Future[Outcome]] = {}
    runs = defaultdict(list)
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_KERNELS))  # each thread waits on its own kernel
    try:
        for student, item in work:
            if item.cells is not None and item.assignment:
                for identifier in _identifiers(student, item, shared.get((student, item))):
                    key = item.assignment, item.cells, item.text_cells, identifier
                    if key not in jobs:
                        jobs[key] = pool.submit(mark, item, assignments[item.assignment], identifier, limits)
                    runs[student, item].append((identifier, jobs[key]))
        for _ in tqdm(as_completed(jobs.values()), "Grading", len(jobs), unit="notebook"):
            pass
    finally:
        pool.shutdown(cancel_futures=True)
    grades = []
    for student, item in work:
        grade = Grade(student, assignments.get(item.assignment), item, flags=student.files[item].doubts)
        outcomes = [(identifier, job.result()) for identifier, job in runs[student, item]]
        grades.append(_grade(grade, item, shared.get((student, item)), outcomes))
    return grades


def _best(versions: Sequence[Grade]) -> Grade:
    best = max(versions, key=lambda grade: (-1 if grade.score is None else grade.score, grade.status == "ok"))
    if len(versions) == 1:
        return best
    if sharing := next((grade for grade in versions if "shared identifier" in grade.flags), None):
        # Another file may be the best one, once the owner of the identifier is known.
        plain = [grade.score or 0 for grade in versions if "shared identifier" not in grade.flags]
        best = replace(
            best.flagged("shared identifier", sharing.flags["shared identifier"]),
            score_if_own=max(plain + [grade.score_if_own or 0 for grade in versions]),
            score_if_copied=max(plain + [grade.score_if_copied or 0 for grade in versions]),
        )
    claims = best.student.files
    files = [grade.file for grade in versions if grade.file and not claims[grade.file].is_by_hand]
    typed = sorted({item.identifier for item in files} - {""})
    if len(typed) > 1 and not all(claims[item].account for item in files):
        note = f"The files have different identifiers ({', '.join(typed)}), so one may be someone else's."
        best = best.flagged("unsure whose", note)
    scores = ", ".join(figure(grade.score) or "nothing" for grade in versions)
    return best.flagged("several files", f"The best of {len(versions)} files counts. They scored {scores}.")


def _missing(student: Student, assignment: Assignment) -> Grade:
    others = [item.path.name for item in student.files if not item.assignment and not item.is_folder]
    doubts = (
        {} if student.person else {k: v for claim in student.files.values() for k, v in claim.doubts.items()}
    )
    leads = [str(item.path) for item in student.named_in if item.assignment in ("", assignment.name)]
    if others:
        note = f"Handed in {', '.join(others[:3])}, but no notebook of this assignment."
    elif leads:
        note = f"No notebook was taken to be theirs, but their name is on {', '.join(leads[:3])}."
    else:
        note = "Handed in nothing for it."
    return Grade(student, assignment, flags={"missing": note} | doubts)


def _overridden(grade: Grade, scores: Mapping[str, float], comments: Sequence[str]) -> Grade:
    before, marks = grade.score, dict(grade.outcome.marks or {})
    for question, points in scores.items():
        if question:
            marks[question] = Mark(points, "overridden", "Your instructor set this mark.")
    outcome = replace(grade.outcome, marks=marks or None)
    grade = replace(grade, outcome=outcome, set_by_hand=scores.get(""), comment=" ".join(comments))
    return grade.flagged("overridden", f"Without overrides.csv the score is {figure(before) or 'empty'}.")


def one_per_assignment(
    by_file: Sequence[Grade],
    students: Sequence[Student],
    assignments: Mapping[str, Assignment],
    overrides: Overrides,
) -> list[Grade]:
    """Keep the best of several files, add a row where nothing was handed in, and set marks by hand."""
    versions = defaultdict[tuple[Student, object], list[Grade]](list)
    for grade in by_file:
        versions[grade.student, grade.assignment_name or grade.file].append(grade)
    kept = {key: _best(found) for key, found in versions.items()}
    for name in {grade.assignment_name for grade in by_file} - {""}:
        for student in students:
            kept.setdefault((student, name), _missing(student, assignments[name]))
    for (student, name), scores in overrides.scores.items():
        grade = kept.get((student, name)) or _missing(student, assignments[name])
        kept[student, name] = _overridden(grade, scores, overrides.notes[student, name])
    return sorted(kept.values(), key=lambda x: (x.student.name.casefold(), x.student.name, x.assignment_name))
