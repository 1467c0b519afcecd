"""What a profile makes of a grid in each hour."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from opf.formats.profiles import DEMAND
from opf.network.cells import rounded
from opf.network.edits import TOTAL_DEMAND, Edit
from opf.network.grid import Network, table_of
from opf.network.topology import topology


def _named(columns: Any, table: str) -> dict[str, str]:
    """The profile's column for each id of a table that it names."""
    prefix = f"{table}."
    return {name.removeprefix(prefix): name for name in columns if name.startswith(prefix)}


def hour_edits(grid: Network, hour: Mapping[Any, float]) -> list[Edit]:
    loads, factor, edits = _named(hour, "loads").values(), hour[DEMAND], []
    if loads and not factor:
        # A total of 0 would also switch off the loads that have a factor of their own.
        factor, edits = 1.0, [Edit("loads.*.p", 0.0), Edit("loads.*.q", 0.0)]
    edits.append(Edit(TOTAL_DEMAND, rounded(grid.get(TOTAL_DEMAND) * factor)))
    for load in loads:
        sizes = {f"{load}.{part}": grid.get(f"{load}.{part}") for part in "pq"}
        edits += [
            Edit(cell, rounded(size * hour[load] / factor)) for cell, size in sizes.items() if size
        ]
    generators = _named(hour, "generators").values()
    return edits + [Edit(f"{name}.availability", hour[name]) for name in generators]


def hourly_demand(grid: Network, profile: pd.DataFrame) -> np.ndarray:
    loads = table_of(grid, "loads")
    sizes = loads["p"] * topology(grid).live["loads"] * grid.get(TOTAL_DEMAND)
    total = profile[DEMAND] * sizes.sum()
    for load, column in _named(profile, "loads").items():
        total += (profile[column] - profile[DEMAND]) * sizes[loads.position(load)]
    return total.to_numpy()


def available_power(grid: Network, profile: pd.DataFrame) -> pd.DataFrame:
    generators = table_of(grid, "generators")
    capacity = np.where(topology(grid).live["generators"], generators["p_max"], 0.0)
    return pd.DataFrame(
        {
            row_id: profile[column] * capacity[generators.position(row_id)]
            for row_id, column in _named(profile, "generators").items()
        },
        index=profile.index,
    )
