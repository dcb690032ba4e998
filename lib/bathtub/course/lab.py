"""Starting JupyterLab on the course."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

SETTINGS = Path(__file__).parent / "lab_settings"


def open_lab(
    course: Path, page: str = "book/welcome.md", options: Sequence[str] = (), settings: Path = SETTINGS
) -> None:
    """Run JupyterLab on ``page`` until it is stopped. ``options`` are passed to it as they are."""
    from jupyterlab.labapp import LabApp

    # Kernels must find this environment's Python even when it has not been activated.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    LabApp.launch_instance(
        [
            f"--ServerApp.root_dir={course}",
            f"--LabApp.default_url=/lab/tree/{page}",
            f"--LabApp.app_settings_dir={settings}",
            "--LabApp.extension_manager=readonly",
            *options,
        ]
    )
