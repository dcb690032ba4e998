"""Finding the course on disk."""

from collections.abc import Sequence
from pathlib import Path

CHECKOUT = Path(__file__).parents[3]


class CourseError(Exception):
    """A command cannot go on. The message is one line for the person who typed it."""


def _is_course(folder: Path) -> bool:
    return (folder / "_toc.yml").is_file() and (folder / "book").is_dir()


def original_course() -> Path:
    """The course that came with this library: its checkout, or the copy that the wheel installs."""
    return CHECKOUT if _is_course(CHECKOUT) else Path(__file__).parents[2] / "bathtub_course"


def find_course() -> Path:
    """The course that holds the working folder, or else the checkout that this library runs from."""
    here = Path.cwd()
    for folder in (here, *here.parents, CHECKOUT):
        if _is_course(folder):
            return folder
    raise CourseError("There is no course here. Make one with `bathtub init course`, then `cd course`.")


def files_in(folder: Path, parts: Sequence[str]) -> list[Path]:
    """The files of these parts of a folder, relative to it, without hidden files and caches."""
    found = [path for part in parts for path in [folder / part, *(folder / part).rglob("*")]]
    names = sorted(path.relative_to(folder) for path in found if path.is_file())
    return [name for name in names if not any(part[0] == "." or part == "__pycache__" for part in name.parts)]


def chapters(course: Path) -> dict[int, Path]:
    """Each chapter's file, by the number that starts its name."""
    return dict(sorted((int(path.name[:2]), path) for path in course.glob("book/*/[0-9][0-9]-*.md")))


def chapter(course: Path, number: int) -> Path:
    found = chapters(course)
    if number not in found:
        raise CourseError(f"There is no chapter {number}. They run from 1 to {max(found, default=0)}.")
    return found[number]
