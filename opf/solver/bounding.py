"""The best bound on a solution's cost that is worth its time: the cone's, then the tighter one."""

import time
from dataclasses import replace

from opf.model.data import ModelData
from opf.model.price_level import PROHIBITIVE
from opf.network.grid import Network, is_dc, table_of
from opf.proofs.relaxation import Bound, lower_bound, proves_infeasible
from opf.solver.checks.physics import TOLERANCE
from opf.solver.nlp.run import Progress
from opf.solver.solution import Solution, level_of

# A gap within this is too small to be worth a tighter bound or a search for a cheaper optimum.
CLOSED = 1e-4
TIGHT_UNASKED = 400  # buses
_SECONDS_UNASKED = 20


def is_tightened_unasked(grid: Network) -> bool:
    return len(table_of(grid, "buses")) <= TIGHT_UNASKED


def leaves_gap(cost: float | None, bound: Bound) -> bool:
    if bound.infeasible:
        return False
    return cost is None or bound.value is None or cost - bound.value > CLOSED * abs(cost)


def best_bound(
    data: ModelData, solution: Solution, seconds: float, tight: bool | None, progress: Progress
) -> Bound:
    """If the cone's bound is kept, its `reason` says why the tighter one gave none."""
    deadline, steepest = time.monotonic() + seconds, _steepest_cost(data, solution)
    cone = lower_bound(data, seconds, steepest)
    if is_dc(data.grid):  # nothing was relaxed, so there is nothing to tighten
        return cone
    if tight is None:
        tight = is_tightened_unasked(data.grid)
        deadline = min(deadline, time.monotonic() + _SECONDS_UNASKED)
    if not (tight and leaves_gap(solution.cost, cone)):
        return cone
    if solution.cost is None and proves_infeasible(data, deadline - time.monotonic(), True):
        return Bound(None, infeasible=True, tight=True)
    other = lower_bound(data, deadline - time.monotonic(), steepest, True, progress)
    if other.value is None and not other.infeasible:
        return replace(cone, reason=cone.reason or other.reason)
    is_better = other.value is None or cone.value is None or other.value > cone.value
    return other if is_better else cone


def with_tighter_proof(data: ModelData, solution: Solution) -> Solution:
    """For a solution that is infeasible but not proven so. `solve` itself tries only the cone."""
    if is_tightened_unasked(data.grid) and proves_infeasible(data, _SECONDS_UNASKED, True):
        return as_proven(solution)
    return solution


def as_proven(solution: Solution) -> Solution:
    summary = "No dispatch can meet the demand within all the limits. This is proven."
    return replace(solution, status="infeasible", summary=summary, proven=True)


def _steepest_cost(data: ModelData, solution: Solution) -> float:
    """Far above the prices, and above the marginal cost of every unit that has left its minimum."""
    level = level_of(solution, data)
    if solution.cost is not None:
        generators = solution.generators
        running = generators["p"].to_numpy() / data.base > data.params["p_min"] + TOLERANCE
        level = generators["marginal_cost"].to_numpy()[running].max(initial=level / data.base)
        level *= data.base
    return PROHIBITIVE * level
