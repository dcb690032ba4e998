"""The slides, presented in real JupyterLab on a 1280 by 720 screen."""

import contextlib
import shutil
import string

import nbformat
import pytest
from playwright.sync_api import expect

from bathtub.course.demos import write_demo
from bathtub.course.fingerprints import is_untouched
from bathtub.course.folder import chapters
from bathtub.explorers.mechanism.faults import OUR_FAULT
from browsing import (
    COURSE,
    PATIENCE,
    choose_from_menu,
    jupyter,
    move_slider,
    offline_page,
    open_notebook,
    retype,
    save,
)

SHOWN = ".bathtub-slides .jp-Cell:visible"
# Whatever sticks out of the window, or would need scrolling sideways.
OVERFLOWS = """cells => {
    const bottom = Math.max(...cells.map(cell => cell.getBoundingClientRect().bottom));
    const blocks = cells.flatMap(cell => [...cell.querySelectorAll(".myst, .myst :is(div, pre, table)")]);
    const wide = blocks.some(block => block.clientWidth && block.scrollWidth > block.clientWidth + 2);
    const panels = cells.flatMap(cell => [...cell.querySelectorAll(".bathtub-explorer > .widget-box")]);
    const cut = panels.some(panel => panel.scrollHeight > panel.clientHeight + 2);
    const tall = bottom > innerHeight && `${Math.round(bottom)} px tall`;
    return [tall, wide && "too wide", cut && "controls cut off"].filter(Boolean);
}"""
OPEN = """async path => {
    const panel = await jupyterapp.commands.execute("docmanager:open", { path });
    await Promise.all([panel.revealed, panel.sessionContext.ready]);
}"""
# Without the question whether to save.
CLOSE_ALL = (
    """() => [...jupyterapp.shell.widgets("main")].forEach(panel => panel.context && panel.dispose())"""
)
# What JupyterLab would take for cut, delete, insert, merge, fold, retype, edit and undo.
WRONG_KEYS = [
    *string.ascii_lowercase.replace("f", ""),
    *["d", "d", "1", "0", "0", "Shift+M", "Enter", "q", "Backspace", "Delete", "Shift+Enter", "Alt+Enter"],
    *["ControlOrMeta+x", "ControlOrMeta+v", "ControlOrMeta+z", "ControlOrMeta+Shift+Minus", ".", "F5"],
]


def with_results(course, site):
    """As an instructor has it after building the book."""
    shutil.copytree(site.parent / ".doctrees/runs", course / "_build/.doctrees/runs")
    return course


@pytest.fixture(scope="module")
def built_course(course, site):
    return with_results(course, site)


@pytest.fixture(scope="module")
def address(built_course, tmp_path_factory):
    command = ["demo", "2", "--LabApp.expose_app_in_browser=True"]
    with jupyter(command, built_course, tmp_path_factory.mktemp("jupyter")) as address:
        yield address


@pytest.fixture(scope="module")
def lab(browser, address):
    """One window for all the decks, since JupyterLab takes longer to load than a deck takes to check."""
    with offline_page(browser) as page:
        open_notebook(page, address)
        stop_kernel(page)
        yield page


@contextlib.contextmanager
def opened(page, path):
    """Open a deck in place of the last one. After a failure, load the window afresh for the next."""
    page.evaluate(CLOSE_ALL)
    expect(page.locator(".jp-NotebookPanel")).to_have_count(0)
    try:
        page.evaluate(OPEN, path)
        page.get_by_text("Python 3 (ipykernel) | Idle").wait_for()
        yield
    except Exception:
        page.evaluate(CLOSE_ALL)
        page.reload()
        page.wait_for_function("window.jupyterapp?.restored.then(() => true)")
        raise


def press_in_toolbar(page, label):
    page.locator(".jp-NotebookPanel-toolbar:visible").get_by_text(label, exact=True).click()


