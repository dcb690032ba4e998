"""The projects: briefs, starters and model reports. Cells run in this process, without a kernel."""

import re
import shutil
import zipfile

import jupytext
import matplotlib.pyplot as plt
import nbformat
import pytest

import bathtub as bt
from bathtub.course.exercises.regenerate import FAULTY, regenerate
from bathtub.course.install import copy_course
from bathtub.course.projects import briefs, starter_notebook, starter_path
from bathtub.course.site.edition import write_edition
from bathtub.course.working_copies.numbers import COMPUTED_NUMBER, with_numbers_kept
from browsing import COURSE
from sample_course import SOLUTIONS

BRIEFS = briefs(COURSE)
every_project = pytest.mark.parametrize("brief", BRIEFS, ids=lambda path: path.stem)


def run(cells):
    """The numbers that the cells put into the text, and how many figures they draw."""
    names, numbers = {}, []
    with plt.rc_context():
        for cell in cells:
            if cell.cell_type == "code":
                exec(cell.source, names)
            else:
                numbers += [str(eval(code, names)) for code in COMPUTED_NUMBER.findall(cell.source)]
    figures = len(plt.get_fignums())
    plt.close("all")
    return numbers, figures


def test_each_project_has_a_starter_and_a_model_report():
    names = {brief.stem for brief in BRIEFS}
    assert len(names) >= 3
    assert {path.stem for path in COURSE.glob("book/projects/*.md")} == names | {"about"}
    assert {path.stem for path in COURSE.glob("exercises/projects/*.ipynb")} == names
    assert {path.stem for path in COURSE.glob("solutions/projects/*.md")} == names | {"index"}


@every_project
def test_the_starter_matches_its_brief_and_draws_real_data(brief):
    starter = nbformat.read(COURSE / starter_path(brief), as_version=4)
    assert starter == starter_notebook(brief), "Run: python run.py exercises"
    text = "\n".join(cell.source for cell in starter.cells)
    assert text.count("### Question") == 4 and "Extension" not in text
    [name] = re.findall(r'datasets\.load\("(\w+)"\)', text)
    assert any(note.startswith("Real data") for note in bt.datasets.load(name).notes)
    assert run(starter.cells) == ([], 1)


@every_project
def test_the_rubric_has_three_points_for_each_common_criterion(brief):
    about = (brief.parent / "about.md").read_text(encoding="utf-8")
    common = dict(re.findall(r"^\| (\w+) \| (\d+) \|", about, re.MULTILINE))
    assert sum(map(int, common.values())) == 100
    own = re.findall(r"\*\*(\w+) \((\d+) marks\)\*\*\n\n((?:- .*\n)+)", brief.read_text(encoding="utf-8"))
    assert {name: marks for name, marks, _ in own} | {"Communication": "10"} == common
    assert {points.count("\n") for *_, points in own} == {3}


@every_project
def test_the_model_report_runs_and_its_claims_hold(brief):
    cells = jupytext.read(COURSE / "solutions/projects" / brief.name).cells
    numbers, figures = run(cells)
    assert figures >= 1 and len(numbers) > 30
    assert [number for number in numbers if re.search(r"nan|inf|np\.", number)] == []
    # JupyterLab fills in the numbers after the last cell, so none may use a variable that is set again.
    assert len(with_numbers_kept(cells)) == len(cells)


def test_students_get_blank_starters_and_no_model_report(tmp_path, capsys):
    course, worked_in = tmp_path / "course", starter_path(BRIEFS[0])
    copy_course(course)
    assert not (course / "solutions").exists()
    for brief in BRIEFS:
        opening = nbformat.read(course / starter_path(brief), as_version=4).cells[0].source
        [link] = re.findall(r"\]\((.*?)\)", opening)
        assert (course / "exercises/projects" / link).is_file()
    notebook = nbformat.read(course / worked_in, as_version=4)
    notebook.cells[-1].source = "My answer"
    nbformat.write(notebook, course / worked_in)
    shutil.copy(course / worked_in, course / "exercises/projects/Copy1.ipynb")
    shutil.copytree(COURSE / "solutions/projects", course / "solutions/projects")
    write_edition(course, tmp_path / "edition.zip")
    with zipfile.ZipFile(tmp_path / "edition.zip") as edition:
        files = {name.removeprefix("bathtub-student/"): edition.read(name) for name in edition.namelist()}
    assert {name: content for name, content in files.items() if name.startswith("exercises/projects")} == {
        starter_path(brief).as_posix(): (COURSE / starter_path(brief)).read_bytes() for brief in BRIEFS
    }
    assert not any(b"Notes for the marker" in content for content in files.values())
    assert f"{worked_in.name} has been edited" in capsys.readouterr().err


def test_a_starter_follows_its_brief_unless_it_was_worked_in(tmp_path):
    shutil.copytree(SOLUTIONS, tmp_path / "solutions")
    shutil.copytree(COURSE / "solutions/projects", tmp_path / "solutions/projects")
    shutil.copytree(COURSE / "book/projects", tmp_path / "book/projects")
    assert list(regenerate(tmp_path).values()) == ["written"] * (1 + len(BRIEFS))
    changed, faulty, edited, *_ = briefs(tmp_path)
    for path, old, new in [
        (changed, "\n2. ", "\n2. A question\n   on two lines?\n2. "),
        (faulty, "## The questions", "## Tasks"),
        (tmp_path / starter_path(edited), "Write this last", "My answer"),
    ]:
        path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    outcomes = regenerate(tmp_path)
    assert "A question on two lines?" in (tmp_path / starter_path(changed)).read_text(encoding="utf-8")
    assert re.match(f"{FAULTY}.*The questions", outcomes[tmp_path / starter_path(faulty)])
    assert "My answer" in (tmp_path / starter_path(edited)).read_text(encoding="utf-8")
