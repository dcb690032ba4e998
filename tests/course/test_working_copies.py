"""The notebooks that `lab` and `init` make from the book. The build runs the code of each."""

import ast
import builtins
import re
import shutil
import symtable

import jupytext
import nbformat
import pytest

from bathtub.course import working_copies
from bathtub.course.folder import chapters
from bathtub.course.working_copies import write_working_copies
from bathtub.course.working_copies.assertions import without_assertions
from bathtub.course.working_copies.numbers import COMPUTED_NUMBER, with_numbers_kept
from bathtub.course.working_copies.pages import working_copy
from browsing import COURSE

CHAPTER = "1-complete-data/02-let-the-data-draw"


@pytest.mark.parametrize(
    ("cell", "left"),
    [
        ("assert a\nassert b", ""),
        ("x = 1  # kept\n# Why.\nassert x == (\n    1\n)\nx", "x = 1  # kept\nx"),
        ("ax.set(label='é')  # note\nassert a", "ax.set(label='é');  # note"),
        ("ax.legend();\nassert a", "ax.legend();"),
        ("for a in b:\n    draw(a)\n    assert a", "for a in b:\n    draw(a)"),
        ("for a in b:\n    if a:\n        assert a\nx = 1", "x = 1"),
        ("if a:\n    assert a\nelse:\n    draw()", "if a:\n    pass\nelse:\n    draw()"),
        ("try:\n    fit()\nexcept E:\n    assert a\nelse:\n    raise AssertionError('no')", ""),
        ("with quiet():\n    assert main() == 0", "with quiet():\n    main() == 0"),
        ("x = 'é'; assert x; y = 2", "x = 'é'; pass; y = 2"),
        ("print('assert nothing')", "print('assert nothing')"),
        ("%timeit f()\nassert a", "%timeit f()\nassert a"),
    ],
)
def test_only_the_checks_leave_a_cell(cell, left):
    assert without_assertions(cell) == left


def test_numbers_in_the_prose_are_right_even_when_computed_after_the_last_cell():
    code, text = nbformat.v4.new_code_cell, nbformat.v4.new_markdown_cell
    page = [
        code("n, rates, fixed = 1, {'a': 2}, 3\ndef twice():\n    return 2 * n"),
        text("{eval}`n`, {eval}`rates['a']`, {eval}`fixed`, {eval}`f'{twice():.1f}'`"),
        code("for n in [7]:\n    rates['a'] = [fixed for fixed in [0]]"),
        text("{eval}`n`"),
    ]
    cells, names = with_numbers_kept(page), {}
    exec("\n".join(cell.source for cell in cells if cell.cell_type == "code"), names)
    prose = " ".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert [eval(number, names) for number in COMPUTED_NUMBER.findall(prose)] == [1, 2, 3, "2.0", 7]
    assert "{eval}`fixed`" in prose


@pytest.mark.parametrize("chapter", chapters(COURSE).values(), ids=lambda path: path.stem)
def test_a_copy_has_every_caption_and_citation_and_no_assertion(course, chapter):
    copy = course / "notebooks" / chapter.relative_to(COURSE / "book").with_suffix(".ipynb")
    cells = nbformat.read(copy, as_version=4).cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    code = ast.parse("\n".join(cell.source for cell in cells if cell.cell_type == "code"))
    assert not any(isinstance(node, ast.Assert) for node in ast.walk(code))
    figures = [cell.metadata.get("mystnb", {}).get("figure") for cell in jupytext.read(chapter).cells]
    for number, figure in enumerate(filter(None, figures), 1):
        assert f"**Fig. {int(chapter.name[:2])}.{number}** {figure['caption']}" in prose
    assert set(re.findall(r"\{([\w:-]+)\}`", re.sub(r"\{eval\}`[^`]*`", "", prose))) == set()
    assert re.search(r"\[\w[^\]]* \((\d{4}|n\.d\.)\)\]\(\.\./reference/bibliography\.ipynb\)", prose)


def names_never_set(code):
    tables = [top := symtable.symtable(code, "copy", "exec")]
    for table in tables:
        tables += table.get_children()
    read = {name.get_name() for table in tables for name in table.get_symbols() if name.is_global()}
    known = {name.get_name() for name in top.get_symbols() if name.is_assigned() or name.is_imported()}
    return read - known - {*vars(builtins), "display"}


def test_a_name_that_only_a_check_sets_is_found():
    code = "for a in [1]:\n    assert (b := a)\nc = 1\ndef f(d):\n    return b + c + d\nprint(a)"
    assert (names_never_set(code), names_never_set(without_assertions(code))) == (set(), {"a", "b"})


