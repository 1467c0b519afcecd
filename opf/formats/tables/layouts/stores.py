"""Stores given by their duration, or by the efficiency of the round trip."""

import math
from typing import Any

from opf.formats.tables.conversion import PER_UNIT, unit_key
from opf.formats.tables.decimals import is_ordinary, scaled
from opf.formats.tables.meaning.roles import ONE_WAY, ROUND_TRIP, STORAGE
from opf.formats.tables.page import Percent, Unreadable
from opf.formats.tables.reading import Reading, Report
from opf.network.cells import exact
from opf.network.problems import Problem
from opf.network.words import listing, quoted

_HOURS = ("", "h", "hr", "hrs", "hour", "hours")


def restate_stores(stores: Reading, report: Report) -> None:
    cells, units = stores.cells, stores.units
    for name in cells.keys() & {*ONE_WAY, ROUND_TRIP}:
        if (unit := unit_key(units[name])) in ("", "-", PER_UNIT, "%"):
            cells[name], units[name] = [_share(cell, unit == "%") for cell in cells[name]], ""
    if ROUND_TRIP in cells:
        trips, unit = cells.pop(ROUND_TRIP), units.pop(ROUND_TRIP)
        if both := [name for name in ONE_WAY if name in cells]:
            text = f"it has both {ROUND_TRIP} and {listing(both)}. Keep the one or the other."
            report.problems.append(Problem(text, STORAGE))
        for name in ONE_WAY:
            cells[name] = [math.sqrt(n) if is_ordinary(n) and n > 0 else n for n in trips]
            units[name] = unit
        report.notes.append(
            f"{stores.label}: each way got the square root of the round-trip efficiency."
        )
    if "duration" in cells:
        hours, unit = cells.pop("duration"), unit_key(units.pop("duration"))
        if unit not in _HOURS or "p_max" not in cells or "energy" in cells:
            text = "a duration must be in hours, with p_max beside it and no energy. Give it so."
            report.problems.append(Problem(text, STORAGE, column="duration"))
        cells["energy"] = list(map(_energy, cells.get("p_max", hours), hours))
        units["energy"] = f"{power}h" if (power := units.get("p_max")) else ""
        report.notes.append(f"{stores.label}: energy is the power × the duration in hours.")


def _share(cell: Any, in_percent: bool) -> Any:
    if not is_ordinary(cell) or isinstance(cell, Percent):
        return cell
    if in_percent and cell <= 1:
        return Unreadable(f"the header says %, so this is {exact(cell)}%. For 95%, type 95.")
    if not in_percent and cell > 1:
        return Unreadable(
            f"an efficiency cannot be {exact(cell)}. For 95%, type 0.95, or put [%] in the header."
        )
    return scaled(cell, 0.01) if in_percent else cell


def _energy(power: Any, hours: Any) -> Any:
    if not is_ordinary(hours) or isinstance(hours, Percent):
        return Unreadable(f"the duration is {quoted(hours)}. Type a number of hours.")
    return scaled(power, hours) if is_ordinary(power) else 0.0  # a faulty power is reported itself
