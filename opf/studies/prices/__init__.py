"""Why prices differ from bus to bus, and how far the cost is above a plain merit order."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from opf.model.components.generator_costs import corners
from opf.network.electrical import demand
from opf.network.grid import Network, is_dc, refuse_unknown, table_of, units_of
from opf.network.problems import InputError
from opf.network.schema import TABLES
from opf.network.topology import topology
from opf.network.words import amount, listing, number, quoted
from opf.solver.checks.physics import TOLERANCE
from opf.solver.solution import Solution, optimum_of
from opf.solver.solve import require_optimum, solve
from opf.studies.limits import binding_limits
from opf.studies.prices.conditions import NOISE, Conditions
from opf.studies.prices.gap import gap_causes

_WORTH_NAMING = 0.02  # of a gap
_PART_WORDS = {
    "energy": "being on different islands",
    "losses": "losses",
    "congestion": "congestion",
    "voltage_reactive": "voltage and reactive limits",
    "transmission": "transmission costs",
    "security": "N-1 security",
}


@dataclass(frozen=True, eq=False)
class Prices:
    """`rows`, by bus: `price`, the five parts that add up to it, and the `reference` bus.
    N-1 security adds the part `security`. In DC, `losses` and `voltage_reactive` are blank.

    `merit_order_cost` is the cost with no grid at all, or None if that has no solution.
    `causes` add up to the price of the first bus in `between` less that of the second: each has a
    `cause` in words, the `part` that it belongs to, its `share`, and the `elements` it limits.
    """

    cost: float | None
    rows: pd.DataFrame
    marginal: tuple[str, ...]
    merit_order_cost: float | None
    binding: pd.DataFrame
    summary: str
    between: tuple[str, ...]
    causes: pd.DataFrame


def prices(
    grid: Network,
    solution: Solution | None = None,
    *,
    reference: str | None = None,
    between: tuple[str | None, str | None] = (None, None),
) -> Prices:
    """Split each price against `reference`: by default its island's largest marginal generator.

    The gap `between` two buses, by default the dearest and the cheapest, is split limit by limit.
    """
    solution = require_optimum(grid, solution)
    optimum = optimum_of(solution).consistent()
    data, point = optimum.data, optimum.point
    params, p = data.params, point.x["p"]
    inside = (p - params["p_min"] > TOLERANCE) & (params["p_max"] - p > TOLERANCE)
    inside &= point.bound_duals["p"] == 0
    at_corner = inside & corners(optimum, "p")
    marginal = (inside & ~at_corner).nonzero()[0]
    marginal = marginal[np.argsort(-p[marginal])]
    chosen = [] if reference is None else [_priced(solution, reference)]
    price = solution.buses["price"].to_numpy()
    preferred = [*chosen, *params["generator_bus"][marginal], *data.sets["REFERENCES"]]
    ranked = np.array([*preferred, *data.sets["BUSES"]], int)
    ranked = ranked[np.argsort(np.isnan(price[ranked]), kind="stable")]
    islands, first = np.unique(data.topology.island[ranked], return_index=True)
    reference_of = np.full(len(data.topology.island), -1)
    reference_of[islands] = ranked[first]
    reference_of = reference_of[data.topology.island]
    conditions = Conditions(optimum, reference_of)
    rows = pd.DataFrame(conditions.parts(), solution.buses.index)
    if is_dc(grid):
        rows[["losses", "voltage_reactive"]] = np.nan
    # Where prices have no single value, no one set of multipliers need give them all.
    own = point.multipliers["active_balance"] / data.base
    rows[~np.isclose(own, price, rtol=1e-6, atol=NOISE * np.abs(own).max())] = np.nan
    rows.insert(0, "price", price)
    rows["reference"] = [data.ids["BUSES"][at] if at >= 0 else "" for at in reference_of]
    names = tuple(data.ids["GENERATORS"][at] for at in marginal)
    merit = merit_order_cost(grid)
    cornered = [data.ids["GENERATORS"][at] for at in at_corner.nonzero()[0]]
    pair = _pair(solution, between)
    causes = gap_causes(optimum, conditions, rows, pair)
    gap = _gap_sentences(rows, pair, causes, units_of(grid)("{price}"))
    summary = _summary(solution, gap, names, cornered, merit)
    binding = binding_limits(solution)
    return Prices(solution.cost, rows, names, merit, binding, summary, pair, causes)


def _priced(solution: Solution, bus: str) -> int:
    at = table_of(solution.grid, "buses").position(str(bus))
    if np.isnan(solution.buses["price"].iloc[at]):
        raise InputError(f"Bus {quoted(bus)} has no price. Choose another bus.")
    return at


def _pair(solution: Solution, given: tuple[str | None, str | None]) -> tuple[str, ...]:
    if isinstance(given, str) or len(given) != 2:
        raise InputError('Give two buses to compare, as in between=("4", "2").')
    price = solution.buses["price"]
    if price.isna().all():
        return ()
    first, second = (
        usual if bus is None else price.index[_priced(solution, bus)]
        for bus, usual in zip(given, (price.idxmax(), price.idxmin()), strict=True)
    )
    if first == second and given[1] is None:  # the cheapest bus was chosen
        second = price.idxmax()
    return first, second


def merit_order_cost(grid: Network) -> float | None:
    """The cost with every generator and load on one bus, and reactive power free."""
    known = "buses", "generators", "loads", "lines", "dc_lines", "storage"  # a store is idle
    refuse_unknown(grid, known, "The merit order")
    live = topology(grid).live
    kept = [
        name for name in TABLES["generators"] if name.startswith(("p_", "avail", "cost", "emis"))
    ]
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
    gap: list[str],
    marginal: tuple[str, ...],
    cornered: list[str],
    merit: float | None,
) -> str:
    units = units_of(solution.grid)
    if not gap:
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
    if merit is not None and solution.cost is not None:
        extra, unit = solution.cost - merit, units("{cost}")
        sentences.append(
            f"With no grid, the cheapest generators first would cost {number(merit, 5)} {unit}; "
            f"the grid {'adds' if extra >= 0 else 'takes off'} {amount(abs(extra), 3)} {unit}."
        )
    return " ".join(gap + sentences)


def _gap_sentences(
    rows: pd.DataFrame, between: tuple[str, ...], causes: pd.DataFrame, unit: str
) -> list[str]:
    if not between:
        return []
    first, second = between
    price = rows["price"]
    high, low, gap = amount(price[first]), amount(price[second]), price[first] - price[second]
    is_range = (price[first], price[second]) == (price.max(), price.min())
    if high == low:
        where = "at every bus" if is_range else f"at bus {first} as at bus {second}"
        return [f"The price is {high} {unit} {where}."]
    text = f"The price is {high} {unit} at bus {first} and {low} {unit} at bus {second}"
    if is_range:
        text = f"Prices run from {low} {unit} at bus {second} to {high} {unit} at bus {first}"
    if causes.empty:
        return [f"{text}."]
    widening = causes.assign(share=causes["share"] * np.sign(gap))
    text += f", mostly because of {_PART_WORDS[widening.groupby('part')['share'].sum().idxmax()]}."
    limits = widening[widening["share"] >= _WORTH_NAMING * abs(gap)]
    limits = limits[limits["elements"].astype(bool)]
    named = [f"{amount(row.share)} {unit} from {row.cause}" for row in limits[:3].itertuples()]
    if not named:
        return [text]
    named[0] = named[0].replace(" from ", " comes from ", 1)
    more = f"Of the gap of {amount(abs(gap))} {unit}, {listing(named)}."
    if limits["share"][:3].sum() > (1 + _WORTH_NAMING) * abs(gap):
        more += " Other causes narrow it."
    return [text, more]
