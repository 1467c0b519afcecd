"""Small changes that give an infeasible grid a solution, in numbers that a person would type."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from opf.model.data import ModelData, model_data
from opf.model.problems.elastic import ELASTICS
from opf.model.problems.reliefs import LAST_RESORT, Relief, any_relief, cell_changes, every_relief
from opf.model.security import with_pairs
from opf.network.edits import EMERGENCY_FACTOR, REACTIVE_RATIO, TOTAL_DEMAND, Edit
from opf.network.grid import Network, is_dc, table_of
from opf.network.names import proposed
from opf.network.problems import InputError
from opf.network.schema import LINKS
from opf.network.stranded import stranded_sources, switching_off
from opf.network.words import listing
from opf.solver.nlp.run import Monitor
from opf.solver.relief import least_relief
from opf.solver.solve import solve
from opf.studies.diagnose.conflicts import Shortfall, without_supply

_MARGINS = (1.001, 1.1, 1.5)  # the edge itself is hard to solve, and rounding moves other limits
_MOST_SWITCHES_TRIED = 3
_MOST_SWITCHES_TOGETHER = 10


@dataclass(frozen=True)
class Repair:
    """`edits` are 'ADDRESS=VALUE', and `cost` is that of the solve that verified them."""

    kind: str
    text: str
    cost: float
    edits: tuple[str, ...]


# Each kind of repair: how its text starts, and what gives.
_KINDS = {
    "demand": ("Less demand", ("shed",)),
    "capacity": ("More capacity", ("added_capacity",)),
    "minimum": ("A lower minimum output", ("lowered_minimum",)),
    "reactive": ("A wider reactive range", ("added_reactive",)),
    "voltage": ("A wider voltage band", ("raised_v_max", "lowered_v_min")),
    "rating": ("A higher rating", ("added_rating",)),
    "angle": ("A wider angle limit", ("added_angle",)),
    "all demand": ("Less demand", ("shed_all",)),
    "all reactive": ("A wider reactive range", ("added_ratio",)),
    "shunt": ("A capacitor or reactor", ("capacitor", "reactor")),
}


def repairs(grid: Network, shortfall: Shortfall, monitor: Monitor) -> Iterator[Repair]:
    """Verified repairs, each of another kind, the most natural first."""
    found = False
    for attempt in _attempts(grid, shortfall, monitor):
        if monitor.seconds_left > 0 and (repair := attempt()):
            found = True
            yield repair
    if not found and shortfall.relief and not shortfall.relief.any:
        # Too near the edge for the solver to say what must move.
        factor = grid.get(TOTAL_DEMAND)
        for kept in (0.999, 0.99):
            edit = Edit(TOTAL_DEMAND, float(f"{factor * kept:.4g}"))
            if repair := _verified(grid, "demand", "Less demand", [edit], monitor):
                yield repair
                return
    if not found:
        data, every = shortfall.data, every_relief(shortfall.data)
        elastics = {name: each for name, each in every.items() if ELASTICS[name] != "GRID"}
        relief = least_relief(data, elastics, monitor)
        if repair := _rounded(grid, shortfall, "several", "Several changes", relief, monitor):
            yield repair


def _attempts(
    grid: Network, shortfall: Shortfall, monitor: Monitor
) -> Iterator[Callable[[], Repair | None]]:
    if relief := shortfall.emergency:
        title = "A higher emergency factor"
        yield partial(_rounded, grid, shortfall, "emergency", title, relief, monitor)
        if shortfall.relief is None:
            return
    yield partial(_back_in_service, grid, shortfall, monitor)
    cut_off = [*stranded_sources(grid), *(("generators", row) for row in shortfall.cut_off)]
    if trips := switching_off(list(dict.fromkeys(cut_off))):
        trips += without_supply(model_data(grid.apply(trips)))
        yield partial(_verified, grid, "trip", "Trip what is cut off", trips, monitor)
    causes = ["rating" if limit.outage else limit.kind for limit in shortfall.limits]
    causes = [kind for kind in causes if kind in _KINDS]
    kinds = [*causes[:1], "demand", "capacity", *causes[1:], "shunt"] if causes else ["demand"]
    # Where one of the dashboard's quick controls can do it, that is the simpler repair.
    many_cut = shortfall.relief and np.count_nonzero(shortfall.relief.amounts["shed"]) > 3
    ratios = table_of(grid, "generators")["q_ratio"]
    alike = {
        "demand": grid.get(TOTAL_DEMAND) > 1 or many_cut,
        "reactive": ratios.size and (ratios == ratios[0]).all(),
    }
    for kind in dict.fromkeys(kind for kind in kinds if kind != "shunt" or not is_dc(grid)):
        ways = [f"all {kind}", kind] if alike.get(kind) else [kind]
        yield partial(_first_that_works, grid, shortfall, ways, monitor)


def _first_that_works(
    grid: Network, shortfall: Shortfall, ways: list[str], monitor: Monitor
) -> Repair | None:
    return next(filter(None, (_of_one_kind(grid, shortfall, way, monitor) for way in ways)), None)


def _of_one_kind(grid: Network, shortfall: Shortfall, kind: str, monitor: Monitor) -> Repair | None:
    title, names = _KINDS[kind]
    data, relief = shortfall.data, shortfall.relief
    data = with_pairs(data, relief.point.pairs) if relief else data
    if kind != "demand":
        # The last resorts keep the solve feasible, so that a kind that is no cure fails fast.
        every = every_relief(data)
        elastics = any_relief(data, LAST_RESORT) | {name: every[name] for name in names}
        relief = least_relief(data, elastics, monitor)
        if relief is None:
            return None
    if relief and any(amount.any() for name, amount in relief.amounts.items() if name not in names):
        return None
    return _rounded(grid, shortfall, kind.removeprefix("all "), title, relief, monitor)


def _rounded(
    grid: Network,
    shortfall: Shortfall,
    kind: str,
    title: str,
    relief: Relief | None,
    monitor: Monitor,
) -> Repair | None:
    tried: list[list[Edit]] = [[]]
    for margin in _MARGINS:
        moved = _edits(shortfall.data, relief, margin) if relief else []
        edits = [*shortfall.stranded, *moved]
        if edits not in tried and (repair := _verified(grid, kind, title, edits, monitor)):
            return repair
        tried.append(edits)
    return None


def _verified(
    grid: Network, kind: str, title: str, edits: list[Edit], monitor: Monitor
) -> Repair | None:
    try:
        edited = grid.apply(edits)
    except InputError:
        return None
    cost = solve(
        edited, solver=monitor.solver, time_limit=monitor.seconds_left, progress=monitor.progress
    ).cost
    if cost is None:
        return None
    text = f"{title}: {listing((proposed(grid, edit) for edit in edits), 4)}."
    return Repair(kind, text, cost, tuple(map(str, edits)))


def _back_in_service(grid: Network, shortfall: Shortfall, monitor: Monitor) -> Repair | None:
    """Try first what would join the buses that lack power most to those that lack it least."""
    data, lack = model_data(grid), np.zeros(len(table_of(grid, "buses")))
    if shortfall.relief:
        lack = shortfall.relief.scarcity()
    lack[data.topology.live["buses"] & ~shortfall.data.topology.live["buses"]] = 10 * LAST_RESORT
    bus = data.topology.bus
    promise = {name: lack[at] for (name, _), at in bus.items() if name not in ("loads", "storage")}
    promise["buses"] = np.full(len(lack), 0.5)
    for name in LINKS:
        promise[name] = np.abs(lack[bus[name, "from_bus"]] - lack[bus[name, "to_bus"]])
    candidates = [
        (-scores[at], f"{name}.{table_of(grid, name).ids[at]}.in_service")
        for name, scores in promise.items()
        for at in (~table_of(grid, name)["in_service"]).nonzero()[0]
    ]
    switches = [Edit(address, True) for _, address in sorted(candidates)]
    trials = [[switch] for switch in switches[:_MOST_SWITCHES_TRIED]]
    if 1 < len(switches) <= _MOST_SWITCHES_TOGETHER:
        trials.append(switches)
    for edits in trials:
        if repair := _verified(grid, "service", "Back in service", edits, monitor):
            return repair
    return None


def _edits(data: ModelData, relief: Relief, margin: float) -> list[Edit]:
    edits = []
    if cut := relief.amounts["shed_all"][0]:
        factor = data.grid.get(TOTAL_DEMAND)
        edits.append(Edit(TOTAL_DEMAND, _typed(factor, -factor * cut * margin, 0)))
    if added := relief.amounts["added_emergency"][0]:
        edits.append(
            Edit(EMERGENCY_FACTOR, _typed(data.grid.get(EMERGENCY_FACTOR), added * margin, 0))
        )
    if added := relief.amounts["added_ratio"][0]:
        ratio = table_of(data.grid, "generators")["q_ratio"][0]
        edits.append(Edit(REACTIVE_RATIO, _typed(ratio, added * margin, 0)))
    for name, column, change, least in cell_changes(data, relief):
        table = table_of(data.grid, name)
        rows = np.nan_to_num(change).nonzero()[0]
        before = table[column]
        after = {at: _typed(before[at], change[at] * margin, least) for at in rows}
        if name == "loads":
            # Never past zero.
            after = {at: value if value * before[at] > 0 else 0.0 for at, value in after.items()}
        if column in ("v_min", "v_max") and len(rows) > 3 and len(set(before)) == 1:
            widest = max(after.values(), key=lambda value: abs(value - before[0]))
            edits.append(Edit(f"{name}.*.{column}", widest))
        else:
            edits += [Edit(f"{name}.{table.ids[at]}.{column}", after[at]) for at in rows]
    return edits


def _typed(before: float, change: float, least: float) -> float:
    """before + change to three digits, rounded further in the direction of the change."""
    decimals = 2 - math.floor(math.log10(max(abs(before + change), abs(change))))
    outwards = math.ceil if change > 0 else math.floor
    after = outwards((before + change) * 10**decimals) / 10**decimals
    return max(float(round(after, decimals)), least)
