"""Is this the global optimum? The bound, and a search from many starts."""

import streamlit as st

from opf.dashboard.jobs.studies import run_study
from opf.dashboard.jobs.waiting import content_key
from opf.dashboard.plan.gap import cone_certificate, examined
from opf.dashboard.state.session import current
from opf.dashboard.state.solving import adopt, take_cheaper
from opf.dashboard.studies.controls import whole_number
from opf.dashboard.widgets.common import answer
from opf.dashboard.widgets.text import markdown, tag
from opf.network.grid import is_dc, units_of
from opf.network.words import counted, money, number
from opf.solver.bounding import is_tightened_unasked
from opf.solver.solution import Solution
from opf.studies.certify import Certificate, bound_text, gap_text, is_closed
from opf.studies.optima import optima

_KEPT = {
    True: "A link or a file keeps the wish for the best optimum, and searches anew when opened.",
    False: "A link or a refresh does not keep it.",
}

_IN_AC = (
    "The AC equations are not convex, so the solver finds a *local* optimum: nothing near it "
    "is cheaper. A **relaxation** is the same problem with some rules dropped, so that it can "
    "be solved for certain. Every real dispatch is still allowed in it, so none costs less "
    "than its answer. If the two costs meet, this is the global optimum.\n\n"
    "The quick **cone** relaxation drops the rule that angles add up around each loop of "
    "lines. Where that leaves a gap, the slower **semidefinite** one puts much of it back."
)
_IN_DC = (
    "The DC model's limits are linear, so with convex costs any optimum of it is the global "
    "one. A second solver bounds the cost from below, to check that."
)


def _take(other: Solution, is_cheaper: bool) -> None:
    (take_cheaper if is_cheaper else adopt)(other)
    current().going_home = True


def show_proof(solution: Solution) -> None:
    bound, search = st.columns(2, gap="large")
    with bound:
        closed = _bound(solution)
    with search:
        _search(solution, closed)


def _bound(solution: Solution) -> bool:
    """Whether it proves the optimum global."""
    grid, unit = solution.grid, units_of(solution.grid)("{cost}")
    st.subheader("The proof", anchor=False)
    st.markdown(_IN_DC if is_dc(grid) else _IN_AC)
    proof, cheaper = _proof(solution)
    if proof and proof.lower_bound is not None and proof.gap is not None:
        figures = {
            "Cost found": markdown(f"{number(proof.cost or 0.0, 7)} {unit}"),
            "Nothing costs less than": markdown(bound_text(grid, proof.lower_bound)),
            "Gap, at most": gap_text(proof.gap),
        }
        with st.container(horizontal=True, gap="medium"):
            for title, value in figures.items():
                st.metric(title, value, width="content")
    closed = is_closed(proof)
    if proof:
        (st.success if closed else st.warning if cheaper else st.info)(markdown(proof.summary))
    if cheaper:
        st.button("Take it", type="primary", on_click=_take, args=(cheaper, True))
    return closed


def _proof(solution: Solution) -> tuple[Certificate | None, Solution | None]:
    cone = cone_certificate(solution)
    if cone is None or is_closed(cone):
        return cone, None
    if is_tightened_unasked(solution.grid):
        return examined(solution) or (cone, None)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        seconds = whole_number("Time limit (s)", "tight-seconds", 120, 1, 3600, width=130)
        asked = content_key(solution), seconds
        if st.button("Tighten the proof", type="primary"):
            st.session_state["tighten"] = asked
    found = examined(solution, seconds) if st.session_state.get("tighten") == asked else None
    return found or (cone, None)


def _search(solution: Solution, closed: bool) -> None:
    grid, unit = solution.grid, units_of(solution.grid)("{cost}")
    st.subheader("Search for other optima", anchor=False)
    st.markdown(
        "Start the solver from many random points, and see where it ends. "
        + ("With this proof, none can be cheaper." if closed else "One of them may be cheaper.")
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        starts = whole_number("Starts", "starts", 20, 1, 1000, width=130)
        seed = whole_number("Seed", "seed", 0, 0, 10**6, width=130)
        asked = content_key(grid), starts, seed
        if st.button("Search", type="secondary" if closed else "primary"):
            st.session_state["search"] = asked
    if st.session_state.get("search") != asked:
        return
    found = run_study("optima", optima, grid, solution, starts=starts, seed=seed, label="Searching")
    if found is None:
        return
    answer(found.summary)
    for at, row in enumerate(found.rows.head(12).itertuples()):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            about = f" from {counted(row.found, 'start')}"
            about += ", the current one" if row.current else ""
            st.html(tag("div", tag("b", f"{money(row.cost)} {unit}"), about))
            if not row.current:
                better = row.cost < solution.cost
                st.button(
                    "Take this one" if better else "Look at it",
                    key=f"take-{at}",
                    type="primary" if better else "secondary",
                    on_click=_take,
                    args=(found.solutions[at], better),
                    help="Later edits start from it. " + _KEPT[bool(better)],
                )
