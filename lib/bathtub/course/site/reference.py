"""A directive that documents every public name of one folder, so that the reference cannot fall behind."""

import inspect
import re
import sys
from collections.abc import Iterator
from types import ModuleType
from typing import Any

from docutils import nodes
from sphinx.util.docutils import SphinxDirective

import bathtub
from bathtub.display import Result


def public_objects(module: ModuleType = bathtub, prefix: str = "bathtub") -> Iterator[tuple[str, Any]]:
    """Every public function and class, with its dotted name."""
    for name in module.__all__:
        item = getattr(module, name)
        if isinstance(item, ModuleType):
            yield from public_objects(item, f"{prefix}.{name}")
        elif callable(item):
            yield f"{prefix}.{name}", item


def _results_of(item: Any) -> list[type]:
    """The result classes that a function returns: users meet them, though they never import them."""
    if not inspect.isfunction(item):
        return []
    names = re.findall(r"\w+", str(item.__annotations__.get("return", "")))
    found = [vars(sys.modules[item.__module__]).get(name) for name in names]
    return [kind for kind in found if isinstance(kind, type) and issubclass(kind, Result)]


def keep_colons(app: Any, kind: str, name: str, item: Any, options: Any, lines: list[str]) -> None:
    """Napoleon takes whatever precedes a property's first colon for its type, so give it an empty one."""
    if kind in ("property", "attribute", "data") and lines:
        lines[0] = f": {lines[0]}"


class LibraryReference(SphinxDirective):
    """``.. library-reference:: models`` documents the public names that live in ``bathtub.models``."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        public = dict(public_objects())
        seen, lines = set(public.values()), []
        for name, item in public.items():
            if item.__module__.split(".")[1] != self.arguments[0]:
                continue
            kind = "autoclass" if isinstance(item, type) else "autofunction"
            lines += [f".. {kind}:: {name}", *["   :members:"] * isinstance(item, type), ""]
            for result in _results_of(item):
                if result not in seen:
                    seen.add(result)
                    lines += [f".. autoclass:: {result.__module__}.{result.__name__}()", "   :members:", ""]
        return self.parse_text_to_nodes("\n".join(lines))
