import pytest
from bs4 import BeautifulSoup

from bathtub.course.examinations.typesetting import as_mathml
from bathtub.course.folder import CHECKOUT
from bathtub.course.numbering import Numbering


def parsed(tex):
    return BeautifulSoup(as_mathml(tex, displayed=True), "html.parser")


@pytest.mark.parametrize(
    ("tex", "element"),
    [
        (r"\hat\theta_0", "msub"),
        (r"\bar t_{p,1}", "msub"),
        (r"\underbrace{\frac{a}{b}}_{\text{c}}", "munder"),
        (r"\sum_i", "munder"),
    ],
)
def test_a_subscript_stands_where_tex_puts_it(tex, element):
    assert parsed(tex).math.find().name == element


def test_a_private_problem_may_ask_for_any_formula_of_the_book():
    formulas = [one.tex for one in Numbering.of_book(CHECKOUT / "book").by_label.values() if one.tex]
    assert len(formulas) > 100 and [tex for tex in formulas if "\\" in parsed(tex).text] == []
