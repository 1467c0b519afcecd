"""Elastic programming: limits give at a price, for shedding, diagnosis and investment."""

from dataclasses import dataclass

import numpy as np
import pyomo.core as pyo

from opf.model.data import ModelData, example_data
from opf.model.formulations.common import Formulation
from opf.model.inputs import Expr, Model, bounded, declare_inputs
from opf.model.problems.dispatch import running_cost
from opf.network.electrical import reactive_reach
from opf.network.grid import table_of
from opf.network.table import Array

# Each is a variable from 0 up, in per unit or radians; `shed` is a fraction of a load.
# Those over GRID, a set of one, move every load, reactive ratio or emergency rating alike.
ELASTICS = {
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
    "added_emergency": "GRID",
}

# Parameters that become expressions. Their given values move to `<name>_given`.
_MOVABLE = {
    "p_demand": lambda m, d: m.p_demand_given[d] * (1 - m.shed[d] - m.shed_all[m.load_grid[d]]),
    "q_demand": lambda m, d: m.q_demand_given[d] * (1 - m.shed[d] - m.shed_all[m.load_grid[d]]),
    "rating": lambda m, n: m.rating_given[n] + m.added_rating[n],
    "difference_min": lambda m, n: m.difference_min_given[n] - m.added_angle[n],
    "difference_max": lambda m, n: m.difference_max_given[n] + m.added_angle[n],
    "emergency": lambda m, c: m.emergency_given[c] + m.added_emergency[m.pair_grid[c]],
    "shunt_b": lambda m, k: m.shunt_b_given[k] + m.capacitor[k] - m.reactor[k],
}

_WEIGHTS = ("penalty", "price")
LEAST_RATING = 1e-7  # the rating equation divides by the rating


@dataclass(frozen=True)
class Elastic:
    """How far each row may move, and what a unit adds to the objective and takes of the budget."""

    room: Array | float
    penalty: Array | float = 0.0
    price: Array | float = 0.0


def elastic(formulation: Formulation) -> pyo.AbstractModel:
    m = pyo.AbstractModel(f"{formulation.title} with elastic limits")
    declare_inputs(m, elastic_data(example_data(), {}, 1.0))
    for name, index in ELASTICS.items():
        bounded(m, name, m.component(index), "how far a limit gives")
    for name, rule in _MOVABLE.items():
        index = m.component(name).index_set()
        m.del_component(name)
        m.add_component(name, pyo.Expression(index, rule=rule))
    formulation.declare(m)
    _soft_bounds(m)
    m.spending = pyo.Constraint(m.BUDGETS, rule=lambda m, j: _weighed(m, "price") <= m.budget[j])
    m.total_cost = pyo.Objective(
        rule=lambda m: running_cost(m, formulation) + _weighed(m, "penalty")
    )
    return m


def _weighed(m: Model, weight: str) -> Expr:
    total = 0
    for name in ELASTICS:
        amounts, weights = m.component(name), m.component(f"{name}_{weight}")
        total += sum(weights[row] * amounts[row] for row in m.component(weights.name.upper()))
    return total


def _soft_bounds(m: Model) -> None:
    """A bound that gives is a constraint, for each variable that the formulation has."""

    def reach(m: Model, i: str) -> Expr:
        by_ratio = m.added_ratio[m.generator_grid[i]] * m.capacity[i]
        return m.reach[i] + m.q_ratio[i] * m.added_capacity[i] + by_ratio + m.added_reactive[i]

    def available(m: Model, i: str) -> Expr:
        return m.p_max_given[i] + m.availability[i] * m.added_capacity[i]

    for name, variable, rows, rule in (
        ("p_max", "p", "P_MAX", lambda m, i: m.p[i] <= available(m, i)),
        ("p_min", "p", "P_MIN", lambda m, i: m.p[i] >= m.p_min_given[i] - m.lowered_minimum[i]),
        ("q_max", "q", "Q_MAX", lambda m, i: m.q[i] <= m.q_max_given[i] + m.added_reactive[i]),
        ("q_min", "q", "Q_MIN", lambda m, i: m.q[i] >= m.q_min_given[i] - m.added_reactive[i]),
        ("ratio_max", "q", "Q_RATIO", lambda m, i: m.q[i] <= reach(m, i)),
        ("ratio_min", "q", "Q_RATIO", lambda m, i: m.q[i] >= -reach(m, i)),
        ("v_max", "v", "V_MAX", lambda m, k: m.v[k] <= m.v_max_given[k] + m.raised_v_max[k]),
        ("v_min", "v", "V_MIN", lambda m, k: m.v[k] >= m.v_min_given[k] - m.lowered_v_min[k]),
    ):
        if m.component(variable) is not None:
            m.add_component(f"soft_{name}", pyo.Constraint(m.component(f"{rows}_SOFT"), rule=rule))


