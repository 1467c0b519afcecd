"""The settings of the whole grid: demand, the model, security and the carbon price."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from opf.dashboard import navigation
from opf.dashboard.state.session import current
from opf.dashboard.state.typed import cell_text
from opf.dashboard.studies.controls import memory
from opf.dashboard.widgets.common import buttons, showing
from opf.dashboard.widgets.text import markdown
from opf.network.cells import CellError, is_blank, typed_number
from opf.network.edits import (
    CARBON_PRICE,
    EMERGENCY_FACTOR,
    MODEL,
    REACTIVE_RATIO,
    SECURITY,
    TOTAL_DEMAND,
    Address,
)
from opf.network.electrical import has_emissions
from opf.network.grid import is_dc, is_secure, table_of, units_of

AC_AND_DC = "ac-and-dc"  # in `memory()`: what the Scenarios page compares


def grid_settings() -> None:
    session = current()
    grid, ratios = session.grid, np.unique(table_of(session.grid, "generators")["q_ratio"])
    with st.container(horizontal=True, vertical_alignment="bottom"):
        model, about = grid.get(MODEL), "DC has no losses, voltages or reactive power."
        chosen = showing(MODEL, model, _setter(MODEL, str)) | {"label_visibility": "visible"}
        buttons(
            "Model", {"ac": "AC", "dc": "DC"}, default=model, required=True, help=about, **chosen
        )
        compare_button("Compare the two", "in-settings")
    switch = showing(
        SECURITY, is_secure(grid), _setter(SECURITY, lambda on: "n-1" if on else "none")
    )
    about = "One dispatch that keeps the ratings after the loss of any one line."
    st.toggle("N-1 security", is_secure(grid), help=about, **switch)
    if is_secure(grid):
        _setting_field(EMERGENCY_FACTOR)
    _number_field(TOTAL_DEMAND, "Total demand (× the table)", grid.get(TOTAL_DEMAND))
    if not is_dc(grid):
        _number_field(
            REACTIVE_RATIO,
            "Reactive ratio",
            float(ratios[0]) if len(ratios) == 1 else math.nan,
            placeholder="varies" if len(ratios) > 1 else "none",
            help="Keeps every generator's reactive output within ± this × its capacity.",
        )
    _setting_field(CARBON_PRICE)
    if grid.get(CARBON_PRICE) and not has_emissions(grid):
        st.caption("No generator has emissions yet. Type them in the generators' table.")
    switch = showing("auto-solve", session.auto_solve, partial(setattr, session, "auto_solve"))
    st.toggle("Solve on each edit", session.auto_solve, **switch)


def compare_button(label: str, key: str) -> None:
    if st.button(label, key=f"ac-and-dc-{key}", type="tertiary", icon=":material/compare_arrows:"):
        memory()[AC_AND_DC] = True
        st.switch_page(navigation.page("compare"))


def _setter(address: str, value_of: Callable[[Any], str]) -> Callable[[Any], object]:
    session = current()
    return lambda chosen: session.apply([(address, value_of(chosen))])


def _setting_field(address: str) -> None:
    grid, column = current().grid, Address.parse(address).schema
    _number_field(
        address, markdown(column.title(units_of(grid))), grid.get(address), help=column.help
    )


def _number_field(address: str, label: str, value: float, **more: Any) -> None:
    session = current()

    def edit(typed: str) -> None:
        try:
            session.apply([(address, None if is_blank(typed) else typed_number(typed))])
        except CellError as error:
            session.notices = [
                f"Nothing was changed. {Address.parse(address).schema.label}: {error}"
            ]

    text = cell_text(value) or ""
    st.text_input(label, text, **showing(address, text, edit), **more)
