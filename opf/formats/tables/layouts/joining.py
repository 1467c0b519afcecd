"""Several sheets as one table: more rows, as transformers are, or more columns, as costs are."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from opf.formats.matpower.costs import cost_columns, cost_problems
from opf.formats.tables.decimals import is_ordinary
from opf.formats.tables.headers import header_key
from opf.formats.tables.layouts.matpower import gencost_rows
from opf.formats.tables.meaning.columns import meaning_of, texts
from opf.formats.tables.meaning.part import Part
from opf.formats.tables.meaning.roles import ID
from opf.formats.tables.naming import Ids
from opf.formats.tables.reading import Reading, Report
from opf.formats.tables.values import Columns
from opf.network.cells import CellError, parse_cell, to_text
from opf.network.components.common import IN_SERVICE
from opf.network.problems import InputError, Problem
from opf.network.schema import ROW_NOUNS, TABLES, bus_columns
from opf.network.words import counted, listing, quoted

Key = tuple[str, ...]


def add_columns(part: Part, more: Reading, readings: list[Reading], report: Report) -> None:
    """Give the rows of `readings` the columns of `more`, which came from `part`."""
    if "gencost" in more.cells:
        _read_gencost(part, more)
    rows = [(reading, at) for reading in readings for at in range(len(reading.row_numbers))]
    targets, how = _match(part, more, rows)
    names = [name for name in more.cells if name not in (ID, "name", *bus_columns(more.table))]
    reached = Counter(id(rows[target][0]) for target in targets)
    for reading in (each for each in readings if reached[id(each)]):
        for name in names:
            unit, before = more.units.get(name, ""), texts(reading.cells.get(name, []))
            if not before or reading.units.get(name, "") != unit:
                if before and reached[id(reading)] < len(reading.row_numbers):
                    text = f"{reading.label} has this column too, in another unit. Use one unit."
                    raise InputError(Problem(text, part.label, column=name))
                reading.cells[name], reading.units[name] = [""] * len(reading.row_numbers), unit
    for source, target in enumerate(targets):
        reading, at = rows[target]
        for name in names:
            reading.cells[name][at] = more.cells[name][source]
    rows_given = counted(len(targets), ROW_NOUNS[more.table])
    report.notes.append(f"{part.label} gave more columns for {rows_given}, matched by {how}.")


def stacked(table: str, pieces: list[tuple[str, Columns]], report: Report) -> Columns:
    """The rows of all the sheets. An id that is taken gains its sheet's name."""
    names = dict.fromkeys(name for _, columns in pieces for name in columns if name != ID)
    whole: Columns = {name: [] for name in (ID, *names)}
    for label, columns in pieces:
        ids, taken = columns[ID], set(whole[ID])
        if whole[ID] and ids:
            report.notes.append(f"{label}: {counted(len(ids), 'row')} joined the {table} table.")
        whole[ID] += [f"{label} {each}" if each in taken else each for each in ids]
        for name in names:
            # A missing cost stays blank, and is refused, where another sheet has costs.
            has_curve = name == "cost" and any(key.startswith("cost") for key in columns)
            whole[name] += columns.get(name, [0.0 if has_curve else ""] * len(ids))
    return whole


def add_shunts(buses: Columns, shunts: Columns, label: str, report: Report) -> None:
    """Add each shunt that is in service to its bus."""
    known, positions = Ids(buses[ID]), {bus: at for at, bus in enumerate(buses[ID])}
    for row, bus in enumerate(shunts["bus"]):
        try:
            if bus not in known:
                raise CellError(
                    f"bus {to_text(bus)} does not exist. Put the shunt on one that does."
                )
            if not parse_cell(
                IN_SERVICE, shunts["in_service"][row] if "in_service" in shunts else ""
            ):
                continue
            for name in shunts.keys() & {"shunt_g", "shunt_b"}:
                column, at = TABLES["buses"][name], positions[known.find(bus)]
                cells = buses.setdefault(name, [0.0] * len(buses[ID]))
                cells[at] = parse_cell(column, cells[at]) + parse_cell(column, shunts[name][row])
        except CellError as error:
            report.problems.append(Problem(str(error), label, f"number {row + 1}"))
    report.notes.append(f"{label}: the shunts were added to their buses.")


