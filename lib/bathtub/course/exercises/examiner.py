"""The instructor's side of a graded notebook. It runs in the kernel, apart from the student's ``work``."""

import os
import sys
from pathlib import Path
from typing import Any

from IPython.display import publish_display_data

from bathtub.course.exercises.questions import FAILS_HIDDEN
from bathtub.course.exercises.verdict import Verdict
from bathtub.course.exercises.workbook import Workbook

VERDICT_TYPE = "application/vnd.bathtub.verdict+json"


class _SilentWorkbook(Workbook):
    """What the student's cells see: their personal data, and no question from which to read an answer."""

    def check(self, name: str) -> Verdict:
        return Verdict("unanswered", "")


class Examiner:
    """Checks each answer as the student saw it, and only afterwards on the hidden inputs.

    No cell of the student's runs after a hidden check, so no message can carry those inputs into feedback.
    """

    current: "Examiner"

    def __init__(self, student_id: str, checks: str, variables: dict[str, Any]) -> None:
        self._variables = variables
        self._answers: dict[str, Any] = {}
        self._official = Workbook.unseal(student_id, checks, self._answers)
        self._verdicts: dict[str, Verdict] = {}
        variables.update(student_id=student_id, work=_SilentWorkbook(student_id))
        # IPython's own exit() stops the kernel a moment later, so an innocent cell would take the blame.
        variables.update(exit=sys.exit, quit=sys.exit)
        sys.stdout = sys.stderr = Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
        Examiner.current = self

    def check(self, name: str) -> None:
        """An answer counts if it is right at its own check, or at the end of the notebook."""
        earlier, answer = self._verdicts.get(name), self._variables.get(name)
        if earlier is not None and earlier.status == "right":
            return
        is_new = earlier is None or answer is not self._answers[name]
        self._answers[name] = answer
        # The same function can become right, when a later cell defines what it calls.
        if (verdict := self._official.check(name)).status == "right" or is_new:
            self._verdicts[name] = verdict

    def grade(self, name: str, hidden_seed: int) -> None:
        """Publish the verdict, and raise unless it is a pass: nbgrader gives points to cells that do not."""
        verdict = self._verdicts[name]
        if verdict.status == "right":
            try:
                self._official.grade(name, hidden_seed)
            except AssertionError:
                verdict = Verdict("wrong", FAILS_HIDDEN)
        elif verdict == self._official.questions[name].judge(None):
            verdict = Verdict("unanswered", "")  # only a partial answer has more to be said of it
        publish_display_data({VERDICT_TYPE: {"status": verdict.status, "message": verdict.message}})
        if verdict.status != "right":
            raise AssertionError(name)
