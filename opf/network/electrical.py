"""What the input columns amount to together, in the grid's own units."""

import numpy as np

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


def demand(grid: Network) -> Array:
    """p + jq of each load, with the factor on total demand."""
    loads = table_of(grid, "loads")
    return (loads["p"] + 1j * loads["q"]) * grid.settings["demand_factor"]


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
    priced = (generators["cost"] != 0) | (generators["cost_quadratic"] != 0)
    priced |= generators["cost_points"] != ""
    return (generators["p_max"] > 0) | (priced & (generators["p_min"] >= 0))
