"""Finding a person's name in the name of a file, and comparing names."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache

COPY = "copy|copie|kopie|copia|cópia"
# What drives, browsers and people add to a name when they save a file again.
COPY_MARKS = re.compile(
    rf"^(?:{COPY})[ _](?:of|de|di|von|van)[ _]|^late[_-]+| ?[_-]+ ?(?:late|checkpoint)$"
    rf"|[ _-]+(?:{COPY})(?: \d+)?$|[ _]?\((?:\d{{1,2}}|late|{COPY})\)$",
    re.IGNORECASE,
)
# Folders that hold a batch of students' work.
BATCHES = (
    r"lates?|overdue|on ?time|(?:en )?retards?|verspatet|extensions?|resubmissions?|resits?|submissions"
    r"|submitted|uploads|downloads?|class|(?:week|semaine|woche|semana|chapter) ?\d{1,2}|section ?\w{1,2}"
)
# Words that describe a file, and do not say whose it is.
FILLERS = re.compile(
    rf"\b(?:{BATCHES}|(?:{COPY}|my|final|draft|new|old|fixed|corrected|revised|updated|resubmit|resubmitted"
    r"|version|v(?= ?\d)|attempt|untitled|notebook|ipynb|work|homework|hw|assignment|exercises?|lab"
    r"|exercices?|tp|ps|ch|wk|submission|answers?|solutions?|archive|files?)(?: ?\d{1,2})?)\b"
)
# What people call the folders in which they keep their own work.
PLACES = re.compile(
    r"\b(?:bathtub|students?|course|reliability|projects?|notebooks|assignments|labs|code|src|data|python"
    r"|jupyter|colab|folder|desktop|documents|home|users|main|master|backup|\d{1,2})\b"
)
PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})


@cache
def words(text: str) -> tuple[str, ...]:
    """Without case, accents or punctuation.

    >>> words("Lé, Ann_Marie")
    ('le', 'ann', 'marie')
    """
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).casefold()
    kept = (letter if unicodedata.category(letter)[0] in "LMN" else " " for letter in plain)
    return tuple("".join(kept).translate(PLAIN_LETTERS).split())


@cache
def spellings(name: str) -> frozenset[str]:
    """The name run together, starting from each of its words, since the family name may come first.

    >>> sorted(spellings("Ann Lé"))
    ['annle', 'leann']
    """
    parts = words(name)[:12]
    if any(part.isdigit() for part in parts):  # 1-12 and 12-1 are not one number
        return frozenset({" ".join(parts), "".join(parts)})
    return frozenset("".join(parts[start:] + parts[:start]) for start in range(len(parts)))


def same_name(one: str, other: str) -> bool:
    return not spellings(one).isdisjoint(spellings(other))


def overlap(one: str, other: str) -> bool:
    """Whether one is the other, or part of it, as "Ann" is of "Ann Lé"."""
    shorter, longer = sorted([set(words(one)), set(words(other))], key=len)
    return same_name(one, other) or (bool(shorter) and shorter <= longer)


def without_copy_marks(name: str) -> str:
    """
    >>> without_copy_marks("Copy of Ann Lé_late (1)")
    'Ann Lé'
    """
    while (shorter := COPY_MARKS.sub("", name)) != name:
        name = shorter
    return name


def without_assignments(name: str, assignments: Sequence[str]) -> str:
    for assignment in assignments:
        pattern = "[ _-]".join(map(re.escape, assignment.split("-")))
        pieces = re.split(rf"[ _-]*{pattern}(?: ?\(\d+\))?[ _-]*", name, flags=re.IGNORECASE)
        name = "_".join(filter(None, pieces))
    return name


def personal_part(name: str, assignments: Sequence[str]) -> str:
    """The words that may say whose a file is.

    >>> personal_part("HW1 Ann Lé final (2)", []), personal_part("Copy of 01-sample", ["01-sample"])
    ('ann le', '')
    """
    whole = " ".join(words(without_copy_marks(name)))
    rest = " ".join(words(without_assignments(without_copy_marks(name), assignments)))
    rest = " ".join(FILLERS.sub(" ", rest).split())
    titles = [" ".join(words(assignment)[1:]) for assignment in assignments]
    is_leftover = rest in titles or (rest != whole and re.fullmatch(r"\d{1,2}|of|de|di|von|van", rest))
    return "" if is_leftover else rest


def is_a_place(personal: str) -> bool:
    """Whether the personal part of a folder's name, such as "desktop", cannot be a person after all."""
    return not PLACES.sub("", personal).strip()


def is_batch(name: str, assignments: Sequence[str]) -> bool:
    """Whether a folder is called after an occasion, such as late or week 3, and not after a person."""
    return not personal_part(name, assignments) and (name in assignments or mentions_a_batch(name))


def mentions_a_batch(name: str) -> bool:
    return bool(re.search(rf"\b(?:{BATCHES})\b", " ".join(words(name))))