def present(page, slides):
    """Press the one button, wait for the explorers, and give the text that each slide starts with."""
    cells = nbformat.read(slides, as_version=4).cells
    press_in_toolbar(page, "Present")
    page.locator(SHOWN).first.wait_for()
    explorers = sum(cell.cell_type == "code" for cell in cells)
    expect(page.locator(".bathtub-explorer-picture")).to_have_count(explorers, timeout=PATIENCE)
    starts = [cell for cell in cells if cell.metadata.get("slideshow", {}).get("slide_type") == "slide"]
    return [cell.source.splitlines()[0].lstrip("# ") for cell in starts]


def place(page):
    return int(page.locator(".bathtub-remote [role=status]").inner_text().split()[0])


def walk(page, key, steps):
    """The text of each slide on the way."""
    texts = [page.locator(SHOWN).all_inner_texts()]
    for _ in range(steps):
        page.keyboard.press(key)
        texts.append(page.locator(SHOWN).all_inner_texts())
    return texts


def stop_kernel(page):
    # Twenty kernels left running would fill a small machine.
    choose_from_menu(page, "Kernel", "Shut Down Kernel")
    page.get_by_text("No Kernel").first.wait_for()


def check_each_slide(page, slides):
    titles, faults, moved, shown = present(page, slides), [], False, page.locator(SHOWN)
    for index, title in enumerate(titles):
        assert place(page) == index + 1, title
        assert shown.first.locator("h1, h2").is_visible() and (index == 0 or shown.count() > 1), title
        faults += [(title, fault) for fault in shown.evaluate_all(OVERFLOWS)]
        assert shown.locator(".katex-error, [data-mime-type*=stderr]").count() == 0, title
        if shown.locator(".bathtub-explorer").count():
            assert titles[index - 1] == "Predict first", title
            assert OUR_FAULT not in "".join(shown.locator("[role=status]").all_text_contents()), title
            if not moved and shown.locator(".noUi-base").count():
                move_slider(page, shown.locator(".bathtub-explorer"))
                moved = True
        page.keyboard.press("ArrowRight")
    assert faults == []
    assert moved
    assert (titles[1], titles[-1]) == ("The decision", "The answer")
    assert 10 <= len(titles) - 1 <= 16


@pytest.mark.parametrize("number", chapters(COURSE))
def test_the_slides_run_tell_the_story_and_fit_the_screen(lab, course, number, capsys):
    slides = write_demo(course, number)
    assert "Running chapter" not in capsys.readouterr().err
    with opened(lab, slides.relative_to(course).as_posix()):
        check_each_slide(lab, slides)
        lab.get_by_role("button", name="Leave").click()
        stop_kernel(lab)


def test_slides_made_from_nothing_are_those_made_from_the_build(built_course, fresh_course, capsys):
    def content(course):
        cells = nbformat.read(write_demo(course, 3), as_version=4).cells
        return [{key: value for key, value in cell.items() if key != "id"} for cell in cells]

    assert content(fresh_course()) == content(built_course)
    assert capsys.readouterr().err.count("Running chapter") == 1


