"""The tables of a PyPSA folder, with PyPSA's defaults and the values of the first snapshot."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from itertools import compress
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from opf.formats.limits import check_file_size
from opf.formats.tables import Sheet, read_sheet
from opf.formats.tables.page import Unreadable
from opf.network.cells import CellError, is_blank, parse_cell, to_number, to_text
from opf.network.components.common import IN_SERVICE
from opf.network.problems import InputError, Problem
from opf.network.table import Array, check_row_count
from opf.network.words import counted, listing, quoted

_FREQUENT_HEADERS = ("name", "bus", "bus0", "bus1", "v_nom", "p_nom", "s_nom", "p_set", "snapshot")
_UNNAMED_INDEX = re.compile(rb"\A(?:\xef\xbb\xbf)?(?=[,;\t][^,;\t\r\n])")


def attribute(title: str) -> str:
    return re.sub(r"[\s-]+", "_", title.strip().lower())


class Folder:
    """`serious` holds notes on what changes the answer, and `notes` the others."""

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self.files: dict[str, bytes] = {}
        self.repeated: list[str] = []
        for name, data in files.items():
            path = PurePosixPath(name.replace("\\", "/").lower())
            if path.suffix == ".csv" and not path.name.startswith((".", "~$")):
                if path.stem in self.files:
                    self.repeated.append(path.name)
                self.files[path.stem] = data
        self.problems: list[Problem] = []
        self.serious: list[str] = []
        self.notes: list[str] = []
        self.tables: dict[str, Components] = {}
        self._sheets: dict[str, Sheet] = {}

    def __getitem__(self, name: str) -> "Components":
        if name not in self.tables:
            self.tables[name] = Components(self, name)
        return self.tables[name]

    def check(self, name: str) -> None:
        check_file_size(sum(map(len, self.files.values())), name)
        if self.repeated:
            raise InputError(f"{name} holds {self.repeated[0]} twice. Open one network at a time.")

    def sheet(self, stem: str) -> Sheet:
        """The file's table, which is empty if there is no such file."""
        if stem not in self._sheets:
            data, name = self.files.get(stem, b""), f"{stem}.csv"
            if stem in ("lines", "transformers", "links") and self.files.get(stem) == b"":
                self.problems.append(Problem("it is empty. Export it again, or delete it.", name))
            if data.strip(b'\xef\xbb\xbf\r\n\t ",'):
                data = _UNNAMED_INDEX.sub(b"snapshot", data) if "-" in stem else data
                sheet = read_sheet(data, name, lambda title: attribute(title) in _FREQUENT_HEADERS)
            else:
                sheet = Sheet(name, [], [], [], ",", [], [])
            self._sheets[stem] = sheet
            self.problems += sheet.problems[:3]
            self.notes += sheet.notes
        return self._sheets[stem]

    def headers(self, stem: str) -> set[str]:
        return set(map(attribute, self.sheet(stem).titles))

    @cached_property
    def version(self) -> str:
        """Of the PyPSA that wrote the folder; empty for one that was made by hand."""
        return next(iter(self["network"].texts("pypsa_version")), "")

    @cached_property
    def snapshots(self) -> list[str]:
        table = self["snapshots"]
        labels = [name for name in ("snapshot", "timestep") if table.has(name)]
        return list(table.texts(labels[0]) if labels else table.ids)


