"""`invest`: the best way to spend a budget, found in one optimisation with the dispatch."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from opf.model.data import ModelData, model_data
from opf.model.price_level import price_level
from opf.model.problems.elastic import LEAST_RATING, Elastic
from opf.model.problems.reliefs import Relief
from opf.network.cells import CellError, rounded
from opf.network.edits import Edit
from opf.network.grid import Network, table_of, units_of
from opf.network.problems import InputError
from opf.network.table import Array
from opf.network.words import amount, listing, money, number
from opf.parallel.runner import Outcome, Outcomes, Progress, run_points, whole_number
from opf.solver.nlp.run import Monitor
from opf.solver.relief import least_relief
from opf.solver.solution import Solution, level_of
from opf.solver.solve import solve
from opf.studies.invest.candidates import (
    KINDS,
    Candidates,
    budget_unit,
    candidate_names,
    checked_amount,
    checked_candidates,
)
from opf.studies.result import StudyResult, outcome_rows, with_numbers

CURVE_POINTS = 11
# Of the price of energy: the charge on each unit added, so that what saves nothing is not bought.
_THRIFT = 1e-5
_MOST_CHARGES = 3
_FINEST = 1e-6  # pu, the step that amounts are rounded to


@dataclass(frozen=True, eq=False, kw_only=True)
class Investment(StudyResult):
    """`rows`, one a candidate: `id`, `kind`, `price`, `most`, `added`, its `unit`, and `spent`.

    `cost` is that of the grid solved with `edits()`, and `saving` is against `base_cost`.
    `curve` has the best plan for each smaller budget: `budget`, `status`, `cost`, `saving`,
    `spent` and `message`. `status` is "stopped" if the study ended before the plan was found.
    """

    status: str
    cost: float | None
    base_cost: float | None
    saving: float | None
    message: str = field(repr=False)
    curve: pd.DataFrame = field(repr=False)
    _plan: list[Edit] = field(repr=False)

    def edits(self, point: int | None = None) -> list[str]:
        """The plan as 'ADDRESS=VALUE' strings, or that of a row of `curve`."""
        return [str(edit) for edit in self._plan] if point is None else super().edits(point)


def invest(
    grid: Network,
    budget: float,
    candidates: Candidates = None,
    *,
    points: int = CURVE_POINTS,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
) -> Investment:
    """Minimise the running cost, spending at most `budget` on the candidates.

    `candidates` is a table or a file with the columns `id`, `kind` (generator, line or
    capacitor), `price` for each unit and `most` added. By default it is the generators, at 1.
    `points` is the number of budgets on the curve; 1 gives only the plan.
    """
    try:
        budget = checked_amount(budget)
    except CellError as error:
        raise InputError(f"The budget cannot be used: {error}") from None
    table = checked_candidates(grid, candidates)
    steps = np.linspace(budget, 0, whole_number(points, "points", 1))
    budgets = list(dict.fromkeys([budget, *map(rounded, steps[1:])]))
    planner = _Planner(solve(grid), table)
    base_cost, prices = planner.base.cost, table["price"].to_numpy()

    def build(outcomes: Outcomes, complete: bool) -> Investment:
        rising = dict(reversed(list(outcomes.items())))
        plans = {at: outcome.row for at, outcome in rising.items() if outcome.row is not None}
        curve = outcome_rows(rising.values(), budget=[budgets[at] for at in rising])
        curve = with_numbers(
            curve,
            saving=(math.nan if base_cost is None else base_cost) - curve["cost"],
            spent=[rounded(plans[at] @ prices) if at in plans else math.nan for at in rising],
        )
        whole: Outcome[Array] | None = outcomes.get(0)
        cost = whole.cost if whole and 0 in plans else None
        added = plans.get(0, np.full(len(table), np.nan))
        units = [units_of(grid)(KINDS[kind].unit) for kind in table["kind"]]
        return Investment(
            rows=table.assign(added=added, unit=units, spent=added * prices),
            complete=complete,
            _edits=[planner.edits(plans[at]) if at in plans else [] for at in rising],
            _plan=planner.edits(added),
            status=whole.status if whole else "stopped",
            cost=cost,
            base_cost=base_cost,
            saving=None if cost is None or base_cost is None else base_cost - cost,
            message=whole.message if whole else "The study was stopped before it had a plan.",
            curve=curve,
        )._summarised(grid, plan_summary)

    return run_points(planner, budgets, build, workers, scheduler, progress)


@dataclass(frozen=True)
class _Planner:
    base: Solution
    candidates: pd.DataFrame

    def __call__(self, budget: float, _start: Solution | None) -> tuple[Solution, Array | None]:
        """The grid solved with the best plan for a budget, and what the plan adds."""
        base, data = self.base, model_data(self.base.grid)
        best = self._best_amounts(data, budget)
        if best is None:
            return self._without_plan(budget), None
        tried = base
        # Rounding can tip a plan that only just makes the grid feasible.
        for added in (self._tidied(best, budget, data.base), best) if best.any() else ():
            tried = solve(base.grid.apply(self.edits(added)), base)
            if tried.cost is not None:
                if base.cost is None or tried.cost < base.cost:
                    return tried, added
                tried = base
                break
        return tried, None if tried.cost is None else np.zeros(len(best))

    def edits(self, added: Array) -> list[Edit]:
        edits = []
        for at in np.flatnonzero(added > 0):
            kind = KINDS[self.candidates["kind"].iat[at]]
            address = f"{kind.table}.{self.candidates['id'].iat[at]}.{kind.column}"
            edits.append(Edit(address, rounded(self.base.grid.get(address) + added[at])))
        return edits

    def _best_amounts(self, data: ModelData, budget: float) -> Array | None:
        price = self.candidates["price"].to_numpy()
        most = self.candidates["most"].fillna(np.inf).to_numpy()
        affordable = np.divide(budget, price, out=np.full(len(price), np.inf), where=price > 0)
        room = np.where(affordable / data.base > 2 * LEAST_RATING, most / data.base, 0.0)
        amounts = np.zeros(len(price))
        if not room.any():
            return amounts
        # Money in units of what the cheapest costs, so that the tolerance fits any currency.
        priced = price[(price > 0) & (room > 0)]
        money = priced.min() * data.base if priced.size else 1.0
        elastics, places = {}, {}
        for name, kind in KINDS.items():
            table = table_of(data.grid, kind.table)
            chosen = (self.candidates["kind"] == name).to_numpy()
            rows = [table.position(row_id) for row_id in self.candidates["id"][chosen]]
            rooms, prices = np.zeros((2, len(table)))
            rooms[rows], prices[rows] = room[chosen], price[chosen] * data.base / money
            elastics[kind.elastic] = Elastic(rooms, 0.0, prices * (rooms > 0))
            places[kind.elastic] = chosen, rows
        relief = self._thrifty_relief(data, elastics, budget / money if priced.size else None)
        if relief is None:
            return None
        for elastic, (chosen, rows) in places.items():
            amounts[chosen] = relief.amounts[elastic][rows] * data.base
        amounts = np.minimum(amounts, most)
        if (spent := amounts @ price) > budget:  # by the solver's tolerance
            amounts[price > 0] *= budget / spent
        return amounts

    def _thrifty_relief(
        self, data: ModelData, elastics: dict[str, Elastic], budget: float | None
    ) -> Relief | None:
        """A plan that ends a shortage brings prices down, and the charge must follow them."""
        level, relief = level_of(self.base, data), None
        for _ in range(_MOST_CHARGES):
            charged = {
                name: replace(elastic, penalty=np.sign(elastic.room) * _THRIFT * level)
                for name, elastic in elastics.items()
            }
            found = least_relief(data, charged, Monitor.within(), cost_weight=1.0, budget=budget)
            if found is None:
                break
            relief, before = found, level
            level = price_level(data, found.point.multipliers["active_balance"])
            if level > before / 10:
                break
        return relief

    def _tidied(self, amounts: Array, budget: float, base_power: float) -> Array:
        """Rounded up, with the largest purchase giving back what that takes over the budget."""
        price, most = (self.candidates[name].to_numpy() for name in ("price", "most"))
        step = 10.0 ** math.floor(math.log10(_FINEST * base_power) + 1e-9)
        tidy = np.fmin(np.ceil(amounts / step) * step, most)
        if (over := rounded(tidy @ price) - budget) > 0:
            largest = np.argmax(tidy * price)
            tidy[largest] -= over / price[largest]
        return np.array([rounded(each) for each in tidy]) if tidy.min() >= 0 else amounts

    def _without_plan(self, budget: float) -> Solution:
        if self.base.status == "infeasible":
            unit = budget_unit(self.base.grid, self.candidates)
            summary = (
                f"No plan within a budget of {number(budget)} {unit} was found that gives the grid "
                "a solution. Raise the budget, or add other candidates."
            )
            return Solution(grid=self.base.grid, status="infeasible", summary=summary)
        summary = "The solver found no plan. Give each candidate a price above 0, or a limit."
        return Solution(grid=self.base.grid, status="failed", summary=summary)


def plan_of(grid: Network, result: Investment, point: int) -> pd.DataFrame:
    """What the plan for one budget of the curve buys, dearest first."""
    rows, raised = result.rows, dict(map(Edit.parse, result.edits(point)))
    cells = [
        f"{KINDS[kind].table}.{row}.{KINDS[kind].column}"
        for kind, row in zip(rows["kind"], rows["id"], strict=True)
    ]
    added = np.array([float(raised[c]) - grid.get(c) if c in raised else 0.0 for c in cells])
    plan = rows.assign(name=candidate_names(rows), added=added, spent=added * rows["price"])
    return plan[added > 0].sort_values("spent", ascending=False)


def plan_summary(grid: Network, result: Investment, at: int = -1) -> str:
    """For one row of the curve, by default that of the whole budget."""
    point, plan = result.curve.iloc[at], plan_of(grid, result, at % len(result.curve))
    if point["status"] != "optimal":
        return str(point["message"])
    unit, spent_in = units_of(grid)("{cost}"), budget_unit(grid, result.rows)
    budget = f"{amount(point['budget'])} {spent_in}"
    if plan.empty:
        return f"A budget of {budget} buys nothing that lowers the cost. Try other candidates."
    bought = listing(
        (f"{amount(row.added)} {row.unit} to {row.name}" for row in plan.itertuples()), 4
    )
    effect = f"The cost falls by {amount(point['saving'])} {unit} to {money(point['cost'])} {unit}."
    if pd.isna(point["saving"]):
        effect = f"The grid then has a solution, at {money(point['cost'])} {unit}."
    left = point["budget"] - point["spent"]
    if left > 1e-3 * point["budget"]:
        effect += f" The remaining {amount(left)} {spent_in} would save nothing."
    return f"With a budget of {budget}, add {bought}. {effect}"
