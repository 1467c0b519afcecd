"""The outages' result: ranked, on the map, and with their causes."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from opf.dashboard.studies import parts
from opf.dashboard.studies.controls import kept
from opf.dashboard.widgets.chart import chart
from opf.dashboard.widgets.common import answer
from opf.dashboard.widgets.map_panel import show_map
from opf.network.grid import Network, units_of
from opf.plots.charts import rankings
from opf.plots.colours import BLUE, RED
from opf.studies.outages import Outages, outage_names, outage_notes

_MOST_BARS = 18


def show_outages(grid: Network, result: Outages) -> None:
    result = parts.without_noise(result)
    rows = result.rows
    named = rows.assign(key=rows["address"], name=outage_names(rows))
    why = outage_notes(rows)
    points = parts.points_of(result, rows, rows["address"], "Without " + named["name"], why)
    answer(result.summary)
    tables = {"outages": parts.titled(rows)}
    picked = parts.point_bar("outages", points, tables, default=rows["address"].iloc[0])

    def pick_on_map(element: str) -> None:
        """A bus stands for its worst generator."""
        generators = rankings.generator_outages(grid, result)
        on_bus = generators["address"][[f"buses.{bus}" == element for bus in generators["bus"]]]
        if (address := next(iter(on_bus), element)) in points:
            parts.picking("outages")(address)

    left, right = st.columns([36, 64])
    with left:
        _rankings(grid, result, named, picked)
    with right:
        colours = rankings.outage_colours(grid, result, _coloured_table(rows))
        colours = replace(colours, selected=picked or "")
        show_map(grid, None, colours, height=460, on_click=pick_on_map)
    shown = rows[["status", "cost", "extra_cost", "unserved"]].assign(cause=why)
    parts.show_table(pd.concat([named["name"].rename("outage"), shown], axis=1))


def _coloured_table(rows: pd.DataFrame) -> str:
    """Lines or generators. Their costs are too far apart to share a scale."""
    tables = [name for name in ("lines", "generators") if (rows["table"] == name).any()]
    if len(tables) < 2:
        return next(iter(tables), "")
    titles = {"options": tables, "format_func": "Colour the {}".format, "required": True}
    return kept(
        st.segmented_control, "Colour", "coloured", "lines", label_visibility="collapsed", **titles
    )


def _rankings(grid: Network, result: Outages, rows: pd.DataFrame, picked: str | None) -> None:
    solved = rows["status"] == "optimal"
    unserved = "unserved", units_of(grid)("No solution: least unserved ({P})")
    most_unsolved = max(_MOST_BARS // 2, _MOST_BARS - int(solved.sum()))
    most_solved = _MOST_BARS - min(most_unsolved, int((~solved).sum()))
    for key, chosen, most, (column, title), colour in (
        ("unserved", rows[~solved], most_unsolved, unserved, RED),
        ("dearest", rows[solved], most_solved, rankings.outage_measure(grid, result), BLUE),
    ):
        if len(chosen):
            shown = chosen.assign(size=chosen[column])[:most]
            title += f", top {most} of {len(chosen):,}" if len(chosen) > most else ""
            figure = rankings.ranking(shown, title, picked, colour)
            height = rankings.ranking_height(len(shown))
            chart(figure, key, height=height, on_click=parts.picking("outages"))
