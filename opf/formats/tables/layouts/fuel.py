"""Costs given as a fuel price and a heat rate, or a curve of heat rates as in RTS-GMLC."""

import re
from typing import Any

import numpy as np

from opf.formats.tables.conversion import unit_key
from opf.formats.tables.decimals import is_ordinary
from opf.formats.tables.headers import header_key, split_header
from opf.formats.tables.meaning.columns import HEAT_CURVE
from opf.formats.tables.meaning.part import Part
from opf.formats.tables.page import Unreadable
from opf.formats.tables.reading import NO_VALUE, Reading, Report
from opf.network.cells import rounded, series_text
from opf.network.problems import Problem

# No plant burns less than 3,412 Btu for a kWh, or more than 100 MMBtu for a MWh.
_MOST_PER_MWH = 100
_NO_NUMBER = Unreadable("the fuel price or a heat rate is no number. Type one, or 0.")


def add_fuel_costs(part: Part, reading: Reading, report: Report) -> None:
    cells, units = reading.cells, reading.units
    prices, rates, curve = (cells.pop(n, None) for n in ("fuel_price", "heat_rate", "heat_curve"))
    if prices is None and rates is None and curve is None:
        return
    if fault := _fault(reading, prices is not None, rates is not None, curve is not None):
        report.problems.append(Problem(fault, part.label))
        return
    columns = _curve_columns(part) if curve is not None else {("hravg", 0): rates or []}
    highest = max(filter(is_ordinary, columns.get(("hravg", 0), [])), default=0)
    per_mwh = 1e-3 if highest > _MOST_PER_MWH else 1.0
    costs = cells.setdefault("cost", [0.0] * len(part))
    money = units["fuel_price"].partition("/")
    units["cost"] = units.get("cost") or (f"{money[0]}/MWh" if money[1] else "")
    if curve is not None:
        cells["cost_points"] = [""] * len(part)
    for at, price in enumerate(map(_number, prices or [])):
        row = {key: _number(values[at]) for key, values in columns.items()}
        costs[at] = _number(costs[at])
        if not all(map(is_ordinary, [price, *row.values()])):
            costs[at] = _NO_NUMBER
        elif curve is None and is_ordinary(costs[at]):
            costs[at] = rounded(costs[at] + price * per_mwh * row["hravg", 0])
        elif price and curve is not None and is_ordinary(capacity := cells["p_max"][at]):
            cells["cost_points"][at] = _points(row, capacity, price * per_mwh)
    unit = "Btu/kWh with a price per MMBtu" if per_mwh < 1 else "fuel for each MWh"
    report.notes.append(f"{part.label}: costs include the fuel price × the heat rate, in {unit}.")


def _fault(reading: Reading, has_price: bool, has_rate: bool, has_curve: bool) -> str:
    units = {name: unit_key(unit) for name, unit in reading.units.items()}
    if not has_price or not (has_rate or has_curve):
        return "a cost of fuel needs both fuel_price and heat_rate. Give the other too."
    if has_curve and ("p_max" not in reading.cells or units["p_max"] not in ("", "mw")):
        return "a heat rate curve needs the capacity in MW beside it. Give p_max so."
    fuel = units["fuel_price"].partition("/")[2].removeprefix("mm")
    burnt = units.get("heat_rate", "").partition("/")[0].removeprefix("mm")
    if (fuel and burnt and fuel != burnt) or re.search("/(kw|gw|pu)", units.get("cost", "")):
        return "the fuel price, the heat rate and the cost are in units that differ. Convert them."
    return ""


def _curve_columns(part: Part) -> dict[tuple[str, int], list[Any]]:
    found = {
        at: (match[1], int(match[2]))
        for at, title in enumerate(part.sheet.titles)
        if (match := HEAT_CURVE.fullmatch(header_key(split_header(title)[0])))
        and part.meanings[at].name == "heat_curve"
    }
    return {found[at]: cells for at, cells in part.sheet.with_decimals(found)[0].items()}


def _points(row: dict[tuple[str, int], float], capacity: float, price: float) -> str:
    """The average rate holds up to the first output, and each incremental one up to the next."""
    output = row.get(("outputpct", 0), 0.0) * capacity
    points = [(output, output * row.get(("hravg", 0), 0.0) * price)]
    for number in sorted(number for kind, number in row if kind == "hrincr"):
        output, (before, cost) = row.get(("outputpct", number), 0.0) * capacity, points[-1]
        if output > before:
            points.append((output, cost + (output - before) * row["hrincr", number] * price))
    if len(points) == 1:
        points.insert(0, (0.0, 0.0))
    return series_text(np.vectorize(rounded)(points)) if points[-1][0] else ""


def _number(cell: Any) -> Any:
    return 0.0 if str(cell).lower() in ("", *NO_VALUE) else cell
