"""The folder ``notebooks``: the book's pages as notebooks that a reader may run, change and save.

It mirrors ``book``, so that links and file names need no change. Nothing here writes in ``book``.
"""

import hashlib
import json
import os
import shutil
import sys
from pathlib import Path

import nbformat
from pybtex.exceptions import PybtexError

from bathtub.course.fingerprints import is_untouched, library_fingerprint
from bathtub.course.folder import CourseError, files_in
from bathtub.course.numbering import Numbering
from bathtub.course.problems.files import FOLDER as PROBLEMS
from bathtub.course.working_copies.pages import working_copy
from bathtub.course.working_copies.prose import FOLDER, Bibliography

FOR_THE_WEBSITE = ("static", "references.bib")
MEMO = ".fingerprints.json"  # of each page's copy: making them all only to compare them takes seconds


def _made_as(target: Path) -> str | None:
    """The fingerprint that the copy had when it was written."""
    try:
        return str(json.loads(target.read_bytes())["metadata"]["bathtub"]["fingerprint"])
    except (ValueError, LookupError, TypeError, OSError):
        return None


def _origin(course: Path) -> str:
    """Changes with anything that a copy is made from."""
    digest = hashlib.sha256(library_fingerprint().encode())
    for name in files_in(course, ["book", PROBLEMS]):
        digest.update(os.fsencode(name) + (course / name).read_bytes())
    return digest.hexdigest()


def _recall(memo: Path, origin: str) -> dict[str, str]:
    try:
        return dict(json.loads(memo.read_bytes())[origin])
    except (ValueError, LookupError, TypeError, OSError):
        return {}


def _update(notebook: nbformat.NotebookNode, target: Path) -> None:
    if _made_as(target) == notebook.metadata.bathtub.fingerprint:
        return
    if target.exists() and not is_untouched(target):
        print(
            f"Kept your {target}, although the book's page differs. For a fresh copy, rename yours and "
            "give this command again.",
            file=sys.stderr,
        )
        return
    draft = target.with_name(f".{target.name}.draft")  # half a notebook would pass for an edited one
    draft.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")
    draft.replace(target)


def write_working_copies(course: Path) -> None:
    """Make the copies that are missing, and renew those whose page has changed unless they were edited."""
    book = course / "book"
    try:
        bibliography = Bibliography.of_book(book)
    except PybtexError as error:
        print(f"Citations are left as keys, since the bibliography has a fault: {error}", file=sys.stderr)
        bibliography = Bibliography({})
    numbering = Numbering.of_book(book)
    memo, origin = course / FOLDER / MEMO, _origin(course)
    known, made = _recall(memo, origin), {}
    for page in files_in(book, ["."]):
        if page.parts[0] in FOR_THE_WEBSITE:
            continue
        target = course / FOLDER / page
        target.parent.mkdir(parents=True, exist_ok=True)
        if page.suffix == ".md":
            if str(page) in known and known[str(page)] == _made_as(target.with_suffix(".ipynb")):
                continue
            try:
                notebook = working_copy(book, page, bibliography, numbering)
                made[str(page)] = notebook.metadata.bathtub.fingerprint
                _update(notebook, target.with_suffix(".ipynb"))
            except (CourseError, PybtexError) as error:  # one broken page must not close the course
                print(f"No notebook was made from {book / page}. {error}", file=sys.stderr)
        elif not target.exists():
            shutil.copyfile(book / page, target)
    if made:
        memo.write_text(json.dumps({origin: known | made}))
