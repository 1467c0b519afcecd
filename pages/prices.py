"""Why prices differ from bus to bus."""

from typing import Any

import streamlit as st

from opf.dashboard.jobs.waiting import run_job
from opf.dashboard.studies import parts
from opf.dashboard.studies.controls import kept, memory
from opf.dashboard.widgets.chart import chart
from opf.dashboard.widgets.common import answer, download_tables, header_with_optimum, show_notes
from opf.dashboard.widgets.map_panel import show_map
from opf.dashboard.widgets.text import markdown
from opf.network.grid import units_of
from opf.network.words import amount, listing
from opf.plots.charts.explanations import PRICE_PARTS, gap_marks, price_parts_chart, quiet_parts
from opf.plots.charts.rankings import gap_chart, ranking_height
from opf.studies.prices import prices

MOST_CAUSES = 6
FIELDS = {"Price at bus": "Dearest", "Less that at bus": "Cheapest", "Reference bus": "Automatic"}


def choose(element: str) -> None:
    table, _, bus = element.partition(".")
    if table == "buses":
        memory()["bus", "Price at bus"] = bus


solution = header_with_optimum("Why prices differ")
grid, units = solution.grid, units_of(solution.grid)
unit, summary = units("{price}"), st.container()
left, right = st.columns([48, 52], gap="medium")

with left, st.container(horizontal=True, vertical_alignment="bottom"):
    first, second, reference = (
        kept(st.text_input, label, ("bus", label), "", placeholder=usual, width=112).strip() or None
        for label, usual in FIELDS.items()
    )
    downloads = st.container(width="content")

with summary:
    buses: dict[str, Any] = {"reference": reference, "between": (first, second)}
    job = run_job("prices", prices, grid, solution, label="Splitting", **buses)
    if job.state != "done":
        st.stop()
    found = job.value
    answer(found.summary)
    show_notes(solution)

with left:
    if len(found.causes):
        gap = amount(found.causes["share"].sum())
        parts.heading(f"Bus {found.between[0]} less bus {found.between[1]}: {gap} {unit}")
        figure = gap_chart(found.causes, unit, MOST_CAUSES)
        chart(figure, "causes", height=ranking_height(len(figure["data"][0]["y"])))
    parts.heading("The parts of each price")
    chart(price_parts_chart(found.rows, unit), "price-parts", height=235)

with right:
    marks = gap_marks(found.causes, unit, MOST_CAUSES)
    show_map(grid, solution, marks, height="max(320px, 100vh - 262px)", on_click=choose)
    references = listing(filter(None, found.rows["reference"].unique()))
    st.caption(
        markdown(
            f"Click a bus to explain its price. Energy is the price at the reference, bus "
            f"{references}. The other parts are what it takes to bring one more unit from there."
        )
    )

with downloads:
    titles = {part: f"{name} ({unit})" for part, (name, _) in PRICE_PARTS.items()}
    rows = quiet_parts(found.rows).rename(columns={"price": f"Price ({unit})", **titles})
    causes = found.causes[["cause", "share"]].set_axis(["Cause", f"Share ({unit})"], axis=1)
    download_tables("prices", {"prices": rows, "causes": causes})
