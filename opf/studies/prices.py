"""Why prices differ from bus to bus, and how far the cost is above a plain merit order."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.linalg import lsmr, splu

from opf.model.components.generator_costs import corners
from opf.model.components.line import TOLLS
from opf.model.data import ModelData
from opf.model.formulations import formulation_of
from opf.model.optimum import Point
from opf.network.electrical import demand
from opf.network.grid import Network, refuse_unknown, table_of, units_of
from opf.network.problems import InputError
from opf.network.schema import TABLES
from opf.network.table import Array
from opf.network.topology import topology
from opf.network.words import listing, number, quoted
from opf.solver.checks.physics import TOLERANCE
from opf.solver.models import dispatch_program
from opf.solver.solution import Solution, optimum_of
from opf.solver.solve import require_optimum, solve
from opf.studies.limits import binding_limits

PARTS = ("energy", "losses", "congestion", "voltage_reactive", "transmission")
_NOISE = 1e-10


@dataclass(frozen=True, eq=False)
class Prices:
    """`rows`, by bus: `price`, the five parts that add up to it, and the `reference` bus.

    `merit_order_cost` is the cost with no grid at all, or None if that has no solution.
    """

    cost: float | None
    rows: pd.DataFrame
    marginal: tuple[str, ...]
    merit_order_cost: float | None
    binding: pd.DataFrame
    summary: str


def prices(
    grid: Network, solution: Solution | None = None, *, reference: str | None = None
) -> Prices:
    """Split each price against `reference`: by default its island's largest marginal generator."""
    solution = require_optimum(grid, solution)
    optimum = optimum_of(solution).consistent()
    data, point = optimum.data, optimum.point
    params, p = data.params, point.x["p"]
    inside = (p - params["p_min"] > TOLERANCE) & (params["p_max"] - p > TOLERANCE)
    inside &= point.bound_duals["p"] == 0
    at_corner = inside & corners(optimum, "p")
    marginal = (inside & ~at_corner).nonzero()[0]
    marginal = marginal[np.argsort(-p[marginal])]
    chosen = [] if reference is None else [table_of(grid, "buses").position(str(reference))]
    price = solution.buses["price"].to_numpy()
    if chosen and np.isnan(price[chosen[0]]):
        raise InputError(f"Bus {quoted(reference)} has no price. Choose another reference bus.")
    preferred = [*chosen, *params["generator_bus"][marginal], *data.sets["REFERENCES"]]
    ranked = np.array([*preferred, *data.sets["BUSES"]], int)
    ranked = ranked[np.argsort(np.isnan(price[ranked]), kind="stable")]
    islands, first = np.unique(data.topology.island[ranked], return_index=True)
    reference_of = np.full(len(data.topology.island), -1)
    reference_of[islands] = ranked[first]
    reference_of = reference_of[data.topology.island]
    rows = pd.DataFrame(
        {
            name: part / data.base + 0.0
            for name, part in price_parts(data, point, reference_of).items()
        },
        index=solution.buses.index,
    )
    # Where prices have no single value, no one set of multipliers need give them all.
    own = point.multipliers["active_balance"] / data.base
    rows[~np.isclose(own, price, rtol=1e-6, atol=_NOISE * np.abs(own).max())] = np.nan
    rows.insert(0, "price", price)
    rows["reference"] = [data.ids["BUSES"][at] if at >= 0 else "" for at in reference_of]
    names = tuple(data.ids["GENERATORS"][at] for at in marginal)
    merit = merit_order_cost(grid)
    cornered = [data.ids["GENERATORS"][at] for at in at_corner.nonzero()[0]]
    summary = _summary(solution, rows.dropna(subset="price"), names, cornered, merit)
    return Prices(solution.cost, rows, names, merit, binding_limits(solution), summary)


