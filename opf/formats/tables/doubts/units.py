"""Reasons to think that a column's numbers are in another unit than they would be read in."""

import re
import statistics
from collections.abc import Iterator

from opf.formats.tables.conversion import PER_UNIT, stated_units, unit_key
from opf.formats.tables.doubts import hints
from opf.formats.tables.doubts.columns import Doubt, with_unit
from opf.formats.tables.doubts.sizes import (
    is_feeder,
    is_too_large_for_pu,
    seems_per_unit,
    stated_settings,
)
from opf.formats.tables.layouts.matpower import is_case
from opf.formats.tables.meaning.assignment import Assignment
from opf.formats.tables.meaning.columns import SPELLED, TOLD
from opf.formats.tables.meaning.part import Part
from opf.formats.tables.meaning.roles import ROLES, SETTINGS_SHEET
from opf.formats.tables.settings import MOST_FACTS
from opf.network.cells import to_text
from opf.network.problems import Problem
from opf.network.words import listing, number, quoted

_SERIES = ("r", "x", "z")
_OF_LINE = (*_SERIES, "b", "charging", "half_charging")
_POWER_UNIT, _BASE_POWER = f"{SETTINGS_SHEET}.power_unit", f"{SETTINGS_SHEET}.base_power"
_MOST_RATIO = 15  # of one column of power to another; MW beside pu gives about 100
_MVA = re.compile(r"(?i)(\d+(?:\.\d+)?)[ -]?mva|mva(?: base)?\W+(\d+(?:\.\d+)?)")


def unit_doubts(part: Part, found: Assignment) -> Iterator[Doubt]:
    """Columns that were read, but whose numbers are probably in another unit."""
    keys = [hints.key_of(part, at) for at in range(len(part.meanings))]
    rating = part.position("rating")
    has_nameplate = rating is not None and re.search("rated|nom|^s[nr]|plate", keys[rating])
    may_be_own = part.role == "transformers" and "own_base" not in part.names
    for at, (name, unit, how) in enumerate(part.meanings):
        is_pu = unit_key(unit) in ("", PER_UNIT)
        unit, text, guess, as_is = unit_key(unit), "", "", name
        is_saved = found.used(SETTINGS_SHEET) and how == SPELLED  # perhaps by us, and so meant
        if name == "rating" and not unit and re.search(hints.CURRENT, keys[at]):
            text = "seems to be a current, and has no unit. Give it one: rating [A] or rating [kA]."
            as_is = "rating [MVA]"
        elif how == TOLD:
            continue
        elif name == "p" and len(part.numbers(at)) > 1 and not is_saved:
            if (guess := with_unit(part, name, at)) != name:
                text = "is never above 0, so it would feed the grid. Has demand a minus sign here?"
        elif name == "p_min" and unit == PER_UNIT and "pnom" in keys:
            text = "is a share of p_nom in PyPSA, and no power in pu. Give it in MW."
        elif name in _SERIES and may_be_own and (unit == "%" or (is_pu and has_nameplate)):
            share = unit or PER_UNIT
            text = (
                f"may be in {share} of the transformer's own rating, or of the grid's base "
                f"power. Say which: {name} [{share} of rating] or {name} [{share}]."
            )
            guess = with_unit(part, name, at) if unit == "%" else ""
        if text:
            problem = Problem(f"{quoted(part.sheet.titles[at])} {text}", part.label)
            key = part.key(at)
            yield Doubt(problem, part.label, {key: guess} if guess else {}, {key: as_is})
    if part.table == "lines" and not is_case(found.used(*ROLES)):
        yield from _impedance_doubts(part, found)


def bare_impedances(part: Part) -> list[int]:
    """The columns of a line that have no unit, from the file or from the user."""
    return [
        at
        for at, (name, unit, how) in enumerate(part.meanings)
        if name in _OF_LINE and not unit and how != TOLD and any(part.numbers(at))
    ]


