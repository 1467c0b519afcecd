"""Line outage distribution factors: the share of a lost line's flow that moves onto each other.

They are those of the DC model. All of them together would take memory as lines squared, so they
are worked out for a few outages at a time.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import splu

from opf.model.inputs import ModelData
from opf.network.problems import InputError
from opf.network.table import Array

_AT_ONCE = 128  # outages
_NO_OTHER_WAY = 1e-9  # the share of a transfer between a line's ends that avoids the line


class Island:
    """Its methods take and give places in `lines`, which are positions in the table."""

    def __init__(self, data: ModelData, lines: Array) -> None:
        params, count = data.params, len(lines)
        ends = np.concatenate([params["from_bus"][lines], params["to_bus"][lines]])
        buses, ends = np.unique(ends, return_inverse=True)
        self.lines, self._ends = lines, ends.reshape(2, count)
        self.susceptance = 1 / (params["reactance"] * params["tap"])[lines]
        entries = np.repeat([1.0, -1.0], count), (np.tile(np.arange(count), 2), ends)
        # The first bus's angle is held at 0, so it has no column.
        self._incidence = coo_array(entries, (count, len(buses))).tocsr()[:, 1:]
        matrix = self._incidence.T @ diags_array(self.susceptance) @ self._incidence
        try:
            self._factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A")
        except RuntimeError:
            raise InputError(
                "Reactances of opposite sign cancel, so the flows after an outage have no single "
                "value. Check the lines with a negative x, or switch N-1 security off."
            ) from None

    def across(self, sent: Array) -> Array:
        """The angle across every line, for one unit sent between the ends of each of `sent`."""
        return self._incidence @ self._factors.solve(self._incidence[sent].T.toarray())

    def factors(self, outages: Array) -> Iterator[tuple[Array, Array]]:
        """Some of the outages at a time, and their factors: a row a line, a column an outage."""
        for start in range(0, len(outages), _AT_ONCE):
            lost = outages[start : start + _AT_ONCE]
            shares, own = (
                self.susceptance[:, None] * self.across(lost),
                (lost, np.arange(len(lost))),
            )
            elsewhere = 1 - shares[own]
            shares /= np.where(np.abs(elsewhere) < _NO_OTHER_WAY, np.inf, elsewhere)
            shares[own] = -1.0
            yield lost, shares

    def slopes(self, line: int, outage: int) -> Array:
        """The derivative of one factor by each line's susceptance."""
        by_outage, by_line = self.across(np.array([outage, line])).T
        b = self.susceptance
        # The same two in the grid without the lost line, by the Sherman-Morrison formula.
        by_outage = by_outage / (1 - b[outage] * by_outage[outage])
        by_line = by_line + b[outage] * by_line[outage] * by_outage
        slopes = -b[line] * by_line * by_outage
        slopes[line] += by_outage[line]
        slopes[outage] = 0.0
        return slopes

    @cached_property
    def splits(self) -> Array:
        """Which lines are the only way between two parts of the island."""
        import networkx as nx  # slow to import, and most commands do without

        ends = list(map(tuple, np.sort(self._ends, axis=0).T.tolist()))
        bridges = {tuple(sorted(pair)) for pair in nx.bridges(nx.MultiGraph(ends))}
        return np.array([pair in bridges for pair in ends])


def islands(data: ModelData, chosen: Array | None = None) -> Iterator[Island]:
    """Those that have lines, or those of the `chosen` lines."""
    lines, island = data.sets["LINES"], data.topology.island[data.params["from_bus"]]
    for number in np.unique(island[lines if chosen is None else chosen]):
        yield Island(data, lines[island[lines] == number])


def splitting_lines(data: ModelData) -> list[str]:
    rows = sorted(at for island in islands(data) for at in island.lines[island.splits])
    return [data.ids["LINES"][at] for at in rows]
