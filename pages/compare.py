"""Scenarios side by side."""

import streamlit as st

from opf.dashboard.compare_view import chosen_scenarios, offer_second_scenario, show_comparison
from opf.dashboard.saving import named_scenarios
from opf.dashboard.session import current
from opf.dashboard.study_jobs import may_run, run_study
from opf.dashboard.study_parts import controls_and_results
from opf.dashboard.study_worker import compare_pairs
from opf.dashboard.widgets import header

header("Compare")
scenario = current().scenario
controls, results = controls_and_results(23)

with controls:
    grids = chosen_scenarios()
    named_scenarios()
    st.caption("Base is the grid as it was opened. Edits with no name yet show as Current.")

with results:
    if not (scenario.edits or scenario.baseline_edits or any(scenario.saved.values())):
        offer_second_scenario()
    pairs = list(grids.items())
    if may_run("compare", len(pairs), pairs):
        result = run_study("compare", compare_pairs, pairs, label="The comparison")
        if result:
            show_comparison(grids, result)
