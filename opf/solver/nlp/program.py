"""Templates and one grid's data as a nonlinear program over a flat vector: Ipopt's callbacks."""

from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from opf.model.data import ModelData
from opf.model.inputs import ByName
from opf.model.optimum import Point
from opf.network.table import Array
from opf.solver.nlp import derivatives
from opf.solver.nlp.templates import OBJECTIVE, Block, Path, Templates


class Layout:
    """Where each member of some indexed components sits in one flat vector."""

    def __init__(self, indices: dict[str, str], data: ModelData) -> None:
        self.ids = {name: data.ids[index] for name, index in indices.items()}
        self.members = {name: data.sets[index] for name, index in indices.items()}
        self.place: ByName = {}
        self.size = 0
        for name, members in self.members.items():
            self.place[name] = np.full(len(self.ids[name]), -1)
            self.place[name][members] = np.arange(self.size, self.size + len(members))
            self.size += len(members)

    def pack(self, values: ByName, otherwise: float = 0.0) -> Array:
        parts = [
            values[name][members] if name in values else np.full(len(members), otherwise)
            for name, members in self.members.items()
        ]
        return np.concatenate(parts)

    def carried_over(self, point: Point, values: ByName) -> Array:
        """Part of another grid's point as a flat vector, with NaN for the rows that it lacks."""
        aligned = {
            name: _realigned(rows, point.ids.get(name, self.ids[name]), self.ids[name])
            for name, rows in values.items()
            if name in self.ids
        }
        return self.pack(aligned, np.nan)

    def unpack(self, flat: Array, otherwise: float = 0.0) -> ByName:
        padded = np.append(flat, otherwise)
        return {name: padded[place] for name, place in self.place.items()}


def _realigned(values: Array, old: tuple[str, ...], new: tuple[str, ...]) -> Array:
    if old == new:
        return values
    position = {row_id: at for at, row_id in enumerate(old)}
    return np.append(values, np.nan)[[position.get(row_id, -1) for row_id in new]]


class BoundBlock:
    """A block with one grid's members: the flat places of its variables and of its terms' rows."""

    def __init__(self, block: Block, data: ModelData, columns: Layout, rows: Layout) -> None:
        self.block, self._data = block, data
        self.size = len(data.sets[block.index])
        self.columns = {
            leaf: columns.place[leaf.component][self.follow(leaf.path)] for leaf in block.variables
        }
        self.parameters = [
            data.params[leaf.component][self.follow(leaf.path)] for leaf in block.parameters
        ]
        self.rows = []
        for term in block.terms:
            if term.row is not None:
                self.rows.append(rows.place[term.family][self.follow(term.row)])
            else:
                # The objective is one row more, after the constraints.
                only = rows.size if term.family == OBJECTIVE else rows.place[term.family][0]
                self.rows.append(np.full(self.size, only))

    def follow(self, path: Path) -> Array:
        positions = self._data.sets[self.block.index]
        for pointer in path:
            positions = self._data.params[pointer][positions]
        return positions

    def inputs(self, x: Array, weights: Array | None) -> list[Array]:
        variables = [x[places] for places in self.columns.values()]
        return variables if weights is None else variables + [weights[row] for row in self.rows]


@lru_cache(8)
def _distinct(places: bytes) -> tuple[Array, Array]:
    """Remembered, since most edits leave the pattern of non-zeros as it was."""
    return np.unique(np.frombuffer(places, np.int64), return_inverse=True)


class Assembly:
    """One kind of output from every block, added up into the distinct places that it goes to."""

    def __init__(
        self,
        blocks: list[BoundBlock],
        derive: Callable[[Block], derivatives.Outputs],
        place_of: Callable[[BoundBlock, Any], Array],
    ) -> None:
        places = [place_of(bound, key) for bound in blocks for key in derive(bound.block).keys]
        flat = np.concatenate([np.empty(0, np.int64), *places])
        self.places, self._target = _distinct(flat.tobytes())
        self._buffer = np.empty(len(flat))
        self._parts = []
        start = 0
        for bound in blocks:
            keys, tape = derive(bound.block)
            if keys:
                view = self._buffer[start : start + len(keys) * bound.size].reshape(len(keys), -1)
                self._parts.append((bound, tape.bind(bound.parameters), view))
                start += view.size

    def __call__(self, x: Array, weights: Array | None = None) -> Array:
        for bound, evaluate, view in self._parts:
            for at, values in enumerate(evaluate(bound.inputs(x, weights))):
                view[at] = values
        return np.bincount(self._target, self._buffer, len(self.places))


