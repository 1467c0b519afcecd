"""The rows of one CSV file or worksheet, before any of them has a meaning."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from opf.formats.limits import MOST_CELLS, MOST_SHEET_COLUMNS, MOST_SHEET_ROWS
from opf.network.problems import InputError

ROWS_SEARCHED_FOR_HEADER = 50

# Says whether a text is a header that the caller expects.
Knows: TypeAlias = Callable[[str], bool]


class Verbatim(str):
    """Text that its file marks as text, so '1.0' is not the number 1 and '2-Jan' is no date."""


class Percent(float):
    """A number shown with a percent sign. 50% holds 0.5."""


class Unreadable(str):
    """A cell with no usable value. The text gives the cause and the remedy."""


class Row(NamedTuple):
    number: int  # as the user's editor shows it
    cells: list[Any]  # a blank is ""


@dataclass(frozen=True)
class Page:
    name: str
    rows: list[Row]  # without blank rows
    separator: str = ""  # empty for a worksheet
    encoding_is_guessed: bool = False


def find_header(rows: list[Row], knows: Knows) -> tuple[int, tuple[int, int]]:
    """Which row is the header, and its score: how many headers are known, and how many words."""
    scores = []
    for row in rows[:ROWS_SEARCHED_FOR_HEADER]:
        words = [cell for cell in row.cells if isinstance(cell, str) and cell[:1].isalpha()]
        scores.append((sum(map(knows, words)), len(words)))
    best = max(scores, default=(0, 0))
    return (scores.index(best) if scores else 0), best


def check_extent(name: str, rows: int = 0, cells: int = 0, columns: int = 0) -> None:
    for count, most, what in (
        (rows, MOST_SHEET_ROWS, "rows"),
        (columns, MOST_SHEET_COLUMNS, "columns"),
        (cells, MOST_CELLS, "cells"),
    ):
        if count > most:
            raise InputError(
                f"{name} reaches past the limit of {most:,} {what}, blank ones included. "
                "Copy only the table to a new file."
            )
