"""Place a graph's nodes so that distances on paper follow distances along its edges.

Positions are complex numbers, and an edge is about 1 long. Pivot scaling gives a first picture.
networkx's Kamada-Kawai refines a small one. It would take 20 s at 2,000 nodes, so a large one gets
stress majorisation over near pairs and a few pivots, in time linear in the size.
"""

from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, shortest_path

from opf.network.table import Array

_ALL_PAIRS_UP_TO = 320
_KAMADA_KAWAI_UP_TO = 100
_PIVOTS = 50
_MANY_STARTS_UP_TO = 40
_STARTS = 16
_ROUNDS = 120
_CLEARANCE = 0.3
_ROOM = 0.85
_SCREEN = 1.45  # width over height


def spread(count: int, start: Array, end: Array) -> Array:
    """Positions for `count` nodes joined by edges from `start` to `end`, wider than tall."""
    if count < 3:
        return np.arange(count, dtype=complex)
    graph = _joined(count, start, end)
    pivots, distances = _pivots(graph, count if count <= _ALL_PAIRS_UP_TO else _PIVOTS)
    terms = _terms(graph, pivots, distances)
    random = np.random.default_rng(0)

    def noise() -> Array:
        return random.normal(size=count) + 1j * random.normal(size=count)

    first = _scaled(distances, start, end) + 0.05 * noise()
    small = count <= _KAMADA_KAWAI_UP_TO
    best = _kamada_kawai(graph, first) if small else _relaxed(first, terms)
    if count <= _MANY_STARTS_UP_TO and _clutter(best, start, end):
        others = (_relaxed(noise(), terms) for _ in range(_STARTS))
        best = min([best, *others], key=lambda places: _clutter(places, start, end))
    best -= best.mean()
    best *= np.exp(-0.5j * np.angle((best**2).sum()))
    return _roomy(best, start, end) if count <= _MANY_STARTS_UP_TO else best


def _roomy(places: Array, start: Array, end: Array) -> Array:
    """Stretched towards a screen's shape, with room for a label between nodes, and off edges."""
    shape = np.ptp(places.real) / (np.ptp(places.imag) or 1e-9)
    places = places.real * np.clip(_SCREEN / shape, 1, 1.3) + 1j * places.imag
    for _ in range(_ROUNDS):
        apart = places[:, None] - places
        distance = np.abs(apart) + 1e-9
        places = places + 0.2 * (apart / distance * np.maximum(_ROOM - distance, 0)).sum(axis=1)
        a, along = places[start], places[end] - places[start] + 1e-9
        share = ((places[:, None] - a) / along).real
        off = places[:, None] - (a + share * along)
        push = off / (np.abs(off) + 1e-9) * np.maximum(_CLEARANCE - np.abs(off), 0)
        push = 0.3 * push * (np.abs(share - 0.5) < 0.45)
        places = places + push.sum(axis=1)
        for ends in (start, end):
            np.subtract.at(places, ends, push.sum(axis=0) / 2)
    return places


def crossings(places: Array, start: Array, end: Array) -> int:
    """How many pairs of edges cross."""
    a, b = places[start, None], places[end, None]
    sides = ((b - a).conj() * (a.T - a)).imag * ((b - a).conj() * (b.T - a)).imag < -1e-12
    return int((sides & sides.T).sum()) // 2


def _clutter(places: Array, start: Array, end: Array) -> int:
    """Crossings, and nodes that lie on an edge of other nodes."""
    a, along = places[start, None], (places[end] - places[start])[:, None]
    share = np.clip(((places - a) / along).real, 0, 1)
    near = np.abs(a + share * along - places) < _CLEARANCE
    return crossings(places, start, end) + int(near.sum()) - 2 * len(start)


def _kamada_kawai(graph: csr_array, first: Array) -> Array:
    given = dict(enumerate(np.column_stack([first.real, first.imag])))
    found = nx.kamada_kawai_layout(nx.from_scipy_sparse_array(graph), pos=given)
    places = np.array([complex(*found[node]) for node in given])
    start, end = graph.nonzero()
    return places / np.abs(places[start] - places[end]).mean()


