"""The optimality conditions are linear in the prices, so each cause gives its own share of them.

As in a power flow, one more unit comes from the reference, and generators with a reactive range
hold their voltage.
"""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import lsmr, splu

from opf.model import security
from opf.model.components.line import TOLLS
from opf.model.formulations import formulation_of
from opf.model.inputs import ByName
from opf.model.optimum import Optimum
from opf.network.grid import is_secure
from opf.network.table import Array
from opf.solver.models import dispatch_program

PARTS = ("energy", "losses", "congestion", "voltage_reactive", "transmission")
SECURITY = "security"  # a sixth, for a grid with N-1 security
NOISE = 1e-10  # of the price of energy


class Conditions:
    """Those of the voltages and angles. `reference_of` gives each bus's reference, by position."""

    def __init__(self, optimum: Optimum, reference_of: Array) -> None:
        data, point = optimum.data, optimum.point
        program, live, params = dispatch_program(data), data.topology.live["buses"], data.params
        columns, rows = self._columns, self._rows = program.columns, program.rows
        self.names = (*PARTS, SECURITY) if is_secure(data.grid) else PARTS
        self._base, self._multipliers = data.base, rows.pack(point.multipliers)
        self._energy = point.multipliers["active_balance"][reference_of] * live
        is_reference = reference_of == np.arange(len(live))
        holds_voltage = is_reference.copy()
        regulates = data.topology.live["generators"] & (params["q_max"] > params["q_min"])
        holds_voltage[params["generator_bus"][regulates]] = True
        # A power flow solves each balance for a variable, at the buses where that is not held.
        variables, self._others = formulation_of(data.grid).states, live & ~is_reference
        free = {"active": self._others, "reactive": live & ~holds_voltage}
        balances = {power: rows.place[f"{power}_balance"] for power in variables}
        self._balances = {f"{power}_balance" for power in variables}
        self._states = np.concatenate([columns.place[variables[n]][free[n]] for n in variables])
        self._unknown = np.concatenate([places[free[n]] for n, places in balances.items()])
        self._held = [places[~free[power]] for power, places in balances.items()]
        self._bound_duals = columns.pack(point.bound_duals)[self._states]
        entries = program.jacobian(columns.pack(point.x)), program.jacobianstructure()
        self._jacobian = coo_array(entries, (rows.size, columns.size)).tocsr()[:, self._states]

    def parts(self) -> ByName:
        """Each of `names`, by bus and in the grid's units."""
        tolls, pairs = {limit.key for limit in TOLLS}, set(security.LIMIT.multipliers)
        from_reference, *held = self._held
        causes = [
            self._pull(from_reference),
            self._pull(self._places(set(self._rows.place) - tolls - pairs - self._balances)),
            sum(map(self._pull, held)) - self._bound_duals,
            self._pull(self._places(tolls)),
            self._pull(self._places(pairs)),
        ][: len(self.names) - 1]
        others, energy = self._others, self._energy
        shares = np.zeros((len(energy), len(causes)))
        solved = _solved(self._jacobian[self._unknown].T, -np.column_stack(causes))
        shares[others] = solved[: others.sum()]
        shares[others, 0] -= energy[others]
        shares[np.abs(shares) < NOISE * np.abs(energy).max()] = 0.0
        parts = zip(self.names, [energy, *shares.T], strict=True)
        return {name: part / self._base + 0.0 for name, part in parts}

    def shares(self, weights: Array) -> ByName:
        """What each row of each constraint, and each variable's bound, adds to `weights @ prices`.

        That is its multiplier times how far it moves when the buses take `weights` more power.
        """
        taken = np.zeros(len(self._unknown))
        taken[: self._others.sum()] = weights[self._others]
        moves = _solved(self._jacobian[self._unknown], -taken[:, None])[:, 0] / self._base
        of_rows = self._multipliers * (self._jacobian @ moves)
        of_rows[self._unknown] = 0.0
        of_bounds = np.zeros(self._columns.size)
        of_bounds[self._states] = -self._bound_duals * moves
        return self._rows.unpack(of_rows) | self._columns.unpack(of_bounds)

    def _pull(self, places: Array) -> Array:
        places = places[places >= 0]
        return self._multipliers[places] @ self._jacobian[places]

    def _places(self, families: Iterable[str]) -> Array:
        return np.concatenate([self._rows.place[name] for name in sorted(families)])


def _solved(matrix: coo_array, sides: Array) -> Array:
    if not len(sides):
        return sides
    try:
        return splu(matrix.tocsc()).solve(sides)
    except RuntimeError:  # singular: an idle part of the grid leaves a share undetermined
        return np.column_stack([lsmr(matrix, side, atol=1e-12, btol=1e-12)[0] for side in sides.T])
