"""Noticing that a notebook's personal data, or an answer, still belong to an earlier identifier.

The student's variables are theirs to reuse, so they prove nothing. What counts is which identifier each
cell last drew its data with.
"""

from dataclasses import dataclass, field
from typing import Any, Self

from bathtub.course.exercises.questions import Number, Question
from bathtub.course.exercises.verdict import Verdict

DATA_NOT_DRAWN = (
    "The cell that makes this question's data has not been run since the kernel started. "
    "Run it, then your answer cell, then this check."
)
OLD_DATA = (
    "student_id has changed, but the cell that makes this question's data has not been run again. "
    "The data in the notebook are still the old ones. Run that cell, then your answer cell, then this check."
)
OLD_ANSWER = (
    "Your data changed with student_id, but this answer still comes from the old data. "
    "Run your answer cell again, after any of your own cells that it uses. Work out typed numbers again."
)


@dataclass
class History:
    """What has been drawn since the kernel started. It is kept when the checks are loaded again."""

    drawn_with: dict[str, str] = field(default_factory=dict)  # the identifier last used, by purpose
    purposes: dict[str, set[str]] = field(default_factory=dict)  # by question
    versions: dict[tuple[str, str], Question] = field(default_factory=dict)  # by name and identifier
    old_answers: dict[str, Any] = field(default_factory=dict)  # as they were when their data changed

    def record_question(self, question: Question, student_id: str) -> None:
        """A question rests on the draws made since the one before, or else on the same draws as that one."""
        earlier = [purposes for name, purposes in self.purposes.items() if name != question.name]
        fresh = set(self.drawn_with).difference(*earlier)
        self.purposes[question.name] = fresh or (earlier[-1] if earlier else set())
        self.versions[question.name, student_id] = question

    def follow(self, earlier: Self) -> None:
        """Forget the sealed checks' own draws, and take up those of the notebook's cells."""
        self.drawn_with, self.old_answers = earlier.drawn_with, earlier.old_answers
        self.versions = earlier.versions | self.versions

    def record_draw(self, purpose: str, student_id: str, variables: dict[str, Any]) -> None:
        if self.drawn_with.get(purpose, student_id) != student_id:
            affected = [name for name, purposes in self.purposes.items() if purpose in purposes]
            self.old_answers.update({name: variables.get(name) for name in affected})
        self.drawn_with[purpose] = student_id

    def cell_to_run(self, name: str, given: Any, verdict: Verdict, student_id: str) -> str | None:
        """Advice for an answer that is not right, if the cause is a cell that was not run."""
        used = {self.drawn_with.get(purpose) for purpose in self.purposes[name]}
        if used - {student_id, None}:
            return OLD_DATA
        if verdict.status == "unanswered":
            return DATA_NOT_DRAWN if None in used else None
        # A function reads the new data by itself, and a letter is the same object each time it is typed.
        if not isinstance(self.versions[name, student_id], Number):
            return None
        versions = [question for (asked, _), question in self.versions.items() if asked == name]
        was_right = any(question.judge(given).status == "right" for question in versions)
        return OLD_ANSWER if was_right or given is self.old_answers.get(name) else None
