"""Which limits a search lets give, and what the amounts that it finds mean for the grid's cells."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from opf.model.inputs import ByName, ModelData
from opf.model.optimum import Optimum, Point
from opf.model.problems.elastic import ELASTICS, LEAST_RATING, Elastic
from opf.model.security import with_pairs
from opf.network.grid import table_of
from opf.network.table import Array

LAST_RESORT = 1000.0  # the penalty on what gives only to make sure of an answer
_WIDEST_BAND_MOVE = 0.1  # pu
_NOISE = 2 * LEAST_RATING


@dataclass(frozen=True)
class Relief:
    """An optimum of the elastic problem."""

    point: Point

    @cached_property
    def amounts(self) -> ByName:
        """How far each limit gave, in the model's units, by the names of ELASTICS."""
        x, duals = self.point.x, self.point.bound_duals
        return {n: np.where((x[n] > _NOISE) & (duals[n] <= 0), x[n], 0.0) for n in ELASTICS}

    @property
    def any(self) -> bool:
        return any(amount.any() for amount in self.amounts.values())

    def optimum(self, data: ModelData) -> Optimum:
        """With a minimum output that gave read as the bound that it stands for."""
        point = self.point
        p_dual = point.bound_duals["p"] + point.multipliers["soft_p_min"]
        data = data if data.pairs == point.pairs else with_pairs(data, point.pairs)
        return Optimum(data, replace(point, bound_duals=point.bound_duals | {"p": p_dual}))

    def scarcity(self) -> Array:
        """How badly each bus lacks power."""
        prices = self.point.multipliers
        return np.hypot(prices["active_balance"], prices.get("reactive_balance", 0.0) / 10)


def shedding(data: ModelData, penalty: float = 1.0) -> Elastic:
    """Less of any load, at `penalty` for each unit of active power."""
    p, q = np.abs(data.params["p_demand"]), np.abs(data.params["q_demand"])
    size = np.where(p > 0, p, q / 100)
    return Elastic((size > 0) * 1.0, penalty * size)


def any_relief(data: ModelData, penalty: float = 1.0) -> dict[str, Elastic]:
    """Elastics that between them give almost any grid a solution."""
    params = data.params
    # With no charging, a line can always be brought to carry nothing.
    idle = (params["rating"] == 0) & (params["charging"] == 0)
    rating_may_bar = np.isfinite(params["rating"]) & ~idle
    limited = np.isfinite(params["difference_min"]) | np.isfinite(params["difference_max"])
    return {
        "shed": shedding(data, penalty),
        "lowered_minimum": Elastic(np.maximum(params["p_min"], 0), penalty),
        "added_rating": Elastic(np.where(rating_may_bar, np.inf, 0.0), penalty),
        "added_angle": Elastic(np.pi * limited, penalty),
        "capacitor": Elastic(np.inf, penalty),
        "reactor": Elastic(np.inf, penalty),
    }


def shedding_first(data: ModelData) -> dict[str, Elastic]:
    """Less demand, and the others only where that is no cure."""
    return any_relief(data, LAST_RESORT) | {"shed": shedding(data)}


def every_relief(data: ModelData) -> dict[str, Elastic]:
    params, generators = data.params, table_of(data.grid, "generators")
    can_grow = (generators["availability"] > 0) & (generators["p_max"] > 0)
    can_grow &= np.isfinite(params["p_max"])
    return any_relief(data) | {
        "added_capacity": Elastic(np.where(can_grow, np.inf, 0), 1.0),
        "added_reactive": Elastic(np.where(generators["p_max"] >= 0, np.inf, 0), 1.0),
        "added_rating": Elastic(np.where(np.isfinite(params["rating"]), np.inf, 0.0), 1.0),
        "shed_all": Elastic(1.0, float(np.abs(params["p_demand"]).sum())),
        "added_ratio": Elastic(np.inf, float(np.abs(params["p_demand"]).sum())),
        "raised_v_max": Elastic(_WIDEST_BAND_MOVE, 1.0),
        "lowered_v_min": Elastic(np.minimum(params["v_min"], _WIDEST_BAND_MOVE), 1.0),
    }


def cell_changes(data: ModelData, relief: Relief) -> Iterator[tuple[str, str, Array, float]]:
    """For each column: the change that each row needs, and the least that it may become."""
    amounts, x, base = relief.amounts, relief.point.x, data.base
    generators, lines, loads = (table_of(data.grid, n) for n in ("generators", "lines", "loads"))
    for column in "pq":
        yield "loads", column, -amounts["shed"] * loads[column], -np.inf
    yield "generators", "p_max", amounts["added_capacity"] * base, -np.inf
    needed = (data.params["p_min"] - amounts["lowered_minimum"]) * base - generators["p_min"]
    yield "generators", "p_min", np.where(amounts["lowered_minimum"] > 0, needed, 0), 0
    q = np.where(amounts["added_reactive"] > 0, x.get("q", np.nan) * base, np.nan)
    capacity = generators["p_max"] + amounts["added_capacity"] * base
    ratio = np.abs(q) / np.where(capacity > 0, capacity, np.nan)
    yield "generators", "q_ratio", np.maximum(ratio - generators["q_ratio"], 0), 0
    yield "generators", "q_max", np.maximum(q - generators["q_max"], 0), -np.inf
    yield "generators", "q_min", np.minimum(q - generators["q_min"], 0), -np.inf
    yield "buses", "v_max", amounts["raised_v_max"], 0
    yield "buses", "v_min", -amounts["lowered_v_min"], 0
    yield "buses", "shunt_b", (amounts["capacitor"] - amounts["reactor"]) * base, -np.inf
    yield "lines", "rating", amounts["added_rating"] * base, 0
    angle = np.degrees(x["angle"][data.params["from_bus"]] - x["angle"][data.params["to_bus"]])
    angle = np.where(amounts["added_angle"] > 0, angle, np.nan)
    yield "lines", "angle_max_deg", np.maximum(angle - lines["angle_max_deg"], 0), -np.inf
    yield "lines", "angle_min_deg", np.minimum(angle - lines["angle_min_deg"], 0), -np.inf
