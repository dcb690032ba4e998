"""Filling the blanks in a problem's text: ``<<scale>>``, or ``<<scale / 2:,.1f>>`` with a format."""

import math
import re
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

BLANK = re.compile(r"<<(.+?)>>")
MATHS = re.compile(r"(\$\$.+?\$\$|(?<!\\)\$.+?(?<!\\)\$)", re.DOTALL)
WITH_FORMAT = re.compile(r"(.*):([+,#]*(?:\.\d+)?[dfeg%]?)")
WORD = re.compile(r"[A-Za-z]")
POWER = re.compile(r"(.*)e([+-]\d+)")
RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
FIGURES = 4


def digits(number: float) -> str:
    """Four significant figures, but every digit before the point.

    >>> digits(0.123456), digits(12345.6), digits(2.5), digits(0.00001234)
    ('0.1235', '12,346', '2.5', '1.234e-05')
    """
    if isinstance(number, Integral) or 10 ** (FIGURES - 1) <= abs(number) < 1e9:
        return f"{number:,.0f}"
    return f"{number + 0.0:,.{FIGURES}g}"  # adding zero removes the sign of -0.0


def written(value: Any, form: str = "", *, in_maths: bool = False) -> str:
    r"""A number, a list of numbers or a text, as it should be printed.

    >>> written(-1.2e-5), written(1200, in_maths=True), written([0.1, 0.25], ".0%")
    ('−1.2 × 10⁻⁵', '1{,}200', '10%, 25%')
    """
    if isinstance(value, str):
        return value
    if isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0:
        items = [written(item, form, in_maths=in_maths) for item in value]
        # A comma cannot part both the items and the thousands.
        return ("; " if any("," in item for item in items) else ", ").join(items)
    number = value if isinstance(value, Real) else float(value)
    if not math.isfinite(number):
        raise ValueError(f"a number is {number}")
    text = format(number, form) if form else digits(number)  # type: ignore[arg-type]
    if power := POWER.fullmatch(text):
        exponent = str(int(power[2]))
        tens = rf"\times 10^{{{exponent}}}" if in_maths else f"× 10{exponent.translate(RAISED)}"
        text = f"{power[1]} {tens}"
    return text.replace(",", "{,}").replace("%", r"\%") if in_maths else text.replace("-", "−")


def table(*rows: Iterable[Any]) -> str:
    """A Markdown table, whose first row is its headings. A cell is a text or a number."""
    headings, *body = [[written(cell) or "&nbsp;" for cell in row] for row in rows]
    if any(len(row) != len(headings) for row in body):
        raise ValueError("the rows of a table differ in length")
    of_words = [2 * sum(bool(WORD.match(row[n])) for row in body) >= len(body) for n in range(len(headings))]
    lines = [
        headings,
        ["---" if words or not place else "---:" for place, words in enumerate(of_words)],
        *body,
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def filled(text: str, names: dict[str, Any]) -> str:
    def fill(piece: str, in_maths: bool) -> str:
        def value(blank: re.Match[str]) -> str:
            formatted = WITH_FORMAT.fullmatch(blank[1])
            expression, form = formatted.groups() if formatted else (blank[1], "")
            try:
                return written(eval(expression, names), form, in_maths=in_maths)
            except Exception as error:
                raise ValueError(f"{blank[0]} gives {type(error).__name__}: {error}") from None

        return BLANK.sub(value, piece)

    # Splitting on a pattern with a group puts its matches in the odd places.
    return "".join(fill(piece, place % 2 == 1) for place, piece in enumerate(MATHS.split(text)))
