"""The library's code as pages of the site, with a link to it from each name in the reference.

``sphinx.ext.viewcode`` would do this, but it links back wrongly from a module that holds both a name that
``bathtub`` exports and a result class that it does not.
"""

import ast
import functools
import inspect
import sys
from collections.abc import Iterator
from typing import Any

from docutils import nodes
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer
from sphinx import addnodes
from sphinx.application import Sphinx

from bathtub.course.site.reference import public_objects


def _page(module: str) -> str:
    return f"source/{module}"


@functools.cache
def _first_lines(module: str) -> dict[str, int]:
    """Where each function, class and method of a module starts."""

    def definitions(scope: ast.Module | ast.ClassDef, prefix: str) -> Iterator[tuple[str, int]]:
        for node in scope.body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                yield prefix + node.name, node.lineno
            if isinstance(node, ast.ClassDef):
                yield from definitions(node, f"{prefix}{node.name}.")

    return dict(definitions(ast.parse(inspect.getsource(sys.modules[module])), ""))


@functools.cache
def _public_names() -> dict[str, Any]:
    return dict(public_objects())


def _named(dotted_name: str) -> Any:
    # The public names come first: ``plots.empirical`` is a function, and also the module that holds it.
    if dotted_name in _public_names():
        return _public_names()[dotted_name]
    owner, _, name = dotted_name.rpartition(".")
    return getattr(_named(owner), name, None) if owner else sys.modules.get(name)


def _definition(dotted_name: str) -> tuple[str, int] | None:
    """The module and the line that define a name. A plain attribute has none."""
    item = _named(dotted_name)
    if isinstance(item, property | functools.cached_property):
        item = item.fget if isinstance(item, property) else item.func
    module = getattr(item, "__module__", None) or ""
    line = _first_lines(module).get(getattr(item, "__qualname__", "")) if module.startswith("bathtub.") else 0
    return (module, line) if line else None


def link_to_sources(app: Sphinx, doctree: nodes.document, page: str) -> None:
    if app.builder.format != "html":
        return
    for signature in doctree.findall(addnodes.desc_signature):
        if signature["ids"] and (found := _definition(signature["ids"][0])):
            module, line = found
            address = f"{app.builder.get_relative_uri(page, _page(module))}#line-{line}"
            signature += nodes.reference("", "source", refuri=address, internal=True, classes=["source-link"])


def source_pages(app: Sphinx) -> Iterator[tuple[str, dict[str, Any], str]]:
    documented = (_definition(name) for name, *_ in app.env.get_domain("py").get_objects())
    formatter = HtmlFormatter(linespans="line", linenos="inline")
    for module in sorted({found[0] for found in documented if found}):
        code = highlight(inspect.getsource(sys.modules[module]), PythonLexer(stripnl=False), formatter)
        yield _page(module), {"title": module, "code": code}, "source.html"
