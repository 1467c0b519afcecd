"""A day's result: its charts, what the stores do and are worth, and the map hour by hour."""

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from opf.dashboard.studies import parts
from opf.dashboard.studies.controls import choice
from opf.dashboard.widgets.chart import chart
from opf.dashboard.widgets.common import answer
from opf.dashboard.widgets.map_panel import map_controls, map_options, show_map
from opf.dashboard.widgets.text import markdown
from opf.formats.profiles import HOUR
from opf.network.electrical import has_storage
from opf.network.grid import Network, table_of, units_of
from opf.network.names import cell_name
from opf.network.words import money
from opf.plots.charts.points import Along, point_key, price_lines, stacked_dispatch, value_line
from opf.plots.charts.storage import storage_level, storage_power, with_stores
from opf.plots.map.scene import MapOptions
from opf.solver.solution import Solution
from opf.studies.day import Day, solutions_of

_MOST_PLAYED = 6000  # hours times buses; all their maps are sent at once
_EVERY_STORE = "*"


def show_day(grid: Network, result: Day) -> None:
    rows, pick, units = result.rows, parts.picking("day"), units_of(grid)
    hours, stored = pd.Index(rows["hour"], name=HOUR), has_storage(grid) and len(rows) > 1
    names = ["dispatch", "prices", "curtailment", *(["charge", "discharge", "level"] * stored)]
    tables = {"day": parts.titled(rows)} | {n: getattr(result, n).set_axis(hours) for n in names}
    tables |= {"values": _worth(grid, result)} if len(result.values) else {}
    points = parts.points_of(result, rows, map(point_key, hours), (f"Hour {h}" for h in hours))
    answer(result.summary)
    if result.notes:
        st.caption(markdown(" ".join(result.notes)))
    along = Along(rows["hour"], rows["status"], "Hour", parts.point_bar("day", points, tables))
    dispatch = stacked_dispatch(grid, along, with_stores(result), rows["curtailed"])
    chart(dispatch, "dispatch", height=270, on_click=pick)
    left, right = st.columns([58, 42])
    with left:
        chart(price_lines(grid, along, result.prices), "prices", height=250, on_click=pick)
    with right:
        cost = value_line(along, "Cost", rows["cost"], units("{cost}"))
        chart(cost, "cost", height=250, on_click=pick)
    if stored and result.cost is not None:
        _stores(grid, result, along)
    if len(result.values):
        parts.heading("What one more unit is worth over these hours")
        parts.show_plain(tables["values"], most_rows=6, digits=5)
    _map(grid, result, along.keys.index(along.picked) if along.picked in along.keys else None)
    with st.expander("All hours"):
        parts.show_table(rows)


def _stores(grid: Network, result: Day, along: Along) -> None:
    stores, pick = table_of(grid, "storage"), parts.picking("day")
    ids = [stores.ids[at] for at in stores["in_service"].nonzero()[0]]
    if len(ids) > 1:
        titles = {_EVERY_STORE: "All stores together"} | {row: row for row in ids}
        chosen = choice("Store", "store", titles, _EVERY_STORE, width=220)
        ids = ids if chosen == _EVERY_STORE else [chosen]
    charge, discharge, level = (
        frame[ids].sum(axis=1) for frame in (result.charge, result.discharge, result.level)
    )
    most = sum(stores["energy"][stores.position(row)] for row in ids)
    left, right = st.columns([58, 42])
    with left:
        chart(storage_power(grid, along, charge, discharge), "storage", height=220, on_click=pick)
    with right:
        chart(storage_level(grid, along, level, most), "level", height=220, on_click=pick)


def _worth(grid: Network, result: Day) -> pd.DataFrame:
    values = result.values
    names = [cell_name(address, capital=True) for address in values["address"]]
    saves = f"One more saves ({grid.settings['currency']})"
    return pd.DataFrame(
        {"Limit": names, "Now": values["value"], "Unit": values["unit"], saves: values["worth"]}
    )


def _map(grid: Network, result: Day, picked: int | None) -> None:
    solutions, unit = solutions_of(result), units_of(grid)("{cost}")
    if not (solved := [each for each in solutions if each]):
        if result.rows["cost"].notna().any():
            st.caption(
                "The map is for up to a week of a smaller grid. Open an hour to see its own."
            )
        return
    titles = [
        f"Hour {hour}: {'no solution' if np.isnan(cost) else f'{money(cost)} {unit}'}"
        for hour, cost in zip(result.rows["hour"], result.rows["cost"], strict=True)
    ]
    start = int(result.rows["cost"].argmax()) if picked is None else picked
    with st.container(horizontal=True, vertical_alignment="center", key="map-bar"):
        map_controls()
    hours = list(zip(titles, solutions, strict=True))
    if len(solutions) * len(table_of(grid, "buses")) > _MOST_PLAYED:
        parts.heading(titles[start])
        st.caption("This grid is too large to play. Click an hour in a chart to see its map.")
        hours = []
    show_map(grid, solutions[start], _same_scales(solved), height=440, hours=(hours, start))


def _same_scales(solved: list[Solution]) -> MapOptions:
    """So that a width or a colour means the same in every hour."""
    options = map_options()
    flow = "q_from" if options.flow == "reactive" else "p_from"
    busiest = max(solved, key=lambda each: np.nan_to_num(each.lines[flow].abs().max()))
    return replace(options, baseline=busiest, coloured_like=tuple(solved))
