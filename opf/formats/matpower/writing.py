"""From a Network to a .m file that MATPOWER solves to the same cost."""

import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest

import numpy as np

from opf.formats.matpower.columns import (
    COLUMNS,
    COST_HEADING,
    DC_REACTIVE,
    ISOLATED,
    NO_ANGLE_LIMIT,
    PQ,
    PV,
    REFERENCE,
    Matrix,
)
from opf.formats.matpower.costs import cost_row
from opf.formats.matpower.generators import SLIVER, gen_table, gencost_rows
from opf.formats.matpower.reading import generator_ids, line_ids
from opf.formats.matpower.remarks import Remarks
from opf.network.cells import exact
from opf.network.edits import CARBON_PRICE, EMERGENCY_FACTOR
from opf.network.electrical import demand, or_else, series_admittance
from opf.network.grid import (
    Network,
    is_dc,
    is_secure,
    refuse_unknown,
    table_of,
    units_of,
    wants_best,
)
from opf.network.table import Array, Table
from opf.network.topology import Topology, topology
from opf.network.words import quoted

_BUS_NUMBER = re.compile(r"[1-9][0-9]{0,7}")
_LONGEST_NAME = 63
_KEYWORDS = re.compile(
    "break|case|catch|classdef|continue|do|else|elseif|end|for|function|global|if|otherwise|"
    "parfor|persistent|return|spmd|switch|try|until|while"
)


def write_m(grid: Network, name: str) -> tuple[bytes, list[str]]:
    """The file, and notes on what it holds only as an equivalent, or not at all."""
    known = ("buses", "generators", "loads", "lines", "dc_lines", "storage")
    refuse_unknown(grid, known, "The .m writer")
    remark, links = Remarks(), topology(grid)
    function = _function_name(name, remark.notes)
    _remark_on_settings(grid, remark.notes)
    _remark_on_planning(grid, remark)
    numbers, names = _bus_labels(table_of(grid, "buses"), remark.notes)
    at_bus = {key: numbers[at] for key, at in links.bus.items()}
    generators, lines, dc_lines = (table_of(grid, n) for n in ("generators", "lines", "dc_lines"))

    def ends(table: Table) -> Matrix:
        return {"F_BUS": at_bus[table.name, "from_bus"], "T_BUS": at_bus[table.name, "to_bus"]}

    bus = {"BUS_I": numbers} | _bus_table(grid, links, remark) | _loads(grid, links, remark)
    gen = {"GEN_BUS": at_bus["generators", "bus"]} | gen_table(grid, remark)
    parts = [
        f"function mpc = {function}\n% Grid: {grid.name}\n% Written by OPF Planner.",
        f"mpc.version = '2';\nmpc.baseMVA = {exact(grid.settings['base_power'])};",
        _table_text("bus", bus),
        _table_text("gen", gen),
        _table_text("branch", ends(lines) | _branch_table(grid, remark)),
        _rows_text("gencost", COST_HEADING, gencost_rows(grid, gen, remark)),
    ]
    if any(names):
        texts = ("\t'{}';".format(text.replace("'", "''")) for text in names)
        parts.append("\n".join(["mpc.bus_name = {", *texts, "};"]))
    if len(dc_lines):
        parts += [
            _table_text("dcline", ends(dc_lines) | _dcline_table(dc_lines, links, remark)),
            _rows_text("dclinecost", COST_HEADING, _dclinecost_rows(dc_lines)),
        ]
    if links.live["dc_lines"].any():
        parts.append("mpc = toggle_dcline(mpc, 'on');")
    _remark_on_labels(generators, generator_ids(len(generators)), remark)
    for table in (lines, dc_lines):
        _remark_on_labels(table, line_ids(ends(table)), remark)
    return ("\n\n".join(parts) + "\n").encode(), remark.notes


def _function_name(name: str, notes: list[str]) -> str:
    function = re.sub(r"\W", "_", name, flags=re.ASCII)
    if not function[:1].isalpha() or _KEYWORDS.fullmatch(function):
        function = f"case_{function}"
    function = function[:_LONGEST_NAME]
    if function != name:
        notes.append(
            f"MATLAB cannot call a file named {quoted(name)}. Rename it {function}.m there."
        )
    return function


