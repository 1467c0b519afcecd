"""What joins the hours of a day, checked hour by hour in the grid's own units."""

from collections.abc import Mapping

import numpy as np

from opf.network.grid import Network, table_of
from opf.network.table import Array


def over_ramp(grid: Network, output: Array, hours: int) -> Array:
    by_hour = output.reshape(hours, -1)
    change = np.abs(np.diff(by_hour, axis=0, prepend=by_hour[:1]))
    return change.ravel() - table_of(grid, "generators")["ramp_limit"]


def energy_gap(grid: Network, results: Mapping[str, Array], hours: int) -> Array:
    """How far each level is from the one before and what was stored since, around the day."""
    stores = table_of(grid, "storage")
    charge, discharge, level = (results[name] for name in ("charge", "discharge", "level"))
    stored = stores["charge_efficiency"] * charge - discharge / stores["discharge_efficiency"]
    # So this is the level at the start of the day, and must be the same from every hour.
    total = stored.reshape(hours, -1).cumsum(axis=0)
    start = level.reshape(hours, -1) - total
    spread = np.fmax.reduce(start, axis=0) - np.fmin.reduce(start, axis=0)
    return np.tile(np.fmax(spread, np.abs(total[-1])), hours)
