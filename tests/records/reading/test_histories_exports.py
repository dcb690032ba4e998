"""Logs as plants hold them: states of orders, lines of one order, meters, and a column for each machine."""

import json

import pytest

import bathtub as bt
from bathtub.cli import main
from bathtub.records.reading import read_records
from bathtub.records.reading.questions import AmbiguityError

ORDERS = [
    "WO,Asset,Install date,Completion date,Work type",
    "1,P-1,2024-01-01,2024-03-01,CM",
    "2,P-2,2024-02-01,2024-03-02,CM",
    "3,P-1,2024-01-01,2024-07-19,PM",
    "4,P-1,2024-01-01,2024-10-27,CM",
]
ANOTHER = "5,P-2,2024-02-01,2024-04-01,CM"
CLOSED = {"as_of": "2024-12-31"}
# By system: the start, the ages (negative for preventive work), and the end.
PUMPS = {"P-1": (0, 60, -200, 300, 365), "P-2": (0, 30, 334)}
WITH_ANOTHER = PUMPS | {"P-2": (0, 30, 60, 334)}
MACHINES = {"Pump 1": (0, 10, 50, 80, 100), "Pump 2": (0, 30, 90), "Pump 3": (0, 40)}


def brief(data):
    signed = data.ages * (1 - 2 * data.preventive)
    return {
        name: (data.start[at], *signed[data.system == at].tolist(), data.end[at])
        for at, name in enumerate(data.names)
    }


def with_column(heading, cells, rows=ORDERS):
    return "\n".join(f"{row},{cell}" for row, cell in zip(rows, [heading, *cells], strict=True))


def answered(text, *answers, read=bt.read_histories, **arguments):
    """The file as read after the choices whose meanings hold these words, one to a question."""
    for words in answers:
        with pytest.raises(AmbiguityError) as asked:
            read(text, **arguments)
        [choice] = [choice for choice in asked.value.choices if words in choice.meaning]
        arguments = choice.added_to(arguments)
    return brief(read(text, **arguments))


@pytest.mark.parametrize(
    ("heading", "done", "undone"),
    [
        ("System status", "TECO CNF", "DLFL NCMP"),
        ("STATUS", "CLOSE", "CAN"),
        ("WO Status", "Completed", "Rejected"),
        ("Progress", "Done", "Duplicate"),
        ("Estado", "Cerrada", "Anulada"),
        ("Cancelled", "No", "Yes"),
        ("Deletion flag", "", "X"),
        ("Date cancelled", "", "2024-04-02"),
    ],
)
def test_cancelled_orders_are_left_out(heading, done, undone):
    text = with_column(heading, [done] * 4 + [undone], [*ORDERS, ANOTHER])
    assert answered(text, **CLOSED) == PUMPS


@pytest.mark.parametrize(("done", "other"), [("CLOSE", "WAPPR"), ("Zamknięte", "Anulowane")])
def test_an_unknown_state_of_an_order_is_asked_about(done, other):
    text = with_column("Status", [done] * 4 + [other], [*ORDERS, ANOTHER])
    first = ["if it did"] * (done != "CLOSE")
    assert answered(text, *first, "leave such rows out", **CLOSED) == PUMPS
    assert answered(text, *first, "if it did", **CLOSED) == WITH_ANOTHER


def test_a_state_and_a_type_take_different_meanings():
    text = with_column("Status", ["Closed"] * 3 + ["Open"])
    with pytest.raises(bt.DataError, match="keep, ignore or end"):
        bt.read_histories(text, events={"Open": "failure"}, **CLOSED)
    with pytest.raises(bt.DataError, match="'PM' is a type of event"):
        bt.read_histories(text, events={"Open": "keep", "PM": "keep"}, **CLOSED)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Problem", ["Open", "Short", "Open", "Short"]),
        ("Remark", ["stuck closed", "duplicate alarm", "", ""]),
    ],
)
def test_a_remark_is_no_state(heading, cells):
    assert answered(with_column(heading, cells), **CLOSED) == PUMPS


