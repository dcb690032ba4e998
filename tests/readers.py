"""A person who reads the site on a phone, in Chromium or in Firefox.

Playwright cannot drive Debian's Firefox, so that is left to Mozilla's Marionette.
"""

import contextlib
import gc
import json
import time
from urllib.parse import urlsplit

from browsing import PATIENCE

PHONE = {"width": 390, "height": 800}
SETTLED = """async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
}"""


class Reader:
    """What is the same in every browser. `run` calls a JavaScript function with arguments."""

    def wait_until(self, condition, *arguments):
        deadline = time.monotonic() + PATIENCE / 1000
        while not self.run(condition, *arguments):
            assert time.monotonic() < deadline, (condition, arguments)
            time.sleep(0.05)

    def texts(self, selector):
        return self.run("css => [...document.querySelectorAll(css)].map(one => one.textContent)", selector)

    def page_name(self):
        return urlsplit(self.run("() => location.href")).path.rsplit("/", 1)[1]

    def settle(self):
        self.wait_until("() => document.readyState === 'complete'")
        self.run(SETTLED)

    def sees(self, selector):
        """Whether the first such element is on the screen, with nothing over it."""
        script = """css => {
            const element = document.querySelector(css), [box] = element?.getClientRects() ?? [];
            const onTop = box && document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2);
            return !!onTop && element.contains(onTop);
        }"""
        return self.run(script, selector)

    def scroll_to(self, selector):
        script = "css => document.querySelector(css).scrollIntoView({block: 'center', behavior: 'instant'})"
        self.run(script, selector)


class ChromiumReader(Reader):
    def __init__(self, page):
        self.page = page

    def run(self, function, *arguments):
        return self.page.evaluate(f"all => ({function})(...all)", list(arguments))

    def open(self, address):
        self.page.goto(address)
        self.settle()

    def press(self, selector):
        self.page.locator(selector).first.tap()

    def press_at(self, x, y):
        self.page.touchscreen.tap(x, y)

    def follow(self, selector):
        with self.page.expect_navigation():
            self.press(selector)
        self.settle()

    def submit(self, selector, text):
        self.page.locator(selector).fill(text)
        with self.page.expect_navigation():
            self.page.keyboard.press("Enter")
        self.settle()

    def back(self):
        self.page.go_back()
        self.settle()


class FirefoxReader(Reader):
    def __init__(self, firefox):
        self.firefox = firefox

    def run(self, function, *arguments):
        script = f"return ({function})(...{json.dumps(arguments)})"
        return self.firefox.execute_script(script, sandbox=None, script_timeout=PATIENCE)

    def open(self, address):
        self.firefox.navigate(address)
        self.settle()

    def press(self, selector):
        self.firefox.find_element("css selector", selector).click()

    def press_at(self, x, y):
        pointer = self.firefox.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
        pointer.pointer_move(x, y).click().perform()

    def follow(self, selector):
        with self._leaving_the_page():
            self.press(selector)

    def submit(self, selector, text):
        from marionette_driver.keys import Keys

        box = self.firefox.find_element("css selector", selector)
        box.clear()
        with self._leaving_the_page():
            box.send_keys(text, Keys.ENTER)

    def back(self):
        with self._leaving_the_page():
            self.firefox.go_back()

    @contextlib.contextmanager
    def _leaving_the_page(self):
        from marionette_driver import Wait

        before = self.firefox.get_url()
        yield
        Wait(self.firefox, timeout=PATIENCE / 1000).until(lambda firefox: firefox.get_url() != before)
        self.settle()


@contextlib.contextmanager
def firefox_reader(program, folder):
    from marionette_driver.marionette import Marionette

    # Firefox's own toolbar would keep the window 500 pixels wide.
    (folder / "profile/chrome").mkdir(parents=True)
    (folder / "profile/chrome/userChrome.css").write_text("html { min-width: 0 !important }")
    firefox = Marionette(
        bin=program,
        headless=True,
        port=0,
        profile=str(folder / "profile"),
        prefs={"toolkit.legacyUserProfileCustomizations.stylesheets": True},
        workspace=str(folder),
        gecko_log=str(folder / "firefox.log"),
    )
    reader = FirefoxReader(firefox)
    try:
        firefox.start_session()
        firefox.set_window_rect(**PHONE)
        yield reader
    finally:
        firefox.cleanup()
        # Its profile can no longer remove itself once Python has begun to exit.
        del firefox, reader.firefox
        gc.collect()
