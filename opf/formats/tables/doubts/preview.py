"""What the mapping step shows: each sheet's first rows, our guesses, and our questions."""

from collections.abc import Mapping
from dataclasses import dataclass

from opf.formats.tables.doubts.asking import doubts, settled
from opf.formats.tables.doubts.columns import Doubt
from opf.formats.tables.meaning.assignment import assign
from opf.formats.tables.meaning.part import Part
from opf.formats.tables.meaning.roles import IGNORE, ROLES
from opf.formats.tables.page import Page
from opf.network.cells import to_text

FIRST_ROWS = 4
_LONGEST_CELL = 40


@dataclass(frozen=True)
class ColumnPreview:
    key: str  # its name in a mapping
    title: str
    cells: list[str]
    name: str
    unit: str


@dataclass(frozen=True)
class SheetPreview:
    label: str
    role: str
    rows: int
    columns: list[ColumnPreview]


@dataclass(frozen=True)
class Preview:
    """`answers` is a mapping that settles the `doubts`, by guessing or by changing nothing."""

    sheets: list[SheetPreview]
    doubts: list[Doubt]
    answers: dict[str, str]


def preview(pages: list[Page], mapping: Mapping[str, str], guessing: bool) -> Preview:
    found = assign(pages, mapping)
    answers, met = settled(pages, mapping, doubts(found), guessing)
    return Preview([_sheet(part) for part in found.parts], met, answers)


def _sheet(part: Part) -> SheetPreview:
    is_read = part.is_used and part.role in ROLES
    columns = [
        ColumnPreview(
            key,
            title,
            [to_text(cell)[:_LONGEST_CELL] for cell in cells[:FIRST_ROWS]],
            meaning.name if is_read else "",
            meaning.unit,
        )
        for key, title, cells, meaning in zip(
            part.keys, part.sheet.titles, part.sheet.columns, part.meanings, strict=True
        )
    ]
    return SheetPreview(part.label, part.role if part.is_used else IGNORE, len(part), columns)