def elastic_data(
    data: ModelData, elastics: dict[str, Elastic], cost_weight: float, budget: float | None = None
) -> ModelData:
    """Data for `elastic`: minimise cost_weight × cost + the penalties, within the budget."""
    data = data.copy()
    params = data.params
    data.add_set("GRID", ["grid"])
    data.add_pointer("LOADS", "load_grid", "GRID", np.zeros_like(params["load_bus"]))
    data.add_pointer("GENERATORS", "generator_grid", "GRID", np.zeros_like(params["generator_bus"]))
    data.add_pointer("PAIRS", "pair_grid", "GRID", np.zeros_like(params["monitored"]))
    for name, index in ELASTICS.items():
        each, zeros = elastics.get(name, Elastic(0.0)), np.zeros(len(data.ids[index]))
        numbers = {"min": 0.0, "max": each.room, "penalty": each.penalty, "price": each.price}
        data.add_params(index, **{f"{name}_{key}": zeros + n for key, n in numbers.items()})
        for weight in _WEIGHTS:
            counts = (params[f"{name}_{weight}"] != 0) & (weight == "penalty" or budget is not None)
            data.add_subsets(index, **{f"{name}_{weight}".upper(): counts})
    for name in _MOVABLE:
        data.add_params(data.index_of[name], **{f"{name}_given": params[name]})
    params.update({name: params[name] * cost_weight for name in data.costs})
    data.add_set("BUDGETS", ["budget"], np.arange(int(budget is not None)))
    data.add_params("BUDGETS", budget=np.array([budget or 0.0]))
    data.add_subsets("LINES", TOLLED=params["toll"] > 0)
    _open_blocked_lines(data)
    _soften_bounds(data)
    return data


def _open_blocked_lines(data: ModelData) -> None:
    rating, room = data.params["rating"], data.params["added_rating_max"]
    opened = (rating == 0) & (room > LEAST_RATING)
    data.params["added_rating_min"] = np.where(opened, LEAST_RATING, 0.0)
    rated = opened | ((rating > 0) & (rating < np.inf))
    data.add_subsets("LINES", BLOCKED=(rating == 0) & ~opened, RATED=rated)


def _soften_bounds(data: ModelData) -> None:
    params, generators = data.params, table_of(data.grid, "generators")
    is_open = {name: params[f"{name}_max"] > 0 for name in ELASTICS}
    reach = reactive_reach(data.grid) / data.base
    reach_moves = is_open["added_capacity"] | is_open["added_ratio"]
    q_moves = is_open["added_reactive"] | (reach_moves & np.isfinite(reach))
    capacity = np.abs(np.nan_to_num(generators["p_max"], posinf=0)) / data.base
    columns = {name: generators[name] for name in ("availability", "q_ratio")}
    data.add_params("GENERATORS", capacity=capacity, reach=reach, **columns)
    data.add_subsets("GENERATORS", Q_RATIO_SOFT=q_moves & np.isfinite(reach))
    for bound, given, moves, outer in (
        ("p_max", params["p_max"], is_open["added_capacity"], np.inf),
        ("p_min", params["p_min"], is_open["lowered_minimum"], -np.inf),
        ("q_max", generators["q_max"] / data.base, q_moves, np.inf),
        ("q_min", generators["q_min"] / data.base, q_moves, -np.inf),
        ("v_max", params["v_max"], is_open["raised_v_max"], np.inf),
        ("v_min", params["v_min"], is_open["lowered_v_min"], 0.0),
    ):
        index = data.index_of[bound]
        data.add_subsets(index, **{f"{bound.upper()}_SOFT": moves & np.isfinite(given)})
        data.add_params(index, **{f"{bound}_given": given})
        params[bound] = np.where(moves, outer, params[bound])
