"""`solve`: a checked optimum, or an honest account of why there is none."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from functools import cache

from opf.model.data import ModelData, model_data
from opf.model.formulations import formulation_of
from opf.model.optimum import Point
from opf.model.problems.reliefs import Relief, any_relief, shedding_first
from opf.network.grid import Network, wants_best
from opf.network.problems import InputError
from opf.network.words import quoted
from opf.proofs.relaxation import proves_infeasible
from opf.solver.best import cheapest
from opf.solver.bounding import as_proven, best_bound
from opf.solver.checks.counting import shortages
from opf.solver.fast import fast_runs, is_fast, is_nearly_feasible
from opf.solver.models import dispatch_program
from opf.solver.nlp.ipopt import STUCK
from opf.solver.nlp.program import Program
from opf.solver.nlp.run import TIME_LIMIT, Monitor, Progress, Run, run_ipopt
from opf.solver.notes import grid_notes
from opf.solver.relief import clear_relief, reliefs
from opf.solver.results import NotOptimalError, checked_solution
from opf.solver.search import CAREFUL, NEARBY, runs
from opf.solver.security import with_broken_pairs
from opf.solver.solution import NoOptimumError, Solution, Status, data_of, point_of

SOLVERS = ("auto", "ipopt")
_NOT_PROVEN = (
    "No dispatch was found that meets the demand within all the limits. "
    "The search is local, so this is likely but not proven."
)


def solve(
    grid: Network,
    start: Solution | None = None,
    *,
    best: bool = False,
    solver: str = "auto",
    time_limit: float = TIME_LIMIT,
    progress: Progress = None,
) -> Solution:
    """Solve the optimal power flow, from an earlier solution if `start` is given.

    `time_limit` is in seconds. `progress` is called with the number of iterations so far, and
    what it raises stops the solve and passes through.

    With `best`, it goes on where the proof leaves a gap, and gives the cheapest optimum found.
    So does a grid whose setting `optimum` is "best".

    A large grid is first given to a faster interior point, unless `solver` is "ipopt".
    """
    if solver not in SOLVERS:
        raise InputError(f"There is no solver {quoted(solver)}. Choose {' or '.join(SOLVERS)}.")
    if start and wants_best(start.grid) and not wants_best(grid):
        start = None  # or the start would decide, and not the setting
    if start and start.formulation != formulation_of(grid).name:
        start = None
    point, monitor = point_of(start), Monitor.within(time_limit, progress, solver)
    data = model_data(grid, pairs=point.pairs if point else ())
    solution = first_optimum(data, point, monitor)
    if not solution.proven and (best or wants_best(grid)):
        solution = _best_optimum(solution, monitor)
    return solution if solver == solution._solver else replace(solution, _solver=solver)


def _best_optimum(solution: Solution, monitor: Monitor) -> Solution:
    data, progress, monitor.should_stop = data_of(solution), monitor.progress, lambda: False
    watch = (lambda _: progress(monitor.iterations)) if progress else None
    bound = best_bound(data, solution, monitor.seconds_left, None, watch)
    if bound.infeasible and solution.cost is None:
        return as_proven(solution)
    return cheapest(data, solution, bound, monitor)


def first_optimum(data: ModelData, start: Point | None, monitor: Monitor) -> Solution:
    """With N-1 security it goes in rounds, each with the limits that the one before broke."""
    while True:
        found = _round(data, start, monitor)
        if isinstance(found, Solution):
            return found
        data, start = found


def _round(
    data: ModelData, start: Point | None, monitor: Monitor
) -> Solution | tuple[ModelData, Point]:
    def unsolved(status: Status, summary: str, proven: bool = False) -> Solution:
        return Solution(
            grid=data.grid,
            status=status,
            summary=summary,
            proven=proven,
            notes=grid_notes(data) if data.hours == 1 else (),
            iterations=monitor.iterations,
            _pairs=data.pairs,
        )

    if short := shortages(data):
        return unsolved("infeasible", " ".join(each.text for each in short[:3]), proven=True)

    @cache
    def impossible() -> bool:
        return monitor.seconds_left > 0 and proves_infeasible(data, monitor.seconds_left)

    monitor.should_stop = lambda: False
    reason = ""
    for run in _attempts(data, start, monitor, impossible):
        if not isinstance(run, Run):
            if monitor.seconds_left <= 0:
                break
            found = replace(unsolved("infeasible", _NOT_PROVEN), _relief=run.point if run else None)
            return as_proven(found) if impossible() else found
        if wider := with_broken_pairs(data, run):
            return wider, Point(run.point.x)
        try:
            return checked_solution(data, run, monitor.iterations)
        except NotOptimalError as error:
            reason = str(error)
        if monitor.seconds_left <= 0:
            reason = f"it ran out of time after {monitor.allowed:g} s"
            break
        if monitor.should_stop():
            break
    if impossible():
        return as_proven(unsolved("infeasible", ""))
    advice = "Look for extreme numbers, such as a tiny impedance or a gain with no limit."
    if monitor.seconds_left <= 0:
        advice = "In Python, allow it more with time_limit."
    summary = f"The solver failed: {reason}. That says nothing about whether a solution exists. "
    return unsolved("failed", summary + advice)


def solve_from(known: Solution | None, grid: Network) -> Solution:
    """From an earlier solution, and with the solver that was asked for there."""
    return solve(grid, known, solver=known._solver if known else "auto")


def require_optimum(grid: Network, known: Solution | None = None) -> Solution:
    """`known` if it belongs to this grid, or else a new solve. Raises unless it is optimal."""
    solution = known if known is not None and known.grid == grid else solve_from(known, grid)
    if solution.status != "optimal":
        raise NoOptimumError(solution)
    return solution


def _fast_attempts(
    program: Program, start: Point | None, monitor: Monitor, impossible: Callable[[], bool]
) -> Generator[Run | Relief, None, Point | None]:
    """Returns the best start for Ipopt. A stall far from feasible usually means no solution."""
    data = program.data

    @cache
    def needed_relief() -> Relief | None:
        """The search is local, so without a proof a second one must agree."""
        relief = clear_relief(data, shedding_first(data), monitor)
        is_sure = relief and (impossible() or clear_relief(data, any_relief(data), monitor))
        return relief if is_sure else None

    for run in fast_runs(program, start, monitor):
        yield run
        if is_nearly_feasible(run):
            start = run.point
        elif relief := needed_relief():
            yield relief
    return start


def _attempts(
    data: ModelData, start: Point | None, monitor: Monitor, impossible: Callable[[], bool]
) -> Iterator[Run | Relief | None]:
    """Runs to try in turn. Anything else means that the limits seem to allow no solution."""
    program = dispatch_program(data)
    if is_fast(data, monitor):
        start = yield from _fast_attempts(program, start, monitor, impossible)
    # A proof costs more on a larger grid, so there Ipopt gets longer before we look for one.
    patience = monitor.iterations + min(20 + len(data.sets["BUSES"]) // 5, 100)
    monitor.should_stop = lambda: monitor.iterations >= patience and impossible()
    yield from runs(program, start, monitor)
    if impossible():
        return
    needs_relief = has_no_need = False
    for relief in reliefs(data, monitor):
        if relief and not relief.any:
            has_no_need = True
            yield run_ipopt(program, relief.point, CAREFUL, monitor)
            yield run_ipopt(program, Point(relief.point.x), NEARBY, monitor)
            break
        needs_relief |= relief is not None
    # Where relief seems needed, this is only a second opinion.
    options = {"max_iter": 100 if needs_relief else 500}
    cold = formulation_of(data.grid).cold_start(data)
    yield (last := run_ipopt(dispatch_program(data, forgiving=True), cold, options, monitor))
    if not has_no_need and (needs_relief or last.reason == STUCK):
        yield None
