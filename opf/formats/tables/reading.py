"""A sheet's columns under the schema's names, with what was assumed and what is wrong."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import numpy as np

from opf.formats.account import as_serious
from opf.formats.grouping import grouped
from opf.formats.tables.conversion import is_power, unit_key
from opf.formats.tables.decimals import is_ordinary
from opf.formats.tables.headers import header_key
from opf.formats.tables.meaning.columns import FLAG_WORDS, JOINED, TOLD, is_row_count, texts
from opf.formats.tables.meaning.part import Part
from opf.formats.tables.meaning.roles import ID, LOAD_AT_BUS, ONLY, ROLES
from opf.network.grid import Network
from opf.network.problems import InputError, Problem
from opf.network.schema import TABLES
from opf.network.words import counted, listing

NO_VALUE = ("none", "n/a", "na", "nan", "null", "no limit", "unlimited")
_SEVERAL = (ONLY, "gencost", "heat_curve")  # meanings that many columns may have


@dataclass
class Report:
    """What reading a file has found so far."""

    notes: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    def network(self, tables: Mapping[str, Any], settings: Mapping[str, Any]) -> Network:
        """The grid, or one error with our problems and those that Network finds."""
        arrays: dict[str, Any] = {
            name: {key: np.asarray(cells, dtype=object) for key, cells in columns.items()}
            if isinstance(columns, dict)
            else columns
            for name, columns in tables.items()
        }
        problems = list(dict.fromkeys(self.problems))
        try:
            grid = Network(**arrays, **settings, notes=dict.fromkeys(self.notes))
        except InputError as error:
            seen = {(each.table, each.row, each.column) for each in problems if each.column}
            problems += [
                each
                for each in error.problems
                if seen.isdisjoint({(each.table, row, each.column) for row in (each.row, "")})
            ]
        if problems:
            raise InputError(grouped(problems))
        return grid


@dataclass
class Reading:
    """One table of a file. `cells` has the columns that the file gives, and `units` their units."""

    table: str
    row_numbers: list[int]
    cells: dict[str, list[Any]]
    units: dict[str, str]
    label: str = ""
    prefers_names: bool = False  # as ids, to a column that is only perhaps the id


def read_columns(part: Part, report: Report) -> Reading:
    """The columns of the part's role. Those that the schema lacks are left to `layouts/`."""
    sheet, schema = part.sheet, ROLES[part.role].columns
    if not part.names:
        needed = [ID, *(name for name, column in schema.items() if not column.advanced)]
        raise InputError(
            f"{sheet.name} has no header of a {part.role} table. "
            f"Start it with a row of headers, such as {', '.join(needed[:4])}."
        )
    report.notes += [*sheet.notes, *unread_notes(part)]
    if "gencost" not in part.names:  # whose rows differ in length
        report.problems += sheet.problems
    report.problems += [problem for problem, _ in clashes(part)] + _units_in_cells(part)
    positions = {
        each.name: at for at, each in enumerate(part.meanings) if each.name in (ID, *schema)
    }
    numeric = [at for name, at in positions.items() if name != ID and schema[name].kind == "number"]
    sums = {name: places for name in LOAD_AT_BUS if (places := _summed(part, name))}
    numbers, notes = sheet.with_decimals([*numeric, *(at for each in sums.values() for at in each)])
    report.notes += notes
    cells = {name: numbers.get(at, list(sheet.columns[at])) for name, at in positions.items()}
    for name, places in sums.items():
        cells[name] = list(map(_sum, *(numbers[at] for at in places)))
        report.notes.append(f"{part.label}: {name} is the sum of {part.titles(places)}.")
        if len({unit_key(part.meanings[at].unit) for at in places}) > 1:
            text = f"to be added up, {part.titles(places)} need the same unit. Give each that unit."
            report.problems.append(Problem(text, part.label, column=name))
    for name in cells.keys() - {ID}:
        if schema[name].kind == "flag":
            cells[name] = [FLAG_WORDS.get(str(cell).lower(), cell) for cell in cells[name]]
        elif schema[name].blank == "none":
            cells[name] = ["" if str(cell).lower() in NO_VALUE else cell for cell in cells[name]]
    titles = {name: sheet.titles[at] for name, at in positions.items()}
    _clear_matpower_zeros(part.label, cells, titles, report)
    if zeros := cells.get("rating", []).count(0):
        text = (
            f"{part.label}: a rating of 0, as on {counted(zeros, 'line')}, allows no flow. If it "
            "means no limit, leave the cell blank."
        )
        report.notes += as_serious([text])
    units = {name: part.meanings[at].unit for name, at in positions.items()}
    is_loose = ID in cells and part.meanings[positions[ID]].how == JOINED
    prefers_names = is_loose and bool(sheet.titles[positions[ID]])
    return Reading(part.table, sheet.row_numbers, cells, units, part.label, prefers_names)


