"""Which problems an examination sets. The class list plays no part, so it can change later."""

import difflib
import hashlib
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import yaml

from bathtub.course.folder import CourseError, find_course, original_course
from bathtub.course.numbering import Numbering
from bathtub.course.problems.files import FOLDER, Problem, problem_files, read_problem
from bathtub.course.problems.in_book import numbered_problems

SELECTIONS = Path("solutions/selections")
LONGEST = 600  # minutes
UNUSED_TIME = 30  # minutes, beyond which the instructor is told


@dataclass(frozen=True)
class Request:
    """What the instructor asked for."""

    chapters: Sequence[int] = ()
    problems: Sequence[str] = ()
    selection: str | None = None
    private: Path | None = None
    duration: int | None = None
    title: str | None = None


@dataclass(frozen=True)
class Examination:
    title: str
    duration: int
    seed: int
    problems: tuple[Problem, ...]
    public: tuple[Problem, ...]  # those whose solutions the book prints
    numbering: Numbering
    cautions: tuple[str, ...]

    @property
    def marks(self) -> int:
        return sum(problem.marks for problem in self.problems)


def _course_with(part: str | Path) -> Path:
    """The working folder's course if it has this part, or else the one that came with the library."""
    try:
        course = find_course()
    except CourseError:
        return original_course()
    return course if (course / part).exists() else original_course()


def _with_selection(request: Request) -> Request:
    """A selection is a small file that names the problems, and may give a title and a duration."""
    if request.selection is None:
        return request
    if request.chapters:
        raise CourseError("A selection names its own problems. Leave out --chapters: --problems adds to it.")
    shipped = {path.stem: path for path in sorted((_course_with(SELECTIONS) / SELECTIONS).glob("*.yml"))}
    path = shipped.get(request.selection.lower().replace("-", ""), Path(request.selection))
    if not path.is_file():
        raise CourseError(f"There is no selection {path}. Name a file, or one of: {', '.join(shipped)}.")
    try:
        # This loader leaves every value as text, so that problem 3.10 does not become 3.1.
        given = yaml.load(path.read_text(encoding="utf-8-sig"), yaml.BaseLoader)
        names, duration, title = given.pop("problems"), given.pop("duration", None), given.pop("title", "")
        if given or not (
            isinstance(names, list) and names and all(isinstance(x, str) for x in [title, *names])
        ):
            raise ValueError
        minutes = int(duration) if duration and request.duration is None else request.duration
    except (yaml.YAMLError, ValueError, LookupError, TypeError, AttributeError):
        raise CourseError(
            f"{path} is not a selection. It needs a line such as 'problems: [3.1, 5.2]', and may have "
            "only two others, such as 'duration: 90' and 'title: Final examination'."
        ) from None
    names += request.problems
    return replace(request, problems=names, duration=minutes, title=request.title or title)


def _private_problems(folder: Path | None) -> list[Problem]:
    if folder is None:
        return []
    if not folder.is_dir() or not (paths := problem_files(folder)):
        raise CourseError(f"{folder} is not a folder that holds problems. Each problem is a file NAME.md.")
    return [read_problem(path) for path in paths]


def _named(names: Sequence[str], bank: dict[str, Problem], private: list[Problem]) -> list[Problem]:
    """A private problem hides a public one of the same name, since it is usually an edited copy."""
    by_name = {problem.name: problem for problem in [*bank.values(), *private]}
    known = by_name | {number: by_name[problem.name] for number, problem in bank.items()}
    chosen = []
    for name in (one for given in names for one in given.split(",") if one):
        if (key := Path(name).name.removesuffix(".md")) not in known:
            close = difflib.get_close_matches(key, by_name, 3)
            advice = (
                f"Similar names: {', '.join(close)}." if close else "A private one needs --private FOLDER."
            )
            raise CourseError(
                f"There is no problem {name}. Give a number such as 8.2, or a file's name. {advice}"
            )
        if Path(name).is_file() and Path(name).read_bytes() != known[key].path.read_bytes():
            raise CourseError(f"{name} differs from {known[key].path}. Give its folder with --private.")
        if known[key] in chosen:
            raise CourseError(f"Problem {name} is named twice.")
        chosen.append(known[key])
    return chosen


