"""Running one merged notebook through nbgrader, within limits of time and memory."""

import contextlib
import copy
import os
import re
import subprocess
import tempfile
import threading
from dataclasses import dataclass, field
from typing import Any

import psutil
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbgrader.preprocessors import Execute
from nbgrader.utils import determine_grade

from bathtub.course.exercises.examiner import VERDICT_TYPE
from bathtub.course.kernels import with_private_sockets

MOST_RUNS = 5
STARTING_SECONDS = 120
WATCH_SECONDS = 0.05
LONGEST_MESSAGE = 20_000  # room for a practice call with every digit; a student's error can be any length
KERNEL_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "MPLBACKEND": "agg"}


@dataclass(frozen=True)
class Limits:
    seconds_per_cell: int
    memory_mb: int


@dataclass(frozen=True)
class Mark:
    points: float
    status: str
    message: str


@dataclass
class Outcome:
    marks: dict[str, Mark] | None = None  # None if the notebook could not be run to its end
    troubles: list[str] = field(default_factory=list)
    cell_errors: list[tuple[str, str]] = field(default_factory=list)  # the student's code, and its fault

    @property
    def score(self) -> float | None:
        # Rounded, since tenths do not add up exactly.
        return None if self.marks is None else round(sum(mark.points for mark in self.marks.values()), 6)


class _Run(Execute):
    """nbgrader's executor. A cell that overruns ends the run, since a loop can ignore an interrupt."""

    def __init__(self, limits: Limits) -> None:
        super().__init__(
            interrupt_on_timeout=False, raise_on_iopub_timeout=False, shutdown_kernel="immediate"
        )
        self.limits, self.position, self.out_of_memory = limits, 0, False
        self.finished = threading.Event()
        # Loading the checks is our work, and must not count against the student on a busy machine.
        self.timeout_func = lambda _: limits.seconds_per_cell if self.position else STARTING_SECONDS

    def create_kernel_manager(self) -> Any:
        return with_private_sockets(super().create_kernel_manager())

    def start_new_kernel(self, **options: Any) -> None:
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        super().start_new_kernel(**options, **quiet, env=os.environ | KERNEL_ENVIRONMENT)
        kernel = psutil.Process(self.km.provisioner.pid)
        threading.Thread(target=self._watch_memory, args=[kernel], daemon=True).start()

    def _watch_memory(self, kernel: psutil.Process) -> None:
        while not self.finished.wait(WATCH_SECONDS):
            with contextlib.suppress(psutil.Error):
                family = [kernel, *kernel.children(recursive=True)]
                if sum(process.memory_info().rss for process in family) > self.limits.memory_mb * 1e6:
                    self.out_of_memory = True
                    for process in family:
                        process.kill()

    def preprocess_cell(self, cell: NotebookNode, resources: Any, index: int) -> Any:
        self.position = index
        return super().preprocess_cell(cell, resources, index)

    def process_message(self, message: Any, cell: NotebookNode, cell_index: int) -> Any:
        # Only verdicts and errors are kept, so that a loop that prints cannot fill our own memory.
        verdict = "nbgrader" in cell.metadata and VERDICT_TYPE in message["content"].get("data", {})
        if (
            verdict
            or message["msg_type"] == "status"
            or (message["msg_type"] == "error" and not cell.outputs)
        ):
            return super().process_message(message, cell, cell_index)
        return None

    def trouble_in(self, notebook: NotebookNode) -> str:
        """Run the notebook, and name what stopped it at ``position``, if anything did."""
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            try:
                self.preprocess(notebook, {"metadata": {"path": folder}})
            except CellTimeoutError:
                return "memory limit" if self.out_of_memory else "timeout"
            except DeadKernelError:
                return "memory limit" if self.out_of_memory else "kernel died"
            finally:
                self.finished.set()
        return ""


def _mark(cell: NotebookNode) -> Mark:
    verdicts = [output.data[VERDICT_TYPE] for output in cell.outputs if "data" in output]
    if not verdicts:
        return Mark(0, "wrong", "The check could not finish on this answer.")
    status, message = str(verdicts[0].get("status")), str(verdicts[0].get("message"))
    if len(message) > LONGEST_MESSAGE:
        message = f"{message[:600]}… (The rest is too long to show. Run the check in your notebook.)"
    return Mark((determine_grade(cell)[0] or 0) * (status == "right"), status, message)


def _read_results(notebook: NotebookNode, outcome: Outcome) -> None:
    outcome.marks = {
        cell.metadata.question: _mark(cell) for cell in notebook.cells if "nbgrader" in cell.metadata
    }
    faults = [mark.message for mark in outcome.marks.values()]
    for cell in notebook.cells:
        for output in cell.outputs:
            if output.output_type == "error" and "by_student" in cell.metadata:
                # A syntax error names the kernel's temporary file, which means nothing to the student.
                text = re.sub(r"\((?:\d+\.py|<[\w-]+>), line", "(line", output.evalue[:300])
                faults.append(f"{output.ename}: {text}")
                outcome.cell_errors.append((cell.source, faults[-1]))
    if any("MemoryError" in fault for fault in faults):
        outcome.troubles.append("memory limit")


def run(merged: NotebookNode, limits: Limits) -> Outcome:
    """A cell that hangs or kills the kernel is left out and the rest run again, so that they still count."""
    outcome, cells = Outcome(), merged.cells
    for _ in range(MOST_RUNS):
        notebook, attempt = copy.deepcopy(NotebookNode(merged, cells=cells)), _Run(limits)
        if not (trouble := attempt.trouble_in(notebook)):
            if notebook.cells[0].outputs:
                raise RuntimeError(f"the master's checks raised {notebook.cells[0].outputs[0].ename}")
            _read_results(notebook, outcome)
            break
        outcome.troubles.append(trouble)
        culprit = cells[attempt.position]
        if attempt.position == 0:
            break
        if question := culprit.metadata.get("question"):
            outcome.cell_errors.append((question, f"Checking this answer was stopped: {trouble}."))
            cells = [cell for cell in cells if cell.metadata.get("question") != question]
        else:
            outcome.cell_errors.append((culprit.source, f"This cell was stopped and left out: {trouble}."))
            cells = [cell for cell in cells if cell is not culprit]
    return outcome
