"""The days of a long profile, and a profile of only some of them."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from typing import TypeAlias

import pandas as pd

from opf.formats.profiles.columns import HOUR
from opf.formats.profiles.hours import Calendar
from opf.formats.profiles.reading import Profile
from opf.network.problems import InputError
from opf.network.words import counted, listing, quoted

Days: TypeAlias = int | str | date | Iterable[int | str | date]

_DAY = r"\d{4}-\d\d-\d\d|\d{1,6}"
_RANGE = re.compile(rf"({_DAY})(?:(?:\.\.|[-–:])({_DAY}))?", re.A)


def day_numbers(profile: Profile) -> pd.Series:
    """The day of each row, where the profile's first day is 1."""
    days = profile.calendar.day_of(profile.table[HOUR])
    return days - days.min() + 1


def day_titles(profile: Profile) -> dict[int, str]:
    """By number: each day's date, or else 'day 3'."""
    first = profile.calendar.first_date
    return {
        day: str(first + timedelta(day - 1)) if first else f"day {day}"
        for day in day_numbers(profile).unique().tolist()
    }


def only_days(profile: Profile, days: Days) -> Profile:
    """Each of `days` is a number, a date, or a range of either such as '3..5'. Their hours count
    on from 0 as if the days were next to each other."""
    titles = day_titles(profile)
    given = [days] if isinstance(days, str) or not isinstance(days, Iterable) else days
    words = [
        word
        for each in given
        for word in re.split(
            r"[,\s]+", each.strftime("%Y-%m-%d") if isinstance(each, date) else str(each)
        )
        if word
    ]
    chosen = sorted({day for word in words for day in _days_of(word, titles)})
    if not chosen:
        raise InputError(f"No day is chosen. {_choices(titles)}")
    numbers = day_numbers(profile)
    table, start = profile.table[numbers.isin(chosen)], profile.calendar.first_hour
    places = numbers[table.index].map({day: at for at, day in enumerate(chosen)})
    table = table.assign(**{HOUR: 24 * places + (table[HOUR] - start) % 24 + start})
    note = (
        f"Of the profile's {counted(len(titles), 'day')}: {listing(titles[day] for day in chosen)}."
    )
    if len(chosen) > 1:
        note += " Their hours count on from one to the next."
    return Profile(table.reset_index(drop=True), (*profile.notes, note), Calendar(None, start))


def _days_of(word: str, titles: dict[int, str]) -> list[int]:
    known = {title: day for day, title in titles.items()} | {str(day): day for day in titles}
    found = _RANGE.fullmatch(word)
    first, last = (
        (known.get(end.lstrip("0"), 0) for end in found.groups(found[1])) if found else (0, 0)
    )
    if not 0 < first <= last:
        raise InputError(f"The profile has no days {quoted(word)}. {_choices(titles)}")
    return [day for day in titles if first <= day <= last]


def _choices(titles: dict[int, str]) -> str:
    last = max(titles)
    dates = "" if titles[1] == "day 1" else f", or dates from {titles[1]} to {titles[last]}"
    return f"Give numbers from 1 to {last}{dates}. A range is written as 1..{last}."
