"""Hours that stores or ramp limits couple, solved as one problem."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from opf.formats.profiles import HOUR
from opf.model.inputs import ModelData
from opf.model.optimum import Point
from opf.model.problems.hours import in_copy, stacked
from opf.model.security import with_pairs
from opf.network.electrical import has_ramp_limits, has_storage
from opf.network.grid import Network, is_secure, row_count, table_of, wants_best
from opf.network.names import subject
from opf.network.problems import InputError
from opf.network.schema import MOST_BUSES, MOST_ROWS
from opf.network.words import counted
from opf.solver.nlp.run import Monitor
from opf.solver.notes import security_notes
from opf.solver.solution import Solution, data_of, optimum_in, point_of, tables_of, warnings_of
from opf.solver.solve import first_optimum
from opf.studies.day.stores import one_way, worth_of_limits
from opf.studies.day.trouble import why_unsolved

MOST_HOURS = 168


@dataclass(frozen=True)
class Coupled:
    """`without` is the cost without the stores, or if there are none without the ramp limits.

    `trouble` says why the hours have no solution, if they have none.
    """

    hours: list[Solution]
    has_stores: bool
    trouble: str = ""
    without: float | None = None
    values: pd.DataFrame = field(default_factory=pd.DataFrame)
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    waste: tuple[str, ...] = ()


def is_coupled(grid: Network, profile: pd.DataFrame) -> bool:
    return len(profile) > 1 and (has_storage(grid) or has_ramp_limits(grid))


def check_coupling(grid: Network, profile: pd.DataFrame) -> None:
    start, hours = "Stores and ramp limits join each hour to the next", profile[HOUR].to_numpy()
    for at in (np.diff(hours) != 1).nonzero()[0][:1]:
        raise InputError(
            f"{start}, but the profile goes from hour {hours[at]} to hour {hours[at + 1]}. "
            "Give it a row for every hour between."
        )
    buses = len(table_of(grid, "buses"))
    most = min(MOST_HOURS, MOST_BUSES // buses, MOST_ROWS // row_count(grid))
    if len(hours) > most:
        raise InputError(
            f"{start}, so all are solved at once: at most {counted(most, 'hour')} of this grid, "
            f"and the profile has {len(hours):,}. Pick fewer days, with --days or days=."
        )


def together(
    grids: Sequence[Network], hours: Sequence[int], apart: Sequence[Any], monitor: Monitor
) -> Coupled:
    """`apart` has each hour's own solution, with idle stores and no ramp limits, or None."""
    grid, stores = grids[0], has_storage(grids[0])
    data, start = _started(stacked(grids), apart)
    costs = [each and each.cost for each in apart]
    without = None if None in costs else float(sum(costs))
    solution = first_optimum(data, start, monitor)
    data = with_pairs(data, solution._pairs)
    if solution.cost is None:
        trouble, messages = why_unsolved(data, solution, grids, hours, apart, monitor)
        unsolved = zip(grids, messages, strict=True)
        each = [Solution(grid=n, status=solution.status, summary=text) for n, text in unsolved]
        return Coupled(each, stores, trouble)
    optimum = optimum_in(data, solution)
    values = worth_of_limits(optimum, grid)
    solution, burning = one_way(optimum, solution, grid, hours, monitor)
    if stores and without is not None and has_ramp_limits(grid):
        idle = data.with_sets({"STORAGE": np.empty(0, int)})
        without = first_optimum(idle, start, monitor).cost
    warnings = warnings_of(apart[0]) if apart[0] else ()
    return Coupled(
        _by_hour(solution, grids),
        stores,
        "",
        without,
        values,
        warnings,
        _notes(data, grid, apart),
        burning,
    )


def _notes(data: ModelData, grid: Network, apart: Sequence[Any]) -> tuple[str, ...]:
    notes = security_notes(data_of(apart[0])) if is_secure(grid) and apart[0] else []
    stores = table_of(grid, "storage")
    works = data.topology.live["storage"].reshape(data.hours, -1).any(axis=0)
    if cut_off := [stores.ids[at] for at in (stores["in_service"] & ~works).nonzero()[0]]:
        notes.append(f"{subject('storage', cut_off)} cut off from all generators and demand.")
    if wants_best(grid):
        notes.append("The hours are solved together, without the search for the best optimum.")
    return tuple(notes)


def _started(data: ModelData, apart: Sequence[Any]) -> tuple[ModelData, Point | None]:
    """From the hours' own optima, with the limits of security that they came to."""
    points = [point_of(each) for each in apart]
    pairs = [
        (in_copy(line, number), in_copy(outage, number))
        for number, each in enumerate(apart)
        for line, outage in (each._pairs if each else ())
    ]
    data, known = with_pairs(data, pairs), [point for point in points if point]
    if not known:
        return data, None
    names = [name for name in known[0].x if name in ("v", "angle", "p", "q", "dc_p")]
    x = {n: np.concatenate([(point or known[0]).x[n] for point in points]) for n in names}
    return data, Point(x)


def _by_hour(whole: Solution, grids: Sequence[Network]) -> list[Solution]:
    tables, count = tables_of(whole), len(grids)
    # A store that is never empty could hold any more throughout, and this is the least.
    level = tables["storage"]["level"].to_numpy().reshape(count, -1)
    level = (level - np.fmin.reduce(level, axis=0)).ravel()
    tables["storage"] = tables["storage"].assign(level=level)
    solutions = []
    for number, grid in enumerate(grids):
        own: dict[str, Any] = {}
        for name, frame in tables.items():
            size = len(frame) // count
            rows = frame.iloc[number * size : (number + 1) * size]
            own[name] = rows.set_axis(table_of(grid, name).index)
        cost, losses = (
            float(sum(n[column].to_numpy().sum() for n in own.values() if column in n))
            for column in ("cost", "loss")
        )
        generators = own["generators"]
        own["generators"] = generators.assign(cost_share=generators["cost"] / (cost or np.inf))
        totals: dict[str, Any] = {"cost": cost, "emissions": float(generators["emissions"].sum())}
        totals["losses"] = None if whole.losses is None else losses
        solutions.append(
            replace(whole, grid=grid, _point=None, _freedom=None, _pairs=(), **own, **totals)
        )
    return solutions
