"""`sweep`: the optimum as one input, or two, moves over a range."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from opf.network.cells import CellError, rounded, to_number
from opf.network.edits import CARBON_PRICE, EMERGENCY_FACTOR, GRID, Address, Edit
from opf.network.electrical import has_emissions
from opf.network.grid import Network, is_secure, table_of, units_of
from opf.network.names import cell_name, cell_unit
from opf.network.problems import InputError, Problem, collecting
from opf.network.schema import LARGEST_NUMBER
from opf.network.table import EVERY_ROW
from opf.network.words import amount, money, number, quoted
from opf.parallel.runner import Edited, Outcome, Progress, Runner, check_point_count, whole_number
from opf.solver.solution import Solution
from opf.solver.solve import solve
from opf.studies.operation import Operation, operation, operation_tables
from opf.studies.result import StudyResult, outcome_rows, same_cost, unsolved_text, with_numbers
from opf.studies.sweep import breakpoints
from opf.studies.sweep.breakpoints import Binding, Sample
from opf.studies.sweep.carbon import fuel_switch
from opf.studies.values import slope

POINTS = 21
MOST_BISECTIONS = 500  # solves spent on breakpoints


class Tangent(NamedTuple):
    """The cost at the grid's own value, and its slope there from the duals."""

    value: float
    cost: float
    slope: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Sweep(StudyResult):
    """`rows`: `value`, with two inputs `second_value`, then `status`, `cost` and `message`.
    A grid with emissions also has the column `emissions`.

    `dispatch` (by generator) and `prices` (by bus) have a row for each of `rows`.
    `breakpoints`: `value`, between `low` and `high`, where the limit at `address` "starts" or
    "stops" binding (`change`) as the value rises. `edges`: the last `value` with a solution, and
    the first one `beyond` it, "above" or "below" (`side`). Both have `cost` and a sentence, `text`.
    """

    address: str
    second_address: str | None
    tangent: Tangent | None
    dispatch: pd.DataFrame = field(repr=False)
    prices: pd.DataFrame = field(repr=False)
    breakpoints: pd.DataFrame = field(repr=False)
    edges: pd.DataFrame = field(repr=False)


class _Axis(NamedTuple):
    address: str
    values: list[float]


def sweep(
    grid: Network,
    address: str,
    start: float,
    stop: float,
    points: int = POINTS,
    *,
    second: Sequence[Any] | None = None,
    locate: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
) -> Sweep:
    """Solve at `points` even steps of one input, from `start` to `stop`.

    `second` is (address, start, stop) or (address, start, stop, points) of another input, and
    every pair of values is solved. Without `locate`, breakpoints and edges are not bisected.
    """
    work = _Sweeping(grid, _axes(grid, (address, start, stop, points), second))
    with suppress(KeyboardInterrupt), Runner(workers, scheduler) as runner:
        for done, total in work.steps(runner, locate):
            if progress:
                progress(done, total, work.result)
    return work.result()


