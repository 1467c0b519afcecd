"""Which generator, or line, should get a little more? The duals, beside a solve with more."""

import pandas as pd
import streamlit as st

from opf.dashboard.jobs.studies import run_study
from opf.dashboard.jobs.waiting import is_large
from opf.dashboard.state.session import current
from opf.dashboard.studies import parts
from opf.dashboard.studies.controls import kept, number
from opf.dashboard.widgets.chart import chart
from opf.dashboard.widgets.common import answer, download_tables
from opf.dashboard.widgets.text import markdown
from opf.network.grid import units_of
from opf.network.names import row_name
from opf.plots.charts.bars import bar_chart
from opf.plots.charts.capacity import capacity_advice, capacity_chart
from opf.plots.charts.explanations import CAPACITY_TERMS, capacity_height
from opf.plots.charts.optimum import result_bars
from opf.solver.solution import Solution
from opf.studies.upgrades import upgrades, usual_step

_KINDS = {"generators": "Generator capacity", "lines": "Line ratings"}
_MOST_TRIED = 20


def show_upgrades(solution: Solution) -> None:
    grid, units = solution.grid, units_of(solution.grid)
    duals, main = st.columns([48, 52], gap="medium")
    with main, st.container(horizontal=True, vertical_alignment="bottom"):
        titles = {"options": list(_KINDS), "format_func": _KINDS.__getitem__, "required": True}
        table = kept(st.segmented_control, "Add to", "enlarged", "generators", **titles)
        unit = units("{P}" if table == "generators" else "{S}")
        about = "The estimate is the slope times this. The saving comes from solving with it added."
        step = number("How much", "step", usual_step(grid, solution), unit, help=about, width=130)
    with duals:
        _slopes(solution, table)
    with main:
        top = _MOST_TRIED if is_large(grid) else None
        found = run_study(
            "upgrades", upgrades, grid, step, solution, table=table, top=top, label="Trying"
        )
        if found is None:
            return
        answer(found.summary)
        tried = found.rows[found.rows["estimate"] != 0].set_index("id")
        if len(tried):
            _savings(solution, table, tried)
        elif table == "generators" and solution.lines["dual_rating"].any():
            st.info("A line's rating binds. Choose Line ratings to see what raising it saves.")
        if top and len(tried) == top:
            st.caption(f"The {top} best estimates were tried.")


def _slopes(solution: Solution, table: str) -> None:
    if table == "generators":
        answer(capacity_advice(solution))
        chart(capacity_chart(solution), "capacity", height=capacity_height(solution))
        st.caption(CAPACITY_TERMS)
    elif solution.lines["dual_rating"].any():
        chart(result_bars(solution, "lines", ("dual_rating",), "Dual of rating"), "ratings")
        st.caption("A rating's dual is the change in cost for each unit that it rises.")
    else:
        st.info("No line's rating has a dual: raising one alone leaves the cost as it is.")


def _savings(solution: Solution, table: str, tried: pd.DataFrame) -> None:
    cost, noun = units_of(solution.grid)("{cost}"), "Generator" if table == "generators" else "Line"
    bars = {
        "Estimate from the duals": tried["estimate"],
        "Saving when solved again": tried["saving"],
    }
    titles = {
        "estimate": f"Estimate ({cost})",
        "saving": f"Saving ({cost})",
        "why": "Why they differ",
    }
    shown = tried[list(titles)].rename(columns=titles).rename_axis(noun)
    with st.container(horizontal=True):
        if tried["saving"].iloc[0] > 0:
            st.button(
                markdown(f"Enlarge {row_name(table, tried.index[0])}"),
                type="primary",
                on_click=current().apply_and_go_home,
                args=([tried["edit"].iloc[0]],),
            )
        download_tables("upgrades", {"upgrades": shown})
    chart(bar_chart(bars, noun, f"Saving ({cost})"), "upgrades", height=190)
    parts.show_plain(shown.reset_index(), most_rows=7, digits=5)
