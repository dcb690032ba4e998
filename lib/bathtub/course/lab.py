"""Starting JupyterLab on the course."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from bathtub.course.working_copies import FOLDER, write_working_copies

SETTINGS = Path(__file__).parent / "lab_settings"
# The grader uses nbgrader as a library. Its pages and buttons belong to another way of running a course.
NBGRADER_SERVICES = ("assignment_list", "course_list", "formgrader", "validate_assignment")
WELCOME = f"{FOLDER}/welcome.ipynb"


def open_lab(
    course: Path, page: str = WELCOME, options: Sequence[str] = (), settings: Path = SETTINGS
) -> None:
    """Run JupyterLab on ``page`` until it is stopped. ``options`` are passed to it as they are."""
    from jupyterlab.labapp import LabApp

    write_working_copies(course)
    # Kernels must find this environment's Python even when it has not been activated.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    LabApp.launch_instance(
        [
            f"--ServerApp.root_dir={course}",
            f"--LabApp.default_url=/lab/tree/{page}",
            f"--LabApp.app_settings_dir={settings}",
            "--LabApp.extension_manager=readonly",
            *(
                f"--ServerApp.jpserver_extensions=nbgrader.server_extensions.{name}=False"
                for name in NBGRADER_SERVICES
            ),
            *options,
        ]
    )
