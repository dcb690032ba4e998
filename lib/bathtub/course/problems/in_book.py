"""The section of problems that the website, the PDF and the working copies add to a chapter."""

import json
import re
from collections.abc import Callable, Container
from html import escape
from pathlib import Path

from bathtub.course.folder import chapters
from bathtub.course.numbering import REFERENCE
from bathtub.course.problems.blanks import table
from bathtub.course.problems.files import FOLDER, Problem, problem_files, read_problem
from bathtub.course.problems.prose import count_of_marks, questions, worked
from bathtub.course.problems.tables import TABLES
from bathtub.course.problems.variants import Answer, Part, Variant, draw_variant

TABLES_PAGE = "reference/tables.md"
CLOSING = re.compile(r"^## (Exercises|Further reading|Reading) *$", re.MULTILINE)
LIST_PLACE = re.compile(r"^```\{problem-list\}\s*```$", re.MULTILINE)
TABLES_PLACE = re.compile(r"^```\{statistical-tables\}\s*```$", re.MULTILINE)
FENCE = "`" * 4
Layout = Callable[[Variant, str], str]  # from a variant and its number in the book


def files_of(page: Path) -> list[Path]:
    """The problems of a chapter, which is given by its file."""
    is_chapter = re.match(r"\d\d-", page.name) and page.parents[1].name == "book"
    return problem_files(page.parents[2] / FOLDER, int(page.name[:2])) if is_chapter else []


def numbered_problems(course: Path) -> dict[str, Problem]:
    """Each problem by the number that the book gives it, as in "8.2"."""
    paths = problem_files(course / FOLDER)
    numbered = {}
    for chapter in sorted({int(path.name[:2]) for path in paths if re.match(r"\d\d-", path.name)}):
        for place, path in enumerate(problem_files(course / FOLDER, chapter), 1):
            numbered[f"{chapter}.{place}"] = read_problem(path)
    return numbered


def _label(number: str) -> str:
    return f"problem-{number.replace('.', '-')}"


def _summary(problem: Problem) -> str:
    return f"*{problem.kind.title()}, {count_of_marks(problem.marks)}, about {problem.minutes} minutes.*"


def _solution(variant: Variant) -> str:
    return "\n\n".join(map(worked, variant.parts))


def _box(answer: Answer) -> str:
    """A form that static/answers.js brings to life."""
    mistakes = [[slip, message] for message, slip in answer.mistakes.items()]
    key = {"value": answer.value, "within": answer.within, "unit": answer.unit, "mistakes": mistakes}
    unit = f" ({answer.unit})" if answer.unit else ""
    return (
        f'<form class="answer-box" data-key="{escape(json.dumps(key))}" autocomplete="off">'
        f'<label><span>{escape(answer.label + unit)}</span> <input type="text" spellcheck="false" '
        'autocapitalize="off" enterkeyhint="done"></label> <button>Check</button><output></output></form>'
    )


def _boxes(part: Part) -> str:
    boxes = [_box(answer) for answer in part.answers if not isinstance(answer.value, str)]
    return "\n".join(["```{raw} html", *boxes, "```"]) if boxes else ""


def for_sphinx(variant: Variant, number: str) -> str:
    label, problem = _label(number), variant.problem
    return (
        f"{FENCE}{{exercise}} {problem.title}\n:label: {label}\n\n"
        f"{_summary(problem)}\n\n{questions(variant, _boxes)}\n{FENCE}\n\n"
        f"{FENCE}{{solution}} {label}\n:label: {label}-solution\n:class: dropdown\n\n"
        f"{_solution(variant)}\n{FENCE}"
    )


def for_notebooks(variant: Variant, number: str) -> str:
    """JupyterLab would number each notebook's problems from 1, so their numbers are written in."""
    return (
        f"{FENCE}{{admonition}} Problem {number} ({variant.problem.title})\n:class: note\n\n"
        f"{_summary(variant.problem)}\n\n{questions(variant)}\n{FENCE}\n\n"
        f"{FENCE}{{admonition}} Solution\n:class: dropdown\n\n{_solution(variant)}\n{FENCE}"
    )


def problem_section(page: Path, layout: Layout, labels: Container[str], *, link_tables: bool) -> str:
    """Nothing if the page has no problems. ``labels`` are the equations that this edition of the book has."""
    variants = [draw_variant(read_problem(path)) for path in files_of(page)]
    if not variants:
        return ""
    opening = "These need only a pencil and a calculator. Keep four figures as you work."
    if link_tables and any(variant.tables for variant in variants):
        opening += f" Look values up in the [statistical tables](../{TABLES_PAGE})."
    blocks = [layout(variant, f"{int(page.name[:2])}.{place}") for place, variant in enumerate(variants, 1)]
    text = "\n\n".join(["## Problems", opening, *blocks])
    return REFERENCE.sub(lambda cited: cited[0] if cited["label"] in labels else "(see the text)", text)


def with_section(text: str, section: str) -> str:
    """The section goes before the exercises and the reading, or at the end of a page that has neither."""
    if not section:
        return text
    closing = CLOSING.search(text)
    place = closing.start() if closing else len(text)
    return f"{text[:place].rstrip()}\n\n{section}\n\n{text[place:]}".strip("\n") + "\n"


def _problem_list(course: Path, link: Callable[[str, Path], str]) -> str:
    pages = chapters(course)
    rows = [
        [link(number, pages[problem.chapter]), problem.title, problem.kind, problem.marks, problem.minutes]
        for number, problem in numbered_problems(course).items()
        if problem.chapter in pages
    ]
    return table(["Problem", "Title", "Kind", "Marks", "Minutes"], *rows)


def with_reference_tables(text: str, course: Path, *, in_sphinx: bool) -> str:
    """Fill in the list of problems and the statistical tables, on the pages that ask for them."""

    def link(number: str, page: Path) -> str:
        target = f"#{_label(number)}" if in_sphinx else f"../{page.parent.name}/{page.name}"
        return f"[{number}]({target})"

    def tables(_: re.Match[str]) -> str:
        return "\n\n".join(f"## {title}\n\n{write()}" for title, write in TABLES.items())

    return TABLES_PLACE.sub(tables, LIST_PLACE.sub(lambda _: _problem_list(course, link), text))
