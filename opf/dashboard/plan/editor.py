"""The editable input tables."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from opf.dashboard.plan import building
from opf.dashboard.plan.settings import grid_settings
from opf.dashboard.state.session import Session, current
from opf.dashboard.state.solving import start_solving
from opf.dashboard.state.typed import MOST_ROWS, TypedTable, cell_text, rows_at
from opf.dashboard.widgets.common import ROW_HEIGHT, buttons, matching_rows, showing
from opf.dashboard.widgets.text import markdown
from opf.network.column import Column
from opf.network.edits import CARBON_PRICE
from opf.network.grid import Network, table_of, units_of
from opf.network.new_rows import typical_cells, usual_pair
from opf.network.problems import InputError
from opf.network.schema import TABLE_TITLES, TABLES, WITHOUT_EFFECT, bus_columns
from opf.network.table import Array
from opf.network.units import Units

_MOST_ROWS_IN_VIEW = 9
_FILTERED_FROM = 16  # rows
_ALWAYS_SHOWN = (
    "generators.cost",
    "lines.rating",
    "buses.v_min",
    "buses.v_max",
    "buses.shunt_b",
    "dc_lines.p_max",
    "storage.charge_efficiency",
    "storage.discharge_efficiency",
)
_SELDOM_WANTED = (*WITHOUT_EFFECT, "buses.reference_deg")
_ON_REQUEST = ("dc_lines", "storage")  # tables, while they have no rows
_FIRST = {
    "generators": ("p_max", "cost", "cost_quadratic", "cost_points", "emissions", "ramp_limit"),
    "lines": ("g", "b", "r", "x", "rating"),
}
_SHORT_LABELS = {
    "In service": "On",
    "Quadratic cost": "Quadratic",
    "Min reactive": "Min Q",
    "Max reactive": "Max Q",
    "Emissions": "CO₂",
    "Ramp limit": "Ramp",
}
_MARGINS, _PIXELS_A_PER_CENT = 108, 13.2  # with the ids, and on a screen of 1,366
_PAIRS = ("g, b", "r, x")


def take_typing() -> None:
    """Record what is new in the editor. It is safe to call at any time, and more than once."""
    session = current()
    sheet = session.sheet
    if sheet and sheet.key in st.session_state and sheet.shows(session.grid):
        edits = sheet.take(st.session_state[sheet.key], session.grid)
        if edits and not session.apply(edits):
            session.sheet = None
        elif edits:
            start_solving()


def share_of_page(base: Network) -> int:
    """Per cent of the width, so that the generators' columns are in view on a laptop."""
    columns = _columns(base, base, "generators", "", False)
    pixels = _MARGINS + sum(_width(TABLES["generators"][name], units_of(base)) for name in columns)
    return min(max(round(pixels / _PIXELS_A_PER_CENT), 48), 57)


def table_editor() -> tuple[str, dict[str, str]]:
    """Returns the table that is shown, and its columns of numbers by title."""
    session = current()
    grid = session.grid
    with st.container(horizontal=True, vertical_alignment="center", key="table-bar"):
        if building.is_blank_page():
            building.add_button("buses")
            return "", {}
        table, text, pair, everything = _choices(grid)
    view = (table, text, pair, everything, session.selected, id(session.scenario.base))
    sheet = session.sheet
    same_view = sheet and view == session.sheet_view and sheet.key in st.session_state
    if not (sheet and same_view and sheet.shows(grid)):
        columns = _columns(grid, session.scenario.base, table, pair, everything)
        rows = _rows(session, table, text)
        sheet = session.sheet = TypedTable(grid, table, columns, rows[:MOST_ROWS])
        session.sheet_view = view
    in_view = min(max(len(sheet.frame), 1), _MOST_ROWS_IN_VIEW)
    st.data_editor(
        sheet.frame,
        key=sheet.key,
        on_change=take_typing,
        num_rows="dynamic",
        hide_index=True,
        column_config=_config(grid, sheet),
        row_height=ROW_HEIGHT,
        height=(in_view + 1) * ROW_HEIGHT + 38,
        placeholder="",
    )
    with st.container(key="table-messages"):
        _messages(session, sheet)
    numbers = [
        TABLES[table][name] for name in sheet.columns if TABLES[table][name].kind == "number"
    ]
    return table, {_title(column, units_of(grid)): column.name for column in numbers}


