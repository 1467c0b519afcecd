"""Whether an optimum is the global one: its cost beside a proven lower bound."""

from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import NamedTuple

from opf.model.data import ModelData
from opf.network.grid import Network, is_dc, units_of
from opf.network.problems import InputError
from opf.network.words import money, number
from opf.proofs.relaxation import Bound
from opf.solver.best import cheapest
from opf.solver.bounding import CLOSED, best_bound
from opf.solver.checks.physics import TOLERANCE
from opf.solver.nlp.run import TIME_LIMIT, Monitor, Progress
from opf.solver.solution import Solution, Status, data_of, level_of
from opf.solver.solve import solve

_DIGITS = 7
_NO_POWER = 1e-7  # pu: a cost below the price of this much is 0 but for solver error
_IN_DC = "That holds for the DC model, whose limits are linear. It says nothing of the AC cost."


@dataclass(frozen=True)
class Certificate:
    """No dispatch within the limits costs less than `lower_bound`.

    `status` and `cost` are the solution's. `gap` is (cost − lower_bound) / |cost|. It is None
    without a cost or a bound, and when the cost is 0 and the bound is below it.
    `relaxation` is "cone", "semidefinite" or in DC "linear": the one that gave the bound, or that
    showed that the grid has no solution. `proven` is True when it has none beyond doubt.
    """

    status: Status
    cost: float | None
    lower_bound: float | None
    gap: float | None
    summary: str
    relaxation: str | None = None
    proven: bool = False


def certify(
    grid: Network,
    solution: Solution | None = None,
    *,
    tight: bool | None = None,
    time_limit: float = TIME_LIMIT,
) -> Certificate:
    """Bound the cost from below. The grid is solved first, unless its `solution` is given.

    Where the cone leaves a gap, the slower semidefinite bound follows: with `tight` None on grids
    of a few hundred buses, with True on any, and with False never.
    `time_limit` is in seconds, for the solve and for the bound each.
    """
    if solution is None:
        solution = solve(grid, time_limit=time_limit)
    elif solution.grid != grid:
        raise InputError("That solution is of another grid. Solve this one, or leave it out.")
    if solution.proven:
        return Certificate(solution.status, None, None, None, solution.summary, proven=True)
    data = data_of(solution)
    return _certificate(data, solution, best_bound(data, solution, time_limit, tight, None))


class Examined(NamedTuple):
    """`cheaper` is the cheapest optimum that was found, if it beats the certified one."""

    certificate: Certificate
    cheaper: Solution | None


def examine(
    solution: Solution,
    tight: bool | None = None,
    time_limit: float = TIME_LIMIT,
    progress: Progress = None,
) -> Examined:
    """Certify an optimum, and where a gap remains, search for a cheaper one."""
    data, monitor = data_of(solution), Monitor.within(time_limit, progress)
    bound = best_bound(data, solution, time_limit, tight, progress)
    certificate, found = (
        _certificate(data, solution, bound),
        cheapest(data, solution, bound, monitor),
    )
    if found is solution:
        return Examined(certificate, None)
    summary = cheaper_text(solution, found)
    if (gap := _certificate(data, found, bound).gap) is not None:
        summary += f" The {certificate.relaxation} relaxation puts that one within "
        summary += f"{gap_text(gap)} of the global optimum."
    return Examined(replace(certificate, summary=summary), found)


def cheaper_text(solution: Solution, cheaper: Solution) -> str:
    cost, unit = cheaper.cost or 0.0, units_of(solution.grid)("{cost}")
    saved = (solution.cost or 0.0) - cost
    return f"A cheaper optimum exists: {money(cost)} {unit}, which is {money(saved)} less."


def _certificate(data: ModelData, solution: Solution, bound: Bound) -> Certificate:
    name = "linear" if is_dc(data.grid) else "semidefinite" if bound.tight else "cone"
    if solution.cost is None:
        least, gap, summary = bound.value, None, _unsolved(data.grid, bound, name)
    else:
        least, gap, summary = _compare(data, solution, solution.cost, bound)
    if least is not None:
        summary += f" {_IN_DC}" if is_dc(data.grid) else f" The bound is the {name} relaxation's."
        if bound.reason and gap != 0:
            summary += f" The semidefinite one gave none: {bound.reason}."
    proven = bound.infeasible and solution.cost is None
    used = name if proven or least is not None else None
    status = "infeasible" if proven else solution.status
    return Certificate(status, solution.cost, least, gap, summary, used, proven)


def is_closed(found: Certificate | None) -> bool:
    return bool(found and found.gap is not None and found.gap <= CLOSED)


def gap_text(gap: float) -> str:
    """A gap as a percentage, rounded up, and to no less than 0.00001%."""
    return f"{_rounded(Decimal(str(max(gap, 1e-7))) * 100, 2, ROUND_CEILING)}%"


def bound_text(grid: Network, bound: float) -> str:
    """A lower bound with its unit, rounded down."""
    return f"{_rounded(Decimal(str(bound)), _DIGITS, ROUND_FLOOR)} {units_of(grid)('{cost}')}"


def _compare(
    data: ModelData, solution: Solution, cost: float, bound: Bound
) -> tuple[float | None, float | None, str]:
    """The bound, the gap and the summary for an optimum."""
    unknown = "This is a local optimum, and it is not known whether a cheaper one exists"
    # A solution may miss each balance by the tolerance, and so cost a little less than the bound.
    level = level_of(solution, data)
    noise = _NO_POWER * level
    slack = TOLERANCE * level * len(data.sets["BUSES"]) + noise
    too_cheap = bound.value is not None and cost < bound.value - slack
    if bound.infeasible or too_cheap:
        cause = "it keeps the limits only to within the solver's tolerance, so no bound applies"
        return None, None, f"{unknown}: {cause}."
    if bound.value is None:
        return None, None, f"{unknown}: {bound.reason}."

    least = min(bound.value, cost)
    floor = f"no dispatch can cost less than {bound_text(data.grid, least)}"
    doubt = "The bound may be loose, or a cheaper optimum may exist."
    if abs(cost) <= noise:
        if cost - least <= noise:
            return least, 0.0, "This is the global optimum: it costs nothing, and none costs less."
        return least, None, f"This optimum costs nothing, and {floor}. {doubt}"
    gap = (cost - least) / abs(cost)
    if gap <= CLOSED:
        return least, gap, f"This is the global optimum to within {gap_text(gap)}: {floor}."
    return least, gap, f"At most {gap_text(gap)} of this cost could be saved: {floor}. {doubt}"


def _unsolved(grid: Network, bound: Bound, name: str) -> str:
    if bound.infeasible:
        start = "No dispatch can meet the demand within all the limits."
        return f"{start} {'This is proven' if is_dc(grid) else f'The {name} relaxation proves it'}."
    start = "No solution was found, but it is not proven that there is none."
    if bound.value is None:
        return f"{start} There is no bound on the cost either: {bound.reason}."
    return f"{start} If there is one, it costs at least {bound_text(grid, bound.value)}."


def _rounded(value: Decimal, digits: int, rounding: str) -> str:
    return number(float(Context(digits, rounding).create_decimal(value)), digits)
