"""pandapower's JSON.

powerio converts its lines, two-winding transformers and shunts, and passes over switches and
several other elements. So those are first restated as what it does read.
"""

import cmath
import json
import math
from collections import defaultdict
from typing import Any

from opf.formats.other_tools.pandapower_frames import REMEDY, Frames, encoded, read_frames, value
from opf.formats.other_tools.pandapower_units import add_units
from opf.formats.other_tools.parts import FREE_VOLTAGE, Parts, Row, branch, parsed, unmodelled
from opf.network.problems import InputError, Problem
from opf.network.words import listing

# fmt: off
_KNOWN = (
    "bus", "line", "trafo", "trafo3w", "impedance", "switch", "shunt", "load", "sgen", "gen",
    "ext_grid", "storage", "ward", "xward", "dcline", "controller",
)
# fmt: on
_ENDS = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "mv_bus", "lv_bus"),
}
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_SIDES = ("hv", "mv", "lv")


def is_pandapower(document: Row) -> bool:
    return document.get("_class") == "pandapowerNet" or "std_types" in document


def pandapower_parts(document: Row, file: str) -> Parts:
    settings, frames = read_frames(document, file)
    if problems := _refusals(frames, file):
        raise InputError(problems)
    notes = _fuse_buses(frames) + _open_ends(frames)
    for row in frames["trafo3w"].values():
        _split_three_windings(frames, row)
    for row in frames["xward"].values():
        row["inner"] = _extra_bus(frames, row["bus"], f"{row['label']} source", row)
    net = settings | {name: encoded(frames[name]) for name in ("bus", "line", "trafo", "shunt")}
    text = json.dumps({"_class": "pandapowerNet", "_object": net})
    parts, _ = parsed(text, "pandapower-json", file, REMEDY)
    parts.notes += notes
    # powerio counts buses from 1.
    for row, bus in zip(frames["bus"].values(), parts.buses, strict=True):
        bus.update(id=bus["id"] - 1, label=row["label"], name=row.get("name"))
    for each in (*parts.branches, *parts.shunts):
        each.update({key: each[key] - 1 for key in ("from", "to", "bus") if key in each})
    _finish_branches(frames, parts)
    add_units(frames, parts)
    if any(map(_is_on, frames["controller"].values())):
        parts.serious.append("The controllers were left out: taps and set points are as stored.")
    return parts


def _is_on(row: Row) -> bool:
    return bool(value(row, "in_service", True))


def _refusals(frames: Frames, file: str) -> list[Problem]:
    def named(table: str, is_so: Any) -> list[str]:
        return [row["label"] for row in frames[table].values() if _is_on(row) and is_so(row)]

    def has_odd_taps(row: Row) -> bool:
        second = value(row, "tap2_pos", 0) != value(row, "tap2_neutral", 0)
        at_star = row.get("tap_at_star_point") and row.get("tap_pos") != row.get("tap_neutral")
        tabled = ("tap_dependency_table", "tap_dependent_impedance", "step_dependency_table")
        return bool(second or at_star or any(map(row.get, tabled)))

    def is_lopsided(row: Row) -> bool:
        shunts = any(row.get(f"{part}{end}_pu") for part in "gb" for end in "ft")
        return shunts or any(row.get(f"{part}ft_pu") != row.get(f"{part}tf_pu") for part in "rx")

    remedy = "Set in_service to False to do without, or export with pandapower's to_mpc."
    problems = []
    for table in [name for name in frames if name not in _KNOWN]:
        others = named(table, lambda row: "in_service" in row)
        problems += unmodelled(file, f"the table {table}", others, remedy)
    taps = [name for table in ("trafo", "trafo3w", "shunt") for name in named(table, has_odd_taps)]
    what = "taps from a table, second tap changers and taps at a star point"
    problems += unmodelled(file, what, taps, "Export with pandapower's to_mpc, and open that.")
    what = "impedances with shunts, or that differ by direction,"
    return problems + unmodelled(file, what, named("impedance", is_lopsided), remedy)


