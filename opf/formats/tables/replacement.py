"""One table of a grid, replaced from a file."""

from opf.formats.account import as_serious
from opf.formats.tables.contents import packed_pages
from opf.formats.tables.conversion import same_currency
from opf.formats.tables.csv_file import read_csv
from opf.formats.tables.doubts import hints
from opf.formats.tables.doubts.checks import checks
from opf.formats.tables.doubts.columns import header_doubts
from opf.formats.tables.doubts.sheets import ties
from opf.formats.tables.doubts.units import unit_doubts
from opf.formats.tables.headers import ID
from opf.formats.tables.layouts.restating import in_schema
from opf.formats.tables.meaning.assignment import Assignment, assign
from opf.formats.tables.meaning.columns import knows_columns
from opf.formats.tables.meaning.part import Part, part_of
from opf.formats.tables.meaning.roles import SETTINGS_SHEET
from opf.formats.tables.page import Page
from opf.formats.tables.reading import Report, read_columns
from opf.formats.tables.settings import read_settings
from opf.formats.tables.values import Context, table_cells
from opf.formats.tables.workbook import is_packed
from opf.network.cells import to_text
from opf.network.grid import Network, table_of, units_of
from opf.network.problems import InputError, Problem
from opf.network.schema import TABLES
from opf.network.table import Table
from opf.network.words import listing, quoted, suggestion

_MAIN = {"generators": ("p_max", "cost"), "loads": ("p",), "lines": ("rating",)}


def replaced(grid: Network, table: str, data: bytes, filename: str) -> Network:
    if table not in TABLES:
        raise InputError(f"There is no table {quoted(table)}. {suggestion(table, TABLES)}")
    report = Report(list(grid.notes))
    part = part_of(_page(grid, table, data, filename, report), table, table)
    reading, *guests = in_schema(part, read_columns(part, report), report)
    for guest in guests:
        text = f"some of it belongs in the {guest.table} table. Move {listing(guest.units)} there."
        report.problems.append(Problem(text, table))
    # Such a file is most likely meant for another table.
    no_values = reading.cells.keys() <= {ID, "name", "bus"} and table != "buses"
    if no_values and any(
        title and not each.name
        for title, each in zip(part.sheet.titles, part.meanings, strict=True)
    ):
        wanted = [name for name, column in TABLES[table].items() if not column.advanced]
        text = f"{filename} has no values for it. Its columns are {listing(wanted, 12)}."
        raise InputError([*report.problems, Problem(text, table)])
    _check_unread(part, report)
    old, buses = table_of(grid, table), table_of(grid, "buses")
    base_kv = dict(zip(buses.ids, buses["base_kv"].tolist(), strict=True))
    context = Context(units_of(grid), grid.settings["base_power"], base_kv)
    cells = table_cells(reading, old, context, report)
    report.notes += _row_notes(old, cells[ID], set(reading.cells), filename)
    others = {name: table_of(grid, name).frame() for name in TABLES if name != table}
    return report.network({**others, table: cells}, grid.settings)


def _check_unread(part: Part, report: Report) -> None:
    """A column that the file lacks keeps its old values, which would hide a misread header."""
    part.is_used = True
    found = Assignment([part], {})
    doubts = [*header_doubts(part, found, part.unread())]
    doubts += unit_doubts(part, found) if part.table == "lines" else ()
    if doubts:
        advice = (
            "A file that replaces one table takes no mapping. Rename the header, with our name for "
            "the column and its unit, or delete the column."
        )
        *others, last = (each.problem for each in doubts)
        raise InputError([*others, Problem(f"{last.text} {advice}", last.table)])
    report.notes += checks(found)
    kept = [name for name in _MAIN.get(part.table, ()) if name not in part.names]
    if unread := sorted({at for name in kept for at in hints.possible(part, name, part.unread())}):
        text = (
            f"{part.table}: {part.titles(unread)} changed nothing, and the grid keeps its "
            f"{listing(kept)}. To replace that, rename the header."
        )
        report.notes += as_serious([text])


def _page(grid: Network, table: str, data: bytes, filename: str, report: Report) -> Page:
    if not is_packed(data):
        return read_csv(data, filename, knows_columns(table))
    about_others = Report()
    pages = [page for page in packed_pages(data, filename, about_others) if page.rows]
    if len(pages) == 1:
        return pages[0]
    found = assign(pages, {})
    if not found.used(table):
        raise InputError(f"{filename} has no {table} table. Name its sheet or file {table}.")
    report.problems += [each.problem for each in ties(found) if each.problem.table == table]
    if others := [quoted(part.label) for part in found.of_table(table) if part.role != table]:
        text = f"{filename} has more for it in {listing(others)}. Open the whole file as a grid."
        report.problems.append(Problem(text, table))
    settings = read_settings(found.page(SETTINGS_SHEET), about_others)
    # These say what the numbers mean, and no header shows the base power.
    for name in settings.keys() & {"power_unit", "currency", "base_power"}:
        theirs, ours = to_text(settings[name]), to_text(grid.settings[name])
        if theirs != ours and not (name == "currency" and same_currency(theirs, ours)):
            text = (
                f"{filename} has {name} {theirs}, and the grid has {ours}. "
                "Open the whole file as a grid, or save the table alone with units in its headers."
            )
            report.problems.append(Problem(text, table))
    return found.used(table)[0].page


def _row_notes(old: Table, ids: list[str], given: set[str], filename: str) -> list[str]:
    notes = []
    kept = set(ids)
    if removed := [row_id for row_id in old.ids if row_id not in kept]:
        notes.append(f"{old.name}: removed {listing(removed)}, which {filename} does not list.")
    added = [row_id for row_id in ids if row_id not in old.positions]
    impedance = set("gbrx") if old.name == "lines" else set()
    lacking = [name for name in old.used_columns() if name not in given | impedance]
    if added and lacking:
        notes.append(f"{old.name}: added {listing(added)}, with the default {listing(lacking)}.")
    return notes
