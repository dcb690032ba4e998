"""Every chapter's slides, presented in real JupyterLab on a 1280 by 720 screen."""

import nbformat
import pytest

from bathtub.course.demos import write_demo
from bathtub.course.folder import chapters
from browsing import COURSE, jupyter, move_slider, open_notebook

pytestmark = pytest.mark.xdist_group("demos")
SHOWN = ".jp-Deck .jp-Cell.jp-deck-mod-onscreen"
# Whatever sticks out of the window, or would need scrolling sideways.
OVERFLOWS = """cells => {
    const height = cells.reduce((sum, cell) => sum + cell.getBoundingClientRect().height, 0);
    const blocks = cells.flatMap(cell => [...cell.querySelectorAll(".myst, .myst :is(div, pre, table)")]);
    const wide = blocks.some(block => block.clientWidth && block.scrollWidth > block.clientWidth + 2);
    return [height > innerHeight && `${Math.round(height)} px tall`, wide && "too wide"].filter(Boolean);
}"""


@pytest.fixture(scope="module")
def address(course, tmp_path_factory):
    with jupyter(["demo", "2"], course, tmp_path_factory.mktemp("jupyter")) as address:
        yield address


def present(page, slides):
    """Press the one button, then turn the slides with the keyboard, giving each one's title."""
    cells = nbformat.read(slides, as_version=4).cells
    page.locator(".jp-NotebookPanel-toolbar").get_by_text("Present", exact=True).click()
    page.locator(SHOWN).first.wait_for()
    explorers = sum(cell.cell_type == "code" for cell in cells)
    page.locator(".bathtub-explorer-picture").nth(explorers - 1).wait_for(state="attached")
    for number, cell in enumerate(cells):
        if cell.metadata.get("slideshow", {}).get("slide_type") == "slide":
            page.locator(".jp-Deck .jp-Cell").nth(number).and_(page.locator(SHOWN)).wait_for()
            yield cell.source.splitlines()[0].lstrip("# ")
            page.keyboard.press("ArrowRight")
    page.locator(".jp-Deck-Remote").get_by_title("Exit Deck").click()
    page.locator(".jp-Deck").wait_for(state="detached")


@pytest.mark.parametrize("number", chapters(COURSE))
def test_the_slides_run_tell_the_story_and_fit_the_screen(page, address, course, number):
    slides = write_demo(course, number)
    open_notebook(page, address, slides.relative_to(course).as_posix())
    titles, faults, moved = [], [], False
    for title in present(page, slides):
        shown = page.locator(SHOWN)
        faults += [(title, fault) for fault in shown.evaluate_all(OVERFLOWS)]
        assert shown.locator(".katex-error, [data-mime-type*=stderr]").count() == 0, title
        if shown.locator(".bathtub-explorer").count():
            assert titles[-1] == "Predict first", title
            if not moved and shown.locator(".noUi-base").count():
                move_slider(page, shown.locator(".bathtub-explorer"))
                shown.first.locator("h2").click()
                moved = True
        titles.append(title)
    assert faults == []
    assert moved
    assert (titles[1], titles[-1]) == ("The decision", "The answer")
    assert 10 <= len(titles) - 1 <= 16
    # Twenty kernels left running would fill a small machine.
    page.locator(".lm-MenuBar-itemLabel").get_by_text("Kernel", exact=True).click()
    page.locator(".lm-Menu-itemLabel").get_by_text("Shut Down Kernel", exact=True).click()
    page.get_by_text("No Kernel").first.wait_for()
