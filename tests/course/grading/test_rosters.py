"""Class lists as instructors have them, and the platforms' files filled in."""

import csv
import io
import zipfile

import openpyxl
import pytest

from bathtub.course.folder import CourseError
from bathtub.course.grading.class_lists import read_class_list
from bathtub.course.grading.tables import as_text
from sample_class import SECOND, grade, hand_in, notebook, results

PLAIN = {
    "commas": b"Name,Student ID\nZo\xc3\xa9 Example,20260001\nBo Li,20260002\n",
    "French Excel": (
        "Liste du groupe;;\r\n\r\nNOM;Prénom;N° étudiant\r\nExample;Zoé;20260001\r\nLi;Bo;20260002\r\n"
    ).encode("cp1252"),
    "UTF-16": "No.\tSurname\tFirst name\tID number\n1\tExample\tZoé\t20260001\n2\tLi\tBo\t20260002".encode(
        "utf-16"
    ),
    "no headings": "20260001,Zoé,Example\n20260002,Bo,Li\n".encode("utf-8-sig"),
    "listed twice": "id,student\n20260001,Zoé Example\n20260002.0,Bo Li\n20260002,Bo Li\n".encode(),
}
MOODLE = """\
Identifier,"Full name","Email address",Status,Grade,"Maximum Grade","Grade can be changed",Text,\
"Last modified (grade)","Feedback comments"
"Participant 11","Zoé a_b",z@example.org,Submitted,,100.00,Yes,=1+1,-,"- Good,
so far"
"Participant 12","Bo Li",b1@example.org,Submitted,,100.00,Yes,,-,
"Participant 13","Bo Li",b2@example.org,Submitted,55.00,100.00,Yes,,-,
"Participant 14",Cy,c@example.org,"No submission",,100.00,Yes,,-,
"Participant 15",Di,d@example.org,Submitted,,100.00,No,,-,
Mean,,,,55.00,,,,,
"""
CANVAS = """\
Student,ID,SIS User ID,SIS Login ID,Section,Quiz (5),Homework (6),Current Score (2026)
,,,,,Manual Posting,,
    Points Possible,,,,,3.00,10.00,(read only)
"Le, Ann",7,20260001,ale,A,2.00,,66.67
"Li, Bo",8,20260002,bli,A,,EX,
"Li, Bo",9,20260003,bli2,A,1.00,,33.33
"Student, Test",10,,a1b2,A,,,
"""


def table(text, delimiter=","):
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))


def written(tmp_path, name, delimiter=","):
    return table((tmp_path / "marks" / name).read_bytes().decode("utf-8-sig"), delimiter)


def graded(tmp_path, files, roster, **options):
    (tmp_path / "list.csv").write_bytes(roster if isinstance(roster, bytes) else roster.encode())
    return grade(hand_in(tmp_path, files), roster=tmp_path / "list.csv", **options)


