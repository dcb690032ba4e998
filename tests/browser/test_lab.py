"""The course in real JupyterLab, started by `bathtub lab` on a fresh copy."""

import re

import numpy as np
import pytest
from nbformat import v4, write
from playwright.sync_api import expect

from browsing import choose_from_menu, jupyter, move_slider, open_notebook, retype, save

pytestmark = pytest.mark.xdist_group("lab")
CHAPTER = "1-complete-data/02-let-the-data-draw"
FAULTS = ".katex-error, [data-mime-type*=stderr], [data-mime-type*=error]"


@pytest.fixture(scope="module")
def address(course, tmp_path_factory):
    with jupyter(["lab"], course, tmp_path_factory.mktemp("jupyter")) as address:
        yield address


def test_the_welcome_page_leads_to_the_glossary_and_on_to_a_chapter_with_no_dialog(page, address):
    open_notebook(page, address)
    shown = page.locator(".jp-NotebookPanel:visible")
    shown.get_by_role("link", name="glossary").click()
    shown.get_by_role("heading", name="Glossary").wait_for()
    page.get_by_text("Python 3 (ipykernel) | Idle").wait_for()
    assert page.locator(".jp-Dialog").count() == 0
    shown.get_by_role("link", name="Chapter 2", exact=True).first.click()
    shown.get_by_role("link", name="Castanier (n.d.)").click()
    shown.get_by_text("Situations de maintenance").last.wait_for()


def test_a_page_of_the_book_itself_opens_for_reading_and_leads_to_its_working_copy(page, address):
    page.goto(address.replace("/?", "/lab/tree/book/reference/notation.md?reset&"))
    page.locator(".jp-MarkdownViewer").get_by_role("heading", name="Notation").wait_for()
    assert page.locator(".jp-Dialog, .jp-NotebookPanel").count() == 0
    page.get_by_role("button", name="Open your working copy").click()
    page.locator(".jp-NotebookPanel").get_by_role("heading", name="Notation").wait_for()


def test_a_changed_chapter_runs_to_its_end_and_is_there_after_a_restart(page, fresh_course, tmp_path):
    course = fresh_course()
    source = (course / f"book/{CHAPTER}.md").read_bytes()
    notebook = page.locator(".jp-NotebookPanel:visible")
    with jupyter(["lab"], course, tmp_path / "first") as address:
        open_notebook(page, address)
        page.get_by_role("link", name="Let the data draw").click()
        notebook.get_by_role("heading", name="Probability paper and probability plots").wait_for()
        editor = notebook.locator(".jp-CodeCell .cm-content", has_text="truth, rng = ")
        notebook.get_by_text("To put numbers on this").last.scroll_into_view_if_needed()
        retype(page, editor, editor.inner_text().replace("shape=2", "shape=3"))
        choose_from_menu(page, "Run", "Run All Cells")
        notebook.locator(".myst", has_text="Their Weibull shape is about 2.2").wait_for()
        notebook.locator(".myst", has_text="the median of the fitted shapes is 2.8").wait_for()
        assert notebook.locator(".katex").count() > 50
        assert notebook.locator(FAULTS).count() == 0
        expect(notebook.locator("aside", has_text="In this chapter")).to_be_visible()
        expect(notebook.locator(".myst", has_text="Fig. 2.1 The bearings")).to_be_visible()
        move_slider(page, notebook.locator(".bathtub-explorer").first)
        save(page)
    assert (course / f"book/{CHAPTER}.md").read_bytes() == source

    with jupyter(["lab"], course, tmp_path / "second") as address:
        open_notebook(page, address, f"notebooks/{CHAPTER}.ipynb")
        notebook.locator(".myst", has_text="the median of the fitted shapes is 2.8").wait_for()
    assert "shape=3, scale=100" in (course / f"notebooks/{CHAPTER}.ipynb").read_text(encoding="utf-8")


