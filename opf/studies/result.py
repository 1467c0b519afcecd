"""What the results of all studies share: a table of points, and the edits behind each."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd

from opf.network.grid import Network
from opf.network.problems import InputError
from opf.network.words import counted, quoted
from opf.parallel.runner import Edits, Outcome
from opf.solver.notes import with_notes

_SAME_COST = 1e-6  # relative
UNITS = {
    **dict.fromkeys(["cost", "extra_cost", "saving", "estimate"], "{cost}"),
    **dict.fromkeys(["unserved", "demand", "curtailed", "losses"], "{P}"),
    "emissions": "{emissions}",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class StudyResult:
    """`rows` is numbered from 0. `complete` is False if the study was stopped early.

    `summary` is the answer in a sentence or two, the same for every page, command and report.
    """

    rows: pd.DataFrame = field(repr=False)
    complete: bool
    summary: str = field(default="The study was stopped before its first point.", repr=False)
    _edits: Sequence[Edits] = field(repr=False)

    def _summarised(self, grid: Network, words: Callable[[Network, Self], str]) -> Self:
        has_points = self.complete or len(points_in(self))
        if not has_points:
            return self
        return replace(self, summary=with_notes(grid, words(grid, self)))

    def edits(self, point: int) -> list[str]:
        """The 'ADDRESS=VALUE' strings that turn the studied grid into that point's."""
        if not isinstance(point, Integral) or not 0 <= point < len(self._edits):
            count = len(self._edits)
            raise InputError(f"There is no point {quoted(point)}. The {count} points count from 0.")
        return [str(edit) for edit in self._edits[point]]


def points_in(result: StudyResult) -> pd.DataFrame:
    """The table that has a row for each solve."""
    return getattr(result, "curve", result.rows)


def outcome_rows(outcomes: Iterable[Outcome[Any]], **keys: Any) -> pd.DataFrame:
    """The columns that name each point, then `status`, `cost` and `message`."""
    found = [(each.status, each.cost, each.message) for each in outcomes]
    types = {"status": "str", "cost": float, "message": "str"}
    rows = pd.DataFrame(found, columns=list(types)).astype(types)
    return rows.assign(**keys)[[*keys, *types]]


def with_numbers(rows: pd.DataFrame, **columns: Any) -> pd.DataFrame:
    """`outcome_rows` with more numbers, ahead of the message."""
    numbers = {name: np.array(values, dtype=float) for name, values in columns.items()}
    return rows.drop(columns="message").assign(**numbers, message=rows["message"])


def warnings_in(result: StudyResult) -> list[str]:
    """What the first solved point with a warning says, and how many others have one."""
    if "message" not in (rows := points_in(result)):
        return []
    messages = rows["message"][(rows["status"] == "optimal") & (rows["message"] != "")]
    if messages.nunique() < 2 and len(messages) in (0, (rows["status"] == "optimal").sum()):
        return messages.iloc[:1].tolist()
    first = messages.iloc[0]
    return [f"{len(messages):,} of the solved points carry a warning. The first: {first}"]


def same_cost(cost: float, other: float) -> bool:
    return abs(cost - other) <= _SAME_COST * max(abs(cost), abs(other), 1.0)


def unsolved_text(rows: pd.DataFrame, noun: str) -> str:
    sentences = {
        "infeasible": " There is no solution for {}.",
        "failed": " The solver failed on {}.",
        "invalid": " The grid is not valid for {}.",
    }
    counts = rows["status"].value_counts()
    return "".join(
        text.format(counted(counts[status], noun))
        for status, text in sentences.items()
        if status in counts
    )
