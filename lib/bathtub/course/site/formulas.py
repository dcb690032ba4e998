"""A formula as plain text, for the search results."""

import re
import unicodedata

from docutils.utils.math import tex2unichar

TOO_INVOLVED = "[formula]"
SYMBOLS = (
    tex2unichar.mathalpha
    | tex2unichar.mathbin
    | tex2unichar.mathop
    | tex2unichar.mathord
    | tex2unichar.mathrel
    | {name: f"{name} " for name in ("ln", "log", "exp", "min", "max")}
    | {"dots": "…", "ldots": "…", "%": "%", "!": "", ",": " ", ";": " ", " ": " "}
)
ACCENTS = {"hat": "\u0302", "tilde": "\u0303", "bar": "\u0304"}
SCRIPTS = {
    "_": dict(zip("0123456789+-aeijkmnpst", "₀₁₂₃₄₅₆₇₈₉₊₋ₐₑᵢⱼₖₘₙₚₛₜ", strict=True)),
    "^": dict(zip("0123456789+-nβ*", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿᵝ*", strict=True)),
}


def _raised_or_lowered(match: re.Match[str]) -> str:
    letters, text = SCRIPTS[match[1]], match[2].strip("{}")
    return "".join(letters[letter] for letter in text) if set(text) <= letters.keys() else match[0]


def plain_formula(tex: str) -> str:
    r"""The formula in ordinary characters, if it fits on a line of them.

    >>> plain_formula(r"\beta_0 \le \sigma^2"), plain_formula(r"\frac{a}{b}")
    ('β₀ ≤ σ²', '[formula]')
    """
    text = re.sub(r"\\(?:text|mathrm|operatorname)\{([^{}]*)\}", r"\1", tex.replace("{,}", ","))
    text = re.sub(r"\\([a-zA-Z]+|.)", lambda command: SYMBOLS.get(command[1], command[0]), text)
    for name, accent in ACCENTS.items():
        text = re.sub(rf"\\{name} ?(?:\{{(\w)\}}|(\w))", rf"\1\2{accent}", text)
    text = re.sub(r"([_^])(\{[^{}]*\}|.)", _raised_or_lowered, text)
    return TOO_INVOLVED if re.search(r"[\\{}^_]", text) else unicodedata.normalize("NFC", text)
