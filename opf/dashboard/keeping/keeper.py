"""The server's half of assets/scripts/keeper.js: what the browser keeps, and what it sends back.

No page waits for the browser, so a first visit is as quick as without it.
"""

from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from opf.dashboard.jobs.waiting import run_job
from opf.dashboard.keeping.record import MOST_CHARACTERS, MOST_ROWS, grid_key, record_text
from opf.dashboard.state import links
from opf.dashboard.state.scenario import Scenario
from opf.dashboard.state.session import current
from opf.dashboard.widgets.script import mount
from opf.formats.study_file import study_bytes
from opf.network.grid import row_count
from opf.network.study import Study

_KEY = "keeping"


@dataclass
class Keeping:
    """The browser is asked for what is `wanted`, for as long as the scenario is the `arrival`.

    That is the latest work at the bare address, or what the forgotten tokens of `link` stood for.
    """

    arrival: Scenario | None = None
    link: links.Query = field(default_factory=dict)
    wanted: dict[str, Any] = field(default_factory=dict)
    sent: dict[str, Any] = field(default_factory=dict)  # by the browser, and not yet dealt with
    grid_asked: bool = False
    grids_sent: int = 0
    grid_sizes: dict[str, int] = field(default_factory=dict)
    linked: str = ""  # the work that a link brought
    resumed: str = ""  # the work that the bare address brought


def keeping() -> Keeping:
    return st.session_state.setdefault(_KEY, Keeping())


def keeper(link: links.Query) -> None:
    """Hand the scenario to the browser, and show the Copy link button. It takes no room."""
    state, scenario = keeping(), current().scenario
    if scenario is not state.arrival:
        state.arrival, state.wanted = None, {}
    with st.container(key="keeping-grid"):
        grid = _asked_grid(state, scenario)
    work = record_text(scenario)
    size = len(work) + state.grid_sizes.get(grid_key(scenario), 0)
    fits = size <= MOST_CHARACTERS and bool(
        scenario.example or row_count(scenario.base) <= MOST_ROWS
    )
    data = {
        "id": scenario.work,
        "work": work if fits else None,
        "grid": grid if fits else None,
        "gridsSent": state.grids_sent,
        "tokens": {key: link[key][0] for key in links.TOKENS if key in link},
        "query": urlencode(link, doseq=True),
        "wanted": state.wanted or None,
        "linked": scenario.work == state.linked,
        "resumed": scenario.work == state.resumed,
    }
    mount("keeper", "keeper", data, sent=_receive)


def kept_work() -> None:
    """The list of what this browser keeps. It draws that itself, and the server never sees it."""
    mount("kept", "kept-work", {}, sent=_receive)


def _asked_grid(state: Keeping, scenario: Scenario) -> str | None:
    """An uploaded grid is sent only when the browser lacks it, and so never with an edit."""
    if not state.grid_asked or scenario.example:
        return None
    job = run_job("keep-grid", study_bytes, Study(scenario.base), label="Keeping the grid")
    if job.state != "done":
        return None
    text = job.value.decode()
    state.grid_asked, state.grids_sent = False, state.grids_sent + 1
    state.grid_sizes[grid_key(scenario)] = len(text)
    return text


def _receive(sent: object) -> None:
    if isinstance(sent, dict) and "needsGrid" in sent:
        keeping().grid_asked = True
    elif isinstance(sent, dict):
        keeping().sent = sent
