"""Reasons to ask about whole sheets: those that are left out, and those that compete."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import combinations

from opf.formats.tables.contents import BY_WORD
from opf.formats.tables.doubts import hints
from opf.formats.tables.doubts.columns import Doubt, has, has_demand
from opf.formats.tables.doubts.status import likely_status
from opf.formats.tables.meaning.assignment import Assignment, is_version_of
from opf.formats.tables.meaning.columns import texts
from opf.formats.tables.meaning.part import Part, part_of
from opf.formats.tables.meaning.roles import ID, IGNORE, ROLES
from opf.formats.tables.naming import Ids
from opf.network.problems import Problem
from opf.network.schema import LINKS, bus_columns
from opf.network.words import listing, quoted

_RESULTS = re.compile("(?i)result|output|solution|flow|conting|outage")
MAY_BE_STORAGE = re.compile("(?i)(?<!hi)stor|batter|^es[ds]")
NOT_MODELLED = re.compile("(?i)reserve|switch|breaker|dclinecost")
_LIMITS = {"v_min", "v_max", "p_min", "q_min", "q_max", "tap", "shift_deg", "charging", "shunt_b"}
_NEEDED = {"generators": ("bus", "p_max"), "loads": ("bus", "p"), "costs": ("cost",)}
_AT_BUSES = {
    "generators": re.compile(
        "(?i)wind|solar|pv(?![a-z])|hydro|renew|therm|sgen|ext.?grid|slack|import"
    ),
    "shunts": re.compile("(?i)shunt|capacitor|reactor"),
}


def ties(found: Assignment) -> Iterator[Doubt]:
    """Sheets with an equal claim to one table."""
    for chosen in (part for part in found.parts if part.is_used and not part.is_told):
        rivals = [
            part
            for part in found.left_out()
            if (part.role, part.rank, part.is_whole) == (chosen.role, chosen.rank, chosen.is_whole)
            and (part.is_whole or part.rank < BY_WORD)
        ]
        if rivals:
            names = listing(quoted(part.page.name) for part in (chosen, *rivals))
            text = f"it could be any of {names}, or they may all be parts of it."
            adds = chosen.table not in ("", "buses")
            guess = {chosen.label: chosen.role} | {
                part.label: part.role if adds and not is_version_of(part, chosen) else IGNORE
                for part in rivals
            }
            as_is = {part.label: IGNORE for part in rivals}
            yield Doubt(Problem(text, chosen.role), rivals[0].label, guess, as_is)


def sheet_doubts(found: Assignment, buses: Ids, open_tables: set[str]) -> Iterator[Doubt]:
    """What the `open_tables` seem to lack may be in their own columns, so that waits."""
    lacks = {
        "loads": not has_demand(found) and "buses" not in open_tables,
        "generators": not has(found, "generators", "p_max"),
        "lines": not any(len(part) for table in LINKS for part in found.of_table(table)),
        "costs": not has(found, "generators", "cost") and has(found, "generators", "p_max"),
    }
    lacking = [role for role in lacks if lacks[role] and ROLES[role].table not in open_tables]
    vague = []
    for part in found.left_out():
        has_numbers = any(map(part.numbers, range(len(part.meanings))))
        if not has_numbers or (part.table and part.table in open_tables):
            continue
        what, role = _may_hold(part, found, buses, lacking)
        if what:
            text = (
                f"this sheet was not read, and may hold {what}. Its headers are {_headers(part)}."
            )
            as_is = {part.label: IGNORE}
            yield Doubt(
                Problem(text, part.label), part.label, {part.label: role} if role else {}, as_is
            )
        elif _could_hold(part, found, lacking):
            vague.append(part)
    if vague:
        sheets = listing((f"{quoted(part.label)} ({_headers(part)})" for part in vague), 4)
        absent = " and no ".join(lacking)
        text = f"The grid has no {absent}, which may be in what was not read: {sheets}."
        yield Doubt(Problem(text), vague[0].label, {}, {part.label: IGNORE for part in vague})


def _headers(part: Part) -> str:
    return part.titles(list(range(len(part.meanings))))


def _could_hold(part: Part, found: Assignment, lacking: list[str]) -> bool:
    """Any numbers could be demand or lines. Costs need a row for each generator."""
    if lacking == ["costs"] and len(part) not in map(len, found.used("generators")):
        return _names_rows(part_of(part.page, part.label, "costs"), found)
    return bool(lacking) and any(hints.is_quantity(part, at) for at in range(len(part.meanings)))


def _may_hold(part: Part, found: Assignment, buses: Ids, lacking: list[str]) -> tuple[str, str]:
    """What matters that the sheet may hold, if anything, and its likely role."""
    is_series = part.time_column() is not None
    if part.rival and part.is_whole and part.table != "buses":
        is_more = not is_series and not any(
            is_version_of(part, each) for each in found.of_table(part.table)
        )
        return (f"more {part.table}", part.role) if is_more else ("", "")
    if part.rival and part.table and not is_series and not _RESULTS.search(part.label):
        given = {name for each in found.of_table(part.table) for name in each.names}
        if more := sorted((part.names - given) & _LIMITS):
            return f"the {part.table}' {listing(more)}", part.role
    seen_as = cache(lambda role: part_of(part.page, part.label, role))
    if not is_series and not _RESULTS.search(part.label):
        if not found.used("buses") and _lists_buses(seen_as("buses"), buses):
            return "the buses", "buses"
        if _has_new_branches(seen_as("lines"), found, buses):
            return "branches", "dc_lines" if re.search("(?i)dc|link", part.label) else "lines"
        for role, pattern in _AT_BUSES.items():
            if pattern.search(part.label) and _gives(seen_as(role), "bus", buses):
                return role, role
        for table, name in (
            ("lines", "rating"),
            ("lines", "in_service"),
            ("generators", "in_service"),
        ):
            view = seen_as(table)
            is_about = part.role == table or _names_rows(view, found)
            if is_about and not has(found, table, name) and _gives(view, name, buses):
                return f"the {table}' {'ratings' if name == 'rating' else 'status'}", table
    fitting = [
        role
        for role, needed in _NEEDED.items()
        if role in lacking and all(_gives(seen_as(role), each, buses) for each in needed)
    ]
    if fitting[:2] == ["generators", "loads"] and "p_max" not in seen_as("generators").names:
        # A power at a bus can be either, unless a cost or the sheet's name tells.
        if re.search(hints.LOAD, part.label.lower()):
            return "the loads", "loads"
        if not _gives(seen_as("costs"), "cost", buses):
            return "the generators or the loads", ""
    if fitting:
        return f"the {fitting[0]}", fitting[0]
    is_other = any(each.search(part.label) for each in (_RESULTS, MAY_BE_STORAGE, NOT_MODELLED))
    if not (is_series or part.rival or is_other) and hints.has_bus_column(part, buses):
        if _gives(seen_as("generators"), "p_max", buses) and _gives(
            seen_as("costs"), "cost", buses
        ):
            return "generators", "generators"
        if _gives(seen_as("loads"), "p", buses) or _gives(seen_as("loads"), "q", buses):
            return "loads, generators or shunts", ""
    return "", ""


def _gives(view: Part, name: str, buses: Ids) -> bool:
    """Whether a sheet, seen in some role, has or seems to have the column."""
    if name == "bus":
        return name in view.names or bool(hints.bus_like(view, name, view.unread(), buses))
    if name == "in_service":
        return name in view.names or bool(likely_status(view, view.unread()))
    return name in view.names or bool(hints.likely(view, name, view.unread()))


def _lists_buses(view: Part, buses: Ids) -> bool:
    """Whether the sheet has a row for each bus, and more to say than its name and place."""
    first = {buses.find(cell) for cell in view.sheet.columns[0] if cell in buses}
    others = [at for at in view.unread() if at]
    has_more = view.names - {ID, "name", "x", "y"} or hints.possible(view, "p", others)
    return len(first) == len(view) == len(buses) and bool(has_more)


def _names_rows(view: Part, found: Assignment) -> bool:
    """Whether the sheet has the ends of lines, or a column with the table's ids."""
    cells = (cell for part in found.of_table(view.table) for cell in texts(part.cells(ID)))
    ids = Ids(cell for cell in cells if not cell.isdigit())
    return {"from_bus", "to_bus"} <= view.names or any(
        all(cell in ids for cell in column) for column in view.sheet.columns
    )


