"""Which rows take part in the grid, and which island each bus is on."""

from dataclasses import dataclass
from functools import lru_cache
from weakref import finalize

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from opf.network.grid import Network, table_of
from opf.network.schema import TABLES, bus_columns
from opf.network.table import Array, Table

_KNOWN: dict[int, tuple[tuple[str, ...], Array]] = {}  # by the id() of a column of buses


@dataclass(frozen=True)
class Topology:
    """`bus["lines", "from_bus"]` is the position of each line's from bus.

    `live[table]` marks the rows that are in service, on buses that are in service and not dark.
    An island is dark when nothing on it gives or takes power, which a store alone cannot.
    HVDC links do not join islands.
    """

    bus: dict[tuple[str, str], Array]
    live: dict[str, Array]
    island: Array
    dark: Array


def topology(grid: Network) -> Topology:
    tables = {name: table_of(grid, name) for name in TABLES}
    bus = {
        (name, column): _positions(tables["buses"], table[column])
        for name, table in tables.items()
        for column in bus_columns(name)
    }

    def rows_on(buses: Array) -> dict[str, Array]:
        live = {name: table["in_service"] for name, table in tables.items()} | {"buses": buses}
        for (name, _), at in bus.items():
            live[name] = live[name] & buses[at]
        return live

    switched_on = rows_on(tables["buses"]["in_service"])
    island = components(len(tables["buses"]), bus, switched_on, ("lines",))
    loads = tables["loads"]
    drawing = ((loads["p"] != 0) | (loads["q"] != 0)) & (grid.settings["demand_factor"] > 0)
    lit = np.zeros(island.max() + 1, dtype=bool)
    for (name, _), at in bus.items():
        if name not in ("lines", "storage"):
            lit[island[at[switched_on[name] & (drawing if name == "loads" else True)]]] = True
    on = switched_on["buses"]
    return Topology(bus, rows_on(on & lit[island]), island, on & ~lit[island])


def _positions(buses: Table, names: Array) -> Array:
    """Remembered, since an edit shares with the grid before it the columns that it leaves alone."""
    known = _KNOWN.get(id(names))
    if known is None or known[0] is not buses.ids:
        positions = np.fromiter(map(buses.positions.__getitem__, names), int, len(names))
        positions.flags.writeable = False
        if known is None:
            finalize(names, _KNOWN.pop, id(names), None)
        known = _KNOWN[id(names)] = buses.ids, positions
    return known[1]


def components(
    count: int, bus: dict[tuple[str, str], Array], live: dict[str, Array], links: tuple[str, ...]
) -> Array:
    """A number for each bus, shared by the buses that the live rows of `links` join."""
    start, end = (
        np.concatenate([bus[name, column][live[name]] for name in links])
        for column in ("from_bus", "to_bus")
    )
    return _components(count, start.tobytes(), end.tobytes())


@lru_cache(8)
def _components(count: int, start: bytes, end: bytes) -> Array:
    ends = np.frombuffer(start, int), np.frombuffer(end, int)
    graph = coo_array((np.ones(len(ends[0])), ends), shape=(count, count))
    numbers = connected_components(graph, directed=False)[1]
    numbers.flags.writeable = False
    return numbers
