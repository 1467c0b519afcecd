"""`security`: what N-1 security costs, and which outages and lines make it so."""

from dataclasses import dataclass, field

import pandas as pd

from opf.model.distribution import splitting_lines
from opf.model.security import LIMIT, flows_after
from opf.network.edits import SECURITY
from opf.network.grid import Network, is_dc, units_of
from opf.network.words import amount, listing, money
from opf.solver.notes import security_notes
from opf.solver.solution import Solution, optimum_of
from opf.solver.solve import require_optimum, solve_from
from opf.studies.result import same_cost


@dataclass(frozen=True, eq=False)
class Security:
    """`rows`, weightiest first, has the limits that bind: a `line`, the `outage` after which it
    carries `flow`, its emergency rating as `limit`, and the `dual` of that.

    `extra_cost` is over the same grid without security, and None if that was not solved.
    `splitting` are the lines whose loss splits the grid, which security does not cover.
    """

    cost: float | None
    extra_cost: float | None
    summary: str
    splitting: tuple[str, ...] = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    rows: pd.DataFrame = field(repr=False)


def security(grid: Network, solution: Solution | None = None) -> Security:
    """The grid is solved with N-1 security, whatever its setting says."""
    secure = require_optimum(grid.edit(SECURITY, "n-1"), solution)
    optimum = optimum_of(secure)
    rows = pd.DataFrame(list(optimum.data.pairs), columns=["line", "outage"], dtype="str")
    rows = rows.assign(
        flow=flows_after(optimum), limit=LIMIT.level(optimum), dual=LIMIT.dual(optimum) + 0.0
    )
    rows = rows[LIMIT.binds(optimum)].sort_values("dual", kind="stable", ignore_index=True)
    plain = solve_from(secure, grid.edit(SECURITY, "none")).cost if len(rows) else secure.cost
    extra = None
    if secure.cost is not None and plain is not None:
        extra = 0.0 if same_cost(secure.cost, plain) else secure.cost - plain
    splitting = tuple(splitting_lines(optimum.data))
    notes = tuple(security_notes(optimum.data))
    summary = _summary(grid, rows, extra, plain)
    if len(splitting) == len(optimum.data.sets["LINES"]):
        summary = "N-1 security covers no outage here: the loss of any line splits the grid."
    return Security(secure.cost, extra, summary, splitting, notes, rows)


def _summary(grid: Network, rows: pd.DataFrame, extra: float | None, plain: float | None) -> str:
    units = units_of(grid)
    if rows.empty:
        return "N-1 security costs nothing here: the cheapest dispatch withstands all it covers."
    text = "The grid was not solved without N-1 security, so its cost is not known."
    if extra is not None and plain is not None:
        unit = units("{cost}")
        text = f"N-1 security costs {money(extra)} {unit}, on top of {money(plain)} {unit}."
    about = "" if is_dc(grid) else "an estimated "
    held = (
        f"line {row.line} after the loss of line {row.outage} "
        f"({about}{amount(float(str(row.limit)))} {units('{P}')})"
        for row in rows.itertuples()
    )
    return f"{text} At {'its' if len(rows) == 1 else 'their'} emergency rating: {listing(held, 3)}."