def test_an_exercise_goes_from_a_wrong_answer_through_its_hint_to_a_pass(page, address):
    open_notebook(page, address, "exercises/02-let-the-data-draw.ipynb")
    choose_from_menu(page, "Run", "Run All Cells")
    page.get_by_text("Score: 0 /").wait_for()
    assert page.get_by_text("Validate").or_(page.get_by_text("Nbgrader", exact=True)).count() == 0
    verdict = page.locator(".bathtub-verdict").first
    expect(verdict).to_contain_text("Not answered yet")

    def answer(old, new):
        retype(page, page.locator(".jp-CodeCell .cm-content", has_text=old), new)
        page.keyboard.press("Shift+Enter")
        page.keyboard.press("Shift+Enter")

    answer("height = ", "height = 1.7 / 6.4")
    verdict.get_by_text("That is its plotting position").wait_for()
    expect(verdict.get_by_text("Sort the lives")).to_be_hidden()
    verdict.get_by_text("Hint 1 of 2").click()
    expect(verdict.get_by_text("Sort the lives")).to_be_visible()
    expect(verdict.get_by_text("natural logarithms")).to_be_hidden()
    answer("height = ", "height = np.log(-np.log(1 - 1.7 / 6.4))")
    verdict.get_by_text("Right.").wait_for()

    answer("cooling = ", "cooling = (1.0, ...)")
    page.locator(".bathtub-verdict").nth(3).get_by_text("partly answered").wait_for()

    # The identifier comes late, and only the loader is run after it.
    answer('student_id = ""', 'student_id = "s1024"')
    both = "[bt.rank_regression(belts, family).model.b_life(2) for family in (bt.Weibull, bt.Lognormal)]"
    answer("warranty = ", f"warranty = min({both})")
    personal = page.locator(".bathtub-verdict").last
    personal.get_by_text("The data in the notebook are still the old ones").wait_for()
    choose_from_menu(page, "Run", "Run All Cells")
    personal.get_by_text("Right.").wait_for()


def test_uploads_are_fitted_or_refused_and_the_button_goes_on_working(page, address, course, tmp_path):
    cell = v4.new_code_cell("from bathtub.explorers.own_data import upload_and_fit\n\nupload_and_fit")
    kernel = {"name": "python3", "display_name": "Python 3 (ipykernel)"}
    write(v4.new_notebook(cells=[cell], metadata={"kernelspec": kernel}), course / "upload.ipynb")
    open_notebook(page, address, "upload.ipynb")
    choose_from_menu(page, "Run", "Run All Cells")

    def upload(name, content, answer):
        (tmp_path / name).write_bytes(content)
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Your file").click()
        chooser.value.set_files(tmp_path / name)
        page.locator(".bathtub-explorer").get_by_text(answer).wait_for(state="attached")

    # The ball bearings, whose Weibull B10 is 28.1, as a French spreadsheet saves them.
    lives = (
        "17,88 28,92 33 41,52 42,12 45,6 48,4 51,84 51,96 54,12 55,56 67,8 68,64 68,64 68,88 84,12 93,12 "
        "98,64 105,12 105,84 127,92 128,04 173,4"
    )
    bearings = "Durée;État\r\n" + "".join(f"{life};défaillant\r\n" for life in lives.split())
    ages = np.random.default_rng(1).weibull(2, 20_000) * 1000
    large = "time,status,remark\n" + "".join(f"{age:.3f},failed,{'seized ' * 82}\n" for age in ages)
    assert len(large) > 11_700_000

    upload("large.csv", large.encode(), "20,000 units, 20,000 failed")
    upload("huge.csv", bytes(100_000_001), "huge.csv was not read: it has 101 MB, and the limit is 100 MB")
    upload("mine.csv", b"", "mine.csv is empty")
    upload("coded.csv", b"time,status\n5,1\n7,0\n9,0", "Nothing is fitted yet")
    page.locator(".widget-hbox", has_text="failed=0").get_by_role("button").click()
    page.get_by_text("3 units, 2 failed").wait_for(state="attached")
    expect(page.get_by_text("still running at 5")).to_be_visible()
    upload("mine.csv", bearings.encode("cp1252"), "B10 = 28.1,")
    expect(page.get_by_role("button", name="Take back")).to_have_count(0)
    choose_from_menu(page, "Kernel", "Restart Kernel…")
    with page.expect_response(re.compile("/restart")):
        page.get_by_role("button", name="Confirm Kernel Restart").click()
    upload("mine.csv", bearings.encode("cp1252"), re.compile("[Rr]un this cell again"))