def _fuse_buses(frames: Frames) -> list[str]:
    """As in pandapower, buses that a closed switch joins are one."""
    import networkx as nx  # slow to import, and most commands do without

    buses, graph = frames["bus"], nx.Graph()
    for row in frames["switch"].values():
        if row["et"] == "b" and not row.get("z_ohm") and row["closed"]:
            pair = row["bus"], row["element"]
            graph.add_edges_from([pair] if all(_is_on(buses[end]) for end in pair) else [])
    kept = {bus: min(group) for group in nx.connected_components(graph) for bus in group}
    gone = {bus: buses.pop(bus) for bus, into in kept.items() if bus != into}
    for bus, row in gone.items():
        for name, tighter in (("min_vm_pu", max), ("max_vm_pu", min)):
            limits = [each[name] for each in (row, buses[kept[bus]]) if each.get(name) is not None]
            buses[kept[bus]][name] = tighter(limits, default=None)
    for table, rows in frames.items():
        for row in rows.values():
            ends = [key for key in row if key == "bus" or key.endswith("_bus")]
            ends += ["element"] if table == "switch" and row["et"] == "b" else []
            row.update({key: kept.get(row[key], row[key]) for key in ends})
    pairs = listing((f"{bus} into {kept[bus]}" for bus in sorted(gone)), 4)
    return [f"Buses that closed switches join were made one: {pairs}."] if gone else []


def _open_ends(frames: Frames) -> list[str]:
    """A line that is open at one end is still charged from the other, so that end gets a bus."""
    opened: dict[tuple[str, int], set[int]] = defaultdict(set)
    for row in frames["switch"].values():
        if row["et"] in _SWITCHED and not row["closed"]:
            opened[_SWITCHED[row["et"]], row["element"]].add(row["bus"])
    for index, row in frames["line"].items():
        if dead := {row[end] for end in _ENDS["line"] if not _is_on(frames["bus"][row[end]])}:
            opened["line", index] |= dead
    names = []
    for (table, index), buses in opened.items():
        row = frames[table][index]
        ends = [end for end in _ENDS[table] if row[end] in buses]
        if len(ends) == len(_ENDS[table]) or not _is_on(row):
            row["in_service"] = False
            continue
        names.append(row["label"])
        for end in ends:
            row[end] = _extra_bus(frames, row[end], f"{row['label']} open end", row)
    note = f"An open switch parts {listing(names, 4)} from a bus, so that end has a bus of its own."
    return [note] if names else []


def _extra_bus(frames: Frames, like: int, label: str, owner: Row) -> int:
    buses = frames["bus"]
    index = next(reversed(buses)) + 1  # the rows are in order
    limits = {"min_vm_pu": FREE_VOLTAGE["vmin"], "max_vm_pu": FREE_VOLTAGE["vmax"]}
    buses[index] = {"label": label, "vn_kv": buses[like]["vn_kv"], "in_service": _is_on(owner)}
    buses[index] |= limits
    return index


