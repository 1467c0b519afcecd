"""Visitors who edit at once, and the check of their answers against solves made apart."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import count, islice
from threading import Barrier
from typing import NamedTuple

import numpy as np

import opf
from harness.client import PATIENCE, Answer, visiting

GRID = "sweden11"
# Without most of G6 the lines cannot carry the power, and without G8 there is too little of it.
_NEEDED = ("G6", "G8")
_CENT = 0.005  # the page rounds a cost to two decimals
_PRICE_TOLERANCE = 1e-3


class Cell(NamedTuple):
    """An edit of the generators' table."""

    row: int
    column: str
    value: float


def seeded_cells(grid: opf.Network, seed: int, infeasible_every: int = 0) -> Iterator[Cell]:
    """Costs and capacities, all different. The edit after an infeasible one mends it."""
    rng, units = np.random.default_rng(seed), grid.generators
    rows = np.flatnonzero((units["p_max"] > 0) & (units["cost"] > 0))

    def scaled(row: int, column: str, low: float, high: float) -> Cell:
        value = units[column].iloc[row] * rng.uniform(low, high)
        return Cell(int(row), column, float(f"{value:.9g}"))

    for step in count(seed):
        if infeasible_every and step % (infeasible_every - 1) == 0:
            row = units.index.get_loc(rng.choice(_NEEDED))
            yield scaled(row, "p_max", 0.01, 0.05)
            yield scaled(row, "p_max", 1.0, 1.1)
        elif rng.random() < 0.5:
            yield scaled(rng.choice(rows), "cost", 0.7, 1.3)
        else:
            yield scaled(rng.choice(rows), "p_max", 1.0, 1.1)


def hold_class(
    address: str, seeds: Sequence[int], edits: int, thought: float = 0
) -> list[list[tuple[Cell, Answer]]]:
    """One visitor for each seed. Each pauses `thought` seconds, on average, before an edit."""
    grid, seated = opf.load(GRID), Barrier(len(seeds))

    def attend(seed: int) -> list[tuple[Cell, Answer]]:
        cells = list(islice(seeded_cells(grid, seed, infeasible_every=7), edits))
        pauses = thought * np.random.default_rng(seed).uniform(0, 2, edits)
        work = []
        with visiting(address, case=GRID) as client:
            seated.wait(PATIENCE)
            for cell, pause in zip(cells, pauses, strict=True):
                time.sleep(pause)
                work.append((cell, client.edit(*cell)))
        return work

    with ThreadPoolExecutor(len(seeds)) as threads:
        return list(threads.map(attend, seeds))


def faults(work: Sequence[tuple[Cell, Answer]]) -> list[str]:
    """Where one visitor's pages differ from cold solves of that visitor's edits."""
    base = grid = opf.load(GRID)
    found = []
    for (row, column, value), answer in work:
        address = f"generators.{base.generators.index[row]}.{column}"
        grid = grid.edit(address, value)
        if base.apply(answer.link.get("set", [])) != grid:
            found.append(f"After {address}={value} the link is {answer.link}.")
        if not _agrees(answer, right := opf.solve(grid)):
            found.append(f"After {address}={value} the cost is {right.cost}. Shown: {answer}")
    return found


def _agrees(answer: Answer, right: opf.Solution) -> bool:
    if right.cost is None or answer.cost is None:
        said = [text.startswith("No solution.") for text in answer.errors]
        return right.status == "infeasible" and said == [True] and not answer.prices
    prices = right.buses["price"]
    shown = [answer.prices.get(bus, np.nan) for bus in prices.index]
    return (
        not answer.errors
        and abs(answer.cost - right.cost) <= _CENT + 1e-6 * right.cost
        and np.allclose(shown, prices, rtol=_PRICE_TOLERANCE)
    )
