"""The reader's arguments as options of the command, in both directions."""

import re
from collections.abc import Iterable
from typing import Any

from bathtub.records.reading.histories.windows import LAST_ROW
from bathtub.records.reading.histories.words import KEEP, MEANINGS
from bathtub.records.windows import FIRST_EVENT, LAST_EVENT
from bathtub.report.errors import ReportError


def columns_from(pairs: Iterable[str]) -> dict[str, str | None]:
    """
    >>> columns_from(["time=Meter (h)", "status="])
    {'time': 'Meter (h)', 'status': None}
    """
    columns: dict[str, str | None] = {}
    for pair in pairs:
        role, equals, heading = (part.strip() for part in pair.partition("="))
        if not equals:
            raise ReportError(f"--column needs a role and a heading, as in time=Meter, not {pair!r}.")
        if role in columns:
            raise ReportError(f"--column names the {role} twice.")
        columns[role] = heading or None
    return columns


def events_from(pairs: Iterable[str]) -> dict[str, str] | None:
    """
    >>> events_from(["MOD=ignore", "PM 02=preventive"])
    {'MOD': 'ignore', 'PM 02': 'preventive'}
    """
    events = {}
    for pair in pairs:
        name, equals, meaning = (part.strip() for part in pair.rpartition("="))
        if not equals or meaning not in (*MEANINGS, KEEP):
            raise ReportError(
                f"--event needs a type and its meaning, as in MOD=ignore, not {pair!r}. The meanings are "
                f"{', '.join(MEANINGS)} and {KEEP}."
            )
        events[name] = meaning
    return events or None


def as_option(argument: str, value: Any) -> str:
    """What to type in place of ``argument=value``.

    >>> as_option("columns", {"time": "Meter (h)"}), as_option("failed", ["leak", "worn"])
    ('--column "time=Meter (h)"', '--failed leak --failed worn')
    """
    if argument in ("inspected", "cumulative"):
        return f"--{argument}" if value else f"--no-{argument}"
    if argument == "separate_lives":
        return "--separate-lives"
    if argument == "events":
        argument, value = "event", [f"{name}={meaning}" for name, meaning in value.items()]
    if value in (FIRST_EVENT, LAST_EVENT, LAST_ROW) and argument in ("since", "end"):
        value = value.replace(" ", "-")
    if argument == "warranty":
        return f"--warranty {value:g}"
    if argument == "decimal":
        return f"--decimal {'point' if value == '.' else 'comma'}"
    if argument == "columns":
        argument, value = "column", [f"{role}={heading or ''}" for role, heading in value.items()]
    values = value if isinstance(value, list | tuple) else [value]
    option = f"--{argument.replace('_', '-')}"
    # After a space, a value that begins with a dash would be taken for another option.
    return " ".join(
        f"{option}{'=' if text.startswith('-') else ' '}{_typed(text)}" for text in map(str, values)
    )


def _typed(text: str) -> str:
    """Double quotes serve in every shell, but do not stop a Unix one from expanding a file's text."""
    if re.fullmatch(r"\w[\w=.-]*", text):
        return text
    return "'" + text.replace("'", "'\\''") + "'" if re.search(r'["$`\\!]', text) else f'"{text}"'
