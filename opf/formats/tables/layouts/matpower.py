"""MATPOWER's own tables as CSV files or sheets. They are read by the rules of a .m file."""

import re
from typing import Any

import numpy as np

from opf.formats.account import as_serious
from opf.formats.grouping import grouped
from opf.formats.matpower.columns import COLUMNS, COST_HEADING, POLYNOMIAL
from opf.formats.matpower.reading import network_of
from opf.formats.tables.contents import named_role
from opf.formats.tables.decimals import decimal_mark, is_ordinary, read_number
from opf.formats.tables.headers import header_key
from opf.formats.tables.meaning.columns import TOLD, is_row_count
from opf.formats.tables.meaning.part import Part
from opf.formats.tables.meaning.roles import ID, IF_CLEAR
from opf.formats.tables.page import Page, Row
from opf.formats.tables.reading import unread_notes
from opf.network.cells import CellError, to_number, to_text
from opf.network.grid import Network
from opf.network.problems import InputError, Problem
from opf.network.table import Array
from opf.network.words import quoted

_FIELDS = {"buses": "bus", "generators": "gen", "lines": "branch", "dc_lines": "dcline"}
DC_COSTS = "dclinecost"
_FEWEST = {"bus": 13, "gen": 10, "branch": 11, "dcline": 17}
# As the comments in case files spell them.
_SPELLINGS = {
    "BUS_TYPE": "type",
    "BUS_AREA": "area",
    "GEN_BUS": "bus",
    "GEN_STATUS": "status",
    "BR_STATUS": "status",
    "BR_R": "r",
    "BR_X": "x",
    "BR_B": "b",
    "TAP": "ratio",
    "SHIFT": "angle",
}


def with_headers(page: Page) -> Page:
    """A bare matrix, as csvwrite leaves it, gets MATPOWER's headers if it has MATPOWER's width."""
    role, _ = named_role(page.name)
    rows, first = page.rows, page.rows[0].cells
    start = int(first[0] == "")
    if len(rows) > 1 and len(first) > len(COST_HEADING) and is_row_count(first[start:]):
        rows = [Row(row.number, row.cells[start:]) for row in rows[1:]]  # pandas' headers and index
        first = rows[0].cells
    if not first or not all(is_ordinary(read_number(c, ".", ",")) or _is_inf(c) for c in first):
        return page
    is_costs = role == "costs" or DC_COSTS in header_key(page.name)
    if is_costs and to_text(first[0])[:1] in ("1", "2") and len(first) > len(COST_HEADING):
        names: tuple[str, ...] = COST_HEADING
    elif role in _FIELDS and len(first) >= _FEWEST[_FIELDS[role]]:
        names = COLUMNS[_FIELDS[role]]
    else:
        return page
    titles = [*names, *(f"column {at + 1}" for at in range(len(names), len(first)))][: len(first)]
    return Page(page.name, [Row(0, titles), *rows], page.separator)


def is_case(parts: list[Part]) -> bool:
    """Whether the sheets in use are a case's tables, with nothing else that we would read."""
    roles = [part.role for part in parts]
    return (
        len(set(roles)) == len(roles)
        and {"buses", "generators", "lines"} <= set(roles) <= {*_FIELDS, "costs"}
        and all(
            "gencost" in part.names if part.role == "costs" else case_columns(part)
            for part in parts
        )
    )


