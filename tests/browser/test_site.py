"""Every page of the built site, in Chromium, with no kernel and no network."""

import functools
import json
import re
from pathlib import Path
from urllib.parse import unquote, urlencode, urljoin, urlsplit
from urllib.request import url2pathname

import pytest
from bs4 import BeautifulSoup

from accessibility import serious_violations
from bathtub.course.site.reference import public_objects
from browsing import COURSE, DESK, offline_page
from readers import PHONE, SETTLED

PAGES = sorted(
    path.relative_to(COURSE).with_suffix(".html")
    for path in COURSE.glob("book/**/*.md")
    if path.name != "welcome.md" and ".ipynb_checkpoints" not in path.parts
)
CHAPTERS = [path for path in PAGES if path.name[:2].isdigit()]
SOURCE_PAGE = Path("source/bathtub.models.families.html")
every_page = pytest.mark.parametrize("name", [*PAGES, SOURCE_PAGE], ids=lambda path: path.stem)
NO_FADES = "*, ::before, ::after { transition: none !important }"
# Blocks that hide something at a side, and have no hint next to them that says so.
SCROLLING_UNANNOUNCED = """() => [...document.querySelectorAll("article *")]
    .filter(block => block.scrollWidth > block.clientWidth + 2)
    .filter(block => /auto|scroll/.test(getComputedStyle(block).overflowX))
    .map(block => block.closest("div.math") ?? block)
    .filter(block => ![block.previousElementSibling, block.nextElementSibling].some(
        neighbour => neighbour?.matches(".scroll-hint:not([hidden])")))
    .map(block => block.outerHTML.slice(0, 100))"""


@functools.cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@functools.cache
def anchors(path):
    return {element["id"] for element in parsed(path).select("[id]")}


def visit(page, path):
    page.goto(path.as_uri())
    page.add_style_tag(content=NO_FADES)
    page.evaluate(SETTLED)


def logged_errors(page):
    errors = []
    page.on("pageerror", lambda error: errors.append(error.message))
    page.on("console", lambda message: errors.append(message.text) if message.type == "error" else None)
    return errors


@every_page
def test_links_lead_somewhere_and_the_page_is_light(site, name):
    own_bytes = (site / name).stat().st_size
    for element in parsed(site / name).select("a[href], img[src], script[src], link[href]"):
        address = urlsplit(urljoin((site / name).as_uri(), element.get("href") or element["src"]))
        if address.scheme == "file":
            target = site / url2pathname(address.path)
            assert target.is_file(), element
            assert not address.fragment or unquote(address.fragment) in anchors(target), element
            own_bytes += target.stat().st_size * (element.name == "img")
    assert own_bytes <= 2_000_000
    assert "CC BY 4.0" in parsed(site / name).select_one("footer.bd-footer-content").text