def _joined(count: int, start: Array, end: Array) -> csr_array:
    """The graph, with unseen edges from each island to the largest one."""

    def graph(start: Array, end: Array) -> csr_array:
        ends = start.astype(np.int32), end.astype(np.int32)  # SciPy 1.14's paths take no others
        edges = coo_array((np.ones(len(start)), ends), shape=(count, count))
        return (edges + edges.T).tocsr().sign()

    island = connected_components(graph(start, end), directed=False)[1]
    largest = np.bincount(island).argmax()
    others = np.delete(np.unique(island, return_index=True)[1], largest)
    hosts = np.resize((island == largest).nonzero()[0][::-1], len(others))
    return graph(np.append(start, others), np.append(end, hosts))


def _pivots(graph: csr_array, count: int) -> tuple[Array, Array]:
    """Nodes far from each other, and every node's distance from each."""
    if count == graph.shape[0]:
        return np.arange(count), shortest_path(graph, unweighted=True)
    pivots, rows, nearest = [], [], np.full(graph.shape[0], np.inf)
    for _ in range(count):
        pivots.append(int(nearest.argmax()))
        rows.append(shortest_path(graph, unweighted=True, indices=pivots[-1]))
        nearest = np.minimum(nearest, rows[-1])
    return np.array(pivots), np.array(rows)


def _scaled(distances: Array, start: Array, end: Array) -> Array:
    squared = distances**2
    centred = squared - squared.mean(0) - squared.mean(1, keepdims=True) + squared.mean()
    x, y = np.linalg.eigh(centred @ centred.T)[1][:, :-3:-1].T @ centred
    places = x + 1j * y
    return places / (np.abs(places[start] - places[end]).mean() if len(start) else 1.0)


class _Terms(NamedTuple):
    """Each term pulls a node towards a length from another, by its share of that node's weights.

    Those from the pivots have a row for each pivot. Near pairs, `node` and `other`, are lists.
    """

    pivots: Array
    lengths: Array
    shares: Array
    node: Array
    other: Array
    near_lengths: Array
    near_shares: Array


def _terms(graph: csr_array, pivots: Array, distances: Array) -> _Terms:
    # A pivot stands for the nodes nearest to it, except from close by.
    stands_for = np.bincount(distances.argmin(0), minlength=len(pivots))[:, None]
    squared = distances**2
    weights = np.minimum(stands_for, squared / 4 + 1) / np.where(squared, squared, np.inf)
    pairs = csr_array(graph.shape)
    if len(pivots) < graph.shape[0]:
        # Pairs through a hub are too many, and matter little.
        modest = graph.multiply(graph.sum(0) <= 30).tocsr()
        two_apart = (modest @ graph).sign()
        pairs = graph + 2 * (two_apart - two_apart.multiply(graph))
        distances = distances.astype(np.float32)  # which halves a large graph's time
    near = pairs.tocoo()
    kept = (near.row != near.col) & (near.data > 0)
    node, other, steps = near.row[kept], near.col[kept], near.data[kept]
    total = weights.sum(0) + np.bincount(node, steps**-2, graph.shape[0])
    shares = (weights / total).astype(distances.dtype)
    return _Terms(pivots, distances, shares, node, other, steps, steps**-2 / total[node])


def _relaxed(places: Array, terms: _Terms) -> Array:
    pivots, lengths, shares, node, other, near_lengths, near_shares = terms
    near = csr_array((near_shares, (node, np.arange(len(node)))), (len(places), len(node)))
    reach, kind = shares * lengths, np.result_type(lengths, np.complex64)
    for _ in range(_ROUNDS):
        rounded = places.astype(kind)
        apart = rounded - rounded[pivots, None]
        pulled = rounded[pivots] @ shares + (apart * (reach / (abs(apart) + 1e-9))).sum(0)
        if len(node):
            anchor = places[other]
            apart = places[node] - anchor
            pulled = pulled + near @ (anchor + apart * (near_lengths / (abs(apart) + 1e-9)))
        places = 0.1 * places + 0.9 * pulled
    return places
