"""DC power flow, by MATPOWER's convention: every voltage is 1 pu, angles are small, lines lose
nothing, and there is no reactive power.

Powers are in per unit of the base power, and angles in radians. k is a bus and n a line.
"""

from dataclasses import replace

import numpy as np

from opf.model import security
from opf.model.components import injected, parts
from opf.model.formulations import angles, starts
from opf.model.formulations.angles import angle_difference
from opf.model.formulations.common import Formulation
from opf.model.inputs import ByName, Expr, Model, ModelData
from opf.model.limit import Limit
from opf.network.table import Array

POWERS = ("active",)


def declare(m: Model) -> None:
    angles.declare(m)

    @m.Expression(m.LINES)
    def p_from(m: Model, n: str) -> Expr:
        return (angle_difference(m, n) - m.shift[n]) / (m.reactance[n] * m.tap[n])

    @m.Expression(m.LINES)
    def p_to(m: Model, n: str) -> Expr:
        return -m.p_from[n]

    for component in parts(POWERS):
        component.declare(m)

    @m.Constraint(m.BUSES)
    def active_balance(m: Model, k: str) -> Expr:
        lines = sum(m.p_from[n] for n in m.LINES_FROM[k]) + sum(m.p_to[n] for n in m.LINES_TO[k])
        return lines + m.shunt_g[k] - injected(m, k, "active") == 0

    @m.Constraint(m.RATED)
    def rating_from(m: Model, n: str) -> Expr:
        return m.p_from[n] <= m.rating[n]

    @m.Constraint(m.RATED)
    def rating_to(m: Model, n: str) -> Expr:
        return m.p_to[n] <= m.rating[n]

    # An interior-point method needs room between two limits, and a rating of 0 leaves none.
    @m.Constraint(m.BLOCKED)
    def no_active_flow(m: Model, n: str) -> Expr:
        return m.p_from[n] == 0

    angles.declare_limits(m)
    security.declare(m)


def _flows(data: ModelData, x: ByName) -> Array:
    params, angle = data.params, x["angle"]
    across = angle[params["from_bus"]] - angle[params["to_bus"]] - params["shift"]
    return across / np.where(data.topology.live["lines"], params["reactance"] * params["tap"], 1)


# fmt: off
_RATING = Limit(
    key="rating", rows="RATED", side="max", unit="{S}", level=lambda o: o.param("rating"),
    value=lambda o: np.abs(o.result("lines", "p_from")), multipliers=("rating_from", "rating_to"),
    factor=-1, table="lines", column="rating", result="dual_rating", kind="rating", what="rating",
)
_NO_FLOW = replace(
    _RATING, rows="BLOCKED", multipliers=("no_active_flow",),
    own_dual=lambda o: -o.least("no_active_flow") / o.data.base,
)
# fmt: on

FORMULATION = Formulation(
    name="dc",
    title="DC optimal power flow",
    powers=POWERS,
    declare=declare,
    own_limits=[angles.REFERENCE, _RATING, _NO_FLOW, *angles.LIMITS, security.LIMIT],
    screened={
        "RATED": (_RATING.multipliers, lambda data: 0.2 * data.params["rating"]),
        **angles.SCREENED,
    },
    states={"active": "angle"},
    voltages=angles.results,
    midway_flows=_flows,
    cold_start=starts.cold_start,
    random_start=starts.random_start,
)
