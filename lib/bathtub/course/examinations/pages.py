"""The papers, the mark schemes and the table of final answers, as files."""

import re
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from bathtub.course.examinations.papers import Paper
from bathtub.course.examinations.selection import Examination
from bathtub.course.examinations.typesetting import as_html, as_inline_html, as_mathml
from bathtub.course.grading.tables import as_csv, as_text
from bathtub.course.numbering import REFERENCE, Numbered
from bathtub.course.problems import prose
from bathtub.course.problems.blanks import written
from bathtub.course.problems.tables import TABLES
from bathtub.course.problems.variants import Answer

INDEX, TABLE, TOGETHER = "marking/index.html", "marking/answers.csv", "all-papers"


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(Path(__file__).with_name("templates"))
    templates = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    templates.filters |= {
        "markdown": as_html,
        "inline": as_inline_html,
        "mathml": as_mathml,
        "written": written,
    }
    templates.filters |= {
        "questions": prose.questions,
        "working": prose.working,
        "mistakes": prose.known_mistakes,
    }
    return templates


def _formulas(examination: Examination) -> list[Numbered]:
    """In the book's order, which does not show the problem that each is for."""
    wanted = {label for problem in examination.problems for label in problem.formulas}
    return [one for label, one in examination.numbering.by_label.items() if label in wanted]


@cache
def _table(title: str) -> str:
    return TABLES[title]()


def _tables(paper: Paper) -> dict[str, str]:
    return {title: _table(title) for title in TABLES if any(title in one.tables for one in paper.variants)}


def _render(template: str, examination: Examination, **content: Any) -> str:
    def cited(text: str) -> str:
        known = examination.numbering.by_label
        return REFERENCE.sub(lambda one: known[one["label"]].citation if one["label"] in known else "", text)

    return _templates().get_template(template).render(examination=examination, cited=cited, **content)


def papers_page(examination: Examination, papers: list[Paper]) -> str:
    return _render("papers.html", examination, papers=papers, formulas=_formulas(examination), tables=_tables)


def _final_answers(paper: Paper) -> dict[tuple[str, int], Answer]:
    """By their part, as in "2(b)", and their place in it."""
    return {
        (f"{number}({part.letter})", place): answer
        for number, variant in enumerate(paper.variants, 1)
        for part in variant.parts
        for place, answer in enumerate(part.answers)
    }


def _heading(part: str, answers: list[Answer]) -> str:
    labels = [answer.label for answer in answers]
    # A label may hold one of the paper's own numbers.
    label = labels[0] if len(set(labels)) == 1 else re.sub(r"\b\d+(?:[.,]\d+)*\b", "…", labels[0])
    return f"{part} {label}" + (f" ({answers[0].unit})" if answers[0].unit else "")


def answer_table(papers: list[Paper]) -> tuple[list[str], list[list[float | str]]]:
    finals = [_final_answers(paper) for paper in papers]
    columns = list(dict.fromkeys(key for answers in finals for key in answers))
    headings = [_heading(key[0], [answers[key] for answers in finals if key in answers]) for key in columns]
    return headings, [[answers[key].value if key in answers else "" for key in columns] for answers in finals]


def _spreadsheet(papers: list[Paper], headings: list[str], rows: list[list[float | str]]) -> bytes:
    def cell(value: float | str) -> str:
        return (
            as_text(value) if isinstance(value, str) else f"{value:.{6 if isinstance(value, float) else 15}g}"
        )

    lines = [
        [*map(cell, [paper.candidate.name, paper.candidate.identifier, paper.code, *row])]
        for paper, row in zip(papers, rows, strict=True)
    ]
    return as_csv([["student", "identifier", "paper", *headings], *lines])


def all_files(examination: Examination, papers: list[Paper]) -> dict[str, bytes]:
    texts = {f"{TOGETHER}.html": papers_page(examination, papers)}
    for paper in papers:
        texts[f"papers/{paper.file_name}.html"] = papers_page(examination, [paper])
        texts[f"marking/{paper.file_name}.html"] = _render("scheme.html", examination, paper=paper)
    headings, rows = answer_table(papers)
    texts[INDEX] = _render(
        "index.html", examination, headings=headings, rows=list(zip(papers, rows, strict=True))
    )
    return {name: text.encode() for name, text in texts.items()} | {
        TABLE: _spreadsheet(papers, headings, rows)
    }
