"""From a chapter's cells marked ``slide`` to a notebook of slides.

The chapter is run once, here. Its numbers, figures and printed results go into the slides as they came
out, so that only the explorers are left to start in front of the class.
"""

import json
import re
from pathlib import Path
from typing import Any

from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode, v4

from bathtub.course.folder import CourseError
from bathtub.course.kernels import KERNEL, with_private_sockets
from bathtub.course.working_copies.numbers import COMPUTED_NUMBER
from bathtub.course.working_copies.pages import read_page

LINK = re.compile(r"\[([^\]]+)\]\([^)]+\.md[^)]*\)")
WIDGET = "application/vnd.jupyter.widget-view+json"
HOW_TO_PRESENT = (
    "Press **Present** in the toolbar: it starts the explorers and fills the window. Left, Right, Page Up "
    "and Page Down turn the slides, and Escape leaves them. Nothing here can be changed until you press "
    "**Edit slides**."
)


class _Client(NotebookClient):
    def create_kernel_manager(self) -> Any:
        return with_private_sockets(super().create_kernel_manager())


def _run(chapter: Path) -> list[NotebookNode]:
    """The chapter's cells with their outputs, and with their computed numbers written in."""
    cells, steps, pending = read_page(chapter), [], []
    for cell in cells:
        if cell.cell_type == "code":
            steps.append(cell)
        elif computed := COMPUTED_NUMBER.findall(cell.source):
            expressions = ", ".join(f"str({code})" for code in computed)
            steps.append(v4.new_code_cell(f"print(__import__('json').dumps([{expressions}]))"))
            pending.append((cell, steps[-1]))
    notebook = NotebookNode(v4.new_notebook() | {"cells": steps})
    try:
        _Client(notebook, kernel_name=KERNEL["name"], store_widget_state=False).execute(cwd=chapter.parent)
    except CellExecutionError as error:
        raise CourseError(f"{chapter.name} stopped with {error.ename}: {error.evalue}") from None
    for cell, step in pending:
        values = iter(json.loads("".join(output.get("text", "") for output in step.outputs)))
        cell.source = COMPUTED_NUMBER.sub(lambda _, values=values: next(values), cell.source)  # type: ignore[misc]
    return cells


def _frozen(cell: NotebookNode) -> NotebookNode:
    """A code cell as the book shows it, in a form that needs no kernel."""
    hidden = {"hide-input", "remove-input"} & set(cell.metadata.get("tags", []))
    parts, pictures = [] if hidden else [f"```python\n{cell.source}\n```"], {}
    about = cell.metadata.get("mystnb", {})
    for number, output in enumerate(cell.outputs):
        forms = output.get("data", {"text/plain": output.get("text", "")})
        if "image/png" in forms:
            pictures[f"{number}.png"] = {"image/png": forms["image/png"].strip()}
            description = re.sub(r"[\[\]\s]+", " ", about.get("image", {}).get("alt", ""))
            parts.append(f"![{description}](attachment:{number}.png)")
        elif "text/markdown" in forms:
            parts.append(forms["text/markdown"])
        else:
            parts.append(f"```text\n{forms['text/plain'].rstrip()}\n```")
    parts.append(about.get("figure", {}).get("caption", ""))
    return v4.new_markdown_cell("\n\n".join(parts).strip(), attachments=pictures)


def _starting_a_slide(cell: NotebookNode) -> NotebookNode:
    cell.metadata["slideshow"] = {"slide_type": "slide"}
    return cell


def _slide_cells(cell: NotebookNode) -> list[NotebookNode]:
    title = cell.metadata["slide"]
    heading = [] if title == "continued" else [_starting_a_slide(v4.new_markdown_cell(f"## {title}"))]
    if cell.cell_type != "code":
        text = cell.source.removeprefix(f"**{title}.** ")
        return [*heading, v4.new_markdown_cell(LINK.sub(r"\1", text))]
    if any(WIDGET in output.get("data", {}) for output in cell.outputs):
        return [*heading, v4.new_code_cell(cell.source)]
    return [*heading, _frozen(cell)]


def make_slides(chapter: Path) -> NotebookNode:
    cells = _run(chapter)
    marked = [cell for cell in cells if "slide" in cell.metadata]
    if not marked:
        raise CourseError(f"{chapter.name} has no cell marked as a slide.")
    title = f"{cells[0].source.splitlines()[0]}\n\nBathtub, chapter {int(chapter.name[:2])}"
    slides = [
        _starting_a_slide(v4.new_markdown_cell(title)),
        v4.new_markdown_cell(HOW_TO_PRESENT, metadata={"slideshow": {"slide_type": "skip"}}),
        *(part for cell in marked for part in _slide_cells(cell)),
    ]
    return v4.new_notebook(cells=slides, metadata={"kernelspec": KERNEL})
