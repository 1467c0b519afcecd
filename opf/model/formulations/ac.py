"""AC power flow in polar form.

Powers are in per unit of the base power, and angles in radians. k is a bus and n a line.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pyomo.core as pyo
from pyomo.core import cos, sin

from opf.model import security
from opf.model.components import injected, parts
from opf.model.formulations import angles, starts
from opf.model.formulations.angles import angle_difference
from opf.model.formulations.common import Formulation
from opf.model.inputs import ByName, Expr, Model, ModelData, bounded
from opf.model.limit import Limit, bounds
from opf.model.optimum import Optimum
from opf.network.table import Array

POWERS = ("active", "reactive")


def declare(m: Model, explicit_flows: bool = False) -> None:
    voltages(m)
    line_flows(m, explicit_flows)
    for component in parts(POWERS):
        component.declare(m)
    power_balances(m)
    ratings(m)
    angles.declare_limits(m)
    security.declare(m)


def voltages(m: Model) -> None:
    bounded(m, "v", m.BUSES, "voltage magnitude")
    angles.declare(m)


def pi_section(m: Model, n: str) -> tuple[Expr, Expr, Expr]:
    """The voltages at a line's two ends and the angle between them, past its transformer."""
    return m.v[m.from_bus[n]] / m.tap[n], m.v[m.to_bus[n]], angle_difference(m, n) - m.shift[n]


def active_flow(m: Model, n: str, near: Expr, far: Expr, theta: Expr) -> Expr:
    return near**2 * m.g[n] - near * far * (m.g[n] * cos(theta) + m.b[n] * sin(theta))


def reactive_flow(m: Model, n: str, near: Expr, far: Expr, theta: Expr) -> Expr:
    own = -(near**2) * (m.b[n] + m.charging[n] / 2)
    return own + near * far * (m.b[n] * cos(theta) - m.g[n] * sin(theta))


def line_flows(m: Model, explicit: bool) -> None:
    """The power that enters each line at each end.

    As expressions, flows make a smaller problem. As variables, they make a more forgiving one.
    """

    def define(name: str, flow: Callable[..., Expr], at_from_end: bool) -> None:
        def rule(m: Model, n: str) -> Expr:
            start, end, theta = pi_section(m, n)
            return flow(m, n, start, end, theta) if at_from_end else flow(m, n, end, start, -theta)

        def definition(m: Model, n: str) -> Expr:
            return m.component(name)[n] == rule(m, n)

        if explicit:
            m.add_component(name, pyo.Var(m.LINES))
            m.add_component(f"{name}_definition", pyo.Constraint(m.LINES, rule=definition))
        else:
            m.add_component(name, pyo.Expression(m.LINES, rule=rule))

    define("p_from", active_flow, at_from_end=True)
    define("q_from", reactive_flow, at_from_end=True)
    define("p_to", active_flow, at_from_end=False)
    define("q_to", reactive_flow, at_from_end=False)


def power_balances(m: Model) -> None:
    """What leaves a bus by its lines and shunt is what is put in. The duals are the prices."""

    @m.Constraint(m.BUSES)
    def active_balance(m: Model, k: str) -> Expr:
        lines = sum(m.p_from[n] for n in m.LINES_FROM[k]) + sum(m.p_to[n] for n in m.LINES_TO[k])
        return lines + m.shunt_g[k] * m.v[k] ** 2 - injected(m, k, "active") == 0

    @m.Constraint(m.BUSES)
    def reactive_balance(m: Model, k: str) -> Expr:
        lines = sum(m.q_from[n] for n in m.LINES_FROM[k]) + sum(m.q_to[n] for n in m.LINES_TO[k])
        return lines - m.shunt_b[k] * m.v[k] ** 2 - injected(m, k, "reactive") == 0


def ratings(m: Model) -> None:
    # p² + q² ≤ rating², divided by the rating so that its scale is that of a power.
    @m.Constraint(m.RATED)
    def rating_from(m: Model, n: str) -> Expr:
        return (m.p_from[n] ** 2 + m.q_from[n] ** 2) / m.rating[n] <= m.rating[n]

    @m.Constraint(m.RATED)
    def rating_to(m: Model, n: str) -> Expr:
        return (m.p_to[n] ** 2 + m.q_to[n] ** 2) / m.rating[n] <= m.rating[n]

    # A rating of 0 leaves no room inside that circle, and an interior-point method needs some.
    @m.Constraint(m.BLOCKED)
    def no_active_flow(m: Model, n: str) -> Expr:
        return m.p_from[n] == 0

    @m.Constraint(m.BLOCKED)
    def no_reactive_flow(m: Model, n: str) -> Expr:
        return m.q_from[n] == 0


def _bus_results(optimum: Optimum) -> ByName:
    return {"v": np.nan_to_num(optimum.point.x["v"]), **angles.results(optimum)}


def _midway_flows(data: ModelData, x: ByName) -> Array:
    params, start, end = data.params, data.params["from_bus"], data.params["to_bus"]
    near, far = x["v"][start] / params["tap"], x["v"][end]
    theta = x["angle"][start] - x["angle"][end] - params["shift"]
    return params["g"] * (near**2 - far**2) / 2 - params["b"] * near * far * np.sin(theta)


def _busier_end(optimum: Optimum) -> Array:
    flow = partial(optimum.result, "lines")
    return np.maximum(*(np.hypot(flow(f"p_{end}"), flow(f"q_{end}")) for end in ("from", "to")))


# fmt: off
# A binding row, s²/rating − rating, falls by 2 for each unit of rating.
_RATING = Limit(
    key="rating", rows="RATED", side="max", unit="{S}", level=lambda o: o.param("rating"),
    value=_busier_end, multipliers=("rating_from", "rating_to"), factor=-2,
    table="lines", column="rating", result="dual_rating", kind="rating", what="rating",
)
_BLOCKING = "no_active_flow", "no_reactive_flow"
_NO_FLOW = replace(
    _RATING, rows="BLOCKED", multipliers=_BLOCKING,
    own_dual=lambda o: -np.hypot(*map(o.least, _BLOCKING)) / o.data.base,
)
# fmt: on

FORMULATION = Formulation(
    name="ac",
    title="AC optimal power flow",
    powers=POWERS,
    declare=declare,
    forgiving=partial(declare, explicit_flows=True),
    own_limits=[
        *bounds("v", "buses", "v", "pu", "voltage", "voltage limit"),
        angles.REFERENCE,
        _RATING,
        _NO_FLOW,
        *angles.LIMITS,
        security.LIMIT,
    ],
    screened={
        "RATED": (("rating_from", "rating_to"), lambda data: (1 - 0.8**2) * data.params["rating"]),
        **angles.SCREENED,
    },
    states={"active": "angle", "reactive": "v"},
    voltages=_bus_results,
    midway_flows=_midway_flows,
    cold_start=starts.cold_start,
    random_start=starts.random_start,
)
