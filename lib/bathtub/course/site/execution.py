"""Three corrections to the way MyST-NB runs a page. It has no setting for any of them."""

import os
import tempfile
import uuid
from pathlib import Path
from typing import Any

from myst_nb.core.execute import inline
from myst_nb.sphinx_ import SphinxNbRenderer

_render_code_cell = SphinxNbRenderer.render_nb_cell_code


class _Client(inline.ModifiedNotebookClient):
    def eval_expression(self, name: str) -> Any:  # type: ignore[override]
        # After a cell that ends with a semicolon, a bare expression would show nothing.
        return super().eval_expression(f"display({name})")

    def create_kernel_manager(self) -> Any:
        manager = super().create_kernel_manager()
        if os.name == "posix":  # kernels started side by side can pick the same TCP port
            manager.transport, manager.ip = "ipc", str(Path(tempfile.gettempdir()) / uuid.uuid4().hex[:12])
        return manager


def _run_then_render(renderer: Any, token: Any) -> None:
    # A removed cell would run only with the next visible one: too late for the prose, and perhaps never.
    renderer.nb_client.code_cell_outputs(token.meta["index"])
    _render_code_cell(renderer, token)


def correct_inline_execution() -> None:
    inline.ModifiedNotebookClient = _Client  # type: ignore[misc]
    SphinxNbRenderer.render_nb_cell_code = _run_then_render  # type: ignore[method-assign, assignment]
