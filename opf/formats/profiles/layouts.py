"""Layouts other than a column for each generator or load, turned into that one."""

import re
from typing import Any

from opf.formats.profiles.columns import DEMAND, IGNORED, Column, Headers, fixed_meaning
from opf.formats.tables import header_key
from opf.formats.tables.csv_file import decode
from opf.formats.tables.headers import split_header
from opf.network.cells import CellError, to_number, to_text
from opf.network.problems import InputError, Problem
from opf.network.words import quoted

_ITEM = re.compile(
    r"(?P<noun>bus|node|load|consumer|generator|gen|unit|plant|wind|windfarm|farm|solar|pv|item|"
    r"asset|component|variable|series|)(id|uid|name|no|number|)"
)
_DEMAND_WORDS = re.compile(r"demand|load|consumption|^pd$|^pset$")
_SUPPLY_WORDS = re.compile(r"avail|capacityfactor|^cf$|output|generation|production|pmax|forecast")
_NEUTRAL_WORDS = re.compile(r"(values?|factor|share|profile|power|p|mw|kw|gw|pu|scal(e|ing))")
_REGION = re.compile(r"region|zon[ea]|area", re.I)
_COMMENT = re.compile(r'^[ \t]*#(?:[ \t#][^\r\n]*|[^\r\n,;\t]*"[^\r\n]*)?(?=[\r\n]|\Z)', re.M)


def without_comments(data: bytes, name: str) -> bytes:
    """A comment may hold quotes that would derail a CSV reader. Rows keep their numbers."""
    text, _ = decode(data, name)

    def blanked(comment: re.Match[str]) -> str:
        # NumPy writes the header as a comment.
        first, *others = re.split(r"[,;\t]", comment[0].lstrip("# \t"))
        follows = text[comment.end() : comment.end() + 4].lstrip()
        is_header = others and fixed_meaning(first) and follows[:1].isdigit()
        return comment[0].lstrip("# \t") if is_header and comment.start() < 10_000 else ""

    kept = _COMMENT.sub(blanked, text)
    return data if kept == text else kept.encode()


def long_form(titles: list[str], headers: Headers) -> tuple[int, int] | None:
    """Where the item and the value stand, if the headers could be those of a long table."""
    others = [
        at
        for at, title in enumerate(titles)
        if not headers.time(title) and not IGNORED.fullmatch(header_key(title))
    ]
    for item, value in (others, others[::-1]) if len(others) == 2 else ():
        rows = [headers.match(titles[at])[0] not in ([], [DEMAND]) for at in others]
        if _ITEM.fullmatch(header_key(titles[item])) and not any(rows):
            return item, value
    return None


def widened(
    items: Column, values: Column, hours: list[int], headers: Headers, file: str
) -> tuple[list[int], list[Column]]:
    """The hours, each once, and a column for each item."""
    name, unit = split_header(values.title)
    what = header_key(name)
    is_demand, is_supply = _DEMAND_WORDS.search(what), _SUPPLY_WORDS.search(what)
    if re.search("price|cost|bid", what) or not (
        is_demand or is_supply or _NEUTRAL_WORDS.fullmatch(what)
    ):
        text = "a profile holds only demand and availability. If it is one of those, call it so."
        raise InputError(Problem(text, file, column=values.title))
    unit = unit or (name if what in ("mw", "kw", "gw") else values.unit)
    places = {hour: at for at, hour in enumerate(dict.fromkeys(hours))}
    found: dict[str, dict[int, tuple[Any, int]]] = {}
    for item, hour, cell, row in zip(items.cells, hours, values.cells, values.rows, strict=True):
        first = found.setdefault(to_text(item), {}).setdefault(hour, (cell, row))[1]
        if first != row:
            text = f"{quoted(item)} has hour {hour} in row {first} too. Keep one."
            raise InputError(Problem(text, file, str(row)))
    columns = []
    for item, cells in found.items():
        if lacking := [hour for hour in places if hour not in cells]:
            text = f"{quoted(item)} has no row for hour {lacking[0]}. Give it one for every hour."
            raise InputError(Problem(text, file))
        title = _title(item, items.title, bool(is_demand), bool(is_supply), headers)
        ordered = [cells[hour] for hour in places]
        columns.append(Column(title, [c for c, _ in ordered], [r for _, r in ordered], unit))
    return list(places), columns


def _title(item: str, heading: str, is_demand: bool, is_supply: bool, headers: Headers) -> str:
    """The item as a wide table would head it. Wind farm 1 need not be generator 1."""
    words = _ITEM.fullmatch(header_key(heading))
    noun = words["noun"] if words else ""
    if noun in ("bus", "node"):
        return f"generators at bus {item}" if is_supply and not is_demand else f"bus {item}"
    if noun in ("wind", "windfarm", "farm", "solar", "pv") and item.isdecimal():
        forms = [f"{noun} {item}", f"{noun[0]}{item}"]
    elif noun in ("load", "consumer") or is_demand:
        forms = [f"loads.{item}"]
    elif noun in ("generator", "gen", "unit", "plant") or is_supply:
        forms = [f"generators.{item}"]
    else:
        return item
    if not item.isdecimal():
        forms.append(item)
    return next((form for form in forms if headers.match(form)[0]), forms[0])


def regions_summed(columns: list[Column], headers: Headers, file: str) -> Column | None:
    """The total, if the columns are demand by region. A grid here has no regions."""
    for column in columns:
        words = f"{file} {column.title}".lower()
        is_row = headers.match(column.title)[0] and not column.title.isdecimal()
        if is_row or not (_REGION.search(words) and re.search("load|demand", words)):
            return None
    units = {split_header(column.title)[1] or column.unit for column in columns}
    if len(columns) < 2 or len(units) > 1:
        return None
    try:
        totals = [sum(map(to_number, row)) for row in zip(*(c.cells for c in columns), strict=True)]
    except CellError:
        return None
    return Column(DEMAND, totals, columns[0].rows, units.pop() or "MW")
