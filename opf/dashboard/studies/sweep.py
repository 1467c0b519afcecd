"""A sweep's result: its answer, its charts and its points."""

import pandas as pd
import streamlit as st

from opf.dashboard.studies import parts
from opf.dashboard.widgets.chart import chart
from opf.dashboard.widgets.common import answer
from opf.dashboard.widgets.text import tag
from opf.network.edits import Edit
from opf.network.grid import Network, units_of
from opf.network.names import cell_name
from opf.network.words import amount
from opf.plots.charts.points import Along, point_key, price_lines, stacked_dispatch, value_line
from opf.plots.charts.sweeps import breakpoint_groups, cost_curve, heat_map, input_title
from opf.studies.sweep import Sweep

_HEIGHT = 310


def show_sweep(grid: Network, result: Sweep) -> None:
    named = {"value": result.address, "second_value": result.second_address}
    addresses = {column: address for column, address in named.items() if address}
    rows = result.rows.rename(columns=addresses)
    inputs = pd.MultiIndex.from_frame(rows[list(addresses.values())])
    tables = {
        "sweep": parts.titled(rows),
        "dispatch": result.dispatch.set_axis(inputs),
        "prices": result.prices.set_axis(inputs),
    }
    if not result.second_address:
        tables |= {"breakpoints": parts.titled(result.breakpoints)}
        tables |= {"edges": parts.titled(result.edges)}
    answer(result.summary)
    picked = parts.point_bar("sweep", _points(result, inputs), tables)
    if result.second_address:
        chart(heat_map(grid, result, picked), "heat", height=480, on_click=parts.picking("sweep"))
    else:
        _curves(grid, result, picked)
    with st.expander("All points"):
        parts.show_table(rows)


def _points(result: Sweep, inputs: pd.MultiIndex) -> dict[str, parts.PointChoice]:
    names = [cell_name(str(address), capital=True) for address in inputs.names]
    titles = [
        ", ".join(f"{name} {amount(value, 10)}" for name, value in zip(names, each, strict=True))
        for each in inputs
    ]
    points = parts.points_of(result, result.rows, [point_key(*each) for each in inputs], titles)
    for title, found in (("Edge", result.edges), ("Breakpoint", result.breakpoints)):
        for value, texts in found.groupby("value")["text"]:
            edits = [str(Edit(result.address, float(value)))]
            point = parts.PointChoice(f"{title} at {amount(value, 6)}", edits, " ".join(texts))
            points.setdefault(point_key(value), point)
    return points


def _curves(grid: Network, result: Sweep, picked: str | None) -> None:
    rows, pick = result.rows, parts.picking("sweep")
    along = Along(rows["value"], rows["status"], input_title(grid, result.address), picked)
    groups = breakpoint_groups(result)
    curve, *beside = st.columns([68, 32] if groups else 1)
    with curve:
        chart(cost_curve(grid, result, along), "cost", height=_HEIGHT, on_click=pick)
    for column in beside:
        with column.container(height=_HEIGHT, border=False, key="breakpoints"):
            parts.heading("Where a limit starts or stops binding")
            items = (tag("li", *(tag("div", text) for text in each["text"])) for each in groups)
            st.html(tag("small", tag("ol", *items)))
    if "emissions" in rows:
        emitted = value_line(along, "Emissions", rows["emissions"], units_of(grid)("{emissions}"))
        chart(emitted, "emissions", height=200, on_click=pick)
    left, right = st.columns(2)
    with left:
        chart(stacked_dispatch(grid, along, result.dispatch), "dispatch", height=265, on_click=pick)
    with right:
        chart(price_lines(grid, along, result.prices), "prices", height=265, on_click=pick)
