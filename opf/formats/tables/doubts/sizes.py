"""Whether the sizes of demand, reactances and voltages fit the units that they are read in."""

import statistics
from typing import Any

from opf.formats.tables.conversion import PER_UNIT, unit_key
from opf.formats.tables.decimals import is_ordinary, read_number
from opf.formats.tables.meaning.assignment import Assignment
from opf.formats.tables.meaning.part import Part
from opf.formats.tables.meaning.roles import SETTINGS_SHEET
from opf.formats.tables.reading import Report
from opf.formats.tables.settings import base_power_in, read_settings

_SLIGHT_ANGLE = 0.005  # radians; with all the demand on one line, real grids have 0.05 or more
_STEEP_ANGLE = 0.5  # with one average load on it, they have 0.15 or less
_FEEDER_KV = 36
_MEGAWATTS = {"": 1.0, "w": 1e-6, "kw": 1e-3, "mw": 1.0, "gw": 1e3}


def stated_settings(found: Assignment) -> dict[str, Any]:
    stated = read_settings(found.page(SETTINGS_SHEET), Report()) | found.settings
    base = next(filter(None, (base_power_in(part.page) for part in found.left_out())), None)
    return {"base_power": base} | stated if base else stated


def seems_per_unit(found: Assignment) -> bool:
    """Whether demand with no unit would hardly load the lines if it were in MW."""
    parts = found.used("loads", "buses", "generators")
    has_unit = any(m.unit for part in parts for m in part.meanings if m.name in ("p", "p_max"))
    reactance = max(map(_usual_reactance, found.used("lines")), default=0)
    return not has_unit and 0 < sum(_demands(found)) * reactance < _SLIGHT_ANGLE


def is_too_large_for_pu(lines: Part, found: Assignment) -> bool:
    """With such reactances in pu, the demand would need angles that no grid has."""
    demands, reactance = _demands(found), _usual_reactance(lines)
    total = sum(demands) * reactance
    return min(total, reactance) > 1 or total > _STEEP_ANGLE * max(len(demands), 2)


def is_feeder(found: Assignment) -> bool:
    """At such voltages ohm and pu are of a size, and only a stated base power speaks for pu."""
    voltages = [
        kv
        for part in found.used("buses", "lines")
        if (at := part.position("base_kv")) is not None
        for kv in part.numbers(at)
    ]
    # A base voltage of 1 stands for none.
    is_low = bool(set(voltages) - {0, 1}) and max(voltages) <= _FEEDER_KV
    return is_low and "base_power" not in stated_settings(found)


def _demands(found: Assignment) -> list[float]:
    """Each load in pu, where those with no unit are in MW."""
    base = read_number(stated_settings(found).get("base_power", 100.0), ".", ",")
    base = base if is_ordinary(base) and base > 0 else 100.0
    demands = []
    for part in found.used("loads", "buses"):
        if (at := part.position("p")) is not None:
            unit = unit_key(part.meanings[at].unit)
            factor = 1.0 if unit == PER_UNIT else _MEGAWATTS.get(unit, 0) / base
            demands += [factor * each for each in part.numbers(at) if each]
    return demands


def _usual_reactance(lines: Part) -> float:
    at = lines.position("x")
    is_in_pu = at is not None and unit_key(lines.meanings[at].unit) in ("", PER_UNIT)
    return statistics.median(lines.numbers(at or 0) or [0.0]) if is_in_pu else 0.0
