"""What each input number is worth."""

import pandas as pd
import streamlit as st

from opf.dashboard.plan.explaining import in_use, largest_effects, values_of
from opf.dashboard.widgets.chart import chart
from opf.dashboard.widgets.common import answer, download_tables
from opf.network.grid import table_of, units_of
from opf.network.schema import TABLE_TITLES
from opf.plots.charts.explanations import effect_chart
from opf.solver.solution import Solution
from opf.studies.values import CONFIRMED, values_summary


def show_values(solution: Solution) -> None:
    rows = values_of(solution)
    if rows is None:
        return
    unit = units_of(solution.grid)("{cost}")
    controls, main = st.columns([1, 3], gap="large")

    with controls:
        titles = {"": "All tables"} | {
            name: title
            for name, title in TABLE_TITLES.items()
            if len(table_of(solution.grid, name))
        }
        table = st.radio("Numbers in", titles, format_func=titles.__getitem__)
        every = st.toggle("Unused columns too", help="Such as taps, where there is no transformer.")
        st.caption(
            "The duals give the slope of the cost in every number, but a slope holds only until a "
            "limit starts or stops binding. So the largest are solved again with 1% more, and each "
            "bar is the true change."
        )
        downloads = st.container()

    with main:
        chosen = rows if every else in_use(solution.grid, rows)
        shown = largest_effects(
            solution, chosen[chosen["address"].str.startswith(table)], CONFIRMED
        )
        if shown is None:
            return
        if shown.empty:
            st.info("A small change to any of these numbers leaves the cost as it is.")
        else:
            answer(values_summary(solution.grid, shown))
            chart(effect_chart(shown, unit), "effects", height=90 + 24 * max(len(shown), 4))

    with downloads:
        others = rows[~rows["address"].isin(shown["address"])]
        ranked = others.sort_values("one_percent", key=abs, ascending=False, kind="stable")
        titles = {name: f"{name} ({unit})" for name in ("one_percent", "true_change")}
        everything = pd.concat([shown.drop(columns="effect"), ranked], ignore_index=True)
        titles["d_cost"] = f"d_cost ({unit} for each unit)"
        download_tables("values", {"values": everything.rename(columns=titles)})
