"""The ``exam`` command: a paper for each student, and all that its marker needs."""

import secrets
import sys
from collections import Counter
from pathlib import Path

from tqdm import tqdm

from bathtub.course.examinations import pages, saving
from bathtub.course.examinations.papers import Paper, candidates, draw_paper
from bathtub.course.examinations.printing import as_pdfs, find_browser
from bathtub.course.examinations.proofreading import proofread
from bathtub.course.examinations.selection import Examination, Request, choose
from bathtub.course.folder import CourseError
from bathtub.course.grading.class_lists import read_class_list
from bathtub.course.problems.variants import draw_variant

MOST_STUDENTS = 2000


def _cautions(examination: Examination, papers: list[Paper]) -> list[str]:
    cautions = list(examination.cautions)
    for place, problem in enumerate(examination.problems):
        variants = [paper.variants[place] for paper in papers]
        if flaw := next((flaw for variant in variants for flaw in variant.flaws), None):
            cautions.append(f"In {problem.name}, {flaw}.")
        if len(papers) > 1 and len({variant.wording for variant in variants}) == 1:
            cautions.append(f"{problem.name} has the same numbers in every paper.")
    listed = Counter((paper.candidate.name, paper.candidate.identifier) for paper in papers)
    owners = Counter(identifier for _, identifier in listed if identifier)
    cautions += [f"Several names have the identifier {one}." for one, times in owners.items() if times > 1]
    return cautions + [
        f"{name} is listed {times} times, and has {times} papers. Only their codes tell them apart."
        for (name, _), times in listed.items()
        if times > 1
    ]


def set_examination(request: Request, students: Path, out: Path, seed: int | None, *, pdf: bool) -> None:
    roster, _ = read_class_list(students)
    if len(roster.people) > MOST_STUDENTS:
        raise CourseError(f"{students.name} is over the limit of {MOST_STUDENTS:,} students.")
    browser = find_browser() if pdf else None
    earlier = saving.Record.read(out)
    if seed is None:
        seed = earlier.seed if earlier else secrets.randbelow(10**12)
    examination = choose(request, seed)
    if earlier:
        earlier.require_same(examination)
    for problem in examination.problems:
        proofread(problem, examination.numbering)

    public = [
        draw_variant(problem) if problem in examination.public else None for problem in examination.problems
    ]
    waiting = tqdm(candidates(roster), "Papers", delay=2, leave=False, disable=None)
    papers = [draw_paper(examination, candidate, public) for candidate in waiting]
    files = pages.all_files(examination, papers)
    if browser:
        files |= as_pdfs(browser, examination, papers)
    remarks = saving.save(out, files, examination, earlier)

    for number, problem in enumerate(examination.problems, 1):
        name = problem.name if problem in examination.public else f"{problem.name} (private)"
        print(f"{number}. {name}: {problem.kind}, {problem.marks} marks, {problem.minutes} minutes")
    print(f"{examination.marks} marks in {examination.duration} minutes. The seed is {seed}: keep it secret.")
    print(f"Papers written to {out / 'papers'}: {len(papers)}. To mark them, open {out / pages.INDEX}")
    for caution in _cautions(examination, papers) + remarks:
        print(f"Caution: {caution}", file=sys.stderr)
