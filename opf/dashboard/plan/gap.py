"""The line under the cost: how near the global optimum it is, and a cheaper one if there is."""

from collections.abc import Callable

import streamlit as st

from opf.dashboard.jobs.waiting import is_large, run_job
from opf.dashboard.state.solving import take_cheaper
from opf.dashboard.widgets.text import tag
from opf.network.grid import table_of
from opf.solver.bounding import is_tightened_unasked
from opf.solver.solution import Solution
from opf.studies.certify import (
    Certificate,
    Examined,
    certify,
    cheaper_text,
    examine,
    gap_text,
    is_closed,
)

_CERTIFIED_UNASKED = 3500  # buses
# A large grid's proof cannot be interrupted, so in a run of edits it would hold up their solves.
_PAUSE_BEFORE_PROOF = 2  # seconds


def cone_certificate(solution: Solution, delay: float = 0) -> Certificate | None:
    given, label = (solution.grid, solution), "Bounding the cost"
    return run_job("certify", certify, *given, tight=False, label=label, delay=delay).value


def examined(solution: Solution, seconds: float | None = None) -> Examined | None:
    """On the long workers, so that no edit waits for it. With `seconds`, on a grid of any size."""
    asked = () if seconds is None else (True, seconds)
    label = "Tightening the proof"
    return run_job("examine", examine, solution, *asked, label=label, long=True).value


def gap_line(solution: Solution) -> Callable[[], None] | None:
    """Keep a place for the gap. The function that is returned waits for it and fills it in."""
    place = st.container(key="gap")
    line = place.empty()

    def say(text: str, more: str = "") -> None:
        line.html(tag("div", text, css="opf-gap opf-quiet", title=more))

    def fill() -> None:
        with place:
            found = cone_certificate(solution, _PAUSE_BEFORE_PROOF * is_large(solution.grid))
        if found and not is_closed(found) and is_tightened_unasked(solution.grid):
            say("Checking whether this is the global optimum, with a tighter proof…")
            with place, st.container(key="tightening"):
                found, cheaper = examined(solution) or (found, None)
            if cheaper:
                with line.container(horizontal=True, vertical_alignment="center", key="cheaper"):
                    text = cheaper_text(solution, cheaper)
                    st.html(tag("div", text, css="opf-gap opf-worse"), width="content")
                    st.button("Take it", type="primary", on_click=take_cheaper, args=(cheaper,))
                return
        say(_verdict(found), found.summary if found else "")

    if len(table_of(solution.grid, "buses")) > _CERTIFIED_UNASKED:
        say("A local optimum. The last tab under Results bounds the global one.")
        return None
    say("Checking whether this is the global optimum…")
    return fill


def _verdict(found: Certificate | None) -> str:
    if found is None or found.gap is None:
        return "A local optimum, with no proven bound."
    if is_closed(found):
        model = " in DC" if found.relaxation == "linear" else ""
        return f"✓ The global optimum{model}, proven to within {gap_text(found.gap)}."
    return f"Proven to be within {gap_text(found.gap)} of the global optimum."
