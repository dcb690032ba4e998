"""Digests that tell whether something generated is out of date, or has been edited."""

import hashlib
import json
from importlib import metadata
from pathlib import Path

import nbformat
from nbformat import NotebookNode

LIBRARY = Path(__file__).parents[1]
NUMERICAL_PACKAGES = ("numpy", "scipy", "pandas", "matplotlib", "pillow")


def library_fingerprint(library: Path = LIBRARY) -> str:
    """Changes with the library's code, its data, or the version of a package that computes or draws."""
    digest = hashlib.sha256(" ".join(map(metadata.version, NUMERICAL_PACKAGES)).encode())
    for path in sorted(library.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(path.relative_to(library).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()


def fingerprint(notebook: NotebookNode) -> str:
    """Changes when any cell's text does, and not when the notebook is merely run."""
    return hashlib.sha256(json.dumps([cell.source for cell in notebook.cells]).encode()).hexdigest()


def is_untouched(path: Path) -> bool:
    """Whether a generated notebook's cells still read as they were written."""
    try:
        notebook = nbformat.read(path, as_version=4)
        return notebook.metadata.bathtub.fingerprint == fingerprint(notebook)
    except Exception:  # whatever cannot be read may still hold someone's work
        return False
