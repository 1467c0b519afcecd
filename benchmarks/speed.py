"""Time OPF Planner beside its peers, in one run.

python -m benchmarks.speed [PART ...]
"""

import argparse
import os
import platform

# One core for every solver. This must come before NumPy is loaded.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

from benchmarks import arriving, browser, classroom, planning, solving

PARTS = {
    "peers": solving.against_peers,
    "infeasible": solving.infeasible_edits,
    "outages": solving.outage_workers,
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
    chosen = parser.parse_args().parts or list(PARTS)
    if unknown := set(chosen) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}; choose from {', '.join(PARTS)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in chosen:
        PARTS[name]()


if __name__ == "__main__":
    main()
