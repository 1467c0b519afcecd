"""The settings sheet, and what is assumed where it is silent."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from opf.formats.account import as_serious
from opf.formats.tables.conversion import (
    PER_UNIT,
    carbon_currency,
    scale_of,
    stated_units,
    unit_key,
)
from opf.formats.tables.decimals import decimal_mark, is_ordinary, read_number, refuse_date
from opf.formats.tables.headers import header_key, match_header
from opf.formats.tables.page import Page, Unreadable
from opf.formats.tables.reading import Reading, Report
from opf.formats.tables.sheet import encoding_notes
from opf.formats.tables.values import converted
from opf.network.cells import CellError, is_blank, parse_cell, to_text
from opf.network.edits import GRID
from opf.network.problems import Problem
from opf.network.schema import SETTINGS, TABLES
from opf.network.units import POWER_UNITS, Units
from opf.network.words import quoted

HEADERS = ("setting", "value", "unit")
BASE_POWER = ("basemva", "mvabase", "sbase", "basepower", "systembase", "snmva")
MOST_FACTS = 20
# Other people's sheets use these words too, as in 'Model: IEEE 14'.
PLANNING = ("model", "security", "emergency_factor", "carbon_price")


def knows_settings(title: str) -> bool:
    return header_key(title) in HEADERS or bool(match_header(GRID, title)[0])


def read_settings(page: Page | None, report: Report, is_told: bool = False) -> dict[str, Any]:
    """The settings that a sheet gives: one a row, as name, value and perhaps a unit."""
    if page is None:
        return {}
    report.notes += encoding_notes(page, page.rows)
    settings: dict[str, Any] = {}
    units, titles = {}, {}
    for title, value, unit in _entries(page):
        name, unit_in_title = match_header(GRID, title)
        units[name], titles[name] = unit_in_title or unit, title
        if not name:
            report.notes.append(f"settings: {quoted(title)} is unknown and left out.")
        elif name in settings:
            report.problems.append(Problem("it is given twice. Keep one.", GRID, column=name))
        else:
            settings[name] = refuse_date(value)
    for power_unit in POWER_UNITS:
        if unit_key(to_text(settings.get("power_unit"))) == unit_key(power_unit):
            settings["power_unit"] = power_unit
    numeric = [name for name in settings if SETTINGS[name].kind == "number"]
    mark = decimal_mark(settings[name] for name in numeric)
    money = carbon_currency(units.get("carbon_price", ""))
    currency = to_text(settings.get("currency")) or money
    own = Units(PER_UNIT if settings.get("power_unit") == PER_UNIT else "MW", currency)
    for name in numeric:
        try:
            # A base power in pu of itself says nothing, so it is not scaled.
            factor = scale_of(GRID, SETTINGS[name], units[name], own, 1.0).factor
            cell = read_number(settings[name], mark, page.separator)
            settings[name] = converted(cell, SETTINGS[name], factor)
        except CellError as error:
            settings[name] = Unreadable(error)
    if money and "currency" not in settings and titles["carbon_price"] != "carbon_price":
        text = f"it is in {money}, and the costs may not be. Add the setting currency."
        settings["carbon_price"] = Unreadable(text)
    for name in (name for name in PLANNING if name in settings and not is_told):
        if titles[name] != name or name == "model":
            _keep_if_valid(settings, name, titles[name], report)
    if money and "carbon_price" in settings:
        settings.setdefault("currency", money)  # so that costs in another are refused
    for name, value in list(settings.items()):
        if isinstance(value, Unreadable):
            report.problems.append(Problem(value, GRID, column=name))
            del settings[name]
    return settings


def _keep_if_valid(settings: dict[str, Any], name: str, title: str, report: Report) -> None:
    try:
        if isinstance(settings[name], Unreadable):
            raise CellError(settings[name])
        value = parse_cell(SETTINGS[name], settings[name])
    except CellError as error:
        del settings[name]
        report.notes += as_serious([f"settings: {quoted(title)} was left out: {error}"])
        return
    if title != name and value != SETTINGS[name].default:
        report.notes.append(
            f"settings: {quoted(title)} was read as {name}, which can change the optimum."
        )


def base_power_in(page: Page) -> float | None:
    """From a small sheet of facts about a case: the number beside or under 'baseMVA'."""
    if len(page.rows) > MOST_FACTS:
        return None
    rows = [row.cells for row in page.rows]
    if len(rows) == 1:
        rows.insert(0, [page.name.removesuffix(".csv").rpartition("/")[2]])
    for number, cells in enumerate(rows):
        for at, cell in enumerate(cells):
            if header_key(to_text(cell)).removeprefix("mpc").removesuffix("(mva)") in BASE_POWER:
                under = rows[1][at : at + 1] if (number, len(rows)) == (0, 2) else []
                values = (read_number(each, "", ",") for each in [*cells[at + 1 : at + 2], *under])
                return next(filter(is_ordinary, values), None)
    return None


def complete_settings(
    settings: dict[str, Any], readings: Iterable[Reading], report: Report
) -> tuple[Units, float]:
    """Add the units that the headers imply, or the usual ones. Gives units and base power."""
    stated = [
        stated_units(TABLES[reading.table][name], unit)
        for reading in readings
        for name, unit in reading.units.items()
        if name in TABLES.get(reading.table, ())
    ]
    in_per_unit = {power for power, _ in stated if power} == {PER_UNIT}
    assumed = []
    if "power_unit" not in settings:
        settings["power_unit"] = PER_UNIT if in_per_unit else "MW"
        assumed.append(f"power is in {settings['power_unit']}")
    if "currency" not in settings:
        currencies = (currency for _, currency in stated if currency)
        settings["currency"] = next(currencies, SETTINGS["currency"].default)
        assumed.append(f"the currency is {settings['currency']}")
    base_power = SETTINGS["base_power"].default
    if "base_power" not in settings and settings["power_unit"] != PER_UNIT:
        assumed.append(f"values in pu refer to {base_power:g} MVA")
    if assumed:
        report.notes.append(f"Assumed, since no setting says otherwise: {'; '.join(assumed)}.")
    with suppress(CellError):  # Network reports it
        given = parse_cell(SETTINGS["base_power"], settings.get("base_power"))
        base_power = given if 1e-100 < given < 1e100 else base_power
    return Units(to_text(settings["power_unit"]), to_text(settings["currency"])), base_power


def _entries(page: Page) -> list[tuple[str, Any, str]]:
    rows = [row.cells for row in page.rows]
    if len(rows) == 2 and all(match_header(GRID, to_text(cell))[0] for cell in rows[0]):
        rows = [list(pair) for pair in zip(*rows, strict=False)]  # laid out across
    margin = min((_margin(cells) for cells in rows), default=0)
    positions = [margin, margin + 1, margin + 2]
    for at, cells in enumerate(rows):
        keys = [header_key(to_text(cell)).replace("units", "unit") for cell in cells]
        if "value" in keys:
            positions = [keys.index(key) if key in keys else -1 for key in HEADERS]
            positions[0] = margin if positions[0] < 0 else positions[0]
            rows = rows[at + 1 :]
            break
    entries = [[dict(enumerate(cells)).get(at, "") for at in positions] for cells in rows]
    return [(to_text(title), value, to_text(unit)) for title, value, unit in entries if value != ""]


def _margin(cells: list[Any]) -> int:
    return next((at for at, cell in enumerate(cells) if not is_blank(cell)), 0)
