"""The ``bathtub`` command: argument parsing only. Each command imports its work when it is called."""

import argparse
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import fields
from pathlib import Path

from bathtub.course.folder import CourseError, find_course
from bathtub.course.startup import spare_needless_work
from bathtub.errors import DataError


def _book(arguments: argparse.Namespace) -> None:
    from bathtub.course.site.build import build_site, serve

    if arguments.pdf:
        from bathtub.course.site.pdf import build_pdf

        print(f"The book is ready: {build_pdf(find_course(), only=arguments.only, out=arguments.out)}")
        return
    site = build_site(find_course(), only=arguments.only, out=arguments.out)
    print(f"The book is ready. Open {(site / 'index.html').as_uri()}")
    if arguments.serve:
        serve(site, arguments.port)


def _lab(arguments: argparse.Namespace) -> None:
    from bathtub.course.lab import open_lab

    open_lab(find_course(), options=arguments.jupyter_options)


def _demo(arguments: argparse.Namespace) -> None:
    from bathtub.course.demos import open_demo

    open_demo(find_course(), arguments.chapter, options=arguments.jupyter_options)


def _exercises(arguments: argparse.Namespace) -> None:
    from bathtub.course.exercises.regenerate import FAULTY, regenerate

    outcomes = regenerate(find_course(), arguments.chapter)
    for path, outcome in outcomes.items():
        print(f"{path.name}: {outcome}")
    if faults := [outcome for outcome in outcomes.values() if outcome.startswith(FAULTY)]:
        raise CourseError(
            f"Masters with a fault: {len(faults)} of {len(outcomes)}. Correct the lines named above."
        )


def _grade(arguments: argparse.Namespace) -> None:
    from bathtub.course.grading import grade_class

    limits = {"timeout": arguments.timeout, "memory_mb": arguments.memory}
    options = {name: getattr(arguments, name) for name in ("solutions", "roster", "assignment", "column")}
    grade_class(arguments.submissions, arguments.out, **options, **limits)


def _exam(arguments: argparse.Namespace) -> None:
    from bathtub.course.examinations import set_examination
    from bathtub.course.examinations.selection import Request

    arguments.chapters = [number for group in arguments.chapters for number in group]
    request = Request(**{item.name: getattr(arguments, item.name) for item in fields(Request)})
    set_examination(request, arguments.students, arguments.out, arguments.seed, pdf=arguments.pdf)


def _chapters(text: str) -> list[int]:
    """
    >>> _chapters("3"), _chapters("1-3,8")
    ([3], [1, 2, 3, 8])
    """
    spans = [re.fullmatch(r"(\d\d?)(?:[-–](\d\d?))?", piece) for piece in text.split(",") if piece]
    ranges = [range(int(span[1]), int(span[2] or span[1]) + 1) if span else range(0) for span in spans]
    if not ranges or not all(ranges):
        raise argparse.ArgumentTypeError(f"{text!r} is not a chapter's number, or a range such as 1-8")
    return [number for numbers in ranges for number in numbers]


def _add_exam_options(exam: argparse.ArgumentParser) -> None:
    exam.add_argument("--students", type=Path, required=True, metavar="FILE", help="the class list")
    exam.add_argument("--out", type=Path, required=True, help="where to write papers/ and marking/")
    exam.add_argument("--seed", type=int, help="the same seed gives the same papers (a secret one is drawn)")
    exam.add_argument(
        "--duration", type=int, metavar="MINUTES", help="--chapters sets as many problems as fit"
    )
    exam.add_argument("--title", help="the papers' heading")
    exam.add_argument("--pdf", action="store_true", help="PDF files too (needs Chrome, Chromium or Edge)")
    what = exam.add_argument_group("what to set").add_argument
    what(
        "--chapters",
        type=_chapters,
        nargs="+",
        default=[],
        metavar="N",
        help="a problem from each: 3 5 8, or 1-8",
    )
    what("--problems", nargs="+", default=[], metavar="NAME", help="these, by number (8.2) or by file name")
    what("--selection", metavar="NAME", help="midterm, final, or a selection's file")
    what("--private", type=Path, metavar="FOLDER", help="your own problems; alone, it sets them all")


