"""Each way of saving a table gives exactly the result of the clean file."""

import io
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bathtub as bt
from bathtub.records.datasets import FOLDER
from bathtub.records.reading import read_records
from references import DATA, read_plain

TIMES, FAILED, COUNTS = [1250.5, 980, 12000, 45.25], [True, False, False, True], [1, 3, 2, 1]
CLEAN = bt.Lifetimes.right_censored(TIMES, FAILED, count=COUNTS)
ENGLISH = "time,status,count\n1250.5,F,1\n980,S,3\n12000,S,2\n45.25,F,1\n"
FRENCH = (
    "Durée de vie (h);État;Effectif\n"
    "1 250,5;défaillant;1\n980;censuré;3\n12 000;censuré;2\n45,25;défaillant;1\n"
)
WEAR = bt.Paths.from_readings(list("11122"), [0, 250, 1000, 0, 250], [0, 0.47, 1.5, 0.1, 0.71])


def read(text, **options):
    return bt.read_lifetimes(("fleet.csv", text.encode()), **options)


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(content)
    return "fleet.xlsx", content.getvalue()


def same_as_pandas(path):
    import pandas as pd

    records = read_records(path)
    if isinstance(records, bt.Histories):
        assert records == bt.Histories.from_lifetimes(bt.Lifetimes.from_frame(pd.read_csv(path)))
        assert bt.read_histories(records.to_frame().to_csv(index=False).encode()) == records
        return
    assert records == type(records).from_frame(pd.read_csv(path))
    for index in (True, False):
        assert read_records(records.to_frame().to_csv(index=index).encode()) == records


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.csv")), ids=lambda path: path.stem)
def test_bundled_files_and_their_exports(path):
    same_as_pandas(path)


def test_reference_files_and_their_exports(reference_folder):
    paths = list(reference_folder.glob("*.csv"))
    assert paths
    for path in paths:
        same_as_pandas(path)


def test_hard_cases():
    assert all(bt.read_lifetimes(path) == read_plain(path) for path in (DATA / "cases").glob("*.csv"))


def test_every_kind_of_source(tmp_path):
    path = tmp_path / "fleet.csv"
    path.write_text(ENGLISH)
    content = ENGLISH.encode()
    with path.open() as text, path.open("rb") as binary:
        files = [text, binary, io.StringIO(ENGLISH), io.BytesIO(content)]
        for source in [path, str(path), ENGLISH, content, ("a.csv", memoryview(content)), *files]:
            assert bt.read_lifetimes(source) == CLEAN


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings_and_line_endings(encoding, ending):
    data = bt.read_lifetimes(FRENCH.replace("\n", ending).encode(encoding))
    assert data == CLEAN
    assert data.time_unit == "hours"
    assert {"cp1252": "Windows-1252"}.get(encoding, encoding[:5].upper()) in data.notes[0]


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " ", ", ", " ; "])
def test_separators(separator):
    assert read(ENGLISH.replace(",", separator)) == CLEAN


@pytest.mark.parametrize(
    "numbers",
    [
        "1250,5|980|12000|45,25",
        "1 250,5|980|12 000|45,25",
        "1\u00a0250,50|980,00|12\u202f000,00|45,25",
        "1.250,5|980|12.000|45,25",
        "1,250.5|980|12,000|45.25",
        "1'250.5|980|12’000|45.25",
        "1 250.5|+980|1.2E+04|4525e-2",
        "1250.5 h|980 h|12000h|45.25 hours",
    ],
)
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_ways_of_writing_numbers(numbers, separator):
    rows = [f'"{time}",{status},{count}' for time, status, count in zip("ABCD", "FSSF", COUNTS, strict=True)]
    text = "\n".join(["time,status,count", *rows]).replace(",", separator)
    for letter, number in zip("ABCD", numbers.split("|"), strict=True):
        text = text.replace(f'"{letter}"', f'"{number}"')
    assert read(text) == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        "1250.5\n980\n12000\n45.25",
        "1250,5\n980\n12 000\n45,25\n",
        "1250,50\r\n980,00\r\n12000,00\r\n45,25\r\n",
        "1,250.5\n980\n12,000\n45.25",
        "Heures\n1250,5\n980\n12000\n45,25",
        "Bearings\n1250,5\n980\n12000\n45,25",
        "Test 4, bench B\n\nTime to failure\n1250,5\n\n980\n12000\n45,25\n\nTyped from the log",
        "time,\n1250.5,\n980,\n12000,\n45.25,",
    ],
)
def test_one_pasted_column(text):
    data = bt.read_lifetimes(text)
    assert data == bt.Lifetimes.complete(TIMES)
    assert "every row is taken as a failure" in data.notes[-1]


