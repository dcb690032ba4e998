"""Logs of repairs: each form, each question, and the files whose meaning is known."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bathtub as bt
from bathtub.records.reading.questions import AmbiguityError

FILES = Path(__file__).parents[2] / "data" / "files"
TWO = bt.Histories.from_ages({"A": [100, 300], "B": [150], "C": []}, end=[400, 500, 50])
ORDERS = """WO,Asset,Install date,Completion date,Work type
1,P-1,2024-01-01,2024-03-01,CM
2,P-2,2024-02-01,2024-03-02,CM
3,P-1,2024-01-01,2024-07-19,PM
4,P-1,2024-01-01,2024-10-27,CM"""
CLOSED = {"as_of": "2024-12-31"}


def brief(data):
    """By system: the start, the ages (negative for preventive work), and the end."""
    signed = np.repeat(np.where(data.preventive, -data.ages, data.ages), data.count)
    system = np.repeat(data.system, data.count)
    return {
        name: (data.start[at], *signed[system == at].tolist(), data.end[at])
        for at, name in enumerate(data.names)
    }


PUMPS = {"P-1": (0, 60, -200, 300, 365), "P-2": (0, 30, 334)}


def answered(text, words, **arguments):
    """The file as read after the one choice whose meaning holds these words."""
    with pytest.raises(AmbiguityError) as asked:
        bt.read_histories(text, **arguments)
    [choice] = [choice for choice in asked.value.choices if words in choice.meaning]
    return bt.read_histories(text, **choice.added_to(arguments))


def test_the_trucks():
    trucks = bt.read_histories(FILES / "truck_repairs.csv")
    assert (trucks.n_systems, trucks.n_failures, trucks.time_unit) == (6, 77, "hours")
    assert trucks.mtbf == pytest.approx(1337.66, abs=0.005)
    assert trucks == bt.Histories.from_lifetimes(bt.read_lifetimes(FILES / "truck_repairs.csv"))


def test_the_work_orders():
    with pytest.raises(AmbiguityError, match=r"as_of='2025-06-20' .*60 systems, 237 failures, 60 preventive"):
        bt.read_histories(FILES / "work_orders.csv")
    with pytest.raises(bt.DataError, match=r"bt\.read_histories"):
        bt.read_lifetimes(FILES / "work_orders.csv")
    pumps = bt.read_histories(FILES / "work_orders.csv", as_of="2025-06-30")
    fit = bt.fit(pumps.lifetimes(), bt.Weibull)
    assert (fit.model.shape, fit.model.scale) == pytest.approx((2.69854, 626.501), rel=1e-5)
    assert set(pumps.mode) == {"SEAL-LEAK", ""}


def test_a_frame_a_workbook_and_any_order_of_rows():
    expected = brief(bt.read_histories(FILES / "work_orders.csv", as_of="2025-06-30"))
    frame = pd.read_csv(FILES / "work_orders.csv", parse_dates=["Install Date", "Completion Date"])
    frame.to_excel(workbook := io.BytesIO(), index=False)
    for source in (frame.sample(frac=1, random_state=1), frame.set_index("Asset ID"), workbook.getvalue()):
        assert brief(bt.read_histories(source, as_of="2025-06-30")) == expected


def test_published_histories(reference_folder):
    index = json.loads((reference_folder / "part-5" / "index.json").read_text(encoding="utf-8"))["files"]
    names = [name for name, entry in index.items() if entry["kind"].startswith("recurrent")]
    assert names
    for name in names:
        data = bt.read_histories(reference_folder / "part-5" / name)
        rows = pd.read_csv(reference_folder / "part-5" / name)
        ends = rows[rows["upper"].isna()]
        assert data.n_systems == index[name]["n_units"]
        assert data.n_failures == rows["count"].sum() - ends["count"].sum()
        assert data.exposure == pytest.approx(ends["lower"] @ ends["count"])


@pytest.mark.parametrize(
    "text",
    [
        "Truck,Hours,Status\nA,100,F\nA,300,F\nA,400,S\nB,150,F\nB,500,S\nC,50,S",
        "system,age,event\nA,400,0\nB,150,1\nA,100,1\nB,500,0\nC,50,0\nA,300,1",
        "Engin;Heures;Type\nA;100;Curatif\nA;300;Panne\nA;400;Fin\nB;150;Correctif\nB;500;Fin\nC;50;Fin",
        "Asset,Age at repair,End of observation\nA,100,400\nA,300,\nB,150,500\nC,,50",
        "Pump,Time between failures,Censored\nA,100,0\nA,200,0\nA,100,1\nB,150,0\nB,350,1\nC,50,1",
        "Pump,TBF,Total hours\nA,100,400\nA,200,400\nB,150,500\nC,,50",
        "id,tstart,tstop,failed\nA,0,100,1\nA,100,300,1\nA,300,400,0\nB,0,150,1\nB,150,500,0\nC,0,50,0",
        "lower,upper,unit\n100,100,A\n300,300,A\n400,,A\n150,150,B\n500,,B\n50,,C",
        "Unit,Odometer,Downtime (h),Event\nA,100,3,repair\na,300,1,repair\nA,400,,end\nB,150,2,repair\n"
        "B,200,1,Inspection\nB,500,,end\nC,50,,end",
    ],
    ids=lambda text: text.split("\n")[0],
)
def test_forms_of_ages_need_no_question(text):
    assert brief(bt.read_histories(text)) == brief(TWO)


def test_a_record_survives_its_frame_and_a_file():
    data = bt.Histories.from_events(
        [7, 7, 7, 8],
        [20, 20, 50, 90.5],
        preventive=[0, 0, 1, 0],
        mode=["leak", "leak", "", "wear"],
        start={7: 10},
        end={7: 60, 8: 90.5, 9: 5},
        failure_terminated=False,
        covariates={"site": ["north", "south", "south"]},
        event_covariates={"cost": [1, 1, 3, 4]},
        time_unit="hours",
    )
    for source in (data.to_frame(), data.to_frame().to_csv(index=False)):
        copy = bt.read_histories(source)
        assert (copy, copy.time_unit) == (data, "hours")


def test_hours_that_do_not_rise_may_be_gaps():
    text = "Pump,Hours,Status\nA,100,F\nA,200,F\nA,100,S\nB,150,F\nB,350,S\nC,50,S"
    assert answered(text, "since the event before") == TWO


def test_gaps_follow_their_numbers():
    data = bt.read_histories("Failure no,TBF\n2,5\n1,30\n3,10", end="last event")
    assert (data.ages.tolist(), data.failure_terminated.tolist()) == ([30, 35, 45], [True])


def test_a_record_with_no_end():
    text = "Hours\n5\n40\n43"
    assert answered(text, "last event").failure_terminated.all()
    assert not bt.read_histories(text, end=43).failure_terminated.any()
    assert brief(bt.read_histories("Bus,Km\nA,5\nA,9\nB,7", end={"A": 10, "B": 20}))["B"] == (0, 7, 20)
    assert answered("Kone,Hours\nK1,5\nK1,9\nK2,7", "the one", end=10).n_systems == 2


def test_suspensions_before_the_end():
    text = "Pump,Age,Status\nA,100,F\nA,200,S\nA,300,F\nA,400,S"
    assert brief(answered(text, "preventive")) == {"A": (0, 100, -200, 300, 400)}
    assert brief(answered(text, "only the last")) == {"A": (0, 100, 300, 400)}


@pytest.mark.parametrize(
    ("corrective", "preventive"),
    [
        ("CM", "PM"),
        ("Breakdown", "Planned maintenance"),
        ("Unscheduled", "Scheduled"),
        ("C", "P"),
        ("Dépannage", "Préventif"),
    ],
)
def test_types_of_work(corrective, preventive):
    text = ORDERS.replace("CM", corrective).replace("PM", preventive)
    assert brief(bt.read_histories(text, **CLOSED)) == PUMPS


def test_an_unknown_type_is_asked_about():
    text = ORDERS + "\n5,P-2,2024-02-01,2024-05-01,MOD"
    assert brief(answered(text, "neither", **CLOSED)) == PUMPS
    assert brief(answered(text, "preventive", **CLOSED))["P-2"] == (0, 30, -90, 334)
    with pytest.raises(AmbiguityError, match="'MOD'"):
        bt.read_histories(text, failed="CM", **CLOSED)
    with pytest.raises(AmbiguityError, match="'Sort' may tell failures from planned work"):
        bt.read_histories(ORDERS.replace("Work type", "Sort").replace("M", "X"), **CLOSED)


def test_retirement_an_asset_with_no_order_and_a_cancelled_one():
    text = """Asset,In service,Retired,Date,Type,WO status,Labour hours
