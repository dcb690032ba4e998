import io
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import bathtub as bt
from bathtub.models.simulated.tram_doors import lifetimes_of, true_log, typed_log

DOWNLOAD = Path(__file__).parents[2] / "book" / "files" / "tram-doors.xlsx"


def test_the_download_is_the_workbook_of_the_chapter():
    def cells(source):
        return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(source)}

    name, content = bt.simulated.tram_door_workbook()
    assert (name, cells(io.BytesIO(content))) == (DOWNLOAD.name, cells(DOWNLOAD))


def test_the_workbook_reads_back_with_one_wrong_age():
    answers = {"failed": ["failed", "jammed"], "dates": "day-first", "as_of": "2024-12-31"}
    data = bt.read_lifetimes(bt.simulated.tram_door_workbook(rng=1), sheet="Log", **answers)
    typed, true = lifetimes_of(typed_log(1)), lifetimes_of(true_log(1))
    assert np.array_equal(data.times, typed.times) and np.array_equal(data.failed, true.failed)
    assert data.times[data.times != true.times].tolist() == [3]


def test_entry_ages_recover_the_stated_law():
    rng = np.random.default_rng(1)
    law = bt.fit(lifetimes_of([motor for _ in range(40) for motor in true_log(rng)]), bt.Weibull).model
    assert (law.shape, law.scale) == pytest.approx((2.8, 2200), rel=0.05)
