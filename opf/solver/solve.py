"""`solve`: a checked optimum, or an honest account of why there is none."""

import time
from collections.abc import Callable, Iterator
from functools import cache

from opf.model.data import ModelData, model_data
from opf.model.relaxation import proves_infeasible
from opf.network.grid import Network
from opf.network.problems import InputError
from opf.solver.counting import shortages
from opf.solver.ipopt import Effort, Run, run_ipopt
from opf.solver.levers import any_relief, move_levers
from opf.solver.models import COMPACT, EXPLICIT
from opf.solver.point import Point
from opf.solver.program import Program
from opf.solver.results import CheckFailedError, checked_solution, notes
from opf.solver.search import COLD, runs
from opf.solver.solution import NoOptimumError, Solution, Status, point_of
from opf.solver.starts import cold_start

TIME_LIMIT = 600.0
_STRUGGLING = 35  # iterations, after which a proof of infeasibility is worth looking for


def solve(
    grid: Network,
    start: Solution | None = None,
    *,
    time_limit: float = TIME_LIMIT,
    progress: Callable[[int], object] | None = None,
) -> Solution:
    """Solve the AC optimal power flow, from an earlier solution if `start` is given.

    `time_limit` is in seconds. `progress` is called with the number of iterations so far, and
    what it raises stops the solve and passes through.
    """
    data = model_data(grid)
    if not len(data.sets["BUSES"]):
        raise InputError("No generator or load is in service. Add one, or switch one on.")
    effort = Effort(time.monotonic() + time_limit, progress)

    def unsolved(status: Status, summary: str, proven: bool = False) -> Solution:
        return Solution(
            grid=grid,
            status=status,
            summary=summary,
            proven=proven,
            notes=notes(data),
            iterations=effort.iterations,
        )

    if short := shortages(data):
        return unsolved("infeasible", " ".join(each.text for each in short[:3]), proven=True)

    @cache
    def impossible() -> bool:
        return effort.seconds_left > 0 and proves_infeasible(data, effort.seconds_left)

    reason = ""
    try:
        for run in _attempts(data, point_of(start), effort, impossible):
            reason = run.reason
            try:
                if run.converged:
                    return checked_solution(data, run, effort.iterations)
            except CheckFailedError as error:
                reason = str(error)
            if impossible():
                summary = "No dispatch can meet the demand within all the limits. This is proven."
                return unsolved("infeasible", summary, proven=True)
            if effort.seconds_left <= 0:
                reason = f"it ran out of time after {time_limit:g} s"
                break
    except _NeedsReliefError:
        summary = (
            "No dispatch was found that meets the demand within all the limits. "
            "The search is local, so this is likely but not proven."
        )
        return unsolved("infeasible", summary)
    summary = (
        f"The solver failed: {reason}. That says nothing about whether a solution exists. "
        "Look for extreme numbers, such as a tiny impedance or a gain with no limit."
    )
    return unsolved("failed", summary)


def optimum(grid: Network, known: Solution | None = None) -> Solution:
    """`known` if it belongs to this grid, or else a new solve. Raises unless it is optimal."""
    solution = known if known is not None and known.grid == grid else solve(grid, known)
    if solution.status != "optimal":
        raise NoOptimumError(solution)
    return solution


class _NeedsReliefError(Exception):
    """The least relief that gives the grid a solution is more than none."""


def _attempts(
    data: ModelData, start: Point | None, effort: Effort, impossible: Callable[[], bool]
) -> Iterator[Run]:
    def hopeless(iteration: int) -> bool:
        return iteration >= _STRUGGLING + len(data.sets["BUSES"]) // 25 and impossible()

    yield from runs(COMPACT, data, start, effort, hopeless)
    yield run_ipopt(Program(EXPLICIT, data), cold_start(data), {}, effort)
    relief = move_levers(data, any_relief(data), effort)
    if relief and relief.any:
        raise _NeedsReliefError
    if relief:
        yield run_ipopt(Program(COMPACT, data), Point(relief.point.x), COLD, effort)
