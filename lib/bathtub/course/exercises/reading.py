"""Reading a master into cells that know their lines, so that a fault can be given its place."""

import difflib
import re
from dataclasses import dataclass
from pathlib import Path

import yaml
from jupytext.myst import (
    MystMetadataParsingError,
    get_parser,
    myst_to_notebook,
    read_cell_metadata,
    read_fenced_cell,
)
from markdown_it.token import Token
from nbformat import NotebookNode, ValidationError

from bathtub.course.folder import CourseError

ROLES = ("setup", "given", "answer", "check", "explanation")
JUPYTER_TAGS = re.compile(r"(hide|remove|scroll|skip|output|raises|full)[-_].*|margin|parameters")


class MasterError(CourseError):
    """A fault in a master, with its file and line."""

    def __init__(self, master: Path, line: int, fault: str) -> None:
        super().__init__(f"{master.parent.name}/{master.name}, line {line}: {' '.join(fault.split())}")


@dataclass(frozen=True)
class MasterCell:
    role: str
    is_code: bool
    source: str
    opens: int  # the line of its fence, or of its +++
    starts: int  # the line of the first line of its source

    @property
    def in_place(self) -> str:
        """The source after enough blank lines for Python to count lines as the master does."""
        return "\n" * (self.starts - 1) + self.source


def role(cell: NotebookNode) -> str:
    return min(set(ROLES) & set(cell.metadata.get("tags", [])), default="")


def _text(master: Path) -> str:
    try:
        return master.read_text(encoding="utf-8-sig")
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise MasterError(master, line, "this is not UTF-8 text. Save the file as UTF-8.") from None


def _fault_in_tags(options: object, *, is_code: bool) -> str | None:
    form = ":tags: [answer]" if is_code else '+++ {"tags": ["explanation"]}'
    if not isinstance(options, dict):
        return f"the cell's options cannot be read. Write them like {form}"
    tags = options.get("tags", [])
    misspelt = "tags" not in options and difflib.get_close_matches("tags", [str(k).lower() for k in options])
    if misspelt or not isinstance(tags, list) or not all(isinstance(tag, str) for tag in tags):
        return f"the cell's tags cannot be read. Write them like {form}"
    roles = [tag for tag in tags if tag in ROLES]
    unknown = [tag for tag in tags if not JUPYTER_TAGS.fullmatch(tag)]
    if unknown and not roles:
        return f'"{unknown[0]}" is not a tag of a master. The tags are {", ".join(ROLES)}.'
    if len(roles) > 1 or len(set(tags)) < len(tags):
        return f"a cell can have only one of the tags {', '.join(ROLES)}, and each tag once."
    if roles and roles != ["explanation"] and not is_code:
        return f"the tag {roles[0]} belongs on a code cell."
    return None


def _check_header(master: Path, header: Token) -> None:
    try:
        settings = yaml.safe_load(header.content)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        fault = f"the header is not valid YAML ({getattr(error, 'problem', error)})."
        raise MasterError(master, mark.line + 2 if mark else 1, fault) from None
    if not isinstance(settings, dict):
        raise MasterError(master, 1, "the header must hold YAML settings, as in the other masters.")


def _check_opening(master: Path, token: Token, line: int) -> None:
    """Jupytext reports a bad cell with a traceback, or reads it as text. So each is tried here first."""
    fault = None
    if token.type == "myst_block_break":
        try:
            fault = _fault_in_tags(read_cell_metadata(token, 0), is_code=False)
        except MystMetadataParsingError:
            fault = 'what follows +++ is not valid JSON. Write it like +++ {"tags": ["explanation"]}'
    elif token.info.startswith("{code-cell}") and token.level == 0:
        line += 1
        try:
            fault = _fault_in_tags(read_fenced_cell(token, 0, "Code")[0], is_code=True)
        except (MystMetadataParsingError, yaml.YAMLError):
            fault = "the cell's options are not valid YAML. Write them like :tags: [answer]"
    elif re.match(r"\s*:tags:", token.content):
        fault = "a code cell must open with ```{code-cell} ipython3, at the start of the line."
    if fault:
        raise MasterError(master, line, fault)


def read_master(master: Path) -> tuple[NotebookNode, list[MasterCell]]:
    """The master as Jupytext reads it, and the same cells with their places."""
    text = _text(master)
    for token in get_parser().parse(text + "\n"):
        if token.type == "front_matter":
            _check_header(master, token)
        elif token.type in ("fence", "myst_block_break") and token.map:
            _check_opening(master, token, token.map[0] + 1)
    try:
        notebook = myst_to_notebook(text, add_source_map=True)
    except (MystMetadataParsingError, ValidationError) as error:
        raise MasterError(master, 1, f"this is not a valid notebook: {str(error).splitlines()[0]}") from None
    lines, cells = text.split("\n"), []
    for cell, opens in zip(notebook.cells, notebook.metadata.source_map, strict=True):
        blank = len(cell.source) - len(cell.source.lstrip("\n"))
        first = cell.source.lstrip("\n").split("\n")[0].strip()
        found = next((at for at in range(opens, len(lines)) if lines[at].strip() == first), opens)
        cells.append(MasterCell(role(cell), cell.cell_type == "code", cell.source, opens, found + 1 - blank))
    return notebook, cells