def _report(arguments: argparse.Namespace) -> None:
    from bathtub.report import report
    from bathtub.report.errors import ReportError
    from bathtub.report.options import columns_from, events_from
    from bathtub.report.requests import Requests

    names: tuple[str, ...] = (
        "out",
        "json",
        "threshold",
        "kind",
        "sheet",
        "dates",
        "failed",
        "inspected",
        "as_of",
    )
    names += ("returns_by", "cumulative", "in_service", "gaps")
    names += ("repairs", "since", "end", "duplicates", "outside")
    try:
        requests = Requests(**{item.name: getattr(arguments, item.name) for item in fields(Requests)})
        report(
            arguments.file,
            separate_lives=arguments.separate_lives,
            requests=requests,
            columns=columns_from(arguments.column),
            events=events_from(arguments.event),
            decimal={"point": ".", "comma": ",", None: None}[arguments.decimal],
            **{name: getattr(arguments, name) for name in names},
        )
    except ReportError as error:
        raise CourseError(str(error)) from None


def _add_report_options(report: argparse.ArgumentParser) -> None:
    report.add_argument("file", type=Path, help="lifetimes, repairs, warranty or wear: CSV, TSV or xlsx")
    # Kept as text: a Path would drop the final slash that marks a folder.
    report.add_argument("--out", help="the page to write, or FOLDER/ (FILE-report.html, beside the file)")
    report.add_argument("--json", action="store_true", help="print the numbers instead")
    report.add_argument("--threshold", type=float, metavar="LEVEL", help="the wear at which a unit fails")
    report.add_argument(
        "--separate-lives", action="store_true", help="each row is a life, although units are named twice"
    )
    report.add_argument(
        "--repairs", choices=["minimal", "renew"], help="a repair leaves a system as old, or renews a part"
    )
    report.add_argument(
        "--group", metavar="COLUMN", help="compare these groups (any column of 2 to 6 values)"
    )
    ahead = report.add_argument_group(
        "forecast the failures or returns, in the file's time unit"
    ).add_argument
    ahead("--horizon", type=float, metavar="TIME", help="how far ahead")
    ahead("--periods", type=int, metavar="N", help="cut it into N periods (1, or a warranty table's own)")
    ahead("--shipments", type=int, metavar="UNITS", help="new units at the start of each period")
    ahead("--warranty", type=float, metavar="AGE", help="failures after this age do not count")
    ahead("--replace", action="store_true", help="each failed unit is replaced by a new one")
    ahead("--spreadsheet", type=Path, metavar="FILE", help="save the forecast by period as .csv or .xlsx")
    cost = report.add_argument_group(
        "recommend a replacement age or an overhaul, from both costs"
    ).add_argument
    cost("--preventive-cost", type=float, metavar="COST", help="of a planned replacement, or an overhaul")
    cost("--failure-cost", type=float, metavar="COST", help="of a failure, the new unit included")
    answer = report.add_argument_group(
        "if the file is ambiguous, a message asks for one of these"
    ).add_argument
    answer("--kind", choices=["lifetimes", "paths", "warranty", "histories"], help="what the file holds")
    answer("--sheet", metavar="NAME", help="the sheet of a workbook")
    answer(
        "--column", action="append", default=[], metavar="ROLE=HEADING", help="as in time=Meter; repeatable"
    )
    answer("--decimal", choices=["point", "comma"], help="the decimal mark")
    answer("--dates", choices=["day-first", "month-first"], help="the order of day and month")
    answer("--failed", action="append", metavar="STATUS", help="a status that means failed; repeatable")
    answer("--inspected", action=argparse.BooleanOptionalAction, help="each time is the age at an inspection")
    answer("--as-of", metavar="YYYY-MM-DD", help="the day, or the period, on which the records stop")
    answer("--returns-by", choices=["calendar", "age"], help="what a warranty table's numbered periods are")
    answer("--cumulative", action=argparse.BooleanOptionalAction, help="its returns are running totals")
    answer("--in-service", choices=["start", "middle", "end"], help="when, in their period, its units start")
    answer("--gaps", choices=["zero", "merged", "unrecorded"], help="what its periods with no figure mean")
    answer(
        "--event", action="append", default=[], metavar="TYPE=MEANING", help="as in MOD=ignore; repeatable"
    )
    answer("--since", metavar="YYYY-MM-DD", help="the day on which a repair log opened; or new, first-event")
    answer("--end", metavar="AGE", help="the age at which its records stop; or last-event, last-row")
    answer("--duplicates", choices=["keep", "drop", "merge"], help="what to do with its repeated rows")
    answer("--outside", choices=["drop"], help="leave out its events that lie outside their system's record")