@pytest.mark.parametrize("chapter", chapters(COURSE).values(), ids=lambda path: path.stem)
def test_a_copy_keeps_the_code_that_the_build_ran_and_needs_nothing_from_its_checks(course, chapter):
    def code(cells):
        return "\n".join(cell.source for cell in cells if cell.cell_type == "code")

    copy = course / "notebooks" / chapter.relative_to(COURSE / "book").with_suffix(".ipynb")
    cells = nbformat.read(copy, as_version=4).cells
    numbers = [f"({number})" for cell in cells for number in COMPUTED_NUMBER.findall(cell.source)]
    assert names_never_set("\n".join([code(cells), *numbers])) == set()
    kept = map(ast.unparse, ast.parse(code(cells)).body)
    for statement in ast.parse(code(jupytext.read(chapter).cells)).body:
        if not any(isinstance(node, ast.Assert | ast.Raise) for node in ast.walk(statement)):
            assert ast.unparse(statement) in kept  # an iterator, so the order counts too


def test_every_link_between_the_copies_leads_to_a_file(course):
    links = [
        (copy.parent / target).resolve()
        for copy in course.glob("notebooks/**/*.ipynb")
        for cell in nbformat.read(copy, as_version=4).cells
        if cell.cell_type == "markdown"
        for target in re.findall(r"\]\(([^():\s#]+\.\w+)[^)]*\)", cell.source)
    ]
    assert len(links) > 300
    assert [link for link in links if not link.is_file()] == []


@pytest.fixture
def small(tmp_path):
    (tmp_path / "book" / "1-complete-data").mkdir(parents=True)
    for name in (f"{CHAPTER}.md", "references.bib"):
        shutil.copy(COURSE / "book" / name, tmp_path / "book" / name)
    write_working_copies(tmp_path)
    return tmp_path / "book" / f"{CHAPTER}.md", tmp_path / "notebooks" / f"{CHAPTER}.ipynb"


def test_a_copy_that_was_only_run_keeps_its_results_until_its_chapter_changes(small, tmp_path):
    chapter, copy = small
    notebook = nbformat.read(copy, as_version=4)
    notebook.cells[1].execution_count = 7
    nbformat.write(notebook, copy)
    write_working_copies(tmp_path)
    assert nbformat.read(copy, as_version=4).cells[1].execution_count == 7
    edited = chapter.read_bytes() + b"\nMy own closing words.\n"
    chapter.write_bytes(edited)
    write_working_copies(tmp_path)
    assert b"My own closing words." in copy.read_bytes() and chapter.read_bytes() == edited


def test_a_copy_is_made_again_only_if_something_that_it_comes_from_has_changed(small, tmp_path, monkeypatch):
    made = []
    monkeypatch.setattr(
        working_copies, "working_copy", lambda *page: made.append(page) or working_copy(*page)
    )

    def is_made_again():
        made.clear()
        write_working_copies(tmp_path)
        return bool(made)

    assert not is_made_again()
    (tmp_path / "problems").mkdir()
    for changed in ("book/references.bib", "problems/notes.txt", f"notebooks/{working_copies.MEMO}"):
        with (tmp_path / changed).open("a") as file:
            file.write("% changed\n")
        assert is_made_again() and not is_made_again(), changed
    monkeypatch.setattr(working_copies, "library_fingerprint", lambda: "another library")
    assert is_made_again()


@pytest.mark.parametrize(
    "change", [lambda text: text.replace(b"shape=2", b"shape=3"), lambda text: text[:300]]
)
def test_an_edited_or_damaged_copy_is_never_replaced(small, tmp_path, capsys, change):
    chapter, copy = small
    mine = change(copy.read_bytes())
    copy.write_bytes(mine)
    chapter.write_bytes(chapter.read_bytes() + b"\nOne more sentence.\n")
    write_working_copies(tmp_path)
    assert copy.read_bytes() == mine and f"Kept your {copy}" in capsys.readouterr().err
    copy.rename(copy.with_stem("mine"))
    write_working_copies(tmp_path)
    assert b"One more sentence." in copy.read_bytes() and copy.with_stem("mine").read_bytes() == mine


def test_a_chapter_saved_by_jupyterlab_or_by_notepad_gives_the_same_copy(small, tmp_path):
    chapter, copy = small
    before = copy.read_bytes()
    notebook = jupytext.read(chapter)
    for cell in notebook.cells:
        if "{eval}" in cell.source:
            cell.metadata["user_expressions"] = [{"expression": "n", "result": {"status": "ok"}}]
    chapter.write_text(jupytext.writes(notebook, "md:myst"), encoding="utf-8-sig", newline="\r\n")
    copy.unlink()
    write_working_copies(tmp_path)
    assert copy.read_bytes() == before


def test_a_broken_page_is_named_and_the_others_are_still_made(small, tmp_path, capsys):
    chapter, _ = small
    chapter.write_bytes(chapter.read_bytes().replace(b"tags: [hide-input]", b"tags: [hide-input"))
    (tmp_path / "book" / "notes.md").write_text("# Notes\n\nSee {cite:t}`corset1999`.\n")
    write_working_copies(tmp_path)
    assert f"No notebook was made from {chapter}" in capsys.readouterr().err
    assert "[Corset (1999)]" in (tmp_path / "notebooks" / "notes.ipynb").read_text()
