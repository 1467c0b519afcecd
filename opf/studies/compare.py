"""`compare`: named scenarios side by side."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from opf.network.cells import plain
from opf.network.changes import changes
from opf.network.edits import GRID, MODEL, WHOLE_ROW, Address, Edit
from opf.network.electrical import has_emissions
from opf.network.grid import Network, table_of, units_of
from opf.network.problems import InputError
from opf.network.study import Study
from opf.network.words import listing, money, more_or_less, quoted
from opf.parallel.runner import Outcomes, Progress, run_points
from opf.solver.notes import model_notes, single_hour_notes
from opf.solver.solution import Solution
from opf.solver.solve import solve
from opf.studies.dc_beside_ac import what_dc_misses
from opf.studies.result import StudyResult, outcome_rows, same_cost, unsolved_text, with_numbers

BASE = "base"
ABSENT = "(no such row)"
_COLUMNS = {"generators": "p", "buses": "price", "lines": "p_from", "dc_lines": "p_from"}


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison(StudyResult):
    """`rows`: `scenario`, `status`, `cost`, `extra_cost` over the first, `losses` and `message`.
    Where any scenario has emissions, they are the column `emissions`.

    The other tables have a column for each scenario. `inputs` has the addresses that differ.
    `dispatch`, `prices`, `flows` and `dc_flows` go by id, with NaN for a row that a scenario lacks
    and for an unsolved scenario. `flow_changes` are over the first; a missing line carries 0.
    """

    inputs: pd.DataFrame = field(repr=False)
    dispatch: pd.DataFrame = field(repr=False)
    prices: pd.DataFrame = field(repr=False)
    flows: pd.DataFrame = field(repr=False)
    dc_flows: pd.DataFrame = field(repr=False)
    flow_changes: pd.DataFrame = field(repr=False)


def compare(
    scenarios: Mapping[str, Network] | Study,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
) -> Comparison:
    """The first scenario is the reference, and `edits` start from it. A Study's is its base."""
    study, grids = _scenarios(scenarios)
    names, inputs = list(study.scenarios), _inputs(grids)
    totals = ["losses", "emissions"] if any(map(has_emissions, grids.values())) else ["losses"]

    def summary(grid: Network, result: Comparison) -> str:
        words = what_dc_misses(grids, result.rows, result.prices, result.flows)
        notes = [note for each in grids.values() for note in single_hour_notes(each)][:1]
        shared = set.intersection(*(set(model_notes(each)) for each in grids.values()))
        return " ".join([words or _summary(grid, result), *sorted(shared), *notes])

    def build(outcomes: Outcomes, complete: bool) -> Comparison:
        done = {names[at]: outcome for at, outcome in outcomes.items()}
        results = {name: outcome.row for name, outcome in done.items() if outcome.row}
        first = outcomes[0].cost if 0 in outcomes else math.nan
        rows = with_numbers(
            outcome_rows(done.values(), scenario=list(done)),
            extra_cost=[outcome.cost - first for outcome in done.values()],
            **{key: [results.get(name, {}).get(key) for name in done] for key in totals},
        )
        tables = {
            table: _side_by_side(grids, results, table).reindex(columns=list(done))
            for table in _COLUMNS
        }
        carried = tables["lines"].fillna(dict.fromkeys(results, 0.0))
        result = Comparison(
            rows=rows,
            complete=complete,
            _edits=[list(study.scenarios[name]) for name in done],
            inputs=inputs,
            dispatch=tables["generators"],
            prices=tables["buses"],
            flows=tables["lines"],
            dc_flows=tables["dc_lines"],
            flow_changes=carried.sub(carried.get(names[0], math.nan), axis=0),
        )
        return replace(result, summary=summary(study.base, result)) if done else result

    points = [grids.get(name) or Study(study.base, {name: study.scenarios[name]}) for name in names]
    return run_points(_solved, points, build, workers, scheduler, progress)


def _solved(point: Network | Study, start: Solution | None) -> tuple[Solution, Any]:
    """A scenario whose edits are invalid comes as a Study, so that its row gets the error."""
    solution = solve(point if isinstance(point, Network) else point.grid(*point.scenarios), start)
    if solution.cost is None:
        return solution, None
    return solution, {"losses": solution.losses, "emissions": solution.emissions} | {
        table: getattr(solution, table)[[column, "p_to"] if column == "p_from" else [column]]
        for table, column in _COLUMNS.items()
    }


