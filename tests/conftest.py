"""The built site, a copy of the course and the browser."""

import shutil
import subprocess
import sys

import pytest

from bathtub.course.install import copy_course
from browsing import COURSE, offline_page


@pytest.fixture(scope="session")
def site():
    built = subprocess.run(
        [sys.executable, "-m", "bathtub", "book"], cwd=COURSE, capture_output=True, text=True
    )
    assert built.returncode == 0, built.stderr[-5000:]
    return COURSE / "_build" / "html"


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    """A student's fresh copy, which JupyterLab may write in."""
    folder = tmp_path_factory.mktemp("course")
    copy_course(folder)
    return folder


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, ["google-chrome", "chromium", "chromium-browser"])), None)
    if not program:
        pytest.skip("no Chromium or Chrome is on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser):
    with offline_page(browser) as page:
        yield page
