"""Our guess at what each column of a sheet means."""

import re
from collections import defaultdict
from functools import lru_cache
from typing import Any, NamedTuple

from opf.formats.tables.conversion import converts, is_power, unit_key
from opf.formats.tables.decimals import is_ordinary
from opf.formats.tables.headers import header_key, match_header, split_header
from opf.formats.tables.meaning.roles import ID, IF_CLEAR, ROLES, STORAGE
from opf.formats.tables.meaning.words import match_words
from opf.formats.tables.page import Knows
from opf.formats.tables.sheet import Sheet
from opf.network.cells import CellError, parse_cell, to_text
from opf.network.components.common import IN_SERVICE
from opf.network.units import POWER_UNITS

TOLD, SPELLED, JOINED = range(3)  # how a meaning was found, the surest first
HEAT_CURVE = re.compile(r"(outputpct|hravg|hrincr)(\d+)")
_UNIT_WORD = re.compile(
    r"(?i:(?<![a-z])|(?-i:(?<=[a-z])(?=[A-Z])))(?i:[kmg](?:w|var|va)|kv|ka|ohm|pu|nf|[uµμ]s)\b"
)
_VARIABLE_COST = re.compile(r"vom|var(iable)?o&?m(cost)?")
_STORE_SIZE = re.compile(r"(storage|battery|installed|rated|max)?(capacity|size|rating|storage)?")
_OF_FUEL = re.compile(r"effici|^eff$|^eta$|heatrate|^hravg")
_MOST_TONNES_PER_MWH = 3  # lignite has 1.2
# Excel writes TRUE and FALSE in its own language.
FLAG_WORDS = {
    **dict.fromkeys(("in service", "in", "ja", "sant", "wahr", "ein", "vrai", "verdadero"), True),
    **dict.fromkeys(("closed", "online", "active", "in-service", "connected"), True),
    **dict.fromkeys(
        ("out of service", "out", "nej", "nein", "falskt", "falsch", "aus", "faux"), False
    ),
    **dict.fromkeys(("falso", "open", "offline", "inactive", "out-of-service"), False),
}


class Meaning(NamedTuple):
    """`name` is a column of the sheet's role, `id`, or "" for a column that is not read."""

    name: str = ""
    unit: str = ""
    how: int = JOINED


def knows_columns(*roles: str) -> Knows:
    return lambda title: any(meaning_of(role, title).name for role in roles)


@lru_cache(maxsize=4096)
def meaning_of(role: str, title: str) -> Meaning:
    """What a header says by itself."""
    columns = ROLES[role].columns
    name, unit = match_header(ROLES[role].table, title)
    how = SPELLED
    if role == "shunts" or (name != ID and name not in columns):
        stem, unit = split_header(title)
        name, among_words = match_words(role, header_key(stem))
        if not name and is_power(unit) and not among_words:  # as in 'Max [MW]'
            name, _ = match_words(role, header_key(stem) + unit_key(unit))
        unit, how = unit or among_words, JOINED
    if role == STORAGE and not name:  # only its unit tells what a store's capacity is
        stem, size = ("", title) if is_power(title) else split_header(title)
        if is_power(size) and _STORE_SIZE.fullmatch(header_key(stem)):
            name, unit = "energy" if unit_key(size).endswith("h") else "p_max", size
    if name == "p" and unit_key(unit).endswith("var") and not title.lower().startswith("p"):
        name = "q"
    return Meaning(name, unit if name else unit_in(title) or unit, how)


def unit_in(title: str) -> str:
    """The unit in a header, wherever it stands."""
    found = _UNIT_WORD.search(title[:200].replace("_", " "))
    unit = split_header(title)[1] or (found[0] if found else "")
    per = re.search(r"(?:per|/|(?<=ohm)|(?<=[uμ]s|nf))(km|mi)(?:le)?\W*$", header_key(title[:200]))
    return f"{unit or '?'}/{per[1]}" if per and "/" not in unit_key(unit) else unit


def guess_meanings(role: str, sheet: Sheet) -> list[Meaning]:
    """What the headers say together. Two may still claim one column: see `settle`."""
    meanings = [meaning_of(role, title) for title in sheet.titles]
    for at, each in enumerate(meanings):
        is_loose = each.name and each.how == JOINED and not _fits(role, each, sheet.columns[at])
        if is_loose or (each.name in IF_CLEAR and not _is_clear(each, sheet, at)):
            meanings[at] = each._replace(name="")
    keys = [header_key(split_header(title)[0]) for title in sheet.titles]
    names = [each.name for each in meanings]

    def mean(at: int, name: str) -> None:
        if name in ROLES[role].columns:
            names[at], meanings[at] = name, Meaning(name, meanings[at].unit)

    for at, key in enumerate(keys):
        if key in ("active", "u") and flags_in(sheet.columns[at]):
            mean(at, "in_service")
        elif key in ("bus1", "node1") and "from_bus" not in names and names.count("to_bus") > 1:
            mean(at, "from_bus")
        elif (
            names[at] == "availability"
            and meanings[at].how == JOINED
            and flags_in(sheet.columns[at])
        ):
            mean(at, "in_service")
        elif key == "km":
            meanings[at] = Meaning("length" if "length" in ROLES[role].columns else "", "km")
        elif key == "angle" and "ratio" in keys:
            mean(at, "shift_deg")
        elif key == "load" and names[at] == ID and "p" not in names and names.count(ID) > 1:
            mean(at, "p")
        elif HEAT_CURVE.fullmatch(key):
            mean(at, "heat_curve")
    if "cost" in names or "fuel_price" not in names or not {"heat_rate", "heat_curve"} & {*names}:
        fuel = ("fuel_price", "heat_rate", "heat_curve")
        meanings = [each._replace(name="") if each.name in fuel else each for each in meanings]
    else:
        for at in (at for at, key in enumerate(keys) if _VARIABLE_COST.fullmatch(key)):
            mean(at, "cost")
    if role == "costs" and "model" in keys and {"n", "ncost"} & {*keys}:
        start = keys.index("model")
        meanings[start:] = [Meaning("gencost")] * (len(keys) - start)
    return meanings


