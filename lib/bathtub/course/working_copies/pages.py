"""From a page of the book to the notebook that a reader works in."""

from collections.abc import Iterator
from pathlib import Path

import jupytext
from ipykernel.ipkernel import IPythonKernel
from nbformat import NotebookNode, v4

from bathtub.course.fingerprints import fingerprint
from bathtub.course.folder import CourseError
from bathtub.course.formula_sheet import with_formula_sheet
from bathtub.course.kernels import KERNEL
from bathtub.course.numbering import Numbering
from bathtub.course.problems import in_book
from bathtub.course.working_copies.assertions import without_assertions
from bathtub.course.working_copies.numbers import with_numbers_kept
from bathtub.course.working_copies.prose import Bibliography, for_jupyterlab

# A folded cell shows its first line, so that line says what the cell is for.
FOLDED = {
    "hide-input": "# The code for the result below. Click to unfold it.",
    "remove-cell": "# Numbers for the text. Click to unfold the code.",
}


def read_page(path: Path) -> list[NotebookNode]:
    """The page's cells, without the authors' assertions."""
    try:
        text = path.read_text(encoding="utf-8-sig")
        if "{code-cell}" not in text or not text.startswith("---"):
            return [v4.new_markdown_cell(text)]
        cells = jupytext.reads(text, "md:myst").cells
    except Exception as error:  # an edited page can upset the decoder, YAML, JSON or the notebook's schema
        raise CourseError(f"{path.name} cannot be read as a page: {error}") from None
    for cell in cells:
        if cell.cell_type == "code":
            cell.source = without_assertions(cell.source)
    return [cell for cell in cells if cell.source.strip()]


def _code_cell(cell: NotebookNode) -> NotebookNode:
    for tag, title in FOLDED.items():
        # IPython's %%commands must stay on the first line.
        if tag in cell.metadata.get("tags", []) and not cell.source.startswith("%%"):
            return v4.new_code_cell(f"{title}\n{cell.source}", metadata={"jupyter": {"source_hidden": True}})
    return v4.new_code_cell(cell.source)


def _with_captions(cells: list[NotebookNode], chapter: str) -> Iterator[NotebookNode]:
    figures = 0
    for cell in cells:
        if cell.cell_type != "code":
            yield v4.new_markdown_cell(cell.source)
            continue
        yield _code_cell(cell)
        if caption := cell.metadata.get("mystnb", {}).get("figure", {}).get("caption"):
            figures += 1
            yield v4.new_markdown_cell(f"**Fig. {chapter}{figures}** {caption}")


def _add_problems(cells: list[NotebookNode], book: Path, page: Path, numbering: Numbering) -> None:
    has_tables = (book / in_book.TABLES_PAGE).exists()
    section = in_book.problem_section(
        book / page, in_book.for_notebooks, numbering.by_label, link_tables=has_tables
    )
    prose = [cell for cell in cells if cell.cell_type == "markdown"]
    if closing := next((cell for cell in prose if in_book.CLOSING.search(cell.source)), None):
        closing.source = in_book.with_section(closing.source, section)
    elif section:
        cells.append(v4.new_markdown_cell(section))


def working_copy(book: Path, page: Path, bibliography: Bibliography, numbering: Numbering) -> NotebookNode:
    """The notebook for ``page``, a path within ``book``."""
    chapter = f"{int(page.name[:2])}." if page.name[:2].isdigit() else ""
    cells = list(_with_captions(with_numbers_kept(read_page(book / page)), chapter))
    _add_problems(cells, book, page, numbering)
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
        if cell.cell_type == "markdown":
            text = in_book.with_reference_tables(cell.source, book.parent, in_sphinx=False)
            text = numbering.written_out(with_formula_sheet(text, book), page)
            cell.source = for_jupyterlab(text, page, bibliography)
    # Even a page with no code names its kernel, or JupyterLab would ask for one.
    notebook = v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})
    # JupyterLab would add this on opening, and then ask whether to save the change.
    notebook.metadata["language_info"] = IPythonKernel.language_info
    notebook.metadata["bathtub"] = {"fingerprint": fingerprint(notebook)}
    return notebook
