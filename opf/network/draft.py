"""A grid's tables while edits are applied to them, before they are checked."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from opf.network.cells import CellError, is_blank, parse_cell, to_text
from opf.network.edits import GRID, WHOLE_ROW, Address
from opf.network.problems import InputError, Problem
from opf.network.schema import ROW_NOUNS, TABLES, bus_columns
from opf.network.table import EVERY_ROW, Array, Table, id_problems, read_table

_OTHER_PAIR = {"g": "rx", "b": "rx", "r": "gb", "x": "gb"}


class Draft:
    def __init__(self, tables: Mapping[str, Table], settings: Mapping[str, Any]) -> None:
        self.tables = dict(tables)
        self.settings = dict(settings)

    def apply(self, address: Address, value: Any) -> None:
        try:
            if address.table == GRID:
                self.settings[address.column] = parse_cell(address.schema, value)
            elif address.column == WHOLE_ROW:
                self._set_row(self.tables[address.table], address.row, value)
            elif address.column == "id":
                self._rename(self.tables[address.table], address.row, to_text(value))
            else:
                self._set_cells(self.tables[address.table], address, value)
        except CellError as error:
            raise InputError(Problem(str(error), *address)) from None

    def _replace(self, table: Table, columns: Mapping[str, Array]) -> None:
        edited = Table(table.name, table.ids, {**table.columns, **columns})
        # The ids are the same, so what was derived from them still holds.
        vars(edited).update(positions=table.positions, index=table.index)
        self.tables[table.name] = edited

    def _set_cells(self, table: Table, address: Address, value: Any) -> None:
        every = address.row == EVERY_ROW
        rows = np.arange(len(table)) if every else np.array([table.position(address.row)])
        name = address.column
        changed: dict[str, Array] = {}
        if table.name == "lines" and name in _OTHER_PAIR:
            in_other_form = rows[~np.isnan(table[_OTHER_PAIR[name][0]][rows])]
            if name != "b":
                changed = _inverted(table, in_other_form, _OTHER_PAIR[name])
            elif len(in_other_form) == len(rows):
                name = "charging"  # beside r and x, as in MATPOWER
            elif len(in_other_form):
                raise CellError("b is charging on some lines and not on others. Name one line.")
        cells = changed.setdefault(name, table[name].copy())
        cells[rows] = parse_cell(TABLES[table.name][name], value)
        self._replace(table, changed)

    def _set_row(self, table: Table, row_id: str, value: Any) -> None:
        if is_blank(value):
            at, added = table.position(row_id), read_table(table.name, None, [])
        else:
            at, added = table.positions.get(row_id, len(table)), _one_row(table, row_id, value)
        self.tables[table.name] = Table(
            table.name,
            (*table.ids[:at], *added.ids, *table.ids[at + 1 :]),
            {
                name: np.concatenate([cells[:at], added[name], cells[at + 1 :]])
                for name, cells in table.columns.items()
            },
        )

    def _rename(self, table: Table, old: str, new: str) -> None:
        at = table.position(old)
        ids = (*table.ids[:at], new, *table.ids[at + 1 :])
        if problems := id_problems(table.name, ids):
            raise InputError(problems)
        self.tables[table.name] = Table(table.name, ids, table.columns)
        if table.name == "buses":
            for other in list(self.tables.values()):
                self._replace(
                    other,
                    {
                        name: np.where(other[name] == old, np.array(new, object), other[name])
                        for name in bus_columns(other.name)
                    },
                )


def _one_row(table: Table, row_id: str, cells: Any) -> Table:
    if isinstance(cells, str):
        try:
            cells = json.loads(cells)
        except (ValueError, RecursionError):
            cells = None
    if not isinstance(cells, Mapping):
        noun = ROW_NOUNS[table.name]
        raise CellError(f'give the {noun} as {{"column": value, ...}}, or a blank to delete it.')
    problems: list[Problem] = []
    given = {name: [cell] for name, cell in cells.items()}
    row = read_table(table.name, {**given, "id": [row_id]}, problems)
    if problems:
        raise InputError([Problem(each.text, each.table, row_id, each.column) for each in problems])
    return row


def _inverted(lines: Table, rows: Array, old_pair: str) -> dict[str, Array]:
    """The same lines with `rows` restated in the other pair: g + jb = 1 / (r + jx)."""
    columns = {name: lines[name].copy() for name in "gbrx"}
    with np.errstate(divide="ignore", invalid="ignore"):
        inverse = 1 / (lines[old_pair[0]][rows] + 1j * lines[old_pair[1]][rows])
    real, imaginary = list(_OTHER_PAIR[old_pair[0]])
    columns[real][rows], columns[imaginary][rows] = inverse.real, inverse.imag
    for name in old_pair:
        columns[name][rows] = math.nan
    return columns
