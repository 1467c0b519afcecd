"""Open an example, a file or kept work, and save."""

import streamlit as st

from opf.dashboard.files import opening, saving
from opf.dashboard.keeping.keeper import kept_work
from opf.dashboard.widgets.common import page_title
from opf.formats.files import template

page_title("Open and save")
examples, own, keep = st.columns(3, gap="medium", border=True)

with examples:
    st.subheader("Open an example", anchor=False)
    opening.gallery()
    st.caption("The work that you leave stays kept, and Undo on the Plan page brings it back.")

with own:
    st.subheader("Open your own grid", anchor=False)
    opening.upload_grid()
    st.download_button(
        "Workbook template",
        template,
        "template.xlsx",
        on_click="ignore",
        icon=":material/download:",
    )
    st.subheader("Replace one table", anchor=False)
    opening.upload_table()

with keep:
    st.subheader("Save", anchor=False)
    saving.save_as_file()
    st.subheader("Report", anchor=False)
    saving.save_report()
    st.subheader("Kept in this browser", anchor=False)
    st.caption(
        "It outlasts a closed tab and a restarted server. On a shared computer, clear it before "
        "you leave. Uploads of more than about 9,000 buses are too large to keep."
    )
    kept_work()
