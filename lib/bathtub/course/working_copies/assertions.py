"""Taking the authors' assertions out of a cell. They hold for the book's numbers, not for a reader's."""

import ast
from collections.abc import Iterator


def _blocks(statement: ast.stmt) -> list[list[ast.stmt]]:
    """The indented blocks that belong to a statement."""
    blocks = [getattr(statement, name, []) for name in ("body", "orelse", "finalbody")]
    blocks += [handler.body for handler in getattr(statement, "handlers", [])]
    return [block for block in blocks if block]


def _only_checks(statement: ast.stmt) -> bool:
    match statement:
        case ast.Assert() | ast.Raise(exc=ast.Call(func=ast.Name(id="AssertionError"))):
            return True
        case ast.For() | ast.If():
            blocks = _blocks(statement)
        case ast.Try(body=[ast.Expr()]):  # a call made only to see whether it raises
            blocks = _blocks(statement)[1:]
        case _:
            return False
    return all(_only_checks(inner) for block in blocks for inner in block)


def _replacements(block: list[ast.stmt], owner: ast.AST) -> Iterator[tuple[ast.stmt, str]]:
    """Each check in a block, with the code that must stand in its place, which is usually none."""
    for statement in block:
        if isinstance(owner, ast.With) and isinstance(statement, ast.Assert) and len(block) == 1:
            yield statement, ast.unparse(statement.test)  # the block exists to run this call
        elif _only_checks(statement):
            emptied = statement is block[-1] and all(map(_only_checks, block))
            yield statement, "pass" if emptied and not isinstance(owner, ast.Module) else ""
        else:
            for inner in _blocks(statement):
                yield from _replacements(inner, statement)


def _replace(lines: list[bytes], statement: ast.stmt, code: str) -> None:
    # Python counts columns in bytes, and lines from 1.
    first, last = statement.lineno - 1, (statement.end_lineno or statement.lineno) - 1
    before, after = lines[first][: statement.col_offset], lines[last][statement.end_col_offset :]
    shares_its_line = before.strip() or after.strip().startswith(b";")
    if code or shares_its_line:
        lines[first : last + 1] = [before + (code or "pass").encode() + after]
    else:
        while first > 0 and lines[first - 1].startswith(before + b"# "):  # its own comment
            first -= 1
        del lines[first : last + 1]


def without_assertions(source: str) -> str:
    """The cell as it was written, less its checks. It shows the same output.

    >>> print(without_assertions("ax.legend()\\nassert shape < 2"))
    ax.legend();
    """
    try:
        cell = ast.parse(source)
    except SyntaxError:  # IPython's own commands, or a slip that the reader will be shown
        return source
    lines = source.encode().split(b"\n")
    kept = [statement for statement in cell.body if not _only_checks(statement)]
    # An expression that comes to stand last would be displayed, unless a semicolon follows it.
    if kept and kept[-1] is not cell.body[-1] and isinstance(kept[-1], ast.Expr):
        row, column = (kept[-1].end_lineno or 1) - 1, kept[-1].end_col_offset
        if not lines[row][column:].strip().startswith(b";"):
            lines[row] = lines[row][:column] + b";" + lines[row][column:]
    for statement, code in reversed(list(_replacements(cell.body, cell))):
        _replace(lines, statement, code)
    return b"\n".join(lines).decode().strip("\n")
