"""The papers as PDF files, printed by a browser that the instructor already has."""

import io
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pypdf import PdfReader, PdfWriter
from tqdm import tqdm

from bathtub.course.examinations.pages import TOGETHER, papers_page
from bathtub.course.examinations.papers import Paper
from bathtub.course.examinations.selection import Examination
from bathtub.course.folder import CourseError

BROWSER_VARIABLE = "BATHTUB_BROWSER"
BROWSERS = (
    *("google-chrome", "chromium", "chromium-browser", "microsoft-edge", "chrome", "msedge"),
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "/Applications/Microsoft Edge.app/Contents/MacOS/Microsoft Edge",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
)
BATCH = 50  # papers; starting the browser takes much longer than printing one
BROWSERS_AT_ONCE = 2
PATIENCE = 600  # seconds


def find_browser() -> str:
    names = [os.environ[BROWSER_VARIABLE]] if os.environ.get(BROWSER_VARIABLE) else BROWSERS
    if program := next(filter(None, map(shutil.which, names)), None):
        return program
    raise CourseError(
        f"--pdf needs Chrome, Chromium or Edge. Install one, or set {BROWSER_VARIABLE} to its path. "
        f"Without --pdf, any browser can print {TOGETHER}.html."
    )


def _print(browser: str, html: str) -> PdfReader:
    # Ubuntu's Chromium cannot read the system's temporary folder, or any hidden one.
    is_confined = "/snap/" in browser or Path("/snap/bin/chromium").exists()
    with tempfile.TemporaryDirectory(
        dir=Path.home() if is_confined else None, ignore_cleanup_errors=True
    ) as name:
        page, printed = Path(name, "papers.html"), Path(name, "papers.pdf")
        page.write_text(html, encoding="utf-8")
        command = [
            browser,
            "--headless",
            "--disable-gpu",
            "--no-first-run",
            "--disable-background-networking",
        ]
        command += [f"--user-data-dir={name}/profile", "--no-pdf-header-footer", "--disable-pdf-tagging"]
        if sys.platform == "linux" and os.geteuid() == 0:
            command.append("--no-sandbox")  # as root it refuses to start otherwise
        command += [f"--print-to-pdf={printed}", page.as_uri()]
        try:
            said = subprocess.run(command, capture_output=True, timeout=PATIENCE, check=False).stderr
        except subprocess.TimeoutExpired:
            said = b"It did not finish."
        if not printed.exists():
            raise CourseError(f"{browser} did not print the papers. {said.decode(errors='replace')[-300:]}")
        return PdfReader(io.BytesIO(printed.read_bytes()))


def _saved(writer: PdfWriter) -> bytes:
    content = io.BytesIO()
    writer.write(content)
    return content.getvalue()


def as_pdfs(browser: str, examination: Examination, papers: list[Paper]) -> dict[str, bytes]:
    files, together = {}, PdfWriter()
    batches = [papers[first : first + BATCH] for first in range(0, len(papers), BATCH)]
    progress = tqdm(desc="PDF", total=len(papers), leave=False, disable=None)
    with progress, ThreadPoolExecutor(BROWSERS_AT_ONCE) as pool:
        results = pool.map(lambda batch: _print(browser, papers_page(examination, batch)), batches)
        for batch, printed in zip(batches, results, strict=True):
            # Each paper links to its own start, which makes the browser record the page.
            places = {name.lstrip("/"): place for name, place in printed.named_destinations.items()}
            starts = [printed.get_destination_page_number(places[f"paper-{paper.code}"]) for paper in batch]
            for paper, start, end in zip(batch, starts, [*starts[1:], None], strict=True):
                own = PdfWriter()
                for page in printed.pages[start:end]:
                    own.add_page(page, excluded_keys=["/Annots"])
                    together.add_page(page, excluded_keys=["/Annots"])
                if len(own.pages) % 2:
                    together.add_blank_page()  # printed on both sides, no sheet then holds two papers
                files[f"papers/{paper.file_name}.pdf"] = _saved(own)
            progress.update(len(batch))
    return files | {f"{TOGETHER}.pdf": _saved(together)}
