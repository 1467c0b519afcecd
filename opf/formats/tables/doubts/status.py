"""Unread columns that may say which rows are in service."""

import re

from opf.formats.tables.doubts.hints import is_harmless, key_of
from opf.formats.tables.meaning.columns import flags_in, texts
from opf.formats.tables.meaning.part import Part

# The whole header must say it: 'AGC enabled' and 'Reactive control' are about something else.
_HEADER = (
    r"(?:is|in|on|initial|unit|gen|generator|plant|line|branch|load|bus)*(?:{})(?:flag|text)?\??"
)
_OFF = (
    "outage|out(ofservice)?|off(line)?|open|mothballed|retired|decommissioned|disabled|inactive"
    "|disconnected|planned|candidate"
)
_SAYS_ON = re.compile(
    _HEADER.format(
        "status|state|service|active|aktiv|online|enabled|closed|operati(on|onal|ng)|committed"
        "|available|used?|installed|existing|commissioned|betrieb|zustand|drift|estado|[eé]tat"
    )
)
_SAYS_OFF = re.compile(_HEADER.format(_OFF))
_SAYS_SWITCH = re.compile(_HEADER.format("(switch|breaker)(status|state)?"))


def likely_status(part: Part, among: list[int]) -> dict[int, str]:
    """The columns headed as a status that may turn a row off, with their meaning if it is plain."""
    found = {}
    for at in among:
        key, cells = key_of(part, at), part.sheet.columns[at]
        flags, words = flags_in(cells), {text.lower() for text in texts(cells)}
        if _SAYS_OFF.fullmatch(key) and True in flags:
            found[at] = "out_of_service"
        elif _SAYS_SWITCH.fullmatch(key) and not part.numbers(at) and words & {"open", "nc"}:
            found[at] = "in_service" if flags else ""
        elif _SAYS_ON.fullmatch(key) and (False in flags or (flags and "" in cells)):
            found[at] = "in_service"
        elif _SAYS_ON.fullmatch(key) and not flags and len(words) > 1 and not part.numbers(at):
            is_place = key in ("state", "estado") and min(map(len, words)) > 1
            if not is_place or _has_off_word(part, at):
                found[at] = ""
    return found


def possible_status(part: Part) -> list[int]:
    """Those where only the values suggest it."""
    return [
        at
        for at in part.unread()
        if _has_off_word(part, at)
        or (flags_in(part.sheet.columns[at]) == {True, False} and not is_harmless(part, at))
    ]


def _has_off_word(part: Part, at: int) -> bool:
    words = {re.sub(r"\W", "", text.lower()) for text in texts(part.sheet.columns[at])}
    return any(re.fullmatch(_OFF, word) for word in words)