def workbook(*sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("form", [*PLAIN, "xlsx"])
def test_a_plain_list_is_read_however_it_was_saved(tmp_path, form):
    rows = [["Name", "ID"], ["Zoé Example", 20260001], ["Bo Li", 20260002]]
    (tmp_path / "list").write_bytes(PLAIN.get(form) or workbook(rows))
    roster, gradebook = read_class_list(tmp_path / "list")
    assert [(x.name, x.ids) for x in roster.people] == [
        ("Zoé Example", ("20260001",)),
        ("Bo Li", ("20260002",)),
    ]
    assert gradebook is None


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "lists no student"),
        (b"Name,ID\n", "lists no student"),
        (b"a,b,c\nd,e,f\n", "no row names the columns"),
        (b'Name,ID\n"Ann,1\nBo,2\n', "line 2: a quotation mark is left open"),
        (b"Name,ID\nAnn,2.02601E+11\n", "line 2: a spreadsheet has rounded an ID"),
        (b"Full name,Identifier,Grade\nAnn,Participant 1,\n", "columns moved"),
        (CANVAS.replace("10.00", "#REF!").encode(), "line 3: the points possible must be a number"),
        (b"%PDF-1.7", "is a PDF"),
        (b"PK\x03\x04 broken", "is damaged"),
        (b"Name\n" + b"Ann\n" * 20_001, "limit of 20,000 rows"),
        (workbook([["Name", "ID"], ["Ann", 1]], [["Name", "ID"], ["Bo", 2]]), "several sheets"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_list_that_cannot_be_used_says_why(tmp_path, content, message):
    (tmp_path / "list").write_bytes(content)
    with pytest.raises(CourseError, match=message):
        read_class_list(tmp_path / "list")


def test_the_roster_settles_identity_and_shows_who_is_missing(tmp_path):
    roster = (
        "Name,ID,Email\nZoé Example,101,zex@example.org\nBo Li,102,\nBo Li,103,\nCy Demo,104,\nDi Demo,105,\n"
    )
    files = {
        "example_zoe.ipynb": notebook("a", 1),
        "Friday/zex.ipynb": notebook("b", 2),
        "Bo Li.ipynb": notebook("103", 3),
        "Bo Li (1).ipynb": notebook("c", 4),
        "Untitled.ipynb": notebook("104", 5),
        "di.ipynb": notebook("d", 6),
    }
    rows = graded(tmp_path, files, roster)
    assert results(rows) == {
        "Zoé Example": ("2", "unsure whose; several files"),
        "Bo Li (102)": ("", "missing"),
        "Bo Li (103)": ("3", "ok"),
        "Bo Li (c)": ("4", "same name; not on roster"),
        "Cy Demo": ("5", "ok"),
        "Di Demo": ("", "missing"),
        "di": ("6", "not on roster"),
    }
    assert [row["note"] for row in rows if row["student"] == "di"] == ["It may be from Di Demo 105."]


def test_a_typed_identifier_does_not_outweigh_another_persons_name(tmp_path):
    roster = "Name,ID\nAnn Le,101\nBo Li,102\nCy Roy,103\nDi Sow,104\n"
    files = {"cy.ipynb": "102", "Ed Guest_9_assignsubmission_file/a.ipynb": "104", "pumps.ipynb": "101"}
    doubt = ("7", "not on roster; shared identifier")
    absent = dict.fromkeys(["Bo Li", "Cy Roy", "Di Sow"], ("", "missing"))
    expected = {"Ann Le": ("7", "ok"), "cy": doubt, "Ed Guest": doubt} | absent
    assert results(graded(tmp_path, files, roster)) == expected


def test_nobody_is_said_to_have_handed_in_nothing_when_a_file_has_their_name(tmp_path):
    files = {"Ann Le and Bo Li.ipynb": "101", "Cy Roy.pdf": b"%PDF"}
    _, bo, cy = graded(tmp_path, files, "Name,ID\nAnn Le,101\nBo Li,102\nCy Roy,103\n")
    assert "their name is on Ann Le and Bo Li.ipynb" in bo["note"]
    assert "their name is on Cy Roy.pdf" in cy["note"]
    summary = (tmp_path / "marks/summary.html").read_text(encoding="utf-8")
    assert "Cy Roy.pdf" in summary.partition("To look at")[0]


@pytest.mark.parametrize(
    ("path", "roster", "name"),
    [
        ("Cy_77_assignsubmission_file/a.ipynb", MOODLE, "moodle-grades.csv"),
        ("leann_7_500_a.ipynb", "Student,ID,Section,Chapter 2 (5)\nAnn Le,7,A,\n", "canvas-grades.csv"),
    ],
    ids=["Moodle", "Canvas"],
)
def test_another_assignments_file_is_filled_in_only_on_request(tmp_path, capsys, path, roster, name):
    graded(tmp_path, {path: "x"}, roster)
    assert not (tmp_path / "marks" / name).exists()
    assert "add --assignment 01-sample" in capsys.readouterr().out
    graded(tmp_path, {path: "x"}, roster, assignment=["1"])
    assert (tmp_path / "marks" / name).exists()
    assert ("Cy is matched by name" in capsys.readouterr().out) == (roster == MOODLE)


def moodle_class():
    handed_in = {"Zoé a b_11": 7, "Bo Li_12": 3, "Bo Li_13": 1, "Di_15": 2, "Ed_16": 7}
    return {f"{key}_assignsubmission_file/a.ipynb": notebook(key, score) for key, score in handed_in.items()}


def test_moodles_worksheet_is_scaled_and_keeps_what_was_there(tmp_path, capsys):
    graded(tmp_path, moodle_class(), MOODLE)
    expected = table(MOODLE)
    expected[1][4], expected[1][7], expected[2][4] = "100", "'=1+1", "42.86"
    assert written(tmp_path, "moodle-grades.csv") == expected
    printed = capsys.readouterr().out
    for note in ["scaled from 7 to 100", "it already has 55.00", "is locked", "Ed is not on the roster"]:
        assert note in printed
    with zipfile.ZipFile(tmp_path / "marks/moodle-feedback.zip") as archive:
        folders = ["Bo Li_12", "Bo Li_13", "Di_15", "Zoé a b_11"]
        assert archive.namelist() == [f"{folder}_assignsubmission_file/feedback.html" for folder in folders]
        assert b"3 / 7" in archive.read(archive.namelist()[0])

    (tmp_path / "marks/overrides.csv").write_text("student,score\nb2@example.org,3.5\nCy,0\n")
    graded(tmp_path, moodle_class(), MOODLE)
    assert [row[4] for row in written(tmp_path, "moodle-grades.csv")[3:5]] == ["50", "0"]


@pytest.mark.parametrize(
    ("headings", "word"),
    [
        (
            "Identifiant;Nom complet;Statut;Note;Note maximale;Modifiable;Dernière modification",
            "Participant ",
        ),
        ("ID;Vollständiger Name;Status;Bewertung;Bestwertung;Änderbar;Zuletzt geändert", "Teilnehmer/in"),
        ("Tunniste;Koko nimi;Tila;Arviointi;Maksimi;Voi muuttaa;Viimeksi muokattu", "Osallistuja "),
    ],
)
def test_a_translated_worksheet_saved_by_excel_goes_back_as_moodle_reads_it(tmp_path, headings, word):
    roster = f"{headings}\r\n{word}11;Zoé;x;;20,00;y;-\r\n{word}12;Bo;x;;20,00;y;-\r\n"
    graded(tmp_path, {"Zoé_11_assignsubmission_file/a.ipynb": notebook("z", 3)}, roster.encode("cp1252"))
    expected = table(roster, ";")
    expected[1][3] = "8.57"
    assert written(tmp_path, "moodle-grades.csv") == expected


def test_every_member_of_a_group_gets_its_mark_under_anonymous_grading(tmp_path):
    roster = "Identifier,Status,Group,Grade,Maximum Grade,Last modified (grade)\n"
    roster += "".join(
        f"Participant {n},Submitted,{group},,7.00,-\n" for n, group in enumerate(["A_1", "A_1", "B"], 1)
    )
    files = {
        "A 1_3_assignsubmission_file/a.ipynb": notebook("a", 5),
        "B_1_assignsubmission_file/a.ipynb": "b",
    }
    rows = graded(tmp_path, files, roster)
    assert results(rows) == {
        "Participant 1": ("5", "ok"),
        "Participant 2": ("5", "ok"),
        "Participant 3": ("7", "ok"),
    }
    assert [row[3] for row in written(tmp_path, "moodle-grades.csv")[1:]] == ["5", "5", "7"]


def test_an_anonymous_download_finds_its_rows_in_a_worksheet_with_names(tmp_path):
    graded(tmp_path, {"Participant_12_assignsubmission_file/a.ipynb": "x"}, MOODLE)
    assert [row[4] for row in written(tmp_path, "moodle-grades.csv")[1:3]] == ["", "100"]


def test_two_chapters_in_one_moodle_assignment_are_added_only_when_asked(tmp_path, capsys):
    folder = "Bo Li_12_assignsubmission_file"
    files = {f"{folder}/a.ipynb": notebook("b", 3), f"{folder}/b.ipynb": notebook("b", 4, SECOND)}
    assert len(graded(tmp_path, files, MOODLE)) == 10
    assert "--assignment 01-sample 02-second for their sum" in capsys.readouterr().out
    assert not list(tmp_path.glob("marks/moodle*"))
    graded(tmp_path, files, MOODLE, assignment=["1", "2"])
    assert written(tmp_path, "moodle-grades.csv")[2][4] == "50"


@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", ",")])
def test_canvas_gets_its_own_export_back_with_one_column_filled(tmp_path, capsys, delimiter, mark):
    expected = [[cell.replace(".", mark) for cell in row] for row in table(CANVAS)]
    csv.writer(roster := io.StringIO(), delimiter=delimiter).writerows(expected)
    files = {"leann_7_1_a.ipynb": "a", "libo_8_2_a.ipynb": "b", "libo_LATE_9_3_a.ipynb": notebook("c", 2)}
    rows = graded(tmp_path, files, roster.getvalue())
    assert list(results(rows)) == ["Le, Ann", "Li, Bo (20260002)", "Li, Bo (20260003)"]
    assert 'as in --column "Quiz". It has “Quiz (5)”, “Homework (6)”.' in capsys.readouterr().out
    assert not (tmp_path / "marks/canvas-grades.csv").exists()
    with pytest.raises(CourseError, match="--column must be one column"):
        graded(tmp_path, files, roster.getvalue(), column="Essay")
    graded(tmp_path, files, roster.getvalue(), column="homework")
    expected[3][6], expected[5][6] = "10", f"2{mark}86"
    assert written(tmp_path, "canvas-grades.csv", delimiter) == expected


def test_canvas_columns_named_after_chapters_need_no_option(tmp_path):
    roster = CANVAS.replace("Quiz", "Exercises 2").replace("Homework", "01-sample")
    graded(tmp_path, {"libo_9_1_a.ipynb": "b", "libo_8_2_b.ipynb": notebook("a", 7, SECOND)}, roster)
    assert [row[5:7] for row in written(tmp_path, "canvas-grades.csv")[4:6]] == [["3", "EX"], ["1.00", "10"]]


def test_names_stay_text_in_a_spreadsheet():
    risky = ["=cmd()", "+33", "-x", "@a", " =1", "\tx", "007", "1-2", "1e5", "123456789012", "TRUE"]
    assert [as_text(name) for name in risky] == [f"'{name}" for name in risky]
    plain = ["Ann", "20261234", "O'Neil", "a=b", "3rd floor"]
    assert [as_text(name) for name in plain] == plain


def test_a_name_typed_with_a_comma_under_a_lone_heading_is_kept_whole(tmp_path):
    path = tmp_path / "class.csv"
    path.write_text("name\nLé, Ann\nde la Cruz, Bo\nRoy,Cy\nDi Sow\nEd Fox,late\nGil,g@x.org\n", "utf-8")
    names = [person.name for person in read_class_list(path)[0].people]
    assert names == ["Lé, Ann", "de la Cruz, Bo", "Roy, Cy", "Di Sow", "Ed Fox", "Gil"]
