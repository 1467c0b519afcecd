"""The hour of each row: a number, a time of day or a timestamp, perhaps with date columns."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

from opf.formats.profiles.columns import HOUR, Column, cell_problems
from opf.formats.tables.page import Unreadable
from opf.network.cells import CellError, is_blank, to_number, to_text
from opf.network.problems import Problem
from opf.network.words import quoted

_LATEST = 1_000_000
_DATE = r"\d[\d./-]{5,10}"
_CLOCK = re.compile(
    rf"(?:(?P<day>{_DATE}),?[ T]+)?(?P<hour>\d\d?)(?P<rest>(?:[:.]\d\d){{0,2}}(?:\.0+)?) ?"
    r"(?P<half>[ap]m)?(?:z|utc|\+\d\d:?\d\d)?(?: ?[-–] ?\d\d?(?:[:.]\d\d)?)?",
    re.I | re.A,
)
_LEAP_YEAR, _PLAIN_YEAR = 2000, 2001


class Calendar(NamedTuple):
    """The date of hour 0, if it is known, and whether a day's hours count from 0 or from 1."""

    first_date: date | None = None
    first_hour: int = 0

    def day_of(self, hour: Any) -> Any:
        """Counted from 0."""
        return (hour - self.first_hour) // 24


def is_timestamp(cell: Any) -> bool:
    clock = _CLOCK.fullmatch(cell) if isinstance(cell, str) else None
    return isinstance(cell, datetime) or bool(clock and clock["day"])


def read_hours(
    times: dict[str, Column], file: str, problems: list[Problem]
) -> tuple[list[int | None], Calendar]:
    """Hours with a date count on from the first date's midnight. None stands for a fault."""
    column = times[HOUR]
    moments: list[tuple[str, int] | None] = []
    faults = {}
    for at, row in enumerate(column.rows):
        try:
            moments.append(_moment({part: each.cells[at] for part, each in times.items()}))
        except CellError as error:
            moments.append(None)
            faults[row] = str(error)
    problems += cell_problems(faults, file, column.title)
    known = [moment for moment in moments if moment]
    days, first_date = _days(list(dict.fromkeys(day for day, _ in known)))
    within = {hour for _, hour in known}
    counts_from_1 = 0 not in within and (1 if days.keys() == {""} else 24) in within
    hours = [None if each is None else 24 * days[each[0]] + each[1] for each in moments]
    return hours, Calendar(first_date, int(counts_from_1))


def _moment(cells: dict[str, Any]) -> tuple[str, int]:
    for part, cell in cells.items():
        if isinstance(cell, Unreadable):
            raise CellError(cell)
        if is_blank(cell):
            raise CellError(f"the {part} is blank. Type a whole number, such as 7.")
    day, hour = _day_and_hour(cells[HOUR])
    day = day or _date_text(cells)
    if "minute" in cells:
        hour += to_number(cells["minute"]) / 60
    if not 0 <= hour <= _LATEST or hour != int(hour):
        raise CellError(
            f"{quoted(cells[HOUR])} is not a whole hour. Each row stands for one hour: "
            "write it as 7 or 07:00, and average shorter steps."
        )
    if day and hour > 24:
        if cells.keys() == {HOUR, "day"}:
            raise CellError(f"a day has no hour {hour:.0f}. If hours count on, delete column day.")
        raise CellError(f"a day has no hour {hour:.0f}. Average shorter steps to a row an hour.")
    return day, int(hour)


def _day_and_hour(cell: Any) -> tuple[str, float]:
    if isinstance(cell, timedelta):
        return "", cell / timedelta(hours=1)
    if isinstance(cell, time | datetime):
        day = cell.date().isoformat() if isinstance(cell, datetime) else ""
        return day, cell.hour + cell.minute / 60
    text = to_text(cell)
    if clock := _CLOCK.fullmatch(text):
        hour = int(clock["hour"])
        if clock["half"]:
            hour = hour % 12 + 12 * (clock["half"].lower() == "pm")
        return clock["day"] or "", -1 if clock["rest"].strip(":.0") else hour
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):  # pandas leaves out midnight
        return text, 0
    try:
        return "", to_number(re.sub(r",(0{1,2})$", r".\1", text))
    except CellError:
        return "", -1


def _date_text(cells: dict[str, Any]) -> str:
    """A date with no year has a ? for it."""
    if "month" in cells and "day" in cells:
        year, month, day = (_whole(cells.get(part, "?")) for part in ("year", "month", "day"))
        text = f"{year}-{month}-{day}"
        if not _as_date(text.replace("?", str(_LEAP_YEAR)), "ymd"):
            raise CellError(f"there is no day {day} of month {month}. Write both as numbers.")
        return text
    cell = cells.get("date", cells.get("day", ""))
    return cell.strftime("%Y-%m-%d") if isinstance(cell, date) else _whole(cell)


def _whole(cell: Any) -> str:
    return re.sub(r"^(\d+)[.,]0+$", r"\1", to_text(cell))


def _as_date(text: str, order: str) -> date | None:
    numbers = re.findall(r"\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))
    with suppress(ValueError, OverflowError):
        parts = dict(zip(order, map(int, numbers[:3]), strict=True))
        return date(parts["y"], parts["m"], parts["d"]) if parts["y"] > 1000 else None
    return None


def _days(texts: list[str]) -> tuple[dict[str, int], date | None]:
    """01/02/2024 is ambiguous. Unless other dates settle it, the days are taken as successive."""
    year = _LEAP_YEAR if any(re.match(r"\?-0?2-29", text) for text in texts) else _PLAIN_YEAR
    whole = [text.replace("?", str(year)) for text in texts]
    readings = {tuple(_as_date(text, order) for text in whole) for order in ("ymd", "dmy", "mdy")}
    possible = [[day for day in each if day] for each in readings if each and all(each)]
    if len(possible) == 1:
        first = min(dates := possible[0])
        days = {text: (day - first).days for text, day in zip(texts, dates, strict=True)}
        return days, first if whole == texts else None
    if all(text.isdecimal() and len(text) < 6 for text in texts):
        lowest = min(map(int, texts), default=0)
        return {text: int(text) - lowest for text in texts}, None
    return {text: at for at, text in enumerate(texts)}, None
