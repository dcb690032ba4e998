"""A directive that documents every public name of one area, so that the reference cannot fall behind."""

import inspect
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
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


def _area_of(item: Any, areas: set[str]) -> str:
    """The narrowest of the areas, such as ``inference.bayes``, in which a function or class is defined."""
    module = f"{item.__module__}."
    if "systems" not in areas:  # an earlier edition's reference has no page for them
        module = module.replace("bathtub.systems.", "bathtub.models.")
    return max((area for area in areas if module.startswith(f"bathtub.{area}.")), key=len, default="")


class LibraryReference(SphinxDirective):
    """``.. library-reference:: models`` documents the public names that live in ``bathtub.models``.

    It takes one area or several. A narrower area, such as ``models.simulated``, that a page in the same
    folder asks for is left to that page. So each name is documented once, and a new one always has a place.
    """

    required_arguments = 1
    final_argument_whitespace = True

    def _areas_in_this_folder(self) -> set[str]:
        areas = set()
        for page in Path(self.env.doc2path(self.env.docname)).parent.glob("*.md"):
            for argument in re.findall(
                r"^\.\. library-reference:: (.+)", page.read_text("utf-8"), re.MULTILINE
            ):
                self.env.note_dependency(str(page))
                areas.update(argument.split())
        return areas

    def run(self) -> list[nodes.Node]:
        wanted, public = self.arguments[0].split(), dict(public_objects())
        areas = self._areas_in_this_folder().union(wanted)
        seen, entries = set(public.values()), defaultdict[str, list[str]](list)
        for name, item in public.items():
            lines = entries[_area_of(item, areas)]
            if isinstance(item, type):
                lines += [f".. autoclass:: {name}", "   :members:"]
                if not inspect.isabstract(item):  # the hooks are documented where a subclass meets them
                    lines += ["   :exclude-members: log_reliability, log_density, first_guess"]
                lines += [""]
            else:
                lines += [f".. autofunction:: {name}", ""]
            for result in _results_of(item):
                if result not in seen:
                    seen.add(result)
                    home = entries[_area_of(result, areas)] if _area_of(result, areas) else lines
                    home += [f".. autoclass:: {result.__module__}.{result.__name__}()", "   :members:"]
                    home += ["   :inherited-members:", ""]
        return self.parse_text_to_nodes("\n".join(line for area in wanted for line in entries[area]))
