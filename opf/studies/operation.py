"""The dispatch and the prices at each point of a sweep or a day."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from opf.network.grid import Network, table_of
from opf.network.table import Array
from opf.solver.solution import Solution


class Operation(NamedTuple):
    """Each generator's output and each bus's price, in the order of their tables."""

    dispatch: Array
    prices: Array
    emissions: float | None


def operation(solution: Solution) -> Operation | None:
    if solution.cost is None:
        return None
    columns = solution.generators["p"].to_numpy(), solution.buses["price"].to_numpy()
    return Operation(*columns, solution.emissions)


def operation_tables(
    grid: Network, points: Sequence[Operation | None]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Dispatch and prices with a row for each point, all NaN where it has no solution."""
    frames = []
    for part, name in enumerate(("generators", "buses")):
        ids = table_of(grid, name).index.copy()
        values = np.full((len(points), len(ids)), np.nan)
        for at, point in enumerate(points):
            if point:
                values[at] = point[part]
        frames.append(pd.DataFrame(values, columns=ids))
    return frames[0], frames[1]
