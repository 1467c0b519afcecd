"""All that a report says about one scenario."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from opf.network.electrical import has_emissions
from opf.network.grid import Network, is_secure, table_of, units_of
from opf.network.names import described
from opf.network.schema import RESULTS, TABLE_TITLES, TABLES
from opf.network.words import amount, number
from opf.solver import noise
from opf.solver.bounding import is_tightened_unasked
from opf.solver.solution import Solution
from opf.studies.certify import certify, examine
from opf.studies.diagnose import Diagnosis, diagnose
from opf.studies.security import Security, security


@dataclass(frozen=True)
class Findings:
    """`edits` say in words what was done to `base`.

    `verdict` is the proof of an optimum, or the reason why there is none.
    """

    solution: Solution
    base: Network
    edits: tuple[str, ...]
    verdict: str
    diagnosis: Diagnosis | None
    security: Security | None = None

    @classmethod
    def of(cls, solution: Solution, base: Network, edits: Iterable[str]) -> "Findings":
        words = tuple(described(edit, base) for edit in edits)
        if solution.cost is not None:
            is_small = is_tightened_unasked(solution.grid)
            proof = examine(solution).certificate if is_small else certify(solution.grid, solution)
            secure = security(solution.grid, solution) if is_secure(solution.grid) else None
            return cls(solution, base, words, proof.summary, None, secure)
        diagnosis = diagnose(solution.grid, solution)
        return cls(solution, base, words, diagnosis.summary, diagnosis)

    @property
    def headline(self) -> str:
        if self.solution.cost is None:
            return "No solution." if self.solution.status == "infeasible" else "Not solved."
        return totals(self.solution, 5, 3)

    @property
    def facts(self) -> list[tuple[str, str]]:
        repairs = self.diagnosis.repairs if self.diagnosis else ()
        return [
            ("Grid", self.solution.grid.name),
            ("Result", self.headline),
            ("Why" if self.diagnosis else "Proof", self.verdict),
            *([("Security", self.security.summary)] if self.security else []),
            *(("Repair", repair.text) for repair in repairs),
            *(("Edit", edit) for edit in self.edits),
            *(("Note", note) for note in self.solution.notes),
        ]


def totals(solution: Solution, cost_digits: int, digits: int) -> str:
    """An optimum's cost, losses and any emissions, in a sentence."""
    solution, units = noise.without_noise(solution), units_of(solution.grid)
    parts = [f"Cost {number(solution.cost or 0.0, cost_digits)} {units('{cost}')}"]
    if solution.losses is None:
        parts[0] += " in the DC model"
    else:
        parts.append(f"losses {amount(solution.losses, digits)} {units('{P}')}")
    if has_emissions(solution.grid):
        parts.append(f"emissions {amount(solution.emissions or 0.0)} {units('{emissions}')}")
    return f"{', '.join(parts)}."


def titled_results(solution: Solution) -> dict[str, pd.DataFrame]:
    """The result tables that have rows, with each column's title and unit as its header."""
    units, solution = units_of(solution.grid), noise.without_noise(solution)
    tables = {name: frame for name in TABLE_TITLES if len(frame := getattr(solution, name))}
    if "generators" in tables and not has_emissions(solution.grid):
        tables["generators"] = tables["generators"].drop(columns="emissions")
    return {
        table: frame.set_axis([RESULTS[table][name].title(units) for name in frame], axis=1)
        for table, frame in tables.items()
    }


def brief_results(solution: Solution) -> dict[str, pd.DataFrame]:
    """The same, to fit a page: without the columns that hold nothing, and with one angle."""
    tables = {}
    for table, frame in titled_results(solution).items():
        shown = frame.drop(columns="Angle (rad)", errors="ignore")
        tables[table] = shown.loc[:, shown.fillna(0).any()]
    return tables


def without_noise(column: pd.Series) -> pd.Series:
    """With 0 for what is tiny beside the largest entry, unless that one is prohibitively large."""
    return column.mask(column.abs() < 1e-8 * np.clip(column.abs().max(), 0.1, 1e3), 0.0)


def titled_inputs(grid: Network) -> dict[str, pd.DataFrame]:
    """The input tables that have rows, with the columns that are in use."""
    tables, units = {}, units_of(grid)
    for name in TABLE_TITLES:
        if len(table := table_of(grid, name)):
            titles = {key: TABLES[name][key].title(units) for key in table.used_columns()}
            tables[name] = table.frame()[list(titles)].rename(columns=titles)
    return tables


def cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return "" if cell != cell else number(cell, 5)
    return ("yes" if cell else "no") if isinstance(cell, bool) else str(cell)
