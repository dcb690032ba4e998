"""Slips in a problem's Markdown that would otherwise reach a student's paper unnoticed."""

import re

from bathtub.course.numbering import REFERENCE
from bathtub.course.problems.blanks import BLANK, MATHS

# Each is looked for outside the maths and the blanks.
SLIPS = {
    r"(?<!\\)\$.*": r"A dollar sign is not closed. For money, write \$.",
    r"\\[(\[].*": "Put maths between dollar signs.",
    r"<<.*": "A blank ends with >>, on the same line.",
    r"(?:<!--|^%).*": "A comment goes between <!-- and -->.",
    r"(?:!\[|<img\b).*": "A problem cannot hold a picture. Give a table, or hand the picture out separately.",
    r"^(?:```|:::)\{.*": "A paper cannot show the book's directives.",
}


def _slip(excerpt: str, advice: str) -> ValueError:
    return ValueError(f"Look at '{excerpt[:40]}'. {advice}")


def check_text(text: str) -> None:
    pieces = MATHS.split(BLANK.sub("…", text))
    for maths in pieces[1::2]:
        if maths[1] != "$" and maths[1].isdigit() and maths[-2].isspace():  # as in "$5 or $6"
            raise _slip(maths, r"It would be set as maths. For money, write \$.")
    words = "…".join(pieces[::2])
    for pattern, advice in SLIPS.items():
        if found := re.search(pattern, words, re.MULTILINE):
            raise _slip(found[0], advice)


def check_question(text: str) -> None:
    if cited := REFERENCE.search(text):
        raise _slip(cited[0], "A paper has no book beside it. List the equation under formulas instead.")
