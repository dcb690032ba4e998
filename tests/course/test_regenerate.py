import shutil

import nbformat
import pytest

from bathtub.course.exercises.regenerate import regenerate
from sample_course import MASTER, SOLUTIONS


@pytest.fixture
def notebook(tmp_path):
    shutil.copytree(SOLUTIONS, tmp_path / "solutions")
    [(path, outcome)] = regenerate(tmp_path).items()
    assert outcome == "written"
    return path


def change_master(course):
    master = course / "solutions" / MASTER.name
    master.write_text(master.read_text(encoding="utf-8") + "\nOne more sentence.\n", encoding="utf-8")


def test_an_untouched_notebook_follows_its_master(notebook, tmp_path):
    assert regenerate(tmp_path) == {notebook: "unchanged"}
    change_master(tmp_path)
    assert regenerate(tmp_path) == {notebook: "written"}
    assert "One more sentence." in notebook.read_text(encoding="utf-8")


@pytest.mark.parametrize("edit", ["answer", "new cell", "damage"])
def test_an_edited_notebook_is_never_replaced(notebook, tmp_path, edit):
    content = nbformat.read(notebook, as_version=4)
    if edit == "answer":
        content.cells[-1].source += "\n# mine"
    else:
        content.cells.append(nbformat.v4.new_markdown_cell("My notes"))
    notebook.write_text(nbformat.writes(content)[: 200 if edit == "damage" else None], encoding="utf-8")
    before = notebook.read_bytes()
    change_master(tmp_path)
    assert regenerate(tmp_path)[notebook].startswith("kept")
    assert notebook.read_bytes() == before
