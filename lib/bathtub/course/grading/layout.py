"""Which part of each path names a student. A folder is one student's, or holds a batch of students."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import combinations
from pathlib import PurePosixPath
from typing import Literal

from bathtub.course.grading import names
from bathtub.course.grading.platforms import Account, accounts
from bathtub.course.grading.roster import Roster
from bathtub.course.grading.submissions import Submission
from bathtub.course.grading.unpacking import is_litter, is_zip

Kind = Literal["student", "batch", "unsure"]
CODE = re.compile(r"[A-Za-z]+[ _-]?\d+")
OUR_OUTPUT = {"grades.csv", "summary.html"}


@dataclass(frozen=True)
class Label:
    """What a path says of its owner. Files with one ``home`` lie in one student's folder."""

    name: str  # as it will be shown
    personal: str  # the words to compare; empty if the path names nobody
    reason: str
    home: PurePosixPath
    account: Account | None = None
    doubt: str = ""


@dataclass(eq=False)
class _Folder:
    path: PurePosixPath
    files: list[Submission] = field(default_factory=list)
    folders: dict[str, "_Folder"] = field(default_factory=dict)

    @cached_property
    def contents(self) -> list[Submission]:
        return self.files + [item for folder in self.folders.values() for item in folder.contents]

    @cached_property
    def work(self) -> list[Submission]:
        """The notebooks that count as evidence: a page of scratch work does not."""
        return [item for item in self.contents if item.assignment or item.fault]

    @property
    def identifiers(self) -> set[str]:
        return {item.identifier for item in self.work} - {""}


def _tree(submissions: Sequence[Submission]) -> _Folder:
    root = _Folder(PurePosixPath())
    for submission in submissions:
        folder = root
        for part in submission.path.parts if submission.is_folder else submission.path.parent.parts:
            folder = folder.folders.setdefault(part, _Folder(folder.path / part))
        folder.files.append(submission)
    return root


def _stem(name: str) -> str:
    return name[:-4] if is_zip(name) else name


def _has_two_typists(folder: _Folder) -> bool:
    """Whether one assignment is there with two identifiers."""
    typed = {(item.assignment, item.identifier) for item in folder.work if item.identifier}
    return len(typed) > len({assignment for assignment, _ in typed})


def _unsure_label(item: Submission, folder: _Folder) -> Label:
    name = item.path.relative_to(folder.path.parent).with_suffix("")
    doubt = f"{folder.path.name} may be one student's folder, or hold other students' work."
    return Label(str(name), "", "its folder and its name", item.path, doubt=doubt)


