"""`day`: the hours of a profile. Stores and ramp limits make them one optimisation."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from opf.formats.profiles import HOUR, ProfileLike, load_profile
from opf.formats.profiles.days import Days, only_days
from opf.network.edits import Edit
from opf.network.electrical import has_emissions
from opf.network.grid import Network, row_count, table_of
from opf.parallel.runner import Edited, Outcome, Outcomes, Progress, check_point_count, run_points
from opf.solver.checks.physics import TOLERANCE
from opf.solver.nlp.run import Monitor
from opf.solver.notes import model_notes
from opf.solver.solution import Solution
from opf.studies.day.coupled import MOST_HOURS, Coupled, check_coupling, is_coupled, together
from opf.studies.day.opening import opening_edits
from opf.studies.day.profile import available_power, hour_edits, hourly_demand
from opf.studies.day.summary import coupling_text, totals_text
from opf.studies.operation import Operation, operation, operation_tables
from opf.studies.result import StudyResult, outcome_rows, with_numbers

_MOST_ROWS_KEPT = 300_000  # of all hours' result tables, for the map


@dataclass(frozen=True, eq=False, kw_only=True)
class Day(StudyResult):
    """`rows`: `hour`, `status`, `cost`, `demand` and `curtailed` (both power), and `message`.
    A grid with emissions also has the column `emissions`.

    `cost`, `curtailed` and `emissions` are sums over the hours, and None unless every hour is
    solved. Curtailment is the available power, not used, of the generators that the profile names.
    `dispatch`, `curtailment` (by generator), `prices` (by bus), and `charge`, `discharge` and the
    `level` at the hour's end (by store) have a row for each of `rows`.

    `saving` is against the same day without storage, and None if that has no solution or there is
    no store. `values` has each store's power and energy and each ramp limit: its `address`,
    `value` and `unit`, and what one more unit of it alone is `worth` over all the hours.
    """

    cost: float | None
    curtailed: float | None
    emissions: float | None = field(repr=False)
    saving: float | None = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    profile: pd.DataFrame = field(repr=False)
    dispatch: pd.DataFrame = field(repr=False)
    prices: pd.DataFrame = field(repr=False)
    curtailment: pd.DataFrame = field(repr=False)
    charge: pd.DataFrame = field(repr=False)
    discharge: pd.DataFrame = field(repr=False)
    level: pd.DataFrame = field(repr=False)
    values: pd.DataFrame = field(repr=False)
    _solutions: Sequence[Solution | None] = field(repr=False)


def day(
    grid: Network,
    profile: ProfileLike = None,
    *,
    days: Days | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
) -> Day:
    """Solve each hour of `profile`, a table or a file; without one, of a synthetic day.

    Its columns are `hour`, `demand` (a factor on the grid's demand), and any loads (their own
    factor instead) and generators (their availability), by id or name; or any of them in MW.
    `days` picks from a long profile: numbers from 1, dates, or ranges such as "3..5".
    With stores or ramp limits, up to a week of hours are solved together.
    """
    given = load_profile(grid, profile)
    table, notes, _ = given if days is None else only_days(given, days)
    check_point_count(len(table), "Pick some of the profile's days, with --days or days=.")
    hours = _Hours(grid, table, notes, [hour_edits(grid, n) for n in table.to_dict("records")])
    if not is_coupled(grid, table):
        keep = len(table) <= MOST_HOURS and len(table) * row_count(grid) <= _MOST_ROWS_KEPT
        work = Edited(grid, partial(_kept, keep))
        return run_points(work, hours.edits, hours.result, workers, scheduler, progress, chain=True)
    check_coupling(grid, table)
    nothing = partial(hours.result, {}, False)  # hours apart would ignore what couples them

    def report(done: int, *_: object) -> None:
        if progress:
            progress(done, len(table) + 1, nothing)

    work = Edited(grid, _whole)
    apart = run_points(work, hours.edits, _by_place, workers, scheduler, report, chain=True)
    with suppress(KeyboardInterrupt):
        if len(apart) == len(table):
            monitor = Monitor.within(progress=lambda _: report(len(table)))
            grids = [grid.apply(edits) for edits in hours.edits]
            found = together(grids, table[HOUR].tolist(), [n.row for n in apart.values()], monitor)
            return hours.coupled_result(found)
    return nothing()


def solutions_of(result: Day) -> Sequence[Solution | None]:
    """Each hour's tables, without the point behind them. None if unsolved, or too many to keep."""
    return result._solutions


