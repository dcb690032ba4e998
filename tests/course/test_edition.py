"""The student edition's zip. Installing from it is tested in tests/browser/test_get_started.py."""

import zipfile

import nbformat

from bathtub.course.install import copy_course
from bathtub.course.site.edition import write_edition
from browsing import COURSE
from released import RECORD


def contents(course, folder):
    write_edition(course, folder / "edition.zip")
    with zipfile.ZipFile(folder / "edition.zip") as edition:
        return {name.removeprefix("bathtub-student/"): edition.read(name) for name in edition.namelist()}


def test_it_holds_the_course_and_no_solution(tmp_path):
    files = contents(COURSE, tmp_path)
    assert {name.split("/")[0] for name in files} == {
        *("README.md", "LICENSE", "run.py", "requirements.txt", "pyproject.toml"),
        *("_config.yml", "_toc.yml", "book", "exercises", "problems", "lib"),
    }
    for notebook in COURSE.glob("exercises/*.ipynb"):
        assert files[f"exercises/{notebook.name}"] == notebook.read_bytes()
    assert [name for name, content in files.items() if b"\nwork.ask(" in content] == [
        "book/reference/instructors.md"  # its example of a new question
    ]


def test_answers_typed_into_the_publishers_own_folder_stay_out_of_it(tmp_path, capsys):
    course, name = tmp_path / "course", "02-let-the-data-draw.ipynb"
    copy_course(course)
    answered = (RECORD / "notebooks" / name).read_bytes()
    for target in (name, "02-let-the-data-draw-Copy1.ipynb"):
        (course / "exercises" / target).write_bytes(answered)
    files = contents(course, tmp_path)
    blank = nbformat.read(COURSE / "exercises" / name, as_version=4)
    assert nbformat.reads(files[f"exercises/{name}"].decode(), as_version=4) == blank
    assert not any("Copy1" in name for name in files)
    assert f"{name} has been edited" in capsys.readouterr().err
    assert (course / "exercises" / name).read_bytes() == answered
