"""Headers in any joining of known words: FromBusID, 'Bus number, from' and frombus are alike.

This is the second try, for headers that are none of the schema's spellings.
"""

import re
from collections import defaultdict
from functools import cache

from opf.formats.tables.meaning.roles import ID, ROLES
from opf.network.components import COMPONENTS

_LONGEST_KEY = 40
_UNITS = {
    **{unit.lower(): unit for unit in ("MW", "kW", "GW", "MVAr", "kVAr", "MVA", "kVA", "kV", "pu")},
    **{"ohm": "ohm", "ohms": "ohm", "deg": "deg", "degree": "deg", "rad": "rad", "km": "km"},
    **{"ka": "kA", "percent": "%", "pct": "%"},
}
_ID_WORDS = frozenset({"id", "no", "nr", "num", "number", "idx", "index", "uid", "code"})
# fmt: off
_SAME = {
    "maximum": "max", "minimum": "min", "upper": "max", "lower": "min", "node": "bus",
    "busbar": "bus", "pg": "p", "qg": "q", "active": "p", "real": "p", "reactive": "q",
    "voltage": "v", "volt": "v", "vm": "v", "demand": "load", "sending": "from",
    "receiving": "to", "nominal": "nom", "rated": "nom", "rate": "rating", "lim": "limit",
    "cap": "capacity", "stat": "status", "marg": "marginal", "var": "variable",
    "quad": "quadratic", "costs": "cost",
}
_FILLERS = {"normal", "cont", "continuous", "per", "series", "conn", "connection", "of"}
_NOUNS = {
    "buses": {"bus"},
    "generators": {"gen", "generator", "generation", "unit", "plant", "machine"},
    "loads": {"load", "constant"},
    "lines": {"line", "branch", "br", "transformer", "trafo", "xfmr"},
    "dc_lines": {"dc", "line", "link", "br"},
    "storage": {"storage", "battery", "bess"},
}
_SPELLINGS = {
    "in_service": ("is active", "service", "closed", "connected"),
    "out_of_service": ("outage", "open", "offline", "disabled", "retired"),
    "from_bus": ("f bus", "bus winding 1", "hv bus", "bus a", "bus i", "i bus", "start bus",
                 "from end", "from end bus", "primary bus"),
    "to_bus": ("t bus", "bus winding 2", "lv bus", "bus b", "bus j", "j bus", "end bus", "bus 2",
               "to end", "to end bus", "secondary bus"),
    "buses.base_kv": ("vn", "un", "base voltage", "v base", "voltage level", "base", "nom"),
    "buses.x": ("lng", "long", "x coord"),
    "buses.y": ("y coord",),
    "buses.shunt_g": ("g sh",),
    "buses.shunt_b": ("b sh",),
    "buses.p": ("load", "p load", "pd", "pl", "p load power"),
    "buses.q": ("q load", "qd", "ql", "q load power"),
    "buses.bus_type": ("type", "ide"),
    "generators.p_max": ("p max power", "p nom power"),
    "generators.p_min": ("p min power", "min stable level"),
    "generators.cost": ("offer price", "bid price", "energy cost", "operating cost", "srmc"),
    "generators.cost_fixed": ("no load", "constant cost"),
    "generators.fuel_price": ("fuel cost",),
    "generators.emissions": ("co2", "co2 rate", "co2 emission factor", "co2 emission rate",
                             "carbon intensity", "emission intensity"),
    "storage.p_max": ("power capacity", "p max power"),
    "storage.energy": ("energy rating", "nom energy"),
    "storage.duration": ("hours", "max hours", "duration h", "duration hr", "duration hrs",
                         "duration hours"),
    "storage.charge_efficiency": ("charge eff", "eta charge", "eta ch", "eta c"),
    "storage.discharge_efficiency": ("discharge eff", "eta discharge", "eta dis", "eta d"),
    "storage.round_trip_efficiency": ("round trip", "round trip eff", "rte"),
    "loads.p": ("pl", "p 0"),
    "loads.q": ("ql", "q 0"),
    "loads.power_factor": ("pf", "cos phi"),
    "lines.rating": ("rating 1", "limit a", "flow limit", "max flow", "f max", "thermal rating",
                     "max i", "ampacity", "p max", "max capacity", "transmission capacity"),
    "lines.charging": ("charging susceptance", "shunt susceptance", "b sh", "b shunt", "b total"),
    "lines.half_charging": ("b / 2", "1 / 2 b", "half b", "half charging", "half charging b",
                            "charging / 2", "y / 2"),
    "lines.tap": ("tr ratio", "turns ratio", "tap setting"),
    "lines.shift_deg": ("shift angle", "phase shift angle"),
    "lines.z": ("vk", "uk", "r + jx"),
    "lines.r": ("vkr",),
    "lines.length": ("len", "distance"),
    "lines.base_kv": ("v", "vn"),
}
# 'Line cost' is more often what it costs to build than to use.
_ONLY_AS_SPELLED = {"lines.cost", "generators.heat_curve", "generators.gencost"}
# fmt: on


