"""Generators, with index i."""

from dataclasses import replace
from typing import Any

import numpy as np

from opf.model.components import generator_costs as costs
from opf.model.components.common import ComponentModel, Power, cost_slopes
from opf.model.inputs import ByName, Expr, Model, ModelData, bounded
from opf.model.limit import Limit, bounds
from opf.model.optimum import Optimum, finite
from opf.network.curves import capability_limits
from opf.network.edits import CARBON_PRICE
from opf.network.electrical import active_range, or_else, reactive_range, reactive_reach, times
from opf.network.grid import table_of
from opf.network.table import Array


def fill(data: ModelData) -> None:
    generators, base = table_of(data.grid, "generators"), data.base
    p_min, p_max = active_range(data.grid)
    q_min, q_max = reactive_range(data.grid)
    has_capability = generators["capability"] != ""
    slope, intercept = np.zeros((2, 2, len(generators)))
    for at in has_capability.nonzero()[0]:
        slope[:, at], intercept[:, at] = capability_limits(generators["capability"][at])
    data.add_params(
        "GENERATORS",
        p_min=p_min / base,
        p_max=p_max / base,
        q_min=q_min / base,
        q_max=q_max / base,
        q_per_p=or_else(generators["q_per_p"], 0.0),
        floor_slope=slope[0],
        floor_intercept=intercept[0] / base,
        ceiling_slope=slope[1],
        ceiling_intercept=intercept[1] / base,
    )
    tied = ~np.isnan(generators["q_per_p"])
    data.add_subsets("GENERATORS", FIXED_POWER_FACTOR=tied, CAPABILITY_LIMITED=has_capability)
    data.add_costs("GENERATORS", cost_fixed=generators["cost_fixed"])
    for output in "pq":
        costs.fill(data, output)
    ramp = or_else(generators["ramp_limit"], np.inf) / base
    data.add_params("GENERATORS", ramp_min=-ramp, ramp_max=ramp)
    before = data.add_hour_before("GENERATORS", "generator_before")
    # The first hour has none before it: ramps do not wrap around the day.
    ramped = np.isfinite(ramp) & (before < np.arange(len(before)))
    # Each row joins two hours, which is dear, so one that could never bind is left out.
    reach = np.maximum(p_max - p_min[before], p_max[before] - p_min) / base
    data.add_subsets("GENERATORS", RAMPED=ramped & (reach >= ramp))


def active_output(m: Model) -> None:
    bounded(m, "p", m.GENERATORS, "active output")
    costs.declare_curve(m, "p")
    bounded(m, "ramp", m.RAMPED, "change in output since the hour before")

    @m.Constraint(m.RAMPED)
    def ramping(m: Model, i: str) -> Expr:
        return m.p[i] - m.p[m.generator_before[i]] == m.ramp[i]


def reactive_output(m: Model) -> None:
    bounded(m, "q", m.GENERATORS, "reactive output")
    costs.declare_curve(m, "q")

    @m.Constraint(m.FIXED_POWER_FACTOR)
    def power_factor(m: Model, i: str) -> Expr:
        return m.q[i] == m.q_per_p[i] * m.p[i]

    @m.Constraint(m.CAPABILITY_LIMITED)
    def capability_floor(m: Model, i: str) -> Expr:
        return m.floor_slope[i] * m.p[i] + m.floor_intercept[i] <= m.q[i]

    @m.Constraint(m.CAPABILITY_LIMITED)
    def capability_ceiling(m: Model, i: str) -> Expr:
        return m.q[i] <= m.ceiling_slope[i] * m.p[i] + m.ceiling_intercept[i]


def results(optimum: Optimum) -> ByName:
    outputs = {name: np.nan_to_num(optimum.value(name)) for name in "pq" if name in optimum.point.x}
    return outputs | {
        "capacity_value": -dual_slopes(optimum)["p_max"],
        "marginal_cost": costs.marginal_costs(optimum.consistent(), "p"),
    }


def dual_slopes(optimum: Optimum) -> ByName:
    """Capacity sets the available output and the reactive range. Availability caps the minimum."""
    data = optimum.data
    generators = table_of(data.grid, "generators")
    caps_minimum = generators["p_min"] / data.base > data.params["p_max"]
    signed = optimum.slope(1 / data.base, "p")
    available = finite(np.where(caps_minimum, signed, np.minimum(signed, 0)))
    reach = np.zeros(len(generators))
    if "q" in optimum.point.x:
        reach = np.where(_held_by_ratio(optimum), -optimum.least("q") / data.base, 0.0)
    ratio = np.nan_to_num(generators["q_ratio"]) * np.where(generators["p_max"] < 0, -1, 1)
    return {
        "p_max": times(generators["availability"], available) + ratio * reach,
        "p_min": np.where(caps_minimum, 0.0, finite(np.maximum(signed, 0))),
        "availability": times(available, generators["p_max"]),
        "q_ratio": times(reach, np.abs(generators["p_max"])),
    }


