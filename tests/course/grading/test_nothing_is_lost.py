"""Oversized submissions, regrades and full disks."""

import errno
import io
import os
import zipfile

import pytest

from bathtub.course.folder import CourseError
from bathtub.course.grading import unpacking
from sample_class import grade, hand_in, notebook, results, zipped


def declaring(size, members):
    """A zip whose directory gives that size for each member. Reading one would fail, for it is not there."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for number in range(members):
            archive.writestr(f"{number}.ipynb", "{")
            archive.infolist()[-1].file_size = size
    return content.getvalue()


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("as_zip", [False, True])
def test_a_zip_that_is_too_large_is_refused_by_name_and_the_rest_are_graded(tmp_path, capsys, as_zip):
    nested = zipped({"a.ipynb": notebook("d")})
    for _ in range(4):
        nested = zipped({"again.zip": nested})
    files = {
        "ann/a.ipynb": "a",
        "bo/all.zip": declaring(99 * 10**6, 30),
        "cy.zip": declaring(2 * 10**8, 1),
        "di.zip": nested,
    }
    refused = dict.fromkeys(["bo", "cy", "di"], ("", "too large"))
    assert results(grade(hand_in(tmp_path, files, as_zip=as_zip))) == {"ann": ("7", "ok")} | refused
    assert "Refused bo/all.zip. It unpacks to 2,970 MB" in capsys.readouterr().err


def test_the_total_is_capped_and_small_files_are_read_first(tmp_path, monkeypatch):
    monkeypatch.setattr(unpacking, "MOST_UNPACKED_BYTES", 10**6)
    files = {f"big{number}.ipynb": notebook(f"b{number}") + b" " * 300_000 for number in range(5)}
    found = results(grade(hand_in(tmp_path, files | {"zoe.ipynb": "z"}, as_zip=True)))
    assert found.pop("zoe") == ("7", "ok")
    assert sorted(found.values()) == [("", "too large")] * 3 + [("7", "ok")] * 2


def test_a_regrade_leaves_no_stale_page_and_keeps_the_instructors_own_work(tmp_path):
    source, out = hand_in(tmp_path, {"ann.ipynb": "a", "bo.ipynb": "b", "cy.ipynb": "c"}), tmp_path / "marks"
    grade(source)
    for name in ("ann", "bo"):
        with (out / f"feedback/{name}.html").open("a") as page:
            page.write("Well done")
    (out / "feedback/letter.html").write_text("To the class")
    (source / "bo.ipynb").unlink()
    (source / "cy.ipynb").unlink()
    grade(source)
    after = contents(out)
    assert {name for name in after if name.startswith("feedback/")} == {
        "feedback/ann.html",
        "feedback/letter.html",
    }
    kept = {name for name, content in after.items() if content.endswith(b"Well done")}
    assert kept == {"feedback-before-1/ann.html", "feedback-before-1/bo.html"}
    assert b"cy" in after["grades-before-1.csv"]
    grade(source)
    assert contents(out) == after


@pytest.mark.parametrize("room", [0, 1, 3])
def test_a_full_disk_leaves_the_earlier_results_as_they_were(tmp_path, monkeypatch, room):
    grade(hand_in(tmp_path, {"ann.ipynb": "a", "bo.ipynb": "b"}))
    before, files = contents(tmp_path / "marks"), iter(range(room))

    def fill_up(_):
        if next(files, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fill_up)
    with pytest.raises(CourseError, match="The earlier results are as they were"):
        grade(hand_in(tmp_path, {"ann.ipynb": notebook("a", 1)}))
    assert contents(tmp_path / "marks") == before
