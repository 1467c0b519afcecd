"""What an unread column may hold. A hint leads to a question, and never to a number.

Only a header can make a column `likely`, and so our guess. Values make it `possible` at most.
"""

import re
from typing import NamedTuple

from opf.formats.tables.conversion import is_power, price_degree, unit_key
from opf.formats.tables.headers import header_key
from opf.formats.tables.meaning.columns import is_row_count, meaning_of, texts, unit_in
from opf.formats.tables.meaning.part import Part
from opf.formats.tables.meaning.roles import ID, ROLES
from opf.formats.tables.naming import Ids


class Hint(NamedTuple):
    """Patterns for a header's key, and the values that would change nothing.

    A `clear` word is worth a question whatever else the header says.
    """

    likely: str
    unless: str = "^$"
    idle: tuple[float, ...] = (0,)
    clear: str = "(?!)"


_REACTIVE = "^q|mvar|kvar|reactive|blind"
LOAD = "load|peak|demand|consum|last|verbrauch|carga|charge|förbruk"
CURRENT = "^amp|ampac|amp(s|eres?)$|current|strom|^i(max|lim|nom|rated|th|[nrz]$)|maxi$"
_NOT_OUTPUT = (
    "factor|ramp|time|up|down|dn|volt|^[uv]|cost|price|share|dur|soc|tap|rg|res|delay|^m[dm]"
)
_NOT_VOLTAGE = "emer|^[pq]|mw|mvar|load|gen"
_NOT_RUNNING = "start|shut|invest|inv|capex|capital|reserve|rsv|^reg|yr|year|build"
# fmt: off
_HINTS = {
    "buses.v_min": Hint("(v|u|spann).*(min|low)|(min|low).*(v|u$)", _NOT_VOLTAGE),
    "buses.v_max": Hint("(v|u|spann).*(max|high)|(max|high).*(v|u$)", _NOT_VOLTAGE),
    "buses.shunt_g": Hint("shunt.*(g$|mw)|mw.*shunt|conduct"),
    "buses.shunt_b": Hint("shunt|capacitor|reactor|[ck]ompens|suscept|^qsh|^qc$|mvarnom"),
    "buses.q": Hint(f"{_REACTIVE}", "gen|^qg|inj|m(in|ax)|shunt|[ck]ompens"),
    "buses.p": Hint(f"{LOAD}|^p[dl]?($|\\W|\\d)|[mk]w|power", f"{_REACTIVE}|gen|^pg|shunt"),
    "generators.q_min": Hint(f"(?=.*({_REACTIVE})).*(min|low|^qb$)", "ramp|^qc[12]", ()),
    "generators.q_max": Hint(f"(?=.*({_REACTIVE})).*(max|high|upp|^qt$)", "ramp|^qc[12]", ()),
    "generators.p_min": Hint("(?<!no|ad)min|^pb$|mustrun", f"{_REACTIVE}|{_NOT_OUTPUT}"),
    "generators.p_max": Hint("max|cap|nom|install|rat(ed|ing)|size|^pt$|leistung|effekt|kapa",
                             f"{_REACTIVE}|{_NOT_OUTPUT}|capex|min"),
    "generators.cost_quadratic": Hint("quad|squared", "^q(?!uad)"),
    "generators.cost": Hint("[ck]ost|pri[cs]e?|preis|offer|bid|tarif|co[uû]t|[$€£]|usd|eur|sek",
                            f"{_NOT_RUNNING}|fixed", clear="[ck]ost"),
    "generators.availability": Hint("avail", "year|date|from", (1, 100)),
    "generators.capability": Hint("^pc[12]$"),
    "loads.q": Hint(_REACTIVE),
    "loads.p": Hint(f"{LOAD}|^p[dl]?($|\\W|\\d)|[mk]w|power|leistung|effekt",
                    f"{_REACTIVE}|id$|price|share|factor|[$€£]|wh"),
    "lines.r": Hint("resist|^r(\\W|\\d|xf|ohm|pu|per|line|ser)|^vkr|widerstand", "^r0|zero|comp"),
    "lines.x": Hint("rea[ck]t|^x", "^x0|^xf|zero|comp|coord"),
    "lines.charging": Hint("charging|suscept|capacitance|^c.*[nuµμ]f|"
                           "^[by](\\W|c\\W|[12]$|xf|sh|[uμ]s|per)", "zero", clear="^mvar$"),
    "lines.rating": Hint("rat(e|ing)|lim|[ck]apa[bcz]i|mva(?!r)|therm|max|^s[nr]($|\\W)|grenz|"
                         f"belast|{CURRENT}",
                         "out|fail|repair|tap|reg|ang|capacitance|volt|base|temp|percent|pct|%",
                         clear="^(?!.*(ang|tap|volt)).*(limit|(?<!ope)rating)"),
    "lines.tap": Hint("tap|ratio|^windv|turns", "max|min|step|pos|side|.ration|neutr", (0, 1)),
    "lines.shift_deg": Hint("shift|^phi$|^phase$|^ang(le|1)?($|\\W)", "max|min", (0, 3)),
    "lines.own_base": Hint("mvabase|basemva|^sbase", idle=(0, 100)),
    "dc_lines.p_max": Hint("max|cap|nom|rat(ed|ing)|lim|mw", "angle|tap|firing|var|^q"),
}
_ENDS = {"from_bus": "from|^von|^fr|^de|start|send|source|orig",
         "to_bus": "^to|nach|^bis|hasta|till|end|receiv|target|dest"}
