"""Small parts that pages share: the header, tables and downloads."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from opf.dashboard import navigation
from opf.dashboard.jobs.waiting import file_content
from opf.dashboard.state.scenario import lacks_essentials
from opf.dashboard.state.session import current
from opf.dashboard.state.solving import current_solution
from opf.dashboard.widgets.text import file_name, markdown, tag
from opf.formats.tables import csv_bytes, workbook_bytes
from opf.network.grid import Network, is_dc, is_secure, table_of, units_of
from opf.network.schema import bus_columns
from opf.network.table import Array
from opf.network.words import counted, money
from opf.solver.solution import Solution, warnings_of

ROW_HEIGHT = 28  # pixels, in a table


def page_title(title: str, *facts: str) -> None:
    """A page's title, with the scenario that it is about."""
    scenario = current().scenario
    switches = ("DC model", is_dc), ("N-1 security on", is_secure)
    model = [text for text, is_on in switches if is_on(scenario.grid)]
    about = " · ".join([scenario.grid.name, counted(len(scenario.edits), "edit"), *model, *facts])
    st.html(tag("div", tag("h1", title), tag("span", about), css="opf-title"))


def header(title: str) -> Solution | None:
    """The title, with the scenario and its cost. Solves the scenario if need be."""
    heading = st.empty()
    with heading:
        page_title(title)
    scenario = current().scenario
    if scenario.is_drawn and lacks_essentials(scenario.grid) and not scenario.saved:
        st.info("There is nothing to solve yet: this grid still needs a generator and a load.")
        st.page_link(navigation.page(navigation.HOME), label="Back to the plan, to add them")
        st.stop()
    with st.container(key="solving"):
        solution = current_solution()
        show_warnings(solution)
    if solution:
        unit = units_of(solution.grid)("{cost}")
        cost = "no solution" if solution.cost is None else f"cost {money(solution.cost)} {unit}"
        with heading:
            page_title(title, cost)
    return solution


def show_value(key: str, value: object) -> None:
    """Put a value in a widget. Doing so needlessly wipes out what is being typed."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value


def showing(name: str, value: Any, on_change: Callable[[Any], object]) -> dict[str, Any]:
    """`key` and `on_change` for a widget in a popover, which must also get `value` as its default.

    `show_value` does not reach a widget while its popover is shut. So when the value is changed
    from elsewhere, a new widget takes the old one's place.
    """
    state, counter = st.session_state, f"{name}-count"
    if state.get(f"{name}-{state.setdefault(counter, 0)}", value) != value:
        state[counter] += 1
    key = f"{name}-{state[counter]}"
    return {"key": key, "on_change": lambda: on_change(state[key])}


def buttons(label: str, titles: Mapping[str, str], **more: Any) -> Any:
    """A row of buttons that gives a key of `titles`. Only a screen reader meets the label."""
    more.setdefault("label_visibility", "collapsed")
    return st.segmented_control(label, list(titles), format_func=titles.__getitem__, **more)


def answer(text: str) -> None:
    st.html(tag("div", text, css="opf-advice"))


def show_warnings(solution: Solution | None) -> None:
    for text in warnings_of(solution) if solution else ():
        st.warning(markdown(text), icon=":material/warning:")


def show_notes(solution: Solution) -> None:
    """What the solve adds to the grid's notes, such as why a price is blank."""
    said = {*solution.grid.notes, *warnings_of(solution)}
    if notes := [note for note in solution.notes if note not in said]:
        st.caption(markdown("\n".join(notes)))


def header_with_optimum(title: str) -> Solution:
    """`header` for a page that needs an optimum. Without one, it says so and ends the page."""
    solution = header(title)
    if solution and solution.status == "optimal":
        return solution
    if solution:
        st.error(markdown(f"There are no results to show. {solution.summary}"))
        st.page_link(navigation.page(navigation.HOME), label="Back to the plan, to mend or undo")
    st.stop()


def matching_rows(grid: Network, table: str, text: str) -> Array:
    """The rows whose id or name holds the text, or that are on the bus of that name."""
    rows, text = table_of(grid, table), text.strip()
    if not text:
        return np.arange(len(rows))
    found = [rows[name] == text for name in bus_columns(table)]
    for words in (rows.ids, rows["name"]):
        found.append(np.array([text.lower() in each.lower() for each in words], dtype=bool))
    return np.logical_or.reduce(found).nonzero()[0]


def download(label: str, ending: str, content: Callable[[], bytes | str], **more: Any) -> None:
    """A button for a file named after the grid. `content` is only called on a click."""
    name = file_name(current().grid.name, ending)
    st.download_button(label, content, name, on_click="ignore", icon=":material/download:", **more)


def download_tables(name: str, tables: Mapping[str, pd.DataFrame], csv: str = "") -> None:
    """Buttons for one table (`csv`, or else the first) as CSV, and for all as a workbook."""
    csv = csv or next(iter(tables))
    as_csv = partial(file_content, csv_bytes, tables[csv])
    as_workbook = partial(file_content, workbook_bytes, dict(tables))
    with st.container(horizontal=True, width="content"):
        download("CSV", f"-{csv}.csv", as_csv, key=f"csv-{name}")
        label = "Excel, all tables" if len(tables) > 1 else "Excel"
        download(label, f"-{name}.xlsx", as_workbook, key=f"xlsx-{name}")
