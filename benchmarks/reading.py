"""How the readers' time and memory grow with the file: ``python benchmarks/reading.py`` (Linux or macOS)."""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import openpyxl

import bathtub as bt


def write_lifetimes(path: Path, rows: int) -> None:
    ages = np.random.default_rng(1).uniform(1, 90_000, rows)
    lines = (
        f"{age:,.2f}".replace(",", " ").replace(".", ",") + (";en panne" if row % 3 else ";en service")
        for row, age in enumerate(ages)
    )
    path.write_text("\n".join(["Durée (h);État", *lines]), encoding="cp1252")


def write_paths(path: Path, rows: int) -> None:
    levels = np.random.default_rng(1).exponential(1, rows).cumsum()
    lines = (f"{row // 100},{row % 100},{level:.3f}" for row, level in enumerate(levels))
    path.write_text("\n".join(["unit,time,level", *lines]))


def write_workbook(path: Path, rows: int) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["hours", "status"])
    for row, age in enumerate(np.random.default_rng(1).uniform(1, 90_000, rows).round(2).tolist()):
        sheet.append([age, "failed" if row % 3 else "running"])
    book.save(path)


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure(path: Path) -> tuple[float, float]:
    read = bt.read_paths if path.stem == "paths" else bt.read_lifetimes
    memory, start = peak_megabytes(), time.process_time()
    read(path)
    return time.process_time() - start, peak_megabytes() - memory


def main() -> None:
    writers = {"lifetimes.csv": write_lifetimes, "paths.csv": write_paths, "lifetimes.xlsx": write_workbook}
    print("| File | Rows | Size (MB) | CPU (s) | Added memory (MB) |\n|---|--:|--:|--:|--:|")
    # A process for each step, so that none inherits another's peak of memory.
    pool = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with pool, tempfile.TemporaryDirectory() as folder:
        for name, write in writers.items():
            for rows in (10_000, 100_000, 1_000_000):
                path = Path(folder, name)
                pool.submit(write, path, rows).result()
                seconds, memory = pool.submit(measure, path).result()
                size = path.stat().st_size / 1e6
                print(f"| {name} | {rows:,} | {size:.1f} | {seconds:.2f} | {memory:.0f} |", flush=True)


if __name__ == "__main__":
    main()
