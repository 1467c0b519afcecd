"""The usual layouts that are not ours, restated in the schema's columns."""

import math
import re
from collections.abc import Callable
from typing import Any

from opf.formats.tables.conversion import PER_UNIT, unit_key
from opf.formats.tables.decimals import is_ordinary, scaled
from opf.formats.tables.layouts.fuel import add_fuel_costs
from opf.formats.tables.layouts.stores import restate_stores
from opf.formats.tables.meaning.columns import texts
from opf.formats.tables.meaning.part import Part
from opf.formats.tables.meaning.roles import GENERATOR_AT_BUS, ID, LOAD_AT_BUS, STORAGE
from opf.formats.tables.page import Unreadable
from opf.formats.tables.reading import Reading, Report
from opf.network.cells import CellError, parse_cell, to_text
from opf.network.components.common import IN_SERVICE
from opf.network.problems import Problem
from opf.network.words import counted, listing, quoted

OF_RATING = "of rating"
_METRES = {
    "km": 1000.0,
    "m": 1.0,
    "mi": 1609.344,
    "mile": 1609.344,
    "miles": 1609.344,
    "ft": 0.3048,
}
_DECIMAL = r"\d*\.?\d+"
_COMPLEX = re.compile(rf"(?:({_DECIMAL})(?=[+-]))?([+-])?(?:[ij]({_DECIMAL})|({_DECIMAL})[ij])")
_FARADS = re.compile(r"([nμu])f(/[a-z]+?)?(?:at|@)(\d\d)hz")
_SERIES, _SHUNT = ("r", "x"), ("b", "charging")


def in_schema(part: Part, reading: Reading, report: Report) -> list[Reading]:
    """The reading with only the schema's columns, and then those of other tables within it."""
    cells = reading.cells
    if "out_of_service" in cells:
        cells["in_service"] = [_opposite(cell) for cell in cells.pop("out_of_service")]
    if "power_factor" in cells:
        factors = cells.pop("power_factor")
        cells["q"] = list(map(_reactive, cells.get("p", factors), factors))
        reading.units["q"] = re.sub("(?i)w$", "VAr", reading.units.get("p", ""))
        report.notes.append(f"{part.label}: q comes from the power factor, taken as lagging.")
    if part.table == "generators":
        add_fuel_costs(part, reading, report)
    if part.table == "lines":
        _restate_lines(reading, report)
    if part.table == STORAGE:
        restate_stores(reading, report)
    if part.role != "buses":
        return [reading]
    _switch_off_isolated(reading, report)
    loads = _guests(reading, "loads", LOAD_AT_BUS, LOAD_AT_BUS, report)
    generators = _guests(reading, "generators", GENERATOR_AT_BUS, ("p_max", "q_max"), report)
    return [reading, *filter(None, (loads, generators))]


def complete_impedances(reading: Reading, report: Report) -> None:
    """For a whole grid, where no earlier table has the other half of a pair."""
    cells = reading.cells
    if "x" not in cells or "" in cells["x"]:
        return
    if "g" in cells and all(cell == 0 for cell in cells["g"]):
        del cells["g"]  # beside x it is the shunt conductance
    if "b" in cells and cells["b"] and all(map(_are_inverse, cells["x"], cells["b"])):
        del cells["b"]
        report.notes.append(f"{reading.label}: b is 1/x and no charging, so it was left out.")
    if cells["x"] and not texts(cells.get("r", [])) and "g" not in cells:
        cells["r"] = [0.0] * len(cells["x"])
        report.notes.append(
            f"{reading.label}: there is no resistance, so r is 0 and the optimum has no losses "
            "there."
        )


def _guests(
    buses: Reading, table: str, names: tuple[str, ...], signs: tuple[str, ...], report: Report
) -> Reading | None:
    """The loads or generators in a bus table: one for each row where any of `signs` is not 0."""
    given = {name: buses.cells.pop(name) for name in names if name in buses.cells}
    units = {name: buses.units.pop(name) for name in given}
    ids = buses.cells.get(ID) or buses.cells.get("name", [])
    columns = [given[name] for name in signs if name in given]
    rows = [at for at in range(len(ids)) if any(cells[at] not in ("", 0) for cells in columns)]
    if not rows or signs[0] not in given:
        return None
    cells = {name: [values[at] for at in rows] for name, values in ({"bus": ids} | given).items()}
    cells[signs[0]] = [0.0 if cell == "" else cell for cell in cells[signs[0]]]
    made = counted(len(rows), table.removesuffix("s"))
    report.notes.append(
        f"{buses.label}: {made} came from the bus table, one for each bus with any."
    )
    return Reading(table, [buses.row_numbers[at] for at in rows], cells, units, buses.label)


def _switch_off_isolated(buses: Reading, report: Report) -> None:
    types = [to_text(cell).lower().removesuffix(".0") for cell in buses.cells.pop("bus_type", ())]
    are_codes = set(types) <= {"1", "2", "3", "4"} and types.count("3") == 1
    off = [each == "isolated" or (each == "4" and are_codes) for each in types]
    if any(off):
        before = buses.cells.get("in_service", [True] * len(off))
        buses.cells["in_service"] = [False if a else b for a, b in zip(off, before, strict=True)]
        report.notes.append(f"{buses.label}: isolated buses (type 4) are out of service.")