def _remark_on_settings(grid: Network, notes: list[str]) -> None:
    units, factor = units_of(grid), grid.settings["demand_factor"]
    if units.power_unit != "MW" or units.currency != "$":
        notes.append(
            f"A case has no units. The numbers are kept, but {units('{P} and {cost}')} will "
            "read as MW and $/h."
        )
    if factor != 1:
        notes.append(f"The factor {exact(factor)} on total demand is part of each load.")
    if wants_best(grid):
        notes.append("A case cannot ask for the best optimum, so a solve of it may give another.")


def _remark_on_planning(grid: Network, remark: Remarks) -> None:
    generators, stores = table_of(grid, "generators"), table_of(grid, "storage")
    text = "left out, since a case has no storage. A single hour costs the same"
    remark(stores, np.ones(len(stores), dtype=bool), text)
    text = "the ramp limit is left out, since a case is a single hour"
    remark(generators, np.isfinite(generators["ramp_limit"]), text)
    remark(generators, generators["emissions"] != 0, "the emissions are left out")
    if price := grid.get(CARBON_PRICE):
        remark.notes.append(
            f"A case has no carbon price, so {exact(price)} {units_of(grid)('{carbon_price}')} × "
            "each generator's emissions is part of its linear cost. The total cost is the same."
        )
    if is_dc(grid):
        remark.notes.append(
            "A case cannot ask for the DC model, and opens in AC. In MATPOWER, use rundcopf."
        )
    if is_secure(grid):
        remark.notes.append("A case cannot ask for N-1 security, so its optimum may cost less.")
    if (factor := grid.get(EMERGENCY_FACTOR)) != 1:
        remark.notes.append(f"The emergency factor {exact(factor)} is left out.")


def _remark_on_labels(table: Table, ids: list[str], remark: Remarks) -> None:
    is_renamed = np.array([old != new for old, new in zip(table.ids, ids, strict=True)])
    remark(table, is_renamed, "a case has no ids, so the row gets a new one when it is read")
    remark(table, table["name"] != "", "the name is left out")


def _bus_labels(buses: Table, notes: list[str]) -> tuple[Array, Sequence[str]]:
    """A number and a name for each bus."""
    if all(map(_BUS_NUMBER.fullmatch, buses.ids)):
        return np.array(buses.ids, dtype=int), buses["name"].tolist()
    notes.append("Buses are numbered from 1, in order. A bus with no name has its id as its name.")
    names = [name or bus for name, bus in zip(buses["name"], buses.ids, strict=True)]
    return np.arange(len(buses)) + 1, names


def _bus_table(grid: Network, links: Topology, remark: Remarks) -> Matrix:
    buses, live = table_of(grid, "buses"), links.live["buses"]
    kind = np.full(len(buses), PQ)
    kind[links.bus["generators", "bus"][links.live["generators"]]] = PV
    is_held = ~np.isnan(buses["reference_deg"]) & live
    # MATPOWER needs a reference bus on each island, and a power flow needs a generator there.
    free = np.flatnonzero(live & ~np.isin(links.island, links.island[is_held]))
    free = free[np.argsort(kind[free] != PV, kind="stable")]
    is_chosen = np.zeros(len(buses), dtype=bool)
    is_chosen[free[np.unique(links.island[free], return_index=True)[1]]] = True
    kind[is_held | is_chosen] = REFERENCE
    kind[~live] = ISOLATED
    remark(buses, is_chosen, "made a reference bus, since MATPOWER needs one on each island")
    remark(buses, links.dark, "switched off, since nothing on the island gives or takes power")
    remark(buses, ~np.isnan(buses["reference_deg"]) & ~live, "the reference angle is left out")
    remark(buses, ~np.isnan(buses["x"]) | ~np.isnan(buses["y"]), "the map position is left out")
    ones = np.ones(len(buses))
    return {
        "BUS_TYPE": kind,
        "GS": buses["shunt_g"],
        "BS": buses["shunt_b"],
        "BUS_AREA": ones,
        "VM": ones,
        "VA": or_else(buses["reference_deg"], 0.0),
        "BASE_KV": or_else(buses["base_kv"], 0.0),
        "ZONE": ones,
        "VMAX": or_else(buses["v_max"], np.inf),
        "VMIN": or_else(buses["v_min"], 0.0),
    }


def _loads(grid: Network, links: Topology, remark: Remarks) -> Matrix:
    buses, loads = table_of(grid, "buses"), table_of(grid, "loads")
    at, is_on = links.bus["loads", "bus"], loads["in_service"]
    power = np.zeros(len(buses), dtype=complex)
    np.add.at(power, at[is_on], demand(grid)[is_on])
    remark(buses, np.bincount(at[is_on], minlength=len(buses)) > 1, "its loads are added into one")
    remark(loads, ~is_on | (demand(grid) == 0), "left out, since it draws nothing")
    _remark_on_labels(loads, [f"D{bus}" for bus in loads["bus"]], remark)
    return {"PD": power.real, "QD": power.imag}