P-1,01/01/2024,,01/03/2024,CM,Closed,3
P-1,01/01/2024,,19/07/2024,PM,Closed,2
P-1,01/01/2024,,20/07/2024,CM,Cancelled,0
P-2,01/02/2024,11/05/2024,02/03/2024,CM,Closed,5
P-3,21/12/2024,,,,,"""
    data = bt.read_histories(text, **CLOSED)
    assert brief(data) == {"P-1": (0, 60, -200, 365), "P-2": (0, 30, 100), "P-3": (0, 10)}


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("2025-01-05", "after the system's record ends"),
        ("2024-01-05", "before the system was installed"),
        ("2024-02-01", "on the day of installation"),
        ("", "with no date"),
    ],
)
def test_events_outside_the_record(row, fault):
    text = f"{ORDERS}\n5,P-2,2024-02-01,{row},CM"
    with pytest.raises(AmbiguityError, match=rf"1 event {fault}.* \(line 6\)"):
        bt.read_histories(text, **CLOSED)
    assert brief(answered(text, "leave them out", **CLOSED)) == PUMPS


def test_duplicates():
    twice = ORDERS + "\n2,P-2,2024-02-01,2024-03-02,CM"
    assert brief(answered(twice, "written twice", **CLOSED)) == PUMPS
    assert answered(twice, "two events", **CLOSED).n_failures == 4
    same_day = twice.replace("CM\n2,", "CM\n9,", 1)
    assert bt.read_histories(same_day, **CLOSED).n_failures == 4
    assert brief(bt.read_histories(same_day, duplicates="merge", **CLOSED)) == PUMPS


def test_a_log_that_opened_late():
    text = ORDERS.replace("2024-01-01", "2014-01-01")
    assert brief(answered(text, "since each system was new", **CLOSED))["P-1"][0] == 0
    assert answered(text, "day of its first event", **CLOSED).n_failures == 3
    data = bt.read_histories(text, since="2024-01-01", **CLOSED)
    assert brief(data) == {"P-1": (3652, 3712, -3852, 3952, 4017), "P-2": PUMPS["P-2"]}
    assert data.lifetimes().times.tolist() == [140, 100, 65, 30, 304]


def test_a_log_with_no_installation_dates():
    text = ORDERS.replace("Install date,", "").replace("2024-01-01,", "").replace("2024-02-01,", "")
    from_first = answered(text, "first event", **CLOSED)
    assert brief(from_first) == {"P-1": (0, -140, 240, 305), "P-2": (0, 304)}
    from_opening = bt.read_histories(text, since="2024-01-01", **CLOSED)
    assert from_opening.exposure == 730
    for data in (from_first, from_opening, bt.read_histories(from_opening.to_frame())):
        assert data.lifetimes().times.tolist() == [140, 100, 65, 304]


def test_a_failure_on_the_closing_day_did_not_close_the_log():
    assert not answered(ORDERS, "latest date").failure_terminated.any()
    assert bt.read_histories(ORDERS + " \n5,P-2,2024-02-01,2024-12-31 14:00,CM", **CLOSED).n_failures == 4


def test_a_system_named_by_two_columns():
    text = "Site,Pump,Hours\nN,1,5\nN,1,9\nS,1,13"
    assert brief(answered(text, "each pair", end=30)) == {"1 N": (0, 5, 9, 30), "1 S": (0, 13, 30)}
    assert answered(text, "one system", end=30).n_systems == 1


def test_a_column_that_may_count_failures():
    assert answered("Bus,Km,Failures\nA,100,2\nA,200,1\nA,300,0", "it does", end=300).n_failures == 3


def test_a_meter_beside_dates():
    text = "Bus,Commissioned,Date,Odometer\nA,2024-01-01,2024-01-11,500\nA,2024-01-01,2024-02-01,900"
    assert answered(text, "count days", **CLOSED).ages.tolist() == [10, 31]
    assert answered(text, "age", end=1000).ages.tolist() == [500, 900]


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        (ORDERS.replace("3,P-1,2024-01-01", "3,P-1,2024-01-02"), CLOSED, "line 4.*on line 2"),
        (ORDERS.replace("P-2,2024-02-01", "P-2,"), CLOSED, "installation of 'P-2' is missing"),
        (ORDERS.replace("P-2", ""), CLOSED, "line 3, column 'Asset': the system has no name"),
        (ORDERS, {"as_of": "June"}, "year-month-day"),
        (ORDERS, {"as_of": "2020-01-01", "outside": "drop"}, "ends before it starts"),
        (ORDERS, {"end": 500}, "closing date"),
        (ORDERS, {"events": {"XX": "ignore"}}, "no row is 'XX'"),
        ("Bus,Km,Event\nA,5,failure\nA,15,failure\nA,12,end", {}, "after the end of its record"),
        ("Bus,Km,Event\nA,5,failure\nA,6,repaired\nA,12,end", {}, "what kind of event 'repaired'"),
        ("Bus,Km,Event\nA,0,installed\nA,5,failure\nA,6,installed", {}, "line 4.*second time"),
        ("Hours\n5\n9", CLOSED, "has no use"),
        ("Hours\n5\n9", {"end": -1}, "above 0"),
        ("Hours\n5\n-9", {"end": 10}, "line 3.*negative"),
        ("Bus,TBF\nA,5\nA,\nA,3", {"end": 10}, "line 3.*missing"),
        ("id,start,stop,failed\nA,0,5,1\nA,7,9,0", {}, "without a break"),
        ("lower,upper,unit\n1,2,A\n3,,A", {}, "not exact"),
        ("lower,upper,count,unit\n1,1,1,A\n3,,1e9,B\n3,,1,A", {}, "limit"),
    ],
    ids=lambda value: value[-20:] if isinstance(value, str) else "",
)
def test_faults_are_named(text, arguments, message):
    with pytest.raises(bt.DataError, match=message):
        bt.read_histories(text, **arguments)
