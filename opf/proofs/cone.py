"""A cone program, built a family of rows at a time and handed to Clarabel."""

from collections.abc import Callable
from dataclasses import dataclass
from math import isqrt
from typing import Any

import clarabel
import numpy as np
from scipy.sparse import csc_array

from opf.network.table import Array

# A bound beyond this spoils the solver's scaling, so only the check sees it.
FAR = 1e5
# Costs are scaled so that the largest is this. On PGLib it gives closer bounds than 1 does.
LARGEST_COST = 100


@dataclass(frozen=True)
class Linear:
    """Many affine expressions: the nth is `weights[n] · x[columns[n]] + constant[n]`."""

    columns: Array
    weights: Array
    constant: Array

    __array_ufunc__ = None  # makes `array * Linear` come here, not go element by element

    @staticmethod
    def fixed(values: Array) -> "Linear":
        return Linear(np.zeros((len(values), 0), int), np.zeros((len(values), 0)), values)

    @staticmethod
    def stacked(parts: list["Linear"]) -> "Linear":
        width = max(part.columns.shape[1] for part in parts)

        def padded(terms: Array) -> Array:
            return np.pad(terms, ((0, 0), (0, width - terms.shape[1])))

        return Linear(
            np.concatenate([padded(part.columns) for part in parts]),
            np.concatenate([padded(part.weights) for part in parts]),
            np.concatenate([part.constant for part in parts]),
        )

    def at(self, x: Array) -> Array:
        return (self.weights * x[self.columns]).sum(axis=1) + self.constant

    @property
    def conjugate(self) -> "Linear":
        return Linear(self.columns, self.weights.conj(), self.constant.conj())

    @property
    def index(self) -> Array:
        """The positions in x of expressions that are plain variables."""
        return self.columns[:, 0]

    @property
    def real(self) -> "Linear":
        return Linear(self.columns, self.weights.real, self.constant.real)

    @property
    def imag(self) -> "Linear":
        return Linear(self.columns, self.weights.imag, self.constant.imag)

    def __len__(self) -> int:
        return len(self.constant)

    def __getitem__(self, rows: Any) -> "Linear":
        return Linear(self.columns[rows], self.weights[rows], self.constant[rows])

    def __add__(self, other: Any) -> "Linear":
        if not isinstance(other, Linear):
            return Linear(self.columns, self.weights, self.constant + other)
        return Linear(
            np.concatenate([self.columns, other.columns], axis=1),
            np.concatenate([self.weights, other.weights], axis=1),
            self.constant + other.constant,
        )

    def __rmul__(self, factor: Any) -> "Linear":
        weights = self.weights * np.asarray(factor)[..., None]
        return Linear(self.columns, weights, self.constant * factor)

    def __neg__(self) -> "Linear":
        return -1.0 * self

    def __sub__(self, other: Any) -> "Linear":
        return self + -other


@dataclass(frozen=True)
class AffineRows:
    """The entries of A and b in `A x + b`. Entries that share a place add up."""

    row: Array
    column: Array
    weight: Array
    constant: Array

    @staticmethod
    def summed(count: int, parts: list[tuple[Array, Linear]]) -> "AffineRows":
        """`count` rows. Each part is some expressions, and the row that each is added to."""
        row = np.concatenate([np.repeat(at, part.columns.shape[1]) for at, part in parts])
        column = np.concatenate([part.columns.ravel() for _, part in parts])
        weight = np.concatenate([part.weights.ravel() for _, part in parts])
        constants = (np.bincount(at, part.constant, count) for at, part in parts)
        constant = sum(constants, np.zeros(count))
        used = weight != 0
        return AffineRows(row[used], column[used], weight[used], constant)


def triangle(size: int) -> tuple[Array, Array, Array]:
    """The row, column and weight of each entry of a symmetric matrix, as Clarabel lists them."""
    column, row = np.tril_indices(size)
    return row, column, np.where(row == column, 1.0, np.sqrt(2))