@pytest.mark.parametrize(
    ("above", "below"),
    [
        ("Pump failures, site A\n\n", ""),
        ("Pumps;;\nExported;2024-03-01;\nYear;2023;\n;;\n", ""),
        ("# time in hours\n", "# end of file\n"),
        ("sep=;\n", ""),
        ("```csv\n", "```\n"),
        ("", "\nNotes\nF = failed; S = suspended\n"),
        ("", "Source: workshop log, 2024\n"),
        ("", "Total;;7\n"),
        ("", ";;\n;;\n"),
    ],
)
def test_titles_and_notes(above, below):
    assert read(above + FRENCH + below) == CLEAN


def test_skipped_lines_are_quoted():
    notes = " ".join(read(f"Site A\n{ENGLISH}Total,,7\n\nChecked in May").notes)
    assert all(
        text in notes for text in ("line 1 ('Site A')", "line 7 ('Total 7')", "line 9 ('Checked in May')")
    )


def test_empty_rows_and_columns_and_a_repeated_header():
    lines = [f",{line.replace(',', ',,')}," for line in ENGLISH.splitlines()]
    assert read("\n".join(["", *lines[:3], ",,,,,,", "", lines[0], *lines[3:]])) == CLEAN


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("TIME,STATUS,COUNT", ""),
        (" Time to failure [h] , State , Qty ", "hours"),
        ("operating_hours,F/S,n", "hours"),
        ("FailureTime,Outcome,Number of units", ""),
        ("DURÉE (jours),ÉTAT,QUANTITÉ", "days"),
        ("Heures de fonctionnement,Statut,Nombre", "hours"),
        ("Âge en mois,Résultat,Nb", "months"),
        ("Life (10^6 rev),Whatever,Frequency", "10^6 rev"),
        ("time,status,count\n(km),,", "km"),
    ],
)
def test_headings(header, unit):
    data = read(ENGLISH.replace("time,status,count", header))
    assert (data, data.time_unit) == (CLEAN, unit)


def with_statuses(heading, yes, no):
    return ENGLISH.replace(",F,", f",{yes},").replace(",S,", f",{no},").replace("status", heading)


@pytest.mark.parametrize(
    ("heading", "yes", "no"),
    [
        ("status", "failed", "running"),
        ("status", "Failure", "Right-censored"),
        ("état", "EN PANNE", "en service"),
        ("état", "HS", "OK"),
        ("failed", "1", "0"),
        ("event", "1.0", "0.0"),
        ("failed", "TRUE", "FALSE"),
        ("failed", "T", "F"),
        ("Failed?", "yes", "no"),
        ("Défaillance", "oui", "non"),
        ("panne", "VRAI", "FAUX"),
        ("censored", "0", "1"),
        ("censored", "F", "T"),
        ("censuré", "non", "oui"),
        ("status (1 = failed)", "1", "0"),
        ("status (1=censored)", "0", "1"),
    ],
)
def test_statuses(heading, yes, no):
    assert read(with_statuses(heading, yes, no)) == CLEAN


