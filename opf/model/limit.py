"""An entry of the catalogue of limits: all that tables, studies and pages need to know of one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from opf.model.inputs import ModelData
from opf.model.optimum import Optimum, finite
from opf.network.table import Array

Reader = Callable[[Optimum], Array]
SIDES: tuple[tuple[Literal["min", "max"], str], ...] = ("min", "lower"), ("max", "upper")


@dataclass(frozen=True, kw_only=True)
class Limit:
    """One side of a constraint, for each member of the set `rows`. Two sides share a `key`.

    `level` is the limit and `value` what it limits, in `unit`. Its dual is `factor` × the sum of
    `multipliers`, unless `own_dual` gives it, and counts only `where` that is true.
    `column` is the cell that sets the limit, and `result` the column that shows its dual.
    It is named to users as "at its `what`" if it has a `kind`, and where it is `listed`.
    """

    key: str
    rows: str
    side: Literal["min", "max", "equal"]
    unit: str
    level: Reader
    value: Reader
    multipliers: tuple[str, ...]
    factor: float = 1.0
    own_dual: Reader | None = None
    where: Reader | None = None
    table: str = ""
    column: str = ""
    result: str = ""
    kind: str = ""
    what: str = ""
    listed: Reader | None = None

    def dual(self, optimum: Optimum) -> Array:
        """The change in cost per `unit` rise of the limit; NaN if that leaves no solution."""
        if self.own_dual:
            return self.own_dual(optimum)
        dual = optimum.slope(self.factor / optimum.size(self.unit), *self.multipliers)
        if self.side != "equal":
            dual = np.maximum(dual, 0) if self.side == "min" else np.minimum(dual, 0)
        return np.where(self.where(optimum), finite(dual), 0.0) if self.where else finite(dual)

    def row(self, data: ModelData, at: int) -> str:
        """The id in `table` of a member of `rows`."""
        return data.pairs[at][0] if self.rows == "PAIRS" else data.ids[self.rows][at]

    def binds(self, optimum: Optimum) -> Array:
        """Where it holds the optimum back, alone or together with another limit."""
        return self.dual(replace(optimum, freedom=None)) != 0


def bounds(variable: str, table: str, name: str, unit: str, kind: str, what: str) -> list[Limit]:
    """The two bounds of a variable, which the columns `name`_min and `name`_max set."""
    return [
        Limit(
            key=variable, rows=table.upper(), side=side, unit=unit,
            level=partial(Optimum.param, name=f"{variable}_{side}", unit=unit),
            value=partial(Optimum.value, variable=variable, unit=unit),
            multipliers=(variable,), table=table, column=f"{name}_{side}",
            result=f"dual_{name}_{side}", kind=kind, what=f"{word} {what}",
        )
        for side, word in SIDES
    ]  # fmt: skip


def cost_floor(key: str, rows: str, unit: str, level: Reader, value: Reader) -> Limit:
    """A row that holds a cost's variable up. Nobody types it, so only the Model page shows it."""
    return Limit(
        key=key, rows=rows, side="min", unit=unit, level=level, value=value, multipliers=(key,)
    )