def _summed(part: Part, name: str) -> list[int]:
    """Several columns of demand are added up, on the user's word only."""
    places = [at for at, each in enumerate(part.meanings) if (each.name, each.how) == (name, TOLD)]
    return places if name in LOAD_AT_BUS and len(places) > 1 else []


def _sum(*cells: Any) -> Any:
    """A cell that is no number stands for the sum, and so is reported."""
    given = [cell for cell in cells if cell != ""]
    faulty = [cell for cell in given if not is_ordinary(cell)]
    return faulty[0] if faulty else sum(given) if given else ""


def clashes(part: Part) -> list[tuple[Problem, int]]:
    """Each column that means what an earlier one does, with its position."""
    found = []
    for at, each in enumerate(part.meanings):
        first = part.position(each.name)
        is_second = each.name and first is not None and first != at
        if is_second and each.name not in _SEVERAL and not _summed(part, each.name):
            text = f"the headers {part.titles([first or 0, at])} both mean this column. Keep one."
            found.append((Problem(text, part.role, column=each.name), at))
    return found


def unread_notes(part: Part, read: Container[int] = ()) -> list[str]:
    columns = part.sheet.columns
    unread = [at for at in part.unread() if at not in read and not is_row_count(columns[at])]
    if len(unread) != 1:
        titles = part.titles(unread, 12)
        return [f"{part.label}: the columns {titles} are unknown and left out."] if unread else []
    title = part.sheet.titles[unread[0]].lower()[:80]
    close = get_close_matches(title, TABLES[part.table].keys() - part.names, n=1, cutoff=0.75)
    hint = f" Did you mean {close[0]}?" if close else ""
    return [f"{part.label}: the column {part.titles(unread)} is unknown and left out.{hint}"]


def _units_in_cells(part: Part) -> list[Problem]:
    text = "units in a column are not read. Put them in the headers, as in 'Demand [kW]'."
    return [
        Problem(text, part.role, column=part.sheet.titles[at])
        for at in part.unread()
        if all(map(is_power, texts(part.sheet.columns[at])))
    ]


def _clear_matpower_zeros(
    label: str, cells: dict[str, list[Any]], titles: dict[str, str], report: Report
) -> None:
    """Under MATPOWER's own headers, a zero means what it means in MATPOWER."""
    for meanings in (
        {"rating": "ratea"},
        {"tap": ""},  # no ratio is truly 0
        {"base_kv": ""},
        {"angle_min_deg": "angmin", "angle_max_deg": "angmax"},
    ):
        keys = {name: header_key(titles[name]) for name in meanings if name in titles}
        if all(name in keys and keys[name].startswith(key) for name, key in meanings.items()):
            rows = zip(*(cells[name] for name in meanings), strict=True)
            zeros = [at for at, row in enumerate(rows) if all(cell == 0 for cell in row)]
            for name in meanings:
                for at in zeros:
                    cells[name][at] = ""
            if zeros:
                headers = listing(titles[name] for name in meanings)
                report.notes.append(f"{label}: 0 under {headers} was read as none, as in MATPOWER.")
