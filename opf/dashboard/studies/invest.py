"""The candidates for an investment, and the plan that was found."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from opf.dashboard.studies import parts
from opf.dashboard.studies.controls import kept, memory, table_editor
from opf.dashboard.widgets.chart import chart
from opf.dashboard.widgets.common import answer
from opf.dashboard.widgets.text import markdown
from opf.network.grid import Network, table_of, units_of
from opf.network.words import amount
from opf.plots.charts.points import Along, point_key, value_line
from opf.plots.charts.rankings import ranking, ranking_height
from opf.plots.colours import GREEN
from opf.solver.notes import with_notes
from opf.studies.invest import Investment, plan_of, plan_summary
from opf.studies.invest.candidates import KINDS, budget_unit, candidate_names, default_candidates

_KIND_TITLES = {"generator": "Generators", "line": "Line ratings", "capacitor": "Capacitors"}
_TYPED = ["use", "price", "most"]
_MOST_BARS = 14


def usual_budget(grid: Network) -> float:
    """Enough for about 3% more capacity, at a price of 1."""
    capacity = table_of(grid, "generators")["p_max"]
    return float(f"{0.03 * capacity[np.isfinite(capacity)].sum():.1g}") or 1.0


def candidate_editor(grid: Network) -> dict[Any, list[Any]] | None:
    """The ticked candidates. The rows follow the grid, and each keeps what was typed for it."""
    with st.container(horizontal=True):
        kinds = [
            kind
            for kind, title in _KIND_TITLES.items()
            if kept(st.checkbox, title, ("kind", kind), kind == "generator")
        ]
    offers = default_candidates(grid, kinds).assign(use=True)
    if "line" in kinds and "line" not in set(offers["kind"]):
        st.caption("No line in service has a rating to raise.")
    if offers.empty:
        return None
    keys = tuple(zip(offers["kind"], offers["id"], strict=True))
    typed = memory().setdefault("candidates", {})
    usual = offers[_TYPED].to_numpy().tolist()
    cells = [typed.get(key, row) for key, row in zip(keys, usual, strict=True)]
    frame = pd.DataFrame(cells, columns=_TYPED).assign(name=candidate_names(offers))
    frame = frame.astype({"price": float, "most": float})
    numbers: dict[str, Any] = {"width": 62}
    each = " or ".join(dict.fromkeys(units_of(grid)(KINDS[kind].unit) for kind in kinds))
    config = {
        "use": st.column_config.CheckboxColumn("Use", width=44),
        "name": st.column_config.TextColumn("Candidate", disabled=True, width=110),
        "price": st.column_config.NumberColumn("Price", required=True, **numbers),
        "most": st.column_config.NumberColumn("At most", **numbers),
    }
    edited = table_editor("candidates", keys, frame[list(config)], column_config=config)
    st.caption(
        markdown(
            f"Price is in {grid.settings['currency']} for each {each} added. While all are 1, the "
            "budget is simply how much to add. Leave “At most” blank for no limit."
        )
    )
    typed.update(zip(keys, edited[_TYPED].to_numpy().tolist(), strict=True))
    chosen = offers.assign(price=edited["price"], most=edited["most"])[edited["use"].astype(bool)]
    return chosen.drop(columns="use").to_dict("list") if len(chosen) else None


def show_investment(grid: Network, result: Investment) -> None:
    curve, top, unit = result.curve, st.container(), budget_unit(grid, result.rows)
    keys = [point_key(budget) for budget in curve["budget"]]
    titles = [f"The plan for a budget of {amount(budget, 6)} {unit}" for budget in curve["budget"]]
    points = parts.points_of(result, curve, keys, titles, [""] * len(keys))
    # A smaller budget that was picked must not outlast a change of the budget itself.
    if memory().get("budget-shown") != keys[-1]:
        memory().update({"budget-shown": keys[-1], ("point", "invest"): keys[-1]})
    tables = {"plan": _titled(result.rows, unit), "budgets": _titled(curve, unit)}
    picked = parts.point_bar("invest", points, tables, default=keys[-1], button="Apply the plan")
    at = keys.index(picked or keys[-1])
    plan = plan_of(grid, result, at)
    with top:
        answer(with_notes(grid, plan_summary(grid, result, at)))
    left, right = st.columns([60, 40], gap="medium")
    with left:
        column = "cost" if result.base_cost is None else "saving"
        parts.heading(f"{column.capitalize()} against budget")
        along = Along(curve["budget"], curve["status"], f"Budget ({unit})", picked)
        figure = value_line(along, column.capitalize(), curve[column], units_of(grid)("{cost}"))
        chart(figure, "saving", height=420, on_click=parts.picking("invest"))
    if len(plan):
        with right:
            parts.heading("The plan")
            bars = plan.assign(key="", status="optimal", size=plan["spent"])[:_MOST_BARS]
            title = f"Budget spent ({unit})"
            title += f", top {len(bars)}" if len(bars) < len(plan) else ""
            chart(ranking(bars, title, colour=GREEN), "bought", height=ranking_height(len(bars)))
            shown = plan[["name", "added", "unit", "spent"]].rename(columns={"name": "candidate"})
            parts.show_plain(_titled(shown, unit))


def _titled(rows: pd.DataFrame, unit: str) -> pd.DataFrame:
    return parts.titled(rows).rename(columns={n: f"{n} ({unit})" for n in ("Budget", "Spent")})
