"""The little language of lessons: numbers from named solves, claims on them and texts with them.

after.generators.G1.p           a term
after.buses.3.price@17          a term of one hour, in a lesson on a day
before.cost - after.cost        a quantity: one term, or the difference of two
after.cost < before.cost        a claim

Nothing here runs a lesson's text: every name is looked up in a schema.
"""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from opf.network.grid import Network, is_dc, table_of, units_of
from opf.network.problems import InputError
from opf.network.schema import RESULTS, SETTINGS, TABLES
from opf.network.table import EVERY_ROW
from opf.network.words import listing, number, quoted, suggestion
from opf.solver.solution import Solution
from opf.studies.certify import bound_text, certify
from opf.studies.day import Day, solutions_of


class SolvedDay(NamedTuple):
    grid: Network
    day: Day


Solved = Solution | SolvedDay
Solves = Mapping[str, Solved]

_CARBON = {"carbon_price": SETTINGS["carbon_price"].unit}
_TOTALS = {"cost": "{cost}", "losses": "{P}", "emissions": "{emissions}"} | _CARBON
_TOTALS |= {"lower_bound": "{cost}", "feasible": ""}
_DAY_TOTALS = {"cost": "{money}", "saving": "{money}", "emissions": "t"} | _CARBON
_INPUT, _WORTH = "input_", "worth_"
_WORTH_OF = {"storage": ("p_max", "energy"), "generators": ("ramp_limit",)}
_HOURS = [str(hour) for hour in range(24)]
_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_GAP = r"\n\s*\n"
_SAME = 1e-6  # relative, and a tenth of it in absolute terms


@dataclass(frozen=True)
class Operand:
    """A number of one solve. With no `table`, `column` is one of its totals."""

    solve: str
    table: str
    row: str
    column: str
    hour: str = ""

    @classmethod
    def parse(cls, text: str, solves: Collection[str]) -> "Operand":
        solve, _, rest = text.strip().partition(".")
        _known("solve", solve, solves)
        place, _, last = rest.rpartition(".")
        column, at, hour = last.partition("@")
        if at and hour not in _HOURS:
            raise InputError(f"There is no hour {quoted(hour)}. Write @0 to @23.")
        table, _, row = place.partition(".")
        if place:
            _known("table", table, TABLES)
            _known(f"column of numbers in {table} called", column, _units(table))
        else:
            _known("total", column, _TOTALS | _DAY_TOTALS)
        return cls(solve, table, row, column, hour)

    def unit(self, solves: Solves) -> str:
        whole_day = isinstance(solves[self.solve], SolvedDay) and not self.hour
        if not self.table:
            return (_DAY_TOTALS if whole_day else _TOTALS)[self.column]
        return "{energy}" if whole_day and self._is_result else _units(self.table)[self.column]

    def value(self, solves: Solves) -> float:
        solved = solves[self.solve]
        if isinstance(solved, SolvedDay):
            value = self._of_day(*solved)
            cause = solved.day.summary if solved.day.cost is None else ""
        elif self.hour or self.column == "saving" or self.column.startswith(_WORTH):
            raise InputError(f"{self} needs a day. Add day = true to the lesson.")
        else:
            value = self._of_hour(solved)
            cause = solved.summary if solved.cost is None else ""
        if value is not None and math.isfinite(value):
            return float(value)
        if not cause and is_dc(solved.grid) and (self._is_result or self.column == "losses"):
            cause = "The DC model has no losses, voltages or reactive power."
        raise InputError(f"{self} has no value. {cause}".rstrip())

    def __str__(self) -> str:
        name = ".".join(filter(None, (self.solve, self.table, self.row, self.column)))
        return f"{name}@{self.hour}" if self.hour else name

    @property
    def _is_result(self) -> bool:
        return self.column in RESULTS.get(self.table, ())

    def _of_hour(self, solution: Solution) -> float | None:
        if self.table:
            return self._cell(solution.grid, solution)
        if self.column in _CARBON:
            return solution.grid.get(f"grid.{self.column}")
        if self.column == "lower_bound":
            return certify(solution.grid, solution).lower_bound
        if self.column == "feasible":
            return {"optimal": 1.0, "infeasible": 0.0}.get(solution.status)
        return getattr(solution, self.column)

    def _of_day(self, grid: Network, day: Day) -> float | None:
        hours = solutions_of(day)
        if not self.table:
            if self.hour or self.column not in _DAY_TOTALS:
                totals = listing(_DAY_TOTALS)
                raise InputError(f"{self} has no value. A day's totals are {totals}, with no hour.")
            is_setting = self.column in _CARBON
            return grid.get(f"grid.{self.column}") if is_setting else getattr(day, self.column)
        if self.column.startswith(_WORTH):
            address = f"{self.table}.{self.row}.{self.column.removeprefix(_WORTH)}"
            return day.values.set_index("address")["worth"].get(address)
        if self.hour:
            hour = hours[int(self.hour)]
            return self._of_hour(hour) if hour else None
        if not self._is_result:
            return self._cell(grid, None)
        if RESULTS[self.table][self.column].unit != "{P}":
            raise InputError(f"{self} differs from hour to hour. Name one, as in {self}@17.")
        powers = [self._cell(grid, each) for each in hours]
        return sum(math.nan if power is None else power for power in powers)

    def _cell(self, grid: Network, solution: Solution | None) -> float | None:
        inputs = table_of(grid, self.table)
        rows = slice(None) if self.row == EVERY_ROW else inputs.position(self.row)
        if not self._is_result:
            return inputs[self.column.removeprefix(_INPUT)][rows].sum()
        if solution is None or solution.status != "optimal":
            return None
        return getattr(solution, self.table)[self.column].to_numpy()[rows].sum()


