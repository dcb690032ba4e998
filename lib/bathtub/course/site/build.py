"""The ``book`` command."""

import contextlib
import functools
import os
import sys
from collections.abc import Sequence
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from bathtub.course.folder import CourseError, chapter

MOST_JOBS = 4


def _jobs() -> int:
    """Sphinx forks to use several cores. Windows cannot fork, and on macOS a fork may crash."""
    return min(os.cpu_count() or 1, MOST_JOBS) if sys.platform == "linux" else 1


def run_sphinx(course: Path, output: Path, builder: str, only: Sequence[int] = ()) -> None:
    """What ``jupyter-book build -W -n --keep-going`` does, on several cores."""
    from jupyter_book.sphinx import build_sphinx

    pages = [chapter(course, number).relative_to(course).with_suffix("").as_posix() for number in only]
    status = build_sphinx(
        course,
        output,
        noconfig=True,
        path_config=course / "_config.yml",
        confoverrides={"external_toc_path": (course / "_toc.yml").as_posix(), "nitpicky": True}
        | {"bathtub_only": pages, "latex_individualpages": False},
        builder=builder,
        warningiserror=True,
        keep_going=True,
        quiet=bool(only),
        jobs=1 if only else _jobs(),
    )
    if status:
        raise CourseError("The book was not built cleanly: see the warnings and errors above.")


def output_folder(course: Path, only: Sequence[int], out: Path | None) -> Path:
    return (out or course / "_build" / ("preview" if only else "")).resolve()


def build_site(course: Path, *, only: Sequence[int] = (), out: Path | None = None) -> Path:
    """Build the site and return its folder. With ``only``, other pages are left empty, as a quick preview."""
    site = output_folder(course, only, out) / "html"
    run_sphinx(course, site, "html", only)
    return site


def serve(site: Path, port: int) -> None:
    handler = functools.partial(SimpleHTTPRequestHandler, directory=site)
    try:
        server = ThreadingHTTPServer(("127.0.0.1", port), handler)
    except (OSError, OverflowError) as error:
        raise CourseError(f"Cannot serve on port {port} ({error}). Choose another with --port.") from None
    with server, contextlib.suppress(KeyboardInterrupt):
        print(f"Serving the book at http://127.0.0.1:{server.server_port}/ until Ctrl+C", flush=True)
        server.serve_forever()
