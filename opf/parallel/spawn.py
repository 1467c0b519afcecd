"""Start a worker's process. This imports nothing of ours, so app.py can run it before `opf`."""

import os
import subprocess
import sys
from contextlib import suppress
from typing import Any

_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "RAYON")}
_ONE_THREAD["VECLIB_MAXIMUM_THREADS"] = "1"
_LOW_PRIORITY = 15


def spawn(low_priority: bool = False) -> subprocess.Popen[bytes]:
    """The process has one numerical thread, and leaves Ctrl-C to its parent."""
    environment = os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)}
    options: dict[str, Any] = {"process_group": 0}
    if sys.platform == "win32":
        priority = subprocess.BELOW_NORMAL_PRIORITY_CLASS if low_priority else 0
        options = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | priority}
    return subprocess.Popen(
        [sys.executable, "-P", "-c", "from opf.parallel.worker import main; main()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment,
        **options,
    )


def give_way(process: subprocess.Popen[bytes]) -> None:
    """Lower its priority only once it has started, which would take minutes on a busy machine."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, process.pid, _LOW_PRIORITY)
