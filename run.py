"""Install the course into .venv if need be, then run a command: ``python run.py book``, ``test``, ``lab``...

``python run.py install`` installs and stops. Every other command goes to ``bathtub``.
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install() -> None:
    # The folder is part of the stamp because a moved environment still points at its old place.
    wanted = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    digest = hashlib.sha256(wanted + os.fsencode(ROOT)).hexdigest()
    stamp = VENV / "installed.sha256"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == digest:
        return
    print(
        "Installing the course into .venv. The first time takes a few minutes.", file=sys.stderr, flush=True
    )
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    steps = [] if PYTHON.exists() and stamp.exists() else [[sys.executable, "-m", "venv", str(VENV)]]
    for step in [*steps, [*pip, "-r", "requirements.txt"], [*pip, "--no-deps", "--editable", "."]]:
        if subprocess.call(step, cwd=ROOT, stdout=sys.stderr):
            sys.exit("The installation failed: see the message above. Mend that and run the command again.")
    stamp.write_text(digest)


def run(command: "list[str]", folder: "Path | None") -> int:
    environment = dict(os.environ, PATH=f"{PYTHON.parent}{os.pathsep}{os.environ.get('PATH', '')}")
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
    install()
    if arguments == ["install"]:
        return 0
    if arguments[:1] == ["test"]:
        side_by_side = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadgroup"]
        return run([str(PYTHON), "-m", "pytest", *side_by_side, *arguments[1:]], ROOT)
    return run([str(PYTHON), "-m", "bathtub", *(arguments or ["--help"])], None)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
