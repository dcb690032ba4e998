"""The boxes under the written problems, in Chromium, with no kernel and no network."""

import pytest
from bs4 import BeautifulSoup

from bathtub.course.folder import chapters
from bathtub.course.problems.files import read_problem
from bathtub.course.problems.in_book import files_of
from bathtub.course.problems.variants import draw_variant
from browsing import COURSE, offline_page

pytestmark = pytest.mark.site
SCRIPT = COURSE / "lib/bathtub/course/site/static/answers.js"
LIFE = {"value": 1250.0, "within": 12.5, "unit": "hours", "mistakes": [[2500, "Doubled."], [2510, "Twice."]]}
SHARE = {"value": 0.025, "within": 0.00025, "unit": "", "mistakes": [[0.975, "The reliability."]]}
UNITS = {"value": 22, "within": 0, "unit": "units", "mistakes": [[21, "Round up."]]}
RATE = {"value": -1.25, "within": 0.0125, "unit": "per 1,000 hours", "mistakes": []}
CASES = [
    *((LIFE, typed, "right") for typed in ("1250", " 1 250 ", "1\u202f250,4", "1.250,0", "1,250.0", "1'250")),
    *(
        (LIFE, typed, "right")
        for typed in ("1.25e3", "1,25 × 10^3", "1.25x10³", "1250 h", "1260 Hours", "１２５０")
    ),
    *(
        (SHARE, typed, "right")
        for typed in ("0,025", ".025", ",025", "2.5%", "2,5 %", "1/40", "2.5E−2", "2.5*10⁻²")
    ),
    *(
        (LIFE, typed, "Type one number")
        for typed in ("abc", "1,2,3", "12 50", "1250 days", "1/0", "<b>", "1250%")
    ),
    (LIFE, "1,250", "right Read as 1250."),
    (RATE, "−1,250", "right Read as -1.25."),
    (LIFE, "1.250", "change of unit"),
    (LIFE, "  ", "Type a number first"),
    (LIFE, "1280", "close"),
    (LIFE, "-1250", "sign"),
    (LIFE, "2505", "(1) Doubled. (2) Twice."),
    (LIFE, "7", "nor a mistake that we know"),
    (SHARE, "0,975", "The reliability."),
    (SHARE, "2.5", "looks like a percentage"),
    (UNITS, "22,0", "right"),
    (UNITS, "21", "Round up."),
    (UNITS, "21.85", "whole number"),
]


def test_numbers_are_read_as_people_type_them(page):
    page.add_script_tag(path=SCRIPT)
    said = page.evaluate("cases => cases.map(([key, typed]) => judge(typed, key).join(' '))", CASES)
    assert [
        (typed, one) for (_, typed, words), one in zip(CASES, said, strict=True) if words not in one
    ] == []


def test_every_box_in_the_book_accepts_its_answer_and_names_each_known_mistake(site, page):
    boxes, trials = [], []
    for number, chapter in chapters(COURSE).items():
        built = (site / chapter.relative_to(COURSE)).with_suffix(".html").read_text(encoding="utf-8")
        section = BeautifulSoup(built[built.index('<section id="problems"') :], "html.parser")
        variants = [draw_variant(read_problem(path)) for path in files_of(chapter)]
        titles = [title.text.split() for title in section.select(".exercise .caption-number")]
        assert titles == [["Problem", f"{number}.{place + 1}"] for place in range(len(variants))]
        assert len(section.select(".solution.dropdown")) == len(variants)
        boxes += map(str, section.select("form.answer-box"))
        for answer in (one for variant in variants for one in variant.answers):
            if not isinstance(answer.value, str):
                typed = f"{answer.value:.{4 if answer.within else 12}g}".replace(".", ",")
                trials.append([(typed, "✓"), *((repr(slip), text) for text, slip in answer.mistakes.items())])
    assert len(boxes) == len(trials)
    page.set_content("".join(boxes))
    page.add_script_tag(path=site / "_static/answers.js")
    missed = page.evaluate(
        """trials => [...document.forms].flatMap((form, place) => trials[place].filter(([typed, words]) => {
            form.querySelector("input").value = typed;
            form.requestSubmit();
            return !form.querySelector("output").textContent.includes(words);
        }))""",
        trials,
    )
    assert missed == []


def test_on_a_phone_the_keyboard_alone_checks_an_answer_and_opens_the_solution(site, browser):
    address = (site / "book/2-censored-data/08-units-still-running.html").as_uri()
    with offline_page(browser, viewport={"width": 360, "height": 640}) as page:
        page.goto(address)
        box, solution = page.locator("#problem-8-2 .answer-box").first, page.locator("#problem-8-2-solution")
        box.get_by_label("Reliability at").focus()
        page.keyboard.type("0,556\n")
        assert "as if they had all reached that age" in box.locator("output").inner_text()
        page.keyboard.press("Control+A")
        page.keyboard.type("8/21")
        assert box.locator("output").inner_text() == ""
        page.keyboard.press("Tab")
        page.keyboard.press("Space")
        assert box.locator("output").inner_text() == "✓ Right." and page.url == address
        assert "toggle-hidden" in solution.get_attribute("class")
        for key in ("Tab", "Tab", "Tab", "Enter"):  # past the next box and its button
            page.keyboard.press(key)
        assert "toggle-hidden" not in solution.get_attribute("class")
