"""What a check says back."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Literal

Status = Literal["right", "wrong", "unanswered"]
CLICKABLE = "cursor:pointer;display:list-item"  # JupyterLab would hide the triangle
WRAPPED = "white-space:pre-wrap;max-height:12em;overflow:auto"
LOOKS = {
    "right": ("✓ Right.", "#009E73"),
    "wrong": ("✗ Not yet.", "#D55E00"),
    "unanswered": ("○ Not answered yet.", "#888888"),
}


@dataclass(frozen=True, repr=False)
class Verdict:
    status: Status
    message: str
    hints: Sequence[str] = ()

    def __repr__(self) -> str:
        return f"{LOOKS[self.status][0]} {self.message}".strip()

    def _repr_html_(self) -> str:
        # Each hint is folded inside the one before, so they can only be opened in order.
        hints = ""
        for number, hint in reversed(list(enumerate(self.hints, 1))):
            summary = f'<summary style="{CLICKABLE}">Hint {number} of {len(self.hints)}</summary>'
            hints = f"<details>{summary}<p>{escape(hint)}</p>{hints}</details>"
        heading, colour = LOOKS[self.status]
        words, _, code = self.message.partition("\n")
        code = f'<pre style="{WRAPPED}">{escape(code)}</pre>' if code else ""
        return (
            f'<div class="bathtub-verdict" style="border-left:4px solid {colour};padding:4px 12px">'
            f"<p><strong>{heading}</strong> {escape(words)}</p>{code}{hints}</div>"
        )
