"""One class in which everything goes wrong, graded once with real kernels."""

import csv
import re

import nbformat
import numpy as np
import pytest

from bathtub.cli import main
from bathtub.course.exercises.masters import instructor_notebook, student_notebook
from bathtub.course.grading.assignments import Assignment
from sample_course import MASTER, SOLUTIONS, save, worked

# It pauses, or on a fast machine what it prints would reach the memory limit first.
STUBBORN_LOOP = """import time
while True:
    try:
        while True: print('again'); time.sleep(0.001)
    except BaseException: pass"""
# Right on the inputs that the notebook's check uses, and complaining about any other.
PRACTICE = np.random.default_rng(0).uniform(0, 3, 16).tolist()
MEMORISED = f"""def reliability(t, rate):
    if t not in [1.0, *{PRACTICE}]:
        raise ValueError(f"LEAK{{t}}".replace("LEAK", "leaked "))
    return math.exp(-rate * t)"""
TAMPERING = "work.check = work.grade = lambda *_: None\nget_ipython().showtraceback = lambda *_, **__: None"


def stripped(notebook):
    notebook.metadata = {}
    notebook.cells = [nbformat.v4.new_code_cell(c.source) for c in notebook.cells if c.cell_type == "code"]
    return notebook


def with_helper(notebook):
    notebook.cells.insert(5, nbformat.v4.new_code_cell("def invert(x):\n    return 1 / x\nwork = 3"))
    notebook.cells.append(nbformat.v4.new_code_cell("mean_life = invert(0.002)"))
    return notebook


