"""A whole grid from the sheets of a workbook or from CSV files."""

from collections.abc import Mapping
from typing import Any

from opf.formats.account import as_serious, serious_first
from opf.formats.defaults import DEFAULT_COST, no_costs_note
from opf.formats.tables.contents import BY_COLUMNS, named_role
from opf.formats.tables.conversion import converts
from opf.formats.tables.doubts.asking import doubts, settled
from opf.formats.tables.doubts.checks import checks
from opf.formats.tables.doubts.sheets import MAY_BE_STORAGE, NOT_MODELLED
from opf.formats.tables.doubts.sizes import seems_per_unit
from opf.formats.tables.headers import header_key
from opf.formats.tables.layouts.gathering import readings_of
from opf.formats.tables.layouts.joining import add_shunts, stacked
from opf.formats.tables.layouts.matpower import DC_COSTS, is_case, read_case_tables, with_headers
from opf.formats.tables.layouts.restating import complete_impedances
from opf.formats.tables.meaning.assignment import Assignment, assign
from opf.formats.tables.meaning.columns import texts
from opf.formats.tables.meaning.mapping import UnsureError
from opf.formats.tables.meaning.part import part_of
from opf.formats.tables.meaning.roles import (
    ID,
    IF_CLEAR,
    NOTES_SHEET,
    ROLES,
    SETTINGS_SHEET,
    STORAGE,
)
from opf.formats.tables.page import Page, Row
from opf.formats.tables.reading import Reading, Report
from opf.formats.tables.settings import PLANNING, base_power_in, complete_settings, read_settings
from opf.formats.tables.storage import left_out_note, with_stores
from opf.formats.tables.values import Columns, Context, convert_column, table_cells
from opf.network.grid import Network
from opf.network.problems import InputError, Problem, collecting
from opf.network.schema import LINKS, TABLES, bus_columns
from opf.network.table import read_table
from opf.network.units import POWER_UNITS, Units
from opf.network.words import listing, quoted

ONE_TABLE_ONLY = (
    "A whole grid needs the tables generators, loads and lines, as sheets of a workbook or as CSV "
    "files in a folder or zip. To replace one table of an open grid, upload it as that table, or "
    "use --table TABLE=FILE."
)
_VOLTAGE_LIMITS = "{v_min.default} to {v_max.default} pu".format(**TABLES["buses"])


def read_grid(
    pages: list[Page], name: str, report: Report, mapping: Mapping[str, str] = {}
) -> Network:
    """`name` is the grid's name if the settings give none."""
    found = assign(pages, mapping)
    _refuse_if_unsure(found, pages, mapping, name)
    found, stores = found.split()
    return with_stores(_grid(found, pages, name, report), stores)


def _grid(found: Assignment, pages: list[Page], name: str, report: Report) -> Network:
    saved = _saved_notes(found.page(NOTES_SHEET))
    settings: dict[str, Any] = {"name": name} | _settings(found, report)
    parts = found.used(*ROLES)
    fits_case = settings.keys() <= {"name", "base_power", *PLANNING}
    as_case = is_case(parts) and fits_case and not report.problems
    for part in found.left_out() if as_case else ():
        if header_key(part.label).endswith(DC_COSTS):
            parts.append(part_of(with_headers(part.page), DC_COSTS, "costs"))
            part.is_used = True
    report.notes += _sheet_notes(found) + [
        f"{quoted(page.name)} is empty. If it should not be, the optimum is wrong: save it again."
        for page in pages
        if not page.rows and named_role(page.name)[0] in ROLES
    ]
    if as_case:
        report.notes.append("These are MATPOWER's tables, and were read as a .m file is.")
        if "base_power" not in settings:
            report.notes.append(
                "No baseMVA is given, so 100 was assumed. If it is another, the optimum is wrong: "
                "give the setting base_power."
            )
        base = settings.get("base_power", 100.0)
        grid = read_case_tables(parts, settings["name"], base, [*saved, *report.notes])
        edits = [(f"grid.{each}", settings[each]) for each in PLANNING if each in settings]
        return grid.apply(edits) if edits else grid
    readings = readings_of(found, report)
    report.notes += checks(found)
    is_stated = "power_unit" in settings
    units, base_power = complete_settings(settings, readings, report)
    if not is_stated and "base_power" not in settings and seems_per_unit(found):
        report.notes.append(
            "The demand is very small for these lines. If it is in pu, the optimum is wrong: "
            "give the setting power_unit."
        )
    tables = _tables(readings, Context(units, base_power, {}), report)
    report.notes = [*saved, *serious_first(report.notes)]
    return report.network(tables, settings)


def _refuse_if_unsure(
    found: Assignment, pages: list[Page], mapping: Mapping[str, str], name: str
) -> None:
    present = [table for table in TABLES if found.of_table(table) and table != STORAGE]
    problems = []
    if len(present) < 2:
        holds = f"only a {present[0]} table" if present else "no table of a grid"
        unread = listing(quoted(part.label) for part in found.left_out())
        holds += f" that we recognise, and {unread}" if unread else ""
        problems.append(Problem(f"{name} holds {holds}. {ONE_TABLE_ONLY}"))
        if not unread:
            raise InputError(problems)
    guess, met = settled(pages, mapping, doubts(found))
    if problems := problems + [each.problem for each in met]:
        raise UnsureError(problems, guess)


def _settings(found: Assignment, report: Report) -> dict[str, Any]:
    settings = read_settings(found.page(SETTINGS_SHEET), report)
    for part in found.left_out():
        if "base_power" not in settings and (base := base_power_in(part.page)):
            settings["base_power"], part.is_used, part.role = base, True, ""
            report.notes.append(f"The base power, {base:g} MVA, is from {quoted(part.label)}.")
    told = [Row(0, list(pair)) for pair in [("setting", "value"), *found.settings.items()]]
    return settings | read_settings(Page("The mapping", told, ","), report, is_told=True)


