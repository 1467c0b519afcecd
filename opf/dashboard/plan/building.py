"""Build a grid by hand: on the map, with the Add button, or from nothing."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from opf.dashboard.plan.selection import select
from opf.dashboard.state.scenario import Scenario
from opf.dashboard.state.session import current
from opf.dashboard.widgets.chart import Building
from opf.dashboard.widgets.text import markdown
from opf.formats.examples import NEW_GRIDS, load_example
from opf.network.cells import CellError, exact, is_blank, plain, to_text, typed_number
from opf.network.edits import WHOLE_ROW, Address, Edit
from opf.network.grid import Network, table_of, units_of
from opf.network.names import row_name
from opf.network.new_rows import adding, busiest_bus, next_id, typical_cells
from opf.network.problems import InputError, Problem
from opf.network.schema import LINKS, ROW_NOUNS, TABLES, bus_columns
from opf.network.study import Study
from opf.network.words import capitalised

_ANSWERED = "built"
_OUTCOME = "add-row-outcome"  # what is wrong with the form, or "" once its row is added
_ALWAYS_ASKED = {"lines": ("rating",), "loads": ("q",), "dc_lines": ("p_max",)}


def is_blank_page() -> bool:
    """A grid needs a bus, so a new one has its first from the start. That is shown once placed."""
    return current().scenario.is_drawn and not current().scenario.edits


def new_grid_button() -> None:
    def start() -> None:
        name = st.session_state["new-grid"]
        current().open(Scenario.of(Study(load_example(name)), name))

    st.menu_button(
        "New grid",
        list(NEW_GRIDS),
        format_func=lambda name: f"In {NEW_GRIDS[name]}",
        key="new-grid",
        on_click=start,
        icon=":material/note_add:",
    )


def still_missing(grid: Network) -> str:
    """What a grid that is being built needs before its answer means anything."""
    if is_blank_page():
        return "Still missing: a bus, a generator and a load. Click the map to place the first bus."
    missing = [
        f"a {ROW_NOUNS[name]}" for name in ("generators", "loads") if not table_of(grid, name)
    ]
    buses = table_of(grid, "buses").ids
    joined = {
        bus for name in LINKS for end in bus_columns(name) for bus in table_of(grid, name)[end]
    }
    if len(buses) > 1 and (alone := [bus for bus in buses if bus not in joined]):
        missing.append(f"{'a line' if len(alone) == 1 else 'lines'} to {row_name('buses', *alone)}")
    return f"Still missing: {'; '.join(missing)}." if missing else ""


def map_tools(tools: bool = True) -> Building:
    session = current()
    state = {
        "tools": tools,
        "places": tools and not session.focus,  # those views have layouts of their own
        "blank": is_blank_page(),
        "selected": session.selected,
        "answered": st.session_state.get(_ANSWERED, 0),
    }
    return Building(state, _take)


def _take(actions: Any) -> None:
    session = current()
    for action in actions:
        if action["id"] <= st.session_state.get(_ANSWERED, 0):
            continue
        st.session_state[_ANSWERED] = action["id"]
        place = dict(zip("xy", action.get("place", ()), strict=False))
        if "move" in action:
            session.apply([(f"{action['move']}.{name}", value) for name, value in place.items()])
        elif action["add"] in TABLES:
            buses = [element.removeprefix("buses.") for element in action.get("buses", ())]
            edit = adding(session.grid, action["add"], buses, **place)
            _add([edit._replace(address=f"buses.1.{WHOLE_ROW}") if is_blank_page() else edit])


def _add(edits: Sequence[Edit]) -> None:
    if current().apply(edits):
        table, row, _ = Address.parse(edits[-1].address)
        select(f"{table}.{row}")


def add_button(table: str, title: str = "") -> None:
    """Opens a form that holds what the other rows have, to change before the row is added."""
    title = title or f"Add {ROW_NOUNS[table]}"
    if st.button(title, icon=":material/add:", key="add-row"):
        st.session_state.pop(_OUTCOME, None)
        st.dialog(title)(_form)(table)  # unlike a popover, a dialog takes the keyboard's focus


def _form(table: str) -> None:
    if (fault := st.session_state.get(_OUTCOME)) == "":
        st.rerun()
    grid = current().grid
    kind, _, selected = current().selected.partition(".")
    cells = {"id": "1" if is_blank_page() else "" if table in LINKS else next_id(grid, table)}
    cells |= dict.fromkeys(bus_columns(table), "")
    if table == "storage":
        cells["bus"] = busiest_bus(grid)
    if kind == "buses" and bus_columns(table):
        cells[bus_columns(table)[0]] = selected
    typical = dict.fromkeys(_ALWAYS_ASKED.get(table, ())) | typical_cells(grid, table)
    cells |= {n: _text(typical[n]) for n in TABLES[table] if n in typical}
    units = replace(units_of(grid), currency=markdown(grid.settings["currency"]))
    keys = {name: f"add-{table}-{name}" for name in cells}
    with st.form(f"add-{table}", border=False):
        with st.container(horizontal=True):
            for name, text in cells.items():
                title = "Id" if name == "id" else TABLES[table][name].title(units)
                hint = (
                    "Automatic" if name == "id" else "Bus id" if name in bus_columns(table) else ""
                )
                st.text_input(title, text, key=keys[name], placeholder=hint, width=130)
        if len(table_of(grid, table)) and not is_blank_page():
            st.caption("These numbers are the middle ones of the grid's other rows.")
        if fault:
            st.error(markdown(fault))
        st.form_submit_button("Add", type="primary", on_click=_submit, args=(table, keys))


def _text(cell: Any) -> str:
    return "" if cell is None else exact(float(cell))


def _submit(table: str, keys: dict[str, str]) -> None:
    grid, typed = current().grid, {name: st.session_state[key] for name, key in keys.items()}
    buses = [to_text(typed[name]) for name in bus_columns(table)]
    row = to_text(typed.pop("id")) or next_id(grid, table, buses)
    try:
        if row in table_of(grid, table).positions and not is_blank_page():
            raise InputError(f"There is a {ROW_NOUNS[table]} {row} already. Type another id.")
        cells = {name: _cell(table, name, text) for name, text in typed.items()}
        edits = [Edit(f"{table}.{row}.{WHOLE_ROW}", cells)]
        if is_blank_page():
            first = Edit(edits[0].address, cells | {"x": 0, "y": 0})
            edits = [Edit("buses.1.id", row), first] if row != "1" else [first]
        grid.apply(edits)
    except InputError as error:
        st.session_state[_OUTCOME] = " ".join(capitalised(each.text) for each in error.problems)
        return
    _add(edits)
    st.session_state[_OUTCOME] = ""


def _cell(table: str, name: str, text: str) -> Any:
    if is_blank(text) or TABLES[table][name].kind != "number":
        return to_text(text) or None
    try:
        return plain(typed_number(text))
    except CellError as error:
        raise InputError(Problem(f"{TABLES[table][name].label}: {error}")) from None
