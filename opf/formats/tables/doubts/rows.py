"""Reasons to think that a sheet's rows are not one plain element each."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from opf.formats.tables.doubts import hints
from opf.formats.tables.doubts.columns import Doubt
from opf.formats.tables.headers import header_key, split_header
from opf.formats.tables.meaning.assignment import Assignment
from opf.formats.tables.meaning.columns import TOLD, meaning_of, texts
from opf.formats.tables.meaning.part import Part
from opf.formats.tables.meaning.roles import (
    GENERATOR_AT_BUS,
    ID,
    IGNORE,
    LOAD_AT_BUS,
    ONLY,
    SETTINGS_SHEET,
)
from opf.formats.tables.settings import BASE_POWER
from opf.network.cells import exact, to_text
from opf.network.problems import Problem
from opf.network.words import counted, listing

_COEFFICIENT = re.compile(
    r"(cost|coef+(icient)?)*([abcαβγ]|alpha|beta|gamma|(?<=[tf])\d|c\d)(cost|coef+)?"
)
_FOLD = "Work it into the other columns."


def row_doubts(part: Part, found: Assignment) -> Iterator[Doubt]:
    yield from _odd_columns(part, found)
    if part.role == "buses":
        yield from _guest_doubts(part, found)


def _odd_columns(part: Part, found: Assignment) -> Iterator[Doubt]:
    """Unread columns that change what the rows mean."""

    def doubt(text: str, suspects: list[int], guess: str = "") -> Doubt:
        as_is = dict.fromkeys(map(part.key, suspects), IGNORE)
        guessed = {part.key(suspects[0]): guess} if guess else {}
        return Doubt(Problem(text, part.label), part.label, guessed, as_is)

    unread, time = part.unread(), part.time_column()
    if time is not None and time in unread and part.table != "lines":
        values = list(dict.fromkeys(texts(part.sheet.columns[time])))
        rows = Counter(map(to_text, part.cells("bus") or part.cells(ID)))
        if len(values) > 1 and rows and min(rows.values()) > 1:
            text = (
                f"it has rows for {counted(len(values), 'value')} of {part.titles([time])}, which "
                "would all be added up. Choose one of them."
            )
            yield doubt(text, [time], f"{ONLY} [{values[0]}]")
    stems = {at: header_key(split_header(part.sheet.titles[at])[0]) for at in unread}
    letters = [at for at in unread if _COEFFICIENT.fullmatch(stems[at])]
    letters = [at for at in letters if any(part.numbers(at))]
    if letters and part.table == "generators" and "cost" in part.names:
        read = [
            f"{part.titles([at])} is read as {each.name}"
            for at, each in enumerate(part.meanings)
            if each.name.startswith("cost")
        ]
        text = (
            f"{part.titles(letters)} may be more terms of the cost, which is cost_quadratic × P² + "
            f"cost × P + cost_fixed. Check the others too: {listing(read)}."
        )
        is_hourly = len(letters) == 1 and re.fullmatch(r"[^/]+/hr?", part.meanings[letters[0]].unit)
        yield doubt(text, letters, "cost_fixed" if is_hourly else "")
    for at in unread if part.role == "buses" and not found.used(SETTINGS_SHEET) else ():
        bases = set(part.numbers(at)) - {100} if hints.key_of(part, at) in BASE_POWER else set()
        if len(bases) == 1 and "base_power" not in found.settings:
            asked = doubt(f"{part.titles([at])} may be the grid's base power.", [at])
            yield replace(asked, guess={f"{SETTINGS_SHEET}.base_power": exact(bases.pop())})
    if part.table == "lines" and (third := hints.third_windings(part)):
        text = (
            f"{part.titles(third)} suggests three windings. Give each such transformer as three "
            "rows that meet at a new bus."
        )
        yield doubt(text, third)
    if part.table != "buses" and (factors := hints.multipliers(part)):
        text = f"{part.titles(factors)} would scale rows or move taps, and cannot be read. {_FOLD}"
        yield doubt(text, factors)
    bases = {
        kv
        for each in found.used("buses")
        for at, meaning in enumerate(each.meanings)
        if meaning.name == "base_kv"
        for kv in each.numbers(at)
    }
    windings = [at for at in unread if re.search("volt|kv", hints.key_of(part, at))]
    others = [at for at in windings if bases and set(part.numbers(at)) - bases]
    if others and part.role == "transformers" and "tap" not in part.names:
        text = f"{part.titles(others)} has voltages that no bus has. Give the ratio as tap."
        yield doubt(text, others)


def _guest_doubts(buses: Part, found: Assignment) -> Iterator[Doubt]:
    """About demand and generators in the bus table."""
    at, has_loads = buses.position("p"), any(map(len, found.used("loads")))
    if at is not None and buses.meanings[at].how != TOLD and has_loads and any(buses.numbers(at)):
        both = [each for name in LOAD_AT_BUS if (each := buses.position(name)) is not None]
        text = (
            f"it has demand, under {buses.titles(both)}, and so has the loads table. Do both count?"
        )
        keys = {buses.key(each): buses.meanings[each].name for each in both}
        yield Doubt(Problem(text, buses.label), buses.label, dict.fromkeys(keys, IGNORE), keys)
    if found.used("generators") or {"p_max", "cost"} <= buses.names:
        return
    names = {at: meaning_of("generators", buses.sheet.titles[at]).name for at in buses.unread()}
    guess = {buses.key(at): name for at, name in names.items() if name in GENERATOR_AT_BUS}
    about = "[ck]ost|price" if "p_max" in buses.names else "gen|^pg|max|cap"
    suspects = [at for at in names if re.search(about, hints.key_of(buses, at))]
    suspects = [
        at for at in names if buses.key(at) in guess or (at in suspects and buses.numbers(at))
    ]
    if suspects and not any(part.role == "generators" for part in found.left_out()):
        text = (
            f"there is no generators table, and {buses.titles(suspects)} may describe generators. "
            "Each needs a capacity (p_max) and a cost; an output from a power flow is neither."
        )
        as_is = dict.fromkeys(map(buses.key, suspects), IGNORE)
        yield Doubt(Problem(text, buses.label), buses.label, guess, as_is)
