"""One run of a solver on a Program: its start, its scale, its time, and the point it ends at."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from opf.model.formulations import formulation_of
from opf.model.optimum import Point
from opf.model.price_level import merit_order_price
from opf.network.table import Array
from opf.solver.nlp.interior import Manner, interior_point
from opf.solver.nlp.ipopt import Options, ipopt
from opf.solver.nlp.program import Program
from opf.solver.nlp.scaling import Scales, paid_level, scales
from opf.solver.nlp.task import Ending, Task

Progress = Callable[[int], object] | None
TIME_LIMIT = 600.0

_PUSHES = ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push")
# Takes the start's duals too, and assumes that nearly the same limits bind.
WARM: Options = {
    "warm_start_init_point": "yes",
    "mu_init": 1e-9,
    "max_iter": 25,
    **{f"warm_start_{name}": 1e-9 for name in _PUSHES},
}
# Equations that repeat each other let their multipliers run away, which ends a run too early.
_REPEATED_ROWS: Options = {"perturb_always_cd": "yes"}
_RUNAWAY = 1e8  # scaled
# Outside this range of the scaled price, the tolerance is too coarse or too fine for the answer.
_WELL_SCALED = 0.1, 1e5
_NO_PRICE = 1e-6  # in scaled cost; a row with a short line is no more exact than any other
_ON_BOUND = 1e-8  # pu


@dataclass
class Monitor:
    """The work done for one answer, over all its runs, and when to give up."""

    deadline: float
    progress: Progress = None
    should_stop: Callable[[], bool] = lambda: False
    iterations: int = 0
    allowed: float = TIME_LIMIT  # seconds in all
    solver: str = "auto"

    @classmethod
    def within(
        cls, seconds: float = TIME_LIMIT, progress: Progress = None, solver: str = "auto"
    ) -> "Monitor":
        return cls(time.monotonic() + seconds, progress, allowed=seconds, solver=solver)

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()


@dataclass(frozen=True)
class Run:
    """`point` is where Ipopt ended, with the duals of slack limits at exactly 0."""

    converged: bool
    reason: str
    objective: float
    point: Point
    program: Program
    scales: Scales


def run_ipopt(program: Program, start: Point, options: Options, monitor: Monitor) -> Run:
    """Scaled for the price of the merit order, and again if the answer's prices are far from it."""
    level = merit_order_price(program.data)
    if len(program.data.sets["BLOCKED"]):
        options = {**_REPEATED_ROWS, **options}
    run = _run(program, start, options, monitor, level)
    if not run.converged and run.scales.held_back:
        # A prohibitive unit may be needed after all.
        run = _run(program, start, options, monitor, 0.0)
    if run.converged and _has_run_away(run):
        again = _run(program, Point(run.point.x), {**options, **_REPEATED_ROWS}, monitor, level)
        run = again if again.converged else run
    if run.converged and level and "tol" not in options and not _is_well_scaled(run, level):
        found = paid_level(program, run.point) or level
        for way in ({**options, **WARM}, options):
            if (better := _run(program, run.point, way, monitor, found)).converged:
                return better
    return run


def run_interior(program: Program, start: Point, manner: Manner, monitor: Monitor) -> Run:
    """What Ipopt would scale anew counts as not converged, and is left to it."""
    level = merit_order_price(program.data)
    run = _run_by(partial(interior_point, manner), program, start, monitor, level)
    if run.converged and (_has_run_away(run) or (level and not _is_well_scaled(run, level))):
        return replace(run, converged=False)
    return run


def _has_run_away(run: Run) -> bool:
    largest = np.abs(run.program.rows.pack(run.point.multipliers)).max(initial=0.0)
    return largest * run.scales.cost / run.scales.variables.max(initial=1) > _RUNAWAY


def _is_well_scaled(run: Run, level: float) -> bool:
    found = paid_level(run.program, run.point) or level
    return _WELL_SCALED[0] <= found * run.scales.cost <= _WELL_SCALED[1]


def _run(program: Program, start: Point, options: Options, monitor: Monitor, level: float) -> Run:
    return _run_by(partial(ipopt, options), program, start, monitor, level)


def _run_by(
    solver: Callable[[Task], Ending], program: Program, start: Point, monitor: Monitor, level: float
) -> Run:
    def goes_on(iteration: int) -> bool:
        monitor.iterations += iteration > 0
        if monitor.progress:
            monitor.progress(monitor.iterations)
        return not interrupts and monitor.seconds_left > 0 and not monitor.should_stop()

    x = _first_guess(program, start)
    if not x.size:  # nothing is in service
        scale = Scales(1.0, x, x, False)
        return Run(True, "", 0.0, _end_point(program, x, x, scale), program, scale)
    multipliers = np.nan_to_num(program.rows.carried_over(start, start.multipliers))
    duals = np.nan_to_num(program.columns.carried_over(start, start.bound_duals))
    # A solver steps back from a trial point that overflows.
    with np.errstate(all="ignore"), _interrupts_held() as interrupts:
        scale = scales(program, x, level)
        end = solver(Task(program, scale, x, multipliers, duals, goes_on))
        point = _end_point(program, end.x, end.multipliers, scale)
        objective = program.objective(program.columns.pack(point.x))
    return Run(end.converged, end.reason, objective, point, program, scale)


@contextmanager
def _interrupts_held() -> Iterator[list[int]]:
    """Raised inside one of Ipopt's callbacks, Ctrl-C can be lost or crash the process."""
    pressed: list[int] = []
    usual = signal.default_int_handler
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not usual:
        yield pressed
        return
    signal.signal(signal.SIGINT, lambda number, _: pressed.append(number))
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, usual)
    if pressed:
        raise KeyboardInterrupt


def _first_guess(program: Program, start: Point) -> Array:
    x = program.columns.carried_over(start, start.x)
    if np.isnan(x).any():
        cold = program.columns.pack(formulation_of(program.data.grid).cold_start(program.data).x)
        x = np.where(np.isnan(x), cold, x)
    return np.clip(x, program.lower, program.upper)


def _end_point(program: Program, x: Array, multipliers: Array, scale: Scales) -> Point:
    # An interior point leaves every limit a little slack and a little dual. The smaller is noise.
    duals = program.reduced_costs(x, multipliers)
    bound = np.where(duals > 0, program.lower, program.upper)
    room = np.abs(x - bound)
    span = np.minimum(program.upper - program.lower, 1.0)  # in a narrow range, all room is small
    on_bound = np.abs(duals) * scale.cost / scale.variables * span >= room * scale.variables
    duals = np.where(on_bound, duals, 0.0)
    scaled = multipliers * scale.cost / scale.rows
    binds = scaled > -program.constraints(x) * scale.rows
    kept = np.where(program.is_equality, np.abs(multipliers) * scale.cost > _NO_PRICE, binds)
    multipliers = np.where(kept, multipliers, 0.0)
    # Even a trace of output from a prohibitive unit would show in the cost.
    x = np.where(on_bound & (room < _ON_BOUND) & (program.gradient(x) != 0), bound, x)
    columns, rows = program.columns, program.rows
    values = columns.unpack(x, np.nan), rows.unpack(multipliers), columns.unpack(duals)
    return Point(*values, columns.ids | rows.ids, program.data.pairs)
