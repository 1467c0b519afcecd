"""One run of Ipopt on a Program, through cyipopt."""

import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import cyipopt
import numpy as np

from opf.network.table import Array
from opf.solver.point import Point
from opf.solver.program import Program
from opf.solver.starts import cold_start

Options = Mapping[str, str | int | float]
Progress = Callable[[int], object] | None
TIME_LIMIT = 600.0

_ALWAYS: Options = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",  # an ipopt.opt in the working folder must not change the answer
    "tol": 1e-8,
    "constr_viol_tol": 1e-7,
    "acceptable_constr_viol_tol": 1e-7,
    "acceptable_iter": 5,
    # Ipopt's default widens each bound by 1e-8, which shows when prices are high.
    "bound_relax_factor": 0.0,
    "nlp_scaling_method": "user-scaling",
    "mumps_pivot_order": 0,
    "mumps_mem_percent": 100,
}
_CALLBACKS = "objective gradient constraints jacobian jacobianstructure hessian hessianstructure"
_LARGEST_SCALED_SLOPE = 100.0
_WIDEST_SPREAD = 1e3
_CONVERGED = (0, 1)
STUCK = "it ended at a point that breaks the limits as little as any point near it"
_REASONS = {
    2: STUCK,
    4: "the numbers grew without limit",
    5: "it ran out of time",
    -1: "it reached its limit on iterations",
    -10: "the grid has more equations than free quantities",
}


@dataclass
class Effort:
    """The work done for one answer, over all its runs, and when to give up."""

    deadline: float
    progress: Progress = None
    hopeless: Callable[[], bool] = lambda: False
    iterations: int = 0

    @classmethod
    def within(cls, seconds: float = TIME_LIMIT, progress: Progress = None) -> "Effort":
        return cls(time.monotonic() + seconds, progress)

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


def run_ipopt(program: Program, start: Point, options: Options, effort: Effort) -> Run:
    def intermediate(_mode: int, iteration: int, *_: Any) -> bool:
        effort.iterations += iteration > 0
        if effort.progress:
            effort.progress(effort.iterations)
        return not interrupts and effort.seconds_left > 0 and not effort.hopeless()

    x = _first_guess(program, start)
    if not x.size:  # nothing is in service
        return Run(True, "", 0.0, _end_point(program, x, x, 1.0, x, x))
    callbacks = {name: getattr(program, name) for name in _CALLBACKS.split()}
    problem = cyipopt.Problem(
        n=program.columns.size,
        m=program.rows.size,
        problem_obj=SimpleNamespace(**callbacks, intermediate=intermediate),
        lb=program.lower,
        ub=program.upper,
        cl=np.where(program.is_equality, 0.0, -np.inf),
        cu=np.zeros(program.rows.size),
    )
    for name, value in {**_ALWAYS, **options}.items():
        problem.add_option(name, value)
    multipliers, bound_duals = (
        np.nan_to_num(start.pack(values, layout))
        for values, layout in (
            (start.multipliers, program.rows),
            (start.bound_duals, program.columns),
        )
    )
    # Ipopt steps back from a trial point that overflows.
    with np.errstate(all="ignore"), _interrupts_held() as interrupts:
        cost_scale, x_scale, row_scale = _scales(program, x)
        problem.set_problem_scaling(cost_scale, x_scale, row_scale)
        x, info = problem.solve(
            x, multipliers, np.maximum(bound_duals, 0), np.maximum(-bound_duals, 0)
        )
        point = _end_point(program, x, info["mult_g"], cost_scale, x_scale, row_scale)
    reason = _REASONS.get(info["status"], "it could not make further progress")
    return Run(info["status"] in _CONVERGED, reason, info["obj_val"], point)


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
    x = start.pack(start.x, program.columns)
    if np.isnan(x).any():
        cold = program.columns.pack(cold_start(program.data).x)
        x = np.where(np.isnan(x), cold, x)
    return np.clip(x, program.lower, program.upper)


def _scales(program: Program, x: Array) -> tuple[float, Array, Array]:
    """Factors that bring the steepest cost, and each row's steepest slope, to about 100."""
    params = program.data.params
    slopes = np.abs(np.concatenate([program.gradient(x), params["p_slope"], params["q_slope"]]))
    # One prohibitive cost, as on a last-resort unit, must not drown the others.
    usual = np.median(slopes[slopes > 0]) if slopes.any() else 1.0
    cost_scale = _LARGEST_SCALED_SLOPE / min(slopes.max() or 1.0, _WIDEST_SPREAD * usual)
    # A curve's variable is a cost, and is scaled like one.
    x_scale = np.ones(program.columns.size)
    for name in ("p_curve", "q_curve"):
        x_scale[program.columns.place[name][program.columns.members[name]]] = cost_scale / 100
    rows, columns = program.jacobianstructure()
    steepest = np.full(program.rows.size, _LARGEST_SCALED_SLOPE)
    np.maximum.at(steepest, rows, np.abs(program.jacobian(x)) / x_scale[columns])
    return cost_scale, x_scale, _LARGEST_SCALED_SLOPE / steepest


def _end_point(
    program: Program,
    x: Array,
    multipliers: Array,
    cost_scale: float,
    x_scale: Array,
    row_scale: Array,
) -> Point:
    # An interior point leaves every limit a little slack and a little dual. The smaller is noise.
    duals = program.reduced_costs(x, multipliers)
    room = np.where(duals > 0, x - program.lower, program.upper - x)
    span = np.minimum(program.upper - program.lower, 1.0)  # in a narrow range, all room is small
    duals = np.where(np.abs(duals) * cost_scale / x_scale * span >= room * x_scale, duals, 0.0)
    binds = multipliers * cost_scale / row_scale > -program.constraints(x) * row_scale
    multipliers = np.where(program.is_equality | binds, multipliers, 0.0)
    columns, rows = program.columns, program.rows
    return Point(
        columns.unpack(x, np.nan),
        rows.unpack(multipliers),
        columns.unpack(duals),
        columns.ids | rows.ids,
    )
