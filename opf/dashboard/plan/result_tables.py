"""The result tables, to read and to download."""

import streamlit as st

from opf.dashboard.jobs.waiting import run_job
from opf.dashboard.widgets.common import buttons, download_tables, matching_rows
from opf.network.grid import units_of
from opf.network.schema import RESULTS, TABLE_TITLES
from opf.plots.charts.optimum import dispatch_change
from opf.reports.findings import titled_results
from opf.solver.solution import Solution
from opf.studies.running import reasons


def result_tables(solution: Solution, baseline: Solution | None) -> None:
    tables = titled_results(solution)
    if "generators" in tables and baseline and baseline.status == "optimal":
        title = units_of(solution.grid)("Change from baseline ({P})")
        tables["generators"].insert(1, title, dispatch_change(solution, baseline))
    if "generators" in tables and (
        why := run_job("reasons", reasons, solution, label="Explaining").value
    ):
        tables["generators"].insert(1, "Why", why)
    if st.session_state.get("result-table") not in tables:
        st.session_state["result-table"] = next(iter(tables))
    with st.container(horizontal=True, vertical_alignment="center"):
        titles = {name: TABLE_TITLES[name] for name in tables}
        table = buttons("Table", titles, key="result-table", required=True)
        text = st.text_input(
            "Filter", placeholder="Filter by id or bus", label_visibility="collapsed", width=200
        )
        download_tables("results", tables, table)
    frame, units = tables[table], units_of(solution.grid)
    helps = {column.title(units): column.help for column in RESULTS[table].values()}
    config = {
        title: st.column_config.NumberColumn(format="%.6g", help=helps.get(title))
        for title in frame
        if title != "Why"
    }
    shown = frame.iloc[matching_rows(solution.grid, table, text)].round(7)
    st.dataframe(shown, column_config=config, placeholder="", row_height=28)
