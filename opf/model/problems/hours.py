"""Many hours in one problem: copies of a grid side by side, which stores and ramps couple."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from opf.model.data import model_data
from opf.model.inputs import ModelData
from opf.network.grid import Network, table_of
from opf.network.schema import TABLES, bus_columns
from opf.network.table import Array


def stacked(grids: Sequence[Network]) -> ModelData:
    """Variants of a grid with the same rows, as islands. Row G1 of the third is G1@2."""
    tables: dict[str, Any] = {}
    for name in TABLES:
        copies = [_copy(grid, name, number) for number, grid in enumerate(grids)]
        tables[name] = {key: np.concatenate([each[key] for each in copies]) for key in copies[0]}
    settings: dict[str, Any] = grids[0].settings | {"demand_factor": 1.0}
    return model_data(Network(**tables, **settings), hours=len(grids))


def in_copy(row_id: str, number: int) -> str:
    return f"{row_id}@{number}"


def row_and_copy(stacked_id: str) -> tuple[str, int]:
    row_id, _, number = stacked_id.rpartition("@")
    return row_id, int(number)


def _copy(grid: Network, name: str, number: int) -> dict[str, Array]:
    table = table_of(grid, name)
    columns: dict[str, Any] = {"id": table.ids, **table.columns}
    for key in ("id", *bus_columns(name)):
        columns[key] = np.array([in_copy(each, number) for each in columns[key]], object)
    if name == "loads":
        columns |= {key: table[key] * grid.settings["demand_factor"] for key in "pq"}
    return columns
