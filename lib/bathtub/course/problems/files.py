"""Reading a problem's file into its pieces. Nothing is run here."""

import re
from dataclasses import dataclass
from pathlib import Path

import yaml

from bathtub.course.folder import CourseError
from bathtub.course.problems.markup import check_question, check_text

FOLDER = "problems"
KINDS = ("derivation", "calculation", "judgement")
SETTINGS = ("title", "kind", "minutes", "formulas")
OF_A_PART = ("Solution", "Marks", "Answers", "Mistakes")
HEADER = re.compile(r"\s*---\n(.*?)\n---\n(.*)", re.DOTALL)
FENCE = re.compile(r"^```.*?^```", re.MULTILINE | re.DOTALL)
COMMENT = re.compile(r"^<!--(?:(?!-->).)*-->\n|<!--.*?-->", re.MULTILINE | re.DOTALL)
CODE = re.compile(r"```python\n(.*)\n```", re.DOTALL)
MARK = re.compile(r"(\d+): +(\S.*)", re.DOTALL)


class ProblemError(CourseError):
    """A problem's file has a fault."""


@dataclass(frozen=True)
class PartText:
    letter: str
    question: str
    solution: str
    marks: tuple[tuple[int, str], ...]
    answers: str  # Python
    mistakes: tuple[str, ...]


@dataclass(frozen=True)
class Problem:
    """A problem as it is written, with blanks where its numbers go."""

    path: Path
    title: str
    kind: str
    minutes: int
    formulas: tuple[str, ...]
    numbers: str  # Python
    statement: str
    parts: tuple[PartText, ...]

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def chapter(self) -> int | None:
        found = re.match(r"(\d\d)-", self.name)
        return int(found[1]) if found else None

    @property
    def marks(self) -> int:
        return sum(marks for part in self.parts for marks, _ in part.marks)

    @property
    def texts(self) -> list[str]:
        """Every piece of Markdown."""
        texts = [self.statement]
        for part in self.parts:
            texts += [part.question, part.solution, *(text for _, text in part.marks), *part.mistakes]
        return texts


def _sections(text: str, hashes: str) -> tuple[str, dict[str, str]]:
    """The text before the first heading of this depth, and the text under each heading."""
    # A comment in a block of code also starts with a hash.
    visible = FENCE.sub(lambda block: "x" * len(block[0]), text)
    headings = list(re.finditer(rf"^{hashes} +(\S.*?) *$", visible, re.MULTILINE))
    starts = [heading.start() for heading in headings] + [len(text)]
    sections = {}
    for heading, end in zip(headings, starts[1:], strict=True):
        if heading[1] in sections:
            raise ValueError(f"The heading '{heading[1]}' is there twice.")
        sections[heading[1]] = text[heading.end() : end].strip()
    return text[: starts[0]].strip(), sections


def _code(text: str, heading: str) -> str:
    found = CODE.fullmatch(text)
    if text and not found:
        raise ValueError(f"'{heading}' must hold one block of code, from ```python to ```, and nothing else.")
    return found[1] if found else ""


def _bullets(text: str, heading: str) -> tuple[str, ...]:
    before, *items = re.split(r"^[-*] +", text, flags=re.MULTILINE)
    if before.strip():
        raise ValueError(f"'{heading}' must be a list, each item of which starts with '- '.")
    return tuple(" ".join(item.split()) for item in items)


def _marks(text: str, letter: str) -> tuple[tuple[int, str], ...]:
    items = [MARK.fullmatch(item) for item in _bullets(text, "Marks")]
    if not items or not all(items):
        raise ValueError(
            f"Part {letter} needs '### Marks', with whole marks in lines such as '- 2: the risk sets'."
        )
    return tuple((int(item[1]), item[2]) for item in items if item)


def _part(letter: str, text: str) -> PartText:
    question, sections = _sections(text, "###")
    if unknown := sections.keys() - set(OF_A_PART):
        raise ValueError(f"Part {letter} has '{min(unknown)}'. Its headings may be: {', '.join(OF_A_PART)}.")
    if not question or not sections.get("Solution"):
        raise ValueError(f"Part {letter} needs a question, and then '### Solution'.")
    return PartText(
        letter,
        question,
        sections["Solution"],
        _marks(sections.get("Marks", ""), letter),
        _code(sections.get("Answers", ""), "Answers"),
        _bullets(sections.get("Mistakes", ""), "Mistakes"),
    )


def _settings(header: str) -> tuple[str, str, int, tuple[str, ...]]:
    try:
        settings = yaml.safe_load(header)
    except yaml.YAMLError:
        raise ValueError(
            "Each line of its header must be like 'minutes: 15'. Put a title with a colon in quotation marks."
        ) from None
    if not isinstance(settings, dict) or not {"title", "kind", "minutes"} <= settings.keys():
        raise ValueError("Its header needs a title, a kind and minutes.")
    if unknown := [key for key in settings if key not in SETTINGS]:
        raise ValueError(f"Its header has '{unknown[0]}'. It may have: {', '.join(SETTINGS)}.")
    if settings["kind"] not in KINDS:
        raise ValueError(f"Its kind must be one of: {', '.join(KINDS)}.")
    if not isinstance(settings["minutes"], int) or settings["minutes"] < 1:
        raise ValueError("Its minutes must be a whole number above zero.")
    formulas = settings.get("formulas") or []
    if not isinstance(formulas, list):
        raise ValueError("Its formulas must be a list of labels, such as [eq-weibull].")
    return str(settings["title"]), settings["kind"], settings["minutes"], tuple(map(str, formulas))


def _problem(path: Path, text: str) -> Problem:
    found = HEADER.fullmatch(text)
    if not found:
        raise ValueError("It must start with a header between two lines of '---'.")
    stray, sections = _sections(COMMENT.sub("", found[2]), "##")
    numbers, statement = _code(sections.pop("Numbers", ""), "Numbers"), sections.pop("Statement", "")
    letters = "abcdefghijklmnopqrstuvwxyz"[: len(sections)]
    order = "After its header come '## Numbers', '## Statement', '## Part a', '## Part b'..."
    for heading, letter in zip(sections, letters, strict=True):
        if heading != f"Part {letter}":
            raise ValueError(f"It has '## {heading}'. {order} The headings inside a part start with ###.")
    if stray or not statement or not sections:
        raise ValueError(order)
    parts = tuple(_part(letter, sections[f"Part {letter}"]) for letter in letters)
    problem = Problem(path, *_settings(found[1]), numbers, statement, parts)
    for piece in problem.texts:
        check_text(piece)
    for piece in [statement, *(part.question for part in parts)]:
        check_question(piece)
    return problem


def read_problem(path: Path) -> Problem:
    try:
        return _problem(path, path.read_text(encoding="utf-8-sig"))
    except UnicodeDecodeError:
        raise ProblemError(f"{path} cannot be read. Save it as UTF-8 text.") from None
    except ValueError as error:
        raise ProblemError(f"{path} is not a problem yet. {error}") from None


def problem_files(folder: Path, chapter: int | None = None) -> list[Path]:
    """In the order of their names, which is their order in the book."""
    start = "" if chapter is None else f"{chapter:02}-"
    found = folder.glob(f"{start}*.md")
    return sorted(path for path in found if path.name[0] != "." and path.stem.upper() != "README")
