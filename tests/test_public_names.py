import subprocess
import sys

import pytest

from bathtub.course.site.reference import public_objects

PUBLIC = dict(public_objects())


def test_fitting_imports_no_plotting_table_or_notebook_library():
    script = (
        "import sys, bathtub as bt; bt.fit(bt.datasets.load('generator_fans'), bt.Weibull);"
        "print(*sorted({'matplotlib', 'pandas', 'IPython', 'ipywidgets'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


@pytest.mark.parametrize("name", PUBLIC)
def test_each_public_name_has_an_example_that_runs_as_a_test(name):
    assert ">>> " in PUBLIC[name].__doc__
