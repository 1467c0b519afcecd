"""The ways to reach an optimum, fastest first.

Few line limits ever bind, and each costs Ipopt as much as a bus. So the fast ways leave out the
limits that are far from binding, then check them and put back any that were broken. A point that
keeps the left-out limits is an optimum of the whole problem, with their duals at 0.
"""

from collections.abc import Callable, Iterator

import numpy as np

from opf.model.data import ModelData
from opf.network.table import Array
from opf.solver.ipopt import Effort, Options, Run, run_ipopt
from opf.solver.point import Point
from opf.solver.program import Program
from opf.solver.starts import cold_start
from opf.solver.templates import Templates

Hopeless = Callable[[int], bool] | None


def _warm(barrier: float, push: float) -> Options:
    pushes = ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push")
    return {
        "warm_start_init_point": "yes",
        "mu_init": barrier,
        **{f"warm_start_{name}": push for name in pushes},
    }


COLD: Options = {"mu_strategy": "adaptive"}
ROUGH: Options = {
    "tol": 1e-1,
    "constr_viol_tol": 1e-1,
    "dual_inf_tol": 1e9,
    "compl_inf_tol": 1e9,
    "max_iter": 25,
}
WARM: Options = {**_warm(1e-6, 1e-8), "max_iter": 40}
RESUMED: Options = {**_warm(1e-1, 1e-3), "max_iter": 80}

_NEAR_RATING = 0.8
_NEAR_ANGLE = np.radians(2)
_MOST_ROUNDS = 6
_FEW_LIMITS = 10


def runs(
    templates: Templates,
    data: ModelData,
    start: Point | None,
    effort: Effort,
    hopeless: Hopeless = None,
) -> Iterator[Run]:
    """Ever more careful runs, for the caller to take until one is good."""
    whole = Program(templates, data)
    if start is not None:
        yield _screened(whole, start, WARM, effort, hopeless)
    cold = cold_start(data)
    if len(data.sets["RATED"]) + len(data.sets["ANGLE_CAPPED"]) > _FEW_LIMITS:
        unlimited = data.with_sets({name: np.empty(0, int) for name in _nearness(whole, cold)})
        rough = run_ipopt(Program(templates, unlimited), cold, ROUGH, effort)
        if rough.converged:
            yield _screened(whole, rough.point, RESUMED, effort, hopeless)
    yield run_ipopt(whole, cold, COLD, effort, hopeless)


def _screened(
    whole: Program, start: Point, options: Options, effort: Effort, hopeless: Hopeless
) -> Run:
    watched = {name: near for name, (near, _) in _nearness(whole, start).items()}
    for _ in range(_MOST_ROUNDS):
        sets = {name: whole.data.sets[name][chosen] for name, chosen in watched.items()}
        program = Program(whole.templates, whole.data.with_sets(sets))
        run = run_ipopt(program, start, options, effort, hopeless)
        if not run.converged:
            return run
        limits = _nearness(whole, run.point)
        if not any((broken & ~watched[name]).any() for name, (_, broken) in limits.items()):
            return run
        watched = {name: watched[name] | near for name, (near, _) in limits.items()}
        start, options = run.point, RESUMED
    return run_ipopt(whole, start, RESUMED, effort, hopeless)


def _nearness(whole: Program, point: Point) -> dict[str, tuple[Array, Array]]:
    """For the members of each set of line limits: whether it is near, and whether it is broken."""
    data = whole.data
    if not any(len(data.sets[name]) for name in ("RATED", "ANGLE_FLOORED", "ANGLE_CAPPED")):
        return {}
    with np.errstate(all="ignore"):
        excess = whole.rows.unpack(whole.constraints(point.pack(point.x, whole.columns)))
    margins = {
        "RATED": (
            np.maximum(excess["rating_from"], excess["rating_to"]),
            (1 - _NEAR_RATING**2) * data.params["rating"][data.sets["RATED"]],
        ),
        "ANGLE_FLOORED": (excess["angle_floor"], _NEAR_ANGLE),
        "ANGLE_CAPPED": (excess["angle_cap"], _NEAR_ANGLE),
    }
    # A limit on a new bus has no value yet, and counts as near.
    return {
        name: (~(over[data.sets[name]] < -margin), over[data.sets[name]] > 0)
        for name, (over, margin) in margins.items()
    }
