"""Proofs from the convex relaxation: that a grid has no solution, or none below some cost.

Clarabel only proposes multipliers. What they prove is worked out in `duality.py`.
"""

import math
import time
from dataclasses import dataclass

from opf.model.cone import FAR, solve_cone
from opf.model.convex_costs import NoConvexCostError, add_costs
from opf.model.data import ModelData
from opf.model.duality import implied_bounds, proven_bound, proves_empty
from opf.model.lifted import Lifted

# Tried in turn, until the checked bound is close to the solver's own value.
TILTS = (0.0, 1e-9, 1e-7)
ACCURACY = {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-10}


@dataclass(frozen=True)
class Bound:
    """No solution costs less than `value`. If that is None, `reason` says why, as a clause."""

    value: float | None
    reason: str = ""
    infeasible: bool = False


def proves_infeasible(data: ModelData, seconds: float = 60) -> bool:
    """True if no operating point keeps every limit. False means only that there is no proof."""
    if not len(data.sets["BUSES"]):
        return False
    program = Lifted(data).program()
    return proves_empty(program, solve_cone(program, seconds).multipliers)


def lower_bound(data: ModelData, seconds: float = 60) -> Bound:
    """A cost that no operating point within the limits can be below."""
    deadline = time.monotonic() + seconds
    if not len(data.sets["BUSES"]):
        return Bound(0.0)
    lifted = Lifted(data)
    try:
        add_costs(lifted)
    except NoConvexCostError as error:
        return Bound(None, str(error))
    program, best = lifted.program(), -math.inf
    # Solver error can make the cost seem to fall for ever where a variable has no bound. Solving
    # with a slight reward for going that way leaves the true cost rising by a safe margin.
    lower, upper = implied_bounds(program)
    reward = 1.0 * (lower < -FAR) - (upper > FAR)
    close = 1e-6 if len(data.sets["BUSES"]) < 1000 else 1e-4  # there, each try takes seconds
    for tilt in TILTS if reward.any() else TILTS[:1]:
        answer = solve_cone(program, deadline - time.monotonic(), tilt * reward, **ACCURACY)
        if proves_empty(program, answer.multipliers):
            return Bound(None, "no operating point keeps every limit", infeasible=True)
        if answer.out_of_time and best == -math.inf:
            return Bound(None, f"the relaxation ran out of time after {seconds:g} s")
        best = max(best, proven_bound(program, answer.multipliers))
        if answer.out_of_time or answer.objective - best <= close * abs(answer.objective):
            break
    if best > -math.inf:
        return Bound(best)
    if math.isinf((upper - lower).max()):
        return Bound(None, "no bound could be proven while some voltages or powers have no limit")
    return Bound(None, "the relaxation could not be solved accurately enough")