def test_going_backwards_and_pressing_wrong_keys_change_nothing_even_after_a_restart(
    page, fresh_course, site, tmp_path
):
    course = with_results(fresh_course(), site)
    with jupyter(["demo", "3"], course, tmp_path / "first") as address:
        [slides] = course.glob("_build/demos/*.ipynb")
        open_notebook(page, address)
        page.get_by_role("heading", name="The decision").dblclick()
        for key in ["x", "a", "ArrowLeft"]:  # before presenting
            page.keyboard.press(key)
        page.locator(".jp-CodeCell .cm-content").first.click()
        for key in ["x", "Backspace", "Enter"]:
            page.keyboard.press(key)
        last = len(present(page, slides)) - 1
        forwards = walk(page, "ArrowRight", last)
        assert all(len(slide) > 1 for slide in forwards[1:])  # a title, and something beneath it
        assert walk(page, "ArrowLeft", last) == forwards[::-1]
        assert walk(page, "PageDown", last + 1) == [*forwards, forwards[-1]]
        assert walk(page, "PageUp", last + 1) == [*forwards[::-1], forwards[0]]

        page.keyboard.press("ArrowRight")
        for cell in page.locator(SHOWN).all():
            cell.dblclick()
        for key in WRONG_KEYS:
            page.keyboard.press(key)
        assert page.locator(SHOWN).all_inner_texts() == forwards[1]

        while not page.locator(SHOWN).locator(".noUi-handle").count():
            page.keyboard.press("ArrowRight")
        here, handle = place(page), page.locator(SHOWN).locator(".noUi-handle").first
        for away, back, step in [("ArrowRight", "ArrowLeft", 1), ("PageUp", "PageDown", -1)]:
            handle.click()
            before = handle.get_attribute("aria-valuenow")
            page.keyboard.press("ArrowUp")
            expect(handle).not_to_have_attribute("aria-valuenow", before)
            after = handle.get_attribute("aria-valuenow")
            for key in ["x", "d", "d", away]:
                page.keyboard.press(key)
            assert place(page) == here + step
            page.keyboard.press(back)
            assert (place(page), handle.get_attribute("aria-valuenow")) == (here, after)

        number, result = (page.locator(SHOWN).locator(part) for part in (".widget-readout", "[role=status]"))
        for typed, keys in [("25", ["Enter"]), ("5", ["PageDown", "PageUp"])]:
            before = result.text_content()
            retype(page, number.nth(1), typed)
            for key in keys:
                page.keyboard.press(key)
            expect(result).not_to_have_text(before, timeout=PATIENCE)
            expect(number.nth(1)).to_have_text(typed)

        page.keyboard.press("Escape")
        for key in ["x", "d", "d", "ArrowLeft"]:
            page.keyboard.press(key)
        press_in_toolbar(page, "Present")
        assert place(page) == here
        page.get_by_role("button", name="Next slide").click()
        page.get_by_role("button", name="Leave").click()
        save(page)
    assert is_untouched(slides)

    with jupyter(["demo", "3"], course, tmp_path / "second") as address:
        open_notebook(page, address)
        present(page, slides)
        page.keyboard.press("Home")
        assert walk(page, "ArrowRight", last) == forwards


def test_slides_saved_with_folded_headings_are_shown_whole_and_can_be_edited(page, address, course):
    # Slides stored by the first release can be like this: its viewer folded a heading at each Left.
    start = {"slideshow": {"slide_type": "slide"}, "jp-MarkdownHeadingCollapsed": True}
    cells = [
        nbformat.v4.new_markdown_cell("## First", metadata=start),
        nbformat.v4.new_markdown_cell("My own wording."),
        nbformat.v4.new_markdown_cell("## Second", metadata=start),
        nbformat.v4.new_markdown_cell("More of it.", metadata={"jupyter": {"source_hidden": True}}),
    ]
    about = {"kernelspec": {"name": "python3", "display_name": "Python 3 (ipykernel)"}}
    about["@deathbeds/jupyterlab-fonts"] = {"styles": {"@import": "url(./slides.css)"}}
    slides = course / "mine.ipynb"
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=about), slides)
    open_notebook(page, address, slides.name)
    present(page, slides)
    expect(page.locator(SHOWN)).to_contain_text(["First", "My own wording."], use_inner_text=True)
    page.keyboard.press("PageDown")
    expect(page.locator(SHOWN).get_by_text("More of it.").locator("visible=true")).to_be_visible()

    page.keyboard.press("Escape")
    press_in_toolbar(page, "Edit slides")
    page.locator(".myst").get_by_text("My own wording.").dblclick()
    retype(page, page.locator(".cm-content", has_text="My own wording."), "My own wording. Revised.")
    press_in_toolbar(page, "Present")
    page.keyboard.press("PageUp")
    page.locator(SHOWN).locator(".myst", has_text="My own wording. Revised.").wait_for()
    page.keyboard.press("Escape")
    stop_kernel(page)
