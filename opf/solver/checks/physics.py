"""Flows, cost and broken limits, recomputed with plain complex arithmetic.

Nothing here uses the Pyomo model or its data, so a fault in those cannot hide itself.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from opf.network.cells import series_numbers
from opf.network.curves import capability_limits, segments
from opf.network.edits import CARBON_PRICE
from opf.network.electrical import active_range, demand, reactive_range, series_admittance
from opf.network.grid import Network, is_secure, refuse_unknown, table_of
from opf.network.table import Array, Table
from opf.network.topology import Topology
from opf.solver.checks.hours import energy_gap, over_ramp
from opf.solver.checks.outages import overloads

TOLERANCE = 1e-6  # in per unit, or radians

Results = Mapping[str, Mapping[str, Any]]  # by table and column, in the grid's own units


class Recomputed(NamedTuple):
    """For each row of a table: the complex power that it `gives` at each bus column, the result
    `columns` that follow from the others, and by how much it `exceeds` each limit, in per unit."""

    gives: dict[str, Array]
    columns: dict[str, Array]
    exceeds: dict[str, Array]


def check(
    grid: Network, connections: Topology, results: Results, formulation: str, hours: int = 1
) -> tuple[float, str, dict[str, dict[str, Array]]]:
    """The most by which a balance or limit is broken, which it is, and the columns worked out."""
    if formulation not in _COMPONENTS:
        raise NotImplementedError(f"The physics check does not know the formulation {formulation}.")
    components = _COMPONENTS[formulation]
    refuse_unknown(grid, components, "The physics check")
    found = {
        name: each(grid, connections, results)
        for name, each in components.items()
        if name in ("generators", "loads", "lines") or len(table_of(grid, name))
    }
    at_bus = {name: np.zeros(len(connections.island), complex) for name in found}
    for name, each in found.items():
        for column, power in each.gives.items():
            bus = connections.bus.get((name, column), np.arange(len(power)))
            np.add.at(at_bus[name], bus, power * connections.live[name])
    mismatch = np.abs(sum(at_bus.values())) / grid.settings["base_power"]
    if not np.isfinite(mismatch).all():
        return np.inf, "the numbers are not finite", {}
    found["buses"].exceeds["the power balance"] = mismatch
    _check_across(grid, connections, results, found, hours)
    found["buses"].columns["generation"] = at_bus["generators"].real
    found["buses"].columns["demand"] = -at_bus["loads"].real
    worst, where = 0.0, ""
    columns: dict[str, dict[str, Array]] = {name: {} for name in results}
    for table, each in found.items():
        live = connections.live[table]
        columns[table] = {name: np.where(live, rows, 0.0) for name, rows in each.columns.items()}
        for what, excess in each.exceeds.items():
            # Comparing with a blank limit gives NaN: no limit, so no excess.
            excess = np.where(live & (excess > 0), excess, 0.0)
            if excess.size and excess.max() > worst:
                worst = float(excess.max())
                where = f"{what} of {table}.{table_of(grid, table).ids[excess.argmax()]}"
    return worst, where, columns


def _check_across(
    grid: Network, connections: Topology, results: Results, found: dict[str, Recomputed], hours: int
) -> None:
    """The limits that reach beyond one row: to the other hours, and to the other lines."""
    base = grid.settings["base_power"]
    if hours > 1:
        ramp = over_ramp(grid, results["generators"]["p"], hours)
        found["generators"].exceeds["the ramp limit"] = ramp / base
    if len(table_of(grid, "storage")):
        gap = energy_gap(grid, results["storage"], hours)
        found["storage"].exceeds["the energy balance"] = gap / base
    if is_secure(grid):
        flows = found["lines"].columns
        excess = overloads(grid, connections, (flows["p_from"] - flows["p_to"]) / 2)
        found["lines"].exceeds["the emergency rating"] = excess / base


def _buses(grid: Network, _: Topology, results: Results) -> Recomputed:
    buses, v = table_of(grid, "buses"), results["buses"]["v"]
    exceeds = {
        "the voltage band": _outside(v, buses["v_min"], buses["v_max"]),
        **_off_reference(buses, results),
    }
    return Recomputed({"id": (1j * buses["shunt_b"] - buses["shunt_g"]) * v**2}, {}, exceeds)


def _buses_in_dc(grid: Network, _: Topology, results: Results) -> Recomputed:
    buses = table_of(grid, "buses")
    return Recomputed({"id": -buses["shunt_g"]}, {}, _off_reference(buses, results))


def _off_reference(buses: Table, results: Results) -> dict[str, Array]:
    angle = results["buses"]["angle_rad"]
    return {"the reference angle": np.abs(angle - np.radians(buses["reference_deg"]))}


def _active_generators(grid: Network, _: Topology, results: Results) -> Recomputed:
    generators, p = table_of(grid, "generators"), results["generators"]["p"]
    emitted = generators["emissions"] * p
    cost = (
        generators["cost_fixed"] + _cost(generators, "cost", p) + grid.get(CARBON_PRICE) * emitted
    )
    exceeds = _per_unit(grid, {"the active range": _outside(p, *active_range(grid))})
    return Recomputed({"bus": p}, {"cost": cost, "emissions": emitted}, exceeds)


def _generators(grid: Network, connections: Topology, results: Results) -> Recomputed:
    generators, p, q = table_of(grid, "generators"), *(results["generators"][n] for n in "pq")
    off_curve = np.zeros(len(generators))
    for at in (generators["capability"] != "").nonzero()[0]:
        slope, intercept = capability_limits(generators["capability"][at])
        off_curve[at] = _outside(q[at], *(slope * p[at] + intercept))
    exceeds = {
        "the reactive range": _outside(q, *reactive_range(grid)),
        "the power factor": np.abs(q - generators["q_per_p"] * p),
        "the capability curve": off_curve,
    }
    active = _active_generators(grid, connections, results)
    active.columns["cost"] += _cost(generators, "q_cost", q)
    return Recomputed(
        {"bus": p + 1j * q}, active.columns, active.exceeds | _per_unit(grid, exceeds)
    )


def _cost(generators: Table, prefix: str, output: Array) -> Array:
    total = generators[prefix] * output + generators[f"{prefix}_quadratic"] * output**2
    higher, points = generators[f"{prefix}_higher"], generators[f"{prefix}_points"]
    for at in (higher != "").nonzero()[0]:
        total[at] += output[at] ** 3 * polyval(output[at], series_numbers(higher[at], 1).ravel())
    for at in (points != "").nonzero()[0]:
        slope, intercept = segments(points[at])
        total[at] += (slope * output[at] + intercept).max()
    return total


def _loads(grid: Network, *_: object) -> Recomputed:
    return Recomputed({"bus": -demand(grid)}, {}, {})


def _active_loads(grid: Network, *_: object) -> Recomputed:
    return Recomputed({"bus": -demand(grid).real}, {}, {})


def _lines(grid: Network, connections: Topology, results: Results) -> Recomputed:
    lines, base = table_of(grid, "lines"), grid.settings["base_power"]
    from_bus, to_bus = connections.bus["lines", "from_bus"], connections.bus["lines", "to_bus"]
    angle = results["buses"]["angle_rad"]
    voltage = results["buses"]["v"] * np.exp(1j * angle)
    start = voltage[from_bus] / (lines["tap"] * np.exp(1j * np.radians(lines["shift_deg"])))
    end = voltage[to_bus]
    through = series_admittance(grid) / lines["length_factor"] * (start - end)
    to_ground = 0.5j * lines["charging"] * lines["length_factor"]
    at_from = base * start * np.conj(through + to_ground * start)
    at_to = base * end * np.conj(to_ground * end - through)

    columns = {"q_from": at_from.imag, "q_to": at_to.imag, "loss": (at_from + at_to).real}
    return _carrying(grid, at_from, at_to, angle[from_bus] - angle[to_bus], columns)


def _lines_in_dc(grid: Network, connections: Topology, results: Results) -> Recomputed:
    lines, angle = table_of(grid, "lines"), results["buses"]["angle_rad"]
    across = angle[connections.bus["lines", "from_bus"]] - angle[connections.bus["lines", "to_bus"]]
    reactance = (lines["length_factor"] / series_admittance(grid)).imag * lines["tap"]
    reactance[~connections.live["lines"]] = np.inf
    flow = grid.settings["base_power"] * (across - np.radians(lines["shift_deg"])) / reactance
    return _carrying(grid, flow, -flow, across, {})


def _carrying(
    grid: Network, at_from: Array, at_to: Array, across: Array, more: dict[str, Array]
) -> Recomputed:
    lines = table_of(grid, "lines")
    busier, rating = np.maximum(np.abs(at_from), np.abs(at_to)), lines["rating"]
    columns = {
        "p_from": at_from.real,
        "p_to": at_to.real,
        "cost": lines["cost"] * np.maximum(at_from.real, at_to.real),
        "loading": np.divide(busier, rating, out=np.ones(len(lines)), where=rating != 0),
    }
    limits = np.radians(lines["angle_min_deg"]), np.radians(lines["angle_max_deg"])
    exceeds = {
        "the rating": (busier - rating) / grid.settings["base_power"],
        "the angle limit": _outside(across, *limits),
    }
    return Recomputed({"from_bus": -at_from, "to_bus": -at_to}, columns | more, exceeds)


def _active_links(grid: Network, _: Topology, results: Results) -> Recomputed:
    links, flows = table_of(grid, "dc_lines"), results["dc_lines"]
    sent, loss = flows["p_from"], flows["p_from"] + flows["p_to"]
    exceeds = {
        "the loss": np.abs(loss - links["loss_fixed"] - links["loss_rate"] * sent),
        "p": _outside(sent, links["p_min"], links["p_max"]),
    }
    gives = {f"{end}_bus": -flows[f"p_{end}"] for end in ("from", "to")}
    cost = links["cost_fixed"] + links["cost"] * sent + links["cost_quadratic"] * sent**2
    return Recomputed(gives, {"loss": loss, "cost": cost}, _per_unit(grid, exceeds))


def _links(grid: Network, connections: Topology, results: Results) -> Recomputed:
    links, found = table_of(grid, "dc_lines"), _active_links(grid, connections, results)
    for end in ("from", "to"):
        name, q = f"q_{end}", -results["dc_lines"][f"q_{end}"]
        found.gives[f"{end}_bus"] = found.gives[f"{end}_bus"] + 1j * q
        excess = _outside(q, links[f"{name}_min"], links[f"{name}_max"])
        found.exceeds.update(_per_unit(grid, {name: excess}))
    return found


def _storage(grid: Network, _: Topology, results: Results) -> Recomputed:
    stores, found = table_of(grid, "storage"), results["storage"]
    exceeds = {
        f"the {name}": _outside(found[name], np.zeros(len(stores)), stores[most])
        for name, most in (("charge", "p_max"), ("discharge", "p_max"), ("level", "energy"))
    }
    return Recomputed({"bus": found["discharge"] - found["charge"]}, {}, _per_unit(grid, exceeds))


def _outside(value: Array, low: Array, high: Array) -> Array:
    return np.fmax(low - value, value - high)


def _per_unit(grid: Network, powers: dict[str, Array]) -> dict[str, Array]:
    return {name: power / grid.settings["base_power"] for name, power in powers.items()}


_COMPONENTS: dict[str, dict[str, Callable[[Network, Topology, Results], Recomputed]]] = {
    "ac": {
        "buses": _buses, "generators": _generators, "loads": _loads,
        "lines": _lines, "dc_lines": _links, "storage": _storage,
    },
    "dc": {
        "buses": _buses_in_dc, "generators": _active_generators, "loads": _active_loads,
        "lines": _lines_in_dc, "dc_lines": _active_links, "storage": _storage,
    },
}  # fmt: skip