class Program:
    """Minimise objective(x) with constraints(x) = 0 or ≤ 0, and lower ≤ x ≤ upper."""

    def __init__(self, templates: Templates, data: ModelData) -> None:
        self.templates, self.data = templates, data
        self.columns = Layout(templates.variables, data)
        self.rows = Layout({name: f.index_set for name, f in templates.families.items()}, data)
        self.lower = self.columns.pack(dict(self._limits("min")), -np.inf)
        self.upper = self.columns.pack(dict(self._limits("max")), np.inf)
        families = templates.families.values()
        sizes = [len(data.sets[family.index_set]) for family in families]
        self.is_equality = np.repeat([family.is_equality for family in families], sizes)
        self._blocks = [
            BoundBlock(block, data, self.columns, self.rows)
            for index, block in templates.blocks.items()
            if len(data.sets[index])
        ]
        self._values = _Remembered(
            Assembly(self._blocks, derivatives.term_values, lambda b, at: b.rows[at])
        )

    @cached_property
    def _first(self) -> "_Remembered":
        def place(bound: BoundBlock, key: Any) -> Array:
            return bound.rows[key[0]] * self.columns.size + bound.columns[key[1]]

        return _Remembered(Assembly(self._blocks, derivatives.first_derivatives, place))

    @cached_property
    def _second(self) -> Assembly:
        def lower_triangle(bound: BoundBlock, pair: Any) -> Array:
            # Two leaves are never one variable, since no line joins a bus to itself.
            first, second = bound.columns[pair[0]], bound.columns[pair[1]]
            return np.maximum(first, second) * self.columns.size + np.minimum(first, second)

        return Assembly(self._blocks, derivatives.second_derivatives, lower_triangle)

    @cached_property
    def _jacobian_size(self) -> int:
        """The objective's first derivatives come after this many of the constraints'."""
        return int(np.searchsorted(self._first.places, self.rows.size * self.columns.size))

    @cached_property
    def _jacobian_places(self) -> tuple[Array, Array]:
        return np.divmod(self._first.places[: self._jacobian_size], self.columns.size)

    @property
    def pattern(self) -> tuple[int, int, bytes, bytes]:
        """Equal for two programs whose derivatives have their non-zeros in the same places."""
        return (
            self.rows.size,
            self.columns.size,
            self._first.places.tobytes(),
            self._second.places.tobytes(),
        )

    def objective(self, x: Array) -> float:
        return float(self._values(x)[self.rows.size :].sum())

    def constraints(self, x: Array) -> Array:
        return self._values(x)[: self.rows.size]

    def gradient(self, x: Array) -> Array:
        gradient = np.zeros(self.columns.size)
        columns = self._first.places[self._jacobian_size :] % self.columns.size
        gradient[columns] = self._first(x)[self._jacobian_size :]
        return gradient

    def jacobian(self, x: Array) -> Array:
        return self._first(x)[: self._jacobian_size]

    def jacobianstructure(self) -> tuple[Array, Array]:
        return self._jacobian_places

    def hessian(self, x: Array, multipliers: Array, objective_weight: float) -> Array:
        return self._second(x, np.append(multipliers, objective_weight))

    def hessianstructure(self) -> tuple[Array, Array]:
        return np.divmod(self._second.places, self.columns.size)

    def reduced_costs(self, x: Array, multipliers: Array) -> Array:
        """The Lagrangian's gradient. At an optimum, the bounds' duals make it up."""
        rows, columns = self.jacobianstructure()
        pull = np.bincount(columns, self.jacobian(x) * multipliers[rows], self.columns.size)
        return self.gradient(x) + pull

    def parameter_gradient(self, x: Array, multipliers: Array) -> ByName:
        """The Lagrangian's derivative by each parameter: at an optimum, that of the cost."""
        gradient = {name: np.zeros(len(values)) for name, values in self.data.params.items()}
        for bound in self._blocks:
            leaves, tape = derivatives.parameter_derivatives(bound.block)
            with np.errstate(all="ignore"):  # an exponent's slope may be NaN, and is never read
                outputs = tape.bind(bound.parameters)(bound.inputs(x, np.append(multipliers, 1.0)))
            for leaf, values in zip(leaves, outputs, strict=True):
                np.add.at(gradient[leaf.component], bound.follow(leaf.path), values)
        return gradient

    def _limits(self, side: str) -> Iterator[tuple[str, Array]]:
        for name in self.columns.members:
            if f"{name}_{side}" in self.data.params:
                yield name, self.data.params[f"{name}_{side}"]


class _Remembered:
    """Ipopt asks for the objective and the constraints at the same x, in two calls."""

    def __init__(self, compute: Assembly) -> None:
        self._compute, self.places = compute, compute.places
        self._x = b""
        self._result = np.empty(0)

    def __call__(self, x: Array) -> Array:
        if (key := x.tobytes()) != self._x:
            self._x, self._result = key, self._compute(x)
        return self._result