class _Sweeping:
    def __init__(self, grid: Network, axes: list[_Axis]) -> None:
        self.grid, self.axes = grid, axes
        first = axes[0].values
        self.span = abs(first[-1] - first[0])
        self.planned: list[tuple[float, ...]] = [(value,) for value in first]
        if len(axes) > 1:
            self.planned = [(value, other) for other in axes[1].values for value in first]
        self.done: dict[tuple[float, ...], Outcome[Any]] = {}
        self.tangent: Tangent | None = None
        self.complete = False

    def steps(self, runner: Runner, locate: bool) -> Iterator[tuple[int, int]]:
        """After each solve, how many are done and how many are now expected."""
        single = len(self.axes) == 1
        work = Edited(self.grid, _with_limits if single else _without_limits)
        base = solve(self.grid)
        self.tangent = _tangent(base, self.axes[0].address) if single else None
        batch, total = self._winding(), len(self.planned)
        while batch:
            for at, outcome in runner.run(work, map(self._edits, batch), base, chain=True):
                self.done[batch[at]] = outcome
                yield len(self.done), total
            brackets = self._open_brackets() if single and locate else []
            batch = [(bracket.middle,) for bracket in brackets]
            total = len(self.done) + sum(bracket.halvings for bracket in brackets)
        self.complete = True
        yield len(self.done), total

    def result(self) -> Sweep:
        points = [point for point in self.planned if point in self.done]
        outcomes = [self.done[point] for point in points]
        values = np.reshape(points, (-1, len(self.axes))).T
        columns = dict(zip(("value", "second_value"), values, strict=False))
        dispatch, prices = operation_tables(self.grid, [o.row and o.row[0] for o in outcomes])
        samples = self._samples() if len(self.axes) == 1 else []
        unit = cell_unit(self.grid, self.axes[0].address)
        rows = outcome_rows(outcomes, **columns)
        if has_emissions(self.grid) or any(n.address.endswith(".emissions") for n in self.axes):
            emitted = [o.row[0].emissions if o.row and o.row[0] else None for o in outcomes]
            rows = with_numbers(rows, emissions=emitted)
        return Sweep(
            rows=rows,
            complete=self.complete,
            _edits=[self._edits(point) for point in points],
            address=self.axes[0].address,
            second_address=self.axes[1].address if len(self.axes) > 1 else None,
            tangent=self.tangent,
            dispatch=dispatch,
            prices=prices,
            breakpoints=breakpoints.breakpoint_table(samples, self.span, unit),
            edges=breakpoints.edge_table(samples, self.span, unit),
        )._summarised(self.grid, _summary)

    def _edits(self, point: tuple[float, ...]) -> list[Edit]:
        return [Edit(axis.address, value) for axis, value in zip(self.axes, point, strict=True)]

    def _winding(self) -> list[tuple[float, ...]]:
        """Back and forth, so that each point follows a neighbour."""
        width = len(self.axes[0].values)
        lines = (self.planned[at : at + width] for at in range(0, len(self.planned), width))
        return [point for at, line in enumerate(lines) for point in line[:: (-1) ** at]]

    def _samples(self) -> list[Sample]:
        return [
            Sample(point[0], outcome, outcome.row and outcome.row[1])
            for point, outcome in sorted(self.done.items())
        ]

    def _open_brackets(self) -> list[breakpoints.Bracket]:
        samples = self._samples()
        spare = max(0, MOST_BISECTIONS + len(self.planned) - len(self.done))
        edges = self._unfinished(breakpoints.edge_brackets(samples, self.span))
        limits = self._unfinished(breakpoints.limit_brackets(samples, self.span))
        return sorted(edges + limits[:spare], key=lambda bracket: bracket.middle)

    def _unfinished(self, brackets: list[breakpoints.Bracket]) -> list[breakpoints.Bracket]:
        return [each for each in brackets if each.halvings and (each.middle,) not in self.done]


def _with_limits(solution: Solution) -> tuple[Operation | None, Binding] | None:
    return None if solution.cost is None else (operation(solution), breakpoints.binding(solution))


def _without_limits(solution: Solution) -> tuple[Operation | None, None]:
    return operation(solution), None


def _tangent(base: Solution, address: str) -> Tangent | None:
    value = current_value(base.grid, address)
    if base.cost is None or value is None or not math.isfinite(rise := slope(base, address)):
        return None
    return Tangent(value, base.cost, rise)


def current_value(grid: Network, address: str) -> float | None:
    """The number at an address; None if it is blank or unlimited, or a `*` column has several."""
    place = Address.parse(address)
    rows = table_of(grid, place.table).ids if place.row == EVERY_ROW else [place.row]
    found = {grid.get(str(place._replace(row=row))) for row in rows}
    value = found.pop() if len(found) == 1 else None
    return value if value is not None and math.isfinite(value) else None