def slopes(optimum: Optimum, by_parameter: ByName) -> ByName:
    base = optimum.data.base
    return {
        "q_per_p": by_parameter["q_per_p"],
        **cost_slopes(by_parameter, "", base),
        "emissions": by_parameter["cost_linear"] * base * optimum.data.grid.get(CARBON_PRICE),
        "q_cost": by_parameter["q_cost_linear"] * base,
        "q_cost_quadratic": by_parameter["q_cost_quadratic"] * base**2,
    }


def _produces(optimum: Optimum) -> Array:
    """A unit that only gives reactive power is not held back by its capacity of 0."""
    data = optimum.data
    return (data.params["p_min"] != 0) | (table_of(data.grid, "generators")["p_max"] != 0)


def _held_by_ratio(optimum: Optimum) -> Array:
    """Where `q_ratio` is tighter than `q_min` or `q_max`, on the side that binds."""
    generators, reach = table_of(optimum.data.grid, "generators"), reactive_reach(optimum.data.grid)
    own = np.where(optimum.point.bound_duals["q"] > 0, -generators["q_min"], generators["q_max"])
    return np.isfinite(reach) & ~(own <= reach)


def _tie(family: str, side: Any, slope: str, intercept: str = "", **more: Any) -> Limit:
    """A limit on reactive output that moves with active output."""

    def level(optimum: Optimum) -> Array:
        fixed = optimum.param(intercept) if intercept else 0.0
        return optimum.data.params[slope] * optimum.value("p") + fixed

    more |= {"multipliers": (family,), "factor": 1.0 if side == "min" else -1.0}
    return Limit(side=side, unit="{Q}", level=level, value=lambda o: o.value("q"), **more)


_MINIMUM, _CAPACITY = bounds("p", "generators", "p", "{P}", "", "")
_RANGE = bounds("q", "generators", "q", "{Q}", "reactive", "reactive limit")
_RAMP = bounds("ramp", "generators", "ramp", "{ramp}", "ramp", "ramp limit")
_CURVE = {
    "key": "capability",
    "rows": "CAPABILITY_LIMITED",
    "kind": "reactive",
    "table": "generators",
    "column": "capability",
    "what": "capability curve",
}
_FLOOR = _tie("capability_floor", "min", "floor_slope", "floor_intercept", **_CURVE)
_CEILING = _tie("capability_ceiling", "max", "ceiling_slope", "ceiling_intercept", **_CURVE)
# By the parameter that says how fast each moves.
TIES = {
    "q_per_p": _tie(
        "power_factor", "equal", "q_per_p", key="power_factor", rows="FIXED_POWER_FACTOR"
    ),
    "floor_slope": _FLOOR,
    "ceiling_slope": _CEILING,
}

MODEL = ComponentModel(
    table="generators",
    buses={"bus": "generator_bus"},
    fill=fill,
    active=Power(
        declare=active_output,
        injects={"bus": lambda m, i: m.p[i]},
        cost=lambda m: sum(m.cost_fixed[i] for i in m.GENERATORS) + costs.variable_cost(m, "p"),
        limits=[
            replace(_CAPACITY, kind="capacity", what="capacity", listed=_produces),
            replace(_MINIMUM, kind="minimum", what="minimum", listed=_produces),
            costs.piece_limit("p"),
            *(replace(side, rows="RAMPED", column="ramp_limit", result="") for side in _RAMP),
        ],
    ),
    reactive=Power(
        declare=reactive_output,
        injects={"bus": lambda m, i: m.q[i]},
        cost=lambda m: costs.variable_cost(m, "q"),
        limits=[
            *(replace(side, column="q_ratio", where=_held_by_ratio) for side in _RANGE),
            *(replace(side, where=lambda optimum: ~_held_by_ratio(optimum)) for side in _RANGE),
            *TIES.values(),
            costs.piece_limit("q"),
        ],
    ),
    results=results,
    dual_slopes=dual_slopes,
    slopes=slopes,
)
