"""What each input number is worth: the change in cost per unit, from one solve."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from opf.model.data import ModelData, model_data
from opf.network.edits import GRID, TOTAL_DEMAND, Address
from opf.network.electrical import series_admittance, times
from opf.network.grid import Network, table_of, units_of
from opf.network.schema import SETTINGS, TABLES
from opf.network.table import EVERY_ROW, Array
from opf.solver.duals import PER_DEGREE, dual_of_available, dual_of_reach
from opf.solver.models import COMPACT
from opf.solver.program import ByName, Program
from opf.solver.solution import Solution, optimal_point
from opf.solver.solve import optimum


@dataclass(frozen=True, eq=False)
class Values:
    """`rows`, largest effect first: `address`, `value`, `unit`, `d_cost` (the change in cost per
    unit) and `one_percent` (the change in cost if the value is multiplied by 1.01)."""

    cost: float | None
    rows: pd.DataFrame


def values(grid: Network, solution: Solution | None = None) -> Values:
    """The slope of the optimal cost in every numeric cell that is not blank."""
    solution = optimum(grid, solution)
    slopes, units = _slopes(solution), units_of(grid)
    factor_unit = SETTINGS["demand_factor"].unit
    rows = [(TOTAL_DEMAND, grid.get(TOTAL_DEMAND), factor_unit, _total_demand(grid, slopes))]
    for name, by_column in slopes.items():
        table = table_of(grid, name)
        for column, slope_of in by_column.items():
            unit, cells = units(TABLES[name][column].unit), table[column]
            rows += [
                (f"{name}.{table.ids[at]}.{column}", cells[at], unit, slope_of[at] + 0.0)
                for at in np.isfinite(cells).nonzero()[0].tolist()
            ]
    frame = pd.DataFrame(rows, columns=["address", "value", "unit", "d_cost"])
    frame["one_percent"] = frame["d_cost"] * frame["value"] / 100 + 0.0
    ranked = frame.sort_values("one_percent", key=lambda effect: -effect.abs(), kind="stable")
    return Values(solution.cost, ranked.reset_index(drop=True))


def slope(solution: Solution, address: str) -> float:
    """The change in cost per unit rise of one cell, or of every cell of a `*` column together."""
    place, slopes = Address.parse(address), _slopes(solution)
    if place.table == GRID:
        return _total_demand(solution.grid, slopes) if str(place) == TOTAL_DEMAND else np.nan
    table, by_column = table_of(solution.grid, place.table), slopes[place.table]
    by_row = by_column.get(place.column, np.zeros(len(table)))
    if place.table == "lines" and place.column == "b":
        by_row = np.where(np.isnan(table["b"]), by_column["charging"], by_row)
    return float(by_row.sum() if place.row == EVERY_ROW else by_row[table.position(place.row)])


def _slopes(solution: Solution) -> dict[str, ByName]:
    """The envelope theorem gives the slope in each parameter; the chain rule, in each cell."""
    data, point = model_data(solution.grid), optimal_point(solution)
    program = Program(COMPACT, data)
    by_parameter = program.parameter_gradient(
        program.columns.pack(point.x), program.rows.pack(point.multipliers)
    )
    per_load = solution.grid.settings["demand_factor"] / data.base
    return {
        "buses": {
            "v_min": solution.buses["dual_v_min"].to_numpy(),
            "v_max": solution.buses["dual_v_max"].to_numpy(),
            "shunt_g": by_parameter["shunt_g"] / data.base,
            "shunt_b": by_parameter["shunt_b"] / data.base,
            "reference_deg": by_parameter["reference_angle"] * PER_DEGREE,
        },
        "generators": _generators(data, solution, by_parameter),
        "loads": {name: by_parameter[f"{name}_demand"] * per_load for name in "pq"},
        "lines": _lines(data, solution, by_parameter),
        "dc_lines": _dc_lines(data, solution, by_parameter),
    }


def _total_demand(grid: Network, slopes: dict[str, ByName]) -> float:
    loads, factor = table_of(grid, "loads"), grid.settings["demand_factor"]
    weighted = sum(loads[name] @ slopes["loads"][name] for name in "pq")
    return float(weighted / factor) if factor else np.nan


def _generators(data: ModelData, solution: Solution, by_parameter: ByName) -> ByName:
    generators, base = table_of(data.grid, "generators"), data.base
    p_dual, q_dual = (optimal_point(solution).bound_duals[name] / base for name in "pq")
    available, reach = dual_of_available(data, p_dual), dual_of_reach(data, q_dual)
    own_q_dual = np.where(reach == 0, q_dual, 0.0)
    return {
        "p_max": -solution.generators["capacity_value"].to_numpy(),
        "p_min": p_dual - available,
        "availability": times(available, generators["p_max"]),
        "q_ratio": times(reach, np.abs(generators["p_max"])),
        "q_min": np.maximum(own_q_dual, 0),
        "q_max": np.minimum(own_q_dual, 0),
        "q_per_p": by_parameter["q_per_p"],
        **_cost_terms(by_parameter, "", base),
        "q_cost": by_parameter["q_cost_linear"] * base,
        "q_cost_quadratic": by_parameter["q_cost_quadratic"] * base**2,
    }


def _cost_terms(by_parameter: ByName, prefix: str, base: float) -> ByName:
    return {
        "cost": by_parameter[f"{prefix}cost_linear"] * base,
        "cost_quadratic": by_parameter[f"{prefix}cost_quadratic"] * base**2,
        "cost_fixed": by_parameter[f"{prefix}cost_fixed"],
    }


def _lines(data: ModelData, solution: Solution, by_parameter: ByName) -> ByName:
    length, params = table_of(data.grid, "lines")["length_factor"], data.params
    by_admittance: Array = (by_parameter["g"] + 1j * by_parameter["b"]) / length
    # y = 1/z, so dy = −y² dz.
    by_impedance = by_admittance * np.conj(-(series_admittance(data.grid) ** 2))
    scaled = {name: by_parameter[name] * params[name] for name in ("g", "b", "charging")}
    return {
        "g": by_admittance.real,
        "b": by_admittance.imag,
        "r": by_impedance.real,
        "x": by_impedance.imag,
        "rating": solution.lines["dual_rating"].to_numpy(),
        "charging": by_parameter["charging"] * length,
        "tap": by_parameter["tap"],
        "shift_deg": by_parameter["shift"] * PER_DEGREE,
        "angle_min_deg": solution.lines["dual_angle_min"].to_numpy(),
        "angle_max_deg": solution.lines["dual_angle_max"].to_numpy(),
        "length_factor": (scaled["charging"] - scaled["g"] - scaled["b"]) / length,
        # A line that costs nothing has no term in the objective to differentiate.
        "cost": np.maximum(solution.lines["p_from"], solution.lines["p_to"]).to_numpy(),
    }


def _dc_lines(data: ModelData, solution: Solution, by_parameter: ByName) -> ByName:
    duals = optimal_point(solution).bound_duals
    return {
        **{
            f"{name}_{side}": pick(duals[f"dc_{name}"], 0) / data.base
            for name in ("p", "q_from", "q_to")
            for side, pick in (("min", np.maximum), ("max", np.minimum))
        },
        "loss_fixed": by_parameter["dc_loss_fixed"] / data.base,
        "loss_rate": by_parameter["dc_loss_rate"],
        **_cost_terms(by_parameter, "dc_", data.base),
    }
