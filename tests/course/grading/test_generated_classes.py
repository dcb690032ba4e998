"""Over seeded classes in every layout, each student's earned score appears once, or a flag says why not."""

import csv
import random
from collections import Counter
from dataclasses import dataclass, field
from itertools import count

import pytest

from sample_class import FIRST, SECOND, every_file, grade, hand_in, notebook, zipped

GIVEN = ["Ann", "Bo", "Zoé", "Jean-Luc", "Søren", "Mei Ling", "Іван", "D'Arcy"]
FAMILY = ["Example", "Sample", "Démo", "van der Test"]
LAYOUTS = ["flat", "folders", "zips", "Moodle", "old Moodle", "Canvas", "Blackboard", "Brightspace"]
DOUBTS = {"same name", "unsure whose", "not on roster"}
CLASSES = 30


@dataclass(eq=False)
class Pupil:
    given: str
    family: str
    number: int
    typed: str
    score: int
    copied: "Pupil | None" = None
    files: dict = field(default_factory=dict)  # the assignment of each path

    @property
    def name(self):
        return f"{self.given} {self.family}"

    @property
    def id(self):
        return str(20260000 + self.number)

    @property
    def username(self):
        return f"{self.given[0].lower()}{self.number}_{self.family.split()[-1].lower()}"


def draw_pupils(rng):
    names = rng.sample([(given, family) for given in GIVEN for family in FAMILY], rng.randint(4, 8))
    names += rng.sample(names, rng.choice([0, 0, 1, 2]))
    pupils = [Pupil(*name, number, "", rng.randint(0, 7)) for number, name in enumerate(names, 7)]
    for pupil in pupils:
        is_unique = names.count((pupil.given, pupil.family)) == 1
        pupil.typed = rng.choice(
            [pupil.id, pupil.id, pupil.name if is_unique else pupil.id, f"x{pupil.number}"]
        )
    for _ in range(rng.choice([0, 1, 1, 2])):
        author, copier = rng.sample(pupils, 2)
        is_free = not (author.copied or copier.copied or any(pupil.copied is copier for pupil in pupils))
        if is_free and author.name != copier.name:
            copier.typed, copier.score, copier.copied = author.typed, author.score, author
    return pupils


def path_of(layout, pupil, assignment, again, uploads, rng):
    """`again` counts the files that were already saved under this name."""
    week = 100 * (assignment == SECOND)
    mark = rng.choice([f" ({again})", f"_late ({again})"]) if again else ""
    file = rng.choice([assignment, assignment, f"Copy of {assignment}", "pumps"]) + mark
    squashed = "".join(filter(str.isalpha, pupil.family + pupil.given)).lower()
    stem = f"{pupil.name}_{assignment}{mark}" if week else pupil.name + mark
    match layout:
        case "flat":
            return f"{rng.choice(['', '', 'Copy of '])}{stem}.ipynb"
        case "folders":
            return f"{pupil.name}{mark}/{rng.choice(['', '', assignment + '/'])}{file}.ipynb"
        case "zips":
            return f"{stem}.zip/{file}.ipynb"
        case "Moodle":
            return f"{pupil.name}_{pupil.number + week}_assignsubmission_file/{file}.ipynb"
        case "old Moodle":
            return f"{pupil.name}_{pupil.number + week}_assignsubmission_file_{file}.ipynb"
        case "Canvas":
            return f"{squashed}{rng.choice(['', '_LATE'])}_{pupil.number}_{next(uploads)}_{file}.ipynb"
        case "Blackboard":
            return f"Week_{week + 1}_{pupil.username}_attempt_2026-01-09-10-00-{again:02}_{file}.ipynb"
    return f"{pupil.number}-5{week} - {pupil.name} - Jan 9, 2026 100{again} AM - {file}.ipynb"