def _choices(grid: Network) -> tuple[str, str, str, bool]:
    more = st.session_state.get("everything", False)
    names = {
        name: title
        for name, title in TABLE_TITLES.items()
        if more or name not in _ON_REQUEST or len(table_of(grid, name))
    }
    if st.session_state.get("table") not in names:
        st.session_state["table"] = next(iter(names))
    hidden: dict[str, Any] = {"label_visibility": "collapsed", "persist_state": "session"}
    table = buttons("Table", names, key="table", required=True, **hidden)
    building.add_button(table)
    text, pair = "", ""
    if len(table_of(grid, table)) >= _FILTERED_FROM:
        text = st.text_input("Filter", key=f"filter-{table}", placeholder="Filter", **hidden)
    everything = st.toggle("All columns", key="everything", persist_state="session")
    with st.popover("More"):
        if table == "lines":
            key = f"pair-{grid.name}"
            pair = st.session_state.get(key, ", ".join(usual_pair(grid)))
            choice = showing("pair", pair, partial(st.session_state.__setitem__, key))
            st.segmented_control("Impedance as", _PAIRS, default=pair, required=True, **choice)
        grid_settings()
    return table, text, pair, everything


def _rows(session: Session, table: str, text: str) -> Array:
    grid = session.grid
    rows = matching_rows(grid, table, text)
    kind, _, row = session.selected.partition(".")
    if kind == "buses":
        return np.intersect1d(rows, rows_at(grid, table, row))
    return rows[rows == table_of(grid, table).position(row)] if kind == table else rows


def _columns(grid: Network, base: Network, table: str, pair: str, everything: bool) -> list[str]:
    """Those that some row uses, and the few that any grid is asked "what if?" about."""
    used = {*table_of(grid, table).used_columns(), *table_of(base, table).used_columns()}
    used |= typical_cells(grid, table).keys()
    used |= {"emissions"} if grid.get(CARBON_PRICE) else set()

    def wanted(name: str) -> bool:
        if table == "lines" and name in ("g", "b", "r", "x"):
            return name in pair
        if everything or name == "in_service" or f"{table}.{name}" in _ALWAYS_SHOWN:
            return True
        return name in used and f"{table}.{name}" not in _SELDOM_WANTED

    # What is changed most comes first, where a narrow screen does not hide it.
    first = ["in_service", *bus_columns(table), *_FIRST.get(table, ())]
    names = filter(wanted, TABLES[table])
    return sorted(names, key=lambda name: first.index(name) if name in first else len(first))


def _config(grid: Network, sheet: TypedTable) -> dict[str, Any]:
    units = units_of(grid)

    def longest(name: str) -> int:
        return max((len(x) for x in sheet.frame[name].tolist() if isinstance(x, str)), default=0)

    width = min(max(22 + 7 * longest("id"), 44), 140)
    config = {"id": st.column_config.TextColumn("Id", width=width, pinned=True)}
    for name in sheet.columns:
        column = TABLES[sheet.table][name]
        title = _title(column, units)
        style: dict[str, Any] = {"help": markdown(column.help)}
        if column.kind == "flag":
            style |= {"default": column.default, "width": _width(column, units)}
            config[name] = st.column_config.CheckboxColumn(title, **style)
            continue
        style["width"] = max(_width(column, units), min(20 + 7 * longest(name), 200))
        if column.kind == "number":
            start = sheet.starts.get(name, None if column.blank == "error" else column.default)
            style["default"] = None if start is None else cell_text(float(start))
            style["alignment"] = "right"
        config[name] = st.column_config.TextColumn(title, **style)
    return config


def _title(column: Column, units: Units) -> str:
    return replace(column, label=_SHORT_LABELS.get(column.label, column.label)).title(units)


def _width(column: Column, units: Units) -> int:
    """Streamlit's own widths are generous, and would push the last columns out of view."""
    title = 32 + round(sum(7 if letter.isupper() else 5.1 for letter in _title(column, units)))
    return max(title, {"flag": 0, "bus": 52, "number": 64}.get(column.kind, 130))


def _messages(session: Session, sheet: TypedTable) -> None:
    def discard() -> None:
        session.sheet = None

    if sheet.problems:
        with st.container(horizontal=True, vertical_alignment="center"):
            what = "This is" if len(sheet.problems) == 1 else "These are"
            text = markdown(InputError(sheet.problems))
            st.error(f"{text}  \n**{what} not applied.** Your other edits are.")
            st.button("Discard", on_click=discard, help="Put back what the cells held before.")
    for text in sheet.unfinished[:1]:
        st.info(markdown(text))
    if len(sheet.frame) == MOST_ROWS:
        st.caption(f"These are the first {MOST_ROWS:,} rows. Use the filter to reach the others.")
