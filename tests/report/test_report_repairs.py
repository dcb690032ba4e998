"""The report on a log of repairs."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import bathtub as bt
from bathtub import report
from bathtub.cli import main
from bathtub.report.renewal import check_renewal

FILES = Path(__file__).parents[1] / "data" / "files"
TRUCKS, ORDERS = (
    (FILES / name).read_text(encoding="utf-8") for name in ("truck_repairs.csv", "work_orders.csv")
)
COSTS = "--preventive-cost 800 --failure-cost 6000"
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """The numbers, or else the error."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(report, "QUIET_SECONDS", float("inf"))

    def command(text, options=""):
        Path("log.csv").write_text(text, encoding="utf-8")
        status = main(["report", "log.csv", "--json", *options.split()])
        out, error = capsys.readouterr()
        return error if status else json.loads(out)

    return command


def test_before_the_answer_it_says_what_is_certain_and_asks(run, capsys):
    found = run(TRUCKS)
    assert (found["systems"]["systems"], round(found["systems"]["mtbf"])) == (6, 1338)
    assert not {"power_law", "life"} & found.keys()
    assert main(["report", "log.csv"]) == 0
    for said in (capsys.readouterr().out, run(TRUCKS, COSTS)):
        assert "6 systems, 77 failures, MTBF 1,338 hours" in said and "shape 1.945" in said
        assert "--repairs minimal" in said and "speak against renewal" in said


def test_minimal_repair_by_hand(run):
    options = "--horizon 1000 --periods 2 --spreadsheet ahead.csv --preventive-cost 9000 --failure-cost 1000"
    found = run(TRUCKS, f"--repairs minimal {options} --out page.html")
    rows = pd.read_csv(FILES / "truck_repairs.csv")
    ages, ends = (rows.Hours[rows.Status == status] / 1e4 for status in "FS")
    shape = optimize.brentq(
        lambda b: 1 / b + np.log(ages).mean() - np.average(np.log(ends), weights=ends**b), 1, 3
    )
    scale = 1e4 * ((ends**shape).sum() / 77) ** (1 / shape)
    assert found["power_law"]["shape"]["estimate"] == pytest.approx(shape) and round(shape, 3) == 1.945
    assert found["power_law"]["current_mtbf"]["estimate"] == pytest.approx(
        22000 / shape / (22000 / scale) ** shape
    )
    expected = 77 * (((ends + 0.1) ** shape).sum() / (ends**shape).sum() - 1)
    assert found["forecast"]["expected"] == pytest.approx(expected)
    assert pd.read_csv("ahead.csv")["expected"].sum() == pytest.approx(expected, rel=1e-5)
    assert found["overhaul"]["period"]["estimate"] == pytest.approx(scale * (9 / (shape - 1)) ** (1 / shape))
    assert found["overhaul"]["verdict"] == "pays"
    assert "a shape of 1.945" in Path("page.html").read_text(encoding="utf-8")


def test_work_orders_that_renew(run):
    assert "--as-of 2025-06-20" in run(ORDERS)
    asked = run(ORDERS, f"--as-of 2025-06-30 {COSTS}")
    assert "best replaced at 258 days" in asked and "--separate-lives" not in asked
    found = run(ORDERS, f"--as-of 2025-06-30 --repairs renew {COSTS} --horizon 30")
    assert found["ageing"]["weibull_shape"]["estimate"] == pytest.approx(2.69854, abs=1e-5)
    assert round(found["replacement"]["age"]["estimate"]) == 258
    assert found["renewal"]["verdict"] == "no sign against"
    # Only the 60 seals in place, and not those that preventive work took out.
    rows = pd.read_csv(FILES / "work_orders.csv", parse_dates=["Completion Date"])
    ages = (pd.Timestamp("2025-06-30") - rows.groupby("Asset ID")["Completion Date"].max()).dt.days
    expected = (1 - np.exp((ages / 626.501) ** 2.69854 - ((ages + 30) / 626.501) ** 2.69854)).sum()
    assert (found["forecast"]["units"], found["forecast"]["expected"]) == (
        60,
        pytest.approx(expected, rel=2e-3),
    )


def test_the_check_of_renewal_knows_simulated_truths():
    rng = np.random.default_rng(1)

    def check(ages):
        return check_renewal(bt.Histories.from_ages([row[row < 8] for row in ages], end=8))

    alike = [check(rng.weibull(2, (6, 30)).cumsum(axis=1)).numbers["verdict"] for _ in range(100)]
    assert alike.count("doubtful") <= 11  # the 99.5% point of a binomial at 5%
    ageing = np.sqrt(rng.exponential(3, (10, 80)).cumsum(axis=1))
    assert "sooner in older systems" in check(ageing).cautions[0]
    unlike = rng.weibull(3, (20, 80)).cumsum(axis=1) * rng.uniform(0.3, 2, (20, 1))
    assert "harder on their parts" in check(unlike).cautions[0]


def test_no_replacement_is_advised_if_repairs_do_not_renew(run):
    ages = np.cumsum(np.linspace(100, 40, 12))
    found = run("\n".join(["Hours", *map(str, ages)]), f"--repairs renew --end last-event {COSTS}")
    assert (found["renewal"]["verdict"], found["replacement"]["verdict"]) == ("doubtful", "cannot tell")
    assert "speak against renewal" in found["findings"][2]


def test_a_retired_system_is_not_forecast(run):
    rows = [
        f"{bus},2020-01-01,{end},2020-0{month}-01"
        for bus, end in (("A", ""), ("B", "2020-09-01"))
        for month in (3, 6, 8)
    ]
    found = run(
        "\n".join(["Bus,Installed,Retired,Failure date", *rows]),
        "--as-of 2020-12-31 --repairs minimal --horizon 9",
    )
    assert found["forecast"]["units"] == 1


def test_no_failure_gives_a_bound(run):
    found = run("Bus,Hours,Type\nA,50,PM\nA,100,end\nB,200,end", f"--repairs minimal --horizon 5 {COSTS}")
    assert found["systems"]["mtbf_at_least"] == pytest.approx(300 / np.log(20))
    assert (found["forecast"], found["overhaul"]["verdict"]) == (None, "cannot tell")


def test_the_readers_questions_become_options(run):
    text = "Pump,Hours,Type\nA,100,CM\nA,150,MOD\nA,300,CM\nB,200,CM"
    assert "--event MOD=ignore" in run(text)
    assert "--end last-event" in run(text, "--event MOD=ignore")
    assert run(text, "--event MOD=ignore --end 450")["systems"]["mtbf"] == 300
    assert "--end last-event" in run("Pump,Hours\nA,100\nA,300\nB,200")["repeated_units"]["question"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--repairs renew --separate-lives", "one or the other"),
        ("--repairs minimal --group Truck", "--group does not apply"),
        ("--repairs minimal --threshold 3", "no threshold"),
        ("--event F=broken", "The meanings are"),
        ("--separate-lives --end 5", "not read as a log"),
    ],
)
def test_options_that_do_not_apply(run, options, message):
    assert message in run(TRUCKS, options)
