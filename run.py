"""Install the course into .venv if need be, then run a command: ``python run.py lab``, ``book``, ``test``...

``python run.py install`` installs and stops. The tools for testing are installed only by ``test``, or by
``install --test-tools``. ``test --quick`` checks only the library and the exercises. Every other command goes
to ``bathtub``.
"""

import hashlib
import os
import re
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
LOG = ROOT / ".install.log"
LOCK, TEST_LOCK = "requirements.txt", "requirements-dev.txt"
SECONDS_BETWEEN_REPORTS = 5
MOST_TEST_PROCESSES = 4
# Linux would take back each large array and picture, and clear it again for the next: 7% of the time.
KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**26)}


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def environment_works() -> bool:
    """It stops working when the Python that made it is removed, or upgraded in place."""
    probe = [str(PYTHON), "-I", "-c", "import pip"]
    try:
        return subprocess.run(probe, capture_output=True, check=False).returncode == 0
    except OSError:
        return False


def packages_so_far() -> str:
    """What pip has done, from its log and from the folders that it has made."""
    log = LOG.read_text(errors="replace")
    if "Installing collected packages" in log:
        folder = "Lib/site-packages" if os.name == "nt" else "lib/*/site-packages"
        return f"{len(list(VENV.glob(f'{folder}/*.dist-info')))} packages in place, "
    fetched = re.findall(r"^Collecting ", log, re.MULTILINE)
    return f"{len(fetched)} packages fetched, " if fetched else ""


def run_step(title: str, command: "list[str]") -> None:
    """Run one step of the installation, and show that it is alive. Its own output is shown if it fails."""
    say(title)
    start = time.monotonic()
    with LOG.open("wb") as log:
        process = subprocess.Popen(command, cwd=ROOT, stdout=log, stderr=log)
    while process.poll() is None:
        try:
            process.wait(SECONDS_BETWEEN_REPORTS)
        except subprocess.TimeoutExpired:
            say(f"  {packages_so_far()}{time.monotonic() - start:.0f} s")
    if process.returncode:
        say("\n".join(LOG.read_text(errors="replace").splitlines()[-15:]))
        sys.exit(
            f"\nThe installation failed. Its last lines are above, and all are in {LOG}. "
            "It needs the internet and 1 GB of disk. Mend the fault and run the same command again."
        )
    LOG.unlink()


def install(lock: str) -> None:
    # The folder is part of the stamp because a moved environment still points at its old place.
    wanted = (ROOT / lock).read_bytes() + (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)
    digest, stamp = hashlib.sha256(wanted).hexdigest(), VENV / f"{lock}.sha256"
    if not environment_works():
        if VENV.exists():
            say("The Python in .venv no longer works, so .venv is made again. Your own files are not in it.")
        run_step("Making .venv, a Python for the course.", [sys.executable, "-m", "venv", "--clear", ".venv"])
    if stamp.exists() and stamp.read_text() == digest:
        return
    stamp.unlink(missing_ok=True)
    # Python compiles a module when it first needs it, and most of them are never needed.
    compiling = [] if sys.dont_write_bytecode else ["--no-compile"]
    pip = [str(PYTHON), "-u", "-m", "pip", "install", "--disable-pip-version-check", "--no-input", *compiling]
    run_step(f"Installing the packages in {lock}. The first time takes a few minutes.", [*pip, "-r", lock])
    if lock == LOCK:
        run_step("Installing the course's library.", [*pip, "--no-deps", "--editable", "."])
    stamp.write_text(digest)
    say("Installed.")


def run(command: "list[str]", folder: "Path | None") -> int:
    path = f"{PYTHON.parent}{os.pathsep}{os.environ.get('PATH', '')}"
    environment = {**KEEP_FREED_MEMORY, **os.environ, "PATH": path}
    if os.name != "nt":
        os.chdir(folder or Path.cwd())
        os.execve(PYTHON, command, environment)
    process = subprocess.Popen(command, cwd=folder, env=environment)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:  # the child received it too, and decides whether to stop
            continue


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"The course needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if not (ROOT / LOCK).exists():
        sys.exit(f"{LOCK} is not beside run.py. Unpack the whole zip, and run the run.py in its folder.")
    testing = arguments[:1] == ["test"] or arguments == ["install", "--test-tools"]
    if testing and not (ROOT / TEST_LOCK).exists():
        sys.exit("The student edition has no tests. To check an exercise, run its check cell in JupyterLab.")
    try:
        for lock in [LOCK, TEST_LOCK] if testing else [LOCK]:
            install(lock)
    except KeyboardInterrupt:
        sys.exit("\nThe installation was stopped. Run the same command again to finish it.")
    if arguments in (["install"], ["install", "--test-tools"]):
        return 0
    if testing:
        # One more than the cores, since a browser's tests often wait. Those are slow, and so go first.
        processes = min((os.cpu_count() or 1) + 1, MOST_TEST_PROCESSES)
        side_by_side = [f"--numprocesses={processes}", "--dist=loadgroup", "--no-loadscope-reorder"]
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # every core is busy already
        return run([str(PYTHON), "-m", "pytest", *side_by_side, *arguments[1:]], ROOT)
    return run([str(PYTHON), "-m", "bathtub", *(arguments or ["--help"])], None)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