def _kept(keep: bool, solution: Solution) -> tuple[Operation | None, Solution | None]:
    tables = replace(solution, _point=None, _freedom=None)
    return operation(solution), tables if keep and solution.cost is not None else None


def _whole(solution: Solution) -> Solution:
    return solution


def _by_place(outcomes: Outcomes, _complete: bool) -> Outcomes:
    return outcomes


@dataclass(frozen=True)
class _Hours:
    grid: Network
    table: pd.DataFrame
    notes: tuple[str, ...]
    edits: list[list[Edit]]

    def result(self, outcomes: Outcomes, complete: bool) -> Day:
        grid, done = self.grid, list(outcomes)
        found = [each.row or (None, None) for each in outcomes.values()]
        operations, solutions = [each[0] for each in found], [each[1] for each in found]
        dispatch, prices = operation_tables(grid, operations)
        available = available_power(grid, self.table).iloc[done].reset_index(drop=True)
        unused = available - dispatch[available.columns]
        unused = unused.mask(unused < TOLERANCE * grid.settings["base_power"], 0.0)
        rows = outcome_rows(outcomes.values(), hour=self.table[HOUR].to_numpy()[done])
        curtailed = unused.sum(axis=1).where(rows["cost"].notna())
        rows = with_numbers(rows, demand=hourly_demand(grid, self.table)[done], curtailed=curtailed)
        emitted = [each and each.emissions for each in operations]
        if has_emissions(grid):
            rows = with_numbers(rows, emissions=emitted)
        whole = complete and rows["cost"].notna().all()
        result = Day(
            rows=rows,
            complete=complete,
            _edits=[self.edits[at] for at in done],
            cost=math.fsum(rows["cost"]) if whole else None,
            curtailed=math.fsum(rows["curtailed"]) if whole else None,
            emissions=float(np.sum(np.array(emitted, float))) if whole else None,
            saving=None,
            notes=self.notes,
            profile=self.table,
            dispatch=dispatch,
            prices=prices,
            curtailment=unused,
            **self._stores(solutions),
            values=pd.DataFrame(columns=["address", "value", "unit", "worth"]),
            _solutions=solutions,
        )
        # Only a profile of one hour leaves stores and ramp limits out.
        if len(self.table) == 1:
            return result._summarised(grid, totals_text)
        summary = " ".join([totals_text(grid, result), *model_notes(grid)])
        return replace(result, summary=summary) if len(rows) else result

    def coupled_result(self, found: Coupled) -> Day:
        outcomes: Outcomes = {
            at: Outcome(n.status, math.nan, n.summary)
            if n.cost is None
            else Outcome(n.status, n.cost, " ".join(found.warnings), (operation(n), n))
            for at, n in enumerate(found.hours)
        }
        result = self.result(outcomes, True)
        if result.cost is None:
            return replace(result, summary=found.trouble)
        saving = None if found.without is None else found.without - result.cost
        opened = zip(self.edits, opening_edits(found.hours), strict=True)
        texts = totals_text(self.grid, result), coupling_text(self.grid, found, saving)
        return replace(
            result,
            summary=" ".join([*texts, *found.waste, *model_notes(self.grid)]),
            saving=saving if found.has_stores else None,
            values=found.values,
            notes=(*self.notes, *found.notes),
            _edits=[own + more for own, more in opened],
        )

    def _stores(self, solutions: Sequence[Solution | None]) -> dict[str, Any]:
        ids = table_of(self.grid, "storage").index
        blank = np.full(len(ids), np.nan)
        return {
            name: pd.DataFrame(
                np.reshape(
                    [n.storage[name].to_numpy() if n and len(ids) else blank for n in solutions],
                    (len(solutions), len(ids)),
                ),
                columns=ids.copy(),
            )
            for name in ("charge", "discharge", "level")
        }
