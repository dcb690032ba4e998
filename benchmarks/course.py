"""Time the course's own tools, on a copy of the course.

Usage: python benchmarks/course.py [explorers] [build] [grading]
"""

import contextlib
import io
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat

from bathtub.course.exercises.masters import instructor_notebook
from bathtub.course.folder import chapters
from bathtub.course.install import copy_course
from bathtub.explorers.mechanism import Explorer, Slider, every_explorer

CLASS_SIZE = 30


def command_seconds(course: Path, *arguments: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "bathtub", *arguments], cwd=course, check=True, capture_output=True)
    return time.perf_counter() - start


def opening_seconds(explorer: Explorer) -> float:
    start = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        explorer._ipython_display_()
    return time.perf_counter() - start


def redraw_seconds(explorer: Explorer) -> list[float]:
    """Each control alone through the site's settings and to its ends, then all the sliders at each end."""
    sliders = {name: control for name, control in explorer.controls.items() if isinstance(control, Slider)}
    ends = [{name: getattr(slider, end) for name, slider in sliders.items()} for end in ("low", "high")]
    settings = [
        {name: value} for name, control in explorer.controls.items() for value in control.site_values()
    ]
    settings += [{name: value} for end in ends for name, value in end.items()]
    seconds = []
    for setting in [*settings, *ends]:
        start = time.perf_counter()
        explorer.live_picture(**setting).png()
        seconds.append(time.perf_counter() - start)
    return seconds


def explorers(course: Path) -> None:
    times = {name: (opening_seconds(each), redraw_seconds(each)) for name, each in every_explorer().items()}
    for name, (opening, seconds) in sorted(times.items(), key=lambda item: max(item[1][1])):
        median, slowest = statistics.median(seconds) * 1000, max(seconds) * 1000
        print(f"{name}: opens in {opening:.1f} s; median {median:.0f} ms, slowest {slowest:.0f} ms")


def build(course: Path) -> None:
    print(f"Cold build: {command_seconds(course, 'book'):.0f} s", flush=True)
    for number, chapter in chapters(course).items():
        chapter.write_text(chapter.read_text(encoding="utf-8") + "\nAn edit.\n", encoding="utf-8")
        print(f"After editing chapter {number}: {command_seconds(course, 'book'):.0f} s", flush=True)


def grading(course: Path) -> None:
    """Each student hands in the solutions of the capstone, which is run on their own data."""
    notebook = instructor_notebook(max(course.glob("solutions/*.md")))
    [identity] = [cell for cell in notebook.cells if cell.id == "identity"]
    for number in range(CLASS_SIZE):
        identity.source = f'student_id = "s{number}"'
        (folder := course / "class" / f"s{number}").mkdir(parents=True)
        nbformat.write(notebook, folder / "work.ipynb")
    seconds = command_seconds(course, "grade", "class", "--out", "marks")
    rows = [line.split(",") for line in (course / "marks" / "grades.csv").read_text().splitlines()[1:]]
    full = sum(row[2] == row[3] for row in rows)
    print(f"Grading {CLASS_SIZE} notebooks: {seconds:.0f} s, {full} with full marks")


if __name__ == "__main__":
    parts = {"explorers": explorers, "build": build, "grading": grading}
    with tempfile.TemporaryDirectory() as scratch:
        copy_course(Path(scratch), solutions=True)
        for part in sys.argv[1:] or parts:
            parts[part](Path(scratch))
