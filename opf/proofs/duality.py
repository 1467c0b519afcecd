"""What a set of multipliers proves about a cone program, worked out apart from the solver.

For y in the dual cone, y · (A x + b) ≥ 0 at every feasible x. So the cost is at least the least
value of cost(x) − y · (A x + b) within the bounds, which has a closed form. That holds for any y:
a poor one gives a weak bound, never a wrong one. Jansson's VSDP (2006) bounds a cost in this way.
"""

import math
from dataclasses import replace

import numpy as np

from opf.network.table import Array
from opf.proofs.cone import FAR, ConeProgram, triangle

# Allowed for rounding, as a share of the terms of a sum: about 900 times one operation's error.
ROUNDING = 1e-13


def proven_bound(program: ConeProgram, multipliers: Array) -> float:
    """A number that no feasible point's cost is below; −inf if the multipliers prove none."""
    rows = program.rows
    with np.errstate(all="ignore"):
        y = _into_dual_cone(program, multipliers)
        lower, upper = implied_bounds(program)
        least = _least_terms(program, y, lower, upper)
        # A free, costless variable needs multipliers of exactly 0, which no solver returns.
        runaway = np.isneginf(least) & (program.linear == 0)
        if runaway.any():
            y[rows.row[runaway[rows.column]]] = 0
            y = _into_dual_cone(program, y)
            least = _least_terms(program, y, lower, upper)
        terms = np.concatenate([least, -y * rows.constant, [program.fixed]])
        size = np.abs(terms).sum()
    return math.fsum(terms) - ROUNDING * float(size) if np.isfinite(size) else -math.inf


def proves_empty(program: ConeProgram, multipliers: Array) -> bool:
    """Farkas' lemma: if a cost of 0 is proven to be above 0, there is no feasible point."""
    nothing = np.zeros_like(program.linear)
    costless = replace(program, fixed=0.0, linear=nothing, quadratic=nothing)
    return proven_bound(costless, multipliers) > 0


def _into_dual_cone(program: ConeProgram, multipliers: Array) -> Array:
    y = multipliers.copy()
    sizes = [program.equalities, program.inequalities, 3 * program.discs]
    sizes += [size * (size + 1) // 2 for size in program.blocks]
    _, signed, discs, *blocks = np.split(y, np.cumsum(sizes)[:-1])
    signed[:] = np.maximum(signed, 0)
    discs[::3] = np.hypot(discs[1::3], discs[2::3])  # a radius is fixed, so the least is the best
    for size, block in zip(program.blocks, blocks, strict=True):
        block[:] = _semidefinite(block, size)
    return y


def _semidefinite(entries: Array, size: int) -> Array:
    """The nearest such matrix, with enough added to its diagonal that rounding cannot spoil it."""
    if not np.isfinite(entries).all():
        return np.zeros_like(entries)
    row, column, weight = triangle(size)
    matrix = np.zeros((size, size))
    matrix[row, column] = matrix[column, row] = entries / weight
    values, vectors = np.linalg.eigh(matrix)
    root = vectors * np.sqrt(np.maximum(values, 0))
    matrix = root @ root.T  # semidefinite whatever the error in the eigenvalues
    matrix += ROUNDING * np.trace(matrix) * np.eye(size)
    return matrix[row, column] * weight


def _least_terms(program: ConeProgram, y: Array, lower: Array, upper: Array) -> Array:
    """The least that each variable can add to cost(x) − y · A x."""
    rows, size = program.rows, len(lower)
    products = rows.weight * y[rows.row]
    slope = program.linear - np.bincount(rows.column, products, size)
    share: Array = ROUNDING + np.finfo(float).eps * np.bincount(rows.column, minlength=size)
    doubt = share * (np.abs(program.linear) + np.bincount(rows.column, np.abs(products), size))

    # On the cone, a p + b q ≥ −k × current − (a² + b²) / 4k × w for every k > 0. This moves the
    # slopes of p and q, which have wide bounds or none, onto w, which has narrow ones.
    p, q, w, current = program.flows
    pull = np.hypot(np.abs(slope[p]) + doubt[p], np.abs(slope[q]) + doubt[q])
    most = np.sqrt(np.maximum(upper[current], ROUNDING))
    k = np.maximum(slope[current] - 2 * doubt[current], pull / (2 * most))
    k[pull == 0] = 0
    moved = np.bincount(w, np.where(pull == 0, 0, pull * (pull / (4 * k))), size)
    moved[current] = k
    slope -= moved
    doubt[w] += ROUNDING * moved[w]
    slope[p] = slope[q] = doubt[p] = doubt[q] = 0

    ends = (_least(slope + sign * doubt, program.quadratic, lower, upper) for sign in (-1, 1))
    return np.minimum(*ends)


def _least(slope: Array, quadratic: Array, lower: Array, upper: Array) -> Array:
    """The least of slope × x + quadratic × x² between the bounds."""
    x = np.clip(np.where(slope == 0, 0, -slope / (2 * quadratic + 0.0)), lower, upper)
    return x * (slope + np.where(quadratic == 0, 0, quadratic * x))


def implied_bounds(program: ConeProgram) -> tuple[Array, Array]:
    """The bounds, with those that are missing filled in from the rows as far as they can be."""
    lower, upper = program.lower.copy(), program.ceiling.copy()
    p, q, w, current = program.flows
    upper[p] = upper[q] = np.sqrt(upper[w]) * np.sqrt(upper[current]) * (1 + ROUNDING)
    lower[p] = lower[q] = -upper[p]

    # As inequalities only: an equality counts once each way.
    rows, count = program.rows, program.equalities + program.inequalities
    straight, equal = rows.row < count, rows.row < program.equalities
    row = np.concatenate([rows.row[straight], rows.row[equal] + count])
    column = np.concatenate([rows.column[straight], rows.column[equal]])
    weight = np.concatenate([rows.weight[straight], -rows.weight[equal]])
    constant = np.concatenate([rows.constant[:count], -rows.constant[: program.equalities]])[row]

    missing = math.inf
    while 0 < (still := (lower < -FAR).sum() + (upper > FAR).sum()) < missing:
        missing = still
        most = weight * np.where(weight > 0, upper[column], lower[column])
        unlimited = ~np.isfinite(most)
        most[unlimited] = 0
        rest = np.bincount(row, most)[row] - most + constant
        rest += ROUNDING * (np.bincount(row, np.abs(most))[row] + np.abs(constant))
        rest[np.bincount(row, unlimited)[row] > unlimited] = np.inf
        limit = np.clip(-rest / weight, lower[column], upper[column])
        np.maximum.at(lower, column[weight > 0], limit[weight > 0])
        np.minimum.at(upper, column[weight < 0], limit[weight < 0])
        upper = np.maximum(upper, lower)
    return lower, upper
