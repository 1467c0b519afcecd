"""The same equations with limits that can be moved at a price: shedding, diagnosis, investment."""

from dataclasses import dataclass, replace

import numpy as np
import pyomo.environ as pyo

from opf.model.data import ModelData
from opf.model.equations import Expr, Model, cost, declare_physics
from opf.model.inputs import bounded, declare_inputs, declare_numbers, declare_subsets
from opf.network.electrical import reactive_reach
from opf.network.grid import table_of
from opf.network.table import Array

# Each lever is a variable from 0 up, in per unit or radians; `shed` is a fraction of a load.
# Those over GRID, a set of one, move every load or every reactive ratio alike.
LEVERS = {
    "shed": "LOADS",
    "added_capacity": "GENERATORS",
    "lowered_minimum": "GENERATORS",
    "added_reactive": "GENERATORS",
    "added_rating": "LINES",
    "added_angle": "LINES",
    "raised_v_max": "BUSES",
    "lowered_v_min": "BUSES",
    "capacitor": "BUSES",
    "reactor": "BUSES",
    "shed_all": "GRID",
    "added_ratio": "GRID",
}

# Parameters that become expressions. Their given values move to `<name>_given`.
_MOVABLE = {
    "p_demand": lambda m, d: m.p_demand_given[d] * (1 - m.shed[d] - m.shed_all[m.load_grid[d]]),
    "q_demand": lambda m, d: m.q_demand_given[d] * (1 - m.shed[d] - m.shed_all[m.load_grid[d]]),
    "rating": lambda m, n: m.rating_given[n] + m.added_rating[n],
    "difference_min": lambda m, n: m.difference_min_given[n] - m.added_angle[n],
    "difference_max": lambda m, n: m.difference_max_given[n] + m.added_angle[n],
    "shunt_b": lambda m, k: m.shunt_b_given[k] + m.capacitor[k] - m.reactor[k],
}

# The rows where a variable's bound is replaced by a constraint with a lever in it.
_SOFT = {
    "P_MAX_SOFT": "GENERATORS",
    "P_MIN_SOFT": "GENERATORS",
    "Q_MAX_SOFT": "GENERATORS",
    "Q_MIN_SOFT": "GENERATORS",
    "Q_RATIO_SOFT": "GENERATORS",
    "V_MAX_SOFT": "BUSES",
    "V_MIN_SOFT": "BUSES",
}

_COSTS = (
    "cost_fixed cost_linear cost_quadratic q_cost_linear q_cost_quadratic p_coefficient "
    "q_coefficient p_slope p_intercept q_slope q_intercept toll dc_cost_fixed dc_cost_linear "
    "dc_cost_quadratic"
)
_WEIGHTS = ("penalty", "price")
LEAST_RATING = 1e-7  # the rating equation divides by the rating


@dataclass(frozen=True)
class Lever:
    """How far each row may move, and what a unit adds to the objective and takes of the budget."""

    room: Array | float
    penalty: Array | float = 0.0
    price: Array | float = 0.0


def flexible_acopf() -> pyo.AbstractModel:
    m = pyo.AbstractModel("AC optimal power flow with movable limits")
    declare_inputs(m)
    m.GRID = pyo.Set(dimen=1)
    m.load_grid = pyo.Param(m.LOADS, within=m.GRID)
    m.generator_grid = pyo.Param(m.GENERATORS, within=m.GRID)
    for name, index in LEVERS.items():
        declare_numbers(m, index, f"{name}_min {name}_max {name}_penalty {name}_price")
        declare_subsets(m, {f"{name}_{weight}".upper(): index for weight in _WEIGHTS})
        bounded(m, name, m.component(index), "lever")
    for name, rule in _MOVABLE.items():
        index = m.component(name).index_set()
        m.del_component(name)
        declare_numbers(m, index.name, f"{name}_given")
        m.add_component(name, pyo.Expression(index, rule=rule))
    declare_physics(m, explicit_flows=False)
    _soft_bounds(m)
    m.BUDGETS = pyo.Set(dimen=1, doc="one member, or none")
    declare_numbers(m, "BUDGETS", "budget")
    m.spending = pyo.Constraint(m.BUDGETS, rule=lambda m, j: _weighed(m, "price") <= m.budget[j])
    m.total_cost = pyo.Objective(rule=lambda m: cost(m) + _weighed(m, "penalty"))
    return m


def _weighed(m: Model, weight: str) -> Expr:
    total = 0
    for name in LEVERS:
        lever, weights = m.component(name), m.component(f"{name}_{weight}")
        total += sum(weights[row] * lever[row] for row in m.component(weights.name.upper()))
    return total


