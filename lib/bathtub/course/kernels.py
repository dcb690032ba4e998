"""Starting kernels side by side."""

import os
import tempfile
import uuid
from pathlib import Path
from typing import Any

KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}


def with_private_sockets(manager: Any) -> Any:
    """Talk to the kernel through files where the system allows it: two kernels can pick the same TCP port."""
    if os.name == "posix":
        manager.transport, manager.ip = "ipc", str(Path(tempfile.gettempdir()) / uuid.uuid4().hex[:12])
    return manager
