"""The projects' starter notebooks. Each is made from its brief in ``book/projects``, so the two agree."""

import re
from pathlib import Path

from nbformat import NotebookNode, v4

from bathtub.course.exercises.masters import NEEDS_THE_LIBRARY
from bathtub.course.fingerprints import fingerprint
from bathtub.course.folder import CourseError
from bathtub.course.kernels import KERNEL

TITLE = re.compile(r"^# .*", re.MULTILINE)
FIRST_CODE = re.compile(r"^```python\n(.*?)\n```$", re.MULTILINE | re.DOTALL)
QUESTIONS = re.compile(r"^## The questions\n(.*?)(?=^## |\Z)", re.MULTILINE | re.DOTALL)
NUMBERED_ITEM = re.compile(r"^\d+\. +(.*(?:\n +\S.*)*)", re.MULTILINE)

HOW_TO_WORK = (
    "The brief and the rubric are in [the book](../../notebooks/projects/{name}.ipynb). The headings below "
    "are those of your report. Replace each prompt with your own words, and add cells as you need them. "
    "Nothing here is marked automatically. Before you hand in, restart the kernel and run all the cells."
)
RECOMMENDATION = (
    "## Recommendation\n\n*Write this last, in one paragraph. What should the client do? How sure are you? "
    "What would change your advice?*"
)
DATA = "## Data\n\n*What does one row mean? What ended each record? What do you see before you fit anything?*"
ANALYSIS = (
    "## Analysis and checks\n\n*For each question, say which model you use and why. Compare it with the "
    "records. Give the result with its uncertainty.*"
)
SENSITIVITY = "## Sensitivity\n\n*Change one assumption at a time. Which changes alter your advice?*"
LIMITS = "## Limits\n\n*What can these data not tell? What should the client record next?*"


def briefs(course: Path) -> list[Path]:
    """The pages that offer a starter of their own name."""
    return [
        page
        for page in sorted(course.glob("book/projects/*.md"))
        if starter_path(page).as_posix().encode() in page.read_bytes()
    ]


def starter_path(brief: Path) -> Path:
    """Where a brief's starter belongs, within the course."""
    return Path("exercises", "projects", f"{brief.stem}.ipynb")


def starter_notebook(brief: Path) -> NotebookNode:
    """The brief's first Python block and its numbered questions, under the headings of a report."""
    text = brief.read_text(encoding="utf-8-sig", errors="replace")
    title, code, section = TITLE.search(text), FIRST_CODE.search(text), QUESTIONS.search(text)
    questions = NUMBERED_ITEM.findall(section[1]) if section else []
    if not (title and code and questions):
        raise CourseError(
            f'{brief} needs a title, a Python block, and a numbered list under "## The questions".'
        )
    prose, python = v4.new_markdown_cell, v4.new_code_cell
    opening = "\n\n".join([title[0], HOW_TO_WORK.format(name=brief.stem), NEEDS_THE_LIBRARY])
    cells = [prose(opening), prose(RECOMMENDATION), prose(DATA), python(code[1]), prose(ANALYSIS)]
    for number, question in enumerate(questions, start=1):
        cells += [prose(f"### Question {number}\n\n*{' '.join(question.split())}*"), python()]
    cells += [prose(SENSITIVITY), python(), prose(LIMITS)]
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    notebook = v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})
    notebook.metadata["bathtub"] = {"fingerprint": fingerprint(notebook)}
    return notebook
