"""What stores and ramp limits are worth over a day, and stores that go both ways at once."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import coo_array

from opf.model.optimum import Optimum, Point, finite
from opf.network.grid import Network, table_of, units_of
from opf.network.names import subject
from opf.network.schema import TABLES
from opf.network.table import Array
from opf.network.words import amount, listing, money
from opf.solver.checks.physics import TOLERANCE
from opf.solver.nlp.run import Monitor
from opf.solver.solution import Solution
from opf.solver.solve import first_optimum

# For each column, the variables that it bounds, and whether from below as well.
_BOUNDED = {
    ("storage", "p_max"): (("charge", "discharge"), False),
    ("storage", "energy"): (("level",), False),
    ("generators", "ramp_limit"): (("ramp",), True),
}
_AT_LIMIT = 1e-5  # pu
_SAME_COST = 1e-7  # relative


def worth_of_limits(optimum: Optimum, grid: Network) -> pd.DataFrame:
    """The saving for each unit that one such cell rises, the largest first."""
    rows = []
    for (name, column), (variables, both_sides) in _BOUNDED.items():
        table, unit = table_of(grid, name), units_of(grid)(TABLES[name][column].unit)
        used = np.isfinite(table[column]) & table["in_service"]
        if not used.any():
            continue
        worth = _worth(optimum, variables, both_sides, table[column] == 0)
        rows += [
            (f"{name}.{table.ids[at]}.{column}", table[column][at], unit, worth[at])
            for at in used.nonzero()[0]
        ]
    frame = pd.DataFrame(rows, columns=["address", "value", "unit", "worth"])
    return frame.sort_values("worth", ascending=False, kind="stable", ignore_index=True)


def _worth(optimum: Optimum, variables: Sequence[str], both_sides: bool, shut: Array) -> Array:
    """At a limit of 0 a variable is on both its bounds, and its dual says which one it leans on."""
    data, weights = optimum.data, {}
    row = np.tile(np.arange(len(shut)), data.hours)
    for name in variables:
        x, dual = optimum.point.x[name], optimum.point.bound_duals[name]
        near = np.minimum(_AT_LIMIT, data.params[f"{name}_max"] / 4)
        upper = (dual < 0) | (data.params[f"{name}_max"] - x < near)
        lower = both_sides & ((dual > 0) | (x - data.params[f"{name}_min"] < near))
        signs = upper * 1.0 - lower
        weights[name] = coo_array(
            (signs, (row, np.arange(len(row)))), (len(shut), len(row))
        ).tocsr()
    slope = optimum.joint_slope(weights)
    if optimum.freedom:
        # Other multipliers that fit could lean the other way, so then no one slope is known.
        moves = sum(abs(optimum.freedom.of(name)).sum(axis=1) for name in variables)
        slope[shut & (np.bincount(row, moves) > 0)] = np.nan
    worth = np.maximum(-finite(slope), 0) / data.base
    return np.where(worth < TOLERANCE * optimum.level / data.base, 0.0, worth)


def one_way(
    optimum: Optimum, solution: Solution, grid: Network, hours: Sequence[int], monitor: Monitor
) -> tuple[Solution, tuple[str, ...]]:
    """No store charges and discharges at once, or else a warning says why it does.

    At a price of 0 that gains nothing, and is undone. Below 0, wasting energy pays.
    """
    data, stores = optimum.data.copy(), solution.storage
    charge, discharge = (stores[name].to_numpy() for name in ("charge", "discharge"))
    both = np.minimum(charge, discharge)
    both[both < 10 * TOLERANCE * data.base] = 0.0
    if not both.any() or solution.cost is None:
        return solution, ()
    kept, given = data.params["charge_efficiency"], data.params["discharge_efficiency"]
    fills = kept * charge > discharge / given
    data.params["charge_max"] = data.params["charge_max"] * fills
    data.params["discharge_max"] = data.params["discharge_max"] * ~fills
    other = first_optimum(data, Point(optimum.point.x), monitor)
    noise = _SAME_COST * abs(solution.cost) + TOLERANCE * optimum.level
    if other.cost is not None and other.cost - solution.cost <= noise:
        # The first solve's prices are those of the problem as it was asked.
        buses = other.buses.assign(price=solution.buses["price"])
        return replace(other, buses=buses, loads=solution.loads), ()
    by_hour, units = both.reshape(len(hours), -1), units_of(grid)
    ids = table_of(grid, "storage").ids
    who = [ids[at] for at in by_hour.any(axis=0).nonzero()[0]]
    when = [str(hours[at]) for at in by_hour.any(axis=1).nonzero()[0]]
    wasted = np.minimum(kept * charge, discharge / given) * (1 / kept - given) * (both > 0)
    why, instead = "that the grid cannot take", "No dispatch was found without that."
    if other.cost is not None:
        extra = f"{money(other.cost - solution.cost)} {grid.settings['currency']}"
        why = "while the price is 0 or below"
        instead = f"Without that, the cost is at most {extra} higher."
    return solution, (
        f"{subject('storage', who, 'charges and discharges', 'charge and discharge')} at once in "
        f"hour{'s' if len(when) > 1 else ''} {listing(when, 8)}, to waste "
        f"{amount(wasted.sum())} {units('{energy}')} {why}. A real store "
        f"may not be able to. {instead}",
    )