def price_parts(data: ModelData, point: Point, reference_of: Array) -> dict[str, Array]:
    """The optimality conditions are linear in the prices, so each cause gives its own share.

    As in a power flow, one more unit comes from the reference, and generators with a reactive
    range hold their voltage.
    """
    program, live = dispatch_program(data), data.topology.live["buses"]
    columns, rows, params = program.columns, program.rows, data.params
    x, multipliers = columns.pack(point.x), rows.pack(point.multipliers)
    jacobian = coo_array(
        (program.jacobian(x), program.jacobianstructure()), (rows.size, columns.size)
    ).tocsr()
    is_reference = reference_of == np.arange(len(live))
    holds_voltage = is_reference.copy()
    regulates = data.topology.live["generators"] & (params["q_max"] > params["q_min"])
    holds_voltage[params["generator_bus"][regulates]] = True
    # A power flow solves each balance for a variable, at the buses where that is not held.
    variables = formulation_of(data.grid).states
    free = {"active": (others := live & ~is_reference), "reactive": live & ~holds_voltage}
    balances = {power: rows.place[f"{power}_balance"] for power in variables}
    states = np.concatenate([columns.place[variables[power]][free[power]] for power in variables])
    unknown = np.concatenate([places[free[power]] for power, places in balances.items()])
    from_reference, *held = (places[~free[power]] for power, places in balances.items())
    tolls = {limit.key for limit in TOLLS}

    def pull(places: Array) -> Array:
        places = places[places >= 0]
        return multipliers[places] @ jacobian[places][:, states]

    def of(families: Iterable[str]) -> Array:
        return np.concatenate([rows.place[name] for name in sorted(families)])

    causes = [
        pull(from_reference),
        pull(of(set(rows.place) - tolls - {f"{power}_balance" for power in variables})),
        sum(map(pull, held)) - columns.pack(point.bound_duals)[states],
        pull(of(tolls)),
    ]
    shares = np.zeros((len(live), len(causes)))
    if len(states):
        solved = _solved(jacobian[unknown][:, states].T.tocsc(), -np.column_stack(causes))
        shares[others] = solved[: others.sum()]
    energy = point.multipliers["active_balance"][reference_of] * live
    shares[others, 0] -= energy[others]
    shares[np.abs(shares) < _NOISE * np.abs(energy).max()] = 0.0
    return dict(zip(PARTS, [energy, *shares.T], strict=True))


def _solved(matrix: coo_array, sides: Array) -> Array:
    try:
        return splu(matrix).solve(sides)
    except RuntimeError:  # singular: an idle part of the grid leaves a share undetermined
        return np.column_stack([lsmr(matrix, side, atol=1e-12, btol=1e-12)[0] for side in sides.T])


def merit_order_cost(grid: Network) -> float | None:
    """The cost with every generator and load on one bus, and reactive power free."""
    refuse_unknown(grid, ("buses", "generators", "loads", "lines", "dc_lines"), "The merit order")
    live = topology(grid).live
    kept = [name for name in TABLES["generators"] if name.startswith(("p_", "avail", "cost"))]
    generators = grid.generators.loc[live["generators"], kept]
    if generators.empty:
        return None
    settings: dict[str, Any] = grid.settings | {"demand_factor": 1.0}
    one_bus = Network(
        buses={"id": ["all"]},
        generators=generators.assign(bus="all", q_min=-1.0, q_max=1.0),
        loads={"id": ["all"], "bus": ["all"], "p": [demand(grid).real[live["loads"]].sum()]},
        **settings,
    )
    return solve(one_bus).cost


def _summary(
    solution: Solution,
    rows: pd.DataFrame,
    marginal: tuple[str, ...],
    cornered: list[str],
    merit: float | None,
) -> str:
    units = units_of(solution.grid)
    if rows.empty:
        return "No bus can take more demand, so there are no prices."
    if len(marginal) == 1:
        sentences = [f"{marginal[0]} is marginal: it is between its limits, so it sets the price."]
    elif marginal:
        sentences = [
            f"{listing(marginal)} are marginal: between their limits, they set the prices."
        ]
    else:
        sentences = ["No generator is marginal, so none sets the price alone."]
    if cornered:
        verb = "sits at a corner of its" if len(cornered) == 1 else "sit at a corner of their"
        sentences.append(
            f"{listing(cornered)} {verb} cost curve, where a small change in price moves no output."
        )
    low, high = rows["price"].idxmin(), rows["price"].idxmax()
    gaps = rows.loc[high, list(PARTS)] - rows.loc[low, list(PARTS)]
    lowest, highest = (number(rows.at[bus, "price"]) for bus in (low, high))
    if lowest != highest:
        causes = {
            "energy": "being on different islands",
            "losses": "losses",
            "congestion": "congestion",
            "voltage_reactive": "voltage and reactive limits",
            "transmission": "transmission costs",
        }
        known = gaps.astype(float).dropna()
        why = f", mostly because of {causes[known.idxmax()]}" if len(known) else ""
        sentences.append(
            f"Prices run from {lowest} {units('{price}')} at bus {low} to {highest} at bus {high}"
            f"{why}."
        )
    if merit is not None and solution.cost is not None:
        extra, unit = solution.cost - merit, units("{cost}")
        sentences.append(
            f"With no grid, the cheapest generators first would cost {number(merit, 5)} {unit}; "
            f"the grid {'adds' if extra >= 0 else 'takes off'} {number(abs(extra), 3)} {unit}."
        )
    return " ".join(sentences)
