"""Turn what was typed in a table editor into edits.

Streamlit's editor loses edits if its frame changes, so a TypedTable's frame never does. The editor
reports all that was typed since, and the TypedTable remembers how much of that the grid has taken.
Numbers are text in the frame, because the editor's own number cells drop the comma of "0,05".
"""

import uuid
from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from opf.dashboard.state.scenario import tries_for
from opf.network.cells import CellError, exact, is_blank, plain, to_text, typed_number
from opf.network.edits import WHOLE_ROW, Edit
from opf.network.electrical import series_forms, setting
from opf.network.grid import Network, table_of
from opf.network.new_rows import deleting_what_is_on, typical_cells
from opf.network.problems import InputError, Problem
from opf.network.schema import ROW_NOUNS, TABLES, bus_columns
from opf.network.table import Array, differs
from opf.network.words import listing

Cells = dict[str, Any]
RowKey = int | str  # a place in the frame, or the id of an added row

MOST_ROWS = 5000  # that an editor shows, and that it adds
# Bad cells are found by halving, and each try checks the whole table. The fewest find one bad cell.
_FEWEST_TRIES, _MOST_TRIES = 40, 400
_LONGEST_NUMBER = 10  # characters
_PAIRS = ("g", "b", "r", "x")


class _Change(NamedTuple):
    """One cell of a row, or with no `column` the whole row, which None deletes."""

    row: RowKey
    column: str
    value: Any


