"""A grid that has a dispatch, but no secure one: the least emergency factor, and what sets it."""

import math
from dataclasses import replace

import numpy as np

from opf.model.data import ModelData, model_data
from opf.model.formulations import formulation_of
from opf.model.problems.elastic import Elastic
from opf.model.security import new_pairs
from opf.network.edits import EMERGENCY_FACTOR, SECURITY
from opf.network.grid import is_dc, is_secure, units_of
from opf.network.words import listing, number
from opf.solver.nlp.run import Monitor
from opf.solver.relief import least_relief
from opf.solver.solution import Solution, optimum_of
from opf.solver.solve import solve
from opf.studies.diagnose.conflicts import Shortfall, least_shedding
from opf.studies.limits import limits_holding

_SHED_UP_TO = 500  # buses; beyond, the least secure shedding and its repairs take minutes


def shortfall_of(solution: Solution, monitor: Monitor) -> Shortfall:
    """That of `least_shedding`, but with security as the cause where it is."""
    grid = solution.grid
    if not is_secure(grid):
        return least_shedding(grid, monitor, solution._relief)
    plain = grid.edit(SECURITY, "none")
    insecure = solve(
        plain, solver=monitor.solver, time_limit=monitor.seconds_left, progress=monitor.progress
    )
    if insecure.cost is None:
        found = least_shedding(plain, monitor, insecure._relief)
        cause = f"There is no solution even without N-1 security. {found.cause}"
        # What must go without security is too little with it.
        return replace(least_shedding(grid, monitor), cause=cause, limits=found.limits)
    data = model_data(grid)
    relief = least_relief(data, {"added_emergency": Elastic(math.inf, 1.0)}, monitor)
    if relief is None or not relief.any:
        shortfall = least_shedding(grid, monitor)
        return replace(shortfall, cause=_whatever_the_factor(data, insecure) or shortfall.cause)
    shortfall = Shortfall(None, "", "", (), (), (), data, None, ())
    if len(data.sets["BUSES"]) <= _SHED_UP_TO:
        shortfall = least_shedding(grid, monitor)
    pairs = [each for each in limits_holding(relief.optimum(data)) if each.outage]
    pairs.sort(key=lambda each: each.dual * each.level)
    given = grid.get(EMERGENCY_FACTOR)
    least, unit = given + relief.amounts["added_emergency"][0], units_of(grid)("{P}")
    cause = (
        f"Security is the cause. The most secure dispatch needs an emergency factor of "
        f"{number(least)}, and it is {number(given)}."
    )
    for first in pairs[:1]:
        flow = f"{'' if is_dc(grid) else 'an estimated '}{number(first.level * least / given)}"
        cause += (
            f" After the loss of line {first.outage}, line {first.row} carries {flow} {unit}, "
            f"where {number(first.level)} is allowed."
        )
    if others := [f"line {each.row} without {each.outage}" for each in pairs[1:]]:
        cause += f" As far over: {listing(others, 3)}."
    return replace(shortfall, cause=cause, limits=tuple(pairs), emergency=relief)


def _whatever_the_factor(data: ModelData, insecure: Solution) -> str:
    flows = formulation_of(data.grid).midway_flows(data, optimum_of(insecure).point.x)
    pairs, _ = new_pairs(data, flows, np.where(data.params["rating"] == 0, 0.0, np.inf))
    named = listing((f"line {line} after the loss of line {outage}" for line, outage in pairs), 3)
    cause = "Security is the cause, and no emergency factor widens a rating of 0."
    return named and f"{cause} Power would flow on {named}."
