"""A relaxation's own answer, as a start for the AC model."""

import numpy as np

from opf.model.formulations import formulation_of
from opf.model.optimum import Point
from opf.network.table import Array
from opf.proofs.lifted import Lifted
from opf.proofs.statement import POWERS


def relaxed_point(lifted: Lifted, x: Array, base: float) -> Point | None:
    """Its voltages, and its powers in pu on `base`."""
    import networkx as nx  # slow to import, and most commands do without

    if not np.isfinite(x).all():
        return None
    data, buses = lifted.data, lifted.data.sets["BUSES"]
    start = {
        name: rows.copy() for name, rows in formulation_of(data.grid).cold_start(data).x.items()
    }
    start["v"][buses] = np.sqrt(np.maximum(x[lifted.w.index], 0))
    for name in start.keys() & POWERS:
        start[name][data.sets[POWERS[name]]] = x[lifted.power[name].index] * data.base / base

    # The angles need not add up around a loop, so they follow the strongest lines.
    graph, across = nx.empty_graph(len(buses)), np.angle(lifted.voltage_product.at(x))
    for line, difference in zip(lifted.lead, across, strict=True):
        near, strength = lifted.start[line], abs(lifted.admittance[line])
        graph.add_edge(near, lifted.end[line], weight=strength, near=near, difference=difference)
    tree, angle = nx.maximum_spanning_tree(graph), start["angle"][buses]
    for reference in lifted.places("REFERENCES", "BUSES"):
        for known, bus in nx.bfs_edges(tree, reference):
            edge = tree[known][bus]
            angle[bus] = angle[known] + edge["difference"] * (1 if edge["near"] == bus else -1)
    start["angle"][buses] = angle
    return Point(start)