def _split_three_windings(frames: Frames, row: Row) -> None:
    """Into three transformers around a star point, which is at the high voltage."""
    star = _extra_bus(frames, row["hv_bus"], f"{row['label']} star point", row)
    sizes = [row[f"sn_{side}_mva"] for side in _SIDES]
    pairs = []  # hv-mv, mv-lv and lv-hv, each given on the smaller rating of the two
    for at, side in enumerate(_SIDES):
        whole, real = row[f"vk_{side}_percent"], row[f"vkr_{side}_percent"]
        pairs.append((real + cmath.sqrt(real**2 - whole**2)) / min(sizes[at], sizes[(at + 1) % 3]))
    for at, side in enumerate(_SIDES):
        z = (sum(pairs) / 2 - pairs[(at + 1) % 3]) * sizes[at]
        leg = {key: row.get(key) for key in ("name", "in_service", "max_loading_percent")}
        leg |= {
            "label": f"{row['label']} {side}",
            "hv_bus": star if at else row["hv_bus"],
            "lv_bus": row[f"{side}_bus"] if at else star,
            "sn_mva": sizes[at],
            "vn_hv_kv": row["vn_hv_kv"],
            "vn_lv_kv": row[f"vn_{side}_kv"],
            "vk_percent": math.copysign(abs(z), z.imag),
            "vkr_percent": z.real,
            "shift_degree": value(row, f"shift_{side}_degree", 0),
        }
        if side == value(row, "loss_side", "hv"):
            leg |= {key: row.get(key) for key in ("pfe_kw", "i0_percent")}
        if side == row.get("tap_side"):
            leg |= {key: cell for key, cell in row.items() if key.startswith("tap_")}
            leg["tap_side"] = "lv" if at else "hv"
        frames["trafo"][next(reversed(frames["trafo"]), -1) + 1] = leg


def _finish_branches(frames: Frames, parts: Parts) -> None:
    rows, unlimited = [*frames["line"].values(), *frames["trafo"].values()], []
    for row, line in zip(rows, parts.branches, strict=True):
        share = value(row, "max_loading_percent", 0) / 100 * value(row, "df", 1)
        label = row["label"].removeprefix("line ")
        line.update(label=label, name=row.get("name"), rate_a=line["rate_a"] * share)
        unlimited += [] if share else [row["label"]]
        if "hv_bus" in row:
            _as_t_model(row, line, parts.base_mva)
    for row in frames["impedance"].values():
        z = complex(row["rft_pu"], row["xft_pu"]) * parts.base_mva / row["sn_mva"]
        cells = {"label": row["label"], "in_service": _is_on(row)}
        parts.branches.append(branch(row["from_bus"], row["to_bus"], z, row["sn_mva"], **cells))
    for row in frames["switch"].values():
        if row["et"] == "b" and row.get("z_ohm"):
            # pandapower gives such a switch twice as much resistance as reactance.
            z = row["z_ohm"] * (2 + 1j) / math.sqrt(5) / frames["bus"][row["bus"]]["vn_kv"] ** 2
            cells = {"label": row["label"], "in_service": bool(row["closed"])}
            parts.branches.append(branch(row["bus"], row["element"], z * parts.base_mva, **cells))
    if shorted := [line["label"] for line in parts.branches if line["from"] == line["to"]]:
        parts.branches = [line for line in parts.branches if line["from"] != line["to"]]
        parts.notes.append(f"With both ends on one bus, {listing(shorted, 4)} was left out.")
    if unlimited:
        parts.serious.append(
            f"With no max_loading_percent, {listing(unlimited, 4)} may carry any flow, as in "
            "pandapower. Type a rating to limit it."
        )
    if len(unlimited) < len(rows):
        parts.serious.append(
            "pandapower limits currents. Here each rating is the MVA of that current at 1 pu "
            "voltage, so a congested grid's cost can differ a little."
        )


def _as_t_model(row: Row, line: Row, base_mva: float) -> None:
    """pandapower has the iron in the middle of a transformer, and powerio at one end."""
    z, size = complex(line["r"], line["x"]), row["sn_mva"] * (row.get("parallel") or 1)
    g = value(row, "pfe_kw", 0) / 1000 / row["sn_mva"]
    b = -math.sqrt(max((value(row, "i0_percent", 0) / 100) ** 2 - g**2, 0))
    # Both are in per unit of the transformer's own base, and change with it in opposite ways.
    y = complex(g, b) * (abs(row["vk_percent"]) / 100 / abs(z) if z else size / base_mva)
    factor = 1 + z * y / 4
    z, half = z * factor, y / factor / 2
    ends = {"g_fr": half.real, "b_fr": half.imag, "g_to": half.real, "b_to": half.imag}
    line.update(r=z.real, x=z.imag, charging=ends)
