"""What the user says that sheets and columns mean: SHEET=TABLE and SHEET.HEADER=COLUMN."""

import re
import shlex
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from opf.formats.tables.headers import header_key
from opf.formats.tables.meaning.columns import TOLD, Meaning, meaning_of, unit_in
from opf.formats.tables.meaning.roles import ID, IGNORE, NOTES_SHEET, ONLY, ROLES, SETTINGS_SHEET
from opf.network.cells import to_text
from opf.network.problems import InputError, Problem
from opf.network.words import quoted, suggestion

Given: TypeAlias = Mapping[str, Any] | Iterable[str] | None
SHEET_CHOICES = (*ROLES, SETTINGS_SHEET, NOTES_SHEET, IGNORE)
OTHERS = "*"
_WITH_UNIT = re.compile(r"([^\[(]*)(?:[\[(](.*)[\])])?", re.S)


class UnsureError(InputError):
    """Tables that could be misread. `mapping` would probably mend that."""

    def __init__(self, problems: Iterable[Problem], mapping: Mapping[str, str] = {}) -> None:
        super().__init__(problems)
        self.mapping = dict(mapping)

    def __str__(self) -> str:
        advice = (
            "Say what a column means with --map TABLE.HEADER=COLUMN, and a sheet with --map "
            "SHEET=TABLE. Either can be =ignore. In Python, give the same as mapping={...}."
        )
        if self.mapping:
            advice += f" Check our guess, and add it:\n  {flags(self.mapping)}"
        return f"{super().__str__()}\n{advice}"


def flags(mapping: Mapping[str, str]) -> str:
    pairs = [shlex.quote(f"{key}={value}") for key, value in mapping.items()]
    return " ".join(f"--map{'=' if pair.startswith('-') else ' '}{pair}" for pair in pairs)


def parse_mapping(given: Given) -> dict[str, str]:
    """From a dictionary, which may hold one for each sheet, or from 'KEY=VALUE' texts."""
    pairs: dict[str, Any] = {}
    if isinstance(given, Mapping):
        for key, value in given.items():
            inner = isinstance(value, Mapping)
            pairs |= {f"{key}.{k}": v for k, v in value.items()} if inner else {str(key): value}
    elif given is not None:
        for text in (
            given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        ):
            key, _, value = str(text).rpartition("=")
            if not key:
                raise InputError(
                    f"{quoted(text)} is no mapping. Write TABLE.HEADER=COLUMN, as in "
                    "lines.Limit=rating, or SHEET=TABLE."
                )
            pairs[key] = value
    return {key.strip(): to_text(value) or IGNORE for key, value in pairs.items()}


def told_role(key: str, value: str) -> str:
    for choice in SHEET_CHOICES:
        spellings = (choice, *(ROLES[choice].spellings if choice in ROLES else ()))
        if header_key(value) in map(header_key, spellings):
            return choice
    hint = suggestion(value, SHEET_CHOICES)
    raise InputError(f"The mapping of {quoted(key)}: there is no table {quoted(value)}. {hint}")


def told_meaning(role: str, title: str, value: str) -> Meaning:
    """With no unit in `value`, that of the header holds."""
    found = _WITH_UNIT.fullmatch(value)
    name, unit = (found[1].strip(), found[2]) if found else (value, None)
    name = re.sub(rf"^({'|'.join(ROLES)})\.", "", name)
    choices = (ID, *ROLES[role].columns, ONLY, IGNORE)
    if name.lower() in choices:
        name = name.lower()
    elif not (spelled := meaning_of(role, name)).name:
        hint = suggestion(name, choices)
        raise InputError(
            f"The mapping of {quoted(title)}: {role} have no column {quoted(name)}. {hint}"
        )
    else:
        name, unit = spelled.name, unit or spelled.unit or None
    if name == ONLY and not unit:
        raise InputError(
            f"The mapping of {quoted(title)}: say which rows to keep, as in only [18]."
        )
    if unit is None:
        unit = meaning_of(role, title).unit or unit_in(title)
    return Meaning(
        "" if name == IGNORE else name, "" if unit.strip() == "-" else unit.strip(), TOLD
    )


def header_names(titles: list[str]) -> list[str]:
    """What a mapping calls each column: its header, or #3 if that is blank or used before."""
    first = {title: at for at, title in reversed(list(enumerate(titles)))}
    return [
        title if first[title] == at and title not in ("", OTHERS) else f"#{at + 1}"
        for at, title in enumerate(titles)
    ]


def find_column(header: str, titles: list[str]) -> int | None:
    numbers = [f"#{at + 1}" for at in range(len(titles))]
    for wanted, names in (
        (header, titles),
        (header, numbers),
        (header_key(header), [header_key(title) for title in titles]),
        (header_key(header), [header_key(re.split(r"[\[(]", title)[0]) for title in titles]),
    ):
        if wanted and wanted in names:
            return names.index(wanted)
    return None
