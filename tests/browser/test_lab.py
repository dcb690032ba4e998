"""The course in real JupyterLab, started by `bathtub lab` on a fresh copy."""

import pytest
from jupytext import read
from nbformat import v4, write
from playwright.sync_api import expect

from browsing import choose_from_menu, jupyter, move_slider, open_notebook

pytestmark = pytest.mark.xdist_group("lab")


@pytest.fixture(scope="module")
def address(course, tmp_path_factory):
    with jupyter(["lab"], course, tmp_path_factory.mktemp("jupyter")) as address:
        yield address


def test_it_opens_on_a_welcome_page_that_leads_to_the_chapters(page, address):
    open_notebook(page, address)
    page.get_by_role("heading", name="Welcome to Bathtub").wait_for()
    page.get_by_role("link", name="Let the data draw").click()
    page.get_by_role("heading", name="Paper that straightens a law").wait_for()
    assert page.locator(".jp-NotebookPanel:visible .jp-CodeCell").count() > 10


def test_a_chapter_shows_maths_notes_and_numbers_and_its_slider_redraws(page, address, course):
    chapter = "book/1-complete-data/02-let-the-data-draw.md"
    sources = [cell.source for cell in read(course / chapter).cells]
    open_notebook(page, address, chapter)
    choose_from_menu(page, "Run", "Run All Cells")
    notebook = page.locator(".jp-NotebookPanel:visible")
    notebook.locator(".myst", has_text="Their Weibull shape is about 2.2").wait_for()
    assert notebook.locator(".katex").count() > 50
    assert notebook.locator(".katex-error, [data-mime-type*=stderr], [data-mime-type*=error]").count() == 0
    expect(notebook.locator("aside", has_text="In this chapter")).to_be_visible()
    move_slider(page, notebook.locator(".bathtub-explorer").first)
    page.keyboard.press("ControlOrMeta+s")
    page.get_by_text("Saving completed").wait_for()
    assert [cell.source for cell in read(course / chapter).cells] == sources


def test_an_exercise_goes_from_a_wrong_answer_through_its_hint_to_a_pass(page, address):
    open_notebook(page, address, "exercises/02-let-the-data-draw.ipynb")
    choose_from_menu(page, "Run", "Run All Cells")
    page.get_by_text("Score: 0 /").wait_for()
    verdict = page.locator(".bathtub-verdict").first
    expect(verdict).to_contain_text("Not answered yet")

    def answer(code):
        page.locator(".jp-CodeCell .cm-content", has_text="height = ").click()
        page.keyboard.press("ControlOrMeta+a")
        page.keyboard.insert_text(code)
        page.keyboard.press("Shift+Enter")
        page.keyboard.press("Shift+Enter")

    answer("height = 1.7 / 6.4")
    verdict.get_by_text("That is its plotting position").wait_for()
    expect(verdict.get_by_text("Sort the lives")).to_be_hidden()
    verdict.get_by_text("Hint 1 of 2").click()
    expect(verdict.get_by_text("Sort the lives")).to_be_visible()
    expect(verdict.get_by_text("natural logarithms")).to_be_hidden()
    answer("height = np.log(-np.log(1 - 1.7 / 6.4))")
    verdict.get_by_text("Right.").wait_for()


def test_an_uploaded_spreadsheet_export_is_fitted(page, address, course):
    cell = v4.new_code_cell("from bathtub.explorers.own_data import upload_and_fit\n\nupload_and_fit")
    kernel = {"name": "python3", "display_name": "Python 3 (ipykernel)"}
    write(v4.new_notebook(cells=[cell], metadata={"kernelspec": kernel}), course / "upload.ipynb")
    # The ball bearings, whose Weibull B10 is 28.1, as a French spreadsheet saves them.
    lives = (
        "17,88 28,92 33 41,52 42,12 45,6 48,4 51,84 51,96 54,12 55,56 67,8 68,64 68,64 68,88 84,12 93,12 "
        "98,64 105,12 105,84 127,92 128,04 173,4"
    )
    text = "Durée;État\r\n" + "".join(f"{life};défaillant\r\n" for life in lives.split())
    open_notebook(page, address, "upload.ipynb")
    choose_from_menu(page, "Run", "Run All Cells")
    with page.expect_file_chooser() as chooser:
        page.locator("button.widget-upload").click()
    chooser.value.set_files({"name": "mine.csv", "mimeType": "text/csv", "buffer": text.encode("cp1252")})
    page.locator(".bathtub-explorer [role=status]", has_text="B10 = 28.1,").wait_for(state="attached")
