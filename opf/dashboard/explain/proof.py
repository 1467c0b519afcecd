"""Is this the global optimum? The bound, and a search from many starts."""

import streamlit as st

from opf.dashboard.jobs.studies import run_study
from opf.dashboard.jobs.waiting import content_key
from opf.dashboard.plan.explaining import certificate_of
from opf.dashboard.state.session import current
from opf.dashboard.state.solving import adopt
from opf.dashboard.studies.controls import whole_number
from opf.dashboard.widgets.common import answer
from opf.dashboard.widgets.text import markdown, tag
from opf.network.grid import units_of
from opf.network.words import counted, money, number
from opf.solver.solution import Solution
from opf.studies.certify import CLOSED, bound_text, gap_text
from opf.studies.optima import optima


def _take(better: Solution) -> None:
    adopt(better)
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
    st.markdown(
        "The AC equations are not convex, so the solver finds a *local* optimum: nothing near it "
        "is cheaper. A looser, convex version of the problem can be solved for certain, and no "
        "real dispatch costs less than its answer. If the two meet, this is the global optimum."
    )
    proof = certificate_of(solution)
    if proof and proof.lower_bound is not None and proof.gap is not None:
        figures = {
            "Cost found": markdown(f"{number(proof.cost or 0.0, 7)} {unit}"),
            "Nothing costs less than": markdown(bound_text(grid, proof.lower_bound)),
            "Gap, at most": gap_text(proof.gap),
        }
        with st.container(horizontal=True, gap="medium"):
            for title, value in figures.items():
                st.metric(title, value, width="content")
    closed = bool(proof and proof.gap is not None and proof.gap <= CLOSED)
    if proof:
        (st.success if closed else st.info)(markdown(proof.summary))
    return closed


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
                    args=(found.solutions[at],),
                    help="Later edits start from it. A link or a refresh does not keep it.",
                )
