"""What DC misses, for a comparison of one grid in both models."""

from collections.abc import Mapping

import pandas as pd

from opf.network.edits import MODEL
from opf.network.grid import Network, is_dc, units_of
from opf.network.words import amount, money


def in_both_models(grid: Network) -> dict[str, Network]:
    return {"AC": grid.edit(MODEL, "ac"), "DC": grid.edit(MODEL, "dc")}


def what_dc_misses(
    grids: Mapping[str, Network], rows: pd.DataFrame, prices: pd.DataFrame, flows: pd.DataFrame
) -> str:
    """Empty unless there are two scenarios, which differ in their model alone."""
    if len(grids) != 2 or len(rows) != 2:
        return ""
    ac, dc = sorted(grids, key=lambda name: is_dc(grids[name]))
    if is_dc(grids[ac]) or grids[ac].edit(MODEL, "dc") != grids[dc]:
        return ""
    found, units = rows.set_index("scenario"), units_of(grids[ac])
    status, cost, unit = found["status"], found["cost"], units("{cost}")
    if (status[ac], status[dc]) == ("infeasible", "optimal"):
        return (
            f"DC gives a dispatch at {money(cost[dc])} {unit}, but none was found in AC. DC does "
            "not see losses, voltages or reactive power, so do not trust its answer here."
        )
    if (status[ac], status[dc]) == ("optimal", "infeasible"):
        return f"AC has a dispatch at {money(cost[ac])} {unit}, but DC finds none."
    if cost.isna().any():
        return ""
    gap, power = cost[dc] - cost[ac], units("{P}")
    share = f" ({abs(gap / cost[ac]):.1%})" if cost[ac] else ""
    parts = [
        f"DC puts the cost at {money(cost[dc])} {unit}, which is {amount(abs(gap))} {unit}{share} "
        f"too {'low' if gap < 0 else 'high'}. It leaves out {amount(found['losses'][ac])} {power} "
        "of losses, and all voltages and reactive power."
    ]
    for what, place, table, size in (
        ("price", "at bus", prices, units("{price}")),
        ("flow", "on line", flows, power),
    ):
        off = (table[dc] - table[ac]).abs().dropna()
        if len(off):
            row = off.idxmax()
            parts.append(
                f"Its {what} is furthest off {place} {row}: {amount(table[dc][row])} {size}, "
                f"against {amount(table[ac][row])} in AC."
            )
    return " ".join(parts)