# What real tables hold beside the model's data: labels, dates, sizes, results and dynamics.
_HARMLESS = re.compile(
    "^(l|km|u?id.?|vm|va|vg|pg|qg|pf|pt|qf|qt|apf|ra|xs|fn|for|mtt[fr].*|v0|a0|mu.*|lam.*|h)$"
    "|index|number|^n[or]$|code|name|type|kind|categ|class|group|tech|^fuel(type)?$|carrier"
    "|colou?r|note|comment|remark|descr|owner|area|zone|region|country|station|site|year|date"
    "|^age$|length|läng|dist|height|elev|coord|^lat|^lon|popul|circuit|ckt|parallel|tower|conductor"
    "|volt|spann|kv|angle|^vset|^vpu|setpoint|[pq]gen|gen(mw|mvar)|inj|result|loading|loss"
    "|ramp|time|durat|built|commission"
    "|outrate|fail|repair|emiss|co2|effici|inertia|damp|mbase|basemva|conting|monitor|renew|slack"
    f"|ini(t|$)|cost|transform|^trans$|priority|rate[bc]|^[pq]c[12]|{_NOT_RUNNING}"
)
# fmt: on
_BUS = "bus|node|knoten|nod$|nudo|barra"
_ID = re.compile("((?<![A-Za-z])id|I[Dd])$")
_MOST_R_OVER_X = 10
_COUNT = re.compile(
    "(n|no|nr|num|number|#)(of)?(parallel)?(lines|cables|circuits|units|machines|parallel)"
    "|parallel(lines|circuits)?|circuits|units|count|quantity|qty|scaling"
)
_EFFICIENCY = re.compile("eff(?!e[ck]t)|^eta|η|rte|trip|wirkung|verkning|rendement")
_THIRD_WINDING = re.compile("(winding|bus)3|mvbus|terti")


def likely(part: Part, name: str, among: list[int]) -> list[int]:
    """The unread columns whose headers suggest that they are the column `name`."""
    hint = _HINTS.get(f"{part.table}.{name}")
    found = []
    for at in among if hint else ():
        key, degree = key_of(part, at), price_degree(unit_in(part.sheet.titles[at]))
        fits = bool(hint and re.search(hint.likely, key) and not re.search(hint.unless, key))
        if degree and part.table == "generators":
            fits = name == ("cost", "cost_quadratic")[degree - 1] and (fits or degree == 2)
        if fits and hint and set(part.numbers(at)) - set(hint.idle):
            found.append(at)
    return found


def named(part: Part, name: str, among: list[int]) -> list[int]:
    """Those with a clear word for that column, among words that speak against it."""
    hint = _HINTS[f"{part.table}.{name}"]
    return [at for at in among if re.search(hint.clear, key_of(part, at)) and any(part.numbers(at))]


