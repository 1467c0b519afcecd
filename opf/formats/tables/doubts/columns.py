"""Reasons to ask about a sheet's columns before its grid is opened."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from opf.formats.tables.conversion import price_degree, unit_key
from opf.formats.tables.doubts import hints
from opf.formats.tables.doubts.status import likely_status
from opf.formats.tables.layouts.matpower import case_columns, is_case
from opf.formats.tables.layouts.restating import OF_RATING
from opf.formats.tables.meaning.assignment import Assignment
from opf.formats.tables.meaning.columns import SPELLED, is_row_count, texts, unit_in
from opf.formats.tables.meaning.part import Part
from opf.formats.tables.meaning.roles import ID, IGNORE, ONE_WAY, ROLES, ROUND_TRIP, STORAGE
from opf.formats.tables.naming import Ids, ends_of
from opf.formats.tables.reading import clashes
from opf.network.problems import Problem
from opf.network.schema import LINKS, bus_columns
from opf.network.words import listing

# Columns that can stand in for one that a table lacks.
_STAND_INS = {
    "cost": {"cost_points", "gencost", "heat_rate", "heat_curve", "cost_quadratic"},
    "cost_quadratic": {"cost_points", "gencost", "heat_curve"},
    "in_service": {"out_of_service"},
    "q": {"power_factor"},
    "q_min": {"q_ratio"},
    "q_max": {"q_ratio"},
    "r": {"g"},
    "x": {"g", "z"},
    "charging": {"b", "half_charging"},
    "energy": {"duration"},
    ID: {"name"},
}
_NEEDED = {"buses": [ID], "generators": ["p_max"], "loads": ["p"], "lines": ["x"]}
_NEEDED[STORAGE] = ["p_max", "energy"]
# Without these the grid is not the user's, so any unread numbers are worth a question.
_VITAL = {
    "buses": ["p"],
    "generators": ["cost"],
    "lines": ["tap", "r", "rating"],
    "dc_lines": ["p_max"],
}
_NO_COLUMN = "there is no column for"
_WORDS = {"in_service": "status", "r": "resistance", "x": "reactance"}


@dataclass(frozen=True)
class Doubt:
    """`guess` is the mapping that probably settles it, and `as_is` one that changes nothing."""

    problem: Problem
    label: str = ""  # of the sheet to look at
    guess: dict[str, str] = field(default_factory=dict)
    as_is: dict[str, str] = field(default_factory=dict)

    @property
    def topic(self) -> tuple[str, str]:
        """The same for a doubt that a guess has only narrowed."""
        text = self.problem.text
        return self.label, _NO_COLUMN if text.startswith(_NO_COLUMN) else text.partition(",")[0]


def has(found: Assignment, table: str, name: str) -> bool:
    """Whether any sheet gives the table a value in that column."""
    parts = found.of_table(table) + (found.used("buses") if table != "lines" else [])
    names = {name, *_STAND_INS.get(name, ())}
    return any(part.has(each) for part in parts for each in names)


def has_demand(found: Assignment) -> bool:
    parts = found.used("loads", "buses")
    return any(any(part.numbers(at)) for part in parts if (at := part.position("p")) is not None)


def known_buses(found: Assignment) -> Ids:
    cells = [cell for part in found.used("buses") for cell in part.cells(ID) or part.cells("name")]
    if not cells:
        ends = [part.cells(end) for part in found.of_table("lines") for end in bus_columns("lines")]
        cells = [cell for column in ends for cell in column]
    return Ids(map(Ids().exact, cells))


def column_doubts(part: Part, found: Assignment, buses: Ids) -> Iterator[Doubt]:
    for problem, at in clashes(part):
        yield Doubt(problem, part.label, {part.key(at): IGNORE})
    read = case_columns(part) if is_case(found.used(*ROLES)) else []
    unread = [at for at in part.unread() if at not in read]
    if missing := _missing(part, found):
        yield _lacking(part, missing, buses)
        return
    hinted = list(header_doubts(part, found, unread))
    yield from hinted
    unread = [at for at in unread if not any(part.key(at) in each.as_is for each in hinted)]
    vital = list(_VITAL.get(part.table, ()))
    if any(each.name == "p" and each.how != SPELLED for each in part.meanings):
        vital.append("q")  # its header is likely to be as strange
    for name in vital:
        is_open = name in hints.hinted_columns(part.role) and name not in part.names
        if is_open and not is_given(part, name, found):
            suspects = hints.possible(part, name, unread)
            if suspects and not hints.likely(part, name, part.unread()):
                doubt = _may_hold(part, name, suspects)
                # Only these are often truly absent, and the account says so if they are.
                may_lack = name in ("cost", "rating") and len(suspects) == 1
                yield replace(doubt, guess=doubt.as_is) if may_lack else doubt
                unread = [at for at in unread if at not in suspects]


def header_doubts(part: Part, found: Assignment, unread: list[int]) -> Iterator[Doubt]:
    """About unread columns whose headers suggest something that matters."""
    if "in_service" in ROLES[part.role].columns and not is_given(part, "in_service", found):
        for at, meaning in likely_status(part, unread).items():
            advice = "" if meaning else " If so, write it as 1 for on and 0 for off."
            yield _may_hold(part, "in_service", [at], meaning, advice)
    has_losses = ROUND_TRIP in part.names or part.names >= {*ONE_WAY}
    if part.role == STORAGE and not has_losses and (suspects := hints.efficiencies(part, unread)):
        text = (
            f"{part.titles(suspects)} may be the efficiency of the round trip, or of one way. "
            f"Say which, with the headers {ROUND_TRIP}, or {listing(ONE_WAY)}."
        )
        as_is = dict.fromkeys(map(part.key, suspects), IGNORE)
        yield Doubt(Problem(text, part.label), part.label, {}, as_is)
    for name in hints.hinted_columns(part.role):
        if name in ("p", "q") and (more := hints.more_demand(part, name)):
            text = (
                f"only {part.titles([part.position(name) or 0])} is read as the "
                f"{_described(part, name)}, and {part.titles(more)} may be more of it. Columns "
                f"that are all mapped to {name} are added up."
            )
            as_is = dict.fromkeys(map(part.key, more), IGNORE)
            yield Doubt(Problem(text, part.label), part.label, {}, as_is)
        if is_given(part, name, found):
            continue
        if suspects := hints.likely(part, name, unread):
            yield _may_hold(part, name, suspects, _guess(part, name, suspects))
        elif suspects := hints.named(part, name, unread):
            yield _may_hold(part, name, suspects)
        unread = [at for at in unread if at not in suspects]


def is_given(part: Part, name: str, found: Assignment) -> bool:
    if part.role == "buses" and name in ("p", "q"):
        return has_demand(found) if name == "p" else "p" not in part.names or "q" in part.names
    sharing = [each for each in found.of_table(part.table) if each is part or not each.is_whole]
    names = {name, *_STAND_INS.get(name, ())} - ({"cost_quadratic"} if name == "cost" else set())
    if name == "r" and any("j" in text for text in texts(part.cells("z")[:1])):
        return True
    if not part.is_whole and part.role != "shunts" and name != "cost":
        return has(found, part.table, name)
    # Costs or ratings that are all 0 are a placeholder.
    idle = ("0", "0.0") if name in ("cost", "rating") else ()
    return any(each.has(other, idle) for each in sharing for other in names)


def _missing(part: Part, found: Assignment) -> list[str]:
    """The columns without which the sheet cannot be read."""
    given = {
        name
        for name in (ID, *ROLES[part.role].columns)
        if part.names & {name, *_STAND_INS.get(name, ())}
    }
    if part.role == "shunts":
        wanted = ("bus", "shunt_g" if "shunt_g" in given else "shunt_b")
        return [name for name in wanted if name not in given]
    if part.role == "costs":
        return [] if any("cost" in name for name in given) else ["cost"]
    adds_columns = part.is_told or part.role == "transformers"
    others = [each for each in found.of_table(part.table) if each.is_whole and each is not part]
    if others and adds_columns and not part.is_whole and part.table != "buses":
        rest = given - {ID, "name", *bus_columns(part.table)}
        needed = [
            name for name in _NEEDED.get(part.table, ()) if _suspects(part, name, part.unread())
        ]
        if rest and not needed:
            return []
    places = bus_columns(part.table)
    if part.table in LINKS and any(ends_of(cell, Ids()) for cell in part.cells(ID)[:1]):
        places = places if given & {*places} else []
    if part.role == "buses" and part.sheet.titles[:1] == [""]:
        return []  # its index can be the id
    return [name for name in (*places, *_NEEDED.get(part.table, ())) if name not in given]


def _suspects(part: Part, name: str, among: list[int]) -> list[int]:
    return hints.likely(part, name, among) or hints.possible(part, name, among)


def _lacking(part: Part, missing: list[str], buses: Ids) -> Doubt:
    unread = part.unread()
    guess: dict[str, str] = {}
    unread = [
        at for at in unread if not is_row_count(part.sheet.columns[at]) or part.sheet.titles[at]
    ]
    wanted = listing(_described(part, name) for name in missing)
    if part.lacks_headers:
        text = (
            f"it has no header row, so nothing gives the {wanted}. Add one, or say what each "
            "column means by its number, as in #1."
        )
        return Doubt(Problem(text, part.label), part.label)
    understood = f"These headers were not understood: {part.titles(unread, 12)}. " if unread else ""
    places = [name for name in missing if name == ID or name in bus_columns(part.table)]
    for name in missing:
        if name in places or name == "bus":
            found = hints.bus_like(part, name, unread, buses)
            # Cells that are all ids of buses will do, where no other column has such cells.
            is_plain = name == ID or len(found) <= len(places) - len(guess)
            value = name if found and (is_plain or hints.says_bus(part, name, found[0])) else ""
        else:
            found = hints.likely(part, name, unread)
            if name == "cost" and len(found) > 1:  # only a unit shows which term is the linear one
                found = [at for at in found if price_degree(unit_in(part.sheet.titles[at])) == 1]
            value = _guess(part, name, found)
        if value:
            guess[part.key(found[0])] = value
            unread.remove(found[0])
    remedy = "Say which is which, or add" if understood else "Add"
    text = f"{_NO_COLUMN} {wanted}. {understood}{remedy} what is missing."
    return Doubt(Problem(text, part.label), part.label, guess)


def _guess(part: Part, name: str, suspects: list[int]) -> str:
    """What the first of the suspects means, unless the others have as good a claim."""
    degrees = [price_degree(unit_in(part.sheet.titles[at])) for at in suspects]
    is_clear = len(suspects) == 1 or (name == "cost" and degrees[:1] == [1] == [sum(degrees)])
    can_map = is_clear and ROLES[part.role].columns[name].kind != "series"
    return with_unit(part, name, suspects[0]) if can_map else ""


def _may_hold(part: Part, name: str, suspects: list[int], guess: str = "", more: str = "") -> Doubt:
    text = (
        f"nothing gives the {_described(part, name)}, and {part.titles(suspects)}, which "
        f"{'was' if len(suspects) == 1 else 'were'} not understood, may hold it.{more}"
    )
    guessed = {part.key(suspects[0]): guess} if guess else {}
    as_is = dict.fromkeys(map(part.key, suspects), IGNORE)
    return Doubt(Problem(text, part.label), part.label, guessed, as_is)


def _described(part: Part, name: str) -> str:
    """'capacity (p_max)'"""
    what = name if name == ID else _WORDS.get(name, ROLES[part.role].columns[name].label.lower())
    return name if name.startswith(what) else f"{what} ({name})"


def with_unit(part: Part, name: str, at: int) -> str:
    """The mapping's value for a column, with a unit where the header's own would mislead."""
    numbers, unit = part.numbers(at), part.meanings[at].unit
    if name == "p" and numbers and max(numbers) <= 0 < -min(numbers):
        return f"p [-{unit or 'MW'}]"
    if name == "charging" and re.search("half|/2|1/2", hints.key_of(part, at)):
        name = "half_charging"
    if unit.startswith("?/"):
        return f"{name} [ohm{unit[1:]}]" if name in ("r", "x") else ""
    if name in ("r", "x", "z") and part.role == "transformers" and unit_key(unit) == "%":
        return f"{name} [% {OF_RATING}]"
    if name.endswith("charging") and unit_key(unit).partition("/")[0].endswith("f"):
        return f"{name} [{unit_key(unit)} at 50 Hz]"
    return name
