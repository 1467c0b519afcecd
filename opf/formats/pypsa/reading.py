"""From a PyPSA folder's components to a Network."""

import re
from typing import Any

import numpy as np

from opf.formats.account import as_serious
from opf.formats.defaults import DEFAULT_COST, no_costs_note
from opf.formats.pypsa import branches, refusals
from opf.formats.pypsa.branches import BASE_MVA, capacity
from opf.formats.pypsa.folder import Components, Folder
from opf.formats.pypsa.storage import stores
from opf.network.electrical import times
from opf.network.grid import Network
from opf.network.problems import InputError, Problem
from opf.network.schema import TABLES
from opf.network.table import Array
from opf.network.words import counted, listing, quoted

Columns = dict[str, Any]
# fmt: off
_WITHOUT_EFFECT = (
    "network", "snapshots", "carriers", "shapes", "sub_networks", "line_types", "transformer_types",
)
# fmt: on


def network_of(folder: Folder, name: str) -> Network:
    folder.check(name)
    refusals.refuse_other_components(folder)
    refusals.refuse_other_carriers(folder)
    # A number that overflows here is refused by the Network's own checks.
    with np.errstate(all="ignore"):
        buses = _buses(folder)
        tables = {
            "generators": _generators(folder["generators"]),
            "loads": _loads(folder["loads"]),
            "lines": _lines(folder, buses),
            "dc_lines": _links(folder["links"]),
            "storage": stores(folder["storage_units"]),
        }
    refusals.note_emissions(folder)
    refusals.check_unread_columns(folder)
    _check_demand(folder, tables["loads"]["p"])
    if folder.problems:
        raise InputError(dict.fromkeys(folder.problems))
    how = (
        f"Read as a PyPSA network: r and x of lines are in ohm, and became per unit of "
        f"{BASE_MVA:g} MVA. PyPSA optimises a linear flow with no losses, so its cost differs "
        "from the AC optimum here."
    )
    serious = as_serious([*_snapshot_notes(folder), *folder.serious])
    notes = dict.fromkeys([*serious, how, *folder.notes])
    return Network(buses=buses, **tables, name=name, base_power=BASE_MVA, notes=notes)


def _buses(folder: Folder) -> Columns:
    table = folder["buses"]
    kv = table.static("v_nom", 1.0)
    if not table.has("v_nom") and len(folder["lines"]):
        folder.serious.append(
            "buses.csv gives no v_nom, so as in PyPSA every bus is at 1 kV. Lines can then carry "
            "little in AC. If that is not meant, give v_nom in kV."
        )
    low = table.static("v_mag_pu_min" if table.has("v_mag_pu_min") else "v_min")
    high = table.static("v_mag_pu_max" if table.has("v_mag_pu_max") else "v_max", np.inf)
    usual = [TABLES["buses"][name].default for name in ("v_min", "v_max")]
    if ((low == 0) | (high == np.inf)).any():
        folder.notes.append(
            "Where PyPSA has no voltage limits, they are {:g} to {:g} pu.".format(*usual)
        )
    x, y = table.static("x"), table.static("y")
    is_placed = x.any() or y.any()
    buses = {
        "id": table.ids,
        "base_kv": kv,
        "v_min": np.where(low == 0, usual[0], low),
        "v_max": np.where(high == np.inf, usual[1], high),
        "shunt_g": np.zeros(len(table)),
        "shunt_b": np.zeros(len(table)),
    }
    shunts = folder["shunt_impedances"]
    at = shunts.texts("bus")
    shunts.refuse(~np.isin(at, table.ids), "bus", "that bus is not in buses.csv. Add it there.")
    for part in "gb":
        buses[f"shunt_{part}"] += kv**2 * _by_bus(buses, at, shunts.static(part) * shunts.active)
    return buses | ({"x": x, "y": y} if is_placed else {})


def _by_bus(buses: Columns, at: Array, values: Array) -> Array:
    sums = dict.fromkeys(buses["id"], 0.0)
    for bus, value in zip(at, values, strict=True):
        sums[bus] = sums.get(bus, 0.0) + value
    return np.array([sums[bus] for bus in buses["id"]])


def _lines(folder: Folder, buses: Columns) -> Columns:
    lines = branches.lines(folder, dict(zip(buses["id"], buses["base_kv"], strict=True)))
    transformers = branches.transformers(folder)
    if set(lines.columns["id"]) & set(transformers.columns["id"]):
        transformers.columns["id"] = "transformer " + transformers.columns["id"]
    for each in (lines, transformers):
        for end, conductance in zip(("from_bus", "to_bus"), each.conductance, strict=True):
            buses["shunt_g"] += _by_bus(buses, each.columns[end], conductance)
            if conductance.any():
                folder.notes.append("The shunt conductance of branches was moved to their buses.")
    return {
        name: np.concatenate([cells, transformers.columns[name]])
        for name, cells in lines.columns.items()
    }


def _loads(table: Components) -> Columns:
    drawn = -table.static("sign", -1.0)
    return {
        "id": table.ids,
        "bus": table.texts("bus"),
        "p": drawn * table.numbers("p_set"),
        "q": drawn * table.numbers("q_set"),
        "in_service": table.active,
    }


