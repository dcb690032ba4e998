import numpy as np
import pytest

from bathtub.course.exercises import Choice, Function, Number, Workbook

FRACTION = Number("fraction", 0.12345, mistakes={"That is the reliability.": 0.87655})
DOUBLE = Function("double", lambda x: 2 * x, example=(np.array([2.0]),), inputs=lambda rng: (rng.random(3),))


@pytest.mark.parametrize("given", [0.123, np.float32(0.12345), np.array([0.12345]), [0.1235]])
def test_a_right_number_passes_in_any_form(given):
    assert FRACTION.judge(given).status == "right"


@pytest.mark.parametrize(
    ("given", "advice"),
    [
        (0.877, "reliability"),
        (12.3, "percentage"),
        ((0, 123), "stray comma"),
        ("0.123", "type str"),
        (True, "type bool"),
        (np.nan, "not a number"),
        (0.125, "close"),
        (0.5, "open a hint"),
    ],
)
def test_a_wrong_number_gets_advice_but_not_the_answer(given, advice):
    verdict = FRACTION.judge(given)
    assert verdict.status == "wrong" and advice in verdict.message and "0.123" not in verdict.message


def test_a_choice_ignores_case_and_lists_its_options():
    question = Choice("flaw", "b", mistakes={"No.": "a"})
    assert question.judge(" B. ").status == "right"
    assert '"a", "b"' in question.judge(2).message


@pytest.mark.parametrize(
    ("given", "advice"),
    [
        (lambda x: x + 2, "not on other inputs"),
        (lambda x: None, "return"),
        (lambda x: x[9], "IndexError"),
        (lambda x: 2 * x.item(), "runs on the example, but on other inputs it raised ValueError"),
        (4, "function"),
    ],
)
def test_a_wrong_function_gets_advice_and_no_traceback(given, advice):
    assert advice in DOUBLE.judge(given).message


def test_a_function_may_change_its_arguments():
    assert DOUBLE.judge(lambda x: np.multiply(x, 2, out=x)).status == "right"


def test_personal_data_follow_the_identifier_but_not_its_case():
    first, same, other = (Workbook(name).personal_rng("x").random() for name in ("Zoé 7", " zoé  7", "Zoé 8"))
    assert first == same != other
