"""Writing out in plain Markdown what Sphinx fills in on the website and JupyterLab cannot."""

import posixpath
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from pybtex.backends.markdown import Backend
from pybtex.database import Entry, parse_file
from pybtex.richtext import Text
from pybtex.style.formatting.plain import Style

FOLDER = "notebooks"
CITATION = re.compile(r"\{cite(?::(\w+))?\}`([^`]+)`")
DOWNLOAD = re.compile(r"\{download\}`([^`]+?)\s*<([^`>]+)>`")
EDITION = re.compile(r"\{student-edition\}`([^`]+)`")
PAGE_LINK = re.compile(r"\]\(([^():\s]+)\.md(#[^()\s]*)?\)")
BIBLIOGRAPHY = re.compile(r"^```\{bibliography\}.*?^```$", re.MULTILINE | re.DOTALL)
BUILT_BY_SPHINX = re.compile(r"^```\{(eval-rst|toctree|term-index)\}.*?^```$", re.MULTILINE | re.DOTALL)
ON_THE_WEBSITE = "*This part is on the website only. In a notebook, `help(bt.fit)` explains a function.*"


@dataclass(frozen=True)
class Bibliography:
    entries: dict[str, Entry]

    @classmethod
    def of_book(cls, book: Path) -> Self:
        files = [parse_file(path, "bibtex") for path in sorted(book.glob("*.bib"))]
        return cls({key: entry for file in files for key, entry in file.entries.items()})

    def cite(self, key: str) -> str:
        """As in "Celeux (2000)". A key that is not in the bibliography is left to be seen."""
        if key not in self.entries:
            return key
        entry = self.entries[key]
        people = entry.persons.get("author") or entry.persons.get("editor") or []
        names = [str(Text.from_latex(" ".join(one.prelast_names + one.last_names))) for one in people]
        authors = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
        return f"{authors or key} ({entry.fields.get('year', 'n.d.')})"

    def as_list(self) -> str:
        formatted = Style().format_entries(self.entries.values())
        return "\n".join(f"- {entry.text.render(Backend())}" for entry in formatted)


def for_jupyterlab(text: str, page: Path, bibliography: Bibliography) -> str:
    """The text of ``page``, a path within the book, with its links leading to the other working copies."""
    sources = posixpath.relpath("reference/bibliography.md", page.parent.as_posix())

    def citations(match: re.Match[str]) -> str:
        keys = [key.strip() for key in match[2].split(",")]
        links = "; ".join(f"[{bibliography.cite(key)}]({sources})" for key in keys)
        return links if match[1] == "t" else f"({links})"

    def download(match: re.Match[str]) -> str:
        label, target = match.groups()
        if target.endswith(".ipynb"):
            return f"[{label.replace('Download', 'Open')}]({target})"
        # JupyterLab would try to open a workbook as text.
        place = posixpath.normpath(posixpath.join(FOLDER, page.parent.as_posix(), target))
        return f"{label.replace('Download', 'Find')} at `{place}`"

    text = CITATION.sub(citations, text)
    text = DOWNLOAD.sub(download, text)
    text = EDITION.sub(r"`\1` from the book's website", text)
    text = BIBLIOGRAPHY.sub(lambda _: bibliography.as_list(), text)
    text = BUILT_BY_SPHINX.sub(ON_THE_WEBSITE, text)
    return PAGE_LINK.sub(r"](\1.ipynb\2)", text)
