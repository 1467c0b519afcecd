"""Infeasibility that needs no solver: an island that wants more than it can possibly get."""

from dataclasses import dataclass

import numpy as np

from opf.model.data import ModelData
from opf.network.electrical import times
from opf.network.grid import is_dc, refuse_unknown, units_of
from opf.network.names import subject
from opf.network.table import Array
from opf.network.words import number

_COUNTED = ("buses", "generators", "loads", "lines", "dc_lines", "storage")
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Shortage:
    buses: tuple[str, ...]
    text: str


def shortages(data: ModelData) -> list[Shortage]:
    refuse_unknown(data.grid, _COUNTED, "Counting")
    params, island = data.params, data.topology.island

    def per_island(index: str, bus: Array, values: Array) -> Array:
        members = data.sets[index]
        return np.bincount(island[bus[members]], values[members], island.max() + 1)

    every_bus, shunt = np.arange(len(island)), params["shunt_g"]
    voltage = np.where(shunt > 0, params["v_min"], params["v_max"])
    least_shunt = shunt if is_dc(data.grid) else times(shunt, voltage**2)
    need = per_island("LOADS", params["load_bus"], params["p_demand"])
    need = need + per_island("BUSES", every_bus, least_shunt)
    delivered = times(1 - params["dc_loss_rate"], params["dc_p_max"]) - params["dc_loss_fixed"]
    supply = (
        per_island("GENERATORS", params["generator_bus"], params["p_max"])
        + per_island("DC_LINES", params["dc_to_bus"], delivered)
        + per_island("DC_LINES", params["dc_from_bus"], -params["dc_p_min"])
        + per_island("STORAGE", params["store_bus"], params["discharge_max"])
    )
    # A line with negative resistance makes power, so counting proves nothing there.
    only_losses = per_island("LINES", params["from_bus"], params["g"] < 0) == 0
    only_losses |= is_dc(data.grid)
    short = only_losses & (need > supply + _ROUNDING)
    return [_shortage(data, at, need[at], supply[at]) for at in short.nonzero()[0]]


def _shortage(data: ModelData, island: int, need: float, supply: float) -> Shortage:
    live = data.sets["BUSES"]
    buses = tuple(data.ids["BUSES"][at] for at in live[data.topology.island[live] == island])
    unit = units_of(data.grid)("{P}")
    if supply < 0:  # what an HVDC link must take away is demand
        need, supply = need - supply, 0.0
    wanted, there, lacking = (
        f"{number(power * data.base, 6)} {unit}" for power in (need, supply, need - supply)
    )
    if len(buses) == len(live):
        text = f"Demand is {wanted}, but capacity is only {there}: {lacking} short"
        text += "." if is_dc(data.grid) else " before losses."
    else:
        cut_off = subject("buses", buses) + " cut off from the rest of the grid"
        means = f"only {there} of capacity" if supply else "no generation"
        text = f"{cut_off}, with {wanted} of demand and {means}."
    return Shortage(buses, text)
