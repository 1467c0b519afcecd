"""What each input number is worth: the slope of the cost in it, from one solve."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from opf.model.components import MODELS
from opf.model.formulations import FORMULATIONS, formulation_of
from opf.model.inputs import ByName
from opf.model.optimum import Optimum, finite
from opf.model.security import factor_slope, rating_duals, through_factors
from opf.network.edits import CARBON_PRICE, EMERGENCY_FACTOR, GRID, TOTAL_DEMAND, Address
from opf.network.electrical import has_emissions, times
from opf.network.grid import Network, is_secure, table_of, units_of
from opf.network.names import cell_name, cell_unit
from opf.network.problems import InputError
from opf.network.schema import TABLES, WITHOUT_EFFECT
from opf.network.table import EVERY_ROW, Array
from opf.network.words import amount, listing
from opf.parallel.runner import whole_number
from opf.solver.models import dispatch_program
from opf.solver.nlp.run import Progress
from opf.solver.notes import with_notes
from opf.solver.solution import Solution, optimum_of
from opf.solver.solve import require_optimum, solve

CONFIRMED = 20
HOLDS, DIFFERS, UNCHECKED = "holds", "does not hold", "not checked"
NO_SOLUTION, NOT_ALLOWED, NO_SLOPE = "no solution found", "not allowed", "no single slope"
_AGREE_WITHIN = 0.05
_SECONDS_EACH = 30.0
_NO_EFFECT = 1e-8  # of the price of one pu

Slopes = dict[str, ByName]


@dataclass(frozen=True, eq=False)
class Values:
    """`rows`, largest effect first: `address`, `value`, `unit`, `d_cost` (the slope of the cost in
    it), `one_percent` (that slope × 1% of the value), `true_change` (in the cost when the grid
    is solved again with 1% more), and a `check` of the one against the other."""

    cost: float | None
    rows: pd.DataFrame
    summary: str


def values(
    grid: Network,
    solution: Solution | None = None,
    *,
    confirm: int = CONFIRMED,
    progress: Progress = None,
) -> Values:
    """The slope of the optimal cost in every numeric cell that is not blank.

    A slope may hold for far less than 1%, so the `confirm` largest effects are solved again.
    """
    confirm = whole_number(confirm, "effects to confirm", 0)
    solution = require_optimum(grid, solution)
    rows = confirmed(solution, estimates(solution), confirm, progress)
    return Values(solution.cost, rows, values_summary(grid, rows))


def values_summary(grid: Network, rows: pd.DataFrame) -> str:
    if rows["true_change"].isna().all():
        return with_notes(grid, "No change of 1% was found to move the cost.")
    top = rows.dropna(subset="true_change").iloc[0]
    change = top["true_change"]
    effect = f"{'costs' if change > 0 else 'saves'} {amount(abs(change), 3)}"
    name = cell_name(top["address"], capital=True)
    text = f"{name} matters most: 1% more {effect} {units_of(grid)('{cost}')}."
    return with_notes(grid, text)


def estimates(solution: Solution) -> pd.DataFrame:
    grid, optimum = solution.grid, optimum_of(solution)
    slopes, units = _slopes(optimum), units_of(grid)
    settings = {
        TOTAL_DEMAND: True,
        CARBON_PRICE: has_emissions(grid),
        EMERGENCY_FACTOR: is_secure(grid),
    }
    rows = [
        (name, grid.get(name), cell_unit(grid, name), _SETTING_SLOPES[name](optimum))
        for name, counts in settings.items()
        if counts
    ]
    # Stores and ramps have their worth in a day.
    left_out = {"ramp_limit"} | (set() if has_emissions(grid) else {"emissions"})
    for name in (name for name in slopes if name != "storage"):
        table = table_of(grid, name)
        for column, slope_of in slopes[name].items():
            if column in left_out:
                continue
            unit, cells = units(TABLES[name][column].unit), table[column]
            rows += [
                (f"{name}.{table.ids[at]}.{column}", cells[at], unit, slope_of[at] + 0.0)
                for at in np.isfinite(cells).nonzero()[0].tolist()
            ]
    frame = pd.DataFrame(rows, columns=["address", "value", "unit", "d_cost"])
    frame["one_percent"] = times(frame["value"].to_numpy(), frame["d_cost"].to_numpy()) / 100 + 0.0
    return frame.assign(true_change=np.nan, check=UNCHECKED)


def confirmed(
    solution: Solution, rows: pd.DataFrame, count: int, progress: Progress = None
) -> pd.DataFrame:
    """`estimates`, ranked, with the first `count` solved again unless they have no effect.

    One that turns out small makes room for the next, up to four times as many solves.
    """
    optimum = optimum_of(solution)
    noise = _NO_EFFECT * optimum.level
    rows = rows.reset_index(drop=True)
    estimate = rows["one_percent"].to_numpy()
    # With no single slope, only a solve can tell.
    size = np.where(np.isnan(estimate), np.nanmax(np.abs(estimate), initial=0.0), np.abs(estimate))
    untried = np.isnan(estimate) | (size > noise)
    for _ in range(4 * count):
        first = np.argsort(-size, kind="stable")[:count]
        if not untried[first].any():
            break
        at = first[untried[first].argmax()]
        change, check = _one_percent_more(solution, rows.iloc[at], noise, progress)
        rows.loc[at, ["true_change", "check"]] = change, check
        untried[at] = False
        if check == NOT_ALLOWED or not math.isnan(change):
            size[at] = np.nan_to_num(abs(change))
    size[np.isnan(estimate) & untried] = 0.0
    return rows.iloc[np.argsort(-size, kind="stable")].reset_index(drop=True)


def _one_percent_more(
    solution: Solution, row: pd.Series, noise: float, progress: Progress
) -> tuple[float, str]:
    try:
        grid = solution.grid.edit(row["address"], 1.01 * row["value"])
    except InputError:
        return math.nan, NOT_ALLOWED
    again = solve(grid, solution, time_limit=_SECONDS_EACH, progress=progress)
    if again.cost is None or solution.cost is None:
        return math.nan, NO_SOLUTION if again.status == "infeasible" else UNCHECKED
    change = again.cost - solution.cost
    if math.isnan(row["one_percent"]):
        return change, NO_SLOPE
    agree = abs(change - row["one_percent"]) <= _AGREE_WITHIN * abs(change) + noise
    return change, HOLDS if agree else DIFFERS


def slope(solution: Solution, address: str) -> float:
    """The slope of the cost in one cell, or in every cell of a `*` column together."""
    place, optimum = Address.parse(address), optimum_of(solution)
    if place.table == GRID:
        return _SETTING_SLOPES[str(place)](optimum) if str(place) in _SETTING_SLOPES else np.nan
    table = table_of(solution.grid, place.table)

    def by_row(slopes: Slopes) -> Array:
        by_column = slopes[place.table]
        if place.table == "lines" and place.column == "b":
            return np.where(np.isnan(table["b"]), by_column["charging"], by_column["b"])
        return by_column.get(place.column, np.zeros(len(table)))

    if place.row != EVERY_ROW:
        return float(by_row(_slopes(optimum))[table.position(place.row)])
    # Limits that bind together are worth nothing one by one, and something all at once.
    one = by_row(_slopes(replace(optimum, freedom=None))).sum()
    other = by_row(_slopes(_elsewhere(optimum))).sum()
    return float(one) if _alike(one, other, optimum) else np.nan


def _slopes(optimum: Optimum) -> Slopes:
    """Where multipliers are open, a limit or a load has the slope of a rise, and the rest none."""
    smooth = _smooth_slopes(replace(optimum, freedom=None))
    for table, columns in _smooth_slopes(_elsewhere(optimum)).items() if optimum.freedom else ():
        for name, other in columns.items():
            own = smooth[table][name]
            smooth[table][name] = np.where(_alike(own, other, optimum), own, np.nan)
    slopes = {table: smooth[table] | columns for table, columns in _limit_slopes(optimum).items()}
    # A limit that only another formulation has is worth nothing in this one.
    limits = {f"{n.table}.{n.column}" for each in FORMULATIONS.values() for n in each.limits}
    for table, columns in slopes.items():
        numbers = [n for n, column in TABLES[table].items() if column.kind == "number"]
        lacking = {f"{table}.{n}" for n in numbers if n not in columns} - {*limits, *WITHOUT_EFFECT}
        if lacking:
            raise NotImplementedError(f"The model gives no slope in {listing(sorted(lacking))}.")
    return slopes


def _elsewhere(optimum: Optimum) -> Optimum:
    """With other multipliers that fit, at random: what is open differs from the point's own."""
    if not optimum.freedom:
        return optimum
    t = np.random.default_rng(0).uniform(1, 2, len(optimum.freedom.groups)) * 0.01 * optimum.level
    return replace(optimum, point=optimum.freedom.moved(optimum.point, t), freedom=None)


