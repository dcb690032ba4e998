"""Driving Chromium and JupyterLab in tests."""

import contextlib
import json
import os
import re
import secrets
import subprocess
import sys
import time
from pathlib import Path

COURSE = Path(__file__).parents[1]
ELSEWHERE = re.compile(r"^https?://(?!(127\.0\.0\.1|localhost)(:\d+)?/)")
# Chromium itself refuses those requests. Playwright could, but would hold up all the others and cache none.
OFFLINE = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"]
DESK = {"width": 1280, "height": 720}
PATIENCE = 120_000  # milliseconds: a kernel starts slowly on a busy machine


@contextlib.contextmanager
def offline_page(browser, **options):
    """A page on which any request that would leave this machine fails the test."""
    asked = []
    with contextlib.closing(browser.new_context(**{"viewport": DESK} | options)) as context:
        context.set_default_timeout(PATIENCE)
        context.on("request", lambda request: asked.append(request.url))
        yield context.new_page()
    outside = list(filter(ELSEWHERE.match, asked))
    assert not outside, outside


@contextlib.contextmanager
def serving(command, folder, scratch, environment=os.environ, minutes=4):
    """Run a command that ends in JupyterLab, and give the address that it opens."""
    folders = {name: scratch / name for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR")}
    token, log = secrets.token_hex(), scratch / "jupyter.log"
    server = {"allow_root": True, "ip": "127.0.0.1", "port": 20000 + os.getpid() % 10000}
    settings = {"ServerApp": server | {"open_browser": False}, "LabApp": {"open_browser": False}}
    folders["JUPYTER_CONFIG_DIR"].mkdir(parents=True)
    (folders["JUPYTER_CONFIG_DIR"] / "jupyter_server_config.json").write_text(json.dumps(settings))
    with log.open("w") as output:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env={
                **environment,
                **{name: str(path) for name, path in folders.items()},
                "JUPYTER_TOKEN": token,
            },
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
    try:
        deadline = time.monotonic() + 60 * minutes
        while "is running at" not in log.read_text():
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        [about] = folders["JUPYTER_RUNTIME_DIR"].glob("jpserver-*.json")
        yield f"{json.loads(about.read_text())['url']}?token={token}"
    finally:
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:  # Jupyter never stops if it was told to during a kernel's restart
            process.kill()


def jupyter(command, course, scratch):
    """Run `bathtub lab` or `bathtub demo N` as a user would."""
    return serving([sys.executable, "-m", "bathtub", *command, "--no-browser"], course, scratch)


def open_notebook(page, address, path=None):
    """Open `path`, or else the page that the command starts on, and wait for its kernel."""
    page.goto(address.replace("/?", f"/lab/tree/{path}?reset&") if path else address)
    page.locator(".jp-NotebookPanel:visible").wait_for()
    page.get_by_text("Python 3 (ipykernel) | Idle").wait_for()


def choose_from_menu(page, menu, item):
    page.locator(".lm-MenuBar-itemLabel").get_by_text(menu, exact=True).click()
    page.locator(".lm-Menu-itemLabel").get_by_text(item, exact=True).click()


def retype(page, editor, code):
    editor.click()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text(code)


def save(page):
    with page.expect_response(lambda response: response.request.method == "PUT" and ".ipynb" in response.url):
        choose_from_menu(page, "File", "Save Notebook")


def move_slider(page, explorer):
    """Drag a live explorer's first slider, and wait until the kernel has sent another picture."""
    picture = explorer.locator("img.bathtub-explorer-picture")
    picture.scroll_into_view_if_needed()
    before = picture.screenshot()
    track = explorer.locator(".noUi-base").first
    track.click(position={"x": 0.9 * track.bounding_box()["width"], "y": 1})
    deadline = time.monotonic() + PATIENCE / 1000
    while picture.screenshot() == before:
        assert time.monotonic() < deadline, "the picture did not change"
        page.wait_for_timeout(200)
