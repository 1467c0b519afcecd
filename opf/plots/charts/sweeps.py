"""The cost along a sweep of one input, and over two."""

import numpy as np
import pandas as pd

from opf.network.grid import Network, units_of
from opf.network.names import cell_name, cell_unit
from opf.network.words import amount
from opf.plots.charts.points import STATUS_TITLES, Along, point_key, unsolved_marks, upright
from opf.plots.colours import BLUE, GREY, INK, LOW_TO_HIGH, ORANGE, PAPER, RED
from opf.plots.style import DOTS, Figure, Trace, bare_axis, figure, label, scatter
from opf.studies.sweep import Sweep

_GROUPED_WITHIN = 0.04  # of the range: closer breakpoints share a number
_TANGENT_REACH = 0.25  # of the range, to each side


def input_title(grid: Network, address: str) -> str:
    name, unit = cell_name(address, capital=True), cell_unit(grid, address)
    return f"{name} ({unit})" if unit else name


def breakpoint_groups(result: Sweep) -> list[pd.DataFrame]:
    """The breakpoints in rising order, with those that would overlap on the chart together."""
    reach = _GROUPED_WITHIN * (result.rows["value"].max() - result.rows["value"].min())
    starts: list[float] = []
    for value in result.breakpoints["value"]:
        starts.append(starts[-1] if starts and value - starts[-1] <= reach else value)
    return [group for _, group in result.breakpoints.groupby(np.array(starts))]


def cost_curve(grid: Network, result: Sweep, along: Along) -> Figure:
    """With the duals' tangent, numbered breakpoints and the edges of feasibility."""
    unit, rows = units_of(grid)("{cost}"), result.rows
    parts = [each[["value", "cost"]] for each in (rows, result.breakpoints, result.edges)]
    curve = pd.concat(parts).astype(float).sort_values("value")
    line = scatter("lines", curve["value"].tolist(), curve["cost"].tolist(), showlegend=False)
    dots = {**DOTS, "marker": {"size": 8, "color": BLUE}}
    traces = [
        line | {"line": {"color": BLUE, "width": 2.5}},
        *_tangent(result, unit, cell_unit(grid, result.address)),
        along.trace("Cost", rows["cost"], unit, showlegend=False, **dots),
        *_numbers(result),
        *_edges(result, unit),
    ]
    dotted = {"line": {"color": GREY, "width": 1, "dash": "dot"}, "layer": "below", "y1": 0.93}
    shapes = [upright(value, value) | dotted for value in result.breakpoints["value"]]
    low, high = curve["cost"].min(), curve["cost"].max()
    room = max(high - low, 1e-3 * abs(high), 1e-6)  # solver noise must not fill the chart
    scale = {"range": [low - 0.15 * room, high + 0.2 * room]} if low == low else {}
    return along.figure(traces, f"Cost ({unit})", _bands(result, along), shapes=shapes, yaxis=scale)


def _bands(result: Sweep, along: Along) -> list[tuple[float, float]]:
    """The unsolved stretches, which end at an edge where one was found."""

    def end(place: float, side: str) -> float:
        edges = result.edges[result.edges["side"] == side]["value"]
        return next((edge for edge in edges if abs(edge - place) <= 0.501 * along.step), place)

    return [(end(left, "above"), end(right, "below")) for left, right in along.bands()]


def _tangent(result: Sweep, unit: str, input_unit: str) -> list[Trace]:
    low, high = result.rows["value"].min(), result.rows["value"].max()
    if not result.tangent or not low <= result.tangent.value <= high:
        return []
    value, cost, slope = result.tangent
    ends = np.clip(value + _TANGENT_REACH * (high - low) * np.array([-1, 1]), low, high)
    line = scatter("lines", ends.tolist(), (cost + slope * (ends - value)).tolist())
    each = input_unit if input_unit not in ("", "×") else "1"
    line["name"] = label(f"Tangent from the duals: {amount(slope, 5)} {unit} for each {each}", 90)
    line["line"] = {"color": ORANGE, "width": 2, "dash": "dash"}
    now = scatter("markers", [value], [cost], f"<b>Now: {amount(cost, 6)} {label(unit)}</b>")
    return [line, now | {"name": "Now", "marker": {"size": 15, "color": ORANGE}}]


def _numbers(result: Sweep) -> list[Trace]:
    groups = breakpoint_groups(result)
    places = [float(group["value"].iloc[0]) for group in groups]
    texts = ["<br>".join(label(text, 100) for text in group["text"][:8]) for group in groups]
    trace = scatter("markers+text", places, [0.96] * len(groups), texts) | {
        "name": "Breakpoints",
        "yaxis": "y2",
        "text": [str(at + 1) for at in range(len(groups))],
        "textfont": {"size": 11},
        "marker": {"size": 18, "color": PAPER, "line": {"color": INK, "width": 1}},
        "customdata": [point_key(place) for place in places],
        "showlegend": False,
        "cliponaxis": False,
    }
    return [trace] if groups else []


def _edges(result: Sweep, unit: str) -> list[Trace]:
    edges = result.edges
    texts = [
        f"<b>Cost: {amount(cost, 6)} {label(unit)}</b><br>{label(text, 120)}"
        for cost, text in zip(edges["cost"], edges["text"], strict=True)
    ]
    trace = scatter("markers", edges["value"].tolist(), edges["cost"].tolist(), texts) | {
        "name": "Edge of feasibility",
        "marker": {"size": 12, "color": RED, "symbol": "diamond"},
        "customdata": [point_key(value) for value in edges["value"]],
    }
    return [trace] if len(edges) else []


def heat_map(grid: Network, result: Sweep, picked: str | None = None) -> Figure:
    """The cost over two inputs. A pair with no solution has no colour, and a mark."""
    rows, unit = result.rows, units_of(grid)("{cost}")
    titles = [input_title(grid, each or "") for each in (result.address, result.second_address)]
    pairs = list(zip(rows["value"], rows["second_value"], strict=True))
    keys = [point_key(*pair) for pair in pairs]
    texts = [
        f"<b>{f'{amount(cost, 6)} {label(unit)}' if cost == cost else STATUS_TITLES[status]}</b>"
        + "".join(f"<br>{label(t)}: {amount(v, 6)}" for t, v in zip(titles, pair, strict=True))
        for cost, status, pair in zip(rows["cost"], rows["status"], pairs, strict=True)
    ]
    cells = rows.assign(key=keys, text=texts).pivot(index="second_value", columns="value")
    bar = {"title": {"text": label(f"Cost ({unit})"), "side": "right"}, "thickness": 12}
    heat = {
        "type": "heatmap",
        "x": cells["cost"].columns.tolist(),
        "y": cells.index.tolist(),
        "z": cells["cost"].to_numpy().tolist(),
        "customdata": cells["key"].to_numpy().tolist(),
        "hovertext": cells["text"].to_numpy().tolist(),
        "hoverinfo": "text",
        "hoverongaps": False,
        "colorscale": LOW_TO_HIGH,
        "colorbar": bar | {"outlinewidth": 0, "exponentformat": "none"},
        "showscale": bool(rows["cost"].notna().any()),
    }
    marks = unsolved_marks(rows["status"], rows["value"], rows["second_value"], keys, texts)
    if picked in keys:
        x, y = pairs[keys.index(picked)]
        ring = {"size": 14, "color": PAPER, "line": {"color": INK, "width": 2}}
        marks.append(scatter("markers", [x], [y], name="Chosen", marker=ring))
    xaxis, yaxis = map(bare_axis, titles)
    return figure([heat, *marks], xaxis=xaxis, yaxis=yaxis, showlegend=True)
