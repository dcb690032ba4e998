"""Settings shared by the tests and by the examples in docstrings."""

import os
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pytest
from hypothesis import settings

import bathtub as bt

mpl.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _names_and_figures(doctest_namespace):
    import matplotlib.pyplot as plt

    doctest_namespace.update(bt=bt, np=np)
    with mpl.rc_context():
        yield
    plt.close("all")


@pytest.fixture(scope="session")
def reference_folder():
    """Public data sets with reference answers that the project may not redistribute."""
    folder = os.environ.get("BATHTUB_REFERENCE_DATA")
    if not folder:
        pytest.skip("BATHTUB_REFERENCE_DATA does not name a folder of reference data")
    return Path(folder)
