"""The limits that bind, and the duals of each kind but capacity."""

import pandas as pd
import streamlit as st

from opf.dashboard.jobs.waiting import run_job
from opf.dashboard.studies import parts
from opf.dashboard.widgets.chart import chart
from opf.dashboard.widgets.common import download_tables
from opf.network.grid import is_dc, units_of
from opf.network.words import NOISE, listing
from opf.plots.charts.optimum import bound_charts, price_chart
from opf.solver.noise import typical_price
from opf.solver.solution import Solution
from opf.studies.limits import binding_limits


def show_duals(solution: Solution) -> None:
    st.markdown("A dual is the change in cost for each unit that one limit rises, the others held.")
    charts, table = st.columns([58, 42], gap="large")
    binding, slack = bound_charts(solution)
    if not is_dc(solution.grid):
        binding["Reactive prices"] = price_chart(solution, "price_q")
    with charts:
        for title, figure in binding.items():
            parts.heading(title)
            chart(figure, title, height=220)
    with table:
        parts.heading("The limits that bind")
        limits = run_job("binding", binding_limits, solution, label="Listing the limits").value
        if limits is not None:
            noise = limits["dual"].abs() < NOISE * typical_price(solution)
            quiet = limits.assign(dual=limits["dual"].mask(noise, 0.0))
            _limits(quiet, units_of(solution.grid)("{cost}"))
        if slack:
            st.caption(f"Raising any one of these alone changes nothing: {listing(slack)}.")


def _limits(limits: pd.DataFrame, cost: str) -> None:
    """Rare kinds first, so that one line's rating is not lost among many idle generators."""
    if limits.empty:
        st.info("No limit binds.")
        return
    ranked = limits.assign(size=-limits["dual"].abs(), unit=f"{cost} per " + limits["unit"])
    ranked["count"] = ranked.groupby("kind")["kind"].transform("size")
    shown = ranked.sort_values(["count", "kind", "size"])[["text", "dual", "unit"]]
    shown = shown.set_axis(["Limit", "Dual", "Unit of the dual"], axis=1)
    parts.show_plain(shown, most_rows=15, digits=5)
    download_tables("limits", {"limits": shown})
