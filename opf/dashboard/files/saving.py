"""The grid, the study or a report as a file."""

import streamlit as st

from opf.dashboard.jobs.waiting import run_job
from opf.dashboard.state.scenario import Scenario
from opf.dashboard.state.session import current
from opf.dashboard.state.solving import current_solution
from opf.dashboard.widgets.common import buttons, download
from opf.dashboard.widgets.text import file_name, markdown
from opf.formats.files import write_study
from opf.formats.registry import WRITTEN
from opf.network.study import Study, left_study
from opf.reports.files import REPORTS, report_bytes


def study_of(scenario: Scenario) -> Study:
    scenario = scenario.with_real_base()
    return left_study(scenario.base, scenario.saved, scenario.edits, scenario.baseline_edits)


def save_as_file() -> None:
    scenario = current().scenario
    titles = {ending: each.title for ending, each in WRITTEN.items()}
    ending = buttons("Format", titles, default=".json", required=True)
    if WRITTEN[ending].has_scenarios:
        study = study_of(scenario)
        st.caption(
            "A study holds the grid, your edits, the baseline and the named scenarios. "
            "It reopens where you left it."
        )
    else:
        study = Study(scenario.grid)
        st.caption("This file holds the grid with your edits made, and no scenarios.")
    name = file_name(scenario.grid.name, ending)
    job = run_job("save", write_study, study, name, label="Writing")
    if job.state == "done":
        content, notes = job.value
        for note in notes:
            st.info(markdown(note))
        download(f"Download {ending}", ending, lambda: content, type="primary")


def save_report() -> None:
    """A report takes a while on a large grid, so it is written on request."""
    scenario = current().scenario
    ending = buttons("Report", {ending: title for ending, (title, _) in REPORTS.items()})
    if not ending:
        st.caption("A page that opens offline and prints well, or the result tables.")
    elif solution := current_solution():
        real = scenario.with_real_base()
        given = solution, real.base, real.edits, ending
        job = run_job("report", report_bytes, *given, label="Writing")
        if job.state == "done":
            download(
                f"Download report{ending}", f"-report{ending}", lambda: job.value, type="primary"
            )
