"""The solutions of the current scenario and of its baseline."""

from collections.abc import Hashable
from dataclasses import replace
from weakref import WeakValueDictionary

import streamlit as st

from opf.dashboard.jobs.waiting import content_key, run_job, start_job
from opf.dashboard.state.scenario import lacks_essentials
from opf.dashboard.state.session import Session, current
from opf.network.grid import Network
from opf.solver.solution import Solution
from opf.solver.solve import solve


def current_solution() -> Solution | None:
    """The scenario's solution, of any status. With None, the page has been told why."""
    session = current()
    if not _is_of(session.solution, session.grid):
        if not session.auto_solve and session.solve_asked != session.grid:
            _offer_to_solve(session)
            return None
        solution = _solved("solve", session.grid, _start(session), "Solving")
        if solution is None:
            return None
        adopt(solution)
    elif job := session.jobs.pop("solve", None):
        job.stop()  # an undo may have come back from a grid that is still being solved
    return session.solution


def start_solving() -> None:
    """After an edit, so that a worker solves while the page's frame is drawn."""
    session = current()
    if session.auto_solve and not (
        lacks_essentials(session.grid) or _seen().get(content_key(session.grid))
    ):
        start_job("solve", solve, session.grid, _start(session))


def baseline_solution() -> Solution | None:
    """The baseline's solution. None if the scenario is the baseline, or its solve did not end."""
    session = current()
    baseline = session.scenario.baseline
    if baseline == session.grid:
        session.baseline_solution = session.solution
        return None
    if not _is_of(session.baseline_solution, baseline):
        session.baseline_solution = _solved("baseline", baseline, None, "Solving the baseline")
    return session.baseline_solution


def adopt(solution: Solution) -> None:
    """Show this solution for its grid, such as a better optimum than the first one found."""
    session = current()
    session.solution = solution
    if solution.status != "failed":
        _seen()[content_key(solution.grid)] = solution
    if solution.status == "optimal":
        session.last_optimum = solution


def take_cheaper(cheaper: Solution) -> None:
    """Adopt it, as an edit of the setting `optimum`, so that links, files and undo know of it."""
    session = current()
    if _is_of(cheaper, session.grid) and session.apply(["grid.optimum=best"]):
        adopt(replace(cheaper, grid=session.grid))


def _start(session: Session) -> Solution | None:
    start = session.last_optimum
    return start if start and start.grid.name == session.grid.name else None


def _is_of(solution: Solution | None, grid: Network) -> bool:
    return solution is not None and content_key(solution.grid) == content_key(grid)


def _seen() -> WeakValueDictionary[Hashable, Solution]:
    """This visitor's solutions by grid, for undo. Each lasts while the pool's cache holds it."""
    return st.session_state.setdefault("solutions-seen", WeakValueDictionary())


def _solved(name: str, grid: Network, start: Solution | None, label: str) -> Solution | None:
    if seen := _seen().get(content_key(grid)):
        if job := current().jobs.pop(name, None):
            job.stop()
        return seen
    # The start decides which local optimum is found, so it is part of what the cache goes by.
    return run_job(name, solve, grid, start, label=label).value


def _offer_to_solve(session: Session) -> None:
    def ask() -> None:
        session.solve_asked = session.grid

    with st.container(horizontal=True, vertical_alignment="center"):
        st.info("The edits are not solved yet. Make as many as you like, then solve.")
        st.button("Solve", type="primary", icon=":material/play_arrow:", on_click=ask)
