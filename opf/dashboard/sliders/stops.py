"""The values that a slider can stand at."""

import math
from typing import NamedTuple

import numpy as np

from opf.network.cells import rounded
from opf.network.edits import GRID, TOTAL_DEMAND, Address
from opf.network.electrical import series_forms
from opf.network.grid import Network, table_of
from opf.network.problems import InputError
from opf.network.schema import WITHOUT_EFFECT
from opf.network.table import Array
from opf.solver.solution import Solution

_MOST_STEPS, _MOST_IN_A_RANGE = 40, 50
# For numbers whose useful range does not follow from their size.
_RANGES = {
    "demand_factor": (0.5, 1.5),
    "v_min": (0.9, 1.1),
    "v_max": (0.9, 1.1),
    "tap": (0.9, 1.1),
    "shift_deg": (-20.0, 20.0),
    "angle_min_deg": (-20.0, 0.0),
    "angle_max_deg": (0.0, 20.0),
    "availability": (0.0, 1.0),
    "loss_rate": (0.0, 0.1),
}


class Stops(NamedTuple):
    """`at` is the place of the grid's own value."""

    values: list[float]
    at: int
    around: float


def value_at(grid: Network, address: str) -> float | None:
    """A number that a slider can move, or None if it sets no limit. Raises for any other cell."""
    table, row, column = place = Address.parse(address)
    movable = address == TOTAL_DEMAND if table == GRID else place.schema.kind == "number"
    if not movable or f"{table}.{column}" in (*WITHOUT_EFFECT, "buses.reference_deg"):
        raise InputError(f"{address} has no slider.")
    if table == "lines" and column in "gbrx":
        return float(series_forms(grid)[column][table_of(grid, table).position(row)])
    value = grid.get(address)
    return value if value is not None and math.isfinite(value) else None


def stops_of(
    grid: Network, address: str, solution: Solution | None = None, around: float | None = None
) -> Stops:
    """Round values from 0 to about twice `around`, which keeps the track still between edits."""
    place, now = Address.parse(address), value_at(grid, address)
    if around is None or (now and not 0 < now / (around or math.inf) < 2):
        around = now or _usual_size(grid, place, solution)
    if place.column in _RANGES:
        low, high = _RANGES[place.column]
        around, most = low, _MOST_IN_A_RANGE
        if now is not None and abs(now - low) < 10 * (high - low):
            low, high = min(low, now), max(high, now)
    else:
        (low, high), most = sorted([0.0, 2 * around]), _MOST_STEPS
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    steps = (each * power for each in (1, 2, 2.5, 5, 10))
    step = next(each for each in steps if (high - low) / each < most + 1e-6)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    values = {rounded(count * step) for count in range(first, last + 1)} | {rounded(around)}
    ordered = sorted(values | ({rounded(now)} if now is not None else set()))
    # No limit is not the same as a loose one, so it has a stop of its own.
    unlimited = place.schema.unlimited
    if unlimited is not None and (now is None or place.column == "rating"):
        ordered = sorted([*ordered, unlimited])
    if now is None and unlimited is None:
        raise InputError(f"{address} has no slider while it is blank.")
    return Stops(
        ordered, ordered.index((unlimited or 0.0) if now is None else rounded(now)), around
    )


def _usual_size(grid: Network, place: Address, solution: Solution | None) -> float:
    """For a cell that is 0 or blank: the flow that it would limit, or the size of its kind."""
    table, row, column = place
    if table == GRID:
        return 1.0
    size, cells = 0.0, np.abs(table_of(grid, table)[column])
    if column == "rating" and solution and solution.status == "optimal":
        size = float(np.hypot(*solution.lines.loc[row, ["p_from", "q_from"]]))
    if column == "p_min" and table == "generators":
        size = (value_at(grid, f"{table}.{row}.p_max") or 0.0) / 2
    if place.schema.unit in ("{P}", "{Q}", "{S}"):
        cells = cells if _middle(cells) else np.abs(table_of(grid, "loads")["p"])
    elif place.schema.unit == "{price}":
        cells = np.abs(table_of(grid, "generators")["cost"])
    size = float(f"{size if size > 1e-6 else _middle(cells) or 0.1:.2g}")
    return -size if place.schema.unlimited == -math.inf and column != "p_min" else size


def _middle(sizes: Array) -> float:
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    return float(np.median(sizes)) if len(sizes) else 0.0
