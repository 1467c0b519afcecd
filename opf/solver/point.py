"""Where Ipopt starts or ends, by component and row, so that it carries over to an edited grid."""

from dataclasses import dataclass, field

import numpy as np

from opf.network.table import Array
from opf.solver.program import ByName, Layout


@dataclass(frozen=True)
class Point:
    """Values for each row of a component's table; `ids` names those rows.

    `bound_duals` are positive at a lower bound and negative at an upper one.
    """

    x: ByName
    multipliers: ByName = field(default_factory=dict)
    bound_duals: ByName = field(default_factory=dict)
    ids: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def pack(self, values: ByName, layout: Layout) -> Array:
        """`values` as a flat vector for another program, with NaN for rows that it lacks."""
        aligned = {
            name: _realigned(rows, self.ids.get(name, layout.ids[name]), layout.ids[name])
            for name, rows in values.items()
            if name in layout.ids
        }
        return layout.pack(aligned, np.nan)


def _realigned(values: Array, old: tuple[str, ...], new: tuple[str, ...]) -> Array:
    if old == new:
        return values
    position = {row_id: at for at, row_id in enumerate(old)}
    return np.append(values, np.nan)[[position.get(row_id, -1) for row_id in new]]
