"""The objects of a PowerWorld AUX file, in the older notation or the concise one."""

import math
import re
from collections import defaultdict

from opf.network.problems import InputError, Problem
from opf.network.table import check_row_count
from opf.network.words import quoted

REMEDY = "Mend it, or save the case again from Simulator as a complete auxiliary file."

_TOKEN = re.compile(r'"(?:[^"\n]|"")*+"|//[^\n]*|<[^<>\n]{1,80}>|[{}()\[\]]|[^\s,{}()\[\]"]+')
_BUS = ("BusNum", "Number", "BusNumFrom", "BusName_NomVolt")
_FAR_BUS = ("BusNum:1", "BusNumTo", "BusName_NomVolt:1")
_KEYS = {
    "bus": (_BUS,),
    "gen": (_BUS, ("GenID", "ID")),
    "load": (_BUS, ("LoadID", "ID")),
    "shunt": (_BUS, ("ShuntID", "ID")),
    "branch": (_BUS, _FAR_BUS, ("LineCircuit", "Circuit")),
}


class Record:
    """One object. Each field has an older name and a concise one, and the first given counts."""

    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.cells: dict[str, str] = {}
        self.lists: dict[str, list[str]] = {}

    def __str__(self) -> str:
        ends = [bus for names in (_BUS, _FAR_BUS) if (bus := self.text(*names))]
        return f"{self.kind} at bus {'-'.join(ends)}" if ends else self.kind

    def text(self, *names: str) -> str:
        return next(filter(None, (self.cells.get(name.lower()) for name in names)), "")

    def number(self, *names: str, default: float = 0.0) -> float:
        text = self.text(*names)
        return self.parse(text, names[0]) if text else default

    def parse(self, text: str, name: str) -> float:
        try:
            if not math.isnan(value := float(text)):
                return value
        except ValueError:
            pass
        raise InputError(Problem(f"{name} is {quoted(text)}, not a number. {REMEDY}", str(self)))

    def says(self, word: str, *names: str) -> bool:
        return self.text(*names).lower() == word

    @property
    def is_open(self) -> bool:
        names = [
            name for name in self.cells if re.fullmatch(r"(line|load|gen|ss|shunt)?status", name)
        ]
        return self.text(*names).lower() in ("open", "0")


def read_objects(text: str, file: str) -> dict[str, list[Record]]:
    """By type, in lower case. A later section adds fields to the objects of an earlier one."""
    objects: dict[str, dict[object, Record]] = defaultdict(dict)
    heading: list[str] = []
    tokens = (found[0] for found in _TOKEN.finditer(text) if not found[0].startswith("//"))
    for token in tokens:
        if token != "{":
            heading.append(token.lower())
            continue
        kind, fields = _heading(heading)
        heading, cells, record = [], [], Record(kind)
        for token in tokens:
            if token == "}":
                break
            if token.upper().startswith("<SUBDATA"):
                items = record.lists[token[8:-1].strip().lower()] = []
                while (item := next(tokens, "</")) and not item.startswith("</"):
                    items.append(item)
            elif fields:
                cells.append(token.strip('"').strip())
                if len(cells) == len(fields):
                    record, cells = (
                        _merged(objects, kind, dict(zip(fields, cells, strict=True))),
                        [],
                    )
        else:
            raise InputError(f"{file} ends within its {kind} data. Is it cut short?")
        if cells and kind in _KEYS:
            raise InputError(f"{file}: a row of the {kind} data lacks a field. {REMEDY}")
    return defaultdict(list, {kind: list(rows.values()) for kind, rows in objects.items()})


def _heading(words: list[str]) -> tuple[str, list[str]]:
    """'DATA (Bus, [A, B])' and 'Bus (A, B)' give the same. A script has no fields."""
    if "[" in words and "]" in words[(start := words.index("[")) :]:
        return words[start - 1], words[start + 1 : words.index("]", start)]
    if "(" in words[1:] and words[-1] == ")":
        start = words.index("(", 1)
        return words[start - 1], words[start + 1 : -1]
    return "script", []


def _merged(objects: dict[str, dict[object, Record]], kind: str, cells: dict[str, str]) -> Record:
    kind = "branch" if kind == "transformer" else kind
    new, rows = Record(kind), objects[kind]
    new.cells = cells
    key = tuple(new.text(*names) for names in _KEYS.get(kind, ()))
    record = rows.setdefault(key if any(key[-1:]) else len(rows), new)
    record.cells |= cells
    check_row_count("buses" if kind == "bus" else kind, len(rows))
    return record