def _has_new_branches(view: Part, found: Assignment, buses: Ids) -> bool:
    ends = [view.cells(name) for name in bus_columns("lines")]
    if not all(ends):
        columns = [
            cells
            for at, cells in enumerate(view.sheet.columns[:8])
            if view.meanings[at].name not in (ID, "in_service") and all(c in buses for c in cells)
        ]
        pairs = (each for each in combinations(columns, 2) if all(map(_differ, *each)))
        has_values = len(view.meanings) > 2 and any(
            hints.is_quantity(view, at)
            for at, c in enumerate(view.sheet.columns)
            if c not in columns
        )
        ends = list(next(pairs, ())) if has_values else []
    if not buses:
        return {"from_bus", "to_bus"} <= view.names
    has_impedance = view.is_whole or hints.likely(view, "x", view.unread())
    if has_impedance and any(ends):
        lines = found.of_table("lines")
        return not any(is_version_of(view, each) for each in lines)
    known = {
        frozenset(map(buses.find, pair))
        for table in LINKS
        for part in found.of_table(table)
        for pair in zip(part.cells("from_bus"), part.cells("to_bus"), strict=False)
    }
    return any(frozenset(map(buses.find, pair)) not in known for pair in zip(*ends, strict=True))


def _differ(first: object, second: object) -> bool:
    return Ids().exact(first) != Ids().exact(second)


def twice_listed(found: Assignment) -> Iterator[Doubt]:
    """A table of all branches often has the transformers too."""

    def rows(part: Part) -> set[tuple[str, ...]]:
        columns = (map(Ids().exact, part.cells(name)) for name in ("from_bus", "to_bus", "x"))
        return set(zip(*columns, strict=False))

    lines = {row for part in found.used("lines") for row in rows(part)}
    for part in found.used("transformers"):
        if not part.is_told and rows(part) and rows(part) <= lines:
            text = "the lines table has the same branches, so they would count twice."
            guess, as_is = {part.label: IGNORE}, {part.label: part.role}
            yield Doubt(Problem(text, part.label), part.label, guess, as_is)
