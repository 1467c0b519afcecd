"""The gen and gencost tables that make MATPOWER dispatch a grid's generators as we do."""

import numpy as np

from opf.formats.matpower.columns import CAPABILITY, Matrix
from opf.formats.matpower.costs import SAMPLED_POINTS, cost_row
from opf.formats.matpower.remarks import Remarks
from opf.network.cells import series_numbers
from opf.network.curves import capability_limits
from opf.network.electrical import active_range, reactive_range, times, unit_cost
from opf.network.grid import Network, table_of
from opf.network.table import Array, Table

# In per unit: too small to change a cost, and enough to keep a limit from reading as a sentinel.
SLIVER = 1e-9


def gen_table(grid: Network, remark: Remarks) -> Matrix:
    generators, base = table_of(grid, "generators"), grid.settings["base_power"]
    gen = dict(zip(("PMIN", "PMAX"), active_range(grid), strict=True))
    gen["PMIN"] = np.where(generators["availability"] == 1, generators["p_min"], gen["PMIN"])
    gen |= dict(zip(("QMIN", "QMAX"), reactive_range(grid), strict=True))
    corners = np.zeros((len(generators), 2, 3))
    for at in np.flatnonzero(generators["capability"] != "").tolist():
        points = series_numbers(generators["capability"][at], 3)
        corners[at] = points[points[:, 0].argsort()]

    is_tied = ~np.isnan(generators["q_per_p"])
    for at in np.flatnonzero(is_tied).tolist():
        _tie_reactive_to_active(generators, at, gen)
    # MATPOWER holds the power factor of every unit with these limits, and of no other.
    is_load = (gen["PMIN"] < 0) & (gen["PMAX"] == 0) & ((gen["QMIN"] != 0) | (gen["QMAX"] != 0))
    is_held = is_load & is_tied & np.isfinite(gen["PMIN"])
    gen["PMAX"][is_load & ~is_held] = SLIVER * base
    as_curve = is_tied & ~is_held & (generators["q_per_p"] != 0)
    corners[is_tied] = 0
    corners[as_curve, 1] = base
    corners[as_curve, 1, 1:] *= generators["q_per_p"][as_curve, None]
    has_no_room = corners[:, :, 0].any(axis=1) & (corners[:, :, 1] == corners[:, :, 2]).all(axis=1)
    corners[has_no_room, :, 2] += SLIVER * base

    remark(generators, generators["availability"] != 1, "availability is part of the output limits")
    remark(generators, ~np.isnan(generators["q_ratio"]), "q_ratio is written as reactive limits")
    remark(generators, is_load & ~is_held, "p_max is a hair above 0, to free the power factor")
    remark(generators, as_curve, "q_per_p is written as a very narrow capability curve")
    has_both = is_tied & (generators["capability"] != "")
    remark(generators, has_both, "with q_per_p, the capability curve is written as output limits")
    gen |= dict(zip(CAPABILITY, corners.reshape(-1, 6).T, strict=True))
    ones = np.ones(len(generators))
    return gen | {"VG": ones, "MBASE": base * ones, "GEN_STATUS": generators["in_service"]}


def _tie_reactive_to_active(generators: Table, at: int, gen: Matrix) -> None:
    """Where q = ratio × p, every reactive limit is a limit on p."""
    ratio = generators["q_per_p"][at]
    low, high = gen["PMIN"][at], gen["PMAX"][at]
    # Each pair says factor × p ≤ bound.
    limits = [(-ratio, -gen["QMIN"][at]), (ratio, gen["QMAX"][at])]
    if generators["capability"][at]:
        slope, intercept = capability_limits(generators["capability"][at])
        limits += [(slope[0] - ratio, -intercept[0]), (ratio - slope[1], intercept[1])]
    for factor, bound in limits:
        edge = bound / factor if factor else np.nan
        if factor > 0 and not np.isclose(edge, high, rtol=1e-14, atol=0):
            high = min(high, edge)
        if factor < 0 and not np.isclose(edge, low, rtol=1e-14, atol=0):
            low = max(low, edge)
    gen["PMIN"][at], gen["PMAX"][at] = low, high
    ends = np.sort(times(np.array([ratio, ratio]), np.array([low, high])))
    for name, end in zip(("QMIN", "QMAX"), ends, strict=True):
        if not np.isclose(end, gen[name][at], rtol=1e-14, atol=0):
            gen[name][at] = end


def gencost_rows(grid: Network, gen: Matrix, remark: Remarks) -> list[list[float]]:
    generators = table_of(grid, "generators")
    rows = _cost_rows(generators, "", unit_cost(grid), gen["PMIN"], gen["PMAX"], remark)
    if any(name.startswith("q_cost") for name in generators.used_columns()):
        rows += _cost_rows(generators, "q_", generators["q_cost"], gen["QMIN"], gen["QMAX"], remark)
    return rows


def _cost_rows(
    generators: Table, prefix: str, linear: Array, low: Array, high: Array, remark: Remarks
) -> list[list[float]]:
    fixed = np.zeros(len(generators)) if prefix else generators["cost_fixed"]
    quadratic, higher, points = (
        generators[f"{prefix}cost{part}"] for part in ("_quadratic", "_higher", "_points")
    )
    rows, is_sampled = [], np.zeros(len(generators), dtype=bool)
    for at in range(len(generators)):
        rising = [fixed[at], linear[at], quadratic[at], *series_numbers(higher[at], 1).ravel()]
        row, is_sampled[at] = cost_row(rising, points[at], low[at], high[at])
        rows.append(row)
    is_added = (points != "") & ((fixed != 0) | (linear != 0)) & ~is_sampled
    remark(generators, is_added, f"the other costs are added into {prefix}cost_points")
    remark(
        generators,
        is_sampled,
        f"MATPOWER cannot add a polynomial to {prefix}cost_points, so their sum is sampled at "
        f"{SAMPLED_POINTS} points and its cost will differ slightly",
    )
    return rows
