"""What a header says: a name, and perhaps a unit."""

import re
import unicodedata
from collections.abc import Mapping
from functools import cache

from opf.formats.tables.conversion import is_unit
from opf.formats.tables.meaning.roles import ID
from opf.network.column import Column
from opf.network.components import COMPONENTS
from opf.network.schema import ID_ENDINGS, SETTINGS, TABLES

_LONGEST_HEADER = 200
_FILLER = re.compile(r"[\s_\-–.,:*'\"]+")
_BRACKETED = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))[\s:*]*", re.S)
_BEFORE_UNIT = re.compile(r"\s+in\s+|[\s_,/]+|(?<=[a-z])(?=[kMG](?:W|VA))|(?=[%°])", re.A)


def header_key(text: str) -> str:
    """The same for headers that differ only in case, spacing and punctuation."""
    return _FILLER.sub("", unicodedata.normalize("NFKC", text).casefold())


def split_header(title: str) -> tuple[str, str]:
    """'Capacity [MW]', 'Capacity (MW)', 'Capacity in MW' and 'Capacity_MW' give Capacity and MW."""
    if len(title) > _LONGEST_HEADER:
        return title, ""
    if found := _BRACKETED.fullmatch(title):
        return found[1], re.sub(r"^in ", "", (found[2] or found[3] or "").strip())
    for gap in _BEFORE_UNIT.finditer(title, 1):
        if is_unit(title[gap.end() :]):
            return title[: gap.start()], title[gap.end() :]
    return title, ""


def match_header(table: str, title: str) -> tuple[str, str]:
    """The column (or `id`, or "") that a header names in a table or the settings, and its unit."""
    columns, ids = _spellings(table)
    key = header_key(title)
    if key in ids:
        return ID, ""
    if key in columns:
        return columns[key], ""
    name, unit = split_header(title)
    key = header_key(name)
    return columns.get(key, ID if key in ids else ""), unit


def schema_of(table: str) -> Mapping[str, Column]:
    return TABLES.get(table, SETTINGS)


@cache
def _spellings(table: str) -> tuple[dict[str, str], set[str]]:
    columns = {
        header_key(spelling): name
        for name, column in schema_of(table).items()
        for spelling in (name, column.label, *column.spellings)
    }
    if table not in TABLES:
        return columns, set()
    nouns = ("", *COMPONENTS[table].id_spellings)
    ids = {header_key(noun + ending) for noun in nouns for ending in ("", *ID_ENDINGS)} - {""}
    names = {header_key(f"{noun} name"): "name" for noun in nouns}
    return names | columns, ids
