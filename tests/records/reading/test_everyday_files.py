"""Files as people save them, each with an index that says what it means and what the reader must do."""

import json

import numpy as np
import pytest

import bathtub as bt
from answering import readings
from bathtub.records.reading import read_records
from references import DATA

FOLDER = DATA / "files"
INDEX = json.loads((FOLDER / "index.json").read_text(encoding="utf-8"))["files"]


def agrees(records, means):
    if isinstance(records, bt.Histories):
        return False
    if isinstance(records, bt.Paths):
        steps = records.increments
        found = {"paths": records.n_units, "drift": steps.rise.sum() / steps.step.sum()}
    else:
        found = {"units": records.n_units, "failures": records.n_failures}
        if "weibull_shape" in means and all(means[name] == value for name, value in found.items()):
            model = bt.fit(records, bt.Weibull).model
            found |= {
                "weibull_shape": model.shape,
                "weibull_scale": model.scale,
                "weibull_b10": model.b_life(10),
            }
    return all(name in found and np.isclose(found[name], value, rtol=1e-4) for name, value in means.items())


def does_what_its_index_says(path, entry):
    results = readings(path, read_records)
    right = [records for records, _ in results if agrees(records, entry["means"])]
    is_silent = results[0][1] == 0
    return (
        bool(right) and not getattr(right[0], "repeated_units", "") and (is_silent or entry["must"] != "read")
    )


@pytest.mark.parametrize(
    "name",
    [
        name
        for name, entry in INDEX.items()
        if "read" in entry["must"] and {"units", "paths"} & {*entry["means"]}
    ],
)
def test_an_invented_file(name):
    assert does_what_its_index_says(FOLDER / name, INDEX[name])


def test_public_files(reference_folder):
    index = json.loads((reference_folder / "files" / "index.json").read_text(encoding="utf-8"))["files"]
    assert index
    assert not [
        name for name in index if not does_what_its_index_says(reference_folder / "files" / name, index[name])
    ]


def test_suppliers_are_groups():
    data = read_records(FOLDER / "suppliers.csv")
    assert not data.repeated_units
    acme = bt.fit(data[data.covariates["Supplier"] == "Acme"], bt.Weibull).model
    assert acme.shape == pytest.approx(INDEX["suppliers.csv"]["means"]["acme"]["shape"], rel=1e-4)


def test_noisy_wear_is_wear():
    assert read_records(FOLDER / "noisy_wear.csv").n_units == 15
    with pytest.raises(bt.DataError, match="may hold readings of wear"):
        bt.read_lifetimes(FOLDER / "noisy_wear.csv")


def test_a_repair_log_is_flagged_and_still_gives_its_mean_cumulative_function():
    data, means = bt.read_lifetimes(FOLDER / "truck_repairs.csv"), INDEX["truck_repairs.csv"]["means"]
    assert data.repeated_units == "Truck"
    assert "names 6 units on 83 rows" in data.notes[-1]
    curve = bt.mean_cumulative_function(data, unit="Truck")
    first_end = data.times[~data.failed].min()  # until then, every truck is watched
    assert curve(first_end) == pytest.approx(
        (data.failed & (data.times <= first_end)).sum() / means["systems"]
    )


def test_no_answer_makes_plain_lifetimes_of_work_orders():
    results = readings(FOLDER / "work_orders.csv")
    assert {records.repeated_units for records, _ in results} == {"Asset ID"}
    assert INDEX["work_orders.csv"]["means"]["corrective"] in {records.n_failures for records, _ in results}


@pytest.mark.parametrize(
    ("name", "message", "read"),
    [
        ("nevada.csv", "is a warranty table", bt.read_lifetimes),
        ("nevada.csv", "is a warranty table", bt.read_paths),
        ("unsaved_formula.xlsx", "in cell B3", bt.read_lifetimes),
        ("unsaved_formula.xlsx", "in cell B3", bt.read_paths),
        ("unsaved_formula.xlsx", "in cell B3", read_records),
    ],
)
def test_a_file_that_holds_no_records_is_told_why(read, name, message):
    with pytest.raises(bt.DataError, match=message):
        read(FOLDER / name)


def test_a_warranty_table():
    data = read_records(FOLDER / "nevada.csv")
    assert {"units": data.n_units, "failures": data.n_failures} == INDEX["nevada.csv"]["means"]


def test_each_way_of_saving_percentages_states_its_scale():
    saved, typed = bt.read_paths(FOLDER / "percent.xlsx"), bt.read_paths("time,A\n0,0%\n1,0.4%")
    assert (saved.level[1], saved.level_unit) == (0.004, "fraction, 1 = 100%")
    assert (typed.level[1], typed.level_unit) == (0.4, "%")
    assert "0.4% is read as 0.004" in " ".join(saved.notes)
    assert "0.4% is read as 0.4" in " ".join(typed.notes)
