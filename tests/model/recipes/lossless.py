"""A lossless, linear flow of active power, with ratings as its only limits on lines."""

import numpy as np
import pyomo.environ as pyo

from opf.model import security
from opf.model.components import injected, parts
from opf.model.formulations import dc, starts
from opf.model.formulations.common import Formulation
from opf.model.limit import Limit


def flow(m, n):
    return -(m.g[n] ** 2 + m.b[n] ** 2) / m.b[n] * (m.angle[m.from_bus[n]] - m.angle[m.to_bus[n]])


def balance(m, k):
    lines = sum(m.p_from[n] for n in m.LINES_FROM[k]) + sum(m.p_to[n] for n in m.LINES_TO[k])
    return lines - injected(m, k, "active") == 0


def declare(m):
    m.angle = pyo.Var(m.BUSES)
    m.p_from = pyo.Expression(m.LINES, rule=flow)
    m.p_to = pyo.Expression(m.LINES, rule=lambda m, n: -flow(m, n))
    for part in parts(["active"]):
        part.declare(m)
    m.reference = pyo.Constraint(m.REFERENCES, rule=lambda m, k: m.angle[k] == m.reference_angle[k])
    m.active_balance = pyo.Constraint(m.BUSES, rule=balance)
    m.rating_from = pyo.Constraint(m.RATED, rule=lambda m, n: m.p_from[n] <= m.rating[n])
    m.rating_to = pyo.Constraint(m.RATED, rule=lambda m, n: m.p_to[n] <= m.rating[n])
    security.declare(m)


# fmt: off
RATING = Limit(
    key="rating", rows="RATED", side="max", unit="{P}", level=lambda o: o.param("rating"),
    value=lambda o: np.abs(o.result("lines", "p_from")), multipliers=("rating_from", "rating_to"),
    factor=-1, table="lines", column="rating", result="dual_rating", kind="rating", what="rating",
)
# fmt: on
FORMULATION = Formulation(
    name="lossless",
    title="Lossless optimal power flow",
    powers=("active",),
    declare=declare,
    own_limits=[RATING, security.LIMIT],
    screened={},
    states={"active": "angle"},
    voltages=lambda optimum: {"angle_rad": np.nan_to_num(optimum.point.x["angle"])},
    midway_flows=dc.FORMULATION.midway_flows,
    cold_start=starts.cold_start,
    random_start=starts.random_start,
)
