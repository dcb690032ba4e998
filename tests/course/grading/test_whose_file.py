"""Each layout maps a path to the identifier typed in it, its student and, unless it is ok, its status."""

import unicodedata
import zipfile

import pytest

from sample_class import SECOND, every_file, grade, hand_in, notebook, results, zipped

TIME = "2026-01-09-10-00-00"
LAYOUTS = {
    "folders": {
        "ann/a.ipynb": ("1", "ann"),
        "bo/01-sample/b.ipynb": ("2", "bo"),
        "cy/Desktop/bathtub-student/exercises/z.ipynb": ("", "cy"),
        "di/work/x.ipynb": ("4", "di"),
        "ed/hw1/x.ipynb": ("5", "ed"),
        "fay/pumps/x.ipynb": ("Fay Example", "fay"),
    },
    "folders with one custom": {f"{name}/pumps/x.ipynb": (f"id{n}", name) for n, name in enumerate("abc")},
    "two names on one path": {
        "ann/x.ipynb": ("1", "ann"),
        "Friday/cy/x.ipynb": ("2", "Friday", "unsure whose"),
        "Monday/ann/x.ipynb": ("3", "Monday", "unsure whose"),
        "di/x/y/z.ipynb": ("", "di", "unsure whose"),
    },
    "another's notebook in a signed folder": {
        "ann/x.ipynb": ("ann", "ann (ann/x.ipynb)", "same name"),
        "ann/cy.ipynb": ("cy", "ann (cy)", "same name"),
        "bo/x.ipynb": ("bo", "bo"),
    },
    "folders with odd names": {
        f"{name}/work.ipynb": (f"id{number}", name)
        for number, name in enumerate(
            ["1", "group 2", "copy", "Joe Late", "Chocolate", "a b", "a_b", "Zoe", "Zoé"]
        )
    },
    "folders of files named otherwise": {"s1/Ann Le.ipynb": ("Ann Le", "s1"), "s2/Bo.ipynb": ("bo", "s2")},
    "one student": {"ann/a.ipynb": ("1", "ann")},
    "wrapped": {"term/ann/a.ipynb": ("1", "ann"), "term/bo/b.ipynb": ("2", "bo")},
    "wrapped twice": {"submissions/week1/ann.ipynb": ("1", "ann"), "submissions/week1/bo.ipynb": ("2", "bo")},
    "wrapped, with no identifiers": {"a/b/ann.ipynb": ("", "ann"), "a/b/bo.ipynb": ("", "bo")},
    "flat": {
        "ann_01-sample.ipynb": ("1", "ann"),
        "01-sample - bo.ipynb": ("2", "bo"),
        "01-sample (1).ipynb": ("id3", "id3"),
        "Copy of di.ipynb": ("4", "di"),
        "Copy of 01-sample.ipynb": ("id5", "id5"),
        "Copie de 01-sample (2).ipynb": ("id6", "id6"),
        "Untitled.ipynb": ("", "Untitled", "unsure whose"),
    },
    "flat with odd names": {
        f"{name}.ipynb": (f"id{number}", name)
        for number, name in enumerate(
            ["1", "s_1", "s_2", "ann.le", "Joe Late", "Ann New", "x_2026_11_y", "李雷"]
        )
    },
    "flat usernames": {f"{name}.ipynb": (f"id {name}", name) for name in ["ab12", "hw12", "tp7"]},
    "wrapped, with no names": {"a/b/01-sample.ipynb": ("x", "x"), "a/b/01-sample (1).ipynb": ("y", "y")},
    "late folder": {
        "ann.ipynb": ("1", "ann"),
        "bo.ipynb": ("2", "bo"),
        "late/cy.ipynb": ("3", "cy"),
        "late/di.ipynb": ("", "di"),
        "Late submissions/01-sample.ipynb": ("ed", "ed"),
    },
    "a batch by any name": {
        "ann.ipynb": ("1", "ann"),
        "fay.ipynb": ("6", "fay"),
        "by email/bo.ipynb": ("", "bo"),
        "by email/cy.ipynb": ("", "cy"),
        "Tuesday/di.ipynb": ("Di Example", "di"),
        "Friday/ed.ipynb": ("5", "Friday/ed", "unsure whose"),
    },
    "batches among folders": {
        "ann/a.ipynb": ("1", "ann"),
        "late/bo/a.ipynb": ("2", "bo"),
        "Friday/cy/a.ipynb": ("3", "cy"),
        "Friday/di/a.ipynb": ("4", "di"),
    },
    "a batch of one among folders": {
        "ann/a.ipynb": ("Ann", "ann"),
        "bo/my project/a.ipynb": ("2", "bo"),
        "Friday/cy/a.ipynb": ("Cy", "cy"),
        "came in late/di/a.ipynb": ("4", "di"),
    },
    "two identifiers in one folder": {
        "ann/draft.ipynb": ("1", "ann (1)", "same name"),
        "ann/final.ipynb": ("2", "ann (2)", "same name"),
        "bo/x.ipynb": ("3", "bo/x", "unsure whose"),
        "bo/y.ipynb": ("4", "bo/y", "unsure whose"),
        "cy/x.ipynb": ("5", "cy"),
        "di/x.ipynb": ("6", "di"),
        "ed/x.ipynb": ("7", "ed"),
    },
    "saved again": dict.fromkeys(
        [
            "Ann Le.ipynb",
            "Ann Le (1).ipynb",
            "Ann Le_late.ipynb",
            "le_ann_v2.ipynb",
            "Ann Le-1.ipynb",
            "Monday/Ann Le.ipynb",
        ],
        ("1", "Ann Le", "several files"),
    ),
    "namesakes": {"bo.ipynb": ("1", "bo (1)", "same name"), "bo (1).ipynb": ("2", "bo (2)", "same name")},
    "numbered students who copy": {
        "student 1.ipynb": ("x", "student 1", "shared identifier"),
        "student 2.ipynb": ("x", "student 2", "shared identifier"),
    },
    "wrong extension": {"ann/a.ipynb.txt": ("1", "ann"), "bo/b.json": ("2", "bo")},
    "Moodle": {
        "Ann Lé_17_assignsubmission_file_/a.ipynb": ("1", "Ann Lé"),
        "Bo Li_18_assignsubmission_file_b.ipynb": ("2", "Bo Li (18)"),
        "Bo Li_19_assignsubmission_file/b.ipynb": ("3", "Bo Li (19)"),
        "Default group_assignsubmission_file/b.ipynb": ("4", "Default group"),
    },
    "Moodle namesakes who type their name": {
        "Ann_17_assignsubmission_file/a.ipynb": ("ann", "Ann"),
        "Bo_18_assignsubmission_file/a.ipynb": ("bo", "Bo (18)", "shared identifier"),
        "Bo_19_assignsubmission_file/a.ipynb": ("bo", "Bo (19)", "shared identifier"),
    },
    "anonymous Moodle, with two copies": {
        f"{folder}Participant_{n}_assignsubmission_file/a.ipynb": (
            f"x{n % 2}",
            f"Participant {n}",
            "shared identifier",
        )
        for n, folder in enumerate(["", "", "", "late/"], 1)
    },
    "two Moodle downloads": {
        f"{name}_{number}_assignsubmission_file/a.ipynb": (f"{name} 1", name, "several files")
        for number, name in enumerate(["Ann", "Bo", "Bo", "Ann"])
    },
    "Canvas": {
        "leann_1234_99887_a.ipynb": ("1", "leann"),
        "libo_LATE_1235_99888_b-1.ipynb": ("2", "libo"),
        "user2_7_9_hw_1_2_x.ipynb": ("3", "user2"),
        "LATE_anon_a1B2c_12_a.ipynb": ("4", "anon_a1B2c"),
    },
    "not Canvas": {f"tp_1_2_{name}.ipynb": (name, f"tp_1_2_{name}") for name in ("ann", "bo")},
    "not Canvas, in a folder": {"ann/pump_101_2026_x.ipynb": ("1", "ann"), "bo/b.ipynb": ("2", "bo")},
    "Blackboard": {
        f"Week_1_a_name_attempt_{TIME}_a.ipynb": ("1", "a_name"),
        f"Week_1_b_name_attempt_{TIME}_a.ipynb": ("2", "b_name"),
        f"Week_1_cy_Tentative_{TIME}_a.ipynb": ("3", "cy"),
    },
    "Blackboard, one file": {f"Week 1_a_le_attempt_{TIME}_a.ipynb": ("1", "a_le")},
    "Brightspace": {"1234-567 - Ann Le - Jan 9, 2026 1000 AM - a.ipynb": ("1", "Ann Le")},
}


