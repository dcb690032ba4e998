"""Cells run again, or out of order, in a notebook as format 1 handed it out."""

import nbformat
import pytest
from nbgrader.validator import Validator

from bathtub.course.exercises import Workbook
from bathtub.course.exercises.masters import student_notebook
from sample_course import MASTER, STORED, worked

LOADER, DATA = (
    next(cell.source for cell in STORED.cells if text in cell.source) for text in ("unseal", "personal_rng")
)
ANSWER = "own_rate = 1 / life"
ANN, BOB = 'student_id = "ann"', 'student_id = "bob"'
FIRST_RUN = ('student_id = ""', LOADER, DATA, ANSWER)
ANNS_RATE = 1 / Workbook("ann").personal_rng("life").uniform(100, 1e5)


def verdict_after(*cells, question="own_rate"):
    names = {}
    for source in cells:
        exec(source, names)
    return names["work"].check(question)


@pytest.mark.parametrize(
    ("cells", "advice"),
    [
        ((*FIRST_RUN,), "Fill in student_id"),
        ((*FIRST_RUN, ANN), "since the checks were loaded"),
        ((*FIRST_RUN, ANN, LOADER), "data has not been run again"),
        ((*FIRST_RUN, ANN, LOADER, LOADER, ANSWER), "data has not been run again"),
        ((*FIRST_RUN, ANN, LOADER, DATA), "Run your answer cell again"),
        ((*FIRST_RUN, ANN, LOADER, ANSWER, DATA), "Run your answer cell again"),
        ((ANN, LOADER, DATA, "own_rate = 2 / life", BOB, LOADER, DATA), "Run your answer cell again"),
        ((ANN, LOADER, DATA, "old = life", BOB, LOADER, DATA, "own_rate = 1 / old"), "your own cells"),
        ((ANN, LOADER), "has not been run since the kernel started"),
    ],
)
def test_the_cell_that_was_not_run_is_named(cells, advice):
    verdict = verdict_after(*cells)
    assert verdict.status == "unanswered" and advice in verdict.message


@pytest.mark.parametrize(
    "cells",
    [
        (*FIRST_RUN, ANN, LOADER, DATA, ANSWER),
        (ANN, LOADER, DATA, ANSWER, LOADER),
        (ANN, LOADER, DATA, ANSWER, BOB, LOADER, ANN, LOADER),
        (ANN, LOADER, DATA, "life = life / 8760", "own_rate = 1 / life / 8760", "del life"),
        (ANN, LOADER, f"own_rate = {ANNS_RATE}"),
    ],
)
def test_a_right_answer_is_right_however_it_was_reached(cells):
    assert verdict_after(*cells).status == "right"


@pytest.mark.parametrize("cells", [(ANN, LOADER, DATA, LOADER), (*FIRST_RUN, ANN, LOADER, DATA)])
def test_a_wrong_answer_on_fresh_data_is_simply_wrong(cells):
    assert verdict_after(*cells, "life *= 3", ANSWER).status == "wrong"


def test_a_function_that_lacks_an_import_is_told_about_restarts():
    answer = "def reliability(t, rate): return math.exp(-rate * t)"
    assert "After a restart" in verdict_after(ANN, LOADER, answer, question="reliability").message


def test_the_checks_can_be_loaded_before_the_identifier_is_typed():
    loader = next(cell.source for cell in student_notebook(MASTER).cells if cell.id == "load-checks")
    assert "Fill in student_id" in verdict_after(loader).message


@pytest.mark.parametrize(("notebook", "failures"), [(STORED, 3), (worked("ann"), 0)], ids=["blank", "right"])
def test_nbgraders_validator_passes_only_right_answers(notebook, failures, tmp_path):
    nbformat.write(notebook, tmp_path / "mine.ipynb")
    results = Validator().validate(str(tmp_path / "mine.ipynb"))
    failed = results.pop("failed", [])
    assert len(failed) == failures and not results
    assert all("Not answered yet" in cell["raw_error"] for cell in failed)
