"""Part: one sheet of a grid's files, with what it and its columns are taken to mean."""

import re
from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from opf.formats.tables.decimals import is_ordinary, read_number
from opf.formats.tables.headers import header_key, split_header
from opf.formats.tables.meaning.columns import (
    TOLD,
    Meaning,
    guess_meanings,
    is_row_count,
    knows_columns,
    settle,
    texts,
)
from opf.formats.tables.meaning.mapping import OTHERS, find_column, header_names, told_meaning
from opf.formats.tables.meaning.roles import ONLY, ROLES
from opf.formats.tables.naming import Ids
from opf.formats.tables.page import Page, Row, find_header
from opf.formats.tables.sheet import Sheet, sheet_of
from opf.network.cells import to_text
from opf.network.problems import InputError
from opf.network.schema import TABLES
from opf.network.words import listing, quoted

_UNIT_IN_CELL = re.compile(r"(?i)^[$€£]|(?<=\d) ?([kmg](w|var?)|[$€£].*)$")
_TIME = re.compile(r"hours?|time(step|stamp)?|period|snapshot|date(time)?|slot|interval|scenario")


@dataclass(eq=False)
class Part:
    """`label` is its name in a mapping. A part that is left out may still have a likely `role`."""

    label: str
    page: Page
    role: str
    sheet: Sheet
    meanings: list[Meaning]
    rank: int = 0  # how plainly the name gives the role: the lower the plainer
    is_told: bool = False
    is_used: bool = False
    rival: "Part | None" = None  # the part that was read in its place
    keys_used: set[str] = field(default_factory=set)

    @property
    def table(self) -> str:
        return ROLES[self.role].table if self.role in ROLES else ""

    @property
    def names(self) -> set[str]:
        return {each.name for each in self.meanings} - {""}

    @property
    def is_whole(self) -> bool:
        """Whether it holds rows of its own, and not just more columns for another sheet's."""
        return self.role in ROLES and any(sign <= self.names for sign in ROLES[self.role].signs)

    @property
    def lacks_headers(self) -> bool:
        return self.sheet.row_numbers[:1] == [row.number for row in self.page.rows[:1]]

    def __len__(self) -> int:
        return len(self.sheet.row_numbers)

    def has(self, name: str, idle: Container[str] = ()) -> bool:
        """Whether the column has a value, other than those that are `idle`."""
        return any((text := to_text(cell)) and text not in idle for cell in self.cells(name))

    def position(self, name: str) -> int | None:
        return next((at for at, each in enumerate(self.meanings) if each.name == name), None)

    def cells(self, name: str) -> list[Any]:
        at = self.position(name)
        return [] if at is None else self.sheet.columns[at]

    def numbers(self, at: int) -> list[float]:
        """The column's numbers, roughly read, or none if it is mostly text."""
        cells = [cell for cell in self.sheet.columns[at] if cell != ""]
        bare = (_UNIT_IN_CELL.sub("", c) if isinstance(c, str) else c for c in cells)
        found = [n for cell in bare if is_ordinary(n := read_number(cell, ".", ","))]
        return found if 2 * len(found) >= len(cells) else []

    def unread(self) -> list[int]:
        """The columns with something in them that neither we nor the user have accounted for."""
        return [
            at
            for at, each in enumerate(self.meanings)
            if not each.name and each.how != TOLD and any(c != "" for c in self.sheet.columns[at])
        ]

    def time_column(self) -> int | None:
        keys = (header_key(split_header(title)[0]) for title in self.sheet.titles)
        return next((at for at, key in enumerate(keys) if _TIME.fullmatch(key)), None)

    @cached_property
    def keys(self) -> list[str]:
        """Each column's name in a mapping."""
        return [f"{self.label}.{name}" for name in header_names(self.sheet.titles)]

    def key(self, at: int) -> str:
        return self.keys[at]

    def titles(self, positions: list[int], most: int = 6) -> str:
        return listing((quoted(self.sheet.titles[at] or f"#{at + 1}") for at in positions), most)


