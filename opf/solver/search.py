"""The ways to reach an optimum with Ipopt, fastest first.

Few line limits ever bind, and each costs Ipopt as much as a bus. So the fast ways leave out the
limits that are far from binding, then check them and put back any that were broken. A point that
keeps the left-out limits is an optimum of the whole problem, with their duals at 0.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from opf.model.formulations import formulation_of
from opf.model.optimum import Point
from opf.network.table import Array
from opf.solver.nlp.ipopt import Options
from opf.solver.nlp.program import Program
from opf.solver.nlp.run import WARM, Monitor, Run, run_ipopt

CAREFUL: Options = {"mu_strategy": "adaptive", "max_iter": 100}
# Stays by a start that keeps every limit, where those leave little room.
NEARBY: Options = {"mu_init": 1e-4, "bound_push": 1e-6, "bound_frac": 1e-6, "max_iter": 100}
# Only good enough to see which lines are busy.
_ROUGH: Options = {
    "tol": 0.1,
    "constr_viol_tol": 0.1,
    "dual_inf_tol": 1e9,
    "compl_inf_tol": 1e9,
    "max_iter": 30,
}

_Way = Callable[[Program, Point], Run]

_MOST_ROUNDS = 6
_FEW_LIMITS = 80  # up to here, one run with all of them is faster than two without


def runs(whole: Program, start: Point | None, monitor: Monitor) -> Iterator[Run]:
    """Ever more careful runs, for the caller to take until one is good."""
    data, formulation = whole.data, formulation_of(whole.data.grid)
    warm, careful = (partial(run_ipopt, options=n, monitor=monitor) for n in (WARM, CAREFUL))
    if start is not None:
        yield screened(whole, start, warm if start.multipliers else careful, careful)
    cold = formulation.cold_start(data)
    if sum(len(data.sets[name]) for name in formulation.screened) > _FEW_LIMITS:
        unlimited = data.with_sets({name: np.empty(0, int) for name in formulation.screened})
        rough = run_ipopt(Program(whole.templates, unlimited), cold, _ROUGH, monitor)
        if guide := rough.point if rough.converged else start:
            yield screened(whole, guide, careful, careful)
    yield careful(whole, cold)


def screened(whole: Program, start: Point, way: _Way, again: _Way) -> Run:
    """`again` is the way of the later rounds, each of which starts with some limit broken."""
    if not any(len(whole.data.sets[name]) for name in formulation_of(whole.data.grid).screened):
        return way(whole, start)
    watched = {name: near for name, (near, _) in _nearness(whole, start).items()}
    for _ in range(_MOST_ROUNDS):
        sets = {name: whole.data.sets[name][chosen] for name, chosen in watched.items()}
        run = way(Program(whole.templates, whole.data.with_sets(sets)), start)
        if not run.converged:
            return run
        limits = _nearness(whole, run.point)
        if not any((broken & ~watched[name]).any() for name, (_, broken) in limits.items()):
            return run
        watched = {name: watched[name] | near for name, (near, _) in limits.items()}
        start, way = run.point, again
    return again(whole, start)


def _nearness(whole: Program, point: Point) -> dict[str, tuple[Array, Array]]:
    """For the members of each set of line limits: whether it is near, and whether it is broken."""
    data = whole.data
    with np.errstate(all="ignore"):
        x = whole.columns.carried_over(point, point.x)
        excess = whole.rows.unpack(whole.constraints(x))
    found = {}
    for name, (families, margin) in formulation_of(data.grid).screened.items():
        over, members = np.max([excess[family] for family in families], axis=0), data.sets[name]
        # A limit on a new bus has no value yet, and counts as near.
        found[name] = ~(over < -margin(data))[members], over[members] > 0
    return found
