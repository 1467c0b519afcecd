"""The IEEE Common Data Format, which holds a solved power flow and no limits on active power."""

import re

from opf.formats.other_tools.parts import Parts, parsed
from opf.network.problems import InputError
from opf.network.words import listing

_REMEDY = "Its fields must stand in the format's fixed columns, with spaces and no tabs."
_BUS_DATA = re.compile(rb"^BUS DATA FOLLOW", re.M | re.I)
_GRID = re.compile(
    r".*\nBUS DATA.*\n(?:(?! *-999).*\n)*+.*\n\s*+BRANCH DATA.*\n(?:(?! *-999).*\n)*+ *-999",
    re.I,
)


def is_cdf(data: bytes) -> bool:
    return bool(_BUS_DATA.search(data[:1000]))


def cdf_parts(text: str, file: str) -> Parts:
    # The title stands just above the buses, and nothing after the branches matters to us.
    start = text.rfind("\n", 0, max(text.upper().find("\nBUS DATA"), 0)) + 1
    if not (grid := _GRID.match(text, start)):
        raise InputError(
            f"{file} is cut short, or is not in the IEEE Common Data Format: that has a title, and "
            "then BUS DATA FOLLOWS and BRANCH DATA FOLLOWS, each ended by -999."
        )
    if re.search(r"[\d.]{2}", f"{grid[0][30:32]} {grid[0][36:38]}"):
        raise InputError(f"{file}: the title must have the base in MVA within columns 32 to 37.")
    parts, remarks = parsed(f"{grid[0]}\nEND OF DATA\n", "ieee-cdf", file, _REMEDY)
    harmless = ("RETAINED_SOURCE_ONLY", "VALUE_DEFAULTED")
    remarks = [r for r in remarks if not r.code.endswith(harmless) and "date" not in r.message]
    parts.serious += [f"{file}, {remark.message}." for remark in remarks]
    if takers := [unit for unit in parts.generators if unit["pg"] < 0]:
        parts.loads += [
            {"bus": u["bus"], "p": -u["pg"], "q": 0, "in_service": True} for u in takers
        ]
        buses = listing(str(unit["bus"]) for unit in takers)
        parts.notes.append(f"The negative generation at bus {buses} was read as demand.")
    kinds, unlimited = {bus["id"]: bus["kind"] for bus in parts.buses}, []
    for n, unit in enumerate(parts.generators, 1):
        stored = max(unit["pg"], 0)
        if kinds[unit["bus"]] == "PQ":
            unit.update(pmin=stored, pmax=stored, qmin=unit["qg"], qmax=unit["qg"])
            continue
        unit.update(pmin=0, pmax=stored + parts.base_mva)
        if unit["qmin"] == unit["qmax"] == 0:
            unit.update(qmin=-float("inf"), qmax=float("inf"))
            unlimited.append(f"G{n}")
    parts.serious.append(
        f"The format has no capacities, so each generator may give {parts.base_mva:g} MW more "
        "than its stored output. Type the real p_min and p_max."
    )
    if unlimited:
        parts.notes.append(f"The reactive limits of {listing(unlimited)}, 0 and 0, mean none.")
    parts.notes.append("Voltage limits are 0.9 to 1.1 pu. Taps are held as they are stored.")
    return parts
