"""The edits that turn one grid into another."""

import numpy as np

from opf.network.cells import plain
from opf.network.edits import GRID, WHOLE_ROW, Edit
from opf.network.grid import Network, table_of
from opf.network.schema import SETTINGS, TABLES, bus_columns
from opf.network.table import Table, differs


def changes(before: Network, after: Network) -> list[Edit]:
    """`before.apply(changes(before, after))` is `after`, up to the order of rows."""
    settings = (f"{GRID}.{name}" for name in SETTINGS)
    edits = [Edit(at, after.get(at)) for at in settings if after.get(at) != before.get(at)]
    for name in TABLES:
        old, new = table_of(before, name), table_of(after, name)
        if old is not new:
            edits += _table_changes(old, new)
    return edits


def renames(before: Network, after: Network, name: str) -> dict[str, str]:
    """New ids by old, for the rows of a table that have kept their place and their buses."""
    old, new = table_of(before, name), table_of(after, name)
    if old.ids == new.ids:
        return {}
    buses = renames(before, after, "buses") if bus_columns(name) else {}
    return {
        was: now
        for at, (was, now) in enumerate(zip(old.ids, new.ids, strict=False))
        if was not in new.positions and now not in old.positions
        if all(buses.get(old[n][at], old[n][at]) == new[n][at] for n in bus_columns(name))
    }


def _table_changes(old: Table, new: Table) -> list[Edit]:
    source = np.array([old.positions.get(row_id, -1) for row_id in new.ids], dtype=int)
    kept = source >= 0
    if new.name == "lines":
        # A line restated from r and x to g and b, or back, is replaced whole.
        kept[kept] = np.isnan(old["g"][source[kept]]) == np.isnan(new["g"][kept])
    rows = kept.nonzero()[0]
    cells = sorted(
        (at, order, name)
        for order, name in enumerate(new.columns)
        for at in rows[differs(old[name][source[rows]], new[name][rows])].tolist()
    )
    edits = [
        Edit(f"{new.name}.{new.ids[at]}.{name}", plain(new[name][at])) for at, _, name in cells
    ]
    edits += [
        Edit(f"{new.name}.{new.ids[at]}.{WHOLE_ROW}", new.row(at))
        for at in (~kept).nonzero()[0].tolist()
    ]
    deleted = (row_id for row_id in old.ids if row_id not in new.positions)
    return edits + [Edit(f"{old.name}.{row_id}.{WHOLE_ROW}", None) for row_id in deleted]