def _init(arguments: argparse.Namespace) -> None:
    from bathtub.course.install import copy_course

    copy_course(arguments.folder, solutions=arguments.solutions)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("bathtub", description="A course on lifetime data analysis.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: Callable[[argparse.Namespace], None], text: str) -> argparse.ArgumentParser:
        subparser = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        subparser.set_defaults(run=run)
        return subparser

    book = command("book", _book, "Build the site into _build/html.")
    form = book.add_mutually_exclusive_group()
    form.add_argument("--serve", action="store_true", help="then serve it on this machine")
    form.add_argument("--pdf", action="store_true", help="build a PDF instead (needs TeX)")
    book.add_argument("--port", type=int, default=8000, help="the port for --serve (8000)")
    book.add_argument("--only", type=int, nargs="+", default=[], metavar="N", help="preview these chapters")
    book.add_argument("--out", type=Path, help="build in this folder instead of _build")

    command("lab", _lab, "Open the course in JupyterLab. Other options are passed to JupyterLab.")
    demo = command("demo", _demo, "Open a chapter as live slides. Other options are passed to JupyterLab.")
    demo.add_argument("chapter", type=int)

    exercises = command("exercises", _exercises, "Generate exercises/ from solutions/, keeping edited ones.")
    exercises.add_argument("chapter", type=int, nargs="?", help="this chapter alone")

    grade = command("grade", _grade, "Grade a class. This runs the students' code with your rights.")
    grade.add_argument("submissions", type=Path, help="a folder per student, a flat folder, or a zip")
    grade.add_argument("--out", type=Path, required=True, help="where to write grades.csv and feedback")
    grade.add_argument(
        "--roster", type=Path, metavar="FILE", help="a class list, or Moodle's or Canvas's file to fill in"
    )
    grade.add_argument(
        "--assignment", nargs="+", default=[], metavar="N", help="the chapters whose total goes in that file"
    )
    grade.add_argument("--column", metavar="TITLE", help="the column of Canvas's file to fill in")
    grade.add_argument("--solutions", type=Path, help="the masters' folder (the course's solutions/)")
    grade.add_argument("--timeout", type=int, default=30, metavar="SECONDS", help="limit per cell (30)")
    grade.add_argument("--memory", type=int, default=2000, metavar="MB", help="limit per notebook (2000)")

    _add_exam_options(command("exam", _exam, "Write a paper for each student, with its mark scheme."))
    _add_report_options(command("report", _report, "Analyse a file of your own into one HTML page."))

    init = command("init", _init, "Copy the course into a folder. No file is overwritten.")
    init.add_argument("folder", type=Path)
    init.add_argument("--solutions", action="store_true", help="include the masters, for instructors")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    arguments, others = parser.parse_known_args(argv)
    if others and arguments.run not in (_lab, _demo):
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    arguments.jupyter_options = others
    spare_needless_work()
    try:
        arguments.run(arguments)
    except (CourseError, DataError, OSError) as error:
        print(f"bathtub: {' '.join(str(error).split())}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
