"""Ways to change the grid: the example gallery, uploads, and one table from a file."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from opf.dashboard.frame import example_grid
from opf.dashboard.jobs.tasks import replacement_edits
from opf.dashboard.jobs.waiting import run_job
from opf.dashboard.state.scenario import Scenario
from opf.dashboard.state.session import current
from opf.dashboard.widgets.text import markdown
from opf.formats import files
from opf.formats.examples import examples
from opf.formats.limits import MOST_FILE_BYTES
from opf.formats.registry import FORMATS
from opf.network.problems import InputError
from opf.network.schema import TABLE_TITLES
from opf.network.study import Study
from opf.network.words import listing

_FEATURED = ("sweden11", "sweden11-wide", "sweden11-2024", "case30", "case118")
_OPENING = "opening-example"


def gallery() -> None:
    described = examples()

    def choose(name: str | None) -> None:
        st.session_state[_OPENING] = name

    for name in _FEATURED:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.button(name, on_click=choose, args=(name,), width=130)
            st.caption(markdown(described[name]))
    st.selectbox(
        f"All {len(described)} examples",
        described,
        index=None,
        format_func=lambda name: f"{name}: {described[name]}",
        placeholder="Type to search",
        key="example",
        on_change=lambda: choose(st.session_state["example"]),
    )
    if chosen := st.session_state.get(_OPENING):
        try:
            current().open(Scenario.of(Study(example_grid(chosen)), chosen))
        except InputError:
            return  # the job has said why, and offers to run again
        choose(None)
        st.rerun()


def upload_grid() -> None:
    label = f"A MATPOWER case, a workbook, a zip of CSV files or a study: {listing(FORMATS)}"
    if study := _uploaded("grid-file", label, files.read_study):
        current().open_study(study)
        st.rerun()


def upload_table() -> None:
    session = current()
    table = st.selectbox("Table to replace", TABLE_TITLES, format_func=TABLE_TITLES.__getitem__)
    label = "A CSV file or a workbook. Columns that it lacks keep their values."
    if found := _uploaded("table-file", label, replacement_edits, session.grid, table):
        edits, grid, notes = found
        session.open(session.scenario.extended(edits, grid), notes)
        st.rerun()


def _uploaded(name: str, label: str, read: Callable[..., Any], *args: Any) -> Any:
    """What `read` makes of an uploaded file. Its problems are shown, and change nothing."""
    # The readers explain a wrong ending better than the widget's own filter does.
    file = st.file_uploader(label, key=name, max_upload_size=MOST_FILE_BYTES // 1_000_000)
    if not file:
        return None
    job = run_job(name, read, *args, file.getvalue(), file.name, label="Reading the file")
    if job.state != "done":
        st.caption("Your grid and edits are as they were.")
    return job.value
