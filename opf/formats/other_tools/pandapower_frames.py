"""The tables within pandapower's JSON, each of which is itself a text of JSON."""

import json
from collections import defaultdict
from typing import Any

from opf.formats.other_tools.parts import Row
from opf.network.problems import InputError, Problem
from opf.network.table import check_row_count

REMEDY = "Open it in pandapower 2 or later, and save it again with to_json."
# Rows by their table and index. Each has a `label` to name it by, such as "line 3".
Frames = dict[str, dict[int, Row]]

# powerio reads these as 0 or 1 where they are missing.
_REQUIRED = {
    "bus": ("vn_kv",),
    "line": ("from_bus", "to_bus", "length_km", "r_ohm_per_km", "x_ohm_per_km"),
    "trafo": ("hv_bus", "lv_bus", "sn_mva", "vk_percent", "vkr_percent"),
    "load": ("bus", "p_mw"),
    "sgen": ("bus", "p_mw"),
    "gen": ("bus", "p_mw"),
    "shunt": ("bus", "q_mvar"),
}


def read_frames(document: Row, file: str) -> tuple[Row, Frames]:
    """The net's base power and frequency, and its tables."""
    net = document.get("_object")
    net = json.loads(net) if isinstance(net, str) else net
    if not isinstance(net, dict) or "sn_kva" in net:
        raise InputError(f"{file} is in the format of pandapower 1. {REMEDY}")
    frames: Frames = defaultdict(dict)
    for name, table in net.items():
        is_frame = isinstance(table, dict) and table.get("_class") == "DataFrame"
        if is_frame and not name.startswith(("res_", "_")):
            frames[name] = _rows(name, json.loads(table["_object"]))
    for index, place in frames.pop("bus_geodata", {}).items():
        if index in frames["bus"] and None not in (point := [place.get("x"), place.get("y")]):
            frames["bus"][index]["geo"] = json.dumps({"type": "Point", "coordinates": point})
    for index, row in frames["bus"].items():
        row["label"] = str(index)
    numbers = {name: net[name] for name in ("sn_mva", "f_hz") if name in net}
    # pandapower wraps NumPy's numbers.
    settings = {n: float(v["_object"] if isinstance(v, dict) else v) for n, v in numbers.items()}
    return settings, frames


def _rows(name: str, frame: Row) -> dict[int, Row]:
    if "columns" not in frame or not all(isinstance(index, int) for index in frame["index"]):
        if name in _REQUIRED:
            raise InputError(Problem(f"its index must be whole numbers. {REMEDY}", name))
        return {}
    check_row_count("buses" if name == "bus" else name, len(frame["data"]))
    rows = {
        index: dict(zip(map(str, frame["columns"]), cells, strict=True), label=f"{name} {index}")
        for index, cells in sorted(zip(frame["index"], frame["data"], strict=True), key=_first)
    }
    if name in _REQUIRED and len(rows) < len(frame["data"]):
        raise InputError(Problem("two rows have one index. Give each its own.", name))
    for index, row in rows.items():
        for column in _REQUIRED.get(name, ()):
            if not isinstance(row.get(column), int | float):
                raise InputError(Problem("it must be a number.", name, str(index), column))
        for key, cell in row.items():
            if key.endswith(("bus", "element")) and isinstance(cell, float):
                row[key] = int(cell)
    return rows


def _first(pair: tuple[int, Any]) -> int:
    return pair[0]


def encoded(rows: dict[int, Row]) -> Row:
    columns = list(dict.fromkeys(key for row in rows.values() for key in row))
    data = [[row.get(key) for key in columns] for row in rows.values()]
    frame = json.dumps({"columns": columns, "index": list(rows), "data": data})
    return {"_class": "DataFrame", "_object": frame, "orient": "split"}


def value(row: Row, name: str, default: Any) -> Any:
    return default if row.get(name) is None else row[name]
