"""The linear system of a Newton step, [[H + D, Jᵀ], [J, −E]], factorised by qdldl.

With small terms on the diagonal it can be factorised in any order. So the order depends on the
pattern of non-zeros alone, and is kept for later iterations and edits.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy.sparse import csc_matrix

from opf.network.table import Array
from opf.solver.nlp.program import Program

try:
    import qdldl
except ImportError:  # it has no wheel for this platform
    qdldl = None

_ENTRIES_KEPT = 2_000_000  # of the matrices of the patterns last used; about 100 MB with factors

_idle: dict[Any, "Kkt"] = {}
_lock = threading.Lock()


def has_qdldl() -> bool:
    return qdldl is not None


class Kkt:
    def __init__(self, program: Program) -> None:
        self.variables = program.columns.size
        size = self.variables + program.rows.size
        (row, column), (constraint, variable) = (
            program.hessianstructure(),
            program.jacobianstructure(),
        )
        places = [row * size + column, (constraint + self.variables) * size + variable]
        places.append(np.arange(size) * (size + 1))
        distinct, at = np.unique(np.concatenate(places), return_inverse=True)
        self._hessian, self._jacobian, self._diagonal = np.split(at, [len(row), len(at) - size])
        starts = np.searchsorted(distinct, np.arange(size + 1) * size)
        self._upper = csc_matrix((np.zeros(len(distinct)), distinct % size, starts), (size, size))
        self._lower = self._upper.T  # which shares its numbers
        self._solver: Any = None
        self.entries = len(distinct)

    def factorise(self, hessian: Any, jacobian: Array, diagonal: Array, small: Any) -> bool:
        """False unless the matrix curves upwards along the constraints, as a minimum needs."""
        values = self._upper.data
        values[self._diagonal] = 0.0
        values[self._hessian], values[self._jacobian] = hessian, jacobian
        values[self._diagonal] += diagonal + small
        self._counted_twice = values[self._diagonal] + small
        try:
            if self._solver is None:
                self._solver = qdldl.Solver(self._upper, upper=True)
            else:
                self._solver.update(self._upper, upper=True)
        except (RuntimeError, ValueError):
            return False
        pivots = self._solver.factors()[1]  # `update` is silent about one that is 0
        is_sound = np.isfinite(pivots).all() and pivots.all()
        return bool(is_sound and np.count_nonzero(pivots > 0) >= self.variables)

    def solve(self, side: Array, refinements: int, allowed: Any = 1.0) -> Array:
        """Refined until each equation is off by no more than is `allowed`.

        The small terms and rounding spoil the factors in a few directions only. Plain refinement
        creeps or diverges along those, while GMRES takes out about one with each step.
        """
        x = self._solver.solve(side)
        if not refinements:
            return x
        off = (side - self._times(x)) / allowed
        if not 1 < (size := np.linalg.norm(off)) < np.inf:
            return x
        basis, moves = [off / size], []
        effects, wanted = np.zeros((refinements + 1, refinements)), np.zeros(refinements + 1)
        wanted[0] = size
        for count in range(refinements):
            moves.append(self._solver.solve(basis[-1] * allowed))
            new = self._times(moves[-1]) / allowed
            for at, old in enumerate(basis):
                effects[at, count] = old @ new
                new -= effects[at, count] * old
            effects[count + 1, count] = length = np.linalg.norm(new)
            if not np.isfinite(length):
                return x
            shares = np.linalg.lstsq(effects[:, : count + 1], wanted, rcond=None)[0]
            if not length or np.linalg.norm(wanted - effects[:, : count + 1] @ shares) <= 1:
                break
            basis.append(new / length)
        return x + shares @ np.array(moves)

    def _times(self, x: Array) -> Array:
        """By the matrix without its small terms."""
        return self._upper @ x + self._lower @ x - self._counted_twice * x


@contextmanager
def kkt_for(program: Program) -> Iterator[Kkt]:
    """On loan, since two threads cannot share one."""
    with _lock:
        kkt = _idle.pop(pattern := program.pattern, None)
    yield (kkt := kkt or Kkt(program))
    with _lock:
        _idle[pattern] = kkt
        while sum(each.entries for each in _idle.values()) > _ENTRIES_KEPT:
            del _idle[next(iter(_idle))]
