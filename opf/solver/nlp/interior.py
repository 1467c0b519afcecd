"""A primal-dual interior point with Mehrotra's predictor and corrector, and Gondzio's correctors.

It has none of Ipopt's safeguards but a short line search, so it is quick where it converges and
gives up early where it does not. Every inequality, a row or a bound, has a slack s > 0 and a dual
z > 0. Each step aims all the products s × z at one target, which falls towards 0.
All of it works in the units of the task's scales.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from opf.network.table import Array
from opf.solver.nlp.kkt import Kkt, kkt_for
from opf.solver.nlp.task import Ending, Task

_INSIDE = 0.1  # a cold start is this share of each range away from its bounds
_COLD_GAP = 30.0  # the most that a product s × z starts at, or limits far away would set the target
_WARM_GAP = 1e-11  # the products s × z of a warm start: all but converged
_BLOCKED, _RECENTRED_GAP = 0.05, 1e-3  # after a warm step so short, start again from this gap
_TO_BOUNDARY = 0.99  # the share of the way to s = 0 or z = 0 that a step may go
_SHORT = 0.7  # a step shorter than this is corrected
_CENTRAL = 10.0  # a product s × z within this factor of the target needs no correction
_GAP_PER_ERROR = 1e-3  # the gap may not close long before the other conditions hold
_LEAST_CURVATURE = 1e-8  # added to every variable's, so that no pivot is 0
_USUAL_SLOPES, _USUAL_DUAL = 1e5, 1e4  # a row's sum of squares, and a dual, that `softness` suits
_INEXACT, _REFINEMENTS = 0.01, 10  # a step may leave this share of the errors; GMRES steps for it
_FAR_OFF = 0.01  # a violation that is large enough to stall at, and to mistrust the duals
_SHRINKINGS = 5  # of the Hessian to a quarter, after which next to nothing is left of it
_NO_ROOM = 1e-8  # less room than this in a row may be rounding
# Rounding can keep stationarity and the gap so many times too high. Twice in a row, that passes.
_ROUNDING = 100, 10
_HOLDS = 1e-7  # pu: what an unscaled constraint may be off by, as for Ipopt


@dataclass(frozen=True, kw_only=True)
class Manner:
    """`tolerance` is on the constraints and `dual_tolerance` on the optimality conditions.
    Duals are only as accurate as the products s × z are below `gap`.

    It has stalled if `patience` steps do not halve a large violation. `softness` lets the rows
    give a little within a step. `start_gap` is for a start with duals that is not nearly optimal.
    `emphasis` multiplies the scaled objective. A short step gets up to `correctors`.
    """

    iterations: int = 120
    patience: int = 25
    tolerance: float = 1e-8
    dual_tolerance: float = 1e-8
    gap: float = 1e-10
    softness: float = 1e-10
    start_gap: float | None = None
    emphasis: float = 1.0
    correctors: int = 2


class _Step(NamedTuple):
    x: Array
    y: Array
    s: Array
    z: Array


def interior_point(manner: Manner, task: Task) -> Ending:
    task = task._replace(scales=task.scales._replace(cost=manner.emphasis * task.scales.cost))
    with kkt_for(task.program) as kkt:
        search = _Search(manner, task, kkt)
        converged = search.run()
    program, scales = task.program, task.scales
    x = np.clip(search.x, program.lower, program.upper)
    return Ending(converged, "it stalled", x, search.y * scales.rows / scales.cost)


class _Search:
    """In s and z, the inequality rows come first and then the bounds. y has every row's dual."""

    def __init__(self, manner: Manner, task: Task, kkt: Kkt) -> None:
        self.manner, self.task, self.kkt, self.program = manner, task, kkt, task.program
        program, scales = task.program, task.scales
        # A fixed variable keeps its column, with zeros in it, so that the pattern stays.
        self.fixed = program.lower == program.upper
        self.unit = ~self.fixed / scales.variables
        sides = [
            (np.isfinite(end) & ~self.fixed).nonzero()[0] for end in (program.lower, program.upper)
        ]
        self.bounded, self.sign = (
            np.concatenate(sides),
            np.repeat([-1.0, 1.0], list(map(len, sides))),
        )
        self.bound = np.where(
            self.sign < 0, program.lower[self.bounded], program.upper[self.bounded]
        )
        self.limited = (~program.is_equality).nonzero()[0]
        self.row, self.column = program.jacobianstructure()
        self.jacobian_unit = scales.rows[self.row] * self.unit[self.column]
        self.hessian_unit = np.multiply(*(self.unit[at] for at in program.hessianstructure()))
        self.added_curvature, self.was_near, self.settled_at = 0.0, False, np.inf
        self.is_warm, self.is_damped = bool(task.multipliers.any()), False
        self._start()

    def run(self) -> bool:
        may_recentre, violations = self.is_warm and not self.manner.start_gap, []
        patience = self.manner.patience
        for iteration in range(self.manner.iterations + 1):
            self._linearise()
            if not self.task.goes_on(iteration) or not np.isfinite(self.errors).all():
                break
            if self._has_converged():
                return True
            if self._only_duals_are_off():
                self._fit_duals()
                continue
            violations.append(self.errors[0])
            recent = violations[-patience - 1 :]
            has_stalled = len(recent) > patience and min(recent) > max(recent[0] / 2, _FAR_OFF)
            if has_stalled or not self._factorise(self._hessian()):
                break
            affine = self._newton(-self.s * self.z, refinements=1)
            if may_recentre and min(self._lengths(affine, 1.0)) < _BLOCKED:
                # Other limits bind now than at the start, so leave the boundary once.
                may_recentre = False
                self._centre(_RECENTRED_GAP)
                continue
            target, correction = self._aim(affine)
            step = self._corrected(target - self.s * self.z - correction, target)
            self._move(step, *self._lengths(step, max(_TO_BOUNDARY, 1 - target)))
        return False

    def _start(self) -> None:
        task, program, scales, rows = self.task, self.program, self.task.scales, len(self.limited)
        self.x, self.y = task.x, task.multipliers * scales.cost / scales.rows
        if not self.is_warm:
            room = _INSIDE * np.minimum(
                np.maximum(1, np.abs(self.x)), program.upper - program.lower
            )
            self.x = np.clip(self.x, program.lower + room, program.upper - room)
        self.constraints = program.constraints(self.x) * scales.rows
        self.s = -self._inequalities()
        if self.is_warm:
            bound_duals = (task.bound_duals * scales.cost / scales.variables)[self.bounded]
            self.z = np.maximum(np.concatenate([self.y[self.limited], -self.sign * bound_duals]), 0)
            self._centre(self.manner.start_gap or _WARM_GAP)
        else:
            self.s[:rows] = np.maximum(self.s[:rows], 1.0)
            self.z = _COLD_GAP / np.maximum(self.s, _COLD_GAP)

    def _centre(self, gap: float) -> None:
        """Raise the smaller of each s and z until their product is at least `gap`."""
        binds, larger = self.z > self.s, np.maximum(np.maximum(self.s, self.z), gap**0.5)
        smaller = np.maximum(np.minimum(self.s, self.z), gap / larger)
        self.s, self.z = np.where(binds, smaller, larger), np.where(binds, larger, smaller)

    def _inequalities(self) -> Array:
        at = self.bounded
        past = self.sign * self.task.scales.variables[at] * (self.x[at] - self.bound)
        return np.concatenate([self.constraints[self.limited], past])

    def _on_variables(self, of_bounds: Array) -> Array:
        return np.bincount(self.bounded, of_bounds, len(self.x))

    def _linearise(self) -> None:
        """What the optimality conditions are off by: stationarity, the constraints, and s × z."""
        rows = len(self.limited)
        self.y[self.limited] = self.z[:rows]
        self.jacobian = self.program.jacobian(self.x) * self.jacobian_unit
        self.stationarity = (
            self.program.gradient(self.x) * self.task.scales.cost * self.unit
            + np.bincount(self.column, self.jacobian * self.y[self.row], len(self.x))
            + self._on_variables(self.sign * self.z[rows:])
        )
        self.off_slack, self.off_row = self._inequalities() + self.s, self.constraints.copy()
        self.off_row[self.limited] = self.off_slack[:rows]
        # As in Ipopt, large duals widen the tolerance on what they multiply.
        duals = (np.abs(self.y).sum() + self.z[rows:].sum()) / (len(self.y) + len(self.bounded))
        size = max(duals / 100, 1.0)
        self.errors = (
            max(_largest(self.off_row), _largest(self.off_slack)),
            _largest(self.stationarity) / size,
            _largest(self.s * self.z) / size,
        )
        worst = _largest(self.stationarity), self.errors[0]
        least = self.manner.dual_tolerance, self.manner.tolerance
        self.allowed = np.repeat(_INEXACT * np.maximum(worst, least), [len(self.x), len(self.y)])

    def _has_converged(self) -> bool:
        manner, (violation, stationarity, gap) = self.manner, self.errors
        holds = _largest(self.off_row / self.task.scales.rows) <= max(_HOLDS, manner.tolerance)
        is_feasible = holds and violation <= manner.tolerance
        off = stationarity / manner.dual_tolerance, gap / manner.gap
        was_near, self.was_near = self.was_near, is_feasible and bool(np.less(off, _ROUNDING).all())
        return self.was_near and (was_near or max(off) <= 1)

    def _only_duals_are_off(self) -> bool:
        """All but stationarity had converged a step ago, and that step did little for it."""
        violation, stationarity, gap = self.errors
        is_settled = violation <= self.manner.tolerance and gap <= self.manner.gap
        is_stuck = is_settled and stationarity > self.settled_at / 10
        self.settled_at = stationarity if is_settled and not is_stuck else np.inf
        return is_stuck

    def _fit_duals(self) -> None:
        """The least-squares duals for x as it is.

        At a very short line, Newton's step asks x to move by less than its last digit.
        """
        if self._factorise(0.0, least=1.0):
            step = self._newton(np.zeros(len(self.s)))
            _, dual = self._lengths(step, _TO_BOUNDARY)
            self.y, self.z = self.y + dual * step.y, self.z + dual * step.z

    def _hessian(self) -> Array:
        scales = self.task.scales
        return self.program.hessian(self.x, self.y * scales.rows, scales.cost) * self.hessian_unit

    def _factorise(self, hessian: Array | float, least: float = 0.0) -> bool:
        """Where the problem curves downwards, add to the diagonal until it does not.

        Far from feasible, the Hessian is shrunk first. There an addition raises the duals, which
        bend the problem further down, and both would grow without end.
        """
        rows, count, small = len(self.limited), len(self.x), self._small_terms()
        self.stiffness, diagonal = self.z / self.s, np.zeros(len(small))
        diagonal[count + self.limited] = -1 / self.stiffness[:rows]
        own, added = self._on_variables(self.stiffness[rows:]) + self.fixed + least, 0.0
        shrinkings = _SHRINKINGS if self.errors[0] > _FAR_OFF else 0
        while added < 1e10:
            diagonal[:count] = own + added
            if self.kkt.factorise(hessian, self.jacobian, diagonal, small):
                self.added_curvature, self.is_damped = added or self.added_curvature, added > 0
                return True
            if shrinkings:
                hessian, shrinkings = hessian / 4, shrinkings - 1
            else:
                added = 8 * added or self.added_curvature / 3 or 1e-4  # Ipopt's own schedule
        return False

    def _small_terms(self) -> Array:
        """A row adds its squared slopes over its softness to the Hessian, which grows with y.

        Too hard, its rounding drowns the Hessian. Too soft, a minimum looks like a saddle.
        """
        slopes = np.bincount(self.row, self.jacobian**2, len(self.y))
        softer = np.maximum(slopes / _USUAL_SLOPES, 1) / max(_largest(self.y) / _USUAL_DUAL, 1)
        return np.append(np.full(len(self.x), _LEAST_CURVATURE), -self.manner.softness * softer)

    def _newton(self, wanted: Array, refinements: int = _REFINEMENTS) -> _Step:
        """The step that keeps the linearised conditions, and changes each s × z by `wanted`."""
        rows, count, s, z = len(self.limited), len(self.x), self.s, self.z
        pull = self.sign * (wanted / s + self.stiffness * self.off_slack)[rows:]
        side = -np.concatenate([self.stationarity + self._on_variables(pull), self.off_row])
        side[count + self.limited] -= wanted[:rows] / z[:rows]
        found = self.kkt.solve(side, refinements, self.allowed)
        dx, dy = found[:count], found[count:]
        of_rows = (wanted[:rows] - s[:rows] * dy[self.limited]) / z[:rows]
        ds = np.concatenate([of_rows, -self.off_slack[rows:] - self.sign * dx[self.bounded]])
        return _Step(dx, dy, ds, (wanted - z * ds) / s)

    def _lengths(self, step: _Step, share: float) -> tuple[float, float]:
        """How much of a step keeps s, and how much keeps z, above 0."""
        primal, dual = (
            -(change / now).min(initial=0.0) for change, now in ((step.s, self.s), (step.z, self.z))
        )
        return share / max(primal, share), share / max(dual, share)

    def _aim(self, affine: _Step) -> tuple[float, Array]:
        """The further a step straight at 0 can go, the lower the target and the more its trust."""
        primal, dual = self._lengths(affine, 1.0)
        count = max(len(self.s), 1)
        gap = self.s @ self.z / count
        reached = (self.s + primal * affine.s) @ (self.z + dual * affine.z) / count
        least = max(self.manner.gap / 10, min(gap / 2, _GAP_PER_ERROR * self.errors[0]))
        if self.is_damped:  # such a step falls short, and would end up creeping along the bounds
            least = max(least, min(gap, _GAP_PER_ERROR * self.errors[1]))
        trust = 1.0 if min(primal, dual) > 0.5 else (primal * dual) ** 0.5
        target = max(gap * min(reached / (gap or 1.0), 1.0) ** 3, least)
        return target, (trust if trust > 0.1 else 0.0) * affine.s * affine.z

    def _corrected(self, wanted: Array, target: float) -> _Step:
        """Gondzio's correctors pull in the products that a longer step would take far off."""
        step = self._newton(wanted)
        for _ in range(self.manner.correctors):
            lengths = self._lengths(step, 1.0)
            if min(lengths) > _SHORT:
                break
            primal, dual = (min(1.5 * length + 0.2, 1.0) for length in lengths)
            products = (self.s + primal * step.s) * (self.z + dual * step.z)
            pull = np.clip(products, target / _CENTRAL, target * _CENTRAL) - products
            wanted = wanted + np.maximum(pull, -target * _CENTRAL)
            other = self._newton(wanted)
            if not np.prod(self._lengths(other, 1.0)) > np.prod(lengths):
                break
            step = other
        return step

    def _move(self, step: _Step, primal: float, dual: float) -> None:
        """The primal step is halved while it would double a violation that is not small."""
        rows = len(self.limited)
        allowed = max(2 * np.abs(self.off_row).sum(), 0.01 * len(self.y))
        for _ in range(8):
            x, s = self.x + primal * step.x * self.unit, self.s + primal * step.s
            self.constraints = self.program.constraints(x) * self.task.scales.rows
            off = self.constraints.copy()
            off[self.limited] += s[:rows]
            if np.abs(off).sum() <= allowed:
                break
            primal /= 2
        # Where a row has room, its slack may as well be that room.
        room = -self.constraints[self.limited]
        s[:rows] = np.where(room > np.maximum(s[:rows] / 2, _NO_ROOM), room, s[:rows])
        self.x, self.s, self.y, self.z = x, s, self.y + dual * step.y, self.z + dual * step.z


def _largest(values: Array) -> float:
    return float(np.abs(values).max(initial=0.0))
