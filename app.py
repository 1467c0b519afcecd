"""The dashboard: `streamlit run app.py`."""

import runpy
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import streamlit as st

# Importing `opf` takes seconds, here and in a worker, so the first worker does it at the same time.
first_worker = None
if (package := find_spec("opf")) and package.origin:
    with suppress(OSError):  # the pool tries again, and says why
        spawn = runpy.run_path(str(Path(package.origin).parent / "parallel" / "spawn.py"))["spawn"]
        first_worker = spawn()

from opf.dashboard import server  # noqa: E402

# Through a shell script, a link to any page also works as a fresh server's first visit.
app = st.App(
    server.SHELL,
    lifespan=partial(server.lifespan, first_worker),
    routes=server.routes(),
    middleware=server.middleware(),
    on_script_error=server.apologise,
)
