"""What the schema says about one column."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from opf.network.units import Units

Kind = Literal["number", "text", "flag", "bus", "series"]


@dataclass(frozen=True)
class Column:
    """An input or result column.

    A `series` cell holds groups of `width` numbers as text, such as "0 30; 50 730".
    `blank` says what an empty cell is: the `default`, no value (`none`), or an `error`.
    `default` also fills a column that is missing altogether; None means that it must be given.
    """

    name: str
    label: str
    unit: str = ""  # a template for Units
    help: str = ""
    kind: Kind = "number"
    default: Any = 0.0
    blank: Literal["default", "none", "error"] = "default"
    at_least: float = -math.inf
    above: float = -math.inf
    at_most: float = math.inf
    unlimited: float | None = None  # the infinity that may stand for "no limit"
    width: int = 1
    spellings: tuple[str, ...] = ()
    advanced: bool = False  # editors show it on request, or when the grid uses it

    def title(self, units: Units) -> str:
        return f"{self.label} ({units(self.unit)})" if self.unit else self.label
