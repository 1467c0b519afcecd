"""The model as mathematics, with the current scenario's numbers."""

import streamlit as st

from opf.dashboard.jobs.waiting import run_job
from opf.dashboard.learn.formulas import CONDITIONS, STATEMENTS
from opf.dashboard.learn.model_page import Numbers, show_condition, show_statement, show_unused
from opf.dashboard.learn.symbols import every_symbol, symbols_used
from opf.dashboard.paths import asset
from opf.dashboard.widgets.common import header
from opf.dashboard.widgets.text import markdown
from opf.network.words import listing
from opf.solver.solution import Solution
from opf.studies.diagnose import diagnose
from opf.studies.limits import constraint_rows
from opf.studies.optimality import stationarity


def conflicts_of(solution: Solution) -> list[str]:
    """Says why there is no optimum, and returns the addresses of the limits in conflict."""
    grid, label = solution.grid, "Looking for the cause"
    found = run_job("diagnosis", diagnose, grid, solution, label=label).value
    st.warning(f"**There is no optimum to fill in.** {markdown((found or solution).summary)}")
    return [address for address, _ in found.conflicts] if found else []


st.html(f"<style>{asset('learn.css')}</style>")
solution = header("Model")
if solution is None:
    st.stop()
solved, used = solution.status == "optimal", symbols_used(solution.grid)
with st.container():
    conflicts = [] if solved else conflicts_of(solution)
problem, conditions = st.tabs(
    ["Objective and constraints", "Optimality conditions"], key="model-tab", on_change="rerun"
)

if problem.open:
    with problem:
        job = run_job("constraints", constraint_rows, solution, label="Filling in the numbers")
        if job.state != "done":
            st.stop()
        numbers = Numbers(solution, job.value, conflicts)
        st.markdown(
            "A limit is **binding** when it holds the optimum back, and **slack** otherwise, "
            "counted to the nearer limit. Its **dual** is the change in cost for each unit "
            "that the limit rises."
        )
        whole = st.session_state.get("whole-model")
        statements = [each for each in STATEMENTS if solution.formulation in each.models]
        unused = [statement for statement in statements if not numbers.applies(statement)]
        for statement in statements:
            if statement not in unused:
                show_statement(statement, every_symbol(solution.grid) if whole else used, numbers)
        st.toggle("Show the terms and constraints that this grid does not use", key="whole-model")
        for statement in unused if whole else ():
            show_unused(statement)
        if unused and not whole:
            st.caption(f"Left out: {listing((each.title for each in unused), len(unused))}.")

if conditions.open:
    with conditions:
        sums = {}
        if solved:
            sums = run_job("sums", stationarity, solution, label="Adding up").value
        for kind, condition in CONDITIONS.items():
            if solution.formulation in condition.models:
                show_condition(kind, used, (sums or {}).get(kind))
        st.markdown(
            "Each voltage and angle has such a condition too. Those tie the prices of neighbouring "
            "buses together. With the constraints, all these are the Karush–Kuhn–Tucker "
            "conditions. A local optimum meets them just as well as the global one."
        )
