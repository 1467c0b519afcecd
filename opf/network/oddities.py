"""Numbers that the model takes, but that are more often a slip than meant."""

from collections.abc import Callable, Iterator

import numpy as np

from opf.network.electrical import is_plant, reactive_range, series_forms
from opf.network.grid import Network, table_of
from opf.network.names import cell_name, cell_unit, row_name
from opf.network.table import Array, differs
from opf.network.words import listing, number

_FAR_LARGER = 50  # times the largest that the grid had
_USUAL_TAPS, _USUAL_VOLTAGES = (0.7, 1.4), (0.7, 1.3)
_LARGEST_IMPEDANCE = 2.0  # pu: such a line carries half the base power at most

Rule = tuple[str, str, Callable[[Array], Array], str]


def oddities(grid: Network, before: Network) -> list[str]:
    """One warning for each kind of odd value, among the cells that differ from `before`."""
    found = []
    for name, column, is_odd, why in _rules(grid, before):
        table = table_of(grid, name)
        if table is table_of(before, name):
            continue
        rows = (is_odd(table[column]) & table["in_service"]).nonzero()[0]
        rows = rows[differs(table[column][rows], _earlier(before, grid, name, column, rows))]
        if len(rows):
            address, value = f"{name}.{table.ids[rows[0]]}.{column}", table[column][rows[0]]
            unit = cell_unit(grid, address)
            hint = why.format(
                opposite=number(-value), thousandth=number(value / 1000), unit=unit[1:]
            )
            if len(rows) > 1:
                hint += f" See also {row_name(name, *(table.ids[at] for at in rows[1:]))}."
            said = f"{cell_name(address, capital=True)} is {number(value, 6)} {unit}".rstrip()
            found.append(f"{said}. {hint}")
    return found + _free_reactive_power(grid, before)


def _rules(grid: Network, before: Network) -> Iterator[Rule]:
    def outside(low: float, high: float) -> Callable[[Array], Array]:
        return lambda values: (values < low) | (values > high)

    capacitor = "That makes it a series capacitor. For an ordinary line, type {opposite}."
    source = "Such a line makes power instead of losing it. Did you mean {opposite}?"
    yield "lines", "b", outside(-np.inf, 0), capacitor
    yield "lines", "x", outside(0, np.inf), capacitor
    yield "lines", "g", outside(0, np.inf), source
    yield "lines", "r", outside(0, np.inf), source
    longest = max(_LARGEST_IMPEDANCE, 5 * np.abs(series_forms(before)["x"]).max(initial=0))
    ohms = "Such a line carries very little. If that is in ohm, divide by kV² ÷ base MVA."
    for column in "rx":
        yield "lines", column, outside(-np.inf, longest), ohms
    tap = "It is the ratio over the nominal one, so it is usually between 0.9 and 1.1."
    yield "lines", "tap", outside(*_USUAL_TAPS), tap
    voltage = "It is a share of the nominal voltage, and not kV or per cent: usually 0.9 to 1.1."
    for column in ("v_min", "v_max"):
        yield "buses", column, outside(*_USUAL_VOLTAGES), voltage
    sizes = np.abs(
        np.append(table_of(before, "generators")["p_max"], table_of(before, "loads")["p"])
    )
    most = _FAR_LARGER * (sizes[np.isfinite(sizes)].max(initial=0) or grid.settings["base_power"])
    large = "That is far more than is usual here. If it is in k{unit}, type {thousandth}."
    if grid.settings["power_unit"] == "pu":
        large = "That is far more than is usual here. This grid's powers are in pu, not in MW."
    for name, column in (("generators", "p_max"), ("loads", "p"), ("loads", "q")):
        yield name, column, lambda values: np.isfinite(values) & (np.abs(values) > most), large


def _earlier(before: Network, grid: Network, name: str, column: str, rows: Array) -> Array:
    old, ids = table_of(before, name), table_of(grid, name).ids
    cells = series_forms(before)[column] if name == "lines" and column in "gbrx" else old[column]
    return np.append(cells, np.nan)[[old.positions.get(ids[at], -1) for at in rows]]


def _free_reactive_power(grid: Network, before: Network) -> list[str]:
    """A new generator whose reactive range dwarfs its size changes the cost even when idle."""

    def shares(of: Network) -> Array:
        capacity, (least, most) = table_of(of, "generators")["p_max"], reactive_range(of)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(is_plant(of) & (capacity > 0), np.fmax(most, -least) / capacity, 0.0)

    generators, known = table_of(grid, "generators"), table_of(before, "generators")
    if generators.ids == known.ids or not len(known):
        return []
    share, is_new = shares(grid), ~np.isin(generators.index, known.index)
    usual = max(np.nanmax(shares(before), initial=0), np.nanmax(share[~is_new], initial=0))
    rows = (is_new & generators["in_service"] & (share > 5 * usual)).nonzero()[0]
    if not len(rows):
        return []
    return [
        f"For its size, {listing(generators.ids[at] for at in rows)} may give far more reactive "
        "power than the other generators, which can lower the cost even while it is idle. "
        f"To make it like them, type a reactive ratio of {number(usual, 2)}."
    ]
