"""Doubts too slight to stop for. The tables open, with a serious note."""

import re
from collections.abc import Iterator

from opf.formats.account import as_serious
from opf.formats.tables.doubts import hints
from opf.formats.tables.doubts.columns import is_given
from opf.formats.tables.doubts.sizes import is_feeder
from opf.formats.tables.doubts.status import possible_status
from opf.formats.tables.doubts.units import bare_impedances
from opf.formats.tables.meaning.assignment import Assignment
from opf.formats.tables.meaning.columns import flags_in
from opf.formats.tables.meaning.part import Part
from opf.formats.tables.meaning.roles import ONE_WAY, ROLES, STORAGE

_IF_UNCLEAR = {
    "ramp_limit": (
        "ramp",
        "gave no ramp limit, so in a day the outputs may change freely. For a limit, give "
        "numbers under the header 'ramp_limit [MW/h]', or [MW/min], or [pu/h] in a grid in pu.",
    ),
    "emissions": (
        "emiss|co2|carbon",
        "gave no emissions. They must be CO₂ for each unit of electricity, not of fuel: give "
        "numbers under the header 'emissions [t/MWh]', or [kg/MWh], or [t/pu] in a grid in pu.",
    ),
}


def checks(found: Assignment) -> list[str]:
    parts = found.used(*ROLES)
    return as_serious(f"{part.label}: {text}" for part in parts for text in _checks(part, found))


def _checks(part: Part, found: Assignment) -> Iterator[str]:
    status = part.cells("in_service")
    if "" in status and flags_in(status) == {True}:
        yield "a blank status was read as in service. If it means off, write 0 there."
    can_be_off = "in_service" in ROLES[part.role].columns
    if can_be_off and not is_given(part, "in_service", found) and (flags := possible_status(part)):
        yield (
            f"{part.titles(flags)} switched nothing off. If that is the status, head it "
            "in_service, with 1 for on and 0 for off."
        )
    if part.role == "generators":
        yield from _generator_checks(part)
    if part.role == STORAGE:
        yield from _store_checks(part)
    if part.table != "lines":
        return
    if (bare := bare_impedances(part)) and is_feeder(found):
        yield (
            f"with no unit, {part.titles(bare)} counted as pu. A feeder's data are often in ohm: "
            "say which in the headers, as in 'x [ohm]' or 'x [pu]'."
        )
    ignored = [at for at, each in enumerate(part.meanings) if not each.name]
    if not is_given(part, "rating", found) and (left := hints.possible(part, "rating", ignored)):
        yield f"{part.titles(left)} gave no rating, so these lines can carry any flow."


def _generator_checks(part: Part) -> Iterator[str]:
    for name, (pattern, text) in _IF_UNCLEAR.items():
        like = [at for at in part.unread() if re.search(pattern, hints.key_of(part, at))]
        if (read := part.position(name)) is None:
            if like := [at for at in like if any(part.numbers(at))]:
                yield f"{part.titles(like, 4)} {text}"
        elif not part.meanings[read].unit and part.has(name):
            own = "MW/h" if name == "ramp_limit" else "t/MWh of electricity"
            yield f"with no unit, {part.titles([read])} counted as {own} (or pu, if the grid is)."


def _store_checks(part: Part) -> Iterator[str]:
    if left := [at for at in part.unread() if any(part.numbers(at))]:
        yield (
            f"{part.titles(left)} changed nothing. A store has one power for both ways, may run "
            "from empty to full, has no cost and no loss at rest, and ends the day as it began."
        )
    if len(lacking := [name for name in ONE_WAY if name not in part.names]) == 1:
        yield f"there is an efficiency for one way only. If both have losses, add {lacking[0]}."
