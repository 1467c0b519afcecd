"""The home page's explanations: the gap, the diagnosis with repairs, and a selection's worth."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from opf.dashboard.jobs.waiting import content_key, run_job
from opf.dashboard.plan.settings import compare_button
from opf.dashboard.state.session import current
from opf.dashboard.state.solving import adopt
from opf.dashboard.state.typed import rows_at
from opf.dashboard.widgets.text import markdown, tag
from opf.network.edits import GRID
from opf.network.grid import Network, is_dc, is_secure, table_of, units_of
from opf.network.names import cell_name
from opf.network.schema import TABLES
from opf.network.words import NOISE, money
from opf.plots.charts.explanations import effect_text
from opf.plots.map.scene import MapOptions
from opf.solver.bounding import as_proven
from opf.solver.notes import single_hour_notes
from opf.solver.solution import Solution
from opf.studies.diagnose import Diagnosis, diagnose
from opf.studies.security import Security, security
from opf.studies.values import NO_SOLUTION, NOT_ALLOWED, confirmed, estimates

_DIAGNOSIS = "diagnosis"
_MOST_WORTHS = 4
_LEAST_EFFECT = 1e-6  # of the cost


def values_of(solution: Solution) -> pd.DataFrame | None:
    return run_job("values", estimates, solution, label="Valuing").value


def largest_effects(solution: Solution, rows: pd.DataFrame, count: int) -> pd.DataFrame | None:
    """Of those rows of `values_of`, the largest once solved again, with the best known `effect`."""
    job = run_job("confirm", confirmed, solution, rows, count, label="Solving again with 1% more")
    if job.value is None:
        return None
    rows = job.value[job.value["check"] != NOT_ALLOWED].head(count)
    rows = rows.assign(effect=rows["true_change"].fillna(rows["one_percent"]))
    counts = ~(rows["effect"].abs() < max(_LEAST_EFFECT * abs(solution.cost or 0.0), NOISE))
    return rows[counts | (rows["check"] == NO_SOLUTION)]


def in_use(grid: Network, rows: pd.DataFrame) -> pd.DataFrame:
    """Without the columns that no row uses, such as the taps of a grid with no transformer."""
    used = {f"{name}.{column}" for name in TABLES for column in table_of(grid, name).used_columns()}
    columns = rows["address"].str.replace(r"\..*\.", ".", regex=True)
    return rows[columns.isin(used) | columns.str.startswith(f"{GRID}.")]


def with_conflicts(options: MapOptions, solution: Solution | None) -> MapOptions:
    """The map's options, with the conflicting limits marked once they are known."""
    found = _known_diagnosis(solution)
    return replace(options, marks=found.marks, marks_title="In conflict") if found else options


def security_of(optimum: Solution | None) -> Security | None:
    if not (optimum and is_secure(optimum.grid)):
        return None
    return run_job("security", security, optimum.grid, optimum, label="Costing security").value


def modelling_notes(optimum: Solution, secure: Security | None) -> None:
    """What the settings and the stores mean for this answer, where the grid uses any."""
    if secure:
        st.html(tag("div", secure.summary, css="opf-cause"))
    said = [*single_hour_notes(optimum.grid), *(secure.notes if secure else ())]
    if said:
        st.caption(markdown(" ".join(said)))
    if is_dc(optimum.grid):
        compare_button("What does DC miss?", "beside-answer")


def diagnosis_panel(solution: Solution) -> None:
    """The cause, and a button for each repair. Call this last: it runs the page again."""
    grid, found = solution.grid, _known_diagnosis(solution)
    if found is None:
        label = "Looking for the cause"
        if found := run_job(_DIAGNOSIS, diagnose, grid, solution, label=label).value:
            st.session_state[_DIAGNOSIS] = content_key(solution), found
            if found.proven and not solution.proven:
                adopt(as_proven(solution))
            st.rerun()
        return
    st.html(tag("div", found.summary, css="opf-cause"))
    if not found.repairs:
        st.info("No small repair was found. Undo the last edit, or loosen several limits.")
    for at, repair in enumerate(found.repairs):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            apply = partial(current().apply_and_go_home, repair.edits)
            st.button("Repair", key=f"repair-{at}", on_click=apply, type="primary")
            kind, _, change = repair.text.partition(":")
            cost = f" Cost {money(repair.cost)} {units_of(grid)('{cost}')}."
            st.html(tag("div", tag("b", f"{kind}:"), change, tag("span", cost, css="opf-quiet")))


def _known_diagnosis(solution: Solution | None) -> Diagnosis | None:
    key, found = st.session_state.get(_DIAGNOSIS, (None, None))
    return found if solution and key == content_key(solution) else None


def selection_worth(solution: Solution) -> None:
    """What 1% more of each number on the selected element does to the cost."""
    if (rows := values_of(solution)) is None:
        return
    rows = in_use(solution.grid, rows)
    elements = rows["address"].str.rpartition(".")[0]
    own = rows[elements.isin(_with_what_is_on_it(solution.grid, current().selected))]
    if (own := largest_effects(solution, own, _MOST_WORTHS)) is None:
        return
    effects = [
        tag("span", f"{cell_name(row.address)} ", tag("b", effect_text(row, signed=True)))
        for row in own.itertuples()
    ]
    if not effects:
        st.caption(markdown("A small change to its numbers does not move the cost."))
        return
    lead = tag("span", f"1% more changes the cost ({units_of(solution.grid)('{cost}')}):")
    st.html(tag("div", lead, *effects, css="opf-facts"))


def _with_what_is_on_it(grid: Network, element: str) -> list[str]:
    table, _, bus = element.partition(".")
    names = ("generators", "loads") if table == "buses" else ()
    on_it = [f"{n}.{table_of(grid, n).ids[at]}" for n in names for at in rows_at(grid, n, bus)]
    return [element, *on_it]
