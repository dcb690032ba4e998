"""The built site and the browser, each made once."""

import shutil
import subprocess
import sys

import pytest

from browsing import COURSE, offline_page


@pytest.fixture(scope="session")
def site():
    built = subprocess.run(
        [sys.executable, "-m", "bathtub", "book"], cwd=COURSE, capture_output=True, text=True
    )
    assert built.returncode == 0, built.stderr[-5000:]
    return COURSE / "_build" / "html"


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
