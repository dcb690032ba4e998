"""Identifiers that more than one student typed, and whose they are."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from bathtub.course.grading import names
from bathtub.course.grading.roster import Roster
from bathtub.course.grading.students import Student
from bathtub.course.grading.submissions import Submission


@dataclass(frozen=True)
class Sharing:
    """``is_borrowed`` only if the identifier is known to be another's: a doubt costs no marks."""

    is_borrowed: bool
    note: str


def _listed(students: set[Student]) -> str:
    shown = sorted(student.name for student in students)
    return ", ".join(shown[:5]) + (f" and {len(shown) - 5} more" if len(shown) > 5 else "")


def _named_by(identifier: str, students: Sequence[Student], roster: Roster) -> set[Student]:
    people = roster.find(identifier)
    return {
        student
        for student in students
        if (
            student.person in people
            if student.person
            else not people and names.same_name(student.known_as, identifier)
        )
    }


def _is_surely_another(student: Student, identifier: str, owners: set[Student]) -> bool:
    """Not if the student may be the owner under a second name, or has the identifier in their own name."""
    is_in_doubt = not student.known_as or any(claim.doubts for claim in student.files.values())
    if student.person and all(owner.person for owner in owners):
        return not names.overlap(student.known_as, identifier)
    texts = [identifier, *(owner.known_as for owner in owners)]
    return not is_in_doubt and not any(names.overlap(student.known_as, text) for text in texts)


def shared_identifiers(
    students: Sequence[Student], roster: Roster, settled: Mapping[str, set[Student]]
) -> dict[tuple[Student, Submission], Sharing]:
    """For each notebook whose identifier is, or may be, another student's. ``settled`` gives known owners."""
    holders, notebooks = defaultdict(set), defaultdict(set)
    for student in students:
        for item in student.files:
            if item.identifier and item.assignment:
                holders[item].add(student)  # a group holds one notebook together
                notebooks[item.identifier].add(item)
    found: dict[tuple[Student, Submission], Sharing] = {}
    for identifier, items in notebooks.items():
        typists = set().union(*(holders[item] for item in items))
        named = _named_by(identifier, students, roster)
        # Someone who is named but did not type it is no proof of copying: it may be a slip of the finger.
        owners = settled.get(identifier) or (named if len(named) == 1 and named <= typists else set())
        strangers = {
            student
            for student in typists
            if not any(student in holders[x] and holders[x] & owners for x in items)
        }
        is_clear = identifier in settled or (
            bool(owners) and all(_is_surely_another(student, identifier, owners) for student in strangers)
        )
        for item in items:
            rivals = set().union(*(holders[other] for other in items if not holders[other] & holders[item]))
            if is_clear:
                note = "" if holders[item] & owners else f"“{identifier}” belongs to {_listed(owners)}."
            elif rivals:
                note = f"“{identifier}” was also typed by {_listed(rivals)}, and its owner is not known."
            elif named and not named & holders[item] and any(student.known_as for student in holders[item]):
                own = any(names.overlap(student.known_as, identifier) for student in holders[item])
                note = "" if own else f"“{identifier}” seems to name {_listed(named)}, who did not type it."
            else:
                note = ""
            found |= {(student, item): Sharing(is_clear, note) for student in holders[item] if note}
    return found
