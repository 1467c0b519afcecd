"""The map's lines: a few traces binned by width, with markers as arrowheads."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from plotly.colors import hex_to_rgb, sample_colorscale

from opf.network.names import row_name
from opf.network.table import Array
from opf.network.words import amount, percent_full
from opf.plots.colours import BLUE, GREY, INK, LOW_TO_HIGH, ORANGE, PURPLE, RED
from opf.plots.map.routes import routes
from opf.plots.map.scales import shaded, widest_flow
from opf.plots.map.scene import Scene, Shading, labels, points
from opf.plots.style import Trace, label, scatter
from opf.solver.checks.physics import TOLERANCE

MARKED, SELECTED, FULL = "rgba(204,121,167,0.75)", "rgba(0,158,115,0.55)", "#e8894a"
_MOST_ARROWS = 200
_MOST_HOVERS = 600
_AT_LIMIT = 1 - 1e-4
_SHADES = 8


class Strand(NamedTuple):
    """One kind of flow, drawn `widest` pixels wide where it is `top` in size."""

    title: str
    unit: str
    colour: str
    flow: Array
    top: float
    widest: float

    @property
    def pale(self) -> str:
        """The line's colour, against which its arrowhead shows."""
        return f"rgba{(*hex_to_rgb(self.colour), 0.6)}"

    def width(self, flow: Any) -> Any:
        return np.maximum(1, np.rint(self.widest * np.abs(flow) / self.top))


def strands(scene: Scene) -> list[Strand]:
    if not scene.solution:
        return []
    kinds = {"active": ("p", "{P}", BLUE), "reactive": ("q", "{Q}", ORANGE)}
    chosen = list(kinds) if scene.options.flow == "both" else [scene.options.flow]
    widest = (12 if len(scene.places) <= 20 else 9) if len(chosen) == 1 else 7
    found = []
    for name in chosen:
        kind, unit, colour = kinds[name]
        flow, title = scene.flow(kind), name.capitalize()
        held = np.nan_to_num(scene.flow(kind, scene.baseline)) if scene.baseline else None
        if before := scene.options.change_from:
            flow, title, held = flow - scene.flow(kind, before), f"Change in {name}", None
            flow[np.abs(flow) < TOLERANCE * scene.grid.settings["base_power"]] = 0.0
        top = widest_flow(flow, held)
        found.append(Strand(title, scene.units(unit), colour, flow, top, widest))
    return found


def line_traces(scene: Scene, drawn: list[Strand]) -> tuple[list[Trace], list[Trace]]:
    """What lies under the buses, and what lies over them."""
    route = routes(scene)
    start, end = route[:, 1], route[:, 2]
    names = np.array(scene.line_names, dtype=object)
    full = _at_limit(scene)
    marked = np.array([name in scene.marks for name in names], dtype=bool)
    selected = names == scene.options.selected
    widths = np.max([each.width(each.flow) for each in drawn] or [np.ones(len(names))], axis=0)
    # Each band is wider than those that lie on it, so that none hides another.
    halo, step = (20, 9) if scene.labelled else (10, 7)
    band = float(max(halo, widths[full | marked | selected].max(initial=0) + step - 2))
    marked_band = band + step * (marked & full).any()
    selected_band = (marked_band if (selected & marked).any() else band) + step * (
        selected & (full | marked)
    ).any()
    traces = []
    legend = {"name": label(scene.options.marks_title), "legendgroup": "marks"}
    for chosen, colour, width, more in (
        (selected, SELECTED, selected_band, {"meta": "selection"}),
        (marked, MARKED, marked_band, legend),
        (full, FULL, band, {"name": "At its limit"}),
        (~scene.line_on, RED, 2.5, {"name": "Out of service", "dash": "dot"}),
        (scene.line_on & (not drawn), GREY, 2 if scene.labelled else 1, {}),
    ):
        if chosen.any():
            traces.append(_segments(route[chosen], colour, float(width), **more))
    if scene.options.line_colour:
        traces += _shaded_lines(scene, scene.options.line_colour, route, halo * 0.7)
    for at, strand in enumerate(drawn):
        aside = (end - start) * 0.06j * (2 * at - 1) * (len(drawn) - 1)
        traces += _strand_traces(scene, strand, route + aside[:, None])
    size = np.abs(drawn[0].flow) if drawn else np.zeros(len(names))
    notable = full | marked | ~scene.line_on | selected
    hovered = np.lexsort((size, notable))[-_MOST_HOVERS:]
    if scene.options.hovers:
        traces.append(_hovers(scene, start, end, np.sort(hovered), full))
    if scene.labelled:
        widths = np.where(full | marked, band, widths + 10 * (len(drawn) > 1))
        return traces, [_line_labels(scene, drawn, route, widths)]
    if len(names) <= _MOST_HOVERS:
        return traces, []
    # On a large grid a line is too short to stand out by itself.
    middle = (start + end) / 2
    return traces, [
        _rings(middle[chosen], colour)
        for chosen, colour in ((full | ~scene.line_on, RED), (marked, PURPLE))
        if chosen.any()
    ]


