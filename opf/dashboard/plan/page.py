"""The Plan page's two layouts: to work in, and to show to a room."""

import time
from dataclasses import replace
from typing import Any, NamedTuple

import streamlit as st

from opf.dashboard.jobs.waiting import putting_off, run_job
from opf.dashboard.plan import building, controls, editor, explaining
from opf.dashboard.plan.gap import gap_line
from opf.dashboard.plan.headline import headline
from opf.dashboard.plan.selection import select, selected_number, selection_card
from opf.dashboard.sliders.frames import MOST_GENERATORS, Stage
from opf.dashboard.sliders.widget import is_small_enough, sliders
from opf.dashboard.state.scenario import lacks_essentials
from opf.dashboard.state.session import current
from opf.dashboard.state.solving import baseline_solution, current_solution
from opf.dashboard.widgets.chart import chart
from opf.dashboard.widgets.common import answer, show_warnings
from opf.dashboard.widgets.map_panel import map_controls, map_options, show_map, start_layout
from opf.dashboard.widgets.text import markdown, tag
from opf.network.oddities import oddities
from opf.network.words import counted
from opf.plots.charts.capacity import capacity_advice, capacity_chart
from opf.plots.map.scene import MapOptions
from opf.plots.map.security import with_security
from opf.solver.solution import Solution
from opf.studies.running import reasons
from opf.studies.security import Security

_PRESENTING = "presenting"
_MAPS_LEAD = 0.05  # seconds


class _Solved(NamedTuple):
    """`baseline` is the optimum itself while the scenario is the baseline."""

    solution: Solution | None = None
    optimum: Solution | None = None
    baseline: Solution | None = None
    secure: Security | None = None


def is_presenting() -> bool:
    return st.session_state.get(_PRESENTING, False)


def workbench() -> None:
    session = current()
    share = editor.share_of_page(session.scenario.base)
    inputs, outputs = st.container(key="plan").columns([share, 100 - share], gap="medium")
    table_place = inputs.container(key="table-place")
    selection = inputs.container(key="selection", border=bool(session.selected))
    slider_place = inputs.container(key="slider-place")
    verdict = inputs.container(key="verdict")
    top = outputs.container(key="top")
    map_bar = outputs.container(horizontal=True, vertical_alignment="center", key="map-bar")
    map_place = outputs.container(key="map-place")
    table, columns, before = "", dict[str, str](), session.solution

    def draw_controls() -> None:
        nonlocal table, columns
        start_layout()
        with table_place:
            table, columns = editor.table_editor()
        with map_bar:
            map_controls(on_focus=select)
            _view_button("Present", True, icon=":material/co_present:")
        with outputs:
            controls.edit_history()

    # A quick answer goes to the browser first. During a slow one, the controls must be usable.
    with putting_off(draw_controls):
        with top:
            solution, optimum, baseline, secure = solved = _headline()
            fill_gap = gap_line(optimum) if optimum else None
        with map_place:
            stage = _map(solved, "var(--opf-map)", for_room=False)
        if before and solution is not before and not table:
            time.sleep(_MAPS_LEAD)  # or the browser would take in the controls before it paints
    if stage and not building.is_blank_page():
        with slider_place:
            sliders(stage, selected_number(), table, columns, eager=not session.scenario.edits)
    with verdict:
        with st.container(key="warnings"):
            _warnings(solution)
            if optimum:
                explaining.modelling_notes(optimum, secure)
            why = (
                run_job("reasons", reasons, optimum, label="Explaining").value if optimum else None
            )
        if optimum and why is not None:
            st.html(tag("div", css="opf-live-advice"))
            answer(capacity_advice(optimum))
            figure = capacity_chart(optimum, MOST_GENERATORS, baseline, why)
            chart(figure, "capacity", height="var(--opf-duals)", on_click=select)
    if session.selected:
        with selection:
            selection_card(optimum, why)
    with verdict:
        if solution and solution.status == "infeasible":
            with st.container(key="diagnosis-panel"):
                explaining.diagnosis_panel(solution)
        if notes := (solution or session.grid).notes:
            with st.expander(f"{counted(len(notes), 'note')} on this grid"):
                st.markdown(markdown("\n".join(notes)))
    # Last, so that their solves hold nothing else up.
    if optimum and session.selected:
        with selection:
            explaining.selection_worth(optimum)
    if fill_gap:
        fill_gap()


def presentation() -> None:
    with st.container(key="presentation"):
        with st.container(horizontal=True, vertical_alignment="top", wrap=False):
            top = st.container(key="top")
            controls.undo_and_redo()
            _view_button("Leave", False, shortcut="Esc")
        with top:
            solved = _headline()
        with st.container(key="warnings"):
            _warnings(solved.solution)
            if solved.secure:
                st.html(tag("div", solved.secure.summary, css="opf-cause"))
        stage = _map(solved, "var(--opf-stage)", for_room=True)
        if stage and not building.is_blank_page():
            sliders(stage, selected_number(), eager=True)


def _view_button(label: str, presenting: bool, **more: Any) -> None:
    st.button(label, on_click=st.session_state.update, args=({_PRESENTING: presenting},), **more)


def _headline() -> _Solved:
    """Solve, and show the cost or why there is none."""
    session, solved = current(), _Solved()
    missing = building.still_missing(session.grid) if current().scenario.is_drawn else ""
    note = "this is the baseline"
    with st.container(key="solving"):
        if missing and lacks_essentials(session.grid):
            st.info(markdown(missing))
        elif solution := current_solution():
            optimum = solution if solution.status == "optimal" else None
            if current().scenario.is_drawn and lacks_essentials(session.scenario.baseline):
                solved, note = _Solved(solution, optimum), "no baseline yet"
            elif session.scenario.baseline == session.grid:
                baseline_solution()
                solved = _Solved(solution, optimum, solution)
            else:
                solved, note = _Solved(solution, optimum, baseline_solution()), ""
            solved = solved._replace(secure=explaining.security_of(optimum))
    st.html(tag("div", css="opf-live-top"))
    if solved.solution:
        st.html(headline(solved.solution, None if note else solved.baseline, note))
    return solved


def _map(solved: _Solved, height: str, for_room: bool) -> Stage | None:
    session = current()
    options = replace(map_options(), baseline=solved.baseline, selected=session.selected)
    marked: MapOptions = explaining.with_conflicts(options, solved.solution)
    marked = with_security(marked, solved.secure)
    shown = show_map(
        session.grid,
        solved.solution,
        marked,
        height=height,
        on_click=select,
        for_room=for_room,
        building=building.map_tools(tools=not for_room),
    )
    if not shown:
        return None
    places, around = shown
    live = bool(solved.solution) and session.auto_solve and is_small_enough(session.grid)
    return Stage(session.grid, solved.solution, places, replace(options, around=around), live)


def _warnings(solution: Solution | None) -> None:
    session = current()
    show_warnings(solution)
    if (
        solution
        and current().scenario.is_drawn
        and (missing := building.still_missing(session.grid))
    ):
        st.info(markdown(missing))
    for text in oddities(session.grid, session.scenario.base)[:3]:
        st.warning(markdown(text), icon=":material/warning:")
