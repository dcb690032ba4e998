"""Time the library beside others, and check that the answers agree. Prints a Markdown table.

Usage: python benchmarks/speed.py [part of a workload's name] [--beside LIBRARY ...]
"""

import argparse
import statistics
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable
from importlib.metadata import version
from typing import Any

import numpy as np
from workloads import Workload, workloads

OTHERS = ("surpyval", "lifelines", "reliability", "SciPy")
SECONDS_EACH = 2
SAME_LOGLIK = 0.01


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """The median of as many runs as fit in the allowance, and the answer. A first run is a warm-up."""
    seconds: list[float] = []
    while sum(seconds) < SECONDS_EACH:
        start = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds[1:] or seconds), answer


def peak_megabytes(work: Callable[[], Any]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def show(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def row(workload: Workload, others: list[str]) -> list[str]:
    our_time, our_answer = timed(workload.contenders["bathtub"])
    our_score, cells, times = workload.score(our_answer), [], []
    for name in others:
        if name not in workload.contenders:
            cells.append("")
            continue
        seconds, answer = timed(workload.contenders[name])
        gap = np.atleast_1d(our_score - workload.score(answer))
        if not np.isfinite(our_score).all() or (gap < -SAME_LOGLIK).any():
            sys.exit(f"{workload.name}: {name} found a higher likelihood than ours, by {-gap.min():.3g}.")
        short = np.sum(~(gap <= SAME_LOGLIK))
        cells.append(show(seconds) + (f" (short of the maximum on {short} of {gap.size})" if short else ""))
        times.append(seconds)
    ratio = min(times, default=np.nan) / our_time
    verdict = f"{workload.target:g}×: {'met' if ratio >= workload.target else 'missed'}"
    memory = f"{peak_megabytes(workload.contenders['bathtub']):.3g} MB"
    return [workload.name, show(our_time), *cells, f"{ratio:.1f}×", verdict, memory]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", default="")
    parser.add_argument("--beside", nargs="+", choices=OTHERS, default=list(OTHERS))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    print(", ".join(f"{name} {version(name)}" for name in ("NumPy", *arguments.beside)), end="\n\n")
    header = ["Work", "bathtub", *arguments.beside, "Against the fastest", "Target", "Our peak memory"]
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for workload in workloads():
        if arguments.only in workload.name:
            print(f"| {' | '.join(row(workload, arguments.beside))} |", flush=True)


if __name__ == "__main__":
    main()
