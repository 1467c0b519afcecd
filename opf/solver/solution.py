"""Solution: what `solve` returns."""

from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import pandas as pd

from opf.model.data import ModelData, model_data
from opf.model.formulations import formulation_of
from opf.model.inputs import Pair
from opf.model.optimum import Optimum, Point
from opf.model.price_level import price_level
from opf.network.grid import Network
from opf.network.schema import RESULTS
from opf.solver.degeneracy import Freedom

Status = Literal["optimal", "infeasible", "failed"]


def _no_rows(table: str) -> pd.DataFrame:
    index = pd.Index([], dtype="str", name="id")
    return pd.DataFrame(index=index, columns=list(RESULTS[table]), dtype=float)


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """Unless `status` is "optimal", the numbers are None and the tables have no rows.

    `summary` says in a sentence what happened. `proven` is True when the grid is infeasible
    beyond doubt. `violation` is the most by which the physics check found anything off, in pu.
    `emissions` are in tonnes an hour. In DC, `losses` is None and what DC lacks is blank.
    """

    grid: Network
    status: Status
    summary: str = field(repr=False)
    cost: float | None = None
    losses: float | None = None
    emissions: float | None = field(default=None, repr=False)
    proven: bool = field(default=False, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    violation: float | None = field(default=None, repr=False)
    iterations: int = field(default=0, repr=False)
    buses: pd.DataFrame = field(default_factory=partial(_no_rows, "buses"), repr=False)
    generators: pd.DataFrame = field(default_factory=partial(_no_rows, "generators"), repr=False)
    loads: pd.DataFrame = field(default_factory=partial(_no_rows, "loads"), repr=False)
    lines: pd.DataFrame = field(default_factory=partial(_no_rows, "lines"), repr=False)
    dc_lines: pd.DataFrame = field(default_factory=partial(_no_rows, "dc_lines"), repr=False)
    storage: pd.DataFrame = field(default_factory=partial(_no_rows, "storage"), repr=False)
    _pairs: tuple[Pair, ...] = field(default=(), repr=False)
    _relief: Point | None = field(default=None, repr=False)  # the least shedding, if it was sought
    _solver: str = field(default="auto", repr=False)  # as asked for, for later solves to keep to
    _point: Point | None = field(default=None, repr=False)
    _freedom: Freedom | None = field(default=None, repr=False)
    _warnings: tuple[str, ...] = field(default=(), repr=False)

    @property
    def formulation(self) -> str:
        """The model of how power flows that it was solved in: "ac" or "dc"."""
        return formulation_of(self.grid).name


def point_of(solution: Solution | None) -> Point | None:
    """The primal and dual point behind an optimum, for a warm start."""
    return None if solution is None else solution._point


def tables_of(solution: Solution) -> dict[str, pd.DataFrame]:
    return {name: getattr(solution, name) for name in RESULTS}


def data_of(solution: Solution) -> ModelData:
    """With the limits of N-1 security that its solve came to."""
    return model_data(solution.grid, pairs=solution._pairs)


def optimum_of(solution: Solution) -> Optimum:
    return optimum_in(data_of(solution), solution)


def optimum_in(data: ModelData, solution: Solution) -> Optimum:
    if solution._point is None:
        raise NoOptimumError(solution)
    return Optimum(data, solution._point, solution._freedom, tables_of(solution))


def level_of(solution: Solution, data: ModelData) -> float:
    """The order of size of its prices, in per unit, or a guess if it has none."""
    prices = None if solution.cost is None else solution.buses["price"].to_numpy() * data.base
    return price_level(data, prices)


def warnings_of(solution: Solution) -> tuple[str, ...]:
    """Those of the notes without which the cost would mislead."""
    return solution._warnings


class NoOptimumError(RuntimeError):
    """A study needs an optimum, and the grid has none. `solution` says why."""

    def __init__(self, solution: Solution) -> None:
        super().__init__(solution)
        self.solution = solution

    def __str__(self) -> str:
        return self.solution.summary
