"""The written problems in Sphinx: in their chapters on the website, with the PDF's solutions at its back."""

import hashlib
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.util import logging
from sphinx_exercise.nodes import exercise_enumerable_node, solution_node

from bathtub.course.folder import chapters
from bathtub.course.numbering import Numbering
from bathtub.course.problems import in_book
from bathtub.course.problems.files import FOLDER, ProblemError, problem_files

SOLUTIONS_PAGE = "book/reference/problems"
TABLES_PAGE = f"book/{in_book.TABLES_PAGE.removesuffix('.md')}"


def _configure(app: Sphinx, config: Config) -> None:
    config.numfig_format["exercise"] = "Problem %s"
    config.exercise_style = "solution_follow_exercise"


def _add_problems(app: Sphinx, page: str, source: list[str]) -> None:
    if app.config.bathtub_only and page not in app.config.bathtub_only:
        return
    course, path = Path(app.srcdir), Path(app.env.doc2path(page))
    try:
        source[0] = in_book.with_reference_tables(source[0], course, in_sphinx=True)
        if in_book.files_of(path):
            labels = Numbering.of_book(course / "book").by_label
            has_tables = TABLES_PAGE in app.env.found_docs
            section = in_book.problem_section(path, in_book.for_sphinx, labels, link_tables=has_tables)
            source[0] = in_book.with_section(source[0], section)
    except ProblemError as error:
        logging.getLogger(__name__).warning(str(error), location=page)


def _fingerprint(paths: list[Path]) -> str:
    return hashlib.sha256(b"".join(path.name.encode() + path.read_bytes() for path in paths)).hexdigest()


def _pages_with_changed_problems(app: Sphinx, env: BuildEnvironment, *_: set[str]) -> list[str]:
    """A dependency noted in Sphinx would miss a problem that has been added."""
    course = Path(app.srcdir)
    now = {
        env.path2doc(str(page)): _fingerprint(in_book.files_of(page)) for page in chapters(course).values()
    }
    now[SOLUTIONS_PAGE] = _fingerprint(problem_files(course / FOLDER))
    before, vars(env)["bathtub_problems"] = vars(env).get("bathtub_problems", {}), now
    return [page for page in sorted(env.found_docs) if now.get(page) != before.get(page)]


def _unboxed(box: nodes.Element, title: str) -> list[nodes.Node]:
    """A box cannot continue on the next page of the PDF, and a problem may have to."""
    _, content = box.children
    return [nodes.target(ids=box["ids"]), nodes.rubric("", title), *content.children]


def _tex(code: str) -> nodes.raw:
    return nodes.raw("", code, format="latex")


def _lay_out_for_print(app: Sphinx, tree: nodes.document, page: str) -> None:
    if app.builder.format != "latex":
        return
    files = tree.findall(addnodes.start_of_file)
    back = next((file.next_node(nodes.section) for file in files if file["docname"] == SOLUTIONS_PAGE), None)
    for solution in list(tree.findall(solution_node)):
        problem = solution.previous_sibling()
        if not (isinstance(problem, exercise_enumerable_node) and problem["label"].startswith("problem-")):
            continue
        number = problem["label"].removeprefix("problem-").replace("-", ".")
        title = f"Problem {number} ({problem[0].astext().partition(' (')[2]}"
        pointer = _tex(rf"\par\nopagebreak\hfill\emph{{Solution on page~\pageref{{solution:{number}}}}}\par")
        problem.replace_self(nodes.container("", *_unboxed(problem, title), pointer))
        worked = nodes.container("", *_unboxed(solution, f"Solution to problem {number}"))
        worked.insert(2, _tex(rf"\label{{solution:{number}}}"))  # after its title, which may start a page
        if back is None or app.config.bathtub_only:
            solution.replace_self(worked)
        else:
            solution.parent.remove(solution)
            back.append(worked)


def setup(app: Sphinx) -> dict[str, Any]:
    app.setup_extension("sphinx_exercise")
    app.add_js_file("answers.js", loading_method="defer")
    app.connect("config-inited", _configure, priority=600)
    app.connect("env-get-outdated", _pages_with_changed_problems)
    app.connect("source-read", _add_problems, priority=400)
    app.connect("doctree-resolved", _lay_out_for_print)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
