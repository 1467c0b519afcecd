"""The best way to spend a budget."""

import pandas as pd
import streamlit as st

from opf.dashboard.jobs.studies import may_run, run_study
from opf.dashboard.state.session import current
from opf.dashboard.studies.controls import number
from opf.dashboard.studies.invest import candidate_editor, show_investment, usual_budget
from opf.dashboard.studies.parts import controls_and_results
from opf.dashboard.widgets.common import header
from opf.studies.invest import CURVE_POINTS, invest
from opf.studies.invest.candidates import budget_unit

header("Investment")
grid = current().grid
controls, results = controls_and_results()

with controls:
    top = st.container()
    candidates = candidate_editor(grid)
    with top:
        unit = budget_unit(grid, pd.DataFrame(candidates or {"kind": [], "price": []}))
        about = "It is spent once, and is not added to the running cost."
        budget = number("Budget", "budget", usual_budget(grid), unit, help=about)

with results:
    if not candidates:
        st.info("There is nothing to buy. Tick at least one candidate.")
    elif may_run("invest", CURVE_POINTS, budget, candidates, solves_each=2):
        result = run_study("invest", invest, grid, budget, candidates, label="The investment study")
        if result:
            show_investment(grid, result)
