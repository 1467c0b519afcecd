"""Network: a checked grid that never changes."""

import hashlib
import json
from collections.abc import Container, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from opf.network.cells import CellError, is_blank, parse_cell, plain, to_text
from opf.network.checks import out_of_range_text, range_faults, table_problems
from opf.network.components.line import no_reactance
from opf.network.draft import Draft
from opf.network.edits import GRID, Address, Edit
from opf.network.problems import InputError, Problem
from opf.network.schema import SETTINGS, TABLES
from opf.network.table import EVERY_ROW, Table, TableLike, differs, read_table
from opf.network.units import POWER_UNITS, Units
from opf.network.words import quoted, suggestion

# Browsers keep work under a grid's fingerprint, so a newer table, column or setting must not change
# that of a grid that does without it.
_HASHED_IF_USED = {"storage", "emissions", "ramp_limit"}
_HASHED_IF_USED |= {"model", "security", "emergency_factor", "carbon_price"}


class Network:
    """A grid. Each table is a DataFrame or a mapping of columns, with ids as index or in `id`.

    The settings are `name`, `power_unit`, `currency`, `base_power`, `demand_factor`, `optimum`,
    `model`, `security`, `emergency_factor` and `carbon_price`.
    `notes` say what a reader assumed or left out. Bad input raises one InputError with every cause.
    """

    buses: pd.DataFrame
    generators: pd.DataFrame
    loads: pd.DataFrame
    lines: pd.DataFrame
    dc_lines: pd.DataFrame
    storage: pd.DataFrame

    def __init__(
        self,
        *,
        buses: TableLike,
        generators: TableLike = None,
        loads: TableLike = None,
        lines: TableLike = None,
        dc_lines: TableLike = None,
        storage: TableLike = None,
        notes: Iterable[str] = (),
        **settings: Any,
    ) -> None:
        problems: list[Problem] = []
        # Any further component's table comes among the settings.
        given = dict(settings, buses=buses, generators=generators, loads=loads, lines=lines)
        given |= {"dc_lines": dc_lines, "storage": storage}
        self._tables = {name: read_table(name, given.pop(name, None), problems) for name in TABLES}
        self._settings = _read_settings(given, problems)
        self._notes = tuple(to_text(note) for note in notes)
        self._check(TABLES, problems)

    @property
    def settings(self) -> dict[str, Any]:
        """An advanced setting is left out while it has its default. `get` reads any."""
        return {
            name: value
            for name, value in self._settings.items()
            if not (SETTINGS[name].advanced and value == SETTINGS[name].default)
        }

    @property
    def name(self) -> str:
        return self._settings["name"]

    @property
    def notes(self) -> tuple[str, ...]:
        return self._notes

    def get(self, address: str) -> Any:
        """The value of one cell or setting; None if it is blank."""
        place = Address.parse(address)
        column = place.schema.name
        if place.table == GRID:
            return self._settings[column]
        if place.row == EVERY_ROW:
            raise InputError(f"{place} names many cells. Put one row's id in place of *.")
        table = self._tables[place.table]
        at = table.position(place.row)
        if place.table == "lines" and column == "b" and np.isnan(table["b"][at]):
            column = "charging"  # beside r and x, as in MATPOWER
        cell = table[column].item(at)
        return None if place.schema.kind == "number" and is_blank(cell) else cell

    def edit(self, address: str, value: Any) -> "Network":
        """A new grid with one change, such as `edit("generators.G5.p_max", 0.05)`."""
        return self.apply([(address, value)])

    def apply(self, edits: Iterable[str | tuple[str, Any]]) -> "Network":
        """A new grid with all the edits: pairs, or 'ADDRESS=VALUE'. Only the result is checked."""
        draft = Draft(self._tables, self._settings)
        problems: list[Problem] = []
        for edit in edits:
            try:
                address, value = Edit.parse(edit) if isinstance(edit, str) else edit
                draft.apply(Address.parse(address), value)
            except InputError as error:
                problems += error.problems
                if draft.exhausted:
                    raise InputError(problems) from None
        edited, tables = object.__new__(Network), draft.tables()
        edited._tables, edited._settings, edited._notes = tables, draft.settings, self._notes
        same_buses = tables["buses"].ids == self._tables["buses"].ids
        touched = [n for n in TABLES if tables[n] is not self._tables[n] or not same_buses]
        edited._check(touched, problems)
        return edited

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Network) and self._fingerprint == other._fingerprint

    def __hash__(self) -> int:
        return int(self._fingerprint[:15], 16)

    def __repr__(self) -> str:
        sizes = ", ".join(f"{len(t)} {name}" for name, t in self._tables.items() if len(t))
        return f"<Network {self.name}: {sizes}>"

    @cached_property
    def _fingerprint(self) -> str:
        # Every part shows where it ends, or a cell could slide into the next column unseen.
        settings = [
            [name, plain(value)] if name in _HASHED_IF_USED else plain(value)
            for name, value in self.settings.items()
        ]
        digest = hashlib.sha256(json.dumps(settings).encode())
        for table in self._tables.values():
            if table.name in _HASHED_IF_USED and not len(table):
                continue
            digest.update(json.dumps(table.ids).encode())
            for name, cells in table.columns.items():
                if name in _HASHED_IF_USED:
                    if not differs(cells, TABLES[table.name][name].default).any():
                        continue
                    digest.update(name.encode())
                if cells.dtype == object:
                    digest.update(json.dumps(cells.tolist()).encode())
                else:
                    # Blanks and zeros each have more than one bit pattern.
                    digest.update(np.where(np.isnan(cells), np.nan, cells + 0.0).tobytes())
        return digest.hexdigest()

    def _check(self, names: Iterable[str], problems: list[Problem]) -> None:
        # An unreadable cell is reported once, and not again for being blank.
        reported = {(each.table, each.row, each.column) for each in problems}
        found = _setting_problems(self._settings)
        for name in names:
            found += table_problems(self._tables[name], self._tables)
        if is_dc(self) or is_secure(self):
            found += no_reactance(self._tables["lines"])
        problems += [each for each in found if (each.table, each.row, each.column) not in reported]
        if problems:
            raise InputError(problems)


