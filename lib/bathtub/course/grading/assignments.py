"""Recognising a submitted notebook, and putting its answers among the instructor's own cells."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from nbformat import NotebookNode, v4

from bathtub.course.exercises.masters import KERNEL, instructor_notebook
from bathtub.course.grading.submissions import Cell, Submission

EXAMINER = "from bathtub.course.exercises.examiner import Examiner as _Examiner\n_Examiner"


@dataclass(frozen=True)
class Assignment:
    name: str
    master: Path
    points: dict[str, float]  # by question, in order
    cells: list[Cell]
    wording: set[str]
    checks: str
    hidden_seed: int

    @classmethod
    def from_master(cls, master: Path) -> Self:
        notebook = instructor_notebook(master)
        code = [cell for cell in notebook.cells if cell.cell_type == "code"]
        points = {
            cell.id.removeprefix("check-"): cell.metadata.nbgrader.points
            for cell in code
            if cell.metadata.nbgrader.grade
        }
        cells = [Cell(cell.id, cell.source) for cell in code]
        wording = {cell.source.strip() for cell in notebook.cells if cell.cell_type != "code"}
        return cls(master.stem, master, points, cells, wording, **notebook.metadata.bathtub.private)

    @property
    def max_score(self) -> float:
        return round(sum(self.points.values()), 6)

    def label(self, cell: Cell) -> str:
        """Which of the instructor's cells this is, even if an editor has dropped its metadata."""
        # Given cells are numbered by position, which changes between releases, so only their text counts.
        for own in self.cells:
            if own.source == cell.source or (own.label == cell.label and not own.label.startswith("given-")):
                return own.label
        if "Workbook.unseal(" in cell.source:
            return "load-checks"
        for name in self.points:
            if cell.source.strip() == f'work.check("{name}")':
                return f"check-{name}"
        return ""

    def answer_as_text(self, submission: Submission, question: str) -> Cell | None:
        """The question's answer cell, if it was turned into a Markdown or a raw cell."""
        for cell in submission.text_cells:
            is_ours = cell.source.strip() in self.wording or cell.label.startswith("text-")
            if cell.label == f"answer-{question}" or (not is_ours and defines(cell.source, question)):
                return cell
        return None

    def lacks_cells(self, submission: Submission) -> bool:
        """Whether a question has lost its check, or its answer cell with nothing in its place."""
        cells = submission.cells or ()
        labels, text = {self.label(cell) for cell in cells}, "\n".join(cell.source for cell in cells)

        def has_answer(name: str) -> bool:
            is_elsewhere = re.search(rf"\bdef {name}\b|\b{name}\b[\w, ]*=", text)
            return bool(f"answer-{name}" in labels or is_elsewhere or self.answer_as_text(submission, name))

        return "load-checks" not in labels or any(
            f"check-{name}" not in labels or not has_answer(name) for name in self.points
        )

    def merged(self, cells: Sequence[Cell], student_id: str) -> NotebookNode:
        """The student's own code in their order, with every other cell as the master has it."""
        waiting, order = list(self.cells), []
        for cell in cells:
            label, labels = self.label(cell), [own.label for own in waiting]
            if label in labels:
                order += [self._official(own) for own in waiting[: labels.index(label) + 1]]
                del waiting[: labels.index(label) + 1]
            if not label.startswith(("given-", "check-", "load-checks")):
                order.append(v4.new_code_cell(cell.source, metadata={"by_student": True}))
        order += [self._official(own) for own in waiting]
        opening = v4.new_code_cell(f"{EXAMINER}({student_id!r}, {self.checks!r}, globals());")
        closing = [self._examiner_cell(name, f"check({name!r})") for name in self.points]
        for name, points in self.points.items():
            closing.append(self._examiner_cell(name, f"grade({name!r}, {self.hidden_seed})"))
            closing[-1].metadata["nbgrader"] = {"grade": True, "solution": False, "points": points}
        kept = [cell for cell in order if cell.source]
        return v4.new_notebook(cells=[opening, *kept, *closing], metadata={"kernelspec": KERNEL})

    def _official(self, own: Cell) -> NotebookNode:
        if own.label.startswith("check-"):
            name = own.label.removeprefix("check-")
            return self._examiner_cell(name, f"check({name!r})")
        return v4.new_code_cell(own.source if own.label.startswith("given-") else "")

    @staticmethod
    def _examiner_cell(question: str, call: str) -> NotebookNode:
        return v4.new_code_cell(f"{EXAMINER}.current.{call}", metadata={"question": question})


def recognise(submission: Submission, assignments: list[Assignment]) -> Assignment | None:
    """By the notebook's metadata, else by its checks; a file that cannot be read, by its name."""
    for assignment in assignments:
        unreadable = submission.cells is None and assignment.name in str(submission.path)
        if unreadable or assignment.name == submission.assignment:
            return assignment

    def share_of_checks(assignment: Assignment) -> float:
        labels = {assignment.label(cell) for cell in submission.cells or []}
        found = [{f"check-{name}", f"answer-{name}"} & labels for name in assignment.points]
        return sum(map(bool, found)) / len(found)

    best = max(assignments, key=share_of_checks)
    return best if share_of_checks(best) >= 0.5 else None


def recognise_all(submissions: Sequence[Submission], assignments: list[Assignment]) -> None:
    """Replace the assignment that each file declares by the one that it is, or by none."""
    for submission in submissions:
        found = recognise(submission, assignments) if submission.is_work else None
        submission.assignment = found.name if found else ""
    handed_in = {submission.assignment for submission in submissions} - {""}
    # When the whole class handed in one assignment, a file that cannot be read was meant to be that one.
    for submission in submissions:
        if submission.fault and len(handed_in) == 1:
            submission.assignment = min(handed_in)


def named(text: str, assignments: Mapping[str, Assignment]) -> Assignment | None:
    """By its name, or by its chapter's number if no other has that number."""
    fits = [name for name in assignments if name.casefold() == text.casefold()]
    fits = fits or [
        name for name in assignments if text and name.split("-")[0].lstrip("0") == text.lstrip("0")
    ]
    return assignments[fits[0]] if len(fits) == 1 else None


def defines(source: str, name: str) -> bool:
    """Whether a line sets out to give the name a value. The text need not be valid Python."""
    return bool(re.search(rf"^[ \t#]*(def +{name}\b|(\w+, *)*{name}(, *\w+)* *=(?!=))", source, re.MULTILINE))
