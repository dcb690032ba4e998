import numpy as np
import pytest

import bathtub as bt
from bathtub.course.exercises import Choice, Function, Number, Workbook

FRACTION = Number("fraction", 0.12345, mistakes={"That is the reliability.": 0.87655})
DOUBLE = Function("double", lambda x: 2 * x, example=(np.array([2.0]),), inputs=lambda rng: (rng.random(3),))
PAIR = Number("pair", (2.5, 4310.0))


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


@pytest.mark.parametrize("given", [(..., ...), [..., ...], np.array([..., ...]), (None, None), (), "..."])
def test_placeholders_are_not_an_answer(given):
    verdict = PAIR.judge(given)
    assert verdict.status == "unanswered" and "Give pair a value" in verdict.message


def test_a_partial_answer_is_told_what_is_missing():
    verdict = PAIR.judge((2.5, ...))
    assert verdict.status == "unanswered" and "Give item 2 a value" in verdict.message


@pytest.mark.parametrize(
    ("given", "partly"),
    [(lambda x: (..., ...), False), (lambda x: 2 * ..., False), (lambda x: [x, ...], True)],
)
def test_placeholders_in_a_functions_result_are_not_an_answer(given, partly):
    verdict = DOUBLE.judge(given)
    assert verdict.status == "unanswered" and ("partly" in verdict.message) == partly


@pytest.mark.parametrize(
    ("given", "advice"),
    [
        ((2.5, bt.Weibull(2, 3)), "item 2 is of type Weibull"),
        (("2.5", 4310), "item 1 is of type str"),
        ((2.5, bt.Weibull(2, 3).mean), "item 2 is a function"),
        ((np.ones(5), 4310), "item 1 holds 5 numbers"),
        ({2.5, 4310}, "round brackets"),
        ((2.5, 4, 310), "holds 3. Is there a stray comma?"),
        (2.5, "should be 2 numbers, but it holds 1."),
        ((4310, 2.5), "order"),
        ((2.5, 777), "item 2 only"),
    ],
)
def test_a_wrong_pair_is_told_what_is_wrong_with_it(given, advice):
    verdict = PAIR.judge(given)
    assert verdict.status == "wrong" and advice in verdict.message and "tuple" not in verdict.message


@pytest.mark.parametrize("given", [[2.5, 4310], (np.array([2.5]), 4310), np.array([[2.5], [4310]])])
def test_a_right_pair_passes_in_any_form(given):
    assert PAIR.judge(given).status == "right"


@pytest.mark.parametrize(
    ("factor", "is_a_unit"),
    [(1000, True), (1 / 24, True), (1 / 8766, True), (2, False), (37, False), (-1, False)],
)
def test_units_are_blamed_only_for_the_factor_of_a_unit(factor, is_a_unit):
    assert ("units" in PAIR.judge((2.5, 4310 * factor)).message) == is_a_unit


def test_mistakes_that_give_the_same_number_are_all_named():
    question = Number("x", 1.0, mistakes={"First.": 2.0012, "Second.": 2.0034, "Third.": 3})
    assert "(1) First. (2) Second." in question.judge(2.0).message
    assert question.judge(2.0034).message == "Second."


@pytest.mark.parametrize(
    ("given", "status"),
    [
        (51.2345, "right"),
        (51.2, "right"),
        (51.1, "right"),
        (51.3456, "wrong"),
        (51.35, "wrong"),
        (51.3, "wrong"),
    ],
)
def test_a_known_mistake_inside_the_tolerance_is_told_by_its_digits(given, status):
    assert Number("x", 51.2345, mistakes={"That is Wald's.": 51.3456}).judge(given).status == status


def test_digits_that_suit_both_the_answer_and_a_mistake_earn_the_marks():
    question = Number("x", 51.2345, mistakes={"That is Wald's.": 51.2456})
    assert [question.judge(given).status for given in (51.2, 51.25)] == ["right", "wrong"]


def test_figures_narrow_the_tolerance_but_allow_rounding_either_way():
    question = Number("x", 8123.4, figures=3)
    assert [question.judge(given).status for given in (8120, 8130, 8150)] == ["right", "right", "wrong"]


@pytest.mark.parametrize("given", [lambda x: x + 2, lambda x: 2 * x.item()])
def test_a_function_that_fails_beyond_the_example_is_shown_a_call_to_paste(given):
    words, code = DOUBLE.judge(given).message.split("\n")
    argument = eval(code, {"np": np, "double": lambda x: x})
    assert argument.shape == (3,) and f"should return np.array([{2 * argument[0]:.6g}, " in words
    assert f"yours returns np.array([{argument[0] + 2:.6g}, " in words or "yours raises" in words
    assert "<pre" in DOUBLE.judge(given)._repr_html_()


def test_a_hidden_input_is_never_shown():
    seen = []
    DOUBLE.judge(lambda x: seen.append(x[0]) or 2 * x)
    verdict = DOUBLE.judge(lambda x: 2 * x if x[0] in seen else x, hidden_seed=5)
    assert verdict.status == "wrong" and not any(character.isdigit() for character in verdict.message)


def median_question(*forbidden):
    return Function(
        "median",
        lambda rate: np.log(2) / rate,
        example=(2.0,),
        inputs=lambda rng: (rng.uniform(1, 2),),
        forbidden=forbidden,
    )


def test_a_forbidden_call_is_found_under_any_name():
    law = bt.Exponential

    def helper(rate):
        return law(rate).median()

    assert "calls the library" in median_question(bt).judge(lambda rate: helper(rate)).message
    assert median_question(bt.decisions, bt.loglikelihood).judge(helper).status == "right"


def test_naming_a_forbidden_function_is_not_calling_it():
    def median(rate):
        """Agrees with bt.Exponential(rate).median()."""
        return bt.Exponential(rate).median() if rate < 0 else np.log(2) / rate

    assert median_question(bt).judge(median).status == "right"


def test_fractional_points_add_up():
    work = Workbook.unseal("s1", "", {"a": 1, "b": 2, "c": 0})
    verdicts = [
        work.ask(Number(*pair, points=points))
        for *pair, points in [("a", 1, 0.1), ("b", 2, 0.2), ("c", 3, 0.5)]
    ]
    assert verdicts[0].message == "0.1 points."
    assert work.score().title == "Score: 0.3 / 0.8"


def test_an_answer_may_be_a_matrix():
    question = Number("covariance", [[2.0, 1.0], [1.0, 3.0]])
    assert question.judge(np.array([[2, 1], [1, 3]])).status == "right"
    assert "item 4 only" in question.judge([[2, 1], [1, 5]]).message
