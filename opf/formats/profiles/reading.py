"""From a profile's columns to a checked table of factors."""

from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from opf.formats.profiles import layouts
from opf.formats.profiles.amounts import Amounts, Sizes
from opf.formats.profiles.columns import DEMAND, HOUR, IGNORED, Column, Headers, cell_problems
from opf.formats.profiles.hours import Calendar, is_timestamp, read_hours
from opf.formats.tables import header_key
from opf.network.cells import CellError, is_blank
from opf.network.grid import Network, table_of
from opf.network.problems import InputError, Problem
from opf.network.table import Array
from opf.network.words import listing, number, quoted, suggestion

_DOUBTFUL_FACTOR = 2.0


class Profile(NamedTuple):
    """`table` has `hour`, `demand`, and a column such as `generators.G5` or `loads.C1` for each
    row that has its own. `notes` say what was assumed."""

    table: pd.DataFrame
    notes: tuple[str, ...]
    calendar: Calendar = Calendar()


class ProfileReader:
    def __init__(self, grid: Network, name: str) -> None:
        self.grid, self.name = grid, name
        self.headers, self.sizes = Headers(grid), Sizes(grid)
        self.problems: list[Problem] = []
        self.notes: list[str] = []

    def profile(self, columns: list[Column]) -> Profile:
        times, columns = self._sorted_out(_without_blank_rows(columns, self.name))
        hours: list[Any] = list(range(len(next(iter([*columns, *times.values()])).cells)))
        calendar = Calendar()
        if times:
            hours, calendar = read_hours(times, self.name, self.problems)
        else:
            self.notes.append(f"{self.name} has no column hour, so its rows count from hour 0.")
        long = layouts.long_form([column.title for column in columns], self.headers)
        if long and times:
            self._raise_problems()
            item, value = (columns[at] for at in long)
            hours, columns = layouts.widened(item, value, hours, self.headers, self.name)
        kept = self._once_each(hours, calendar, times)
        factors = self._factors(self._amounts(columns))
        if not self.problems and not factors:
            self._report("it changes nothing. Add a column demand, or one named after a generator.")
        self._raise_problems()
        table = pd.DataFrame({HOUR: hours, DEMAND: 1.0} | factors)[kept]
        table = table.sort_values(HOUR, ignore_index=True)
        if (table[HOUR].diff() > 1).any():
            self.notes.append(f"{self.name} skips some hours. Only its {len(table):,} are counted.")
        return Profile(table, tuple(self.notes), calendar)

    def _report(self, text: str, column: str = "") -> None:
        self.problems.append(Problem(text, self.name, column=column))

    def _raise_problems(self) -> None:
        if self.problems:
            raise InputError(self.problems)

    def _sorted_out(self, columns: list[Column]) -> tuple[dict[str, Column], list[Column]]:
        """The columns that give the time, by their part of it, and those that give values."""
        times: dict[str, Column] = {}
        values = []
        has_hour = any(self.headers.time(column.title) == HOUR for column in columns)
        for column in columns:
            part = self.headers.time(column.title)
            is_spare = IGNORED.fullmatch(header_key(column.title))
            is_spare = is_spare if not self.headers.match(column.title)[0] else None
            if not has_hour and (is_spare or part) and any(map(is_timestamp, column.cells[:2])):
                part, has_hour = HOUR, True
            if part in times:
                self._report(f"it is the second column for {part}. Keep one.", column.title)
            elif part:
                times[part] = column
            elif not is_spare:
                values.append(column)
            elif not all(map(is_blank, column.cells)):
                self.notes.append(f"{self.name}: the column {quoted(column.title)} was left out.")
        if times and not has_hour:
            self._report("it has dates and no hours. Add a column hour, with a row for each.")
        if not times and not values:
            self._report("it changes nothing. Add a column demand.")
        if not has_hour and (times or not values):
            self._raise_problems()
        return times, values

    def _once_each(self, hours: list[Any], calendar: Calendar, times: dict[str, Column]) -> Array:
        """Which rows to keep: all but the hour that comes twice when summer time ends."""
        kept, faults = np.ones(len(hours), dtype=bool), {}
        first: dict[int, int] = {}
        for at, hour in enumerate(hours):
            if hour is None or first.setdefault(hour, at) == at:
                continue
            rows, start = times[HOUR].rows, calendar.first_date
            day = start and start + timedelta(hour // 24)
            is_night = first[hour] == at - 1 and 1 <= hour % 24 <= 3
            if day and is_night and day.weekday() == 6 and day.month in (4, 10, 11):
                kept[at] = False
                self.notes.append(f"Clocks went back on {day}: row {rows[at]} was left out.")
            else:
                faults[rows[at]] = f"hour {hour} is in row {rows[first[hour]]} too. Keep one."
        if faults:
            self.problems += cell_problems(faults, self.name, times[HOUR].title)
        return kept

    def _amounts(self, columns: list[Column]) -> list[Amounts]:
        if total := layouts.regions_summed(columns, self.headers, self.name):
            self.notes.append(
                f"The grid has no regions, so the columns {listing(c.title for c in columns)} "
                "were added up to its total demand. Every load keeps its share of that."
            )
            columns = [total]
        amounts, unknown = [], []
        taken: set[str] = set()
        for column in columns:
            found, unit = self.headers.match(column.title)
            try:
                if not found:
                    is_idle_bus = column.title.startswith("bus ") and set(column.cells) == {0}
                    unknown += [] if is_idle_bus else [column.title]
                    continue
                if len(found) > 1 and not self.headers.is_bus(found):
                    raise CellError(f"it could be {listing(found)}. Write one as the header.")
                if twice := taken.intersection(found):
                    raise CellError(f"it is the second column for {listing(twice)}. Keep one.")
                taken.update(found)
                amounts.append(Amounts(column, found, unit or column.unit, self.sizes[found]))
            except CellError as error:
                self._report(str(error), column.title)
        if unknown:
            ids = [row for name in ("generators", "loads") for row in table_of(self.grid, name).ids]
            hint = suggestion(unknown[0], [HOUR, DEMAND, *ids])
            if header_key(f"bus {unknown[0]}") in self.headers.by_bus:
                hint = f"For the demand at a bus, head the column {quoted(f'bus {unknown[0]}')}."
            text = f"it is not hour, demand, or a generator or a load of this grid. {hint}"
            self._report(text, listing(unknown, 4))
        return amounts

    def _factors(self, amounts: list[Amounts]) -> dict[str, Array]:
        kinds_in_mw = {each.kind for each in amounts if each.is_open and each.exceeds_factors}
        factors: dict[str, Array] = {}
        unclear = []
        for each in amounts:
            try:
                if each.is_open and each.kind in kinds_in_mw and each.peak:
                    may_be_shares = each.peak <= 1 < each.size / _DOUBTFUL_FACTOR
                    if may_be_shares or not each.fits_as_power or self.sizes.power_unit != "MW":
                        unclear.append(each)
                        continue
                    each.is_power = True
                if each.is_power and self.sizes.power_unit != "MW":
                    raise CellError("it is in MW, and the grid in pu. Give it as a factor.")
                factors |= dict.fromkeys(each.targets, each.factors())
            except CellError as error:
                self._report(str(error), each.column.title)
            self.problems += cell_problems(each.faults, self.name, each.column.title)
        if unclear:
            titles = listing((each.column.title for each in unclear), 4)
            self._report(unclear[0].unclear(self.sizes.power_unit), titles)
        if not self.problems:
            self._spread_the_rest(amounts, factors)
            self._note_units(amounts)
        return factors

    def _spread_the_rest(self, amounts: list[Amounts], factors: dict[str, Array]) -> None:
        """A total in MW includes the loads that have a column of their own."""
        total = next((each for each in amounts if each.kind == DEMAND and each.is_power), None)
        own = [name for name in factors if name.startswith("loads.")]
        if total and own:
            rest = total.values - sum(factors[name] * self.sizes[[name]] for name in own)
            others = total.size - self.sizes[own]
            if others > 1e-9 * total.size and rest.min() >= 0:
                factors[DEMAND] = rest / others
            elif np.abs(rest).max() > 1e-3 * total.size:
                text = "this total does not fit the loads' own columns. Delete it, or mend them."
                self._report(text, total.column.title)

    def _note_units(self, amounts: list[Amounts]) -> None:
        def titles(rows: list[Amounts]) -> str:
            return listing((each.column.title for each in rows), 4)

        if in_mw := [each for each in amounts if each.is_power]:
            text = (
                f"Read as MW: {titles(in_mw)}. Each is divided by the grid's own demand or "
                f"capacity, {number(in_mw[0].size)} MW for {in_mw[0].column.title}."
            )
            if any(each.is_open for each in in_mw):
                text += " If it is in percent, add [%] to the header."
            self.notes.insert(0, text)
        factors = [each for each in amounts if each.is_open and not each.is_power]
        if large := [e for e in factors if e.peak > _DOUBTFUL_FACTOR and e.fits_as_power]:
            text = f"Read as a factor: {titles(large)}. If it is in MW, add [MW] to the header."
            self.notes.insert(0, text)
        named = [target for each in amounts for target in each.targets if target != DEMAND]
        if off := [n.partition(".")[2] for n in named if not self.grid.get(f"{n}.in_service")]:
            self.notes.insert(0, f"Out of service, whatever the profile says: {listing(off, 4)}.")


def _without_blank_rows(columns: list[Column], name: str) -> list[Column]:
    """An editor leaves them behind."""
    rows = zip(*(column.cells for column in columns), strict=True)
    kept = [at for at, row in enumerate(rows) if not all(map(is_blank, row))]
    if not kept:
        raise InputError(Problem("it has no hours. Add a row for each.", name))
    return [
        column._replace(
            cells=[column.cells[at] for at in kept], rows=[column.rows[at] for at in kept]
        )
        if len(kept) < len(column.cells)
        else column
        for column in columns
    ]
