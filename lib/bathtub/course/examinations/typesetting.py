"""A problem's Markdown as HTML. The maths becomes MathML, which a browser shows with no script."""

import re
from functools import cache, lru_cache
from html import escape
from typing import Any

from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin

from bathtub.course.folder import CourseError

# What the converter does not know, or sets badly, and what it is given instead.
RESPELT = {
    r"\\(begin|end)\{aligned\}": r"\\\1{align*}",
    r"(?<=\d)\{,\}(?=\d)": r"\\text{,}",
}


@lru_cache(maxsize=20_000)  # most formulas are the same in every paper
def as_mathml(tex: str, *, displayed: bool) -> Markup:
    respelt = tex
    for pattern, replacement in RESPELT.items():
        respelt = re.sub(pattern, replacement, respelt)
    try:
        mathml = convert(respelt.strip(), display="block" if displayed else "inline")
    except Exception:  # the converter's errors have no common class
        raise CourseError(f"This formula cannot be typeset. Check its braces: {tex}") from None
    if unknown := re.search(r"\\[a-zA-Z]+", mathml):
        raise CourseError(f"A paper cannot show {unknown[0]}. Write this formula another way: {tex}")
    return Markup(re.sub(r"<(?![a-z/])", escape("<"), mathml))


@cache
def _markdown() -> MarkdownIt:
    def maths(tex: str, settings: dict[str, Any]) -> str:
        return as_mathml(tex, displayed=settings["display_mode"])

    return MarkdownIt("commonmark", {"html": False}).enable("table").use(dollarmath_plugin, renderer=maths)


@lru_cache(maxsize=2_000)
def as_html(markdown: str) -> Markup:
    return Markup(_markdown().render(markdown))


def as_inline_html(markdown: str) -> Markup:
    return Markup(_markdown().renderInline(markdown))
