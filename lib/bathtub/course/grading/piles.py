"""Putting files together as one person's, on evidence only."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import combinations

from bathtub.course.grading import names
from bathtub.course.grading.layout import Label
from bathtub.course.grading.platforms import Account
from bathtub.course.grading.roster import Person, Roster
from bathtub.course.grading.submissions import Submission


@dataclass(eq=False)
class Pile:
    """Files that came from one hand. ``people`` are those on the roster who get their marks."""

    labels: dict[Submission, Label] = field(default_factory=dict)
    people: list[Person] = field(default_factory=list)
    evidence: list[str] = field(default_factory=list)

    @property
    def label(self) -> Label:
        """The one with the best claim to name the pile."""
        return min(self.labels.values(), key=lambda x: (x.account is None, not x.personal, len(x.name)))

    @property
    def identifiers(self) -> set[str]:
        return {item.identifier for item in self.labels} - {""}

    @property
    def assignments(self) -> set[str]:
        return {item.assignment for item in self.labels if item.is_work}

    @property
    def accounts(self) -> set[tuple[Account, str]]:
        """Each with the assignment that it handed in."""
        return {(label.account, item.assignment) for item, label in self.labels.items() if label.account}


def _grouped(pairs: Iterable[tuple[object, Pile]]) -> list[list[Pile]]:
    groups = defaultdict[object, list[Pile]](list)
    for key, pile in pairs:
        if pile not in groups[key]:
            groups[key].append(pile)
    return list(groups.values())


def _is_same_name(one: str, other: str) -> bool:
    """Beside "ann", "ann 2" may be a second try. But "student 1" is not "student 2"."""
    shorter, longer = sorted([one, other], key=len)
    return names.same_name(one, other) or bool(
        shorter and re.fullmatch(rf"{re.escape(shorter)} \d\d?", longer)
    )


class Sorter:
    def __init__(self, labels: dict[Submission, Label], roster: Roster) -> None:
        homes = defaultdict[object, Pile](Pile)
        for item, label in labels.items():
            # Two files in a zip can have one path.
            homes[item if label.home == item.path and not item.is_folder else label.home].labels[item] = label
        self.piles, self.roster = list(homes.values()), roster
        self.downloads = self._count_downloads()

    def _count_downloads(self) -> dict[object, int]:
        """How many Moodle downloads of one assignment share a folder, judged by how often students recur."""
        numbers = defaultdict(set)
        for pile in self.piles:
            for account, assignment in pile.accounts:
                if account.platform == "Moodle":
                    student = account.name, frozenset(pile.identifiers)
                    numbers[(account.download, assignment), student].add(account.number)
        repeats = defaultdict[object, list[int]](list)
        for (place, _), found in numbers.items():
            repeats[place].append(len(found))
        # A few who recur may be namesakes, so it takes over a quarter of the class, and at least two.
        return {
            place: sorted([*counts, 1], reverse=True)[max(len(counts) // 4, 1)]
            for place, counts in repeats.items()
        }

    def _is_listed_as(self, account: Account, person: Person) -> bool:
        """The same Moodle number may be a group's, or someone else's in another assignment."""
        if account.platform != "Moodle" or account.is_anonymous or person.is_called(account.name):
            return True
        return person.is_anonymous and not self.roster.members_of(account.name)

    def are_several_people(self, piles: Sequence[Pile]) -> bool:
        """Whether the roster or a platform says so. Moodle numbers a student afresh in each assignment."""
        numbers = defaultdict[tuple[object, ...], set[str]](set)
        for pile in piles:
            for account, assignment in pile.accounts:
                if account.platform != "Moodle":
                    numbers[(account.platform,)].add(account.number)
                elif assignment:
                    numbers[account.download, assignment].add(account.number)
        if any(len(found) > self.downloads.get(place, 1) for place, found in numbers.items()):
            return True
        return len({tuple(pile.people) for pile in piles if pile.people}) > 1

    def _merge(self, piles: Sequence[Pile], evidence: str) -> None:
        if len(piles) > 1 and not self.are_several_people(piles):
            first = piles[0]
            for pile in piles[1:]:
                first.labels |= pile.labels
                first.people = first.people or pile.people
                first.evidence += pile.evidence
                self.piles.remove(pile)
            first.evidence += [evidence] if evidence else []

    def _by_number(self) -> None:
        def key(pile: Pile) -> object:
            account = pile.label.account
            if account is None or not account.number:
                return pile
            if account.platform == "Moodle":
                return account.number, pile.label.personal, frozenset(pile.assignments - {""})
            return account.platform, account.number, account.platform == "Brightspace" and pile.label.personal

        for piles in _grouped((key(pile), pile) for pile in self.piles):
            self._merge(piles, "")
        for pile in self.piles:
            if account := pile.label.account:
                listed = self.roster.numbered(account.platform, account.number)
                listed = [person for person in listed if self._is_listed_as(account, person)]
                pile.people = listed if len(listed) == 1 else []
                pile.evidence += ["the roster has that number"] if pile.people else []

    def _by_name_and_identifier(self) -> None:
        for identifier in sorted({identifier for pile in self.piles for identifier in pile.identifiers}):
            if len(self.roster.find(identifier)) > 1:  # namesakes who each typed their name
                continue
            typists = [pile for pile in self.piles if identifier in pile.identifiers and pile.label.personal]
            typists.sort(key=lambda pile: len(pile.label.personal))
            while typists:
                alike = [
                    pile for pile in typists if _is_same_name(typists[0].label.personal, pile.label.personal)
                ]
                alike = alike or typists[:1]
                if len({person for pile in alike for person in self.roster.find(pile.label.name)[:1]}) <= 1:
                    self._merge(alike, "its name and identifier match another file's")
                typists = [pile for pile in typists if pile not in alike]

    def _across_assignments(self) -> None:
        """One name on different assignments. No file can displace another, so less evidence will do."""
        for piles in _grouped((pile.label.name, pile) for pile in self.piles if not pile.label.doubt):
            counts = Counter(assignment for pile in piles for assignment in pile.assignments - {""})
            name = piles[0].label.name
            # A student may type their name one week, and their number the next.
            codes = {
                typed for pile in piles for typed in pile.identifiers if not names.same_name(name, typed)
            }
            if max(counts.values(), default=1) == 1 and len(codes) <= 1 and len(self.roster.find(name)) <= 1:
                self._merge(piles, "the same name is on another assignment")

    def _named_on_roster(self, pile: Pile) -> list[Person]:
        label = pile.label
        if not label.personal:
            return []
        return (
            self.roster.find(label.name)
            or self.roster.find(label.personal)
            or self.roster.mentioned_in(label.name)
        )

    def _typed_on_roster(self, pile: Pile) -> list[Person]:
        return list({person for identifier in pile.identifiers for person in self.roster.find(identifier)})

    def _is_unlisted(self, pile: Pile) -> bool:
        """Canvas numbers a person once and for all, so a number that its gradebook lacks is someone else."""
        account = pile.label.account
        is_numbered = account is not None and account.platform == "Canvas" and account.number.isdigit()
        return is_numbered and self.roster.platform == "Canvas"

    def _names_another(self, pile: Pile, person: Person) -> bool:
        """Whether its name speaks against the identifier typed in it, which may have been copied."""
        name, account = pile.label.personal, pile.label.account
        if not name or person.is_called(name) or set(names.words(name)) & set(names.words(person.name)):
            return False
        is_full_name = account and account.platform in ("Moodle", "Brightspace") and not account.is_anonymous
        return bool(is_full_name or self.roster.resembling(name))

    def _by_roster(self) -> None:
        open_piles = [pile for pile in self.piles if not pile.people and not self._is_unlisted(pile)]
        claims = defaultdict(list)
        for pile in open_piles:
            named, typed = self._named_on_roster(pile), self._typed_on_roster(pile)
            if len(named) == 1:
                claims[named[0]].append((pile, "the roster has that name"))
            elif len(both := set(named) & set(typed)) == 1:
                claims[both.pop()].append((pile, "the roster has that name and identifier"))
            elif not named and pile.label.personal and (members := self.roster.members_of(pile.label.name)):
                pile.people = members
                pile.evidence.append(f"the roster puts them in the group {pile.label.name}")
        self._settle(claims)
        # An identifier alone can have been copied, so it gives nobody a second file beside a named one.
        claims = defaultdict(list)
        for pile in open_piles:
            named, typed = self._named_on_roster(pile), self._typed_on_roster(pile)
            if not (pile.people or named) and len(typed) == 1 and not self._names_another(pile, typed[0]):
                claims[typed[0]].append((pile, "the roster has the identifier typed in it"))
        for person, found in claims.items():
            rivals = [pile for pile, _ in found] + [pile for pile in self.piles if person in pile.people]
            for pile, evidence in found:
                is_alone = not any(
                    pile.assignments & other.assignments for other in rivals if other is not pile
                )
                if is_alone or (pile.label.personal and person.is_called(pile.label.personal)):
                    pile.people = [person]
                    pile.evidence.append(evidence)

    def _settle(self, claims: dict[Person, list[tuple[Pile, str]]]) -> None:
        for person, found in claims.items():
            rivals = [pile for pile, _ in found] + [pile for pile in self.piles if pile.people == [person]]
            is_contested = self.are_several_people(rivals)
            for pile, evidence in found:
                signed = [
                    rival for rival in rivals if rival.people or self._typed_on_roster(rival) == [person]
                ]
                if not is_contested or signed == [pile]:
                    pile.people = [person]
                    pile.evidence.append(evidence)

    def sorted(self) -> list[Pile]:
        self._by_number()
        self._by_name_and_identifier()
        self._across_assignments()
        self._by_roster()
        return self.piles


def might_be_one_person(piles: Sequence[Pile]) -> set[Pile]:
    """Those that share a name with another, where no platform or roster tells them apart."""
    found = set()
    named = [
        (spelling, pile)
        for pile in piles
        for spelling in names.spellings(pile.label.personal or pile.label.name)
    ]
    for alike in _grouped(named):
        for one, other in combinations(alike, 2):
            is_told_apart = (one.people and other.people) or any(
                a.platform == b.platform and (a.platform != "Moodle" or (a.download, x) == (b.download, y))
                for a, x in one.accounts
                for b, y in other.accounts
            )
            # Zoe and Zoé, side by side with an identifier each, are two people.
            plain = all(pile.identifiers and pile.label.name in pile.label.home.name for pile in (one, other))
            nested = one.label.name in other.label.name or other.label.name in one.label.name
            are_neighbours = one.label.home.parent == other.label.home.parent
            if not is_told_apart and not (plain and are_neighbours and not nested):
                found |= {one, other}
    return found
