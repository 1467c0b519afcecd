"""The readings of all the sheets in use, with their buses called alike."""

from collections import Counter

from opf.formats.tables.layouts.joining import add_columns
from opf.formats.tables.layouts.restating import in_schema
from opf.formats.tables.meaning.assignment import Assignment, is_version_of
from opf.formats.tables.meaning.part import Part
from opf.formats.tables.meaning.roles import ID
from opf.formats.tables.naming import Ids
from opf.formats.tables.reading import Reading, Report, read_columns
from opf.network.problems import collecting
from opf.network.schema import TABLES, bus_columns


def readings_of(found: Assignment, report: Report) -> list[Reading]:
    """Whole rows of each table, with the columns that other sheets add. Shunts come as they are."""
    readings, additions = [], []
    for table in TABLES:
        parts = found.of_table(table)
        for part in parts:
            with collecting(report.problems):
                reading, *guests = in_schema(part, read_columns(part, report), report)
                if part.role == "shunts":
                    reading.table = part.role
                if _adds_columns(part, parts):
                    additions.append((part, reading))
                else:
                    readings.append(reading)
                readings += guests
    for part, more in additions:
        whole = [each for each in readings if each.table == more.table]
        if len(part):
            with collecting(report.problems):
                add_columns(part, more, whole, report)
    _find_buses(readings, found, report)
    return readings


def _adds_columns(part: Part, parts: list[Part]) -> bool:
    if part.role == "buses":
        return part is not parts[0] and is_version_of(part, parts[0])
    is_partial = not part.is_whole and any(each.is_whole for each in parts)
    return part.role == "costs" or (is_partial and part.role != "shunts")


def _find_buses(readings: list[Reading], found: Assignment, report: Report) -> None:
    """Other tables may name a bus by its name, or by an index that has no header."""
    buses = [each for each in readings if each.table == "buses"]
    if len(buses) != 1:
        return
    cells, sheet = buses[0].cells, found.used("buses")[0].sheet
    places = [
        each.cells[name]
        for each in readings
        for name in bus_columns(each.table if each.table in TABLES else "loads")
        if name in each.cells and each.label != buses[0].label
    ]
    ids, names = (list(map(Ids().exact, cells.get(name, ()))) for name in (ID, "name"))
    named = Ids(names)
    is_by_name = names and all(cell in named for column in places for cell in column)
    if is_by_name and (not ids or buses[0].prefers_names):
        return
    buses[0].prefers_names = False
    if not ids and sheet.titles[:1] == [""]:
        ids = cells[ID] = list(map(Ids().exact, sheet.columns[0]))
        report.notes.append(f"{buses[0].label}: the first column, with no header, is the id.")
    known, counts = Ids(ids), Counter(names)
    by_name = {name: bus for name, bus in zip(names, ids, strict=False) if counts[name] == 1}
    # A number that is no id is a mistake, even if some bus is called so.
    by_name = {name: bus for name, bus in by_name.items() if name and not name.isdigit()}
    for column in places if by_name else ():
        column[:] = [c if c in known else by_name.get(named.find(c), c) for c in column]
