"""Where along a sweep a limit starts or stops binding, and where the solutions end."""

import math
from collections.abc import Iterator, Mapping
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import pandas as pd

from opf.network.words import number
from opf.parallel.runner import Outcome
from opf.solver.solution import Solution, optimum_of
from opf.studies.limits import limits_holding

# Fractions of the swept range.
BREAKPOINT_PRECISION = 1e-4
EDGE_PRECISION = 1e-5
# An interior point is unsure of a limit right where it starts to bind.
_FLICKER = 5 * BREAKPOINT_PRECISION

# The text of each binding limit, by its address and its side.
Binding = Mapping[tuple[str, str], str]


class Sample(NamedTuple):
    value: float
    outcome: Outcome[Any]
    binding: Binding | None  # None without a solution


class Bracket(NamedTuple):
    """Two neighbouring samples with a change between them."""

    low: Sample
    high: Sample
    precision: float

    @property
    def middle(self) -> float:
        return (self.low.value + self.high.value) / 2

    @property
    def halvings(self) -> int:
        """How many more it takes to reach the precision."""
        return max(0, math.ceil(math.log2((self.high.value - self.low.value) / self.precision)))


def binding(solution: Solution) -> Binding:
    limits = limits_holding(optimum_of(solution))
    return {(limit.address, limit.what): limit.said() for limit in limits if not limit.fixed}


def edge_brackets(samples: list[Sample], span: float) -> list[Bracket]:
    """Solved samples beside a stretch of unsolved ones of which some is infeasible."""
    stretches = [list(run) for _, run in groupby(samples, lambda each: each.binding is None)]
    return [
        Bracket(before[-1], after[0], EDGE_PRECISION * span)
        for before, after in pairwise(stretches)
        if any(each.outcome.status == "infeasible" for each in before + after)
    ]


def limit_brackets(samples: list[Sample], span: float) -> list[Bracket]:
    """Solved samples that differ in their binding limits, with at most failures between."""
    # At an edge the duals grow without limit, and no longer tell which limits bind.
    edges = [each.middle for each in edge_brackets(samples, span) if not each.halvings]
    known = [
        each
        for each in samples
        if each.outcome.status != "failed"
        and not (
            each.binding is not None
            and any(abs(each.value - edge) < BREAKPOINT_PRECISION * span for edge in edges)
        )
    ]
    return [
        Bracket(low, high, BREAKPOINT_PRECISION * span)
        for low, high in pairwise(known)
        if low.binding is not None
        and high.binding is not None
        and low.binding.keys() != high.binding.keys()
    ]


def edge_table(samples: list[Sample], span: float, unit: str = "") -> pd.DataFrame:
    infeasible = [each.value for each in samples if each.outcome.status == "infeasible"]
    proven = {each.value for each in samples if each.outcome.proven}
    rows = []
    for low, high, _ in edge_brackets(samples, span):
        if low.binding is None:
            last, side, beyond = high, "below", max(v for v in infeasible if v < high.value)
        else:
            last, side, beyond = low, "above", min(v for v in infeasible if v > low.value)
        if abs(beyond - last.value) <= BREAKPOINT_PRECISION * span:
            place = f"at {number(last.value, 5)} {unit}".rstrip()
        else:
            place = _between(min(last.value, beyond), max(last.value, beyond), unit)
        text = f"The edge of feasibility is {place}, with no solution just {side} it."
        if beyond not in proven:
            text = (
                f"The last solution found is {place}. None was found just {side} it, "
                "but it is not proven that none exists."
            )
        rows.append((last.value, last.outcome.cost, side, beyond, text))
    return pd.DataFrame(rows, columns=["value", "cost", "side", "beyond", "text"])


def _between(low: float, high: float, unit: str) -> str:
    return f"between {number(low, 5)} and {number(high, 5)} {unit}".rstrip()


def breakpoint_table(samples: list[Sample], span: float, unit: str = "") -> pd.DataFrame:
    rows: list[dict[str, Any]] = []
    latest: dict[tuple[str, str], dict[str, Any]] = {}
    for bracket in limit_brackets(samples, span):
        for limit, row in _changes(bracket, unit):
            undone = latest.pop(limit, None)
            if undone and row["high"] - undone["low"] <= _FLICKER * span:
                rows.remove(undone)
            else:
                rows.append(latest.setdefault(limit, row))
    return pd.DataFrame(rows, columns=["value", "cost", "address", "change", "low", "high", "text"])


def _changes(bracket: Bracket, unit: str) -> Iterator[tuple[tuple[str, str], dict[str, Any]]]:
    low, high, _ = bracket
    before, after = low.binding or {}, high.binding or {}
    place = f"{number(bracket.middle)} {unit}".rstrip()
    if bracket.halvings:
        place = f"somewhere {_between(low.value, high.value, unit)}"
    for limit in sorted(before.keys() ^ after.keys()):
        change, lead = ("starts", "From") if limit in after else ("stops", "Up to")
        row = {
            "value": bracket.middle,
            "cost": (low.outcome.cost + high.outcome.cost) / 2,
            "address": limit[0],
            "change": change,
            "low": low.value,
            "high": high.value,
            "text": f"{lead} {place}: {after.get(limit) or before[limit]}.",
        }
        yield limit, row
