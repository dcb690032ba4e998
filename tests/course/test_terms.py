"""The index: each term leads to its own sense."""

import pytest

from bathtub.course.folder import chapters
from bathtub.course.site.terms import Term, glossary_terms, places, sections
from browsing import COURSE

REFERENCE = COURSE / "book" / "reference"


@pytest.fixture(scope="module")
def index():
    book = [
        section for number, path in chapters(COURSE).items() for section in sections(number, path, REFERENCE)
    ]
    glossary = glossary_terms(REFERENCE / "glossary.md")
    return {term: [place.section.chapter for place in places(term, glossary, book)] for term in glossary}


def test_each_term_is_found_in_every_chapter_that_its_entry_names(index):
    assert [
        term for term, found in index.items() if not term.chapters or set(term.chapters) - set(found)
    ] == []


def test_words_with_other_senses_keep_to_their_own(index):
    found = {term.heading: chapters for term, chapters in index.items()}
    assert 8 in found["censored"]
    assert [found[word] for word in ("level", "margin", "early", "power")] == [[15, 16, 17], [15], [13], [3]]
    assert (found["complete data"], found["complete data (in EM)"]) == ([1], [13])


def test_a_phrase_is_found_in_any_chapter_but_not_in_code_or_in_a_link(tmp_path):
    texts = {
        1: "A **risk set** has a **level**.",
        2: "## Later\n\nOne risk set, two risk sets. A level, and another level.",
        3: "See `risk set` and `risk set`, [here](risk set.md) and [there](risk set.md).",
    }
    book = []
    for number, text in texts.items():
        (tmp_path / f"{number}.md").write_text(f"# Chapter\n\n{text}\n")
        book += sections(number, tmp_path / f"{number}.md", tmp_path)
    phrase, word = glossary = [Term("risk set", (1,)), Term("level", (1,))]
    found = [(place.section.link, place.introduces) for place in places(phrase, glossary, book)]
    assert found == [("1.md", True), ("2.md#later", False)]
    assert [place.section.link for place in places(word, glossary, book)] == ["1.md"]
