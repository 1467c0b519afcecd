"""The home page: edit a table, and see the cost, the map and the value of capacity."""

import streamlit as st

from opf.dashboard import controls, editor
from opf.dashboard.chart import chart
from opf.dashboard.headline import headline
from opf.dashboard.map_panel import map_controls, selection_card, show_map
from opf.dashboard.session import current
from opf.dashboard.solving import baseline_solution, current_solution
from opf.dashboard.text import markdown, tag
from opf.dashboard.widgets import counted
from opf.plots.charts import capacity_advice, capacity_chart, dispatch_chart

session = current()
inputs, outputs = st.container(key="plan").columns([48, 52], gap="medium")

# All that takes input is drawn before the solve, so that it stays usable meanwhile.
with inputs:
    editor.table_editor()
    selection = st.container(key="selection", border=bool(session.selected))
    controls.quick_controls()
    verdict = st.container(key="verdict")
with outputs:
    top = st.container(key="top")
    options = map_controls(on_focus=editor.select)
    map_place = st.container(key="map-place")
    controls.edit_history()

with top:
    with st.container(key="solving"):
        solution = current_solution()
        baseline = baseline_solution() if solution and solution.status == "optimal" else None
    if solution:
        headline(solution, baseline)
    gap_place = st.container(key="gap")  # under the cost

with map_place:
    show_map(session.grid, solution, options, height="var(--opf-map)", on_click=editor.select)

if session.selected:
    with selection:
        selection_card(solution)
        worth_place = st.container(key="worth")  # what the selected element's numbers are worth

with verdict:
    if solution and solution.status == "optimal":
        st.html(tag("div", capacity_advice(solution), css="opf-advice"))
        binds = solution.generators[["dual_p_max", "capacity_value"]].to_numpy().any()
        figure = capacity_chart(solution, most=10) if binds else dispatch_chart(solution, baseline)
        chart(figure, "capacity", height="var(--opf-duals)")
    elif solution:  # the place for the diagnosis and its repairs
        st.info("Undo the last edit, or loosen a limit: less demand, or a wider reactive range.")
    if notes := (solution or session.grid).notes:
        with st.expander(f"{counted(len(notes), 'note')} on this grid"):
            st.markdown(markdown("\n".join(notes)))
