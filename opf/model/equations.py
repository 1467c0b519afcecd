"""AC optimal power flow in polar form: the one statement of the equations.

Powers are in per unit and angles in radians. Indices: k a bus, i a generator, d a load, n a line.
The solver derives its derivatives from these rules, so each rule is one expression, with no `if`.
"""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from pyomo.environ import cos, sin

from opf.model.inputs import bounded, declare_inputs

Model = Any  # Pyomo makes its attributes at run time
Expr = Any


def acopf(explicit_flows: bool = False) -> pyo.AbstractModel:
    m = pyo.AbstractModel("AC optimal power flow")
    declare_inputs(m)
    declare_physics(m, explicit_flows)
    m.total_cost = pyo.Objective(rule=cost)
    return m


def declare_physics(m: Model, explicit_flows: bool) -> None:
    variables(m)
    line_flows(m, explicit_flows)
    power_balances(m)
    line_limits(m)
    generator_limits(m)
    cost_curves(m)


def variables(m: Model) -> None:
    bounded(m, "v", m.BUSES, "voltage magnitude")
    m.angle = pyo.Var(m.BUSES, doc="voltage angle")
    bounded(m, "p", m.GENERATORS, "active output")
    bounded(m, "q", m.GENERATORS, "reactive output")
    bounded(m, "dc_p", m.DC_LINES, "active power taken at the from end")
    bounded(m, "dc_q_from", m.DC_LINES, "reactive power given at the from end")
    bounded(m, "dc_q_to", m.DC_LINES, "reactive power given at the to end")

    @m.Constraint(m.REFERENCES)
    def reference(m: Model, k: str) -> Expr:
        return m.angle[k] == m.reference_angle[k]


def angle_difference(m: Model, n: str) -> Expr:
    return m.angle[m.from_bus[n]] - m.angle[m.to_bus[n]]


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
    """At each bus, what is taken equals what is given. The multipliers are the prices."""

    @m.Constraint(m.BUSES)
    def active_balance(m: Model, k: str) -> Expr:
        taken = (
            sum(m.p_demand[d] for d in m.LOADS_AT[k])
            + m.shunt_g[k] * m.v[k] ** 2
            + sum(m.p_from[n] for n in m.LINES_FROM[k])
            + sum(m.p_to[n] for n in m.LINES_TO[k])
            + sum(m.dc_p[n] for n in m.DC_LINES_FROM[k])
        )
        given = sum(m.p[i] for i in m.GENERATORS_AT[k]) + sum(
            (1 - m.dc_loss_rate[n]) * m.dc_p[n] - m.dc_loss_fixed[n] for n in m.DC_LINES_TO[k]
        )
        return taken == given

    @m.Constraint(m.BUSES)
    def reactive_balance(m: Model, k: str) -> Expr:
        taken = (
            sum(m.q_demand[d] for d in m.LOADS_AT[k])
            + sum(m.q_from[n] for n in m.LINES_FROM[k])
            + sum(m.q_to[n] for n in m.LINES_TO[k])
        )
        given = (
            sum(m.q[i] for i in m.GENERATORS_AT[k])
            + m.shunt_b[k] * m.v[k] ** 2
            + sum(m.dc_q_from[n] for n in m.DC_LINES_FROM[k])
            + sum(m.dc_q_to[n] for n in m.DC_LINES_TO[k])
        )
        return taken == given


def line_limits(m: Model) -> None:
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

    @m.Constraint(m.ANGLE_FLOORED)
    def angle_floor(m: Model, n: str) -> Expr:
        return m.difference_min[n] <= angle_difference(m, n)

    @m.Constraint(m.ANGLE_CAPPED)
    def angle_cap(m: Model, n: str) -> Expr:
        return angle_difference(m, n) <= m.difference_max[n]


def generator_limits(m: Model) -> None:
    """The limits beyond the bounds on p and q."""

    @m.Constraint(m.FIXED_POWER_FACTOR)
    def power_factor(m: Model, i: str) -> Expr:
        return m.q[i] == m.q_per_p[i] * m.p[i]

    @m.Constraint(m.CAPABILITY_LIMITED)
    def capability_floor(m: Model, i: str) -> Expr:
        return m.floor_slope[i] * m.p[i] + m.floor_intercept[i] <= m.q[i]

    @m.Constraint(m.CAPABILITY_LIMITED)
    def capability_ceiling(m: Model, i: str) -> Expr:
        return m.q[i] <= m.ceiling_slope[i] * m.p[i] + m.ceiling_intercept[i]


def cost_curves(m: Model) -> None:
    """A cost with corners is a variable above each straight piece. Minimising presses it down."""
    m.p_curve = pyo.Var(m.P_CURVED, doc="piecewise-linear cost of active output")
    m.q_curve = pyo.Var(m.Q_CURVED, doc="piecewise-linear cost of reactive output")
    m.sent = pyo.Var(m.TOLLED, doc="active power entering the line at its sending end")

    @m.Constraint(m.P_PIECES)
    def p_piece(m: Model, s: str) -> Expr:
        i = m.p_piece_of[s]
        return m.p_slope[s] * m.p[i] + m.p_intercept[s] <= m.p_curve[i]

    @m.Constraint(m.Q_PIECES)
    def q_piece(m: Model, s: str) -> Expr:
        i = m.q_piece_of[s]
        return m.q_slope[s] * m.q[i] + m.q_intercept[s] <= m.q_curve[i]

    @m.Constraint(m.TOLLED)
    def sent_forward(m: Model, n: str) -> Expr:
        return m.p_from[n] <= m.sent[n]

    @m.Constraint(m.TOLLED)
    def sent_backward(m: Model, n: str) -> Expr:
        return m.p_to[n] <= m.sent[n]


def cost(m: Model) -> Expr:
    active = (
        sum(
            m.cost_fixed[i] + m.cost_linear[i] * m.p[i] + m.cost_quadratic[i] * m.p[i] ** 2
            for i in m.GENERATORS
        )
        + sum(m.p_coefficient[t] * m.p[m.p_term_of[t]] ** m.p_degree[t] for t in m.P_TERMS)
        + sum(m.p_curve[i] for i in m.P_CURVED)
    )
    reactive = (
        sum(m.q_cost_linear[i] * m.q[i] + m.q_cost_quadratic[i] * m.q[i] ** 2 for i in m.GENERATORS)
        + sum(m.q_coefficient[t] * m.q[m.q_term_of[t]] ** m.q_degree[t] for t in m.Q_TERMS)
        + sum(m.q_curve[i] for i in m.Q_CURVED)
    )
    transmission = sum(m.toll[n] * m.sent[n] for n in m.TOLLED) + sum(
        m.dc_cost_fixed[n]
        + m.dc_cost_linear[n] * m.dc_p[n]
        + m.dc_cost_quadratic[n] * m.dc_p[n] ** 2
        for n in m.DC_LINES
    )
    return active + reactive + transmission
