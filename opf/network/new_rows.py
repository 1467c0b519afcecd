"""Rows that are added by hand. They start from what the grid's other rows have."""

import re
from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np

from opf.network.cells import plain, series_numbers
from opf.network.edits import WHOLE_ROW, Edit
from opf.network.electrical import is_plant, series_forms
from opf.network.grid import Network, table_of
from opf.network.schema import LINKS, TABLES, bus_columns
from opf.network.table import Array

# What rows of one kind tend to share. Shunts, taps, curves and minimums belong to a single row.
_SHARED = {
    "buses": ("v_min", "v_max"),
    "generators": ("p_max", "cost", "cost_quadratic", "q_ratio", "q_min", "q_max"),
    "loads": ("p", "q"),
    "lines": ("rating", "charging", "angle_min_deg", "angle_max_deg"),
    "storage": ("p_max", "energy", "charge_efficiency", "discharge_efficiency"),
}
_FIRST_LETTERS = {"buses": "", "generators": "G", "loads": "D", "storage": "S"}


def typical_cells(grid: Network, name: str) -> dict[str, Any]:
    """Each shared column's middle value. A blank counts as no limit, and may be the middle."""
    table, base = table_of(grid, name), grid.settings["base_power"]
    like = table["in_service"] & (is_plant(grid) if name == "generators" else True)
    if not like.any() and name == "storage":
        return _first_store(grid)
    if not like.any():
        return {
            "generators": {"p_max": base, "cost": 20.0, "q_min": -base / 2, "q_max": base / 2},
            "loads": {"p": base / 2},
            "lines": {"r": 0.01, "x": 0.1},
        }.get(name, {})
    columns = {column: table[column] for column in _SHARED.get(name, ())}
    if name == "generators":
        columns["cost"] = table["cost"] + _mean_slopes(table["cost_points"])
    cells = {column: _middle(values[like], column) for column, values in columns.items()}
    if name == "lines":  # one line's own pair, since r and x belong together
        forms = series_forms(grid)
        at = like.nonzero()[0][np.argsort(np.abs(forms["x"][like]))[(like.sum() - 1) // 2]]
        cells |= {part: float(f"{forms[part][at]:.6g}") for part in usual_pair(grid)}
    schema = TABLES[name]
    return {n: cell for n, cell in cells.items() if cell != plain(schema[n].default)}


def usual_pair(grid: Network) -> str:
    """How the grid's first line is given: "gb" or "rx"."""
    return "rx" if np.isnan(table_of(grid, "lines")["g"][:1]).all() else "gb"


def busiest_bus(grid: Network) -> str:
    """That of the largest load, or else the first."""
    loads = table_of(grid, "loads")
    return loads["bus"][loads["p"].argmax()] if len(loads) else table_of(grid, "buses").ids[0]


def next_id(grid: Network, name: str, buses: Sequence[str] = ()) -> str:
    """A free id in the style of the last row's, and for a link its two ends."""
    table = table_of(grid, name)
    if name in LINKS:
        stem = "-".join(buses)
        ids = (f"{stem} ({n})" if n > 1 else stem for n in count(1))
    else:
        last = re.fullmatch(r"(\D{0,12})(\d{1,9})", table.ids[-1]) if len(table) else None
        stem, first = (
            (last[1], int(last[2])) if last else (_FIRST_LETTERS.get(name, "N"), len(table))
        )
        ids = (f"{stem}{n}" for n in count(first + 1))
    return next(each for each in ids if each not in table.positions)


def adding(grid: Network, name: str, buses: Sequence[str] = (), **cells: Any) -> Edit:
    """The edit that adds a typical row on these buses."""
    ends = dict(zip(bus_columns(name), buses, strict=True))
    address = f"{name}.{next_id(grid, name, buses)}.{WHOLE_ROW}"
    return Edit(address, ends | typical_cells(grid, name) | cells)


def deleting_what_is_on(grid: Network, buses: set[str]) -> list[Edit]:
    edits = []
    for name in TABLES:
        table = table_of(grid, name)
        for row_id, *ends in zip(table.ids, *(table[n] for n in bus_columns(name)), strict=True):
            if not buses.isdisjoint(ends):
                edits.append(Edit(f"{name}.{row_id}.{WHOLE_ROW}", None))
    return edits


def _first_store(grid: Network) -> dict[str, Any]:
    """A four-hour battery for about a tenth of the demand."""
    demand = np.abs(table_of(grid, "loads")["p"]).sum() or grid.settings["base_power"]
    power = float(f"{demand / 10:.1g}")
    efficiencies = {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}
    return {"p_max": power, "energy": 4 * power, **efficiencies}


def _middle(values: Array, column: str) -> Any:
    """Of two middle values, the one that is the tighter limit."""
    side = -1 if "_min" in column else 1
    middle = side * np.sort(side * values)[(len(values) - 1) // 2]
    return plain(float(f"{middle:.6g}") + 0.0)


def _mean_slopes(curves: Array) -> Array:
    slopes = {"": 0.0}
    for text in set(curves) - {""}:
        output, cost = series_numbers(text, 2).T
        slopes[text] = (cost[-1] - cost[0]) / (output[-1] - output[0])
    return np.array([slopes[text] for text in curves])
