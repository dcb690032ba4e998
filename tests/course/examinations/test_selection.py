"""Which problems an examination sets."""

import pytest

from bathtub.course.examinations.selection import Request, choose
from bathtub.course.folder import CourseError
from sample_problem import write

CORE = {*range(1, 11), 17, 18, 19, 22, 23}


def names(seed=0, **request):
    return [problem.name for problem in choose(Request(**request), seed).problems]


def test_three_chapters_give_a_problem_each_of_three_kinds_which_the_seed_decides():
    drawn = [choose(Request(chapters=[8, 3, 5, 3]), seed).problems for seed in range(5)]
    for problems in drawn:
        assert [problem.chapter for problem in problems] == [3, 5, 8]
        assert len({problem.kind for problem in problems}) == 3
    assert len(set(drawn)) > 1


@pytest.mark.parametrize("duration", [55, 90, 125])
def test_a_duration_is_filled_and_not_passed(duration):
    examination = choose(Request(chapters=[3, 5, 8], duration=duration), 1)
    assert duration - 20 < sum(problem.minutes for problem in examination.problems) <= duration
    assert {problem.chapter for problem in examination.problems} == {3, 5, 8}
    assert (examination.duration, examination.cautions) == (duration, ())


def test_problems_are_set_as_named_and_too_little_time_is_flagged():
    chosen = ["08-2-kaplan-meier-by-hand", *names(problems=["3.1"])]
    assert (
        names(problems=["8.2,", "3.1"]) == names(problems=[f"problems/{chosen[0]}.md", chosen[1]]) == chosen
    )
    assert "allows 20" in choose(Request(problems=chosen, duration=20), 0).cautions[0]


def test_private_problems_come_first_and_any_left_out_are_named(tmp_path):
    write(tmp_path), write(tmp_path, "trial.md"), write(tmp_path, "README.md", "Notes")
    assert names(private=tmp_path) == ["03-9-rate", "trial"]
    examination = choose(Request(chapters=[3, 5], private=tmp_path), 0)
    assert examination.problems[0].name == "03-9-rate" and "not set: trial" in examination.cautions[0]
    assert names(private=tmp_path, problems=["trial"], chapters=[3]) == ["03-9-rate", "trial"]


@pytest.mark.parametrize(
    ("name", "chapters", "duration"), [("mid-term", set(range(1, 9)), 90), ("final", CORE, 180)]
)
def test_the_shipped_selections_fit_the_core_and_their_time(name, chapters, duration):
    examination = choose(Request(selection=name), 0)
    assert {problem.chapter for problem in examination.problems} <= chapters
    assert len({problem.kind for problem in examination.problems}) == 3
    assert (examination.duration, examination.cautions) == (duration, ())


def test_a_private_problem_can_be_added_to_a_selection(tmp_path):
    write(tmp_path, "trial.md")
    added = names(selection="midterm", private=tmp_path, problems=["trial"])
    assert added == [*names(selection="midterm"), "trial"]


def test_the_books_problem_is_not_set_in_place_of_an_edited_copy(tmp_path):
    copy = write(tmp_path, "08-2-kaplan-meier-by-hand.md")
    with pytest.raises(CourseError, match="Give its folder with --private"):
        names(problems=[str(copy)])
    assert choose(Request(problems=[str(copy)], private=tmp_path), 0).problems[0].path == copy


def test_a_selection_of_ones_own_is_read_and_the_command_line_overrules_it(tmp_path):
    path = write(tmp_path, "resit.yml", "title: Resit\nduration: 45\nproblems: [8.2, 3.1]\n")
    examination = choose(Request(selection=str(path), duration=50), 0)
    assert (examination.title, examination.duration) == ("Resit", 50)
    assert [problem.chapter for problem in examination.problems] == [8, 3]
    for text in ("problems: 8.2", "problems: [8.2]\nduration: long", "problems: [8.2]\ntime: 5", "[", ""):
        with pytest.raises(CourseError, match="is not a selection"):
            choose(Request(selection=str(write(tmp_path, "resit.yml", text))), 0)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (Request(), "Say what to set"),
        (Request(chapters=[99]), "no problem for chapter 99"),
        (Request(chapters=[3, 5, 8], duration=20), "fewer chapters or a longer"),
        (Request(chapters=[3], duration=0), "between 1 and"),
        (Request(problems=["8.9"]), "no problem 8.9"),
        (Request(problems=["08-2-kaplan-meyer-by-hand"]), "Similar names: 08-2-kaplan-meier"),
        (Request(problems=["8.2", "8.2"]), "twice"),
        (Request(selection="resit"), "one of: final, midterm"),
        (Request(selection="final", chapters=[3]), "Leave out"),
    ],
)
def test_what_cannot_be_set_is_refused(request_, message):
    with pytest.raises(CourseError, match=message):
        choose(request_, 0)
