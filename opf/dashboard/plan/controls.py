"""The list of edits, with undo, redo, reset and the baseline."""

import streamlit as st

from opf.dashboard.plan import building
from opf.dashboard.state.scenario import Scenario
from opf.dashboard.state.session import current
from opf.dashboard.widgets.text import Html, tag
from opf.network.edits import Address, Edit
from opf.network.grid import Network
from opf.network.names import described, row_name
from opf.network.table import EVERY_ROW

_MOST_EDITS_LISTED = 40


def undo_and_redo() -> None:
    history = current().history
    for name, action, possible, keys in (
        ("undo", history.undo, history.can_undo, "Ctrl+Z"),
        ("redo", history.redo, history.can_redo, "Ctrl+Y"),
    ):
        icon = f":material/{name}:"
        st.button(name.capitalize(), name, keys, on_click=action, icon=icon, disabled=not possible)


def edit_history() -> None:
    session = current()
    history, scenario = session.history, session.scenario
    changed = scenario.edits != scenario.baseline_edits

    def reset() -> None:
        # The edits of a drawn grid are all there is of it, so the browser goes on keeping them.
        history.go(
            history.now.reset().branched() if current().scenario.is_drawn else history.now.reset()
        )
        session.sheet = None

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="history"):
        undo_and_redo()
        st.button(
            "Reset",
            icon=":material/restart_alt:",
            on_click=reset,
            disabled=not (changed or scenario.edits),
            help="Back to the baseline, and from there to the grid as it was opened.",
        )
        st.button(
            "Make this the baseline",
            icon=":material/flag:",
            on_click=lambda: history.go(history.now.as_baseline()),
            disabled=not changed,
        )
        building.new_grid_button()
    st.html(_edit_list(scenario))


def _edit_list(scenario: Scenario) -> Html:
    if not scenario.edits:
        hint = "No edits yet. Type in the table, drag a slider, or draw on the map."
        return tag("div", hint, css="opf-edits opf-quiet")
    in_baseline, chips = set(scenario.baseline_edits), dict[str, tuple[str, str]]()
    for edit in reversed(scenario.edits[-_MOST_EDITS_LISTED:]):
        before, css, title = scenario.baseline, "opf-chip", edit[:300]
        if edit in in_baseline:
            before, css, title = scenario.base, "opf-chip opf-quiet", f"{title} (in the baseline)"
        chips.setdefault(_in_words(edit, before), (css, title))
    earlier = max(len(scenario.edits) - _MOST_EDITS_LISTED, 0)
    spans = [tag("span", text, css=css, title=title) for text, (css, title) in chips.items()]
    return tag("div", *spans, f"and {earlier:,} more" if earlier else "", css="opf-edits")


def _in_words(edit: str, before: Network) -> str:
    table, row, column = Address.parse(Edit.parse(edit).address)
    if table == "buses" and column in ("x", "y") and row != EVERY_ROW:
        return f"{row_name(table, row)} moved"
    text = described(edit, before)
    return text.replace("bus 1 replaced", "bus 1 added") if current().scenario.is_drawn else text
