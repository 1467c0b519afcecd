"""Charts and tables of the current optimum."""

import streamlit as st

from opf.dashboard.plan.result_tables import result_tables
from opf.dashboard.state.solving import baseline_solution
from opf.dashboard.widgets.chart import chart
from opf.dashboard.widgets.common import header_with_optimum, show_notes
from opf.dashboard.widgets.text import markdown
from opf.network.words import listing
from opf.plots.charts import optimum as charts
from opf.plots.charts.capacity import capacity_advice, capacity_chart
from opf.plots.style import Figure


def draw(figures: dict[str, Figure]) -> None:
    """Two charts to a row, each under its title."""
    for at, (title, figure) in enumerate(figures.items()):
        if at % 2 == 0:
            columns = st.columns(2, gap="large")
        with columns[at % 2]:
            st.subheader(title, anchor=False)
            chart(figure, title, height=250)


solution = header_with_optimum("Results")
baseline = baseline_solution()
show_notes(solution)
overview, duals, tables = st.tabs(
    ["Dispatch and prices", "Duals", "Tables and downloads"], key="results-tab", on_change="rerun"
)

if overview.open:
    with overview:
        draw(
            {
                "Dispatch against capacity": charts.dispatch_chart(solution, baseline),
                "Shares of the cost": charts.cost_share_chart(solution),
                "Nodal prices": charts.price_chart(solution),
                "Voltage profile": charts.voltage_chart(solution),
            }
        )

if duals.open:
    with duals:
        st.markdown(
            "A dual is the change in cost for each unit that one bound rises, the others held. "
            f"**{markdown(capacity_advice(solution))}**"
        )
        binding, slack = charts.bound_charts(solution)
        capacity = {"Capacity": capacity_chart(solution)}
        draw(capacity | binding | {"Reactive prices": charts.price_chart(solution, "price_q")})
        if slack:
            st.caption(f"Raising any one of these alone changes nothing: {listing(slack)}.")

if tables.open:
    with tables:
        result_tables(solution, baseline)
