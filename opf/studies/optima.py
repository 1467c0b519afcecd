"""Is there a better optimum elsewhere? A seeded search from many starting points."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from opf.model.data import model_data
from opf.network.grid import Network, units_of
from opf.network.words import number
from opf.parallel.runner import Outcomes, Progress, run_points, whole_number
from opf.solver.best import from_seeded_start
from opf.solver.nlp.run import Monitor
from opf.solver.solution import Solution
from opf.solver.solve import require_optimum
from opf.studies.result import StudyResult, same_cost


@dataclass(frozen=True, eq=False, kw_only=True)
class Optima(StudyResult):
    """`rows`, cheapest first: each distinct optimum's `cost`, how many starts `found` it, whether
    it is the `current` one, and the first `start` that found it. `solutions` has one for each row.
    """

    solutions: tuple[Solution, ...]


def optima(
    grid: Network,
    solution: Solution | None = None,
    *,
    starts: int = 40,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
) -> Optima:
    """To go on from a better one, pass it to `solve` as `start`."""
    count = whole_number(starts, "starts", 1)
    seed = whole_number(seed, "the seed", 0, 2**32 - 1)
    work, build = partial(_work, grid, seed), partial(_distinct, require_optimum(grid, solution))
    return run_points(work, range(count), build, workers, scheduler, progress)


def from_random_start(grid: Network, seed: int, start: int) -> Solution:
    """The optimum that one numbered start leads to. The same numbers give the same answer."""
    return from_seeded_start(model_data(grid), seed, start, Monitor.within())


def _work(grid: Network, seed: int, start: int, _: Solution | None) -> tuple[Solution, Solution]:
    solution = from_random_start(grid, seed, start)
    return solution, solution


def _distinct(current: Solution, outcomes: Outcomes, complete: bool) -> Optima:
    rows: list[dict[str, Any]]
    rows = [{"cost": current.cost, "found": 0, "current": True, "start": None}]
    solutions = [current]
    for start, outcome in outcomes.items():
        if outcome.status != "optimal" or outcome.row is None:
            continue
        same = [r for r in rows if same_cost(r["cost"], outcome.cost)]
        if not same:
            same = [{"cost": outcome.cost, "found": 0, "current": False, "start": start}]
            rows += same
            solutions.append(outcome.row)
        same[0]["found"] += 1
    table = pd.DataFrame(rows).astype({"start": "Int64"}).sort_values("cost")
    ranked = tuple(solutions[at] for at in table.index)
    summary = _summary(current, table, len(outcomes))
    table, edits = table.reset_index(drop=True), [()] * len(table)
    return Optima(rows=table, solutions=ranked, summary=summary, complete=complete, _edits=edits)


def _summary(current: Solution, table: pd.DataFrame, starts: int) -> str:
    count, unit = len(table), units_of(current.grid)("{cost}")
    text = f"{table['found'].sum()} of {starts} starts converged"
    if count == 1:
        return f"{text}, and none to another optimum. That is evidence, not proof."
    text += f". With the current one, there are {count} distinct optima. "
    if table["current"].iloc[0]:
        return text + "The current one is the cheapest of them."
    best = table["cost"].iloc[0]
    return text + f"The best costs {number(best, 6)} {unit}, {number(current.cost - best)} less."
