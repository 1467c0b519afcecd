"""The network dictionary of PowerModels.jl, as JSON."""

import json
import math
from typing import Any

from opf.formats.other_tools.parts import Parts, Row, branch, parsed
from opf.network.problems import InputError, Problem
from opf.network.table import check_row_count
from opf.network.words import listing, quoted

_REMEDY = "Mend it, or write it again with PowerModels.export_file."
# powerio reads a field that is missing, or is not a number, as 0.
_REQUIRED = {
    "bus": ("vmin", "vmax"),
    "load": ("load_bus", "pd", "qd"),
    "shunt": ("shunt_bus", "gs", "bs"),
    "gen": ("gen_bus",),
    "branch": ("f_bus", "t_bus", "br_r", "br_x"),
    "dcline": ("f_bus", "t_bus", "loss0", "loss1"),
    "switch": ("f_bus", "t_bus"),
    "storage": (),
}
# fmt: off
_OPTIONAL = (
    "index", "bus_i", "bus_type", "status", "state", "gen_status", "br_status", "pmin", "pmax",
    "qmin", "qmax", "tap", "shift", "rate_a", "c_rating_a", "b_fr", "b_to", "g_fr", "g_to", "model",
    "angmin", "angmax", "pminf", "pmaxf", "pmint", "pmaxt", "thermal_rating", "current_rating",
)
# fmt: on


def is_powermodels(document: Row) -> bool:
    return "nw" in document or ("baseMVA" in document and isinstance(document.get("bus"), dict))


def powermodels_parts(document: Row, file: str) -> Parts:
    if "nw" in document or "conductors" in document:
        raise InputError(
            f"{file} holds several networks or phases. Export one network with one phase."
        )
    tables = {name: _rows(document, name, file) for name in _REQUIRED}
    stores = [f"storage {row['index']}" for row in tables["storage"] if row.get("status", 1)]
    if stores:
        raise InputError(
            f"{file}: PowerModels' storage is not read, and the file has {listing(stores, 4)}. Set "
            "its status to 0, open the file, and add it in the storage table."
        )
    by_current = _mend_branches(tables["branch"])
    for row in (*tables["gen"], *tables["dcline"]):
        if row.get("cost") is not None:
            row.setdefault("model", 2)
    parts, _ = parsed(json.dumps(document), "powermodels-json", file, _REMEDY)
    scale = parts.base_mva if document.get("per_unit") else 1.0
    for row, link in zip(tables["dcline"], parts.hvdc, strict=True):
        link.update(_dc_limits(row, scale))
    for row, unit in zip(tables["gen"], parts.generators, strict=True):
        unit["label"] = f"G{row['index']}"
    for row in tables["switch"]:
        rating = (row.get("thermal_rating") or row.get("current_rating") or 0) * scale
        is_on = bool(row.get("status", 1) and row.get("state", 1))
        cells = {"label": f"switch {row['index']}", "in_service": is_on}
        parts.branches.append(branch(row["f_bus"], row["t_bus"], 0j, rating, **cells))
    if by_current:
        parts.serious.append(
            f"The current rating of branch {listing(by_current, 4)} is read as MVA at 1 pu voltage."
        )
    others = [
        quoted(name)
        for name, rows in document.items()
        if name not in (*_REQUIRED, "areas") and rows and isinstance(rows, dict)
    ]
    if others:
        parts.serious.append(f"Left out, as by PowerModels' solve_opf: {listing(others)}.")
    return parts


def _rows(document: Row, name: str, file: str) -> list[Row]:
    """In the order of their index, as powerio gives them."""
    table = document.get(name) or {}
    if not isinstance(table, dict) or not all(isinstance(row, dict) for row in table.values()):
        raise InputError(f"{file}: {name} must be an object of objects. {_REMEDY}")
    check_row_count("buses" if name == "bus" else name, len(table))
    for key, row in table.items():
        row.setdefault("index", int(key) if key.isdecimal() else key)
        given = [each for each in _OPTIONAL if row.get(each) is not None]
        for each in (*_REQUIRED[name], "index", *given):
            if not isinstance(row.get(each), int | float):
                raise InputError(Problem(f"it must be a number. {_REMEDY}", name, key, each))
        for each in ("bus_i", "index", "bus_type", "model", *_REQUIRED[name]):
            if isinstance(row.get(each), float) and row[each].is_integer():
                row[each] = int(row[each])
    return sorted(table.values(), key=lambda row: row["index"])


def _mend_branches(rows: list[Row]) -> list[str]:
    """Returns those that have only a current rating."""
    by_current = []
    for row in rows:
        row["transformer"] = True  # without it, powerio drops a tap that PowerModels uses
        if not row.get("rate_a") and row.get("c_rating_a"):
            row["rate_a"] = row["c_rating_a"]
            by_current.append(str(row["index"]))
    return by_current


def _dc_limits(row: Row, scale: float) -> Row:
    """PowerModels limits what a link takes from its buses, at both ends."""

    def limit(name: str) -> Any:
        unlimited = -math.inf if "min" in name else math.inf
        return unlimited if row.get(name) is None else row[name] * scale

    fixed, kept = row["loss0"] * scale, max(1 - row["loss1"], 1e-12)
    limits = {
        "pmin": max(limit("pminf"), (fixed - limit("pmaxt")) / kept),
        "pmax": min(limit("pmaxf"), (fixed - limit("pmint")) / kept),
    }
    for end in "ft":
        limits |= {f"qmin{end}": -limit(f"qmax{end}"), f"qmax{end}": -limit(f"qmin{end}")}
    return limits
