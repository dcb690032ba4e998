"""A class list, and finding people in it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from bathtub.course.exercises.workbook import normalise_identifier
from bathtub.course.grading.names import overlap, same_name, spellings, words

MOODLE_PARTICIPANT = r"participante?|teilnehmer(in)?|partecipante|deelnemer"


@dataclass(frozen=True)
class Person:
    name: str
    row: int
    ids: tuple[str, ...] = ()  # student number, login, email address
    number: str = ""  # the platform's own, which students do not know
    group: str = ""
    is_anonymous: bool = False

    def is_called(self, name: str) -> bool:
        return overlap(self.name, name)


def _id_keys(identifier: str) -> set[str]:
    """Spreadsheets drop leading zeros, and students leave out the end of an email address."""
    whole = normalise_identifier(identifier)
    return {key.lstrip("0") if key.isdigit() else key for key in (whole, whole.partition("@")[0])} - {""}


class Roster:
    """``platform`` is "Moodle", "Canvas", or empty for a plain table. With no people it is false."""

    def __init__(self, people: Sequence[Person] = (), platform: str = "") -> None:
        self.people, self.platform = list(people), platform
        self._index: dict[tuple[str, str], list[Person]] = defaultdict(list)
        for person in people:
            keys = {("exact", normalise_identifier(text)) for text in (person.name, *person.ids)}
            keys |= {("id", key) for identifier in person.ids for key in _id_keys(identifier)}
            keys |= {("name", spelling) for spelling in spellings(person.name)}
            keys |= {("word", word) for word in words(person.name)} | {("number", person.number)}
            for key in keys:
                self._index[key].append(person)

    def __bool__(self) -> bool:
        return bool(self.people)

    def _under(self, kind: str, keys: Sequence[str] | set[str] | frozenset[str]) -> list[Person]:
        found = {person for key in keys if key for person in self._index.get((kind, key), [])}
        return sorted(found, key=lambda person: person.row)

    def numbered(self, platform: str, number: str) -> list[Person]:
        return self._under("number", [number]) if platform == self.platform else []

    def find(self, text: str) -> list[Person]:
        """Those whose whole name, or one of whose identifiers, this is. The closest kind of match wins."""
        return (
            self._under("exact", [normalise_identifier(text)])
            or self._under("id", _id_keys(text))
            or self._under("name", spellings(text))
        )

    def mentioned_in(self, text: str) -> list[Person]:
        """Those whose identifier or whole name stands among other words, as in "20260001 pumps"."""
        own = set(words(text))
        long_codes = {key for word in own if len(word) > 3 and not word.isalpha() for key in _id_keys(word)}
        return self._under("id", long_codes) or [
            person
            for person in self._under("word", own)
            if len(words(person.name)) > 1 and own >= set(words(person.name))
        ]

    def resembling(self, name: str) -> list[Person]:
        return [person for person in self._under("word", words(name)) if person.is_called(name)]

    def members_of(self, group: str) -> list[Person]:
        return [person for person in self.people if person.group and same_name(person.group, group)]