def match_words(role: str, key: str) -> tuple[str, str]:
    """The column (or `id`, or "") that a header's key names, and a unit among its words."""
    vocabulary, bags = _lexicon(role)
    words = _split(key, vocabulary) if len(key) <= _LONGEST_KEY else []
    units = [_UNITS[word] for word in words if word in _UNITS]
    if "per" in words:
        units = ["/".join(units)] if len(units) == 2 and units[1] == "km" else ["", ""]
    if not words or len(units) > 1:
        return "", ""
    unit = "".join(units)
    bag = _bag(role, [word for word in words if word not in _UNITS])
    tries = [bag]
    if unit.endswith(("W", "VAr")):
        tries.insert(0, bag | {"p" if unit.endswith("W") else "q"})
    name = next((bags[each] for each in tries if each in bags), "")
    if name or unit:
        return name, unit
    # Only what names a row may end in 'number' or 'name'.
    at_bus = bags.get(bag - _ID_WORDS - {"name"}, "")
    if at_bus and ROLES[role].columns[at_bus].kind == "bus":
        return at_bus, ""
    return (ID if bag and bag <= _ID_WORDS else ""), ""


def _split(key: str, vocabulary: frozenset[str]) -> list[str]:
    """The fewest known words that spell the key, or none."""
    best: dict[int, list[str]] = {0: []}
    for end in range(1, len(key) + 1):
        ways = [[*words, key[at:end]] for at, words in best.items() if key[at:end] in vocabulary]
        if ways:
            best[end] = min(ways, key=len)
    return best.get(len(key), [])


def _bag(role: str, words: list[str]) -> frozenset[str]:
    nouns = set() if role == "shunts" else _NOUNS.get(ROLES[role].table, set())
    return frozenset(_SAME.get(word, word) for word in words) - _FILLERS - nouns


@cache
def _lexicon(role: str) -> tuple[frozenset[str], dict[frozenset[str], str]]:
    """The words that a sheet's headers are made of, and the column for each set of them."""
    table = ROLES[role].table
    vocabulary = {*_UNITS, *_ID_WORDS, *_SAME, *_FILLERS, *_NOUNS.get(table, ()), "name"}
    names = defaultdict(set)
    for name, column in ROLES[role].columns.items():
        spellings = [*_SPELLINGS.get(name, ()), *_SPELLINGS.get(f"{table}.{name}", ())]
        # 'P' or 'Capacity' at a bus may be any power, so the guests there have fewer spellings.
        if table != "buses" or role == "shunts" or name in COMPONENTS[table].columns:
            spellings += [name, column.label, *column.spellings]
        for spelling in spellings if f"{table}.{name}" not in _ONLY_AS_SPELLED else ():
            words = re.findall(r"[a-z]+|[\d/+]", spelling.lower())
            vocabulary.update(words)
            if bag := _bag(role, [word for word in words if word not in _UNITS]):
                names[bag].add(name)
    return frozenset(vocabulary), {bag: min(each) for bag, each in names.items() if len(each) == 1}