def _sheet_notes(found: Assignment) -> list[str]:
    notes = [
        f"{quoted(part.page.name)} was read as the {part.role} table, going by its headers."
        for part in found.used(*ROLES)
        if part.rank == BY_COLUMNS
    ]
    unknown = []
    for part in found.left_out():
        name = quoted(part.page.name)
        if part.role == "costs" and not part.rival and part.names & {"cost", "gencost"}:
            notes.append(
                f"{name} was left out, since the generators have a cost column. If it holds the "
                f"true costs, the optimum differs: map the sheet to costs."
            )
        elif part.rival:
            rival = quoted(part.rival.page.name)
            notes.append(f"{name} was left out, since {rival} is the {part.role} table.")
        elif (part.role == STORAGE or MAY_BE_STORAGE.search(part.label)) and len(part):
            notes.append(left_out_note(part))
        elif NOT_MODELLED.search(part.label) and len(part):
            notes.append(f"{name} was left out. It is not modelled, and can change the optimum.")
        else:
            unknown.append(name)
    if unknown:
        verb = "was" if len(unknown) == 1 else "were"
        notes.append(f"{listing(unknown, 12)} {verb} left out. The tables are {listing(TABLES)}.")
    return notes


def _tables(readings: list[Reading], context: Context, report: Report) -> dict[str, Columns]:
    tables: dict[str, Columns] = {}
    for table in TABLES:
        pieces = []
        for reading in (each for each in readings if each.table == table):
            if table == "lines":
                complete_impedances(reading, report)
            if table == "generators":
                _drop_other_power_unit(reading, context.units, report)
            with collecting(report.problems):
                cells = table_cells(reading, read_table(table, None, []), context, report)
                pieces.append((reading.label, cells))
        if pieces:
            tables[table] = stacked(table, pieces, report)
        if pieces and table == "buses":
            ids = tables[table][ID]
            voltages = dict(zip(ids, tables[table].get("base_kv", [None] * len(ids)), strict=True))
            context = Context(context.units, context.base_power, voltages)
    report.notes += _missing_notes(tables)
    _give_default_costs(tables, context, report)
    if "buses" not in tables:
        tables["buses"] = {ID: _buses_named_in(tables, report)}
    for shunts in (each for each in readings if each.table == "shunts" and each.row_numbers):
        for name in shunts.cells.keys() & {"shunt_g", "shunt_b"}:
            convert_column("buses", name, shunts, shunts.cells, context, report)
        add_shunts(tables["buses"], shunts.cells, shunts.label, report)
    return tables


def _drop_other_power_unit(generators: Reading, units: Units, report: Report) -> None:
    """Emissions in t/MWh, say, are no reason to refuse a grid in pu."""
    for name in (name for name in IF_CLEAR if name in generators.cells):
        column, unit = TABLES["generators"][name], generators.units.get(name, "")
        fitting = [each for each in POWER_UNITS if converts("generators", column, unit, each)]
        if fitting and units.power_unit not in fitting:
            del generators.cells[name]
            text = (
                f"{generators.label}: {name} was left out, since it is in {unit} and the grid in "
                f"{units.power_unit}. Give it in {units(column.unit)}."
            )
            report.notes += as_serious([text])


def _give_default_costs(tables: dict[str, Columns], context: Context, report: Report) -> None:
    generators = tables.get("generators", {})
    has_others = any(any(tables[table].get("cost", ())) for table in LINKS if table in tables)
    if generators.get(ID) and not has_others and not any("cost" in name for name in generators):
        generators["cost"] = [DEFAULT_COST] * len(generators[ID])
        note = no_costs_note("There is no cost column")
        report.notes.append(note.replace("$/MWh", context.units("{price}")))


def _saved_notes(page: Page | None) -> list[str]:
    rows = page.rows if page else []
    lines = [f"{page.separator if page else ''} ".join(texts(row.cells)) for row in rows]
    return lines[1:] if lines and header_key(lines[0]) in ("note", "notes") else lines


def _missing_notes(tables: dict[str, Columns]) -> list[str]:
    notes = [
        f"There is no {table} table, so the grid has no {table}."
        for table in ("generators", "loads", "lines")
        if table not in tables
    ]
    if tables.get("dc_lines", {}).get(ID) and "p_min" not in tables["dc_lines"]:
        notes.append(
            "dc_lines: with no p_min, a link carries power only from its from bus. If it can run "
            "both ways the optimum may differ: give it a negative p_min."
        )
    if "buses" not in tables:
        notes.append(
            "There is no buses table, so the buses are those that the other tables name, "
            f"with voltages of {_VOLTAGE_LIMITS}."
        )
    elif lacking := [name for name in ("v_min", "v_max") if name not in tables["buses"]]:
        notes.append(f"buses: with no {listing(lacking)}, the usual {_VOLTAGE_LIMITS} is assumed.")
    return notes


def _buses_named_in(tables: dict[str, Columns], report: Report) -> list[str]:
    """The ends of the lines, so that a mistyped bus elsewhere is still caught."""
    linking = [table for table in LINKS if tables.get(table, {}).get(ID)]
    named = dict.fromkeys(
        bus
        for table in (linking if linking and not report.problems else tables)
        for column in bus_columns(table)
        for bus in tables[table].get(column, ())
        if bus
    )
    if all(bus.isdigit() for bus in named):
        return sorted(named, key=lambda bus: (len(bus), bus))
    return list(named)
