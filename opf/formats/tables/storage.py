"""The stores of a whole grid, added once the other tables are read.

A single hour is the same without them. So another tool's sheet that cannot be read rightly is left
out with its cause, and does not keep the grid from opening.
"""

from collections import Counter

from opf.formats.account import as_serious
from opf.formats.tables.doubts.asking import is_meant, store_doubts
from opf.formats.tables.doubts.checks import checks
from opf.formats.tables.layouts.gathering import readings_of
from opf.formats.tables.layouts.joining import stacked
from opf.formats.tables.meaning.assignment import Assignment
from opf.formats.tables.meaning.part import Part
from opf.formats.tables.meaning.roles import STORAGE
from opf.formats.tables.naming import Ids
from opf.formats.tables.reading import Report
from opf.formats.tables.values import Context, table_cells
from opf.network.grid import Network, table_of, units_of
from opf.network.problems import InputError
from opf.network.schema import TABLES
from opf.network.words import listing, quoted

_NEEDED = {"bus": "bus", "p_max": "power (p_max)", "energy": "energy (or duration)"}


def with_stores(grid: Network, stores: Assignment) -> Network:
    if not any(map(len, stores.parts)):
        return grid
    notes = [
        left_out_note(part, f"{quoted(part.rival.page.name)} is the storage table.")
        for part in stores.left_out()
        if part.rival
    ]
    try:
        return _with_stores(grid, stores, Report([*grid.notes, *notes]))
    except InputError as error:
        if is_meant(stores):
            raise
        note = left_out_note(stores.used(STORAGE)[0], " ".join(map(str, error.problems[:3])))
    tables = {name: table_of(grid, name).frame() for name in TABLES}
    return Report([*grid.notes, note, *notes]).network(tables, grid.settings)


def left_out_note(part: Part, cause: str = "") -> str:
    if not cause and part.role == STORAGE:
        names = {"energy" if name == "duration" else name for name in part.names}
        lacking = listing(words for name, words in _NEEDED.items() if name not in names)
        cause = f"We found no column for {lacking}. Rename or map the headers."
    cause = cause or "Map it to storage, with the columns bus, p_max and energy."
    text = f"{quoted(part.page.name)} was left out. If it lists stores, a day lacks them. {cause}"
    return as_serious([text])[0]


def _with_stores(grid: Network, stores: Assignment, report: Report) -> Network:
    buses = table_of(grid, "buses")
    known, counts = Ids(buses.ids), Counter(buses["name"])
    if doubts := store_doubts(stores, known):
        raise InputError([each.problem for each in doubts])
    # A number that is no id is a mistake, even if some bus is called so.
    by_name = {
        name: bus
        for name, bus in zip(buses["name"], buses.ids, strict=True)
        if name and counts[name] == 1 and not name.isdigit()
    }
    context = Context(units_of(grid), grid.settings["base_power"], dict.fromkeys(buses.ids))
    named, pieces = Ids(by_name), []
    for reading in readings_of(stores, report):
        if "bus" in reading.cells:
            reading.cells["bus"] = [
                cell if cell in known else by_name.get(named.find(cell), cell)
                for cell in reading.cells["bus"]
            ]
        cells = table_cells(reading, table_of(grid, STORAGE), context, report)
        pieces.append((reading.label, cells))
    report.notes += checks(stores)
    tables = {name: table_of(grid, name).frame() for name in TABLES}
    return report.network({**tables, STORAGE: stacked(STORAGE, pieces, report)}, grid.settings)
