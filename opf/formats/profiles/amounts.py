"""From a column of shares, percentages or MW to factors on the grid's own numbers."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from opf.formats.profiles.columns import DEMAND, Column
from opf.formats.tables.conversion import unit_key
from opf.formats.tables.page import Percent, Unreadable
from opf.network.cells import CellError, is_blank, to_number
from opf.network.grid import Network, table_of, units_of
from opf.network.table import Array
from opf.network.topology import topology
from opf.network.words import number

MOST_FACTOR = 10.0  # a larger one is surely an amount or a percentage
_LEAST_PEAK = 0.2  # of the grid's own demand, for numbers with no unit to pass as MW
_ROUNDING = 1e-3  # by which a published output may exceed its capacity
_SCALES = {"%": 0.01, **dict.fromkeys(("", "-", "×", "x", "pu", "factor", "share", "0-1"), 1.0)}
_MEGAWATTS = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3}


class Sizes:
    """What a factor of 1 stands for in each column that a profile can have."""

    def __init__(self, grid: Network) -> None:
        self.grid, self.power_unit = grid, units_of(grid)("{P}")

    @cached_property
    def _sizes(self) -> dict[str, float]:
        loads, units = (table_of(self.grid, name) for name in ("loads", "generators"))
        demand = loads["p"] * self.grid.settings["demand_factor"]
        sizes = dict(zip((f"loads.{row}" for row in loads.ids), demand, strict=True))
        sizes |= zip((f"generators.{row}" for row in units.ids), units["p_max"], strict=True)
        return sizes | {DEMAND: (demand * topology(self.grid).live["loads"]).sum()}

    def __getitem__(self, targets: list[str]) -> float:
        return float(sum(self._sizes[target] for target in targets))


@dataclass
class Amounts:
    """One column's numbers, NaN where `faults` has the cell's row. `targets` share one factor."""

    column: Column
    targets: list[str]
    unit: str
    size: float

    def __post_init__(self) -> None:
        power = re.fullmatch(r"([kmg]?)wh?(/h)?", unit_key(self.unit))
        if not power and unit_key(self.unit) not in _SCALES:
            raise CellError(f"it is in {self.unit}. {self._remedy}")
        if self.kind == "generators" and not 0 <= self.size < np.inf:
            raise CellError("the generator has no finite capacity to take a share of. Give it one.")
        self.is_power, self.faults = bool(power), dict[int, str]()
        scale = _MEGAWATTS[power[1]] if power else _SCALES[unit_key(self.unit)]
        self.values = np.full(len(self.column.cells), np.nan)
        for at, cell in enumerate(self.column.cells):
            try:
                self.values[at] = _number(cell, scale)
            except CellError as error:
                self.faults[self.column.rows[at]] = str(error)

    @property
    def kind(self) -> str:
        return self.targets[0].partition(".")[0]

    @property
    def most(self) -> float:
        return 1.0 if self.kind == "generators" else MOST_FACTOR

    @property
    def peak(self) -> float:
        return float(np.nanmax(self.values, initial=0))

    @property
    def is_open(self) -> bool:
        """Whether nothing says what the numbers are."""
        return not self.unit and not any(isinstance(cell, Percent) for cell in self.column.cells)

    @property
    def exceeds_factors(self) -> bool:
        """Most of them must, or one slip of the hand would make MW of a column of shares."""
        return bool(2 * (self.values > self.most * (1 + _ROUNDING)).sum() > (self.values > 0).sum())

    @property
    def fits_as_power(self) -> bool:
        if self.kind == "generators":
            fits = self.peak <= self.size * (1 + _ROUNDING)
        else:
            fits = _LEAST_PEAK * self.size <= self.peak <= MOST_FACTOR * self.size
        return fits and (self.peak != 100 or self.size == 100)  # percentages peak at 100

    def unclear(self, power_unit: str) -> str:
        title = self.column.title
        return (
            f"its numbers reach {number(self.peak)}, where {self._whole} is {number(self.size)} "
            f"{power_unit}, so their unit is not clear. State it in the header, as '{title} [MW]', "
            f"'{title} [%]' or '{title} [factor]'."
        )

    def factors(self) -> Array:
        """Adds to `faults` what is out of range."""
        if self.is_power and not self.size and self.peak:
            raise CellError(f"{self._whole} is 0, and no factor gives these MW. Type one above 0.")
        factors = np.round(self.values / (self.size or 1) if self.is_power else self.values, 14)
        slack = 1 + _ROUNDING * self.is_power
        for at in np.flatnonzero((factors < 0) | (factors > self.most * slack)).tolist():
            text = f"{number(self.values[at])} is not between 0 and {self.most:g}. {self._remedy}"
            if self.is_power:
                text = (
                    f"{number(self.values[at])} MW is not between 0 and {self.most:g} × "
                    f"{self._whole}, {number(self.size)} MW. Mend the profile or the grid."
                )
            self.faults[self.column.rows[at]] = text
        return np.minimum(factors, self.most)

    @property
    def _whole(self) -> str:
        return "its capacity" if self.kind == "generators" else "the grid's own demand"

    @property
    def _remedy(self) -> str:
        return f"Give it as a share of {self._whole}, such as 0.8 or 80%, or in MW."


def _number(cell: Any, scale: float) -> float:
    if type(cell) is float and cell == cell:
        return cell * scale
    if isinstance(cell, Unreadable):
        raise CellError(cell)
    if is_blank(cell):
        raise CellError("it is blank. Type a number for every hour.")
    return float(cell) if isinstance(cell, Percent) else to_number(cell) * scale
