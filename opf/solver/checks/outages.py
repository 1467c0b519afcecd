"""N-1 security, checked without the model's distribution factors.

For each outage, the lost flow is sent round by the other lines. A change of angles gives that
detour, and the balance at every bus then shows that it is the right one.
"""

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from opf.network.edits import EMERGENCY_FACTOR
from opf.network.electrical import series_forms
from opf.network.grid import Network, table_of
from opf.network.table import Array
from opf.network.topology import Topology

_AT_ONCE = 128  # outages
_NO_DETOUR = 1e-8  # the share of a transfer between a line's ends that avoids the line


def overloads(grid: Network, connections: Topology, flow: Array) -> Array:
    """By how much each line's active flow can exceed its emergency rating after one outage."""
    lines, live = table_of(grid, "lines"), connections.live["lines"]
    start, end = connections.bus["lines", "from_bus"], connections.bus["lines", "to_bus"]
    reactance = series_forms(grid)["x"] * lines["length_factor"] * lines["tap"]
    most = np.zeros(len(lines))
    for island in np.unique(connections.island[start[live]]):
        own = live & (connections.island[start] == island)
        ends = np.unique([start[own], end[own]], return_inverse=True)[1].reshape(2, -1)
        most[own] = _most_flow(ends, reactance[own], flow[own])
    return most - grid.get(EMERGENCY_FACTOR) * lines["rating"]


def _most_flow(ends: Array, reactance: Array, flow: Array) -> Array:
    every = np.arange(len(flow))
    signs = np.concatenate([np.ones(len(flow)), -np.ones(len(flow))])
    leaving = csc_array((signs, (ends.ravel(), np.tile(every, 2))))[:-1]
    angles_for = splu(csc_array((leaving / reactance) @ leaving.T), "MMD_AT_PLUS_A").solve
    most = np.zeros(len(flow))
    for lost in np.array_split(every, -(-len(flow) // _AT_ONCE)):
        sent, own = leaving[:, lost].toarray(), (lost, np.arange(len(lost)))
        detour = (leaving.T @ angles_for(sent)) / reactance[:, None]
        share = 1 - detour[own]
        has_detour = np.abs(share) > _NO_DETOUR
        detour[own] = 0.0
        detour = detour[:, has_detour] / share[has_detour]
        if np.abs(leaving @ detour - sent[:, has_detour]).max(initial=0.0) > 1e-6:
            return np.full(len(flow), np.inf)
        after = flow[:, None] + detour * flow[lost[has_detour]]
        after[lost[has_detour], np.arange(has_detour.sum())] = 0.0
        most = np.maximum(most, np.abs(after).max(axis=1, initial=0.0))
    return most
