"""The report command as a user meets it: its files, its options and its errors."""

import errno
import json
import os
import re
import shlex
from html.parser import HTMLParser
from pathlib import Path

import pandas as pd
import pytest

import bathtub as bt
from bathtub import report
from bathtub.cli import main
from bathtub.course.folder import CourseError
from bathtub.course.report import report as released_report
from bathtub.records.reading.questions import AmbiguityError
from bathtub.report.options import as_option
from bathtub.report.page import SIGNATURE
from bathtub.report.saving import choose_target

SURVIVORS = "hours,status\n100,running\n250,running\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(report, "QUIET_SECONDS", float("inf"))

    def command(text, *options):
        (tmp_path / "fleet.csv").write_text(text, encoding="utf-8")
        status = main(["report", "fleet.csv", *options])
        return status, *capsys.readouterr()

    return command


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data

    def values(self, attribute):
        return [attributes[attribute] for _, attributes in self.tags if attribute in attributes]


def test_the_page_holds_every_part_and_needs_no_other_file(run, tmp_path):
    status, out, err = run(bt.datasets.load("generator_fans").to_frame().to_csv(index=False))
    assert (status, err) == (0, "")
    assert (tmp_path / "fleet-report.html").as_uri() in out
    page = Page(tmp_path / "fleet-report.html")
    assert page.values("id") == ["reading", "records", "curve", "laws", "life", "ageing"]
    assert [source[:15] for source in page.values("src")] == ["data:image/png;"] * 2
    assert all(page.values("alt")) and all(link.startswith("#") for link in page.values("href"))
    assert "The file holds 70 units, of which 12 failed" in page.text
    assert "The mean life rests on extrapolation" in page.text


def test_the_page_on_wear(run, tmp_path):
    assert run(bt.simulated.lasers().to_frame().to_csv(index=False), "--threshold", "10")[0] == 0
    page = Page(tmp_path / "fleet-report.html")
    assert page.values("id") == ["reading", "records", "processes", "passage"]
    assert all(name in page.text for name in ("Wiener: drift", "Gamma: rate", "Remaining useful life"))


def test_text_from_the_file_stays_text(run, tmp_path):
    text = "<b>R&D</b> $\\x$ {{ 7 * 7 }} 寿命"
    rows = [f"{age + 90 * (age % 2)};failed;{text};{text}{age % 2}" for age in range(5, 17)]
    assert run("\n".join([text, f"age (<i>$h^$</i>);status;mode;{text}", *rows]))[::2] == (0, "")
    page = Page(tmp_path / "fleet-report.html")
    assert not {"b", "i", "script"} & {tag for tag, _ in page.tags}
    assert text in page.text and "ages in <i>$h^$</i>" in page.text
    assert len(page.values("src")) == 3