@dataclass(frozen=True)
class ConeProgram:
    """Minimise `fixed + linear · x + quadratic · x²` for x between `lower` and `upper`, subject to:

    - the rows: first `equalities` that are 0, then `inequalities` that are 0 or more, then
      `discs` triples (radius, a, b) with a² + b² ≤ radius², then the `triangle` of a positive
      semidefinite matrix of each size in `blocks`;
    - p² + q² ≤ w × current, for the positions in x that each column of `flows` gives in that order.

    `ceiling` is an upper bound that every AC point keeps anyway. Only the check uses it.
    """

    lower: Array
    upper: Array
    ceiling: Array
    fixed: float
    linear: Array
    quadratic: Array
    rows: AffineRows
    equalities: int
    inequalities: int
    discs: int
    blocks: tuple[int, ...]
    flows: Array


class Builder:
    def __init__(self) -> None:
        self._ranges: list[Array] = []
        self._size = 0
        self._costs: list[tuple[Array, Any, Any]] = []
        self._parts: dict[str, list[tuple[Array, Linear]]] = {
            kind: [] for kind in ("zero", "sign", "disc", "block")
        }
        self._blocks: list[int] = []
        self._counts = dict.fromkeys(self._parts, 0)
        self.fixed_cost = 0.0

    def variables(self, lower: Array, upper: Any = np.inf, ceiling: Any = np.inf) -> Linear:
        count = len(lower)
        ranges = np.empty((3, count))
        ranges[0], ranges[1], ranges[2] = lower, upper, np.minimum(upper, ceiling)
        self._ranges.append(ranges)
        self._size += count
        columns = np.arange(self._size - count, self._size)[:, None]
        return Linear(columns, np.ones((count, 1)), np.zeros(count))

    def ranges(self) -> Array:
        """The lower bound, the upper bound and the ceiling of every variable so far."""
        return np.concatenate(self._ranges, axis=1)

    def ends(self, variables: Linear) -> Array:
        """The lower bounds of plain variables, and their upper bounds."""
        return self.ranges()[:2, variables.index]

    def add_cost(self, variables: Linear, linear: Any, quadratic: Any = 0.0) -> None:
        self._costs.append((variables.index, linear, quadratic))

    def sums_to_zero(self, count: int, parts: list[tuple[Array, Linear]]) -> None:
        self._add("zero", count, parts)

    def zero(self, values: Linear) -> None:
        self._add("zero", len(values), [(np.arange(len(values)), values)])

    def not_negative(self, values: Linear) -> None:
        self._add("sign", len(values), [(np.arange(len(values)), values)])

    def in_disc(self, values: Linear, radius: Array) -> None:
        """Complex expressions, each no larger in size than its radius."""
        first = 3 * np.arange(len(values))
        parts = (Linear.fixed(radius), values.real, values.imag)
        self._add("disc", 3 * len(values), [(first + n, part) for n, part in enumerate(parts)])

    def semidefinite(self, entries: Linear) -> None:
        """A Hermitian matrix, row by row. It is so exactly if [[Re, −Im], [Im, Re]] is."""
        size = isqrt(len(entries))
        row, column, weight = triangle(2 * size)
        turn = np.where((row < size) == (column < size), 1, 1j)
        values = ((weight * turn) * entries[row % size * size + column % size]).real
        self._add("block", len(values), [(np.arange(len(values)), values)])
        self._blocks.append(2 * size)

    def program(self, flows: Array) -> ConeProgram:
        lower, upper, ceiling = self.ranges()
        linear, quadratic = np.zeros((2, self._size))
        for at, slope, curvature in self._costs:
            linear[at] += slope
            quadratic[at] += curvature
        parts, count = [], 0
        for kind, added in self._parts.items():
            parts += [(at + count, part) for at, part in added]
            count += self._counts[kind]
        rows, counts = AffineRows.summed(count, parts), self._counts
        return ConeProgram(
            lower=lower,
            upper=upper,
            ceiling=ceiling,
            fixed=self.fixed_cost,
            linear=linear,
            quadratic=quadratic,
            rows=rows,
            equalities=counts["zero"],
            inequalities=counts["sign"],
            discs=counts["disc"] // 3,
            blocks=tuple(self._blocks),
            flows=flows,
        )

    def _add(self, kind: str, count: int, parts: list[tuple[Array, Linear]]) -> None:
        self._parts[kind] += [(at + self._counts[kind], part) for at, part in parts if len(at)]
        self._counts[kind] += count


