"""Outages, scenarios and the causes of a price gap as bars, and outages on the map."""

import numpy as np
import pandas as pd

from opf.network.grid import Network, table_of, units_of
from opf.network.words import amount, capitalised
from opf.plots.charts.bars import bar_trace, name_axis, row_axis, top_rows, with_numbers
from opf.plots.charts.explanations import PRICE_PARTS
from opf.plots.charts.points import COLOURS, STATUS_TITLES, unsolved_marks
from opf.plots.colours import BLUE, GREY, INK
from opf.plots.map.scene import MapOptions, Shading
from opf.plots.style import Figure, axis, figure, label
from opf.studies.outages import Outages, outage_names

_ROW_PIXELS = 22
_MOST_ROWS = 12


def ranking_height(count: int) -> int:
    return 56 + _ROW_PIXELS * count


def ranking(
    rows: pd.DataFrame,
    title: str,
    picked: str | None = None,
    colour: str | list[str] = BLUE,
    digits: int = 4,
    longest_name: int = 22,
) -> Figure:
    """`rows` has a `key` for clicks, a `name`, a `status` and a `size`, which may be NaN.

    A list of colours is used in turn.
    """
    places, sizes = np.arange(len(rows)), rows["size"].to_numpy(float)
    known = np.isfinite(sizes)
    words = [
        f"{label(title)}: {amount(size, 6)}" if size == size else STATUS_TITLES[status]
        for size, status in zip(sizes, rows["status"], strict=True)
    ]
    names = [f"<b>{label(name)}</b><br>" for name in rows["name"]]
    texts = np.char.add(np.array(names, str), np.array(words, str))
    keys = rows["key"].to_numpy()
    outline = {"color": INK, "width": (2 * (keys[known] == picked)).tolist()}
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": sizes[known].round(9).tolist(),
        "y": places[known].tolist(),
        "width": 0.75,
        "marker": {"color": np.resize(colour, len(rows))[known].tolist(), "line": outline},
        "customdata": keys[known].tolist(),
        "hovertext": texts[known].tolist(),
        "hoverinfo": "text",
        **with_numbers(sizes[known], digits),
    }
    marks = unsolved_marks(
        rows["status"][~known], 0.03, places[~known], keys[~known], texts[~known]
    )
    worded = {"xaxis": "x2", "mode": "markers+text", "textposition": "middle right"}
    low, high = sizes[known].min(initial=0), sizes[known].max(initial=0)
    room = 0.25 * max(high - low, 1e-5)  # for the numbers
    scale = {"range": [low - room * (low < -1e-6), high + room], "showticklabels": False}
    return figure(
        [bars, *(mark | worded | {"text": mark["name"]} for mark in marks)],
        xaxis=axis(title, side="top", showgrid=False, **scale),
        xaxis2={"overlaying": "x", "range": [0, 1], "visible": False, "fixedrange": True},
        yaxis=name_axis(rows["name"].tolist(), longest_name, ticklabelstandoff=6),
        margin={"l": 80, "r": 8, "t": 28, "b": 4},
        showlegend=False,
    )


def gap_chart(causes: pd.DataFrame, unit: str, most: int) -> Figure:
    """The largest in the colours of their parts, and the sum of the others."""
    sizeable = causes["share"].abs() >= 0.005 * causes["share"].abs().max()
    named = causes[sizeable][: most - 1]
    named = causes if len(causes) == len(named) + 1 else named
    bars = [
        (_cause_name(row.cause), row.share, PRICE_PARTS[row.part][1]) for row in named.itertuples()
    ]
    if others := len(causes) - len(named):
        bars.append((f"{others:,} smaller causes", causes["share"][len(named) :].sum(), GREY))
    names, sizes, colours = map(list, zip(*bars, strict=True))
    rows = pd.DataFrame({"key": "", "name": names, "status": "optimal", "size": sizes})
    return ranking(rows, f"Share of the gap ({unit})", colour=colours, longest_name=48)


def _cause_name(cause: str) -> str:
    """Short enough for the axis to show both lines of a limit after an outage."""
    return capitalised(cause.removeprefix("the ").removeprefix("emergency rating of "))


def scenario_bars(table: pd.DataFrame, noun: str, title: str) -> Figure:
    """`table` has a column for each scenario. Of many rows, those that differ most are drawn."""
    present = table.dropna(axis=1, how="all").fillna(0.0)
    size = present.max(axis=1) - present.min(axis=1) + 1e-9 * present.abs().max(axis=1)
    rows = top_rows(np.nan_to_num(size.to_numpy(float)), _MOST_ROWS)
    ids, traces = table.index[rows].tolist(), []
    for at, (name, values) in enumerate(table.items()):
        shown = str(name) if name in present else f"{name} (not solved)"
        traces.append(bar_trace(ids, values.to_numpy()[rows], shown, COLOURS[at % len(COLOURS)]))
    ticks = row_axis(ids, noun, len(table))
    if len(ids) < len(table) and len(present.columns) > 1:
        ticks["title"]["text"] = f"{noun} (the {len(ids)} of {len(table):,} that differ most)"
    return figure(traces, xaxis=ticks, yaxis=axis(title), barmode="group", showlegend=True)


def outage_measure(grid: Network, result: Outages) -> tuple[str, str]:
    """The column that ranks the solved outages, and its title."""
    column, title = ("cost", "Cost") if result.base_cost is None else ("extra_cost", "Extra cost")
    return column, f"{title} ({units_of(grid)('{cost}')})"


def generator_outages(grid: Network, result: Outages) -> pd.DataFrame:
    """The generators' rows, worst first, each with its `bus`."""
    rows, generators = result.rows, table_of(grid, "generators")
    rows = rows[rows["table"] == "generators"]
    return rows.assign(bus=[generators["bus"][generators.position(row)] for row in rows["id"]])


def outage_colours(grid: Network, result: Outages, table: str) -> MapOptions:
    """The "lines" by what their loss costs, or for "generators" each bus by its dearest one."""
    rows, (column, title) = result.rows, outage_measure(grid, result)
    lines = rows[rows["table"] == "lines"].set_index("id")[column]
    buses = generator_outages(grid, result).groupby("bus")[column].max()
    unsolved = rows[rows["status"] != "optimal"]
    notes = [
        f"Without {name}: {STATUS_TITLES[status].lower()}"
        for name, status in zip(outage_names(unsolved), unsolved["status"], strict=True)
    ]
    none_failed = (unsolved["status"] == "infeasible").all()
    return MapOptions(
        colour=Shading(buses, title) if table == "generators" else None,
        line_colour=Shading(lines, title) if table == "lines" else None,
        marks=dict(zip(unsolved["address"], notes, strict=True)),
        marks_title="No solution without it" + ("" if none_failed else ", or the solver failed"),
    )