def _impedance_doubts(part: Part, found: Assignment) -> Iterator[Doubt]:
    bare, meanings, guess = bare_impedances(part), part.meanings, {}
    series = [at for at in bare if meanings[at].name in _SERIES]
    others = [
        at
        for at, (name, unit, _) in enumerate(meanings)
        if name in _OF_LINE and re.match("ohm|ω|%|[μum]?s|[nμu]f", unit_key(unit))
    ]
    if bare and others:
        cause = f"{part.titles(others[:1])} is in {meanings[others[0]].unit}"
        alike = [meanings[at].unit for at in others if meanings[at].name in _SERIES]
        guess = {part.key(at): f"{meanings[at].name} [{alike[0]}]" for at in series if alike}
    elif series and part.role == "lines" and is_too_large_for_pu(part, found):
        cause = "the values are too large for pu, unless the demand is less than it seems"
    elif series and is_feeder(found) and _has_foreign_demand(found):
        cause = "a feeder's data are often in ohm"
    else:
        return
    examples = [f"{meanings[series[0]].name} [ohm]"] if series else []
    examples += [f"{meanings[at].name} [µS]" for at in bare if at not in series]
    text = (
        f"no unit is given for {part.titles(bare)}, and {cause}. Say the unit of each, as in "
        f"{listing(examples)}. It can also be [%] or [pu]."
    )
    as_is = {part.key(at): meanings[at].name for at in bare}
    yield Doubt(Problem(text, part.label), part.label, guess, as_is)


def power_unit_doubts(found: Assignment) -> Iterator[Doubt]:
    stated = stated_settings(found)
    if "base_power" not in stated:
        yield from _base_doubts(found)
    if is_case(found.used(*ROLES)) or "power_unit" in stated:
        return
    is_meant = found.used(SETTINGS_SHEET) or "base_power" in found.settings
    if text := _mixed_powers(found):
        yield Doubt(Problem(text, SETTINGS_SHEET), "", {}, {_POWER_UNIT: PER_UNIT})
    elif not is_meant and _has_foreign_demand(found) and seems_per_unit(found):
        text = (
            "no header gives a unit of power, and the demand is so small that it may be in pu. "
            f"Say which, with {_POWER_UNIT}=pu or MW."
        )
        yield Doubt(Problem(text, SETTINGS_SHEET), "", {}, {_POWER_UNIT: "MW"})


def _has_foreign_demand(found: Assignment) -> bool:
    """Under our own headers the units are documented, so those get only a note."""
    parts = found.used("loads", "buses")
    return any(each.name == "p" and each.how != SPELLED for p in parts for each in p.meanings)


def _mixed_powers(found: Assignment) -> str:
    """Where the only unit of power in any header is pu, all power is taken to be in pu."""
    in_pu, bare = {}, {}
    for part in found.used(*ROLES):
        for at, (name, unit, _) in enumerate(part.meanings):
            column = ROLES[part.role].columns.get(name)
            if not column or column.unit not in ("{P}", "{Q}", "{S}"):
                continue
            if stated_units(column, unit)[0] == "MW":
                return ""
            title = f"{part.titles([at])} in {part.label}"
            if sizes := [abs(each) for each in part.numbers(at) if each]:
                if unit_key(unit) == PER_UNIT:
                    in_pu[title] = max(sizes)
                elif not unit and name in ("p", "p_max", "rating"):
                    bare[title] = statistics.median(sizes)
    most = _MOST_RATIO * max(in_pu.values(), default=0)
    if not in_pu or not (large := [title for title in bare if bare[title] > most]):
        return ""
    return (
        f"{next(iter(in_pu))} is in pu, but {large[0]} has no unit and is far larger, about "
        f"{number(bare[large[0]])}. Say what power with no unit is in, with {_POWER_UNIT}=MW or pu."
    )


def _base_doubts(found: Assignment) -> Iterator[Doubt]:
    """A base power in words: above a header, or in a small sheet that holds no table."""
    for part in found.parts:
        rows = part.page.rows
        if part.role in ROLES or len(rows) > MOST_FACTS:
            rows = [row for row in rows if row.number < min(part.sheet.row_numbers, default=0)][:-1]
        for row in rows:
            line = " ".join(map(to_text, row.cells)).strip()[:500]
            base = _MVA.search(line) if re.search(r"(?i)bas[ei]|\bp\.?u\b|per.unit", line) else None
            if base and float(value := base[1] or base[2]) not in (0, 100):
                text = f"{quoted(line, 80)} may give the base power, which is otherwise 100 MVA."
                guess, as_is = {_BASE_POWER: value}, {_BASE_POWER: "100"}
                yield Doubt(Problem(text, part.label), part.label, guess, as_is)
                return
