"""The dashboard: `streamlit run app.py`."""

import streamlit as st

from opf.dashboard import server

# Through a shell script, a link to any page also works as a fresh server's first visit.
app = st.App(
    server.SHELL,
    lifespan=server.lifespan,
    routes=server.routes(),
    on_script_error=server.apologise,
)
