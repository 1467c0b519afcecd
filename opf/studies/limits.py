"""A solution's limits, from the catalogue: those that bind, and every one row by row."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from opf.model.formulations import formulation_of
from opf.model.inputs import ModelData
from opf.model.limit import Limit
from opf.model.optimum import Optimum, Point
from opf.network.electrical import demand
from opf.network.grid import is_dc, refuse_unknown, table_of, units_of
from opf.network.names import row_name
from opf.network.table import Array
from opf.network.words import number
from opf.solver.models import dispatch_program
from opf.solver.solution import Solution, data_of, optimum_of, tables_of

_IN_BALANCE = ("buses", "generators", "loads", "lines", "dc_lines", "storage")  # a store is idle


@dataclass(frozen=True)
class BindingLimit:
    """`dual` is the change in the objective per `unit` rise of the limit, which is at `level`."""

    kind: str
    table: str
    row: str
    column: str
    what: str
    level: float
    unit: str
    dual: float
    fixed: bool  # its two sides are equal, so it binds whatever happens
    outage: str = ""  # the line after whose loss it holds

    @property
    def address(self) -> str:
        return f"{self.table}.{self.row}.{self.column}"

    def said(self, capital: bool = True) -> str:
        name = row_name(self.table, self.row, capital=capital)
        return f"{name} is at its {self.what}, {number(self.level)} {self.unit}"


def binding_limits(solution: Solution) -> pd.DataFrame:
    """Indexed by the limit's address: `kind`, `text`, `dual`, and the limit's `unit`.

    With N-1 security, a rating has a row for each outage after which it binds.
    """
    limits = limits_holding(optimum_of(solution))
    return pd.DataFrame(
        [(limit.kind, limit.said(), limit.dual, limit.unit) for limit in limits],
        index=pd.Index([limit.address for limit in limits], dtype="str", name="address"),
        columns=["kind", "text", "dual", "unit"],
    )


def limits_holding(optimum: Optimum) -> list[BindingLimit]:
    grid, found = optimum.data.grid, []
    named = sorted((limit for limit in formulation_of(grid).limits if limit.kind), key=_place)
    levels = {(limit.key, limit.side): limit.level(optimum) for limit in named}
    for limit in named:
        binds = limit.binds(optimum) & (limit.listed(optimum) if limit.listed else True)
        level, dual = levels[limit.key, limit.side], limit.dual(optimum)
        unit = units_of(grid)(limit.unit)
        fixed = np.equal(
            *(levels.get((limit.key, side), level * np.nan) for side in ("min", "max"))
        )
        for at in binds.nonzero()[0].tolist():
            outage = optimum.data.pairs[at][1] if limit.rows == "PAIRS" else ""
            what = f"{limit.what} after the loss of line {outage}" if outage else limit.what
            place = limit.table, limit.row(optimum.data, at), limit.column
            found.append(
                BindingLimit(limit.kind, *place, what, level[at], unit, dual[at], fixed[at], outage)
            )
    return found


def _place(limit: Limit) -> tuple[int, bool, bool]:
    """Active output first and lines last. Between them, upper limits come before lower ones."""
    if limit.kind in ("capacity", "minimum") or limit.table == "lines":
        return 3 if limit.table == "lines" else 0, False, False
    return 1 if limit.side == "max" else 2, limit.table != "generators", limit.table != "buses"


def constraint_rows(solution: Solution) -> dict[str, pd.DataFrame]:
    """For each kind of constraint, a row for each element in service that has it.

    A row says that `low` ≤ `value` ≤ `high`, and in an equality the two limits are the other side.
    `slack` is the distance to the nearer limit, and 0 if it `binds`. What needs an optimum is NaN
    without one. The balances split their other side into `demand`, and what goes `onward`.
    """
    optimum = _unknown(solution) if solution.cost is None else optimum_of(solution)
    formulation, sides = formulation_of(solution.grid), defaultdict(list)
    for limit in formulation.limits:
        sides[limit.key].append(limit)
    balances = {f"{power}_balance": _balance(optimum, power) for power in formulation.powers}
    return balances | {key: _rows(optimum, limits) for key, limits in sides.items()}


def _unknown(solution: Solution) -> Optimum:
    program = dispatch_program(data_of(solution))
    x = program.columns.unpack(np.full(program.columns.size, np.nan), np.nan)
    y = program.rows.unpack(np.full(program.rows.size, np.nan), np.nan)
    return Optimum(program.data, Point(x, y, x), tables=tables_of(solution))


def _rows(optimum: Optimum, limits: list[Limit]) -> pd.DataFrame:
    levels: dict[str, Any] = {limit.side: limit.level(optimum) for limit in limits}
    low = levels.get("min", levels.get("equal", -np.inf))
    high = levels.get("max", levels.get("equal", np.inf))
    binds = np.any([limit.binds(optimum) for limit in limits], axis=0) | ("equal" in levels)
    dual = np.sum([limit.dual(optimum) for limit in limits], axis=0)
    sets = [limit.rows for limit in limits]
    return _frame(optimum.data, sets, low, limits[0].value(optimum), high, dual, binds)


def _balance(optimum: Optimum, power: str) -> pd.DataFrame:
    data, kind = optimum.data, "p" if power == "active" else "q"
    refuse_unknown(data.grid, _IN_BALANCE, "The balance")
    buses, load = table_of(data.grid, "buses"), demand(data.grid)
    v = optimum.result("buses", "v")
    if is_dc(data.grid):
        v = 1 + 0 * optimum.result("buses", "angle_rad")

    def at_buses(table: str, column: str, values: Array) -> Array:
        live = data.topology.live[table]
        return np.bincount(data.topology.bus[table, column][live], values[live], len(buses))

    given = at_buses("generators", "bus", optimum.result("generators", kind)) + 0 * v
    drawn = at_buses("loads", "bus", load.real if kind == "p" else load.imag)
    taken = drawn + (buses["shunt_g"] if kind == "p" else -buses["shunt_b"]) * v**2
    for table, end in product(("lines", "dc_lines"), ("from", "to")):
        taken += at_buses(table, f"{end}_bus", optimum.result(table, f"{kind}_{end}"))
    frame = _frame(data, ["BUSES"], taken, given, taken, optimum.price(power), True)
    drawn = drawn[data.sets["BUSES"]]
    return frame.assign(demand=drawn, onward=frame["high"] - drawn)


def _frame(
    data: ModelData, sets: list[str], low: Any, value: Array, high: Any, dual: Array, binds: Any
) -> pd.DataFrame:
    binds = binds & ~np.isnan(value)
    slack = np.where(binds, 0.0, np.maximum(np.minimum(value - low, high - value), 0))
    columns = {"low": low, "value": value, "high": high, "slack": slack, "dual": dual}
    rows = pd.DataFrame(columns, pd.Index(data.ids[sets[0]], dtype="str")) + 0.0
    rows["binds"] = binds
    rows = rows.iloc[np.unique(np.concatenate([data.sets[name] for name in sets]))]
    return rows[~(np.isneginf(rows["low"]) & np.isposinf(rows["high"]))]
