"""Voltage angles, their references and their limits, which AC and DC share."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from opf.model.inputs import ByName, Expr, Model
from opf.model.limit import Limit
from opf.model.optimum import Optimum
from opf.network.table import Array


def declare(m: Model) -> None:
    m.angle = pyo.Var(m.BUSES, doc="voltage angle")

    @m.Constraint(m.REFERENCES)
    def reference(m: Model, k: str) -> Expr:
        return m.angle[k] == m.reference_angle[k]


def angle_difference(m: Model, n: str) -> Expr:
    return m.angle[m.from_bus[n]] - m.angle[m.to_bus[n]]


def declare_limits(m: Model) -> None:
    @m.Constraint(m.ANGLE_FLOORED)
    def angle_floor(m: Model, n: str) -> Expr:
        return m.difference_min[n] <= angle_difference(m, n)

    @m.Constraint(m.ANGLE_CAPPED)
    def angle_cap(m: Model, n: str) -> Expr:
        return angle_difference(m, n) <= m.difference_max[n]


def results(optimum: Optimum) -> ByName:
    data, angle = optimum.data, np.nan_to_num(optimum.point.x["angle"])
    held = data.sets["REFERENCES"]
    angle[held] = data.params["reference_angle"][held]  # exactly, without rounding noise
    return {"angle_rad": angle, "angle_deg": np.degrees(angle)}


def _limit(family: str, rows: str, side: Any) -> Limit:
    def across(optimum: Optimum) -> Array:
        angle, params = optimum.value("angle", "°"), optimum.data.params
        return angle[params["from_bus"]] - angle[params["to_bus"]]

    return Limit(
        key="angle", rows=rows, side=side, unit="°", value=across,
        level=lambda o: o.param(f"difference_{side}", "°"),
        multipliers=(family,), factor=1 if side == "min" else -1, kind="angle", what="angle limit",
        table="lines", column=f"angle_{side}_deg", result=f"dual_angle_{side}",
    )  # fmt: skip


REFERENCE = Limit(
    key="reference", rows="REFERENCES", side="equal", unit="°", multipliers=("reference",),
    level=lambda o: o.param("reference_angle", "°"), value=lambda o: o.result("buses", "angle_deg"),
)  # fmt: skip
LIMITS = _limit("angle_floor", "ANGLE_FLOORED", "min"), _limit("angle_cap", "ANGLE_CAPPED", "max")
SCREENED = {each.rows: (each.multipliers, lambda _: np.radians(2)) for each in LIMITS}
