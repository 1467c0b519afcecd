"""What the input columns amount to together, in the grid's own units."""

import numpy as np

from opf.network.edits import CARBON_PRICE, Edit
from opf.network.grid import Network, table_of
from opf.network.table import Array


def or_else(limit: Array, unlimited: float) -> Array:
    return np.where(np.isnan(limit), unlimited, limit)


def series_admittance(grid: Network) -> Array:
    """g + jb of each line, whichever pair it is given as, before its length factor."""
    lines = table_of(grid, "lines")
    admittance = lines["g"] + 1j * lines["b"]
    as_impedance = np.isnan(lines["g"])
    admittance[as_impedance] = 1 / (lines["r"] + 1j * lines["x"])[as_impedance]
    return admittance


def series_forms(grid: Network) -> dict[str, Array]:
    """Each line's g, b, r and x: the pair that it is given as, and the other worked out."""
    lines, admittance = table_of(grid, "lines"), series_admittance(grid)
    impedance = np.where(np.isnan(lines["r"]), 1 / admittance, lines["r"] + 1j * lines["x"])
    return {"g": admittance.real, "b": admittance.imag, "r": impedance.real, "x": impedance.imag}


def setting(grid: Network, address: str, value: object) -> list[Edit]:
    """The edits that set one cell, where b is always the series susceptance."""
    start, _, column = address.rpartition(".")
    if address.startswith("lines.") and column == "b":
        at = table_of(grid, "lines").position(start.removeprefix("lines."))
        if np.isnan(table_of(grid, "lines")["g"][at]):
            # Beside r and x, b would mean charging. Setting g restates the line first.
            return [Edit(f"{start}.g", float(series_forms(grid)["g"][at])), Edit(address, value)]
    return [Edit(address, value)]


def demand(grid: Network) -> Array:
    """p + jq of each load, with the factor on total demand."""
    loads = table_of(grid, "loads")
    return (loads["p"] + 1j * loads["q"]) * grid.settings["demand_factor"]


def unit_cost(grid: Network) -> Array:
    """What each generator pays for each unit of energy, with its carbon."""
    generators = table_of(grid, "generators")
    return generators["cost"] + grid.get(CARBON_PRICE) * generators["emissions"]


def has_emissions(grid: Network) -> bool:
    return bool(table_of(grid, "generators")["emissions"].any())


def has_storage(grid: Network) -> bool:
    return bool(table_of(grid, "storage")["in_service"].any())


def has_ramp_limits(grid: Network) -> bool:
    generators = table_of(grid, "generators")
    return bool((np.isfinite(generators["ramp_limit"]) & generators["in_service"]).any())


def active_range(grid: Network) -> tuple[Array, Array]:
    """Each generator's least and most active output. Availability caps both."""
    generators = table_of(grid, "generators")
    most = times(generators["availability"], generators["p_max"])
    least = np.minimum(generators["p_min"], most)
    return least, most


def reactive_reach(grid: Network) -> Array:
    """How far `q_ratio` lets each generator's reactive output go from 0."""
    generators = table_of(grid, "generators")
    return or_else(times(generators["q_ratio"], np.abs(generators["p_max"])), np.inf)


def reactive_range(grid: Network) -> tuple[Array, Array]:
    """Each generator's least and most reactive output: the tighter of its limits and its ratio."""
    generators, reach = table_of(grid, "generators"), reactive_reach(grid)
    return np.fmax(generators["q_min"], -reach), np.fmin(generators["q_max"], reach)


def times(factor: Array, limit: Array) -> Array:
    """factor × limit, where 0 × unlimited is 0."""
    return factor * np.where(factor == 0, 0.0, limit)


def is_plant(grid: Network) -> Array:
    """Which generators can be enlarged: not flexible loads, nor condensers, which have no cost."""
    generators = table_of(grid, "generators")
    priced = (unit_cost(grid) != 0) | (generators["cost_quadratic"] != 0)
    priced |= generators["cost_points"] != ""
    return (generators["p_max"] > 0) | (priced & (generators["p_min"] >= 0))
