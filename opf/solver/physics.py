"""Flows, cost and broken limits, recomputed with plain complex arithmetic.

Nothing here uses the Pyomo model or its data, so a fault in those cannot hide itself.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from opf.network.cells import series_numbers
from opf.network.curves import capability_limits, segments
from opf.network.electrical import active_range, demand, reactive_range, series_admittance
from opf.network.grid import Network, table_of
from opf.network.table import Array
from opf.network.topology import Topology

TOLERANCE = 1e-6  # in per unit, or radians


@dataclass(frozen=True)
class State:
    """An operating point in the grid's own units. Powers are p + jq, and 0 when out of service."""

    v: Array
    angle: Array
    generation: Array
    dc_from: Array  # power entering each DC line at its from end
    dc_to: Array


def line_flows(grid: Network, connections: Topology, state: State) -> tuple[Array, Array]:
    """The complex power entering each line at its from end and at its to end."""
    lines = table_of(grid, "lines")
    voltage = state.v * np.exp(1j * state.angle)
    ratio = lines["tap"] * np.exp(1j * np.radians(lines["shift_deg"]))
    start = voltage[connections.bus["lines", "from_bus"]] / ratio
    end = voltage[connections.bus["lines", "to_bus"]]
    through = series_admittance(grid) / lines["length_factor"] * (start - end)
    to_ground = 0.5j * lines["charging"] * lines["length_factor"]
    scale = connections.live["lines"] * grid.settings["base_power"]
    return (
        scale * start * np.conj(through + to_ground * start),
        scale * end * np.conj(to_ground * end - through),
    )


def generator_costs(grid: Network, generation: Array) -> Array:
    """What each generator would cost at this output, if in service."""
    generators = table_of(grid, "generators")
    total = generators["cost_fixed"].copy()
    for prefix, output in (("cost", generation.real), ("q_cost", generation.imag)):
        total += generators[prefix] * output + generators[f"{prefix}_quadratic"] * output**2
        higher, points = generators[f"{prefix}_higher"], generators[f"{prefix}_points"]
        for at in (higher != "").nonzero()[0]:
            total[at] += output[at] ** 3 * polyval(
                output[at], series_numbers(higher[at], 1).ravel()
            )
        for at in (points != "").nonzero()[0]:
            slope, intercept = segments(points[at])
            total[at] += (slope * output[at] + intercept).max()
    return total


def costs(
    grid: Network, connections: Topology, state: State, flows: tuple[Array, Array]
) -> dict[str, Array]:
    """The cost of each row of each table that has one."""
    links, sent = table_of(grid, "dc_lines"), state.dc_from.real
    by_table = {
        "generators": generator_costs(grid, state.generation),
        "lines": table_of(grid, "lines")["cost"] * np.maximum(flows[0].real, flows[1].real),
        "dc_lines": links["cost_fixed"] + links["cost"] * sent + links["cost_quadratic"] * sent**2,
    }
    return {name: np.where(connections.live[name], rows, 0.0) for name, rows in by_table.items()}


def at_buses(connections: Topology, table: str, column: str, power: Array) -> Array:
    """The total over the live rows at each bus."""
    total = np.zeros(len(connections.island), dtype=complex)
    np.add.at(total, connections.bus[table, column], power * connections.live[table])
    return total


def worst_violation(
    grid: Network, connections: Topology, state: State, flows: tuple[Array, Array]
) -> tuple[float, str]:
    """The largest amount by which a balance or limit is broken, in per unit, and which it is."""
    if not all(np.isfinite(values).all() for values in vars(state).values()):
        return np.inf, "the numbers are not finite"
    worst, where = 0.0, ""
    for table, what, excess in _excesses(grid, connections, state, flows):
        # Comparing with a blank limit gives NaN: no limit, so no excess.
        excess = np.where(connections.live[table] & (excess > 0), excess, 0.0)
        if excess.size and excess.max() > worst:
            worst = float(excess.max())
            where = f"{what} of {table}.{table_of(grid, table).ids[excess.argmax()]}"
    return worst, where


def _outside(value: Array, low: Array, high: Array) -> Array:
    return np.fmax(low - value, value - high)


def _excesses(
    grid: Network, connections: Topology, state: State, flows: tuple[Array, Array]
) -> Iterator[tuple[str, str, Array]]:
    buses, lines = table_of(grid, "buses"), table_of(grid, "lines")
    base = grid.settings["base_power"]
    mismatch = (
        at_buses(connections, "generators", "bus", state.generation)
        - at_buses(connections, "loads", "bus", demand(grid))
        - (buses["shunt_g"] - 1j * buses["shunt_b"]) * state.v**2
        - at_buses(connections, "lines", "from_bus", flows[0])
        - at_buses(connections, "lines", "to_bus", flows[1])
        - at_buses(connections, "dc_lines", "from_bus", state.dc_from)
        - at_buses(connections, "dc_lines", "to_bus", state.dc_to)
    )
    yield "buses", "the power balance", np.abs(mismatch) / base
    yield "buses", "the voltage band", _outside(state.v, buses["v_min"], buses["v_max"])
    yield "buses", "the reference angle", np.abs(state.angle - np.radians(buses["reference_deg"]))
    yield "lines", "the rating", (np.abs(flows).max(axis=0) - lines["rating"]) / base
    start, end = (state.angle[connections.bus["lines", name]] for name in ("from_bus", "to_bus"))
    limits = np.radians(lines["angle_min_deg"]), np.radians(lines["angle_max_deg"])
    yield "lines", "the angle limit", _outside(start - end, *limits)
    for what, excess in _generator_excesses(grid, state.generation.real, state.generation.imag):
        yield "generators", what, excess / base
    links, sent = table_of(grid, "dc_lines"), state.dc_from.real
    loss = links["loss_fixed"] + links["loss_rate"] * sent
    yield "dc_lines", "the loss", np.abs(sent + state.dc_to.real - loss) / base
    for name, value in (("p", sent), ("q_from", -state.dc_from.imag), ("q_to", -state.dc_to.imag)):
        yield "dc_lines", name, _outside(value, links[f"{name}_min"], links[f"{name}_max"]) / base


def _generator_excesses(grid: Network, p: Array, q: Array) -> Iterator[tuple[str, Array]]:
    generators = table_of(grid, "generators")
    yield "the active range", _outside(p, *active_range(grid))
    yield "the reactive range", _outside(q, *reactive_range(grid))
    yield "the power factor", np.abs(q - generators["q_per_p"] * p)
    excess = np.zeros(len(generators))
    for at in (generators["capability"] != "").nonzero()[0]:
        slope, intercept = capability_limits(generators["capability"][at])
        excess[at] = _outside(q[at], *(slope * p[at] + intercept))
    yield "the capability curve", excess