def _range(table: Components) -> tuple[Array, Array, Array]:
    """The capacity of generators or links, and their least and most power."""
    refusals.refuse_scheduling(table)
    size = capacity(table, "p_nom")
    if not any(map(table.has, ("p_nom", "p_nom_extendable"))):
        table.refuse(table.active, "p_nom", "the capacity is missing. Add this column, in MW.")
    least, most = (
        times(table.numbers(f"p_{e}_pu", d), size) for e, d in (("min", 0.0), ("max", 1.0))
    )
    fixed = table.static("p_set", np.nan)
    if table.folder.version.startswith("0."):
        fixed[:] = np.nan  # before PyPSA 1, this column was for the power flow alone
    fixed = table.with_series("p_set", fixed)
    if (is_fixed := ~np.isnan(fixed)).any():
        table.folder.serious.append(
            f"{table.file}: as in PyPSA, p_set fixes the power of {table.named(is_fixed)}. "
            "Widen p_min and p_max to free it."
        )
    return size, np.where(is_fixed, fixed, least), np.where(is_fixed, fixed, most)


def _generators(table: Components) -> Columns:
    size, least, most = _range(table)
    sign = table.static("sign", 1.0)
    table.refuse(sign == 0, "sign", "with a sign of 0 it gives nothing. Write 1.")
    is_share = (sign > 0) & (least < most) & (most <= size) & np.isfinite(size) & (most >= 0)
    is_share |= (sign > 0) & (least == 0) & (most == 0) & (size > 0)
    if "p_max_pu" in table.varying:
        is_share |= (sign > 0) & (least == most) & (most > 0) & (most <= size)
    low, high = np.sort([sign * least, sign * most], axis=0)
    text = "it is above p_max_pu, which leaves no output. Lower it."
    table.refuse(least > most, "p_min_pu", text)
    cost, quadratic = table.numbers("marginal_cost"), table.numbers("marginal_cost_quadratic")
    if len(table) and not any(map(table.has, ("marginal_cost", "marginal_cost_quadratic"))):
        cost = DEFAULT_COST * sign
        table.folder.serious.append(no_costs_note("generators.csv has no marginal_cost"))
    if len(table) and not (table.has("q_min") or table.has("q_max")):
        table.folder.notes.append("PyPSA has no reactive limits, so the generators have none.")
    reach = np.where((low < 0) & (high <= 0), 0.0, np.inf)  # a flexible load is no condenser
    q_min, q_max = table.static("q_min", np.nan), table.static("q_max", np.nan)
    return {
        "id": table.ids,
        "name": table.texts("carrier"),
        "bus": table.texts("bus"),
        "p_min": low,
        "p_max": np.where(is_share, sign * size, high),
        "availability": np.where(is_share, np.round(most / size, 15), 1.0),
        "q_min": np.where(np.isnan(q_min), -reach, q_min),
        "q_max": np.where(np.isnan(q_max), reach, q_max),
        "cost": cost / sign,
        "cost_quadratic": quadratic / sign**2,
        "in_service": table.active,
    }


def _links(table: Components) -> Columns:
    _, least, most = _range(table)
    for name in table.at:
        if re.fullmatch(r"bus([2-9]|\d\d+)", name):
            text = "a link with more than two ends cannot be modelled here. Clear this column."
            table.refuse(table.texts(name) != "", name, text)
    table.refuse(table.static("delay") != 0, "delay", "a delay cannot be modelled here. Write 0.")
    return {
        "id": table.ids,
        "from_bus": table.texts("bus0"),
        "to_bus": table.texts("bus1"),
        "p_min": least,
        "p_max": most,
        "loss_rate": np.round(1 - table.numbers("efficiency", 1.0), 15),
        "cost": table.numbers("marginal_cost"),
        "cost_quadratic": table.numbers("marginal_cost_quadratic"),
        "in_service": table.active,
    }


def _check_demand(folder: Folder, demand: Array) -> None:
    """Runs last, when every file that has a meaning has been asked for."""
    known = {*folder.tables, *_WITHOUT_EFFECT}
    others = [f"{stem}.csv" for stem in folder.files if stem.partition("-")[0] not in known]
    if others:
        folder.serious.append(f"Left out, as PyPSA would: {listing(map(quoted, others))}.")
    if len(demand) and not folder["loads"].has("p_set"):
        text = "the demand is missing. Add a column p_set in MW, or the file loads-p_set.csv."
        folder.problems.append(Problem(text, "loads.csv"))
    for name in ("generators", "loads"):
        if not len(folder[name]):
            text = f"the network has no {name}. Add this file"
            text += f", or give that name to {listing(others)}." if others else " to the others."
            if name == "generators" or not (folder["generators"].numbers("p_min_pu") < 0).any():
                folder.problems.append(Problem(text, f"{name}.csv"))
    if len(folder["buses"]) > 1 and not any(
        len(folder[n]) for n in ("lines", "transformers", "links")
    ):
        text = "nothing joins the buses. Add this file to the others."
        folder.problems.append(Problem(text, "lines.csv"))


def _snapshot_notes(folder: Folder) -> list[str]:
    stems = [f"{table.name}-{name}" for table in folder.tables.values() for name in table.varying]
    count = max((len(folder.sheet(stem).row_numbers) for stem in stems), default=0)
    if count < 2:
        return []
    label = f", {folder.snapshots[0]}" if folder.snapshots else ""
    return [
        f"The grid is as at the first of {counted(count, 'snapshot')}{label}. To solve them all, "
        "give the same folder, or a zip of it, as the profile of a day."
    ]
