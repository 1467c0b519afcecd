"""A point of the model, read in the grid's own units."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from opf.model.inputs import ByName, ModelData, Pair
from opf.model.price_level import price_level
from opf.network.table import Array


@dataclass(frozen=True)
class Point:
    """Values for each row of a table, so that they carry over to an edited grid by `ids`.

    `bound_duals` are positive at a lower bound and negative at an upper one.
    `pairs` are the limits of N-1 security that were stated.
    """

    x: ByName
    multipliers: ByName = field(default_factory=dict)
    bound_duals: ByName = field(default_factory=dict)
    ids: dict[str, tuple[str, ...]] = field(default_factory=dict)
    pairs: tuple[Pair, ...] = ()


@dataclass(frozen=True)
class Optimum:
    """A dual is the change in cost for each unit of rise.

    With the `freedom` of `solver/degeneracy.py`, one that has no single value is that of a small
    rise. Without it they are the point's own, which add up. `tables` are the results, once known.
    """

    data: ModelData
    point: Point
    freedom: Any = None
    tables: Mapping[str, Any] = field(default_factory=dict)

    def size(self, unit: str) -> float:
        """How many of a unit of the schema make one of the model's."""
        if unit in ("{P}", "{Q}", "{S}", "{energy}", "{ramp}"):
            return self.data.base
        return np.degrees(1) if unit == "°" else 1.0

    def value(self, variable: str, unit: str = "{P}") -> Array:
        """NaN for a row that takes no part."""
        return self.point.x[variable] * self.size(unit)

    def param(self, name: str, unit: str = "{P}") -> Array:
        return self.data.params[name] * self.size(unit)

    def result(self, table: str, column: str) -> Array:
        return self.tables[table][column].reindex(self.data.ids[table.upper()]).to_numpy()

    def slope(self, factor: float, *names: str) -> Array:
        """`factor` × the sum of these multipliers or bound duals at its highest, maybe inf."""
        total = np.sign(factor) * sum(self._duals[name] for name in names)
        if self.freedom:
            total = self.freedom.highest(total, np.sign(factor), names)
        return abs(factor) * total

    def joint_slope(self, weights: Mapping[str, Any]) -> Array:
        """For a cell that sets several limits: a sum of multipliers at its highest, maybe inf.

        Each of `weights` is a sparse matrix, with a row for each cell.
        """
        total: Any = sum(matrix @ self._duals[name] for name, matrix in weights.items())
        return self.freedom.highest_sums(total, weights) if self.freedom else total

    def least(self, name: str) -> Array:
        """The smallest size that a multiplier can have."""
        return np.maximum(0, -np.minimum(self.slope(1, name), self.slope(-1, name)))

    def price(self, power: str) -> Array:
        """Of "active" or "reactive" power. NaN where no more can be served."""
        balance, live = f"{power}_balance", self.data.topology.live["buses"]
        price = self.slope(1 / self.data.base, balance) if balance in self._duals else np.nan
        return np.where(live & np.isfinite(price), price, np.nan)

    @cached_property
    def level(self) -> float:
        """The order of size of the prices, in the model's units. Never 0."""
        return price_level(self.data, self.slope(1, "active_balance"))

    def consistent(self) -> "Optimum":
        """With one set of duals that add up: that whose prices are the cost of one more unit."""
        if not self.freedom:
            return self
        return replace(self, point=self.freedom.raising("active_balance", self.point), freedom=None)

    @cached_property
    def _duals(self) -> ByName:
        return self.point.multipliers | self.point.bound_duals


def finite(slopes: Array) -> Array:
    return np.where(np.isfinite(slopes), slopes, np.nan)
