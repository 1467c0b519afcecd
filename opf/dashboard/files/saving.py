"""Named scenarios, and the grid or the study as a file."""

from collections.abc import Mapping
from dataclasses import replace

import streamlit as st

from opf.dashboard.jobs.waiting import run_job
from opf.dashboard.state.scenario import Edits, Scenario
from opf.dashboard.state.session import current
from opf.dashboard.state.solving import current_solution
from opf.dashboard.widgets.common import buttons, download
from opf.dashboard.widgets.text import file_name, markdown, tag
from opf.formats.files import write_study
from opf.formats.registry import WRITTEN
from opf.network.cells import to_text
from opf.network.problems import InputError
from opf.network.study import Study
from opf.network.words import counted, quoted
from opf.reports.files import REPORTS, report_bytes

MOST_SCENARIOS = 50
UNNAMED = "Latest edits"


def study_of(scenario: Scenario) -> Study:
    """The base grid and the named scenarios, with the current edits if they have no name yet."""
    saved = dict(scenario.saved)
    if scenario.edits and scenario.edits not in saved.values():
        names = (f"{UNNAMED} {n}" if n > 1 else UNNAMED for n in range(1, len(saved) + 2))
        saved[next(name for name in names if name not in saved)] = scenario.edits
    return Study(scenario.base, saved)


def named_scenarios() -> None:
    session = current()

    def keep(saved: Mapping[str, Edits]) -> None:
        session.history.go(replace(session.scenario, saved=saved))

    def save() -> None:
        name, saved = to_text(st.session_state["scenario-name"]), session.scenario.saved
        if not name:
            session.notices = ["Type a name for the scenario first."]
        elif name not in saved and len(saved) >= MOST_SCENARIOS:
            session.notices = [f"A study holds up to {MOST_SCENARIOS} scenarios. Delete one first."]
        else:
            keep({**saved, name: session.scenario.edits})

    def delete(name: str) -> None:
        keep({other: edits for other, edits in session.scenario.saved.items() if other != name})

    def reopen(name: str) -> None:
        try:
            session.open(session.scenario.with_edits(session.scenario.saved.get(name, ())))
        except InputError as error:
            session.notices = [f"The scenario {quoted(name)} does not fit this grid. {error}"]

    with (
        st.form("naming", clear_on_submit=True, border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.text_input("Name the current edits", key="scenario-name", max_chars=60)
        st.form_submit_button("Keep", on_click=save)
    for at, (name, edits) in enumerate(_listed(session.scenario.saved)):
        about = counted(len(edits), "edit")
        if edits == session.scenario.edits:
            about += ", open now"
        with st.container(horizontal=True, vertical_alignment="center"):
            st.html(tag("div", tag("b", name), " ", tag("span", about, css="opf-quiet")))
            st.button("Open", key=f"open-{at}", on_click=reopen, args=(name,))
            st.button("Delete", key=f"delete-{at}", on_click=delete, args=(name,))


def _listed(saved: Mapping[str, Edits]) -> list[tuple[str, Edits]]:
    """An uploaded study may hold more scenarios than a page has room for."""
    found = list(saved.items())
    if len(found) > MOST_SCENARIOS:
        text = st.text_input("Find a scenario", placeholder="Part of its name").strip().lower()
        found = [(name, edits) for name, edits in found if text in name.lower()][:MOST_SCENARIOS]
        st.caption(f"Listed: {len(found)} of the study's {len(saved):,} scenarios.")
    return found


def save_as_file() -> None:
    scenario = current().scenario
    titles = {ending: each.title for ending, each in WRITTEN.items()}
    ending = buttons("Format", titles, default=".json", required=True)
    if WRITTEN[ending].has_scenarios:
        study = study_of(scenario)
        st.caption(
            "A study holds the grid as it was opened and the named scenarios. "
            f"Edits with no name yet are saved as “{UNNAMED}”."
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
        given = solution, scenario.base, scenario.edits, ending
        job = run_job("report", report_bytes, *given, label="Writing")
        if job.state == "done":
            download(
                f"Download report{ending}", f"-report{ending}", lambda: job.value, type="primary"
            )
