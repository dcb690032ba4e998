"""Three corrections to the way MyST-NB runs a page. It has no setting for any of them."""

from typing import Any

from myst_nb import sphinx_
from myst_nb.core.execute import inline
from myst_nb.core.nb_to_tokens import notebook_to_tokens
from sphinx.application import Sphinx

from bathtub.course.kernels import with_private_sockets

# The key, in an output's metadata, of a computed number as `str` writes it. The slides show that form.
AS_TEXT = "bathtub_text"


class _Client(inline.ModifiedNotebookClient):
    def eval_expression(self, name: str) -> Any:
        # After a cell that ends with a semicolon, a bare expression would show nothing.
        metadata = f"{{{AS_TEXT!r}: f'{{_shown[0]!s}}'}}"
        return super().eval_expression(f"display(*(_shown := [{name}]), metadata={metadata})")

    def create_kernel_manager(self) -> Any:
        return with_private_sockets(super().create_kernel_manager())


def _tokens_with_removed_cells(notebook: Any, *others: Any) -> Any:
    # A removed cell would run only with the next visible one: too late for the prose, and perhaps never.
    for cell in notebook.cells:
        if cell.cell_type == "code" and "remove-cell" in cell.metadata.get("tags", []):
            cell.metadata.tags = ["remove-input", "remove-output"]
    return notebook_to_tokens(notebook, *others)


def correct_inline_execution() -> None:
    inline.ModifiedNotebookClient = _Client
    sphinx_.notebook_to_tokens = _tokens_with_removed_cells


def setup(app: Sphinx) -> dict[str, Any]:
    """The corrections alone, for pages built apart from the book, such as the projects' model reports."""
    correct_inline_execution()
    return {"parallel_read_safe": True, "parallel_write_safe": True}
