"""The scenarios to compare, and how they differ."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import islice

import pandas as pd
import streamlit as st

from opf.dashboard.jobs.tasks import misfits
from opf.dashboard.jobs.waiting import run_job
from opf.dashboard.state.scenario import Edits, Scenario, lacks_essentials
from opf.dashboard.state.session import current
from opf.dashboard.studies import parts
from opf.dashboard.studies.controls import choice, choices
from opf.dashboard.widgets.chart import chart
from opf.dashboard.widgets.common import answer
from opf.dashboard.widgets.map_panel import show_map
from opf.dashboard.widgets.text import markdown
from opf.network.edits import TOTAL_DEMAND
from opf.network.grid import Network, units_of
from opf.network.words import quoted
from opf.plots.charts.points import COLOURS
from opf.plots.charts.rankings import ranking, ranking_height, scenario_bars
from opf.plots.map.scene import MapOptions
from opf.solver.solve import solve
from opf.studies.compare import Comparison

MOST_COMPARED = 60  # more than a visitor can name, so that only an uploaded study meets it
_MOST_INPUTS = 1000


def scenario_edits(scenario: Scenario) -> dict[str, Edits]:
    """The base, the named ones, and the baseline and the current one unless they are among them."""

    def free(name: str) -> str:
        while name in scenario.saved:
            name += " (unnamed)"
        return name

    first: dict[str, Edits] = {free("Base"): ()}
    unnamed = [("Baseline", scenario.baseline_edits), ("Current", scenario.edits)]
    if scenario.is_drawn:  # its base is empty
        _, edits = unnamed.pop(0)
        name = next((name for name in scenario.saved if scenario.saved[name] == edits), "")
        first = {} if lacks_essentials(scenario.baseline) else {name or free("Baseline"): edits}
    found = first | dict(scenario.saved)
    for name, edits in unnamed:
        if edits not in found.values():
            found[free(name)] = edits
    return found


def chosen_scenarios() -> dict[str, Edits]:
    """The scenarios to compare, with the reference first."""
    every = scenario_edits(current().scenario)
    names = {name: name for name in every}
    first = choice("Compare with", "reference", names, next(iter(names)))
    del names[first]
    if len(every) > MOST_COMPARED:
        others = _some_of(names)
    else:
        out = choices("Leave out", "left-out", names, placeholder="None") if len(names) > 1 else []
        others = [name for name in names if name not in out]
    return {name: every[name] for name in (first, *others)}


def fitting(scenarios: dict[str, Edits]) -> dict[str, Edits]:
    """Without those that do not fit the grid, which the page is told about."""
    base = current().scenario.base
    job = run_job("misfits", misfits, base, scenarios, label="Checking the scenarios")
    if job.state != "done":
        return {}
    for name, why in job.value.items():
        st.warning(markdown(f"The scenario {quoted(name)} does not fit this grid. {why}"))
    return {name: edits for name, edits in scenarios.items() if name not in job.value}


def _some_of(names: Mapping[str, str]) -> list[str]:
    most = MOST_COMPARED - 1
    chosen = choices(
        "Scenarios", "compared", names, placeholder=f"The first {most}", max_selections=most
    )
    st.caption(
        f"There are {len(names) + 1:,} scenarios, and this page compares up to {MOST_COMPARED} at "
        "once. Choose which, or save the study and run opf compare on it for all of them."
    )
    return chosen or list(islice(names, most))


def offer_second_scenario() -> None:
    session = current()

    def add() -> None:
        now = session.scenario
        edits = now.edited([(TOTAL_DEMAND, round(1.05 * now.grid.get(TOTAL_DEMAND), 12))]).edits
        session.history.go(replace(now, saved={**now.saved, "5% more demand": edits}))

    with st.container(horizontal=True, vertical_alignment="center"):
        st.info("There is only one scenario so far. Edit the grid on the Plan page, or try this:")
        st.button("Add one with 5% more demand", on_click=add)


def show_comparison(edits: Mapping[str, Edits], result: Comparison) -> None:
    session, rows = current(), parts.without_noise(result).rows
    base, first, names = session.scenario.base, next(iter(edits)), rows["scenario"].tolist()
    reference = base.apply(edits[first])
    units = units_of(reference)
    points = parts.points_of(result, rows, names, names)
    tables = {"scenarios": parts.titled(rows)} | {
        name: getattr(result, name)
        for name in ("inputs", "dispatch", "prices", "flows", "flow_changes")
    }
    answer(result.summary)
    picked = parts.point_bar("compare", points, tables, default=names[-1], button="")
    left, right = st.columns([40, 60], gap="medium")
    with left:
        bars = rows.assign(key=names, name=names, size=rows["cost"])
        figure = ranking(bars, units("Cost ({cost})"), picked, list(COLOURS), digits=5)
        chart(figure, "cost", height=ranking_height(len(rows)), on_click=parts.picking("compare"))
        _inputs(result.inputs)
        dispatch = scenario_bars(result.dispatch, "Generator", units("Output ({P})"))
        chart(dispatch, "dispatch", height=230)
    with right:
        shown = picked or names[-1]
        _flows({first: reference, shown: base.apply(edits[shown])}, shown)
    chart(scenario_bars(result.prices, "Bus", units("Nodal price ({price})")), "prices", height=250)
    parts.show_table(rows)


def _inputs(inputs: pd.DataFrame) -> None:
    if len(inputs):
        parts.heading("Inputs that differ")
        cells = inputs[:_MOST_INPUTS].map(lambda cell: "" if cell is None else str(cell))
        with st.container(key="inputs"):
            parts.show_plain(cells.reset_index(names="Input", allow_duplicates=True), most_rows=5)
        if len(cells) < len(inputs):
            st.caption(f"The first {len(cells):,} of {len(inputs):,}. The Excel file has them all.")


def _flows(grids: Mapping[str, Network], name: str) -> None:
    first = next(iter(grids))
    before, after = (
        run_job(f"flows-{at}", solve, grid, label="Solving").value
        for at, grid in enumerate([grids[first], grids[name]])
    )
    if not (before and after):
        return
    title, options = f"Flows in {quoted(name)}", MapOptions(baseline=before)
    if after.cost is None:
        title = f"{quoted(name)} is not solved, so it has no flows"
    elif before.cost is None:
        title += f": {quoted(first)} has none to compare with"
    elif name != first:
        title = f"Change in flows from {quoted(first)} to {quoted(name)}"
        options = MapOptions(change_from=before)
    parts.heading(title)
    show_map(grids[name], after, options, height=470)
