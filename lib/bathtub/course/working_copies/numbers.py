"""Keeping the numbers in the prose right when all the cells are run at once.

JupyterLab then computes every ``{eval}`` after the last code cell. One that uses a variable which a later
cell sets again would show a wrong number, so a cell is added that keeps its value.
"""

import ast
import re

from nbformat import NotebookNode, v4

COMPUTED_NUMBER = re.compile(r"\{eval\}`([^`]+)`")


def _nodes(code: str) -> list[ast.AST]:
    try:
        return list(ast.walk(ast.parse(code)))
    except SyntaxError:
        return []


def _names_read(nodes: list[ast.AST]) -> set[str]:
    return {node.id for node in nodes if isinstance(node, ast.Name)}


def _names_set(node: ast.AST) -> set[str]:
    """The notebook's variables that this code sets, or changes a part of."""
    match node:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return {name}
        case ast.Name(id=name, ctx=ast.Store() | ast.Del()):
            return {name}
        case ast.Subscript(value=ast.Name(id=name), ctx=ast.Store()):
            return {name}
        case ast.comprehension():  # its variable is its own
            return set()
    return set().union(*map(_names_set, ast.iter_child_nodes(node)))


def _names_needed(expression: str, functions: list[ast.FunctionDef]) -> set[str]:
    """The expression's own names, and those read by the notebook's functions that it calls."""
    needed = _names_read(_nodes(expression))
    for function in reversed(functions):
        if function.name in needed:
            inside = list(ast.walk(function))
            arguments = {node.arg for node in inside if isinstance(node, ast.arg)}
            needed |= _names_read(inside) - arguments - set().union(*map(_names_set, function.body))
    return needed


def with_numbers_kept(cells: list[NotebookNode]) -> list[NotebookNode]:
    trees = [_nodes(cell.source) if cell.cell_type == "code" else [] for cell in cells]
    set_by_cell = [_names_set(nodes[0]) if nodes else set() for nodes in trees]
    result, kept, functions = [], 0, []
    for place, cell in enumerate(cells):
        functions += [node for node in trees[place] if isinstance(node, ast.FunctionDef)]
        set_later, lines = set().union(*set_by_cell[place + 1 :]), []
        expressions = COMPUTED_NUMBER.findall(cell.source) if cell.cell_type == "markdown" else []
        for expression in dict.fromkeys(expressions):
            if _names_needed(expression, functions) & set_later:
                kept += 1
                lines.append(f"number_{kept} = {' '.join(expression.splitlines())}")
                cell.source = cell.source.replace(f"{{eval}}`{expression}`", f"{{eval}}`number_{kept}`")
        if lines:
            result.append(v4.new_code_cell("\n".join(lines), metadata={"tags": ["remove-cell"]}))
        result.append(cell)
    return result
