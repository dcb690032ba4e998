"""What must hold for every exercise notebook. Cells run in this process, which is faster than a kernel."""

import contextlib
import functools
import io
import re
from pathlib import Path

import jupytext
import nbformat
import pytest

from bathtub.course.exercises import Choice, Function
from bathtub.course.exercises.masters import instructor_notebook, role, student_notebook
from bathtub.course.folder import chapters

COURSE = Path(__file__).parents[2]
MASTERS = sorted(COURSE.glob("solutions/*.md"))
STUDENTS = ("s1024", "Zoé 77", "b-31415")
every_master = pytest.mark.parametrize("master", MASTERS, ids=lambda path: path.stem)


def run(notebook, student):
    names = {}
    with contextlib.redirect_stdout(io.StringIO()):
        for cell in notebook.cells:
            if cell.cell_type == "code":
                source = f"student_id = {student!r}" if cell.get("id") == "identity" else cell.source
                exec(compile(source, cell.get("id", "cell"), "exec"), names)
    return names


@functools.cache
def solved(master, student):
    """The instructor's solutions inside the student's layout. Its hidden checks raise unless they pass."""
    return run(instructor_notebook(master), student)


def handed_out(master):
    return nbformat.read(COURSE / "exercises" / f"{master.stem}.ipynb", as_version=4)


def test_every_chapter_has_a_master_and_a_notebook():
    stems = [path.stem for path in chapters(COURSE).values()]
    assert [master.stem for master in MASTERS] == stems
    assert sorted(path.stem for path in COURSE.glob("exercises/*.ipynb")) == stems


@every_master
def test_the_solution_earns_every_point(master):
    graded = [cell.metadata.get("nbgrader", {}) for cell in handed_out(master).cells]
    total = sum(marks.get("points", 0) for marks in graded)
    for student in STUDENTS:
        assert solved(master, student)["work"].score().title == f"Score: {total} / {total}"


@every_master
def test_the_master_itself_runs_and_passes(master):
    work = run(jupytext.read(master), None)["work"]
    assert {work.check(name).status for name in work.questions} == {"right"}


@every_master
@pytest.mark.parametrize("student", ["", "s1024"])
def test_the_blank_earns_nothing_and_raises_nothing(master, student):
    work = run(handed_out(master), student)["work"]
    assert {work.check(name).status for name in work.questions} == {"unanswered"}
    assert work.score().title.startswith("Score: 0 /")


@every_master
def test_each_anticipated_mistake_gets_its_own_message(master):
    for student in STUDENTS:
        questions = solved(master, student)["work"].questions.values()
        assert len(questions) >= 5
        for question in questions:
            assert question.mistakes and question.hints, question.name
            for message, mistake in question.mistakes.items():
                verdict = question.judge(mistake)
                assert (verdict.status, verdict.message) == ("wrong", message), (question.name, student)


@every_master
def test_returning_the_visible_example_fails(master):
    questions = solved(master, STUDENTS[0])["work"].questions.values()
    functions = [question for question in questions if isinstance(question, Function)]
    assert functions
    for question in functions:
        shown = question.answer(*question.example)
        assert question.judge(lambda *_, shown=shown: shown).status == "wrong", question.name


@every_master
def test_a_number_copied_from_another_student_does_not_score(master):
    mine, *others = (solved(master, student) for student in STUDENTS)
    personal = [question for question in mine["work"].questions.values() if question.personal]
    assert any(
        all(question.judge(other[question.name]).status == "wrong" for other in others)
        for question in personal
        if not isinstance(question, Choice)
    )
    # Otherwise a student who has not yet typed an identifier would be judged on someone else's data.
    for question in mine["work"].questions.values():
        if not question.personal:
            assert question.judge(others[0][question.name]).status == "right", question.name


@every_master
def test_no_solution_is_in_the_student_copy(master):
    visible = "\n".join(cell.source for cell in handed_out(master).cells)
    original = jupytext.read(master).cells
    shared = "\n".join(cell.source for cell in original if role(cell) in ("", "given"))
    secrets = [cell.source[:80] for cell in original if role(cell) == "explanation"]
    assert len(secrets) >= sum(role(cell) == "check" for cell in original)
    for cell in original:
        for solution in re.findall(r"### BEGIN SOLUTION\n(.*?)### END SOLUTION", cell.source, re.DOTALL):
            secrets += [line.strip() for line in solution.splitlines() if len(line.strip()) > 8]
    assert [text for text in secrets if text in visible and text not in shared] == []
    assert not re.search(r"SOLUTION|HIDDEN TESTS|work\.(ask|grade)\(", visible)


@every_master
def test_the_committed_copy_matches_its_master(master):
    assert handed_out(master) == student_notebook(master), "Run: python run.py exercises"


def test_a_campaign_one_unit_short_of_its_target_does_not_score():
    (master,) = COURSE.glob("solutions/11-*.md")
    for student in STUDENTS:
        names = solved(master, student)
        assert names["work"].questions["per_group"].judge(names["per_group"] - 1).status == "wrong"


def test_the_bound_quoted_for_specimen_10_keeps_it_from_being_cleared():
    (master,) = COURSE.glob("solutions/16-*.md")
    question = solved(master, STUDENTS[0])["work"].questions["cycles_left"]
    assert question.answer > 20
    assert "lower confidence bound" in question.judge(18.1).message
