"""Which generator, or line, should get a little more? The duals' estimate beside a re-solve."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from opf.network.electrical import is_plant
from opf.network.grid import Network, table_of, units_of
from opf.network.names import row_name
from opf.network.problems import InputError
from opf.network.words import listing, number, quoted
from opf.parallel.runner import Edited, Outcome, Outcomes, Progress, run_points, whole_number
from opf.solver.checks.physics import TOLERANCE
from opf.solver.noise import without_noise
from opf.solver.notes import with_notes
from opf.solver.solution import Solution
from opf.solver.solve import require_optimum
from opf.studies.limits import binding_limits
from opf.studies.result import StudyResult

# The column that is raised, and how the duals value it.
_KINDS = {"generators": ("p_max", "capacity_value", 1), "lines": ("rating", "dual_rating", -1)}
_TOGETHER = "It binds together with another limit, so raising it alone changes nothing."


@dataclass(frozen=True, eq=False, kw_only=True)
class Upgrades(StudyResult):
    """`rows`, best first: `id`, `estimate`, `saving`, `status`, `why` they differ, `edit`."""

    cost: float | None
    step: float


def upgrades(
    grid: Network,
    step: float | None = None,
    solution: Solution | None = None,
    *,
    table: str = "generators",
    top: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
) -> Upgrades:
    """Add `step` to each generator's capacity in turn, or with table="lines" to each rating.

    With `top`, only that many are tried: those with the largest estimates. Condensers and flexible
    loads are left out.
    """
    if table not in _KINDS:
        raise InputError(f"{quoted(table)} cannot be upgraded. Choose generators or lines.")
    if step is not None and not 0 < step < math.inf:
        raise InputError(f"The step is {step:g}. Give a number above 0, such as 0.01.")
    solution = require_optimum(grid, solution)
    step = usual_step(grid, solution) if step is None else step
    column, worth, sign = _KINDS[table]
    inputs = table_of(grid, table)
    raised = inputs[column] + step
    can_grow = inputs["in_service"] & np.isfinite(raised) & (table == "lines" or is_plant(grid))
    edits = [f"{table}.{row}.{column}={x:.12g}" for row, x in zip(inputs.ids, raised, strict=True)]
    rows = pd.DataFrame(
        {
            "id": inputs.index,
            "estimate": sign * getattr(without_noise(solution), table)[worth].to_numpy() * step
            + 0.0,
            "saving": 0.0,
            "status": "optimal",
            "why": "Its limit does not bind, so raising it changes nothing.",
            "edit": edits,
        }
    )[can_grow].reset_index(drop=True)
    if top is not None:
        rows = rows.nlargest(whole_number(top, "rows", 1), "estimate")
    # With a dual of 0, the present optimum stays one.
    tried, held = rows.index[rows["estimate"] != 0], _limits(solution)
    together = (f"{table}." + rows["id"] + f".{column}").isin(held) & (rows["estimate"] == 0)
    rows.loc[together, "why"] = _TOGETHER
    work, points = Edited(grid, _limits), [[edit] for edit in rows.loc[tried, "edit"]]
    build = partial(_ranked, solution, held, step, table, rows, tried)
    return run_points(work, points, build, workers, scheduler, progress, start=solution)


def usual_step(grid: Network, solution: Solution | None = None) -> float:
    """The power of ten nearest a tenth of a middling generator, of those that run."""
    generators = table_of(grid, "generators")
    capacity, running = generators["p_max"], generators["in_service"]
    if solution and solution.cost is not None:
        running = solution.generators["p"].to_numpy() > TOLERANCE * grid.settings["base_power"]
    sizes = capacity[running & (capacity > 0) & np.isfinite(capacity)]
    return float(10.0 ** round(math.log10(np.median(sizes) / 10))) if sizes.size else 1.0


def _limits(solution: Solution) -> dict[str, str]:
    """Each binding limit, as the start of a sentence."""
    texts = binding_limits(solution)["text"] if solution.status == "optimal" else {}
    return {address: text.rpartition(", ")[0] for address, text in texts.items()}


def _ranked(
    base: Solution,
    before: dict[str, str],
    step: float,
    table: str,
    rows: pd.DataFrame,
    tried: pd.Index,
    outcomes: Outcomes,
    complete: bool,
) -> Upgrades:
    rows = rows.copy()
    for at, outcome in outcomes.items():
        saving = (base.cost or 0.0) - outcome.cost
        why = _why(rows.at[tried[at], "estimate"], saving, before, outcome)
        rows.loc[tried[at], ["saving", "status", "why"]] = [saving, outcome.status, why]
    rows = rows.drop([row for at, row in enumerate(tried) if at not in outcomes])
    rows = rows.sort_values("saving", ascending=False, kind="stable", ignore_index=True)
    summary, edits = (
        with_notes(base.grid, _summary(base.grid, step, table, rows)),
        [[edit] for edit in rows["edit"]],
    )
    return Upgrades(
        cost=base.cost, step=step, rows=rows, summary=summary, complete=complete, _edits=edits
    )


def _why(estimate: float, saving: float, before: dict[str, str], outcome: Outcome) -> str:
    if outcome.row is None or math.isnan(saving):
        return outcome.message
    if abs(saving - estimate) <= 1e-3 * abs(estimate):
        return "They agree: the cost falls along a straight line over this step."
    after: dict[str, str] = outcome.row
    reached = [text for key, text in after.items() if key not in before]
    left = [text for key, text in before.items() if key not in after]
    changes = [text.replace(" is at ", " reaches ") for text in reached]
    changes += [text.replace(" is at ", " leaves ") for text in left]
    if changes:
        return f"The slope changes on the way: {listing(changes, 3)}."
    trend = "less" if saving < estimate else "more"
    return f"The same limits bind, but each further unit saves a little {trend}."


def _summary(grid: Network, step: float, table: str, rows: pd.DataFrame) -> str:
    units = units_of(grid)
    if rows.empty or not rows["saving"].iloc[0] > 0:
        what = "generator's capacity" if table == "generators" else "line's rating"
        if len(together := rows["id"][rows["why"] == _TOGETHER]):
            return (
                f"No {what} is worth raising alone. Those that bind, {listing(together)}, do so "
                "together with another limit: raise several at once."
            )
        return f"No {what} holds the cost up, so none is worth raising."
    best, unit = rows.iloc[0], units("{P}" if table == "generators" else "{S}")
    name, cost = row_name(table, best["id"]), units("{cost}")
    return (
        f"Give the {number(step)} {unit} to {name}: it saves {number(best['saving'], 5)} {cost}, "
        f"against an estimate of {number(best['estimate'])} {cost} from the duals. {best['why']}"
    )
