"""Every page of the built site, in Chromium, with no kernel and no network."""

import functools
import re
from urllib.parse import unquote, urljoin, urlsplit
from urllib.request import url2pathname

import pytest
from axe_playwright_python.sync_playwright import Axe
from bs4 import BeautifulSoup

from browsing import COURSE, offline_page

PAGES = sorted(
    path.relative_to(COURSE).with_suffix(".html")
    for path in COURSE.glob("book/**/*.md")
    if path.name != "welcome.md" and ".ipynb_checkpoints" not in path.parts
)
CHAPTERS = [path for path in PAGES if path.name[:2].isdigit()]
every_page = pytest.mark.parametrize("name", PAGES, ids=lambda path: path.stem)
# The theme's own, and harmless.
THEME_ERRORS = re.compile("THEBE_JS_URL|Failed to fetch")


@functools.cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@functools.cache
def anchors(path):
    return {element["id"] for element in parsed(path).select("[id]")}


def visit(page, path):
    page.goto(path.as_uri())
    page.evaluate("async () => { await window.MathJax?.startup?.promise; await document.fonts.ready }")


def serious_violations(page):
    # Colours are measured at once, so they must not be caught half-way through a fade.
    page.add_style_tag(content="*, ::before, ::after { transition: none !important }")
    violations = Axe().run(page).response["violations"]
    return [
        (violation["id"], [node["html"][:150] for node in violation["nodes"][:3]])
        for violation in violations
        if violation["impact"] in ("serious", "critical")
    ]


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


@every_page
def test_maths_is_typeset_and_every_control_changes_its_picture(site, page, name):
    errors = []
    page.on("pageerror", lambda error: errors.append(error.message))
    visit(page, site / name)
    assert (
        page.locator("article .math:not(:has(mjx-container)), mjx-merror, mjx-mtext[style*=red]").count() == 0
    )
    assert not re.search(
        r"\{eval\}|\\(frac|hat|beta)\b|\bnp\.float64\(", page.locator("article").first.inner_text()
    )
    for explorer in page.locator("form.explorer").all():
        picture, controls = explorer.locator("img"), explorer.locator("[data-control]").all()
        assert controls
        for control in controls:
            # From the opening settings: another control may have led to a refusal, which has one picture.
            explorer.evaluate("form => { form.reset(); form.dispatchEvent(new Event('input')) }")
            before = picture.get_attribute("src")
            use(control)
            assert picture.get_attribute("src") != before, control.get_attribute("data-control")
    page.evaluate("() => Promise.all([...document.images].map(image => image.decode()))")
    assert page.url == (site / name).as_uri()
    assert [error for error in errors if not THEME_ERRORS.search(error)] == []
    assert serious_violations(page) == []


@every_page
def test_on_a_phone_in_the_dark_the_page_fits_and_is_accessible(site, browser, name):
    with offline_page(browser, viewport={"width": 390, "height": 800}, color_scheme="dark") as page:
        visit(page, site / name)
        assert page.locator("html").get_attribute("data-theme") == "dark"
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert serious_violations(page) == []


def test_the_search_finds_a_chapter(site, page):
    page.goto(f"{(site / 'search.html').as_uri()}?q=Clopper")
    page.locator("#search-results a", has_text="Let the data draw").first.wait_for()
