"""Charts with a study's points along the x axis. Those with no solution are marked as such."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from opf.network.grid import Network, units_of
from opf.network.table import Array
from opf.network.topology import topology
from opf.network.words import amount
from opf.plots.colours import GREY, INK, PALETTE, RED
from opf.plots.style import DOTS, Figure, Trace, axis, bare_axis, figure, label

STATUS_TITLES = {
    "optimal": "Solved",
    "infeasible": "No solution",
    "failed": "Solver failed",
    "invalid": "Not a valid grid",
}
COLOURS = (*PALETTE[:4], "#a0693a", *PALETTE[4:-1], "#7b61c9", "#8fbf3f", "#3f6f7a")
_SYMBOLS = {"infeasible": "x", "failed": "diamond-open", "invalid": "square-open"}
_UNSOLVED = "rgba(213,94,0,0.12)"
BESIDE = {"x": 1.01, "y": 1, "maxheight": 300, "font": {"size": 11}}


def point_key(*values: float) -> str:
    """What a click on the point with these values reports."""
    return " ".join(repr(float(value)) for value in values)


def unsolved_marks(status: pd.Series, x: Any, y: Any, keys: Any, texts: Any) -> list[Trace]:
    """A trace for each reason for having no solution. The others are sequences like `status`."""
    columns = pd.DataFrame({"x": x, "y": y, "customdata": keys, "hovertext": texts})
    return [
        {**columns[chosen].to_dict("list"), **DOTS, "hoverinfo": "text", "cliponaxis": False}
        | {"name": STATUS_TITLES[name], "marker": {"symbol": symbol, "size": 9, "color": RED}}
        for name, symbol in _SYMBOLS.items()
        if (chosen := (status == name).to_numpy()).any()
    ]


@dataclass(frozen=True)
class Along:
    """The points' places `x` on an axis, and their `status`. `picked` is a point's key."""

    x: pd.Series
    status: pd.Series
    title: str
    picked: str | None = None

    @cached_property
    def keys(self) -> list[str]:
        return [point_key(value) for value in self.x]

    @cached_property
    def places(self) -> list[str]:
        return [f"{label(self.title)}: {amount(value, 6)}" for value in self.x]

    @cached_property
    def step(self) -> float:
        steps = np.diff(np.sort(self.x))
        return float(steps.min()) if len(steps) else abs(float(self.x.sum())) / 10 or 1.0

    def trace(self, name: str, values: Any, unit: str, **style: Any) -> Trace:
        numbers = np.asarray(values, dtype=float).tolist()
        return {
            "name": label(name, 24),
            "x": self.x.tolist(),
            "y": numbers,
            "customdata": self.keys,
            "hovertext": [
                f"<b>{label(name)}: {amount(y, 6)} {label(unit)}</b><br>{place}" if y == y else ""
                for y, place in zip(numbers, self.places, strict=True)
            ],
            "hoverinfo": "text",
            **style,
        }

    def figure(self, traces: list[Trace], y_title: str, bands: Any = None, **layout: Any) -> Figure:
        """`bands` are the stretches to shade, by default half a step around each unsolved point.

        Their marks are on `y2`, which runs from 0 to 1, so that they stand for no value.
        """
        texts = [
            f"<b>{STATUS_TITLES[status]}</b><br>{place}"
            for status, place in zip(self.status, self.places, strict=True)
        ]
        marks = unsolved_marks(self.status, self.x.to_numpy(), 0.5, self.keys, texts)
        fill = {"type": "rect", "fillcolor": _UNSOLVED, "line": {"width": 0}, "layer": "below"}
        shapes = [upright(*band) | fill for band in (self.bands() if bands is None else bands)]
        if self.picked:
            at = float(self.picked)
            shapes.append(upright(at, at) | {"line": {"color": INK, "width": 1.5}, "opacity": 0.5})
        solved = bool((self.status == "optimal").any())
        ends = [self.x.min() - self.step / 2, self.x.max() + self.step / 2]
        return figure(
            traces + [mark | {"yaxis": "y2"} for mark in marks],
            xaxis=bare_axis(self.title, range=ends),
            yaxis=axis(y_title, visible=solved, **layout.pop("yaxis", {})),
            yaxis2={"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True},
            shapes=shapes + layout.pop("shapes", []),
            showlegend=True,
            **layout,
        )

    def bands(self) -> list[tuple[float, float]]:
        bands: list[tuple[float, float]] = []
        for x in sorted(self.x[self.status != "optimal"]):
            joins = bands and x - bands[-1][1] < self.step
            bands.append((bands.pop()[0] if joins else x - self.step / 2, x + self.step / 2))
        return bands


def upright(left: float, right: float) -> dict[str, Any]:
    """A shape over the chart's whole height."""
    return {"type": "line", "x0": left, "x1": right, "yref": "paper", "y0": 0, "y1": 1}


def stacked_dispatch(
    grid: Network, along: Along, dispatch: pd.DataFrame, curtailed: pd.Series | None = None
) -> Figure:
    """Of many generators, those whose output varies most, and the sum of the others."""
    unit, named = units_of(grid)("{P}"), dispatch
    bar = {"type": "bar", "width": 0.9 * along.step}
    traces = []
    if len(dispatch.columns) > len(COLOURS):
        varying = (dispatch.max() - dispatch.min()).sort_values(ascending=False, kind="stable")
        named = dispatch[varying.index[:7]]
        others = dispatch.drop(columns=named.columns)
        name, total = f"{len(others.columns)} others", others.sum(axis=1, min_count=1)
        traces.append(along.trace(name, total, unit, marker={"color": GREY}, **bar))
    traces += [
        along.trace(str(name), output, unit, marker={"color": colour}, **bar)
        for (name, output), colour in zip(named.items(), COLOURS, strict=False)
    ]
    if curtailed is not None and (curtailed > 0).any():
        stripes = {"shape": "/", "fgcolor": GREY, "bgcolor": "rgba(0,0,0,0)", "size": 6}
        hatched = {"color": GREY, "pattern": stripes, "line": {"color": GREY, "width": 1}}
        traces.append(along.trace("Curtailed", curtailed, unit, marker=hatched, **bar))
    return along.figure(traces, f"Output ({unit})", barmode="relative", legend=BESIDE)


def price_lines(grid: Network, along: Along, prices: pd.DataFrame) -> Figure:
    """A line for each bus in service, or of many for the highest, median and lowest price."""
    unit, live = units_of(grid)("{price}"), prices.loc[:, topology(grid).live["buses"]]
    series: Mapping[str, Array | pd.Series] = {f"Bus {bus}": each for bus, each in live.items()}
    if len(series) > len(COLOURS):
        series = {
            "Highest bus": live.max(axis=1),
            "Median": live.median(axis=1),
            "Lowest bus": live.min(axis=1),
        }
    style = {"type": "scatter", "mode": "lines+markers", "marker": {"size": 4}}
    traces = [
        along.trace(name, values, unit, line={"color": colour, "width": 1.5}, **style)
        for (name, values), colour in zip(series.items(), COLOURS, strict=False)
    ]
    return along.figure(traces, f"Nodal price ({unit})", legend=BESIDE)


def value_line(along: Along, name: str, values: pd.Series, unit: str) -> Figure:
    """One result for each point, such as its cost."""
    style = {"type": "scatter", "mode": "lines+markers", "marker": {"size": 8}}
    trace = along.trace(name, values, unit, showlegend=False, **style)
    return along.figure([trace], f"{name} ({unit})", yaxis={"rangemode": "tozero"})