@pytest.mark.parametrize("name", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_offers_its_notebook_its_explorers_and_described_figures(site, name):
    article = parsed(site / name).select_one("article")
    downloads = {((site / name).parent / link["href"]).read_bytes() for link in article.select("a.download")}
    assert (COURSE / "exercises" / f"{name.stem}.ipynb").read_bytes() in downloads
    assert len(article.select("form.explorer")) >= 2
    assert len(article.select("img")) >= 6
    assert [image["alt"] for image in article.select("img") if len(image["alt"].split()) < 5] == []


def use(control):
    if control.evaluate("control => control.tagName") == "SELECT":
        control.select_option(index=1)
    elif control.get_attribute("type") == "range":
        control.press("ArrowLeft" if control.input_value() == control.get_attribute("max") else "ArrowRight")
    else:
        control.press("Space")


def check_maths(page):
    assert (
        page.locator("article .math:not(:has(mjx-container)), mjx-merror, mjx-mtext[style*=red]").count() == 0
    )
    assert not re.search(
        r"\{eval\}|\\(frac|hat|beta)\b|\bnp\.float64\(", page.locator("article").first.inner_text()
    )


def check_controls(page):
    for explorer in page.locator("form.explorer").all():
        picture, controls = explorer.locator("img"), explorer.locator("[data-control]").all()
        assert controls
        for control in controls:
            # From the opening settings: another control may have led to a refusal, which has one picture.
            explorer.evaluate("form => { form.reset(); form.dispatchEvent(new Event('input')) }")
            before = picture.get_attribute("src")
            use(control)
            assert picture.get_attribute("src") != before, control.get_attribute("data-control")
            assert explorer.locator(".explorer-result").text_content() == picture.get_attribute("alt")
    page.evaluate("() => Promise.all([...document.images].map(image => image.decode()))")


def check_on_a_phone_in_the_dark(page):
    assert page.locator("html").get_attribute("data-theme") == "dark"
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert page.evaluate(SCROLLING_UNANNOUNCED) == []
    for result in page.locator(".explorer-result").all():
        assert result.is_visible()
        assert result.evaluate("result => parseFloat(getComputedStyle(result).fontSize)") >= 14
    assert serious_violations(page) == {}


def check_on_a_desk_in_the_light(page):
    assert page.locator("html").get_attribute("data-theme") == "light"
    check_maths(page)
    check_controls(page)
    assert serious_violations(page) == {}


@every_page
def test_the_page_fits_works_and_is_accessible_on_a_phone_and_on_a_desk(site, browser, name):
    with offline_page(browser, viewport=PHONE, color_scheme="dark") as page:
        errors = logged_errors(page)
        visit(page, site / name)
        check_on_a_phone_in_the_dark(page)
        # Loading it again would typeset all its maths again.
        page.emulate_media(color_scheme="light")
        page.set_viewport_size(DESK)
        page.wait_for_function("document.documentElement.dataset.theme === 'light'")
        page.evaluate(SETTLED)
        check_on_a_desk_in_the_light(page)
        assert page.url == (site / name).as_uri()
        assert errors == []


def test_a_chapter_that_is_first_opened_on_a_desk_works_too(site, page):
    errors = logged_errors(page)
    visit(page, site / CHAPTERS[0])
    check_on_a_desk_in_the_light(page)
    assert errors == []


def test_the_search_puts_the_right_passage_first_and_takes_any_query(site, page):
    errors = logged_errors(page)

    def search(query):
        page.goto(f"{(site / 'search.html').as_uri()}?{urlencode({'q': query})}")
        return page.locator("#search-results li").all_inner_texts()

    assert any("Let the data draw" in result for result in search("Clopper"))
    for query, first in {
        "cramer-rao": "Cramér–Rao",
        "kapl": "Kaplan",
        '"Risk Sets"': "risk set",
        "bt.fit": "bathtub.fit(",
        "troncature": "left truncation",
    }.items():
        assert first in search(query)[0], query
    for query in ("", "?!", "zzyzx", "<img src=x onerror=zzyzx()>"):
        assert search(query) == []
    assert "Nothing was found" in page.locator(".search-summary").inner_text()
    assert errors == []
    page.add_style_tag(content=NO_FADES)
    assert serious_violations(page) == {}


def test_every_passage_can_be_reached_and_none_holds_markup(site):
    script = (site / "_static/passages.js").read_text(encoding="utf-8")
    pages = json.loads(script[script.index("[") :].removesuffix(";\n"))
    assert {Path(page["address"]) for page in pages} == set(PAGES)
    markup = re.compile(r"\\[a-zA-Z(\[]|[_^]\{|\$\$|\*\*\w+\*\*|``|\]\(|</")
    windows_path = r"C:\\\S+"
    for page in pages:
        for anchor, kind, text, _ in (one for section in page["sections"] for one in section["passages"]):
            assert anchor in anchors(site / page["address"])
            assert kind == "code" or not markup.search(re.sub(windows_path, "", text)), text


def test_each_public_name_is_documented_once_and_links_to_its_definition(site):
    entries = [entry for name in PAGES for entry in parsed(site / name).select("dt.sig[id]")]
    for name, item in public_objects():
        [entry] = [entry for entry in entries if entry["id"] == name]
        page, anchor = entry.select_one("a.source-link")["href"].removeprefix("../../../").split("#")
        assert re.search(rf"(def|class) {item.__name__}\b", parsed(site / page).find(id=anchor).text)
