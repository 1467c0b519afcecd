"""One input table as read-only arrays, which solve and copy much faster than a DataFrame."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from opf.network.cells import CellError, parse_cell, plain, to_text
from opf.network.column import Column
from opf.network.problems import InputError, Problem
from opf.network.schema import END_OF_ADDRESS, MOST_BUSES, MOST_ROWS, ROW_NOUNS, TABLES
from opf.network.words import quoted, suggestion

Array = NDArray[Any]
TableLike: TypeAlias = pd.DataFrame | Mapping[str, Any] | None
EVERY_ROW = "*"

_DTYPES = {"number": float, "flag": bool}
# What stands in for an unreadable cell, so that the other checks can still run.
_STAND_INS = {"number": math.nan, "flag": True}


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    ids: tuple[str, ...]
    columns: Mapping[str, Array]

    def __post_init__(self) -> None:
        for values in self.columns.values():
            values.flags.writeable = False

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, column: str) -> Array:
        return self.columns[column]

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self.name, self.ids, self.columns)

    @cached_property
    def positions(self) -> dict[str, int]:
        return {row_id: position for position, row_id in enumerate(self.ids)}

    @cached_property
    def index(self) -> pd.Index:
        return pd.Index(self.ids, dtype="str", name="id")

    def position(self, row_id: str) -> int:
        if row_id not in self.positions:
            hint = suggestion(row_id, self.ids)
            raise InputError(f"There is no {ROW_NOUNS[self.name]} {quoted(row_id)}. {hint}")
        return self.positions[row_id]

    def problems(
        self, faulty: Array, column: str, text: str | Callable[[int], str]
    ) -> list[Problem]:
        return [
            Problem(text if isinstance(text, str) else text(at), self.name, self.ids[at], column)
            for at in faulty.nonzero()[0].tolist()
        ]

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(dict(self.columns), index=self.index.copy(), copy=True)

    def row(self, position: int) -> dict[str, Any]:
        """The cells of a row that differ from their defaults, as JSON holds them."""
        cells = {name: plain(values[position]) for name, values in self.columns.items()}
        schema = TABLES[self.name]
        return {name: cell for name, cell in cells.items() if cell != plain(schema[name].default)}

    def used_columns(self) -> list[str]:
        """The columns where some row differs from the default."""
        return [
            name
            for name, column in TABLES[self.name].items()
            if column.default is None or differs(self[name], column.default).any()
        ]


def differs(left: Any, right: Any) -> Array:
    """Elementwise inequality in which two blanks are equal."""
    return np.asarray((left != right) & ((left == left) | (right == right)))


def column_array(column: Column, cells: Any) -> Array:
    return np.array(cells, dtype=_DTYPES.get(column.kind, object))


def read_table(name: str, given: TableLike, problems: list[Problem]) -> Table:
    """Parse a DataFrame or a mapping of columns. Ids come from a column `id`, or the index."""
    cells: dict[str, Any] = {} if given is None else {str(key): given[key] for key in given}
    index = given.index if isinstance(given, pd.DataFrame) else ()
    ids = tuple(to_text(row_id) for row_id in _as_list(cells.pop("id", index)))
    check_row_count(name, len(ids))
    if misfits := [key for key, values in cells.items() if np.shape(values) != (len(ids),)]:
        text = f"it needs one value for each of the {len(ids)} entries of the column id."
        raise InputError([Problem(text, name, column=key) for key in misfits])
    problems += id_problems(name, ids)
    schema = TABLES[name]
    problems += [
        Problem(f"there is no such column. {suggestion(key, schema)}", name, column=key)
        for key in cells
        if key not in schema
    ]
    columns = {
        key: _read_column(name, ids, column, cells.get(key), problems)
        for key, column in schema.items()
    }
    return Table(name, ids, columns)


def check_row_count(table: str, count: int) -> None:
    most = MOST_BUSES if table == "buses" else MOST_ROWS
    if count > most:
        raise InputError(Problem(f"it has {count:,} rows, and the limit is {most:,}.", table))


def id_problems(table: str, ids: tuple[str, ...], first: int = 1) -> list[Problem]:
    """`first` is the number of the row that `ids` start at."""
    problems = [
        Problem("the id is blank or *. Give the row a name of its own.", table, f"number {at}")
        for at, row_id in enumerate(ids, first)
        if row_id in ("", EVERY_ROW)
    ]
    for row_id, count in Counter(ids).items():
        if "=" in row_id and (found := END_OF_ADDRESS.search(f".{row_id}")):
            text = f"with {quoted(found[0].lstrip('.'))} in it, the id reads as an edit. Rename it."
            problems.append(Problem(text, table, row_id, "id"))
        if count > 1 and row_id:
            times = "twice" if count == 2 else f"{count} times"
            text = f"{row_id} appears {times}. Give each row its own id."
            problems.append(Problem(text, table, row_id, "id"))
    return problems


def _as_list(values: Any) -> list[Any]:
    return values.tolist() if hasattr(values, "tolist") else list(values)


def _is_parsed(column: Column, values: Any) -> bool:
    """Whether a whole array holds just what parsing each of its cells would give."""
    dtype = getattr(values, "dtype", None)
    if column.kind == "number" and dtype == np.float64:
        odd = np.isinf if column.blank == "none" else lambda cells: ~np.isfinite(cells)
        return not odd(np.asarray(values)).any()
    return column.kind == "flag" and dtype == np.bool_


def _read_column(
    table: str, ids: tuple[str, ...], column: Column, values: Any, problems: list[Problem]
) -> Array:
    stand_in = _STAND_INS.get(column.kind, "")
    if values is None:
        if column.default is None and ids:
            text = f"this column is missing. Add it: {column.help[0].lower()}{column.help[1:]}"
            problems.append(Problem(text, table, column=column.name))
        fill = stand_in if column.default is None else column.default
        return column_array(column, [fill]).repeat(len(ids))
    if _is_parsed(column, values):
        return column_array(column, values)
    cells = []
    for row_id, value in zip(ids, _as_list(values), strict=True):
        try:
            cells.append(parse_cell(column, value))
        except CellError as error:
            problems.append(Problem(str(error), table, row_id, column.name))
            cells.append(stand_in)
    return column_array(column, cells)
