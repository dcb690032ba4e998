"""Reference data for tests, read without the library's file reader so that the two stay independent."""

import json
from pathlib import Path

import pandas as pd

import bathtub as bt

DATA = Path(__file__).parent / "data"
BUNDLED = json.loads((DATA / "bundled_references.json").read_text(encoding="utf-8"))["files"]
CASES = json.loads((DATA / "cases" / "index.json").read_text(encoding="utf-8"))


def read_plain(path):
    return bt.Lifetimes.from_frame(pd.read_csv(path))


def _answer(files, name, what):
    [values] = [
        answer["values"]
        for answer in files[f"{name}.csv"]["reference_answers"]
        if answer["what"] == what and answer["label"] == "computed"
    ]
    return values


def bundled_answer(name, what):
    return _answer(BUNDLED, name, what)


def external_answer(folder, name, what):
    """`folder` is the `reference_folder` fixture."""
    return _answer(json.loads((folder / "index.json").read_text(encoding="utf-8"))["files"], name, what)


def case(name):
    """A small input on which other libraries have failed, and its right answers."""
    return read_plain(DATA / "cases" / f"{name}.csv"), CASES[f"{name}.csv"]["expected"]
