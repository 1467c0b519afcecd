"""The parts of the speed benchmark on a coupled day and on N-1 security."""

import subprocess
import sys
from typing import Any

import opf
from benchmarks.solving import timed
from opf.formats.profiles import synthetic_profile

_BATTERY = {"bus": 59, "p_max": 300, "energy": 1200, "charge_efficiency": 0.95}
_SECURE = """
import resource, time, opf
grid = opf.load("pglib_opf_case2869_pegase").apply(["grid.model={model}", "grid.security=n-1"])
started = time.perf_counter()
solution = opf.solve(grid)
solved = time.perf_counter()
found = opf.diagnose(grid, solution)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print(f"  {model}: {{solution.status}} in {{solved - started:.0f}} s, diagnosed in "
      f"{{time.perf_counter() - solved:.0f}} s, {{peak:.0f}} MB. {{found.summary}}")
print(*(f"    {{repair.text}}" for repair in found.repairs), sep="\\n")
"""


def coupled_day() -> None:
    grid = opf.load("pglib_opf_case118_ieee")
    opf.solve(grid)
    factors = synthetic_profile(grid).table["demand"]
    cold = sum(timed(opf.solve, grid.edit("demand", factor))[0] for factor in factors)
    print(f"A day on 118 buses. 24 cold solves take {cold:.2f} s.")
    battery, ramps = ("storage.B.row", _BATTERY), ("generators.*.ramp_limit", 100)
    variants: dict[str, list[Any]] = {
        "battery": [battery],
        "ramps": [ramps],
        "both": [battery, ramps],
    }
    for title, edits in variants.items():
        seconds, day = timed(opf.day, grid.apply(edits), workers=1)
        print(f"  with {title}: {seconds:.2f} s, {seconds / cold:.2f} times that. {day.summary}")


def secure_large_grid() -> None:
    print("N-1 security on 2,869 buses, each in a process of its own:", flush=True)
    for model in ("dc", "ac"):
        subprocess.run([sys.executable, "-c", _SECURE.format(model=model)], check=True)