def read_case_tables(parts: list[Part], name: str, base_power: float, notes: list[str]) -> Network:
    fields: dict[str, Any] = {"baseMVA": base_power, "version": "2"}
    problems: list[Problem] = []
    for part in parts:
        if part.role == "costs":
            fields[DC_COSTS if part.label == DC_COSTS else "gencost"] = gencost_rows(part, problems)
            continue
        problems += part.sheet.problems
        field, positions = _FIELDS[part.role], case_columns(part)
        cells, assumed = part.sheet.with_decimals(positions)
        notes += [*part.sheet.notes, *assumed, *unread_notes(part, positions)]
        if more := [at for at, each in enumerate(part.meanings) if each.name in IF_CLEAR]:
            text = (
                f"{part.label}: MATPOWER's tables have no {part.titles(more)}, so that was left "
                "out. Type it in the generators' table once the grid is open."
            )
            notes += as_serious([text])
        rows = [[cells[at][row] for at in positions] for row in range(len(part))]
        fields[field] = _matrix(part, rows, [part.sheet.titles[at] for at in positions], problems)
        if field == "bus" and "name" in part.names:
            fields["bus_name"] = [to_text(cell) for cell in part.cells("name")]
    if problems:
        raise InputError(grouped(problems))
    try:
        return network_of(fields, name, notes)
    except InputError as error:
        raise InputError(grouped(error.problems)) from None


def gencost_rows(part: Part, problems: list[Problem]) -> Array:
    """All that follows NCOST counts by its place, unless c2, c1 and c0 name every row's."""
    keys, numbers = [header_key(title) for title in part.sheet.titles], {*part.sheet.row_numbers}
    if "model" not in keys or not {"n", "ncost"} & {*keys}:
        raise InputError(Problem("a gencost table needs the headers MODEL and NCOST.", part.label))
    model, count = keys.index("model"), keys.index("n" if "n" in keys else "ncost")
    texts = [row.cells for row in part.page.rows if row.number in numbers]
    mark = decimal_mark(cell for cells in texts for cell in cells)
    powers = sorted((key for key in keys if re.fullmatch(r"c\d", key)), reverse=True)
    rows = []
    for number, given in zip(part.sheet.row_numbers, texts, strict=True):
        cells = [read_number(cell, mark, part.page.separator) for cell in given] + [""] * len(keys)
        terms = [cell for cell in cells[count + 1 :] if cell != ""]
        named = [cells[keys.index(key)] for key in powers]
        if cells[model] == POLYNOMIAL and cells[count] == len(powers):
            terms = named
        elif cells[model] == POLYNOMIAL and named[:1] == [0] and any(named) and "" not in named:
            text = f"it does not match the {len(powers)} coefficients. Make n {len(powers)}."
            problems.append(Problem(text, part.label, str(number), "n"))
        rows.append([cells[model], 0.0, 0.0, cells[count], *terms])
    titles = [
        *COST_HEADING,
        *["COST"] * max((len(row) - len(COST_HEADING) for row in rows), default=0),
    ]
    return _matrix(
        part, [row + [np.nan] * (len(titles) - len(row)) for row in rows], titles, problems
    )


def case_columns(part: Part) -> list[int]:
    """Where MATPOWER's columns stand in the sheet, in its order; nothing if they are not all."""
    if not (field := _FIELDS.get(part.role)):
        return []
    keys = [header_key(title).lstrip("%") for title in part.sheet.titles]
    positions = []
    for name in COLUMNS[field]:
        spellings = (header_key(name), _SPELLINGS.get(name))
        if (at := next((at for at, key in enumerate(keys) if key in spellings), None)) is None:
            break
        positions.append(at)
    others = {each.name for at, each in enumerate(part.meanings) if at not in positions}
    is_changed = any(part.meanings[at].how == TOLD for at in positions)
    is_whole = len(positions) >= _FEWEST[field] and others <= {"", ID, "name", *IF_CLEAR}
    return positions if is_whole and not is_changed else []


def _matrix(part: Part, rows: list[list[Any]], titles: list[str], problems: list[Problem]) -> Array:
    matrix = np.zeros((len(rows), len(titles)))
    for at, row in enumerate(rows):
        for column, cell in enumerate(row):
            try:
                matrix[at, column] = to_number(cell)
            except CellError:
                fault = "the cell is blank" if cell == "" else f"{quoted(cell)} is not a number"
                text = f"{fault}. MATPOWER's tables need a number in every cell."
                number = str(part.sheet.row_numbers[at])
                problems.append(Problem(text, part.label, number, titles[column]))
    return matrix


def _is_inf(cell: Any) -> bool:
    return to_text(cell).lower().lstrip("+-") == "inf"
