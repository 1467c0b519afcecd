"""What causes the gap between two buses' prices, limit by limit."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from opf.model import security
from opf.model.formulations import formulation_of
from opf.model.inputs import ByName
from opf.model.optimum import Optimum
from opf.network.grid import table_of
from opf.network.names import row_name
from opf.network.table import Array
from opf.network.words import listing
from opf.studies.limits import BindingLimit, limits_holding
from opf.studies.prices.conditions import SECURITY, Conditions

_NEGLIGIBLE = 1e-6  # of the two prices
_REACTIVE_COSTS = {"q_cost", "q_cost_quadratic", "q_cost_higher", "q_cost_points"}


class Cause(NamedTuple):
    """`elements` are where a limit is, as `TABLE.ID`. A cause that is no limit has none."""

    cause: str
    part: str
    share: float
    elements: tuple[str, ...] = ()


class _Crossing(NamedTuple):
    """An HVDC link on the way. `sign` is 1 if its from end is on the first bus's side."""

    link: int
    sign: int


def gap_causes(
    optimum: Optimum, conditions: Conditions, parts: pd.DataFrame, buses: tuple[str, ...]
) -> pd.DataFrame:
    """The causes of the first bus's price less the second's, which add up to it, largest first.

    There are none where a price has no parts.
    """
    causes: list[Cause] = []
    if buses and parts.loc[list(buses), "energy"].notna().all():
        least = _NEGLIGIBLE * parts.loc[list(buses), "price"].abs().max()
        found = _causes(optimum, conditions, *map(parts.index.get_loc, buses))
        causes = sorted((c for c in found if abs(c.share) > least), key=lambda c: -abs(c.share))
    return pd.DataFrame(causes, columns=list(Cause._fields)).astype({"share": float})


def _causes(optimum: Optimum, conditions: Conditions, first: int, second: int) -> Iterator[Cause]:
    data, price = optimum.data, optimum.price("active")
    binding = limits_holding(optimum)
    holding = {limit.address: limit for limit in binding if not limit.outage}
    weights = np.zeros(len(price))
    np.add.at(weights, [first, second], [1, -1])
    for link, sign in _crossings(optimum, first, second):
        ends = [data.params[f"dc_{end}_bus"][link] for end in ("from", "to")]
        np.add.at(weights, ends, [-sign, sign])
        rest, row = sign * (price[ends[0]] - price[ends[1]]), data.ids["DC_LINES"][link]
        for column in ("p_min", "p_max"):
            if limit := holding.get(f"dc_lines.{row}.{column}"):
                rest -= sign * limit.dual
                yield _cause(limit, "energy", sign * limit.dual)
        yield Cause(f"the losses and cost of {row_name('dc_lines', row)}", "energy", rest)
    parts = {name: float(weights @ part) for name, part in conditions.parts().items()}
    shares = conditions.shares(weights)
    yield Cause("being on different islands", "energy", parts["energy"])
    yield Cause("losses", "losses", parts["losses"])
    yield Cause("transmission costs", "transmission", parts["transmission"])
    limits = [*_own_limits(optimum, holding, shares)]
    reactive = shares.get("reactive_balance", np.zeros(0))
    limits += _reactive(optimum, holding, reactive, price[first] - price[second])
    yield from limits
    of_pairs = dict(
        zip(
            data.pairs, np.sum([shares[n] for n in security.LIMIT.multipliers], axis=0), strict=True
        )
    )
    for limit in (limit for limit in binding if limit.outage):
        name = f"the emergency rating of line {limit.row} after the loss of line {limit.outage}"
        pair = limit.row, limit.outage
        yield Cause(name, SECURITY, of_pairs[pair], tuple(f"lines.{row}" for row in pair))
    # Such as the angles of two reference buses on one island, which are both fixed.
    for part, name in ("congestion", "angles and flows"), ("voltage_reactive", "voltages"):
        named = sum(cause.share for cause in limits if cause.part == part)
        yield Cause(f"other fixed {name}", part, parts[part] - named)


def _cause(limit: BindingLimit, part: str, share: float) -> Cause:
    name = f"the {limit.what} of {row_name(limit.table, limit.row)}"
    return Cause(name, part, share, (f"{limit.table}.{limit.row}",))


def _own_limits(
    optimum: Optimum, holding: dict[str, BindingLimit], shares: ByName
) -> Iterator[Cause]:
    """Ratings, angle limits, and the voltage limits of buses that do not hold their voltage."""
    for kind in formulation_of(optimum.data.grid).own_limits:
        if kind is security.LIMIT:
            continue
        part = "voltage_reactive" if kind.table == "buses" else "congestion"
        share = np.sum([shares[name] for name in kind.multipliers], axis=0)
        for at in share.nonzero()[0]:
            address = f"{kind.table}.{optimum.data.ids[kind.rows][at]}.{kind.column}"
            if limit := holding.get(address):
                yield _cause(limit, part, share[at])


def _reactive(
    optimum: Optimum, holding: dict[str, BindingLimit], shares: Array, gap: float
) -> list[Cause]:
    """Reactive power has a price at a bus that holds its voltage only if it is limited or costs."""
    generators, ids = table_of(optimum.data.grid, "generators"), optimum.data.ids["BUSES"]
    is_free = _REACTIVE_COSTS.isdisjoint(generators.used_columns())
    limited: dict[str, list[str]] = defaultdict(list)
    for limit in holding.values():
        if (limit.table, limit.kind) == ("generators", "reactive"):
            limited[generators["bus"][generators.position(limit.row)]].append(limit.row)

    def cause(places: list[int]) -> Cause:
        buses = [ids[at] for at in places]
        name = f"the price of reactive power at {row_name('buses', *buses)}"
        if rows := list(dict.fromkeys(row for bus in buses for row in limited[bus])):
            limits = f"the reactive limit{'s' if len(rows) > 1 else ''} of {listing(rows, 3)}"
            name = limits if is_free else f"{name}, with {limits}"
        elements = tuple(f"buses.{bus}" for bus in buses if limited[bus])
        return Cause(name, "voltage_reactive", shares[places].sum(), elements)

    places = shares.nonzero()[0].tolist()
    bound = [at for at in places if limited[ids[at]]]
    # Reactive power that only moves from one full generator to another gives shares that dwarf
    # the gap and cancel. Such limits act as one.
    if min(np.maximum(sign * shares[bound], 0).sum() for sign in (1, -1)) > abs(gap):
        return [cause(bound), *(cause([at]) for at in places if not limited[ids[at]])]
    return [cause([at]) for at in places]


def _crossings(optimum: Optimum, first: int, second: int) -> list[_Crossing]:
    """The fewest links that lead from one bus's island to the other's. Maybe none do."""
    import networkx as nx  # slow to import, and most commands do without

    data, island = optimum.data, optimum.data.topology.island
    islands = nx.empty_graph([island[first], island[second]], nx.DiGraph)
    for link in data.topology.live["dc_lines"].nonzero()[0].tolist():
        start, end = (island[data.params[f"dc_{end}_bus"][link]] for end in ("from", "to"))
        islands.add_edge(start, end, by=_Crossing(link, 1))
        islands.add_edge(end, start, by=_Crossing(link, -1))
    try:
        path = nx.shortest_path(islands, island[first], island[second])
    except nx.NetworkXNoPath:
        return []
    return [islands.edges[step]["by"] for step in pairwise(path)]