def test_a_system_retired_on_an_unknown_day():
    text = with_column("Asset status", ["Decommissioned", "Operating", "Decommissioned", "Decommissioned"])
    assert answered(text, "its last row", **CLOSED) == PUMPS | {"P-1": (0, 60, -200, 300, 300)}
    assert answered(text, "until the log closed", **CLOSED) == PUMPS


def test_an_order_with_two_lines_is_one_failure():
    text = "\n".join([*ORDERS, ANOTHER.replace("5", "2", 1)])
    assert answered(text, "written twice", **CLOSED) == PUMPS
    assert answered(text, "two events", **CLOSED) == WITH_ANOTHER


def test_a_row_for_each_part_of_one_job():
    rows = [row.partition(",")[2] for row in ORDERS]
    lines = [f"{row},{cost}" for row in rows[1:] for cost in (10, 25)]
    assert answered("\n".join([f"{rows[0]},Cost", *lines]), "as one", **CLOSED) == PUMPS


def test_a_name_in_two_spellings():
    text = "\n".join(ORDERS).replace("4,P-1", "4,P01")
    with pytest.raises(AmbiguityError, match="'P-1' and 'P01' in 'Asset' may be one system"):
        bt.read_histories(text, **CLOSED)
    assert len(answered(text, "different systems", **CLOSED)) == 3
    assert len(answered("\n".join(ORDERS).replace("P-1", "1-11").replace("P-2", "11-1"), **CLOSED)) == 2


@pytest.mark.parametrize(
    ("heading", "failure", "planned", "answers"),
    [
        ("Breakdown", "X", "", ["the one", "preventive work"]),
        ("Failure", "Y", "N", ["preventive work"]),
        ("PMNUM", "", "PM-7", ["the one", "that is a failure"]),
    ],
)
def test_a_mark_on_some_orders_is_their_type(heading, failure, planned, answers):
    rows = [row.rpartition(",")[0] for row in [*ORDERS, "5,P-1,2024-01-01,2024-11-06,PM"]]
    text = with_column(heading, [failure, failure, planned, failure, planned], rows)
    assert answered(text, *answers, **CLOSED) == PUMPS | {"P-1": (0, 60, -200, 300, -310, 365)}


def test_a_meter_that_goes_back():
    readings = [100, 200, 300, 400, 50, 150, 500]
    rows = [f"A,2024-0{month}-15,{hours}" for month, hours in enumerate(readings, 1)]
    text = "\n".join(["Truck,Date,Hour meter", *rows])
    with pytest.raises(AmbiguityError, match=r"line 6.*goes back from '400' to '50'"):
        bt.read_histories(text, columns={"time": "Hour meter"}, end=600)
    found = answered(text, "dates are not", columns={"time": "Hour meter"}, end=600)
    assert found == {"A": (0, *sorted(readings), 600)}


def test_an_odometer_whose_log_opens_late():
    readings = range(80_000, 88_000, 1000)
    text = "\n".join(["Van,Odometer", *(f"A,{km}" for km in readings)])
    assert answered(text, "its first event", end=90_000) == {"A": (*readings, 90_000)}
    assert answered(text, "since each system was new", end=90_000) == {"A": (0, *readings, 90_000)}


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("Pump 1,Pump 2,Pump 3\n10,30,40+\n50,90+,\n80,,\n100+,,", ["system's age"]),
        ("No,Pump 1 (h),Pump 2 (h),Pump 3 (h)\n1,10,30,40+\n2,40,60+,\n3,30,,\n4,20+,,", ["time since"]),
        (
            "Event,Pump 1,Pump 2,Pump 3\n1st failure,10,30,\n2nd,50,,\nThird,80,,\nEnd,100,90,40",
            ["system's age"],
        ),
        ("Pump 1,Pump 2,Pump 3\n10,30,40\n50,90,\n80,,\n100,,", ["system's age", "last row"]),
        (
            "Pump,Failure 1,Failure 2,Failure 3,Current age\n"
            "Pump 1,10,50,80,100\nPump 2,30,,,90\nPump 3,,,,40",
            ["system's age"],
        ),
        ("System,Age\nPump 1,10\nPump 1,50\nPump 1,80\nPump 1,100+\nPump 2,30\nPump 2,>90\nPump 3,40+", []),
        (
            "System,Age,Cost\nPump 1,10,5\nPump 1,50,7\nPump 1,80,9\nPump 1,100,0\nPump 2,30,4\nPump 2,90,0\n"
            "Pump 3,40,0",
            ["last row"],
        ),
    ],
)
def test_other_layouts_of_the_same_machines(text, answers):
    assert answered(text, *answers) == MACHINES


