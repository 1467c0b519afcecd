"""The edits that make a single hour run as it does within its coupled day."""

from collections.abc import Iterator, Sequence

import numpy as np

from opf.network.cells import rounded
from opf.network.edits import WHOLE_ROW, Edit
from opf.network.grid import table_of
from opf.network.table import Array
from opf.solver.checks.physics import TOLERANCE
from opf.solver.solution import Solution


def opening_edits(hours: Sequence[Solution]) -> list[list[Edit]]:
    output = np.array([each.generators["p"].to_numpy() for each in hours])
    padded = np.pad(output, ((1, 1), (0, 0)), constant_values=np.nan)
    return [
        [*_stand_ins(hour), *_within_reach(hour, padded[[at, at + 2]])]
        for at, hour in enumerate(hours)
    ]


def _stand_ins(hour: Solution) -> Iterator[Edit]:
    """A store is idle in a single hour, so a generator held at what it gives takes its place."""
    stores = table_of(hour.grid, "storage")
    given = (hour.storage["discharge"] - hour.storage["charge"]).round(9)
    for at in np.flatnonzero(given.abs() > TOLERANCE * hour.grid.settings["base_power"]):
        power, row = rounded(given.iloc[at]), stores.ids[at]
        cells = {"bus": stores["bus"][at], "p_min": power, "p_max": power, "cost": 0, "q_ratio": 0}
        yield Edit(f"storage.{row}.in_service", False)
        yield Edit(f"generators.{row} (store).{WHOLE_ROW}", cells)


def _within_reach(hour: Solution, neighbours: Array) -> Iterator[Edit]:
    """A ramp limit that binds becomes a limit on the output."""
    generators, p = table_of(hour.grid, "generators"), hour.generators["p"].to_numpy()
    room = TOLERANCE * hour.grid.settings["base_power"]
    reach = np.where(generators["in_service"], generators["ramp_limit"] - 10 * room, np.nan)
    for at in (neighbours - p > reach).any(axis=0).nonzero()[0]:
        yield Edit(
            f"generators.{generators.ids[at]}.p_min",
            rounded(max(p[at] - room, generators["p_min"][at])),
        )
    for at in (p - neighbours > reach).any(axis=0).nonzero()[0]:
        row, most, capacity = (
            f"generators.{generators.ids[at]}",
            p[at] + room,
            generators["p_max"][at],
        )
        if 0 <= most < capacity * generators["availability"][at] < np.inf:
            yield Edit(f"{row}.availability", rounded(most / capacity))  # keeps the reactive range
        elif most < 0 or capacity == np.inf:
            yield from (Edit(f"{row}.p_max", rounded(most)), Edit(f"{row}.availability", 1))
