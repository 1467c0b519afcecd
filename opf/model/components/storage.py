"""Stores, with index s. In a single hour the set is empty, since each must end as it began."""

from dataclasses import replace

import numpy as np

from opf.model.components.common import ComponentModel, Power
from opf.model.inputs import ByName, Expr, Model, ModelData, bounded
from opf.model.limit import Limit, bounds
from opf.model.optimum import Optimum
from opf.network.grid import table_of


def fill(data: ModelData) -> None:
    stores = table_of(data.grid, "storage")
    power, energy, none = (
        stores["p_max"] / data.base,
        stores["energy"] / data.base,
        0.0 * stores["p_max"],
    )
    data.add_params(
        "STORAGE",
        charge_min=none,
        charge_max=power,
        discharge_min=none,
        discharge_max=power,
        level_min=none,
        level_max=energy,
        charge_efficiency=stores["charge_efficiency"],
        discharge_efficiency=stores["discharge_efficiency"],
    )
    before, members = data.add_hour_before("STORAGE", "store_before"), data.sets["STORAGE"]
    data.sets["STORAGE"] = members[before[members] != members]


def declare(m: Model) -> None:
    bounded(m, "charge", m.STORAGE, "active power taken from the grid")
    bounded(m, "discharge", m.STORAGE, "active power given to the grid")
    bounded(m, "level", m.STORAGE, "energy held at the end of the hour")

    @m.Constraint(m.STORAGE)
    def energy_balance(m: Model, s: str) -> Expr:
        stored = m.charge_efficiency[s] * m.charge[s] - m.discharge[s] / m.discharge_efficiency[s]
        return m.level[s] == m.level[m.store_before[s]] + stored


def results(optimum: Optimum) -> ByName:
    charge, discharge = (np.nan_to_num(optimum.value(name)) for name in ("charge", "discharge"))
    params = optimum.data.params
    # With no losses, doing both at once is the same as doing the difference.
    lossless = params["charge_efficiency"] * params["discharge_efficiency"] == 1
    both = np.minimum(charge, discharge) * lossless
    return {"charge": charge - both, "discharge": discharge - both, "level": optimum.value("level")}


def slopes(optimum: Optimum, by_parameter: ByName) -> ByName:
    return {name: by_parameter[name] for name in ("charge_efficiency", "discharge_efficiency")}


def _most(variable: str, column: str, unit: str, what: str) -> Limit:
    upper = bounds(variable, "storage", variable, unit, "storage", what)[1]
    return replace(upper, column=column, result="", what=what)


MODEL = ComponentModel(
    table="storage",
    buses={"bus": "store_bus"},
    fill=fill,
    active=Power(
        declare=declare,
        injects={"bus": lambda m, s: m.discharge[s] - m.charge[s]},
        limits=[
            _most("charge", "p_max", "{P}", "most charging power"),
            _most("discharge", "p_max", "{P}", "most discharging power"),
            _most("level", "energy", "{energy}", "most energy"),
        ],
    ),
    results=results,
    slopes=slopes,
)
