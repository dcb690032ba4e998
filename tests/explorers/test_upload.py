"""The upload of chapters 16 and 18, driven through its widgets."""

from html import unescape
from math import log as log_of

import ipywidgets as widgets
import pytest
from scipy import stats

import bathtub as bt
from bathtub.explorers.mechanism import RecordsUpload, answers
from bathtub.explorers.mechanism.upload import FileButton
from bathtub.explorers.own_data import upload_and_fit
from bathtub.explorers.screens import data_screen
from bathtub.records.reading.questions import Choice

CODED = "time,status\n5,1\n7,0\n9,0"
WEAR = "unit,time,level (mm)\n1,0,0\n1,1,3\n1,3,5\n2,0,0\n2,1,3\n"


class User:
    def __init__(self, widget, read=None):
        self.widget, self.read = widget, read

    @classmethod
    def of_control(cls, kind):
        return cls(*RecordsUpload("File", {"example.csv": WEAR.encode}, kind).live(lambda: None))

    def all(self, kind, widget=None):
        widget = widget or self.widget
        inside = [each for child in getattr(widget, "children", ()) for each in self.all(kind, child)]
        return [widget, *inside] if isinstance(widget, kind) else inside

    def upload(self, text, name="mine.csv"):
        content = text.encode() if isinstance(text, str) else text
        self.all(FileButton)[0]._take_piece(None, {"name": name, "size": len(content), "start": 0}, [content])

    def button_beside(self, words):
        rows = [row.children for row in self.all(widgets.HBox) if isinstance(row.children[0], widgets.Button)]
        return next(
            button for button, text in rows if words in f"{button.description} {unescape(text.value)}"
        )

    def type(self, text):
        self.all(widgets.Text)[-1].value = text

    @property
    def page(self):
        return " ".join(html.value for html in self.all(widgets.HTML))


def test_an_answer_is_given_shown_taken_back_and_forgotten():
    user = User.of_control("lifetimes")
    user.upload(CODED)
    with pytest.raises(bt.DataError, match="Nothing is fitted yet"):
        user.read().records()
    button = user.button_beside("failed=0")
    button.click()
    button.click()
    assert user.page.count("You answered") == 1
    assert all(words in user.page for words in ("2 failed, 1 running", "still running at 5", "failed at 7"))
    assert user.page.count("<li>") == len(bt.read_lifetimes(CODED, failed=0).notes)
    user.button_beside("Take back").click()
    user.button_beside("failed=1").click()
    assert user.read().records().failed.tolist() == [True, False, False]
    user.upload(CODED + "\n11,1")
    assert user.read().answers == () and "You answered" not in user.page and "as understood" not in user.page


def test_one_answer_leads_to_another_question():
    user = User.of_control("lifetimes")
    user.upload("Age (h),miles,status\n5,50,1\n7,70,0")
    user.button_beside("Age (h)").click()
    user.button_beside("failed=1").click()
    assert user.read().records().times.tolist() == [5, 7]
    user.button_beside("Take back").click()
    assert user.read().answers == ()


def test_columns_add_up_and_other_answers_replace():
    given = [{"columns": {"time": "A"}, "failed": 1}, {"columns": {"count": None}, "failed": 0}]
    file = answers.AnsweredFile("", b"", "lifetimes", tuple(Choice(each, "") for each in given))
    assert file.arguments == {"columns": {"time": "A", "count": None}, "failed": 0}


@pytest.mark.parametrize("slip", ["failed", "decimal='x'", "columns=3", "as_of=[1]", "failed=7.5", "sheet=3"])
def test_a_mistyped_answer_gets_a_sentence(slip):
    user = User.of_control("lifetimes")
    user.upload(CODED)
    user.type(slip)
    with pytest.raises(bt.DataError):
        user.read().records()
    assert "as in Python, with commas" in user.page or user.button_beside("Take back")


def test_each_chapter_knows_the_others_files():
    lives, wear = User.of_control("lifetimes"), User.of_control("paths")
    lives.upload(WEAR)
    with pytest.raises(bt.DataError, match="chapter 16"):
        lives.read().records()
    for text in (CODED, "time,status\n5,F\n7,S"):
        wear.upload(text)
        with pytest.raises(bt.DataError, match="chapter 18"):
            wear.read().records()
    wear.upload("time,gap\n5,20\n7,30\n9,33")
    assert wear.read().records().level.tolist() == [20, 30, 33]


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_repair_log_is_fitted_only_if_its_rows_are_said_to_be_lives():
    user = User.of_control("lifetimes")
    user.upload("Truck,Hours,Status\nA,100,F\nA,250,F\nA,300,S")
    with pytest.raises(bt.DataError, match="not separate lives"):
        user.read().records()
    user.button_beside("separate part").click()
    assert bt.fit(user.read().records(), bt.Exponential).model.rate == pytest.approx(2 / 650)


def test_a_repair_log_asks_whether_repairs_renew():
    user, log = User.of_control("lifetimes"), "Truck,Hours,Status\nA,100,F\nA,250,F\nA,300,S"
    user.upload(log)
    assert "1 system, 2 failures, MTBF 150 hours" in user.page
    user.button_beside("new part").click()
    assert user.read().records().times.tolist() == [100, 150, 50]
    said = upload_and_fit.picture(file=("log.csv", log.encode()), answers="repairs='minimal'").headline
    shape = 2 / (log_of(300 / 100) + log_of(300 / 250))
    assert f"The current MTBF is {150 / shape:.3g}." in said


def test_a_users_text_stays_text():
    user = User.of_control("lifetimes")
    user.upload("age (<i>h</i>),status,<i>lot\n5,<i>a,<i>x\n7,<i>b,<i>y", name="<i>.csv")
    assert "<i>" not in user.page and "&lt;i&gt;a" in user.page
    user.type("failed='<i>a'")
    assert "<i>" not in user.page and "&lt;i&gt;x" in user.page


def test_the_data_screen_follows_an_answer_and_states_the_scale():
    user = User(data_screen.widget())
    user.upload("unit;time;level (mm)\n1;0;0\n1;1;3,000\n1;3;5,000\n2;0;0\n2;1;3,000\n")
    user.button_beside("decimal=',").click()
    assert "Mean age at 10 mm: 5 " in user.page


def test_the_fitted_parameters_are_shown():
    shape, _, scale = stats.weibull_min.fit(bt.datasets.load("ball_bearings").expanded().times, floc=0)
    file = upload_and_fit.controls["file"].site_values()[2]
    details = upload_and_fit._paint({"file": file}, bare=True).details
    assert f"<td>shape</td><td>{shape:.4g}<" in details and f"<td>scale</td><td>{scale:.4g}<" in details
    assert "bearings-one-column.txt" in details
