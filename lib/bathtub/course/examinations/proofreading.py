"""Faults in a problem that show only when it is set. Each is reported with its file."""

import difflib

from bathtub.course.examinations.typesetting import as_html
from bathtub.course.folder import CourseError
from bathtub.course.numbering import REFERENCE, Numbering
from bathtub.course.problems import prose
from bathtub.course.problems.files import Problem, ProblemError
from bathtub.course.problems.variants import draw_variant

TRIALS = 5  # two draws can agree by chance


def _require_labels(problem: Problem, numbering: Numbering) -> None:
    equations = {label: one for label, one in numbering.by_label.items() if one.kind == "equation"}
    cited = [found["label"] for text in problem.texts for found in REFERENCE.finditer(text)]
    unknown = [label for label in problem.formulas if label not in equations]
    unknown += [label for label in cited if label not in numbering.by_label]
    if unknown:
        close = [label for label, one in equations.items() if one.number == unknown[0]]
        close = close or difflib.get_close_matches(unknown[0], equations, 3)
        advice = f" Did you mean {' or '.join(close)}?" if close else ""
        raise ProblemError(
            f"{problem.path} asks for the formula {unknown[0]}, which is not a label in the book.{advice}"
        )


def _require_repeatable(problem: Problem) -> None:
    for seed in range(TRIALS):
        if draw_variant(problem, seed).wording != draw_variant(problem, seed).wording:
            raise ProblemError(
                f"{problem.path} gives other numbers each time, so its papers could not be made again. "
                "Draw them with vary or rng, and not with random or np.random."
            )


def _require_typeset(problem: Problem) -> None:
    variant = draw_variant(problem, 0)
    try:
        for text in [prose.questions(variant), *map(prose.worked, variant.parts)]:
            as_html(text)
    except CourseError as error:
        raise ProblemError(f"{problem.path}: {error}") from None


def proofread(problem: Problem, numbering: Numbering) -> None:
    _require_labels(problem, numbering)
    _require_repeatable(problem)
    _require_typeset(problem)
