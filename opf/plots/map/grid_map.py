"""The map of a grid, with or without a solution."""

from typing import Any

import numpy as np

from opf.network.electrical import has_storage
from opf.network.grid import Network
from opf.network.table import Array
from opf.network.words import amount
from opf.plots.map.buses import bus_traces
from opf.plots.map.layout import Places, places_of
from opf.plots.map.lines import Strand, line_traces, strands
from opf.plots.map.scales import round_flows
from opf.plots.map.scene import MapOptions, Scene
from opf.plots.style import Figure, figure
from opf.solver.solution import Solution

_KEY_ROW = 20  # pixels


def grid_map(
    grid: Network,
    solution: Solution | None = None,
    places: Places | None = None,
    options: MapOptions | None = None,
) -> Figure:
    """Only the buses in `places` are drawn. Each point's `customdata` is its `TABLE.ID`."""
    scene = Scene(grid, places or places_of(grid), solution, options or MapOptions())
    drawn = strands(scene)
    shapes, notes = _key(scene, drawn)
    low, high = _view(scene)
    under, over = line_traces(scene, drawn)
    traces = under + bus_traces(scene) + over
    # Plotly reuses a trace's drawing for the next in its place, and may leave labels under markers.
    for at, trace in enumerate(traces):
        trace["uid"] = f"trace-{at}-of-{len(traces)}"
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"}
    rows = 3 if scene.options.flow == "both" else 2
    return figure(
        traces,
        xaxis={"visible": False, "range": [low.real, high.real]},
        yaxis={"visible": False, "range": [low.imag, high.imag], "scaleanchor": "x"},
        # Fixed, so that no bus moves when the legend or the colour bar comes and goes.
        margin={"l": 0, "r": 0, "t": _KEY_ROW + 8, "b": _KEY_ROW * rows + 15, "autoexpand": False},
        legend=legend | {"itemclick": False, "itemdoubleclick": False},
        showlegend=True,
        shapes=shapes,
        annotations=notes,
        dragmode="pan",
    )


def _view(scene: Scene) -> tuple[complex, complex]:
    """Two corners. A bus may come halfway into the margin before they move."""

    def corners(places: Array, margin: float) -> Array:
        x, y = places.real, places.imag
        return np.array([complex(x.min(), y.min()), complex(x.max(), y.max())]) + margin * np.array(
            [-1.4 - 1j, 1.4 + 1j]
        )

    held = np.array(scene.options.around) if scene.options.around else scene.places
    size = max(np.ptp(held.real), np.ptp(held.imag)) or np.ptp(np.abs(scene.places - held[0]))
    margin = (0.07 if scene.labelled else 0.02) * (size or 1.0)
    low, high = corners(np.append(corners(held, margin), corners(scene.places, margin / 2)), 0)
    return complex(low), complex(high)


def _key(scene: Scene, drawn: list[Strand]) -> tuple[list[Any], list[Any]]:
    """The scale of widths and the meaning of signs. Plotly's legend cannot draw wide lines."""
    shapes: list[dict[str, Any]] = []
    notes = []

    def write(text: str, x: float, row: int) -> None:
        corner = {"xref": "paper", "yref": "paper", "x": 0, "y": 0, "showarrow": False}
        shift = {"xanchor": "left", "yanchor": "middle", "xshift": x, "yshift": middle(row)}
        notes.append({"text": text, "font": {"size": 12}, **corner, **shift})

    def middle(row: int) -> float:
        return -_KEY_ROW * (row + 0.9)

    for row, strand in enumerate(drawn):
        title = f"{strand.title} flow ({strand.unit})"
        write(title, 0, row)
        x = 5.6 * max(len(each.title + each.unit) + 10 for each in drawn)
        for flow in round_flows(strand.top):
            anchor = {"xref": "paper", "yref": "paper", "xanchor": 0, "yanchor": 0}
            pixels = {"xsizemode": "pixel", "ysizemode": "pixel", "x0": x, "x1": x + 20}
            line = {"color": strand.pale, "width": float(strand.width(flow))}
            height = {"y0": middle(row), "y1": middle(row)}
            shapes.append({"type": "line", "line": line, **anchor, **pixels, **height})
            write(amount(flow), x + 22, row)
            x += 36 + 6.5 * len(amount(flow))
    power = scene.units("{P}")
    if not scene.labelled:
        signs = "■ net generation   ● net demand   (larger for more)"
    else:
        signs = f"▲ generation ({power})   " if scene.solution else ""
        signs += f"▼ demand ({power})"
        if has_storage(scene.grid):
            signs += "   ▣ store"
        if "prices" in scene.labels and scene.solution:
            signs += "   <b>price</b>"
    write(signs, 0, len(drawn))
    return shapes, notes
