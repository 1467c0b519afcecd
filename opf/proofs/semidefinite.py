"""What the cone leaves out: that voltages, and so their angles, must agree around every loop.

The matrix of all products V_i V_j* is positive semidefinite. It is enough to ask that of each
clique of a chordal graph that holds the grid, which makes many small blocks of one large one.
A block that is left out only weakens the bound.
"""

import numpy as np

from opf.network.table import Array
from opf.proofs.cone import FAR, Linear
from opf.proofs.lifted import Lifted

_CAREFUL_ORDER = 3000  # buses; above this, finding the smaller cliques takes minutes
_MOST_ENTRIES = 1e7  # of the dense matrices that Clarabel keeps, one for each block


def add_blocks(lifted: Lifted) -> bool:
    """False if there are none to add, as on a grid with no loop, where the cone says it all."""
    cliques = _cliques(lifted)
    if not cliques:
        return False
    size, v_max, builder = len(lifted.w), lifted.v_max, lifted.builder
    i, j = lifted.start[lifted.lead], lifted.end[lifted.lead]
    keys = [clique[:, None] * size + clique for clique in cliques]
    wanted = np.concatenate([each[np.triu_indices(len(each), 1)] for each in keys])
    a, b = np.divmod(np.setdiff1d(wanted, np.minimum(i, j) * size + np.maximum(i, j)), size)
    most = v_max[a] * v_max[b]
    unjoined = builder.variables(-most, most) + 1j * builder.variables(-most, most)

    joined, every = lifted.voltage_product, np.arange(size)
    products = Linear.stacked([lifted.w, joined, joined.conjugate, unjoined, unjoined.conjugate])
    known = np.concatenate([every, i, j, a, b]) * size + np.concatenate([every, j, i, b, a])
    order = np.argsort(known, kind="stable")
    for each in keys:
        builder.semidefinite(products[order[np.searchsorted(known[order], each.ravel())]])
    return True


def _cliques(lifted: Lifted) -> list[Array]:
    # The check needs a bound on every product.
    limited = (lifted.v_max[lifted.start] < FAR) & (lifted.v_max[lifted.end] < FAR)
    import networkx as nx  # slow to import, and most commands do without
    from networkx.algorithms.approximation import treewidth_min_degree, treewidth_min_fill_in

    graph = nx.Graph(zip(lifted.start[limited].tolist(), lifted.end[limited].tolist(), strict=True))
    graph = nx.k_core(graph, 2)
    if not graph:
        return []
    _, tree = (treewidth_min_fill_in if len(graph) <= _CAREFUL_ORDER else treewidth_min_degree)(
        graph
    )
    bags = [bag for bag in tree if len(bag) > 2 and not any(bag < other for other in tree[bag])]
    cliques = sorted(map(sorted, bags), key=lambda clique: (len(clique), clique))
    entries = np.cumsum([(len(each) * (2 * len(each) + 1)) ** 2 for each in cliques])
    return [np.array(each) for each in cliques[: np.searchsorted(entries, _MOST_ENTRIES)]]
