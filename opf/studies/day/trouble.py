"""Why coupled hours have no solution: the hour where the limits must give, and the cause."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from opf.model.inputs import ModelData
from opf.model.problems.elastic import ELASTICS
from opf.model.problems.hours import row_and_copy
from opf.model.problems.reliefs import shedding_first
from opf.network.electrical import has_storage
from opf.network.grid import Network, units_of
from opf.network.names import subject
from opf.network.words import listing, number
from opf.solver.nlp.run import Monitor
from opf.solver.relief import least_relief
from opf.solver.solution import Solution
from opf.studies.diagnose.insecure import shortfall_of
from opf.studies.limits import BindingLimit, limits_holding

_WITH_THE_REST = "The hours are solved together, so this one has no dispatch either."


def why_unsolved(
    data: ModelData,
    solution: Solution,
    grids: Sequence[Network],
    hours: Sequence[int],
    apart: Sequence[Any],
    monitor: Monitor,
) -> tuple[str, list[str]]:
    """A summary, and a message for each hour."""
    if solution.status == "failed":
        return solution.summary, [solution.summary] * len(hours)
    verdict = "It is proven that the hours together have no solution."
    if not solution.proven:
        verdict = "No solution was found for the hours together, but that is not proven."
    monitor.should_stop = lambda: False
    relief = least_relief(data, shedding_first(data), monitor)
    if relief is None or not relief.any:
        return f"{verdict} No single hour could be picked out as the cause.", [verdict] * len(hours)
    amounts = {
        n: a.reshape(len(hours), -1) for n, a in relief.amounts.items() if ELASTICS[n] != "GRID"
    }
    wanted = np.maximum(data.params["p_demand"], 0).reshape(len(hours), -1) * data.base
    unserved = (amounts["shed"] * wanted).sum(axis=1)
    gave = np.sum([each.sum(axis=1) for each in amounts.values()], axis=0)
    guilty = np.flatnonzero(gave).tolist()
    worst = int(max(guilty, key=lambda at: (round(unserved[at], 6), round(gave[at], 6))))
    limits = limits_holding(relief.optimum(data))
    cause = _too_slow(limits, hours, worst)
    if apart[worst] and apart[worst].cost is None and not _is_only_ramps(data, monitor):
        own = shortfall_of(apart[worst], monitor).cause
        own += _why_no_help(limits, hours, worst) if has_storage(grids[worst]) else ""
        cause = f"{own} {cause}".strip()
    cause = cause or "It has a solution alone, but not while the stores also serve the other hours."
    units = units_of(data.grid)
    messages = [_WITH_THE_REST] * len(hours)
    for at in guilty:
        short = f"At best, {number(unserved[at], 3)} {units('{P}')} of demand goes unserved."
        messages[at] = short if unserved[at] else "Less demand is no cure for this hour."
    text = f"The trouble is in hour {hours[worst]}. {cause} {messages[worst]}"
    messages[worst] = f"{cause} {messages[worst]}"
    if others := [str(hours[at]) for at in guilty if at != worst]:
        text += f" It reaches hour{'s' if len(others) > 1 else ''} {listing(others, 8)} too"
        text += (
            f", with {number(unserved.sum(), 3)} {units('{energy}')} unserved in all."
            if unserved.any()
            else "."
        )
    return f"{text} {verdict}", messages


def _is_only_ramps(data: ModelData, monitor: Monitor) -> bool:
    if not len(data.sets["RAMPED"]):
        return False
    free = data.with_sets({"RAMPED": np.empty(0, int)})
    relief = least_relief(free, shedding_first(free), monitor)
    return relief is not None and not relief.any


def _nearest(
    limits: Sequence[BindingLimit], kind: str, at: int
) -> list[tuple[BindingLimit, list[str], int]]:
    """Each sort of such limit where it binds nearest to an hour: one of it, its rows, that hour."""
    places: dict[tuple[str, int], list[BindingLimit]] = defaultdict(list)
    for limit in (limit for limit in limits if limit.kind == kind):
        places[limit.what, row_and_copy(limit.row)[1]].append(limit)
    first: dict[str, int] = {}
    for what, hour in sorted(places, key=lambda place: abs(place[1] - at - 0.25)):
        first.setdefault(what, hour)
    return [
        (places[place][0], [row_and_copy(limit.row)[0] for limit in places[place]], place[1])
        for place in first.items()
    ]


def _too_slow(limits: Sequence[BindingLimit], hours: Sequence[int], at: int) -> str:
    parts = []
    for limit, rows, hour in _nearest(limits, "ramp", at):
        verbs = ("rises", "rise") if limit.what.startswith("upper") else ("falls", "fall")
        pace = (
            f"its ramp limit, {number(abs(limit.level))} {limit.unit},"
            if len(rows) == 1
            else "their ramp limits"
        )
        parts.append(
            f"{subject('generators', rows, *verbs)} at {pace} from hour {hours[hour - 1]} "
            f"to {hours[hour]}"
        )
    return f"Output cannot change fast enough: {'; '.join(parts)}." if parts else ""


def _why_no_help(limits: Sequence[BindingLimit], hours: Sequence[int], at: int) -> str:
    parts = [
        f"{subject('storage', rows)} at {'its' if len(rows) == 1 else 'their'} {limit.what} "
        f"in hour {hours[hour]}"
        for limit, rows, hour in _nearest(limits, "storage", at)
    ]
    reason = "; ".join(parts) or "it is in the wrong place, or no other hour can make up for it"
    return f" Storage cannot close the gap: {reason}."
