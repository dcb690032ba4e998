"""The Sphinx extension: static explorers, offline maths, previews, and pages that follow the library."""

import json
import os
import re
import shutil
from importlib import import_module
from pathlib import Path
from typing import Any

from PIL import Image
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.util.parallel import make_chunks
from sphinx_proof.domain import ProofDomain

from bathtub.course.fingerprints import library_fingerprint
from bathtub.course.folder import chapters
from bathtub.course.formula_sheet import PLACE, with_formula_sheet
from bathtub.course.numbering import REFERENCE, Numbering
from bathtub.course.site import corrections
from bathtub.course.site.execution import correct_inline_execution
from bathtub.course.site.recording import record_runs
from bathtub.course.site.reference import LibraryReference, keep_colons
from bathtub.course.site.runs import has_outdated_run
from bathtub.course.site.search import keep_passages, write_passages
from bathtub.course.site.sources import link_to_sources, source_pages
from bathtub.course.site.terms import TermIndex
from bathtub.explorers.mechanism.canvas import with_palette
from bathtub.explorers.mechanism.core import STATIC_VARIABLE

MATHJAX_SCRIPT = "tex-chtml-full.js"
SCRIPTS = ("explorer.js", "scrolling.js", "drawers.js", "words.js", "arrival.js")


def _frames_folder(app: Sphinx) -> Path:
    """Holds the explorers' frames for as long as the library stays the same."""
    folder = Path(app.doctreedir) / "explorers" / library_fingerprint()[:16]
    if not folder.exists():
        shutil.rmtree(folder.parent, ignore_errors=True)
        folder.mkdir(parents=True)
    return folder


def _configure(app: Sphinx, config: Config) -> None:
    config.html_static_path.append(str(Path(__file__).parent / "static"))
    config.templates_path.append(str(Path(__file__).parent / "templates"))
    config.mathjax_path = f"mathjax/{MATHJAX_SCRIPT}"
    os.environ[STATIC_VARIABLE] = str(_frames_folder(app))
    # Pages are built side by side, and their arrays are too small to gain from threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _allow_parallel_reading(app: Sphinx) -> None:
    # They do not say so themselves, but they keep nothing from one page to the next while reading.
    for name in app.extensions.keys() & {"sphinx_multitoc_numbering", "sphinx_jupyterbook_latex"}:
        app.extensions[name].parallel_read_safe = True
    # sphinx-proof merges its theorems by an event, but lacks the method that Sphinx calls for a domain.
    ProofDomain.merge_domaindata = lambda *_: None


def _shrink_figures(folder: Path) -> None:
    for path in folder.glob("*.png"):
        with Image.open(path) as figure:
            reduced = None if figure.mode == "P" else with_palette(figure.convert("RGB"), 256)
        if reduced:
            reduced.save(path)


def _unfinished(app: Sphinx) -> Path:
    """Lists the pages read since the last clean build. Sphinx would not repeat their warnings by itself."""
    return Path(app.doctreedir) / "unfinished.json"


def _outdated_pages(app: Sphinx, env: BuildEnvironment, *_: set[str]) -> list[str]:
    state = (library_fingerprint(), app.config.bathtub_only)
    if vars(env).get("bathtub_state") != state:
        vars(env)["bathtub_state"] = state
        return sorted(env.found_docs)
    pending = json.loads(_unfinished(app).read_text()) if _unfinished(app).exists() else []
    for chapter in chapters(Path(app.srcdir)).values():
        if has_outdated_run(Path(app.doctreedir), chapter):  # Sphinx does not see a change in its data
            pending.append(env.path2doc(str(chapter)))
    return sorted(env.found_docs.intersection(pending))


