import re
import shutil
import subprocess
import sys

import pytest

from bathtub.course.folder import chapters
from bathtub.course.numbering import Numbering
from bathtub.course.problems.in_book import numbered_problems
from browsing import COURSE


@pytest.mark.skipif(
    not all(map(shutil.which, ["xelatex", "latexmk", "pdftotext"])), reason="needs TeX and pdftotext"
)
@pytest.mark.usefixtures("site")  # the pages that it has run are not run again
def test_the_whole_book_is_typeset_with_every_character_inside_the_page():
    subprocess.run([sys.executable, "-m", "bathtub", "book", "--pdf"], cwd=COURSE, check=True)
    folder = COURSE / "_build" / "latex"
    text = subprocess.check_output(["pdftotext", folder / "bathtub.pdf", "-"], text=True)
    assert text.count("Check yourself") >= 2 * len(chapters(COURSE))  # in the contents, and in the chapter
    assert "<Explorer" not in text and "<Figure" not in text
    numbered = re.findall(r"\{chapter\}\{\\numberline \{(\d+)\}(.*?)\}", (folder / "bathtub.toc").read_text())
    assert {("6", "Maximum likelihood"), ("18", "Your own data: a complete analysis")} <= set(numbered)
    for one in Numbering.of_book(COURSE / "book").by_label.values():
        assert one.citation in text, one
    problems = numbered_problems(COURSE)
    assert re.findall(r"^Problem (\d+\.\d+) \(", text, re.MULTILINE) == list(problems)
    assert re.findall(r"Solution to problem (\d+\.\d+)", text[text.rindex("Check yourself") :]) == list(
        problems
    )
    assert len(re.findall(r"Solution on page\s\d+", text)) == len(problems)
    # A result is a typeset table, and not the plain text that a terminal shows.
    assert "parameter  estimate" not in (folder / "bathtub.tex").read_text(encoding="utf-8")
    log = (folder / "bathtub.log").read_text(errors="replace")
    assert re.findall("Missing character.*", log) == []
    margin = 20  # points
    assert [over for over in re.findall(r"Overfull \\[hv]box \((\d+).*", log) if int(over) > margin] == []
    # TeX does not report a line that overflows a box of fixed width, so measure the words themselves.
    words = subprocess.check_output(["pdftotext", "-bbox", folder / "bathtub.pdf", "-"], text=True)
    right_edge = (21 - 2.5) / 2.54 * 72  # of the text on A4, in points
    ends = re.findall(r'<word .*xMax="([\d.]+)".*>(.*)</word>', words)
    assert ends and [word for end, word in ends if float(end) > right_edge + margin] == []
