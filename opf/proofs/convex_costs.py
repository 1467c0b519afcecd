"""The model's cost for the relaxation: exact where it is conic, and lower elsewhere."""

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import isotonic_regression

from opf.network.electrical import times
from opf.network.grid import refuse_unknown
from opf.network.schema import ROW_NOUNS
from opf.network.table import Array
from opf.network.words import listing
from opf.proofs.cone import Builder, Linear
from opf.proofs.duality import ROUNDING
from opf.proofs.statement import POWERS, Statement

# Straight pieces under a polynomial. They miss a convex one by about 1 / PIECES² of its rise.
PIECES = 256

_KNOWN = ("buses", "generators", "loads", "lines", "dc_lines", "storage")
# The prefix of each priced power's cost parameters, and what its curve is called.
PRICED = {"p": ("", "cost"), "q": ("q_", "reactive cost"), "dc_p": ("dc_", "cost")}


class NoConvexCostError(Exception):
    """Some cost curves have no convex function below them. The message names them."""


def add_costs(stated: Statement, steepest: float = np.inf) -> None:
    """Slopes beyond `steepest` are flattened, since they would drown the others in the solver.

    That only lowers the cost, and changes no bound while such units stay idle.
    """
    refuse_unknown(stated.data.grid, _KNOWN, "The relaxation's cost")
    stated.builder.fixed_cost = float(
        stated.values("GENERATORS", "cost_fixed")[0].sum()
        + stated.values("DC_LINES", "dc_cost_fixed")[0].sum()
    )
    priced = [name for name in PRICED if name in stated.power]
    unbounded = [curve for name in priced for curve in _add_polynomials(stated, name, steepest)]
    if unbounded:
        raise NoConvexCostError(
            f"{listing(unbounded)} can fall ever faster, with no limit on the power to stop it. "
            "Give that power a lower and an upper limit"
        )
    for name in (name for name in "pq" if name in priced):
        owner, slope, intercept = stated.values(
            f"{name.upper()}_PIECES", f"{name}_piece_of {name}_slope {name}_intercept"
        )
        at = np.searchsorted(stated.data.sets["GENERATORS"], owner)
        lower, upper = (end[at] for end in stated.values("GENERATORS", f"{name}_min {name}_max"))
        lines = _flattened(slope, intercept, lower, upper, steepest)
        _add_highest(stated.builder, stated.power[name][at], *lines)
    _add_tolls(stated, steepest)


def _flattened(
    slope: Array, intercept: Array | float, lower: Array, upper: Array, steepest: float
) -> tuple[Array, Array]:
    """Lines that are too steep, turned about their cheaper end. They only sink by that."""
    end = np.where(slope > 0, lower, upper)
    flatter = np.where(np.isfinite(end), np.clip(slope, -steepest, steepest), slope)
    return flatter, intercept + times(slope - flatter, end)


def _add_polynomials(stated: Statement, name: str, steepest: float) -> list[str]:
    """Price one kind of power. Returns the curves that cannot be bounded, in words."""
    (prefix, label), index, power = PRICED[name], POWERS[name], stated.power[name]
    members = stated.data.sets[index]
    linear, quadratic, lower, upper = stated.values(
        index, f"{prefix}cost_linear {prefix}cost_quadratic {name}_min {name}_max"
    )
    owner, degree, coefficient = (
        stated.data.params.get(f"{name}_{key}", np.zeros(0))
        for key in ("term_of", "degree", "coefficient")
    )
    conic = (quadratic >= 0) & ~np.isin(members, owner)
    usual = max(np.abs(np.concatenate(stated.values("LOADS", "p_demand q_demand"))).sum(), 1e-3)
    linear, offset = _flattened(linear, 0.0, lower, upper, steepest)
    # A square is as steep as the limit allows at a thousandth of the demand.
    curvature = np.minimum(quadratic, steepest / (2e-3 * usual))
    stated.builder.add_cost(power, linear, np.where(conic, curvature, 0))
    stated.builder.fixed_cost += float(offset.sum())

    unbounded = []
    for at in (~conic).nonzero()[0]:
        own = owner == members[at]
        terms = np.bincount([2, *degree[own].astype(int)], [quadratic[at], *coefficient[own]])
        lines = lines_below(Polynomial(terms), lower[at], upper[at], 1.2 * usual)
        if lines is None:
            row_id = stated.data.ids[index][members[at]]
            unbounded.append(f"the {label} of {ROW_NOUNS[index.lower()]} {row_id}")
        else:
            lines = _flattened(*lines, lower[at], upper[at], steepest)
            _add_highest(stated.builder, power[np.full(len(lines[0]), at)], *lines)
    return unbounded


def lines_below(
    curve: Polynomial, lower: float, upper: float, reach: float
) -> tuple[Array, Array] | None:
    """Slopes and intercepts of lines that touch a curve from below between the limits, if any do.

    They lie closest for outputs within `reach` of the smallest that the limits allow.
    """
    ends = np.array([lower, upper])
    unlimited = np.isinf(ends)
    if (curve.coef[-1] * np.sign(ends[unlimited]) ** curve.degree() < 0).any():
        return None
    smallest = np.clip(0, lower, upper)
    spans = {(max(lower, smallest - reach), min(upper, smallest + reach))}
    if not unlimited.any():
        spans.add((lower, upper))
    gradient = curve.deriv()
    middles = [low + (high - low) * (np.arange(PIECES) + 0.5) / PIECES for low, high in spans]
    # Making the slopes rise gives those of the convex hull: one chord, for a concave curve.
    slopes = np.unique([isotonic_regression(gradient(x)).x for x in middles])
    size, intercepts = Polynomial(np.abs(curve.coef)), []
    for slope in slopes:
        x = np.append(np.clip((gradient - slope).roots().real, lower, upper), ends[~unlimited])
        doubt = ROUNDING * (size(np.abs(x)) + np.abs(slope * x))
        intercepts.append((curve(x) - slope * x - doubt).min())
    return slopes, np.array(intercepts)


def _add_highest(builder: Builder, power: Linear, slope: Array, intercept: Array) -> None:
    """Charge each variable in `power` the highest of the straight lines given for it."""
    owners, owner = np.unique(power.index, return_inverse=True)
    # The cost is held in units of its steepest slope, which gives it the size of a power.
    unit = np.zeros(len(owners))
    np.maximum.at(unit, owner, np.abs(slope))
    unit[unit == 0] = 1
    highest = np.maximum(*(times(slope, end) for end in builder.ends(power))) + intercept
    most = np.full(len(owners), -np.inf)
    np.maximum.at(most, owner, highest / unit[owner])
    cost = builder.variables(np.full(len(owners), -np.inf), ceiling=most + 1)  # 1 for rounding
    builder.add_cost(cost, unit)
    builder.not_negative(cost[owner] - (1 / unit[owner]) * (slope * power + intercept))


def _add_tolls(stated: Statement, steepest: float) -> None:
    at = stated.places("TOLLED", "LINES")
    toll, g = stated.values("TOLLED", "toll g")
    sent = stated.builder.variables(np.where(g >= 0, 0, -np.inf), ceiling=stated.most_sent(at))
    stated.builder.add_cost(sent, np.where(g >= 0, np.minimum(toll, steepest), toll))
    for flow in (stated.s_from, stated.s_to):
        stated.builder.not_negative(sent - flow.real[at])