def _scenarios(given: Mapping[str, Network] | Study) -> tuple[Study, dict[str, Network]]:
    """Every scenario as edits to the first, and the grids of those that are valid."""
    if isinstance(given, Study):
        name = BASE
        while name in given.scenarios:
            name += " grid"
        study, grids = Study(given.base, {name: (), **given.scenarios}), {}
        for name in study.scenarios:
            with suppress(InputError):
                grids[name] = study.grid(name)
    elif (
        isinstance(given, Mapping) and given and all(isinstance(g, Network) for g in given.values())
    ):
        grids = {str(name): grid for name, grid in given.items()}
        first = next(iter(grids.values()))
        study = Study(first, {name: changes(first, grid) for name, grid in grids.items()})
    else:
        raise InputError('Give the scenarios as {"name": grid, ...}, or as a Study.')
    usual = units_of(study.base)("{price}")
    for name, grid in grids.items():
        if (unit := units_of(grid)("{price}")) != usual:
            raise InputError(
                f"Scenario {quoted(name)} is in {unit}, and the first is in {usual}. "
                "Give them the same power unit and currency."
            )
    return study, grids


def _inputs(grids: Mapping[str, Network]) -> pd.DataFrame:
    first, *others = grids.values()
    places = dict.fromkeys(
        Address.parse(edit.address) for grid in others for edit in changes(first, grid)
    )
    shown = [
        place
        for place in places
        if place != (GRID, "", "name")
        and (place.column == WHOLE_ROW or place._replace(column=WHOLE_ROW) not in places)
    ]
    return pd.DataFrame(
        {name: [_cell(grid, place) for place in shown] for name, grid in grids.items()},
        index=pd.Index([str(place) for place in shown], dtype="str", name="address"),
        dtype=object,
    )


def _cell(grid: Network, place: Address) -> Any:
    if place.column != WHOLE_ROW:
        return plain(grid.get(str(place)))
    table = table_of(grid, place.table)
    if place.row not in table.positions:
        return ABSENT
    cells = table.row(table.position(place.row))
    return ", ".join(str(Edit(*cell)) for cell in cells.items()) or "(defaults)"


def _side_by_side(
    grids: Mapping[str, Network], results: Mapping[str, Any], name: str
) -> pd.DataFrame:
    tables = {scenario: table_of(grid, name) for scenario, grid in grids.items()}
    ids = dict.fromkeys(row for table in tables.values() for row in table.ids)
    columns = {}
    ends: dict[str, tuple[str, str]] = {}
    for scenario, table in tables.items():
        turned = np.zeros(len(table), bool)
        if _COLUMNS[name] == "p_from":
            # A line keeps the direction that it has in the first scenario with it.
            rows = zip(table.ids, table["from_bus"], table["to_bus"], strict=True)
            for at, (row, start, end) in enumerate(rows):
                turned[at] = ends.setdefault(row, (start, end)) == (end, start)
        if scenario in results:
            found = results[scenario][name]
            columns[scenario] = found.iloc[:, 0].where(~turned, found.iloc[:, -1])
    return pd.DataFrame(columns, index=pd.Index(list(ids), dtype="str", name="id"), dtype=float)


def _summary(grid: Network, result: Comparison) -> str:
    rows, unit = result.rows, units_of(grid)("{cost}")
    solved = rows[rows["status"] == "optimal"]
    parts = []
    if len(solved):
        best, worst = solved.loc[solved["cost"].idxmin()], solved.loc[solved["cost"].idxmax()]
        cost = f"{money(best['cost'])} {unit}"
        if len(solved) == 1:
            parts.append(f"{quoted(best['scenario'])} costs {cost}.")
        elif same_cost(best["cost"], worst["cost"]):
            parts.append(f"The solved scenarios all cost {cost}.")
        else:
            extra = more_or_less(worst["cost"] - best["cost"], unit)
            parts.append(
                f"{quoted(best['scenario'])} is the cheapest, at {cost}. "
                f"{quoted(worst['scenario'])} costs {extra}."
            )
    if lost := [quoted(name) for name in rows["scenario"][rows["status"] == "infeasible"]]:
        parts.append(f"{listing(lost)} {'has' if len(lost) == 1 else 'have'} no solution.")
    if MODEL in result.inputs.index:
        parts.append("Some are in DC, which leaves out losses, so their costs are not comparable.")
    return " ".join(parts) + unsolved_text(rows[rows["status"] != "infeasible"], "scenario")
