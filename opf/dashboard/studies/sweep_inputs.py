"""Choosing what to sweep, and over what range."""

import math
from typing import NamedTuple

import numpy as np
import streamlit as st

from opf.dashboard.state.session import current
from opf.dashboard.state.typed import rows_at
from opf.dashboard.studies.controls import choice, kept, memory, number, whole_number
from opf.network.edits import CARBON_PRICE, EMERGENCY_FACTOR, REACTIVE_RATIO, TOTAL_DEMAND, Address
from opf.network.electrical import has_emissions, is_plant
from opf.network.grid import Network, is_secure, table_of, units_of
from opf.network.names import cell_unit
from opf.network.schema import TABLE_TITLES, TABLES, WITHOUT_EFFECT
from opf.network.table import EVERY_ROW
from opf.solver.solution import Solution
from opf.studies.sweep import current_value
from opf.studies.upgrades import usual_step

MOST_STEPS = 500
_WHOLE_GRID = {
    TOTAL_DEMAND: "Total demand",
    REACTIVE_RATIO: "Reactive ratio",
    CARBON_PRICE: "Carbon price",
    EMERGENCY_FACTOR: "Emergency factor",
}
_USUAL = {"loads": "p", "lines": "length_factor", "buses": "v_max"}  # the column offered first
# Factors on the present value, and the range where it is 0 or blank.
_FACTORS = {
    "demand_factor": (0.7, 1.3),
    **dict.fromkeys(["v_min", "v_max", "tap"], (0.95, 1.05)),
    "availability": (0.0, 2.0),
    "carbon_price": (0.0, 2.5),
    "emergency_factor": (1.0, 1.5),
}
_RANGES = {
    "q_ratio": (0.1, 1.1),
    "v_min": (0.9, 1.0),
    "v_max": (1.0, 1.1),
    "angle_min_deg": (-20.0, 0.0),
    "angle_max_deg": (0.0, 20.0),
    "carbon_price": (0.0, 100.0),
    "shift_deg": (-10.0, 10.0),
}


class Input(NamedTuple):
    address: str
    start: float
    stop: float
    points: int


def sweep_inputs(solution: Solution | None) -> list[Input]:
    """The controls for one input, or for two."""
    session = current()
    suggested = session.selected and memory().get("swept-selection") != session.selected
    if suggested or ("what", 0) not in memory():
        _choose(0, suggestion(session.grid, solution, session.selected))
    memory()["swept-selection"] = session.selected
    first = _input(0, "Vary", solution, 21)
    if not kept(st.toggle, "Second input, for a heat map", "second", False):
        return [first]
    if ("what", 1) not in memory():
        _choose(1, REACTIVE_RATIO if first.address == TOTAL_DEMAND else TOTAL_DEMAND)
    return [first, _input(1, "And vary", solution, 7)]


def suggestion(grid: Network, solution: Solution | None, selected: str = "") -> str:
    """A cell of what is selected, or else the capacity that is worth most, or else total demand."""
    table, _, row = selected.partition(".")
    if table == "buses":
        for name in ("generators", "loads"):
            for at in rows_at(grid, name, row):
                return f"{name}.{table_of(grid, name).ids[at]}.{_usual(name)}"
    if table == "lines" and current_value(grid, f"{selected}.rating") is not None:
        return f"{selected}.rating"
    if table and table != "storage":
        return f"{selected}.{_usual(table)}"
    if solution and solution.status == "optimal":
        worth = solution.generators["capacity_value"] * is_plant(solution.grid)
        if worth.max() > 1e-6:
            return f"generators.{worth.idxmax()}.p_max"
    return TOTAL_DEMAND


def usual_range(grid: Network, solution: Solution | None, address: str) -> tuple[float, float]:
    """A valid range around the present value, or without one, of the grid's order of size."""
    place, value = Address.parse(address), current_value(grid, address)
    column = place.schema
    if not value and place.row == EVERY_ROW:
        cells = table_of(grid, place.table)[place.column]
        value = float(np.median(cells[np.isfinite(cells)])) if np.isfinite(cells).any() else None
    if not value and place.column == "rating" and solution and solution.status == "optimal":
        lines = solution.lines if place.row == EVERY_ROW else solution.lines.loc[[place.row]]
        value = float(f"{np.hypot(lines['p_from'], lines['q_from']).max() / 2:.1g}")
    if value:
        ends = sorted(value * factor for factor in _FACTORS.get(place.column, (0.5, 2.5)))
    elif column.unit in ("{P}", "{Q}", "{S}"):
        sign = -1 if place.column.endswith("_min") and value is None else 1
        ends = sorted([0.0, sign * 10 * usual_step(grid)])
    elif column.unit == "{price}":
        dearest = np.abs(table_of(grid, "generators")["cost"]).max(initial=1.0)
        ends = [0.0, 10.0 ** math.floor(math.log10(dearest))]
    else:
        ends = list(_RANGES.get(place.column, (0.0, 1.0)))
    low, high = (float(f"{end:.4g}") for end in np.clip(ends, column.at_least, column.at_most))
    return low, high


def _usual(table: str) -> str:
    numbers = [name for name, column in TABLES[table].items() if column.kind == "number"]
    return _USUAL.get(table, "p_max" if "p_max" in numbers else numbers[0])


def _choose(slot: int, address: str) -> None:
    if address in _WHOLE_GRID:
        memory()["what", slot] = address
        return
    table, row, column = Address.parse(address)
    memory().update({("what", slot): table, ("row", slot, table): row})
    memory()["column", slot, table] = column


def _input(slot: int, label: str, solution: Solution | None, points: int) -> Input:
    grid = current().grid
    tables = {name: title for name, title in TABLE_TITLES.items() if len(table_of(grid, name))}
    tables.pop("storage", None)  # it is idle in a single hour
    unused = {CARBON_PRICE: not has_emissions(grid), EMERGENCY_FACTOR: not is_secure(grid)}
    settings = {name: title for name, title in _WHOLE_GRID.items() if not unused.get(name)}
    address = choice(label, ("what", slot), settings | tables, TOTAL_DEMAND)
    if address in tables:
        address = _cell(slot, grid, address)
    low, high = usual_range(grid, solution, address)
    unit = cell_unit(grid, address)
    with st.container(horizontal=True, wrap=False, vertical_alignment="bottom"):
        start = number("From", ("from", slot, address), low, unit)
        stop = number("To", ("to", slot, address), high, unit)
        points = whole_number("Points", ("points", slot), points, 2, MOST_STEPS, width=70)
    return Input(address, start, stop, points)


def _cell(slot: int, grid: Network, name: str) -> str:
    table, units = table_of(grid, name), units_of(grid)
    rows = {row: row for row in table.ids} | {EVERY_ROW: "* (all)"}
    with st.container(horizontal=True, wrap=False):
        row = choice("Row", ("row", slot, name), rows, table.ids[0], width=110)
        columns = {
            column.name: column.title(units)
            for column in TABLES[name].values()
            if column.kind == "number"
            and f"{name}.{column.name}" not in WITHOUT_EFFECT
            and column.name != "ramp_limit"
        }
        if name == "lines":  # only the pair that the line is given in
            at = slice(None) if row == EVERY_ROW else table.position(row)
            for part in "gbrx":
                if np.isnan(table[part][at]).any():
                    del columns[part]
        column = choice("Column", ("column", slot, name), columns, _usual(name))
    return str(Address(name, row, column))
