"""From the mended parts of another tool's file to a Network."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from opf.formats.account import as_serious
from opf.formats.defaults import DEFAULT_COST, no_costs_note
from opf.formats.matpower.columns import NO_ANGLE_LIMIT, NO_RATING
from opf.formats.matpower.costs import cost_columns, cost_problems, straightened
from opf.formats.other_tools.parts import Parts, Row, branch, new_bus, shunt
from opf.network.components.line import SMALLEST_IMPEDANCE
from opf.network.grid import Network
from opf.network.problems import InputError, Problem
from opf.network.schema import LARGEST_NUMBER, TABLES
from opf.network.words import listing, number

# In per unit of 100 MVA. PSS/E takes a line below this for a direct connection.
JUMPER_REACTANCE = 1e-4


def network_of(parts: Parts, name: str) -> Network:
    _add_stars(parts)
    labels = {bus["id"]: bus.get("label", str(bus["id"])) for bus in parts.buses}
    at = _Labels(labels)
    lines = _lines(parts, at)  # adds shunts, so it comes before the buses
    rows = {
        "buses": _buses(parts, at),
        "generators": _generators(parts, at),
        "loads": _loads(parts, at),
        "lines": lines,
        "dc_lines": _dc_lines(parts, at),
    }
    takers = [*rows["loads"], *(unit for unit in rows["generators"] if unit["p_min"] < 0)]
    for what, found in (("generators", rows["generators"]), ("loads", takers)):
        if not found:
            raise InputError(
                f"{name} has no {what}, so there is nothing to solve. Save the whole case."
            )
    tables: dict[str, Any] = {table: _columns(table, each) for table, each in rows.items()}
    notes = [*as_serious(parts.serious), *parts.notes]
    settings = {"name": name, "base_power": parts.base_mva, "currency": parts.currency}
    return Network(**tables, **settings, notes=notes)


class _Labels(dict[int, str]):
    def __missing__(self, bus: int) -> str:
        return str(bus)  # the Network's own checks then name the row


def _columns(table: str, rows: list[Row]) -> dict[str, list[Any]]:
    names = {name for row in rows for name in row} - {"id"}
    columns = {name: [row.get(name, TABLES[table][name].default) for row in rows] for name in names}
    return columns | {"id": _distinct(row["id"] for row in rows)}


def _distinct(ids: Iterable[str]) -> list[str]:
    seen: Counter[str] = Counter()
    distinct = []
    for each in ids:
        seen[each] += 1
        distinct.append(each if seen[each] == 1 else f"{each}#{seen[each]}")
    return distinct


def _limit(value: float) -> float:
    return np.copysign(np.inf, value) if abs(value) > LARGEST_NUMBER else value


def _add_stars(parts: Parts) -> None:
    """A three-winding transformer is three branches to a new bus, numbered as by psse2mpc."""
    first = 10 ** len(str(max((bus["id"] for bus in parts.buses), default=0))) + 1
    for star, unit in enumerate(parts.transformers_3w, first):
        windings = unit["windings"]
        z12, z23, z31 = (complex(z["r"], z["x"]) for z in unit["z"])
        legs = (z12 + z31 - z23) / 2, (z12 + z23 - z31) / 2, (z23 + z31 - z12) / 2
        name = f"Star point of {'-'.join(str(each['bus']) for each in windings)}"
        point = new_bus(parts, star, str(star), name)
        point["kind"] = "PQ" if unit["in_service"] else "ISOLATED"
        parts.shunts.append(shunt(star, complex(unit["mag_g"], unit["mag_b"]) * parts.base_mva))
        for each, z in zip(windings, legs, strict=True):
            cells = {key: each[key] for key in ("tap", "shift", "in_service")}
            z *= each["correction"]
            parts.branches.append(branch(each["bus"], star, z, each["rate_a"], **cells))
    if count := len(parts.transformers_3w):
        stars = listing(map(str, range(first, first + count)), 4)
        parts.notes.append(f"Each three-winding transformer is three lines to a new bus: {stars}.")


def _buses(parts: Parts, at: _Labels) -> list[Row]:
    shunts = dict.fromkeys(at, 0j)
    for each in parts.shunts:
        if each["in_service"] and each["bus"] in shunts:
            shunts[each["bus"]] += complex(each["g"], each["b"])
    return [
        {
            "id": at[bus["id"]],
            "name": bus.get("name") or "",
            "v_min": bus["vmin"],
            "v_max": _limit(bus["vmax"]),
            "shunt_g": shunts[bus["id"]].real,
            "shunt_b": shunts[bus["id"]].imag,
            "base_kv": bus["base_kv"] if bus["base_kv"] > 0 else None,
            "reference_deg": bus["va"] if bus["kind"] == "REF" else None,
            "in_service": bus["kind"] != "ISOLATED",
            **{axis: (bus.get("location") or {}).get(axis) for axis in "xy"},
        }
        for bus in parts.buses
    ]


def _loads(parts: Parts, at: _Labels) -> list[Row]:
    return [
        {"id": load.get("label", f"D{at[load['bus']]}"), "bus": at[load["bus"]]}
        | {key: load.get(key) for key in ("name", "p", "q", "in_service")}
        for load in parts.loads
    ]


def _generators(parts: Parts, at: _Labels) -> list[Row]:
    rows, unpriced = [], []
    costs = [_costs(unit, "generator", n) for n, unit in enumerate(parts.generators, 1)]
    default = {} if any(costs) else {"cost": DEFAULT_COST}
    for n, (unit, cost) in enumerate(zip(parts.generators, costs, strict=True), 1):
        row = {"id": unit.get("label", f"G{n}"), "name": unit.get("name"), "bus": at[unit["bus"]]}
        row |= {f"{k}_{end}": _limit(unit[k + end]) for k in "pq" for end in ("min", "max")}
        rows.append(row | {"cost": 0.0, "in_service": unit["in_service"]} | (cost or default))
        if not cost and unit["in_service"] and unit["pmin"] < unit["pmax"]:
            unpriced.append(row["id"])
    if default:
        parts.serious.insert(0, no_costs_note("The file has no costs"))
    elif unpriced:
        note = f"The file gives {listing(unpriced)} no cost, so it is 0. Type it, if that is wrong."
        parts.serious.insert(0, note)
    return rows


def _costs(unit: Row, noun: str, position: int) -> Row:
    if not (cost := unit.get("cost")) or "costs" in unit:
        return unit.get("costs", {})
    row = np.array([[cost["model"], 0, 0, cost["ncost"], *cost["coeffs"]]], dtype=float)
    if faults := cost_problems("", row):
        raise InputError(Problem(f"The cost of {noun} number {position}: {faults[0].text}"))
    row = row if noun == "generator" else straightened(row)
    return {name: cells[0] for name, cells in cost_columns(row).items()}


def _lines(parts: Parts, at: _Labels) -> list[Row]:
    rows, short, moved = [], [], False
    jumper = JUMPER_REACTANCE * parts.base_mva / 100
    ids = _distinct(b.get("label", f"{at[b['from']]}-{at[b['to']]}") for b in parts.branches)
    for row_id, each in zip(ids, parts.branches, strict=True):
        tap, x = each["tap"] or 1.0, each["x"]
        if abs(complex(each["r"], x)) < SMALLEST_IMPEDANCE:
            x = jumper
            short.append(row_id)
        charging, (start, end) = each["b"], (0j, 0j)
        if ends := each.get("charging"):
            start, end = (complex(ends[f"g_{side}"], ends[f"b_{side}"]) for side in ("fr", "to"))
            charging = 2 * sorted([start.imag, end.imag, 0])[1]  # what both ends have
            start, end = start - 0.5j * charging, end - 0.5j * charging
        if (start or end) and each["in_service"]:
            moved = True
            parts.shunts.append(shunt(each["from"], start / tap**2 * parts.base_mva))
            parts.shunts.append(shunt(each["to"], end * parts.base_mva))
        low, high = each.get("angmin", 0), each.get("angmax", 0)
        is_free = low == high == 0
        rows.append(
            {
                "id": row_id,
                "name": each.get("name"),
                "from_bus": at[each["from"]],
                "to_bus": at[each["to"]],
                "r": each["r"],
                "x": x,
                "charging": charging,
                "rating": each["rate_a"] if 0 < each["rate_a"] < NO_RATING else None,
                "tap": tap,
                "shift_deg": each["shift"],
                "angle_min_deg": None if is_free or low <= -NO_ANGLE_LIMIT else low,
                "angle_max_deg": None if is_free or high >= NO_ANGLE_LIMIT else high,
                "in_service": each["in_service"],
            }
        )
    if short:
        parts.notes.append(f"With no impedance, {listing(short, 4)} got x = {number(jumper)} pu.")
    if moved:
        parts.notes.append(
            "Shunts at the ends of branches, such as iron losses, were moved to their buses. They "
            "stay there if you switch a branch off."
        )
    return rows


def _dc_lines(parts: Parts, at: _Labels) -> list[Row]:
    rows = []
    for n, link in enumerate(parts.hvdc, 1):
        start, end = at[link["from"]], at[link["to"]]
        row = {"id": link.get("label", f"{start}-{end}"), "from_bus": start, "to_bus": end}
        row |= {"name": link.get("name"), "in_service": link["in_service"]}
        row |= {"loss_fixed": link["loss0"], "loss_rate": link["loss1"]}
        for side in ("min", "max"):
            row[f"p_{side}"] = _limit(link[f"p{side}"])
            row[f"q_from_{side}"], row[f"q_to_{side}"] = (_limit(link[f"q{side}{e}"]) for e in "ft")
        costs = dict(_costs(link, "HVDC link", n))
        if any([costs.pop("cost_higher", ""), costs.pop("cost_points", "")]):
            text = "its cost must be a straight curve, or a polynomial of degree 2 or less."
            raise InputError(Problem(text, "dc_lines", row["id"]))
        rows.append(row | costs)
    return rows
