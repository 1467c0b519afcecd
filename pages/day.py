"""A day of hourly demand and availability."""

import streamlit as st

from opf.dashboard.jobs.studies import may_run, run_study
from opf.dashboard.plan.building import add_button
from opf.dashboard.state.session import current
from opf.dashboard.studies.day import offer_wind_example, profile_editor
from opf.dashboard.studies.day_result import show_day
from opf.dashboard.studies.parts import controls_and_results
from opf.dashboard.widgets.common import header
from opf.studies.day import day

header("A day")
grid = current().grid
controls, results = controls_and_results()

with controls:
    add_button("storage", "Add a battery")
    profile = profile_editor(grid)

with results:
    if profile is None:
        st.info("The day runs once the profile is mended.")
        st.stop()
    if not any(name.startswith("generators.") for name in profile):
        offer_wind_example()
    hours = profile.to_dict("list")
    if may_run("day", len(profile), hours):
        result = run_study("day", day, grid, hours, label="The day")
        if result:
            show_day(grid, result)
