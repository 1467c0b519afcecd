"""The cells of a table in the grid's units, completed from the table that it replaces."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from opf.formats.tables.conversion import PER_UNIT, Scale, scale_of
from opf.formats.tables.decimals import is_ordinary, refuse_date, scaled
from opf.formats.tables.headers import ID
from opf.formats.tables.meaning.roles import ROLES
from opf.formats.tables.naming import Ids
from opf.formats.tables.page import Percent, Unreadable
from opf.formats.tables.reading import Reading, Report
from opf.formats.tables.rows import identify
from opf.network.cells import CellError, is_blank
from opf.network.column import Column
from opf.network.problems import Problem
from opf.network.schema import TABLES
from opf.network.table import Table
from opf.network.units import Units
from opf.network.words import listing, number, quoted

Columns = dict[str, list[Any]]
_PAIRS = ("gb", "rx")


@dataclass(frozen=True)
class Context:
    """What a table's cells refer to."""

    units: Units
    base_power: float
    base_kv: Mapping[str, Any]  # by bus id


def table_cells(reading: Reading, old: Table, context: Context, report: Report) -> Columns:
    """Every column that Network needs. What the file lacks comes from `old`, or is the default."""
    table = reading.table
    ids = identify(reading, old, Ids(context.base_kv), report)
    sources = [old.positions.get(row_id) for row_id in ids]
    cells = {name: list(values) for name, values in reading.cells.items()}
    for name in old.used_columns() if len(old) else ():
        if name not in cells:
            default = TABLES[table][name].default
            fill = _needed(name) if default is None else default
            cells[name] = [fill if at is None else old[name].item(at) for at in sources]
    # Voltages in kV need the base voltage, so that is converted first.
    for name in sorted(reading.cells, key=lambda name: name != "base_kv"):
        convert_column(table, name, reading, {ID: ids, **cells}, context, report)
    if table == "lines":
        cells.pop("base_kv", None)  # a line's own serves only to convert ohm
        _settle_impedances(reading, cells, old, sources)
    for name, values in cells.items():
        for at, cell in enumerate(values):
            if isinstance(cell := refuse_date(cell), Unreadable):
                report.problems.append(Problem(cell, table, ids[at], name))
                values[at] = ""
    return {ID: ids, **cells}


def converted(cell: Any, column: Column, factor: float) -> Any:
    if isinstance(cell, Percent):
        if column.unit in ("", PER_UNIT, "×") or column.kind != "number":
            return float(cell)
        return Unreadable(f"{number(cell * 100)}% is a share of nothing known. Type the amount.")
    return scaled(cell, factor) if is_ordinary(cell) else cell


def _needed(name: str) -> Unreadable:
    return Unreadable(f"this row is new, so it needs a value. Add the column {name}.")


def convert_column(
    table: str, name: str, reading: Reading, cells: Columns, context: Context, report: Report
) -> None:
    column, values, unit = ROLES[table].columns[name], cells[name], reading.units.get(name, "")
    if column.kind not in ("number", "series"):
        return
    try:
        scale = scale_of(table, column, unit, context.units, context.base_power)
    except CellError as error:
        report.problems.append(Problem(str(error), table, column=name))
        return
    unknown = []
    for at, cell in enumerate(values):
        factor = scale.factor
        if scale.kv_power and not is_blank(cell):
            factor *= _base_kv(cells, at, context) ** scale.kv_power
        if math.isnan(factor):
            unknown.append(cells[ID][at])
        values[at] = converted(cell, column, factor)
    own = context.units(column.unit) or "plain numbers"
    if unknown:
        text = (
            f"to convert {unit} to {own}, one base voltage is needed for {listing(unknown)}. Give "
            f"the buses a base_kv, the same at both ends of a line, or give the values in {own}."
        )
        report.problems.append(Problem(text, table, column=name))
    elif scale != Scale():
        report.notes.append(f"{reading.label}: {name} was converted from {quoted(unit)} to {own}.")


def _base_kv(cells: Columns, at: int, context: Context) -> float:
    """The base voltage of a bus or of both ends of a line; nan if there is not exactly one."""
    found = {context.base_kv.get(cells[end][at]) for end in ("from_bus", "to_bus") if end in cells}
    if "base_kv" in cells and not any(map(is_ordinary, found)):
        found = {cells["base_kv"][at]}
    value: Any = found.pop() if len(found) == 1 else None
    return value if isinstance(value, int | float) and 1e-9 < value < 1e9 else math.nan


def _settle_impedances(
    reading: Reading, cells: Columns, old: Table, sources: list[int | None]
) -> None:
    """Each line takes the pair that the file gives. Beside r and x, b is charging."""
    given = reading.cells
    for name in (*"gbrx", "charging"):
        cells.setdefault(name, [""] * len(sources))
    for at, source in enumerate(sources):
        filled = {name for name in "grx" if name in given and not is_blank(given[name][at])}
        before = {} if source is None else _both_pairs(old, source)
        was_rx = source is not None and math.isnan(old["g"][source])
        is_rx = "g" not in filled and (bool(filled) or was_rx)
        for name in "gbrx":
            if name not in given:
                cells[name][at] = before.get(name, "") if name in _PAIRS[is_rx] else ""
        if not is_rx or "b" not in given:
            continue
        b, cells["b"][at] = cells["b"][at], ""
        if "charging" in given and not is_blank(given["charging"][at]):
            if not is_blank(b):
                cells["b"][at] = Unreadable(
                    "beside r and x, b is charging, which is given too. Clear one of them."
                )
        elif not is_blank(b) or "g" not in given:
            cells["charging"][at] = b


def _both_pairs(lines: Table, at: int) -> dict[str, float]:
    """g + jb = 1 / (r + jx)"""
    own, other = reversed(_PAIRS) if math.isnan(lines["g"][at]) else _PAIRS
    value = complex(lines[own[0]][at], lines[own[1]][at])
    parts = (value.real, value.imag, (1 / value).real, (1 / value).imag)
    return dict(zip(own + other, parts, strict=True))
