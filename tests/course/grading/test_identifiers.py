"""Which identifier a notebook has, whose it is, and the instructor's last word."""

import pytest

from bathtub.course.folder import CourseError
from bathtub.course.grading.submissions import Cell, typed_identifier
from sample_class import every_file, grade, hand_in, notebook, results

LOAD = "work = Workbook.unseal(student_id, '')"
HEADER = "student,assignment,question,score,identifier,file,note\n"


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (['student_id = "a"\nstudent_id = "B "', LOAD], "b"),
        (['student_id = "a"', 'student_id = "b"', LOAD, 'student_id = "c"'], "b"),
        (['student_id = ""', LOAD, 'student_id = "c"'], "c"),
        (['student_id = "a"', 'student_id = ""', LOAD], "a"),
        ([('student_id = "a"', 1), (LOAD, 5), ('student_id = "b"', 4)], "b"),
        ([('student_id = "a"', 3), ('student_id = "b"', 2), (LOAD, 4)], "a"),
        ([('student_id = "a"', 9), (LOAD, 5), ('student_id = "b"', 4)], "a"),
        (['%matplotlib inline\nname = "Ann"; student_id: str = f"{name} " + str(7)', LOAD], "ann 7"),
        (['student_id = "a"\n# student_id = "b"\ndef f():\n    student_id = "c"', LOAD], "a"),
        (["student_id = 20260001", LOAD], "20260001"),
        (['student_id = "a"', "student_id = input()", LOAD], None),
        (["student_id = 007", LOAD], None),
        (['student_id = ""', LOAD], ""),
    ],
)
def test_the_identifier_is_the_one_that_the_data_were_drawn_from(cells, expected):
    pairs = [cell if isinstance(cell, tuple) else (cell, None) for cell in cells]
    assert typed_identifier(tuple(Cell("", source, run_order=order) for source, order in pairs)) == expected


def test_only_a_known_owner_costs_the_copier_marks(tmp_path):
    typed = {
        "Ann Le": "ANN",
        "bo": "ann",
        "cy": "77",
        "di": " 77 ",
        "ed": "fay",
        "fay": "5",
        "gus": "gus",
        "hal": "gus",
    }
    rows = grade(hand_in(tmp_path, {f"{name}/a.ipynb": identifier for name, identifier in typed.items()}))
    doubt, clear = ("7", "shared identifier", "7", "3"), ("7", "ok", "", "")
    found = {x["student"]: (x["score"], x["status"], x["score_if_own"], x["score_if_copied"]) for x in rows}
    assert found == dict.fromkeys(["Ann Le", "bo", "cy", "di", "ed"], doubt) | {
        "fay": clear,
        "gus": clear,
        "hal": ("3", "shared identifier", "7", "3"),
    }
    page = (tmp_path / "marks/feedback/hal.html").read_text(encoding="utf-8")
    assert "is another student" in page and "units" not in page
    assert "di" not in (tmp_path / "marks/feedback/cy.html").read_text(encoding="utf-8").split()


def test_the_roster_tells_whose_a_student_number_is(tmp_path):
    (tmp_path / "list.csv").write_text("Name,ID\nAnn,0077\nBo,0078\n")
    rows = grade(hand_in(tmp_path, {"ann.ipynb": "77", "bo.ipynb": "77"}), roster=tmp_path / "list.csv")
    assert results(rows) == {"Ann": ("7", "ok"), "Bo": ("3", "shared identifier")}


def overridden(tmp_path, files, text):
    source = hand_in(tmp_path, files)
    (tmp_path / "marks").mkdir()
    (tmp_path / "marks/overrides.csv").write_text(text, encoding="utf-8")
    return grade(source)


def test_overrides_settle_identifiers_and_marks_and_survive_a_regrade(tmp_path):
    files = {"ann.ipynb": "077", "bo.ipynb": "077", "cy.ipynb": notebook("3", 1), "di.ipynb": b"{"}
    files |= {"ed.ipynb": "pair", "fay.ipynb": "pair"}
    text = (
        HEADER
        + 'ann,,,,77\ncy,1,reliability,"1,5"\ndi,01-sample,,6.5,,,Sent by <post>\ned,,,,pair\nfay,,,,pair\n'
    )
    rows = overridden(tmp_path, files, text)
    assert results(rows) == {
        "ann": ("7", "ok"),
        "bo": ("3", "shared identifier"),
        "cy": ("2.5", "overridden"),
        "di": ("6.5", "unreadable; overridden"),
        "ed": ("7", "ok"),
        "fay": ("7", "ok"),
    }
    assert grade(tmp_path / "in") == rows
    assert (tmp_path / "marks/overrides.csv").read_text(encoding="utf-8") == text
    assert "Sent by &lt;post&gt;" in (tmp_path / "marks/feedback/di.html").read_text(encoding="utf-8")


def test_overrides_say_whose_a_file_is(tmp_path):
    files = {
        "bo.ipynb": notebook("1", 2),
        "bo (1).ipynb": notebook("2", 5),
        "Untitled.ipynb": notebook("", 3),
    }
    files |= {"ann.ipynb": notebook("4", 1), "late/ann.ipynb": "4"}
    text = "student;file\nbo (1);bo (1).ipynb\nCy;Untitled.ipynb\nnobody;late/\n"
    assert results(overridden(tmp_path, files, text)) == {
        "ann": ("1", "ok"),
        "bo (1)": ("5", "several files"),
        "Cy": ("3", "ok"),
    }
    account = {path: rest for path, *rest in every_file(tmp_path / "marks")}
    assert account["Untitled.ipynb"][1] == "overrides.csv, line 3"
    assert account["late/ann.ipynb"][2] == "Set aside. overrides.csv gives it to nobody."


def test_a_file_given_to_a_misspelt_student_is_flagged(tmp_path):
    files = {"ann.ipynb": "1", "x.ipynb": "2", "y.ipynb": "3"}
    rows = overridden(tmp_path, files, "student,file\nanne,x.ipynb\nnobdy,y.ipynb\n")
    assert [row["status"] for row in rows] == ["ok", "unsure whose", "unsure whose"]
    assert "line 2 adds this student. Did you mean “ann”?" in rows[1]["note"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("anne,,,5", "Did you mean “ann”"),
        ("ann,,,70", "from 0 to 7, not “70”"),
        ("ann,,,-1", "from 0 to 7"),
        ("ann,,2,3", "from 0 to 2"),
        ("ann,,,5,5", "write it with a point"),
        ("ann,,median,1", "the questions of 01-sample are"),
        ("ann,9,,1", "name the assignment"),
        ("ann,,,,zz", "nobody typed"),
        ("ann,,,,,b.ipynb", "nothing was handed in as"),
        ("ann,5", "give a student, and a score"),
        ("ann,,,5,,,late, sorry", "none of the columns"),
    ],
)
def test_an_override_that_fits_nothing_is_refused_with_its_line(tmp_path, line, message):
    with pytest.raises(CourseError, match=f"overrides.csv, line 2: .*{message}"):
        overridden(tmp_path, {"ann.ipynb": "x"}, HEADER + line)
