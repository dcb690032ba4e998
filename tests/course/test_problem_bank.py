"""Every written problem, in the book's variant and in many others."""

import re
from functools import cache

import pytest

from bathtub.course.examinations.typesetting import as_html
from bathtub.course.folder import CHECKOUT, chapters
from bathtub.course.numbering import REFERENCE, Numbering
from bathtub.course.problems.files import KINDS, problem_files, read_problem
from bathtub.course.problems.variants import draw_variant

BANK = CHECKOUT / "problems"
SEEDS = range(1, 41)
every_problem = pytest.mark.parametrize("path", problem_files(BANK), ids=lambda path: path.stem)


@cache
def numbered():
    return Numbering.of_book(CHECKOUT / "book").by_label


def all_text(variant):
    pieces = [variant.wording]
    for part in variant.parts:
        pieces += [part.solution, *(text for _, text in part.scheme), *part.mistakes]
    return "\n\n".join(pieces)


@every_problem
def test_the_answers_agree_with_another_calculation_and_no_variant_is_degenerate(path):
    problem = read_problem(path)
    book = draw_variant(problem)
    variants = [draw_variant(problem, seed, unlike=book) for seed in SEEDS]
    assert len({variant.wording for variant in variants}) >= 0.8 * len(SEEDS)
    assert len({tuple(map(str, variant.answers)) for variant in variants}) >= 0.5 * len(SEEDS)
    for seed, variant in zip([None, *SEEDS], [book, *variants], strict=True):
        assert variant.flaws == (), seed
        assert [answer.label for answer in variant.answers] != []
        assert len(variant.answers) == len(book.answers)
        assert not re.search(r"<<|>>|\bnan\b|np\.float|[+-] ?-\d", all_text(variant)), seed
        for answer in variant.answers:
            assert answer.check, answer.label
            if isinstance(answer.value, str):
                assert answer.check() == answer.value, (seed, answer.label)
                continue
            # Most of the tolerance is for the student's rounding.
            expected = pytest.approx(float(answer.check()), abs=answer.within / 4, rel=1e-9)
            assert answer.value == expected, (seed, answer.label)
            assert answer.within <= abs(answer.value) / 5, (seed, answer.label)
            if 0.95 < answer.value < 1 and not answer.unit:
                assert not answer.accepts(1), (seed, answer.label)


@every_problem
def test_a_problem_is_complete_and_stands_without_the_book(path):
    problem = read_problem(path)
    book = draw_variant(problem)
    assert re.fullmatch(r"\d\d-\d-[a-z0-9-]+", problem.name)
    assert 6 <= problem.marks <= 20
    assert any(answer.mistakes for answer in book.answers)
    assert all(part.mistakes or any(answer.mistakes for answer in part.answers) for part in book.parts)
    # A paper has no book beside it.
    assert not re.search(r"\{(eq|prf:ref|cite\S*|eval)\}|\]\(|[Cc]hapter", book.wording)
    assert not re.search(r"\{(cite\S*|eval)\}|\]\(|```\{|\$\$ *\(", all_text(book))
    for label in [*problem.formulas, *(found["label"] for found in REFERENCE.finditer(all_text(book)))]:
        assert int(numbered()[label].page.name[:2]) <= problem.chapter
    assert all(numbered()[label].kind == "equation" for label in problem.formulas)
    assert "<p>" in as_html(all_text(book))  # every formula can be set in a paper
    for answer in book.answers:
        assert not re.search(r"[$\\]", " ".join([answer.label, answer.unit, *answer.mistakes]))


@pytest.mark.parametrize("chapter", chapters(CHECKOUT))
def test_each_chapter_has_a_problem_of_every_kind_numbered_as_its_file_is(chapter):
    paths = problem_files(BANK, chapter)
    assert {read_problem(path).kind for path in paths} == set(KINDS)
    assert [path.name[3] for path in paths] == [str(place + 1) for place in range(len(paths))]
