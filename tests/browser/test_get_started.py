"""From the website to a passed check, by the Get started page alone. It installs, so it needs the network."""

import os
import shutil
import sys
from pathlib import Path

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from browsing import choose_from_menu, open_notebook, retype, save, serving


def a_students_terminal():
    """This machine's own Python, with none of our packages."""
    others = [folder for folder in os.get_exec_path() if not Path(folder).is_relative_to(sys.prefix)]
    path = os.pathsep.join([str(Path(sys.base_prefix) / "bin"), *others])
    ours = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "VIRTUAL_ENV")
    return {name: value for name, value in os.environ.items() if name not in ours} | {"PATH": path}


def test_every_exercises_section_leads_to_the_page(site):
    chapters = list(site.glob("book/*/[0-9][0-9]-*.html"))
    assert len(chapters) >= 18
    for chapter in chapters:
        page = BeautifulSoup(chapter.read_text(encoding="utf-8"), "html.parser")
        assert page.select("section#exercises a[href='../get-started.html']"), chapter.name


@pytest.mark.network
def test_the_page_takes_a_student_from_an_empty_folder_to_a_passed_check(site, page, tmp_path):
    downloads = tmp_path / "My downloads"
    page.goto((site / "book/index.html").as_uri())
    page.locator("article").get_by_role("link", name="Get started").first.click()
    with page.expect_download() as download:
        page.get_by_role("link", name="bathtub-student.zip").click()
    download.value.save_as(downloads / download.value.suggested_filename)
    *unpack, start = page.locator("section#linux pre").inner_text().strip().splitlines()
    # With `exec`, stopping the shell stops JupyterLab.
    typed = ["bash", "-ec", "\n".join([*unpack, f"exec {start}"])]

    with serving(typed, downloads, tmp_path / "first", a_students_terminal(), minutes=15) as address:
        open_notebook(page, address)
        page.get_by_role("link", name="exercises 1", exact=True).click()
        notebook = page.locator(".jp-NotebookPanel:visible")
        retype(page, notebook.locator(".cm-content", has_text='student_id = ""'), 'student_id = "Zoé 77"')
        choose_from_menu(page, "Run", "Run All Cells")
        notebook.get_by_text("Score: 0 /").wait_for()
        retype(page, notebook.locator(".cm-content", has_text="replace the dots").first, "risk = 180 / 480")
        page.keyboard.press("Shift+Enter")
        page.keyboard.press("Shift+Enter")
        notebook.locator(".bathtub-verdict").first.get_by_text("Right.").wait_for()
        save(page)
    terminal = (tmp_path / "first" / "jupyter.log").read_text()
    assert "packages in place" in terminal
    installed = {path.name for path in downloads.glob("*/.venv/lib/*/site-packages/*")}
    assert "numpy" in installed and not installed & {"playwright", "mypy", "pytest", "ruff"}
    assert not list(downloads.rglob("solutions"))

    # The next day, giving the same commands again does no harm.
    with serving(typed, downloads, tmp_path / "second", a_students_terminal()) as address:
        open_notebook(page, address, "exercises/01-what-is-the-question.ipynb")
        expect(page.locator(".bathtub-verdict").first).to_contain_text("Right.")
    assert "Installing" not in (tmp_path / "second" / "jupyter.log").read_text()
    shutil.rmtree(downloads)  # pytest would keep its 600 MB