def _restate_lines(lines: Reading, report: Report) -> None:
    cells, units = lines.cells, lines.units
    if "half_charging" in cells:
        cells["charging"] = _times(cells.pop("half_charging"), None, lambda _: 2.0)
        units["charging"] = units.pop("half_charging")
        report.notes.append(f"{lines.label}: charging is twice the half that the file gives.")
    if "z" in cells:
        _split_impedances(lines, report)
    for name in cells.keys() & _SHUNT:
        if found := _FARADS.fullmatch(unit_key(units[name])):
            per_farad = 2 * math.pi * float(found[3]) * (1e-9 if found[1] == "n" else 1e-6)
            cells[name] = _times(cells[name], None, lambda _, factor=per_farad: factor)
            units[name] = f"S{found[2] or ''}"
    _multiply_by_length(lines, report)
    own = cells.pop("own_base", None)
    for name in cells.keys() & {*_SERIES, *_SHUNT}:
        unit = unit_key(units.get(name, ""))
        of_rating = unit.endswith(unit_key(OF_RATING))
        unit = unit.removesuffix(unit_key(OF_RATING)) or PER_UNIT
        bases = cells.get("rating") if of_rating else own
        if bases is None or unit not in (PER_UNIT, "%"):
            continue
        to_mva = 1e-3 if unit_key(units["rating" if of_rating else "own_base"]) == "kva" else 1.0
        power = -1 if name in _SERIES else 1
        cells[name] = _times(cells[name], bases, lambda n, k=to_mva, p=power: (n * k / 100) ** p)
        units[name] = f"{unit} on 100 MVA"
        report.notes.append(f"{lines.label}: impedances were converted from each row's own MVA.")


def _split_impedances(lines: Reading, report: Report) -> None:
    sizes, unit = lines.cells.pop("z"), lines.units.pop("z")
    if "r" in lines.cells and unit_key(lines.units["r"]) != unit_key(unit):
        text = "the impedance and the resistance are in different units. Give both in one."
        report.problems.append(Problem(text, lines.label, column="r"))
    pairs = list(map(_r_and_x, sizes, lines.cells.get("r", [""] * len(sizes))))
    for side, name in enumerate(_SERIES):
        lines.cells[name], lines.units[name] = [pair[side] for pair in pairs], unit


def _r_and_x(z: Any, r: Any) -> tuple[Any, Any]:
    if is_ordinary(z):
        known = r if is_ordinary(r) else 0.0
        if abs(known) <= z < 1e100:
            return r, math.sqrt(z**2 - known**2)
    elif found := _COMPLEX.fullmatch(to_text(z).replace(" ", "")):
        return float(found[1] or 0), float((found[2] or "") + (found[3] or found[4]))
    text = f"the impedance is {quoted(z)}. Type it as 0.02+j0.06, or as a size of at least r."
    return r, Unreadable(text)


def _multiply_by_length(lines: Reading, report: Report) -> None:
    lengths, length_unit = lines.cells.pop("length", None), unit_key(lines.units.get("length", ""))
    done = []
    for name in (name for name in (*_SERIES, *_SHUNT) if name in lines.cells):
        unit, _, per = unit_key(lines.units.get(name, "")).partition("/")
        if per not in _METRES:
            continue
        if lengths is None or (length_unit or per) not in _METRES:
            text = (
                f"the unit {lines.units[name]} does not fit without a length. Add a column such as "
                "'length [km]', in km, m, mi or ft."
            )
            report.problems.append(Problem(text, "lines", column=name))
            lines.units[name] = ""
            continue
        ratio = _METRES[length_unit or per] / _METRES[per]
        lines.cells[name] = _times(lines.cells[name], lengths, lambda n, ratio=ratio: n * ratio)
        lines.units[name] = unit
        done.append(name)
        length_unit = length_unit or per
    if done:
        report.notes.append(
            f"{lines.label}: {listing(done)} were multiplied by the length in {length_unit}."
        )


def _times(cells: list[Any], by: list[Any] | None, factor: Callable[..., float]) -> list[Any]:
    """Each number × factor(its row's cell in `by`), which must be above 0."""
    products = []
    for cell, other in zip(cells, by or [1.0] * len(cells), strict=True):
        if is_ordinary(cell) and is_ordinary(other) and other > 1e-100:
            cell = scaled(cell, factor(other))
        elif is_ordinary(cell):
            cell = Unreadable(
                f"it depends on this row's length or MVA, which is {quoted(other)}. Type a number "
                "above 0 there."
            )
        products.append(cell)
    return products


def _are_inverse(x: Any, b: Any) -> bool:
    return is_ordinary(x) and is_ordinary(b) and 0.8 < abs(x * b) < 1.05 and abs(b) > abs(x)


def _opposite(cell: Any) -> Any:
    try:
        return cell == "" or not parse_cell(IN_SERVICE, cell)
    except CellError:
        return cell


def _reactive(p: Any, factor: Any) -> Any:
    if not is_ordinary(factor) or not 1e-6 < factor <= 1:
        return Unreadable(f"the power factor is {quoted(factor)}. Type one above 0 and up to 1.")
    return p * math.tan(math.acos(factor)) if is_ordinary(p) else ""