def draw_files(layout, pupils, assignments, rng):
    files, uploads, saved = {}, count(rng.choice([3, 55000])), Counter()
    wrapper = rng.choice(["", "", "submissions/week1/", "Reliability 2026/"])
    for assignment in assignments:
        for pupil in pupils[:2] + [pupil for pupil in pupils[2:] if rng.random() < 0.9]:
            drafts = [rng.randint(0, pupil.score)] * (rng.random() < 0.25)
            for score in rng.sample([pupil.score, *drafts], 1 + len(drafts)):
                folder = wrapper + rng.choice(["", "", "", "", "late/", "late/", "Section B/"])
                again = saved[folder, pupil.name, assignment]
                saved[folder, pupil.name, assignment] += 1
                # A second person cannot use a folder that the first has taken for another assignment.
                twin = [other for other in pupils if other.name == pupil.name].index(pupil)
                again = again + 5 * twin if layout == "folders" else again
                path = folder + path_of(layout, pupil, assignment, again, uploads, rng)
                while path in files:
                    path = path.replace(".ipynb", " - Copy.ipynb")
                files[path], pupil.files[path] = notebook(pupil.typed, score, assignment), assignment
    return files


def packed(files):
    plain, archives = {}, {}
    for path, content in files.items():
        archive, is_inside, inner = path.partition(".zip/")
        (archives.setdefault(f"{archive}.zip", {}) if is_inside else plain)[inner or path] = content
    return plain | {path: zipped(inner) for path, inner in archives.items()}


def write_roster(path, layout, pupils):
    if "Moodle" in layout:
        rows = [
            [
                "Identifier",
                "Full name",
                "ID number",
                "Status",
                "Grade",
                "Maximum Grade",
                "Last modified (grade)",
            ]
        ]
        rows += [[f"Participant {p.number}", p.name, p.id, "Submitted", "", "7.00", "-"] for p in pupils]
    elif layout == "Canvas":
        rows = [["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "Homework (12)"]]
        rows += [[f"{p.family}, {p.given}", p.number, p.id, p.username, "A", ""] for p in pupils]
    else:
        rows = [["First name", "Last name", "Student number", "Username"]]
        rows += [[p.given, p.family, p.id, p.username] for p in pupils]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


def check_class(folder, layout, seed):
    rng = random.Random(f"{layout} {seed}")
    pupils, assignments = draw_pupils(rng), rng.choice([[FIRST], [FIRST], [FIRST, SECOND]])
    files = draw_files(layout, pupils, assignments, rng)
    roster = write_roster(folder / "roster.csv", layout, pupils) if rng.random() < 0.5 else None
    rows = grade(hand_in(folder, packed(files), as_zip=rng.random() < 0.5), roster=roster)

    account = every_file(folder / "marks")
    assert sorted(path for path, *_ in account) == sorted(files)
    assert all(why and result.startswith(("Graded", "Superseded")) for _, _, why, result in account)
    authors = {path: pupil for pupil in pupils for path in pupil.files}
    for name in {row["student"] for row in rows}:
        assert len({authors[path] for path, owner, *_ in account if owner == name}) <= 1, (
            f"{name} is two people"
        )
    assert max(Counter((row["student"], row["assignment"]) for row in rows).values()) == 1

    for pupil in pupils:
        has_namesake = sum(other.name == pupil.name for other in pupils) > 1
        is_shared = sum(other.typed == pupil.typed and bool(other.files) for other in pupils) > 1
        for assignment in set(pupil.files.values()):
            own = [row for row in rows if pupil.files.get(row["file"]) == assignment]
            flags = [set(row["status"].split("; ")) - {"ok", "several files"} for row in own]
            # Only someone who copied can score less than the notebook earns, and then both scores are shown.
            scores = [row["score_if_own" if pupil.copied and row["score_if_own"] else "score"] for row in own]
            assert max(map(float, scores)) == pupil.score
            assert len(own) == 1 or all(found & DOUBTS for found in flags)
            assert all(row["note"] for row in own if row["status"] != "ok")
            if pupil.copied and is_shared:
                assert all("shared identifier" in found for found in flags)
            if not has_namesake and not is_shared and not pupil.copied:
                assert flags == [set()], "nothing here calls for a flag"
                assert not roster or own[0]["roster_id"] == pupil.id
            assert all(row["roster_id"] in ("", pupil.id) for row in own) or pupil.copied
        if roster and not pupil.files:
            assert {row["status"] for row in rows if row["roster_id"] == pupil.id} == {"missing"}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_earned_score_appears_once_or_is_flagged(tmp_path, layout, monkeypatch):
    monkeypatch.setattr("bathtub.course.grading.try_out", lambda _: None)  # the same sound master every time
    for seed in range(CLASSES):
        (folder := tmp_path / str(seed)).mkdir()
        check_class(folder, layout, seed)
