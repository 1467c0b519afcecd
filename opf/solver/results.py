"""An optimum as result tables in the grid's own units, once it has passed the physics check."""

import numpy as np
import pandas as pd

from opf.model.data import ModelData
from opf.network.electrical import demand
from opf.network.grid import table_of, units_of
from opf.network.result_schema import RESULTS
from opf.network.table import Array
from opf.network.words import listing, number
from opf.solver import physics
from opf.solver.duals import dual_of_available, dual_of_reach, line_duals, with_idle_prices_settled
from opf.solver.ipopt import Run
from opf.solver.point import Point
from opf.solver.solution import Solution

Columns = dict[str, Array]
_COLUMN_NAMES = {table: pd.Index(list(columns)) for table, columns in RESULTS.items()}


class NotOptimalError(Exception):
    """Ipopt did not converge, or the physics check does not agree with it. The text says how."""


def checked_solution(data: ModelData, run: Run, iterations: int) -> Solution:
    if not run.converged:
        raise NotOptimalError(run.reason)
    grid, connections, point = data.grid, data.topology, run.point
    state = _state(data, point)
    flows = physics.line_flows(grid, connections, state)
    violation, where = physics.worst_violation(grid, connections, state, flows)
    if violation > physics.TOLERANCE:
        raise NotOptimalError(f"its answer is off by {violation:.1e} pu in {where}")
    costs = physics.costs(grid, connections, state, flows)
    cost = float(sum(rows.sum() for rows in costs.values()))
    turnover = sum(np.abs(rows).sum() for rows in costs.values())
    steepest = np.abs(point.multipliers["active_balance"]).max()
    if not abs(cost - run.objective) <= physics.TOLERANCE * max(turnover, steepest, 1.0):
        raise NotOptimalError(f"it gives a cost of {run.objective:g} for a point costing {cost:g}")
    point = with_idle_prices_settled(data, point, (flows[0] + flows[1]).real)
    buses = _buses(data, point, state)
    columns = {
        "buses": buses,
        "generators": _generators(data, point, state, costs["generators"], cost),
        "loads": _loads(data, buses),
        "lines": _flows(*flows, costs["lines"]) | _line_limits(data, point, flows),
        "dc_lines": _flows(state.dc_from, state.dc_to, costs["dc_lines"])
        | _duals("p", point.bound_duals["dc_p"] / data.base),
    }
    return Solution(
        grid=grid,
        status="optimal",
        summary=f"The lowest cost found is {number(cost, 5)} {units_of(grid)('{cost}')}.",
        cost=cost,
        losses=float(columns["lines"]["loss"].sum() + columns["dc_lines"]["loss"].sum()),
        notes=notes(data),
        violation=violation,
        iterations=iterations,
        _point=point,
        **{table: _frame(data, table, values) for table, values in columns.items()},
    )


def notes(data: ModelData) -> tuple[str, ...]:
    dark = [data.ids["BUSES"][at] for at in data.topology.dark.nonzero()[0]]
    if not dark:
        return data.grid.notes
    subject = f"Bus {dark[0]} is" if len(dark) == 1 else f"Buses {listing(dark)} are"
    return (*data.grid.notes, f"{subject} cut off from all generators and demand, and left out.")


def _frame(data: ModelData, table: str, columns: Columns) -> pd.DataFrame:
    values = np.column_stack([columns[name] for name in RESULTS[table]]) + 0.0  # no −0
    index = table_of(data.grid, table).index
    return pd.DataFrame(values, index.view(), _COLUMN_NAMES[table].view(), copy=False)


def _state(data: ModelData, point: Point) -> physics.State:
    def value(name: str, table: str) -> Array:
        return np.where(data.topology.live[table], point.x[name], 0.0)

    params, sent = data.params, value("dc_p", "dc_lines")
    loss = data.topology.live["dc_lines"] * (
        params["dc_loss_fixed"] + params["dc_loss_rate"] * sent
    )
    angle, references = value("angle", "buses"), data.sets["REFERENCES"]
    angle[references] = params["reference_angle"][references]  # exactly, without rounding noise
    return physics.State(
        v=value("v", "buses"),
        angle=angle,
        generation=data.base * (value("p", "generators") + 1j * value("q", "generators")),
        dc_from=data.base * (sent - 1j * value("dc_q_from", "dc_lines")),
        dc_to=data.base * (loss - sent - 1j * value("dc_q_to", "dc_lines")),
    )


def _duals(name: str, signed: Array) -> Columns:
    return {f"dual_{name}_min": np.maximum(signed, 0), f"dual_{name}_max": np.minimum(signed, 0)}


def _buses(data: ModelData, point: Point, state: physics.State) -> Columns:
    return {
        "v": state.v,
        "angle_rad": state.angle,
        "angle_deg": np.degrees(state.angle),
        "price": point.multipliers["active_balance"] / data.base,
        "price_q": point.multipliers["reactive_balance"] / data.base,
        "generation": physics.at_buses(data.topology, "generators", "bus", state.generation).real,
        "demand": physics.at_buses(data.topology, "loads", "bus", demand(data.grid)).real,
    } | _duals("v", point.bound_duals["v"])


def _generators(
    data: ModelData, point: Point, state: physics.State, costs: Array, total: float
) -> Columns:
    generators = table_of(data.grid, "generators")
    p_dual, q_dual = (point.bound_duals[name] / data.base for name in ("p", "q"))
    return {
        "p": state.generation.real,
        "q": state.generation.imag,
        "cost": costs,
        "cost_share": costs / total if total else np.zeros_like(costs),
        "capacity_value": -(
            generators["availability"] * dual_of_available(data, p_dual)
            + np.nan_to_num(generators["q_ratio"])
            * np.where(generators["p_max"] < 0, -1, 1)
            * dual_of_reach(data, q_dual)
        ),
        "marginal_cost": _marginal_costs(data, point) / data.base,
        **_duals("p", p_dual),
        **_duals("q", q_dual),
    }


def _marginal_costs(data: ModelData, point: Point) -> Array:
    params, p = data.params, np.nan_to_num(point.x["p"])
    slope = params["cost_linear"] + 2 * params["cost_quadratic"] * p
    owner, degree = params["p_term_of"], params["p_degree"]
    np.add.at(slope, owner, degree * params["p_coefficient"] * p[owner] ** (degree - 1))
    # At a corner of a curve, the multipliers say how the two slopes mix.
    np.add.at(slope, params["p_piece_of"], point.multipliers["p_piece"] * params["p_slope"])
    return slope * data.topology.live["generators"]


def _loads(data: ModelData, buses: Columns) -> Columns:
    live = data.topology.live["loads"]
    power, price = demand(data.grid) * live, buses["price"][data.params["load_bus"]] * live
    return {"p": power.real, "q": power.imag, "price": price, "payment": power.real * price}


def _flows(at_from: Array, at_to: Array, costs: Array) -> Columns:
    return {
        "p_from": at_from.real,
        "q_from": at_from.imag,
        "p_to": at_to.real,
        "q_to": at_to.imag,
        "loss": (at_from + at_to).real,
        "cost": costs,
    }


def _line_limits(data: ModelData, point: Point, flows: tuple[Array, Array]) -> Columns:
    rating = table_of(data.grid, "lines")["rating"]
    with np.errstate(divide="ignore", invalid="ignore"):
        loading = np.where(rating == 0, 1.0, np.abs(flows).max(axis=0) / rating)
    loading = np.where(data.topology.live["lines"], loading, 0.0)
    return {"loading": loading} | line_duals(data, point)
