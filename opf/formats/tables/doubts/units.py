"""Reasons to think that a column's numbers are in another unit than they would be read in."""

import statistics
from collections.abc import Iterator

from opf.formats.tables.conversion import unit_key
from opf.formats.tables.doubts import hints
from opf.formats.tables.doubts.columns import Doubt, with_unit
from opf.formats.tables.layouts.matpower import is_case
from opf.formats.tables.meaning.assignment import Assignment
from opf.formats.tables.meaning.columns import SPELLED, TOLD
from opf.formats.tables.meaning.part import Part
from opf.formats.tables.meaning.roles import ROLES, SETTINGS_SHEET
from opf.network.problems import Problem
from opf.network.words import quoted

_POWERS = ("p", "p_max")
_SLIGHT_ANGLE = 0.005  # radians; with all the demand on one line, real grids have 0.05 or more


def unit_doubts(part: Part, found: Assignment) -> Iterator[Doubt]:
    """Columns that were read, but whose numbers are probably in another unit."""
    keys = {hints.key_of(part, at) for at in range(len(part.meanings))}
    for at, (name, unit, how) in enumerate(part.meanings):
        is_impedance = part.table == "lines" and name in ("r", "x", "z")
        if how == TOLD or not (is_impedance or name in ("p", "p_min")):
            continue
        numbers, unit, text, guess = part.numbers(at), unit_key(unit), "", ""
        is_saved = found.used(SETTINGS_SHEET) and how == SPELLED  # perhaps by us, and so meant
        if (
            name == "p"
            and len(numbers) > 1
            and not is_saved
            and (guess := with_unit(part, name, at)) != name
        ):
            text = "is never above 0, so it would feed the grid. Has demand a minus sign here?"
        elif name == "p_min" and unit == "pu" and "pnom" in keys:
            text, guess = "is a share of p_nom in PyPSA, and no power in pu. Give it in MW.", ""
        elif is_impedance and not unit and part.role == "lines" and _seems_ohm(part, found):
            text, guess = "has no unit, and is too large for pu.", f"{name} [ohm]"
        elif (
            is_impedance
            and part.role == "transformers"
            and "own_base" not in part.names
            and unit == "%"
        ):
            text = "may be in % of the transformer's own rating, or of the grid's base power."
            guess = with_unit(part, name, at)
        if text:
            problem = Problem(f"{quoted(part.sheet.titles[at])} {text}", part.label)
            key = part.key(at)
            yield Doubt(problem, part.label, {key: guess} if guess else {}, {key: name})


def power_unit_doubts(found: Assignment) -> Iterator[Doubt]:
    """Under our own headers the unit is documented, so those get only a note."""
    demands = [
        each for part in found.used("loads", "buses") for each in part.meanings if each.name == "p"
    ]
    if is_case(found.used(*ROLES)):
        return
    is_stated = found.used(SETTINGS_SHEET) or found.settings.keys() & {"power_unit", "base_power"}
    if not is_stated and any(each.how != SPELLED for each in demands) and seems_per_unit(found):
        text = "no header gives a unit of power, and the demand is so small that it may be in pu."
        key = f"{SETTINGS_SHEET}.power_unit"
        yield Doubt(Problem(text, SETTINGS_SHEET), "", {key: "pu"}, {key: "MW"})


def seems_per_unit(found: Assignment) -> bool:
    """Whether demand with no unit would hardly load the lines if it were in MW."""
    parts = found.used("loads", "buses", "generators")
    has_unit = any(each.unit for part in parts for each in part.meanings if each.name in _POWERS)
    return not has_unit and 0 < (_typical_angle(found) or 0) < _SLIGHT_ANGLE


def _seems_ohm(lines: Part, found: Assignment) -> bool:
    """With such reactances in pu, the demand would need angles of whole radians."""
    at = lines.position("x")
    return at is not None and (_typical_angle(found) or 0) > 1 < _median(lines.numbers(at))


def _typical_angle(found: Assignment) -> float | None:
    """Demand × a usual reactance, in radians, if that is in pu and the demand in MW on 100 MVA."""
    demand = reactance = 0.0
    for part in found.used("loads", "buses", "lines"):
        at = part.position("x" if part.role == "lines" else "p")
        if at is None:
            continue
        unit = unit_key(part.meanings[at].unit)
        if part.role == "lines":
            reactance = _median(part.numbers(at)) if unit in ("", "pu") else 0.0
        elif unit in ("", "mw"):
            demand += sum(part.numbers(at))
    return demand * reactance / 100 or None


def _median(numbers: list[float]) -> float:
    return statistics.median(numbers) if numbers else 0.0
