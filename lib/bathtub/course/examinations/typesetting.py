"""A problem's Markdown as HTML. The maths becomes MathML, which a browser shows with no script."""

import re
from functools import cache, lru_cache
from typing import Any

from docutils.utils.math.latex2mathml import tex2mathml
from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin

from bathtub.course.folder import CourseError

GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"  # braces, up to three deep
# What the converter does not know, or sets badly, and what it is given instead.
RESPELT = {
    rf"\\(?:hat|tilde|bar) ?(?:\\[a-zA-Z]+|\w|{GROUP})(?=_)": r"{\g<0>{}}",
    rf"(\\underbrace{GROUP})_({GROUP}|\w)": r"\\underset{\2}{\1}",
    r"'(?![a-z])": r"\\prime ",
    r"\\dots\b": r"\\ldots",
    r"\\([Bb]igg?)(?![a-z])": r"\\\1l",
    r"(?<=\d)\{,\}(?=\d)": r"\\text{,}",
}
WORTH = re.compile(r"<em>(?=\[\d+\smarks?\])")
FUNCTION = re.compile(r"<mi[^>]*>(?=\w\w+</mi>)")


@lru_cache(maxsize=20_000)  # most formulas are the same in every paper
def as_mathml(tex: str, *, displayed: bool) -> Markup:
    if tex.count("{") - tex.count(r"\{") != tex.count("}") - tex.count(r"\}"):
        raise CourseError(f"This formula cannot be typeset: {tex} (Its braces do not match.)")
    respelt = tex
    for pattern, replacement in RESPELT.items():
        respelt = re.sub(pattern, replacement, respelt)
    try:
        mathml = re.sub(r"\n\s*", "", tex2mathml(respelt.strip(), as_block=displayed))
    except Exception as error:  # an unfinished formula can raise any kind
        raise CourseError(f"This formula cannot be typeset: {tex} ({error})") from None
    # A browser would set r ln x as one word.
    return Markup(FUNCTION.sub('<mi class="function">', mathml))


@cache
def _markdown() -> MarkdownIt:
    def maths(tex: str, settings: dict[str, Any]) -> str:
        return as_mathml(tex, displayed=settings["display_mode"])

    markdown = MarkdownIt("commonmark", {"html": False, "typographer": True})
    return markdown.enable(["table", "smartquotes"]).use(dollarmath_plugin, renderer=maths)


@lru_cache(maxsize=20_000)  # a question is in the paper, the mark scheme and the file of all papers
def as_html(markdown: str) -> Markup:
    return Markup(WORTH.sub('<em class="worth">', _markdown().render(markdown)))


def as_inline_html(markdown: str) -> Markup:
    return Markup(_markdown().renderInline(markdown))