def _read_gencost(part: Part, costs: Reading) -> None:
    problems: list[Problem] = []
    rows = gencost_rows(part, problems)
    if problems := problems or cost_problems("gencost", rows):
        raise InputError(problems)
    del costs.cells["gencost"]
    costs.cells |= {name: list(cells) for name, cells in cost_columns(rows).items()}


def _match(part: Part, more: Reading, rows: list[tuple[Reading, int]]) -> tuple[list[int], str]:
    """The row that each of the part's belongs to, and what showed it."""

    def column(name: str) -> list[Any]:
        return [each.cells[name][at] if name in each.cells else "" for each, at in rows]

    places = bus_columns(more.table) if more.cells.keys() >= {*bus_columns(more.table)} else []
    theirs, ours = [more.cells[name] for name in places], [column(name) for name in places]
    ids = list(_id_columns(part))
    for title, cells in ids:
        for name in (ID, "name"):
            keys = _keys([*ours, column(name)])
            if len(set(keys)) == len(keys) and (found := _find(_keys([*theirs, cells]), keys)):
                return found, quoted(title)
    if places and (found := _find(_keys(theirs), _keys(ours))):
        return found, "bus"
    for at in part.unread() if not ids and not places else ():  # ids under a strange header
        for name in (ID, "name", "bus"):
            if found := _find(_keys([part.sheet.columns[at]]), _keys([column(name)])):
                return found, part.titles([at])
        if len(set(texts(part.sheet.columns[at]))) == len(part) and not part.numbers(at):
            ids.append((part.sheet.titles[at], part.sheet.columns[at]))
    counts = [[str(at + first) for at in range(len(rows))] for first in (0, 1)]
    is_counted = all([key for (key,) in _keys([cells])] in counts for _, cells in ids)
    is_one_sheet = len({id(reading) for reading, _ in rows}) == 1
    if not places and len(part) == len(rows) and is_counted and is_one_sheet:
        return list(range(len(rows))), "their order"
    noun = ROW_NOUNS[more.table]
    text = (
        f"its {counted(len(part), 'row')} cannot be matched with the {counted(len(rows), noun)}. "
        f"Give it a column id that names a different {noun} in each row."
    )
    known = Ids(map(Ids().exact, column(ID)))
    if ids and (strangers := [to_text(cell) for cell in ids[0][1] if cell not in known]):
        text += f" There is no {noun} {listing(map(quoted, strangers), 4)}."
    raise InputError(Problem(text, part.label))


def _id_columns(part: Part) -> Iterator[tuple[str, list[Any]]]:
    """A column such as 'gen' says more than the sheet's own 'idx'."""
    found = []
    for title, each, cells in zip(
        part.sheet.titles, part.meanings, part.sheet.columns, strict=True
    ):
        if (each.name or meaning_of(part.role, title).name) in (ID, "name"):
            is_own = header_key(title) in (ID, "idx", "uid", "index", "name", "no", "")
            found.append((is_own, any(map(is_ordinary, cells)), title, cells))
    return ((title, cells) for *_, title, cells in sorted(found, key=lambda each: each[:2]))


def _keys(columns: list[list[Any]]) -> list[Key]:
    exact = Ids().exact
    return [tuple(exact(cell).casefold() for cell in row) for row in zip(*columns, strict=True)]


def _find(wanted: list[Key], keys: list[Key]) -> list[int]:
    """Rows that share a key are matched in order, if there are equally many on both sides."""
    positions = defaultdict(list)
    for at, key in reversed(list(enumerate(keys))):
        positions[key].append(at)
    if any(len(positions[key]) != count for key, count in Counter(wanted).items()):
        return []
    return [positions[key].pop() for key in wanted]
