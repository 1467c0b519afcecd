"""The two sliders on the page: total demand, and the number that is selected."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from opf.dashboard.jobs.waiting import content_key
from opf.dashboard.sliders.frames import Stage
from opf.dashboard.sliders.stops import value_at
from opf.dashboard.sliders.stream import offer, slider_range, stops_address, view_key
from opf.dashboard.state.session import current
from opf.dashboard.widgets.script import mount
from opf.network.edits import TOTAL_DEMAND
from opf.network.electrical import setting
from opf.network.grid import Network, row_count, table_of
from opf.network.problems import InputError

_LIVE_BUSES, _LIVE_ROWS = 120, 600
_STAGE, _ANSWERED = "slider-stage", "slider-answered"


def is_small_enough(grid: Network) -> bool:
    """Whether its stops are solved ahead."""
    return len(table_of(grid, "buses")) <= _LIVE_BUSES and row_count(grid) <= _LIVE_ROWS


def sliders(
    stage: Stage, chosen: str, table: str = "", columns: Mapping[str, str] = {}, eager: bool = False
) -> None:
    """`chosen` is an address. A cell that is clicked in the editor of `table` takes its place:
    `columns` are that table's by title. With `eager`, total demand is solved ahead untouched.
    """
    key = content_key((stage.grid, stage.solution)), view_key(stage)
    if st.session_state.get(_STAGE, [None])[0] != key:
        st.session_state[_STAGE] = key, offer(stage), stage, slider_range(stage, TOTAL_DEMAND)
    _, token, _, total = st.session_state[_STAGE]
    data = {
        "stops": stops_address(),
        "token": token,
        "total": total,
        "chosen": chosen,
        "table": table,
        "columns": dict(columns),
        "eager": eager,
        "answered": st.session_state.get(_ANSWERED, 0),
    }
    mount("sliders", "sliders", data, moved=_moved)


def _moved(edit: Any) -> None:
    session, address = current(), str(edit["address"])
    st.session_state[_ANSWERED] = edit["id"]
    try:
        value_at(session.grid, address)
    except InputError as error:  # its row went while it was dragged
        session.notices = [f"Nothing was changed. {error}"]
    else:
        session.apply(setting(session.grid, address, float(edit["value"])))
