"""Which row of the grid each row of a file is."""

import re
from collections import defaultdict
from datetime import date
from typing import Any

from opf.formats.tables.decimals import refuse_date
from opf.formats.tables.guard import DATE
from opf.formats.tables.headers import ID
from opf.formats.tables.naming import Ids, ends_of, fill_ids
from opf.formats.tables.page import Unreadable, Verbatim
from opf.formats.tables.reading import Reading, Report
from opf.network.cells import plain, to_text
from opf.network.problems import InputError, Problem
from opf.network.schema import LINKS, bus_columns
from opf.network.table import Table
from opf.network.words import listing, quoted

_ENDS = ("from_bus", "to_bus")
Place = tuple[str, ...]


def identify(reading: Reading, old: Table, buses: Ids, report: Report) -> list[str]:
    """The id of each row. Bus cells are restated as ids, and gain the ends that an id names."""
    table, cells = reading.table, reading.cells
    given = _given_ids(reading, old)
    at_buses = bus_columns(table)
    for name in cells.keys() & at_buses:
        cells[name] = [
            cell if isinstance(cell := refuse_date(each), Unreadable) else buses.find(cell)
            for each in cells[name]
        ]
    if given is None:
        if not at_buses or not cells.keys() >= set(at_buses):
            return _ids_by_order(reading, old, report)
        ids: list[str | None] = [None] * len(reading.row_numbers)
    else:
        ids = list(Ids(old.ids).find_each(given))
        if table in LINKS:
            _read_line_ids(reading, given, ids, old, buses, report)
        for at, cell in enumerate(given):
            if ids[at] is not None and isinstance(fault := refuse_date(cell), Unreadable):
                ids[at] = f"number {at + 1}"
                report.problems.append(Problem(fault, table, f"number {at + 1}", ID))
        if not len(old) and at_buses and cells.keys() >= set(at_buses):
            ids = _counted_within_buses(reading, ids, report)
    places: list[Place] = [()] * len(ids)
    if None in ids:
        places = list(zip(*(cells[name] for name in at_buses), strict=True))
        places = [tuple("?" if isinstance(b, Unreadable) else b for b in each) for each in places]
        _match_by_place(reading, ids, places, old, report)
    filled = fill_ids(table, ids, places, old.ids)
    if given is None and filled:
        report.notes.append(f"{reading.label}: with no id column, the rows are {listing(filled)}.")
    if table == "lines":
        _check_directions(reading, filled, old, report)
    return filled


def _given_ids(reading: Reading, old: Table) -> list[Any] | None:
    """The id column, or else names that can serve as ids."""
    ids = reading.cells.pop(ID, None)
    names = [to_text(cell) for cell in reading.cells.get("name", ())]
    can_serve = names and all(names) and len(set(names)) == len(names)
    if not can_serve or (ids is not None and not reading.prefers_names):
        return ids
    by_name = dict(zip(old["name"], old.ids, strict=True))
    if len(by_name) == len(old) and by_name.keys() & names:
        return [Verbatim(by_name.get(name, name)) for name in names]
    return reading.cells.pop("name")


def _counted_within_buses(
    reading: Reading, ids: list[str | None], report: Report
) -> list[str | None]:
    """Unit 1 may be on every bus, and circuit 1 between any two. Then the buses join the id."""
    counters = [each for each in ids if each and re.fullmatch(r"\d\d?|[A-Za-z]", each)]
    if not all(ids) or len(set(ids)) == len(ids) or 2 * len(counters) <= len(ids):
        return ids
    places = zip(*(reading.cells[name] for name in bus_columns(reading.table)), strict=True)
    joined = [f"{'-'.join(place)}#{each}" for place, each in zip(places, ids, strict=True)]
    if len(set(joined)) < len(joined):
        return ids
    report.notes.append(
        f"{reading.label}: the ids count within a bus, so the rows are {listing(joined, 4)}."
    )
    return list(joined)


def _ids_by_order(reading: Reading, old: Table, report: Report) -> list[str]:
    table, count = reading.table, len(reading.row_numbers)
    if count != len(old):
        columns = listing([ID, *bus_columns(table)])
        raise InputError(Problem(f"nothing says which row is which. Give {columns}.", table))
    if count:
        report.notes.append(f"{table}: with no id column, rows were taken in the grid's order.")
    return list(old.ids)