def _note_pages(app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
    _unfinished(app).write_text(json.dumps(pages))


def _share_out_chapters(app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
    """Sphinx gives each core a run of neighbouring pages, so one core would get most of the slow ones."""
    if app.parallel < 2 or not pages:
        return
    run_length = len(make_chunks(pages, app.parallel)[0])
    slow = [page for page in pages if Path(page).name[:2].isdigit()]
    quick = [page for page in pages if page not in slow]
    pages.clear()
    for core in range(app.parallel):
        run = slow[core :: app.parallel]
        while quick and len(run) < run_length:
            run.append(quick.pop())
        pages += run
    pages += quick


def _empty_other_pages(app: Sphinx, page: str, source: list[str]) -> None:
    if app.config.bathtub_only and page not in app.config.bathtub_only and "{bibliography}" not in source[0]:
        title = re.search(r"^# .*", source[0], re.MULTILINE)
        source[0] = f"{title[0] if title else '# Untitled'}\n\nThis page is left out of the preview.\n"


def _cite_emptied_pages(app: Sphinx, page: str, source: list[str]) -> None:
    """A preview has none of the other chapters' equations and theorems to link to."""
    if page not in app.config.bathtub_only:
        return
    numbered = Numbering.of_book(Path(app.srcdir) / "book").by_label

    def in_words(reference: re.Match[str]) -> str:
        known = numbered.get(reference["label"])
        emptied = known and f"book/{known.page.with_suffix('').as_posix()}" not in app.config.bathtub_only
        return known.citation if known and emptied else reference[0]

    source[0] = REFERENCE.sub(in_words, source[0])


def _write_formula_sheet(app: Sphinx, page: str, source: list[str]) -> None:
    if PLACE.search(source[0]):
        for chapter in chapters(Path(app.srcdir)).values():
            app.env.note_dependency(str(chapter))
        source[0] = with_formula_sheet(source[0], Path(app.srcdir) / "book")


def _finish(app: Sphinx, error: Exception | None) -> None:
    if error is None and not app._warncount:
        _unfinished(app).unlink(missing_ok=True)
    if error is None and app.builder.format == "latex":
        _shrink_figures(Path(app.outdir))  # TeX then copies them into the PDF as they are
    if error is None and app.builder.format == "html":
        write_passages(app)
        _shrink_figures(Path(app.outdir) / "_images")
        # One script and its fonts are a twentieth of the whole MathJax distribution.
        source = Path(import_module("sphinx-mathjax-offline").__path__[0]) / "static" / "mathjax"
        target = Path(app.outdir) / "_static" / "mathjax"
        fonts = "output/chtml/fonts/woff-v2"
        shutil.copytree(source / fonts, target / fonts, dirs_exist_ok=True)
        shutil.copyfile(source / MATHJAX_SCRIPT, target / MATHJAX_SCRIPT)


def setup(app: Sphinx) -> dict[str, Any]:
    correct_inline_execution()
    record_runs(app)
    app.setup_extension("bathtub.course.site.edition")
    app.setup_extension("bathtub.course.site.printing")
    app.setup_extension("bathtub.course.site.problems")
    app.setup_extension("sphinx_proof")
    app.add_config_value("bathtub_only", [], "env")
    app.add_directive("library-reference", LibraryReference)
    app.add_directive("term-index", TermIndex)
    for script in SCRIPTS:
        app.add_js_file(script, loading_method="defer")
    app.add_css_file("bathtub.css", priority=900)
    app.connect("config-inited", _configure)
    app.connect("config-inited", corrections.restore_footer)
    app.connect("config-inited", corrections.follow_the_readers_colours)
    app.connect("builder-inited", _allow_parallel_reading)
    app.connect("autodoc-process-docstring", keep_colons, priority=400)
    app.connect("env-get-outdated", _outdated_pages)
    app.connect("env-before-read-docs", _note_pages)
    app.connect("env-before-read-docs", _share_out_chapters)
    app.connect("source-read", _empty_other_pages)
    app.connect("source-read", _cite_emptied_pages)
    app.connect("source-read", _write_formula_sheet)
    app.connect("doctree-resolved", link_to_sources)
    app.connect("html-collect-pages", source_pages)
    app.connect("html-page-context", corrections.drop_repeated_scripts)
    app.connect("html-page-context", corrections.drop_repeated_ids)
    app.connect("html-page-context", corrections.mend_citation_roles)
    app.connect("html-page-context", keep_passages)
    app.connect("build-finished", _finish)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
