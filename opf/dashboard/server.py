"""What the server does besides running pages: workers, routes, and the last resort."""

import gc
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from subprocess import Popen

import streamlit as st
from starlette.middleware import Middleware
from starlette.routing import Route
from streamlit import net_util

from opf.dashboard.jobs.pool import early_workers, shared_pool
from opf.dashboard.scripts import announcing_scripts, script_route
from opf.dashboard.sliders.stream import stops_route

SHELL = Path(__file__).resolve().with_name("shell.py")

# Streamlit asks a web service for this machine's public address when it starts with no address
# set, or meets a request from an unknown site. No option turns that off.
net_util.get_external_ip = lambda: None  # type: ignore[assignment]


@asynccontextmanager
async def lifespan(first_worker: Popen[bytes] | None, _app: st.App) -> AsyncIterator[None]:
    if first_worker:
        early_workers.append(first_worker)
    pool = shared_pool()
    gc.freeze()  # the libraries live for good, and need not be searched for garbage
    try:
        yield
    finally:
        pool.close()


def routes() -> list[Route]:
    return [script_route(), stops_route()]


def middleware() -> list[Middleware]:
    return [Middleware(announcing_scripts)]


def apologise(_error: Exception) -> bool:
    """Stands in for a traceback, which Streamlit still writes to the server's log."""
    st.error(
        "This page met a fault in OPF Planner itself. Your edits are kept: undo the last one, "
        "or reload the page. The server's log has the details."
    )
    return True
