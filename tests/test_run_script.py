"""run.py, beside a project so small that installing it needs no network."""

import re
import shutil
import subprocess
import sys

import pytest

from browsing import COURSE

PROJECT = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'
BACKEND = """\
import zipfile

METADATA = "Metadata-Version: 2.1\\nName: bathtub\\nVersion: 1\\n"

def build_editable(folder, config_settings=None, metadata_directory=None):
    with zipfile.ZipFile(f"{folder}/bathtub-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr("bathtub.py", "import sys; print('ran', *sys.argv[1:])")
        wheel.writestr("bathtub-1.dist-info/METADATA", METADATA)
        wheel.writestr("bathtub-1.dist-info/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\n")
        wheel.writestr("bathtub-1.dist-info/RECORD", "")
    return "bathtub-1-py3-none-any.whl"
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    shutil.copy(COURSE / "run.py", tmp_path)
    for name, text in {"pyproject.toml": PROJECT, "backend.py": BACKEND, "requirements.txt": ""}.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def run(folder, *arguments):
    return subprocess.run([sys.executable, "run.py", *arguments], cwd=folder, capture_output=True, text=True)


def test_it_recovers_from_a_failed_installation_and_from_a_python_that_is_gone(folder):
    (folder / "requirements.txt").write_text("./no-such-package\n")
    failed = run(folder, "lab")
    assert failed.returncode == 1 and "no-such-package" in failed.stderr and "Traceback" not in failed.stderr
    (folder / "requirements.txt").write_text("")
    (folder / "requirements-dev.txt").write_text("./no-such-tool\n")
    assert run(folder, "lab").stdout == "ran lab\n"
    assert run(folder, "lab").stderr == ""
    assert "no-such-tool" in run(folder, "test").stderr

    for python in folder.glob(".venv/bin/python*"):
        python.unlink()
        python.symlink_to(folder / "uninstalled" / "python")
    again = run(folder, "demo", "3")
    assert again.stdout == "ran demo 3\n" and "made again" in again.stderr


def test_it_says_what_is_missing_before_it_installs_anything(folder):
    assert "has no tests" in run(folder, "test").stderr
    (folder / "requirements.txt").unlink()
    assert "Unpack the whole zip" in run(folder, "lab").stderr
    assert not (folder / ".venv").exists()


def test_the_students_lock_is_the_tests_lock_less_the_test_tools():
    students, tests = (
        set(re.findall(r"^\w.*", (COURSE / name).read_text(), re.MULTILINE))
        for name in ("requirements.txt", "requirements-dev.txt")
    )
    assert students < tests
    assert {"playwright", "mypy", "pytest", "ruff"} <= {line.split("==")[0] for line in tests - students}
