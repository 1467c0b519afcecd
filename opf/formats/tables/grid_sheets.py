"""A grid as sheets to write, and the template."""

from collections.abc import Iterable

import pandas as pd

from opf.formats.tables.contents import HELP_SHEET, named_role
from opf.formats.tables.headers import ID, match_header
from opf.formats.tables.meaning.roles import STORAGE
from opf.formats.tables.settings import HEADERS
from opf.formats.tables.writing import csv_bytes, workbook_bytes
from opf.network.cells import plain
from opf.network.column import Column
from opf.network.grid import Network, table_of, units_of
from opf.network.schema import SETTINGS, TABLES
from opf.network.units import Units

_IMPEDANCE = ("g", "b", "r", "x")


def grid_workbook(grid: Network, empty_storage: bool = False) -> bytes:
    return workbook_bytes({**_sheets(grid, empty_storage), HELP_SHEET: _help(units_of(grid))})


def grid_csv_files(grid: Network, beside: Iterable[str] = ()) -> dict[str, bytes]:
    """Empty tables too, so that nothing is left of a grid in the files that they go `beside`."""
    had_storage = any(named_role(name)[0] == STORAGE for name in beside)
    return {f"{name}.csv": csv_bytes(frame) for name, frame in _sheets(grid, had_storage).items()}


def template_grid() -> Network:
    return Network(
        name="My grid",
        buses={"id": ["1", "2", "3"], "name": ["North", "South", "City"]},
        generators={
            "id": ["Hydro", "Gas"],
            "bus": ["1", "2"],
            "p_max": [120, 100],
            "cost": [10, 60],
            "q_min": [-60, -50],
            "q_max": [60, 50],
        },
        loads={"id": ["Mill", "Homes"], "bus": ["2", "3"], "p": [40, 110], "q": [10, 30]},
        lines={
            "id": ["1-2", "1-3", "2-3"],
            "from_bus": ["1", "1", "2"],
            "to_bus": ["2", "3", "3"],
            "r": [0.01, 0.02, 0.01],
            "x": [0.1, 0.15, 0.08],
            "rating": [100, 100, 100],
        },
    )


def table_frame(grid: Network, name: str) -> pd.DataFrame:
    """The everyday columns and those in use, with units in the headers."""
    table, units = table_of(grid, name), units_of(grid)
    used = table.used_columns()
    on_request = _IMPEDANCE if name == "lines" and len(table) else ()
    columns = {
        _header(name, column, units): table[key]
        for key, column in TABLES[name].items()
        if key in used or not (column.advanced or key in on_request)
    }
    return pd.DataFrame(columns, index=table.index)


def _sheets(grid: Network, empty_storage: bool) -> dict[str, pd.DataFrame]:
    units = {name: units_of(grid)(SETTINGS[name].unit) for name in ("base_power", "carbon_price")}
    shown = [name for name in TABLES if name != STORAGE or empty_storage or len(grid.storage)]
    settings = [(name, value, units.get(name, "")) for name, value in grid.settings.items()]
    return {
        **{name: table_frame(grid, name) for name in shown},
        "settings": pd.DataFrame(settings, columns=list(HEADERS)),
        "notes": pd.DataFrame({"note": list(grid.notes)}),
    }


def _header(table: str, column: Column, units: Units) -> str:
    unit = units(column.unit)
    header = f"{column.name} [{unit}]"
    # A currency may hold brackets, or anything else that would not read back.
    return header if unit and match_header(table, header) == (column.name, unit) else column.name


def _help(units: Units) -> pd.DataFrame:
    rows: list[tuple[object, ...]] = []
    for table, columns in {**TABLES, "settings": SETTINGS}.items():
        if table in TABLES:
            rows.append((table, ID, "", "", "The row's own name. No two rows may share one."))
        for name, column in columns.items():
            default = "must be given" if column.default is None else plain(column.default)
            rows.append((table, name, units(column.unit), default, column.help))
    return pd.DataFrame(rows, columns=["sheet", "column", "unit", "if left out", "meaning"])
