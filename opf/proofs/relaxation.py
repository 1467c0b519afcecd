"""Proofs from the convex relaxations: that a grid has no solution, or none below some cost.

Clarabel only proposes multipliers. What they prove is worked out in `duality.py`.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from opf.model.data import ModelData, model_data
from opf.model.formulations import formulation_of
from opf.model.optimum import Point
from opf.proofs.cone import FAR, solve_cone
from opf.proofs.convex_costs import NoConvexCostError, add_costs
from opf.proofs.duality import implied_bounds, proven_bound, proves_empty
from opf.proofs.lifted import Lifted
from opf.proofs.linear import Linearised
from opf.proofs.relaxed_point import relaxed_point
from opf.proofs.semidefinite import add_blocks
from opf.proofs.statement import Statement

_STATEMENTS = {"ac": Lifted, "dc": Linearised}
# Tried in turn, until the checked bound is close to the solver's own value.
TILTS = (0.0, 1e-9, 1e-7)
TIGHT_TILTS = (0.0, 1e-5, 1e-4)  # Clarabel is less accurate with semidefinite blocks
ACCURACY: dict[str, Any] = {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-10}
# faer is many times faster on large cliques. Clarabel's shifting of small pivots ends it early.
_FOR_BLOCKS = {"direct_solve_method": "faer", "dynamic_regularization_enable": False}


@dataclass(frozen=True)
class Bound:
    """No solution costs less than `value`. If that is None, `reason` says why, as a clause.

    `tight` says that it is the semidefinite relaxation's, and `start` gives the relaxation's
    own answer as a start for the AC model.
    """

    value: float | None
    reason: str = ""
    infeasible: bool = False
    tight: bool = False
    start: Callable[[], Point | None] | None = None


def _well_scaled(data: ModelData) -> Statement:
    """On the base where a bus draws 0.1 to 1 pu: the cone is accurate if |I| is near |V|."""
    demand = abs(data.params["p_demand"][data.sets["LOADS"]]).sum() / len(data.sets["BUSES"])
    factor = 10.0 ** math.ceil(math.log10(demand) - 1e-9) if demand > 1e-9 else 1.0
    if (name := formulation_of(data.grid).name) not in _STATEMENTS:
        raise NotImplementedError(f"The relaxation does not know the formulation {name}.")
    if factor != 1:
        data = model_data(data.grid, data.base * factor, data.hours, data.pairs)
    return _STATEMENTS[name](data)


def _tightened(stated: Statement) -> bool:
    return isinstance(stated, Lifted) and add_blocks(stated)


def proves_infeasible(data: ModelData, seconds: float = 60, tight: bool = False) -> bool:
    """True if no operating point keeps every limit. False means only that there is no proof."""
    if not len(data.sets["BUSES"]):
        return False
    stated = _well_scaled(data)
    if tight and not _tightened(stated):
        return False
    program = stated.program()
    return proves_empty(program, solve_cone(program, seconds).multipliers)


def lower_bound(
    data: ModelData,
    seconds: float = 60,
    steepest: float = math.inf,
    tight: bool = False,
    progress: Callable[[int], object] | None = None,
) -> Bound:
    """A cost that no operating point within the limits can be below.

    It is closest if `steepest` is above every marginal cost of the optimum, but not by far.
    """
    deadline = time.monotonic() + seconds
    if not len(data.sets["BUSES"]):
        return Bound(0.0)
    stated = _well_scaled(data)
    try:
        add_costs(stated, steepest * stated.data.base / data.base)
    except NoConvexCostError as error:
        return Bound(None, str(error))
    if tight and not _tightened(stated):
        return Bound(None, "it needs a loop of buses that all have a maximum voltage")
    program, best = stated.program(), -math.inf
    # Solver error can make the cost seem to fall for ever where a variable has no bound. Solving
    # with a slight reward for going that way leaves the true cost rising by a safe margin.
    lower, upper = implied_bounds(program)
    reward = 1.0 * (lower < -FAR) - (upper > FAR)
    close = 1e-6 if len(data.sets["BUSES"]) < 1000 else 1e-4  # there, each try takes seconds
    close, options, tilts = (1e-3, _FOR_BLOCKS, TIGHT_TILTS) if tight else (close, ACCURACY, TILTS)
    for tilt in tilts if reward.any() else tilts[:1]:
        answer = solve_cone(
            program, deadline - time.monotonic(), tilt * reward, progress, **options
        )
        if proves_empty(program, answer.multipliers):
            return Bound(None, "no operating point keeps every limit", infeasible=True, tight=tight)
        if answer.out_of_time and best == -math.inf:
            return Bound(None, f"the relaxation ran out of time after {max(seconds, 0):.3g} s")
        best = max(best, proven_bound(program, answer.multipliers))
        if answer.out_of_time or answer.objective - best <= close * abs(answer.objective):
            break
    if best > -math.inf:
        if not isinstance(stated, Lifted):
            return Bound(best)
        return Bound(best, tight=tight, start=partial(relaxed_point, stated, answer.x, data.base))
    if math.isinf((upper - lower).max()):
        return Bound(None, "no bound could be proven while some voltages or powers have no limit")
    return Bound(None, "the relaxation could not be solved accurately enough")
