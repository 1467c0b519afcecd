"""Why each generator gives what it gives, in one line."""

import numpy as np

from opf.model.components.generator_costs import corners
from opf.model.optimum import Optimum
from opf.model.price_level import slopes_at, usable_range
from opf.network.electrical import active_range, is_plant
from opf.network.grid import is_dc, table_of
from opf.network.table import Array
from opf.solver.checks.physics import TOLERANCE
from opf.solver.noise import typical_price
from opf.solver.solution import Solution, optimum_of
from opf.studies.prices.conditions import Conditions

_SAME_PRICE = 1e-5  # of a typical price
_HELD_FROM = 0.02  # of a typical price: a smaller gap is not worth the blame
_STEPS = 50  # in each generator's range


def reasons(solution: Solution) -> list[str]:
    """In the order of the generators' table."""
    optimum, grid = optimum_of(solution).consistent(), solution.grid
    generators, results = table_of(grid, "generators"), solution.generators
    at_bus, live = optimum.data.params["generator_bus"], optimum.data.topology.live["generators"]
    price = optimum.point.multipliers["active_balance"][at_bus] / optimum.data.base
    gap = results["marginal_cost"].to_numpy() - price
    dearer = np.sign(gap) * (np.abs(gap) > _SAME_PRICE * typical_price(solution))
    p, (least, most), plant = results["p"].to_numpy(), active_range(grid), is_plant(grid)
    near = 10 * TOLERANCE * optimum.data.base
    full, lowest = most - p < near, p - least < near
    at_corner = corners(optimum, "p")
    held = _held_back(solution, live & ~lowest) if (live & ~full & ~lowest).any() else []

    def reason(at: int) -> str:
        the_price = f"the price at bus {generators['bus'][at]}"
        if not live[at]:
            return "out of service"
        if least[at] == most[at]:
            if most[at]:
                return "fixed: its limits leave no choice"
            if generators["p_max"][at]:
                return "not available"
            return "has no capacity" if plant[at] or is_dc(grid) else "gives reactive power only"
        if full[at] or lowest[at]:
            return _at_limit(full[at], least[at], most[at], dearer[at], the_price)
        if at_corner[at]:
            return "at a corner of its cost curve"
        if dearer[at]:
            return "tied to its reactive output"
        return held[at] or f"part-loaded: sets {the_price}"

    return [reason(at) for at in range(len(p))]


def _at_limit(full: bool, least: float, most: float, dearer: float, the_price: str) -> str:
    if most <= 0:  # a flexible load
        state = "takes its least" if full else "takes all it can"
        words = "worth less than", "worth just", "worth more than"
    else:
        state = "full" if full else "at its minimum" if least else "idle"
        words = "cheaper than", "costs just", "dearer than"
    if dearer == (1 if full else -1):  # against its own interest
        return f"{state}: tied to its reactive output"
    return f"{state}: {words[int(dearer) + 1]} {the_price}"


def _held_back(solution: Solution, running: Array) -> list[str]:
    """What keeps each generator from replacing the dearest one that could give less."""
    optimum = optimum_of(solution).consistent()
    data, at_bus = optimum.data, optimum.data.params["generator_bus"]
    cost, island = solution.generators["marginal_cost"].to_numpy(), data.topology.island
    reference_of = np.full(len(island), -1)
    reference_of[island[data.sets["BUSES"]]] = data.sets["BUSES"]
    for bus in at_bus[running][np.argsort(cost[running])]:
        reference_of[island[bus]] = bus
    parts = Conditions(optimum, reference_of[island]).parts()
    reactive = solution.generators[["dual_q_min", "dual_q_max"]].to_numpy().any()
    voltage = solution.buses[["dual_v_min", "dual_v_max"]].to_numpy().any()
    kinds = "reactive and voltage" if reactive == voltage else "reactive" if reactive else "voltage"
    causes = {
        "congestion": "held back by the line limits",
        "voltage_reactive": f"held back by the {kinds} limits",
        "transmission": "held back by the transmission costs",
        "security": "held back by N-1 security",
    }
    causes = {part: text for part, text in causes.items() if part in parts}
    gaps = -np.array([parts[part][at_bus] for part in causes])
    held = gaps.max(axis=0) > _HELD_FROM * typical_price(solution)
    # The dearest may run only because of those limits. Without them, this one need not rise.
    held &= _rises_with_no_grid(optimum)
    texts = np.array(list(causes.values()), dtype=object)
    return np.where(held, texts[gaps.argmax(axis=0)], "").tolist()


def _rises_with_no_grid(optimum: Optimum) -> Array:
    """Which would surely give more if each island's output came from its cheapest generators."""
    data, live = optimum.data, optimum.data.topology.live["generators"]
    island = data.topology.island[data.params["generator_bus"]]
    least, most = usable_range(data)
    above_least = np.where(live, optimum.point.x["p"] - least, 0.0)
    wanted = np.bincount(island, above_least)[island]
    step = np.minimum(most - least, wanted) * live / _STEPS
    slopes = np.array([slopes_at(data, least + (n + 0.5) * step) for n in range(_STEPS)])
    surely = np.zeros(len(live))
    for each in np.unique(island[live]):
        own = live & (island == each)
        order = np.argsort(slopes[:, own], axis=None)
        supply = np.tile(step[own], _STEPS)[order].cumsum()
        last = min(np.searchsorted(supply, wanted[own][0]), len(order) - 1)
        price = slopes[:, own].ravel()[order[last]]
        below, up_to = (
            (fits(slopes, price).sum(axis=0) * step)[own] for fits in (np.less, np.less_equal)
        )
        surely[own] = np.maximum(
            below, wanted[own] - (up_to.sum() - up_to)
        )  # ties go to the others
    return surely > above_least + step
