"""Time OPF Planner beside its peers, in one run.

python -m benchmarks.speed [PART ...]
"""

import argparse
import math
import os
import platform
from collections.abc import Callable

# One core for every solver. This must come before NumPy is loaded.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

from benchmarks import arriving, browser, classroom, planning, solving

PARTS: dict[str, Callable[[], None]] = {
    "peers": solving.against_peers,
    "infeasible": solving.infeasible_edits,
    "outages": solving.outage_workers,
    "diagnosis": solving.large_diagnosis,
    "command": solving.whole_command,
    "memory": solving.peak_memory,
    "day": planning.coupled_day,
    "secure": planning.secure_large_grid,
    "launch": arriving.launch_to_map,
    "opening": arriving.open_large_grid,
    "browser": browser.edit_to_map,
    "slider": browser.live_slider,
    "classroom": classroom.classes,
    "neighbours": classroom.neighbours,
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Time OPF Planner beside its peers.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"default: {', '.join(PARTS)}")
    parser.add_argument("--pypower", action="store_true", help="run it beyond 300 buses too")
    options = parser.parse_args()
    chosen = options.parts or list(PARTS)
    if unknown := set(chosen) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}; choose from {', '.join(PARTS)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in chosen:
        if name == "peers" and options.pypower:
            solving.against_peers(pypower_up_to=math.inf)
        else:
            PARTS[name]()


if __name__ == "__main__":
    main()
