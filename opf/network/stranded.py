"""Sources that are cut off from all demand. In a real grid, they trip."""

import numpy as np

from opf.network.edits import Edit
from opf.network.electrical import active_range, demand
from opf.network.grid import Network, table_of
from opf.network.schema import LINKS
from opf.network.topology import components, topology


def stranded_sources(grid: Network) -> list[tuple[str, str]]:
    """The table and id of each generator, and each fixed infeed, that can reach no demand."""
    connections, power = topology(grid), demand(grid)
    bus, live = connections.bus, connections.live
    part = components(len(connections.island), bus, live, LINKS)
    gives = {"generators": active_range(grid)[0] >= 0, "loads": power.real < 0}
    takes = {"generators": ~gives["generators"], "loads": ~gives["loads"] & (power != 0)}
    # Whatever else stands on a bus may take power too, but a store is idle.
    served = np.concatenate(
        [
            part[at[live[name] & takes.get(name, True)]]
            for (name, end), at in bus.items()
            if end == "bus" and name != "storage"
        ]
    )
    if not served.size:
        return []
    return [
        (name, table_of(grid, name).ids[at])
        for name, rows in gives.items()
        for at in (live[name] & rows & ~np.isin(part[bus[name, "bus"]], served)).nonzero()[0]
    ]


def switching_off(rows: list[tuple[str, str]]) -> list[Edit]:
    return [Edit(f"{table}.{row}.in_service", False) for table, row in rows]
