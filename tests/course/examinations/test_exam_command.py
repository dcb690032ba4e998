"""``bathtub exam``, from the class list to the files."""

import csv
import math
import re
import shutil

import openpyxl
import pytest
from bs4 import BeautifulSoup
from pypdf import PdfReader
from scipy import stats

from bathtub.cli import main
from bathtub.course.examinations import saving
from bathtub.course.examinations.papers import Candidate, Paper, candidates
from bathtub.course.examinations.printing import BROWSER_VARIABLE, BROWSERS
from bathtub.course.folder import CHECKOUT
from bathtub.course.grading.class_lists import read_class_list
from sample_problem import TEXT, write

NAMES = ["Ada Byron", "=SUM(A1)", "<script>Zoé</script> $x$", "../../up", "CON", "ada byron", "Ada Byron"]


@pytest.fixture
def exam(tmp_path, monkeypatch):
    """Runs the command outside any course, and returns its status."""
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "own")

    def run(*options, names=NAMES, out="out", what=("--private", "own"), seed=("--seed", "7")):
        with (tmp_path / "class.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([["name"], *([name] for name in names)])
        return main(["exam", *what, *seed, "--students", "class.csv", "--out", out, *options])

    return run


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def answers(folder):
    with (folder / "marking/answers.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def page(folder, code):
    [path] = folder.glob(f"*-{code.lstrip(chr(39))}.html")
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def test_the_table_and_the_scheme_answer_the_numbers_in_each_paper(exam, tmp_path):
    assert exam() == 0
    rows = answers(tmp_path / "out")
    assert len(rows) == len(list((tmp_path / "out/papers").iterdir())) == len(NAMES)
    assert len({row["1(a) Mean life (hours)"] for row in rows}) == len(NAMES)
    for name, row in zip(NAMES, rows, strict=True):
        paper, scheme = (page(tmp_path / "out" / part, row["paper"]) for part in ("papers", "marking"))
        given = re.search(r"were (\d+) failures in S=([\d,]+) hours", paper.text)
        failures, hours = int(given[1]), int(given[2].replace(",", ""))
        mean, bound = hours / failures, stats.chi2.ppf(0.9, 2 * failures) / 2 / hours
        assert float(row["1(a) Mean life (hours)"]) == pytest.approx(mean, rel=1e-5)
        assert float(row["1(b) Bound"]) == pytest.approx(bound, rel=1e-5)
        assert f"Mean life: {mean:,.0f} hours" in scheme.text and "___ / 2" in scheme.text
        # The paper has its formula and its table, and nothing of the answers or of the other students.
        assert "Weibull" in paper.text and f"{2 * hours * bound:.2f}"[:4] in paper.text
        assert "gamma function" not in paper.text and "\\" not in paper.text
        secrets = [f"{mean:,.0f}", "This is the rate", "quotient", "=met", "seed", "03-9-rate"]
        assert [secret for secret in secrets if secret in str(paper)] == []
        assert [who.text for who in paper.select(".who b")] == [name] and not paper.script


def test_text_stays_text_in_the_spreadsheet_and_the_index(exam, tmp_path):
    exam("--title", "<i>Final</i>")
    assert answers(tmp_path / "out")[1]["student"] == "'=SUM(A1)"
    assert answers(tmp_path / "out")[0]["1(b) Verdict"] == "'=met"
    index = BeautifulSoup((tmp_path / "out/marking/index.html").read_text(encoding="utf-8"), "html.parser")
    assert [link.text for link in index.select("tbody a")] == NAMES and "<i>Final</i>" in index.h1.text


def test_a_seed_repeats_and_a_student_added_anywhere_changes_no_other_paper(exam, tmp_path):
    exam(), exam(out="again"), exam(out="other", seed=("--seed", "8"))
    first = contents(tmp_path / "out/papers")
    assert contents(tmp_path / "again") == contents(tmp_path / "out")
    assert not set(contents(tmp_path / "other/papers").values()) & set(first.values())
    for out in ("out", "fresh"):
        assert exam(names=["Aaron Late", *reversed(NAMES)], out=out) == 0
        later = contents(tmp_path / out / "papers")
        assert first.items() < later.items() and len(answers(tmp_path / out)) == len(later) == len(first) + 1


@pytest.mark.parametrize("text", ["Name,ID,Email\nAda,17,a@b.fr", "Email,ID,Name\na@b.fr,17,Ada"])
def test_the_order_of_the_columns_does_not_change_who_a_student_is(tmp_path, text):
    roster, _ = read_class_list(write(tmp_path, "class.csv", text))
    assert candidates(roster) == [Candidate("Ada", "17", 0)]


def test_a_file_is_named_in_letters_that_the_system_can_write(monkeypatch):
    paper = Paper(Candidate("Zoé Li", "", 0), "AB12", ())
    assert paper.file_name == "Zoé-Li-AB12"
    monkeypatch.setattr("sys.getfilesystemencoding", lambda: "ascii")
    assert paper.file_name == "Zo-Li-AB12"


def test_with_no_seed_a_secret_one_is_drawn_and_kept_for_the_folder(exam, tmp_path):
    exam(seed=()), exam(seed=(), out="other")
    first = contents(tmp_path / "out")
    assert exam(seed=()) == 0
    assert contents(tmp_path / "out") == first != contents(tmp_path / "other")


def test_neither_an_earlier_examination_nor_a_markers_notes_are_lost(exam, tmp_path, capsys):
    exam()
    table = tmp_path / "out/marking/answers.csv"
    table.write_bytes(table.read_bytes() + b"my marks")
    before = contents(tmp_path / "out")
    assert exam() == 0
    assert exam(seed=("--seed", "8")) == 1 and "another examination" in capsys.readouterr().err
    assert exam(names=[*NAMES, "Late"]) == 1 and "answers.csv has been edited" in capsys.readouterr().err
    assert contents(tmp_path / "out") == before
    table.unlink()
    assert exam(names=NAMES[1:-1]) == 0 and "not on this list" in capsys.readouterr().err
    assert len(contents(tmp_path / "out/papers")) == len(NAMES)


def test_a_paper_with_new_numbers_has_a_new_code_and_the_old_mark_scheme_is_kept(exam, tmp_path, capsys):
    exam(names=["Ada"])
    [first] = answers(tmp_path / "out")
    write(tmp_path / "own", text=TEXT.replace("Estimate the", "Find the"))
    assert exam(names=["Ada"]) == 0 and "Print them again" in capsys.readouterr().err
    assert answers(tmp_path / "out") == [first]
    scheme = page(tmp_path / "out/marking", first["paper"])
    write(tmp_path / "own", text=TEXT.replace("10_100, 90_000", "100_100, 900_000"))
    assert exam(names=["Ada"]) == 0 and "other numbers: 1 (Ada-" in capsys.readouterr().err
    assert answers(tmp_path / "out")[0]["paper"] != first["paper"]
    assert page(tmp_path / "out/marking", first["paper"]) == scheme


def test_an_interrupted_run_can_be_given_again(exam, tmp_path, monkeypatch):
    write_file = saving._write

    def write_until_the_index(path, content):
        if path.name == "index.html":
            raise KeyboardInterrupt
        write_file(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(saving, "_write", write_until_the_index)
        assert exam(seed=()) == 130
    papers = contents(tmp_path / "out/papers")
    assert exam(seed=()) == 0
    assert contents(tmp_path / "out/papers") == papers and len(answers(tmp_path / "out")) == len(NAMES)


def test_an_authors_comment_is_not_printed_and_money_is(exam, tmp_path):
    question = "<!-- It is a\nquotient. -->\nAt \\$5 or \\$6, estimate <!-- quotient -->"
    write(tmp_path / "own", text=TEXT.replace("Estimate ", question))
    assert exam(names=["Ada"]) == 0
    paper = (tmp_path / "out/all-papers.html").read_text(encoding="utf-8")
    assert "At $5 or $6, estimate the mean life." in paper and "quotient" not in paper


def test_the_example_for_authors_can_be_set(exam, tmp_path, capsys):
    example = (CHECKOUT / "problems/README.md").read_text(encoding="utf-8").split("````")[1]
    write(tmp_path / "own", text=example.removeprefix("markdown\n"))
    assert exam(names=["Ada", "Bo"]) == 0 and "Caution" not in capsys.readouterr().err
    row = answers(tmp_path / "out")[0]
    given = re.search(r"([\d,]+) hours in all, and (\d+)", page(tmp_path / "out/papers", row["paper"]).text)
    rate = int(given[2]) / int(given[1].replace(",", ""))
    assert float(row["1(a) Reliability"]) == pytest.approx(math.exp(-500 * rate), rel=1e-5)


def test_a_problem_that_does_not_vary_is_flagged(exam, tmp_path, capsys):
    write(tmp_path / "own", text=re.sub(r"vary\(([\d_]+),.*", r"\1", TEXT))
    assert exam() == 0 and "same numbers in every paper" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("eq-weibull]", "eq-none]", "formula eq-none"),
        ("$0 < t$", r"$\nosuchthing t$", r"Unknown LaTeX command"),
        ("$0 < t$", r"$\frac{t$", "cannot be typeset"),
        ("eq-weibull]", "eq-wiebull]", "Did you mean eq-weibull"),
        ("eq-weibull]", "1.1]", "Did you mean eq-"),
        ("`eq-weibull`", "`eq-none`", "formula eq-none"),
        ('"Bound", bound', 'bound, "Bound"', "the label, the value and then the unit"),
        ("range(3, 12)", "3, 12", ": vary() takes"),
        ("range(10_100, 90_000, 100)", "lambda: np.random.randint(10**4, 10**5)", "other numbers each time"),
    ],
)
def test_a_faulty_private_problem_writes_nothing(exam, tmp_path, capsys, old, new, message):
    write(tmp_path / "own", text=TEXT.replace(old, new))
    assert exam() == 1
    said = capsys.readouterr().err
    assert message in said and "03-9-rate.md" in said
    assert not (tmp_path / "out").exists()


def test_with_no_browser_the_pdf_is_refused_at_once(exam, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv(BROWSER_VARIABLE, str(tmp_path / "no-browser"))
    assert exam("--pdf") == 1 and "needs Chrome" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.site
@pytest.mark.skipif(not any(map(shutil.which, BROWSERS)), reason="needs Chrome, Chromium or Edge")
def test_each_pdf_holds_one_students_whole_paper(exam, tmp_path):
    assert exam("--pdf", names=["Ada Byron", "Bo Chen", "Cy Dean"], what=("--chapters", "8")) == 0
    sheets = 0
    for row in answers(tmp_path / "out"):
        [path] = (tmp_path / "out/papers").glob(f"{row['student'].replace(' ', '-')}-*.pdf")
        texts = [one.extract_text() for one in PdfReader(path).pages]
        assert row["student"] in texts[0] and "end of the problems" in " ".join(texts)
        assert all(set(re.findall(r"Paper (\w{8})", text)) == {path.stem[-8:]} for text in texts)
        assert re.findall(r"Paper \w{8}, page (\d+)", " ".join(texts)) == [
            str(n + 1) for n in range(len(texts))
        ]
        sheets += (len(texts) + 1) // 2
    assert len(PdfReader(tmp_path / "out/all-papers.pdf").pages) == 2 * sheets


def test_a_workbook_is_a_class_list_and_an_identifier_given_twice_is_flagged(tmp_path, capsys):
    book = openpyxl.Workbook()
    for row in [("Name", "ID"), ("Ann Lé", 2026001), ("Bo Li", 2026001)]:
        book.active.append(row)
    book.save(tmp_path / "class.xlsx")
    options = ["--chapters", "1-2,", "8", "--students", tmp_path / "class.xlsx", "--out", tmp_path / "out"]
    assert main(["exam", *map(str, options)]) == 0
    said = capsys.readouterr()
    assert re.findall(r"\d\. (\d\d)-", said.out) == ["01", "02", "08"] and "identifier 2026001" in said.err
    assert [row["student"] for row in answers(tmp_path / "out")] == ["Ann Lé", "Bo Li"]
