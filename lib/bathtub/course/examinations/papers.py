"""One student's paper. It depends on the seed and on that student alone."""

import hashlib
import json
import re
import sys
import unicodedata
from collections import Counter
from dataclasses import dataclass

from bathtub.course.examinations.selection import Examination
from bathtub.course.grading.roster import Roster
from bathtub.course.problems.variants import Variant, draw_variant

LONGEST_NAME = 40  # characters, in a file's name
CODE_DIGITS = 8


@dataclass(frozen=True)
class Candidate:
    name: str
    identifier: str
    namesakes_before: int  # those listed earlier with the same name and identifier


@dataclass(frozen=True)
class Paper:
    candidate: Candidate
    code: str
    variants: tuple[Variant, ...]

    @property
    def file_name(self) -> str:
        """The code keeps apart the names that a file system would take for the same."""
        encoding = sys.getfilesystemencoding()
        letters = (
            unicodedata.normalize("NFC", self.candidate.name).encode(encoding, "replace").decode(encoding)
        )
        name = re.sub(r"[\W_]+", "-", letters)[:LONGEST_NAME].strip("-")
        return f"{name or 'student'}-{self.code}"


def candidates(roster: Roster) -> list[Candidate]:
    seen, found = Counter[tuple[str, str]](), []
    for person in roster.people:
        # A student number comes before an address, whatever the order of their columns.
        who = (person.name, min(person.ids, key=lambda one: "@" in one, default=person.number))
        found.append(Candidate(*who, seen[who]))
        seen[who] += 1
    return found


def _digest(seed: int, candidate: Candidate, purpose: str) -> str:
    key = [seed, candidate.name, candidate.identifier, candidate.namesakes_before, purpose]
    return hashlib.sha256(json.dumps(key).encode()).hexdigest()


def draw_paper(examination: Examination, candidate: Candidate, public: list[Variant | None]) -> Paper:
    """``public`` gives each problem as the book prints it, so that no paper has those answers."""
    seed = examination.seed
    variants = tuple(
        draw_variant(problem, int(_digest(seed, candidate, problem.name), 16), unlike=printed)
        for problem, printed in zip(examination.problems, public, strict=True)
    )
    # If a problem is edited, a printed paper must not share its code with a mark scheme for other numbers.
    numbers = str([variant.printed_numbers for variant in variants])
    return Paper(candidate, _digest(seed, candidate, numbers)[:CODE_DIGITS].upper(), variants)