@dataclass(frozen=True)
class ConeResult:
    """What Clarabel says, unchecked. `multipliers` has one entry for each of the program's rows."""

    x: Array
    multipliers: Array
    objective: float
    out_of_time: bool


def solve_cone(
    program: ConeProgram,
    seconds: float,
    tilt: Any = 0.0,
    progress: Callable[[int], object] | None = None,
    **options: Any,
) -> ConeResult:
    """`tilt` adds to each variable's cost, as a share of the largest. `options` are Clarabel's.

    What `progress` raises stops the solve and passes through.
    """
    size = len(program.lower)
    scale = np.abs([program.linear, program.quadratic]).max(initial=0) / LARGEST_COST or 1.0
    linear = program.linear / scale + tilt * LARGEST_COST
    curved = program.quadratic.nonzero()[0]
    hessian = csc_array((2 * program.quadratic[curved] / scale, (curved, curved)), (size, size))

    settings = clarabel.DefaultSettings()
    defaults = {
        "verbose": False,
        "time_limit": max(seconds, 0.0),
        "direct_solve_method": "qdldl",
        "chordal_decomposition_enable": False,
        "max_threads": 1,
    }
    for name, value in (defaults | options).items():
        setattr(settings, name, value)
    matrix, constant, cones = _standard_form(program)
    solver = clarabel.DefaultSolver(hessian, linear, matrix, constant, cones, settings)
    raised: list[BaseException] = []

    def stops(info: Any) -> bool:
        try:
            if progress:
                progress(info.iterations)
        except BaseException as error:  # Clarabel would swallow it
            raised.append(error)
        return bool(raised)

    if progress:
        solver.set_termination_callback(stops)
    found = solver.solve()
    if raised:
        raise raised[0]
    return ConeResult(
        x=np.array(found.x),
        multipliers=np.array(found.z)[: len(program.rows.constant)] * scale,
        objective=found.obj_val * scale + program.fixed,
        out_of_time=found.status == clarabel.SolverStatus.MaxTime,
    )


def _standard_form(program: ConeProgram) -> tuple[Any, Array, list[Any]]:
    """Clarabel's `b − A x` in a list of cones: the program's rows, its bounds, then its flows."""
    size, rows = len(program.lower), program.rows
    x = Linear(np.arange(size)[:, None], np.ones((size, 1)), np.zeros(size))
    held = program.lower == program.upper
    floored, capped = (program.lower > -FAR) & ~held, (program.upper < FAR) & ~held
    above, below = x - program.lower, -x + program.upper
    parts, count = [], 0
    for part in (above[held], above[floored], below[capped]):
        parts.append((count + np.arange(len(part)), part))
        count += len(part)
    p, q, w, current = (x[at] for at in program.flows)
    first = count + 4 * np.arange(len(p))
    parts += [(first + n, part) for n, part in enumerate((w + current, w - current, 2 * p, 2 * q))]
    more = AffineRows.summed(count + 4 * len(p), parts)

    constant = np.concatenate([rows.constant, more.constant])
    row = np.concatenate([rows.row, more.row + len(rows.constant)])
    column = np.concatenate([rows.column, more.column])
    weight = np.concatenate([rows.weight, more.weight])
    cones = [
        clarabel.ZeroConeT(program.equalities),
        clarabel.NonnegativeConeT(program.inequalities),
        *[clarabel.SecondOrderConeT(3)] * program.discs,
        *map(clarabel.PSDTriangleConeT, program.blocks),
        clarabel.ZeroConeT(held.sum()),
        clarabel.NonnegativeConeT(count - held.sum()),
        *[clarabel.SecondOrderConeT(4)] * len(p),
    ]
    return csc_array((-weight, (row, column)), (len(constant), size)), constant, cones