def settle(sheet: Sheet, meanings: list[Meaning]) -> list[Meaning]:
    """Leave each column to its best claimant, and out what has no use. Equal claims both stay."""
    names = {each.name for each in meanings}
    units = [unit_key(each.unit) for each in meanings if each.name]
    needless = {
        "length": not any(re.search("/(km|mi|m$|ft)", unit) for unit in units),
        "base_kv": "from_bus" in names and not any(re.match("ohm|[μum]?s|k?a$", u) for u in units),
        "power_factor": "q" in names,
        "z": bool({"x", "g"} & names),
        "half_charging": bool({"b", "charging"} & names),
        "out_of_service": "in_service" in names,
        "duration": "energy" in names,
    }
    claims = defaultdict(list)
    for at, each in enumerate(meanings):
        if each.how == TOLD or not needless.get(each.name):
            claims[each.name].append(at)
    if ID not in claims and sheet.titles[:1] == [""] and _could_be_ids(sheet.columns[0]):
        meanings = [Meaning(ID), *meanings[1:]] if meanings[0].how != TOLD else meanings
        claims[ID] = [0]
    kept = set()
    for name, places in claims.items():
        ranks = [_rank(meanings[at], sheet.titles[at], sheet.columns[at]) for at in places]
        best = [at for at, rank in zip(places, ranks, strict=True) if rank == min(ranks)]
        if name in IF_CLEAR and len(best) > 1 and meanings[best[0]].how != TOLD:
            continue
        one_will_do = name in (ID, "name") and header_key(sheet.titles[best[0]]) != ID
        kept.update(best[:1] if one_will_do else best)
    return [each if at in kept else each._replace(name="") for at, each in enumerate(meanings)]


def texts(cells: list[Any]) -> list[str]:
    return [text for cell in cells if (text := to_text(cell))]


def flags_in(cells: list[Any]) -> set[bool]:
    """The states in a column of on and off; none if it holds anything else."""
    try:
        words = {text.lower() for text in texts(cells)}
        return {parse_cell(IN_SERVICE, FLAG_WORDS.get(word, word)) for word in words}
    except CellError:
        return set()


def is_row_count(cells: list[Any]) -> bool:
    """Whether the cells count the rows from 0, as pandas writes them."""
    return all(to_text(cell) == str(at) for at, cell in enumerate(cells))


def _fits(role: str, meaning: Meaning, cells: list[Any]) -> bool:
    """A loose match of a header counts only if the cells bear it out."""
    given, name = texts(cells), meaning.name
    if name == "base_kv" and unit_key(meaning.unit) not in ("", "kv", "v"):  # such as 'Base MVA'
        return False
    if name == ID:
        return len(set(given)) == len(cells)
    kind = ROLES[role].columns[name].kind
    if kind == "flag":
        return bool(flags_in(cells))
    return kind != "number" or any(re.search(r"\d", text) for text in given)


def _is_clear(meaning: Meaning, sheet: Sheet, at: int) -> bool:
    """Whether a column can only be our emissions or ramp limit."""
    name, unit, title = meaning.name, meaning.unit, sheet.titles[at]
    column = ROLES["generators"].columns[name]
    if not any(converts("generators", column, unit, each) for each in POWER_UNITS):
        return False
    if title == f"{name} [{unit}]":  # as we save it, so a bad cell is a mistake to report
        return True
    cells = [cell for cell in sheet.with_decimals([at])[0][at] if cell != ""]
    if not all(is_ordinary(cell) and cell >= column.at_least for cell in cells):
        return False
    if "/" not in unit_key(unit):
        # Large emissions are likely in kg, and small ramps a share of the capacity.
        most = max(cells, default=0)
        is_usual = most <= _MOST_TONNES_PER_MWH if name == "emissions" else most > 1
        if not is_usual or header_key(title) != header_key(name):
            return False
    # Beside an efficiency or a heat rate, a MWh may be one of fuel.
    has_fuel = any(_OF_FUEL.search(header_key(each)) for each in sheet.titles)
    return name != "emissions" or not has_fuel or unit_key(unit).endswith(("he", "hel"))


def _rank(meaning: Meaning, title: str, cells: list[Any]) -> tuple[object, ...]:
    key = header_key(title)
    if meaning.name != ID:
        return meaning.how != TOLD, key.endswith("name"), meaning.how
    repeats = len(set(texts(cells))) < len(cells)
    return meaning.how != TOLD, key != ID, repeats, meaning.how, key in ("uid", "index")


def _could_be_ids(cells: list[Any]) -> bool:
    return len(texts(cells)) == len(cells) and not is_row_count(cells)
