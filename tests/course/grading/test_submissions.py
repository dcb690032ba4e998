import io
import shutil
import zipfile

import nbformat
import pytest

from bathtub.course.grading.assignments import Assignment, recognise
from bathtub.course.grading.grades import borrowed_identifiers
from bathtub.course.grading.reports import as_text
from bathtub.course.grading.submissions import collect
from sample_course import MASTER, save, worked

LAYOUTS = {
    "folders": {"ann/a.ipynb": "ann", "bo/01-sample/b.ipynb": "bo"},
    "one student": {"ann/a.ipynb": "ann"},
    "wrapped": {"class/ann/a.ipynb": "ann", "class/bo/b.ipynb": "bo"},
    "wrapped and flat": {"class/ann.ipynb": "ann", "class/bo.ipynb": "bo"},
    "flat": {"ann_01-sample.ipynb": "ann", "01-sample - bo.ipynb": "bo", "01-sample (1).ipynb": "id2"},
    "wrong extension": {"ann/a.ipynb.txt": "ann", "bo/b.json": "bo"},
    "Moodle": {
        "Ann Lé_17_assignsubmission_file_/a.ipynb": "Ann Lé",
        "Bo Li_18_assignsubmission_file_b.ipynb": "Bo Li (18)",
        "Bo Li_19_assignsubmission_file/b.ipynb": "Bo Li (19)",
    },
    "Canvas": {"leann_1234_99887_a.ipynb": "leann", "libo_LATE_1235_99888_b-1.ipynb": "libo"},
    "Blackboard": {"Week 1_ale_attempt_2026-01-09-10-00-00_a.ipynb": "ale"},
    "Brightspace": {"1234-567 - Ann Le - Jan 9, 2026 1000 AM - a.ipynb": "Ann Le"},
}


def read(source):
    return collect(source, source.parent / "out", ["01-sample"])


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_file_finds_its_student(tmp_path, layout, zipped):
    source = tmp_path / "in"
    for number, name in enumerate(LAYOUTS[layout]):
        save(worked(f"id{number}"), source / name)
        save(worked("old"), (source / name).parent / ".ipynb_checkpoints" / "a.ipynb")
    if zipped:
        source = tmp_path / shutil.make_archive(tmp_path / "export", "zip", source)
    found = read(source)
    assert {str(item.path): item.student for item in found.submissions} == LAYOUTS[layout]
    assert found.students == set(LAYOUTS[layout].values())


def test_a_zip_handed_in_by_a_student_is_opened_and_other_files_are_listed(tmp_path):
    inner = io.BytesIO()
    with zipfile.ZipFile(inner, "w") as archive:
        archive.writestr("work/a.ipynb", nbformat.writes(worked("a")))
        archive.writestr("__MACOSX/work/._a.ipynb", "litter")
    (tmp_path / "ann.zip").write_bytes(inner.getvalue())
    (tmp_path / "bo.zip").write_bytes(inner.getvalue()[:50])
    (tmp_path / "cy").mkdir()
    (tmp_path / "cy" / "answers.pdf").write_text("%PDF")
    found = read(tmp_path)
    assert [(item.student, item.cells is None) for item in found.submissions] == [
        ("ann", False),
        ("bo", True),
    ]
    assert (found.students, found.other_files) == ({"ann", "bo", "cy"}, ["cy/answers.pdf"])


def test_an_unrelated_notebook_is_not_taken_for_an_assignment(tmp_path):
    save(
        nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("import math")]),
        tmp_path / "01-sample.ipynb",
    )
    assert recognise(read(tmp_path).submissions[0], [Assignment.from_master(MASTER)]) is None


def test_an_identifier_belongs_to_the_student_whom_it_names(tmp_path):
    typed = {
        "Ann Le": "ANN",
        "bo": "ann",
        "cy": "77",
        "di": " 77 ",
        "ed": "fay",
        "fay": "5",
        "gus": "",
        "hal": "",
    }
    for student, identifier in typed.items():
        save(worked(identifier), tmp_path / student / "a.ipynb")
    expected = {("bo", "ann"), ("cy", "77"), ("di", "77"), ("ed", "fay")}
    assert borrowed_identifiers(read(tmp_path).submissions) == expected


def test_names_stay_text_in_a_spreadsheet():
    risky = ["=cmd()", "+33", "-x", "@a", " =1", "\tx", "007", "1-2", "1e5", "123456789012", "TRUE"]
    assert [as_text(name) for name in risky] == [f"'{name}" for name in risky]
    plain = ["Ann", "20261234", "O'Neil", "a=b", "3rd floor"]
    assert [as_text(name) for name in plain] == plain
