"""Marking one notebook on one identifier's data, and saying why an answer never reached its check."""

from dataclasses import replace

from bathtub.course.grading.assignments import Assignment, defines
from bathtub.course.grading.execution import Limits, Mark, Outcome, run
from bathtub.course.grading.submissions import Submission

SYNTAX_ERRORS = ("SyntaxError", "IndentationError", "TabError")


def _cause(question: str, submission: Submission, assignment: Assignment, outcome: Outcome) -> str:
    """Why an answer that was written has no value."""
    answers = {cell.source for cell in submission.cells or () if cell.label == f"answer-{question}"}
    for source, fault in outcome.cell_errors:
        if source in answers or defines(source, question):
            if fault.startswith(SYNTAX_ERRORS):
                return f"Its cell has a syntax error, so none of it ran. {fault}"
            return f"Its cell stopped before {question} had a value. {fault}"
    if cell := assignment.answer_as_text(submission, question):
        kind = "Markdown" if cell.kind == "markdown" else "raw"
        return f"Its cell is a {kind} cell, so it never ran. Change the cell's type back to Code."
    return ""


def mark(submission: Submission, assignment: Assignment, identifier: str, limits: Limits) -> Outcome:
    try:
        outcome = run(assignment.merged(submission.cells or (), identifier), limits)
    except Exception as error:  # whatever one notebook does, the others are still graded
        return Outcome(troubles=["could not run"], cell_errors=[("", f"{type(error).__name__}: {error}")])
    for question, given in (outcome.marks or {}).items():
        if given.status == "unanswered" and (cause := _cause(question, submission, assignment, outcome)):
            outcome.marks = (outcome.marks or {}) | {question: Mark(0, "did not run", cause)}
            if cause.endswith("back to Code."):
                outcome.troubles.append("answer not code")
    return outcome


def explain_borrowing(on_own_data: Outcome, as_typed: Outcome) -> Outcome:
    """An answer that fails only on the student's own data has no fault of units or method to look for."""
    if on_own_data.marks is None or as_typed.marks is None:
        return on_own_data
    message = "This answer fits the data of the identifier that you typed, which is another student's."
    marks = dict(on_own_data.marks)
    for question, given in as_typed.marks.items():
        if question in marks and marks[question].status == "wrong":
            marks[question] = Mark(0, "wrong", message) if given.status == "right" else given
    return replace(on_own_data, marks=marks)