@pytest.mark.parametrize(
    ("heading", "yes", "no", "options"),
    [
        ("état", "rebuté", "accepté", {}),
        ("result", "Scrapped", "Accepted", {}),
        ("rebuté", "oui", "non", {}),
        ("accepted", "0", "1", {}),
        ("status", "failed", "running", {"inspected": True}),
    ],
)
def test_inspections(heading, yes, no, options):
    data = read(with_statuses(heading, yes, no), **options)
    assert data == bt.Lifetimes.inspected(TIMES, FAILED, count=COUNTS)
    assert "are inspections" in data.notes[-1]


def test_scrapping_can_be_declared_a_failure_at_its_time():
    assert read(with_statuses("status", "scrapped", "accepted"), inspected=False) == CLEAN


@pytest.mark.parametrize("header", ["lower;upper", "From (h);To (h)", "Borne inférieure;Borne supérieure"])
@pytest.mark.parametrize("open_end", ["", "inf", "NA", "∞"])
def test_bounds(header, open_end):
    data = read(f"{header}\n;10\n10;20,5\n30;30\n40;{open_end}")
    assert data == bt.Lifetimes.intervals([0, 10, 30, 40], [10, 20.5, 30, np.inf])


def test_entry_mode_and_covariates():
    data = read("N°;Âge;Âge d'entrée;État;Cause;Temp (°C);Site\n7;10;2;F;joint;20,5;Lyon\n9;30;0;S;;40;Metz")
    covariates = {"N°": [7, 9], "Temp (°C)": [20.5, 40], "Site": ["Lyon", "Metz"]}
    details = {"entry": [2, 0], "mode": ["joint", ""], "covariates": covariates}
    assert data == bt.Lifetimes.right_censored([10, 30], [True, False], **details)


def test_a_class_with_no_unit_is_skipped_aloud():
    data = read("lower,upper,count\n0,10,0\n10,20,4")
    assert data == bt.Lifetimes.intervals([10], [20], count=[4])
    assert "count of 0: line 2" in data.notes[-1]


STARTS, ENDS = [date(2019, 3, 4), date(2020, 1, 25)], [date(2020, 3, 4), date(2020, 2, 1)]
DATED = bt.Lifetimes.right_censored([366, 7], [True, False])


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%Y", "%B %d, %Y", "%Y/%m/%d %H:%M", "%Y%m%d"],
)
@pytest.mark.parametrize("header", ["In service;Event date", "Date de mise en service;Date de l'événement"])
def test_dates(header, form):
    rows = [
        f"{start:{form}};{end:{form}};{status}" for start, end, status in zip(STARTS, ENDS, "FS", strict=True)
    ]
    data = read("\n".join([f"{header};status", *rows]))
    assert (data, data.time_unit) == (DATED, "days")


def test_running_units_end_at_their_last_look_or_at_the_closing_date():
    assert (
        read("Installé;Panne;Dernière visite\n4 mars 2019;4 mars 2020;\n25 janv. 2020;;1er février 2020")
        == DATED
    )
    assert read("Installed,Failure date\n2019-03-04,2020-03-04\n2020-02-26,", as_of=date(2020, 3, 4)) == DATED


def test_a_workbook_with_a_title_a_margin_and_a_sheet_of_notes():
    records = [[None, *row] for row in zip(TIMES, FAILED, COUNTS, strict=True)]
    records[0][1] = "1 250,5"  # typed as text
    rows = [["Pumps"], [], [None, "Hours", "Failed", "Count"], *records, [], ["Checked by the workshop"]]
    data = bt.read_lifetimes(workbook(About=[["Read me"]], Pumps=rows))
    assert data == CLEAN
    assert "sheet 'Pumps' (not from 'About')" in data.notes[0]


def test_a_chosen_sheet_with_real_dates_and_numbers():
    rows = [["Start", "End", "Status"], *zip(STARTS, ENDS, "FS", strict=True)]
    file = workbook(Lives=[["time"], [1.234], [2.345]], Dates=rows)
    assert bt.read_lifetimes(file, sheet="dates") == DATED
    assert bt.read_lifetimes(file, sheet="Lives") == bt.Lifetimes.complete([1.234, 2.345])


