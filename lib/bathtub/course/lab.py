"""Starting JupyterLab on the course."""

import json
import os
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from bathtub.course.fingerprints import library_fingerprint
from bathtub.course.working_copies import FOLDER, write_working_copies

SETTINGS = Path(__file__).parent / "lab_settings"
SIGNPOST = Path(__file__).parent / "signpost"
WELCOME = f"{FOLDER}/welcome.ipynb"
# The grader uses nbgrader as a library. Its pages and buttons belong to another way of running a course.
WITHOUT_NBGRADER = [
    f"--ServerApp.jpserver_extensions=nbgrader.server_extensions.{name}=False"
    for name in ("assignment_list", "course_list", "formgrader", "validate_assignment")
]


def _lay_out_extension(source: Path, folder: Path) -> None:
    """Give a folder with an ``extension.js`` the form of a prebuilt extension, called ``bathtub-FOLDER``."""
    name = f"bathtub-{source.name}"
    # Browsers keep an extension for a year, unless its path changes.
    version = library_fingerprint(source)[:12]
    (folder / name / version).mkdir(parents=True)
    for file in source.iterdir():
        shutil.copyfile(file, folder / name / version / file.name)
    build = {"load": f"{version}/extension.js", "extension": "./extension"}
    package = {"name": name, "version": "1.0.0", "jupyterlab": {"_build": build}}
    (folder / name / "package.json").write_text(json.dumps(package))


def open_lab(
    course: Path,
    page: str = WELCOME,
    options: Sequence[str] = (),
    settings: Path = SETTINGS,
    extensions: Sequence[Path] = (),
) -> None:
    """Run JupyterLab on ``page`` until it is stopped. ``options`` are passed to it as they are."""
    from jupyterlab.labapp import LabApp

    write_working_copies(course)
    # Kernels must find this environment's Python even when it has not been activated.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    with tempfile.TemporaryDirectory() as folder:
        for source in (SIGNPOST, *extensions):
            _lay_out_extension(source, Path(folder))
        LabApp.launch_instance(
            [
                f"--ServerApp.root_dir={course}",
                f"--LabApp.default_url=/lab/tree/{page}",
                f"--LabApp.app_settings_dir={settings}",
                f"--LabApp.extra_labextensions_path={folder}",
                "--LabApp.extension_manager=readonly",
                *WITHOUT_NBGRADER,
                *options,
            ]
        )
