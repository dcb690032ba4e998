"""The class: each student under a name of their own, with the files that are theirs and why."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from bathtub.course.grading.layout import read_labels
from bathtub.course.grading.piles import Pile, Sorter, might_be_one_person
from bathtub.course.grading.platforms import Account
from bathtub.course.grading.roster import Person, Roster
from bathtub.course.grading.submissions import Submission
from bathtub.course.grading.unpacking import is_litter


@dataclass(frozen=True)
class Claim:
    """Why a file is taken to be a student's. ``doubts`` maps each status to its explanation."""

    reason: str
    doubts: dict[str, str] = field(default_factory=dict)
    account: Account | None = None
    is_by_hand: bool = False


@dataclass(eq=False)
class Student:
    name: str
    known_as: str  # the name before anything was added to tell namesakes apart; empty if nothing names them
    person: Person | None = None
    files: dict[Submission, Claim] = field(default_factory=dict)
    named_in: list[Submission] = field(default_factory=list)  # files whose name has theirs, whoever got them


def _doubts(pile: Pile, has_namesake: bool, roster: Roster) -> dict[str, str]:
    doubts, label = {}, pile.label
    if has_namesake and not pile.people:
        doubts["same name"] = (
            f"Other files also go by “{label.name}”, and nothing shows them to be one person's."
        )
    if label.doubt and not pile.people:
        doubts["unsure whose"] = label.doubt
    if len(pile.people) > 1 and not label.account:  # a roster's groups may be classes, and not teams
        doubts["group work"] = f"All {len(pile.people)} members of {label.name} get its marks."
    if roster and not pile.people:
        texts = [label.name, *sorted(pile.identifiers)]
        near = dict.fromkeys(
            person for text in texts for person in roster.find(text) or roster.resembling(text)
        )
        listed = " or ".join(f"{person.name} {' '.join(person.ids[:1])}".strip() for person in list(near)[:4])
        doubts["not on roster"] = f"It may be from {listed}." if near else "Nobody on the roster fits it."
    return doubts


def _ways_to_tell_apart(student: Student) -> list[str]:
    """Other names for a student whose own is taken, the best first."""
    name, person = student.name, student.person
    if person:
        return [f"{name} ({tag})" if tag else "" for tag in (*(person.ids or ("",))[:1], person.number, "")]
    item, claim = next(iter(sorted(student.files.items(), key=lambda pair: not pair[0].is_work)))
    tags = [claim.account.number if claim.account else "", item.identifier, str(item.path)]
    return [f"{name} ({tag})" if tag and tag != name.casefold() else "" for tag in tags]


def _name_apart(students: Sequence[Student]) -> None:
    namesakes = defaultdict(list)
    for student in students:
        namesakes[student.name].append(student)
    taken = {name for name, group in namesakes.items() if len(group) == 1}
    for group in (group for group in namesakes.values() if len(group) > 1):
        # A student whom the roster or a path names keeps the name, against files that only resemble it.
        for rank in ([x for x in group if x.person], [x for x in group if x.known_as]):
            if len(rank) == 1:
                group.remove(rank[0])
                taken.add(rank[0].name)
                break
        options = [_ways_to_tell_apart(student) for student in group]
        for student, own in zip(group, options, strict=True):
            free = [x for x in own if x and x not in taken and sum(x in other for other in options) == 1]
            numbered = (f"{student.name} ({number})" for number in range(1, len(students) + 2))
            student.name = free[0] if free else next(name for name in numbered if name not in taken)
            taken.add(student.name)


def identify(submissions: Sequence[Submission], assignments: Sequence[str], roster: Roster) -> list[Student]:
    """Everyone who is on the roster or handed something in. Every notebook goes to at least one of them."""
    piles = Sorter(read_labels(submissions, assignments, roster), roster).sorted()
    listed = {person: Student(person.name, person.name, person) for person in roster.people}
    students, uncertain = list(listed.values()), might_be_one_person(piles)
    for pile in piles:
        owners = [listed[person] for person in pile.people]
        if not owners:
            owners = [Student(pile.label.name, pile.label.name if pile.label.personal else "")]
            students += owners
        doubts = _doubts(pile, pile in uncertain, roster)
        for item, label in pile.labels.items():
            reason = "; ".join(dict.fromkeys([label.reason, *pile.evidence]))
            for owner in owners:
                owner.files[item] = Claim(reason, doubts, label.account)
    for item in submissions:
        if not item.is_folder and not is_litter(item.path):
            for person in roster.find(item.path.stem) or roster.mentioned_in(item.path.stem):
                listed[person].named_in.append(item)
    _name_apart(students)
    return students
