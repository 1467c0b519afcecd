"""Ways to change the grid: the example gallery, uploads, and one table from a file."""

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from opf.dashboard.files import mapping_step
from opf.dashboard.frame import example_grid
from opf.dashboard.jobs.tasks import replacement_edits, tried_files
from opf.dashboard.jobs.waiting import run_job
from opf.dashboard.state.scenario import Scenario
from opf.dashboard.state.session import current
from opf.dashboard.widgets.text import markdown
from opf.formats.examples import examples
from opf.formats.limits import MOST_FILE_BYTES
from opf.formats.registry import FORMATS
from opf.formats.tables.contents import CSV_ENDINGS, TABLE_ENDINGS, named_role
from opf.network.grid import table_of
from opf.network.problems import InputError
from opf.network.schema import TABLE_TITLES
from opf.network.study import Study
from opf.network.words import listing

_FEATURED = (
    "textbook3",
    "sweden11",
    "sweden11-wide",
    "sweden11-2024",
    "planning5",
    "case30",
    "case118",
)
_OPENING = "opening-example"
_GRID_FILES = "grid-file"
_SEEN = "grid-files-seen"
_MOST_MEGABYTES = MOST_FILE_BYTES // 1_000_000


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
    label = f"One file, or several with a table each: {listing([*FORMATS, '.csv'], 20)}"
    uploads = st.file_uploader(
        label, key=_GRID_FILES, accept_multiple_files=True, max_upload_size=_MOST_MEGABYTES
    )
    checking = st.checkbox("Let me check the columns of tables first")
    if not uploads:
        return
    files, is_new = _latest(uploads)
    are_tables = all(name.lower().endswith((*TABLE_ENDINGS, ".zip")) for name in files)
    job = run_job(_GRID_FILES, tried_files, files, {}, label="Reading the file")
    study = job.value if isinstance(job.value, Study) else None
    if isinstance(job.value, str):
        st.error(markdown(job.value))
    # With loose files, the rest may be yet to come.
    waits = not study or checking or (len(files) > 1 and _lacks_a_table(study))
    can_ask = job.state == "done" and are_tables and not _is_lone_table(files)
    if not (waits and can_ask and mapping_step.offer(files, at_once=is_new)) and study:
        mapping_step.open_with_account(study)
    st.caption("Your grid and edits are as they were.")


def _latest(uploads: list[UploadedFile]) -> tuple[dict[str, bytes], bool]:
    """The files that were dropped last, and whether just now. CSV files may come one by one."""
    seen, batch = st.session_state.get(_SEEN, (set(), set()))
    ids = {each.file_id for each in uploads}
    batch = (ids - seen) or (batch & ids) or {uploads[-1].file_id}
    st.session_state[_SEEN] = ids, batch
    chosen = [each for each in uploads if each.file_id in batch]
    if all(_holds_one_table(each.name) for each in chosen):
        chosen = [each for each in uploads if _holds_one_table(each.name)]
    return {each.name: each.getvalue() for each in chosen}, ids != seen


def _holds_one_table(name: str) -> bool:
    is_named = name.lower().endswith(TABLE_ENDINGS) and named_role(name)[0]
    return name.lower().endswith(CSV_ENDINGS) or bool(is_named)


def _is_lone_table(files: dict[str, bytes]) -> bool:
    return len(files) == 1 and next(iter(files)).lower().endswith(CSV_ENDINGS)


def _lacks_a_table(study: Study) -> bool:
    return not all(len(table_of(study.base, name)) for name in ("generators", "loads", "lines"))


def upload_table() -> None:
    session = current()
    table = st.selectbox("Table to replace", TABLE_TITLES, format_func=TABLE_TITLES.__getitem__)
    label = "A CSV file or a workbook. Columns that it lacks keep their values."
    # The readers explain a wrong ending better than the widget's own filter does.
    if not (file := st.file_uploader(label, key="table-file", max_upload_size=_MOST_MEGABYTES)):
        return
    given = (session.grid, table, file.getvalue(), file.name)
    job = run_job("table-file", replacement_edits, *given, label="Reading the file")
    if job.state == "done":
        edits, grid, notes = job.value
        session.open(session.scenario.extended(edits, grid), notes)
        st.rerun()
    st.caption("Your grid and edits are as they were.")
