"""Lines, with index n. Their flows and the limits on those belong to the formulation."""

import numpy as np
import pyomo.core as pyo

from opf.model.components.common import ComponentModel, Power
from opf.model.inputs import ByName, Expr, Model, ModelData
from opf.model.limit import Limit, cost_floor
from opf.model.optimum import Optimum
from opf.network.electrical import or_else, series_admittance
from opf.network.grid import table_of
from opf.network.table import Array


def fill(data: ModelData) -> None:
    lines = table_of(data.grid, "lines")
    rebased = data.grid.settings["base_power"] / data.base
    admittance = series_admittance(data.grid) / lines["length_factor"] * rebased
    data.add_params(
        "LINES",
        g=admittance.real,
        b=admittance.imag,
        reactance=(1 / admittance).imag,
        charging=lines["charging"] * lines["length_factor"] * rebased,
        tap=lines["tap"],
        shift=np.radians(lines["shift_deg"]),
        rating=or_else(lines["rating"], np.inf) / data.base,
        difference_min=np.radians(or_else(lines["angle_min_deg"], -np.inf)),
        difference_max=np.radians(or_else(lines["angle_max_deg"], np.inf)),
    )
    data.add_costs("LINES", toll=lines["cost"] * data.base)
    data.add_subsets(
        "LINES",
        RATED=lines["rating"] > 0,
        BLOCKED=lines["rating"] == 0,
        ANGLE_FLOORED=~np.isnan(lines["angle_min_deg"]),
        ANGLE_CAPPED=~np.isnan(lines["angle_max_deg"]),
        TOLLED=lines["cost"] > 0,
    )


def declare(m: Model) -> None:
    """A toll is paid on the larger of the two flows. Minimising presses `sent` down onto that."""
    m.sent = pyo.Var(m.TOLLED, doc="active power entering the line at its sending end")

    @m.Constraint(m.TOLLED)
    def sent_forward(m: Model, n: str) -> Expr:
        return m.p_from[n] <= m.sent[n]

    @m.Constraint(m.TOLLED)
    def sent_backward(m: Model, n: str) -> Expr:
        return m.p_to[n] <= m.sent[n]


def slopes(optimum: Optimum, by_parameter: ByName) -> ByName:
    data = optimum.data
    length, params = table_of(data.grid, "lines")["length_factor"], data.params
    # y = 1/z, so dy = −y² dz, and dz = −dy / y².
    by_reactance = (
        1j * by_parameter["reactance"] / np.conj(-((params["g"] + 1j * params["b"]) ** 2))
    )
    by_admittance: Array = (by_parameter["g"] + 1j * by_parameter["b"] + by_reactance) / length
    by_impedance = by_admittance * np.conj(-(series_admittance(data.grid) ** 2))
    growing = {"g": -1, "b": -1, "reactance": 1, "charging": 1}  # each as a power of the length
    by_length = sum(power * by_parameter[name] * params[name] for name, power in growing.items())
    return {
        "g": by_admittance.real,
        "b": by_admittance.imag,
        "r": by_impedance.real,
        "x": by_impedance.imag,
        "charging": by_parameter["charging"] * length,
        "tap": by_parameter["tap"],
        "shift_deg": by_parameter["shift"] / optimum.size("°"),
        "length_factor": by_length / length,
        # A line that costs nothing has no term in the objective to differentiate.
        "cost": np.maximum(optimum.result("lines", "p_from"), optimum.result("lines", "p_to")),
    }


def _sent_floor(key: str, flow: str) -> Limit:
    return cost_floor(
        key, "TOLLED", "{P}", lambda o: o.result("lines", flow), lambda o: o.value("sent")
    )


TOLLS = _sent_floor("sent_forward", "p_from"), _sent_floor("sent_backward", "p_to")
MODEL = ComponentModel(
    table="lines",
    buses={"from_bus": "from_bus", "to_bus": "to_bus"},
    fill=fill,
    active=Power(
        declare=declare, cost=lambda m: sum(m.toll[n] * m.sent[n] for n in m.TOLLED), limits=TOLLS
    ),
    slopes=slopes,
)
