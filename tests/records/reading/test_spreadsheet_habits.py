"""What people add to a table, and the other ways in which they lay one out."""

import re

import pytest

import bathtub as bt
from bathtub.records.reading import read_records
from bathtub.records.reading.questions import AmbiguityError

right_censored, complete = bt.Lifetimes.right_censored, bt.Lifetimes.complete
inspected = bt.Lifetimes.inspected


def records(data):
    return list(zip(data.lower, data.upper, data.count, strict=True))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("100,F\n200,S\n", right_censored([100, 200], [1, 0])),
        ("time,status\n-,-\n100,F\n200,S\n", right_censored([100, 200], [1, 0])),
        ("panne;100,5\nen service;200\n", right_censored([100.5, 200], [1, 0])),
        ("| time | status |\n|---|---|\n| 10 | F |\n| 20 | S |", right_censored([10, 20], [1, 0])),
        (
            "Number in State,State F or S,State End Time\n1,F,100\n3,S,200",
            right_censored([100, 200], [1, 0], count=[1, 3]),
        ),
        ("time,No. of units,status\n10,3,F\n20,4,S", right_censored([10, 20], [1, 0], count=[3, 4])),
        ("Engine number,time,status\n1001,3,F\n2002,4,S", right_censored([3, 4], [1, 0])),
        ("Cycles to failure;Runout\n1,2E+06;non\n1,0E+07;oui", right_censored([1.2e6, 1e7], [1, 0])),
        ("Hours,Failure date\n10,2020-01-01\n20,\n30,2020-02-01", right_censored([10, 20, 30], [1, 0, 1])),
        ("Date MES;Date panne\n13/01/2020;01/03/2020", complete([48])),
        ("Owner,time,status\nTotal,3,F\nMax,4,S", right_censored([3, 4], [1, 0])),
        ("Age,Inspected,Cracked\n10,30,0\n20,40,5", inspected([10, 20, 20], [0, 1, 0], count=[30, 5, 35])),
        ("Âge;Nb rebutés;Nb acceptés\n10;2;28", inspected([10, 10], [1, 0], count=[2, 28])),
        (
            "Hours,Failures,Survivors\n10,3,\n20,1,4\nTotal,4,4",
            right_censored([10, 20, 20], [1, 1, 0], count=[3, 1, 4]),
        ),
    ],
)
def test_a_plain_meaning_is_read_without_a_question(text, expected):
    assert records(bt.read_lifetimes(text)) == records(expected)
    assert records(read_records(text)) == records(expected)


@pytest.mark.parametrize(
    ("text", "figure"),
    [
        ("Life\n10\n20\n30\nMean\n21", "21"),
        ("Unit,Hours\nA,10\nB,20\nC,30\nAverage,20\nStd. dev.,10.1", "10.1"),
        ("Unit,Hours\nA,10\nB,20\nC,30\n\nMTBF (h),21", "21"),
        ("Pièce;Durée\nA;10\nB;20\nC;30\nÉcart-type;8,16", "8,16"),
    ],
)
def test_a_summary_is_not_a_life(text, figure):
    data = bt.read_lifetimes(text)
    assert data.times.tolist() == [10, 20, 30]
    assert any(note.startswith("Skipped as a total") and figure in note for note in data.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Life\n10\n20\n30\n\n60", "line 6, column 'Life': '60' is the sum"),
        ("Life\n10\n20\n31\n\n20.33", "'20.33' is the average"),
        ("Unit,Life\nA,1\nB,2\nC,4\nD,7\nE,9\n,23", "'23' is the sum"),
        ("Age,Inspected,Cracked\n10,3,5", "line 2, column 'Inspected': the counts on this row do not add up"),
        ("time\n10 h\n2 days", "has a unit that the rest of its column does not share"),
    ],
)
def test_a_figure_that_cannot_be_right_is_refused(text, message):
    with pytest.raises(bt.DataError, match=re.escape(message)):
        bt.read_lifetimes(text)


@pytest.mark.parametrize("opening", ["\nNotes", "Source: plant 3", "Taken from the log"])
def test_notes_run_on_to_the_end_of_the_file(opening):
    data = bt.read_lifetimes(f"Hours,Status\n10,F\n20,S\n{opening}\nChecked\nWorkshop B")
    assert records(data) == records(right_censored([10, 20], [1, 0]))
    assert any("beneath the table" in note and "Workshop B" in note for note in data.notes)


@pytest.mark.parametrize("closing", ["abc\nSource: plant 3", "Source: plant 3\n30,F"])
def test_notes_do_not_swallow_a_record(closing):
    with pytest.raises(bt.DataError, match="line 4,"):
        bt.read_lifetimes(f"Hours,Status\n10,F\n20,S\n{closing}")


def test_a_short_list_may_add_up_by_chance():
    assert bt.read_lifetimes("Life\n10\n20\n30\n60") == complete([10, 20, 30, 60])


@pytest.mark.parametrize(
    ("text", "answer", "expected"),
    [
        ("time,status\n5,1\n7,2", {"failed": 2}, right_censored([5, 7], [0, 1])),
        (
            "time,Number of pumps\n5,3\n7,4",
            {"columns": {"count": "Number of pumps"}},
            complete([5, 7], count=[3, 4]),
        ),
        (
            "Hours,Removed\n5,2020-01-01\n7,\n8,2020-02-01\n9,2020-03-01",
            {"columns": {"time": "Hours", "end": "Removed"}},
            right_censored([5, 7, 8, 9], [1, 0, 1, 1]),
        ),
        (
            "Start,End\n0,10\n10,*",
            {"columns": {"lower": "Start", "upper": "End"}},
            bt.Lifetimes.intervals([0, 10], [10, float("inf")]),
        ),
        (
            "VIN,Mileage at claim\nA,120\nB,130",
            {"columns": {"time": "Mileage at claim"}},
            complete([120, 130]),
        ),
    ],
)
def test_the_answer_that_a_question_offers_works(text, answer, expected):
    [(argument, value)] = answer.items()
    with pytest.raises(AmbiguityError, match=re.escape(f"{argument}={value!r}")):
        bt.read_lifetimes(text)
    assert records(bt.read_lifetimes(text, **answer)) == records(expected)


@pytest.mark.parametrize(
    "text",
    [
        "Hours,Flag\n10,1\n20,0",
        "Hours,D/S\n10,D\n20,S",
        "Hours,Failure description\n10,leak\n20,\n30,noisy\n40,stuck\n50,burnt",
    ],
)
def test_survivors_are_never_taken_for_failures_unasked(text):
    with pytest.raises(AmbiguityError, match="may be one"):
        bt.read_lifetimes(text)


def test_the_helpers_of_a_chart_are_not_paths():
    paths = bt.read_paths("No,Hours,A,B,Mean,Threshold\n1,0,0%,0%,0,10\n2,250,0.4%,0.6%,0.5,10")
    assert (paths.units, paths.level.tolist(), paths.level_unit) == (["A", "B"], [0, 0.4, 0, 0.6], "%")
    assert "Not used: columns 'No', 'Mean' and 'Threshold'." in paths.notes