class Components:
    """One table. `read` holds the attributes that have been asked for."""

    def __init__(self, folder: Folder, name: str) -> None:
        self.folder, self.name, self.file = folder, name, f"{name}.csv"
        self.sheet = folder.sheet(name)
        self.at = {attribute(title): at for at, title in enumerate(self.sheet.titles)}
        self.read: set[str] = set()
        self.varying: set[str] = set()
        check_row_count(name, len(self.sheet.row_numbers))
        id_at = self.at.get("name", 0)
        self.ids = np.array([to_text(cell) for cell in self._cells(id_at)], dtype=object)
        self.read |= {name for name, at in self.at.items() if at == id_at}
        if len(self.at) < len([title for title in self.sheet.titles if title]):
            folder.problems.append(Problem("two columns have one header. Keep one.", self.file))

    def __len__(self) -> int:
        return len(self.ids)

    def has(self, name: str) -> bool:
        return name in self.at or f"{self.name}-{name}" in self.folder.files

    def texts(self, name: str, default: str = "") -> Array:
        self.read.add(name)
        cells = self._cells(self.at[name]) if name in self.at else [""] * len(self)
        return np.array([to_text(cell) or default for cell in cells], dtype=object)

    def flags(self, name: str, default: bool = False) -> Array:
        flags, faults = np.full(len(self), default), {}
        for at, text in enumerate(self.texts(name)):
            try:
                flags[at] = parse_cell(IN_SERVICE, text) if text else default
            except CellError as error:
                faults[self.ids[at]] = str(error)
        self._report(faults, self.file, name)
        return flags

    @cached_property
    def active(self) -> Array:
        return self.flags("active", default=True)

    def static(self, name: str, default: float = 0.0) -> Array:
        self.read.add(name)
        if name not in self.at:
            return np.full(len(self), default)
        cells = self.sheet.with_decimals([self.at[name]])[0][self.at[name]]
        return self._numbers(cells, self.ids, default, self.file, name)

    def numbers(self, name: str, default: float = 0.0) -> Array:
        """As at the first snapshot: a time series wins over the table's own column."""
        values = self.with_series(name, self.static(name, default))
        text = f"it is blank in the first row of {self.name}-{name}.csv. Type a number."
        self.refuse(np.isnan(values) & ~np.isnan(default), name, text)
        return values

    def with_series(self, name: str, values: Array) -> Array:
        for at, series in self.series(name, rows=1).items():
            values[at] = series[0]
        return values

    def series(self, name: str, rows: int | None = None) -> dict[int, Array]:
        """The time series of an attribute, by each component's position."""
        sheet = self.folder.sheet(f"{self.name}-{name}")
        if not sheet.row_numbers or len(sheet.titles) < 2:
            if f"{self.name}-{name}" in self.folder.files:
                text = "it needs a column of snapshots, one of values, and a row. Or delete it."
                self.folder.problems.append(Problem(text, sheet.name))
            return {}
        self.varying.add(name)
        positions = {row_id: at for at, row_id in enumerate(self.ids)}
        if unknown := [title for title in sheet.titles[1:] if title not in positions]:
            text = f"{listing(map(quoted, unknown), 4)} must be a name in {self.file}. Mend either."
            self.folder.problems.append(Problem(text, sheet.name))
        kept = [column[:rows] for column in sheet.columns]
        columns, _ = replace(sheet, columns=kept).with_decimals(range(1, len(kept)))
        labels = list(map(str, sheet.row_numbers))
        return {
            positions[title]: self._numbers(columns[at], labels, np.nan, sheet.name, title)
            for at, title in enumerate(sheet.titles)
            if at and title in positions
        }

    def named(self, rows: Array) -> str:
        """'G1 and G2', or 'G1, G2, G3 and 9 more'."""
        return listing(compress(self.ids, rows), 4)

    def refuse(self, rows: Array, column: str, text: str) -> None:
        """One problem for all the marked rows that are active."""
        if (rows := rows & self.active).any():
            self.folder.problems.append(Problem(text, self.file, self.named(rows), column))

    def _cells(self, at: int) -> list[Any]:
        return self.sheet.columns[at] if self.sheet.columns else []

    def _numbers(self, cells: list[Any], ids: Any, default: float, file: str, name: str) -> Array:
        values, faults = np.full(len(cells), default), {}
        for at, cell in enumerate(cells):
            try:
                if isinstance(cell, Unreadable):
                    raise CellError(cell)
                if not is_blank(cell) and str(cell).lower() != "nan":
                    values[at] = to_number(cell)
            except CellError as error:
                faults[ids[at]] = str(error)
        self._report(faults, file, name)
        return values

    def _report(self, faults: dict[str, str], file: str, column: str) -> None:
        for row, text in list(faults.items())[:1]:
            if len(faults) > 1:
                text += f" So it is in {counted(len(faults) - 1, 'more row')}."
            self.folder.problems.append(Problem(text, file, row, column))
