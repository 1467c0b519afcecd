"""An optimum as result tables in the grid's own units, once it has passed the physics check."""

from typing import Any

import numpy as np
import pandas as pd

from opf.model.components import MODELS
from opf.model.formulations import formulation_of
from opf.model.inputs import ByName, ModelData
from opf.model.optimum import Optimum
from opf.model.security import rating_duals
from opf.network.grid import Network, table_of, units_of
from opf.network.schema import RESULTS
from opf.network.words import number
from opf.solver.checks import physics
from opf.solver.degeneracy import freedom_of
from opf.solver.nlp.run import Run
from opf.solver.notes import grid_notes, lost_demand, open_duals, power_from_nothing
from opf.solver.solution import Solution

_COLUMN_NAMES = {table: pd.Index(list(columns)) for table, columns in RESULTS.items()}


class NotOptimalError(Exception):
    """Ipopt did not converge, or the physics check does not agree with it. The text says how."""


def checked_solution(data: ModelData, run: Run, iterations: int) -> Solution:
    if not run.converged:
        raise NotOptimalError(run.reason)
    grid, formulation = data.grid, formulation_of(data.grid)
    optimum = Optimum(data, run.point, freedom_of(run))
    tables = {name: component.results(optimum) for name, component in MODELS.items()}
    tables["buses"] |= formulation.voltages(optimum)
    violation, where, worked_out = physics.check(
        grid, data.topology, tables, formulation.name, data.hours
    )
    if violation > physics.TOLERANCE:
        raise NotOptimalError(f"its answer is off by {violation:.1e} pu in {where}")
    tables = {name: columns | worked_out[name] for name, columns in tables.items()}
    costs = np.concatenate([columns.get("cost", []) for columns in tables.values()])
    cost, scale = float(costs.sum()), max(np.abs(costs).sum(), 100 / run.scales.cost)
    if not abs(cost - run.objective) <= physics.TOLERANCE * scale:
        raise NotOptimalError(f"it gives a cost of {run.objective:g} for a point costing {cost:g}")
    tables["generators"]["cost_share"] = tables["generators"]["cost"] / (cost or np.inf)
    for limit in formulation.limits:
        if limit.result in RESULTS.get(limit.table, ()):
            columns = tables[limit.table]
            columns[limit.result] = columns.get(limit.result, 0.0) + limit.dual(optimum)
    if data.pairs:
        tables["lines"]["dual_rating"] = rating_duals(optimum, formulation.own_limits)
    losses = float(sum(np.sum(columns.get("loss", 0.0)) for columns in tables.values()))
    gains = power_from_nothing(grid, tables["dc_lines"]["p_from"])
    frames: dict[str, Any] = {name: _frame(grid, name, each) for name, each in tables.items()}
    return Solution(
        grid=grid,
        status="optimal",
        summary=f"The lowest cost found is {number(cost, 5)} {units_of(grid)('{cost}')}.",
        cost=cost,
        losses=losses if "loss" in tables["lines"] else None,
        emissions=float(tables["generators"]["emissions"].sum()),
        notes=(*grid_notes(data), *gains, *open_duals(optimum)) if data.hours == 1 else (),
        violation=violation,
        iterations=iterations,
        _pairs=data.pairs,
        _point=run.point,
        _freedom=optimum.freedom,
        _warnings=(*lost_demand(data), *gains),
        **frames,
    )


def _frame(grid: Network, table: str, columns: ByName) -> pd.DataFrame:
    """What the formulation has no value for is blank."""
    index = table_of(grid, table).index
    blank = np.full(len(index), np.nan)
    values = np.column_stack([columns.get(name, blank) for name in RESULTS[table]]) + 0.0  # no −0
    return pd.DataFrame(values, index.view(), _COLUMN_NAMES[table].view(), copy=False)