def _rings(places: Array, colour: str) -> Trace:
    ring = {"symbol": "circle-open", "size": 15, "color": colour, "line": {"width": 2.5}}
    return points("markers", places, marker=ring)


def _at_limit(scene: Scene) -> Array:
    duals = ("dual_angle_min", "dual_angle_max", "dual_p_min", "dual_p_max")
    held = np.any([scene.line_result(name) != 0 for name in duals], axis=0)
    return scene.line_on & ((scene.line_result("loading") >= _AT_LIMIT) | held)


def _segments(route: Array, colour: str, width: float, dash: str = "solid", **more: Any) -> Trace:
    is_bent = route[:, 0] != route[:, 1]
    kept = np.ones((len(route), 5), bool)
    kept[:, 1] = kept[:, 2] = is_bent
    x, y = (
        np.column_stack([part, np.full(len(route), None)])[kept].tolist()
        for part in (route.real, route.imag)
    )
    line = {"color": colour, "width": width, "dash": dash}
    return scatter("lines", x, y, line=line, showlegend="name" in more, **more)


def _strand_traces(scene: Scene, strand: Strand, route: Array) -> list[Trace]:
    start, end = route[:, 1], route[:, 2]
    widths = strand.width(strand.flow)
    thinnest = 1 if len(widths) < _MOST_HOVERS else 0.5
    traces = [
        _segments(route[chosen], strand.pale, width if width > 1 else thinnest)
        for width in np.unique(widths[scene.line_on]).tolist()
        for chosen in [scene.line_on & (widths == width)]
    ]
    size = np.abs(strand.flow) * scene.line_on
    most = _MOST_ARROWS if len(size) < _MOST_HOVERS else _MOST_ARROWS // 3
    rows = np.sort(np.argsort(size)[-most:])
    rows = rows[size[rows] > max(1e-6, 1e-4 * strand.top)]
    heading = (end - start)[rows] * np.sign(strand.flow[rows])
    marker = {
        "symbol": "arrow",
        "angle": (90 - np.degrees(np.angle(heading))).round(1).tolist(),
        "size": ((13 if scene.labelled else 6) + 1.2 * widths[rows]).tolist(),
        "color": strand.colour,
        "opacity": 1,
        "line": {"width": 0},
    }
    tips = (start + end)[rows] / 2 + 0.07 * heading
    moves = {"moves": np.abs(heading).round(6).tolist()}  # for arrows.js: the lines' lengths
    return [
        *traces,
        points("markers", tips, name=f"{strand.title} flow", marker=marker, meta=moves),
    ]