def part_of(page: Page, label: str, role: str, told: Mapping[str, str] = {}) -> Part:
    """`told` has the user's word for headers. Those that the sheet has go in `keys_used`."""
    sheet = _sheet(page, role)
    if role not in ROLES:
        return Part(label, page, role, sheet, [Meaning()] * len(sheet.titles))
    meanings, used = guess_meanings(role, sheet), set()
    for header, value in told.items():
        if header != OTHERS and (at := find_column(header, sheet.titles)) is not None:
            meanings[at] = told_meaning(role, sheet.titles[at], value)
            used.add(header)
    for at, each in enumerate(meanings):
        if each.name == ONLY:
            sheet = _only(sheet, at, each.unit)
    meanings = settle(sheet, meanings)
    if OTHERS in told:
        if told_meaning(role, OTHERS, told[OTHERS]).name:
            raise InputError(f"{label}.* stands for all unread columns, and can only be ignore.")
        meanings = [each if each.name else each._replace(how=TOLD) for each in meanings]
        used.add(OTHERS)
    return Part(label, page, role, sheet, meanings, keys_used=used)


def _sheet(page: Page, role: str) -> Sheet:
    knows = knows_columns(role) if role in ROLES else knows_columns(*TABLES)
    at, _ = find_header(page.rows, knows)
    found = page.rows[at].cells if page.rows else []
    known = {cell for cell in found if isinstance(cell, str) and knows(cell)}
    # Under strange headers, one familiar word in a row of values does not make that the header.
    if len(known) < 2 and _has_number(found):
        for row in page.rows[:at]:
            if len(texts(row.cells)) >= max(len(found) - 1, 2) and not _has_number(row.cells):
                return sheet_of(page, (set(row.cells) - set(found)).__contains__)
    if found and not known and _starts_with_values(page.rows):
        titles = [f"column {n + 1}" for n in range(max(len(row.cells) for row in page.rows))]
        sheet = sheet_of(replace(page, rows=[Row(0, titles), *page.rows]), titles.__contains__)
        sheet.notes.append(f"{page.name} has no header row, so its first row counts as values.")
        return sheet
    return sheet_of(page, knows)


def _starts_with_values(rows: list[Row]) -> bool:
    """Whether the first row has numbers where the second has them, but for a faulty cell."""
    first, second = (row.cells for row in (rows * 2)[:2])
    is_numbered = len(first) > 2 and is_row_count(first[first[0] == "" :])  # as pandas heads them
    pairs = [pair for pair in zip(first, second, strict=False) if "" not in pair]
    is_alike = all(_has_number([above]) == _has_number([below]) for above, below in pairs)
    is_numeric = _has_number(first[:1]) and 2 * sum(_has_number([c]) for c in first) > len(first)
    return _has_number(first) and (is_alike or is_numeric) and not is_numbered


def _has_number(cells: list[Any]) -> bool:
    return any(is_ordinary(read_number(cell, ".", ",")) for cell in cells)


def _only(sheet: Sheet, at: int, value: str) -> Sheet:
    wanted = Ids([value])
    kept = [row for row, cell in enumerate(sheet.columns[at]) if cell in wanted]
    if not kept:
        values = listing(dict.fromkeys(map(to_text, sheet.columns[at])))
        raise InputError(
            f"{sheet.name} has no row with {quoted(value)} under {quoted(sheet.titles[at])}. "
            f"It has {values}."
        )
    note = (
        f"{sheet.name}: only the rows with {quoted(value)} under {quoted(sheet.titles[at])} count."
    )
    return replace(
        sheet,
        columns=[[cells[row] for row in kept] for cells in sheet.columns],
        row_numbers=[sheet.row_numbers[row] for row in kept],
        notes=[*sheet.notes, note],
    )
