"""powerio's tables of a file, as plain rows that a reader can mend."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from opf.network.problems import InputError, Problem
from opf.network.words import listing

Row = dict[str, Any]

# A star point or an open end is no real bus, so its voltage must not limit the grid.
FREE_VOLTAGE = {"vmin": 0.5, "vmax": 1.5}
# powerio writes these as text.
_NOT_FINITE = re.compile(r'"(?<!\\")(?<!"name":")(?<!"name": ")(-?Infinity|NaN)"')


@dataclass
class Parts:
    """Rows have powerio's keys, in MW and per unit of `base_mva`.

    A reader may add `label`, which becomes the row's id, and for generators and HVDC links `costs`,
    which holds our own cost columns. `serious` notes are on what changes the answer.
    """

    base_mva: float
    buses: list[Row]
    generators: list[Row]
    loads: list[Row]
    shunts: list[Row]
    branches: list[Row]
    transformers_3w: list[Row]
    hvdc: list[Row]
    currency: str = "$"
    serious: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def parsed(text: str, kind: str, file: str, remedy: str) -> tuple[Parts, list[Any]]:
    """The parts, and powerio's own remarks. `kind` is its name for the format."""
    import powerio  # 30 MB, which few sessions need

    try:
        module = powerio.parse(text.encode("utf-8", "replace"), format=kind, name="grid")
        tables = powerio.serialize(module).text or ""
    except (powerio.PowerIOError, ValueError) as error:
        cause = str(error).split(": ", 1)[-1].rpartition("read error: ")[2][:200].rstrip(".")
        raise InputError(f"{file} cannot be read: {cause}. {remedy}") from None
    data = json.loads(_NOT_FINITE.sub(r"\1", tables))["value"]["data"]
    names = ("buses", "generators", "loads", "shunts", "branches", "transformers_3w", "hvdc")
    return Parts(data["base_mva"], *(data[name] for name in names)), list(module.diagnostics)


def new_bus(parts: Parts, number: int, label: str, name: str, kv: float = 0.0) -> Row:
    bus = {"id": number, "label": label, "name": name, "kind": "PQ", "base_kv": kv, **FREE_VOLTAGE}
    parts.buses.append(bus)
    return bus


def branch(start: int, end: int, z: complex, rating: float = 0.0, **others: Any) -> Row:
    cells = {"from": start, "to": end, "r": z.real, "x": z.imag, "rate_a": rating}
    return cells | {"b": 0.0, "tap": 1.0, "shift": 0.0, "in_service": True} | others


def shunt(bus: int, power: complex, in_service: bool = True) -> Row:
    """`power` is g + jb, in MW and Mvar at 1 pu."""
    return {"bus": bus, "g": power.real, "b": power.imag, "in_service": in_service}


def unmodelled(file: str, what: str, names: Iterable[Any], remedy: str) -> list[Problem]:
    """One problem for all the `names`, if there are any."""
    if not (found := listing(map(str, names), 4)):
        return []
    return [Problem(f"{what} cannot be modelled here, and the file has {found}. {remedy}", file)]
