"""The student edition: one zip, built with the site, that holds all that a student needs and no solution."""

import re
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxRole

from bathtub.course.exercises.masters import student_notebook
from bathtub.course.fingerprints import LIBRARY, is_untouched
from bathtub.course.folder import chapters, files_in, original_course
from bathtub.course.projects import briefs, starter_notebook, starter_path

FOLDER = "bathtub-student"
ZIP = f"{FOLDER}.zip"
UNNUMBERED = ("book/get-started", "book/projects/")
AS_THEY_ARE = ("LICENSE", "run.py", "requirements.txt")
README = """\
# Bathtub, student edition

A course on lifetime data analysis. With Python 3.11 or later, open a terminal in this folder and type:

    python3 run.py lab

On Windows, type `py run.py lab`. This installs the course into this folder and opens it in JupyterLab.
The steps in full are in book/get-started.md.
"""


def _warn_of_edits(notebook: Path, source: Path) -> None:
    print(
        f"{notebook} has been edited. {ZIP} gets a blank one, made from {source}. "
        "The page's own download link still gives the edited file.",
        file=sys.stderr,
    )


def _blank_exercise(course: Path, name: str) -> bytes | None:
    """The notebook to hand out. One that somebody has worked in could give the answers away."""
    notebook = course / "exercises" / f"{name}.ipynb"
    if not notebook.exists():
        return None
    masters = [folder / "solutions" / f"{name}.md" for folder in (course, original_course())]
    master = next(filter(Path.exists, masters), None)
    if is_untouched(notebook) or master is None:
        return notebook.read_bytes()
    _warn_of_edits(notebook, master)
    return nbformat.writes(student_notebook(master)).encode()


def _blank_starter(course: Path, brief: Path) -> bytes:
    """Always made afresh, so that it holds nobody's work."""
    notebook = course / starter_path(brief)
    if notebook.exists() and not is_untouched(notebook):
        _warn_of_edits(notebook, brief)
    return (nbformat.writes(starter_notebook(brief)) + "\n").encode()


def _contents(course: Path) -> Iterator[tuple[str, bytes]]:
    original = original_course()
    yield "README.md", README.encode()
    for name in AS_THEY_ARE:
        yield name, (original / name).read_bytes()
    # The installer would stop at a folder that it is told to include and cannot find.
    project = (original / "pyproject.toml").read_text(encoding="utf-8")
    yield "pyproject.toml", re.sub(r'(?m)^"solutions" = .*\n', "", project).encode()
    for path in files_in(LIBRARY.parent, [LIBRARY.name]):
        yield f"lib/{path.as_posix()}", (LIBRARY.parent / path).read_bytes()
    for path in files_in(course, ["_config.yml", "_toc.yml", "book", "problems"]):
        yield path.as_posix(), (course / path).read_bytes()
    for chapter in chapters(course).values():
        if notebook := _blank_exercise(course, chapter.stem):
            yield f"exercises/{chapter.stem}.ipynb", notebook
    for brief in briefs(course):
        yield starter_path(brief).as_posix(), _blank_starter(course, brief)


def write_edition(course: Path, target: Path) -> None:
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as edition:
        for name, content in _contents(course):
            edition.writestr(f"{FOLDER}/{name}", content)


class EditionLink(SphinxRole):
    """``{student-edition}`text``` links to the zip. The PDF has no zip beside it, and says where it is."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        address = "../" * self.env.docname.count("/") + ZIP
        link = nodes.reference("", self.text, refuri=address, internal=True, classes=["student-edition"])
        return [nodes.inline("", "", link, student_edition=True)], []


def _unlink_in_print(app: Sphinx, tree: nodes.document, page: str) -> None:
    if app.builder.format != "html":
        for node in list(tree.findall(nodes.inline)):
            if node.get("student_edition"):
                node.replace_self(nodes.Text(f"{node.astext()} from this page of the book's website"))


def _unnumber_in_print(app: Sphinx, tree: nodes.document, page: str) -> None:
    """LaTeX would make the Get started page chapter 1, and number the projects as chapters too."""
    for start in tree.findall(addnodes.start_of_file):
        if start["docname"].startswith(UNNUMBERED):
            start.insert(0, nodes.raw("", r"\addtocounter{secnumdepth}{-10}", format="latex"))
            start.append(nodes.raw("", r"\addtocounter{secnumdepth}{10}", format="latex"))


def _add_to_site(app: Sphinx, error: Exception | None) -> None:
    if error is not None or app.builder.format != "html":
        return
    needed = [original_course() / name for name in (*AS_THEY_ARE, "pyproject.toml")]
    if missing := [path for path in needed if not path.exists()]:
        print(f"The site has no student edition, because {missing[0]} is missing.", file=sys.stderr)
    else:
        write_edition(Path(app.srcdir), Path(app.outdir) / ZIP)


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_role("student-edition", EditionLink())
    app.connect("doctree-resolved", _unlink_in_print)
    app.connect("doctree-resolved", _unnumber_in_print)
    app.connect("build-finished", _add_to_site)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
