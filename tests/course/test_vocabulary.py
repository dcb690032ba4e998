"""The book speaks the field's language, stands on its own, and says where to go next."""

import re

import pytest

import bathtub as bt
from bathtub.course.folder import chapters
from browsing import COURSE

PAGES = sorted([*COURSE.glob("book/**/*.md"), *COURSE.glob("solutions/**/*.md")])
# What the field does call a law, and the released names.
REAL_LAWS = re.compile(
    r"(power|Arrhenius(?:'s)?|Paris(?:'s?)?)[\s-]+laws?|law of large|[._`]laws?\b|\blaws?[=`]",
    re.IGNORECASE,
)
PRIVATE_WORDS = re.compile(
    r"\blaws?\b|\bmemoir|\bthe (lecture|worksheet|article)\b|\bsummits?\b", re.IGNORECASE
)


@pytest.mark.parametrize("page", PAGES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_no_page_uses_a_private_word(page):
    text = REAL_LAWS.sub("", page.read_text(encoding="utf-8"))
    if page.name == "glossary.md":  # it gives the synonyms
        text = re.sub(r"Also: [^.]*\.", "", text)
    assert [line for line in text.splitlines() if PRIVATE_WORDS.search(line)] == []


@pytest.mark.parametrize("chapter", chapters(COURSE).values(), ids=lambda path: path.stem)
def test_a_chapter_ends_with_three_or_four_annotated_readings(chapter):
    _, readings = chapter.read_text(encoding="utf-8").split("\n## Further reading\n")
    assert len(re.findall(r"^- \{cite:t\}`\w+`.{20}", readings, re.MULTILINE)) in (3, 4)


def test_which_method_names_only_real_calls_and_leads_to_every_chapter_with_a_method():
    text = (COURSE / "book/reference/which-method.md").read_text(encoding="utf-8")
    fit = bt.fit(bt.datasets.load("generator_fans"), bt.Weibull)
    for name in re.findall(r"`([A-Za-z_]+(?:\.\w+)?)`", text):
        first, _, second = name.partition(".")
        found = getattr(bt, first, None) or getattr(fit, first)
        assert callable(getattr(found, second) if second else found), name
    assert {int(number) for number in re.findall(r"/(\d\d)-", text)} == set(chapters(COURSE)) - {1}
