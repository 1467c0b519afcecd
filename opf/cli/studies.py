"""The commands that solve many points."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any

import opf
from opf.cli.answers import note_lines
from opf.cli.case import grid_of, study_of
from opf.cli.output import DONE, FAILED, INFEASIBLE, INTERRUPTED, Answer, progress_bar, table
from opf.network.grid import Network, units_of
from opf.network.problems import InputError
from opf.solver.solution import Solution, warnings_of
from opf.solver.solve import require_optimum
from opf.studies.dc_beside_ac import in_both_models
from opf.studies.outages import outage_notes
from opf.studies.result import UNITS, warnings_in


def upgrades(options: Namespace) -> Answer:
    grid, what = grid_of(options), "lines" if options.lines else "generators"
    solution = require_optimum(grid)
    found = _run(opf.upgrades, options, grid, options.step, solution, table=what)
    shown = _table(grid, "Best first", found.rows[["id", "estimate", "saving", "why"]])
    return _answer(grid, found, "cost step rows", [shown], solution)


def optima(options: Namespace) -> Answer:
    grid = grid_of(options)
    solution = require_optimum(grid)
    found = _run(opf.optima, options, grid, solution, starts=options.starts, seed=options.seed)
    return _answer(grid, found, "rows", [_table(grid, "Optima", found.rows)], solution)


def sweep(options: Namespace) -> Answer:
    grid = grid_of(options)
    span = (options.address, options.start, options.stop, options.points)
    second = options.second and _second(*options.second)
    found = _run(opf.sweep, options, grid, *span, second=second)
    events = "\n".join([*found.breakpoints["text"], *found.edges["text"]])
    shown = _table(grid, found.address, found.rows.drop(columns="message"))
    return _answer(grid, found, "address rows breakpoints edges", [shown, events])


def outages(options: Namespace) -> Answer:
    grid = grid_of(options)
    found = _run(opf.outages, options, grid, options.only or None)
    rows = found.rows.assign(cause=outage_notes(found.rows))
    shown = rows[["address", "status", "cost", "extra_cost", "unserved", "cause"]]
    return _answer(grid, found, "base_status base_cost rows", [_table(grid, "Worst first", shown)])


def invest(options: Namespace) -> Answer:
    grid = grid_of(options)
    found = _run(opf.invest, options, grid, options.budget, options.candidates)
    shown = []
    if found.cost is not None:
        shown = [
            table("The plan", found.rows[found.rows["added"] > 0]),
            _table(grid, "Smaller budgets", found.curve.drop(columns="message")),
        ]
    answer = _answer(grid, found, "status cost base_cost saving message rows curve", shown)
    status = {"infeasible": INFEASIBLE, "failed": FAILED}.get(found.status, answer.exit_status)
    return Answer(answer.data | {"edits": found.edits()}, answer.paragraphs, status)


def day(options: Namespace) -> Answer:
    grid = grid_of(options)
    found = _run(opf.day, options, grid, options.profile, days=options.days)
    units, stores = units_of(grid), {}
    for store in found.level if found.cost is not None else ():
        for name, unit in (("charge", "{P}"), ("discharge", "{P}"), ("level", "{energy}")):
            stores[f"{store} {name} ({units(unit)})"] = getattr(found, name)[store]
    worth = f"What one more unit saves over these hours, in {grid.settings['currency']}"
    shown = [
        _table(grid, "Hours", found.rows),
        table("Storage", found.rows[["hour"]].assign(**stores)) if stores else "",
        table(worth, found.values),
        note_lines(found.notes),
    ]
    keys = "cost curtailed emissions saving rows charge discharge level values notes"
    return _answer(grid, found, keys, shown)


def compare(options: Namespace) -> Answer:
    study = study_of(options)
    if not (study.scenarios or options.dc):
        raise InputError(
            f"{options.case} has no scenarios. Give a study file that has some, or add --dc."
        )
    found = _run(opf.compare, options, in_both_models(study.base) if options.dc else study)
    shown = [
        _table(study.base, "Scenarios", found.rows),
        table("Inputs that differ", found.inputs),
        table(f"Output, {units_of(study.base)('{P}')}", found.dispatch),
    ]
    return _answer(study.base, found, "rows inputs dispatch prices flows", shown)


def _second(address: str, start: str, stop: str) -> tuple[str, float, float]:
    try:
        return address, float(start), float(stop)
    except ValueError:
        raise InputError(
            "--second takes an address and two numbers, as in demand 0.8 1.1."
        ) from None


def _run(study: Callable[..., Any], options: Namespace, *given: Any, **named: Any) -> Any:
    with progress_bar(options.command) as progress:
        where = {"workers": options.workers, "scheduler": options.scheduler}
        return study(*given, **named, **where, progress=progress)


def _table(grid: Network, title: str, rows: Any) -> str:
    return table(title, rows, {name: units_of(grid)(unit) for name, unit in UNITS.items()})


def _answer(
    grid: Network, found: Any, keys: str, paragraphs: list[str], solution: Solution | None = None
) -> Answer:
    stopped = "" if found.complete else "Stopped early. These are the points that were done."
    warnings = warnings_of(solution) if solution else warnings_in(found)
    data = {"notes": grid.notes} | {key: getattr(found, key) for key in keys.split()}
    data |= {"summary": found.summary, "complete": found.complete}
    data["notes"] = (*data["notes"], *warnings)
    paragraphs = [found.summary, *paragraphs, note_lines([*grid.notes, *warnings]), stopped]
    return Answer(data, paragraphs, DONE if found.complete else INTERRUPTED)
