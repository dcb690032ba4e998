"""What the site's search reads: every passage of every page, each with an address of its own.

Sphinx's own search knows only which page holds a word, and needs a server to show a snippet.
"""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag
from bs4.dammit import EntitySubstitution
from bs4.formatter import HTMLFormatter
from sphinx.application import Sphinx

from bathtub.course.site.formulas import TOO_INVOLVED, plain_formula

HEADINGS = {"h1", "h2", "h3", "h4"}
PASSAGES = HEADINGS | {"p", "dt", "tr", "pre"}
UNSEARCHED = {"headerlink", "source-link", "toctree-wrapper", "term-index", "explorer-output", "solution"}


class _AsWritten(HTMLFormatter):
    def attributes(self, tag: Tag) -> Iterable[tuple[str, Any]]:
        return tag.attrs.items()


def _classes(element: Tag) -> set[str]:
    return set(element.attrs.get("class", ()))


def _passages(element: Tag) -> Iterator[Tag]:
    for child in element.children:
        if isinstance(child, Tag) and not _classes(child) & UNSEARCHED:
            yield from [child] if child.name in PASSAGES else _passages(child)


def _pieces(element: Tag) -> Iterator[str]:
    for child in element.children:
        if not isinstance(child, Tag):
            yield child.get_text()
        elif "math" in _classes(child):
            yield plain_formula(child.get_text()[2:-2]) if child.name == "span" else TOO_INVOLVED
        elif not _classes(child) & UNSEARCHED:
            yield from _pieces(child)
            if child.name in ("td", "th") and child.find_next_sibling():
                yield " · "


def _text(element: Tag) -> str:
    if element.name == "pre":  # the label of an axis may hold a formula
        text = re.sub(r"\$([^$\n]+)\$", lambda formula: plain_formula(formula[1]), element.get_text())
    else:
        text = "".join(_pieces(element))
    return " ".join(text.split())


def _opens_an_entry(element: Tag) -> bool:
    """Whether this is a term of the glossary or a name of the library, which is a section to itself."""
    return element.name == "dt" and "field-list" not in _classes(element.parent or element)


def _entry_title(element: Tag) -> str:
    return str(element["id"]) if "sig" in _classes(element) else _text(element.strong or element)


def _kind(element: Tag) -> str:
    if element.name in HEADINGS or _opens_an_entry(element):
        return "heading" if element.name in HEADINGS else "entry"
    return {"pre": "code", "tr": "row"}.get(element.name, "prose")


def sections_of(page: BeautifulSoup) -> list[dict[str, Any]]:
    """The page's passages under their headings. A passage that has no ``id`` is given one."""
    sections: list[dict[str, Any]] = []
    for number, element in enumerate(_passages(page)):
        if not (text := _text(element)):
            continue
        kind, anchor = _kind(element), element.attrs.setdefault("id", f"passage-{number}")
        if kind in ("heading", "entry") or not sections:
            sections.append({"title": _entry_title(element) if kind == "entry" else text, "passages": []})
        bold = [
            _text(child) for child in element.children if isinstance(child, Tag) and child.name == "strong"
        ]
        sections[-1]["passages"].append([anchor, kind, text, bold])
    return sections


def _kept(app: Sphinx, page: str) -> Path:
    # Pages are written by several processes, and only when they have changed.
    return Path(app.doctreedir) / "passages" / f"{page}.json"


def keep_passages(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    if doctree is None:
        return
    body = BeautifulSoup(context["body"], "html.parser")
    record = {"address": app.builder.get_target_uri(page), "sections": sections_of(body)}
    context["body"] = body.decode(formatter=_AsWritten(EntitySubstitution.substitute_xml))
    _kept(app, page).parent.mkdir(parents=True, exist_ok=True)
    _kept(app, page).write_text(json.dumps(record, ensure_ascii=False, separators=(",", ":")), "utf-8")


def write_passages(app: Sphinx) -> None:
    """As a script: a page opened from a folder may load a script, but may not fetch a file."""
    files = [_kept(app, page) for page in sorted(app.env.found_docs)]
    pages = ",\n".join(file.read_text("utf-8") for file in files if file.exists())
    (Path(app.outdir) / "_static" / "passages.js").write_text(f"const BOOK_PAGES = [\n{pages}\n];\n", "utf-8")
