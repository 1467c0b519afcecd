"""What is selected on the map: its results, why its generators run as they do, and its switches."""

import math
from collections.abc import Callable
from typing import Any

import streamlit as st

from opf.dashboard.state.session import current
from opf.dashboard.state.typed import rows_at
from opf.dashboard.widgets.map_panel import can_focus
from opf.dashboard.widgets.text import Html, tag
from opf.network.edits import WHOLE_ROW, Edit
from opf.network.grid import table_of, units_of
from opf.network.names import row_name
from opf.network.new_rows import deleting_what_is_on
from opf.network.schema import RESULTS
from opf.network.words import amount, capitalised, percent_full
from opf.solver.noise import without_noise
from opf.solver.solution import Solution

_FACTS = {"buses": ("price", "v"), "generators": ("p", "q"), "loads": ("p", "price")}
_LINK_FACTS = ("p_from", "q_from", "loss")
_MAIN_NUMBERS = {"buses": "v_max", "loads": "p", "lines": "rating"}
_MOST_ON_A_BUS = 4


def select(element: str) -> None:
    """Narrow the editor to an element, or to what is on a bus."""
    session = current()
    session.selected = element
    session.forget_missing_selection()
    table, _, row = session.selected.partition(".")
    if table == "buses":
        showing = st.session_state.get("table", "")
        choices = [showing] if showing in ("buses", "generators", "loads", "storage") else []
        choices += ["generators", "loads"]
        table = next((each for each in choices if len(rows_at(session.grid, each, row))), table)
    if table:
        st.session_state["table"] = table


def selected_number() -> str:
    """The address that the slider takes until a cell is clicked."""
    session = current()
    table, _, row = session.selected.partition(".")
    showing = st.session_state.get("table")
    if table == "buses" and showing in ("generators", "loads"):
        for at in rows_at(session.grid, showing, row)[:1]:
            table, row = showing, table_of(session.grid, showing).ids[at]
    return f"{table}.{row}.{_MAIN_NUMBERS.get(table, 'p_max')}" if table else ""


def selection_card(optimum: Solution | None, why: list[str] | None) -> None:
    """`why` has the generators' `reasons`."""
    session, quiet = current(), optimum and without_noise(optimum)
    table, _, row = session.selected.partition(".")
    with _line():
        st.html(tag("b", f"{row_name(table, row, capital=True)} is selected"), width="stretch")
        if table == "buses" and can_focus(session) and session.focus != row:
            _small_button("Focus the map here", "focus", setattr, session, "focus", row)
        _switches(table, row)
        _small_button("Show all rows", "all", setattr, session, "selected", "")
    if table == "storage":
        st.caption("A store is idle in a single hour. The study of a day shows what it does.")
    elif quiet:
        units, results = units_of(quiet.grid), getattr(quiet, table).loc[row]
        columns = [RESULTS[table][name] for name in _FACTS.get(table, _LINK_FACTS)]
        facts = [
            f"{each.label}: {amount(results[each.name])} {units(each.unit)}"
            for each in columns
            if each.name == "price" or not math.isnan(results[each.name])
        ]
        if table == "lines" and results["loading"] > 0:
            facts.append(f"Loading: {percent_full(results['loading'])}")
        if table == "generators" and why:
            facts.append(capitalised(why[table_of(quiet.grid, table).position(row)]))
        st.html(tag("div", *(tag("span", fact) for fact in facts), css="opf-facts"))
    names = ("generators", "loads", "storage") if table == "buses" else ()
    on_it = [(name, at) for name in names for at in rows_at(session.grid, name, row)]
    for name, at in on_it[:_MOST_ON_A_BUS]:
        with _line():
            st.html(_in_brief(name, at, quiet, why), width="stretch")
            _switches(name, table_of(session.grid, name).ids[at])
    if len(on_it) > _MOST_ON_A_BUS:
        st.caption(f"The tables have {len(on_it) - _MOST_ON_A_BUS:,} more on this bus.")


def _in_brief(name: str, at: int, optimum: Solution | None, why: list[str] | None) -> Html:
    grid, facts = current().grid, ""
    if name == "storage":
        facts = " idle in a single hour"
    elif optimum:
        facts = f" {amount(getattr(optimum, name)['p'].iloc[at])} {units_of(grid)('{P}')}"
        facts += f", {why[at]}" if why and name == "generators" else ""
    sign = {"generators": "▲ ", "loads": "▼ ", "storage": "▣ "}[name]
    return tag(
        "div", sign, tag("b", table_of(grid, name).ids[at]), tag("span", facts, css="opf-fact")
    )


def _switches(table: str, row: str) -> None:
    session, element = current(), f"{table}.{row}"
    is_on = session.grid.get(f"{element}.in_service")

    def delete() -> None:
        on_it = deleting_what_is_on(session.grid, {row}) if table == "buses" else []
        session.apply([*on_it, Edit(f"{element}.{WHOLE_ROW}", None)])

    switch = [Edit(f"{element}.in_service", not is_on)]
    _small_button(
        "Switch off" if is_on else "Switch on", f"switch-{element}", session.apply, switch
    )
    _small_button("Delete", f"delete-{element}", delete)


def _line() -> Any:
    return st.container(horizontal=True, vertical_alignment="center", wrap=False)


def _small_button(label: str, key: str, action: Callable[..., Any], *args: Any) -> None:
    st.button(label, key=f"card-{key}", type="tertiary", on_click=action, args=args)
