"""A solution for reading, in which what only the solver's tolerance tells from 0 is 0."""

from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from opf.network.schema import RESULTS
from opf.solver.checks.physics import TOLERANCE
from opf.solver.solution import Solution, tables_of

# A page asks many times for the same two solutions.
_QUIET = WeakKeyDictionary[Solution, Solution]()


def without_noise(solution: Solution) -> Solution:
    """For display alone: its tables need no longer add up to the last digit."""
    if solution.status != "optimal":
        return solution
    if solution not in _QUIET:
        _QUIET[solution] = _quiet(solution)
    return _QUIET[solution]


def _quiet(solution: Solution) -> Solution:
    base, level = solution.grid.settings["base_power"], typical_price(solution)
    frames: dict[str, Any] = {}
    for name, frame in tables_of(solution).items():
        sizes = np.array([_size(column.unit, base, level) for column in RESULTS[name].values()])
        values = frame.to_numpy()
        quiet = np.where(np.abs(values) < TOLERANCE * sizes, 0.0, values)
        frames[name] = pd.DataFrame(quiet, frame.index, frame.columns, copy=False)
    losses = solution.losses
    losses = 0.0 if losses and abs(losses) < TOLERANCE * base else losses
    return replace(solution, losses=losses, **frames)


def typical_price(solution: Solution) -> float:
    """The size of a middling price, or 1 where all are 0."""
    sizes = np.abs(solution.buses["price"].to_numpy())
    sizes = sizes[sizes > TOLERANCE]
    return float(np.median(sizes)) if len(sizes) else 1.0


def _size(unit: str, base: float, level: float) -> float:
    """One per unit, in a result's own unit."""
    if unit in ("{P}", "{Q}", "{S}", "{energy}", "{emissions}"):
        return base
    if unit.startswith("{price"):
        return level
    return level * base if unit.startswith("{cost}") else 1.0
