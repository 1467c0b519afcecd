"""Stop and ask, where the grid lacks something that matters and what was not read may hold it."""

from collections.abc import Mapping

from opf.formats.tables.doubts.columns import Doubt, column_doubts, known_buses
from opf.formats.tables.doubts.rows import row_doubts
from opf.formats.tables.doubts.sheets import sheet_doubts, ties, twice_listed
from opf.formats.tables.doubts.units import power_unit_doubts, unit_doubts
from opf.formats.tables.headers import split_header
from opf.formats.tables.meaning.assignment import Assignment, assign
from opf.formats.tables.meaning.roles import ROLES, STORAGE
from opf.formats.tables.naming import Ids
from opf.formats.tables.page import Page

_ROUNDS = 4


def doubts(found: Assignment) -> list[Doubt]:
    found, stores = found.split()
    buses = known_buses(found)
    listed = list(ties(found))
    listed += store_doubts(stores, buses) if is_meant(stores) else ()
    for part in found.used(*ROLES):
        if len(part):
            listed += [
                *column_doubts(part, found, buses),
                *row_doubts(part, found),
                *unit_doubts(part, found),
            ]
    labels = {each.label for each in listed}
    open_tables = {part.table for part in found.parts if part.label in labels}
    listed += sheet_doubts(found, buses, open_tables)
    return listed or [*twice_listed(found), *power_unit_doubts(found)]


def is_meant(stores: Assignment) -> bool:
    """Whether the user has mapped the stores, or given them under our own headers."""
    return any(
        part.is_told
        or part.keys_used
        or {"p_max", "energy"} <= {split_header(title)[0] for title in part.sheet.titles}
        for part in stores.used(STORAGE)
    )


def store_doubts(stores: Assignment, buses: Ids) -> list[Doubt]:
    return [
        doubt
        for part in filter(len, stores.used(STORAGE))
        for doubt in (*column_doubts(part, stores, buses), *row_doubts(part, stores))
    ]


def settled(
    pages: list[Page], mapping: Mapping[str, str], first: list[Doubt], by_guessing: bool = True
) -> tuple[dict[str, str], list[Doubt]]:
    """More mapping that answers the doubts and those that they lead to, and all the doubts met.

    The answers are our guesses, or else that all is right as it is.
    """
    more: dict[str, str] = {}
    met, now = list(first), first
    for _ in range(_ROUNDS):
        answers = [each.guess if by_guessing else each.as_is for each in now]
        new = {key: value for each in answers for key, value in each.items() if key not in more}
        if not new:
            break
        more |= new
        now = doubts(assign(pages, {**mapping, **more}))
        topics = {each.topic for each in met}
        met += [each for each in now if each.topic not in topics]
    return more, met
