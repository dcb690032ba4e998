"""How learning platforms name the files that they export."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from bathtub.course.grading.names import personal_part, words
from bathtub.course.grading.roster import MOODLE_PARTICIPANT, Roster
from bathtub.course.grading.submissions import Submission

MOODLE = re.compile(r"(?P<name>.+?)(?:_(?P<number>\d+))?_assignsubmission_")
BRIGHTSPACE = re.compile(r"(?P<number>\d+)-\d+ ?- (?P<name>.+?) ?- (?=.*\d{4}|.*\.)")
BLACKBOARD = re.compile(r"(?P<head>.+?_.+?)_(?P<attempt>[^\W\d_]+)_\d{4}(?:-\d\d){4}")
ATTEMPT = ("attempt", "tentative", "tentativa", "tentativo", "intento", "versuch", "poging")
CANVAS = re.compile(r"(?P<name>.*?)_(?:(?i:late)_)?(?P<number>[1-9]\d*)_(?P<file>[1-9]\d*)_(?P<rest>.*)")
CANVAS_ANONYMOUS = re.compile(r"(?:LATE_)?(?P<name>anon_(?P<number>[A-Za-z0-9]{5}))_(?:\d+_|text\.|link\.)")
CANVAS_TEXT = re.compile(r"(?P<name>.*?)_(?:LATE_)?(?P<number>\d+)_(?:text|link)\.html")


@dataclass(frozen=True)
class Account:
    """Whose a platform says that a file is. ``download`` is the folder that holds the platform's names."""

    platform: str
    name: str
    number: str
    download: PurePosixPath
    is_anonymous: bool = False


Matches = dict[Submission, tuple[re.Match[str], PurePosixPath]]


def _matches(pattern: re.Pattern[str], submissions: Sequence[Submission]) -> Matches:
    """The outermost part of each path that fits: students choose the names further in."""
    found: Matches = {}
    for submission in submissions:
        for depth, part in enumerate(submission.path.parts):
            if submission not in found and (match := pattern.match(part)):
                found[submission] = match, PurePosixPath(*submission.path.parts[:depth])
    return found


def _accounts(platform: str, matches: Matches) -> Iterator[tuple[Submission, Account]]:
    for submission, (match, download) in matches.items():
        yield submission, Account(platform, match["name"] or match["number"], match["number"] or "", download)


def _moodle(submissions: Sequence[Submission]) -> Iterator[tuple[Submission, Account]]:
    """Under anonymous grading everyone is called Participant, in some language, and that is no evidence."""
    found = dict(_accounts("Moodle", _matches(MOODLE, submissions)))
    have_one_name = len({x.name for x in found.values()}) == 1 and len({x.number for x in found.values()}) > 2
    for submission, account in found.items():
        if have_one_name or re.fullmatch(MOODLE_PARTICIPANT, "".join(words(account.name))):
            yield submission, replace(account, name=f"{account.name} {account.number}", is_anonymous=True)
        else:
            yield submission, account


def _common_start(heads: Sequence[tuple[str, ...]]) -> tuple[str, ...]:
    start = heads[0]
    while any(head[: len(start)] != start for head in heads):
        start = start[:-1]
    return start


def _blackboard(submissions: Sequence[Submission], roster: Roster) -> Iterator[tuple[Submission, Account]]:
    """Both parts of ``title_username`` can hold underscores. The title is what the class has in common."""
    matches = _matches(BLACKBOARD, submissions)
    heads = {submission: tuple(match["head"].split("_")) for submission, (match, _) in matches.items()}
    classes = defaultdict(set)
    for submission, head in heads.items():
        if submission.assignment:
            classes[submission.assignment, head[0]].add(head)
    titles = [_common_start([head[:-1] for head in alike]) for alike in classes.values() if len(alike) > 1]
    for submission, (match, download) in matches.items():
        head = heads[submission]
        lengths = [len(title) for title in titles if head[:-1][: len(title)] == title]
        if not lengths and match["attempt"].lower() not in ATTEMPT:
            continue
        start = max(lengths, default=2 if len(head) > 2 and head[1].isdigit() else 1)
        # Usernames that all begin alike look like part of the title.
        longer = ["_".join(head[cut:]) for cut in range(1, start + 1)]
        known = [name for name in longer if name.casefold() == submission.identifier or roster.find(name)]
        username = (known or longer)[-1]
        yield submission, Account("Blackboard", username, username, download)


def _canvas(submissions: Sequence[Submission], roster: Roster) -> Matches:
    """Anyone may call a file ``tp_1_2_ann``, so the numbers must also behave as Canvas's do."""
    matches = {item: found for item, found in _matches(CANVAS, submissions).items() if not item.is_folder}
    names, uploads, typed, neighbours = (defaultdict[object, set[str]](set) for _ in range(4))
    for submission, (match, download) in matches.items():
        names[match["number"]].add(match["name"])
        uploads[match["number"], match["file"]].add(re.sub(r"(-\d+| \(\d+\))+(?=\.\w+$)", "", match["rest"]))
        typed[match["number"], match["file"], submission.assignment] |= {submission.identifier} - {""}
        neighbours[download].add(match["number"])
    work = [submission for submission in submissions if submission.is_work]
    several_typists = len({submission.identifier for submission in matches} - {""}) > 1
    is_usual = 2 * sum(item in matches for item in work) > len(work) and (
        len(names) > 1 or not several_typists
    )

    def is_credible(submission: Submission, match: re.Match[str], download: PurePosixPath) -> bool:
        name, number, file = match["name"], match["number"], match["file"]
        if any(person.is_called(name) for person in roster.numbered("Canvas", number)):
            return True
        if (
            max(map(len, [names[number], uploads[number, file], typed[number, file, submission.assignment]]))
            > 1
        ):
            return False
        is_plain_case = min(len(number), len(file)) >= 3 and not download.parts and not several_typists
        is_person = not name or bool(personal_part(name, []))
        return is_person and (is_usual or is_plain_case or len(neighbours[download]) > 1)

    return {item: found for item, found in matches.items() if is_credible(item, *found)}


def accounts(submissions: Sequence[Submission], roster: Roster) -> dict[Submission, Account]:
    """The account behind each file that has a platform's name."""
    found: dict[Submission, Account] = {}

    def rest() -> list[Submission]:
        return [submission for submission in submissions if submission not in found]

    found.update(_moodle(rest()))
    found.update(_blackboard(rest(), roster))
    found.update(_accounts("Brightspace", _matches(BRIGHTSPACE, rest())))
    found.update(_accounts("Canvas", _matches(CANVAS_ANONYMOUS, rest())))
    found.update(_accounts("Canvas", _canvas(rest(), roster)))
    if any(account.platform == "Canvas" for account in found.values()):
        found.update(_accounts("Canvas", _matches(CANVAS_TEXT, rest())))
    return found
