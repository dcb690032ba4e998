"""A typo in a master is reported with its file and line."""

import pytest

from bathtub.cli import main
from bathtub.course.exercises.masters import instructor_notebook
from bathtub.course.exercises.regenerate import regenerate
from bathtub.course.folder import CourseError
from sample_course import MASTER

TEXT = MASTER.read_text(encoding="utf-8")
FIRST_ANSWER = "```{code-cell} ipython3\n:tags: [answer]"
# The text to replace, its typo, the text that starts the line at fault, and words of the message.
SEEN_BY_READING = [
    ('"mean_life", 500', '"mean_life" 500', 'work.ask(Number("mean_life"', "comma"),
    ('"Invert.", ', '"Invert." ', 'work.ask(Number("mean_life"', "comma"),
    ("0.002\n### END SOLUTION", "0.002", "### BEGIN", "no ### END SOLUTION"),
    ("### BEGIN SOLUTION\nmean_life", "mean_life", "### END", "no ### BEGIN SOLUTION"),
    ("    ### END SOLUTION", "    ### END SOLUTON", "    ### BEGIN", "no ### END SOLUTION"),
    ("[given]", "[gven]", ":tags: [gven]", '"gven" is not a tag'),
    ("[given]", "[given", ":tags: [given\n", "not valid YAML"),
    ("[given]", "given", ":tags: given", "tags cannot be read"),
    ("[given]", "[given, check]", ":tags: [given, check]", "only one"),
    (":tags: [given]", ":tag: [given]", ":tag: [given]", "tags cannot be read"),
    (":tags: [given]", ":tags [given]", ":tags [given]", "options cannot be read"),
    (":tags: [answer]\n", "", "### BEGIN", "students would see"),
    ("{code-cell}", "{code-cel}", "```{code-cel}", "must open with"),
    ("import math\n```", "import math", "```{code-cell}", "not closed"),
    ("Write `rel", '+++ {"tags": ["explanation"}\n\nWrite `rel', "+++", "not valid JSON"),
    ("Write `rel", '+++ {"tags": ["explanaton"]}\n\nWrite `rel', "+++", "not a tag"),
    ("Write `rel", '+++ {"tags": ["explanation"]}\n\nWhy.\n\n## 2\n\nWrite `rel', "## 2", "close the"),
    ("  name: python3", "  name: python3: x", "  name: python3: x", "not valid YAML"),
    ("[setup]", "[given]", FIRST_ANSWER, "one setup cell"),
    ("points=2", 'points="2"', '    "reliability"', "points must be"),
    ("points=2", "points=-2", '    "reliability"', "points must be"),
    ("points=2", "point=2", '    "reliability"', "'point'"),
    ('Number("own_rate"', 'Number("own rate"', 'work.ask(Number("own rate"', "cannot name"),
    ("# A sample", "# A s\udce9mple", "# A s", "UTF-8"),
]
SEEN_BY_RUNNING = [
    ('"mean_life", 500', '"mean_life", 500 / 0', 'work.ask(Number("mean_life"', "ZeroDivisionError"),
    ('"own_rate", 1 / life', '"own_rate", own_rate', 'work.ask(Number("own_rate"', "A check sees only"),
    ("rng.uniform(0, 3), ", "rng.unifrom(0, 3), ", "    inputs=", "AttributeError"),
    ("points=2,", 'points=2,\n    mistakes={"No.": lambda t, r: oops},', "    mistakes=", "oops"),
    ("mean_life = 1 / 0.002", "mean_life = 1 / 0.02", FIRST_ANSWER, "fails the check of mean_life"),
    ("mean_life = 1 / 0.002", "meanlife = 1 / 0.002", FIRST_ANSWER, "does not set that name"),
    ("own_rate = 1 / life", "own_rate = 1 / lfe", "own_rate = 1 / lfe", "NameError"),
]


def write_master(course, text, name=MASTER.name):
    (course / "solutions").mkdir(exist_ok=True)
    (course / "solutions" / name).write_bytes(text.encode(errors="surrogateescape"))
    return course / "solutions" / name


def place(text, start):
    line = text[: text.index(f"\n{start}") + 1].count("\n") + 1
    return f"solutions/{MASTER.name}, line {line}: "


@pytest.mark.parametrize(("right", "typo", "start", "words"), SEEN_BY_READING)
def test_reading_a_master_gives_the_line_of_its_typo(tmp_path, right, typo, start, words):
    text = TEXT.replace(right, typo, 1)
    with pytest.raises(CourseError) as caught:
        instructor_notebook(write_master(tmp_path, text))
    assert str(caught.value).startswith(place(text, start)) and words in str(caught.value)


@pytest.mark.parametrize(("right", "typo", "start", "words"), SEEN_BY_RUNNING)
def test_a_master_that_fails_when_run_is_not_written(tmp_path, right, typo, start, words):
    text = TEXT.replace(right, typo, 1)
    write_master(tmp_path, text)
    [(notebook, outcome)] = regenerate(tmp_path).items()
    assert place(text, start) in outcome and words in outcome
    assert not notebook.exists()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("points=2", "points=0.5"),
        ("work.score()", "%matplotlib inline\n%time total = work.score()\ndisplay(total)"),
        ("[given]", "[given, hide-input]"),
        ("\n", "\r\n"),
    ],
)
def test_what_is_not_a_fault_is_written(tmp_path, old, new):
    write_master(tmp_path, TEXT.replace(old, new))
    assert list(regenerate(tmp_path).values()) == ["written"]


def test_the_command_goes_on_past_a_faulty_master_and_then_fails(tmp_path, monkeypatch, capsys):
    (tmp_path / "book").mkdir()
    (tmp_path / "_toc.yml").touch()
    write_master(tmp_path, TEXT.replace("### END SOLUTION", "", 1))
    write_master(tmp_path, TEXT, "02-sound.md")
    monkeypatch.chdir(tmp_path)
    assert main(["exercises"]) == 1
    assert place(TEXT, "### BEGIN") in capsys.readouterr().out
    assert [path.name for path in tmp_path.glob("exercises/*")] == ["02-sound.ipynb"]
