"""The book as a PDF, through XeLaTeX."""

import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from bathtub.course.folder import CourseError
from bathtub.course.site.build import output_folder, run_sphinx

PROGRAMS = ("xelatex", "latexmk")
WHAT_TO_INSTALL = (
    "On Debian or Ubuntu: sudo apt-get install texlive-xetex texlive-latex-extra texlive-fonts-recommended "
    "fonts-freefont-otf latexmk. On macOS install MacTeX, and on Windows TeX Live."
)


def build_pdf(course: Path, *, only: Sequence[int] = (), out: Path | None = None) -> Path:
    """Build the PDF and return its path. Explorers appear as their opening picture."""
    if missing := [program for program in PROGRAMS if not shutil.which(program)]:
        raise CourseError(f"The PDF needs TeX, and {missing[0]} was not found. {WHAT_TO_INSTALL}")
    folder = output_folder(course, only, out) / "latex"
    run_sphinx(course, folder, "latex", only)
    print("Typesetting...", flush=True)
    command = [
        "latexmk",
        "-xelatex",
        "-norc",
        "-g",
        "-interaction=nonstopmode",
        "-halt-on-error",
        "bathtub.tex",
    ]
    result = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    if result.returncode:
        errors = [
            line for line in result.stdout.decode(errors="replace").splitlines() if line.startswith("!")
        ]
        advice = WHAT_TO_INSTALL if any("found" in error for error in errors) else ""
        raise CourseError(f"TeX stopped: {' '.join(errors[:1])} See {folder / 'bathtub.log'}. {advice}")
    return folder / "bathtub.pdf"
