"""The parts of the speed benchmark that need no browser."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from typing import Any

import numpy as np

import opf
from benchmarks.peers import Timing, matpower_missing, time_matpower, time_pypower

CASES = ("case14_ieee", "case118_ieee", "case300_ieee", "case1354_pegase", "case2869_pegase")
EDITS = 15
REPEATS = 3


def timed(work: Callable[..., Any], *given: Any, **named: Any) -> tuple[float, Any]:
    started = time.perf_counter()
    result = work(*given, **named)
    return time.perf_counter() - started, result


def seeded_edits(grid: opf.Network) -> Iterator[tuple[str, Any]]:
    """Demand, capacity, cost, line impedance and line status, in turn."""
    rng, units = np.random.default_rng(0), grid.generators
    running = units[units["in_service"] & (units["p_max"] > units["p_min"] / 0.8)]
    kinds = [
        ("loads", grid.loads, "p"),
        ("generators", running, "p_max"),
        ("generators", running, "cost"),
        ("lines", grid.lines, "x"),
        ("lines", grid.lines, "in_service"),
    ]
    while True:
        for table, rows, column in kinds:
            row = rows.index[rng.integers(len(rows))]
            value = (
                rows.at[row, column] * rng.uniform(0.8, 1.2) if column != "in_service" else False
            )
            yield f"{table}.{row}.{column}", value


def against_peers(pypower_up_to: float = 300) -> None:
    skipped = matpower_missing()
    if skipped:
        print(f"MATPOWER is skipped: {skipped}.")
    opf.solve(opf.load("case30"))  # as for the peers, the first solve only warms up
    for name in CASES:
        grid = opf.load(f"pglib_opf_{name}")
        base = opf.solve(grid)
        edits = [edit for edit, _ in zip(seeded_edits(grid), range(EDITS), strict=False)]
        edited = [grid.edit(*edit) for edit in edits]
        cold = [_ours(grid, None, None) for _ in range(REPEATS)]
        warm = [_ours(grid, edit, base) for edit in edits]
        by_ipopt = [_ours(grid, None, None, "ipopt") for _ in range(REPEATS)]
        theirs = [] if skipped else time_matpower([grid] * REPEATS + edited)
        print(f"\n{name:<26}{'seconds':>9}{'× ours':>8}{'cost':>16}{'violation':>11}  solved")
        _row("first solve", cold, cold)
        _row("  MATPOWER", theirs[:REPEATS], cold)
        if len(grid.buses) <= pypower_up_to:
            _row("  PYPOWER", [time_pypower(grid)], cold)
        _row("  with Ipopt alone", by_ipopt, cold)
        _row("re-solve after an edit", warm, warm)
        _row("  MATPOWER", theirs[REPEATS:], warm)
        pairs = [(each.cost, opf.solve(one).cost) for each, one in zip(warm, edited, strict=True)]
        excess = [np.nan_to_num(w / c - 1, nan=np.inf) for w, c in pairs if c is not None]
        print(f"warm cost over cold: from {min(excess):+.0e} to {max(excess):+.0e}", flush=True)


def infeasible_edits() -> None:
    grid = opf.load("sweden11")
    base = opf.solve(grid)
    cold = median(timed(opf.solve, grid)[0] for _ in range(21))

    def explained(edit: str) -> Any:
        edited = grid.apply([edit])
        return opf.diagnose(edited, opf.solve(edited, base))

    print(f"\nInfeasible edits of sweden11, diagnosis included. A cold solve takes {cold:.4f} s.")
    for edit in (
        "loads.C2.p=0.24",
        "demand=1.13",
        "lines.3-4.in_service=0",
        "demand=1.5",
        "generators.G6.in_service=0",
    ):
        seconds = median(timed(explained, edit)[0] for _ in range(5))
        print(f"{edit:<28}{seconds:7.3f} s{seconds / cold:6.1f} ×", flush=True)


def outage_workers() -> None:
    grid = opf.load("pglib_opf_case118_ieee")
    cold = _cold_by_ipopt(grid)
    rounds = [[timed(opf.outages, grid, workers=n)[0] for n in (1, 2)] for _ in range(REPEATS)]
    one, two = map(median, zip(*rounds, strict=True))
    print(
        f"\nAll outages of case118: {one:.1f} s on one worker, or {one / cold:.0f} cold solves by "
        f"Ipopt. {two:.1f} s on two."
    )


def large_diagnosis() -> None:
    grid = opf.load("pglib_opf_case1354_pegase")
    cold, (seconds, found) = _cold_by_ipopt(grid), timed(opf.diagnose, grid.edit("demand", 1.15))
    print(
        f"\nDiagnosis of case1354 at demand=1.15, with {len(found.repairs)} repairs: "
        f"{seconds:.1f} s, or {seconds / cold:.1f} cold solves by Ipopt."
    )


def whole_command() -> None:
    """Beside a process that only imports the six libraries that the project stands on."""
    libraries = "import cyipopt, networkx, pandas, plotly, pyomo.environ, scipy.sparse"
    commands = ["-m", "opf", "solve", "sweden11"], ["-c", libraries]
    with_bytecode = {n: v for n, v in os.environ.items() if n != "PYTHONDONTWRITEBYTECODE"}
    run = partial(subprocess.run, env=with_bytecode, check=True, capture_output=True)
    rounds = [[timed(run, [sys.executable, *each])[0] for each in commands] for _ in range(7)]
    ours, bare = map(median, zip(*rounds, strict=True))
    print(f"\nopf solve sweden11: {ours:.2f} s, {ours / bare:.2f} × importing its libraries.")


def _cold_by_ipopt(grid: opf.Network) -> float:
    return median(timed(opf.solve, grid, solver="ipopt")[0] for _ in range(5))


_LARGEST = """
import time, opf
grid = opf.load("pglib_opf_case9241_pegase")
started = time.perf_counter()
found = opf.solve(grid)
seconds = time.perf_counter() - started
status = open("/proc/self/status").read()
peak = int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
print(f"case9241_pegase: {found.status}, cost {found.cost}, {seconds:.1f} s, peak {peak:.0f} MB")
"""


def peak_memory() -> None:
    """Of a whole new process: the libraries, reading the file, and the solve."""
    print(flush=True)
    if sys.platform != "linux":
        print("Peak memory is skipped: it is read from Linux's /proc.")
        return
    subprocess.run([sys.executable, "-c", _LARGEST], check=True)


def _ours(
    grid: opf.Network,
    edit: tuple[str, Any] | None,
    start: opf.Solution | None,
    solver: str = "auto",
) -> Timing:
    seconds, found = timed(
        lambda: opf.solve(grid.edit(*edit) if edit else grid, start, solver=solver)
    )
    if found.cost is None:
        return Timing(seconds, False, np.nan, np.nan)
    return Timing(seconds, True, found.cost, found.violation)


def _row(label: str, timings: list[Timing], ours: list[Timing]) -> None:
    """The median time, the first grid's cost, and the largest violation among the answers."""
    if not timings:
        return
    seconds, solved = median(t.seconds for t in timings), [t for t in timings if t.converged]
    violation = max(t.violation for t in solved or timings)
    ratio = seconds / median(t.seconds for t in ours)
    numbers = f"{seconds:9.4f}{ratio:8.1f}{timings[0].cost:16.4f}{violation:11.0e}"
    print(f"{label:<26}{numbers}  {len(solved)} of {len(timings)}", flush=True)
