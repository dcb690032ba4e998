"""The browser tests' own shortcuts let no fault through."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from axe_playwright_python.sync_playwright import Axe

from accessibility import serious_violations
from browsing import offline_page

# Each fault comes after a word that passes, and that differs from it in one thing only.
FAULTY = """<html lang="en"><title>Faults</title><main>
<pre><span>sound</span> <span id="pale" style="color: #aaa">pale</span></pre>
<pre><span>sound</span> <span id="on-dark" style="background: #333">on dark</span></pre>
<pre><b><i>sound</i></b> <b style="background: #333"><i id="in-dark">in dark</i></b></pre>
<pre><b><i>sound</i></b> <b style="opacity: 0.3"><i id="faded">faded</i></b></pre>
<p style="color: #888"><b style="font-size: 30px">sound</b> <b id="small">small</b></p>
<p style="color: #888; font-size: 20px"><b>sound</b> <span id="thin">thin</span></p>
<p><i style="color: #aaa">x</i> <i hidden style="color: #aaa">unseen</i>
   <i id="after-doubtful" style="color: #aaa">after two that cannot be judged</i></p>
<p><span>sound</span> <span id="moved" style="position: relative; top: 60px">moved</span></p>
<div style="height: 100px; background: #333"></div>
<p style="color: #ddd; background: #333; margin-bottom: 60px"><span>sound</span>
   <span id="moved-off" style="position: relative; top: 40px">moved off its background</span></p>
<input id="typed" aria-label="Typed" value="pale" style="color: #aaa">
<img id="undescribed" src="data:,"> <button id="unnamed"></button>
<mjx-math aria-hidden="true"><mjx-mi><mjx-c></mjx-c></mjx-mi></mjx-math>
<mjx-math aria-hidden="true"><mjx-utext id="in-maths" style="color: #aaa">pale</mjx-utext></mjx-math>
<mjx-math id="hidden-link" aria-hidden="true"><a href="#pale"><mjx-c></mjx-c></a></mjx-math>
<h1>Mild</h1><h4>A level is skipped, which is not serious</h4>
</main></html>"""


def test_the_quick_check_of_accessibility_finds_what_the_whole_of_axe_finds(page):
    page.set_content(FAULTY)
    whole = {
        violation["id"]: [node["html"][:150] for node in violation["nodes"]]
        for violation in Axe().run(page).response["violations"]
        if violation["impact"] in ("serious", "critical")
    }
    assert sum(map(len, whole.values())) == FAULTY.count(" id=")
    page.reload()  # without axe
    page.set_content(FAULTY)
    assert serious_violations(page) == whole


def test_a_request_to_another_host_is_refused_and_fails_the_test(browser):
    heard = []

    class Listener(BaseHTTPRequestHandler):
        def do_GET(self):
            heard.append(self.path)
            self.send_error(404)

    with HTTPServer(("127.0.0.1", 0), Listener) as host:
        threading.Thread(target=host.serve_forever, args=[0.05], daemon=True).start()
        # Left to itself, Chromium takes any name that ends in .localhost for this machine.
        addresses = [f"http://{name}:{host.server_port}/{name}" for name in ("127.0.0.1", "other.localhost")]
        with pytest.raises(AssertionError, match=r"other\.localhost"), offline_page(browser) as page:
            page.goto(addresses[0])
            page.set_content(f'<img src="{addresses[1]}">')
        host.shutdown()
    assert "/127.0.0.1" in heard and "/other.localhost" not in heard
