"""A variant's questions and its solution as Markdown, for the book and for a paper alike."""

import re
from collections.abc import Callable

from bathtub.course.problems.blanks import written
from bathtub.course.problems.variants import Part, Variant

DISPLAYED = re.compile(r"\s*\$\$(.+?)\$\$\s*", re.DOTALL)
NOT_A_SENTENCE = re.compile(r"\$\$|\||[-*] |\d+\. ")
MARKUP = re.compile(r"([\\`*_$<>\[\]|])")


def count_of_marks(marks: int) -> str:
    return f"{marks} mark{'s' * (marks != 1)}"


def _paragraphs(text: str) -> list[str]:
    """A displayed formula becomes a paragraph of its own, however it was typed."""
    spaced = DISPLAYED.sub(lambda formula: f"\n\n$$\n{formula[1].strip()}\n$$\n\n", text)
    return re.split(r"\n\s*\n", spaced.strip())


def _lettered(part: Part, text: str) -> list[str]:
    first, *rest = _paragraphs(text)
    letter = f"**({part.letter})**"
    return [letter, first, *rest] if NOT_A_SENTENCE.match(first) else [f"{letter} {first}", *rest]


def _plain(text: str) -> str:
    return MARKUP.sub(r"\\\1", text)


def questions(variant: Variant, after_part: Callable[[Part], str] = lambda _: "") -> str:
    blocks = _paragraphs(variant.statement)
    for part in variant.parts:
        *others, last = _lettered(part, part.question)
        worth = rf"*\[{count_of_marks(part.marks)}\]*".replace(" ", "\N{NO-BREAK SPACE}")
        blocks += [*others, last, worth] if NOT_A_SENTENCE.match(last) else [*others, f"{last} {worth}"]
        blocks.append(after_part(part))
    return "\n\n".join(filter(None, blocks))


def known_mistakes(part: Part) -> list[str]:
    numerical = [
        f"{_plain(answer.label)} given as {written(slip)}: {_plain(message)}"
        for answer in part.answers
        for message, slip in answer.mistakes.items()
    ]
    return [*numerical, *part.mistakes]


def worked(part: Part) -> str:
    """The solution of one part, with its marks and its known mistakes."""
    blocks = _lettered(part, part.solution)
    scheme = [rf"{earned_by.removesuffix('.')} \[{marks}\]" for marks, earned_by in part.scheme]
    blocks.append(f"*Marks:* {'; '.join(scheme)}.")
    if mistakes := known_mistakes(part):
        blocks += ["*Known mistakes:*", "\n".join(f"- {mistake}" for mistake in mistakes)]
    return "\n\n".join(blocks)


def working(part: Part) -> str:
    """The solution of one part alone."""
    return "\n\n".join(_lettered(part, part.solution))