def _from_chapters(request: Request, named: list[Problem], pool: list[Problem], seed: int) -> list[Problem]:
    """A problem from each chapter in turn: one round, or as many as fit in the duration."""
    numbers = sorted(set(request.chapters))
    available = sorted({problem.chapter for problem in pool if problem.chapter})
    if missing := [number for number in numbers if number not in available]:
        span = f"Those with problems run from {available[0]} to {available[-1]}." if available else ""
        raise CourseError(f"There is no problem for chapter {missing[0]}. {span}")
    chosen = list(named)

    def preference(problem: Problem) -> tuple[bool, int, bytes]:
        """Private problems first, then the kind that has been set least, then by lot."""
        times_set = Counter(one.kind for one in chosen)[problem.kind]
        lot = hashlib.sha256(f"{seed} {problem.name}".encode()).digest()
        return problem.path.parent != request.private, times_set, lot

    def unset(number: int) -> list[Problem]:
        return [problem for problem in pool if problem.chapter == number and problem not in chosen]

    def time_left() -> float:
        return (request.duration or math.inf) - sum(problem.minutes for problem in chosen)

    def fitting(number: int) -> list[Problem]:
        return [problem for problem in unset(number) if problem.minutes <= time_left()]

    uncovered = [number for number in numbers if all(problem.chapter != number for problem in named)]
    shortest = {number: min(problem.minutes for problem in unset(number)) for number in uncovered}
    if sum(shortest.values()) > time_left():
        least = sum(shortest.values()) + sum(problem.minutes for problem in named)
        raise CourseError(
            f"A problem from each of these chapters needs at least {least} minutes, and the paper allows "
            f"{request.duration}. Give fewer chapters or a longer --duration."
        )
    for number in uncovered:
        del shortest[number]
        room = time_left() - sum(shortest.values())
        chosen.append(min((problem for problem in unset(number) if problem.minutes <= room), key=preference))
    while request.duration and any(map(fitting, numbers)):
        for number in numbers:
            if fitting(number):
                chosen.append(min(fitting(number), key=preference))
    return sorted(chosen, key=lambda problem: problem.name)


def choose(request: Request, seed: int) -> Examination:
    request = _with_selection(request)
    if request.duration is not None and not 0 < request.duration <= LONGEST:
        raise CourseError(f"The duration must be between 1 and {LONGEST} minutes.")
    if not (request.chapters or request.problems or request.private):
        raise CourseError("Say what to set, with --chapters, --problems, --selection or --private.")
    bank, private = numbered_problems(_course_with(FOLDER)), _private_problems(request.private)
    problems = _named(request.problems, bank, private)
    if request.chapters:
        pool = {problem.name: problem for problem in [*bank.values(), *private]}
        problems = _from_chapters(request, problems, list(pool.values()), seed)
    problems = problems or private
    # An edition that someone has edited may lack a formula that the library's own has.
    books = [
        Numbering.of_book(course / "book").by_label for course in (original_course(), _course_with("book"))
    ]
    numbering = Numbering(books[0] | books[1])

    needed = sum(problem.minutes for problem in problems)
    duration = request.duration or 5 * math.ceil(needed / 5)
    cautions = []
    if needed > duration or duration - needed > UNUSED_TIME:
        cautions.append(f"The problems need about {needed} minutes, and the paper allows {duration}.")
    if unused := [problem.name for problem in private if problem not in problems]:
        cautions.append(f"These private problems are not set: {', '.join(unused)}. Name one with --problems.")
    public = tuple(problem for problem in problems if problem not in private)
    title = request.title or "Lifetime data analysis"
    return Examination(title, duration, seed, tuple(problems), public, numbering, tuple(cautions))
