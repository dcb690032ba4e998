"""What a new author gets wrong in a problem's file, and is told on reading it."""

import pytest

from bathtub.course.problems.files import ProblemError, read_problem
from sample_problem import TEXT, write


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("the mean life.", "it by {eq}`eq-weibull`.", "no book beside it"),
        ("the mean life.", "it at $5 or $6.", "For money"),
        ("the mean life.", "it at $5.", "For money"),
        ("the mean life.", r"\(\theta\).", "between dollar signs"),
        ("the mean life.", "it from <<hours>.", "ends with >>"),
        ("the mean life.", "it from ![this](plot.png).", "cannot hold a picture"),
        ("the mean life.", "it.\n% It is S / r.", "A comment goes"),
        ("the mean life.", "it. <!-- It is S / r.", "A comment goes"),
        ("A rate &", "Rates: one &", "quotation marks"),
        ("## Part b", "## Part B", "It has '## Part B'"),
    ],
)
def test_a_slip_is_explained_with_its_file(tmp_path, old, new, message):
    with pytest.raises(ProblemError, match=f"03-9-rate.md.*{message}"):
        read_problem(write(tmp_path, text=TEXT.replace(old, new)))
