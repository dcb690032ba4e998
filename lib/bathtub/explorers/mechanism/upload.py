"""The control that takes a reader's own file."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as widgets
import traitlets

from bathtub.explorers.mechanism.controls import Control, Live, labelled, select_html
from bathtub.records.reading.files import MOST_BYTES


class FileButton(anywidget.AnyWidget):
    """Sends a file in pieces. Jupyter drops a message above 10 MiB, and ipywidgets' button sends just one."""

    _esm = (Path(__file__).parent / "upload.js").read_text(encoding="utf-8")
    most_bytes = traitlets.Int(MOST_BYTES).tag(sync=True)

    def __init__(self, receive: Callable[[str, bytes], None]) -> None:
        super().__init__()
        self._receive = receive
        self._content = bytearray()
        self.on_msg(self._take_piece)

    def _take_piece(self, _: object, piece: dict[str, Any], buffers: list[memoryview]) -> None:
        if piece["start"] == 0:
            self._content = bytearray()
        self._content += b"".join(buffers)
        if len(self._content) < piece["size"]:
            self.send({"received": len(self._content)})
            return
        content, self._content = bytes(self._content), bytearray()
        try:
            self._receive(piece["name"], content)
        except Exception as error:  # in a widget's callback it would vanish, and leave the old picture
            self.send({"fault": f"{type(error).__name__}: {error}"})
        else:
            self.send({"received": len(content)})


@dataclass(frozen=True)
class Upload(Control):
    """A file, passed as ``(name, content)``. ``examples`` maps names to functions that make the content.

    The site offers the examples alone: a static page cannot analyse a reader's file.
    """

    label: str
    examples: Mapping[str, Callable[[], bytes]]

    def site_values(self) -> list[Any]:
        return [(name, make()) for name, make in self.examples.items()]

    def html(self, name: str) -> str:
        return select_html(name, self.label, list(self.examples))

    def live(self, changed: Callable[..., None]) -> Live:
        files = dict(self.site_values())
        menu = widgets.Dropdown(options=list(files), **labelled(self.label))

        def receive(name: str, content: bytes) -> None:
            files[name] = content
            menu.unobserve(changed, "value")
            menu.options = list(files)
            menu.value = name
            menu.observe(changed, "value")
            changed()

        menu.observe(changed, "value")
        both = widgets.HBox([menu, FileButton(receive)], layout={"flex_flow": "row wrap"})
        return both, lambda: (menu.value, files[menu.value])
