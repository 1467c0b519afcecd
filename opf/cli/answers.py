"""The commands that ask about one optimum."""

import shlex
from argparse import Namespace
from dataclasses import asdict

import opf
from opf.cli.case import grid_of
from opf.cli.output import FAILED, INFEASIBLE, Answer, table
from opf.network.grid import units_of
from opf.network.result_schema import RESULTS
from opf.network.words import number
from opf.solver.solution import Solution
from opf.solver.solve import optimum
from opf.studies.prices import PARTS

# JSON has every column. These fit a terminal.
_SHOWN = {
    "generators": "p q cost cost_share dual_p_min dual_p_max dual_q_min dual_q_max capacity_value",
    "buses": "v angle_deg price price_q dual_v_min dual_v_max",
    "loads": "p q price payment",
    "lines": "p_from q_from p_to q_to loss loading dual_rating",
    "dc_lines": "p_from q_from p_to q_to loss dual_p_min dual_p_max",
}


def solve(options: Namespace) -> Answer:
    solution = opf.solve(grid_of(options))
    if solution.cost is None or solution.losses is None:
        return unsolved(solution)
    units, tables = units_of(solution.grid), {name: getattr(solution, name) for name in _SHOWN}
    headline = (
        f"{solution.grid.name}: optimal. Cost {number(solution.cost, 7)} {units('{cost}')}, "
        f"losses {number(solution.losses)} {units('{P}')}."
    )
    shown = [
        table(
            name,
            frame[_SHOWN[name].split()],
            {key: units(column.unit) for key, column in RESULTS[name].items()},
        )
        for name, frame in tables.items()
    ]
    data = {key: getattr(solution, key) for key in ("status", "cost", "losses", "notes", "summary")}
    data["units"] = {"power": units("{P}"), "cost": units("{cost}"), "price": units("{price}")}
    return Answer(data | tables, [headline, note_lines(solution.notes), *shown])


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
    found = opf.certify(grid, optimum(grid))
    cost = f"Cost {number(found.cost or 0.0, 7)} {units_of(grid)('{cost}')}."
    return Answer(asdict(found), [f"{cost} {found.summary}", note_lines(grid.notes)])


def values(options: Namespace) -> Answer:
    grid = grid_of(options)
    found, cost = opf.values(grid), units_of(grid)("{cost}")
    top = found.rows[found.rows["d_cost"] != 0].head(options.top)
    title = f"The {len(top)} largest effects of a 1% change, of {len(found.rows)} inputs"
    shown = table(title, top, {"d_cost": f"{cost} a unit", "one_percent": cost})
    return Answer({"status": "optimal", "cost": found.cost, "rows": found.rows}, [shown])


def prices(options: Namespace) -> Answer:
    grid = grid_of(options)
    found = opf.prices(grid, reference=options.reference)
    unit = dict.fromkeys(["price", *PARTS], units_of(grid)("{price}"))
    return Answer(
        {"status": "optimal", **vars(found)},
        [
            found.summary,
            table("Prices and their parts", found.rows, unit),
            table("Binding limits", found.binding[["text", "dual"]]),
        ],
    )


def note_lines(notes: tuple[str, ...] | list[str]) -> str:
    return "\n".join(f"Note: {note}" for note in notes)
