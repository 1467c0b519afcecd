"""What the schema says about one column."""

from dataclasses import dataclass
from math import inf, nan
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
    at_least: float = -inf
    above: float = -inf
    at_most: float = inf
    unlimited: float | None = None  # the infinity that may stand for "no limit"
    width: int = 1
    choices: tuple[str, ...] = ()  # all that a text may be, in any case
    spellings: tuple[str, ...] = ()
    advanced: bool = False  # editors show it on request, or when the grid uses it

    def title(self, units: Units) -> str:
        return f"{self.label} ({units(self.unit)})" if self.unit else self.label


def optional(name: str, label: str, unit: str, help: str, **more: Any) -> Column:
    return Column(name, label, unit, help, **{"default": nan, "blank": "none", **more})


def floor(name: str, label: str, unit: str, what: str, **more: Any) -> Column:
    return optional(name, label, unit, f"{what} Blank means no limit.", unlimited=-inf, **more)


def cap(name: str, label: str, unit: str, what: str, **more: Any) -> Column:
    return optional(name, label, unit, f"{what} Blank means no limit.", unlimited=inf, **more)


def series(name: str, label: str, unit: str, help: str, width: int) -> Column:
    return Column(name, label, unit, help, "series", "", width=width, advanced=True)


def by_name(*columns: Column) -> dict[str, Column]:
    return {column.name: column for column in columns}


def results(*rows: tuple[str, str, str, str]) -> dict[str, Column]:
    return {row[0]: Column(*row) for row in rows}


def dual(bound: str, label: str, unit: str) -> tuple[str, str, str, str]:
    meaning = f"The change in cost for each unit that the {label} rises, the other bounds held."
    return f"dual_{bound}", f"Dual of {label}", unit, meaning
