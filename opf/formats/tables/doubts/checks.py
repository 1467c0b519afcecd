"""Doubts too slight to stop for. The tables open, with a serious note."""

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
from opf.formats.tables.meaning.roles import ROLES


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