def _alike(one: Array, other: Array, optimum: Optimum) -> Array:
    noise = _NO_EFFECT * optimum.level / optimum.data.base
    return np.isclose(one, other, rtol=1e-6, atol=noise, equal_nan=True)


def _total_demand(optimum: Optimum) -> float:
    data = optimum.data
    loads, live = table_of(data.grid, "loads"), data.topology.live["loads"]
    if not data.grid.settings["demand_factor"]:
        return np.nan
    weights = {
        f"{name}_balance": np.bincount(
            data.params["load_bus"], loads[column] * live / data.base, len(data.ids["BUSES"])
        )
        for name, column in zip(formulation_of(data.grid).powers, "pq", strict=False)
    }
    total: Any = sum(weight @ optimum.point.multipliers[name] for name, weight in weights.items())
    if optimum.freedom:
        total += optimum.freedom.rise_of_sum(weights)
    return float(finite(total))


_SETTING_SLOPES: dict[str, Callable[[Optimum], float]] = {
    TOTAL_DEMAND: _total_demand,
    CARBON_PRICE: lambda optimum: float(optimum.result("generators", "emissions").sum()),
    EMERGENCY_FACTOR: factor_slope,
}


def _limit_slopes(optimum: Optimum) -> Slopes:
    """The cells whose slope is a price or a dual."""
    own = {table: each.dual_slopes(optimum) for table, each in MODELS.items()}
    slopes = {table: dict(columns) for table, columns in own.items()}
    formulation = formulation_of(optimum.data.grid)
    if optimum.data.pairs:
        own["lines"]["rating"] = slopes["lines"]["rating"] = rating_duals(
            optimum, formulation.own_limits
        )
    for limit in (limit for limit in formulation.limits if limit.rows != "PAIRS"):
        is_number = limit.column and TABLES[limit.table][limit.column].kind == "number"
        if is_number and limit.column not in own[limit.table]:
            columns = slopes[limit.table]
            columns[limit.column] = columns.get(limit.column, 0.0) + limit.dual(optimum)
    return slopes


def _smooth_slopes(optimum: Optimum) -> Slopes:
    """The envelope theorem gives the slope in each parameter; the chain rule, in each cell."""
    program, point = dispatch_program(optimum.data), optimum.point
    by_parameter = program.parameter_gradient(
        program.columns.pack(point.x), program.rows.pack(point.multipliers)
    )
    by_parameter = through_factors(optimum.data, by_parameter)
    return {table: each.slopes(optimum, by_parameter) for table, each in MODELS.items()}