def _branch_table(grid: Network, remark: Remarks) -> Matrix:
    lines = table_of(grid, "lines")
    length, as_admittance = lines["length_factor"], np.isnan(lines["r"])
    impedance = np.where(as_admittance, 1 / series_admittance(grid), lines["r"] + 1j * lines["x"])
    low = or_else(lines["angle_min_deg"], -NO_ANGLE_LIMIT)
    high = or_else(lines["angle_max_deg"], NO_ANGLE_LIMIT)
    is_blocked, is_locked = lines["rating"] == 0, (low == 0) & (high == 0)
    rating = np.where(is_blocked, SLIVER * grid.settings["base_power"], lines["rating"])
    remark(lines, as_admittance, "g and b are written as r and x")
    remark(lines, length != 1, "the length factor is part of r, x and the charging")
    remark(
        lines,
        is_blocked,
        "a rating of 0 means no limit in a case, so a tiny one is written. MATPOWER may let a "
        "little power through, or fail to converge",
    )
    text = "angle limits of 0 and 0 mean none in a case, so tiny ones are written"
    remark(lines, is_locked, text)
    text = "a case has no transmission cost, so it is left out and MATPOWER's optimum will differ"
    remark(lines, lines["cost"] != 0, text)
    return {
        "BR_R": impedance.real * length,
        "BR_X": impedance.imag * length,
        "BR_B": lines["charging"] * length,
        "RATE_A": or_else(rating, 0.0),
        "TAP": np.where(lines["tap"] == 1, 0.0, lines["tap"]),
        "SHIFT": lines["shift_deg"],
        "BR_STATUS": lines["in_service"],
        "ANGMIN": low,
        "ANGMAX": np.where(is_locked, SLIVER, high),
    }


def _dcline_table(dc_lines: Table, links: Topology, remark: Remarks) -> Matrix:
    fixed, rate, live = dc_lines["loss_fixed"], dc_lines["loss_rate"], links.live["dc_lines"]
    remark(dc_lines, dc_lines["in_service"] & ~live, "switched off, like the bus at its end")
    ones = np.ones(len(dc_lines))
    table = {"BR_STATUS": live, "VF": ones, "VT": ones, "LOSS0": fixed, "LOSS1": rate}
    for theirs, ours in {"PMIN": "p_min", "PMAX": "p_max", **DC_REACTIVE}.items():
        table[theirs] = or_else(dc_lines[ours], -np.inf if ours.endswith("min") else np.inf)
    for name in ("PMIN", "PMAX"):
        # A negative limit holds at the to end, after the losses.
        limit = table[name]
        is_moved = (limit < 0) & np.isfinite(limit)
        table[name] = np.where(is_moved, np.where(is_moved, limit, 0) * (1 - rate) - fixed, limit)
        text = f"with these losses a case cannot hold {name}, so MATPOWER's optimum can differ"
        remark(dc_lines, is_moved & ((table[name] >= 0) | (rate == 1)), text)
    return table


def _dclinecost_rows(dc_lines: Table) -> list[list[float]]:
    rising = np.column_stack([dc_lines[name] for name in ("cost_fixed", "cost", "cost_quadratic")])
    return [cost_row(row, "", 0, 0)[0] for row in rising.tolist()]


def _table_text(field: str, table: Matrix) -> str:
    zeros = np.zeros(len(next(iter(table.values()))))
    rows = np.column_stack([table.get(name, zeros) for name in COLUMNS[field]])
    return _rows_text(field, COLUMNS[field], rows.tolist())


def _rows_text(field: str, heading: Sequence[str], rows: list[list[float]]) -> str:
    if not rows:
        return f"mpc.{field} = zeros(0, {len(heading)});"
    padded = zip(*zip_longest(*rows, fillvalue=0.0), strict=True)
    lines = [f"{_tabbed(map(exact, row))};".replace("inf", "Inf") for row in padded]
    return "\n".join([f"%{_tabbed(heading)}", f"mpc.{field} = [", *lines, "];"])


def _tabbed(cells: Iterable[str]) -> str:
    return "".join(f"\t{cell}" for cell in cells)
