"""The commands that ask about one optimum."""

import shlex
from argparse import Namespace
from dataclasses import asdict
from typing import Any

import opf
from opf.cli.case import grid_of
from opf.cli.output import FAILED, INFEASIBLE, Answer, table
from opf.network.electrical import has_emissions
from opf.network.grid import is_dc, is_secure, units_of
from opf.network.schema import RESULTS
from opf.network.words import number
from opf.parallel.runner import MOST_POINTS
from opf.reports.findings import totals
from opf.solver.bounding import as_proven
from opf.solver.solution import Solution
from opf.solver.solve import require_optimum
from opf.studies.certify import examine, is_closed

_PROVEN_UNASKED = 150  # buses; the proof and the search take a few seconds there
# JSON has every column. These fit a terminal.
_SHOWN = {
    "generators": "p q cost cost_share dual_p_min dual_p_max dual_q_min dual_q_max capacity_value",
    "buses": "v angle_deg price price_q dual_v_min dual_v_max",
    "loads": "p q price payment",
    "lines": "p_from q_from p_to q_to loss loading dual_rating",
    "dc_lines": "p_from q_from p_to q_to loss dual_p_min dual_p_max",
}


def solve(options: Namespace) -> Answer:
    solution = opf.solve(grid_of(options), best=options.best, solver=options.solver)
    if solution.cost is None:
        return unsolved(solution)
    units = units_of(solution.grid)
    tables = {name: getattr(solution, name) for name in [*_SHOWN, *RESULTS]}
    headline = f"{solution.grid.name}: optimal. {totals(solution, 7, 4)}"
    shown = []
    for name, frame in tables.items():
        in_units = {key: units(column.unit) for key, column in RESULTS[name].items()}
        chosen = frame[_SHOWN[name].split()] if name in _SHOWN else frame
        if name == "generators" and has_emissions(solution.grid):
            chosen = chosen.assign(emissions=frame["emissions"])
        if is_dc(solution.grid):
            chosen = chosen.dropna(axis=1, how="all")
        shown.append(table(name, chosen, in_units))
    keys = "status", "cost", "losses", "emissions", "notes", "summary"
    data = {key: getattr(solution, key) for key in keys} | {"model": solution.formulation}
    data["units"] = {"power": units("{P}"), "cost": units("{cost}"), "price": units("{price}")}
    proof, verdict = _proof(solution, options.best)
    data["security"], secure = None, ""
    if is_secure(solution.grid):
        found = opf.security(solution.grid, solution)
        data["security"], secure = vars(found), found.summary
    paragraphs = [headline, secure, verdict, note_lines(solution.notes), *shown]
    return Answer(data | proof | tables, paragraphs)


def _proof(solution: Solution, is_best: bool) -> tuple[dict[str, float | None], str]:
    """The gap of a small grid, and the cost of a cheaper optimum if one turns up."""
    unknown = dict.fromkeys(["lower_bound", "gap", "cheaper_cost"])
    if not is_best and len(solution.buses) > _PROVEN_UNASKED:
        return unknown, ""
    try:
        found, cheaper = (
            (opf.certify(solution.grid, solution), None) if is_best else examine(solution)
        )
    except NotImplementedError as error:  # the answer stands without a proof
        return unknown, str(error)
    data = {"lower_bound": found.lower_bound, "gap": found.gap}
    if cheaper is None:
        return data | {"cheaper_cost": None}, found.summary
    return data | {"cheaper_cost": cheaper.cost}, f"Warning: {found.summary} Add --best to get it."


def unsolved(solution: Solution) -> Answer:
    found, unit = opf.diagnose(solution.grid, solution), units_of(solution.grid)("{cost}")
    repairs = [
        f"{repair.text} Cost {number(repair.cost, 5)} {unit}.\n  "
        + " ".join(f"--set {shlex.quote(edit)}" for edit in repair.edits)
        for repair in found.repairs
    ]
    return Answer(
        {"cost": None, "notes": solution.notes} | asdict(found),
        [
            f"{solution.grid.name}: {found.status}. {found.summary}",
            note_lines(solution.notes),
            "\n".join(["Repairs, each checked by a solve:", *repairs]) if repairs else "",
        ],
        INFEASIBLE if found.status == "infeasible" else FAILED,
    )


def certify(options: Namespace) -> Answer:
    grid = grid_of(options)
    if not options.time_limit > 0:
        raise opf.InputError(f"--time-limit is {options.time_limit:g}. Give seconds above 0.")
    solution = opf.solve(grid)
    found = opf.certify(grid, solution, tight=options.tight or None, time_limit=options.time_limit)
    if solution.cost is None:
        return unsolved(as_proven(solution) if found.proven and not solution.proven else solution)
    cost = f"Cost {number(found.cost or 0.0, 7)} {units_of(grid)('{cost}')}."
    advice = "" if is_closed(found) else "To search for a cheaper one, run opf solve --best."
    return _with_notes(solution, asdict(found), [f"{cost} {found.summary}", advice])


def values(options: Namespace) -> Answer:
    grid = grid_of(options)
    solution, cost = require_optimum(grid), units_of(grid)("{cost}")
    found = opf.values(grid, solution, confirm=min(max(options.top, 0), MOST_POINTS))
    top = found.rows[found.rows["d_cost"] != 0].head(options.top)
    title = f"The {len(top)} largest effects of 1% more, of {len(found.rows)} inputs"
    units = {"d_cost": f"{cost} a unit", "one_percent": cost, "true_change": cost}
    about = "one_percent is the slope times 1% of the value. true_change comes from solving again."
    data = {"status": "optimal", "cost": found.cost, "rows": found.rows, "summary": found.summary}
    return _with_notes(solution, data, [found.summary, table(title, top, units), about])


def prices(options: Namespace) -> Answer:
    grid = grid_of(options)
    solution = require_optimum(grid)
    found = opf.prices(grid, solution, reference=options.reference)
    unit = dict.fromkeys(found.rows.columns.drop("reference"), units_of(grid)("{price}"))
    parts = table("Prices and their parts", found.rows, unit)
    limits = table("Binding limits", found.binding[["text", "dual"]])
    data = {"status": "optimal", **vars(found)}
    return _with_notes(solution, data, [found.summary, parts, limits])


def _with_notes(solution: Solution, data: dict[str, Any], paragraphs: list[str]) -> Answer:
    return Answer(data | {"notes": solution.notes}, [*paragraphs, note_lines(solution.notes)])


def note_lines(notes: tuple[str, ...] | list[str]) -> str:
    return "\n".join(note if note.startswith("Check: ") else f"Note: {note}" for note in notes)