def test_a_column_of_dates_for_each_machine():
    text = """,Press,Lathe
Installed,2024-01-01,2024-02-01
Failure 1,2024-03-01,2024-03-02
Failure 2,2024-10-27,"""
    assert answered(text, "date of a failure", **CLOSED) == {
        "Press": (0, 60, 300, 365),
        "Lathe": (0, 30, 334),
    }


def test_one_column_of_several_machines():
    text = "Machine A,Machine B\n10,20\n40,50\n90,70"
    assert answered(text, columns={"time": "Machine A"}, end=100) == {"1": (0, 10, 40, 90, 100)}
    with pytest.raises(bt.DataError, match="no columns 5:6"):
        bt.read_histories(text, columns={"time": "5:6"})


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("Pump 1,Pump 2,Pump 3\n10,30,40+\n50,90+,\n80,,\n100+,,", ["system's age"]),
        (
            "Pump,Hours,Hours today\nPump 1,10,100\nPump 1,50,100\nPump 1,80,100\nPump 2,30,90\nPump 3,,40",
            ["the age at the end"],
        ),
    ],
)
def test_a_question_on_lifetimes_offers_the_log(text, answers):
    assert answered(text, "log of repairs", *answers, read=read_records) == MACHINES


def test_marks_of_1_and_minus_1_are_not_taken_for_wear():
    with pytest.raises(AmbiguityError, match="kind='histories'"):
        read_records("ID,Days,Value\nA,10,1\nA,50,1\nA,100,-1\nB,30,1\nB,90,-1")


@pytest.mark.parametrize(
    ("text", "is_doubtful"),
    [
        ("Hours,Status\n10,F\n50,F\n80,F\n100,S", True),
        ("Time between failures\n10\n40\n30", True),
        ("Hours,Status\n10,F\n50,S\n80,F\n100,S", False),
        ("Hours\n10\n50\n80", False),
        ("Serial,Hours,Status\nA,10,F\nB,50,F\nC,80,F\nD,100,S", False),
    ],
)
def test_lives_that_may_be_one_history(text, is_doubtful):
    assert any("successive failures" in note for note in read_records(text).notes) == is_doubtful


def test_the_command_takes_the_answers_that_it_offers(tmp_path, capsys):
    def run(text, *options):
        (file := tmp_path / "log.csv").write_text(text)
        main(["report", str(file), "--json", *options])
        return capsys.readouterr()

    wide, options = "Pump 1,Pump 2\n10,30\n50,90\n80,\n100,", ["--kind", "histories", "--column", "time=1:2"]
    assert "--end last-row" in run(wide, *options).err
    assert json.loads(run(wide, *options, "--end", "last-row").out)["systems"]["mtbf"] == 190 / 4
    orders = with_column("Status", ["Closed"] * 3 + ["Open"])
    assert "--event Open=keep" in run(orders).err
    assert (
        json.loads(run(orders, "--event", "Open=keep", "--as-of", "2024-12-31").out)["systems"]["failures"]
        == 3
    )
    assert "--kind histories" in json.loads(run("TBF\n10\n40\n30").out)["cautions"][0]


@pytest.mark.parametrize(
    "call",
    [
        lambda given: bt.fit(given, bt.Weibull),
        bt.kaplan_meier,
        lambda given: bt.forecast(given, horizon=10),
        lambda given: bt.decisions.age_replacement(given, preventive_cost=1, failure_cost=5),
    ],
)
def test_a_function_for_lifetimes_names_the_right_call(call):
    histories = bt.Histories.from_ages({"A": [10, 50, 80], "B": [30]}, end=100)
    with pytest.raises(ValueError, match=r"histories\.lifetimes\(\).*bt\.fit_power_law"):
        call(histories)
    with pytest.raises(ValueError, match=r"forecast\(horizon\).*overhaul_interval"):
        call(bt.fit_power_law(histories))