@pytest.mark.parametrize(
    ("text", "answer", "failures"),
    [
        ("time,status\n5,1\n7,0\n9,0", "--failed 0", 2),
        ("time,status\n5,en panne\n7,sold", '--failed "en panne"', 1),
        ("time\n1,234", "--decimal point", 1),
        ("time\n1,234", "--decimal comma", 1),
        ("start,end,status\n03/04/2020,05/04/2020,F", "--dates month-first", 1),
        ("time,status\n5,scrapped\n7,running", "--inspected", 1),
        ("time,status\n5,scrapped\n7,running", "--no-inspected", 1),
        ("time,load\n5,20\n7,30", "--kind lifetimes", 2),
        ("Age (h),miles,status\n5,50,F\n7,70,S", '--column "time=Age (h)"', 1),
        ("time,z\n5,1\n7,0\n9,0", "--column status=", 3),
        ("Age ($),miles,status\n5,50,F\n7,70,S", "--column 'time=Age ($)'", 1),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(run, text, answer, failures):
    status, out, err = run(text)
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert f" {answer} " in err
    status, out, _ = run(text, "--json", *shlex.split(answer))
    assert (status, json.loads(out)["records"]["failures"]) == (0, failures)


def test_a_workbook_with_a_sheet_and_a_closing_date(run, tmp_path, capsys):
    name, content = bt.simulated.tram_door_workbook()
    (tmp_path / name).write_bytes(content)
    assert main(["report", name]) == 1
    assert "--sheet Log" in capsys.readouterr().err
    options = shlex.split("--sheet Log --failed failed --failed jammed --dates day-first --json --out .")
    assert main(["report", name, *options]) == 1
    assert "--as-of YYYY-MM-DD" in capsys.readouterr().err
    assert main(["report", name, *options, "--as-of", "2024-12-31"]) == 0
    assert "without the failure at the age of 3 days" in json.loads(capsys.readouterr().out)["cautions"][0]
    assert (tmp_path / "tram-doors-Log-report.html").exists()


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", [], "is empty"),
        ("time,status\n5,F\n-1,S", [], "line 3, column 'time'"),
        (SURVIVORS, ["--threshold", "3"], "have no threshold"),
        (SURVIVORS, ["--threshold", "nan"], "finite"),
        (SURVIVORS, ["--column", "hours"], "a role and a heading"),
        (SURVIVORS, ["--column", "time=hours", "--column", "time=status"], "twice"),
        (SURVIVORS, ["--out", "fleet.csv/page.html"], "fleet.csv"),
        ("unit,time,level\nA,0,5\nA,1,6\nA,2,8", ["--threshold", "3"], "not above the first readings"),
    ],
)
def test_an_error_is_one_line_and_leaves_no_page(run, tmp_path, text, options, message):
    status, out, err = run(text, *options)
    assert (status, out) == (1, "")
    assert re.fullmatch(f"bathtub: .*{re.escape(message)}.*\n", err)
    assert [path.name for path in tmp_path.iterdir()] == ["fleet.csv"]


def test_a_missing_file(run, capsys):
    assert main(["report", "absent.csv"]) == 1
    assert "absent.csv cannot be read" in capsys.readouterr().err


def test_only_an_earlier_report_is_replaced(run, tmp_path):
    (tmp_path / "fleet-report.html").write_text("<p>My notes</p>")
    assert "is not an earlier report" in run(SURVIVORS)[2]
    assert (tmp_path / "fleet-report.html").read_text() == "<p>My notes</p>"
    assert "is the file to be analysed" in run(SURVIVORS, "--out", f"../{tmp_path.name}/fleet.csv")[2]
    assert (tmp_path / "fleet.csv").read_text() == SURVIVORS
    for text in (SURVIVORS, SURVIVORS + "300,running"):
        assert run(text, "--out", "new/page.html")[0] == 0
    assert "3 units" in Page(tmp_path / "new" / "page.html").text


def test_progress_stays_out_of_the_json(run, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "LARGE_BYTES", 10)
    _, out, err = run(SURVIVORS, "--json")
    assert err.startswith("Reading fleet.csv...\nEstimating")
    assert json.loads(out)["reading"]["time_unit"] == "hours"
    assert not list(tmp_path.glob("*.html"))


def test_a_threshold_says_that_a_doubtful_file_holds_wear(run):
    text = "time,gap\n5,20\n7,30\n9,33"
    assert "--kind paths" in run(text)[2]
    assert json.loads(run(text, "--threshold", "50", "--json")[1])["reading"]["kind"] == "paths"


def test_each_choice_is_printed_with_its_outcome_and_can_be_typed(run):
    text = "time,status\n5,-x\n7,+x\n9,+x"
    with pytest.raises(AmbiguityError) as doubt:
        bt.read_lifetimes(text)
    err = run(text)[2]
    assert all(choice.meaning in err and choice.outcome in err for choice in doubt.value.choices)
    _, out, _ = run(text, "--json", *shlex.split(as_option("failed", "-x")))
    assert json.loads(out)["records"]["failures"] == 1


