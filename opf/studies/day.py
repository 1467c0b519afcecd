"""`day`: one optimum for each hour of a profile. Hours do not depend on each other."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from opf.formats.profiles import DEMAND, HOUR, ProfileLike, load_profile
from opf.formats.profiles.days import Days, only_days
from opf.network.cells import rounded
from opf.network.edits import TOTAL_DEMAND, Edit
from opf.network.grid import Network, table_of, units_of
from opf.network.topology import topology
from opf.network.words import amount, counted, listing, money
from opf.parallel.runner import Edited, Outcomes, Progress, check_point_count, run_points
from opf.solver.checks.physics import TOLERANCE
from opf.studies.operation import operation, operation_tables
from opf.studies.result import StudyResult, outcome_rows, unsolved_text, with_numbers


@dataclass(frozen=True, eq=False, kw_only=True)
class Day(StudyResult):
    """`rows`: `hour`, `status`, `cost`, `demand` and `curtailed` (both power), and `message`.

    `cost` and `curtailed` are sums over the hours, and None unless every hour is solved.
    Curtailment is the available power, not used, of the generators that the profile names.
    `dispatch`, `curtailment` (by generator) and `prices` (by bus) have a row for each of `rows`.
    """

    cost: float | None
    curtailed: float | None
    notes: tuple[str, ...] = field(repr=False)
    profile: pd.DataFrame = field(repr=False)
    dispatch: pd.DataFrame = field(repr=False)
    prices: pd.DataFrame = field(repr=False)
    curtailment: pd.DataFrame = field(repr=False)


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
    """
    given = load_profile(grid, profile)
    table, notes, _ = given if days is None else only_days(given, days)
    check_point_count(len(table), "Pick some of the profile's days, with --days or days=.")
    points = [_edits(grid, hour) for hour in table.to_dict("records")]
    wanted, available = _demand(grid, table), _available(grid, table)
    noise = TOLERANCE * grid.settings["base_power"]

    def build(outcomes: Outcomes, complete: bool) -> Day:
        done = list(outcomes)
        dispatch, prices = operation_tables(grid, [each.row for each in outcomes.values()])
        unused = available.iloc[done].reset_index(drop=True) - dispatch[available.columns]
        unused = unused.mask(unused < noise, 0.0)
        rows = outcome_rows(outcomes.values(), hour=table[HOUR].to_numpy()[done])
        curtailed = unused.sum(axis=1).where(rows["cost"].notna())
        rows = with_numbers(rows, demand=wanted[done], curtailed=curtailed)
        whole = complete and rows["cost"].notna().all()
        return Day(
            rows=rows,
            complete=complete,
            _edits=[points[at] for at in done],
            cost=math.fsum(rows["cost"]) if whole else None,
            curtailed=math.fsum(rows["curtailed"]) if whole else None,
            notes=notes,
            profile=table,
            dispatch=dispatch,
            prices=prices,
            curtailment=unused,
        )._summarised(grid, _summary)

    work = Edited(grid, operation)
    return run_points(work, points, build, workers, scheduler, progress, chain=True)


def _named(columns: Any, table: str) -> dict[str, str]:
    """The profile's column for each id of a table that it names."""
    prefix = f"{table}."
    return {name.removeprefix(prefix): name for name in columns if name.startswith(prefix)}


def _edits(grid: Network, hour: Mapping[Any, float]) -> list[Edit]:
    loads, factor, edits = _named(hour, "loads").values(), hour[DEMAND], []
    if loads and not factor:
        # A total of 0 would also switch off the loads that have a factor of their own.
        factor, edits = 1.0, [Edit("loads.*.p", 0.0), Edit("loads.*.q", 0.0)]
    edits.append(Edit(TOTAL_DEMAND, rounded(grid.get(TOTAL_DEMAND) * factor)))
    for load in loads:
        sizes = {f"{load}.{part}": grid.get(f"{load}.{part}") for part in "pq"}
        edits += [
            Edit(cell, rounded(size * hour[load] / factor)) for cell, size in sizes.items() if size
        ]
    generators = _named(hour, "generators").values()
    return edits + [Edit(f"{name}.availability", hour[name]) for name in generators]


def _demand(grid: Network, profile: pd.DataFrame) -> np.ndarray:
    loads = table_of(grid, "loads")
    sizes = loads["p"] * topology(grid).live["loads"] * grid.get(TOTAL_DEMAND)
    total = profile[DEMAND] * sizes.sum()
    for load, column in _named(profile, "loads").items():
        total += (profile[column] - profile[DEMAND]) * sizes[loads.position(load)]
    return total.to_numpy()


def _available(grid: Network, profile: pd.DataFrame) -> pd.DataFrame:
    generators = table_of(grid, "generators")
    capacity = np.where(topology(grid).live["generators"], generators["p_max"], 0.0)
    return pd.DataFrame(
        {
            row_id: profile[column] * capacity[generators.position(row_id)]
            for row_id, column in _named(profile, "generators").items()
        },
        index=profile.index,
    )


def _summary(grid: Network, result: Day) -> str:
    rows, currency = result.rows, grid.settings["currency"]
    if result.cost is None:
        if not result.complete:
            return "Not every hour was run, so there is no total." + unsolved_text(rows, "hour")
        hours = rows["hour"][rows["status"] != "optimal"].astype(str)
        if len(hours) == len(rows):
            return f"{unsolved_text(rows, 'hour').strip()} So the day has no total cost."
        which = f"{'hour' if len(hours) == 1 else 'hours'} {listing(hours, 8)}"
        return f"{unsolved_text(rows, 'hour').strip()} Without {which}, the day has no total cost."
    dearest, power = rows.loc[rows["cost"].idxmax()], units_of(grid)("{P}")
    span = "The day costs" if len(rows) == 24 else f"The {counted(len(rows), 'hour')} come to"
    text = (
        f"{span} {money(result.cost)} {currency}. "
        f"Hour {dearest['hour']} is the dearest, at {money(dearest['cost'])} {currency}."
    )
    if result.curtailed:
        energy = f"{amount(result.curtailed)} {'MWh' if power == 'MW' else 'pu-hours'}"
        hours_cut = counted(int((rows["curtailed"] > 0).sum()), "hour")
        names = listing(result.curtailment.columns[result.curtailment.sum() > 0], 3)
        return f"{text} In {hours_cut}, {energy} available from {names} is curtailed."
    return f"{text} Nothing is curtailed." if len(result.curtailment.columns) else text
