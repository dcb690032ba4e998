"""The 18 notebooks of commit 36d5a75, rightly answered by the student s1024. They are never regenerated."""

import contextlib
import csv
import io
import json
import shutil

import nbformat
import numpy as np
import pytest

from bathtub.cli import main
from bathtub.course.exercises.masters import instructor_notebook
from browsing import COURSE
from released import RECORD

NOTEBOOKS = sorted((RECORD / "notebooks").glob("*.ipynb"))
QUESTIONS = json.loads((RECORD / "answers.json").read_bytes())
every_notebook = pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda path: path.stem)


def questions_of(notebook):
    return {name.split(":")[1]: then for name, then in QUESTIONS.items() if name.startswith(notebook.stem)}


def full_marks(notebook):
    return sum(question["points"] for question in questions_of(notebook).values())


def workbook(notebook):
    names = {}
    with contextlib.redirect_stdout(io.StringIO()):
        for cell in notebook.cells:
            if cell.cell_type == "code":
                exec('student_id = "s1024"' if cell.id == "identity" else cell.source, names)
    return names["work"]


@every_notebook
def test_its_own_checks_still_give_full_marks(notebook):
    total = full_marks(notebook)
    assert workbook(nbformat.read(notebook, as_version=4)).score().title == f"Score: {total} / {total}"


@every_notebook
def test_todays_master_keeps_each_name_its_points_and_its_right_answer(notebook):
    today = workbook(instructor_notebook(COURSE / "solutions" / f"{notebook.stem}.md")).questions
    released = questions_of(notebook)
    assert {name: today[name].points for name in today} == {
        name: released[name]["points"] for name in released
    }
    for name, then in released.items():
        if "answer" in then:
            answer = then["answer"]
            assert (
                today[name].judge(np.array(answer) if isinstance(answer, list) else answer).status == "right"
            )


def test_the_grader_gives_full_marks_to_all_eighteen(tmp_path):
    shutil.copytree(RECORD / "notebooks", tmp_path / "class" / "s1024")
    command = ["grade", tmp_path / "class", "--out", tmp_path / "marks", "--solutions", COURSE / "solutions"]
    assert main(list(map(str, command))) == 0
    with (tmp_path / "marks" / "grades.csv").open(encoding="utf-8-sig", newline="") as file:
        header, *rows = (row[:5] for row in csv.reader(file))
    assert header == ["student", "assignment", "score", "max_score", "status"]
    assert len(rows) == 18
    assert rows == [["s1024", path.stem, *[str(full_marks(path))] * 2, "ok"] for path in NOTEBOOKS]
