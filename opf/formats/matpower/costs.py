"""Rows of a MATPOWER cost table, to and from the schema's cost columns."""

from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from opf.formats.matpower.case import row_problems
from opf.formats.matpower.columns import COST_HEADING, PIECEWISE, POLYNOMIAL
from opf.network.cells import exact, series_numbers, series_text
from opf.network.curves import segments
from opf.network.problems import Problem
from opf.network.table import Array

SAMPLED_POINTS = 101
_FIRST = len(COST_HEADING)


def cost_problems(table: str, rows: Array) -> list[Problem]:
    model, count = rows[:, 0], rows[:, _FIRST - 1]
    needed = np.where(model == PIECEWISE, 2, 1) * np.clip(count, -1, rows.shape[1])
    room = rows.shape[1] - _FIRST
    in_use = np.arange(room) < needed[:, None]
    unknown = ~np.isin(model, (PIECEWISE, POLYNOMIAL))
    miscounted = (count != np.floor(count)) | (count < np.where(model == PIECEWISE, 2, 0))
    faults = (
        ("MODEL", unknown, "it must be 1 (points) or 2 (a polynomial)."),
        ("NCOST", miscounted, "it must be the number of coefficients, or of points (two or more)."),
        ("NCOST", needed > room, f"it asks for more than the {room} numbers that follow it."),
        ("COST", (in_use & ~np.isfinite(rows[:, _FIRST:])).any(axis=1), "costs must be finite."),
    )
    return [each for name, bad, text in faults for each in row_problems(table, bad, name, text)]


def cost_columns(rows: Array) -> dict[str, Any]:
    """The columns cost_fixed, cost, cost_quadratic, cost_higher and cost_points."""
    lowest = np.zeros((len(rows), 3))
    higher, points = [""] * len(rows), [""] * len(rows)
    for at, row in enumerate(rows):
        count = int(row[_FIRST - 1])
        if row[0] == PIECEWISE:
            corners = _corners(row)
            if len(corners) > 1:
                points[at] = series_text(corners)
            else:
                lowest[at, 0] = corners[0, 1]
            continue
        rising = row[_FIRST : _FIRST + count][::-1]
        lowest[at, :count] = rising[:3]
        if count > 3:
            higher[at] = series_text(np.trim_zeros(rising[3:], "b")[:, None])
    polynomial = dict(zip(("cost_fixed", "cost", "cost_quadratic"), lowest.T, strict=True))
    return polynomial | {"cost_higher": higher, "cost_points": points}


def _corners(row: Array) -> Array:
    """A curve's points, without those that repeat the one before."""
    points = row[_FIRST : _FIRST + 2 * int(row[_FIRST - 1])].reshape(-1, 2)
    return points[np.append(True, np.diff(points, axis=0).any(axis=1))]


def repeats_a_point(rows: Array) -> Array:
    repeats = [row[0] == PIECEWISE and len(_corners(row)) < row[_FIRST - 1] for row in rows]
    return np.array(repeats, dtype=bool)


def jump_problems(table: str, rows: Array) -> list[Problem]:
    """Of rows that `cost_problems` has passed."""
    problems = []
    for at in np.flatnonzero(rows[:, 0] == PIECEWISE):
        output = _corners(rows[at])[:, 0]
        for place in output[1:][np.diff(output) == 0][:1]:
            text = f"the curve has two costs at the output {exact(place)}. Keep one of the points."
            problems.append(Problem(text, f"mpc.{table}", str(at + 1), "COST"))
    return problems


def straightened(rows: Array) -> Array:
    """The same rows, with each curve that is one straight line as a polynomial."""
    rows = rows.copy()
    for at in np.flatnonzero(rows[:, 0] == PIECEWISE):
        output, cost = _corners(rows[at]).T
        if len(output) > 1:
            slope = (cost[-1] - cost[0]) / (output[-1] - output[0])
            fixed = cost[0] - slope * output[0]
            if np.abs(fixed + slope * output - cost).max() <= 1e-9 * np.abs(cost).max():
                rows[at, : _FIRST + 2] = POLYNOMIAL, 0, 0, 2, slope, fixed
    return rows


def cost_row(rising: list[float], points: str, low: float, high: float) -> tuple[list[float], bool]:
    """The row for a polynomial plus a curve, and whether it had to be sampled from low to high."""
    if not points:
        return [POLYNOMIAL, 0, 0, len(rising), *reversed(rising)], False
    output, cost = series_numbers(points, 2).T
    is_sampled = any(rising[2:])
    if is_sampled:
        ends = np.where(np.isfinite([low, high]), [low, high], output[[0, -1]])
        grid = np.linspace(ends[0], ends[1], SAMPLED_POINTS)
        # A sample next to a corner would make a piece too short to have a sound slope.
        apart = np.abs(grid[:, None] - output).min(axis=1) > 1e-6 * np.ptp(grid)
        output = np.union1d(output, grid[apart])
        slope, intercept = segments(points)
        cost = (np.outer(output, slope) + intercept).max(axis=1)
    pairs = np.column_stack([output, cost + polyval(output, rising)])
    return [PIECEWISE, 0, 0, len(output), *pairs.ravel()], is_sampled