def test_a_failed_write_leaves_the_earlier_page_whole(run, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    run(SURVIVORS)
    before = (tmp_path / "fleet-report.html").read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    status, _, err = run(SURVIVORS + "300,running")
    assert status == 1 and "No space left on device. The earlier page is kept" in err
    assert (tmp_path / "fleet-report.html").read_bytes() == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["fleet-report.html", "fleet.csv"]


def test_each_file_keeps_its_own_page_in_a_new_folder(run, tmp_path):
    (tmp_path / "other").mkdir()
    units = {"fleet.txt": 2, "fleet.csv": 3, "other/fleet.csv": 4}
    for name in [*units, "fleet.csv"]:
        (tmp_path / name).write_text("hours,status\n" + "0,running\n" * units[name])
        assert main(["report", name, "--out", "new/pages/"]) == 0
    pages = {path.name: Page(path).text for path in (tmp_path / "new" / "pages").iterdir()}
    assert {name: int(re.search(r"holds (\d) units", text)[1]) for name, text in pages.items()} == {
        "fleet-report.html": 2,
        "fleet-csv-report.html": 3,
        "fleet-csv-2-report.html": 4,
    }


@pytest.mark.parametrize(("about", "target"), [("fleet.csv", "fleet"), ("fleet.xlsx", "fleet-csv")])
def test_a_page_of_the_first_release_is_known_by_its_title(tmp_path, about, target):
    (tmp_path / "fleet.csv").write_text(SURVIVORS)
    (tmp_path / "fleet-report.html").write_text(f"{SIGNATURE}\n<title>Reliability report: {about}</title>")
    assert choose_target(tmp_path / "fleet.csv", None, None).name == f"{target}-report.html"


def test_the_first_releases_import_path(tmp_path, capsys):
    (tmp_path / "fleet.csv").write_text(SURVIVORS)
    released_report(tmp_path / "fleet.csv", out=None, json=True, threshold=None)
    assert json.loads(capsys.readouterr().out)["records"]["units"] == 2
    with pytest.raises(CourseError, match="have no threshold"):
        released_report(tmp_path / "fleet.csv", out=None, json=True, threshold=3)


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_repair_history_is_not_taken_for_lives(run, tmp_path):
    path = Path(__file__).parents[1] / "data" / "report" / "truck_repairs.csv"
    found = json.loads(run(path.read_text(), "--json", "--out", "page.html")[1])
    assert not {"life", "laws", "curve"} & found.keys()
    assert (found["repeated_units"]["units"], found["repeated_units"]["failures"]) == (6, 77)
    rows = pd.read_csv(path)
    ages, ends = rows.Hours[rows.Status == "F"], rows.Hours[rows.Status == "S"]
    mean = sum(1 / (ends >= age).sum() for age in ages)
    assert found["repairs"]["mean_failures"]["estimate"] == pytest.approx(mean)
    assert all(
        words in Page(tmp_path / "page.html").text for words in ("faster with age", "--separate-lives")
    )


@pytest.mark.filterwarnings("error::UserWarning")
def test_two_rows_of_one_unit_are_lives_only_if_the_user_says_so(run):
    text = "Truck,Hours,Status\nA,100,failed\nA,200,running"
    found = json.loads(run(text, "--json")[1])
    assert "not a list of separate lives" in found["findings"][0] and "life" not in found
    found = json.loads(run(text, "--json", "--separate-lives")[1])
    exponential = next(each for each in found["laws"]["ranked"] if each["name"] == "Exponential")
    assert exponential["parameters"]["rate"]["estimate"] == pytest.approx(1 / 300)
    assert "separate life, as stated" in found["reading"]["notes"][-1]


@pytest.mark.parametrize(
    ("ages", "is_cautioned"), [((100, 250, 420, 700), True), ((250, 100, 700, 420), False)]
)
def test_separate_lives_that_only_rise_may_be_ages_of_the_machine(run, ages, is_cautioned):
    rows = [f"{pump},{age + extra},failed" for pump, extra in (("A", 0), ("B", 30)) for age in ages]
    found = json.loads(run("\n".join(["Pump,Hours,Status", *rows]), "--json", "--separate-lives")[1])
    assert any("from the day the machine was new" in text for text in found["cautions"]) == is_cautioned