@pytest.mark.parametrize("as_zip", [False, True])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_file_finds_its_student(tmp_path, layout, as_zip):
    expected = LAYOUTS[layout]
    litter = {".ipynb_checkpoints/a-checkpoint.ipynb": "old", "__MACOSX/._a.ipynb": b"litter"}
    files = {path: typed for path, (typed, *_) in expected.items()}
    rows = grade(hand_in(tmp_path, files | litter, as_zip=as_zip))
    owners = {path: owner for path, owner, *_ in every_file(tmp_path / "marks")}
    assert owners == {path: found[1] for path, found in expected.items()} | dict.fromkeys(litter, "–")
    statuses = {found[1]: (*found, "ok")[2] for found in expected.values()}
    assert {row["student"]: row["status"] for row in rows} == statuses


def test_the_summary_says_what_became_of_each_file_and_why(tmp_path):
    files = {
        "ann.zip": zipped({"work/a.ipynb": notebook("1"), "work/notes.txt": "notes"}),
        "ann (1).ipynb": notebook("1", 3),
        "bo.zip": zipped({"a.ipynb": notebook("2")})[:50],
        "cy/answers.pdf": b"%PDF",
        "di/01-sample.ipynb": b'{"cells": [{"cell_type": "code", "source": "import math"}]}',
        "ed.zip": zipped({}),
    }
    rows = grade(hand_in(tmp_path, files))
    assert [(row["student"], row["score"], row["status"]) for row in rows] == [
        ("ann", "7", "several files"),
        ("bo", "", "unreadable"),
        ("cy", "", "missing"),
        ("di", "", "unrecognised"),
        ("di", "", "missing"),
        ("ed", "", "missing"),
    ]
    account = {path: rest for path, *rest in every_file(tmp_path / "marks")}
    assert len(account) == 7
    assert account["ann (1).ipynb"] == [
        "ann",
        "the file's name; its name and identifier match another file's",
        "Superseded: 3 / 7 on 01-sample.",
    ]
    assert account["ann.zip/work/a.ipynb"][2] == "Graded: 7 / 7 on 01-sample."
    assert account["cy/answers.pdf"] == ["cy", "the folder cy", "Set aside. It is not a notebook."]


