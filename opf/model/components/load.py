"""Loads, with index d."""

import numpy as np

from opf.model.components.common import ComponentModel, Power
from opf.model.inputs import ByName, ModelData
from opf.model.optimum import Optimum
from opf.network.electrical import demand, times
from opf.network.grid import is_dc


def fill(data: ModelData) -> None:
    power = demand(data.grid) / data.base
    data.add_params("LOADS", p_demand=power.real, q_demand=power.imag)


def results(optimum: Optimum) -> ByName:
    data = optimum.data
    live, bus = data.topology.live, data.params["load_bus"]
    power = demand(data.grid) * live["loads"]
    price = np.where(live["loads"] | ~live["buses"][bus], optimum.price("active")[bus], 0.0)
    columns = {"p": power.real, "price": price, "payment": times(power.real, price)}
    return columns if is_dc(data.grid) else columns | {"q": power.imag}


def dual_slopes(optimum: Optimum) -> ByName:
    data = optimum.data
    factor = data.topology.live["loads"] * data.grid.settings["demand_factor"]
    slopes = {
        column: times(factor, optimum.price(power)[data.params["load_bus"]])
        for column, power in (("p", "active"), ("q", "reactive"))
    }
    return slopes | {"q": 0.0 * factor} if is_dc(data.grid) else slopes


MODEL = ComponentModel(
    table="loads",
    buses={"bus": "load_bus"},
    fill=fill,
    active=Power(injects={"bus": lambda m, d: -m.p_demand[d]}),
    reactive=Power(injects={"bus": lambda m, d: -m.q_demand[d]}),
    results=results,
    dual_slopes=dual_slopes,
)