@dataclass(frozen=True)
class Quantity:
    term: Operand
    less: Operand | None = None

    @classmethod
    def parse(cls, text: str, solves: Collection[str]) -> "Quantity":
        return cls(*(Operand.parse(part, solves) for part in text.split(" - ", 1)))

    def value(self, solves: Solves) -> float:
        return self.term.value(solves) - (self.less.value(solves) if self.less else 0.0)

    def in_words(self, solves: Solves) -> str:
        """With its unit. Money has two decimals, and all else three digits."""
        value, unit = round(self.value(solves), 7), self.term.unit(solves)
        grid = solves[self.term.solve].grid
        if self.term.column == "lower_bound" and not self.less:
            return bound_text(grid, value)  # rounded down, so that it stays a bound
        is_money = unit.startswith(("{cost", "{price", "{money"))
        cents = is_money and abs(value) >= 0.1 and round(value, 5) % 1
        digits = f"{value:,.2f}" if cents else number(value, 3)
        unit = grid.settings["currency"].join(map(units_of(grid), unit.split("{money}")))
        return f"{digits.replace('-', '−')} {unit}".rstrip()


@dataclass(frozen=True)
class Claim:
    """`right` is a quantity, or a number as it was written, since `~` rounds to its decimals."""

    text: str
    left: Quantity
    sign: str
    right: Quantity | str

    @classmethod
    def parse(cls, text: str, solves: Collection[str]) -> "Claim":
        parts = re.split(r" ([<>=~]) ", text)
        if len(parts) != 3:
            raise InputError(
                f"{quoted(text, 80)} is not a claim. Write two sides with one of < > = ~ between "
                "spaces, as in 'after.cost < before.cost'."
            )
        left, sign, right = (part.strip() for part in parts)
        if _NUMBER.fullmatch(right):
            return cls(text, Quantity.parse(left, solves), sign, right)
        if sign == "~":
            raise InputError(f"{quoted(text, 80)} needs a number after ~, as in '~ 186.29'.")
        return cls(text, Quantity.parse(left, solves), sign, Quantity.parse(right, solves))

    def sides(self, solves: Solves) -> tuple[float, float]:
        right = float(self.right) if isinstance(self.right, str) else self.right.value(solves)
        return self.left.value(solves), right

    def holds(self, solves: Solves) -> bool:
        left, right = self.sides(solves)
        if self.sign == "~":
            return abs(left - right) <= 0.5 * 10 ** -len(str(self.right).partition(".")[2])
        same = math.isclose(left, right, rel_tol=_SAME, abs_tol=_SAME / 10)
        return self.sign == ("=" if same else "<" if left < right else ">")


class Phrase(NamedTuple):
    text: str
    is_number: bool


@dataclass(frozen=True)
class Text:
    """Plain words, with quantities where the file has them in braces."""

    parts: tuple[str | Quantity, ...]

    @classmethod
    def parse(cls, text: str, solves: Collection[str]) -> "Text":
        parts = re.split(r"\{([^{}]*)\}", text.strip())
        if any("{" in words or "}" in words for words in parts[::2]):
            raise InputError("A brace has no partner. Write a number as {after.cost}.")
        parts[1::2] = [Quantity.parse(" ".join(part.split()), solves) for part in parts[1::2]]
        return cls(tuple(parts))

    def filled(self, solves: Solves) -> list[list[Phrase]]:
        """Its paragraphs, which a blank line sets apart."""
        paragraphs: list[list[Phrase]] = [[]]
        for part in self.parts:
            if isinstance(part, Quantity):
                paragraphs[-1].append(Phrase(part.in_words(solves), True))
                continue
            first, *others = (Phrase(re.sub(r"\s+", " ", p), False) for p in re.split(_GAP, part))
            paragraphs[-1].append(first)
            paragraphs += [[phrase] for phrase in others]
        return paragraphs


def _units(table: str) -> dict[str, str]:
    """A result hides an input of the same name, which then takes a prefix."""
    inputs = {name: each.unit for name, each in TABLES[table].items() if each.kind == "number"}
    results = {name: each.unit for name, each in RESULTS[table].items()}
    hidden = {_INPUT + name: unit for name, unit in inputs.items() if name in results}
    worth = {_WORTH + name: f"{{money}} per {inputs[name]}" for name in _WORTH_OF.get(table, ())}
    return inputs | results | hidden | worth


def _known(what: str, name: str, choices: Collection[str]) -> None:
    if name not in choices:
        raise InputError(f"There is no {what} {quoted(name)}. {suggestion(name, choices)}")
