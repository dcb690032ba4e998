"""The ``work`` object of an exercise notebook: it holds the questions, checks them and totals the score."""

import contextlib
import hashlib
import io
import os
import sys
import textwrap
import unicodedata
from base64 import b64decode, b64encode
from typing import Any, Self

import numpy as np

from bathtub.course.exercises.personal import History
from bathtub.course.exercises.questions import Choice, Function, Number, Question
from bathtub.course.exercises.verdict import Verdict
from bathtub.display import Table

MARKS = {"right": "✓ right", "wrong": "✗ not yet", "unanswered": "not answered"}
SEALED_FILE = "<checks>"
NO_IDENTIFIER = "This question's data are your own. Fill in student_id at the top, then run all cells again."
NEW_IDENTIFIER = (
    "student_id has changed since the checks were loaded, and this question's data come from it. "
    "Start at the top, and run all cells again."
)


def normalise_identifier(student_id: object) -> str:
    """Case and stray spaces do not make another student."""
    return " ".join(unicodedata.normalize("NFC", str(student_id or "")).casefold().split())


def seal(source: str) -> str:
    """Encode the checks so that nobody reads an answer by accident. This is not encryption."""
    return "\n".join(textwrap.wrap(b64encode(source.encode()).decode(), 100))


class Workbook:
    """Questions about the variables of the notebook that creates it.

    >>> work = Workbook(student_id="instructor")
    >>> mean_life = 500
    >>> work.ask(Number("mean_life", 1 / 0.001, mistakes={"That is half of it.": 500}))
    ✗ Not yet. That is half of it.
    """

    def __init__(self, student_id: object) -> None:
        self.student_id = normalise_identifier(student_id)
        self.questions: dict[str, Question] = {}
        self._notebook: dict[str, Any] = sys._getframe(1).f_globals
        self._history = History()

    @classmethod
    def unseal(cls, student_id: object, sealed: str, variables: dict[str, Any] | None = None) -> Self:
        """Load a student notebook's checks. They run apart, so that the student's variables leave them be."""
        work = cls(student_id)
        work._notebook = {}
        names = {"work": work, "Choice": Choice, "Function": Function, "Number": Number}
        with contextlib.redirect_stdout(io.StringIO()):
            exec(compile(b64decode(sealed).decode(), SEALED_FILE, "exec"), names)
        work._notebook = sys._getframe(1).f_globals if variables is None else variables
        earlier = work._notebook.get("work")
        work._history.follow(earlier._history if isinstance(earlier, Workbook) else History())
        return work

    def personal_rng(self, purpose: str) -> np.random.Generator:
        """A generator that depends on the student's identifier and on ``purpose``, and on nothing else."""
        self._history.record_draw(purpose, self.student_id, self._notebook)
        digest = hashlib.sha256(f"{self.student_id}\n{purpose}".encode()).digest()
        return np.random.default_rng(int.from_bytes(digest[:16]))

    def ask(self, question: Question) -> Verdict:
        """Add a question, and check the answer that the notebook holds."""
        self.questions[question.name] = question
        if question.personal:
            self._history.record_question(question, self.student_id)
        return self._judge(question.name, hidden_seed=None)

    def check(self, name: str) -> Verdict:
        """Judge the present answer to one question."""
        verdict = self._judge(name, hidden_seed=None)
        # nbgrader's Validate button passes every cell that raises no error.
        if verdict.status != "right" and os.environ.get("NBGRADER_VALIDATING") == "1":
            raise AssertionError(repr(verdict))
        return verdict

    def grade(self, name: str, hidden_seed: int) -> None:
        """The instructor's check: functions meet further inputs, and anything but a pass is an error."""
        verdict = self._judge(name, hidden_seed)
        if verdict.status != "right":
            raise AssertionError(repr(verdict))

    def _judge(self, name: str, hidden_seed: int | None) -> Verdict:
        if name not in self.questions:
            raise ValueError(f"No question is called {name!r}. They are {', '.join(self.questions)}.")
        question = self.questions[name]
        typed = normalise_identifier(self._notebook.get("student_id", self.student_id))
        if question.personal and (not typed or typed != self.student_id):
            return Verdict("unanswered", NEW_IDENTIFIER if typed else NO_IDENTIFIER, question.hints)
        given = self._notebook.get(name)
        verdict = question.judge(given, hidden_seed)
        # The grader's workbook is not the one that the notebook's cells draw from, so it has no history.
        if verdict.status == "right" or not question.personal or self._notebook.get("work") is not self:
            return verdict
        advice = self._history.cell_to_run(name, given, verdict, self.student_id)
        return Verdict("unanswered", advice, question.hints) if advice else verdict

    def score(self) -> Table:
        """Check every question afresh, and total the points."""
        rows, earned = [], 0.0
        for number, question in enumerate(self.questions.values(), 1):
            status = self._judge(question.name, hidden_seed=None).status
            points = question.points * (status == "right")
            earned += points
            rows.append([f"{number}. {question.name}", MARKS[status], f"{points:g} / {question.points:g}"])
        total = sum(question.points for question in self.questions.values())
        return Table(f"Score: {earned:g} / {total:g}", ["question", "result", "points"], rows)