def test_times_of_day_give_fractions_of_a_day():
    start = datetime(2020, 1, 1, 6)
    file = workbook(Log=[["Start", "Failure date"], [start, start + timedelta(hours=36)]])
    assert bt.read_lifetimes(file).times == [1.5]


@pytest.mark.parametrize(
    "text",
    [
        "unit,time,level\n1,0,0\n1,250,0.47\n1,1000,1.5\n2,0,0.1\n2,250,0.71",
        '"","indice","T","X"\n"1",2,250,0.71\n"2",1,0,0\n"3",1,250,0.47\n"4",1,1000,1.5\n"5",2,0,0.1',
        "Essai 3\nPièce;Temps (h);Usure (mm)\n1;0;0\n1;250;0,47\n1;1 000;1,5\n2;0;0,1\n2;250;0,71\n2;500;",
        "laser,hours,light lost\n1,0,0\n1,250,0.47\n1,1000,1.5\n2,0,0.1\n2,250,0.71",
        "time,1,2\n0,0,0.1\n250,0.47,0.71\n1000,1.5,",
        "Lasers\n\nHeures\t1 (mm)\t2 (mm)\n0\t0\t0,1\n250\t0,47\t0,71\n1000\t1,5\tNA\n\nMesures simulées",
    ],
)
def test_paths(text):
    assert bt.read_paths(text) == WEAR
    assert read_records(text.encode("utf-16")) == WEAR


def test_paths_from_a_workbook_with_their_units():
    paths = bt.read_paths(workbook(Wear=[["T (h)", 1, 2], [0, 0, 0.1], [250, 0.47, 0.71], [1000, 1.5]]))
    assert (paths, paths.time_unit) == (WEAR, "hours")
    wide = bt.read_paths("time,Wear A (mm),Wear B (mm)\n0,0,0\n1,2,3")
    assert (wide.units, wide.level_unit) == (["Wear A", "Wear B"], "mm")
    assert bt.read_paths("unit,time,Wear (mm)\n1,0,0\n1,2,3").level_unit == "mm"
    assert bt.read_paths("indice,T,X (%)\n1,0,0\n1,2,3").level_unit == "%"


@given(
    rows=st.lists(st.tuples(st.integers(1, 10**9), st.booleans()), min_size=1, max_size=8),
    marks=st.sampled_from([("", "."), ("", ","), (" ", ","), (".", ","), (",", "."), ("'", ".")]),
    separator=st.sampled_from(";\t"),
)
def test_any_lives_in_any_number_format(rows, marks, separator):
    marks = str.maketrans(dict(zip(",.", marks, strict=True)))
    lines = [
        f"{hundredths / 100:,.2f}".translate(marks) + separator + "SF"[failed] for hundredths, failed in rows
    ]
    times, failed = zip(*rows, strict=True)
    data = bt.read_lifetimes("\n".join([f"age{separator}state", *lines]))
    assert data == bt.Lifetimes.right_censored(np.array(times) / 100, failed)


def test_formulas_saved_without_results_are_not_taken_for_empty_cells():
    with pytest.raises(bt.DataError, match="row 2: a formula was saved without its result"):
        bt.read_lifetimes(workbook(Lives=[["lower", "upper"], [10, "=A2*2"]]))


def test_two_sheets_of_figures_need_a_choice():
    file = workbook(North=[["time"], [1]], South=[["time"], [2]])
    with pytest.raises(bt.DataError, match=r"'North' and 'South'\. Pass sheet='North'"):
        bt.read_lifetimes(file)
    with pytest.raises(bt.DataError, match=r"no sheet 'East'\. It has 'North' and 'South'"):
        bt.read_lifetimes(file, sheet="East")
