"""Where each bus stands on the map."""

import networkx as nx
import numpy as np

from opf.network.grid import Network, table_of
from opf.network.schema import LINKS
from opf.network.table import Array
from opf.plots.map.stress import spread

Places = dict[str, complex]  # by bus id: x + iy
NEIGHBOURHOOD = 20

_IN_SIGHT = 5  # times the picture's radius
_GOLDEN_ANGLE = 2.399963
_MOST_NEWCOMERS = 500  # that are placed one by one, each with a look at every other bus


def automatic_places(grid: Network) -> Places:
    """Places that follow the lines, in service or not. The same grid always gets the same."""
    return _spread(_graph(grid))


def places_of(grid: Network, known: Places | None = None) -> Places:
    """A place for every bus: its `x` and `y`, else its place in `known`, else near its neighbours.

    Give the places of the unedited grid as `known`, and edits move no bus but those that they name.
    """
    buses = table_of(grid, "buses")
    given = buses["x"] + 1j * buses["y"]
    if not np.isnan(given).any():
        return dict(zip(buses.ids, given.tolist(), strict=True))
    if known is None:
        automatic = np.array(list(automatic_places(grid).values()))
        return dict(zip(buses.ids, _fitted(automatic, given).tolist(), strict=True))
    # A renamed bus keeps its row, and so its place.
    places = {
        new: known[old]
        for old, new in zip(known, buses.ids, strict=False)
        if old not in buses.positions
    } | {bus: known[bus] for bus in buses.ids if bus in known}
    usual = np.array(list(known.values()))
    radius = float(np.abs(usual - usual.mean()).max()) or 1.0
    typed = {
        bus: place for bus, place in zip(buses.ids, given.tolist(), strict=True) if place == place
    }
    # A dragged bus stays within sight. Coordinates far beyond that have a scale of their own.
    in_sight = all(abs(place - usual.mean()) <= _IN_SIGHT * radius for place in typed.values())
    if in_sight:
        places |= typed
    if len(places) < len(buses):
        _place_newcomers(_graph(grid), places, 1.1 * radius / len(usual) ** 0.5)
    found = np.array([places[bus] for bus in buses.ids])
    if not (in_sight and all(places[bus] == place for bus, place in typed.items())):
        found = _fitted(found, given)
    return dict(zip(buses.ids, found.tolist(), strict=True))


def neighbourhood(grid: Network, bus: str) -> Places:
    """Places for one bus, its neighbours and the next nearest, laid out on their own."""
    graph = _graph(grid)
    nearest = list(nx.single_source_shortest_path_length(graph, bus, cutoff=NEIGHBOURHOOD))
    kept = nearest[: max(NEIGHBOURHOOD, graph.degree[bus] + 1)]
    part = nx.empty_graph(kept)
    part.add_edges_from(edge for edge in graph.edges(kept) if edge[1] in part)
    return _spread(part)


def _graph(grid: Network) -> nx.Graph:
    graph = nx.empty_graph(table_of(grid, "buses").ids)
    for name in LINKS:
        links = table_of(grid, name)
        graph.add_edges_from(zip(links["from_bus"], links["to_bus"], strict=True))
    return graph


def _spread(graph: nx.Graph) -> Places:
    index = {bus: at for at, bus in enumerate(graph)}
    ends = np.array([(index[a], index[b]) for a, b in graph.edges], dtype=int).reshape(-1, 2)
    return dict(zip(index, spread(len(index), ends[:, 0], ends[:, 1]).tolist(), strict=True))


def _place_newcomers(graph: nx.Graph, places: Places, step: float) -> None:
    if len(graph) - len(places) > min(len(graph) / 2, _MOST_NEWCOMERS):  # hardly the same grid
        places.update(_spread(graph))
    for bus in [bus for bus in graph if bus not in places]:
        taken = np.array(list(places.values()))
        near = [places[other] for other in graph[bus] if other in places]
        centre = np.mean(near) if near else taken[taken.real.argmax()]
        spots = centre + step * np.exp(1j * _GOLDEN_ANGLE * np.arange(12))
        places[bus] = complex(spots[np.abs(spots[:, None] - taken).min(axis=1).argmax()])


def _fitted(automatic: Array, given: Array) -> Array:
    """The given places, with the automatic ones turned, scaled and moved to lie among them."""
    has = ~np.isnan(given)
    if not has.any():
        return automatic
    source, target = (places[has] - places[has].mean() for places in (automatic, given))
    turn = np.vdot(source, target) / (np.vdot(source, source) or 1.0) or 1.0
    return np.where(has, given, given[has].mean() + turn * (automatic - automatic[has].mean()))
