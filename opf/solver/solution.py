"""Solution: what `solve` returns."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import pandas as pd

from opf.network.grid import Network
from opf.network.result_schema import RESULTS
from opf.solver.point import Point

Status = Literal["optimal", "infeasible", "failed"]


def _no_rows(table: str) -> pd.DataFrame:
    index = pd.Index([], dtype="str", name="id")
    return pd.DataFrame(index=index, columns=list(RESULTS[table]), dtype=float)


def _table(name: str) -> Any:
    return field(default_factory=partial(_no_rows, name), repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """Unless `status` is "optimal", the numbers are None and the tables have no rows.

    `summary` says in a sentence what happened. `proven` is True when the grid is infeasible
    beyond doubt. `violation` is the most by which the physics check found anything off, in pu.
    """

    grid: Network
    status: Status
    summary: str = field(repr=False)
    cost: float | None = None
    losses: float | None = None
    proven: bool = field(default=False, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    violation: float | None = field(default=None, repr=False)
    iterations: int = field(default=0, repr=False)
    buses: pd.DataFrame = _table("buses")
    generators: pd.DataFrame = _table("generators")
    loads: pd.DataFrame = _table("loads")
    lines: pd.DataFrame = _table("lines")
    dc_lines: pd.DataFrame = _table("dc_lines")
    _point: Point | None = field(default=None, repr=False)


def point_of(solution: Solution | None) -> Point | None:
    """The primal and dual point behind an optimum, for warm starts and sensitivities."""
    return None if solution is None else solution._point
