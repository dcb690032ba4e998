"""Reading a problem, drawing its numbers, and putting it in a chapter."""

import re

import nbformat
import pytest
from scipy import special, stats

from bathtub.course.problems.files import ProblemError, read_problem
from bathtub.course.problems.tables import CHI_SQUARE, GAMMA, NORMAL, NORMAL_CDF, TABLES, T
from bathtub.course.problems.variants import draw_variant
from bathtub.course.working_copies import write_working_copies
from sample_problem import TEXT, write


def variant(folder, text=TEXT, seed=None, **options):
    return draw_variant(read_problem(write(folder, text=text)), seed, **options)


def test_the_books_variant_is_worked_as_by_hand(tmp_path):
    book = variant(tmp_path)
    assert book.statement == "There were 4 failures in $S = 12{,}500$ hours, with $0 < t$."
    mean, bound, verdict = book.answers
    assert (str(mean), mean.within, dict(mean.mistakes)) == (
        "3,125 hours",
        pytest.approx(31.25),
        {"This is the rate.": 0.00032},
    )
    assert bound.value == pytest.approx(13.3616 / 25_000, rel=1e-5) and verdict.value == "=met"
    assert book.parts[0].scheme == ((2, "the quotient, 3,125"),)
    assert book.parts[1].solution == "The bound is 5.34 × 10⁻⁴."
    assert (book.problem.marks, book.tables) == (5, {CHI_SQUARE})


def test_a_file_saved_on_windows_reads_the_same(tmp_path):
    path = write(tmp_path)
    clean = read_problem(path)
    path.write_bytes(b"\xef\xbb\xbf" + TEXT.replace("\n", "\r\n").encode())
    assert read_problem(path) == clean


def test_draws_repeat_and_avoid_the_books_answers_and_what_the_tables_lack(tmp_path):
    text = TEXT.replace("range(3, 12)", "[4, 5, 99]").replace("range(10_100, 90_000, 100)", "[12_500]")
    book = variant(tmp_path, text)
    assert {variant(tmp_path, text, seed, unlike=book).answers[0].value for seed in range(20)} == {2500}
    assert variant(tmp_path, seed=3).wording == variant(tmp_path, seed=3).wording


@pytest.mark.parametrize(
    ("old", "new", "flaw"),
    [
        ("Bound the rate.", "Is it 3,125?", "printed in the problem"),
        (": rate}", ": 1.01 / rate}", "too near"),
    ],
)
def test_a_flaw_that_no_draw_avoids_is_reported(tmp_path, old, new, flaw):
    [found] = variant(tmp_path, TEXT.replace(old, new)).flaws
    assert flaw in found


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("---\ntitle", "title", "must start with a header"),
        ("kind: calculation", "kind: sum", "kind must be one of"),
        ("minutes: 10", "minutes: ten", "whole number"),
        ("minutes: 10", "minutes: 10\nminute: 3", "has 'minute'"),
        ("title: A", "title: [A", "is not a problem yet"),
        ("## Part b", "## Part c", "'## Part b'"),
        ("## Part b", "## Part a", "there twice"),
        ("### Mistakes", "### Errors", "Part b has 'Errors'"),
        ("- 1: the quantile", "- the quantile", "Part b needs '### Marks'"),
        ("rate = failures / hours", "rate = failures / hour", "NameError in line 4 of its Numbers"),
        ("rate = failures / hours", "rate = failures /", "SyntaxError"),
        ("rate = failures / hours", "require(False)", "No numbers were found"),
        ("0.9, 2", "0.93, 2", "has no entry for"),
        ("<<failures>>", "<<failure>>", "<<failure>> gives NameError"),
        ("<<failures>>", "<<np.nan>>", "a number is nan"),
    ],
)
def test_a_fault_is_named_with_its_file(tmp_path, old, new, message):
    with pytest.raises(ProblemError, match=re.escape(message)) as refusal:
        variant(tmp_path, TEXT.replace(old, new))
    assert "03-9-rate.md" in str(refusal.value)


@pytest.mark.parametrize(
    ("title", "value"),
    [
        (NORMAL_CDF, lambda row, column: stats.norm.cdf(row + column)),
        (GAMMA, lambda row, column: special.gamma(row + column)),
        (CHI_SQUARE, lambda row, column: stats.chi2.ppf(column, row)),
        (T, lambda row, column: stats.t.ppf(column, row)),
        (NORMAL, lambda _, column: stats.norm.ppf(column)),
    ],
)
def test_each_printed_entry_is_right_to_its_last_digit(title, value):
    heading, _, *rows = [line.strip("| ").split(" | ") for line in TABLES[title]().splitlines()[2:]]
    assert rows
    for label, *entries in rows:
        for column, entry in zip(heading[1:], entries, strict=True):
            expected = value(None if "$" in label else float(label), float(column))
            assert entry == f"{expected:.{len(entry.partition('.')[2])}f}"


@pytest.mark.parametrize("ending", ["\n## Exercises\n\nLast.\n", ""])
def test_a_working_copy_has_the_problems_even_of_a_chapter_that_someone_edited(tmp_path, ending):
    write(tmp_path / "problems")
    write(tmp_path / "book" / "part", "03-tests.md", f"# Tests\n\nFirst.\n{ending}")
    write_working_copies(tmp_path)
    text = "\n".join(
        cell.source for cell in nbformat.read(tmp_path / "notebooks/part/03-tests.ipynb", 4).cells
    )
    order = ["First.", "## Problems", "Problem 3.1 (A rate", ":class: dropdown", "3{,}125", ending.strip()]
    assert re.search(".*".join(map(re.escape, order)), text, re.DOTALL)
    # This book has neither the equation that the solution cites nor a page of tables.
    assert "{eq}" not in text and "tables" not in text
