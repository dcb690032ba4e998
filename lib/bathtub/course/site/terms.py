"""A directive that indexes the glossary's terms from the chapters themselves."""

import itertools
import os
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import jupytext
from docutils import nodes
from myst_parser.mdit_to_docutils.base import default_slugify
from sphinx.util.docutils import SphinxDirective

from bathtub.course.folder import chapters

CLOSING_SECTIONS = ("Summary", "Check yourself", "Exercises", "Reading")
MOST_PLACES = 5


@dataclass(frozen=True)
class Section:
    chapter: int
    title: str
    link: str
    text: str

    @cached_property
    def lowercase(self) -> str:
        return self.text.lower()


def sections(number: int, chapter: Path, seen_from: Path) -> Iterator[Section]:
    prose = "\n".join(cell.source for cell in jupytext.read(chapter).cells if cell.cell_type == "markdown")
    link = Path(os.path.relpath(chapter, seen_from)).as_posix()
    opening, *others = re.split(r"^#{2,3} ", prose, flags=re.MULTILINE)
    yield Section(number, opening.splitlines()[0].removeprefix("# "), link, " ".join(opening.split()))
    for text in others:
        title = text.splitlines()[0]
        anchor = "" if "$" in title else f"#{default_slugify(title)}"
        if title not in CLOSING_SECTIONS:
            yield Section(number, title, link + anchor, " ".join(text.split()))


def places(term: str, book: list[Section]) -> list[tuple[Section, bool]]:
    """One section for each chapter that dwells on the term, and whether the term is in bold there."""
    names = [name.strip() for name in re.split(r"[(),]", term) if name.strip()]
    word = rf"\b(?:{'|'.join(map(re.escape, names))})(?:e?s)?\b"
    found = []
    # A plain search is much quicker than the pattern, and rules out most sections.
    likely = [section for section in book if any(name.lower() in section.lowercase for name in names)]
    for _, group in itertools.groupby(likely, lambda section: section.chapter):
        uses = {section: len(re.findall(word, section.text, re.IGNORECASE)) for section in group}
        bold = [section for section in uses if re.search(rf"\*\*{word}\*\*", section.text, re.IGNORECASE)]
        if any(uses.values()):
            found.append(
                (bool(bold), sum(uses.values()), bold[0] if bold else max(uses, key=uses.__getitem__))
            )
    if not found and " " in term:  # a table may give its first word alone, as in "expected" information
        return [place for place in places(term.rsplit(" ", 1)[0], book) if place[1]]
    best = sorted(found, key=lambda place: place[:2], reverse=True)[:MOST_PLACES]
    kept = [
        (section, bold) for rank, (bold, uses, section) in enumerate(best) if bold or uses > 1 or not rank
    ]
    return sorted(kept, key=lambda place: place[0].chapter)


def glossary_terms(glossary: Path) -> list[str]:
    return re.findall(r"^\*\*(.+?)\*\*.*\n: ", glossary.read_text(encoding="utf-8"), re.MULTILINE)


class TermIndex(SphinxDirective):
    """Lists each term of ``glossary.md``, beside this page, with links to the sections that treat it."""

    def run(self) -> list[nodes.Node]:
        here, files = Path(self.env.doc2path(self.env.docname)).parent, chapters(Path(self.env.srcdir))
        for path in [here / "glossary.md", *files.values()]:
            self.env.note_dependency(str(path))
        book = [section for number, path in files.items() for section in sections(number, path, here)]
        lines = []
        for letter, terms in itertools.groupby(glossary_terms(here / "glossary.md"), _initial):
            lines += ["", f"```{{rubric}} {letter}", "```", ""]
            for term in terms:
                links = [
                    "{0}[{1.chapter}. {1.title}]({1.link}){0}".format("**" * bold, section)
                    for section, bold in places(term, book)
                ]
                lines.append(f"- {term}: {'; '.join(links) or '[glossary](glossary.md)'}")
        return self.parse_text_to_nodes("\n".join(lines))


def _initial(term: str) -> str:
    return unicodedata.normalize("NFD", term)[0].upper()
