"""A profile's columns as the file has them, and what their headers mean for a grid."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from opf.formats.tables import header_key
from opf.formats.tables.headers import split_header
from opf.network.grid import Network, table_of
from opf.network.problems import Problem
from opf.network.words import counted

HOUR, DEMAND = "hour", "demand"
TIMES = (HOUR, "date", "year", "month", "day", "minute")
IGNORED = re.compile(r"(notes?|comments?|remarks?|index|unnamed\d+|localtime|weekday)?")

_SPELLINGS = {
    HOUR: "hours h hr t time timestamp datetime hourofday hourofyear hourending period snapshot "
    "timestep utctimestamp timeutc",
    DEMAND: "load totaldemand totalload systemdemand systemload demandfactor loadfactor "
    "griddemandfactor",
    **dict.fromkeys(TIMES[1:], ""),
}
_FIXED = {word: name for name, words in _SPELLINGS.items() for word in (name, *words.split())}
_AFFIXES = {"generators": "availability", "loads": "factor"}
_MOST_ROWS_NAMED = 3


class Column(NamedTuple):
    """`rows` are the cells' numbers in the file. `unit` is one that the title does not state."""

    title: str
    cells: list[Any]
    rows: Sequence[int]
    unit: str = ""


def fixed_meaning(title: str) -> str:
    return _FIXED.get(header_key(title), "")


def cell_problems(faults: dict[int, str], file: str, title: str) -> list[Problem]:
    """The first few of a column's faults, by their rows, and a count of the others."""
    problems = [Problem(text, file, str(row), title) for row, text in faults.items()]
    if (more := len(problems) - _MOST_ROWS_NAMED) < 2:
        return problems
    rest = Problem(f"{counted(more, 'more row')} cannot be read either.", file, column=title)
    return [*problems[:_MOST_ROWS_NAMED], rest]


class Headers:
    """Which columns a title can mean. An exact id wins over a loose one, and that over a name."""

    def __init__(self, grid: Network) -> None:
        self.exact: dict[str, list[str]] = {}
        self.by_id: dict[str, list[str]] = {}
        self.by_name: dict[str, list[str]] = {}
        for name, affix in _AFFIXES.items():
            table = table_of(grid, name)
            for row_id, label in zip(table.ids, table["name"], strict=True):
                column = f"{name}.{row_id}"
                for title in {row_id, column}:
                    self.exact.setdefault(title, []).append(column)
                for index, word in ((self.by_id, row_id), (self.by_name, label)):
                    forms = (word, word + affix, affix + word, name + word, name + word + affix)
                    for key in set(map(header_key, forms)) if word else ():
                        index.setdefault(key, []).append(column)
        loads = table_of(grid, "loads")
        self.by_bus: dict[str, list[str]] = {}
        for row_id, bus in zip(loads.ids, loads["bus"], strict=True):
            self.by_bus.setdefault(header_key(f"bus {bus}"), []).append(f"loads.{row_id}")

    def match(self, title: str) -> tuple[list[str], str]:
        """The columns, and the title's unit."""
        for text, unit in ((title, ""), split_header(title)):
            key = header_key(text)
            if key in (HOUR, DEMAND):
                return [key], unit
            found = self.exact.get(text) or self.by_id.get(key) or self.by_name.get(key)
            if found or key in _FIXED:
                return found or [_FIXED[key]], unit
            if key in self.by_bus:
                return self.by_bus[key], unit
        return [], ""

    def is_bus(self, found: list[str]) -> bool:
        """Whether a match is all the loads at a bus, and not a choice among rows."""
        return any(found is loads for loads in self.by_bus.values())

    def time(self, title: str) -> str:
        """Which part of the time a title names, if any."""
        found, _ = self.match(title)
        return found[0] if found and found[0] in TIMES else ""