def test_one_name_on_two_assignments_is_one_student_unless_the_identifiers_disagree(tmp_path):
    files = {"ann.ipynb": "Ann", "bo.ipynb": "2"}
    files |= {
        f"week 2/{name}.ipynb": notebook(typed, 7, SECOND) for name, typed in [("ann", "1"), ("bo", "3")]
    }
    found = [(row["student"], row["status"]) for row in grade(hand_in(tmp_path, files)) if row["score"]]
    assert found == [("ann", "ok"), ("ann", "ok"), ("bo (2)", "same name"), ("bo (3)", "same name")]


def test_two_names_and_identifiers_on_two_assignments_in_one_folder_are_flagged(tmp_path):
    files = {"ann/x.ipynb": "1", "Friday/cy.ipynb": "2", "Friday/di.ipynb": notebook("3", 7, SECOND)}
    found = [(row["student"], row["status"]) for row in grade(hand_in(tmp_path, files)) if row["score"]]
    assert found == [("ann", "ok"), ("Friday", "unsure whose"), ("Friday", "unsure whose")]


def test_moodle_numbers_mean_nothing_in_another_assignment(tmp_path):
    files = {
        "Ann_1_assignsubmission_file/a.ipynb": notebook("a", 1),
        "Bo_2_assignsubmission_file/a.ipynb": notebook("b", 2),
        "Ann_2_assignsubmission_file/b.ipynb": notebook("a", 3, SECOND),
        "Bo_1_assignsubmission_file/b.ipynb": notebook("b", 4, SECOND),
    }
    rows = grade(hand_in(tmp_path, files))
    assert [(row["student"], row["score"], row["status"]) for row in rows] == [
        ("Ann", "1", "ok"),
        ("Ann", "3", "ok"),
        ("Bo", "2", "ok"),
        ("Bo", "4", "ok"),
    ]


@pytest.mark.parametrize(
    ("encoding", "form"), [("utf-8", "NFC"), ("utf-8", "NFD"), ("cp850", "NFC"), ("cp1252", "NFC")]
)
def test_accents_survive_a_zip_that_does_not_declare_its_encoding(tmp_path, encoding, form):
    class Undeclared(zipfile.ZipInfo):
        def _encodeFilenameFlags(self):
            return unicodedata.normalize(form, self.filename).encode(encoding), 0

    names = ["Zoé Müller", "Søren", "Émile Nuñez", "João"]
    with zipfile.ZipFile(tmp_path / "class.zip", "w") as archive:
        for number, name in enumerate(names):
            archive.writestr(Undeclared(f"{name}/a.ipynb"), notebook(f"id{number}"))
    assert results(grade(tmp_path / "class.zip")) == dict.fromkeys(names, ("7", "ok"))