def _line_labels(scene: Scene, drawn: list[Strand], route: Array, widths: Array) -> Trace:
    start, end = route[:, 1], route[:, 2]
    loading, texts = scene.line_result("loading"), []
    for at, on in enumerate(scene.line_on & bool(drawn)):
        parts = [
            f'<span style="color:{each.colour}">{_brief(abs(each.flow[at]))}</span>'
            for each in drawn
            if "flows" in scene.labels and each.flow[at]
        ]
        if "loading" in scene.labels and loading[at] > 0:
            parts.append(percent_full(loading[at]))
        if tag := scene.options.tags.get(scene.line_names[at]):
            parts.append(f"<b>{label(tag)}</b>")
        texts.append("<br>".join(parts) if on else "")
    along = {"dx": (end - start).real / 2, "dy": (end - start).imag / 2, "room": widths / 2}
    along["line"] = np.arange(len(route))
    trace = labels((start + end) / 2, texts, along, size=12 if len(texts) <= 24 else 11)
    trace["meta"]["lines"] = [
        [a.real, a.imag, b.real, b.imag, width / 2, at]
        for at, (corners, width) in enumerate(zip(route.tolist(), widths.tolist(), strict=True))
        for a, b in pairwise(corners)
        if a != b
    ]
    return trace | {"name": "Line labels"}


def _brief(flow: float) -> str:
    return amount(flow, 3 if flow >= 1 else 2)


def _shaded_lines(scene: Scene, shading: Shading, route: Array, width: float) -> list[Trace]:
    by_name = {f"lines.{row}": value for row, value in shading.values.items()}
    values = np.array([by_name.get(name, np.nan) for name in scene.line_names], dtype=float)
    known = np.isfinite(values)
    if not known.any():
        return []
    marker = shaded(values[known], shading.title, trim=False)
    shade = np.rint((values - marker["cmin"]) / (marker["cmax"] - marker["cmin"]) * _SHADES)
    colours = sample_colorscale(LOW_TO_HIGH, _SHADES + 1)
    traces = [
        _segments(route[shade == each], colours[int(each)], width)
        for each in np.unique(shade[known])
    ]
    if scene.options.colour:  # which has the usual place
        marker["colorbar"] |= {"y": 1, "yanchor": "top"}
    marker |= {"color": [marker["cmin"]], "size": 0, "showscale": True}
    return [*traces, points("markers", route[:1, 0], marker=marker)]


def _hovers(scene: Scene, start: Array, end: Array, rows: Array, full: Array) -> Trace:
    """Unseen points along each line, which take its hover and its clicks."""
    columns = ("p_from", "q_from", "p_to", "q_to", "loss", "loading")
    results = np.column_stack([scene.line_result(name) for name in columns])
    p, q = scene.units("{P}"), scene.units("{Q}")
    shading = scene.options.line_colour
    texts = []
    for at in rows.tolist():
        table, _, row = scene.line_names[at].partition(".")
        text = f"<b>{row_name(table, label(row), capital=True)}</b>"
        if not scene.line_on[at]:
            text += "<br>Out of service"
        elif scene.solution:
            p_from, q_from, p_to, q_to, loss, loading = results[at].tolist()
            for bus, active, reactive in (
                (scene.start[at], p_from, q_from),
                (scene.end[at], p_to, q_to),
            ):
                text += f"<br>In at bus {label(scene.bus_ids[bus])}: active {amount(active)} {p}"
                text += "" if np.isnan(reactive) else f", reactive {amount(reactive)} {q}"
            text += "" if np.isnan(loss) else f"<br>Loss: {amount(loss)} {p}"
            text += f"<br>Loading: {percent_full(loading)} of its rating" if loading > 0 else ""
            text += "<br>At its limit" if full[at] else ""
        if shading and table == "lines" and np.isfinite(shading.values.get(row, np.nan)):
            text += f"<br>{label(shading.title)}: {amount(shading.values[row])}"
        texts.append(text + scene.note(scene.line_names[at]))
    shares = np.array([0.5, 0.25, 0.375, 0.625, 0.75] if scene.labelled else [0.5])
    places = (start[rows] + np.outer(shares, (end - start)[rows])).ravel()
    return points("markers", places, texts * len(shares)) | {
        "name": "Lines",
        "marker": {"size": 10, "opacity": 0, "color": INK},
        "customdata": [scene.line_names[at] for at in rows] * len(shares),
    }
