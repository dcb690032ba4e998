"""The check that every wear model's ``passage_interval`` makes of its arguments."""

from bathtub.arguments import require_finite


def require_level_and_reading(level: float, reading: float | None, age: float | None) -> None:
    """A unit's wear is also called its level, so the two are easily confused."""
    if not 0 < require_finite("level", level) < 1:
        raise ValueError("level is the confidence level, between 0 and 1. Give a unit's wear as reading=.")
    if reading is None and age:
        raise ValueError("For a unit that is no longer new, give its reading= as well as its age.")
