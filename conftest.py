"""Settings shared by the tests and by the examples in docstrings."""

import gc
import os
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pytest
from hypothesis import settings

import bathtub as bt
from bathtub.course.startup import spare_needless_work

ROOT = Path(__file__).parent
QUICK = [line for line in (ROOT / "tests/quick.txt").read_text().splitlines() if line and line[0] != "#"]

spare_needless_work()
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


def pytest_addoption(parser):
    parser.addoption("--fail-on-skip", action="store_true", help="count a skipped test as a failure")
    parser.addoption("--quick", action="store_true", help="run only what tests/quick.txt lists")


def is_quick(name):
    fitting = [line for line in QUICK if name.startswith(line.removeprefix("-"))]
    return bool(fitting) and not fitting[-1].startswith("-")


def pytest_ignore_collect(collection_path, config):
    """Importing the other tests would take seconds."""
    if config.getoption("--quick") and collection_path.match("test_*.py"):
        return not is_quick(collection_path.relative_to(ROOT).as_posix()) or None
    return None


def pytest_collection_finish():
    gc.freeze()  # all that is imported stays to the end, so the collector need not look at it again


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        config.hook.pytest_deselected(items=[item for item in items if not is_quick(item.nodeid)])
        items[:] = [item for item in items if is_quick(item.nodeid)]
    for item in items:
        fixtures = getattr(item, "fixturenames", ())
        if "reference_folder" in fixtures:
            item.add_marker("reference_data")
        if "browser" in fixtures or "site" in fixtures:
            item.add_marker("site")
        # A file stays with one process, so that its servers and cached results are made only once.
        if not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(item.path.stem))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--fail-on-skip"):
        report.outcome = "failed"
    return report