def possible(part: Part, name: str, among: list[int]) -> list[int]:
    """Those whose values could be that column's, under a header that tells us nothing."""
    if name == "tap":
        return [at for at in among if _are_ratios(part, at)]
    among = [at for at in among if not is_harmless(part, at)]
    if name == "q":
        among = [at for at in among if at not in likely(part, "p", among)]
    if name == "cost":
        among = [at for at in among if not re.search("mw$|mva|output|dispatch", key_of(part, at))]
    if name == "r" and (x := part.position("x")) is not None:
        most = _MOST_R_OVER_X * max(part.numbers(x), default=0)
        among = [at for at in among if max(part.numbers(at), default=0) <= most]
    return [at for at in among if is_quantity(part, at, may_be_years=name != "rating")]


def is_harmless(part: Part, at: int) -> bool:
    return bool(_HARMLESS.search(key_of(part, at)) or _ID.search(part.sheet.titles[at]))


def more_demand(part: Part, name: str) -> list[int]:
    """Unread columns of power beside the one that is read as `p` or `q`."""
    found = []
    for at in likely(part, name, part.unread()) if name in part.names else ():
        says = meaning_of(part.role, part.sheet.titles[at])
        if says.name == name or (is_power(says.unit) and not unit_key(says.unit).endswith("h")):
            found.append(at)
    return found


def is_quantity(part: Part, at: int, may_be_years: bool = False) -> bool:
    """Numbers, but not flags or a count of the rows."""
    numbers = part.numbers(at)
    are_years = not may_be_years and all(1880 <= n <= 2100 and n == int(n) for n in numbers)
    return not (set(numbers) <= {0, 1} or are_years or _counts_rows(part, at))


def bus_like(part: Part, name: str, among: list[int], buses: Ids) -> list[int]:
    """The unread columns that could name buses, the likeliest first."""
    columns, among = part.sheet.columns, [at for at in among if at != part.time_column()]
    if name == ID:
        return [at for at in among if len(set(texts(columns[at]))) == len(part)]
    found = [at for at in among if buses and all(cell in buses for cell in columns[at])]
    found = found or [at for at in among if says_bus(part, name, at)]
    needed = 2 if name == "from_bus" and "to_bus" not in part.names else 1
    if len(plain := [at for at in found if not _counts_rows(part, at)]) >= needed:
        found = plain
    return sorted(found, key=lambda at: not says_bus(part, name, at))


def says_bus(part: Part, name: str, at: int) -> bool:
    return bool(re.search(_ENDS.get(name, _BUS), key_of(part, at)))


def has_bus_column(part: Part, buses: Ids) -> bool:
    """By both its header and its cells."""
    return any(
        re.search(_BUS, key_of(part, at)) and all(cell in buses for cell in cells)
        for at, cells in enumerate(part.sheet.columns)
    )


def efficiencies(part: Part, among: list[int]) -> list[int]:
    return [at for at in among if _EFFICIENCY.search(key_of(part, at)) and part.numbers(at)]


def third_windings(part: Part) -> list[int]:
    return [
        at
        for at in part.unread()
        if _THIRD_WINDING.search(key_of(part, at)) and set(texts(part.sheet.columns[at])) - {"0"}
    ]


def multipliers(part: Part) -> list[int]:
    """Unread counts of parallel units, factors and tap positions that are not neutral."""
    return [
        at
        for at in part.unread()
        if (_COUNT.fullmatch(key_of(part, at)) and set(part.numbers(at)) - {0, 1})
        or (key_of(part, at).startswith("tappos") and any(part.numbers(at)))
    ]


def hinted_columns(role: str) -> list[str]:
    """The role's columns that have hints, the more particular first."""
    names = [key.partition(".")[2] for key in _HINTS if key.startswith(f"{ROLES[role].table}.")]
    return [name for name in names if name in ROLES[role].columns]


def key_of(part: Part, at: int) -> str:
    return header_key(part.sheet.titles[at][:200])


def _are_ratios(part: Part, at: int) -> bool:
    """Near 1 for the transformers, and blank, 0 or 1 for the lines among them."""
    ratios = [number for number in part.numbers(at) if number not in (0, 1)]
    has_lines = len(ratios) < len(part) or part.role == "transformers"
    return bool(ratios) and has_lines and all(0.85 <= ratio <= 1.15 for ratio in ratios)


def _counts_rows(part: Part, at: int) -> bool:
    cells = part.sheet.columns[at]
    return is_row_count(cells) or is_row_count([0, *cells])
