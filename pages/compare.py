"""Name, open and delete scenarios, and see them side by side."""

import streamlit as st

from opf.dashboard.jobs.studies import may_run, run_study
from opf.dashboard.jobs.tasks import compare_edits
from opf.dashboard.plan.settings import AC_AND_DC
from opf.dashboard.state.session import current
from opf.dashboard.studies import compare
from opf.dashboard.studies.controls import kept
from opf.dashboard.studies.parts import controls_and_results
from opf.dashboard.studies.scenarios import named_scenarios
from opf.dashboard.widgets.common import header
from opf.network.edits import MODEL

header("Scenarios")
scenario = current().scenario
controls, results = controls_and_results(23)

with controls:
    both_models = kept(st.toggle, "AC against DC", AC_AND_DC, False)
    if both_models:
        st.caption("The current scenario, in both models. Switch this off for your scenarios.")
        chosen = {name: (*scenario.edits, f"{MODEL}={name.lower()}") for name in ("AC", "DC")}
    else:
        named_scenarios()
        chosen = compare.chosen_scenarios()
        st.caption("Edits with no name yet show as Current.")

with results:
    if not (
        both_models or scenario.edits or scenario.baseline_edits or any(scenario.saved.values())
    ):
        compare.offer_second_scenario()
    base, chosen = scenario.base, compare.fitting(chosen)
    if chosen and may_run("compare", len(chosen), base, chosen):
        result = run_study("compare", compare_edits, base, chosen, label="The comparison")
        if result:
            compare.show_comparison(chosen, result)