def _axes(grid: Network, first: Sequence[Any], second: Sequence[Any] | None) -> list[_Axis]:
    if second is not None and (isinstance(second, str) or len(second) not in (3, 4)):
        raise InputError(
            "Give the second input as (address, start, stop), with points if you like."
        )
    axes: list[_Axis] = []
    problems: list[Problem] = []
    for given in [first] if second is None else [first, (*second, first[3])[:4]]:
        parts: list[Any] = []
        for read, arguments in ((_address, (grid, given[0])), (_values, given[1:])):
            with collecting(problems):
                parts.append(read(*arguments))
        if not problems:
            axes.append(_Axis(*parts))
    if problems:
        raise InputError(dict.fromkeys(problems))
    if len({axis.address for axis in axes}) < len(axes):
        raise InputError(f"Both inputs are {axes[0].address}. Choose another for the second.")
    check_point_count(math.prod(len(axis.values) for axis in axes), "Take fewer steps.")
    return axes


def _address(grid: Network, address: str) -> str:
    place = Address.parse(address)
    if place.schema.kind != "number":
        raise InputError(f"{place} is not a number, so it cannot be swept. Compare scenarios.")
    if place.table != GRID and not len(table_of(grid, place.table)):
        raise InputError(f"The grid has no {place.table}, so {place} changes nothing.")
    if place.row != EVERY_ROW:
        grid.get(str(place))
    return str(place)


def _values(start: Any, stop: Any, points: Any) -> list[float]:
    count = whole_number(points, "points", 2)
    try:
        first, last = to_number(start), to_number(stop)
    except CellError as error:
        raise InputError(f"The range cannot be used: {error}") from None
    if not (abs(first) <= LARGEST_NUMBER and abs(last) <= LARGEST_NUMBER):
        raise InputError(
            f"The range from {quoted(start)} to {quoted(stop)} has no end. "
            f"Give numbers within ±{number(LARGEST_NUMBER)}."
        )
    steps = np.linspace(first, last, count)
    steps[np.abs(steps) < 1e-14 * abs(last - first)] = 0.0
    values = [rounded(step) for step in steps]
    if len(set(values)) < count:
        raise InputError(f"The range from {first:g} to {last:g} is too narrow. Widen it.")
    return values


def _summary(grid: Network, result: Sweep) -> str:
    def at(value: float, address: str = result.address) -> str:
        return f"{amount(value)} {cell_unit(grid, address)}".strip()

    rows, unit = result.rows, units_of(grid)("{cost}")
    solved = rows[rows["status"] == "optimal"].sort_values("value")
    if solved.empty:
        return f"No point in this range is solved. {rows['message'].iloc[0]} Try another range."
    low, high = solved["cost"].min(), solved["cost"].max()
    if result.second_address:
        best = solved.loc[solved["cost"].idxmin()]
        text = (
            f"The cost runs from {money(low)} to {money(high)} {unit}. It is lowest for "
            f"{cell_name(result.address, capital=True)} at {at(best['value'])} and "
            f"{cell_name(result.second_address, capital=True)} at "
            f"{at(best['second_value'], result.second_address)}."
        )
        return text + unsolved_text(rows, "point")
    first, last = solved.iloc[0], solved.iloc[-1]
    end = at(last["value"])
    trend = f"goes from {money(first['cost'])} to {money(last['cost'])} {unit}"
    if same_cost(low, high):
        trend = f"stays at {money(low)} {unit}"
    elif not same_cost(low, min(first["cost"], last["cost"])):
        best = solved.loc[solved["cost"].idxmin()]
        trend += f", and is lowest at {at(best['value'])}: {money(low)} {unit}"
    name = cell_name(result.address, capital=True)
    text = f"{name} from {amount(first['value'])} to {end}: the cost {trend}."
    if len(solved) == 1:
        text = f"{name} at {end}: the cost is {money(low)} {unit}."
    if result.address == CARBON_PRICE:
        text += " " + fuel_switch(grid, rows, result.dispatch, result.breakpoints)
    elif result.address == EMERGENCY_FACTOR and not is_secure(grid):
        text += " The factor only counts with N-1 security, which is off."
    return " ".join([text, *result.edges["text"][:2]]) + unsolved_text(rows, "point")