def _frame_of(table: str) -> property:
    return property(lambda grid: grid._tables[table].frame())


for _name in TABLES:
    setattr(Network, _name, _frame_of(_name))


def refuse_unknown(grid: Network, known: Container[str], part: str) -> None:
    """For code that has a case for each component: leaving one out would give a wrong answer."""
    for name, table in grid._tables.items():
        if len(table) and name not in known:
            raise NotImplementedError(f"{part} does not know the table {name}.")


def table_of(grid: Network, name: str) -> Table:
    """A table's own read-only arrays, without the cost of a DataFrame."""
    return grid._tables[name]


def row_count(grid: Network) -> int:
    """The rows of all its tables together."""
    return sum(map(len, grid._tables.values()))


def units_of(grid: Network) -> Units:
    return Units(grid._settings["power_unit"], grid._settings["currency"])


def wants_best(grid: Network) -> bool:
    return grid._settings["optimum"] == "best"


def is_dc(grid: Network) -> bool:
    return grid._settings["model"] == "dc"


def is_secure(grid: Network) -> bool:
    return grid._settings["security"] == "n-1"


def fingerprint(grid: Network) -> str:
    """A hash of the tables and settings: equal grids share it in every process."""
    return grid._fingerprint


def _read_settings(given: Mapping[str, Any], problems: list[Problem]) -> dict[str, Any]:
    settings = {name: column.default for name, column in SETTINGS.items()}
    for name, value in given.items():
        try:
            if name not in SETTINGS:
                raise CellError(f"there is no such setting. {suggestion(name, SETTINGS)}")
            settings[name] = parse_cell(SETTINGS[name], value)
        except CellError as error:
            problems.append(Problem(str(error), GRID, column=name))
    if settings["power_unit"] == "pu" and is_blank(given.get("base_power")):
        settings["base_power"] = 1.0
    return settings


def _setting_problems(settings: Mapping[str, Any]) -> list[Problem]:
    problems = [
        Problem(out_of_range_text(column, settings[name], wanted), GRID, column=name)
        for name, column in SETTINGS.items()
        if column.kind == "number"
        for faulty, wanted in range_faults(column, np.array(settings[name]))
        if faulty
    ]
    if settings["power_unit"] not in POWER_UNITS:
        text = f"{quoted(settings['power_unit'])} is not a power unit. Type MW or pu."
        problems.append(Problem(text, GRID, column="power_unit"))
    return problems
