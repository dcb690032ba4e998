"""The built site, a copy of the course and the browser."""

import contextlib
import re
import shutil
import sqlite3
import subprocess
import sys

import pytest

from bathtub.course.install import copy_course
from browsing import COURSE, OFFLINE, PATIENCE, offline_page


def build_site():
    """What went wrong, or nothing."""
    built = subprocess.run(
        [sys.executable, "-m", "bathtub", "book"], cwd=COURSE, capture_output=True, text=True
    )
    return f"Status {built.returncode}: {built.stderr[-5000:]}" if built.returncode else ""


@pytest.fixture(scope="session")
def site(tmp_path_factory, worker_id):
    """One process builds it, and any others wait for the outcome."""
    own = tmp_path_factory.getbasetemp()
    shared = own if worker_id == "master" else own.parent
    # A transaction is a lock that works on every system, and ends with its process.
    with contextlib.closing(sqlite3.connect(shared / "site.lock", timeout=3600)) as lock:
        lock.execute("BEGIN EXCLUSIVE")
        outcome = shared / "site.outcome"
        if not outcome.exists():
            outcome.write_bytes(build_site().encode())
    assert outcome.read_bytes().decode() == ""
    return COURSE / "_build" / "html"


@pytest.fixture(scope="session")
def fresh_course(tmp_path_factory):
    """Gives a student's fresh copy, which JupyterLab may write in. Its notebooks are made only once."""
    first = tmp_path_factory.mktemp("original")
    copy_course(first)
    return lambda: shutil.copytree(first, tmp_path_factory.mktemp("course"), dirs_exist_ok=True)


@pytest.fixture(scope="module")
def course(fresh_course):
    return fresh_course()


def launch_without_address_bar(chromium, program):
    """Chromium prepares the bar's menus for each new context, which costs every test a second."""
    # Only the last list of features counts, so ours must repeat Playwright's.
    with contextlib.closing(chromium.launch(executable_path=program)) as plain:
        command = plain.new_browser_cdp_session().send("SystemInfo.getInfo")["commandLine"]
    features = re.findall(r"--disable-features=([\w,]+)", command)
    features += ["WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "WebUIOmniboxFullPopup"]
    arguments = [f"--disable-features={','.join(features)}", *OFFLINE]
    return chromium.launch(executable_path=program, args=arguments)


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect, sync_playwright

    program = next(filter(None, map(shutil.which, ["google-chrome", "chromium", "chromium-browser"])), None)
    if not program:
        pytest.skip("no Chromium or Chrome is on PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield launch_without_address_bar(playwright.chromium, program)


@pytest.fixture
def page(browser):
    with offline_page(browser) as page:
        yield page
