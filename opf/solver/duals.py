"""From the model's multipliers to the duals of the limits that users type."""

from dataclasses import replace

import numpy as np

from opf.model.data import ModelData
from opf.network.electrical import reactive_reach
from opf.network.grid import table_of
from opf.network.table import Array
from opf.solver.physics import TOLERANCE
from opf.solver.point import Point

PER_DEGREE = np.pi / 180
_NO_LOSS = 1e-12


def line_duals(data: ModelData, point: Point) -> dict[str, Array]:
    multipliers = point.multipliers
    # A binding row, s²/rating − rating, falls by 2 for each unit of rating.
    rated = 2 * (multipliers["rating_from"] + multipliers["rating_to"])
    blocked = np.hypot(multipliers["no_active_flow"], multipliers["no_reactive_flow"])
    return {
        "dual_rating": -(rated + blocked) / data.base,
        "dual_angle_min": multipliers["angle_floor"] * PER_DEGREE,
        "dual_angle_max": -multipliers["angle_cap"] * PER_DEGREE,
    }


def dual_of_available(data: ModelData, p_dual: Array) -> Array:
    """The change in cost per unit of available capacity, which may cap the minimum output too."""
    caps_minimum = table_of(data.grid, "generators")["p_min"] / data.base > data.params["p_max"]
    return np.where(caps_minimum, p_dual, np.minimum(p_dual, 0))


def dual_of_reach(data: ModelData, q_dual: Array) -> Array:
    """The change in cost per unit of q_ratio × capacity: 0 where q_min or q_max binds instead."""
    generators = table_of(data.grid, "generators")
    own_limit = np.where(q_dual > 0, -generators["q_min"], generators["q_max"])
    return np.where(own_limit <= reactive_reach(data.grid), 0.0, -np.abs(q_dual))


def with_idle_prices_settled(data: ModelData, point: Point, losses: Array) -> Point:
    """On an island with no losses and no marginal generator, any low price fits the optimum.

    The price that we promise is what one more unit costs: that of the cheapest spare capacity.
    """
    params, island, sets = data.params, data.topology.island, data.sets
    generator_island, p_dual = island[params["generator_bus"]], point.bound_duals["p"]
    spare = data.topology.live["generators"] & (params["p_max"] - point.x["p"] > TOLERANCE)
    rise = np.full(len(island), np.inf)
    np.minimum.at(rise, generator_island[spare], np.maximum(p_dual[spare], 0))
    for pinned in (
        params["from_bus"][np.abs(losses) > _NO_LOSS * data.base],
        params["shunt_g"].nonzero()[0],
        params["dc_from_bus"][sets["DC_LINES"]],
        params["dc_to_bus"][sets["DC_LINES"]],
    ):
        rise[island[pinned]] = 0.0
    rise[np.isinf(rise)] = 0.0
    prices = point.multipliers["active_balance"] + rise[island] * data.topology.live["buses"]
    p_dual = p_dual - rise[generator_island] * data.topology.live["generators"]
    return replace(
        point,
        multipliers=point.multipliers | {"active_balance": prices},
        bound_duals=point.bound_duals | {"p": p_dual},
    )
