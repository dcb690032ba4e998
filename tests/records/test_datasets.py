import pytest

import bathtub as bt
from bathtub.records.datasets import FOLDER, ORIGINS

CATALOGUE = bt.datasets.catalogue()


def test_every_file_is_in_the_catalogue():
    assert sorted(path.stem for path in FOLDER.glob("*.csv")) == sorted(CATALOGUE)


@pytest.mark.parametrize("name", CATALOGUE)
def test_a_data_set_shows_its_credit_and_whether_it_is_real(name):
    shown, entry = " ".join(repr(bt.datasets.load(name)).split()), CATALOGUE[name]
    assert entry.credit[:20] in shown
    assert ORIGINS[entry.origin] in shown


@pytest.mark.parametrize(
    ("name", "units", "failures"),
    [
        ("ball_bearings", 23, 23),
        ("generator_fans", 70, 12),
        ("motorettes", 40, 17),
        ("turbine_wheels", 432, 106),
    ],
)
def test_published_sizes(name, units, failures):
    data = bt.datasets.load(name)
    assert (data.n_units, data.n_failures) == (units, failures)


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(bt.DataError, match="Did you mean 'ball_bearings'"):
        bt.datasets.load("ball_bearing")
