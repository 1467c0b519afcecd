"""Charts and tables of the current optimum, and how near the global one it is."""

import streamlit as st

from opf.dashboard import navigation
from opf.dashboard.explain.proof import show_proof
from opf.dashboard.plan.result_tables import result_tables
from opf.dashboard.state.solving import baseline_solution
from opf.dashboard.widgets.chart import chart
from opf.dashboard.widgets.common import header_with_optimum, show_notes
from opf.network.electrical import has_emissions
from opf.network.grid import is_dc
from opf.plots.charts import optimum as charts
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
overview, tables, proof = navigation.tabs(
    "results", ["Dispatch and prices", "Tables and downloads", "Is it the global optimum?"]
)

if overview.open:
    with overview:
        figures = {
            "Dispatch against capacity": charts.dispatch_chart(solution, baseline),
            "Shares of the cost": charts.cost_share_chart(solution),
            "Nodal prices": charts.price_chart(solution),
        }
        if not is_dc(solution.grid):
            figures["Voltage profile"] = charts.voltage_chart(solution)
        if has_emissions(solution.grid):
            figures["Emissions"] = charts.result_bars(solution, "generators", ("emissions",), "CO₂")
        draw(figures)

if tables.open:
    with tables:
        result_tables(solution, baseline)

if proof.open:
    with proof:
        show_proof(solution)
