"""A grid as flat per-unit arrays, which both declare and fill the model's sets and parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyomo.core as pyo

from opf.network.grid import Network
from opf.network.table import Array
from opf.network.topology import Topology

Model = Any  # Pyomo makes its attributes at run time
Expr = Any
ByName = dict[str, Array]  # each has an entry for every row of its table, in service or not
Pair = tuple[str, str]  # the ids of a line, and of another whose loss it must withstand


@dataclass(frozen=True)
class ModelData:
    """A set holds the positions of its members in a table, and `ids` names that table's rows.

    `index_of` gives the set that a parameter is indexed by, or that a subset is part of.
    A parameter in `points_to` holds positions in another set. Each of `groups` collects the rows
    on a bus, by such a parameter.

    With several `hours`, the grid is that many copies side by side, as `stacked` makes them.
    Of all the limits of N-1 security, only those of the `pairs` are stated.
    """

    grid: Network
    topology: Topology
    base: float
    hours: int = 1
    pairs: tuple[Pair, ...] = ()
    ids: dict[str, tuple[str, ...]] = field(default_factory=dict)
    sets: ByName = field(default_factory=dict)
    params: ByName = field(default_factory=dict)
    index_of: dict[str, str] = field(default_factory=dict)
    points_to: dict[str, str] = field(default_factory=dict)
    groups: dict[str, str] = field(default_factory=dict)
    costs: set[str] = field(default_factory=set)

    def copy(self) -> "ModelData":
        parts: dict[str, Any] = {n: v.copy() for n, v in vars(self).items() if isinstance(v, dict)}
        return replace(self, costs=set(self.costs), **parts)

    def with_sets(self, sets: ByName) -> "ModelData":
        return replace(self, sets=self.sets | sets)

    def add_set(self, name: str, ids: Sequence[str], members: Array | None = None) -> None:
        self.ids[name] = tuple(ids)
        self.sets[name] = np.arange(len(ids)) if members is None else members

    def add_subsets(self, whole: str, **chosen: Array) -> None:
        members = self.sets[whole]
        for name, rows in chosen.items():
            self.add_set(name, self.ids[whole], members[rows[members]])
            self.index_of[name] = whole

    def add_params(self, index: str, **values: Array) -> None:
        self.params.update(values)
        self.index_of.update(dict.fromkeys(values, index))

    def add_costs(self, index: str, **values: Array) -> None:
        """Parameters that are money, which a problem may weigh or leave out."""
        self.add_params(index, **values)
        self.costs.update(values)

    def add_hour_before(self, index: str, name: str) -> Array:
        """A pointer from each row to itself an hour before. Before its first hour is its last."""
        before = np.arange(len(self.ids[index]))
        if self.hours > 1 and before.size:
            members, count = self.sets[index], len(before) // self.hours
            for row in np.unique(members % count):
                own = members[members % count == row]
                before[own] = np.roll(own, 1)
        self.add_pointer(index, name, index, before)
        return before

    def add_pointer(self, index: str, name: str, target: str, positions: Array) -> None:
        self.add_params(index, **{name: positions})
        self.points_to[name] = target


def declare_inputs(m: Model, example: ModelData) -> None:
    for name in example.sets:
        whole = {"within": m.component(example.index_of[name])} if name in example.index_of else {}
        m.add_component(name, pyo.Set(dimen=1, **whole))
    for name in example.params:
        index, target = m.component(example.index_of[name]), example.points_to.get(name)
        within = m.component(target) if target else pyo.Any
        m.add_component(name, pyo.Param(index, within=within, mutable=not target))
    for name, pointer in example.groups.items():
        members = m.component(example.index_of[pointer])
        m.add_component(name, pyo.Set(m.BUSES, within=members, dimen=1))


def bounded(m: Model, name: str, index: pyo.Set, doc: str) -> None:
    """Declare the variable `name`, between the parameters `name_min` and `name_max`."""

    def limits(m: Model, i: str) -> tuple[object, object]:
        return m.component(f"{name}_min")[i], m.component(f"{name}_max")[i]

    m.add_component(name, pyo.Var(index, bounds=limits, doc=doc))