class _Reader:
    def __init__(self, submissions: Sequence[Submission], assignments: Sequence[str], roster: Roster) -> None:
        self.assignments, self.roster = assignments, roster
        self.accounts = accounts(submissions, roster)
        self.personal = cache(lambda name: names.personal_part(_stem(name), assignments))
        self.typed_under = defaultdict[str, set[str]](set)  # by the name of a folder
        for item in submissions:
            for name in map(self.personal, item.path.parent.parts if item.identifier else ()):
                self.typed_under[name].add(item.identifier)

    def trail(self, item: Submission, folder: _Folder) -> tuple[str, ...]:
        """What could be people's names on the way from the folder down to the file."""
        parts = [*item.path.parent.parts[len(folder.path.parts) :], item.path.stem]
        return tuple(filter(None, map(self.personal, parts)))

    def inner_names(self, folder: _Folder) -> set[str]:
        return {name for item in folder.work for name in self.trail(item, folder)}

    def signatures(self, folder: _Folder) -> set[str]:
        """The identifiers that agree with a name on the way to their notebook."""
        return {
            item.identifier
            for item in folder.work
            if any(names.overlap(name, item.identifier) for name in self.trail(item, folder))
        }

    def is_vouched_for(self, folder: _Folder) -> bool:
        """Whether the roster, or an identifier typed inside it, says that the folder is a person's."""
        name = _stem(folder.path.name)
        return bool(self.roster.find(name)) or any(names.same_name(name, x.identifier) for x in folder.work)

    def rivals(self, folder: _Folder) -> Iterator[tuple[Submission, Submission]]:
        """Pairs of notebooks of one assignment that go by different names."""
        trails = {item: trail for item in folder.work if (trail := self.trail(item, folder))}
        for one, other in combinations(trails, 2):
            if one.assignment == other.assignment and trails[one] != trails[other]:
                yield one, other

    def is_crowded(self, folder: _Folder) -> bool:
        """Whether it holds rivals that no identifier ties together."""
        return any(not a.identifier or a.identifier != b.identifier for a, b in self.rivals(folder))

    def is_plainly_a_batch(self, folder: _Folder) -> bool:
        name = _stem(folder.path.name)
        listed = {person for inner in self.inner_names(folder) for person in self.roster.find(inner)}
        if any(item in self.accounts for item in folder.contents):
            return True
        if self.is_vouched_for(folder):
            return len(listed - set(self.roster.find(name))) > 1 and self.is_crowded(folder)
        if listed or names.is_batch(name, self.assignments):
            return True
        return self.is_crowded(folder) and (len(self.signatures(folder)) > 1 or not self.personal(name))

    def habits(self, folder: _Folder) -> Counter[str]:
        """How many students here have a file, and how many a folder (a zip, or one vouched for)."""
        count = Counter(file=sum(x.is_work and bool(self.personal(x.path.stem)) for x in folder.files))
        for inner in folder.folders.values():
            count += self.habit(inner)
        return count

    def habit(self, folder: _Folder) -> Counter[str]:
        if self.is_plainly_a_batch(folder) or (self.is_crowded(folder) and not self.is_vouched_for(folder)):
            return self.habits(folder)
        if not folder.work:
            return Counter()
        return Counter(folder=1, zip=is_zip(folder.path.name), vouched=self.is_vouched_for(folder))

    def kind(self, folder: _Folder, others: Counter[str], beside: set[str]) -> Kind:
        """``others`` has the habits of the folder's neighbours, and ``beside`` their names."""
        if self.is_plainly_a_batch(folder):
            return "batch"
        if self.is_vouched_for(folder):
            return "student"
        if not others["folder"] and (_has_two_typists(folder) or any(self.rivals(folder))):
            is_own_zip = is_zip(folder.path.name) and others["file"] and len(folder.identifiers) == 1
            if not is_own_zip:
                return "batch"
        if self.is_crowded(folder):
            are_side_by_side = any(a.path.parent == b.path.parent for a, b in self.rivals(folder))
            return "unsure" if others["folder"] > others["file"] and are_side_by_side else "batch"
        if not self.inner_names(folder):
            return "student"
        is_like_its_zips = 2 * others["zip"] > others["folder"] and any(map(is_zip, folder.folders))
        if not is_zip(folder.path.name) and (others["file"] > others["folder"] or is_like_its_zips):
            return self.kind_among_files(folder, beside)
        return self.kind_among_folders(folder, others)

    def kind_among_files(self, folder: _Folder, beside: set[str]) -> Kind:
        """Of a folder that holds one person's work: is it the folder that names them, or the file?"""
        inner = self.inner_names(folder)
        if any(names.overlap(folder.path.name, name) for name in inner | folder.identifiers):
            return "student"
        return "batch" if self.signatures(folder) or inner & beside or any(self.rivals(folder)) else "unsure"

    def kind_among_folders(self, folder: _Folder, others: Counter[str]) -> Kind:
        own = self.personal(folder.path.name)
        inner = {self.personal(name) for name, below in folder.folders.items() if below.work} - {"", own}
        if not inner or any(item.is_work for item in folder.files):
            return "student"
        is_signed = any(names.same_name(name, typed) for name in inner for typed in folder.identifiers)
        if names.mentions_a_batch(folder.path.name) or (is_signed and others["vouched"]):
            return "batch"
        if not own:
            return "unsure" if others["folder"] else "batch"
        if len(inner) > 1 and (len(folder.identifiers) > 1 or any(self.rivals(folder))):
            return "unsure"
        return "student"

    def other_names(self, folder: _Folder) -> set[str]:
        """Names inside a folder, as in Friday/cy, that could be the student's as well as its own."""
        own = self.personal(folder.path.name)
        if self.is_vouched_for(folder) or any(names.overlap(own, typed) for typed in folder.identifiers):
            return set()
        read = [item.path.parent for item in folder.work if not item.fault]
        below = {part for path in read for part in path.parts[len(folder.path.parts) :]}
        # Two who use one name for a folder may be namesakes. Three are following a custom.
        found = {name for name in map(self.personal, below) if len(self.typed_under[name]) < 3}
        if len(folder.identifiers) > 1 and len(self.inner_names(folder)) > 1:
            found |= self.inner_names(folder)
        return {name for name in found if not names.is_a_place(name) and not names.overlap(own, name)}

    def labels(self, folder: _Folder) -> Iterator[tuple[Submission, Label]]:
        """Of everything in a batch."""
        work = [item for item in folder.files if item.is_work]
        # Among usernames such as ab12, the file hw12 is not homework.
        are_codes = 2 * sum(bool(CODE.fullmatch(item.path.stem)) for item in work) > max(len(work), 2)
        for item in work:
            yield item, self.file_label(item, is_code=are_codes and bool(CODE.fullmatch(item.path.stem)))
        habits = self.habits(folder)
        beside = set(map(self.personal, [*(item.path.stem for item in work), *folder.folders]))
        for inner in folder.folders.values():
            kind = self.kind(inner, habits - self.habit(inner), beside)
            if kind == "batch":
                yield from self.labels(inner)
            elif kind == "unsure":
                yield from ((item, _unsure_label(item, inner)) for item in inner.contents if item.is_work)
            elif not {item.path.name for item in inner.files} >= OUR_OUTPUT or inner.work:
                yield from self.folder_labels(inner)

    def shown(self, stem: str) -> str:
        return names.without_copy_marks(
            names.without_assignments(names.without_copy_marks(stem), self.assignments)
        )

    def file_label(self, item: Submission, *, is_code: bool) -> Label:
        stem = item.path.stem.removesuffix(".ipynb")
        if personal := self.personal(stem):
            return Label(self.shown(stem), personal, "the file's name", item.path)
        if is_code or self.roster.find(stem) or not names.words(stem):
            return Label(stem, stem, "the file's name", item.path)
        if item.identifier:
            return Label(item.identifier, "", "the identifier typed in it", item.path)
        doubt = "Neither its name nor an identifier says whose it is."
        return Label(stem, "", "nothing but the file's name", item.path, doubt=doubt)

    def folder_labels(self, folder: _Folder) -> Iterator[tuple[Submission, Label]]:
        own = _stem(folder.path.name)
        name = (self.shown(own) if is_zip(folder.path.name) else names.without_copy_marks(own)) or own
        is_split, reason, doubt = _has_two_typists(folder), f"the folder {folder.path.name}", ""
        if not is_split and (others := self.other_names(folder)):
            doubt = f"{own} may be a student, or a folder for the work of {', '.join(sorted(others))}."
        for item in folder.contents:
            if item.is_work or not is_split:
                home = folder.path / f"typed {item.identifier}" if is_split else folder.path
                yield item, Label(name, self.personal(own) or own, reason, home, doubt=doubt)


def read_labels(
    submissions: Sequence[Submission], assignments: Sequence[str], roster: Roster
) -> dict[Submission, Label]:
    """A label for every notebook, and for whatever else lies in a student's folder."""
    visible = [submission for submission in submissions if not is_litter(submission.path)]
    reader = _Reader(visible, assignments, roster)
    labels = dict(reader.labels(_tree(visible)))
    for item, account in reader.accounts.items():
        kind = "username" if account.number == account.name else "number"
        reason = f"{account.platform}'s {kind} {account.number}" if account.number else "Moodle's folder"
        home = account.download / f"{account.platform} {account.number} {account.name}"
        labels[item] = Label(account.name, " ".join(names.words(account.name)), reason, home, account)
    return {submission: labels[submission] for submission in visible if submission in labels}
