"""Multipliers that an optimum leaves open.

Where more limits bind than it takes to hold the optimum, as with two like lines in parallel, many
sets of multipliers fit it, and the solver returns any one. The change in cost for a small rise of
an input is then the largest that any of them gives (Gauvin's theorem on directional derivatives).
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import qr
from scipy.optimize import linprog
from scipy.sparse import coo_array, csr_array, diags_array, eye_array, hstack, vstack
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from opf.model.inputs import ByName
from opf.model.optimum import Point
from opf.network.table import Array
from opf.solver.nlp.kkt import has_qdldl, kkt_for
from opf.solver.nlp.program import Program
from opf.solver.nlp.run import Run
from opf.solver.nlp.scaling import curve_columns

_TOUCHING = 1e-7  # pu: a limit this near binds, even with a dual of 0
_SHIFT = 1e-13  # rows of length 1 count as dependent within the square root of this
_NOISE = 1e-6  # of a direction's largest entry
_OFF_BALANCE = 1e-4  # the most by which a direction may upset the optimality conditions
_MOST_LINEAR_PROGRAMS = 200  # for one question; what is left counts as having no limit


@dataclass(frozen=True)
class Freedom:
    """The multipliers may move by `directions @ t`, for any t with `walls @ t <= room`.

    `places[name]` gives each table row's place in `directions`, for a constraint's multipliers or
    a variable's bound duals. Directions of different `groups` share no wall.
    """

    directions: csr_array
    places: ByName
    walls: csr_array
    room: Array
    groups: Array
    noise: float  # in a price
    _known: dict[Hashable, Any] = field(default_factory=dict)  # tables and notes ask the same

    def of(self, name: str) -> csr_array:
        """How the multiplier of each row of a table moves with each direction."""
        return self.directions[self.places[name]]

    def highest(self, values: Array, sign: float, names: Sequence[str]) -> Array:
        """`values` are `sign` × the sum of these multipliers. This is the most that they can be."""
        if (key := (sign, *names)) not in self._known:
            first, *others = (self.of(name) for name in names)
            self._known[key] = self.rise(sign * sum(others, first))
        return self._sum(values, self._known[key])

    def highest_sums(self, values: Array, weights: Mapping[str, csr_array]) -> Array:
        """The same for `values` that are the sum of each matrix × its multipliers."""
        first, *others = (matrix @ self.of(name) for name, matrix in weights.items())
        size = max(np.abs(matrix.data).max(initial=0.0) for matrix in weights.values()) or 1.0
        return size * self._sum(values / size, self.rise(sum(others, first) / size))

    def rise_of_sum(self, weights: ByName) -> float:
        """The most by which a weighted sum of multipliers can rise."""
        size = max(np.abs(weight).max() for weight in weights.values()) or 1.0
        moves = sum(weight @ self.of(name) for name, weight in weights.items())
        return float(size * self.rise(csr_array(np.atleast_2d(moves / size)))[0])

    def rise(self, moves: csr_array) -> Array:
        """The most by which each row of `moves @ t` can rise; inf if nothing stops it."""
        total = np.zeros(moves.shape[0])
        if not moves.nnz:
            return total
        moves = _cleaned(moves)
        alone, low, high = self._intervals
        entries = moves.tocoo()
        (row, column), weight = entries.coords, entries.data
        single = alone[column]
        ends = np.where(weight > 0, high[column], low[column])
        np.add.at(total, row[single], (weight * ends)[single])
        known: dict[tuple[int, bytes], float] = {}
        for at, group in sorted(set(zip(row[~single], self.groups[column[~single]], strict=True))):
            aim = moves[[at]].toarray()[0, self.groups == group]
            size = np.abs(aim).max()
            key = group, (aim / size).round(9).tobytes()
            if key not in known and len(known) < _MOST_LINEAR_PROGRAMS:
                step = self._furthest(group, aim / size)
                known[key] = np.inf if step is None else float(step @ aim / size)
            total[at] += size * known.get(key, np.inf)
        return total

    def raising(self, name: str, point: Point) -> Point:
        """The point with the highest sum of those of these multipliers that have a highest."""
        moves = self.of(name)
        aim = moves[np.isfinite(self.rise(moves))].sum(axis=0)
        alone, low, high = self._intervals
        t = np.where(alone & (aim != 0), np.where(aim > 0, high, low), 0.0)
        for group in np.unique(self.groups[~alone & (aim != 0)]):
            members = self.groups == group
            step = self._furthest(group, aim[members] / np.abs(aim[members]).max())
            t[members] = 0.0 if step is None else step
        return self.moved(point, np.where(np.isfinite(t), t, 0.0))

    def moved(self, point: Point, t: Array) -> Point:
        change = self.directions @ t

        def shifted(values: ByName) -> ByName:
            return {n: self._sum(rows, change[self.places[n]]) for n, rows in values.items()}

        return replace(
            point, multipliers=shifted(point.multipliers), bound_duals=shifted(point.bound_duals)
        )

    def _sum(self, values: Array, change: Array) -> Array:
        """Exactly 0 where the two cancel."""
        total = values + change
        return np.where(np.abs(total) < np.minimum(_NOISE * np.abs(values), self.noise), 0.0, total)

    @cached_property
    def _intervals(self) -> tuple[Array, Array, Array]:
        """Which directions are a group alone, and how far each of those goes either way."""
        count = len(self.groups)
        low, high = np.full(count, -np.inf), np.full(count, np.inf)
        walls = self.walls.tocoo()
        (row, column), weight = walls.coords, walls.data
        reach = self.room[row] / weight
        np.maximum.at(low, column[weight < 0], reach[weight < 0])
        np.minimum.at(high, column[weight > 0], reach[weight > 0])
        return np.bincount(self.groups)[self.groups] == 1, low, high

    def _furthest(self, group: int, aim: Array) -> Array | None:
        if (key := (group, aim.round(9).tobytes())) not in self._known:
            walls = self.walls[:, self.groups == group]
            own = np.diff(walls.indptr) > 0
            unit = self.room[own].min(initial=np.inf, where=self.room[own] > 0)
            unit = unit if np.isfinite(unit) else 1.0
            found = linprog(-aim, walls[own], self.room[own] / unit, bounds=(None, None))
            self._known[key] = found.x * unit if found.status == 0 else None
        return self._known[key]


def freedom_of(run: Run) -> Freedom | None:
    """None where the multipliers have one value each, as is usual."""
    program, point = run.program, run.point
    rows, columns = program.rows, program.columns
    x, duals = columns.pack(point.x), columns.pack(point.bound_duals)
    multipliers = rows.pack(point.multipliers)
    at_lower = (duals > 0) | (x - program.lower < _TOUCHING)
    at_upper = (duals < 0) | (program.upper - x < _TOUCHING)
    held = at_lower | at_upper

    # In units of its slope, a piece of a cost curve has the size of a power. So has the curve.
    (row, column), slopes = program.jacobianstructure(), program.jacobian(x)
    is_curve = np.zeros(columns.size, bool)
    is_curve[curve_columns(program)] = True
    on_curve = is_curve[column]
    is_piece = np.bincount(row[on_curve], minlength=rows.size) > 0
    row_unit, column_unit = np.ones(rows.size), np.full(columns.size, np.inf)
    noise = _NOISE / run.scales.cost
    np.maximum.at(row_unit, row[is_piece[row]], np.abs(slopes[is_piece[row]]))
    row_unit[is_piece] = np.maximum(row_unit[is_piece], 1 / run.scales.cost)
    binding = program.is_equality | (multipliers != 0)
    binding |= program.constraints(x) > -_TOUCHING * row_unit
    on_curve &= binding[row]
    np.minimum.at(column_unit, column[on_curve], row_unit[row[on_curve]])
    column_unit[np.isinf(column_unit)] = 1.0
    slopes = slopes * binding[row] / row_unit[row] * column_unit[column]
    shape, free = (rows.size, columns.size), binding[row] & ~held[column]
    lengths = np.sqrt(np.bincount(row, slopes**2, rows.size))
    if has_qdldl() and _are_independent(
        program, slopes * free / np.maximum(lengths, 1)[row], binding
    ):
        return None
    matrix = coo_array((slopes[free], (row[free], column[free])), shape)
    # Beside a prohibitive piece, the next one's part in a direction is tiny but not noise.
    null = _null_space(matrix, binding, lengths, np.where(is_piece, 1e-11, _NOISE))
    if null is None:
        return None
    jacobian = csr_array((slopes, (row, column)), shape)
    on_bounds = _cleaned(diags_array(held * 1.0) @ (jacobian.T @ null), 10 * _NOISE)
    # Ipopt leaves small duals on limits that only nearly bind. Those cannot all be reached at once.
    nearest = np.where(x - program.lower < program.upper - x, program.lower, program.upper)
    to_bound = np.where(held, nearest - x, 0.0) / column_unit
    real = np.abs(program.constraints(x) / row_unit @ null + to_bound @ on_bounds) < _TOUCHING
    if not real.any():
        return None
    null, on_bounds = null[:, real], on_bounds[:, real]
    places = rows.place | {
        name: np.where(place < 0, -1, place + rows.size) for name, place in columns.place.items()
    }
    # The last row is for the rows of a table that are out of service.
    directions = vstack(
        [diags_array(1 / row_unit) @ null, on_bounds, csr_array((1, null.shape[1]))], "csr"
    )
    signs = np.concatenate([~program.is_equality * row_unit, at_lower * 1.0 - at_upper, [0.0]])
    signed = ((signs != 0) & (np.diff(directions.indptr) > 0)).nonzero()[0]
    walls = csr_array(diags_array(-signs[signed]) @ directions[signed])
    room = (signs * np.concatenate([multipliers, duals, [0.0]]))[signed]
    groups = connected_components(abs(walls).T @ abs(walls), directed=False)[1]
    return Freedom(directions, places, walls, np.maximum(room, 0.0), groups, noise)


def _are_independent(program: Program, entries: Array, chosen: Array) -> bool:
    """The usual case, seen quickly: the iteration of `_null_space` leaves nothing of a vector.

    It borrows the order of the solver's own factors. Those are less exact, and so can only make
    this False where it should be True.
    """
    (row, column), count = program.jacobianstructure(), program.columns.size
    shifts = np.concatenate([np.ones(count), np.where(chosen, -1.0, -1e9)]) * _SHIFT**0.5
    vector = np.random.default_rng(0).normal(size=len(chosen)) * chosen
    with kkt_for(program) as kkt:
        for _ in range(6 if kkt.factorise(0.0, entries, shifts, 0.0) else 0):
            pull = np.bincount(column, entries * vector[row], count)
            vector = vector - kkt.solve(np.concatenate([pull, 0 * vector]), 0)[count:]
            if np.abs(vector).max(initial=0.0) < 1e-7:
                return True
    return False


def _null_space(matrix: coo_array, chosen: Array, lengths: Array, noise: Array) -> csr_array | None:
    """Columns y, each as sparse as may be, that are 0 but on chosen rows and have y @ matrix = 0.

    Inverse iteration leaves of a random vector only its part in the null space.
    """
    used = chosen.nonzero()[0]
    if not used.size:
        return None
    weights, at = 1 / np.maximum(lengths[used], 1.0), np.searchsorted(used, matrix.row)
    shape = len(used), matrix.shape[1]
    scaled = csr_array((matrix.data * weights[at], (at, matrix.col)), shape)
    transposed = scaled.T
    factors = splu(
        (scaled @ transposed + _SHIFT * eye_array(len(used), format="csr")).T,
        "MMD_AT_PLUS_A",
        diag_pivot_thresh=0.0,
        options={"SymmetricMode": True},
    )
    random = np.random.default_rng(0)

    def projected(count: int) -> Array:
        vectors = random.normal(size=(len(used), count))
        for _ in range(4):
            vectors -= factors.solve(scaled @ (transposed @ vectors))
            if np.abs(vectors).max() < 1e-4:
                return np.zeros_like(vectors)
        return vectors

    samples = projected(4)
    support = (np.abs(samples).max(axis=1) > 1e-3 * noise[used]).nonzero()[0]
    if not support.size:
        return None
    basis, linked = [csr_array((len(chosen), 0))], abs(scaled[support])
    count, part = connected_components(linked @ linked.T, directed=False)
    for at in range(count):
        members = support[part == at]
        while True:
            left, sizes, _ = np.linalg.svd(samples[members], full_matrices=False)
            if (rank := (sizes > 1e-2).sum()) <= samples.shape[1] - 3:
                break
            samples = np.hstack([samples, projected(samples.shape[1])])
        if not rank:
            continue
        # With a unit matrix in some rows, directions that have nothing in common come apart.
        pivots = qr(left[:, :rank].T, mode="r", pivoting=True)[1][:rank]
        block = weights[members, None] * left[:, :rank] @ np.linalg.inv(left[pivots, :rank])
        block /= np.abs(block).max(axis=0)
        row, column = (np.abs(block) > noise[used[members], None]).nonzero()
        found = coo_array((block[row, column], (used[members][row], column)), (len(chosen), rank))
        basis.append(found.tocsr())
    null = hstack(basis, "csr")
    upset = np.zeros(null.shape[1])
    residual = (matrix.T @ null).tocoo()
    np.maximum.at(upset, residual.coords[1], np.abs(residual.data))
    return null[:, upset < _OFF_BALANCE] if (upset < _OFF_BALANCE).any() else None


def _cleaned(matrix: csr_array, noise: float = _NOISE) -> csr_array:
    matrix = csr_array(matrix, copy=True)
    matrix.data[np.abs(matrix.data) < noise] = 0.0
    matrix.eliminate_zeros()
    return matrix