def _soft_bounds(m: Model) -> None:
    declare_subsets(m, _SOFT)
    declare_numbers(m, "BUSES", "v_min_given v_max_given")
    declare_numbers(
        m,
        "GENERATORS",
        "p_min_given p_max_given q_min_given q_max_given capacity availability q_ratio reach",
    )

    def reach(m: Model, i: str) -> Expr:
        by_ratio = m.added_ratio[m.generator_grid[i]] * m.capacity[i]
        return m.reach[i] + m.q_ratio[i] * m.added_capacity[i] + by_ratio + m.added_reactive[i]

    for name, index, rule in (
        (
            "soft_p_max",
            m.P_MAX_SOFT,
            lambda m, i: m.p[i] <= m.p_max_given[i] + m.availability[i] * m.added_capacity[i],
        ),
        (
            "soft_p_min",
            m.P_MIN_SOFT,
            lambda m, i: m.p[i] >= m.p_min_given[i] - m.lowered_minimum[i],
        ),
        ("soft_q_max", m.Q_MAX_SOFT, lambda m, i: m.q[i] <= m.q_max_given[i] + m.added_reactive[i]),
        ("soft_q_min", m.Q_MIN_SOFT, lambda m, i: m.q[i] >= m.q_min_given[i] - m.added_reactive[i]),
        ("soft_ratio_max", m.Q_RATIO_SOFT, lambda m, i: m.q[i] <= reach(m, i)),
        ("soft_ratio_min", m.Q_RATIO_SOFT, lambda m, i: m.q[i] >= -reach(m, i)),
        ("soft_v_max", m.V_MAX_SOFT, lambda m, k: m.v[k] <= m.v_max_given[k] + m.raised_v_max[k]),
        ("soft_v_min", m.V_MIN_SOFT, lambda m, k: m.v[k] >= m.v_min_given[k] - m.lowered_v_min[k]),
    ):
        m.add_component(name, pyo.Constraint(index, rule=rule))


def flexible_data(
    data: ModelData, levers: dict[str, Lever], cost_weight: float, budget: float | None = None
) -> ModelData:
    """Data for `flexible_acopf`: minimise cost_weight × cost + the penalties, within the budget."""
    data = replace(data, ids=dict(data.ids), sets=dict(data.sets), params=dict(data.params))
    params = data.params
    data.ids["GRID"], data.sets["GRID"] = ("grid",), np.arange(1)
    params["load_grid"] = np.zeros_like(params["load_bus"])
    params["generator_grid"] = np.zeros_like(params["generator_bus"])
    for name, index in LEVERS.items():
        lever = levers.get(name, Lever(0.0))
        numbers = {"min": 0.0, "max": lever.room, "penalty": lever.penalty, "price": lever.price}
        for key, values in numbers.items():
            params[f"{name}_{key}"] = np.zeros(len(data.ids[index])) + values
        for weight in _WEIGHTS:
            counts = (params[f"{name}_{weight}"] != 0) & (weight == "penalty" or budget is not None)
            data.add_subset(f"{name}_{weight}".upper(), index, counts)
    params.update({f"{name}_given": params[name] for name in _MOVABLE})
    params.update({name: params[name] * cost_weight for name in _COSTS.split()})
    data.ids["BUDGETS"], params["budget"] = ("budget",), np.array([budget or 0.0])
    data.sets["BUDGETS"] = np.arange(int(budget is not None))
    data.add_subset("TOLLED", "LINES", params["toll"] > 0)
    _open_blocked_lines(data)
    _soften_bounds(data)
    return data


def _open_blocked_lines(data: ModelData) -> None:
    rating, room = data.params["rating"], data.params["added_rating_max"]
    opened = (rating == 0) & (room > LEAST_RATING)
    data.params["added_rating_min"] = np.where(opened, LEAST_RATING, 0.0)
    data.add_subset("BLOCKED", "LINES", (rating == 0) & ~opened)
    data.add_subset("RATED", "LINES", opened | ((rating > 0) & (rating < np.inf)))


def _soften_bounds(data: ModelData) -> None:
    params, generators = data.params, table_of(data.grid, "generators")
    is_open = {name: params[f"{name}_max"] > 0 for name in LEVERS}
    reach = reactive_reach(data.grid) / data.base
    reach_moves = is_open["added_capacity"] | is_open["added_ratio"]
    q_moves = is_open["added_reactive"] | (reach_moves & np.isfinite(reach))
    params["capacity"] = np.abs(np.nan_to_num(generators["p_max"], posinf=0)) / data.base
    params.update(
        availability=generators["availability"], q_ratio=generators["q_ratio"], reach=reach
    )
    data.add_subset("Q_RATIO_SOFT", "GENERATORS", q_moves & np.isfinite(reach))
    for bound, given, moves, outer in (
        ("p_max", params["p_max"], is_open["added_capacity"], np.inf),
        ("p_min", params["p_min"], is_open["lowered_minimum"], -np.inf),
        ("q_max", generators["q_max"] / data.base, q_moves, np.inf),
        ("q_min", generators["q_min"] / data.base, q_moves, -np.inf),
        ("v_max", params["v_max"], is_open["raised_v_max"], np.inf),
        ("v_min", params["v_min"], is_open["lowered_v_min"], 0.0),
    ):
        subset = f"{bound.upper()}_SOFT"
        data.add_subset(subset, _SOFT[subset], moves & np.isfinite(given))
        params[f"{bound}_given"], params[bound] = given, np.where(moves, outer, params[bound])