def _read_line_ids(
    reading: Reading,
    given: list[Any],
    ids: list[str | None],
    old: Table,
    buses: Ids,
    report: Report,
) -> None:
    """Unset the ids that only name a line's ends, or that a spreadsheet has made dates of."""
    cells = reading.cells
    if cells.keys() >= set(_ENDS):
        dates = [
            at
            for at, cell in enumerate(given)
            if ids[at] not in old.positions and _was_a_pair(cell, *(cells[e][at] for e in _ENDS))
        ]
        for at in dates:
            ids[at] = None
        if dates:
            report.notes.append(
                f"{reading.table}: a spreadsheet has turned ids into dates, such as "
                f"{quoted(given[dates[0]])}. Those lines are named after their ends."
            )
    elif cells.keys().isdisjoint(_ENDS):
        pairs: list[Any] = []
        for at, cell in enumerate(given):
            position = old.positions.get(ids[at] or "")
            if position is not None:
                pairs.append([old[end][position] for end in _ENDS])
            elif not _is_date(cell) and (pair := ends_of(cell, buses)):
                pairs.append(pair)
                ids[at] = None
            else:
                pairs.append(None)
                if _is_date(cell) and isinstance(cell, str):
                    text = "a spreadsheet may have made a date of this id. Type it again as text."
                    report.problems.append(Problem(text, reading.table, cell, ID))
        if any(pairs):
            for side, end in enumerate(_ENDS):
                cells[end] = [pair[side] if pair else "" for pair in pairs]


def _is_date(cell: Any) -> bool:
    return isinstance(cell, date) or (type(cell) is str and bool(DATE.fullmatch(cell)))


def _was_a_pair(cell: Any, *ends: str) -> bool:
    return _is_date(cell) and all(end.isdigit() for end in ends)


def _match_by_place(
    reading: Reading, ids: list[str | None], places: list[Place], old: Table, report: Report
) -> None:
    """Rows with no id are the grid's rows on the same buses, in order."""
    order: Any = sorted if old.name == "lines" else tuple
    taken = set(ids)
    before, now = defaultdict(list), defaultdict(list)
    for at, place in enumerate(zip(*(old[name] for name in bus_columns(old.name)), strict=True)):
        if old.ids[at] not in taken:
            before[tuple(order(place))].append(at)
    for at, place in enumerate(places):
        if ids[at] is None:
            now[tuple(order(place))].append(at)
    kept = [name for name in old.used_columns() if name not in reading.cells]
    for place, rows in now.items():
        candidates = before[place]
        for at, position in zip(rows, candidates, strict=False):
            ids[at] = old.ids[position]
        if len(rows) != len(candidates) and _differ(old, candidates, kept):
            text = (
                f"the file has {len(rows)} and the grid {len(candidates)} at bus "
                f"{listing(place)} ({listing(old.ids[at] for at in candidates)}), so it is "
                "unclear which is which. Add the column id."
            )
            report.problems.append(Problem(text, old.name))


def _differ(table: Table, rows: list[int], columns: list[str]) -> bool:
    return len({tuple(plain(table[name][at]) for name in columns) for at in rows}) > 1


def _check_directions(reading: Reading, ids: list[str], old: Table, report: Report) -> None:
    """A tap, a shift or an angle limit cannot be kept for a line that is turned around."""
    cells = reading.cells
    if not cells.keys() >= set(_ENDS):
        return
    for row_id, start, end in zip(ids, cells["from_bus"], cells["to_bus"], strict=True):
        at = old.positions.get(row_id)
        if at is None or (end, start) != (old["from_bus"][at], old["to_bus"][at]):
            continue
        one_way = old.row(at).keys() & {"tap", "shift_deg", "angle_min_deg", "angle_max_deg"}
        if old["angle_min_deg"][at] == -old["angle_max_deg"][at]:
            one_way -= {"angle_min_deg", "angle_max_deg"}
        if lacking := sorted(one_way - cells.keys()):
            text = (
                f"the line runs from bus {end} to bus {start} in the grid, and its "
                f"{listing(lacking)} depends on that. Swap the ends, or add the column."
            )
            report.problems.append(Problem(text, "lines", row_id, "from_bus"))
