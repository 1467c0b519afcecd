"""Naming, opening and deleting scenarios."""

from collections.abc import Mapping
from dataclasses import replace

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from opf.dashboard.state.scenario import Edits
from opf.dashboard.state.session import current
from opf.dashboard.widgets.text import tag
from opf.network.cells import to_text
from opf.network.problems import InputError
from opf.network.words import counted, quoted

MOST_SCENARIOS = 50


def named_scenarios() -> None:
    session = current()

    def keep(saved: Mapping[str, Edits]) -> None:
        session.history.go(replace(session.scenario, saved=saved))

    def save() -> None:
        name, saved = to_text(st.session_state["scenario-name"]), session.scenario.saved
        if not name:
            session.notices = ["Type a name for the scenario first."]
        elif name not in saved and len(saved) >= MOST_SCENARIOS:
            session.notices = [f"A study holds up to {MOST_SCENARIOS} scenarios. Delete one first."]
        else:
            keep({**saved, name: session.scenario.edits})

    def delete(name: str) -> None:
        keep({other: edits for other, edits in session.scenario.saved.items() if other != name})

    def reopen(name: str, edits: Edits) -> None:
        scenario = session.scenario
        if scenario.edits and scenario.edits not in scenario.saved.values():
            scenario = scenario.branched()  # so that the browser still has the unnamed edits
        try:
            session.open(scenario.with_edits(edits))
        except InputError as error:
            session.notices = [f"The scenario {quoted(name)} does not fit this grid. {error}"]

    with (
        st.form("naming", clear_on_submit=True, border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.text_input("Name the current edits", key="scenario-name", max_chars=60)
        st.form_submit_button("Keep", on_click=save)
    rows = _listed(session.scenario.saved)
    with st.container(height=330 if len(rows) > 6 else "content", border=False):
        with _row("Base", "as it was opened", not session.scenario.edits):
            st.button("Open", key="open-base", on_click=reopen, args=("Base", ()))
        for at, (name, edits) in enumerate(rows):
            with _row(name, counted(len(edits), "edit"), edits == session.scenario.edits):
                st.button("Open", key=f"open-{at}", on_click=reopen, args=(name, edits))
                st.button("Delete", key=f"delete-{at}", on_click=delete, args=(name,))


def _row(name: str, about: str, is_open: bool) -> DeltaGenerator:
    row = st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall")
    facts = tag("div", about, ", open now" if is_open else "", css="opf-quiet")
    row.html(tag("div", tag("b", name), " ", facts, css="opf-cause"))
    return row


def _listed(saved: Mapping[str, Edits]) -> list[tuple[str, Edits]]:
    """An uploaded study may hold more scenarios than a page has room for."""
    found = list(saved.items())
    if len(found) > MOST_SCENARIOS:
        text = st.text_input("Find a scenario", placeholder="Part of its name").strip().lower()
        found = [(name, edits) for name, edits in found if text in name.lower()][:MOST_SCENARIOS]
        st.caption(f"Listed: {len(found)} of the study's {len(saved):,} scenarios.")
    return found
