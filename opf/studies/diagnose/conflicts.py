"""Why a grid has no solution: the least demand that must go, and the limits that then bind."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from opf.model.data import ModelData, model_data
from opf.model.optimum import Point
from opf.model.problems.reliefs import Relief, shedding_first
from opf.network.edits import Edit
from opf.network.electrical import demand
from opf.network.grid import Network, is_secure, table_of, units_of
from opf.network.names import row_name
from opf.network.schema import ROW_NOUNS
from opf.network.stranded import stranded_sources, switching_off
from opf.network.table import Array
from opf.network.words import listing, number, plural
from opf.solver.checks.counting import shortages
from opf.solver.checks.physics import TOLERANCE
from opf.solver.nlp.run import Monitor
from opf.solver.relief import least_relief
from opf.studies.limits import BindingLimit, limits_holding

_MINOR = 0.05  # a kind of limit that weighs less than this beside the first is not named


@dataclass(frozen=True)
class Shortfall:
    """`unserved` is None where less demand is no cure. `limits` conflict, the weightiest first.

    `stranded` switches off the loads that no source can reach. `data` and `relief` lack those.
    """

    unserved: float | None
    cause: str
    amount: str
    limits: tuple[BindingLimit, ...]
    buses: tuple[str, ...]
    stranded: tuple[Edit, ...]
    data: ModelData
    relief: Relief | None
    cut_off: tuple[str, ...]  # generators that must give more than their part of the grid takes
    emergency: Relief | None = None  # the least rise of the emergency factor that is a cure


def least_shedding(
    grid: Network, monitor: Monitor | None = None, known: Point | None = None
) -> Shortfall:
    """`known` is the least shedding that the grid's solve has found already."""
    monitor = monitor or Monitor.within()
    whole = model_data(grid)
    cut_off, stranded = _without_source(whole), tuple(without_supply(whole))
    data = model_data(grid.apply(stranded)) if stranded else whole
    relief: Relief | None = Relief(known) if known and not (stranded or is_secure(grid)) else None
    relief = relief or least_relief(data, shedding_first(data), monitor)
    shed = relief.amounts["shed"].copy() if relief else np.zeros(len(whole.ids["LOADS"]))
    shed[cut_off] = 1.0
    cured = relief is not None and _only_needs_less(relief)
    limits = _conflicting(data, relief) if relief and relief.any else ()
    counted = shortages(whole)
    causes = [shortage.text for shortage in counted[:3]]
    buses = [whole.ids["BUSES"][at] for at in whole.params["load_bus"][shed > 0]]
    if not causes and stranded:
        causes = [f"No generator can reach bus {listing(dict.fromkeys(buses))}."]
    if relief and limits and not shortages(data):
        causes.append(_cause(data, relief, limits))
    elif limits and limits[0].kind != "capacity":
        causes.append(f"More than that must go, because {_in_groups(data, limits)[0]}.")
    if relief and not relief.any and not causes:
        causes = ["The grid is past the edge of what it can do, by too little to measure."]
    idle = _cut_off_generators(data, relief) if relief else ()
    if idle:
        causes.insert(0, cut_off_text(grid, idle) + ".")
    unserved = float(shed @ np.maximum(demand(grid).real, 0)) if cured else None
    return Shortfall(
        unserved,
        " ".join(causes) or "No single set of limits could be picked out as the cause.",
        _amount(whole, shed, unserved) if relief or stranded else "",
        limits,
        tuple(dict.fromkeys(buses if cured else [])),
        stranded,
        data,
        relief,
        idle,
    )


def cut_off_text(grid: Network, sources: Sequence[str]) -> str:
    alone = set(sources) <= {row for _, row in stranded_sources(grid)}
    how = "from all demand" if alone else "with too little demand for the minimum output"
    return f"{listing(sources)} {'is' if len(sources) == 1 else 'are'} cut off {how}"


def _cut_off_generators(data: ModelData, relief: Relief) -> tuple[str, ...]:
    """Those that must back off below their minimum, away from the island with the most demand."""
    params, island, loads = data.params, data.topology.island, data.sets["LOADS"]
    drawn = np.bincount(island[params["load_bus"][loads]], params["p_demand"][loads], len(island))
    away = island[params["generator_bus"]] != drawn.argmax()
    rows = (away & (relief.amounts["lowered_minimum"] > 0)).nonzero()[0]
    return tuple(data.ids["GENERATORS"][at] for at in rows)


def without_supply(data: ModelData) -> list[Edit]:
    """Edits that switch off the loads that no source can reach."""
    return switching_off([("loads", data.ids["LOADS"][at]) for at in _without_source(data)])


def _without_source(data: ModelData) -> Array:
    """The loads on islands with nothing but loads, lines and stores."""
    params, sets, connections = data.params, data.sets, data.topology
    island = connections.island
    sources = [
        bus[connections.live[table]]
        for (table, _), bus in connections.bus.items()
        if table not in ("loads", "lines", "storage")
    ]
    loads = sets["LOADS"][demand(data.grid)[sets["LOADS"]] != 0]
    return loads[~np.isin(island[params["load_bus"][loads]], island[np.concatenate(sources)])]


