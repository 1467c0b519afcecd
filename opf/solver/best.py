"""Where a bound leaves a gap, the search for a cheaper optimum."""

from collections.abc import Iterator

import numpy as np

from opf.model.data import ModelData
from opf.model.formulations import formulation_of
from opf.model.optimum import Point
from opf.proofs.relaxation import Bound
from opf.solver.bounding import leaves_gap
from opf.solver.checks.physics import TOLERANCE
from opf.solver.models import dispatch_program
from opf.solver.nlp.ipopt import Options
from opf.solver.nlp.run import Monitor, run_ipopt
from opf.solver.results import NotOptimalError, checked_solution
from opf.solver.search import NEARBY
from opf.solver.security import with_broken_pairs
from opf.solver.solution import Solution, level_of

_FROM_AFAR: Options = {"max_iter": 150}
_STARTS = 3, 20
_BUSES_IN_ALL = 600  # a start costs more on a larger grid, so that gets fewer
_CHEAPER = 1e-5  # of the cost; less may be the same optimum


def cheapest(data: ModelData, solution: Solution, bound: Bound, monitor: Monitor) -> Solution:
    """The solution itself, unless a start leads to a cheaper one. The starts are seeded."""
    noise, tries = TOLERANCE * level_of(solution, data), _tries(data, bound, monitor)
    while leaves_gap(solution.cost, bound) and monitor.seconds_left > 0:
        if (found := next(tries, None)) is None:
            break
        if found.cost is not None and (
            solution.cost is None
            or solution.cost - found.cost > _CHEAPER * abs(solution.cost) + noise
        ):
            solution = found
    return solution


def from_seeded_start(data: ModelData, seed: int, start: int, monitor: Monitor) -> Solution:
    point = formulation_of(data.grid).random_start(data, np.random.default_rng([seed, start]))
    return _from(data, point, _FROM_AFAR, monitor)


def _tries(data: ModelData, bound: Bound, monitor: Monitor) -> Iterator[Solution]:
    if bound.start and (point := bound.start()):
        yield _from(data, point, NEARBY, monitor)
    for start in range(np.clip(_BUSES_IN_ALL // max(len(data.sets["BUSES"]), 1), *_STARTS)):
        yield from_seeded_start(data, 0, start, monitor)


def _from(data: ModelData, point: Point, options: Options, monitor: Monitor) -> Solution:
    run = run_ipopt(dispatch_program(data), point, options, monitor)
    while wider := with_broken_pairs(data, run):
        data, run = wider, run_ipopt(dispatch_program(wider), Point(run.point.x), options, monitor)
    try:
        return checked_solution(data, run, monitor.iterations)
    except NotOptimalError as error:
        return Solution(grid=data.grid, status="failed", summary=f"From this start, {error}.")
