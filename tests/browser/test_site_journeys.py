"""What a stranger does with the site on a phone, forwards and backwards, in Chromium and in Firefox."""

import functools
import re
import shutil
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from browsing import offline_page
from readers import PHONE, ChromiumReader, firefox_reader

CHAPTER_1 = "book/1-complete-data/01-what-is-the-question.html"
CHAPTER_2 = "book/1-complete-data/02-let-the-data-draw.html"
FIRST_RESULT = "#search-results a"
NOTHING_SLIDES = "() => document.getAnimations().length === 0"


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def reader(request, site, tmp_path_factory):
    if request.param == "chromium":
        with offline_page(request.getfixturevalue("browser"), viewport=PHONE, has_touch=True) as page:
            yield ChromiumReader(page)
    else:
        program = (
            shutil.which("firefox-esr") or shutil.which("firefox") or pytest.skip("no Firefox is on PATH")
        )
        with firefox_reader(program, tmp_path_factory.mktemp("firefox")) as reader:
            yield reader


@pytest.fixture
def folder(site):
    return f"{site.as_uri()}/"


@pytest.fixture
def server(site):
    """The site below the root of its host, as on GitHub Pages."""
    handler = functools.partial(SimpleHTTPRequestHandler, directory=site.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as host:
        threading.Thread(target=host.serve_forever, args=[0.05], daemon=True).start()
        yield f"http://127.0.0.1:{host.server_port}/{site.name}/"
        host.shutdown()


def test_a_search_from_a_folder_leads_to_the_passage_and_back_to_the_results(reader, folder):
    reader.open(f"{folder}book/index.html")
    reader.press(".bd-header-article .search-button__button")
    reader.submit("#pst-search-dialog input", "left truncation")
    results = reader.texts("#search-results li")
    assert reader.texts("#search-results li:first-child mark") == ["left truncation"]

    reader.follow(FIRST_RESULT)
    assert reader.page_name() == "08-units-still-running.html"
    assert " ".join(" ".join(reader.texts("article mark")).split()) == "left truncation"
    assert reader.sees("article mark")

    reader.back()
    assert reader.texts("#search-results li") == results


def test_a_search_from_a_server_unfolds_the_box_that_holds_the_passage(reader, server):
    reader.open(f"{server}search.html?q=the+flood+had+nothing+to+do")
    reader.follow(FIRST_RESULT)
    assert reader.sees("article .dropdown mark")
    reader.back()
    assert reader.sees("#search-results mark")


def test_wide_formulas_say_that_they_scroll_and_which_way(reader, folder):
    reader.open(folder + CHAPTER_1)
    assert reader.run("() => innerWidth") == PHONE["width"]
    hint = "div.math + .scroll-hint"
    reader.scroll_to(hint)
    assert reader.sees(hint) and reader.texts(hint)[0] == "scroll for more →"
    reader.run("() => document.querySelector('div.math.more-after, div.math .more-after').scrollBy(9999, 0)")
    reader.wait_until("css => document.querySelector(css).textContent === '← scroll for more'", hint)


def test_a_drawer_closes_on_a_tap_outside_it_on_its_button_and_on_a_link(reader, folder):
    reader.open(folder + CHAPTER_1)
    for toggle, outside in ((".primary-toggle", PHONE["width"] - 20), (".secondary-toggle", 20)):
        close_on = [
            functools.partial(reader.press_at, outside, 400),
            functools.partial(reader.press, "dialog[open] .drawer-close"),
            functools.partial(reader.press, "dialog[open] a[href^='#']"),
        ]
        for tap in close_on:
            reader.wait_until(NOTHING_SLIDES)
            reader.press(toggle)
            reader.wait_until(NOTHING_SLIDES)
            assert reader.sees("dialog[open] .drawer-close")
            tap()
            assert reader.texts("dialog[open]") == []
    assert reader.page_name() == "01-what-is-the-question.html"


def test_new_samples_are_counted_and_small_ones_err_on_both_sides(reader, folder):
    reader.open(folder + CHAPTER_2)
    form = "[data-explorer=crooked_by_chance]"
    reader.scroll_to(f"{form} button")
    counts, shapes = [], []
    for _ in range(7):
        counts += re.findall(r"Sample (\d) of 6, chosen", reader.texts(f"{form} .explorer-sample")[0])
        shapes += re.findall(r"Fitted shape: (\d+\.\d+)", reader.texts(f"{form} .explorer-result")[0])
        reader.press(f"{form} button")
    assert counts == list("1234561")
    assert len(set(shapes)) == 6 and shapes[6] == shapes[0]
    assert min(map(float, shapes)) < 2 < max(map(float, shapes))
    assert reader.sees(f"{form} .explorer-result")


def test_a_task_leads_to_its_function_and_on_to_the_source(reader, folder):
    reader.open(f"{folder}book/reference/library.html")
    reader.scroll_to("article a[href$='#bathtub.kaplan_meier']")
    reader.follow("article a[href$='#bathtub.kaplan_meier']")
    assert reader.page_name() == "nonparametric.html" and reader.sees(":target .sig-name")
    reader.follow(":target .source-link")
    assert "def kaplan_meier(" in reader.texts(":target")[0] and reader.sees(":target .nf")
    reader.back()
    assert reader.sees("[id='bathtub.kaplan_meier'] .sig-name")
