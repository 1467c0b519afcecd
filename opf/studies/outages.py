"""`outages`: each line and generator out in turn, with a new dispatch."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from opf.model.distribution import splitting_lines
from opf.network.edits import Edit
from opf.network.grid import Network, is_secure, table_of, units_of
from opf.network.names import row_name
from opf.network.problems import InputError, Problem, collecting
from opf.network.schema import TABLES
from opf.network.stranded import stranded_sources, switching_off
from opf.network.topology import topology
from opf.network.words import counted, listing, money, more_or_less, quoted
from opf.parallel.runner import Outcomes, Progress, check_point_count, run_points
from opf.solver.solution import Solution, Status, data_of
from opf.solver.solve import solve
from opf.studies.diagnose.conflicts import Shortfall, cut_off_text, least_shedding
from opf.studies.result import StudyResult, outcome_rows, unsolved_text, with_numbers

OUTAGE_TABLES = tuple(name for name in TABLES if name not in ("buses", "loads", "storage"))
_RANKS = {"infeasible": 0, "failed": 1, "invalid": 1, "optimal": 2}
_DIGITS_RANKED = 7  # beyond these, costs differ by solver noise


@dataclass(frozen=True, eq=False, kw_only=True)
class Outages(StudyResult):
    """`rows`, worst first: `address` (as lines.1-2), `table`, `id`, `status`, `cost`,
    `extra_cost` over `base_cost`, the least `unserved` demand and its `cause`, and `message`."""

    base_status: Status
    base_cost: float | None


def outages(
    grid: Network,
    only: str | Iterable[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
) -> Outages:
    """Take out all that is in service, or `only` these: tables ("lines") or rows ("lines.1-2")."""
    chosen = _chosen(grid, [only] if isinstance(only, str) else only)
    check_point_count(len(chosen), "Choose some of the lines or generators.")
    base = solve(grid)
    if base.cost is not None:
        # The heaviest are the slowest to solve and the likeliest to matter.
        power = {table: _power(base, table) for table in OUTAGE_TABLES}
        chosen.sort(key=lambda each: -power[each[0]][each[1]])
    points = [switching_off([each]) for each in chosen]
    base_cost = math.nan if base.cost is None else base.cost

    def build(outcomes: Outcomes, complete: bool) -> Outages:
        def severity(at: int) -> tuple[int, float, tuple[str, str]]:
            outcome = outcomes[at]
            lost = outcome.status == "infeasible"
            size = outcome.row.unserved if outcome.row and lost else outcome.cost
            size = math.inf if math.isnan(size) else float(f"{size:.{_DIGITS_RANKED}g}")
            return _RANKS[outcome.status], -size, chosen[at]

        order = sorted(outcomes, key=severity)
        effects = [outcomes[at].row or _Effect(math.nan, "", []) for at in order]
        rows = outcome_rows(
            (outcomes[at] for at in order),
            address=[".".join(chosen[at]) for at in order],
            table=[chosen[at][0] for at in order],
            id=[chosen[at][1] for at in order],
        )
        unserved = [each.unserved for each in effects]
        rows = with_numbers(rows, extra_cost=rows["cost"] - base_cost, unserved=unserved)
        rows.insert(len(rows.columns) - 1, "cause", [each.cause for each in effects])
        return Outages(
            rows=rows,
            complete=complete,
            _edits=[points[at] + each.trips for at, each in zip(order, effects, strict=True)],
            base_status=base.status,
            base_cost=base.cost,
        )._summarised(grid, _summary)

    uncovered = set(splitting_lines(data_of(base)) if is_secure(grid) else ())
    work = partial(_without, grid, stranded_sources(grid), uncovered)
    return run_points(work, points, build, workers, scheduler, progress, start=base)


def outage_names(rows: pd.DataFrame) -> list[str]:
    return [row_name(table, row) for table, row in zip(rows["table"], rows["id"], strict=True)]


def outage_notes(rows: pd.DataFrame) -> pd.Series:
    """What to say beside each row: its cause, or what else kept it from being solved."""
    said = (rows["status"] == "optimal") | (rows["cause"] != "")
    return rows["cause"].where(said, rows["message"])


class _Effect(NamedTuple):
    unserved: float
    cause: str
    trips: list[Edit]


def _without(
    grid: Network,
    idle: list[tuple[str, str]],
    uncovered: set[str],
    outage: list[Edit],
    start: Solution | None,
) -> tuple[Solution, _Effect]:
    """`idle` is cut off already, and stays as it is. `uncovered` lines split the grid already."""
    grid = grid.apply(outage)
    tripped = [each for each in stranded_sources(grid) if each not in idle]
    solution = solve(grid.apply(switching_off(tripped)), start)
    shortfall = _shortfall(solution)
    if shortfall and shortfall.cut_off:
        tripped += [("generators", row) for row in shortfall.cut_off]
        solution = solve(grid.apply(switching_off(tripped)), start)
        shortfall = _shortfall(solution)
    causes = []
    if names := [row for _, row in tripped]:
        causes.append(f"{cut_off_text(grid, names)}, and {'trips' if len(names) == 1 else 'trip'}.")
    if is_secure(grid) and solution.status == "optimal":
        bare = [line for line in splitting_lines(data_of(solution)) if line not in uncovered]
        if bare:
            lines = row_name("lines", *bare)
            causes.append(f"After it, security cannot cover {lines}, whose loss splits the grid.")
    unserved = 0.0 if solution.status == "optimal" else math.nan
    if shortfall:
        # With nothing shed, shedding was not the cure.
        unserved = shortfall.unserved or math.nan
        causes.append(shortfall.cause)
        if not solution.proven:
            causes.append("It is not proven that no solution exists.")
    return solution, _Effect(unserved, " ".join(causes), switching_off(tripped))


def _shortfall(solution: Solution) -> Shortfall | None:
    if solution.status != "infeasible":
        return None
    return least_shedding(solution.grid, known=solution._relief)


def _power(base: Solution, table: str) -> dict[str, float]:
    return getattr(base, table).filter(["p", "p_from"]).abs().sum(axis=1).to_dict()


def _chosen(grid: Network, only: Iterable[str] | None) -> list[tuple[str, str]]:
    live = topology(grid).live
    chosen: list[tuple[str, str]] = []
    problems: list[Problem] = []
    for name in OUTAGE_TABLES if only is None else only:
        table, _, row = str(name).strip().partition(".")
        with collecting(problems):
            if table == "storage":
                raise InputError("A store is idle in a single hour, so its outage changes nothing.")
            if table not in OUTAGE_TABLES:
                raise InputError(
                    f"{quoted(name)} cannot be taken out. Name one of the tables "
                    f"{listing(OUTAGE_TABLES)}, or a row of one, as in lines.1-2."
                )
            rows = table_of(grid, table)
            if row in ("", "*"):
                chosen += [(table, rows.ids[at]) for at in np.flatnonzero(live[table])]
            elif live[table][rows.position(row)]:
                chosen.append((table, row))
            else:
                raise InputError(f"{table}.{row} is out already. Switch it on, or leave it out.")
    if problems or not chosen:
        raise InputError(problems or "There is nothing to take out. Choose a line or a generator.")
    return list(dict.fromkeys(chosen))


def _summary(grid: Network, result: Outages) -> str:
    rows, unit = result.rows, units_of(grid)("{cost}")
    lost, solved = (rows[rows["status"] == status] for status in ("infeasible", "optimal"))
    parts = []
    if result.base_status == "infeasible":
        parts.append("The grid has no solution even with nothing out.")
    if len(lost):
        parts.append(
            f"{len(lost):,} of {counted(len(rows), 'outage')} "
            f"{'leaves' if len(lost) == 1 else 'leave'} no solution: {listing(outage_names(lost))}."
        )
    elif len(solved) == len(rows):
        parts.append(f"The grid copes with each of the {counted(len(rows), 'outage')} tried.")
    if len(solved):
        worst = solved.iloc[0]
        extra = ""
        if result.base_cost is not None:
            extra = f", {more_or_less(worst['extra_cost'], unit)} than now"
        parts.append(
            f"The dearest that it survives is that of {outage_names(solved)[0]}: "
            f"{money(worst['cost'])} {unit}{extra}."
        )
        if worst["cause"]:
            parts.append(worst["cause"])
    if is_secure(grid):
        parts.append(
            "N-1 security is on, so after each outage the new dispatch must withstand one more, "
            "unless that would split the grid. An outage that leaves less to cover may save."
        )
    return " ".join(parts) + unsolved_text(rows[rows["status"] != "infeasible"], "other")