def _only_needs_less(relief: Relief) -> bool:
    """Whether less demand, and generators backing off, were enough."""
    others = set(relief.amounts) - {"shed", "lowered_minimum"}
    return not any(relief.amounts[name].any() for name in others)


def _conflicting(data: ModelData, relief: Relief) -> tuple[BindingLimit, ...]:
    limits = limits_holding(relief.optimum(data))
    # Capacity next to a load cures anything, so it is to blame only when none is left.
    if _spare_capacity(data, relief) > 0:
        limits = [limit for limit in limits if limit.kind != "capacity"]
    elif relief.amounts["shed"].any():
        return tuple(limit for limit in limits if limit.kind == "capacity")
    weights = [abs(limit.dual) * _usual_size(data, limit) for limit in limits]
    by_kind: dict[str, float] = defaultdict(float)
    for limit, weight in zip(limits, weights, strict=True):
        by_kind[limit.kind] += weight
    ranked = sorted(zip(limits, weights, strict=True), key=lambda p: (-by_kind[p[0].kind], -p[1]))
    return tuple(
        limit
        for limit, weight in ranked
        if by_kind[limit.kind] > _MINOR * max(by_kind.values()) and weight > 1e-3 * max(weights)
    )


def _usual_size(data: ModelData, limit: BindingLimit) -> float:
    """A change of the same boldness in each kind of limit, so that their duals compare."""
    if limit.kind == "voltage":
        return 0.03
    if limit.kind == "minimum":
        return max(limit.level, 0.0)
    total = np.abs(demand(data.grid)).sum()
    least = {"angle": 1.0, "rating": 0.1 * total, "security": 0.1 * total}.get(
        limit.kind, 1e-3 * total
    )
    return max(abs(limit.level), least)


def _spare_capacity(data: ModelData, relief: Relief) -> float:
    """On the islands where demand is cut, or on all if none is."""
    params, island, generators = data.params, data.topology.island, data.sets["GENERATORS"]
    if (short := params["load_bus"][relief.amounts["shed"] > 0]).size:
        generators = generators[np.isin(island[params["generator_bus"][generators]], island[short])]
    spare = (params["p_max"] - relief.point.x["p"])[generators]
    return float(spare[spare > TOLERANCE].sum() * data.base)


_HEADLINES = {
    "capacity": "Capacity covers the demand, but not the losses on top of it",
    "minimum": "Generators must give more than the grid can take",
    "reactive": "The cause is the reactive limits",
    "voltage": "The cause is the voltage limits",
    "rating": "The cause is a line's rating",
    "security": "The cause is N-1 security",
    "angle": "The cause is a line's angle limit",
    "transfer": "The cause is an HVDC link's limit",
}


def _in_groups(data: ModelData, limits: tuple[BindingLimit, ...]) -> list[str]:
    groups: dict[tuple[str, str], list[BindingLimit]] = defaultdict(list)
    for limit in limits:
        groups[limit.table, limit.what].append(limit)
    return [_together(data, group) for group in groups.values()]


def _cause(data: ModelData, relief: Relief, limits: tuple[BindingLimit, ...]) -> str:
    first, *others = _in_groups(data, limits)
    text = f"{_HEADLINES.get(limits[0].kind, 'The cause is a limit')}: {first}."
    if others:
        text += f" Also, {'; '.join(others[:2])}."
    unserved = relief.amounts["shed"] @ np.maximum(data.params["p_demand"], 0) * data.base
    spare = _spare_capacity(data, relief) - unserved
    if 0 < spare < np.inf and limits[0].kind != "minimum":
        text += f" There is active power to spare: {number(spare, 3)} {units_of(data.grid)('{P}')}."
    return text


def _together(data: ModelData, limits: list[BindingLimit]) -> str:
    first = limits[0]
    if len(limits) == 1:
        return first.said(capital=False)
    rows = sorted((limit.row for limit in limits), key=table_of(data.grid, first.table).position)
    every = len(rows) == len(data.sets[first.table.upper()])
    names = f"all {plural(ROW_NOUNS[first.table])}" if every else row_name(first.table, *rows)
    text = f"{names} are at their {first.what}"
    if first.table != "generators":
        return text
    return f"{text}, {number(sum(limit.level for limit in limits))} {first.unit} in all"


def _amount(data: ModelData, shed: Array, unserved: float | None) -> str:
    if unserved is None:
        return "Less demand alone does not cure it."
    if not unserved:
        return ""
    unit, wanted = units_of(data.grid)("{P}"), demand(data.grid).real
    cut = [at for at in np.argsort(-shed * wanted) if shed[at] * wanted[at] > 0]
    parts = [
        f"{data.ids['LOADS'][at]} at bus {data.ids['BUSES'][data.params['load_bus'][at]]} gets "
        f"{number(_cut_short((1 - shed[at]) * wanted[at], wanted[at]))} "
        f"of its {number(wanted[at])} {unit}"
        for at in cut
    ]
    return f"At best, {number(unserved, 3)} {unit} of demand goes unserved: {listing(parts, 3)}."


def _cut_short(served: float, wanted: float) -> float:
    """Rounded down to the fourth digit of `wanted`, so that the amount named can be served."""
    step = 10.0 ** (math.floor(math.log10(wanted)) - 3)
    return math.floor(served / step + 1e-3) * step