class TypedTable:
    def __init__(self, grid: Network, table: str, columns: Sequence[str], rows: Array) -> None:
        self.table, self.columns = table, list(columns)
        self.key = f"sheet-{uuid.uuid4().hex}"
        self.problems: list[Problem] = []
        self.unfinished: list[str] = []
        self._table = table_of(grid, table)
        cells = dict(self._table.columns)
        if table == "lines":
            cells |= series_forms(grid)
        frame = {"id": np.array(self._table.ids, dtype=object)} | {n: cells[n] for n in columns}
        self._shown = {name: values[rows] for name, values in frame.items()}
        self._numbers = {name for name in columns if TABLES[table][name].kind == "number"}
        texts = {name: [*map(cell_text, self._shown[name].tolist())] for name in self._numbers}
        self.frame = pd.DataFrame(self._shown | texts).astype(
            {name: "str" for name, values in frame.items() if values.dtype != bool}
        )
        # What a new row starts from. The cells that it cannot do without are left to be typed.
        typical = typical_cells(grid, table)
        self.starts = {
            n: cell for n, cell in typical.items() if n not in {*self._needed(), *_PAIRS}
        }
        self._originals: dict[int, Cells] = {}
        self._taken: dict[RowKey, Cells | None] = {}
        self._settled: tuple[Mapping[str, Any], Network] | None = None
        self._tries = 0

    def shows(self, grid: Network) -> bool:
        """False once the table was changed from elsewhere, as by an undo."""
        mine, theirs = self._table, table_of(grid, self.table)
        return mine is theirs or (
            mine.ids == theirs.ids
            and not any(differs(mine[n], theirs[n]).any() for n in mine.columns)
        )

    def take(self, typed: Mapping[str, Any], grid: Network) -> list[Edit]:
        """The new edits in the editor's state that `grid` accepts. The rest become `problems`."""
        if (typed, grid) == self._settled:  # every run of a page asks
            return []
        self.problems, self.unfinished = [], []
        pending = self._changes(self._wanted(typed))
        edits: list[Edit] = []
        self._tries = tries_for(grid, 0, least=_FEWEST_TRIES, most=_MOST_TRIES)
        while pending:  # one change may make room for another
            refused: list[tuple[_Change, InputError | None]] = []
            grid = self._apply(pending, grid, edits, refused)
            if len(refused) == len(pending) or not self._tries:
                self.problems += _problems([error for _, error in refused])
                break
            pending = [change for change, _ in refused]
        self._table = table_of(grid, self.table)
        self._settled = (deepcopy(typed), grid) if self.problems or not edits else None
        return edits

    def _apply(
        self,
        changes: list[_Change],
        grid: Network,
        edits: list[Edit],
        refused: list[tuple[_Change, InputError | None]],
    ) -> Network:
        """Apply all the changes, or else each half on its own. An untried one has no error."""
        if not self._tries:
            refused += [(change, None) for change in changes]
            return grid
        self._tries -= 1
        try:
            new = self._orphans(changes, grid)
            new += [edit for change in changes for edit in self._edits(change, grid)]
            grid = grid.apply(new)
        except InputError as error:
            if len(changes) == 1:
                refused.append((changes[0], error))
                return grid
            half = len(changes) // 2
            grid = self._apply(changes[:half], grid, edits, refused)
            return self._apply(changes[half:], grid, edits, refused)
        edits += new
        for row, column, value in changes:
            self._taken[row] = (self._now(row) or {}) | {column: value} if column else value
        return grid

    def _original(self, row: RowKey) -> Cells | None:
        if isinstance(row, str):
            return None
        if row not in self._originals:
            self._originals[row] = {name: _cell(cells[row]) for name, cells in self._shown.items()}
        return self._originals[row]

    def _now(self, row: RowKey) -> Cells | None:
        return self._taken[row] if row in self._taken else self._original(row)

    def _wanted(self, typed: Mapping[str, Any]) -> dict[RowKey, Cells | None]:
        wanted = {row: self._original(row) for row in self._taken}
        for row, cells in typed["edited_rows"].items():
            wanted[row] = (self._original(row) or {}) | self._known(cells, row)
        wanted |= dict.fromkeys(typed["deleted_rows"])
        if len(typed["added_rows"]) > MOST_ROWS:
            text = (
                f"the editor takes {MOST_ROWS:,} new rows, and got {len(typed['added_rows']):,}. "
                "For the rest, use Replace one table on the page Open and save."
            )
            self.problems.append(Problem(text, self.table))
        for added in typed["added_rows"][:MOST_ROWS]:
            cells = dict.fromkeys(["id", *self.columns]) | self.starts | self._known(added)
            row = cells["id"] = to_text(cells["id"])
            lacking = [name for name in self._needed() if is_blank(cells[name])]
            if lacking and not self._taken.get(row):
                labels = [TABLES[self.table][n].label.lower() if n != "id" else n for n in lacking]
                noun = ROW_NOUNS[self.table]
                self.unfinished.append(f"To add the new {noun}, fill in: {listing(labels)}.")
            elif wanted.get(row):
                self.problems.append(self._id_in_use(row))
            else:
                wanted[row] = cells
        return wanted

    def _known(self, cells: Mapping[str, Any], row: int | None = None) -> Cells:
        known = {name: _cell(cell) for name, cell in cells.items() if name in self._shown}
        for name in self._numbers & known.keys():
            if row is not None and known[name] == cell_text(self._shown[name][row]):
                known[name] = _cell(self._shown[name][row])  # with the digits that are not shown
            elif known[name] is not None:
                with suppress(CellError):  # which `_edits` reports
                    known[name] = plain(typed_number(known[name]))
        return known

    def _needed(self) -> list[str]:
        schema = TABLES[self.table]
        pairs = _PAIRS if self.table == "lines" else ()
        return ["id", *(n for n in self.columns if schema[n].blank == "error" or n in pairs)]

    def _changes(self, wanted: Mapping[RowKey, Cells | None]) -> list[_Change]:
        changes = []
        for row, cells in wanted.items():
            now = self._now(row)
            if cells and now:
                changes += [_Change(row, n, cell) for n, cell in cells.items() if cell != now[n]]
            elif cells or now:
                changes.append(_Change(row, "", cells))
        # A row's other changes name it by its old id, and a change of b restates the old g.
        return sorted(changes, key=lambda change: (change.column == "id", change.column != "b"))

    def _edits(self, change: _Change, grid: Network) -> list[Edit]:
        row, column, value = change
        table, row_id = table_of(grid, self.table), (self._now(row) or value)["id"]
        start = f"{self.table}.{row_id}"
        for name, cell in ({column: value} if column else value or {}).items():
            try:
                if name in self._numbers and cell is not None:
                    typed_number(cell)
            except CellError as error:
                raise InputError(Problem(str(error), self.table, row_id, name)) from None
        if column:
            return setting(grid, f"{start}.{column}", value)
        if value is None:
            return [Edit(f"{start}.{WHOLE_ROW}", None)]
        if row_id in table.positions:
            raise InputError(self._id_in_use(row_id))
        schema = TABLES[self.table]
        cells = {n: c for n, c in value.items() if n != "id" and c != _cell(schema[n].default)}
        return [Edit(f"{start}.{WHOLE_ROW}", cells)]

    def _orphans(self, changes: list[_Change], grid: Network) -> list[Edit]:
        """Edits that delete what is on the buses that `changes` delete."""
        deleted = [row for row, column, value in changes if not column and value is None]
        if self.table != "buses" or not deleted:
            return []
        buses = {(self._now(row) or {})["id"] for row in deleted}
        return deleting_what_is_on(grid, buses)

    def _id_in_use(self, row_id: str) -> Problem:
        return Problem("another row has this id. Give the new row its own.", self.table, row_id)


def _problems(errors: list[InputError | None]) -> list[Problem]:
    problems = [problem for error in errors if error for problem in error.problems]
    if untried := errors.count(None):
        text = (
            f"So many changes were refused that {untried:,} of them were not tried on their own. "
            "Mend or discard them, or use Replace one table on the page Open and save, "
            "which checks every row."
        )
        return [Problem(text), *problems]
    return problems


def _cell(value: Any) -> Any:
    return None if is_blank(value) else plain(value)


def cell_text(value: float) -> str | None:
    """A number as it was typed, unless that is longer than anybody types."""
    if value != value:
        return None
    return text if len(text := exact(value)) <= _LONGEST_NUMBER else f"{value:.6g}"


def rows_at(grid: Network, table: str, bus: str) -> Array:
    """Which rows of a table are on a bus, or are that bus."""
    rows = table_of(grid, table)
    columns = [rows[name] for name in bus_columns(table)] or [np.array(rows.ids, dtype=object)]
    return np.logical_or.reduce([column == bus for column in columns]).nonzero()[0]