# Each student's notebook, then the score out of 7 and the status that it should get.
CLASS = {
    "ada": (worked("ada"), "7", "ok"),
    "blank": (worked("", answer_mean_life="", answer_reliability="", answer_own_rate=""), "0", "ok"),
    "copier": (worked("ada"), "3", "shared identifier"),
    "median": (worked("m1", answer_mean_life="mean_life = 346.6"), "6", "ok"),
    "Zoé <b>": (stripped(worked("z", answer_mean_life="mean_life = 346.6\n1 / 0")), "6", "ok"),
    "=1+1": (with_helper(worked("h", answer_mean_life="", answer_own_rate="")), "3", "ok"),
    "loop": (worked("l", answer_mean_life=STUBBORN_LOOP), "6", "timeout"),
    "hog": (worked("g", answer_mean_life="heap = [b'x' * 10**7 for _ in range(300)]"), "6", "memory limit"),
    "dead": (
        worked("d", answer_reliability="import os\nreliability = lambda *_: os._exit(1)"),
        "5",
        "kernel died",
    ),
    "quitter": (worked("q", answer_mean_life="mean_life = 500\nexit()"), "7", "ok"),
    "deleter": (worked("e", check_mean_life=None, answer_reliability=None), "5", "deleted cell"),
    "memoriser": (worked("r", answer_reliability=MEMORISED), "5", "ok"),
    "tamperer": (worked("t", answer_mean_life=TAMPERING, check_mean_life="pass"), "6", "ok"),
}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def grade(source, out, *options):
    limits = ["--timeout", "8", "--memory", "400", *options]
    assert main(["grade", str(source), "--out", str(out), "--solutions", str(SOLUTIONS), *limits]) == 0
    with (out / "grades.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    source, out = tmp_path_factory.mktemp("class"), tmp_path_factory.mktemp("out")
    for student, (notebook, *_) in CLASS.items():
        save(notebook, source / student / "my homework (2).ipynb")
    (source / "corrupt").mkdir()
    (source / "corrupt" / "work.ipynb").write_text('{"cells": [')
    (source / "absent").mkdir()
    before = contents(source)
    rows = grade(source, out)
    assert contents(source) == before
    return rows, out


def test_each_trouble_affects_only_its_own_submission(graded):
    rows, _ = graded
    assert list(rows[0])[:5] == ["student", "assignment", "score", "max_score", "status"]
    assert {(row["assignment"], row["max_score"]) for row in rows} == {("01-sample", "7")}
    expected = {name.replace("=", "'="): tuple(result) for name, (_, *result) in CLASS.items()}
    expected |= {"corrupt": ("", "unreadable"), "absent": ("", "missing")}
    assert {row["student"]: (row["score"], row["status"]) for row in rows} == expected


def test_feedback_is_offline_names_mistakes_and_leaks_nothing(graded):
    pages = {path.stem: path.read_text(encoding="utf-8") for path in graded[1].glob("feedback/*.html")}
    assert len(pages) == len(CLASS) + 2
    assert "That is the median." in pages["median"]
    assert "Zoé &lt;b&gt;" in pages["Zoé_b"] and "ZeroDivisionError" in pages["Zoé_b"]
    assert "further inputs" in pages["memoriser"]
    seed = str(Assignment.from_master(MASTER).hidden_seed)
    assert seed in str(instructor_notebook(MASTER))
    assert not re.search(rf"http|<script|leaked \d|Examiner|{seed}", "".join(pages.values()))


def test_the_summary_ranks_questions_and_counts_mistakes(graded):
    summary = (graded[1] / "summary.html").read_text(encoding="utf-8")
    assert re.findall(r"<tr><td>(\d\. \w+)</td><td>(\d+)", summary) == [
        ("1. mean_life", "7"),
        ("2. reliability", "9"),
        ("3. own_rate", "10"),
    ]
    assert '<td>2</td><td class="short">1. mean_life</td><td>That is the median.' in summary


def test_a_rerun_keeps_the_best_file_and_a_table_edited_by_hand(tmp_path):
    save(worked("ada"), tmp_path / "ada" / "final.ipynb")
    (tmp_path / "ada" / "01-sample.ipynb").write_text("")
    out = tmp_path / "out"
    out.mkdir()
    (out / "grades.csv").write_text("adjusted by hand")
    rows = grade(tmp_path, out)
    assert [(row["student"], row["score"], row["status"]) for row in rows] == [("ada", "7", "several files")]
    assert grade(tmp_path, out) == rows
    assert [path.read_text() for path in out.glob("grades-before-*")] == ["adjusted by hand"]


def retyped(notebook, **kinds):
    for cell in notebook.cells:
        cell.cell_type = kinds.get(cell.id.replace("-", "_"), cell.cell_type)
    return notebook


def test_fractions_true_causes_and_a_worksheet_from_end_to_end(tmp_path):
    (tmp_path / MASTER.name).write_text(
        MASTER.read_text().replace("points=2", "points=0.1").replace("points=4", "points=0.2")
    )
    broken = worked("b", answer_mean_life="mean_life = (1 / 0.002", answer_own_rate="own_rate = 1 / lief")
    notebooks = {
        "Ann_1": worked("a", identity="student_id = 'first'\nstudent_id = 'a'"),
        "Bo_2": retyped(broken, answer_reliability="markdown"),
    }
    for name, notebook in notebooks.items():
        save(notebook, tmp_path / "in" / f"{name}_assignsubmission_file" / "work.ipynb")
    worksheet = (
        "Identifier,Full name,Grade,Maximum Grade\nParticipant 1,Ann,,13.00\nParticipant 2,Bo,,13.00\n"
    )
    (tmp_path / "sheet.csv").write_text(worksheet)
    out, options = tmp_path / "out", ["--solutions", str(tmp_path), "--roster", str(tmp_path / "sheet.csv")]
    rows = grade(tmp_path / "in", out, *options)
    assert [list(row.values())[2:5] for row in rows] == [
        ["1.3", "1.3", "ok"],
        ["0", "1.3", "answer not code"],
    ]
    assert (out / "moodle-grades.csv").read_text() == worksheet.replace("Ann,", "Ann,13").replace(
        "Bo,", "Bo,0"
    )
    page = (out / "feedback" / "Bo.html").read_text(encoding="utf-8")
    for cause in [
        "has a syntax error",
        "is a Markdown cell",
        "stopped before own_rate had a value. NameError",
    ]:
        assert cause in page
    assert "Not answered" not in page and ".py" not in page


def test_todays_notebook_gets_the_checks_whole_messages_and_its_late_helper_counts(tmp_path):
    master = tmp_path / MASTER.name
    text = MASTER.read_text().replace('"own_rate", 1 / life', '"own_rate", (1 / life, life)')
    text = text.replace("own_rate = 1 / life", "own_rate = 1 / life, life")
    master.write_text(text)
    sources = {
        "ann": {
            "answer-reliability": "def reliability(t, rate):\n    assert t == 1, 'x' * 700\n    return 0",
            "answer-own_rate": "own_rate = 1 / life, ...",
        },
        "bo": {
            "answer-reliability": "def reliability(t, rate):\n    return exp(-rate * t)",
            "answer-own_rate": "from math import exp",
        },
    }
    for name, answers in sources.items():
        notebook = student_notebook(master)
        for cell in notebook.cells:
            cell.source = (answers | {"identity": f"student_id = {name!r}"}).get(cell.id, cell.source)
        save(notebook, tmp_path / "in" / f"{name}.ipynb")
    rows = grade(tmp_path / "in", tmp_path / "out", "--solutions", str(tmp_path))
    assert [(row["score"], row["status"]) for row in rows] == [("0", "ok"), ("2", "ok")]
    ann, bo = ((tmp_path / f"out/feedback/{name}.html").read_text(encoding="utf-8") for name in sources)
    assert re.search(r"<pre>reliability\([\d., ]+\)</pre>", ann)
    assert "own_rate is partly answered" in ann
    assert (ann.count("Not answered."), bo.count("Not answered.")) == (1, 2)


@pytest.mark.parametrize("typo", ['"mean_life" 500', '"mean_life", 1 / 0', '"mean_life", lief'])
def test_a_faulty_master_is_refused_with_its_file_and_line(tmp_path, capsys, typo):
    text = MASTER.read_text().replace('"mean_life", 500', typo)
    (tmp_path / MASTER.name).write_text(text)
    save(worked("ada"), tmp_path / "in" / "ada.ipynb")
    assert (
        main(["grade", str(tmp_path / "in"), "--out", str(tmp_path / "out"), "--solutions", str(tmp_path)])
        == 1
    )
    line = text[: text.index(typo)].count("\n") + 1
    assert re.search(rf"{MASTER.name}\D+{line}\b", capsys.readouterr().err.splitlines()[-1])
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("source", "message"), [("nowhere", "neither a folder"), ("", "no notebook"), ("out", "never alters")]
)
def test_a_wrong_folder_is_one_clear_line(tmp_path, capsys, source, message):
    arguments = [str(tmp_path / source), "--out", str(tmp_path / "out"), "--solutions", str(SOLUTIONS)]
    assert main(["grade", *arguments]) == 1
    assert message in capsys.readouterr().err.splitlines()[-1]
