"""What a budget can buy: a table of generators, lines and capacitors, with prices."""

import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from opf.formats.disk import PathLike, read_file
from opf.formats.tables import header_key, read_sheet
from opf.formats.tables.naming import Ids
from opf.formats.tables.page import Unreadable
from opf.network.cells import CellError, is_blank, to_number, to_text
from opf.network.electrical import is_plant
from opf.network.grid import Network, table_of, units_of
from opf.network.names import row_name
from opf.network.problems import InputError, Problem
from opf.network.schema import LARGEST_NUMBER, ROW_NOUNS
from opf.network.topology import topology
from opf.network.words import listing, quoted, suggestion

Candidates: TypeAlias = pd.DataFrame | Mapping[str, Any] | PathLike | None


class Kind(NamedTuple):
    """The cell that a purchase raises, its elastic variable in the model, and its unit."""

    table: str
    column: str
    elastic: str
    unit: str


KINDS = {
    "generator": Kind("generators", "p_max", "added_capacity", "{P}"),
    "line": Kind("lines", "rating", "added_rating", "{S}"),
    "capacitor": Kind("buses", "shunt_b", "capacitor", "{Q}"),
}
COLUMNS = ("id", "kind", "price", "most")
_HEADERS = {name: name for name in COLUMNS}
_HEADERS |= {"type": "kind", "unitprice": "price", "mostadded": "most", "max": "most"}
_TABLE = "candidates"


def default_candidates(grid: Network, kinds: Iterable[str] = ("generator",)) -> pd.DataFrame:
    """All that can grow, of those kinds, at a price of 1 and with no limit."""
    live = topology(grid).live
    rows = []
    for name in kinds:
        table = table_of(grid, KINDS[name].table)
        grows = live[table.name] & np.isfinite(table[KINDS[name].column])
        grows &= is_plant(grid) if name == "generator" else True
        rows += [(table.ids[at], name, 1.0, math.nan) for at in np.flatnonzero(grows)]
    return pd.DataFrame(rows, columns=list(COLUMNS))


def budget_unit(grid: Network, candidates: pd.DataFrame) -> str:
    """Money, unless all is of one unit and priced at 1: the budget is then so much of that."""
    units = {units_of(grid)(KINDS[kind].unit) for kind in set(candidates["kind"])}
    is_capacity = len(units) == 1 and (candidates["price"] == 1).all()
    return units.pop() if is_capacity else grid.settings["currency"]


def candidate_names(rows: pd.DataFrame) -> list[str]:
    return [
        row_name(KINDS[kind].table, row) + (" capacitor" if kind == "capacitor" else "")
        for kind, row in zip(rows["kind"], rows["id"], strict=True)
    ]


def read_candidates(data: bytes, filename: str, grid: Network) -> pd.DataFrame:
    """The checked candidates in a CSV file or a workbook."""
    name = PureWindowsPath(filename).name
    sheet = read_sheet(data, name, lambda title: header_key(title) in _HEADERS)
    names = [_HEADERS.get(header_key(title)) for title in sheet.titles]
    numbers, _ = sheet.with_decimals(at for at, n in enumerate(names) if n in ("price", "most"))
    columns = [(t, numbers.get(at, sheet.columns[at])) for at, t in enumerate(sheet.titles) if t]
    return _checked(grid, columns, list(sheet.problems))


def checked_candidates(grid: Network, given: Candidates) -> pd.DataFrame:
    """A table with all of `COLUMNS`, from a table with at least ids, or from a file."""
    if isinstance(given, str | os.PathLike):
        return read_candidates(read_file(Path(given)), Path(given).name, grid)
    try:
        frame = default_candidates(grid) if given is None else pd.DataFrame(given)
    except (ValueError, TypeError) as error:
        text = f"they are not a table ({error}). Give the columns {listing(COLUMNS)}."
        raise InputError(Problem(text, _TABLE)) from None
    if "id" not in map(header_key, map(str, frame)) and not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(names="id")
    return _checked(grid, [(str(title), cells.tolist()) for title, cells in frame.items()], [])


def _checked(
    grid: Network, given: list[tuple[str, list[Any]]], problems: list[Problem]
) -> pd.DataFrame:
    columns: dict[str, list[Any]] = {}
    for title, cells in given:
        name = _HEADERS.get(header_key(title))
        if name is None or name in columns:
            text = f"there is no such column. {suggestion(title, COLUMNS)}"
            problems.append(Problem("it appears twice." if name else text, _TABLE, column=title))
        else:
            columns[name] = cells
    reader, rows = _RowReader(grid), []
    for at, row_id in enumerate(columns.get("id", [])):
        row = {name: columns[name][at] if name in columns else None for name in COLUMNS}
        if "price" not in columns:
            row["price"] = 1.0
        if not all(is_blank(cells[at]) for cells in columns.values()):
            found, faults = reader.read(row)
            rows.append(found)
            label = to_text(row_id) or f"number {at + 1}"
            problems += [Problem(text, _TABLE, label, name) for name, text in faults.items()]
    if not rows:
        problems.append(Problem("there are none. List at least one under the header id.", _TABLE))
    if problems:
        raise InputError(problems)
    return pd.DataFrame(rows, columns=list(COLUMNS))


class _RowReader:
    def __init__(self, grid: Network) -> None:
        self.tables = {name: table_of(grid, kind.table) for name, kind in KINDS.items()}
        self.ids = {name: Ids(table.ids) for name, table in self.tables.items()}
        self.live = topology(grid).live
        self.seen: set[tuple[str, str]] = set()

    def read(self, row: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
        """The row's values, and what is wrong with each cell that has none."""
        found: dict[str, Any] = {}
        faults = {}
        for name, read in (
            ("kind", _kind),
            ("id", lambda cell: self._id(cell, found["kind"]) if "kind" in found else cell),
            ("price", checked_amount),
            ("most", lambda cell: math.nan if _is_unlimited(cell) else checked_amount(cell)),
        ):
            try:
                found[name] = read(row[name])
            except CellError as error:
                faults[name] = str(error)
        return found, faults

    def _id(self, cell: Any, kind: str) -> str:
        table, row_id = self.tables[kind], self.ids[kind].find(cell)
        noun = ROW_NOUNS[table.name]
        if row_id not in table.positions:
            raise CellError(f"there is no {noun} {quoted(row_id)}. {suggestion(row_id, table.ids)}")
        at = table.position(row_id)
        if not self.live[table.name][at]:
            raise CellError(f"this {noun} is out of service. Switch it on, or leave it out.")
        if not np.isfinite(table[KINDS[kind].column][at]):
            raise CellError(f"this {noun} has no limit to raise. Give it one, or leave it out.")
        if (kind, row_id) in self.seen:
            raise CellError("it is listed twice. Keep one of the rows.")
        self.seen.add((kind, row_id))
        return row_id


def checked_amount(cell: Any) -> float:
    """A number that is finite and not negative."""
    if isinstance(cell, Unreadable):
        raise CellError(cell)
    if is_blank(cell):
        raise CellError("it is blank. Type a number.")
    if not 0 <= (value := to_number(cell)) <= LARGEST_NUMBER:
        raise CellError(f"{quoted(cell)} is out of range. Type 0 or a positive number.")
    return value


def _is_unlimited(cell: Any) -> bool:
    return is_blank(cell) or to_text(cell).lower() == "inf"


def _kind(cell: Any) -> str:
    kind = to_text(cell).lower().removesuffix("s") or "generator"
    if kind not in KINDS:
        raise CellError(f"{quoted(cell)} is not a kind. {suggestion(kind, KINDS)}")
    return kind
