"""What a generator's output costs: a polynomial, and a curve of straight pieces.

`output` is "p" for active power and "q" for reactive.
"""

from typing import Any

import numpy as np
import pyomo.core as pyo

from opf.model.inputs import Expr, Model, ModelData
from opf.model.limit import Limit, cost_floor
from opf.model.optimum import Optimum
from opf.model.price_level import cost_name, polynomial_slopes, price_level
from opf.network.cells import series_numbers
from opf.network.curves import segments
from opf.network.electrical import unit_cost
from opf.network.grid import table_of
from opf.network.table import Array

CURVES = ("p_curve", "q_curve")  # the variables that are costs


def fill(data: ModelData, output: str) -> None:
    """One row for each term of degree 3 and up, and one for each piece of a curve."""
    generators, live, base = table_of(data.grid, "generators"), data.sets["GENERATORS"], data.base
    cost = cost_name(output)
    higher, points = generators[f"{cost}_higher"], generators[f"{cost}_points"]
    linear = (unit_cost(data.grid) if output == "p" else generators[cost]) * base
    quadratic = generators[f"{cost}_quadratic"] * base**2
    data.add_costs("GENERATORS", **{f"{cost}_linear": linear, f"{cost}_quadratic": quadratic})
    data.add_subsets("GENERATORS", **{f"{output.upper()}_CURVED": points != ""})
    terms = [
        (at, degree, coefficient * np.float64(base) ** degree, degree)
        for at in live[higher[live] != ""]
        for degree, coefficient in enumerate(series_numbers(higher[at], 1).ravel(), start=3)
        if coefficient
    ]
    pieces = [
        (at, number, slope * base, intercept)
        for at in live[points[live] != ""]
        for number, (slope, intercept) in enumerate(zip(*segments(points[at]), strict=True), 1)
    ]
    for part, rows, names in (
        ("term", terms, ("coefficient", "degree")),
        ("piece", pieces, ("slope", "intercept")),
    ):
        name = f"{output}_{part}s".upper()
        data.add_set(name, [f"{generators.ids[row[0]]}:{row[1]}" for row in rows])
        owner, _, *numbers = np.array(rows, dtype=float).reshape(-1, 4).T
        data.add_pointer(name, f"{output}_{part}_of", "GENERATORS", owner.astype(int))
        for key, values in zip(names, numbers, strict=True):
            add = data.add_params if key == "degree" else data.add_costs
            add(name, **{f"{output}_{key}": values})


def declare_curve(m: Model, output: str) -> None:
    """A cost with corners is a variable above each straight piece. Minimising presses it down."""
    doc = f"piecewise-linear cost of {'active' if output == 'p' else 'reactive'} output"
    m.add_component(f"{output}_curve", pyo.Var(m.component(f"{output.upper()}_CURVED"), doc=doc))

    def piece(m: Model, s: str) -> Expr:
        x, curve, owner = _named(m, output, "", "_curve", "_piece_of")
        slope, intercept = _named(m, output, "_slope", "_intercept")
        return slope[s] * x[owner[s]] + intercept[s] <= curve[owner[s]]

    pieces = m.component(f"{output.upper()}_PIECES")
    m.add_component(f"{output}_piece", pyo.Constraint(pieces, rule=piece))


def variable_cost(m: Model, output: str) -> Expr:
    linear, quadratic = _named(m, cost_name(output), "_linear", "_quadratic")
    x, curve, owner = _named(m, output, "", "_curve", "_term_of")
    factor, degree = _named(m, output, "_coefficient", "_degree")
    terms, curved = _named(m, output.upper(), "_TERMS", "_CURVED")
    return (
        sum(linear[i] * x[i] + quadratic[i] * x[i] ** 2 for i in m.GENERATORS)
        + sum(factor[t] * x[owner[t]] ** degree[t] for t in terms)
        + sum(curve[i] for i in curved)
    )


def piece_limit(output: str) -> Limit:
    def level(optimum: Optimum) -> Array:
        params = optimum.data.params
        x = optimum.point.x[output][params[f"{output}_piece_of"]]
        return params[f"{output}_slope"] * x + params[f"{output}_intercept"]

    def value(optimum: Optimum) -> Array:
        return optimum.point.x[f"{output}_curve"][optimum.data.params[f"{output}_piece_of"]]

    return cost_floor(f"{output}_piece", f"{output.upper()}_PIECES", "{cost}", level, value)


def marginal_costs(optimum: Optimum, output: str) -> Array:
    data, point = optimum.data, optimum.point
    slope = polynomial_slopes(data, np.nan_to_num(point.x[output]), output)
    # At a corner of a curve, the multipliers say how the two slopes mix.
    mixed = point.multipliers[f"{output}_piece"] * data.params[f"{output}_slope"]
    np.add.at(slope, data.params[f"{output}_piece_of"], mixed)
    return slope * data.topology.live["generators"] / data.base


def corners(optimum: Optimum, output: str) -> Array:
    """Which generators sit where two pieces of their curve meet at an angle."""
    data, pieces = optimum.data, piece_limit(output)
    owner, slope = data.params[f"{output}_piece_of"], data.params[f"{output}_slope"]
    below = pieces.value(optimum) - pieces.level(optimum)
    touching = pieces.binds(optimum) | (below < 1e-7 * (np.abs(slope) + price_level(data)))
    least, most = np.full((2, len(data.ids["GENERATORS"])), [[np.inf], [-np.inf]])
    np.minimum.at(least, owner[touching], slope[touching])
    np.maximum.at(most, owner[touching], slope[touching])
    return most - least > 1e-6 * np.abs(most)


def _named(m: Model, start: str, *endings: str) -> list[Any]:
    return [m.component(start + ending) for ending in endings]
