"""What was understood of a file, in any format: its totals, and what was assumed or left out."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from opf.network.electrical import demand
from opf.network.grid import Network, table_of, units_of
from opf.network.schema import ROW_NOUNS, TABLES
from opf.network.words import counted, listing, number

# Notes are plain text in every stored file, so a serious one is known by a mark or by what it says.
_MARK = "Check: "
_SERIOUS = re.compile(rf"^{_MARK}|\boptimum\b|so the grid has no")


class Account(NamedTuple):
    """`serious` can change the answer. `notes` are the rest."""

    summary: str
    serious: list[str]
    notes: list[str]


def account(grid: Network) -> Account:
    serious = [note for note in grid.notes if _SERIOUS.search(note)]
    others = [note for note in grid.notes if note not in serious]
    serious = [note.removeprefix(_MARK) for note in serious]
    return Account(_summary(grid), [*_warnings(grid), *serious], others)


def as_serious(notes: Iterable[str]) -> list[str]:
    return [note if _SERIOUS.search(note) else _MARK + note for note in notes]


def serious_first(notes: Iterable[str]) -> list[str]:
    return sorted(notes, key=lambda note: not _SERIOUS.search(note))


def _summary(grid: Network) -> str:
    units, counts = units_of(grid), []
    for name in TABLES:
        table = table_of(grid, name)
        off = int((~table["in_service"]).sum())
        if len(table):
            count = counted(len(table), ROW_NOUNS[name])
            counts.append(f"{count} ({off:,} out of service)" if off else count)
    load, capacity = _totals(grid)
    rated = int(np.isfinite(table_of(grid, "lines")["rating"]).sum())
    base = f", and impedances in pu on {number(grid.settings['base_power'])} MVA"
    return (
        f"Read {listing(counts)}. Demand is {number(load.real, 6)} {units('{P}')} "
        f"(reactive {number(load.imag, 6)} {units('{Q}')}), and capacity "
        + (f"{number(capacity, 6)} {units('{P}')}. " if np.isfinite(capacity) else "unlimited. ")
        + f"{counted(rated, 'line') if rated else 'No line'} {'have' if rated > 1 else 'has'} a "
        f"rating. Costs are in {units('{price}')}{base if units.power_unit == 'MW' else ''}."
    )


def _totals(grid: Network) -> tuple[complex, float]:
    """The demand and the available capacity that are in service."""
    generators = table_of(grid, "generators")
    on = generators["in_service"] & (generators["availability"] > 0)
    capacity = (generators["p_max"][on] * generators["availability"][on]).sum()
    return complex(demand(grid)[table_of(grid, "loads")["in_service"]].sum()), float(capacity)


def _warnings(grid: Network) -> list[str]:
    generators, (load, capacity) = table_of(grid, "generators"), _totals(grid)
    warnings = []
    if load.real <= 0 and not (generators["p_min"] < 0).any():
        warnings.append("The grid has no demand. Check that the file's loads were found.")
    elif capacity < load.real:
        warnings.append("The demand is above the capacity. Check their units, and the generators.")
    if len(generators) and not any("cost" in name for name in generators.used_columns()):
        warnings.append("Every generator's cost is 0. Type the costs in the generators table.")
    return warnings
